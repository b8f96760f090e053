//! One run of the whole design with one fault in it.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::xxh3_128;

use super::plain::evaluate_faulty;
use crate::netlist::{Bitwise, Driver, Logic, NetId};

/// Cycles count from 0, in the initial state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trace {
    pub effect: Harm,
    /// A value per flip-flop of the logic.
    pub start: Vec<bool>,
    /// Per cycle, a value per input of the logic, and then for each of its [open nets](Logic::open_nets) whether
    /// the faulty copy has it inverted. For a stuck-at fault, the same follows for each of `flipped`. After a wrong
    /// output, the cycles of the alarm delay follow.
    pub inputs: Vec<Vec<bool>>,
    pub fault_cycle: usize,
    /// The nets that the fault inverts.
    pub flipped: Vec<NetId>,
    pub effect_cycle: usize,
}

/// What a fault comes to while no alarm is raised.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Harm {
    WrongOutput,
    /// What a flip-flop is about to store differs.
    CorruptState,
}

/// The bits of a word that hold the good and the faulty value.
const GOOD: u8 = 1;
const FAULTY: u8 = 2;

impl Trace {
    /// Simulates both copies, and shows `visit` each cycle's number and its good and faulty value of every net.
    pub fn replay(&self, logic: &Logic, mut visit: impl FnMut(usize, &[bool], &[bool])) {
        let (mut good, mut faulty): (Vec<bool>, Vec<bool>) =
            (vec![false; logic.net_count()], vec![false; logic.net_count()]);
        self.simulate(logic, |cycle, values| {
            for ((good, faulty), value) in good.iter_mut().zip(&mut faulty).zip(values) {
                (*good, *faulty) = (value & GOOD != 0, value & FAULTY != 0);
            }
            visit(cycle, &good, &faulty);
        });
    }

    /// Whether its fault stays from `fault_cycle` on, and holds the nets of `flipped` at one value.
    pub fn is_stuck_at(&self, logic: &Logic) -> bool {
        self.inputs.first().is_some_and(|row| row.len() > logic.inputs().len() + logic.open_nets().len())
    }

    /// This run with another fault: `nets` are stuck at `value` from the cycle of the fault on.
    pub(crate) fn with_stuck_nets(mut self, logic: &Logic, nets: &[NetId], value: bool) -> Self {
        self.flipped.clear();
        let mut inverted: Vec<Vec<bool>> = vec![vec![false; nets.len()]; self.inputs.len()];
        let hold = |cycle: usize, net: NetId, both: u8| -> u8 {
            let Some(site) = nets.iter().position(|&own| own == net).filter(|_| cycle >= self.fault_cycle) else {
                return both;
            };
            inverted[cycle][site] = (both & FAULTY != 0) != value;
            if value { both | FAULTY } else { both & !FAULTY }
        };
        self.simulate_altered(logic, hold, |_, _| {});
        self.inputs.iter_mut().zip(inverted).for_each(|(row, inverted)| row.extend(inverted));
        Self { flipped: nets.to_vec(), ..self }
    }

    /// For each cycle, the nets that the faulty copy has inverted in it, in ascending order: those that the fault
    /// strikes, and the open nets that go their own way.
    pub fn inversions(&self, logic: &Logic) -> impl Iterator<Item = Vec<NetId>> {
        let (open, inputs): (Vec<NetId>, usize) = (logic.open_nets(), logic.inputs().len());
        self.inputs.iter().enumerate().map(move |(cycle, row)| {
            let diverging = open.iter().zip(row.iter().skip(inputs)).filter(|(_, differs)| **differs);
            let mut nets: BTreeSet<NetId> = diverging.map(|(&net, _)| net).collect();
            let is_struck =
                |site: usize| row.get(inputs + open.len() + site).copied().unwrap_or(cycle == self.fault_cycle);
            for (_, &net) in self.flipped.iter().enumerate().filter(|&(site, _)| is_struck(site)) {
                _ = nets.remove(&net) || nets.insert(net);
            }
            nets.into_iter().collect()
        })
    }

