//! Finds reachable states by simulation.
//!
//! Runs go on from the states whose flip-flops show the rarest patterns, as in the rarity-driven
//! simulation of Mishchenko and others. That gets far deeper than fresh random runs do.

use std::collections::VecDeque;
use std::sync::Arc;

use parking_lot::Mutex;
use rustc_hash::FxHashSet;

use super::batch::Batch;
use super::stimuli::Stimuli;
use crate::budget::cost;
use crate::engine::{Lanes, Random};
use crate::robustness::context::Context;
use crate::robustness::fault::Model;
use crate::robustness::status::ReachedState;

/// How many flip-flops form one pattern.
const GROUP: usize = 8;
/// The states that one walk adds, and that the next goes on from.
const KEPT_PER_WALK: usize = 48;
const MAX_POOL: usize = 8_192;
const MAX_FRUITFUL: usize = 128;
/// About how many nodes one walk may evaluate.
pub const NODES_PER_WALK: usize = 1 << 20;
/// The work of putting states into lanes.
const SETTING_OUT: u64 = 30_000;
const SETTING_OUT_PER_FLOP: u64 = 300;
/// Longer traces are of no use to anyone.
pub const MAX_CYCLE: usize = 1 << 21;

/// Several threads may walk at once.
pub struct Explorer(Mutex<Visited>);

struct Visited {
    pool: Vec<Arc<ReachedState>>,
    frontier: Vec<Arc<ReachedState>>,
    /// Where the latest witnesses strike. Faults that are as hard to show often need states like these.
    fruitful: VecDeque<Arc<ReachedState>>,
    /// Per group of flip-flops, how many walks ended in each pattern.
    patterns: Vec<[u32; 1 << GROUP]>,
    batches: usize,
}

impl Explorer {
    pub const SAMPLED_BATCHES: usize = 16;

    pub fn new(model: &Model, random: &mut Random) -> Self {
        let start = Batch::new(model.machine.initial_lanes(random), Vec::new());
        let has_many_starts: bool = model.machine.init.iter().any(|init| init.value().is_none());
        let pool: Vec<Arc<ReachedState>> =
            (0..if has_many_starts { Lanes::COUNT } else { 1 }).map(|lane| start.place(lane)).collect();
        let patterns = vec![[0; 1 << GROUP]; model.machine.flop_count().div_ceil(GROUP)];
        Self(Mutex::new(Visited { frontier: pool.clone(), pool, fruitful: VecDeque::new(), patterns, batches: 0 }))
    }

    /// Forgets its own states, and goes on from those of `other`.
    pub fn replace_with(&self, other: Self) {
        *self.0.lock() = other.0.into_inner();
    }

    pub fn adopt(&self, places: Vec<Arc<ReachedState>>) {
        let pool: &mut Vec<Arc<ReachedState>> = &mut self.0.lock().pool;
        let mut known: FxHashSet<*const ReachedState> = pool.iter().map(Arc::as_ptr).collect();
        pool.extend(places.into_iter().filter(|place| known.insert(Arc::as_ptr(place))));
    }

    /// Takes note of a batch in which faults were tried, and of where they showed something new.
    pub fn note_batch(&self, fruitful: impl Iterator<Item = Arc<ReachedState>>) {
        let mut visited = self.0.lock();
        visited.batches += 1;
        visited.fruitful.extend(fruitful.filter(|place| place.cycle <= MAX_CYCLE).take(MAX_FRUITFUL / 8));
        let surplus: usize = visited.fruitful.len().saturating_sub(MAX_FRUITFUL);
        visited.fruitful.drain(..surplus);
    }

    pub fn any_place(&self, random: &mut Random) -> Arc<ReachedState> {
        self.0.lock().any_place(random)
    }

    /// Lanes that start in known states, many of them with their inputs where they last were.
    pub fn set_out(&self, context: &mut Context<'_>) -> (Batch, Stimuli) {
        let visited = self.0.lock();
        let places: Vec<Arc<ReachedState>> =
            (0..Lanes::COUNT).map(|_| visited.any_place(&mut context.random)).collect();
        drop(visited);
        context.budget.charge(SETTING_OUT_PER_FLOP * context.model.machine.flop_count() as u64 + SETTING_OUT);
        let mut stimuli = Stimuli::new(context.model, &mut context.random);
        let (mut levels, mut keeps_levels): (Vec<Lanes>, Lanes) =
            (vec![Lanes::ZERO; context.model.machine.input_count], context.random.lanes());
        for lane in keeps_levels.ones() {
            match &places[lane].previous {
                Some((_, inputs)) => inputs.write(inputs.len() - 1, lane, &mut levels),
                None => keeps_levels.set(lane, false),
            }
        }
        stimuli.rest_at(&levels, keeps_levels);
        (Batch::from_places(context.model, places), stimuli)
    }

