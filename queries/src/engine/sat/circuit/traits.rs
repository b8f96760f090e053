//! The solver as rustsat and the prover see it.

use anyhow::{Result, ensure};
use rustsat::solvers::{Solve, SolveIncremental, SolverResult};
use rustsat::types::{self, Cl, TernaryVal};

use super::{CircuitSolver, Value};
use crate::budget::{Budget, cost};
use crate::engine::aig::{Lit, Node};
use crate::engine::sat::{Answer, Backend, from_rustsat, to_rustsat};

impl Solve for CircuitSolver {
    fn signature(&self) -> &'static str {
        "faultlens circuit solver"
    }

    fn solve(&mut self) -> Result<SolverResult> {
        self.solve_assumps(&[])
    }

    fn lit_val(&self, lit: types::Lit) -> Result<TernaryVal> {
        ensure!(self.answer == Answer::Possible, "the last call found no model");
        let lit: Lit = from_rustsat(lit);
        let is_needed: bool =
            lit.node() == 0 || self.variables.get(lit.node()).is_some_and(|variable| variable.is_needed);
        Ok(if is_needed { (self.value(lit) == Value::True).into() } else { TernaryVal::DontCare })
    }

    fn add_clause_ref<C: AsRef<Cl> + ?Sized>(&mut self, clause: &C) -> Result<()> {
        self.answer = Answer::Unknown;
        self.require(clause.as_ref().iter().copied().map(from_rustsat));
        Ok(())
    }
}

impl SolveIncremental for CircuitSolver {
    fn solve_assumps(&mut self, assumptions: &[types::Lit]) -> Result<SolverResult> {
        let assumptions: Vec<Lit> = assumptions.iter().copied().map(from_rustsat).collect();
        ensure!(assumptions.iter().all(|lit| lit.node() < self.nodes.len()), "an assumption names an unknown variable");
        self.answer = self.search(&assumptions);
        self.charge(cost::SAT_CALL);
        Ok(match self.answer {
            Answer::Possible => SolverResult::Sat,
            Answer::Impossible => SolverResult::Unsat,
            Answer::Unknown => SolverResult::Interrupted,
        })
    }

    fn core(&mut self) -> Result<Vec<types::Lit>> {
        ensure!(self.answer == Answer::Impossible, "the last call found no contradiction");
        Ok(self.core.iter().map(|&lit| to_rustsat(!lit)).collect())
    }
}

impl Backend for CircuitSolver {
    #[inline]
    fn define(&mut self, node: Node) {
        self.push_node(node);
    }

    fn truncate(&mut self, len: usize) {
        self.answer = Answer::Unknown;
        self.pop_nodes(len);
    }

    fn limit(&mut self, conflicts: u64, budget: &Budget) {
        (self.conflict_limit, self.budget) = (conflicts, budget.clone());
    }

    fn ticks(&self) -> u64 {
        self.ticks
    }
}

impl<C: AsRef<Cl>> Extend<C> for CircuitSolver {
    fn extend<I: IntoIterator<Item = C>>(&mut self, clauses: I) {
        for clause in clauses {
            self.require(clause.as_ref().iter().copied().map(from_rustsat));
        }
    }
}
