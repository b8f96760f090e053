//! Counts failures in independent random runs.

use super::RiskOptions;
use crate::budget::{Budget, Progress};
use crate::engine::{Lanes, Random, Simulator};
use crate::robustness::context::{Context, Resources};
use crate::robustness::fault::{Model, RegionId};
use crate::robustness::parallel::Threads;
use crate::robustness::simulation::{Batch, FaultyCopy, REGIONS_PER_PASS, Tally, run_copies};

/// How often a run draws other inputs to meet the assumptions before it is left out.
const ASSUMPTION_TRIES: usize = 256;
/// Few lanes disturb few gates, so every component has some samples before time can run out.
const FIRST_SAMPLES: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Trial {
    pub window: u32,
    pub options: RiskOptions,
    /// The bits of the probability of each input.
    pub probabilities: Vec<u64>,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Counts {
    /// How many faults led to a failure, of how many.
    pub by_component: Vec<(u32, u32)>,
    /// Whether some fault was still in the state at the end of the window.
    pub is_latent: Vec<bool>,
    pub is_complete: bool,
}

pub fn count(model: &Model, trial: &Trial, may_fail: &[bool], budget: &Budget) -> Counts {
    let (by_component, is_latent) = (vec![(0, 0); may_fail.len()], vec![false; may_fail.len()]);
    let mut counts = Counts { by_component, is_latent, is_complete: false };
    let members = |id: RegionId| model.region(id).members().filter(|member| may_fail[member.component.index()]);
    let regions: Vec<RegionId> = model.region_ids().filter(|&id| members(id).next().is_some()).collect();
    let (resources, mut random) = (Resources::default(), Random::new(model.rules.seed));
    let context = Context::new(model, &resources, Threads::all(), budget);
    let (mut done, total): (usize, usize) = (0, if regions.is_empty() { 0 } else { trial.options.samples as usize });
    while done < total {
        budget.report(Progress { stage: "sampling faults", done, total });
        let Some(mut batch) = draw(model, trial, &mut random, budget) else { return counts };
        let lanes: usize = (total - done).min(if done == 0 { FIRST_SAMPLES } else { Lanes::COUNT });
        batch.valid &= Lanes::first(lanes);
        done += lanes;
        let seed: u64 = random.word();
        for regions in regions.chunks(REGIONS_PER_PASS) {
            let copy = |&id: &RegionId| -> FaultyCopy {
                let mut random = Random::new(seed.wrapping_add(id.index() as u64));
                let sites: usize = model.region(id).sites.len();
                let flips: Vec<Lanes> =
                    (0..sites).map(|_| if sites == 1 { Lanes::ONES } else { random.lanes() }).collect();
                FaultyCopy::new(id, members(id).map(|member| Tally::new(member, trial.window)).collect(), flips)
                    .counting()
            };
            let mut copies: Vec<FaultyCopy> = regions.iter().map(copy).collect();
            if !run_copies(&context, &batch, &mut copies) {
                return counts;
            }
            for copy in copies {
                let is_fault: Lanes = copy.flips.iter().fold(Lanes::ZERO, |any, &flip| any | flip);
                for tally in copy.tallies {
                    counts.is_latent[tally.member.component.index()] |= tally.is_latent;
                    let (failures, samples) = &mut counts.by_component[tally.member.component.index()];
                    (*failures, *samples) =
                        (*failures + tally.failures, *samples + (is_fault & batch.valid).count_ones());
                }
            }
        }
    }
    // What was left out, or has no path to follow, fails in none of the samples.
    counts
        .by_component
        .iter_mut()
        .zip(may_fail)
        .filter(|(_, may_fail)| !**may_fail)
        .for_each(|(count, _)| *count = (0, trial.options.samples));
    Counts { is_complete: true, ..counts }
}

/// A run of its own for every lane, since the interval needs independent samples.
fn draw(model: &Model, trial: &Trial, random: &mut Random, budget: &Budget) -> Option<Batch> {
    let strikes: Vec<usize> = (0..Lanes::COUNT)
        .map(|_| model.slice.loading_steps() as usize + random.below(trial.options.mission as usize))
        .collect();
    let mut simulator = Simulator::new(&model.machine, &model.kernel, &model.machine.initial_lanes(random));
    let mut valid: Lanes = Lanes::ONES;
    let mut step = |simulator: &mut Simulator<'_>, moving: Lanes| -> Vec<Lanes> {
        let mut input = |index: usize| random.biased_lanes(f64::from_bits(trial.probabilities[index]));
        let mut inputs: Vec<Lanes> = (0..model.machine.input_count).map(&mut input).collect();
        valid &= !moving | simulator.apply_allowed(&mut inputs, moving & valid, ASSUMPTION_TRIES, input);
        simulator.advance(moving);
        inputs
    };
    let mut moving: Lanes = Lanes::ONES;
    for cycle in 0..strikes.iter().copied().max()? {
        if budget.is_spent() {
            return None;
        }
        strikes
            .iter()
            .enumerate()
            .filter(|&(_, &strike)| strike == cycle)
            .for_each(|(lane, _)| moving.set(lane, false));
        step(&mut simulator, moving);
    }
    let mut batch = Batch::new(simulator.state().to_vec(), Vec::new());
    batch.inputs = (0..trial.window + model.rules.alarm_delay).map(|_| step(&mut simulator, Lanes::ONES)).collect();
    batch.valid = valid;
    Some(batch)
}
