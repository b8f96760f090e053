//! Seeded random circuits, and an evaluator that shares no code with the engines.
#![allow(dead_code, reason = "each suite uses its own part")]

use std::fmt::Write;

use faultlens_queries::engine::aig::{Aig, Lit};
use faultlens_queries::engine::{Latch, Random, System};
use faultlens_queries::netlist::Logic;

/// Signal `i` is called `n{i}`: first the inputs, then the flip-flops, then the gates.
#[derive(Clone, Debug, Default)]
pub struct Circuit {
    pub inputs: usize,
    /// The signal that each flip-flop stores.
    pub flops: Vec<usize>,
    pub gates: Vec<(&'static str, Vec<usize>)>,
}

impl Circuit {
    pub fn random(seed: u64, inputs: usize, flops: usize, gates: usize) -> Self {
        let mut random = Random::new(seed);
        let mut circuit = Self { inputs, flops: vec![0; flops], gates: Vec::new() };
        // A short reach makes deep logic, and a long one leaves trees and independent parts.
        let reach = [4, 10, 1000][random.below(3)];
        for _ in 0..gates {
            let kind = ["AND", "NAND", "OR", "NOR", "XOR", "XNOR", "NOT", "BUFF"][random.below(8)];
            let arity = if matches!(kind, "NOT" | "BUFF") { 1 } else { [2, 2, 2, 3, 4][random.below(5)] };
            let count = circuit.signals();
            let mut pin = || match random.below(3) {
                0 => random.below(inputs + flops),
                _ => count - 1 - random.below(reach.min(count)),
            };
            let pins = (0..arity).map(|_| pin()).collect();
            circuit.gates.push((kind, pins));
        }
        circuit.flops = (0..flops).map(|_| random.below(circuit.signals())).collect();
        circuit
    }

    pub fn with_inputs(inputs: usize) -> Self {
        Self { inputs, ..Self::default() }
    }

    pub fn add(&mut self, kind: &'static str, pins: &[usize]) -> usize {
        self.gates.push((kind, pins.to_vec()));
        self.signals() - 1
    }

    /// Adds an array multiplier, and returns its product from the lowest bit up.
    pub fn multiply(&mut self, a: &[usize], b: &[usize]) -> Vec<usize> {
        let mut product: Vec<usize> = a.iter().map(|&a| self.add("AND", &[a, b[0]])).collect();
        for (row, &b) in b.iter().enumerate().skip(1) {
            let mut carry = None;
            for (column, &a) in a.iter().enumerate() {
                let mut sum = self.add("AND", &[a, b]);
                let mut carries = Vec::new();
                for addend in product.get(row + column).copied().into_iter().chain(carry) {
                    carries.push(self.add("AND", &[sum, addend]));
                    sum = self.add("XOR", &[sum, addend]);
                }
                carry = if carries.len() == 2 { Some(self.add("OR", &carries)) } else { carries.pop() };
                product.resize(product.len().max(row + column + 1), sum);
                product[row + column] = sum;
            }
            product.extend(carry);
        }
        product
    }

    /// One large connected part, in which each of 48 bits mixes 40 inputs of its own with the 40 first ones.
    pub fn datapath(seed: u64) -> Self {
        let (mut circuit, mut random) = (Self::with_inputs(40 * 49), Random::new(seed));
        let mut kind = || ["AND", "NAND", "OR", "NOR", "XOR"][random.below(5)];
        for first in (40..circuit.inputs).step_by(40) {
            (0..40).fold(first, |chain, step| {
                let gated = circuit.add(kind(), &[step, first + step]);
                let mixed = circuit.add(kind(), &[chain, gated]);
                let again = circuit.add(kind(), &[mixed, first + step]);
                circuit.add("XOR", &[again, chain])
            });
        }
        circuit
    }

    pub fn free(&self) -> usize {
        self.inputs + self.flops.len()
    }

    pub fn signals(&self) -> usize {
        self.free() + self.gates.len()
    }

    pub fn pins(&self, signal: usize) -> &[usize] {
        signal.checked_sub(self.free()).map_or(&[], |gate| &self.gates[gate].1)
    }

