//! Simulates one cycle of a machine for 512 patterns at once.

use super::aig::{Lit, Node};
use super::machine::Machine;
use super::{Lanes, Simd};

/// Gates are reordered only within windows of this many, so that operands stay in the first cache.
const WINDOW: usize = 384;

/// A machine's gates, sorted into runs that need no decoding and do not wait for each other.
pub struct Kernel {
    steps: Vec<Step>,
    runs: Vec<(Operation, u32)>,
    simd: Simd,
}

#[derive(Clone, Copy)]
struct Step {
    out: u32,
    a: u32,
    b: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Operation {
    And,
    AndNot,
    Nor,
    Xor,
}

impl Kernel {
    pub fn new(machine: &Machine, simd: Simd) -> Self {
        let mut levels: Vec<u32> = vec![0; machine.nodes.len()];
        let mut gates: Vec<((usize, u32, Operation), Step)> = Vec::new();
        for (out, &node) in machine.nodes.iter().enumerate() {
            let (operation, a, b): (Operation, Lit, Lit) = match node {
                Node::Leaf => continue,
                Node::Xor(a, b) => (Operation::Xor, a, b),
                Node::And(a, b) => match (a.is_inverted(), b.is_inverted()) {
                    (false, false) => (Operation::And, a, b),
                    (false, true) => (Operation::AndNot, a, b),
                    (true, false) => (Operation::AndNot, b, a),
                    (true, true) => (Operation::Nor, a, b),
                },
            };
            let level_of = |lit: Lit| if lit.node() / WINDOW == out / WINDOW { levels[lit.node()] } else { 0 };
            levels[out] = 1 + level_of(a).max(level_of(b));
            gates.push((
                (out / WINDOW, levels[out], operation),
                Step { out: out as u32, a: a.node() as u32, b: b.node() as u32 },
            ));
        }
        gates.sort_by_key(|&(key, _)| key);
        let runs = gates.chunk_by(|(a, _), (b, _)| a.2 == b.2).map(|run| (run[0].0.2, run.len() as u32)).collect();
        Self { steps: gates.into_iter().map(|(_, step)| step).collect(), runs, simd }
    }

    pub fn simd(&self) -> Simd {
        self.simd
    }

    pub fn gate_count(&self) -> usize {
        self.steps.len()
    }

    /// Computes every gate. `values` holds a word per node, with inputs and flip-flops already set.
    pub fn evaluate(&self, values: &mut [Lanes]) {
        self.simd.run(
            #[inline(always)]
            || {
                let mut rest: &[Step] = &self.steps;
                for &(operation, count) in &self.runs {
                    let steps: &[Step];
                    (steps, rest) = rest.split_at(count as usize);
                    match operation {
                        Operation::And => run(steps, values, |a, b| a & b),
                        Operation::AndNot => run(steps, values, |a, b| a & !b),
                        Operation::Nor => run(steps, values, |a, b| !(a | b)),
                        Operation::Xor => run(steps, values, |a, b| a ^ b),
                    }
                }
            },
        );
    }
}

#[inline(always)]
fn run(steps: &[Step], values: &mut [Lanes], operation: impl Fn(Lanes, Lanes) -> Lanes) {
    for step in steps {
        values[step.out as usize] = operation(values[step.a as usize], values[step.b as usize]);
    }
}

impl Lit {
    /// Its value, given a word per node.
    #[inline(always)]
    pub fn lanes(self, values: &[Lanes]) -> Lanes {
        values[self.node()] ^ Lanes::splat(self.is_inverted())
    }
}
