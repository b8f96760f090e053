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
        let design: Arc<Design> = self.design()?;
        certificate::check(&design, &settings.question(), certificate, budget)
    }
}
