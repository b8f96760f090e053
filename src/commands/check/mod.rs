//! `faultlens check`.

mod text;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use faultlens_queries::Budget;
use faultlens_queries::certificate::format::DAMAGED;
use faultlens_queries::certificate::{self, Certificate, Confirmation, ExportFormat, Question};
use faultlens_queries::netlist::Design;
use faultlens_queries::robustness::RobustnessSettings;
use faultlens_queries::syntax::{Code, Diagnostic, decode_text};

use crate::context::{Context, Format};
use crate::options::robustness::RobustnessArgs;
use crate::options::{InputArgs, choice};
use crate::output::error::{Error, Result};
use crate::output::text::count;
use crate::output::{self, CANNOT_WRITE};
use crate::records::check::{CheckRecord, StuckClaims};
use crate::records::robust::WarningRecord;
use crate::workspace::Workspace;

const OTHER_QUESTION: Code = Code("W0511");

const EXAMPLES: &str = "\
Examples:
  faultlens robust design.bench --alarm FLT --certificate proofs.json
  faultlens check design.bench --alarm FLT --certificate proofs.json
  faultlens check design.bench --alarm FLT --certificate proofs.json --export obligations

Give the flags that the analysis had. The exit status is 1 unless every proof is confirmed.";

/// Confirm the proofs of a certificate with a checker that shares nothing with the analysis
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The file that `robust` or `coverage` wrote with --certificate [default: that of the project file]
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// Also write each obligation into this new or empty folder, for another tool to prove
    #[arg(long, value_name = "DIR")]
    export: Option<PathBuf>,
    /// The format of the obligations [default: aiger]
    #[arg(long, value_name = "FORMAT", requires = "export", value_parser = choice(&[("aiger", ExportFormat::Aiger), ("dimacs", ExportFormat::Dimacs)]))]
    export_format: Option<ExportFormat>,
    /// List every component whose proof is not confirmed, not just the first
    #[arg(long)]
    details: bool,
    #[command(flatten)]
    robustness: RobustnessArgs,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args, context: &Context) -> Result<()> {
    let workspace = Workspace::open_with(&args.input, context, |project| args.robustness.apply(project))?;
    let path: &Path = args.certificate.as_ref().or(workspace.project.certificate.as_ref()).ok_or_else(|| {
        Diagnostic::new(DAMAGED, "there is no certificate to check").help("name one with --certificate FILE")
    })?;
    let (certificate, design): (Certificate, Arc<Design>) = (read(path)?, workspace.design()?);
    let settings: RobustnessSettings = workspace.project.robustness_options();
    let mut asked: Question = settings.question();
    asked.window = if certificate.stuck_at { certificate.question.window } else { asked.window };
    let warnings: Vec<Diagnostic> = other_questions(&certificate.question, &asked);
    workspace.warn(&warnings);
    if let Some(folder) = &args.export {
        export(&workspace, &certificate, folder, args.export_format.unwrap_or_default())?;
    }
    let budget: Budget = context.budget(&workspace.project);
    let confirmation: Confirmation =
        workspace.check(workspace.session.check_certificate(&certificate, &settings, &budget))?;
    let holds: bool = confirmation.unconfirmed.is_empty();
    let mut record = CheckRecord::new(&design, confirmation);
    if certificate.stuck_at {
        let faults: usize = workspace.check(workspace.session.stuck_faults())?.faults().len();
        record.stuck_at = Some(StuckClaims::new(faults, &settings.alarms, &certificate, &record.confirmation));
    }
    (record.stopped, record.warnings) =
        (budget.stop_reason().filter(|_| !holds), warnings.iter().map(WarningRecord::new).collect());
    match context.format() {
        Format::Text => output::print(|out| text::write(out, &record, &settings, args.details))?,
        Format::Json => output::print_json(&record)?,
        Format::Csv => output::print(|out| record.write_csv(out))?,
    }
    if holds { Ok(()) } else { Err(Error::Unmet) }
}

fn read(path: &Path) -> Result<Certificate, Diagnostic> {
    let problem = |reason: &dyn std::fmt::Display| {
        Diagnostic::new(DAMAGED, format!("cannot read the certificate {}: {reason}", path.display()))
            .help(Certificate::REMEDY)
    };
    let bytes: Vec<u8> = std::fs::read(path).map_err(|error| problem(&error.kind()))?;
    Certificate::from_json(&path.display().to_string(), &decode_text(&bytes).map_err(|error| problem(&error))?)
}

/// A warning for each setting that the analysis had otherwise.
fn other_questions(written: &Question, asked: &Question) -> Vec<Diagnostic> {
    let settings = |question: &Question| -> [(&str, String); 4] {
        let mut alarms: Vec<String> = question.alarms.clone();
        alarms.sort();
        let conditions: Vec<String> = question.observe_when.iter().map(|(glob, net)| format!("{glob}={net}")).collect();
        [
            ("--alarm", format!("[{}]", alarms.join(", "))),
            ("--alarm-delay", question.alarm_delay.to_string()),
            ("--observe-when", format!("[{}]", conditions.join(", "))),
            ("--window", question.window.to_string()),
        ]
    };
    let differing = settings(written).into_iter().zip(settings(asked)).filter(|(written, asked)| written != asked);
    let warn = |((flag, written), (_, asked))| -> Diagnostic {
        Diagnostic::new(
            OTHER_QUESTION,
            format!("the certificate was written with {flag} {written}, and is checked with {asked}"),
        )
        .help("give `check` the flags or the project file that the analysis had")
    };
    differing.map(warn).collect()
}

fn export(workspace: &Workspace, certificate: &Certificate, folder: &Path, format: ExportFormat) -> Result<()> {
    let problem = |reason: &dyn std::fmt::Display| {
        Diagnostic::new(CANNOT_WRITE, format!("cannot export to {}: {reason}", folder.display()))
            .help("name a new or empty folder")
    };
    std::fs::create_dir_all(folder).map_err(|error| problem(&error.kind()))?;
    // Obligations of another certificate would be taken for these.
    if folder.read_dir().map_err(|error| problem(&error.kind()))?.next().is_some() {
        return Err(problem(&"it is not empty").into());
    }
    let (mut files, mut written): (usize, Result<()>) = (0, Ok(()));
    let mut write = |name: &str, content: &[u8]| {
        (files, written) = (files + 1, output::write_file(&folder.join(name), |out| out.write_all(content)));
        written.is_ok()
    };
    let question: Question = workspace.project.robustness.question();
    workspace.check(certificate::export(
        &*workspace.check(workspace.session.design_of(certificate))?,
        &question,
        certificate,
        format,
        &mut write,
    ))?;
    written.map(|()| output::note(format_args!("Wrote {} to {}.", count(files, "file"), folder.display())))
}
