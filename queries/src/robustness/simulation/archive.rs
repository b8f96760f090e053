//! Gets deep into a protocol by keeping one state for each value of its slowest counters.
//!
//! This is the archive of Go-Explore, by Ecoffet and others. Where the [explorer](super::Explorer) is distracted by
//! data, here any step of a slow counter or a state machine is progress, and the next runs go on from it.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::batch::{ASSUMPTION_TRIES, Batch};
use super::explorer::{Explorer, MAX_CYCLE};
use super::stimuli::Stimuli;
use crate::budget::cost;
use crate::engine::aig::{Lit, Node};
use crate::engine::{Lanes, Machine, Random, Simulator};
use crate::robustness::context::Context;
use crate::robustness::fault::Model;
use crate::robustness::status::{ReachedState, Rows, read_lane};

/// For how many cycles the flip-flops are watched to tell the slow from the fast.
const CALIBRATION_CYCLES: usize = 256;
const CYCLES_PER_WALK: usize = 80;
/// A walk starts from so many states, each in several lanes.
const STARTS_PER_WALK: usize = 32;
const WALKS_PER_BATCH: usize = 256;
/// Bounds the memory, in bits of states and inputs.
const MAX_BITS: usize = 1 << 28;

pub struct Archive {
    pub width: usize,
    /// The flip-flops that tell states apart, each with its share of the hash.
    key: Vec<(usize, u64)>,
    seen: FxHashSet<u64>,
    /// In the order in which they were found.
    entries: Vec<Entry>,
    /// How many of them were handed out, and how many walks there were since.
    taken: usize,
    walks: usize,
}

struct Entry {
    place: Arc<ReachedState>,
    hash: u64,
    /// How many walks have started here.
    tries: u32,
}

impl Archive {
    /// Tells states apart by the `width` slowest counting flip-flops that are seen to move, and by all that are not.
    pub fn new(context: &mut Context<'_>, explorer: &Explorer, width: usize) -> Self {
        let (batch, stimuli): (Batch, Stimuli) = explorer.set_out(context);
        let toggles: Vec<u32> = count_toggles(context, &batch, stimuli);
        let mut flops: Vec<usize> = counting_flops(&context.model.machine);
        flops.sort_by_key(|&flop| toggles[flop]);
        flops.truncate(flops.partition_point(|&flop| toggles[flop] == 0) + width);
        let key: Vec<(usize, u64)> = flops.into_iter().map(|flop| (flop, context.random.word())).collect();
        let mut archive = Self { width, key, seen: FxHashSet::default(), entries: Vec::new(), taken: 0, walks: 0 };
        for place in (0..Lanes::COUNT).map(|lane| batch.place(lane)) {
            let set = archive.key.iter().filter(|&&(flop, _)| place.state.contains(flop));
            let hash: u64 = set.fold(0, |hash, (_, share)| hash ^ share);
            if archive.seen.insert(hash) {
                archive.entries.push(Entry { place, hash, tries: 0 });
            }
        }
        archive
    }

    pub fn has_stalled(&self) -> bool {
        self.walks > WALKS_PER_BATCH
    }

    pub fn is_full(&self, machine: &Machine) -> bool {
        self.entries.len() * (machine.flop_count() + machine.input_count * CYCLES_PER_WALK / 2 + 1_000) > MAX_BITS
    }

    /// The states found since the last call, or a sample of them, once they fill the lanes or were long in coming.
    pub fn take_news(&mut self) -> Option<Vec<Arc<ReachedState>>> {
        let news: &[Entry] = &self.entries[self.taken..];
        if news.is_empty() || news.len() < Lanes::COUNT && self.walks < WALKS_PER_BATCH {
            return None;
        }
        let sample =
            (0..news.len().min(Lanes::COUNT)).map(|lane| &news[lane * news.len().max(Lanes::COUNT) / Lanes::COUNT]);
        let places: Vec<Arc<ReachedState>> = sample.map(|entry| Arc::clone(&entry.place)).collect();
        (self.taken, self.walks) = (self.entries.len(), 0);
        Some(places)
    }

