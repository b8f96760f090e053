//! Conditions that a design must meet, for a user's CI.

mod certificate;
mod check;
mod early;
mod junit;
mod sarif;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use faultlens_queries::certificate::Confirmation;
use faultlens_queries::netlist::{ComponentInfo, Design, Origin};
use faultlens_queries::robustness::{ComponentResult, Robustness};
use faultlens_queries::syntax::{Code, Diagnostic};

pub use self::certificate::{certify, write_and_check};
pub use self::check::{Check, Finding};
pub use self::early::EarlyStop;
use crate::context::Format;
use crate::evidence::{self, origin, places::Places};
use crate::output::error::{Error, Result};
use crate::output::{self, text::count};
use crate::project::{Project, Requirement, Waiver, waiver};
use crate::workspace::Workspace;

const OTHER_COMMAND: Code = Code("E0821");

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Gate")]
pub struct GateArgs {
    /// A condition that must be proved, or the exit status is 1: no-non-robust, all-safe, all-robust, no-unknown,
    /// certified, 'r_lb>=0.99', 'safe_lb>=99%' or 'recovery<=3' (repeatable)
    #[arg(long, value_name = "CONDITION", value_delimiter = ',')]
    pub require: Vec<Requirement>,
    /// Write the proofs to this file, for `faultlens check` or another tool to confirm
    #[arg(long, value_name = "FILE")]
    pub certificate: Option<PathBuf>,
    #[command(flatten)]
    pub files: CheckFiles,
}

impl GateArgs {
    fn required(&self, project: &Project) -> Result<Vec<Requirement>> {
        self.required_of(project, |requirement| !requirement.is_about_stuck_faults(), "coverage")
    }

    /// The conditions that a command can check. Those of a project that are for `other` are left to it.
    pub fn required_of(
        &self,
        project: &Project,
        is_own: fn(Requirement) -> bool,
        other: &str,
    ) -> Result<Vec<Requirement>> {
        if let Some(foreign) = self.require.iter().find(|&&requirement| !is_own(requirement)) {
            let problem = Diagnostic::new(OTHER_COMMAND, format!("this command cannot check `{foreign}`"));
            return Err(problem.help(format!("give it to `faultlens {other}`")).into());
        }
        let all: &[Requirement] = if self.require.is_empty() { &project.require } else { &self.require };
        Ok(all.iter().copied().filter(|&requirement| is_own(requirement)).collect())
    }

    /// Says which conditions of the project are not among `checked`, since they are for `other`.
    pub fn note_unchecked(&self, project: &Project, checked: &[Requirement], other: &str) {
        for left in project.require.iter().filter(|one| self.require.is_empty() && !checked.contains(one)) {
            output::note(format_args!("Not checked here: {left}. `faultlens {other}` checks it."));
        }
    }

    fn certificate<'a>(&'a self, project: &'a Project) -> Option<&'a PathBuf> {
        self.certificate.as_ref().or(project.certificate.as_ref())
    }

    /// The files that are written.
    pub fn paths<'a>(&'a self, project: &'a Project) -> impl Iterator<Item = &'a PathBuf> {
        self.files.paths().chain(self.certificate(project))
    }
}

/// Where checks are written for a CI server.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct CheckFiles {
    /// Write each condition as a test case of a JUnit XML file
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write each component that breaks a condition as a result of a SARIF file
    #[arg(long, value_name = "FILE")]
    sarif: Option<PathBuf>,
}

impl CheckFiles {
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.junit.iter().chain(&self.sarif)
    }

    /// `suite` names the design, and `source` is the file of whatever has no line of its own.
    pub fn write(&self, suite: &str, source: &Path, checks: &[Check]) -> Result<()> {
        if let Some(path) = &self.junit {
            output::write_file(path, |out| junit::write(out, suite, checks))?;
        }
        self.sarif.iter().try_for_each(|path| output::write_file(path, |out| sarif::write(out, source, checks)))
    }
}

