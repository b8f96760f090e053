//! Diagrams copied out of their manager, so that they outlive it and need no reordering.

use crate::engine::aig::Lit;

/// A list of two-way decisions, each between earlier entries. Entry 0 is the constant 0, and the leaves follow.
///
/// A decision's selector is independent of both its branches, so one pass gives every entry's probability.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tape {
    leaves: usize,
    decisions: Vec<Decision>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Decision {
    pub(crate) selector: Lit,
    pub(crate) low: Lit,
    pub(crate) high: Lit,
}

impl Tape {
    pub(crate) fn new(leaves: usize) -> Self {
        Self { leaves, decisions: Vec::new() }
    }

    pub(crate) fn leaf(index: usize) -> Lit {
        Lit::of(index + 1)
    }

    /// The number of entries, the constant and the leaves included.
    pub(crate) fn len(&self) -> usize {
        1 + self.leaves + self.decisions.len()
    }

    /// The entry that is `high` where `selector` is 1, and else `low`.
    pub(crate) fn decide(&mut self, selector: Lit, low: Lit, high: Lit) -> Lit {
        self.decisions.push(Decision { selector, low, high });
        Lit::of(self.len() - 1)
    }

    /// The decision that `entry` makes, or `None` for a constant or a leaf.
    pub(crate) fn decision(&self, entry: Lit) -> Option<Decision> {
        let Decision { selector, low, high } = self.decisions[entry.node().checked_sub(1 + self.leaves)?];
        Some(Decision { selector, low: low ^ entry.is_inverted(), high: high ^ entry.is_inverted() })
    }

    /// The value of `entry`, whose selectors must all be leaves, given the value of each leaf.
    pub(super) fn evaluate(&self, mut entry: Lit, leaf: impl Fn(usize) -> bool) -> bool {
        while let Some(decision) = self.decision(entry) {
            entry = if leaf(decision.selector.node() - 1) { decision.high } else { decision.low };
        }
        entry == Lit::TRUE
    }

    /// Sets `count` entries aside, whose probabilities come from elsewhere.
    pub(crate) fn reserve(&mut self, count: usize) {
        let unused = Decision { selector: Lit::FALSE, low: Lit::FALSE, high: Lit::FALSE };
        self.decisions.resize(self.decisions.len() + count, unused);
    }

    pub(crate) fn decisions(&self) -> &[Decision] {
        &self.decisions
    }

    pub(crate) fn shrink_to_fit(&mut self) {
        self.decisions.shrink_to_fit();
    }

    /// The probability of every entry, given that of each leaf.
    pub(crate) fn weigh(&self, leaves: impl IntoIterator<Item = f64>) -> Weights {
        let mut weights = Weights::of_leaves(leaves);
        self.weigh_until(&mut weights, self.len());
        weights
    }

    /// Extends `weights` to the entries before `end`.
    pub(crate) fn weigh_until(&self, weights: &mut Weights, end: usize) {
        let first: usize = 1 + self.leaves;
        weights.0.reserve_exact(2 * self.len() - weights.0.len());
        for &Decision { selector, low, high } in &self.decisions[weights.0.len() / 2 - first..end - first] {
            let mix =
                |low: Lit, high: Lit| weights.of(!selector) * weights.of(low) + weights.of(selector) * weights.of(high);
            let pair: [f64; 2] = [mix(low, high), mix(!low, !high)];
            weights.0.extend(pair);
        }
    }
}

/// The probabilities of a tape's entries. Each inverse has its own, so that a tiny one keeps its digits.
pub(crate) struct Weights(Vec<f64>);

impl Weights {
    pub(crate) fn of_leaves(leaves: impl IntoIterator<Item = f64>) -> Self {
        let mut weights = Self(vec![0.0, 1.0]);
        leaves.into_iter().for_each(|p| weights.push(p));
        weights
    }

    pub(crate) fn push(&mut self, p: f64) {
        self.0.extend([p, 1.0 - p]);
    }

    #[inline(always)]
    pub(crate) fn of(&self, entry: Lit) -> f64 {
        self.0[entry.code()]
    }
}
