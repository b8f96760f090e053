//! The vector that leaks least: by trying all where they are few, and else by simulated annealing.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::wiring::Wiring;
use crate::budget::{Budget, StopReason};
use crate::engine::Random;
use crate::netlist::{Bitwise, Driver, NetId};
use crate::probability::ProbabilityOptions;
use crate::structure::Levels;

/// Evaluations of gates and cells for the whole search.
const WORK: f64 = (1u64 << 25) as f64;
/// All vectors are tried if they are this few, or if doing so without any sharing would take at most this work.
const ALWAYS_ENUMERATED: usize = 12;
const ENUMERATION_WORK: f64 = (1u64 << 29) as f64;
/// One annealing tries this many flips for each bit, unless the work ends first.
const FLIPS_PER_BIT: usize = 300;
const MAX_RESTARTS: usize = 16;
/// The last temperature, as a share of the first.
const COOLING: f64 = 0.005;

/// What flip-flops hold in stand-by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StoredBits {
    /// They are part of the vector, to be loaded by a scan chain.
    Free,
    /// They keep their initial values, or 0.
    Initial,
}

/// The best vector found. Clocks are stopped at 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Standby {
    /// The value of every net, indexed by [`NetId`].
    pub values: Vec<bool>,
    pub watts: f64,
    /// Whether every vector was tried.
    pub is_optimal: bool,
    pub stopped: Option<StopReason>,
}

impl Standby {
    pub(crate) fn search(
        wiring: &Wiring,
        inputs: &[f64],
        stored: StoredBits,
        options: &ProbabilityOptions,
        budget: &Budget,
    ) -> Self {
        let inputs: Vec<f64> = wiring.inputs(inputs, 0.0);
        let mut values: Vec<bool> = vec![false; inputs.len()];
        let mut bits: Vec<NetId> = Vec::new();
        for net in wiring.logic.nets() {
            match (wiring.logic.driver(net), inputs[net.index()]) {
                (Driver::Flop { init, .. }, _) if stored == StoredBits::Initial => {
                    values[net.index()] = init.value() == Some(true)
                }
                (Driver::Input | Driver::Flop { .. }, p @ (0.0 | 1.0)) => values[net.index()] = p == 1.0,
                (Driver::Input | Driver::Flop { .. }, _) => bits.push(net),
                _ => {}
            }
        }
        let mut state = State::new(wiring, values);
        let cost: f64 = (bits.len() as f64).exp2() * inputs.len() as f64;
        let is_enumerated: bool = bits.len() <= ALWAYS_ENUMERATED || cost <= ENUMERATION_WORK * options.effort;
        let best: Vec<bool> = match is_enumerated {
            true => state.enumerate(&bits, budget),
            false => state.anneal(&bits, WORK * options.effort, &mut Random::new(options.seed), budget),
        };
        // Starting afresh drops the rounding that the running total has gathered.
        let State { values, watts, .. } = State::new(wiring, best);
        let stopped: Option<StopReason> = budget.stop_reason();
        let values: Vec<bool> = wiring.nets.iter().map(|net| values[net.index()]).collect();
        Self { values, watts, is_optimal: is_enumerated && stopped.is_none(), stopped }
    }
}

/// A circuit's values and its leakage, kept up to date as single bits flip.
struct State<'a> {
    wiring: &'a Wiring,
    levels: Levels,
    /// The cells whose leakage reads each net.
    readers: Vec<Vec<u32>>,
    values: Vec<bool>,
    cell_watts: Vec<f64>,
    watts: f64,
    queue: BinaryHeap<Reverse<NetId>>,
    work: u64,
}

impl<'a> State<'a> {
    fn new(wiring: &'a Wiring, mut values: Vec<bool>) -> Self {
        wiring.logic.evaluate(&mut Bitwise::default(), &mut values);
        let mut readers: Vec<Vec<u32>> = vec![Vec::new(); values.len()];
        for (cell, index) in wiring.cells.iter().zip(0..) {
            cell.pins.iter().for_each(|pin| readers[pin.index()].push(index));
        }
        let cell_watts: Vec<f64> =
            wiring.cells.iter().map(|cell| cell.model.watts(|pin| values[cell.pins[pin].index()])).collect();
        let (levels, watts) = (Levels::of(&wiring.logic), cell_watts.iter().sum());
        Self { wiring, levels, readers, values, cell_watts, watts, queue: BinaryHeap::new(), work: 0 }
    }

