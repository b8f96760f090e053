//! Which flip-flops a fault really corrupts, frame by frame.
//!
//! By structure, a fault in a timer reaches the whole design within two cycles; in fact it may
//! stay in the timer for ten. Simulation suggests such a footprint and the solver proves it.
//! Later frames of the faulty copy then grow only from there, and stay small.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::queue::Job;
use crate::robustness::context::Context;
use crate::robustness::encode::Unrolling;
use crate::robustness::fault::{Member, RegionId};
use crate::robustness::simulation::{Batch, FaultyCopy, REGIONS_PER_PASS, Solution, Tally, run_copies};
use crate::robustness::status::Footprint;

/// The proved footprints of an unrolling. Each holds for the listed components of its region.
pub struct Footprints(pub FxHashMap<RegionId, (Vec<Member>, Footprint)>);

impl Footprints {
    /// All that any of `jobs` can have corrupted after `frame`, if that is known of each.
    pub fn shared_by<'a>(&self, jobs: impl Iterator<Item = &'a Job>, frame: u32) -> Option<FixedBitSet> {
        let mut all = FixedBitSet::new();
        for job in jobs {
            all.union_with(self.of(job).get(frame as usize - 1)?);
        }
        Some(all)
    }

    /// Keeps `footprint` unless a longer one is known.
    pub fn insert(&mut self, job: &Job, footprint: &Footprint) {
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
pub fn magnitude(footprint: &Footprint) -> Option<u32> {
    footprint.iter().map(|flops| flops.count_ones(..).max(1).ilog2()).max()
}

/// Fills in what each job corrupts in random runs of `unrolling`, through `frame`.
pub fn observe_footprints(context: &mut Context<'_>, unrolling: &Unrolling, jobs: &mut [Job], frame: u32) {
    let batch: Batch = unrolling.batch(context.model, &[Solution::default()], frame, &mut context.random);
    for jobs in jobs.chunks_mut(REGIONS_PER_PASS) {
        follow_jobs(context, &batch, &mut jobs.iter_mut().collect::<Vec<&mut Job>>(), frame);
    }
}

/// Adds what each job corrupts in `batch`, through `frame`.
pub fn follow_jobs(context: &mut Context<'_>, batch: &Batch, jobs: &mut [&mut Job], frame: u32) -> Vec<FaultyCopy> {
    let copy = |job: &&mut Job| -> FaultyCopy {
        let tallies: Vec<Tally> = job.members.iter().map(|&member| Tally::new(member, frame)).collect();
        FaultyCopy::for_request(context, batch, (job.region, tallies)).with_footprint()
    };
    let mut copies: Vec<FaultyCopy> = jobs.iter().map(copy).collect();
    run_copies(context, batch, &mut copies);
    for (job, copy) in jobs.iter_mut().zip(&mut copies) {
        let seen: Footprint = copy.footprint.take().unwrap_or_default();
        job.observed.resize(seen.len().max(job.observed.len()), FixedBitSet::new());
        job.observed.iter_mut().zip(&seen).for_each(|(observed, seen)| observed.union_with(seen));
    }
    copies
}
