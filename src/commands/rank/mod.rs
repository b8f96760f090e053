//! `faultlens rank`.

mod blocks;
pub mod ranking;
mod text;
pub mod weights;

use std::sync::Arc;

use faultlens_queries::Budget;
use faultlens_queries::robustness::{RiskOptions, Robustness, RobustnessOptions};

pub use self::blocks::Block;
pub use self::ranking::{RankOptions, Ranking};
use self::weights::Weighting;
use crate::cli::Format;
use crate::context::Context;
use crate::error::Result;
use crate::limits;
use crate::options::{AnalysisArgs, InputArgs};
use crate::output;
use crate::workspace::Workspace;

const EXAMPLES: &str = "\
Examples:
  faultlens rank top.v --lib cells.lib --alarm error
  faultlens rank project.ron --failure-rate '*=0.0001' --failure-rate 'cell:*DFF*=0.002'
  faultlens rank project.ron --blocks --format csv > audit.csv";

/// The classification may take this share of the time limit. Sampling has the rest.
const CLASSIFICATION_SHARE: f64 = 0.7;

/// What to harden first: components and blocks by how often their faults become unreported wrong outputs
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// How often each component suffers a fault [default: rates if given, else area if known, else equal]
    #[arg(long, value_enum)]
    weight: Option<Weighting>,
    /// The rate of transient faults in the components that match, or with cell:GLOB in those of such cells (repeatable)
    #[arg(long = "failure-rate", value_name = "GLOB=RATE", value_parser = weights::named_rate)]
    failure_rates: Vec<(String, f64)>,
    /// A fault strikes in any of this many cycles from the initial state
    #[arg(long, value_name = "CYCLES", default_value_t = RiskOptions::default().mission, value_parser = clap::value_parser!(u32).range(1..))]
    mission: u32,
    /// How many faults are tried in each component; more narrow the intervals
    #[arg(long, value_name = "N", default_value_t = RiskOptions::default().samples, value_parser = clap::value_parser!(u32).range(1..))]
    samples: u32,
    /// How many rows each table of the text has; 0 for all
    #[arg(long, value_name = "N", default_value_t = 10)]
    rows: usize,
    /// Print only the table of blocks, in full, as text or CSV
    #[arg(long)]
    blocks: bool,
    #[command(flatten)]
    analysis: AnalysisArgs,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args, context: &Context) -> Result<()> {
    let mut workspace = Workspace::open_with(&args.input, context, |project| {
        args.analysis.apply(project);
        project.failure_rates.extend(args.failure_rates.iter().cloned());
    })?;
    let options =
        RankOptions { weighting: args.weight, risk: RiskOptions { mission: args.mission, samples: args.samples } };
    let budget: Budget = context.budget(&workspace.project);
    let ranking: Ranking = classify_and_rank(&mut workspace, &options, &budget)?;
    workspace.warn(&ranking.warnings);
    let rows: usize = if args.rows == 0 { usize::MAX } else { args.rows };
    match context.format() {
        Format::Text => output::print(|out| text::write(out, &ranking, (!args.blocks).then_some(rows))),
        Format::Json => output::print_json(&ranking),
        Format::Csv if args.blocks => output::print(|out| blocks::write_csv(out, &ranking.blocks)),
        Format::Csv => output::print(|out| ranking.write_csv(out)),
    }
}

/// Ranks the open design with its project's settings. The result has the warnings of both steps.
pub fn classify_and_rank(workspace: &mut Workspace, options: &RankOptions, budget: &Budget) -> Result<Ranking> {
    let question: RobustnessOptions = workspace.project.robustness_options();
    let share: Budget = limits::share(budget, CLASSIFICATION_SHARE);
    let robustness: Arc<Robustness> = workspace.ask(|session| session.robustness(&question, &share))?;
    let mut ranking = Ranking::new(workspace, &robustness, options, budget)?;
    ranking.warnings.extend_from_slice(&robustness.warnings);
    Ok(ranking)
}
