//! What the model leaves open beyond the inputs of each cycle: values on which the good and the faulty copy may
//! disagree, and initial values that depend on each other.

use super::{Logic, NetId};

/// Nets that the model knows too little about to say that they are the same in both copies.
///
/// They are the same until one of the causes holds. In such a cycle the faulty copy may have any values there.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Divergence {
    pub(crate) causes: Vec<Cause>,
    /// Whether a cause frees the nets for ever, since it may have corrupted state that the model does not have.
    pub(crate) is_lasting: bool,
    pub(crate) nets: Vec<NetId>,
}

/// A difference between the good and the faulty copy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Cause {
    Differs(NetId),
    /// The net differed in the cycle before.
    Differed(NetId),
    /// A pin changes between two cycles in one copy only. `before` is its value in the earlier cycle.
    Glitches {
        before: NetId,
        after: NetId,
    },
}

impl Cause {
    pub(super) fn renamed(self, new: impl Fn(NetId) -> NetId) -> Self {
        match self {
            Self::Differs(net) => Self::Differs(new(net)),
            Self::Differed(net) => Self::Differed(new(net)),
            Self::Glitches { before, after } => Self::Glitches { before: new(before), after: new(after) },
        }
    }

    pub(crate) fn nets(self) -> [NetId; 2] {
        match self {
            Self::Differs(net) | Self::Differed(net) => [net; 2],
            Self::Glitches { before, after } => [before, after],
        }
    }

    /// The net whose value in this very cycle matters.
    pub(super) fn present(self) -> Option<NetId> {
        match self {
            Self::Differs(net) | Self::Glitches { after: net, .. } => Some(net),
            Self::Differed(_) => None,
        }
    }
}

/// The initial values of the flip-flops that the reset cycles load with related values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct StartCircuit {
    /// Gates over free inputs: the inputs of the reset cycles, and open power-up values.
    pub(crate) logic: Logic,
    /// Each the state net of a flip-flop of the design, in ascending order, and its value in `logic`.
    pub(crate) bits: Vec<(NetId, NetId)>,
}

impl StartCircuit {
    /// The net of [`Self::logic`] that has the initial value of the flip-flop `state`.
    pub(crate) fn value_of(&self, state: NetId) -> Option<NetId> {
        self.bits.binary_search_by_key(&state, |&(state, _)| state).ok().map(|index| self.bits[index].1)
    }

    /// The value of every net of [`Self::logic`], when just the inputs among `ones` are 1.
    pub(crate) fn evaluate(&self, ones: impl IntoIterator<Item = NetId>) -> Vec<bool> {
        let mut values: Vec<bool> = vec![false; self.logic.net_count()];
        ones.into_iter().for_each(|net| values[net.index()] = true);
        self.logic.evaluate(&mut super::Bitwise::<bool>::default(), &mut values);
        values
    }
}
