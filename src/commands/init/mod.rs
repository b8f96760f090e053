//! `faultlens init`.

mod guesses;
mod names;
mod suggestions;
mod template;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use faultlens_queries::netlist::Design;
use faultlens_queries::syntax::{Code, Diagnostic};
use serde_json::json;

use self::guesses::{Guess, Kind};
use self::suggestions::Suggestion;
use crate::context::{Context, Format};
use crate::options::InputArgs;
use crate::output::error::Result;
use crate::output::text::{printable, shell_word};
use crate::output::{self, Csv, SCHEMA};
use crate::project::Project;
use crate::workspace::Workspace;

const REFUSED: Code = Code("E0840");

const EXAMPLES: &str = "\
Examples:
  faultlens init design.bench
  faultlens init top.v core.v --lib cells.lib --reset rst_n=0 -o top.ron
  faultlens init top.v --lib cells.lib -o -      Print the file and write nothing";

/// Write a commented project file, with the clocks, resets and likely alarms of a design
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The project file to write, or - for standard output
    #[arg(short, long, value_name = "FILE", default_value = "faultlens.ron")]
    output: PathBuf,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
    /// An alarm, in place of those that would be guessed (repeatable)
    #[arg(long = "alarm", value_name = "NAME[=0|1]")]
    alarms: Vec<String>,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args, context: &Context) -> Result<()> {
    let (path, is_printed): (&Path, bool) = (&args.output, args.output.as_os_str() == "-");
    let refuse = |message: String, help: &str| Err(Diagnostic::new(REFUSED, message).help(help).into());
    if let Some(project) = args.input.paths.iter().find(|path| Project::is_project_file(path)) {
        return refuse(
            format!("{} is a project file already", project.display()),
            "give `init` the RTL or the netlists",
        );
    }
    if !is_printed && !Project::is_project_file(path) {
        return refuse(format!("{} would not be read as a project file", path.display()), "end its name in `.ron`");
    }
    if !is_printed && !args.force && path.exists() {
        return refuse(format!("{} exists", path.display()), "choose another name with -o, or replace it with --force");
    }
    let workspace = Workspace::open(&args.input, context)?;
    let design: Arc<Design> = workspace.design()?;
    let guesses: Vec<Guess> = guesses::of(&design, &args.alarms);
    let suggested: Vec<Suggestion> = suggestions::of(&design, &guesses);
    let folder: &Path = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let text: String = template::fill(&workspace.project, &design, &guesses, &suggested, folder);
    if is_printed {
        return output::print(|out| out.write_all(text.as_bytes()));
    }
    output::write_file(path, |out| out.write_all(text.as_bytes()))?;
    match context.format() {
        Format::Json => output::print_json(
            &json!({"schema": SCHEMA, "file": path.to_string_lossy(), "found": guesses, "suggested": suggested}),
        ),
        Format::Csv => output::print(|out| {
            let mut table = Csv::new(out, ["kind", "name", "level", "used", "reason"])?;
            for Guess { kind, name, level, used, reason } in &guesses {
                table.row(&[&kind.name(), name, level, used, reason])?;
            }
            table.finish()
        }),
        Format::Text => output::print(|out| {
            writeln!(out, "Wrote {}.", path.display())?;
            for Guess { kind, name, level, used, reason } in &guesses {
                let kind: String = if *used { kind.name().to_owned() } else { format!("{}?", kind.name()) };
                writeln!(out, "  {kind:<7} {}={level}: {reason}", printable(name))?;
            }
            for Suggestion { flag, reason, .. } in &suggested {
                writeln!(out, "  {flag}? {}", printable(reason))?;
            }
            if guesses.iter().any(|guess| !guess.used) || !suggested.is_empty() {
                writeln!(out, "Those with a ? are comments in the file, for you to decide.")?;
            }
            if !guesses.iter().any(|guess| guess.kind == Kind::Alarm && guess.used) {
                writeln!(out, "No alarm is set. If the design reports faults on a net, add it to `alarms`.")?;
            }
            writeln!(out, "Read it over, then run: faultlens analyze {}", shell_word(&path.to_string_lossy()))
        }),
    }
}
