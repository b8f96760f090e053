//! `faultlens analyze`.

pub mod text;

use std::sync::Arc;
use std::time::{Duration, Instant};

use faultlens_queries::probability::{Probabilities, State};
use faultlens_queries::{Budget, Session};

use crate::analysis::{Analysis, Kept, Questions};
use crate::context::{Context, Format};
use crate::gate::{self, EarlyStop, GateArgs};
use crate::limits::TimeLimit;
use crate::options::{AnalysisArgs, InputArgs};
use crate::output::error::Result;
use crate::output::{self, progress};
use crate::project::Project;
use crate::records::analyze::{AnalysisRecord, write_csv};
use crate::report::{self, ReportArgs};
use crate::workspace::Workspace;

const EXAMPLES: &str = "\
Examples:
  faultlens analyze design.bench --alarm FLT
  faultlens analyze top.v --lib cells.lib --alarm error --html report.html
  faultlens analyze project.ron --time-limit 600 --format json > result.json";

/// Probabilities and robustness in one summary
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Also print every non-robust component, the bounds for each window, and what each technique supplied
    #[arg(long)]
    details: bool,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    analysis: AnalysisArgs,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    gate: GateArgs,
}

pub fn run(args: Args, context: &Context) -> Result<()> {
    let mut workspace = Workspace::open_with(&args.input, context, |project| args.analysis.apply(project))?;
    workspace.refuse_to_replace(args.gate.paths(&workspace.project).chain(&args.report.html))?;
    let project: Project = workspace.project.clone();
    let mut questions =
        Questions { probability: workspace.probability_options()?, robustness: project.robustness_options() };
    let early = EarlyStop::new(&args.gate, &workspace, context.format(), args.details || args.report.html.is_some())?;
    early.adjust(&mut questions.robustness);
    // A misspelt alarm should not show only after the probabilities have had their time.
    workspace
        .ask(|session| session.robustness_with(&questions.robustness, &Budget::unlimited().within(Duration::ZERO)))?;
    let budget = || args.report.before_page(context.budget(&project), project.time_limit);
    let is_for_people: bool = context.format() == Format::Text || args.report.html.is_some();
    let long_run: Option<Arc<Probabilities>> =
        is_for_people.then(|| Analysis::long_run(&mut workspace.session, &questions, &budget())).flatten();
    let kept = Kept { probabilities: long_run.clone().filter(|_| context.format() == Format::Text), ..Kept::default() };
    let mut analysis: Analysis = workspace.ask(|session| {
        let robustness = |session: &mut Session| early.ask(session, &questions.robustness, &budget());
        Analysis::run_with(session, &questions, &kept, &budget, robustness)
    })?;
    workspace.warn(&analysis.diagnostics(&[]));
    // The checker has a time limit of its own, so the page keeps what is left now.
    let left: Option<Duration> = context.budget(&project).remaining();
    analysis.confirmation = gate::certify(&args.gate, &workspace, &analysis.robustness, context)?.map(Arc::new);
    let mut shown: Analysis = analysis.clone();
    if let Some(long_run) = long_run {
        (shown.probabilities, shown.is_state_cut) = (long_run, false);
        workspace.project.probability.0.state = State::Steady;
    }
    match context.format() {
        Format::Text => output::print(|out| text::write(out, &shown, args.details))?,
        Format::Json => output::print_json(&AnalysisRecord::new(&analysis))?,
        Format::Csv => output::print(|out| write_csv(out, &analysis))?,
    }
    let page_budget: Budget = progress::observe(context.budget_from(Instant::now(), TimeLimit(left)));
    report::write(&args.report, &mut workspace, &shown, &page_budget)?;
    gate::check(
        &args.gate,
        &workspace,
        (&analysis.robustness, analysis.confirmation.as_deref()),
        early.has_ended(&analysis.robustness),
        context.format(),
    )
}
