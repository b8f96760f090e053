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
        Self::of(&machine.nodes, simd)
    }

    fn of(nodes: &[Node], simd: Simd) -> Self {
        let mut kernel = Self { steps: Vec::with_capacity(nodes.len()), runs: Vec::new(), simd };
        let mut gates: Vec<(usize, Operation, Step)> = Vec::with_capacity(WINDOW);
        for (window, first) in nodes.chunks(WINDOW).zip((0..).step_by(WINDOW)) {
            let mut levels: [usize; WINDOW] = [0; WINDOW];
            // A counting sort by level and operation, since a kernel may be made for only a few cycles.
            let mut starts: [u16; 4 * WINDOW + 5] = [0; 4 * WINDOW + 5];
            let mut highest: usize = 0;
            gates.clear();
            for (offset, &node) in window.iter().enumerate() {
                let out: u32 = (first + offset) as u32;
                let Some((operation, step)) = Step::of(node, out, |operand| operand as u32) else { continue };
                let level_of = |node: u32| (node as usize).checked_sub(first).map_or(0, |offset| levels[offset]);
                levels[offset] = 1 + level_of(step.a).max(level_of(step.b));
                let key: usize = 4 * levels[offset] + operation as usize;
                (starts[key + 1], highest) = (starts[key + 1] + 1, highest.max(key));
                gates.push((key, operation, step));
            }
            (1..=highest).for_each(|key| starts[key] += starts[key - 1]);
            let mut order: [u16; WINDOW] = [0; WINDOW];
            for (&(key, ..), index) in gates.iter().zip(0..) {
                order[usize::from(starts[key])] = index;
                starts[key] += 1;
            }
            for &index in &order[..gates.len()] {
                let (_, operation, step) = gates[usize::from(index)];
                match kernel.runs.last_mut() {
                    Some((last, count)) if *last == operation => *count += 1,
                    _ => kernel.runs.push((operation, 1)),
                }
                kernel.steps.push(step);
            }
        }
        kernel
    }

    /// A kernel in which a gate takes the place of one that is no longer read, so that its values stay in the cache.
    /// Leaves and `results` keep theirs. Also returns the place of each node, and how many there are.
    pub(crate) fn compact(nodes: &[Node], results: impl Iterator<Item = Lit>, simd: Simd) -> (Self, Vec<u32>, usize) {
        const UNPLACED: u32 = u32::MAX;
        let (mut kernel, mut places): (Self, Vec<u32>) = (Self::of(nodes, simd), vec![UNPLACED; nodes.len()]);
        let (mut free, mut count): (Vec<u32>, u32) = (Vec::new(), 0);
        let mut place = |node: usize, free: &mut Vec<u32>| -> u32 {
            if places[node] == UNPLACED {
                places[node] = free.pop().unwrap_or(count);
                count = count.max(places[node] + 1);
            }
            places[node]
        };
        let leaves = (0..nodes.len()).filter(|&node| nodes[node] == Node::Leaf);
        leaves.chain(results.map(Lit::node)).for_each(|node| _ = place(node, &mut free));
        // Backwards, a value's life begins at its last use and ends where it is computed.
        for step in kernel.steps.iter_mut().rev() {
            let out: u32 = place(step.out as usize, &mut free);
            free.push(out);
            *step = Step { out, a: place(step.a as usize, &mut free), b: place(step.b as usize, &mut free) };
        }
        (kernel, places, count as usize)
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

            let (kernel, places, count) = Kernel::compact(&machine.nodes, machine.next.iter().copied(), simd);
            let mut values = vec![Lanes::ZERO; count];
            (0..machine.flop_nodes().end).for_each(|leaf| values[places[leaf] as usize] = leaves[leaf]);
            kernel.evaluate(&mut values);
            assert!(count < machine.nodes.len());
            assert!(machine.next.iter().all(|next| values[places[next.node()] as usize] == expected[next.node()]));
        }
    }
}
