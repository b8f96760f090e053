//! `faultlens power`.

mod record;
mod saif;
mod text;

use std::path::PathBuf;
use std::sync::Arc;

use faultlens_queries::Budget;
use faultlens_queries::netlist::Design;
use faultlens_queries::probability::power::{self, Leakage, Standby, StoredBits};
use faultlens_queries::probability::{Probabilities, ProbabilityOptions};

use self::record::PowerRecord;
use self::saif::Saif;
use crate::context::{Context, Format};
use crate::limits;
use crate::options::InputArgs;
use crate::options::probability::ProbabilityArgs;
use crate::output;
use crate::output::error::Result;
use crate::workspace::Workspace;

/// Leakage, the stand-by vector that leaks least, ageing (NBTI) stress, and switching activity as SAIF
#[derive(clap::Args)]
#[command(
    after_help = "Without --leakage, --standby, --ageing or --saif, it reports ageing, and leakage if the cells have any.

Examples:
  faultlens power top.v --lib cells.lib --state steady
  faultlens power top.v --lib cells.lib --standby --input-prob enable=0
  faultlens power top.v --lib cells.lib --state steady --saif top.saif --clock-period 2.5"
)]
pub struct Args {
    /// Report the expected leakage, in total and for each cell
    #[arg(long)]
    leakage: bool,
    /// Search for the inputs and stored bits that leak least; one with probability 0 or 1 keeps that value
    #[arg(long)]
    standby: bool,
    /// In that search, leave the flip-flops at their initial values
    #[arg(long, requires = "standby")]
    keep_state: bool,
    /// Rank the cells by the share of time that an input is low
    #[arg(long, alias = "aging")]
    ageing: bool,
    /// Write the activity of every net and pin for a power tool
    #[arg(long, value_name = "FILE")]
    saif: Option<PathBuf>,
    /// The length of a cycle in that file, in nanoseconds
    #[arg(long, value_name = "NS", default_value_t = 10.0, value_parser = period)]
    clock_period: f64,
    /// List every cell in the text too, as JSON and CSV do
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    probability: ProbabilityArgs,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args, context: &Context) -> Result<()> {
    let mut workspace =
        Workspace::open_with(&args.input, context, |project| args.probability.apply(&mut project.probability))?;
    workspace.refuse_to_replace(&args.saif)?;
    let options: ProbabilityOptions = workspace.probability_options()?;
    let design: Arc<Design> = workspace.design()?;
    let is_default: bool = !(args.leakage || args.standby || args.ageing || args.saif.is_some());
    let wants_leakage: bool = args.leakage || args.standby || is_default && power::has_leakage_data(&design);
    let whole: Budget = context.budget(&workspace.project);
    let mut stages_left: u32 = 1 + u32::from(wants_leakage) + u32::from(args.standby);
    let mut next_share = || -> Budget {
        stages_left -= 1;
        limits::share(&whole, 1.0 / f64::from(stages_left + 1))
    };

    let probabilities: Arc<Probabilities> = workspace.ask(|session| session.probabilities(&options, &next_share()))?;
    workspace.warn(&probabilities.warnings);
    let mut record = PowerRecord::new(&probabilities);
    if args.standby {
        let stored: StoredBits = if args.keep_state { StoredBits::Initial } else { StoredBits::Free };
        let standby: Standby = workspace.ask(|session| session.standby(&options, stored, &next_share()))?;
        record.add_standby(&design, &standby, stored);
    }
    if wants_leakage {
        let leakage: Leakage = workspace.ask(|session| session.leakage(&options, &next_share()))?;
        record.add_leakage(&design, &leakage);
    }
    if args.ageing || is_default {
        record.add_ageing(&design, &power::rank_by_stress(&design, &probabilities));
    }
    if let Some(path) = &args.saif {
        let saif = Saif::of(&design);
        output::write_file(path, |out| saif.write(out, &probabilities, args.clock_period))?;
        workspace.warn(&saif.warnings());
        record.saif_left_out = saif.left_out;
        record.saif = Some(path.display().to_string());
    }
    match context.format() {
        Format::Text => output::print(|out| text::write(out, &record, args.all))?,
        Format::Json => output::print_json(&record)?,
        Format::Csv => output::print(|out| record.write_csv(out))?,
    }
    limits::note_stop(record.stopped);
    Ok(())
}

fn period(text: &str) -> Result<f64, String> {
    let number: Option<f64> = text.parse().ok().filter(|period| (1e-3..=1e9).contains(period));
    number.ok_or_else(|| "a period is a number of nanoseconds from 0.001 to 1e9, such as 2.5".to_owned())
}
