//! What is said of each component, and of the work that it took.

use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

use crate::netlist::ComponentId;

/// What one transient fault in a component can do, mildest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Class {
    /// Every fault is masked or reported.
    Robust,
    /// A fault can leave the state corrupted at the end of the window, unreported.
    Dangerous,
    /// A fault can make a data output wrong within the window, unreported.
    NonRobust,
}

impl Class {
    pub fn name(self) -> &'static str {
        match self {
            Self::Robust => "robust",
            Self::Dangerous => "dangerous",
            Self::NonRobust => "non-robust",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ComponentResult {
    pub id: ComponentId,
    /// It is at least this severe.
    pub under: Class,
    /// It is at most this severe.
    pub over: Class,
    /// The shortest window for which `under` holds from then on; the whole window if dangerous.
    pub under_frame: u32,
    /// Likewise for `over`. For a robust component, the cycles that detection or recovery takes at worst.
    pub over_frame: u32,
    /// Whether no fault ever reaches a data output unreported; `None` when not proven either way.
    pub safe: Option<bool>,
    /// The fewest flip-flops on a path to a data output; `None` if there is no path.
    pub mp: Option<u32>,
    /// What settled `safe` as true.
    pub proof: Option<Proof>,
}

impl ComponentResult {
    /// Its class, where the bounds meet.
    pub fn verdict(&self) -> Option<Class> {
        (self.under == self.over).then_some(self.under)
    }
}

/// The argument that shows a component to be safe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Proof {
    NoPath,
    AllStates,
    Invariant,
    Contained,
    Induction,
}

impl Proof {
    /// The argument as a sentence.
    pub fn describe(self) -> &'static str {
        match self {
            Self::NoPath => "no path leads from it to a data output",
            Self::AllStates => "from any state at all, every fault is masked or reported within the window",
            Self::Invariant => {
                "from any state that meets the proved invariants of the design, every fault is masked or reported within the window"
            }
            Self::Contained => {
                "whatever it and all the state that it can disturb hold, the data outputs are right or an alarm is raised"
            }
            Self::Induction => {
                "an inductive invariant of the good and the faulty copy together excludes an unreported wrong output"
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct FrameBounds {
    pub frame: u32,
    pub r_lb: f64,
    pub r_ub: f64,
}

/// How many classifications each means supplied. One classification answers, for one component,
/// start set and frame, whether it is non-robust or whether it is dangerous.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Work {
    pub simulation: u64,
    pub implication: u64,
    pub mp: u64,
    pub dominators: u64,
    pub carry_over: u64,
    /// By a miter, for the component alone or for a group.
    pub formal: u64,
    /// By a witness or a refutation that an earlier version of the design left.
    pub replayed: u64,
    pub sat_calls: u64,
}

impl Work {
    /// All classifications.
    pub fn total(&self) -> u64 {
        self.simulation + self.implication + self.mp + self.dominators + self.carry_over + self.formal + self.replayed
    }
}

impl AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.simulation += other.simulation;
        self.implication += other.implication;
        self.mp += other.mp;
        self.dominators += other.dominators;
        self.carry_over += other.carry_over;
        self.formal += other.formal;
        self.replayed += other.replayed;
        self.sat_calls += other.sat_calls;
    }
}
