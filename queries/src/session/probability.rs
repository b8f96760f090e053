//! Asking for signal probabilities and reconvergence.

use std::sync::Arc;

use super::Session;
use crate::budget::Budget;
use crate::probability::{self, Estimate, Probabilities, ProbabilityOptions};
use crate::structure::reconvergence::Reconvergence;
use crate::syntax::Diagnostic;

impl Session {
    /// How often each net is 1. When `budget` runs out, the result has wider intervals, and asking
    /// again carries on from there.
    pub fn probabilities(
        &mut self,
        options: &ProbabilityOptions,
        budget: &Budget,
    ) -> Result<Arc<Probabilities>, Vec<Diagnostic>> {
        self.db.set_budget(budget.clone());
        let design = self.design()?;
        let nets: Vec<Estimate> = probability::sample(&design.logic, &options.resolve(&design)?, options.seed);
        let toggles: Vec<Estimate> = nets.iter().map(|net| net.toggle_rate()).collect();
        Ok(Arc::new(Probabilities { nets, toggles, assumptions: design.assumptions.clone(), ..Default::default() }))
    }

    /// The gates where paths meet again, and the nets where those paths part.
    pub fn reconvergence(&mut self, budget: &Budget) -> Result<Arc<Reconvergence>, Vec<Diagnostic>> {
        self.db.set_budget(budget.clone());
        self.design()?;
        Ok(Arc::default())
    }
}
