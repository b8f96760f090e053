//! `faultlens rank`.

mod text;

use faultlens_queries::Budget;
use faultlens_queries::robustness::RiskOptions;

use crate::context::{Context, Format};
use crate::options::campaign::WorkloadArgs;
use crate::options::{AnalysisArgs, InputArgs};
use crate::output;
use crate::output::error::Result;
use crate::ranking::weights::{self, Weighting};
use crate::ranking::{RankOptions, Ranking, blocks, classify_and_rank};
use crate::workspace::Workspace;

/// A fault is followed to the end of a workload, which takes far longer than a window.
const WORKLOAD_SAMPLES: u32 = 256;

const EXAMPLES: &str = "\
Examples:
  faultlens rank top.v --lib cells.lib --alarm error
  faultlens rank project.ron --failure-rate '*=0.0001' --failure-rate 'cell:*DFF*=0.002'
  faultlens rank project.ron --workload tb.vcd
  faultlens rank project.ron --blocks --format csv > audit.csv";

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
    /// A fault strikes in any of this many cycles from the initial state, under random inputs [default: 1000]
    #[arg(long, value_name = "CYCLES", conflicts_with = "workload", value_parser = clap::value_parser!(u32).range(1..))]
    mission: Option<u32>,
    /// How many faults are tried in each component; more narrow the intervals [default: 4096, or 256 on a workload]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    samples: Option<u32>,
    /// How many rows each table of the text has; 0 for all
    #[arg(long, value_name = "N", default_value_t = 10)]
    rows: usize,
    /// Print only the table of blocks, in full, as text or CSV
    #[arg(long)]
    blocks: bool,
    #[command(flatten)]
    analysis: AnalysisArgs,
    #[command(flatten)]
    workload: WorkloadArgs,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args, context: &Context) -> Result<()> {
    let mut workspace = Workspace::open_with(&args.input, context, |project| {
        args.analysis.apply(project);
        args.workload.apply(&mut project.campaign);
        project.failure_rates.extend(args.failure_rates.iter().cloned());
    })?;
    let on_workload: bool = workspace.project.campaign.workload.is_some() && args.mission.is_none();
    let mission: u32 = args.mission.unwrap_or(RiskOptions::default().mission);
    let samples: u32 =
        args.samples.unwrap_or(if on_workload { WORKLOAD_SAMPLES } else { RiskOptions::default().samples });
    let options = RankOptions { weighting: args.weight, risk: RiskOptions { mission, samples }, on_workload };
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
