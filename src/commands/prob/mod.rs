//! `faultlens prob`.

mod compare;
mod text;

use std::collections::HashSet;
use std::sync::Arc;

use faultlens_queries::Budget;
use faultlens_queries::Pattern;
use faultlens_queries::netlist::{Design, Direction, NetName};
use faultlens_queries::probability::{Method, Probabilities, ProbabilityOptions};
use faultlens_queries::syntax::{Code, Diagnostic, nearest_name};

use crate::context::{Context, Format};
use crate::limits;
use crate::options::probability::{METHODS, ProbabilityArgs};
use crate::options::{InputArgs, choice};
use crate::output;
use crate::output::error::Result;
use crate::records::prob::ProbRecord;
use crate::workspace::Workspace;

const UNKNOWN_NET: Code = Code("E0407");
/// With more nets than this, the text lists only the outputs.
const MOST_ROWS: usize = 30;

/// How often each net is 1, and how often it toggles
#[derive(clap::Args)]
#[command(after_help = "Examples:
  faultlens prob c432.bench
  faultlens prob top.v --lib cells.lib --input-prob enable=0.9 --input-prob 'addr*=0.1' --format csv
  faultlens prob b10.bench --state steady
  faultlens prob c17.bench --method exhaustive --compare independent")]
pub struct Args {
    /// Show only this net, this bus, or the nets that match a glob (repeatable)
    #[arg(long = "net", value_name = "NAME")]
    nets: Vec<String>,
    /// List every net in the text too, as JSON and CSV do
    #[arg(long)]
    all: bool,
    /// Set a second method beside --method, with the error and the time of each; or name both, as A,B
    #[arg(long, value_name = "METHOD", value_parser = choice(METHODS), value_delimiter = ',')]
    #[arg(num_args = 0..=1, default_missing_value = "independent")]
    compare: Vec<Method>,
    #[command(flatten)]
    probability: ProbabilityArgs,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args, context: &Context) -> Result<()> {
    let mut workspace =
        Workspace::open_with(&args.input, context, |project| args.probability.apply(&mut project.probability))?;
    let options: ProbabilityOptions = workspace.probability_options()?;
    let design: Arc<Design> = workspace.design()?;
    let chosen: Vec<NetName> = choose_nets(&design, &args.nets)?;
    let listing: Listing = Listing::of(&design, &chosen, args.all || !args.nets.is_empty());
    if !args.compare.is_empty() {
        return compare::run(&mut workspace, context, &options, &args.compare, &chosen, &listing);
    }
    let budget: Budget = context.budget(&workspace.project);
    let result: Arc<Probabilities> = workspace.ask(|session| session.probabilities(&options, &budget))?;
    workspace.warn(&result.warnings);
    let record = ProbRecord::of_nets(&design, &chosen, &result);
    match context.format() {
        Format::Text => output::print(|out| text::write(out, &record, &listing))?,
        Format::Json => output::print_json(&record)?,
        Format::Csv => output::print(|out| record.write_csv(out))?,
    }
    limits::note_stop(result.stopped);
    Ok(())
}

/// The nets that the text has room for.
struct Listing {
    /// Positions among the chosen nets.
    rows: Vec<usize>,
    /// What is left out, if anything.
    remark: Option<String>,
}

impl Listing {
    fn of(design: &Design, nets: &[NetName], is_complete: bool) -> Self {
        if is_complete || nets.len() <= MOST_ROWS {
            return Self { rows: (0..nets.len()).collect(), remark: None };
        }
        let ports = design.map.ports.iter().filter(|port| port.direction == Direction::Output);
        let outputs: HashSet<&str> = ports.map(|port| port.name.as_str()).collect();
        let is_shown = |&row: &usize| outputs.is_empty() || outputs.contains(nets[row].name.as_str());
        let rows: Vec<usize> = (0..nets.len()).filter(is_shown).take(MOST_ROWS).collect();
        let shown: String = match outputs.len() {
            0 => format!("the first {} nets", rows.len()),
            count if count > rows.len() => format!("{} of the {count} outputs", rows.len()),
            _ => "the outputs".to_owned(),
        };
        Self { rows, remark: Some(format!("Listed: {shown}. For more, use --all, --net NAME or --format csv.")) }
    }
}

fn choose_nets(design: &Design, patterns: &[String]) -> Result<Vec<NetName>> {
    let nets: &[NetName] = &design.map.nets;
    let mut is_chosen: Vec<bool> = vec![patterns.is_empty(); nets.len()];
    for text in patterns {
        let pattern = Pattern::new(text);
        let matches: Vec<usize> = (0..nets.len()).filter(|&index| pattern.matches(&nets[index].name)).collect();
        if matches.is_empty() {
            return Err(unknown_net(design, text).into());
        }
        matches.into_iter().for_each(|index| is_chosen[index] = true);
    }
    Ok(nets.iter().zip(is_chosen).filter(|(_, is_chosen)| *is_chosen).map(|(net, _)| net.clone()).collect())
}

pub fn unknown_net(design: &Design, name: &str) -> Diagnostic {
    let nearest: Option<&str> = nearest_name(name, design.map.nets.iter().map(|net| net.name.as_str()));
    let help: Option<String> = nearest.map(|nearest| format!("did you mean `{nearest}`?"));
    Diagnostic { help, ..Diagnostic::new(UNKNOWN_NET, format!("no net matches `{name}`")) }
}
