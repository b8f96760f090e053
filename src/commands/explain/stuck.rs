//! Why a stuck-at fault has its class.

use std::io::{self, Write};
use std::sync::Arc;

use faultlens_queries::campaign::Outcome;
use faultlens_queries::netlist::{Design, StuckFaults, StuckId};
use faultlens_queries::robustness::{
    Coverage, FaultClass, FaultResult, Proof, Robustness, RobustnessSettings, Sites, Trace,
};
use faultlens_queries::syntax::{Diagnostic, nearest_name};
use faultlens_queries::{Budget, StopReason};
use serde::Serialize;

use super::campaign::describe;
use super::record::{self, TraceRecord};
use super::text::{write_line, write_trace};
use super::{Args, NO_SUCH_EVIDENCE, UNKNOWN_COMPONENT, replay_failed, write_traces};
use crate::context::{Context, Format};
use crate::coverage::{UNKNOWN, finding, raised_by};
use crate::evidence::failure::Failure;
use crate::evidence::names::NetNames;
use crate::evidence::places::{Place, Places};
use crate::limits;
use crate::output::error::{Error, Result};
use crate::output::layout::write_assumptions;
use crate::output::text::{BAD, DOUBTFUL, GOOD, HEADING, paint, printable};
use crate::output::{self, SCHEMA};
use crate::workspace::Workspace;

#[derive(Serialize)]
struct Explanation<'a> {
    schema: u32,
    name: &'a str,
    /// `None` for a primary input.
    cell: Option<&'a str>,
    place: Option<Place>,
    class: &'static str,
    possible: Vec<FaultClass>,
    /// The class as a sentence that follows the name.
    finding: String,
    alarms: Vec<String>,
    proof: Option<Proof>,
    trace: Option<TraceRecord<'a>>,
    stopped: Option<StopReason>,
    assumptions: Vec<&'a str>,
}

/// Whether `name` is written like a fault, and is no component or net.
pub fn is_fault_name(design: &Design, name: &str) -> bool {
    (name.ends_with(":sa0") || name.ends_with(":sa1"))
        && design.map.find_component(name).is_none()
        && design.map.find_nets(name).is_empty()
}

pub fn run(args: &Args, name: &str, workspace: &mut Workspace, context: &Context) -> Result<()> {
    if args.miter.is_some() {
        let problem = Diagnostic::new(NO_SUCH_EVIDENCE, "--miter is for transient faults");
        return Err(problem
            .help("`faultlens coverage --certificate FILE` writes the proofs about stuck-at faults")
            .into());
    }
    let (design, list): (Arc<Design>, Arc<StuckFaults>) =
        (workspace.design()?, workspace.ask(|session| session.stuck_faults())?);
    let id: StuckId = find(&list, name)?;
    let mut settings: RobustnessSettings = workspace.project.robustness_options();
    settings.sites = Sites::default();
    let budget: Budget = context.budget(&workspace.project);
    let coverage: Arc<Coverage> = workspace.ask(|session| session.coverage_of(&settings, Some(&[id]), &budget))?;
    workspace.warn(coverage.warnings());
    let (fault, set_up): (&FaultResult, &Robustness) = (&coverage.faults[0], coverage.set_up());

    let names = NetNames::new(list.model());
    let outcome: Outcome = if fault.fails == Some(true) { Outcome::Residual } else { Outcome::Detected };
    let replay = |trace: Trace| -> Result<(Trace, Failure)> {
        let trace: Trace = trace.shortened(&names.design.logic);
        let failure: Failure = describe(&names, set_up, (name, outcome), &trace).ok_or_else(|| replay_failed(name))?;
        Ok((trace, failure))
    };
    let shown: Option<(Trace, Failure)> = coverage.trace(id).map(replay).transpose()?;
    let info = list.line(id).component.map(|component| design.map.component(component));
    let explanation = Explanation {
        schema: SCHEMA,
        name,
        cell: info.map(|info| info.cell.name.as_str()),
        place: info.and_then(|info| info.span).map(|span| Places::new(&workspace.session).of(span)),
        class: fault.class().map_or(UNKNOWN, FaultClass::name),
        possible: fault.possible().collect(),
        finding: finding(fault),
        alarms: raised_by(fault, &settings.alarms),
        proof: fault.proof,
        trace: shown.as_ref().map(|(trace, failure)| TraceRecord::new(&names, trace, failure)),
        stopped: coverage.stopped,
        // That the other faults are left out is how this one is asked about, and no assumption of the user's.
        assumptions: (coverage.assumptions.iter().map(String::as_str))
            .filter(|one| !one.contains("outside the chosen fault sites"))
            .collect(),
    };
    match context.format() {
        Format::Text => {
            output::print(|out| explanation.write(out, fault, args.vcd.is_none() && args.testbench.is_none()))?
        }
        Format::Json => output::print_json(&explanation)?,
        Format::Csv => {
            let lead = (name, explanation.class, fault.fails.map(|fails| !fails));
            output::print(|out| record::write_csv(out, lead, &names, set_up, shown.as_ref().map(|(trace, _)| trace)))?;
        }
    }
    write_traces(args, &names, set_up, shown.as_ref(), || no_trace(name, fault))
}

