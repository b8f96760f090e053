//! Asking for robustness.

use std::sync::Arc;

use super::Session;
use crate::budget::Budget;
use crate::netlist::{ComponentId, Design};
use crate::robustness::{self, Risk, RiskOptions, Robustness, RobustnessOptions, RobustnessSettings};
use crate::syntax::Diagnostic;

impl Session {
    /// Classifies the components. When `budget` runs out, the result has the sound bounds so far,
    /// and asking again carries on from there.
    pub fn robustness(
        &mut self,
        options: &RobustnessOptions,
        budget: &Budget,
    ) -> Result<Arc<Robustness>, Vec<Diagnostic>> {
        self.robustness_with(&options.clone().into(), budget)
    }

    /// [`Self::robustness`] with all choices.
    pub fn robustness_with(
        &mut self,
        settings: &RobustnessSettings,
        budget: &Budget,
    ) -> Result<Arc<Robustness>, Vec<Diagnostic>> {
        self.robustness_until(settings, budget, None)
    }

    /// The same, but it ends early once a result so far `is_enough`. That result is not `stopped`.
    pub fn robustness_until(
        &mut self,
        settings: &RobustnessSettings,
        budget: &Budget,
        is_enough: Option<&dyn Fn(&Robustness) -> bool>,
    ) -> Result<Arc<Robustness>, Vec<Diagnostic>> {
        let design: Arc<Design> = self.design()?;
        self.db.set_budget(budget.clone());
        robustness::analyse(&mut self.db, self.project, &design, settings, is_enough).map(Arc::new)
    }

    /// Estimates how likely a fault in each component of `result` is to become an unreported wrong
    /// output. `probabilities` is indexed by net, and has the chance that each input is 1.
    pub fn risk(
        &mut self,
        result: &Robustness,
        options: &RiskOptions,
        probabilities: &[f64],
        budget: &Budget,
    ) -> Result<Arc<Risk>, Vec<Diagnostic>> {
        self.risk_and_latent(result, options, probabilities, budget).map(|(risk, _)| Arc::new(risk))
    }

    /// The same, with the components for which the window is too short: they are not proved safe, and a fault in them
    /// can still be in the state at its end.
    pub fn risk_and_latent(
        &mut self,
        result: &Robustness,
        options: &RiskOptions,
        probabilities: &[f64],
        budget: &Budget,
    ) -> Result<(Risk, Vec<ComponentId>), Vec<Diagnostic>> {
        self.design()?;
        self.db.set_budget(budget.clone());
        robustness::estimate(&mut self.db, self.project, result, *options, probabilities)
    }

    /// How many SAT calls this session has made in all.
    pub fn sat_calls(&self) -> u64 {
        robustness::sat_calls(&self.db)
    }
}
