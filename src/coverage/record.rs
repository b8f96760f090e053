//! A coverage result by name, as JSON and CSV store it.

use std::io::{self, Write};
use std::sync::Arc;

use faultlens_queries::StopReason;
use faultlens_queries::campaign::Outcome;
use faultlens_queries::certificate::Confirmation;
use faultlens_queries::netlist::{ComponentInfo, Design, Origin, Origins};
use faultlens_queries::robustness::{Coverage, FaultClass, FaultResult, Metrics, Proof, RobustnessSettings};
use faultlens_queries::syntax::Diagnostic;
use serde::Serialize;

use super::totals::{AlarmRecord, Block, ByClass, Weighted};
use super::workload::WorkloadRecord;
use super::{UNKNOWN, weights};
use crate::output::error::Result;
use crate::output::text::count;
use crate::output::{Csv, SCHEMA};
use crate::project::Weighting;
use crate::ranking::weights::Weights;
use crate::records::robust::WarningRecord;
use crate::workspace::Workspace;

#[derive(Serialize)]
pub struct CoverageRecord {
    pub schema: u32,
    pub top: String,
    pub alarms: Vec<String>,
    pub alarm_delay: u32,
    pub weighting: Weighting,
    #[serde(flatten)]
    pub metrics: Metrics,
    pub counts: ByClass<usize>,
    /// How many sets of equivalent faults there are.
    pub collapsed: usize,
    pub stopped: Option<StopReason>,
    pub vacuous: bool,
    pub assumptions: Vec<String>,
    pub warnings: Vec<WarningRecord>,
    pub not_analysed: Vec<String>,
    /// The whole design, then the worst first.
    pub blocks: Vec<Block>,
    pub by_alarm: Vec<AlarmRecord>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub workload: Option<WorkloadRecord>,
    /// What the checker says, if a condition asks for that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub certificate: Option<Confirmation>,
    /// In the order of the source, as in [`Coverage::faults`].
    pub faults: Vec<FaultRecord>,
    #[serde(skip)]
    pub diagnostics: Vec<Diagnostic>,
}

#[derive(Serialize)]
pub struct FaultRecord {
    pub name: String,
    pub class: &'static str,
    /// The classes that an unknown fault may have.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub possible: Vec<FaultClass>,
    /// These four are empty for a primary input.
    pub component: String,
    pub cell: String,
    pub block: String,
    pub origin: String,
    pub weight: f64,
    /// The alarms that it is shown to raise, unless it is residual.
    pub alarms: Vec<String>,
    /// What shows that it is not residual.
    pub proof: Option<Proof>,
    /// What it comes to on the workload, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outcome: Option<Outcome>,
}

impl CoverageRecord {
    pub fn new(workspace: &Workspace, coverage: &Coverage) -> Result<Self> {
        let (design, origins): (Arc<Design>, Arc<Origins>) = (workspace.design()?, workspace.session.origins());
        let weights: Weights = workspace.check(weights::of_faults(&design, &origins, coverage, &workspace.project))?;
        let RobustnessSettings { alarms, alarm_delay, .. } = coverage.set_up().settings();
        let record = |(fault, &weight): (&FaultResult, &f64)| -> FaultRecord {
            let owner: Option<(&ComponentInfo, &Origin)> =
                coverage.list.line(fault.id).component.map(|id| (design.map.component(id), origins.of(id)));
            let names = owner.map(|(info, origin)| [&info.name, &info.cell.name, &origin.block, &origin.name]);
            let [component, cell, block, origin] = names.map(|names| names.map(String::clone)).unwrap_or_default();
            FaultRecord {
                name: coverage.list.name(fault.id),
                class: fault.class().map_or(UNKNOWN, FaultClass::name),
                possible: fault.possible().filter(|_| fault.class().is_none()).collect(),
                component,
                cell,
                block,
                origin,
                weight,
                alarms: super::raised_by(fault, alarms),
                proof: fault.proof,
                outcome: None,
            }
        };
        let faults: Vec<FaultRecord> = coverage.faults.iter().zip(&weights.values).map(record).collect();
        let weighted: Vec<Weighted> =
            coverage.faults.iter().zip(&faults).map(|(fault, record)| (fault, record.weight, &*record.block)).collect();
        let (blocks, by_alarm): (Vec<Block>, Vec<AlarmRecord>) =
            (Block::all(&weighted), AlarmRecord::all(alarms, &weighted));
        let diagnostics: Vec<Diagnostic> = [coverage.warnings(), &weights.warnings].concat();
        Ok(Self {
            schema: SCHEMA,
            top: design.map.top.clone(),
            alarms: alarms.clone(),
            alarm_delay: *alarm_delay,
            weighting: weights.weighting,
            metrics: blocks[0].metrics,
            counts: blocks[0].counts,
            collapsed: coverage.collapsed,
            stopped: coverage.stopped,
            vacuous: coverage.is_vacuous(),
            assumptions: coverage.assumptions.iter().cloned().chain([weights.assumption]).collect(),
            warnings: diagnostics.iter().map(WarningRecord::new).collect(),
            not_analysed: design.map.not_analysed.clone(),
            blocks,
            by_alarm,
            workload: None,
            certificate: None,
            faults,
            diagnostics,
        })
    }

    pub(super) fn warn(&mut self, warnings: impl IntoIterator<Item = Diagnostic>) {
        for warning in warnings {
            if !self.diagnostics.contains(&warning) {
                self.warnings.push(WarningRecord::new(&warning));
                self.diagnostics.push(warning);
            }
        }
    }

    /// The answer in one sentence.
    pub fn headline(&self) -> String {
        let (all, top): (String, &str) = (count(self.counts.all, "stuck-at fault"), &self.top);
        let may_fail: bool = self.faults.iter().any(|fault| fault.possible.contains(&FaultClass::Residual));
        match (self.counts.residual, may_fail) {
            _ if self.vacuous => format!("The set-up of {top} is vacuous, so these figures say nothing."),
            (0, false) => format!("None of the {all} of {top} can make an output wrong unreported."),
            (0, true) => format!("None of the {all} of {top} is known to be residual, but some may be."),
            (residual, false) => format!("{residual} of the {all} of {top} can make an output wrong unreported."),
            (residual, true) => {
                format!("At least {residual} of the {all} of {top} can make an output wrong unreported.")
            }
        }
    }

    /// The names of the faults that have `class`.
    pub fn names(&self, class: &str) -> Vec<&str> {
        self.faults.iter().filter(|fault| fault.class == class).map(|fault| fault.name.as_str()).collect()
    }

    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut table =
            Csv::new(out, "name,class,possible,component,cell,block,origin,weight,alarms,outcome".split(','))?;
        for FaultRecord { name, class, possible, component, cell, block, origin, weight, alarms, outcome, .. } in
            &self.faults
        {
            let possible: String = possible.iter().map(|class| class.name()).collect::<Vec<&str>>().join(" ");
            table.row(&[
                name,
                class,
                &possible,
                component,
                cell,
                block,
                origin,
                weight,
                &alarms.join(" "),
                &outcome.map_or("", Outcome::name),
            ])?;
        }
        table.finish()
    }
}