    /// Its `.bench` text, in which every signal that no gate reads is an output.
    pub fn bench(&self) -> String {
        let mut text = String::new();
        let mut is_read = vec![false; self.signals()];
        self.gates.iter().flat_map(|(_, pins)| pins).for_each(|&pin| is_read[pin] = true);
        (0..self.inputs).for_each(|input| writeln!(text, "INPUT(n{input})").unwrap());
        (0..self.signals()).filter(|&signal| !is_read[signal]).for_each(|n| writeln!(text, "OUTPUT(n{n})").unwrap());
        for (flop, next) in self.flops.iter().enumerate() {
            writeln!(text, "n{} = DFF(n{next})", self.inputs + flop).unwrap();
        }
        for (gate, (kind, pins)) in self.gates.iter().enumerate() {
            let pins: Vec<_> = pins.iter().map(|pin| format!("n{pin}")).collect();
            writeln!(text, "n{} = {kind}({})", self.free() + gate, pins.join(", ")).unwrap();
        }
        text
    }

    /// Every signal's value when the inputs and flip-flops have the bits of `vector`.
    pub fn evaluate(&self, vector: usize) -> Vec<bool> {
        self.evaluate_from((0..self.free()).map(|bit| vector >> bit & 1 == 1).collect())
    }

    /// Every signal's value, given those of the inputs and flip-flops.
    pub fn evaluate_from(&self, mut values: Vec<bool>) -> Vec<bool> {
        for (kind, pins) in &self.gates {
            let ones = pins.iter().filter(|&&pin| values[pin]).count();
            values.push(match *kind {
                "AND" | "BUFF" => ones == pins.len(),
                "NAND" | "NOT" => ones != pins.len(),
                "OR" => ones > 0,
                "NOR" => ones == 0,
                "XOR" => ones % 2 == 1,
                _ => ones % 2 == 0,
            });
        }
        values
    }

    /// Every signal's probability, given those of the inputs and flip-flops.
    pub fn enumerate(&self, free: &[f64]) -> Vec<f64> {
        let varying: Vec<usize> = (0..self.free()).filter(|&signal| free[signal] > 0.0 && free[signal] < 1.0).collect();
        let probabilities: Vec<f64> = varying.iter().map(|&signal| free[signal]).collect();
        let mut sums = vec![0.0; self.signals()];
        for vector in 0..1 << varying.len() {
            let mut values: Vec<bool> = free[..self.free()].iter().map(|&p| p == 1.0).collect();
            varying.iter().enumerate().for_each(|(bit, &signal)| values[signal] = vector >> bit & 1 == 1);
            let weight = weight(&probabilities, vector);
            for (sum, value) in sums.iter_mut().zip(self.evaluate_from(values)) {
                *sum += if value { weight } else { 0.0 };
            }
        }
        sums
    }
}

/// The probability that independent bits with these probabilities are those of `vector`.
pub fn weight(probabilities: &[f64], vector: usize) -> f64 {
    probabilities.iter().enumerate().map(|(bit, p)| if vector >> bit & 1 == 1 { *p } else { 1.0 - p }).product()
}

/// `logic` as a transition system, and the literal of each net.
pub fn system_of(logic: &Logic) -> (System, Vec<Lit>) {
    let mut aig = Aig::default();
    let mut lits = vec![Lit::FALSE; logic.net_count()];
    for net in logic.inputs().iter().copied().chain(logic.flops().iter().map(|flop| flop.state)) {
        lits[net.index()] = aig.leaf();
    }
    logic.evaluate(&mut aig, &mut lits);
    let inputs = logic.inputs().iter().map(|net| lits[net.index()]).collect();
    let latches = (logic.flops().iter())
        .map(|flop| Latch { state: lits[flop.state.index()], next: lits[flop.next.index()], init: flop.init })
        .collect();
    (System { aig, inputs, latches, constraint: Lit::TRUE }, lits)
}

/// The state after one step, unless the constraint forbids that step.
pub fn step(system: &System, state: &[bool], inputs: &[bool]) -> Option<Vec<bool>> {
    let mut values = vec![false; system.aig.nodes().len()];
    system.latches.iter().zip(state).for_each(|(latch, &value)| values[latch.state.node()] = value);
    system.inputs.iter().zip(inputs).for_each(|(input, &value)| values[input.node()] = value);
    system.aig.evaluate(&mut faultlens_queries::netlist::Bitwise::default(), &mut values);
    let read = |lit: Lit| values[lit.node()] ^ lit.is_inverted();
    read(system.constraint).then(|| system.latches.iter().map(|latch| read(latch.next)).collect())
}
