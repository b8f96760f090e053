//! What can go wrong in a slice: the fault model, the regions that share one faulty copy, and where faults can go.

mod injection;
mod model;
mod partitions;
mod regions;

pub use model::{Model, Rules};
pub use partitions::{downstream_flops, stay_within};
pub use regions::{Member, Region, RegionId};

/// What a fault does, for how long, and how many there are in a run.
///
/// It is part of the key of every query and cache, since what is proved for one model says nothing of another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FaultModel {
    /// For how many cycles a fault lasts.
    pub cycles: u32,
    /// The most faults in one run.
    pub count: u32,
}

impl FaultModel {
    /// One component has wrong outputs for one cycle.
    pub const SINGLE_TRANSIENT: Self = Self { cycles: 1, count: 1 };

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
