//! Answers that have had their time. A comment must not buy them the whole time limit again.

use std::sync::Arc;
use std::time::Duration;

use faultlens_queries::netlist::Design;
use faultlens_queries::probability::Probabilities;
use faultlens_queries::robustness::{Robustness, RobustnessSettings};
use faultlens_queries::structure::reconvergence::Reconvergence;
use faultlens_queries::syntax::Diagnostic;
use faultlens_queries::{Budget, Session};

use crate::analysis::{Analysis, Kept, Questions};
use crate::limits::TimeLimit;

/// The last analysis that ran to its end or to a limit.
pub(super) struct Finished {
    pub(super) questions: Questions,
    pub(super) time_limit: TimeLimit,
    pub(super) analysis: Analysis,
}

impl Finished {
    /// Those of its answers that a limit cut short, and whose question is still the same.
    ///
    /// Names in the options may mean other nets now, so each is asked again with no time, and compared.
    pub(super) fn recall(
        &self,
        session: &mut Session,
        design: &Design,
        questions: &Questions,
        time_limit: TimeLimit,
    ) -> Result<Kept, Vec<Diagnostic>> {
        let Analysis { design: old_design, reconvergence, probabilities, robustness, .. } = &self.analysis;
        let mut kept = Kept::default();
        if old_design.logic != design.logic || self.time_limit != time_limit {
            return Ok(kept);
        }
        let no_time: Budget = Budget::unlimited().within(Duration::ZERO);
        // Even a finished one: asking for it with time to spare would reopen the unfinished probabilities.
        let again: Arc<Reconvergence> = session.reconvergence(&no_time)?;
        kept.reconvergence = (again == *reconvergence).then_some(again);
        if probabilities.stopped.is_some() && self.questions.probability == questions.probability {
            let again: Arc<Probabilities> = session.probabilities(&questions.probability, &no_time)?;
            kept.probabilities = (again.nets == probabilities.nets).then_some(again);
        }
        let without_names = |settings: &RobustnessSettings| {
            let mut settings: RobustnessSettings = settings.clone();
            settings.alarms.clear();
            settings
        };
        if robustness.stopped.is_some() && without_names(robustness.settings()) == without_names(&questions.robustness)
        {
            let again: Arc<Robustness> = session.robustness_with(&questions.robustness, &no_time)?;
            kept.robustness = (again.components == robustness.components)
                .then(|| Arc::new(Robustness { stopped: robustness.stopped, ..Arc::unwrap_or_clone(again) }));
        }
        Ok(kept)
    }
}
