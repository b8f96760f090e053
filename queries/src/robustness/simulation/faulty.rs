//! Simulates the faults of many regions in the 512 runs of a batch.
//!
//! All regions go through a frame together, so that only that frame's good values are in memory.

use std::collections::VecDeque;

use smallvec::SmallVec;

use super::batch::Batch;
use crate::budget::cost;
use crate::engine::{InLanes, Lanes, Random, Simulator, Sink, Spread};
use crate::robustness::context::Context;
use crate::robustness::fault::{Member, Model, Region, RegionId};
use crate::robustness::status::Footprint;

/// At most how many regions one job takes through a frame.
const REGIONS_PER_JOB: usize = 24;

/// Components of a region whose faults are to be simulated.
pub type Request = (RegionId, Vec<Tally>);

/// The faulty copy of one region, and what it has shown.
pub struct FaultyCopy {
    pub region: RegionId,
    pub tallies: Vec<Tally>,
    /// Per site, the lanes in which the fault inverts it.
    pub flips: Vec<Lanes>,
    /// The flip-flops that each frame corrupts, if that is wanted.
    pub footprint: Option<Footprint>,
    /// Whether a component stays in the simulation after its first failure.
    counts_all: bool,
    /// The lanes that are still quiet and of interest.
    live: Lanes,
    /// The lanes that were corrupt after every frame so far. With a transient fault, no others can be corrupt.
    unbroken: Lanes,
    /// The flip-flops that differ.
    state: Vec<(u32, Lanes)>,
    /// The wrong outputs of the frames whose alarm delay is still running.
    wrong: VecDeque<Lanes>,
}

/// What a batch shows of one component.
pub struct Tally {
    pub member: Member,
    /// The last frame of interest.
    horizon: u32,
    /// The lanes in which its fault reaches the root and may still do something of interest.
    arrives: Lanes,
    /// Its good value when the fault strikes.
    pub good: Lanes,
    /// The first frame with a failure, and a lane that has it.
    pub failure: Option<(u32, usize)>,
    /// The last frame with a corrupt state, and a lane that has it.
    pub corruption: Option<(u32, usize)>,
    /// How many lanes fail, when every failure is counted.
    pub failures: u32,
    /// Whether a lane without a failure is still corrupt and quiet at the horizon.
    pub is_latent: bool,
}

impl Tally {
    pub fn new(member: Member, horizon: u32) -> Self {
        let (arrives, good, failure, corruption, failures, is_latent) = Default::default();
        Self { member, horizon, arrives, good, failure, corruption, failures, is_latent }
    }
}

impl FaultyCopy {
    pub fn new(region: RegionId, tallies: Vec<Tally>, flips: Vec<Lanes>) -> Self {
        Self {
            region,
            tallies,
            flips,
            footprint: None,
            counts_all: false,
            live: Lanes::ONES,
            unbroken: Lanes::ONES,
            state: Vec::new(),
            wrong: VecDeque::new(),
        }
    }

    /// One that counts the lanes that fail.
    pub fn counting(self) -> Self {
        Self { counts_all: true, ..self }
    }

    pub fn with_footprint(self) -> Self {
        Self { footprint: Some(Vec::new()), ..self }
    }

    /// One that looks for failures in `batch`.
    pub fn for_request(context: &mut Context<'_>, batch: &Batch, (region, tallies): Request) -> Self {
        Self::new(region, tallies, Self::varied_flips(context.model, region, batch, &mut context.random))
    }

    /// Single sites in half of the lanes, since checkers catch most dense errors.
    fn varied_flips(model: &Model, id: RegionId, batch: &Batch, random: &mut Random) -> Vec<Lanes> {
        let region: &Region = model.region(id);
        if !model.has_choices(region) {
            return vec![Lanes::ONES; region.sites.len()];
        }
        let (is_dense, is_sparse): (Lanes, Lanes) = (random.biased_lanes(0.25), random.biased_lanes(0.375));
        let share: f64 = 1.0 / region.sites.len() as f64;
        let mut flips: Vec<Lanes> =
            region.sites.iter().map(|_| is_dense & random.lanes() | is_sparse & random.biased_lanes(share)).collect();
        (0..Lanes::COUNT).for_each(|lane| flips[random.below(region.sites.len())].set(lane, true));
        for (_, lanes, wanted) in batch.flips.iter().filter(|(region, ..)| *region == id) {
            flips.iter_mut().zip(wanted).for_each(|(flip, &wanted)| *flip = lanes.select(Lanes::splat(wanted), *flip));
        }
        flips
    }

