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
}
