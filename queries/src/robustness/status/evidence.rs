//! Why a proof holds: what a checker, or a later version of the design, needs to make it again.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use parking_lot::RwLock;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::robustness::classes::{Proof, Work};

/// Per frame, a set of flip-flops.
pub type Footprint = Vec<FixedBitSet>;

/// Just these flip-flops differ, in ascending order.
pub type ErrorPattern = SmallVec<[u32; 4]>;

/// The patterns that never lead to a failure, each with what that rests on and the others that can follow it. The list
/// only grows.
pub type HarmlessPatterns = RwLock<FxHashMap<ErrorPattern, (Grounds, Arc<[ErrorPattern]>)>>;

/// How much of a slice's [`Invariant`](super::Invariant) a proof may have used. A checker is spared the rest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grounds {
    #[default]
    Relations,
    Lemmas,
    ExactSet,
}

#[derive(Clone)]
pub struct Reason {
    pub means: Means,
    /// Many components share one.
    pub evidence: Arc<Evidence>,
    /// The portfolio fills it in.
    pub grounds: Grounds,
}

impl Reason {
    pub fn new(means: Means, evidence: Evidence) -> Self {
        Self { means, evidence: Arc::new(evidence), grounds: Grounds::default() }
    }
}

/// Each kind may rest on the [`Invariant`](super::Invariant) of the slice, which only grows stronger.
pub enum Evidence {
    /// No path is short enough, or there is none.
    Structure,
    /// The unrolled miter is unsatisfiable. After each frame, only the flip-flops of the footprint can differ.
    Unrolling { footprint: Footprint, uses_invariant: bool },
    /// The fault stays in these flip-flops, and they may hold anything.
    Partition(Vec<u32>),
    /// Likewise, in the runs that stay quiet for long enough to fail later.
    LookAhead(Vec<u32>),
    /// An inductive invariant of both copies together.
    Induction(ProductInvariant),
    /// The fault leaves one of `first`, which are all `harmless`.
    Patterns { first: Vec<ErrorPattern>, harmless: Arc<HarmlessPatterns> },
}

/// Holds in every state of the product machine from the fault on.
pub struct ProductInvariant {
    /// The flip-flops that can differ, in ascending order.
    pub flops: Vec<u32>,
    /// Combinations of values that never occur.
    pub cubes: Vec<Vec<(ProductBit, bool)>>,
}

/// A bit of the product machine's state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProductBit {
    /// A flip-flop of the good copy.
    Good(u32),
    /// Whether it differs in the faulty one.
    Differs(u32),
    HasStruck,
    /// Whether a data output was wrong so many cycles ago.
    WasWrong(u32),
}

impl Evidence {
    /// What users are told.
    pub fn proof(&self) -> Proof {
        match self {
            Self::Structure => Proof::NoPath,
            Self::Unrolling { uses_invariant: false, .. } => Proof::AllStates,
            Self::Unrolling { uses_invariant: true, .. } => Proof::Invariant,
            Self::Partition(_) | Self::LookAhead(_) => Proof::Contained,
            Self::Induction(_) | Self::Patterns { .. } => Proof::Induction,
        }
    }
}

/// What gets the credit for a fact in [`Work`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Means {
    Simulation,
    Implication,
    Mp,
    Dominators,
    CarryOver,
    Formal,
    Replayed,
}

impl Means {
    /// In the order of their numbers.
    pub const COUNT: usize = Self::Replayed as usize + 1;

    /// `counts` has one for each means.
    pub fn work(counts: [u64; Self::COUNT]) -> Work {
        let [simulation, implication, mp, dominators, carry_over, formal, replayed] = counts;
        Work { simulation, implication, mp, dominators, carry_over, formal, replayed, sat_calls: 0 }
    }
}
