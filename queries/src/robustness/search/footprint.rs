//! Which flip-flops a fault really corrupts, frame by frame.
//!
//! By structure, a fault in a timer reaches the whole design within two cycles; in fact it may
//! stay in the timer for ten. Simulation suggests such a footprint and the solver proves it.
//! Later frames of the faulty copy then grow only from there, and stay small.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::board::Job;
use super::{Batch, Lab, Probe, REGIONS_PER_PASS, Scene, Solution, Tally};
use crate::robustness::model::{Member, RegionId};

/// Per frame, a set of flip-flops.
pub type Footprint = Vec<FixedBitSet>;

/// The proved footprints of a scene. Each holds for the listed components of its region.
#[derive(Default)]
pub(super) struct Footprints(FxHashMap<RegionId, (Vec<Member>, Footprint)>);

impl Footprints {
    /// All that any of `jobs` can have corrupted after `frame`, if that is known of each.
    pub(super) fn shared_by<'a>(&self, jobs: impl Iterator<Item = &'a Job>, frame: u32) -> Option<FixedBitSet> {
        let mut all = FixedBitSet::new();
        for job in jobs {
            all.union_with(self.of(job).get(frame as usize - 1)?);
        }
        Some(all)
    }

    /// Keeps `footprint` unless a longer one is known.
    pub(super) fn insert(&mut self, job: &Job, footprint: &Footprint) {
        if footprint.len() > self.of(job).len() {
            self.0.insert(job.region, (job.members.clone(), footprint.clone()));
        }
    }

    fn of(&self, job: &Job) -> &[FixedBitSet] {
        let known =
            self.0.get(&job.region).filter(|(members, _)| job.members.iter().all(|member| members.contains(member)));
        known.map_or(&[], |(_, footprint)| footprint)
    }
}

/// Roughly how far a fault spreads.
pub(super) fn magnitude(footprint: &Footprint) -> Option<u32> {
    footprint.iter().map(|flops| flops.count_ones(..).max(1).ilog2()).max()
}

/// Fills in what each job corrupts in random runs of `scene`, through `frame`.
pub(super) fn observe(lab: &mut Lab<'_>, scene: &Scene, jobs: &mut [Job], frame: u32) {
    let batch: Batch = scene.batch(lab.model, &[Solution::default()], frame, &mut lab.random);
    for jobs in jobs.chunks_mut(REGIONS_PER_PASS) {
        follow(lab, &batch, &mut jobs.iter_mut().collect::<Vec<&mut Job>>(), frame);
    }
}

/// Adds what each job corrupts in `batch`, through `frame`.
pub(super) fn follow(lab: &mut Lab<'_>, batch: &Batch, jobs: &mut [&mut Job], frame: u32) -> Vec<Probe> {
    let probe = |job: &&mut Job| -> Probe {
        let tallies: Vec<Tally> = job.members.iter().map(|&member| Tally::new(member, frame)).collect();
        lab.new_probe(batch, (job.region, tallies)).with_footprint()
    };
    let mut probes: Vec<Probe> = jobs.iter().map(probe).collect();
    lab.run(batch, &mut probes);
    for (job, probe) in jobs.iter_mut().zip(&mut probes) {
        let seen: Footprint = probe.footprint.take().unwrap_or_default();
        job.observed.resize(seen.len().max(job.observed.len()), FixedBitSet::new());
        job.observed.iter_mut().zip(&seen).for_each(|(observed, seen)| observed.union_with(seen));
    }
    probes
}
