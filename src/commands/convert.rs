//! `faultlens convert`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use faultlens_queries::netlist::Design;
use faultlens_queries::netlist::write::{self, Written};
use flate2::Compression;
use flate2::write::GzEncoder;
use serde::Serialize;

use crate::context::{Context, Format};
use crate::options::InputArgs;
use crate::output::error::{Error, Result};
use crate::output::text::{count, printable};
use crate::output::{self, Csv, SCHEMA};
use crate::workspace::Workspace;

const EXAMPLES: &str = "\
Examples:
  faultlens convert top.v --lib cells.lib -o top.bench
  faultlens convert design.blif --reset rst=1 -o design.aig";

/// Write the analysed model as .bench, BLIF, AIGER or Verilog
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The file to write. Its name gives the format: .bench, .blif, .aig, .aag or .v, with .gz to pack it
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    input: InputArgs,
}

#[derive(Serialize)]
struct ConvertRecord<'a> {
    schema: u32,
    file: String,
    inputs: usize,
    outputs: usize,
    flip_flops: usize,
    /// How the file says what its format has no words for.
    notes: Vec<String>,
    assumptions: &'a [String],
}

type Writer = fn(&Design) -> (Vec<u8>, Vec<String>);

pub fn run(args: Args, context: &Context) -> Result<()> {
    let (writer, is_packed): (Writer, bool) = writer_for(&args.output)?;
    let workspace = Workspace::open(&args.input, context)?;
    workspace.refuse_to_replace([&args.output])?;
    let design: Arc<Design> = workspace.design()?;
    let (bytes, notes): (Vec<u8>, Vec<String>) = writer(&design);
    output::write_file(&args.output, |out| {
        if !is_packed {
            return out.write_all(&bytes);
        }
        let mut packer = GzEncoder::new(out, Compression::default());
        std::io::Write::write_all(&mut packer, &bytes)?;
        packer.try_finish()
    })?;
    let record = ConvertRecord {
        schema: SCHEMA,
        file: args.output.display().to_string(),
        inputs: design.logic.inputs().len(),
        outputs: write::outputs(&design).len(),
        flip_flops: design.logic.flops().len(),
        notes,
        assumptions: &design.assumptions,
    };
    match context.format() {
        Format::Json => output::print_json(&record),
        Format::Csv => output::print(|out| {
            let mut csv = Csv::new(out, ["file", "inputs", "outputs", "flip_flops"])?;
            csv.row(&[&record.file, &record.inputs, &record.outputs, &record.flip_flops])?;
            csv.finish()
        }),
        Format::Text => output::print(|out| {
            let sizes: [String; 3] =
                [count(record.inputs, "input"), count(record.outputs, "output"), count(record.flip_flops, "flip-flop")];
            writeln!(out, "Wrote {}: {}.", printable(&record.file), sizes.join(", "))?;
            record
                .assumptions
                .iter()
                .try_for_each(|assumption| writeln!(out, "  assumed: {}", printable(assumption)))?;
            record.notes.iter().try_for_each(|note| writeln!(out, "  note: {}", printable(note)))
        }),
    }
}

/// The writer that a file name asks for, and whether it asks for gzip.
fn writer_for(path: &Path) -> Result<(Writer, bool)> {
    fn text(written: Written) -> (Vec<u8>, Vec<String>) {
        (written.text.into_bytes(), written.notes)
    }
    let name: String = path.to_string_lossy().to_ascii_lowercase();
    let plain: &str = name.strip_suffix(".gz").unwrap_or(&name);
    let writer: Writer = match plain.rsplit_once('.').map(|(_, extension)| extension) {
        Some("bench") => |design| text(write::bench(design)),
        Some("blif") => |design| text(write::blif(design)),
        Some("v") => |design| text(write::verilog_with_buses(design)),
        Some("aig") => |design| (write::aiger(design), Vec::new()),
        Some("aag") => |design| (write::ascii_aiger(design), Vec::new()),
        _ => {
            return Err(Error::message(format!(
                "cannot tell which format {} should have; end its name in .bench, .blif, .aig, .aag or .v",
                path.display()
            )));
        }
    };
    Ok((writer, plain.len() < name.len()))
}
