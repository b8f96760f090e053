//! `faultlens diff`.

mod campaign;
mod comparison;
mod coverage;
mod faults;
mod text;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use faultlens_queries::Session;
use faultlens_queries::syntax::{Code, Diagnostic, decode_text};
use serde::Deserialize;
use serde_json::Value;

use self::comparison::{Comparison, Leniency};
use crate::context::{Context, Format};
use crate::evidence::places::{Place, Places};
use crate::gate::CheckFiles;
use crate::options::InputArgs;
use crate::output::error::{Error, Result};
use crate::output::{self, SCHEMA, diagnostics};
use crate::records::robust::RobustRecord;
use crate::workspace::Workspace;

const NO_RESULT: Code = Code("E0830");
const OTHER_QUESTION: Code = Code("W0830");

const EXAMPLES: &str = "\
Examples:
  faultlens robust before.ron --format json > old.json
  faultlens robust after.ron --format json > new.json
  faultlens diff old.json new.json
  faultlens diff old.json new.json --renamed --junit diff.xml

The exit status is 1 if anything got worse.";

/// What got worse between two saved results, such as before and after synthesis
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The JSON that `robust`, `analyze`, `campaign` or `coverage` printed before the change
    old: PathBuf,
    /// The same, after the change
    new: PathBuf,
    /// Names have changed: accept as many new weak components as weak ones are gone
    #[arg(long)]
    renamed: bool,
    /// Overlook the components whose names match, or with rtl:GLOB their origins (repeatable)
    #[arg(long, value_name = "GLOB")]
    ignore: Vec<String>,
    /// List every component that changed, not just the first
    #[arg(long)]
    details: bool,
    /// The project file or the netlists of NEW, so that JUnit and SARIF can point to lines (repeatable)
    #[arg(long, value_name = "FILE")]
    source: Vec<PathBuf>,
    #[command(flatten)]
    files: CheckFiles,
}

pub fn run(args: Args, context: &Context) -> Result<()> {
    let (old, new): (Value, Value) = (read(&args.old)?, read(&args.new)?);
    let source = InputArgs { paths: args.source.clone(), ..InputArgs::default() };
    let mut workspace: Workspace =
        if source.paths.is_empty() { Workspace::default() } else { Workspace::open(&source, context)? };
    workspace.depend_on(&args.old);
    workspace.depend_on(&args.new);
    workspace.refuse_to_replace(args.files.paths())?;
    let places: HashMap<String, Place> = places_in(&workspace)?;
    if campaign::is_result(&old) || campaign::is_result(&new) {
        return faults::run::<campaign::SavedCampaign>(&args, [old, new], (&workspace, &places), context);
    }
    if coverage::is_result(&old) || coverage::is_result(&new) {
        return faults::run::<coverage::SavedCoverage>(&args, [old, new], (&workspace, &places), context);
    }
    let (old, new): (RobustRecord, RobustRecord) = (robust_record(&args.old, &old)?, robust_record(&args.new, &new)?);
    diagnostics::print(&Session::new(), &other_questions(&old, &new));
    let comparison = Comparison::new(&old, &new, &Leniency { is_renamed: args.renamed, ignored: &args.ignore });
    match context.format() {
        Format::Text => output::print(|out| text::write(out, &comparison, args.details))?,
        Format::Json => output::print_json(&comparison)?,
        Format::Csv => output::print(|out| comparison.write_csv(out))?,
    }
    args.files.write(&new.top, workspace.project.netlist.first().unwrap_or(&args.new), &comparison.checks(&places))?;
    if comparison.worse { Err(Error::Unmet) } else { Ok(()) }
}

fn no_result(path: &Path, command: &str, reason: &dyn std::fmt::Display) -> Error {
    Diagnostic::new(NO_RESULT, format!("cannot read a result from {}: {reason}", path.display()))
        .help(format!("save one with `faultlens {command} INPUT --format json > FILE`"))
        .into()
}

/// The JSON in a file, or the last line that `watch` wrote to it.
fn read(path: &Path) -> Result<Value> {
    let problem = |reason: &dyn std::fmt::Display| no_result(path, "robust", reason);
    let bytes: Vec<u8> = std::fs::read(path).map_err(|error| problem(&error.kind()))?;
    let text: String = decode_text(&bytes).map_err(|error| problem(&error))?;
    let mut last: Option<Value> = None;
    for value in serde_json::Deserializer::from_str(&text).into_iter::<Value>() {
        last = Some(value.map_err(|error| problem(&format_args!("it is not JSON ({error})")))?);
    }
    let value: Value = last.ok_or_else(|| problem(&"it is empty"))?;
    if let Some(schema) = value["schema"].as_u64().filter(|&schema| schema != u64::from(SCHEMA)) {
        return Err(problem(&format_args!("it has schema {schema}, and this faultlens reads schema {SCHEMA}")));
    }
    Ok(value)
}

/// The robustness result in the JSON of `robust`, `analyze` or `watch`.
fn robust_record(path: &Path, value: &Value) -> Result<RobustRecord> {
    let mut record: RobustRecord =
        RobustRecord::deserialize(value.get("robust").unwrap_or(value)).map_err(|error| {
            no_result(path, "robust", &format_args!("it is no result of `robust` or `analyze` ({error})"))
        })?;
    record.components.iter_mut().for_each(|one| one.origin.block.clone_from(&one.block));
    Ok(record)
}

/// Where each component of a design stands, by name.
fn places_in(workspace: &Workspace) -> Result<HashMap<String, Place>> {
    let (design, mut places) = (workspace.design()?, Places::new(&workspace.session));
    let origins = workspace.session.origins();
    let components = design.map.components.iter().zip(design.logic.components());
    Ok(components
        .filter_map(|(info, id)| Some((info.name.clone(), places.of_component(info.span, origins.of(id))?)))
        .collect())
}

/// A warning for each setting that makes the two results answer different questions.
fn other_questions(old: &RobustRecord, new: &RobustRecord) -> Vec<Diagnostic> {
    let settings = |record: &RobustRecord| -> [(&'static str, String); 4] {
        [
            ("start states", record.states.clone()),
            ("window", record.window.to_string()),
            ("alarms", format!("[{}]", record.alarms.join(", "))),
            ("alarm delay", record.alarm_delay.to_string()),
        ]
    };
    differing_settings(settings(old), settings(new))
}

fn differing_settings<S: IntoIterator<Item = (&'static str, String)>>(old: S, new: S) -> Vec<Diagnostic> {
    let differing = old.into_iter().zip(new).filter(|(old, new)| old != new);
    let warn = |((name, old), (_, new))| -> Diagnostic {
        Diagnostic::new(OTHER_QUESTION, format!("the results differ in their {name}: {old}, then {new}"))
            .help("a class can change with the settings alone; analyse both designs alike")
    };
    differing.map(warn).collect()
}
