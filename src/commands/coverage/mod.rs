//! `faultlens coverage`.

mod text;

use std::sync::Arc;

use faultlens_queries::Budget;
use faultlens_queries::campaign::Campaign;
use faultlens_queries::syntax::{Code, Diagnostic};

use crate::context::{Context, Format};
use crate::coverage::{self, Block};
use crate::gate::{self, GateArgs};
use crate::options::InputArgs;
use crate::options::campaign::{ScopeArgs, WorkloadArgs};
use crate::options::robustness::RobustnessArgs;
use crate::output;
use crate::output::error::Result;
use crate::project::{Requirement, Weighting};
use crate::ranking::weights;
use crate::report::{self, ReportArgs};
use crate::workspace::Workspace;

const TRANSIENT_FLAG: Code = Code("E0822");

/// The flags of `robust` that mean nothing for a fault that stays.
const FOR_TRANSIENTS: [&str; 5] = ["until", "states", "window", "order", "without"];

const REQUIRE_HELP: &str = "A condition that must be proved, or the exit status is 1: 'spfm>=99%', 'lfm>=90%', no-unknown or certified (repeatable)";

const EXAMPLES: &str = "\
Examples:
  faultlens coverage design.bench --alarm FLT
  faultlens coverage top.v --lib cells.lib --alarm error --require 'lfm>=90%'
  faultlens coverage project.ron --workload tb.vcd --html coverage.html
  faultlens coverage project.ron --failure-rate '*=0.01' --blocks --format csv > fmeda.csv";

/// Which stuck-at faults are residual, detected or latent over all inputs: diagnostic coverage, SPFM and LFM
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_args(adapt))]
pub struct Args {
    /// How often each fault occurs [default: rates if given, else area if known, else equal]
    #[arg(long, value_enum)]
    weight: Option<Weighting>,
    /// The rate of permanent faults in the components that match, or with cell:GLOB in those of such cells (repeatable)
    #[arg(long = "failure-rate", value_name = "GLOB=RATE", value_parser = weights::named_rate)]
    failure_rates: Vec<(String, f64)>,
    /// Print the table of blocks in full; as CSV, print it in place of the faults
    #[arg(long)]
    blocks: bool,
    /// Also print every fault that is residual, unknown, or missed by the workload
    #[arg(long)]
    details: bool,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    robustness: RobustnessArgs,
    #[command(flatten)]
    workload: WorkloadArgs,
    #[command(flatten)]
    scope: ScopeArgs,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    gate: GateArgs,
}

pub fn run(args: Args, context: &Context) -> Result<()> {
    refuse_transient_flags(&args.robustness)?;
    let mut workspace = Workspace::open_with(&args.input, context, |project| {
        args.robustness.apply(project);
        project.failure_rates.extend(args.failure_rates.iter().cloned());
        project.coverage.weight = args.weight.or(project.coverage.weight);
        project.coverage.certificate = args.gate.certificate.clone().or(project.coverage.certificate.take());
        args.workload.apply(&mut project.campaign);
        args.scope.apply(&mut project.campaign);
    })?;
    workspace.refuse_to_replace(
        args.gate.files.paths().chain(&args.report.html).chain(&workspace.project.coverage.certificate),
    )?;
    let is_certified: bool =
        coverage::gate::required(&args.gate, &workspace.project)?.contains(&Requirement::Certified);
    let budget: Budget = context.budget(&workspace.project);
    let campaign: Option<Arc<Campaign>> = coverage::workload::simulate(&mut workspace, &budget)?;
    let (coverage, mut record) = coverage::classify(&mut workspace, &budget)?;
    campaign.iter().for_each(|campaign| record.compare_with(&coverage, campaign));
    workspace.warn(&record.diagnostics);
    let wanted = (workspace.project.coverage.certificate.as_ref(), is_certified);
    record.certificate =
        gate::write_and_check(wanted, || coverage.certificate(), coverage.set_up().settings(), &workspace, context)?;
    match context.format() {
        Format::Text => output::print(|out| text::write(out, &record, args.blocks, args.details))?,
        Format::Json => output::print_json(&record)?,
        Format::Csv if args.blocks => output::print(|out| Block::write_csv(out, &record.blocks))?,
        Format::Csv => output::print(|out| record.write_csv(out))?,
    }
    if context.format() == Format::Csv {
        crate::limits::note_stop(record.stopped);
    }
    report::write_coverage(&args.report, &record)?;
    coverage::gate::check(&args.gate, &workspace, (&coverage, &record), context.format())
}

fn adapt(argument: clap::Arg) -> clap::Arg {
    match argument.get_id().as_str() {
        "require" => argument.help(REQUIRE_HELP),
        id if FOR_TRANSIENTS.contains(&id) => argument.hide(true),
        _ => argument,
    }
}

fn refuse_transient_flags(flags: &RobustnessArgs) -> Result<(), Diagnostic> {
    let RobustnessArgs { until, states, window, order, without, .. } = flags;
    let given: [bool; 5] = [until.is_some(), states.is_some(), window.is_some(), order.is_some(), !without.is_empty()];
    let Some((flag, _)) = FOR_TRANSIENTS.iter().zip(given).find(|&(_, is_given)| is_given) else { return Ok(()) };
    Err(Diagnostic::new(TRANSIENT_FLAG, format!("--{flag} is about transient faults"))
        .help("leave it out; `coverage` holds for all reachable states and all time"))
}