    fn flip(&mut self, bit: NetId) {
        self.invert(bit);
        let mut last: NetId = bit;
        while let Some(Reverse(net)) = self.queue.pop() {
            let Driver::Gate { function, pins } = self.wiring.logic.driver(net) else { continue };
            let value =
                |values: &[bool]| function.apply(&mut Bitwise::<bool>::default(), |pin| values[pins[pin].index()]);
            if std::mem::replace(&mut last, net) != net && value(&self.values) != self.values[net.index()] {
                self.invert(net);
            }
        }
    }

    fn invert(&mut self, net: NetId) {
        self.values[net.index()] ^= true;
        self.queue.extend(self.levels.loads(net).iter().copied().map(Reverse));
        for index in self.readers[net.index()].iter().map(|&index| index as usize) {
            let cell = &self.wiring.cells[index];
            let watts: f64 = cell.model.watts(|pin| self.values[cell.pins[pin].index()]);
            self.watts += watts - std::mem::replace(&mut self.cell_watts[index], watts);
        }
        self.work += (1 + self.levels.loads(net).len() + self.readers[net.index()].len()) as u64;
    }

    /// Walks a Gray code, in which one bit flips at a time.
    fn enumerate(&mut self, bits: &[NetId], budget: &Budget) -> Vec<bool> {
        let mut best: (f64, Vec<bool>) = (self.watts, self.values.clone());
        for count in (1..1u64 << bits.len()).take_while(|count| count % 64 != 0 || !budget.is_spent()) {
            self.flip(bits[count.trailing_zeros() as usize]);
            if self.watts < best.0 {
                best = (self.watts, self.values.clone());
            }
        }
        best.1
    }

    fn anneal(&mut self, bits: &[NetId], work: f64, random: &mut Random, budget: &Budget) -> Vec<bool> {
        let mut best: (f64, Vec<bool>) = (self.watts, self.values.clone());
        let is_over = |state: &Self| state.work as f64 >= work || budget.is_spent();
        for _ in 0..MAX_RESTARTS {
            // The first temperature is the typical effect of a flip.
            let (start, mut effect): (u64, f64) = (self.work, 0.0);
            let shaken: usize = bits.len().min(256);
            for _ in 0..shaken {
                let before: f64 = self.watts;
                self.flip(bits[random.below(bits.len())]);
                effect += (self.watts - before).abs() / shaken as f64;
            }
            let flips: usize = FLIPS_PER_BIT * bits.len();
            for flip in (0..flips).take_while(|flip| flip % 64 != 0 || !budget.is_spent()) {
                let progress: f64 =
                    (flip as f64 / flips as f64).max((self.work - start) as f64 / (work - start as f64));
                if progress >= 1.0 {
                    break;
                }
                let uniform: f64 = (random.word() >> 11) as f64 / (1u64 << 53) as f64;
                self.try_flip(bits[random.below(bits.len())], -effect * COOLING.powf(progress) * uniform.ln());
            }
            let slack: f64 = -1e-9 * effect;
            while bits.iter().take_while(|_| !budget.is_spent()).filter(|&&bit| self.try_flip(bit, slack)).count() > 0 {
            }
            if self.watts < best.0 {
                best = (self.watts, self.values.clone());
            }
            if is_over(self) {
                break;
            }
        }
        best.1
    }

    /// Flips `bit` if the leakage rises by less than `slack`.
    fn try_flip(&mut self, bit: NetId, slack: f64) -> bool {
        let before: f64 = self.watts;
        self.flip(bit);
        let is_kept: bool = self.watts - before < slack;
        if !is_kept {
            self.flip(bit);
        }
        is_kept
    }
}
