//! Checking a certificate against the open design.

use std::sync::Arc;

use super::Session;
use crate::budget::Budget;
use crate::certificate::{self, Certificate, Confirmation};
use crate::netlist::Design;
use crate::robustness::RobustnessSettings;
use crate::syntax::Diagnostic;

impl Session {
    /// Has the independent checker confirm the claims of `certificate`, with the alarms and the window of `settings`.
    /// What `budget` leaves no time for stays unconfirmed. Nothing of it is memoized.
    pub fn check_certificate(
        &self,
        certificate: &Certificate,
        settings: &RobustnessSettings,
        budget: &Budget,
    ) -> Result<Confirmation, Vec<Diagnostic>> {
        settings.check()?;
        certificate::check(&*self.design_of(certificate)?, &settings.question(), certificate, budget)
    }

    /// The design that `certificate` is about. For stuck-at faults, that is their model.
    pub fn design_of(&self, certificate: &Certificate) -> Result<Arc<Design>, Vec<Diagnostic>> {
        if certificate.stuck_at { Ok(Arc::clone(self.stuck_faults()?.model())) } else { self.design() }
    }
}
