//! What the user's test bench makes of the faults, beside what is proved over all inputs.

use std::sync::Arc;

use faultlens_queries::Budget;
use faultlens_queries::campaign::{Campaign, FaultKind, Outcome, Selection};
use faultlens_queries::robustness::{Coverage, FaultClass};
use faultlens_queries::syntax::{Code, Diagnostic};
use serde::Serialize;

use super::CoverageRecord;
use crate::campaign::{self, Request};
use crate::limits;
use crate::output::error::Result;
use crate::output::text::{count, name_list};
use crate::workspace::Workspace;

const BEYOND_THE_MODEL: Code = Code("W0821");

/// The simulation may take this share of the time limit.
const SIMULATION_SHARE: f64 = 0.5;

#[derive(Serialize)]
pub struct WorkloadRecord {
    pub cycles: usize,
    /// The residual faults that are not residual on the workload.
    pub missed: Vec<String>,
    /// How many residual faults have no outcome on it.
    pub unknown: usize,
    /// The faults that are residual on it, and proved not to be under the assumptions of the analysis.
    pub beyond_model: Vec<String>,
}

/// Simulates the project's workload, if it has one, and lets the analysis search from its states.
pub fn simulate(workspace: &mut Workspace, budget: &Budget) -> Result<Option<Arc<Campaign>>> {
    if workspace.project.campaign.workload.is_none() {
        return Ok(None);
    }
    let mut request = Request::selecting(&workspace.project, Selection::All)?;
    request.settings.kind = FaultKind::StuckAt;
    request.settings.sites.clear();
    let campaign: Arc<Campaign> = request.run(workspace, &limits::share(budget, SIMULATION_SHARE))?;
    campaign::guide_robustness(workspace)?;
    Ok(Some(campaign))
}

impl CoverageRecord {
    /// Sets each fault's outcome in `campaign` beside its class. No class changes.
    pub fn compare_with(&mut self, coverage: &Coverage, campaign: &Campaign) {
        let outcomes = campaign.by_stuck_fault(&coverage.list);
        let mut record =
            WorkloadRecord { cycles: campaign.cycles.len(), missed: Vec::new(), unknown: 0, beyond_model: Vec::new() };
        for (fault, named) in coverage.faults.iter().zip(&mut self.faults) {
            let outcome: Outcome = outcomes[fault.id.index()].map_or(Outcome::Unknown, |result| result.outcome);
            named.outcome = Some(outcome);
            match (fault.fails, outcome) {
                (Some(true), Outcome::Unknown) => record.unknown += 1,
                (Some(true), outcome) if outcome != Outcome::Residual => record.missed.push(named.name.clone()),
                (Some(false), Outcome::Residual) => record.beyond_model.push(named.name.clone()),
                _ => {}
            }
        }
        self.warn(campaign.warnings.iter().cloned());
        self.warn((!record.beyond_model.is_empty()).then(|| {
            let (faults, names) = (count(record.beyond_model.len(), "fault"), name_list(&record.beyond_model, 50));
            let message: String = format!("the workload shows a failure for {faults} that the analysis rules out: {names}");
            Diagnostic::new(BEYOND_THE_MODEL, message).help(
                "the analysis holds every reset inactive once a fault is there; --free-resets lets resets come at any time",
            )
        }));
        self.workload = Some(record);
    }

    /// How the test bench did, as a sentence.
    pub fn workload_finding(&self) -> Option<String> {
        let WorkloadRecord { cycles, missed, unknown, .. } = self.workload.as_ref()?;
        let residual: String = count(self.counts.of(Some(FaultClass::Residual)), "residual fault");
        let open: String =
            if *unknown > 0 { format!(" For {unknown} more, its outcome is unknown.") } else { String::new() };
        Some(format!("In {}, the test bench missed {} of the {residual}.{open}", count(*cycles, "cycle"), missed.len()))
    }
}