    /// Batches of reachable states, each a few cycles from a known one. `None` if the budget ran out.
    pub fn sample(&self, context: &mut Context<'_>) -> Option<Vec<Vec<Lanes>>> {
        const CYCLES: usize = 8;
        let sample = |_| {
            let (mut batch, mut stimuli) = (!context.budget.is_spent()).then(|| self.set_out(context))?;
            batch.wander(context.model, CYCLES, &mut stimuli, &mut context.random);
            context.budget.charge(CYCLES as u64 * context.model.cycle_cost());
            Some(batch.state)
        };
        (0..Self::SAMPLED_BATCHES).map(sample).collect()
    }

    /// One step of the exploration.
    pub fn walk(&self, context: &mut Context<'_>) {
        let machine = &context.model.machine;
        let cost_per_cycle: usize = machine.nodes.len() + 24 * machine.input_count;
        // Early walks are short, so that easy faults get short traces.
        let longest: usize = (NODES_PER_WALK / cost_per_cycle).clamp(32, 2048).min(8 << self.0.lock().batches.min(8));
        let cycles: usize = 4 << context.random.below(longest.ilog2() as usize - 1);
        let (mut batch, mut stimuli): (Batch, Stimuli) = self.set_out(context);
        batch.wander(context.model, cycles, &mut stimuli, &mut context.random);

        let patterns: Vec<[u8; Lanes::COUNT]> = batch.state.chunks(GROUP).map(patterns_of).collect();
        let rarities: Vec<f32> = self.0.lock().count(&patterns);
        let mut lanes: Vec<usize> = (0..Lanes::COUNT).collect();
        lanes.sort_by(|&a, &b| rarities[b].total_cmp(&rarities[a]));
        lanes.dedup_by_key(|lane| rarities[*lane].to_bits());
        let rarest = lanes.iter().take(KEPT_PER_WALK).map(|&lane| batch.place(lane));
        let found: Vec<Arc<ReachedState>> = rarest.filter(|place| place.cycle <= MAX_CYCLE).collect();
        self.0.lock().go_on_from(found, &mut context.random);
        context.budget.charge(cost::GATE * (cycles * cost_per_cycle + 200 * machine.flop_count() + 20_000) as u64);
    }
}

impl Visited {
    fn any_place(&self, random: &mut Random) -> Arc<ReachedState> {
        Arc::clone(match random.below(6) {
            0 | 1 => &self.frontier[random.below(self.frontier.len())],
            2 if !self.fruitful.is_empty() => &self.fruitful[random.below(self.fruitful.len())],
            _ => &self.pool[random.below(self.pool.len())],
        })
    }

    /// Counts the patterns that the lanes ended in, and returns how rare each lane's are.
    fn count(&mut self, patterns: &[[u8; Lanes::COUNT]]) -> Vec<f32> {
        let mut rarities: Vec<f32> = vec![0.0; Lanes::COUNT];
        for (patterns, counts) in patterns.iter().zip(&mut self.patterns) {
            for pattern in patterns.map(usize::from) {
                counts[pattern] = counts[pattern].saturating_add(1);
            }
            for (rarity, &pattern) in rarities.iter_mut().zip(patterns) {
                *rarity += 1.0 / counts[usize::from(pattern)] as f32;
            }
        }
        rarities
    }

    fn go_on_from(&mut self, found: Vec<Arc<ReachedState>>, random: &mut Random) {
        if !found.is_empty() {
            self.pool.extend(found.iter().take(KEPT_PER_WALK / 3).cloned());
            self.frontier = found;
        }
        while self.pool.len() > MAX_POOL {
            // The first is an initial state, and stays.
            self.pool.swap_remove(1 + random.below(self.pool.len() - 1));
        }
    }
}

/// Per lane, the values of up to eight flip-flops.
fn patterns_of(flops: &[Lanes]) -> [u8; Lanes::COUNT] {
    let mut patterns: [u8; Lanes::COUNT] = [0; Lanes::COUNT];
    for (bit, flop) in flops.iter().enumerate() {
        flop.ones().for_each(|lane| patterns[lane] |= 1 << bit);
    }
    patterns
}
