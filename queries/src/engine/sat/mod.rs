//! Satisfiability of literals of a graph, asked through rustsat's traits.

mod circuit;

pub use circuit::CircuitSolver;
use rustc_hash::FxHashMap;
use rustsat::solvers::{SolveIncremental, SolverResult};
use rustsat::types::{self, TernaryVal};

use super::aig::{Gates, Lit, Node};
use super::bdd::{Satisfiability, satisfy};
use crate::budget::Budget;

/// A question that takes more conflicts than this is shown to the diagrams.
const EASY_CONFLICTS: u64 = 100;
/// About as much work as a conflict.
const DIAGRAM_STEPS_PER_CONFLICT: u64 = 500;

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

    /// Like [`Self::ask`], for questions that may turn on long sums. It sets its own limits, and leaves no core.
    pub(crate) fn ask_with_diagrams(
        &mut self,
        graph: &impl Gates,
        lits: &[Lit],
        conflicts: u64,
        budget: &Budget,
    ) -> Answer {
        self.limit(EASY_CONFLICTS, budget);
        let answer: Answer = self.ask(graph, lits);
        if answer != Answer::Unknown || budget.is_spent() {
            return answer;
        }
        self.limit(conflicts, budget);
        match satisfy(graph, lits, DIAGRAM_STEPS_PER_CONFLICT.saturating_mul(conflicts), budget) {
            Satisfiability::Impossible => Answer::Impossible,
            Satisfiability::Possible(leaves) if self.ask(graph, &[&leaves, lits].concat()) == Answer::Possible => {
                Answer::Possible
            }
            _ => self.ask(graph, lits),
        }
    }

    /// After [`Answer::Possible`]: the values of `lits` when the leaves that the answer leaves open are 0.
    pub(crate) fn complete_values(&self, graph: &impl Gates, lits: &[Lit]) -> Vec<bool> {
        let (mut values, mut pending): (FxHashMap<usize, bool>, Vec<usize>) =
            (FxHashMap::default(), lits.iter().map(|lit| lit.node()).collect());
        let read = |values: &FxHashMap<usize, bool>, lit: Lit| Some(*values.get(&lit.node())? != lit.is_inverted());
        while let Some(index) = pending.pop() {
            let value: bool = match graph.node(index) {
                Node::Leaf => index > 0 && self.value(Lit::of(index)) == Some(true),
                node @ (Node::And(a, b) | Node::Xor(a, b)) => match (read(&values, a), read(&values, b)) {
                    (Some(false), _) if matches!(node, Node::And(..)) => false,
                    (Some(a), Some(b)) => {
                        if matches!(node, Node::And(..)) {
                            b
                        } else {
                            a != b
                        }
                    }
                    (first, _) => {
                        pending.extend([index, if first.is_none() { a } else { b }.node()]);
                        continue;
                    }
                },
            };
            values.insert(index, value);
        }
        lits.iter().filter_map(|&lit| read(&values, lit)).collect()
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Random;
    use crate::engine::aig::Aig;
    use crate::engine::samples::{any_lit, evaluate, grow, holds};
    use crate::netlist::Algebra;

    #[test]
    fn the_solver_agrees_with_enumeration_as_the_graph_grows_and_shrinks() {
        const LEAVES: usize = 9;
        let mut answers = [0, 0];
        for seed in 0..40 {
            let (mut random, mut graph, mut prover) = (Random::new(seed), Aig::default(), <Prover>::default());
            let leaves: Vec<Lit> = (0..LEAVES).map(|_| graph.leaf()).collect();
            grow(&mut graph, &mut random, 120);
            let (base, mut required) = (graph.node_count(), Vec::<Vec<Lit>>::new());
            for _ in 0..12 {
                if seed % 2 == 1 && random.below(3) == 0 {
                    required.push((0..1 + random.below(4)).map(|_| any_lit(&graph, &mut random)).collect());
                    prover.require_any(&graph, &required[required.len() - 1]);
                }
                let gates = [4, 60][random.below(2)];
                grow(&mut graph, &mut random, gates);
                let rows: Vec<Vec<bool>> = (0..1 << LEAVES).map(|row| evaluate(&graph, row)).collect();
                let satisfies = |lits: &[Lit], values: &[bool]| {
                    lits.iter().all(|&lit| holds(lit, values))
                        && required.iter().all(|clause| clause.iter().any(|&lit| holds(lit, values)))
                };
                for _ in 0..5 {
                    let lits: Vec<Lit> = (0..1 + random.below(5)).map(|_| any_lit(&graph, &mut random)).collect();
                    let answer = prover.ask(&graph, &lits);
                    answers[usize::from(answer == Answer::Possible)] += 1;
                    if answer == Answer::Possible {
                        let agrees = |values: &&Vec<bool>| {
                            leaves
                                .iter()
                                .all(|&leaf| prover.value(leaf).is_none_or(|value| value == holds(leaf, values)))
                        };
                        assert!(
                            rows.iter().filter(agrees).all(|values| satisfies(&lits, values)),
                            "seed {seed}: open leaves must not matter"
                        );
                    } else {
                        let core = prover.core();
                        assert!(
                            answer == Answer::Impossible && core.iter().all(|lit| lits.contains(lit)),
                            "seed {seed}"
                        );
                        assert!(!rows.iter().any(|values| satisfies(&core, values)), "seed {seed}");
                    }
                }
                graph.truncate(base);
                prover.truncate(base);
            }
        }
        assert!(answers.iter().all(|&count| count > 500), "{answers:?}");
    }

    #[test]
    fn the_solver_refutes_a_question_that_needs_many_lemmas() {
        // Eight pigeons in seven holes take enough conflicts for the solver to forget clauses on the way.
        let mut graph = Aig::default();
        let sits: Vec<Vec<Lit>> = (0..8).map(|_| (0..7).map(|_| graph.leaf()).collect()).collect();
        let mut rules: Vec<Lit> = sits.iter().map(|holes| graph.any(holes.iter().copied())).collect();
        for (index, first) in sits.iter().enumerate() {
            for second in &sits[..index] {
                rules.extend(first.iter().zip(second).map(|(&a, &b)| !graph.and(a, b)));
            }
        }
        let (all, all_but_one) = (graph.all(rules.iter().copied()), graph.all(rules[1..].iter().copied()));
        let mut prover = <Prover>::default();
        prover.limit(10, &Budget::unlimited());
        assert_eq!(prover.ask(&graph, &[all]), Answer::Unknown);
        prover.limit(u64::MAX, &Budget::unlimited());
        assert_eq!(prover.ask(&graph, &[all]), Answer::Impossible);
        assert_eq!(prover.ask(&graph, &[all_but_one]), Answer::Possible);
    }
}
