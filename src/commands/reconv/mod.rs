//! `faultlens reconv`.

mod region;

use std::cmp::Reverse;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use faultlens_queries::Budget;
use faultlens_queries::structure::reconvergence::Reconvergence;

use crate::context::{Context, Format};
use crate::limits::note_stop;
use crate::options::InputArgs;
use crate::output;
use crate::output::error::Result;
use crate::output::layout::write_table;
use crate::output::text::{HEADING, count, name_list, paint, percent, shell_word};
use crate::records::reconv::{ReconvRecord, SinkRecord};
use crate::workspace::Workspace;

const MOST_ROWS: usize = 15;
const LIST_WIDTH: usize = 60;

/// Reconvergent fan-out: the gates where paths meet again (sinks), and the nets where they part (sources)
#[derive(clap::Args)]
#[command(after_help = "Examples:
  faultlens reconv c432.bench
  faultlens reconv c432.bench --sink 224 --dot - | dot -Tsvg > region.svg")]
pub struct Args {
    /// Show one sink, named by its net or its instance, with all its sources
    #[arg(long, value_name = "NAME")]
    sink: Option<String>,
    /// Write that sink's reconvergent region for Graphviz; `-` is standard output
    #[arg(long, value_name = "FILE", requires = "sink", num_args = 0..=1, default_missing_value = "-")]
    dot: Option<PathBuf>,
    /// List every sink in the text too, as JSON and CSV do
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args, context: &Context) -> Result<()> {
    let mut workspace = Workspace::open(&args.input, context)?;
    workspace.refuse_to_replace(&args.dot)?;
    if let Some(name) = &args.sink {
        return region::run(&workspace, name, args.dot.as_deref(), context.format());
    }
    let budget: Budget = context.budget(&workspace.project);
    let found: Arc<Reconvergence> = workspace.ask(|session| session.reconvergence(&budget))?;
    let record = ReconvRecord::new(&*workspace.design()?, &found);
    match context.format() {
        Format::Text => output::print(|out| write_text(out, &record, args.all))?,
        Format::Json => output::print_json(&record)?,
        Format::Csv => output::print(|out| record.write_csv(out))?,
    }
    note_stop(found.stopped);
    Ok(())
}

fn write_text(out: &mut dyn Write, record: &ReconvRecord, is_complete: bool) -> io::Result<()> {
    let mut lines: Vec<(&str, String)> = vec![
        ("Gates", record.gates.to_string()),
        ("Sinks", format!("{} ({} of the gates)", record.sinks.len(), percent(record.sink_share))),
        ("Signals", record.signals.to_string()),
        ("Most primary sources", format!("{}, at {}", record.max_primary, count(record.max_primary_count, "sink"))),
    ];
    lines.extend((record.unexamined > 0).then(|| ("Not examined", count(record.unexamined, "gate"))));
    lines.iter().try_for_each(|(label, text)| writeln!(out, "{} {text}", paint(HEADING, format!("{label:<21}"))))?;

    let mut sinks: Vec<&SinkRecord> = record.sinks.iter().collect();
    if !is_complete && sinks.len() > MOST_ROWS {
        sinks.sort_by_key(|sink| Reverse((sink.primary.len(), sink.sources)));
        sinks.truncate(MOST_ROWS);
    }
    let Some(first) = sinks.first() else { return Ok(()) };
    let row = |sink: &&SinkRecord| -> Vec<String> {
        let names: String = name_list(&sink.primary, LIST_WIDTH);
        vec![sink.name.to_string(), sink.sources.to_string(), sink.primary.len().to_string(), names]
    };
    writeln!(out)?;
    write_table(out, &["sink", "sources", "primary", "primary sources"], usize::MAX, sinks.iter().map(row))?;
    writeln!(out)?;
    if sinks.len() < record.sinks.len() {
        writeln!(out, "Listed: the sinks with most primary sources. For more, use --all or --format csv.")?;
    }
    writeln!(out, "To draw one, add: --sink {} --dot region.dot", shell_word(&first.name))
}
