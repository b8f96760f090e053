//! Satisfiability of literals of a graph, asked through rustsat's traits.

mod circuit;

pub use circuit::CircuitSolver;
use rustsat::solvers::{SolveIncremental, SolverResult};
use rustsat::types::{self, TernaryVal};

use super::aig::{Gates, Lit, Node};
use crate::budget::Budget;

/// Answers a series of questions about a growing graph, and keeps what it learns.
#[derive(Default)]
pub struct Prover<B = CircuitSolver> {
    backend: B,
    nodes: usize,
    calls: u64,
    buffer: Vec<types::Lit>,
}

/// An incremental solver whose variable `n` stands for node `n`.
pub trait Backend: SolveIncremental {
    /// Adds the next node. Node 0, the constant, exists from the start.
    fn define(&mut self, node: Node);
    /// Removes the nodes from `len` on. No added clause may mention them.
    fn truncate(&mut self, len: usize);
    /// Makes later calls give up after this many conflicts, or when `budget` is spent.
    fn limit(&mut self, conflicts: u64, budget: &Budget);
    /// A count that grows with the work done, the same in every run.
    fn ticks(&self) -> u64;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Possible,
    Impossible,
    /// A limit ended the search.
    Unknown,
}

impl<B: Backend> Prover<B> {
    pub fn limit(&mut self, conflicts: u64, budget: &Budget) {
        self.backend.limit(conflicts, budget);
    }

    /// Whether all of `lits` can be 1 at once. `graph` must continue the one of earlier calls.
    pub fn ask(&mut self, graph: &impl Gates, lits: &[Lit]) -> Answer {
        self.load(graph, lits);
        self.calls += 1;
        match self.backend.solve_assumps(&self.buffer) {
            Ok(SolverResult::Sat) => Answer::Possible,
            Ok(SolverResult::Unsat) => Answer::Impossible,
            Ok(SolverResult::Interrupted) | Err(_) => Answer::Unknown,
        }
    }

    /// Requires from now on that one of `lits` is 1.
    pub fn require_any(&mut self, graph: &impl Gates, lits: &[Lit]) {
        self.load(graph, lits);
        self.backend.add_clause_ref(types::Cl::new(&self.buffer)).expect("a solver takes clauses between calls");
    }

    /// After [`Answer::Possible`]: the value of `lit`, or `None` if the answer does not rest on it.
    pub fn value(&self, lit: Lit) -> Option<bool> {
        match self.backend.lit_val(to_rustsat(lit)) {
            Ok(TernaryVal::True) => Some(true),
            Ok(TernaryVal::False) => Some(false),
            Ok(TernaryVal::DontCare) | Err(_) => None,
        }
    }

    /// After [`Answer::Impossible`]: those of the literals asked for that already make it so.
    pub fn core(&mut self) -> Vec<Lit> {
        match self.backend.core() {
            Ok(clause) => clause.into_iter().map(|lit| !from_rustsat(lit)).collect(),
            Err(_) => self.buffer.iter().copied().map(from_rustsat).collect(),
        }
    }

    /// Forgets the nodes from `len` on, so that the graph can continue in another way.
    pub fn truncate(&mut self, len: usize) {
        if len < self.nodes {
            self.backend.truncate(len);
            self.nodes = len;
        }
    }

    /// How many calls were made since this was last asked.
    pub fn take_calls(&mut self) -> u64 {
        std::mem::take(&mut self.calls)
    }

    pub fn ticks(&self) -> u64 {
        self.backend.ticks()
    }

    fn load(&mut self, graph: &impl Gates, lits: &[Lit]) {
        self.truncate(graph.node_count());
        for index in self.nodes.max(1)..graph.node_count() {
            self.backend.define(graph.node(index));
        }
        self.nodes = graph.node_count();
        self.buffer.clear();
        self.buffer.extend(lits.iter().copied().map(to_rustsat));
    }
}

fn to_rustsat(lit: Lit) -> types::Lit {
    types::Lit::new(lit.node() as u32, lit.is_inverted())
}

fn from_rustsat(lit: types::Lit) -> Lit {
    Lit::of(lit.vidx()) ^ lit.is_neg()
}
