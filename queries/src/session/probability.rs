//! Asking for signal probabilities and reconvergence.

use std::sync::Arc;

use super::Session;
use crate::budget::Budget;
use crate::netlist::NetId;
use crate::probability::{self, Estimate, Probabilities, ProbabilityOptions};
use crate::structure::reconvergence::{self, Reconvergence, Region};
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
        self.design()?;
        self.db.set_budget(budget.clone());
        Ok(Arc::clone(reconvergence::reconvergence(&self.db, self.project)))
    }

    /// All sources of the gate that drives `sink`, and the paths from them.
    pub fn reconvergent_region(&self, sink: NetId) -> Result<Region, Vec<Diagnostic>> {
        self.design()?;
        Ok(reconvergence::region(&self.db, self.project, sink))
    }
}
