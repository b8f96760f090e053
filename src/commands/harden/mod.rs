//! `faultlens harden`.

mod summary;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use faultlens_queries::Budget;
use faultlens_queries::netlist::harden::{HardenOptions, Hardened, Scheme};
use faultlens_queries::netlist::{Design, ModelSettings, write};
use faultlens_queries::robustness::Robustness;
use faultlens_queries::syntax::{Code, Diagnostic};

use self::summary::{Figures, Summary};
use crate::context::{Context, Format};
use crate::limits::{TimeLimit, advice, share};
use crate::options::probability::ProbabilityArgs;
use crate::options::robustness::RobustnessArgs;
use crate::options::{InputArgs, choice};
use crate::output::error::Result;
use crate::output::text::shell_word;
use crate::output::{self, progress};
use crate::project::Project;
use crate::ranking::scope::{AreaBudget, failure_rate, scope};
use crate::ranking::{RankOptions, Ranking};
use crate::workspace::Workspace;

const BAD_OUTPUT: Code = Code("E0705");

/// Hardening a whole design needs no analysis, so the comparison must not keep the user waiting.
const USUAL_COMPARISON: TimeLimit = TimeLimit(Some(Duration::from_secs(6)));

const SCHEMES: &[(&str, Scheme)] = &{
    let mut schemes = [("", Scheme::Parity); Scheme::ALL.len()];
    let mut index: usize = 0;
    while index < schemes.len() {
        schemes[index] = (Scheme::ALL[index].name(), Scheme::ALL[index]);
        index += 1;
    }
    schemes
};

const EXAMPLES: &str = "\
Schemes:
  parity          A twin of the logic predicts the parity of the registers; outputs come a cycle later
  duplicate       Two copies, and an alarm when they disagree
  tmr             Three copies, and a voter on each output
  tmr-alarm       The same, and an alarm when they disagree
  tmr-correcting  Three copies that also vote after each flip-flop, so that a wrong state heals

Examples:
  faultlens harden design.bench --scheme tmr-alarm -o safe.bench
  faultlens harden top.v --lib cells.lib --scheme tmr --only core/control -o safe.v
  faultlens harden top.v --lib cells.lib --scheme duplicate --area-budget 30% -o safe.v";

/// Write a protected variant of the design, and compare it with the original
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// How to protect it
    #[arg(long, value_parser = choice(SCHEMES))]
    scheme: Scheme,
    /// The netlist to write: .v, in the library's cells if the input was mapped, or .bench
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Protect only the blocks or cells that match (repeatable)
    #[arg(long, value_name = "GLOB")]
    only: Vec<String>,
    /// Protect what causes the most failures, adding at most this area: a share such as 30%, or library units
    #[arg(long, value_name = "AREA", conflicts_with = "only")]
    area_budget: Option<AreaBudget>,
    /// The name of the new output that reports faults
    #[arg(long, value_name = "NAME", default_value = HardenOptions::DEFAULT_ALARM)]
    alarm_output: String,
    /// Compare only the sizes, and not the robustness
    #[arg(long)]
    no_analysis: bool,
    #[command(flatten)]
    robustness: RobustnessArgs,
    #[command(flatten)]
    probability: ProbabilityArgs,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args, context: &Context) -> Result<()> {
    let is_bench: bool = is_bench(&args.output)?;
    let mut workspace = Workspace::open_with(&args.input, context, |project| {
        args.robustness.apply(project);
        args.probability.apply(&mut project.probability);
        project.model.component_modules.clear();
    })?;
    refuse_to_replace_an_input(&args.output, &workspace)?;
    let is_whole: bool = args.only.is_empty() && args.area_budget.is_none();
    let is_limit_chosen: bool =
        context.global.time_limit.is_some() || workspace.project.time_limit != TimeLimit::default();
    let limit: TimeLimit = if is_whole && !is_limit_chosen { USUAL_COMPARISON } else { workspace.project.time_limit };
    let budget: Budget = progress::observe(context.budget_from(context.analysis_start(), limit));

    let (scope, stopped) = scope(&mut workspace, &args.only, args.area_budget, &share(&budget, 0.5))?;
    if let Some(reason) = stopped {
        output::note(format!("The ranking is rougher than usual. {}", advice(reason)));
    }
    let options = HardenOptions { scheme: args.scheme, scope, alarm: args.alarm_output.clone() };
    let hardened: Hardened = workspace.ask(|session| session.harden(&options))?;
    let before: Figures = measure(&mut workspace, &args, &share(&budget, 1.0 / 3.0))?;

    let old_alarms: Vec<String> = workspace.project.robustness.alarms.clone();
    workspace.project.robustness.alarms = workspace.ask(|session| session.open_hardened(&hardened, &old_alarms))?;
    let text: String =
        if is_bench { bench(&hardened, &*workspace.design()?) } else { write::netlist_verilog(&hardened.netlist) };
    output::write_file(&args.output, |out| out.write_all(text.as_bytes()))?;
    let after: Figures = measure(&mut workspace, &args, &budget)?;

    let summary = Summary::new(&args.output, &options, &hardened, workspace.project.robustness.window, [before, after]);
    match context.format() {
        Format::Json => output::print_json(&summary),
        Format::Csv => output::print(|out| summary.write_csv(out)),
        Format::Text => {
            // In `.bench`, a voted or registered output has a new name.
            let keeps_names: bool = !is_bench || old_alarms.is_empty();
            let next: Option<String> = next_command(&args.output, &workspace.project, is_bench).filter(|_| keeps_names);
            output::print(|out| summary.write_text(out, next.as_deref()))
        }
    }
}

