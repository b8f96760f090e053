//! CaDiCaL behind rustsat's traits. rustsat's own binding would need libclang to build.

use anyhow::Result;
use cadical_sys::{CaDiCal, Status, Terminator};
use rustsat::solvers::{LimitConflicts, Solve, SolveIncremental, SolverResult};
use rustsat::types::{Cl, Lit, TernaryVal};

use crate::budget::Budget;

pub(super) struct Cadical {
    /// Even reading a value needs it to be mutable.
    solver: std::cell::RefCell<CaDiCal>,
    assumptions: Vec<Lit>,
}

impl Cadical {
    /// It gives up once `budget` is spent.
    pub fn new(budget: &Budget) -> Self {
        let mut solver = CaDiCal::new();
        // Both run before every call, and most calls are short and have no solution.
        ["lucky", "preprocesslight"].into_iter().for_each(|option| _ = solver.set(option, 0));
        solver.connect_terminator(Deadline(budget.clone()));
        Self { solver: solver.into(), assumptions: Vec::new() }
    }
}

struct Deadline(Budget);

impl Terminator for Deadline {
    fn terminated(&mut self) -> bool {
        self.0.is_spent()
    }
}

impl Solve for Cadical {
    fn signature(&self) -> &'static str {
        "CaDiCaL"
    }

    fn solve(&mut self) -> Result<SolverResult> {
        self.solve_assumps(&[])
    }

    fn lit_val(&self, lit: Lit) -> Result<TernaryVal> {
        let variable: i32 = lit.var().pos_lit().to_ipasir();
        Ok(((self.solver.borrow_mut().val(variable) > 0) == lit.is_pos()).into())
    }

    fn add_clause_ref<C: AsRef<Cl> + ?Sized>(&mut self, clause: &C) -> Result<()> {
        self.extend([clause.as_ref()]);
        Ok(())
    }
}

impl SolveIncremental for Cadical {
    fn solve_assumps(&mut self, assumptions: &[Lit]) -> Result<SolverResult> {
        let solver: &mut CaDiCal = self.solver.get_mut();
        self.assumptions = assumptions.to_vec();
        assumptions.iter().for_each(|lit| solver.assume(lit.to_ipasir()));
        Ok(match solver.solve() {
            Status::SATISFIABLE => SolverResult::Sat,
            Status::UNSATISFIABLE => SolverResult::Unsat,
            Status::UNKNOWN => SolverResult::Interrupted,
        })
    }

    fn core(&mut self) -> Result<Vec<Lit>> {
        let solver: &mut CaDiCal = self.solver.get_mut();
        Ok(self.assumptions.iter().filter(|lit| solver.failed(lit.to_ipasir())).map(|&lit| !lit).collect())
    }
}

impl LimitConflicts for Cadical {
    /// It holds for the next call alone.
    fn limit_conflicts(&mut self, limit: Option<u32>) -> Result<()> {
        self.solver.get_mut().limit("conflicts", limit.map_or(Ok(-1), i32::try_from)?);
        Ok(())
    }
}

impl<C: AsRef<Cl>> Extend<C> for Cadical {
    fn extend<I: IntoIterator<Item = C>>(&mut self, clauses: I) {
        let solver: &mut CaDiCal = self.solver.get_mut();
        for clause in clauses {
            clause.as_ref().iter().map(|lit| lit.to_ipasir()).chain([0]).for_each(|lit| solver.add(lit));
        }
    }
}