    /// Goes on from some of its states with random inputs, and keeps each state with a new key.
    pub fn walk(&mut self, context: &mut Context<'_>) {
        let (model, random): (&Model, &mut Random) = (context.model, &mut context.random);
        let starts: Vec<usize> = (0..STARTS_PER_WALK).map(|_| self.choose(random)).collect();
        let (origins, mut hashes): (Vec<Arc<ReachedState>>, Vec<u64>) = (starts.iter().cycle().take(Lanes::COUNT))
            .map(|&start| (Arc::clone(&self.entries[start].place), self.entries[start].hash))
            .unzip();
        let mut before: Vec<Lanes> = Batch::from_places(model, origins.clone()).state;
        let mut simulator = Simulator::new(&model.machine, &model.kernel, &before);
        let (mut stimuli, mut quiet, mut taken) = (Stimuli::new(model, random), Lanes::ONES, Vec::<Vec<Lanes>>::new());
        let mut steps: u64 = 0;
        for _ in 0..CYCLES_PER_WALK {
            let mut inputs: Vec<Lanes> = stimuli.next(random);
            quiet &= simulator.apply_allowed(&mut inputs, quiet, ASSUMPTION_TRIES, |_| random.lanes());
            quiet &= !simulator.raised();
            simulator.advance(Lanes::ONES);
            taken.push(inputs);
            let mut moved: Lanes = Lanes::ZERO;
            for &(flop, share) in &self.key {
                let toggled: Lanes =
                    (std::mem::replace(&mut before[flop], simulator.state()[flop]) ^ before[flop]) & quiet;
                toggled.ones().for_each(|lane| hashes[lane] ^= share);
                moved |= toggled;
            }
            steps += u64::from(moved.count_ones());
            for lane in moved.ones().filter(|&lane| origins[lane].cycle + taken.len() <= MAX_CYCLE) {
                if self.seen.insert(hashes[lane]) {
                    let cycles: Vec<&[Lanes]> = taken.iter().map(Vec::as_slice).collect();
                    let place = origins[lane].then(Rows::of_lane(&cycles, lane), read_lane(simulator.state(), lane));
                    self.entries.push(Entry { place, hash: hashes[lane], tries: 0 });
                    steps += (model.machine.flop_count() + taken.len() * model.machine.input_count) as u64 / 8;
                }
            }
        }
        self.walks += 1;
        let setting_out: u64 = cost::GATE * (Lanes::COUNT * model.machine.flop_count()) as u64 / 4;
        context.budget.charge(CYCLES_PER_WALK as u64 * model.cycle_cost() + setting_out + cost::NODE * steps);
    }

    /// The least tried of a few entries, among which every order of magnitude of age is as likely.
    fn choose(&mut self, random: &mut Random) -> usize {
        let count: usize = self.entries.len();
        let mut draw = || -> usize {
            let ages: usize = (count >> random.below(count.ilog2() as usize + 1)).max(1);
            count - 1 - random.below(ages)
        };
        let chosen: usize = (0..4).map(|_| draw()).min_by_key(|&index| self.entries[index].tries).unwrap_or(0);
        self.entries[chosen].tries += 1;
        chosen
    }
}

/// The flip-flops with an inverting path to themselves, as in counters and state machines. One that only loads or
/// holds data has none.
fn counting_flops(machine: &Machine) -> Vec<usize> {
    let mut counting: Vec<usize> = Vec::new();
    for first in (0..machine.flop_count()).step_by(Lanes::COUNT) {
        let flops = first..machine.flop_count().min(first + Lanes::COUNT);
        // Per node, the flip-flops that it may follow, and those that it may oppose.
        let mut paths: Vec<[Lanes; 2]> = vec![[Lanes::ZERO; 2]; machine.nodes.len()];
        flops.clone().for_each(|flop| paths[machine.flop_nodes().start + flop][0].set(flop - first, true));
        let of =
            |paths: &[[Lanes; 2]], lit: Lit, opposes: bool| paths[lit.node()][usize::from(opposes ^ lit.is_inverted())];
        for (index, &node) in machine.nodes.iter().enumerate().skip(machine.flop_nodes().end) {
            let [follows, opposes] = [false, true]
                .map(|opposes| node.operands().fold(Lanes::ZERO, |all, lit| all | of(&paths, lit, opposes)));
            paths[index] = if matches!(node, Node::Xor(..)) { [follows | opposes; 2] } else { [follows, opposes] };
        }
        counting.extend(flops.filter(|&flop| of(&paths, machine.next[flop], true).get(flop - first)));
    }
    counting
}

fn count_toggles(context: &mut Context<'_>, batch: &Batch, mut stimuli: Stimuli) -> Vec<u32> {
    let model: &Model = context.model;
    let mut simulator = Simulator::new(&model.machine, &model.kernel, &batch.state);
    let mut toggles: Vec<u32> = vec![0; model.machine.flop_count()];
    for _ in 0..CALIBRATION_CYCLES {
        let before: Vec<Lanes> = simulator.state().to_vec();
        simulator.apply(&stimuli.next(&mut context.random));
        simulator.advance(Lanes::ONES);
        for (count, (&before, &after)) in toggles.iter_mut().zip(before.iter().zip(simulator.state())) {
            *count += (before ^ after).count_ones();
        }
    }
    context.budget.charge(CALIBRATION_CYCLES as u64 * model.cycle_cost());
    toggles
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::netlist::design_of;

    #[test]
    fn counters_and_state_machines_count_and_data_does_not() {
        let design = design_of(
            "INPUT(a)\nINPUT(load)\nOUTPUT(y)\ny = AND(data, copy, low, high)\nhold = NOT(load)\n\
             new = AND(load, a)\nold = AND(hold, data)\nnext = OR(new, old)\ndata = DFF(next)\ncopy = DFF(low)\n\
             flipped = NOT(low)\nlow = DFF(flipped)\nsum = XOR(high, low)\nhigh = DFF(sum)\n",
        );
        let found = counting_flops(&Machine::new(&design.logic, &[]));
        let mut counters = ["low", "high"].map(|name| design.map.find_nets(name)[0]);
        counters.sort_unstable();
        assert_eq!(Vec::from_iter(found.into_iter().map(|flop| design.logic.flops()[flop].state)), counters);
    }
}
