//! `faultlens explain`.

mod campaign;
mod record;
mod stuck;
mod text;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use faultlens_queries::Budget;
use faultlens_queries::netlist::write::aiger_of_logic;
use faultlens_queries::netlist::{ComponentId, ComponentKind, Design, Logic, Origins, Selector, SourceMap};
use faultlens_queries::robustness::{
    Claim, Class, ComponentResult, Robustness, RobustnessSettings, Sites, Trace, Until,
};
use faultlens_queries::syntax::{Code, Diagnostic, nearest_name};

use self::record::Explanation;
use crate::context::{Context, Format};
use crate::evidence::failure::Failure;
use crate::evidence::names::NetNames;
use crate::evidence::places::Places;
use crate::evidence::{testbench, vcd};
use crate::options::campaign::{ScopeArgs, WorkloadArgs};
use crate::options::robustness::RobustnessArgs;
use crate::options::{InputArgs, choice, model};
use crate::output::error::{Error, Result};
use crate::output::{self, text::printable};
use crate::workspace::Workspace;

const UNKNOWN_COMPONENT: Code = Code("E0810");
const NO_SUCH_EVIDENCE: Code = Code("E0811");
const REPLAY_FAILED: Code = Code("E0812");

const CLAIMS: &[(&str, Claim)] = &[("safe", Claim::Safe), ("robust", Claim::Robust)];

const EXAMPLES: &str = "\
Examples:
  faultlens explain design.bench --alarm FLT --component U87
  faultlens explain project.ron --component core/U87 --vcd trace.vcd
  faultlens explain project.ron --component U87 --testbench tb.v && iverilog tb.v && vvp a.out
  faultlens explain project.ron --fault U87/A:sa1 --workload tb.vcd --vcd trace.vcd
  faultlens explain project.ron --fault U87/A:sa0 --testbench stuck.v
  faultlens explain project.ron --component U12 --miter u12.aig && abc -c 'read u12.aig; pdr'";

/// Why a component has its class: the run in which a fault does harm, or the proof that none does
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("component_modules", model::yield_component_flag))]
pub struct Args {
    /// The component, a net that it drives, or rtl:GLOB for the worst of those with that origin
    #[arg(long, value_name = "NAME", required_unless_present = "fault")]
    component: Option<String>,
    /// A fault in place of a component, such as U87/A2:sa1, or on a workload also state_reg@14
    #[arg(long, value_name = "NAME", conflicts_with_all = ["component", "miter"])]
    fault: Option<String>,
    /// Write the trace as waveforms, with good and faulty signals side by side
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,
    /// Write the trace as a self-checking Verilog testbench that includes the design
    #[arg(long, value_name = "FILE")]
    testbench: Option<PathBuf>,
    /// Write the claim as binary AIGER for another model checker: its output is never 1 if the claim holds
    #[arg(long, value_name = "FILE", conflicts_with = "workload")]
    miter: Option<PathBuf>,
    /// What the miter claims, true or not [default: robust if that is proved, else safe]
    #[arg(long, requires = "miter", value_parser = choice(CLAIMS))]
    claim: Option<Claim>,
    #[command(flatten)]
    robustness: RobustnessArgs,
    #[command(flatten)]
    workload: WorkloadArgs,
    #[command(flatten)]
    scope: ScopeArgs,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args, context: &Context) -> Result<()> {
    let mut workspace = Workspace::open_with(&args.input, context, |project| args.robustness.apply(project))?;
    workspace.refuse_to_replace([&args.vcd, &args.testbench, &args.miter].into_iter().flatten())?;
    let design: Arc<Design> = workspace.design()?;
    let component: &str = args.fault.as_deref().or(args.component.as_deref()).unwrap_or_default();
    if args.workload.workload.is_some() || args.fault.as_deref().is_some_and(campaign::is_strike) {
        return campaign::run(&args, component, &mut workspace, context);
    }
    if args.fault.is_some() || stuck::is_fault_name(&design, component) {
        return stuck::run(&args, component, &mut workspace, context);
    }
    let candidates: Vec<ComponentId> = find(&design, &workspace.session.origins(), component)?;
    // A class does not depend on the other fault sites, so all the time goes to these.
    let mut options: RobustnessSettings = workspace.project.robustness_options();
    let wanted: &str = if let [id] = candidates[..] { &design.map.component(id).name } else { component };
    options.sites = Sites { include: vec![wanted.to_owned()], ..Sites::default() };
    options.until = if candidates.len() == 1 { Until::Verdicts } else { options.until };
    let budget: Budget = context.budget(&workspace.project);
    let robustness: Arc<Robustness> = workspace.ask(|session| session.robustness_with(&options, &budget))?;
    workspace.warn(&robustness.warnings);
    let severity = |result: &&ComponentResult| {
        let is_register: bool = design.map.component(result.id).kind == ComponentKind::FlipFlop;
        (result.safe == Some(false), result.safe.is_none(), result.under, is_register)
    };
    let results = candidates.iter().filter_map(|&id| robustness.component(id));
    let result: &ComponentResult = results.max_by_key(severity).expect("a name matches itself as a glob");
    let (id, name): (ComponentId, &str) = (result.id, &design.map.component(result.id).name);
    if candidates.len() > 1 {
        output::note(format_args!("{} components have this origin. None is worse than this one.", candidates.len()));
    }

    let names = NetNames::new(&design);
    let replay = |trace: Trace| -> Result<(Trace, Failure)> {
        let trace: Trace = trace.shortened(&design.logic);
        let failure: Failure = Failure::new(&names, &robustness, &trace).ok_or_else(|| replay_failed(name))?;
        Ok((trace, failure))
    };
    let shown: Option<(Trace, Failure)> = robustness.trace(&design.logic, id).map(replay).transpose()?;
    let explanation = Explanation::new(&names, &robustness, result, shown.as_ref(), Places::new(&workspace.session));
    let has_files: bool = args.vcd.is_some() || args.testbench.is_some() || args.miter.is_some();
    match context.format() {
        Format::Text => output::print(|out| text::write(out, &explanation, !has_files))?,
        Format::Json => output::print_json(&explanation)?,
        Format::Csv => {
            let trace: Option<&Trace> = shown.as_ref().map(|(trace, _)| trace);
            output::print(|out| record::write_csv(out, explanation.lead(), &names, &robustness, trace))?;
        }
    }

    // Each file that can be written is, whatever becomes of the others.
    let miter = args.miter.iter().map(|path| write_miter(path, &design, &robustness, result, args.claim));
    let traces: Result<()> = write_traces(&args, &names, &robustness, shown.as_ref(), || no_trace(name, result));
    [traces].into_iter().chain(miter).collect::<Vec<Result<()>>>().into_iter().collect()
}

