//! Finds reachable states by simulation, and tries faults in them.
//!
//! Runs go on from the states whose flip-flops show the rarest patterns, as in the rarity-driven
//! simulation of Mishchenko and others. That gets far deeper than fresh random runs do.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use crate::engine::{Lanes, Random};
use crate::robustness::facts::{Shown, Source};
use crate::robustness::model::{Member, RegionId};
use crate::robustness::search::{Batch, Findings, Lab, Probe, Reach, Stimuli, Tally};
use crate::robustness::witness::Place;

/// How many flip-flops form one pattern.
const GROUP: usize = 8;
/// The states that one walk adds, and that the next goes on from.
const KEPT_PER_WALK: usize = 48;
const MAX_POOL: usize = 8_192;
/// About how many nodes one walk may evaluate.
const NODES_PER_WALK: usize = 1 << 20;
/// Longer traces are of no use to anyone.
const MAX_CYCLE: usize = 200_000;
/// The cycles between a known state and the fault.
const LEAD_IN: usize = 8;
const FOOTPRINT_FRAMES: u32 = 128;

pub(super) struct Explorer {
    pool: Vec<Arc<Place>>,
    frontier: Vec<Arc<Place>>,
    /// Per group of flip-flops, how many walks ended in each pattern.
    patterns: Vec<[u32; 1 << GROUP]>,
    batches: usize,
}

impl Explorer {
    pub(super) fn new(lab: &mut Lab<'_>) -> Self {
        let start = Batch::new(lab.model.machine.initial_lanes(lab.random), Vec::new());
        let has_many_starts: bool = lab.model.machine.init.iter().any(|init| init.value().is_none());
        let pool: Vec<Arc<Place>> =
            (0..if has_many_starts { Lanes::COUNT } else { 1 }).map(|lane| start.place(lane)).collect();
        let patterns = vec![[0; 1 << GROUP]; lab.model.machine.flop_count().div_ceil(GROUP)];
        Self { frontier: pool.clone(), pool, patterns, batches: 0 }
    }

    pub(super) fn adopt(&mut self, places: Vec<Arc<Place>>) {
        self.pool.extend(places);
    }

    /// Goes on from the states in which `source` found its witnesses, since they were hard to reach.
    pub(super) fn adopt_witnesses(&mut self, findings: &Findings, source: Source) {
        let mut known: FxHashSet<*const Place> = self.pool.iter().map(Arc::as_ptr).collect();
        let sightings =
            findings.shown.iter().filter_map(Shown::sighting).filter(|(_, sighting)| sighting.source == source);
        self.pool.extend(
            sightings
                .map(|(_, sighting)| &sighting.witness.run.place)
                .filter(|place| known.insert(Arc::as_ptr(place)))
                .cloned(),
        );
    }

    pub(super) fn any_place(&self, random: &mut Random) -> Arc<Place> {
        let places: &[Arc<Place>] = if random.below(3) == 0 { &self.frontier } else { &self.pool };
        Arc::clone(&places[random.below(places.len())])
    }

    /// Walks and tries faults in turn, until several batches in a row find nothing. Says whether any did.
    pub(super) fn simulate(&mut self, lab: &mut Lab<'_>, findings: &mut Findings, reach: Reach, round: u32) -> bool {
        let (mut has_news, mut misses): (bool, usize) = (false, 0);
        while misses < 4 << (2 * round.min(20)) && !lab.budget.is_spent() && findings.open_count(reach) > 0 {
            let visits: u64 = lab.simulator.visits();
            let news: usize = self.try_faults(lab, findings, reach);
            (has_news, misses) = if news > 0 { (true, 0) } else { (has_news, misses + 1) };
            // A visit of the fault simulator costs several plain evaluations, so this is the smaller share.
            let mut nodes: usize = 2 * (lab.simulator.visits() - visits) as usize + NODES_PER_WALK / 8;
            while nodes > 0 && !lab.budget.is_spent() {
                nodes = nodes.saturating_sub(self.walk(lab));
            }
        }
        has_news
    }

    /// Follows the faults whose safety is open for up to `tail` cycles. Says whether one failed.
    pub(super) fn follow_faults(&mut self, lab: &mut Lab<'_>, findings: &mut Findings, tail: u32) -> bool {
        let open = |findings: &Findings| findings.open_count(Reach::Failure(u32::MAX));
        let before: usize = open(findings);
        let mut length: u32 = 32;
        while length <= tail && !lab.budget.is_spent() && open(findings) > 0 {
            let left: usize = open(findings);
            self.try_faults(lab, findings, Reach::Failure(length));
            length *= if open(findings) < left { 1 } else { 2 };
        }
        open(findings) < before
    }

