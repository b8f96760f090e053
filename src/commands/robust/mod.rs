//! `faultlens robust`.

pub mod summary;
pub mod text;

use std::sync::Arc;

use faultlens_queries::Budget;
use faultlens_queries::certificate::Confirmation;
use faultlens_queries::robustness::{Robustness, RobustnessSettings};

use crate::campaign;
use crate::context::{Context, Format};
use crate::gate::{self, EarlyStop, GateArgs};
use crate::options::InputArgs;
use crate::options::campaign::{ScopeArgs, WorkloadArgs};
use crate::options::robustness::RobustnessArgs;
use crate::output;
use crate::output::error::Result;
use crate::records::robust::RobustRecord;
use crate::workspace::Workspace;

const EXAMPLES: &str = "\
Examples:
  faultlens robust design.bench --alarm FLT
  faultlens robust top.v --lib cells.lib --alarm error_n=0 --alarm-delay 1
  faultlens robust project.ron --sites flip-flops --include 'core/*' --format csv
  faultlens robust project.ron --states bounds --window 5 --details";

/// Which components can turn one transient fault into an unreported wrong output
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Also print every non-robust component, the bounds for each window, and what each technique supplied
    #[arg(long)]
    details: bool,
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
    let mut workspace = Workspace::open_with(&args.input, context, |project| args.robustness.apply(project))?;
    args.workload.apply(&mut workspace.project.campaign);
    args.scope.apply(&mut workspace.project.campaign);
    workspace.refuse_to_replace(args.gate.paths(&workspace.project))?;
    let mut options: RobustnessSettings = workspace.project.robustness_options();
    let early = EarlyStop::new(&args.gate, &workspace, context.format(), args.details)?;
    early.adjust(&mut options);
    campaign::guide_robustness(&mut workspace)?;
    let budget: Budget = context.budget(&workspace.project);
    let robustness: Arc<Robustness> = workspace.ask(|session| early.ask(session, &options, &budget))?;
    workspace.warn(&robustness.warnings);
    let certificate: Option<Confirmation> = gate::certify(&args.gate, &workspace, &robustness, context)?;
    let record = RobustRecord { certificate, ..RobustRecord::new(&*workspace.design()?, &robustness) };
    match context.format() {
        Format::Text => output::print(|out| text::write(out, &record, args.details))?,
        Format::Json => output::print_json(&record)?,
        Format::Csv => output::print(|out| record.write_csv(out))?,
    }
    gate::check(
        &args.gate,
        &workspace,
        (&robustness, record.certificate.as_ref()),
        early.has_ended(&robustness),
        context.format(),
    )
}
