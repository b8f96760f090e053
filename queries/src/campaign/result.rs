//! What a campaign found.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::checkpoint::Checkpoint;
use super::faults::Faults;
use super::settings::FaultKind;
use crate::budget::StopReason;
use crate::netlist::{ComponentId, StuckFaults};
use crate::robustness::binomial_interval;
use crate::syntax::Diagnostic;

#[derive(Clone, Debug)]
pub struct Campaign {
    pub kind: FaultKind,
    /// Those in which faults strike and are watched.
    pub cycles: Range<u32>,
    /// How many faults the sites have in those cycles.
    pub population: u64,
    /// That of its intervals, if the faults are a sample.
    pub confidence: Option<f64>,
    /// How many values of outputs the fault-free run shares with the workload.
    pub compared: u64,
    /// The stuck-at faults, or the components that transient ones strike, in the order of the source.
    pub sites: Arc<[Site]>,
    /// Why some faults are not simulated to their end.
    pub stopped: Option<StopReason>,
    /// How many faulty copies this request stepped, counted once for each cycle. It is 0 for a memoized answer.
    pub work: u64,
    pub assumptions: Vec<String>,
    pub warnings: Vec<Diagnostic>,
    pub(super) faults: Faults,
    /// The shard.
    pub(super) range: Range<usize>,
    pub(super) checkpoint: Arc<Checkpoint>,
    pub(super) is_merged: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Site {
    pub name: String,
    /// In the session's design. A primary input has none without input faults.
    pub component: Option<ComponentId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FaultResult {
    /// An index into [`Campaign::sites`].
    pub site: usize,
    /// The cycle in which it strikes, or from which it is stuck.
    pub strike: u32,
    pub outcome: Outcome,
    /// That of the wrong output, of the alarm, or of the first value that is not known.
    pub cycle: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    /// The first wrong data output has no alarm within the alarm delay.
    Residual,
    /// An alarm is raised in time.
    Detected,
    /// The workload ends after a wrong output, and before the alarm is due.
    Open,
    /// Nothing shows, and the final state is wrong.
    Latent,
    Masked,
    /// It is not simulated to its end. With a cycle, it then frees a value that the workload cannot tell, such as that
    /// of a bus which floats.
    Unknown,
}

impl Outcome {
    pub const ALL: [Self; 6] = [Self::Residual, Self::Detected, Self::Open, Self::Latent, Self::Masked, Self::Unknown];

    pub fn name(self) -> &'static str {
        match self {
            Self::Residual => "residual",
            Self::Detected => "detected",
            Self::Open => "open",
            Self::Latent => "latent",
            Self::Masked => "masked",
            Self::Unknown => "unknown",
        }
    }
}

impl Campaign {
    /// By the cycle in which they strike, and then by site.
    pub fn faults(&self) -> impl ExactSizeIterator<Item = FaultResult> + Clone + '_ {
        self.range.clone().map(|index| {
            let fault = self.faults.get(index);
            let known = self.checkpoint.resolved(index - self.range.start).outcome();
            let (outcome, cycle): (Outcome, Option<u32>) = known.unwrap_or((Outcome::Unknown, None));
            FaultResult { site: fault.site, strike: fault.cycle, outcome, cycle }
        })
    }

    /// As in `U87/A2:sa1` or `state_reg@14`.
    pub fn name(&self, fault: &FaultResult) -> String {
        match self.kind {
            FaultKind::StuckAt => self.sites[fault.site].name.clone(),
            FaultKind::Transient => format!("{}@{}", self.sites[fault.site].name, fault.strike),
        }
    }

    /// For each of `faults`, by its id, what this campaign found, if it has that fault.
    pub fn by_stuck_fault(&self, faults: &StuckFaults) -> Vec<Option<FaultResult>> {
        let mut results: Vec<Option<FaultResult>> = vec![None; faults.faults().len()];
        for result in self.faults().filter(|_| self.kind == FaultKind::StuckAt) {
            faults.find(&self.sites[result.site].name).into_iter().for_each(|id| results[id.index()] = Some(result));
        }
        results
    }

    /// The least and the most that a share can be, if of `total` faults `certain` have some property and `possible`
    /// may have it. For a sample, that holds with its confidence.
    pub fn share(&self, certain: u64, possible: u64, total: u64) -> (f64, f64) {
        match self.confidence {
            _ if total == 0 => (0.0, 1.0),
            None => (certain as f64 / total as f64, possible as f64 / total as f64),
            Some(confidence) => {
                let [low, high] =
                    [certain, possible].map(|hits| binomial_interval(hits as u32, total as u32, confidence));
                (low.0, high.1)
            }
        }
    }

    /// What [`Session::restore_campaign`](crate::Session::restore_campaign) carries on from. A merged campaign has none.
    pub fn checkpoint(&self) -> Option<&Arc<Checkpoint>> {
        (!self.is_merged).then_some(&self.checkpoint)
    }
}
