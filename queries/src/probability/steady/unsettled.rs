//! What a finite simulation cannot know.
//!
//! A flip-flop that hardly changed may be stuck for good, or be the top bit of a long counter. Unless
//! three-valued simulation proves it stuck, its long-run value is unknown, and so is what it decides.

use super::Machine;
use super::runs::Ending;
use crate::engine::Lanes;
use crate::netlist::Algebra;

/// The proof of being stuck is given up after this many cycles without a fixed point.
const MAX_CYCLES: usize = 128;

/// For each node, the share of runs in whose last cycle the unsettled flip-flops decide its value.
pub(super) fn doubts(machine: &Machine, leaves: &[f64], parts: &[Ending]) -> Vec<f64> {
    let runs: f64 = (parts.len() * Lanes::COUNT) as f64;
    let mut idle: Vec<f64> = vec![0.0; machine.flops.len()];
    for part in parts.iter().filter(|part| part.changed.iter().any(|&changed| changed != Lanes::ONES)) {
        for ((idle, stuck), &changed) in idle.iter_mut().zip(stuck(machine, leaves, part)).zip(&part.changed) {
            *idle += f64::from((!(stuck | changed)).count_ones()) / runs;
        }
    }
    let mut doubts: Vec<f64> = vec![0.0; machine.graph.len()];
    for part in parts {
        let mut values: Vec<Ternary> = part.values.iter().map(|&value| Ternary::known(value)).collect();
        for (flop, _) in machine.flops.iter().zip(&idle).filter(|&(_, &idle)| idle > 0.5) {
            values[flop.node] = Ternary::UNKNOWN;
        }
        machine.graph.aig.evaluate(&mut ThreeValued, &mut values);
        doubts
            .iter_mut()
            .zip(values)
            .for_each(|(doubt, value)| *doubt += f64::from(value.unknown().count_ones()) / runs);
    }
    doubts
}

/// For each flip-flop, the runs in which no inputs can change it any more.
fn stuck(machine: &Machine, leaves: &[f64], part: &Ending) -> Vec<Lanes> {
    let mut values: Vec<Ternary> = part.values.iter().map(|&value| Ternary::known(value)).collect();
    for &(node, _) in machine.inputs.iter().filter(|&&(_, leaf)| leaves[leaf] > 0.0 && leaves[leaf] < 1.0) {
        values[node] = Ternary::UNKNOWN;
    }
    for _ in 0..MAX_CYCLES {
        machine.graph.aig.evaluate(&mut ThreeValued, &mut values);
        let mut is_fixed: bool = true;
        for flop in &machine.flops {
            let (now, next) = (values[flop.node], flop.next.read(&mut ThreeValued, &values));
            values[flop.node] =
                Ternary { may_be_0: now.may_be_0 | next.may_be_0, may_be_1: now.may_be_1 | next.may_be_1 };
            is_fixed &= values[flop.node] == now;
        }
        if is_fixed {
            return machine.flops.iter().map(|flop| !values[flop.node].unknown()).collect();
        }
    }
    vec![Lanes::ZERO; machine.flops.len()]
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Ternary {
    may_be_0: Lanes,
    may_be_1: Lanes,
}

impl Ternary {
    const UNKNOWN: Self = Self { may_be_0: Lanes::ONES, may_be_1: Lanes::ONES };

    fn known(value: Lanes) -> Self {
        Self { may_be_0: !value, may_be_1: value }
    }

    fn unknown(self) -> Lanes {
        self.may_be_0 & self.may_be_1
    }
}

struct ThreeValued;

impl Algebra for ThreeValued {
    type Value = Ternary;

    fn constant(&mut self, value: bool) -> Ternary {
        Ternary::known(Lanes::splat(value))
    }

    fn not(&mut self, a: Ternary) -> Ternary {
        Ternary { may_be_0: a.may_be_1, may_be_1: a.may_be_0 }
    }

    fn and(&mut self, a: Ternary, b: Ternary) -> Ternary {
        Ternary { may_be_0: a.may_be_0 | b.may_be_0, may_be_1: a.may_be_1 & b.may_be_1 }
    }

    fn xor(&mut self, a: Ternary, b: Ternary) -> Ternary {
        Ternary {
            may_be_0: a.may_be_0 & b.may_be_0 | a.may_be_1 & b.may_be_1,
            may_be_1: a.may_be_0 & b.may_be_1 | a.may_be_1 & b.may_be_0,
        }
    }
}
