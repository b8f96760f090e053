//! Works out one slice, by whichever method the plan gave it.

use super::chance::Chance;
use super::conditional;
use super::exact::Program;
use super::graph::Graph;
use super::plan::Solver;
use super::result::Values;
use super::steady::{self, Chain};
use crate::budget::{Budget, StopReason};
use crate::engine::Simd;
use crate::netlist::Logic;

/// All that can be done for a slice before its probabilities are known.
#[derive(Debug)]
pub(crate) enum Compiled {
    Program(Program),
    Chain(Chain),
    Graph(Graph),
    /// The method needs no preparation, or it gave up, or it was stopped for the reason given.
    Nothing(Option<StopReason>),
}

pub(super) fn compile(logic: &Logic, solver: Solver, budget: &Budget) -> Compiled {
    match solver {
        _ if budget.is_spent() => Compiled::Nothing(budget.stop_reason()),
        Solver::Exact(means) => Compiled::Program(Program::build(&Graph::of(logic), means, budget)),
        Solver::Chain { work } => Chain::build(logic, work, budget).map_or_else(Compiled::Nothing, Compiled::Chain),
        Solver::Conditional { .. } => Compiled::Graph(Graph::of(logic)),
        Solver::Runs { .. } => Compiled::Nothing(None),
    }
}

/// `leaves` has a probability for each input and flip-flop of `logic`, in ascending order.
pub(super) fn run(
    logic: &Logic,
    solver: Solver,
    compiled: &Compiled,
    leaves: &[Chance],
    simd: Simd,
    budget: &Budget,
) -> Values {
    match (solver, compiled) {
        (_, Compiled::Program(program)) => program.run(leaves, simd, budget),
        (_, Compiled::Chain(chain)) => chain.run(leaves, budget),
        (Solver::Conditional { work }, Compiled::Graph(graph)) => conditional::condition(graph, leaves, work, budget),
        (Solver::Runs { cycles, seed }, Compiled::Nothing(None)) => {
            let leaves: Vec<f64> = leaves.iter().map(|chance| chance.one).collect();
            steady::simulate(logic, &leaves, cycles, seed, simd, budget)
        }
        _ => Values::of(Vec::new(), compiled.stopped()),
    }
}

impl Compiled {
    /// Whether a run will give the slice's net of this index an exact value.
    pub(super) fn solves(&self, net: usize) -> bool {
        match self {
            Self::Program(program) => program.results[net].is_some(),
            Self::Chain(_) => true,
            Self::Graph(_) | Self::Nothing(_) => false,
        }
    }

    /// The steps of enumeration in a run.
    pub(super) fn steps(&self, leaves: &[Chance]) -> f64 {
        if let Self::Program(program) = self { program.steps(leaves) } else { 0.0 }
    }

    pub(super) fn stopped(&self) -> Option<StopReason> {
        match self {
            Self::Program(program) => program.stopped,
            Self::Nothing(stopped) => *stopped,
            Self::Chain(_) | Self::Graph(_) => None,
        }
    }
}