    /// One way that the error takes from the fault to its effect, as cycles and nets that differ in them.
    /// It is empty if the replay does not show the effect.
    pub fn path(&self, logic: &Logic, data_outputs: &[NetId]) -> Vec<(usize, NetId)> {
        let mut differing: Vec<Vec<NetId>> = Vec::new();
        self.simulate(logic, |cycle, values| {
            if (self.fault_cycle..=self.effect_cycle).contains(&cycle) {
                differing.push(
                    logic.nets().filter(|net| (values[net.index()] & (GOOD | FAULTY)).count_ones() == 1).collect(),
                );
            }
        });
        let differs = |cycle: usize, net: NetId| {
            differing.get(cycle - self.fault_cycle).is_some_and(|nets| nets.binary_search(&net).is_ok())
        };
        let ends: Vec<NetId> = match self.effect {
            Harm::WrongOutput => data_outputs.to_vec(),
            Harm::CorruptState => logic.flops().iter().map(|flop| flop.next).collect(),
        };
        let end: Option<(usize, NetId)> =
            ends.into_iter().find(|&net| differs(self.effect_cycle, net)).map(|net| (self.effect_cycle, net));
        let inversions: Vec<Vec<NetId>> = self.inversions(logic).skip(self.fault_cycle).collect();
        let is_stuck: bool = self.is_stuck_at(logic);
        // An open net differs for the first difference among its causes.
        let freed_by = |cycle: usize, net: NetId| -> Option<(usize, NetId)> {
            let open = logic.divergences().iter().filter(|open| open.nets.contains(&net));
            let causes: Vec<NetId> = open.flat_map(|open| &open.causes).flat_map(|cause| cause.nets()).collect();
            let places =
                (self.fault_cycle..=cycle).flat_map(|earlier| causes.iter().map(move |&cause| (earlier, cause)));
            { places }.find(|&(earlier, cause)| differs(earlier, cause))
        };
        let cause = |&(cycle, net): &(usize, NetId)| match logic.driver(net) {
            _ if (cycle == self.fault_cycle || is_stuck) && self.flipped.contains(&net) => None,
            _ if inversions[cycle - self.fault_cycle].contains(&net) => freed_by(cycle, net),
            Driver::Flop { next, .. } => (cycle > self.fault_cycle).then(|| (cycle - 1, next)),
            _ => logic.pins(net).iter().copied().filter(|&pin| differs(cycle, pin)).min().map(|pin| (cycle, pin)),
        };
        // Within one cycle, an open net can lead back to its own cause.
        let mut passed: FxHashSet<(usize, NetId)> = FxHashSet::default();
        let mut path: Vec<(usize, NetId)> =
            std::iter::successors(end, cause).take_while(|&step| passed.insert(step)).collect();
        path.reverse();
        path
    }

    /// This trace without the stretches before the fault that return to the state they began in.
    /// One that simulation found wanders, and is mostly such stretches.
    pub fn shortened(mut self, logic: &Logic) -> Self {
        let mut states: Vec<u128> = Vec::new();
        self.replay(logic, |cycle, good, _| {
            if cycle <= self.fault_cycle {
                let bits: Vec<u8> = logic.flops().iter().map(|flop| good[flop.state.index()].into()).collect();
                states.push(xxh3_128(&bits));
            }
        });
        let last_visit: FxHashMap<u128, usize> = states.iter().copied().zip(0..).collect();
        let mut inputs: Vec<Vec<bool>> = Vec::new();
        let mut cycle: usize = last_visit[&states[0]];
        while cycle < self.fault_cycle {
            inputs.push(std::mem::take(&mut self.inputs[cycle]));
            cycle = last_visit[&states[cycle + 1]];
        }
        let fault_cycle: usize = inputs.len();
        inputs.extend(self.inputs.drain(self.fault_cycle..));
        Self { inputs, fault_cycle, effect_cycle: self.effect_cycle - self.fault_cycle + fault_cycle, ..self }
    }

    fn simulate(&self, logic: &Logic, visit: impl FnMut(usize, &[u8])) {
        self.simulate_altered(logic, |_, _, value| value, visit);
    }

    fn simulate_altered(
        &self,
        logic: &Logic,
        mut alter: impl FnMut(usize, NetId, u8) -> u8,
        mut visit: impl FnMut(usize, &[u8]),
    ) {
        let both = |value: bool| if value { GOOD | FAULTY } else { 0 };
        let mut values: Vec<u8> = vec![0; logic.net_count()];
        let mut state: Vec<u8> = self.start.iter().copied().map(both).collect();
        for (cycle, (inputs, inverted)) in self.inputs.iter().zip(self.inversions(logic)).enumerate() {
            logic.inputs().iter().zip(inputs).for_each(|(net, &value)| values[net.index()] = both(value));
            logic.flops().iter().zip(&state).for_each(|(flop, &value)| values[flop.state.index()] = value);
            evaluate_faulty(logic, &mut Bitwise::<u8>::default(), &mut values, &[], |_, net, value| {
                alter(cycle, net, if inverted.binary_search(&net).is_ok() { value ^ FAULTY } else { value })
            });
            visit(cycle, &values);
            logic.flops().iter().zip(&mut state).for_each(|(flop, stored)| *stored = values[flop.next.index()]);
        }
    }
}