fn find(list: &StuckFaults, name: &str) -> Result<StuckId, Diagnostic> {
    list.find(name).ok_or_else(|| {
        let line: &str = name.rsplit_once(':').map_or(name, |(line, _)| line);
        let help: String = match nearest_name(line, list.lines().iter().map(|line| line.name.as_str())) {
            Some(nearest) => format!("did you mean `{0}:sa0` or `{0}:sa1`?", printable(nearest)),
            None => "`faultlens coverage INPUT --format csv` lists the faults".to_owned(),
        };
        Diagnostic::new(UNKNOWN_COMPONENT, format!("there is no fault `{}`", printable(name))).help(help)
    })
}

fn no_trace(name: &str, fault: &FaultResult) -> Error {
    let help: &str = match fault.class() {
        Some(_) => "no run shows it, at a data output or at an alarm",
        None => "none was found; try a longer --time-limit",
    };
    Diagnostic::new(NO_SUCH_EVIDENCE, format!("`{}` has no trace to write", printable(name))).help(help).into()
}

impl Explanation<'_> {
    fn write(&self, out: &mut dyn Write, fault: &FaultResult, with_hints: bool) -> io::Result<()> {
        let place: String = self.place.as_ref().map(|place| format!(", {place}")).unwrap_or_default();
        let kind: String = format!("{}{place}", self.cell.unwrap_or("primary input"));
        let style = match fault.class() {
            Some(FaultClass::Residual) => BAD,
            Some(FaultClass::Detected | FaultClass::NoEffect) => GOOD,
            Some(FaultClass::Latent) | None => DOUBTFUL,
        };
        writeln!(out, "{} ({})", paint(HEADING, printable(self.name)), printable(&kind))?;
        writeln!(out, "{}.\n", paint(style, &self.finding))?;
        if let Some(proof) = self.proof {
            write_line(out, "Proof", argument(proof))?;
        }
        match &self.trace {
            Some(trace) => write_trace(out, trace)?,
            None if self.proof.is_none() => write_line(out, "Open", "there is neither a proof nor a trace")?,
            None => {}
        }
        write_assumptions(out, &self.assumptions)?;
        if let Some(reason) = self.stopped {
            writeln!(out, "\n{}", paint(DOUBTFUL, limits::advice(reason)))?;
        }
        if with_hints && self.trace.is_some() {
            writeln!(out, "\nTo replay the whole run, add --vcd FILE or --testbench FILE.")?;
        }
        Ok(())
    }
}

/// Why the fault is not residual. A window plays no part in it.
fn argument(proof: Proof) -> &'static str {
    match proof {
        Proof::AllStates => "from any state at all, what it does is masked or reported within a few cycles",
        Proof::Invariant => {
            "from any state that meets the proved invariants of the design, what it does is masked or reported within a few cycles"
        }
        Proof::NoPath | Proof::Contained | Proof::Induction => proof.describe(),
    }
}
