//! `faultlens stats`.

mod record;
mod text;

use std::sync::Arc;

use faultlens_queries::netlist::Design;

use self::record::StatsRecord;
use crate::context::{Context, Format};
use crate::options::InputArgs;
use crate::output;
use crate::output::error::Result;
use crate::workspace::Workspace;

const EXAMPLES: &str = "\
Examples:
  faultlens stats design.bench
  faultlens stats top.v core.v --lib cells.lib --tie scan_en=0
  faultlens stats project.ron --format json";

/// What was read: ports, components, depth, clocks, resets and assumptions
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// List every kind of cell, not just the most frequent
    #[arg(long)]
    details: bool,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args, context: &Context) -> Result<()> {
    let design: Arc<Design> = Workspace::open(&args.input, context)?.design()?;
    let record = StatsRecord::new(&design);
    match context.format() {
        Format::Text => output::print(|out| text::write(out, &record, args.details)),
        Format::Json => output::print_json(&record),
        Format::Csv => output::print(|out| record.write_csv(out)),
    }
}
