//! What must be impossible for one entry of a certificate to hold.

use rustsat::solvers::{LimitConflicts, Solve, SolveIncremental, SolverResult};
use rustsat::types::{self, Cl, TernaryVal};

use super::cadical::Cadical;
use super::cases::{cofactor, select_signal};
use super::circuit::Doubt;
use super::clauses::Encoder;
use super::graph::{Graph, Lit};
use crate::budget::Budget;

pub(super) const STOPPED: &str = "the check was stopped before it had an answer";
/// After so many conflicts, a goal that may be split into cases is.
const FIRST_CONFLICTS: u32 = 10;
const MAX_DEPTH: u32 = 24;

pub(super) struct Obligation<'a> {
    pub graph: Graph,
    /// Later goals may take it for granted that the earlier ones are impossible.
    pub goals: Vec<Goal>,
    /// The components that the fault may be in, each with when it is.
    pub choices: Vec<(&'a str, Lit)>,
    /// Whether cases are likely to help. Elsewhere they only make the solver learn the same again.
    pub may_split: bool,
}

pub(super) struct Goal {
    /// These cannot all be 1.
    pub lits: Vec<Lit>,
    /// What it means if they can.
    pub meaning: Doubt,
}

impl Obligation<'_> {
    pub fn new() -> Self {
        Self { graph: Graph::new(), goals: Vec::new(), choices: Vec::new(), may_split: false }
    }

    pub fn forbid(&mut self, lits: impl IntoIterator<Item = Lit>, meaning: impl FnOnce() -> Doubt) {
        let lits: Vec<Lit> = lits.into_iter().collect();
        if !lits.contains(&Lit::FALSE) {
            self.goals.push(Goal { lits, meaning: meaning() });
        }
    }

    /// Has the solver refute every goal.
    pub fn discharge(&self, budget: &Budget) -> Result<(), Doubt> {
        let mut prover = Prover::new(&self.graph, budget);
        for Goal { lits, meaning } in &self.goals {
            let mut meaning: Doubt = meaning.clone();
            let mut answer: SolverResult = prover.solve(lits, self.may_split.then_some(FIRST_CONFLICTS));
            if answer == SolverResult::Interrupted {
                let (graph, lits): (Graph, Vec<Lit>) = cofactor(&self.graph, lits, Lit::TRUE);
                answer = solve_by_cases(&graph, &lits, 0, budget);
            } else if answer == SolverResult::Sat
                && let Some((name, _)) = self.choices.iter().find(|&&(_, is_chosen)| prover.holds(is_chosen))
            {
                meaning = format!("after a fault in `{name}`, {meaning}");
            }
            match answer {
                SolverResult::Unsat => prover.forbid(lits),
                SolverResult::Sat => return Err(meaning),
                SolverResult::Interrupted => return Err(STOPPED.to_owned()),
            }
        }
        Ok(())
    }
}

/// Whether all of `lits` can be 1, for one value of a signal and then for the other.
fn solve_by_cases(graph: &Graph, lits: &[Lit], depth: u32, budget: &Budget) -> SolverResult {
    let signal: Option<Lit> = lits.iter().rev().find_map(|&lit| select_signal(graph, lit));
    let Some(signal) = signal.filter(|_| depth < MAX_DEPTH && !budget.is_spent()) else {
        return Prover::new(graph, budget).solve(lits, None);
    };
    let solve = |value: bool| -> SolverResult {
        let (graph, lits): (Graph, Vec<Lit>) = cofactor(graph, lits, signal.is(value));
        // The limit grows, in case that the cases do not help.
        let answer: SolverResult = Prover::new(&graph, budget).solve(&lits, Some(FIRST_CONFLICTS << depth));
        if answer == SolverResult::Interrupted { solve_by_cases(&graph, &lits, depth + 1, budget) } else { answer }
    };
    match rayon::join(|| solve(false), || solve(true)) {
        (SolverResult::Unsat, other) => other,
        (first, _) => first,
    }
}

/// A solver with the clauses of a graph.
struct Prover<'a> {
    solver: Cadical,
    encoder: Encoder<'a>,
}

impl<'a> Prover<'a> {
    fn new(graph: &'a Graph, budget: &Budget) -> Self {
        Self { solver: Cadical::new(budget), encoder: Encoder::new(graph) }
    }

    /// Whether all of `lits` can be 1.
    fn solve(&mut self, lits: &[Lit], conflicts: Option<u32>) -> SolverResult {
        if lits.contains(&Lit::FALSE) {
            return SolverResult::Unsat;
        }
        let lits: Vec<types::Lit> = self.encode(lits);
        let answer = self.solver.limit_conflicts(conflicts).and_then(|()| self.solver.solve_assumps(&lits));
        answer.unwrap_or(SolverResult::Interrupted)
    }

    /// Takes it for granted that `lits` are not all 1.
    fn forbid(&mut self, lits: &[Lit]) {
        let clause: Vec<types::Lit> = self.encode(lits).into_iter().map(|lit| !lit).collect();
        self.solver.extend([Cl::new(&clause)]);
    }

    /// Whether the last solution needs `lit` to be 1.
    fn holds(&self, lit: Lit) -> bool {
        lit == Lit::TRUE
            || self.encoder.known(lit).is_some_and(|lit| matches!(self.solver.lit_val(lit), Ok(TernaryVal::True)))
    }

    fn encode(&mut self, lits: &[Lit]) -> Vec<types::Lit> {
        lits.iter().map(|&lit| self.encoder.encode(lit, &mut |clause| self.solver.extend([clause]))).collect()
    }
}