    /// The flip-flops that faults in `members` are seen to corrupt at any time.
    pub(super) fn footprint(&self, lab: &mut Lab<'_>, region: RegionId, members: &[Member]) -> FixedBitSet {
        let (mut batch, mut stimuli): (Batch, Stimuli) = self.set_out(lab);
        batch.wander(lab.model, LEAD_IN, &mut stimuli, lab.random);
        batch.fill(lab.model, FOOTPRINT_FRAMES, &mut stimuli, lab.random);
        let tallies: Vec<Tally> = members.iter().map(|&member| Tally::new(member, FOOTPRINT_FRAMES)).collect();
        let flips: Vec<Lanes> = Probe::varied_flips(lab.model.region(region), region, &batch, lab.random);
        let mut probe = [Probe::new(region, tallies, flips).with_footprint()];
        lab.simulator.run(lab.model, &batch, &mut probe, lab.threads, &lab.budget);
        let mut flops = FixedBitSet::with_capacity(lab.model.machine.flop_count());
        probe[0].footprint.iter().flatten().for_each(|frame| flops.union_with(frame));
        flops
    }

    fn try_faults(&mut self, lab: &mut Lab<'_>, findings: &mut Findings, reach: Reach) -> usize {
        let (mut batch, mut stimuli): (Batch, Stimuli) = self.set_out(lab);
        batch.wander(lab.model, LEAD_IN, &mut stimuli, lab.random);
        batch.fill(lab.model, reach.horizon(), &mut stimuli, lab.random);
        self.batches += 1;
        findings.simulate(lab, &mut batch, reach, Source::Simulation)
    }

    /// One step of the exploration. Returns about how many nodes it evaluated.
    fn walk(&mut self, lab: &mut Lab<'_>) -> usize {
        let machine = &lab.model.machine;
        let cost_per_cycle: usize = machine.nodes.len() + 24 * machine.input_count;
        // Early walks are short, so that easy faults get short traces.
        let longest: usize = (NODES_PER_WALK / cost_per_cycle).clamp(32, 2048).min(8 << self.batches.min(8));
        let cycles: usize = 4 << lab.random.below(longest.ilog2() as usize - 1);
        let (mut batch, mut stimuli): (Batch, Stimuli) = self.set_out(lab);
        batch.wander(lab.model, cycles, &mut stimuli, lab.random);

        let mut rarities: Vec<f32> = vec![0.0; Lanes::COUNT];
        for (flops, counts) in batch.state.chunks(GROUP).zip(&mut self.patterns) {
            let mut patterns: [u8; Lanes::COUNT] = [0; Lanes::COUNT];
            for (bit, flop) in flops.iter().enumerate() {
                flop.ones().for_each(|lane| patterns[lane] |= 1 << bit);
            }
            patterns
                .iter()
                .for_each(|&pattern| counts[usize::from(pattern)] = counts[usize::from(pattern)].saturating_add(1));
            rarities
                .iter_mut()
                .zip(patterns)
                .for_each(|(rarity, pattern)| *rarity += 1.0 / counts[usize::from(pattern)] as f32);
        }
        let mut lanes: Vec<usize> = (0..Lanes::COUNT).collect();
        lanes.sort_by(|&a, &b| rarities[b].total_cmp(&rarities[a]));
        lanes.dedup_by_key(|lane| rarities[*lane].to_bits());
        let found: Vec<Arc<Place>> = lanes
            .iter()
            .take(KEPT_PER_WALK)
            .map(|&lane| batch.place(lane))
            .filter(|place| place.cycle <= MAX_CYCLE)
            .collect();
        if !found.is_empty() {
            self.pool.extend(found.iter().take(KEPT_PER_WALK / 3).cloned());
            self.frontier = found;
        }
        while self.pool.len() > MAX_POOL {
            // The first is an initial state, and stays.
            self.pool.swap_remove(1 + lab.random.below(self.pool.len() - 1));
        }
        cycles * cost_per_cycle + 200 * machine.flop_count() + 20_000
    }

    /// Lanes that start in known states, many of them with their inputs where they last were.
    fn set_out(&self, lab: &mut Lab<'_>) -> (Batch, Stimuli) {
        let places: Vec<Arc<Place>> = (0..Lanes::COUNT).map(|_| self.any_place(lab.random)).collect();
        let mut stimuli = Stimuli::new(lab.model.machine.input_count, lab.random);
        let (mut levels, mut keeps_levels): (Vec<Lanes>, Lanes) =
            (vec![Lanes::ZERO; lab.model.machine.input_count], lab.random.lanes());
        for lane in keeps_levels.ones() {
            match &places[lane].previous {
                Some((_, inputs)) => inputs.write(inputs.len() - 1, lane, &mut levels),
                None => keeps_levels.set(lane, false),
            }
        }
        stimuli.rest_at(&levels, keeps_levels);
        (Batch::from_places(lab.model, places), stimuli)
    }
}
