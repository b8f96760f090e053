//! Flip-flops that no run of an unrolling has moved yet.
//!
//! Soon after a reset, most of a design is still asleep, though structure alone does not show it. Once the
//! solver has, the constants shrink every later frame, and the faulty copies in them.

use crate::budget::{Budget, cost};
use crate::engine::aig::{Aig, Gates, Lit, Node};
use crate::engine::sat::{Answer, Prover};
use crate::engine::{Lanes, Random};
use crate::netlist::Bitwise;

/// The lanes that take over a run in which a flip-flop wakes up.
const LANES_PER_RUN: usize = 32;
const CONFLICTS: u64 = 2_000;
/// The solver's work may be this many ticks for each node of the unrolling.
const TICKS_PER_NODE: u64 = 300;

pub struct ConstantFlops {
    /// Each with the constant that it has held so far.
    flops: Vec<(usize, Lit)>,
    /// Per node of the unrolling, its value in random runs and in those that the solver found.
    values: Vec<Lanes>,
    runs_found: usize,
    ticks: u64,
    random: Random,
}

impl ConstantFlops {
    pub fn new(origin: &[Lit], seed: u64) -> Self {
        let flops: Vec<(usize, Lit)> = origin.iter().copied().enumerate().filter(|(_, lit)| lit.node() == 0).collect();
        Self { flops, values: vec![Lanes::ZERO], runs_found: 0, ticks: 0, random: Random::new(seed) }
    }

    /// Puts constants into `state`, the next after those of earlier calls, where no run can have anything else.
    pub fn simplify(&mut self, graph: &mut Aig, state: &mut [Lit], prover: &mut Prover, budget: &Budget) {
        let mut stale: usize = self.values.len();
        while !self.flops.is_empty() {
            budget.charge(cost::GATE * graph.nodes().len().saturating_sub(stale) as u64);
            self.evaluate(graph, stale);
            self.flops.retain(|&(flop, rest)| state[flop].lanes(&self.values) == rest.lanes(&self.values));
            let wakes: Lit = graph.any(self.flops.iter().map(|&(flop, rest)| state[flop] ^ rest.is_inverted()));
            match self.ask(graph, wakes, prover, budget) {
                Answer::Impossible => {
                    let constants: Vec<(Lit, Lit)> =
                        self.flops.iter().map(|&(flop, rest)| (state[flop], rest)).collect();
                    return graph.substitute_in_xors(state, constants);
                }
                Answer::Possible => {
                    self.adopt_run(graph, prover);
                    stale = 1;
                }
                Answer::Unknown => self.flops.clear(),
            }
        }
        self.values = Vec::new();
    }

    fn ask(&mut self, graph: &Aig, wakes: Lit, prover: &mut Prover, budget: &Budget) -> Answer {
        if wakes == Lit::FALSE {
            return Answer::Impossible;
        }
        // Evaluating the graph again is work too.
        let work: u64 = self.ticks + (self.runs_found * self.values.len()) as u64;
        if work > TICKS_PER_NODE * graph.nodes().len() as u64 || budget.is_spent() {
            return Answer::Unknown;
        }
        let before: u64 = prover.ticks();
        prover.limit(CONFLICTS, budget);
        let answer: Answer = prover.ask(graph, &[wakes]);
        self.ticks += prover.ticks() - before;
        answer
    }

    /// Writes the solver's answer into some lanes of the leaves.
    fn adopt_run(&mut self, graph: &Aig, prover: &Prover) {
        let lanes: Lanes = Lanes::span(self.runs_found * LANES_PER_RUN % Lanes::COUNT, LANES_PER_RUN);
        self.runs_found += 1;
        for (index, value) in self.values.iter_mut().enumerate().skip(1) {
            if graph.node(index) == Node::Leaf
                && let Some(wanted) = prover.value(Lit::of(index))
            {
                *value = lanes.select(Lanes::splat(wanted), *value);
            }
        }
    }

    /// Computes the gates from `first` on. New leaves get random values.
    fn evaluate(&mut self, graph: &Aig, first: usize) {
        let known: usize = self.values.len();
        self.values.resize(graph.nodes().len(), Lanes::ZERO);
        for (index, node) in graph.nodes().iter().enumerate().skip(first) {
            match node.apply(&mut Bitwise::<Lanes>::default(), &self.values) {
                Some(value) => self.values[index] = value,
                None if index >= known => self.values[index] = self.random.lanes(),
                None => {}
            }
        }
    }
}
