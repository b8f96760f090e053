//! What one fault of a campaign comes to on the workload.

use std::io::{self, Write};
use std::sync::Arc;

use faultlens_queries::campaign::{Campaign, FaultKind, FaultResult, FaultTrace, Outcome, Selection};
use faultlens_queries::netlist::Design;
use faultlens_queries::robustness::{Robustness, Trace};
use faultlens_queries::syntax::Diagnostic;
use serde::Serialize;

use super::record::{self, TraceRecord};
use super::text::{write_line, write_trace};
use super::{Args, NO_SUCH_EVIDENCE, replay_failed, write_traces};
use crate::campaign::{Request, meaning};
use crate::context::{Context, Format};
use crate::evidence::failure::Failure;
use crate::evidence::names::NetNames;
use crate::evidence::places::{Place, Places};
use crate::evidence::waves::Role;
use crate::output::error::Result;
use crate::output::layout::write_assumptions;
use crate::output::text::{BAD, DOUBTFUL, GOOD, HEADING, name_list, paint, printable};
use crate::output::{self, SCHEMA};
use crate::workspace::Workspace;

#[derive(Serialize)]
struct Explanation<'a> {
    schema: u32,
    name: &'a str,
    /// `None` for a primary input.
    cell: Option<&'a str>,
    place: Option<Place>,
    outcome: Outcome,
    cycle: Option<u32>,
    /// The outcome as a sentence that follows the name.
    finding: String,
    trace: Option<TraceRecord<'a>>,
    assumptions: &'a [String],
}

/// Whether `name` is written like a transient fault, as in `state_reg@14`.
pub fn is_strike(name: &str) -> bool {
    name.rsplit_once('@').is_some_and(|(_, cycle)| cycle.parse::<u32>().is_ok())
}

pub fn run(args: &Args, name: &str, workspace: &mut Workspace, context: &Context) -> Result<()> {
    args.workload.apply(&mut workspace.project.campaign);
    args.scope.apply(&mut workspace.project.campaign);
    workspace.refuse_to_replace([&args.vcd, &args.testbench].into_iter().flatten())?;
    let mut request = Request::selecting(&workspace.project, Selection::Named(vec![name.to_owned()]))?;
    request.settings.kind = if is_strike(name) { FaultKind::Transient } else { FaultKind::StuckAt };
    let campaign: Arc<Campaign> = request.run(workspace, &context.budget(&workspace.project))?;
    workspace.warn(&campaign.warnings);
    crate::limits::note_stop(campaign.stopped);
    let fault: FaultResult = campaign.faults().next().expect("the list has one fault");
    let FaultTrace { design: model, set_up, trace, .. } =
        workspace.ask(|session| session.campaign_trace(&request.settings, &request.workload, &campaign, fault))?;

    let names = NetNames::new(&model);
    let replay = |trace: Trace| -> Result<(Trace, Failure)> {
        let failure: Failure =
            describe(&names, &set_up, (name, fault.outcome), &trace).ok_or_else(|| replay_failed(name))?;
        Ok((trace, failure))
    };
    let shown: Option<(Trace, Failure)> = trace.map(replay).transpose()?;
    let design: Arc<Design> = workspace.design()?;
    let info = campaign.sites[fault.site].component.map(|id| design.map.component(id));
    let explanation = Explanation {
        schema: SCHEMA,
        name,
        cell: info.map(|info| info.cell.name.as_str()),
        place: info.and_then(|info| info.span).map(|span| Places::new(&workspace.session).of(span)),
        outcome: fault.outcome,
        cycle: fault.cycle,
        finding: match (fault.outcome, fault.cycle) {
            (Outcome::Unknown, Some(cycle)) => {
                format!("is unknown: in cycle {cycle} it frees a value that the workload cannot tell")
            }
            (outcome, _) => format!("is {}: {}", outcome.name(), meaning(outcome)),
        },
        trace: shown.as_ref().map(|(trace, failure)| TraceRecord::new(&names, trace, failure)),
        assumptions: &campaign.assumptions,
    };
    match context.format() {
        Format::Text => output::print(|out| explanation.write(out, args.vcd.is_none() && args.testbench.is_none()))?,
        Format::Json => output::print_json(&explanation)?,
        Format::Csv => {
            let lead = (name, fault.outcome.name(), (fault.outcome == Outcome::Residual).then_some(false));
            output::print(|out| record::write_csv(out, lead, &names, &set_up, shown.as_ref().map(|(trace, _)| trace)))?;
        }
    }
    write_traces(args, &names, &set_up, shown.as_ref(), || {
        Diagnostic::new(NO_SUCH_EVIDENCE, format!("`{}` has no trace to write", printable(name)))
            .help(format!("it {}", explanation.finding))
            .into()
    })
}

/// The plain replay must show the outcome too.
pub fn describe(
    names: &NetNames,
    set_up: &Robustness,
    (name, outcome): (&str, Outcome),
    trace: &Trace,
) -> Option<Failure> {
    let mut watching: Robustness = set_up.clone();
    if outcome == Outcome::Detected {
        watching.data_outputs = watching.alarms.drain(..).map(|(net, _)| net).collect();
    }
    let mut failure: Failure = Failure::new(names, &watching, trace)?;
    if let Some((line, value)) = name.rsplit_once(":sa").filter(|_| !is_strike(name)) {
        failure.fault = format!("from cycle {} on, {line} is stuck at {value}", trace.fault_cycle);
    }
    if outcome == Outcome::Detected {
        failure.waves.iter_mut().filter(|wave| wave.role == Role::Output).for_each(|wave| wave.role = Role::Alarm);
        failure.outcome =
            format!("in cycle {}, the fault raises {}", trace.effect_cycle, name_list(&failure.wrong, 60));
        failure.effect = "alarm";
    }
    Some(failure)
}

impl Explanation<'_> {
    fn write(&self, out: &mut dyn Write, with_hint: bool) -> io::Result<()> {
        let place: String = self.place.as_ref().map(|place| format!(", {place}")).unwrap_or_default();
        let style = match self.outcome {
            Outcome::Residual => BAD,
            Outcome::Detected | Outcome::Masked => GOOD,
            Outcome::Open | Outcome::Latent | Outcome::Unknown => DOUBTFUL,
        };
        let kind: String = format!("{}{place}", self.cell.unwrap_or("primary input"));
        writeln!(
            out,
            "{} ({})\n{}.\n",
            paint(HEADING, printable(self.name)),
            printable(&kind),
            paint(style, &self.finding)
        )?;
        match &self.trace {
            Some(trace) => write_trace(out, trace)?,
            None => write_line(out, "Trace", "there is none, and another workload may well show the fault")?,
        }
        write_assumptions(out, self.assumptions)?;
        if with_hint && self.trace.is_some() {
            writeln!(out, "\nTo replay the whole run, add --vcd FILE or --testbench FILE.")?;
        }
        Ok(())
    }
}
