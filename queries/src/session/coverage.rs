//! Asking for the classes of stuck-at faults.

use std::sync::Arc;

use super::Session;
use crate::budget::Budget;
use crate::netlist::{Design, StuckId};
use crate::robustness::{self, Coverage, RobustnessSettings};
use crate::syntax::Diagnostic;

impl Session {
    /// Classifies the stuck-at faults, with the alarms, the observed outputs and the sites of `settings`. When `budget`
    /// runs out, the result has what is proved so far, and asking again carries on from there.
    pub fn coverage(
        &mut self,
        settings: &RobustnessSettings,
        budget: &Budget,
    ) -> Result<Arc<Coverage>, Vec<Diagnostic>> {
        self.coverage_of(settings, None, budget)
    }

    /// The same for just `faults`, which are among [`Self::stuck_faults`].
    pub fn coverage_of(
        &mut self,
        settings: &RobustnessSettings,
        faults: Option<&[StuckId]>,
        budget: &Budget,
    ) -> Result<Arc<Coverage>, Vec<Diagnostic>> {
        let design: Arc<Design> = self.design()?;
        self.db.set_budget(budget.clone());
        robustness::cover(&mut self.db, self.project, &design, settings, faults).map(Arc::new)
    }
}