/// Runs after `robust` and `analyze` have printed their result. [`Error::Unmet`] gives exit status 1.
pub fn check(
    args: &GateArgs,
    workspace: &Workspace,
    (robustness, confirmation): (&Robustness, Option<&Confirmation>),
    is_early: bool,
    format: Format,
) -> Result<()> {
    let design: Arc<Design> = workspace.design()?;
    let (waivers, warnings) = waiver::assign(&workspace.project.waivers, &design, robustness);
    workspace.warn(&warnings);
    let required: Vec<Requirement> = args.required(&workspace.project)?;
    args.note_unchecked(&workspace.project, &required, "coverage");
    let places = Places::new(&workspace.session);
    let mut subjects = Subjects { design: &design, robustness, confirmation, waivers, is_early, places };
    let source: &Path = workspace.project.netlist.first().map_or(Path::new(""), PathBuf::as_path);
    if required.is_empty() {
        let has_files: bool = args.files.junit.is_some() || args.files.sarif.is_some();
        let checks: Vec<Check> = has_files.then(|| subjects.check(Requirement::AllSafe)).into_iter().collect();
        return args.files.write(&design.map.top, source, &checks);
    }
    let checks: Vec<Check> = required.iter().map(|&requirement| subjects.check(requirement)).collect();
    let left_out: usize = design.map.components.len() - robustness.components.len() + design.map.not_analysed.len();
    let remark: Option<String> =
        (left_out > 0).then(|| format!("Not analysed, and so outside these conditions: {}.", count(left_out, "cell")));
    let ending =
        is_early.then(|| "The analysis ended once the conditions were decided. With --details it goes on.".to_owned());
    conclude(args, (&design.map.top, source), &checks, remark.into_iter().chain(ending), format)
}

/// Shows the outcome of `checks` with some `remarks`, and writes it for a CI server.
pub fn conclude(
    args: &GateArgs,
    (suite, source): (&str, &Path),
    checks: &[Check],
    remarks: impl Iterator<Item = String>,
    format: Format,
) -> Result<()> {
    let lines: Vec<String> = checks.iter().flat_map(Check::lines).chain(remarks).collect();
    match format {
        Format::Text => output::print(|out| writeln!(out, "\n{}", lines.join("\n")))?,
        Format::Json | Format::Csv => output::note(lines.join("\n")),
    }
    args.files.write(suite, source, checks)?;
    if checks.iter().all(|check| check.holds) { Ok(()) } else { Err(Error::Unmet) }
}

/// The analysed components.
struct Subjects<'a> {
    design: &'a Design,
    robustness: &'a Robustness,
    /// What the checker says, if a condition asks for that.
    confirmation: Option<&'a Confirmation>,
    /// The first that covers each of them.
    waivers: Vec<Option<&'a Waiver>>,
    /// Whether the analysis ended once the conditions were decided.
    is_early: bool,
    places: Places<'a>,
}

impl Subjects<'_> {
    fn check(&mut self, requirement: Requirement) -> Check {
        let results = self.robustness.components.iter().zip(&self.waivers);
        let confirmation: Option<&Confirmation> = self.confirmation.filter(|_| requirement == Requirement::Certified);
        let doubt = |result: &ComponentResult| confirmation?.doubt_about(&self.design.map.component(result.id).name);
        let short: Vec<(&ComponentResult, &Option<&Waiver>)> =
            results.filter(|(result, _)| !requirement.is_met_by(result) || doubt(result).is_some()).collect();
        let waived: usize = short.iter().filter(|(_, waiver)| waiver.is_some()).count();
        let (holds, summary): (bool, String) = match self.robustness.components.len() {
            // A design that synthesis has optimised away must not pass.
            0 => (false, "the design has no component".to_owned()),
            _ if self.robustness.is_vacuous() => (false, "the set-up is vacuous, so no proof says anything".to_owned()),
            total => requirement.judge(confirmation.map_or(total, |own| own.claimed) - waived, short.len() - waived),
        };
        let codes: BTreeSet<&str> = self.robustness.warnings.iter().map(|warning| warning.code.0).collect();
        let summary: String = match Vec::from_iter(codes).as_slice() {
            [] => summary,
            [code] => format!("{summary}; see the warning {code}"),
            codes => format!("{summary}; see the warnings {}", codes.join(", ")),
        };
        let is_early: bool = self.is_early;
        let finding = |(result, waiver): (&ComponentResult, &Option<&Waiver>)| -> Finding {
            let info: &ComponentInfo = self.design.map.component(result.id);
            let origin: &Origin = self.robustness.origin(result.id);
            Finding {
                place: self.places.of_component(info.span, origin),
                label: origin::label(&info.name, origin),
                component: info.name.clone(),
                message: doubt(result).map_or_else(
                    || evidence::finding(result, self.robustness.options.window),
                    |reason| format!("has a proof that is not confirmed: {reason}"),
                ),
                waiver: waiver.map(|waiver| waiver.reason().to_owned()),
            }
        };
        // Where a share suffices, those that fall short of it are no findings.
        let listed = short.into_iter().filter(|(_, waiver)| !holds || waiver.is_some());
        let listed =
            listed.filter(|(result, _)| !is_early || requirement.is_broken_by(result) || doubt(result).is_some());
        let mut findings: Vec<Finding> = listed.map(finding).collect();
        findings.sort_by(|a, b| a.component.cmp(&b.component));
        Check { rule: requirement.rule(), title: requirement.to_string(), holds, summary, findings }
    }
}
