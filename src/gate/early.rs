//! Ends an analysis as soon as its conditions are decided, where nobody reads the rest of the result.

use std::sync::Arc;

use faultlens_queries::netlist::Design;
use faultlens_queries::robustness::{ComponentResult, Robustness, RobustnessSettings, Until};
use faultlens_queries::syntax::Diagnostic;
use faultlens_queries::{Budget, Session};

use super::GateArgs;
use crate::context::Format;
use crate::output::error::Result;
use crate::project::{Requirement, Waiver, waiver};
use crate::workspace::Workspace;

pub struct EarlyStop {
    /// Empty if the whole result is wanted.
    required: Vec<Requirement>,
    waivers: Vec<Waiver>,
    design: Arc<Design>,
}

impl EarlyStop {
    /// `is_all_wanted` says whether something other than the summary and the conditions is printed or written.
    pub fn new(args: &GateArgs, workspace: &Workspace, format: Format, is_all_wanted: bool) -> Result<Self> {
        let is_summary: bool = format == Format::Text && !is_all_wanted && args.files.paths().next().is_none();
        let required: Vec<Requirement> =
            if is_summary { args.required(&workspace.project).to_vec() } else { Vec::new() };
        Ok(Self { required, waivers: workspace.project.waivers.clone(), design: workspace.design()? })
    }

    /// Spares the work on classes where no condition asks about them.
    pub fn narrow(&self, settings: &mut RobustnessSettings) {
        if !self.required.is_empty() && self.required.iter().all(|requirement| requirement.is_about_safety()) {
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
        session.robustness_until(settings, budget, (!self.required.is_empty()).then_some(&is_decided))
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
