//! What is known of a slice for one start set at one moment. Queries return it, and results are made of it.

use std::collections::BTreeMap;
use std::sync::Arc;

use smallvec::SmallVec;

use crate::netlist::ComponentId;
use crate::robustness::classes::{Class, Work};
use crate::robustness::fault::Model;
use crate::robustness::invariants::StateSpace;
use crate::robustness::options::Technique;
use crate::robustness::status::{FaultStatus, Invariant, Means, NEVER};

pub struct Snapshot {
    /// Its witnesses have been replayed, unless they are for all states.
    pub status: Arc<FaultStatus>,
    /// What its proofs rest on.
    pub invariant: Option<Arc<Invariant>>,
    /// A witness failed its replay or contradicts a proof, so no proof counts.
    pub is_broken: bool,
    pub sat_calls: u64,
    /// The totals from each of these frames on, so that a long window costs no more than a short one.
    totals: Vec<(u32, FrameTotals)>,
}

/// The components of a slice, counted by their bounds for one window.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FrameTotals([i64; 4 + Means::COUNT]);

impl FrameTotals {
    pub fn robust(self) -> usize {
        self.0[0] as usize
    }

    pub fn non_robust(self) -> usize {
        self.0[1] as usize
    }

    /// Those whose bounds are apart.
    pub fn open(self) -> usize {
        self.0[2] as usize
    }

    /// Whether every longer window has the same classes.
    pub fn is_final(self) -> bool {
        self.open() == 0 && self.0[3] == 0
    }

    /// What supplied the classifications of this frame.
    pub fn work(self) -> Work {
        Means::work(std::array::from_fn(|means| self.0[4 + means] as u64))
    }
}

impl Snapshot {
    pub fn new(model: &Model, status: &Arc<FaultStatus>, states: &StateSpace, is_broken: bool, sat_calls: u64) -> Self {
        let invariant: Option<Arc<Invariant>> = states.invariant.clone();
        let mut snapshot = Self { status: Arc::clone(status), invariant, is_broken, sat_calls, totals: Vec::new() };
        let mut changes: BTreeMap<u32, FrameTotals> = BTreeMap::from([(1, FrameTotals::default())]);
        for component in status.components() {
            let (witnessed, proved) = (&status.witnessed[component.index()], &status.proved[component.index()]);
            let ends = [witnessed.corrupt_through(), proved.sound_through, model.mp(component).unwrap_or(NEVER), 0];
            let starts = [witnessed.fails_at(), proved.clean_at];
            let mut frames: SmallVec<[u32; 8]> =
                ends.iter().chain(&starts).map(|end| end.saturating_add(1)).chain(starts).collect();
            frames.sort_unstable();
            frames.dedup();
            let mut before = FrameTotals::default();
            for frame in frames.into_iter().filter(|&frame| frame < NEVER) {
                let (own, change) = (snapshot.count(model, component, frame), changes.entry(frame).or_default());
                (0..own.0.len()).for_each(|index| change.0[index] += own.0[index] - before.0[index]);
                before = own;
            }
        }
        let mut sum = FrameTotals::default();
        for (frame, change) in changes {
            sum.0.iter_mut().zip(change.0).for_each(|(sum, change)| *sum += change);
            snapshot.totals.push((frame, sum));
        }
        snapshot
    }

    pub fn totals(&self, frame: u32) -> FrameTotals {
        self.totals[self.totals.partition_point(|&(first, _)| first <= frame) - 1].1
    }

    /// The class of `component` is at least this, for a window of `frame`.
    pub fn lower(&self, component: ComponentId, frame: u32) -> Class {
        self.status.witnessed[component.index()].class(frame)
    }

    /// And at most this.
    pub fn upper(&self, component: ComponentId, frame: u32) -> Class {
        if self.is_broken { Class::NonRobust } else { self.status.proved[component.index()].class(frame) }
    }

    fn count(&self, model: &Model, component: ComponentId, frame: u32) -> FrameTotals {
        let (lower, upper): (Class, Class) = (self.lower(component, frame), self.upper(component, frame));
        let mut own = FrameTotals::default();
        own.0[..4].copy_from_slice(
            &[upper == Class::Robust, lower == Class::NonRobust, lower != upper, lower == Class::Dangerous]
                .map(i64::from),
        );
        if frame > 1
            && (self.lower(component, frame - 1) == Class::NonRobust
                || self.upper(component, frame - 1) == Class::Robust)
        {
            return own;
        }
        let (witnessed, proved) = (&self.status.witnessed[component.index()], &self.status.proved[component.index()]);
        let is_too_far: bool = model.uses(Technique::Mp) && model.mp(component).is_none_or(|mp| frame <= mp);
        let sound: Option<Means> =
            proved.sound_because.as_ref().map(|(_, reason)| if is_too_far { Means::Mp } else { reason.means });
        let credited: [Option<Means>; 3] = [
            witnessed.observation().map(|(_, seen)| seen.means).filter(|_| lower != Class::Robust),
            sound.filter(|_| upper != Class::NonRobust),
            proved.clean_because.as_ref().map(|reason| reason.means).filter(|_| upper == Class::Robust),
        ];
        credited.into_iter().flatten().for_each(|means| own.0[4 + means as usize] += 1);
        own
    }
}
