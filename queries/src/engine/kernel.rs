//! Evaluates gates on 512 patterns at once, or on a multiple of that. Every bit-parallel simulation runs these steps.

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

/// One gate, by the places of its value and its operands.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    out: u32,
    a: u32,
    b: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Operation {
    And,
    AndNot,
    Nor,
    Xor,
}

impl Step {
    /// What computes `node` into the place `out`, given the place of each operand. `None` for a leaf.
    pub(crate) fn of(node: Node, out: u32, place_of: impl Fn(usize) -> u32) -> Option<(Operation, Self)> {
        let (operation, a, b): (Operation, Lit, Lit) = match node {
            Node::Leaf => return None,
            Node::Xor(a, b) => (Operation::Xor, a, b),
            Node::And(a, b) => match (a.is_inverted(), b.is_inverted()) {
                (false, false) => (Operation::And, a, b),
                (false, true) => (Operation::AndNot, a, b),
                (true, false) => (Operation::AndNot, b, a),
                (true, true) => (Operation::Nor, a, b),
            },
        };
        Some((operation, Self { out, a: place_of(a.node()), b: place_of(b.node()) }))
    }
}

impl Operation {
    /// Takes `steps` on values of `WORDS` words each, and shows `computed` each result.
    #[inline(always)]
    pub(crate) fn run<const WORDS: usize>(
        self,
        steps: &[Step],
        values: &mut [[Lanes; WORDS]],
        mut computed: impl FnMut(&[Lanes; WORDS]),
    ) {
        // A loop for each operation keeps the choice out of the loop.
        macro_rules! run {
            (|$a:ident, $b:ident| $value:expr) => {
                for step in steps {
                    let (a, b) = (&values[step.a as usize], &values[step.b as usize]);
                    let mut result: [Lanes; WORDS] = [Lanes::ZERO; WORDS];
                    for word in 0..WORDS {
                        let ($a, $b): (Lanes, Lanes) = (a[word], b[word]);
                        result[word] = $value;
                    }
                    values[step.out as usize] = result;
                    computed(&result);
                }
            };
        }
        match self {
            Self::And => run!(|a, b| a & b),
            Self::AndNot => run!(|a, b| a & !b),
            Self::Nor => run!(|a, b| !(a | b)),
            Self::Xor => run!(|a, b| a ^ b),
        }
    }
}

impl Kernel {
    pub fn new(machine: &Machine, simd: Simd) -> Self {
        let mut levels: Vec<u32> = vec![0; machine.nodes.len()];
        let mut gates: Vec<((usize, u32, Operation), Step)> = Vec::new();
        for (out, &node) in machine.nodes.iter().enumerate() {
            let Some((operation, step)) = Step::of(node, out as u32, |operand| operand as u32) else { continue };
            let level_of = |node: u32| if node as usize / WINDOW == out / WINDOW { levels[node as usize] } else { 0 };
            levels[out] = 1 + level_of(step.a).max(level_of(step.b));
            gates.push(((out / WINDOW, levels[out], operation), step));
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
                    operation.run::<1>(steps, values.as_chunks_mut().0, |_| {});
                }
            },
        );
    }
}

impl Lit {
    /// Its value, given a word per node.
    #[inline(always)]
    pub fn lanes(self, values: &[Lanes]) -> Lanes {
        values[self.node()] ^ Lanes::splat(self.is_inverted())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Random;
    use crate::engine::samples::random_machine;
    use crate::netlist::Bitwise;

    #[test]
    fn every_vector_path_computes_what_the_nodes_say() {
        let mut random = Random::new(1);
        let machine = random_machine(&mut random, 3, 8, 3 * WINDOW);
        let mut leaves: Vec<Lanes> = machine.nodes.iter().map(|_| random.lanes()).collect();
        leaves[0] = Lanes::ZERO;
        let mut expected = leaves.clone();
        for (index, node) in machine.nodes.iter().enumerate() {
            expected[index] = node.apply(&mut Bitwise::<Lanes>::default(), &expected).unwrap_or(leaves[index]);
        }
        for simd in Simd::available() {
            let mut values = leaves.clone();
            Kernel::new(&machine, simd).evaluate(&mut values);
            assert!(values == expected, "{simd:?}");
        }
    }
}
