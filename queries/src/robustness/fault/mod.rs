//! What can go wrong in a slice: the fault model, the regions that share one faulty copy, and where faults can go.

mod injection;
mod model;
mod partitions;
mod regions;
mod stuck;

pub use model::{Model, Rules};
pub use partitions::{ClosedSets, downstream_flops, stay_within};
pub use regions::{Member, Region, RegionId};
pub use stuck::{StuckAt, Watch, one_frame};

/// What a fault does, for how long, and how many there are in a run.
///
/// It is part of the key of every query and cache, since what is proved for one model says nothing of another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FaultModel {
    pub kind: FaultKind,
    /// For how many cycles a fault lasts.
    pub cycles: u32,
    /// The most faults in one run.
    pub count: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FaultKind {
    /// It inverts some of its sites.
    Flip,
    /// It holds all of its sites at a value.
    StuckAt,
}

impl FaultModel {
    /// One component has wrong outputs for one cycle.
    pub const SINGLE_TRANSIENT: Self = Self { kind: FaultKind::Flip, cycles: 1, count: 1 };

    /// One line is stuck from some cycle on.
    ///
    /// A state that is right again does not stay right. But what follows it is a run in which the fault begins in that
    /// state. So where no step leaves the start set, proofs need only the runs that are corrupt after every frame.
    pub const STUCK_AT: Self = Self { kind: FaultKind::StuckAt, cycles: u32::MAX, count: 1 };

    #[inline(always)]
    pub fn is_stuck_at(self) -> bool {
        self.kind == FaultKind::StuckAt
    }

    /// Whether there is one fault, transient or stuck. The regions, the simulation and the miters serve both.
    pub fn is_single(self) -> bool {
        self.is_single_transient() || self == Self::STUCK_AT
    }

    /// Whether nothing more strikes after the first frame, so that a state which is right once stays right.
    pub fn is_single_transient(self) -> bool {
        self == Self::SINGLE_TRANSIENT
    }

    /// Whether a fault that strikes in frame 1 acts in `frame`.
    #[inline(always)]
    pub fn acts_in(self, frame: u32) -> bool {
        frame <= self.cycles
    }
}

impl Default for FaultModel {
    fn default() -> Self {
        Self::SINGLE_TRANSIENT
    }
}

/// The two things that a fault can do unreported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// A data output is wrong.
    Failure,
    /// The stored states differ.
    Corruption,
}

impl Effect {
    pub const BOTH: &[Self] = &[Self::Failure, Self::Corruption];
}

/// The states that a fault can strike in. Each set holds those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum StartSet {
    /// Within this many cycles of the initial state.
    Near(u32),
    Reachable,
    All,
}