    #[inline(always)]
    fn step(&mut self, cycle: &Cycle<'_>, spread: &mut Spread<Lanes>) {
        let Cycle { model, frame, good, quiet } = *cycle;
        let mut differ = InLanes(good);
        self.live &= quiet;
        if frame == 1 {
            let region: &Region = model.region(self.region);
            let arrivals: Vec<Lanes> = region.arrivals(
                self.tallies.iter().map(|tally| tally.member),
                self.live,
                &model.machine,
                &mut differ,
                spread,
            );
            self.live = Lanes::ZERO;
            for tally in &mut self.tallies {
                tally.arrives = arrivals[tally.member.branch as usize];
                tally.good = region.branches[tally.member.branch as usize].lit.lanes(good);
                self.live |= tally.arrives;
            }
        }
        if model.rules.faults.acts_in(frame) {
            let flips: SmallVec<[Lanes; 1]> = self.flips.iter().map(|&flip| flip & self.live).collect();
            model.inject((model.region(self.region), &flips), frame, &mut differ, spread);
        }
        let first_flop: usize = model.machine.flop_nodes().start;
        for (flop, difference) in self.state.drain(..) {
            if (difference & self.live).any() {
                spread.seed(&mut differ, first_flop + flop as usize, difference & self.live);
            }
        }
        let (mut wrong, mut raised, mut corrupt): (Lanes, Lanes, Lanes) = Default::default();
        spread.to_sinks(
            &model.machine,
            &mut differ,
            #[inline(always)]
            |sink, difference| match sink {
                Sink::Data => wrong |= difference,
                // The good copy is quiet in every live lane, so a difference is a raised alarm.
                Sink::Alarm => raised |= difference,
                Sink::Flop(flop) => {
                    corrupt |= difference;
                    self.state.push((flop, difference));
                }
            },
        );
        let quiet: Lanes = self.live & !raised;
        self.wrong.push_back(wrong);
        let delay: u32 = model.rules.alarm_delay;
        let failed: Lanes =
            if frame > delay { self.wrong.pop_front().unwrap_or_default() & quiet } else { Lanes::ZERO };
        let mut unsettled: Lanes = self.wrong.iter().fold(corrupt, |any, &wrong| any | wrong) & quiet;
        if model.rules.faults.is_stuck_at() {
            self.unbroken &= corrupt;
            (corrupt, unsettled) = (self.unbroken, quiet);
        }

        self.live = Lanes::ZERO;
        for tally in self.tallies.iter_mut().filter(|tally| tally.arrives.any()) {
            if let Some(lane) = (tally.arrives & failed).first_one() {
                tally.failure.get_or_insert((frame - delay, lane));
                tally.failures += (tally.arrives & failed).count_ones();
                tally.arrives = if self.counts_all { tally.arrives & !failed } else { Lanes::ZERO };
            }
            if let Some(lane) = (tally.arrives & corrupt & quiet).first_one() {
                (tally.corruption, tally.is_latent) = (Some((frame, lane)), frame == tally.horizon + delay);
            }
            tally.arrives = if frame < tally.horizon + delay { tally.arrives & unsettled } else { Lanes::ZERO };
            self.live |= tally.arrives;
        }
        if let Some(footprint) = &mut self.footprint {
            note_footprint(footprint, &self.state, self.live);
        }
        if !self.live.any() {
            self.state = Vec::new();
        }
    }
}

#[inline(never)]
fn note_footprint(footprint: &mut Footprint, state: &[(u32, Lanes)], live: Lanes) {
    footprint.push(
        state.iter().filter(|(_, difference)| (*difference & live).any()).map(|&(flop, _)| flop as usize).collect(),
    );
}

#[derive(Clone, Copy)]
struct Cycle<'a> {
    model: &'a Model,
    frame: u32,
    good: &'a [Lanes],
    /// The lanes whose good copy is quiet and meets the assumptions in this frame.
    quiet: Lanes,
}

/// Takes `copies` through the frames of `batch`, and says whether the budget allowed all of it.
pub fn run_copies(context: &Context<'_>, batch: &Batch, copies: &mut [FaultyCopy]) -> bool {
    let Context { model, threads, budget, .. } = context;
    let mut good = Simulator::new(&model.machine, &model.kernel, &batch.state);
    let mut copies: Vec<&mut FaultyCopy> = copies.iter_mut().collect();
    for (inputs, frame) in batch.frames().zip(1..) {
        if copies.is_empty() {
            break;
        }
        budget.charge(if frame as usize > batch.inputs.len() { model.gates_cost() } else { model.cycle_cost() });
        let quiet: Lanes = batch.valid & good.apply(inputs) & !good.raised();
        let cycle = Cycle { model, frame, good: good.values(), quiet };
        let share: usize = (copies.len() / (4 * threads.count())).clamp(1, REGIONS_PER_JOB);
        let done: Vec<bool> = threads.map(copies.chunks_mut(share).collect(), |copies| step(context, &cycle, copies));
        if done.contains(&false) {
            return false;
        }
        copies.retain(|copy| copy.live.any());
        good.advance(Lanes::ONES);
    }
    true
}

/// Says whether the budget allowed it.
fn step(context: &Context<'_>, cycle: &Cycle<'_>, copies: &mut [&mut FaultyCopy]) -> bool {
    if context.budget.is_spent() {
        return false;
    }
    let spare: Option<Spread<Lanes>> = context.resources.spreads.lock().pop();
    let mut spread: Spread<Lanes> = spare.unwrap_or_else(|| Spread::new(&cycle.model.machine));
    let tallies: usize = copies.iter().map(|copy| copy.tallies.len()).sum();
    cycle.model.rules.simd.run(
        #[inline(always)]
        || {
            for copy in copies {
                copy.step(cycle, &mut spread);
            }
        },
    );
    context.budget.charge(cost::VISIT * (std::mem::take(&mut spread.visits) + tallies as u64));
    context.resources.spreads.lock().push(spread);
    true
}
