//! The conditions of `--require` on stuck-at faults. Only the low end of a figure meets one.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use faultlens_queries::netlist::{Design, Origins};
use faultlens_queries::robustness::{Coverage, FaultClass, FaultResult, Interval};

use super::{CoverageRecord, FaultRecord, finding, percentages};
use crate::context::Format;
use crate::evidence::places::Places;
use crate::gate::{self, Check, Finding, GateArgs};
use crate::output::error::Result;
use crate::output::text::count;
use crate::project::{Project, Requirement};
use crate::records::check::describe;
use crate::workspace::Workspace;

/// The command that checks the other conditions.
const OTHER: &str = "robust";

pub fn required(args: &GateArgs, project: &Project) -> Result<Vec<Requirement>> {
    args.required_of(
        project,
        |one| one.is_about_stuck_faults() || matches!(one, Requirement::NoUnknown | Requirement::Certified),
        OTHER,
    )
}

/// Runs after the result is printed.
pub fn check(
    args: &GateArgs,
    workspace: &Workspace,
    (coverage, record): (&Coverage, &CoverageRecord),
    format: Format,
) -> Result<()> {
    let (design, origins): (Arc<Design>, Arc<Origins>) = (workspace.design()?, workspace.session.origins());
    let (required, mut places) = (required(args, &workspace.project)?, Places::new(&workspace.session));
    args.note_unchecked(&workspace.project, &required, OTHER);
    let mut check = |requirement: Requirement| -> Check {
        let (holds, summary): (bool, String) = judge(requirement, record);
        let doubt = |named: &FaultRecord| {
            record.certificate.as_ref().filter(|_| requirement == Requirement::Certified)?.doubt_about(&named.name)
        };
        let falls_short = |&(fault, named): &(&FaultResult, &FaultRecord)| match requirement {
            Requirement::Spfm(_) => fault.may_be(FaultClass::Residual),
            Requirement::Lfm(_) => fault.may_be(FaultClass::Latent),
            Requirement::Certified => doubt(named).is_some(),
            _ => fault.class().is_none(),
        };
        let short = coverage.faults.iter().zip(&record.faults).filter(|fault| !holds && falls_short(fault));
        let finding = |(fault, named): (&FaultResult, &FaultRecord)| Finding {
            component: named.name.clone(),
            label: named.name.clone(),
            message: doubt(named)
                .map_or_else(|| finding(fault), |reason| format!("has a proof that is not confirmed: {reason}")),
            place: (coverage.list.line(fault.id).component)
                .and_then(|id| places.of_component(design.map.component(id).span, origins.of(id))),
            waiver: None,
        };
        let findings: Vec<Finding> = short.map(finding).collect();
        Check { rule: requirement.rule(), title: requirement.to_string(), holds, summary, findings }
    };
    let source: &Path = workspace.project.netlist.first().map_or(Path::new(""), PathBuf::as_path);
    if required.is_empty() {
        let checks: Vec<Check> = args.files.paths().next().map(|_| check(Requirement::Spfm(1.0))).into_iter().collect();
        return args.files.write(&record.top, source, &checks);
    }
    let checks: Vec<Check> = required.into_iter().map(check).collect();
    let left_out: usize = coverage.list.faults().len() - coverage.faults.len();
    let remarks =
        [(left_out, "fault"), (record.not_analysed.len(), "cell")].into_iter().filter(|&(number, _)| number > 0);
    let remarks = remarks
        .map(|(number, noun)| format!("Not analysed, and so outside these conditions: {}.", count(number, noun)));
    gate::conclude(args, (&record.top, source), &checks, remarks, format)
}

/// Whether it holds, and why.
fn judge(requirement: Requirement, record: &CoverageRecord) -> (bool, String) {
    let has_more: bool = record.workload.as_ref().is_some_and(|workload| !workload.beyond_model.is_empty());
    let remark: &str = if has_more { "; see the warning W0821" } else { "" };
    let figure = |name: &str, interval: Interval, least: f64| {
        (interval.low >= least, format!("the {name} is {}{remark}", percentages(interval)))
    };
    let (all, unknown): (usize, usize) = (record.counts.all, record.counts.unknown);
    match (requirement, &record.certificate) {
        _ if record.vacuous => (false, "the set-up is vacuous, so no proof says anything".to_owned()),
        _ if record.blocks[0].weights.all == 0.0 => (false, "every fault has the weight 0".to_owned()),
        (Requirement::Spfm(least), _) => figure("SPFM", record.metrics.spfm, least),
        (Requirement::Lfm(least), _) => figure("LFM", record.metrics.lfm, least),
        (Requirement::Certified, Some(confirmation)) => (confirmation.unconfirmed.is_empty(), describe(confirmation)),
        (Requirement::NoUnknown, _) => (unknown == 0, format!("{} of {} settled", all - unknown, count(all, "fault"))),
        _ => (false, "it was not checked".to_owned()),
    }
}
