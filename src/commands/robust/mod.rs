//! `faultlens robust`.

pub mod record;

use std::sync::Arc;

use faultlens_queries::Budget;
use faultlens_queries::robustness::{Robustness, RobustnessOptions};

use self::record::RobustRecord;
use crate::cli::Format;
use crate::context::Context;
use crate::error::Result;
use crate::gate::{self, GateArgs};
use crate::options::InputArgs;
use crate::options::robustness::RobustnessArgs;
use crate::output;
use crate::workspace::Workspace;

/// Which components can turn one transient fault into an unreported wrong output
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    robustness: RobustnessArgs,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    gate: GateArgs,
}

pub fn run(args: Args, context: &Context) -> Result<()> {
    let mut workspace = Workspace::open_with(&args.input, context, |project| args.robustness.apply(project))?;
    let options: RobustnessOptions = workspace.project.robustness_options();
    let budget: Budget = context.budget(&workspace.project);
    let robustness: Arc<Robustness> = workspace.ask(|session| session.robustness(&options, &budget))?;
    workspace.warn(&robustness.warnings);
    let record = RobustRecord::new(&*workspace.design()?, &robustness);
    match context.format() {
        Format::Text | Format::Json => output::print_json(&record)?,
        Format::Csv => output::print(|out| record.write_csv(out))?,
    }
    gate::check(&args.gate, &workspace, &robustness)
}
