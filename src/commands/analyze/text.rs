//! All analyses on one screen.

use std::io::{self, Write};

use faultlens_queries::netlist::Direction;
use faultlens_queries::probability::Estimate;

use crate::analysis::Analysis;
use crate::commands::robust::summary::{self, LIST_WIDTH};
use crate::commands::robust::text as robust;
use crate::limits;
use crate::output::layout::{write_assumptions, write_line};
use crate::output::text::{DOUBTFUL, count, name_list, paint};
use crate::records::robust::RobustRecord;

pub fn write(out: &mut dyn Write, analysis: &Analysis, with_details: bool) -> io::Result<()> {
    let record = RobustRecord::of_analysis(analysis);
    write_summary(out, analysis, &record)?;
    if with_details {
        robust::write_details(out, &record)?;
    }
    write_assumptions(out, &analysis.assumptions())?;
    write_advice(out, analysis)?;
    robust::write_next_steps(out, &record)
}

pub fn write_summary(out: &mut dyn Write, analysis: &Analysis, record: &RobustRecord) -> io::Result<()> {
    summary::write(out, record)?;
    writeln!(out)?;
    if analysis.is_state_cut {
        write_line(out, "Probability", "for how often each net is 1 in the long run, add --state steady")?;
    } else {
        write_probabilities(out, analysis)?;
    }
    let at_least: &str = if analysis.reconvergence.stopped.is_some() { "at least " } else { "" };
    let sinks: String = count(analysis.reconvergence.sinks.len(), "gate");
    let depth: String = count(analysis.levels.depth() as usize, "level");
    write_line(out, "Structure", &format!("{depth} deep; paths reconverge at {at_least}{sinks}"))
}

fn write_probabilities(out: &mut dyn Write, analysis: &Analysis) -> io::Result<()> {
    let estimates = || analysis.design.map.nets.iter().map(|net| analysis.probabilities.net(net.net));
    let (total, exact): (usize, usize) = (estimates().count(), estimates().filter(|estimate| estimate.exact).count());
    let accuracy: String = if exact == total {
        "all exact".to_owned()
    } else {
        let worst: f64 = estimates().map(|estimate| estimate.error).fold(0.0, f64::max);
        format!("{exact} exact, the others within ±{worst:.4}")
    };
    let manner: &str = if analysis.design.logic.flops().is_empty() { "" } else { " in the long run" };
    write_line(out, "Probability", &format!("{}{manner}, {accuracy}", count(total, "net")))?;
    let ports = analysis.design.map.ports.iter().filter(|port| port.direction == Direction::Output);
    let outputs: Vec<String> =
        ports.map(|port| format!("{} {}", port.name, probability(analysis.probabilities.net(port.net)))).collect();
    if outputs.is_empty() { Ok(()) } else { write_line(out, "Outputs at 1", &name_list(&outputs, LIST_WIDTH)) }
}

/// How to get more, if anything was cut short.
pub fn write_advice(out: &mut dyn Write, analysis: &Analysis) -> io::Result<()> {
    match analysis.stop_reasons().next() {
        Some(reason) => {
            writeln!(out, "\n{} The bounds above hold all the same.", paint(DOUBTFUL, limits::advice(reason)))
        }
        None => Ok(()),
    }
}

/// Four digits, with `~` if it is not exact. Only a constant net is shown as 0 or 1.
pub fn probability(estimate: Estimate) -> String {
    let digits: String = match estimate.p {
        p @ (0.0 | 1.0) => format!("{p}"),
        p @ ..1e-4 => format!("{p:.1e}"),
        p @ ..=0.9999 => format!("{p:.4}").trim_end_matches('0').to_owned(),
        p => format!("1-{:.1e}", 1.0 - p),
    };
    if estimate.exact { digits } else { format!("~{digits}") }
}
