//! Ends an analysis as soon as its conditions are decided, where nobody reads the rest of the result.

use std::sync::Arc;

use faultlens_queries::netlist::Design;
use faultlens_queries::robustness::{ComponentResult, Robustness, RobustnessSettings, States, Until};
use faultlens_queries::syntax::Diagnostic;
use faultlens_queries::{Budget, Session};

use super::GateArgs;
use crate::context::Format;
use crate::output::error::Result;
use crate::project::{Requirement, Waiver, waiver};
use crate::workspace::Workspace;

pub struct EarlyStop {
    required: Vec<Requirement>,
    /// Whether only the summary and the conditions are shown.
    is_summary: bool,
    waivers: Vec<Waiver>,
    design: Arc<Design>,
}

impl EarlyStop {
    /// `is_all_wanted` says whether something other than the summary and the conditions is printed or written.
    pub fn new(args: &GateArgs, workspace: &Workspace, format: Format, is_all_wanted: bool) -> Result<Self> {
        let mut required: Vec<Requirement> = args.required(&workspace.project)?;
        // It is about whatever proofs there are, and so never a reason to end.
        required.retain(|&requirement| requirement != Requirement::Certified);
        let is_summary: bool = format == Format::Text
            && !is_all_wanted
            && args.paths(&workspace.project).next().is_none()
            && !required.is_empty();
        Ok(Self { required, is_summary, waivers: workspace.project.waivers.clone(), design: workspace.design()? })
    }

    /// Works on the classes if a condition asks about them, and spares that where nobody does.
    pub fn adjust(&self, settings: &mut RobustnessSettings) {
        if !self.required.iter().all(|requirement| requirement.is_about_safety()) {
            settings.until = Until::Verdicts;
        } else if self.is_summary {
            settings.until = Until::Safe;
        }
    }

    pub fn ask(
        &self,
        session: &mut Session,
        settings: &RobustnessSettings,
        budget: &Budget,
    ) -> Result<Arc<Robustness>, Vec<Diagnostic>> {
        let is_decided = |so_far: &Robustness| self.is_decided(so_far);
        session.robustness_until(settings, budget, self.is_summary.then_some(&is_decided))
    }

    /// Whether `robustness` has open answers only because the conditions did not need them.
    pub fn has_ended(&self, robustness: &Robustness) -> bool {
        let is_open = |one: &ComponentResult| {
            one.safe.is_none() || one.verdict().is_none() && robustness.settings().until == Until::Verdicts
        };
        self.is_summary
            && robustness.stopped.is_none()
            && robustness.options.states == States::Reachable
            && !robustness.is_vacuous()
            && robustness.components.iter().any(is_open)
    }

    /// Whether each condition holds, or can no longer come to.
    fn is_decided(&self, so_far: &Robustness) -> bool {
        let (waivers, _) = waiver::assign(&self.waivers, &self.design, so_far);
        let is_decided = |&requirement: &Requirement| -> bool {
            // Whether it holds if just the components that `is_short` names fall short of it.
            let holds = |is_short: &dyn Fn(&ComponentResult) -> bool| -> bool {
                let short = so_far.components.iter().zip(&waivers).filter(|(result, _)| is_short(result));
                let (count, waived) = (short.clone().count(), short.filter(|(_, waiver)| waiver.is_some()).count());
                requirement.judge(so_far.components.len() - waived, count - waived).0
            };
            holds(&|result| !requirement.is_met_by(result)) || !holds(&|result| requirement.is_broken_by(result))
        };
        so_far.is_vacuous() || self.required.iter().all(is_decided)
    }
}