fn is_bench(path: &Path) -> Result<bool, Diagnostic> {
    match path.extension().and_then(|extension| extension.to_str()).map(str::to_ascii_lowercase).as_deref() {
        Some("bench") => Ok(true),
        Some("v" | "vg" | "sv") => Ok(false),
        _ => Err(Diagnostic::new(
            BAD_OUTPUT,
            format!("the name {} tells no format that `harden` writes", path.display()),
        )
        .help("end it in .v or .bench; `faultlens convert` makes other formats of those")),
    }
}

fn refuse_to_replace_an_input(output: &Path, workspace: &Workspace) -> Result<(), Diagnostic> {
    if workspace.is_input(output) {
        return Err(Diagnostic::new(BAD_OUTPUT, format!("{} is one of the inputs", output.display()))
            .help("write the protected netlist to another file"));
    }
    Ok(())
}

/// Cell by cell where the format has the cells, and else as the cycle model.
fn bench(hardened: &Hardened, design: &Design) -> String {
    hardened.bench().unwrap_or_else(|| {
        let written: write::Written = write::bench(design);
        written.notes.iter().for_each(|note| output::note(format!("Note: {note}")));
        output::note("Note: .bench lacks some of the cells, so the file has other gates than those compared here.");
        written.text
    })
}

/// The figures of the design that the session holds.
fn measure(workspace: &mut Workspace, args: &Args, budget: &Budget) -> Result<Figures> {
    let mut figures = Figures::of(&*workspace.design()?);
    if !args.no_analysis {
        let options = workspace.project.robustness_options();
        let for_proofs: Budget = share(budget, if args.area_budget.is_some() { 0.5 } else { 1.0 });
        let robustness: Arc<Robustness> = workspace.ask(|session| session.robustness_with(&options, &for_proofs))?;
        figures.add_robustness(&robustness);
        if args.area_budget.is_some() {
            let ranking = Ranking::new(workspace, &robustness, &RankOptions::default(), budget)?;
            (figures.failure_rate, figures.latent) = (failure_rate(&ranking), Some(ranking.latent));
        }
    }
    Ok(figures)
}

/// The command that analyses the new file, where a few flags say it all.
fn next_command(output: &Path, project: &Project, is_bench: bool) -> Option<String> {
    let libraries =
        project.liberty.iter().filter(|_| !is_bench).map(|path| ("--lib", path.to_string_lossy().into_owned()));
    let alarms = project.robustness.alarms.iter().map(|alarm| ("--alarm", alarm.clone()));
    let flags: String =
        libraries.chain(alarms).map(|(flag, value)| format!(" {flag} {}", shell_word(&value))).collect();
    (project.model == ModelSettings::default())
        .then(|| format!("faultlens robust {}{flags}", shell_word(&output.to_string_lossy())))
}