fn replay_failed(name: &str) -> Diagnostic {
    Diagnostic::new(REPLAY_FAILED, format!("the trace of `{name}` does not fail on the whole design"))
        .help("this is a fault in faultlens; please report it with the netlist")
}

fn write_traces(
    args: &Args,
    names: &NetNames,
    robustness: &Robustness,
    shown: Option<&(Trace, Failure)>,
    no_trace: impl Fn() -> Error,
) -> Result<()> {
    let wanted = [(&args.vcd, vcd::write as TraceWriter), (&args.testbench, testbench::write)];
    let written = wanted.into_iter().filter_map(|(path, write)| Some((path.as_ref()?, write))).map(|(path, write)| {
        let (trace, failure) = shown.ok_or_else(&no_trace)?;
        output::write_file(path, |out| write(out, names, robustness, trace, failure))?;
        output::note(format_args!("Wrote {}.", path.display()));
        Ok(())
    });
    written.collect::<Vec<Result<()>>>().into_iter().collect()
}

type TraceWriter = fn(&mut dyn std::io::Write, &NetNames, &Robustness, &Trace, &Failure) -> std::io::Result<()>;

/// The component of this name, the one that drives the net of this name, or those of this origin.
fn find(design: &Design, origins: &Origins, wanted: &str) -> Result<Vec<ComponentId>> {
    let map: &SourceMap = &design.map;
    let net = map.nets.iter().find(|net| net.name == wanted);
    if let Some(id) = map.find_component(wanted).or(net.and_then(|net| net.driver)) {
        return Ok(vec![id]);
    }
    let (glob, selector): (Option<&str>, Selector) = (wanted.strip_prefix(Selector::BY_ORIGIN), Selector::new(wanted));
    let ids = || design.logic.components().filter(|_| glob.is_some());
    let found: Vec<ComponentId> = ids().filter(|&id| selector.matches("", || origins.of(id))).collect();
    if !found.is_empty() {
        return Ok(found);
    }
    let names = || map.components.iter().map(|component| component.name.as_str());
    let (tail, block): (String, String) = (format!("/{wanted}"), format!("{wanted}/"));
    let help: String = if let Some(signal) =
        glob.and_then(|glob| nearest_name(glob, ids().map(|id| origins.of(id).signal())))
    {
        format!("did you mean `{}{}`?", Selector::BY_ORIGIN, printable(signal))
    } else if map.not_analysed.iter().any(|name| name == wanted) {
        "it is not analysed, like all cells that feed only clock pins".to_owned()
    } else if net.is_some() {
        "no component drives this net; `--sites gates,flip-flops,inputs` makes inputs components".to_owned()
    } else if let Some(inside) = names().find(|name| name.starts_with(&block)) {
        format!("it is a block; name a component in it, such as `{}`", printable(inside))
    } else {
        let nearest: Option<&str> =
            names().find(|name| name.ends_with(&tail)).or_else(|| nearest_name(wanted, names()));
        nearest.map_or_else(|| "the design has none".to_owned(), |name| format!("did you mean `{}`?", printable(name)))
    };
    Err(Diagnostic::new(UNKNOWN_COMPONENT, format!("there is no component `{}`", printable(wanted))).help(help).into())
}

fn write_miter(
    path: &Path,
    design: &Design,
    robustness: &Robustness,
    result: &ComponentResult,
    wanted: Option<Claim>,
) -> Result<()> {
    if wanted.is_none() && result.safe == Some(false) {
        let name: &str = &design.map.component(result.id).name;
        let problem = Diagnostic::new(NO_SUCH_EVIDENCE, format!("`{name}` is unsafe, so there is no proof to confirm"));
        return Err(problem
            .help("--vcd and --testbench show the failure; `--claim safe` writes a miter that fails")
            .into());
    }
    let claim: Claim = wanted.unwrap_or(if result.over == Class::Robust { Claim::Robust } else { Claim::Safe });
    let miter: Logic = robustness.miter(&design.logic, result.id, claim);
    output::write_file(path, |out| out.write_all(&aiger_of_logic(&miter, false)))?;
    let claim: &str = if claim == Claim::Robust { "robust" } else { "safe" };
    output::note(format_args!("Wrote {}: its output is never 1 exactly if the component is {claim}.", path.display()));
    Ok(())
}

fn no_trace(name: &str, result: &ComponentResult) -> Error {
    let help: &str = match result.over {
        Class::Robust => "it is robust, so no run does harm; --miter exports that claim",
        _ => "none was found; try `--states reachable` or a longer --time-limit",
    };
    Diagnostic::new(NO_SUCH_EVIDENCE, format!("`{name}` has no trace to write")).help(help).into()
}
