//! The run without a fault: cycle by cycle, and then as a block in which each lane is a cycle.

use std::ops::Range;

use super::binding::{Binding, Source};
use super::model::Model;
use super::program::{Graph, Program};
use super::workload::Sample;
use crate::engine::aig::Lit;
use crate::engine::{Kernel, Lanes, Machine, Simd};

/// Steps the machine in all lanes.
pub(super) struct Run {
    program: Program,
    /// For each node of the machine.
    lits: Vec<Lit>,
    inputs: Vec<Lit>,
    /// Each a leaf, and its next value.
    flops: Vec<(Lit, Lit)>,
    pub(super) state: Vec<Lanes>,
}

impl Run {
    /// `watched` are the literals of the machine that [`Self::get`] can tell.
    pub(super) fn new(machine: &Machine, watched: &[Lit], state: Vec<Lanes>, simd: Simd) -> Self {
        let mut graph = Graph::new();
        let [inputs, stored]: [Vec<Lit>; 2] =
            [machine.input_nodes(), machine.flop_nodes()].map(|nodes| nodes.map(|_| graph.leaf()).collect());
        let lits: Vec<Lit> = machine.unroll(&mut graph, &inputs, &stored);
        let program = Program::new(&graph, machine.next.iter().chain(watched).map(|lit| lit.translate(&lits)), simd);
        let flops = stored.into_iter().zip(machine.next.iter().map(|next| next.translate(&lits))).collect();
        Self { program, lits, inputs, flops, state }
    }

    /// Computes one cycle, and stores the next state.
    pub(super) fn step(&mut self, inputs: impl Iterator<Item = Lanes>) {
        self.inputs.iter().zip(inputs).for_each(|(&leaf, value)| *self.program.leaf(leaf) = value);
        self.flops.iter().zip(&self.state).for_each(|(&(leaf, _), &value)| *self.program.leaf(leaf) = value);
        self.program.evaluate();
        self.flops.iter().zip(&mut self.state).for_each(|(&(_, next), stored)| *stored = self.program.get(next));
    }

    /// Its value in the cycle last computed.
    pub(super) fn get(&self, lit: Lit) -> Lanes {
        self.program.get(lit.translate(&self.lits))
    }

    /// The state of the first lane.
    pub(super) fn bits(&self) -> Vec<bool> {
        self.state.iter().map(|stored| stored.get(0)).collect()
    }
}

impl Binding {
    /// The value of each input of the machine, or `None` for `x`.
    pub(super) fn levels<'a>(&'a self, samples: &'a [Sample]) -> impl Iterator<Item = Option<bool>> + 'a {
        self.inputs.iter().map(|&source| match source {
            Source::Column(column) => samples[column].level,
            Source::Missing => None,
            Source::Zero => Some(false),
        })
    }
}

/// The good value of every node in up to 512 cycles.
pub(super) struct Block {
    /// The first is in lane 0.
    pub(super) cycles: Range<u32>,
    pub(super) values: Vec<Lanes>,
}

impl Block {
    pub(super) fn new(model: &Model, first: u32) -> Self {
        Self { cycles: first..first, values: vec![Lanes::ZERO; model.machine.nodes.len()] }
    }

    pub(super) fn is_full(&self) -> bool {
        self.cycles.len() == Lanes::COUNT
    }

    /// Adds a cycle, by its inputs and then its flip-flops.
    pub(super) fn push(&mut self, leaves: impl Iterator<Item = bool>) {
        let lane: usize = self.cycles.len();
        self.values[1..].iter_mut().zip(leaves).for_each(|(value, level)| value.set(lane, level));
        self.cycles.end += 1;
    }

    pub(super) fn evaluate(&mut self, kernel: &Kernel) {
        kernel.evaluate(&mut self.values);
    }

    pub(super) fn lane(&self, cycle: u32) -> usize {
        (cycle - self.cycles.start) as usize
    }

    pub(super) fn lanes(&self, cycles: &Range<u32>) -> Lanes {
        Lanes::span(self.lane(cycles.start), cycles.len())
    }
}
