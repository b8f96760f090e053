//! Which flip-flops a fault really corrupts, frame by frame.
//!
//! By structure, a fault in a timer reaches the whole design within two cycles; in fact it may
//! stay in the timer for ten. Simulation suggests such a footprint and the solver proves it.
//! Later frames of the faulty copy then grow only from there, and stay small.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::turn::Job;
use super::{Lab, Miter, Probe, Scene, Solution, Tally};
use crate::budget::Budget;
use crate::engine::aig::{Gates, Lit};
use crate::engine::sat::{Answer, Prover};
use crate::robustness::model::{Member, RegionId};

/// How many corrupt flip-flops that simulation missed are put up with in one frame.
const MAX_ESCAPES: usize = 6;

/// Per frame, a set of flip-flops.
pub type Footprint = Vec<FixedBitSet>;

/// The proved footprints of a scene. Each holds for the listed components of its region.
#[derive(Default)]
pub(super) struct Footprints(FxHashMap<RegionId, (Vec<Member>, Footprint)>);

impl Footprints {
    pub(super) fn of(&self, job: &Job) -> &[FixedBitSet] {
        let known =
            self.0.get(&job.region).filter(|(members, _)| job.members.iter().all(|member| members.contains(member)));
        known.map_or(&[], |(_, footprint)| footprint)
    }

    pub(super) fn insert(&mut self, jobs: Vec<Job>, footprint: &Footprint) {
        self.0.extend(jobs.into_iter().map(|job| (job.region, (job.members, footprint.clone()))));
    }
}

/// Fills in what each job corrupts in random runs of `scene`, up to the frame before `frame`.
pub(super) fn observe(lab: &mut Lab<'_>, scene: &Scene, jobs: &mut [Job], frame: u32) {
    let batch = scene.batch(lab.model, &[Solution::default()], frame, lab.random);
    let probe = |job: &Job| -> Probe {
        let flips = Probe::varied_flips(lab.model.region(job.region), job.region, &batch, lab.random);
        Probe::new(job.region, job.members.iter().map(|&member| Tally::new(member, frame)).collect(), flips)
            .with_footprint()
    };
    let mut probes: Vec<Probe> = jobs.iter().map(probe).collect();
    lab.simulator.run(lab.model, &batch, &mut probes, lab.threads, &lab.budget);
    jobs.iter_mut().zip(probes).for_each(|(job, probe)| job.observed = probe.footprint.unwrap_or_default());
}

/// Builds the frames before `frame` of a miter that has just struck, each cut down to its footprint.
/// `is_struck` holds when the fault is in one of the components of `jobs`.
pub(super) fn confine(
    miter: &mut Miter<'_>,
    prover: &mut Prover,
    scene: &Scene,
    jobs: &[Job],
    is_struck: Lit,
    frame: u32,
    budget: &Budget,
) -> Footprint {
    let flop_count: usize = scene.origin().len();
    let union = |sets: &mut dyn Iterator<Item = Option<&FixedBitSet>>| -> Option<FixedBitSet> {
        let mut all = FixedBitSet::with_capacity(flop_count);
        for set in sets {
            all.union_with(set?);
        }
        Some(all)
    };
    let mut footprint: Footprint = Vec::new();
    for index in 0..frame as usize - 1 {
        if !miter.build(index as u32 + 1, budget) {
            break;
        }
        if let Some(proved) = union(&mut jobs.iter().map(|job| scene.footprints.of(job).get(index))) {
            miter.keep_stored(&proved);
        }
        let (state, quiet): (Vec<(u32, Lit)>, Lit) = miter.stored(index as u32 + 1);
        let mut tighten = || -> Option<FixedBitSet> {
            let mut guess: FixedBitSet = union(&mut jobs.iter().filter_map(|job| job.observed.get(index)).map(Some))?;
            for _ in 0..MAX_ESCAPES {
                let outside: Vec<(u32, Lit)> =
                    state.iter().copied().filter(|&(flop, _)| !guess.contains(flop as usize)).collect();
                // Proving a footprint that spares little costs more than it saves.
                (3 * outside.len() > state.len()).then_some(())?;
                let escapes: Lit = miter.graph.any(outside.iter().map(|&(_, lit)| lit));
                match prover.ask(&miter.graph, &[escapes, quiet, scene.legal, is_struck]) {
                    Answer::Impossible => return Some(guess),
                    Answer::Possible => guess.extend(
                        outside
                            .iter()
                            .filter(|&&(_, lit)| prover.value(lit) == Some(true))
                            .map(|&(flop, _)| flop as usize),
                    ),
                    Answer::Unknown => break,
                }
            }
            None
        };
        let corrupt: FixedBitSet = tighten().unwrap_or_else(|| state.iter().map(|&(flop, _)| flop as usize).collect());
        miter.keep_stored(&corrupt);
        footprint.push(corrupt);
    }
    footprint
}
