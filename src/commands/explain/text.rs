//! An explanation in a few lines.

use std::io::{self, Write};

use faultlens_queries::robustness::States;

use super::record::{Explanation, TraceRecord};
use crate::commands::robust::summary::style;
use crate::evidence::failure::Failure;
use crate::evidence::origin;
use crate::evidence::path::Step;
use crate::evidence::waves::Wave;
use crate::limits;
use crate::output::layout::{Align, pad, write_assumptions};
use crate::output::text::{BAD, DOUBTFUL, HEADING, count, name_list, paint, printable};
use crate::records::robust::Verdict;

const LABEL_WIDTH: usize = 8;
const LINE_WIDTH: usize = 100;
/// A longer path is shown by this many steps at each end.
const PATH_END: usize = 10;

pub fn write(out: &mut dyn Write, explanation: &Explanation, with_hints: bool) -> io::Result<()> {
    let Explanation { name, cell, place, finding, .. } = explanation;
    let place: String = place.as_ref().map(|place| format!(", {place}")).unwrap_or_default();
    writeln!(out, "{} ({})", paint(HEADING, printable(name)), printable(&format!("{cell}{place}")))?;
    writeln!(out, "{}.\n", paint(style(explanation.verdict), finding))?;
    if let Some(origin) = origin::describe(name, explanation.origin) {
        write_line(out, "Origin", &printable(&origin))?;
    }
    if let Some(proof) = explanation.proof {
        write_line(out, "Proof", proof.describe())?;
    }
    match &explanation.trace {
        Some(trace) => write_trace(out, trace)?,
        None if explanation.proof.is_none() => write_line(out, "Open", "there is neither a proof nor a trace")?,
        None => {}
    }
    write_assumptions(out, &explanation.assumptions)?;
    let is_open: bool = explanation.verdict == Verdict::Unknown || explanation.safe.is_none();
    match explanation.stopped {
        Some(reason) if is_open => writeln!(out, "\n{}", paint(DOUBTFUL, limits::advice(reason)))?,
        _ if is_open && explanation.states == States::Bounds => {
            writeln!(out, "\nTo settle it, use --states reachable.")?
        }
        _ => {}
    }
    let hints = [
        explanation.trace.as_ref().map(|_| "To replay the whole run, add --vcd FILE or --testbench FILE."),
        explanation.proof.map(|_| "To have another model checker confirm the proof, add --miter FILE."),
    ];
    let hints: Vec<&str> = hints.into_iter().flatten().filter(|_| with_hints).collect();
    if hints.is_empty() { Ok(()) } else { writeln!(out, "\n{}", hints.join("\n")) }
}

pub fn write_line(out: &mut dyn Write, label: &str, text: &str) -> io::Result<()> {
    writeln!(out, "{}{text}", paint(HEADING, format!("{label:<LABEL_WIDTH$}")))
}

pub fn write_trace(out: &mut dyn Write, trace: &TraceRecord) -> io::Result<()> {
    let failure: &Failure = trace.failure;
    if !trace.start.is_empty() {
        let values: Vec<String> = trace.start.iter().map(|(name, value)| format!("{name}={value}")).collect();
        write_line(out, "Start", &name_list(&values, LINE_WIDTH - 20))?;
    }
    write_line(out, "Fault", &printable(&failure.fault))?;
    write_line(out, "Path", &path(&failure.path))?;
    write_line(out, "Effect", &printable(&failure.outcome))?;
    writeln!(out)?;
    write_waves(out, failure)
}

/// The components on the way, wrapped, with the cycle wherever a new one begins.
fn path(steps: &[Step]) -> String {
    let word = |(index, step): (usize, &Step)| -> String {
        let name = printable(step.component.as_ref().unwrap_or(&step.net));
        let is_new_cycle: bool = index > 0 && steps[index - 1].cycle != step.cycle;
        if is_new_cycle { format!("{name} (cycle {})", step.cycle) } else { name.into_owned() }
    };
    let mut words: Vec<String> = steps.iter().enumerate().map(word).collect();
    if words.len() > 2 * PATH_END + 1 {
        let left_out: String = format!("({} more)", words.len() - 2 * PATH_END);
        words.splice(PATH_END..words.len() - PATH_END, [left_out]);
    }
    let (mut text, mut column): (String, usize) = (String::new(), LABEL_WIDTH);
    for (index, word) in words.iter().enumerate() {
        if index > 0 && column + word.len() > LINE_WIDTH {
            text += &format!("\n{:LABEL_WIDTH$}-> ", "");
            column = LABEL_WIDTH;
        } else if index > 0 {
            text += " -> ";
        }
        text += word;
        column += word.len() + 4;
    }
    text
}

/// A row for each signal, and a second one where the faulty copy differs.
fn write_waves(out: &mut dyn Write, failure: &Failure) -> io::Result<()> {
    let cycles: &[usize] = &failure.wave_cycles;
    let width: usize = failure.waves.iter().map(|wave| printable(&wave.name).chars().count()).max().unwrap_or(0);
    let label =
        |role: &str, name: &str, copy: &str| format!("  {role:<6} {} {copy:<6} ", pad(name, width, Align::Left));
    let gap = |index: usize| if index > 0 && cycles[index - 1] + 1 != cycles[index] { "... " } else { "" };
    let mut ruler = String::new();
    let mut column: usize = 0;
    for (index, cycle) in cycles.iter().enumerate() {
        column += gap(index).len();
        if index == 0 || ((*cycle < 10 || cycle % 5 == 0) && ruler.len() < column) {
            ruler = format!("{ruler:<column$}{cycle}");
        }
        column += 2;
    }
    writeln!(out, "{}", paint(HEADING, label("cycle", "", "") + &ruler))?;
    for Wave { name, role, good, faulty, .. } in &failure.waves {
        let row = |values: &str| -> String {
            let cell = |(index, (value, good)): (usize, (char, char))| -> String {
                if value == good {
                    format!("{}{value} ", gap(index))
                } else {
                    format!("{}{}", gap(index), paint(BAD, format!("{value}*")))
                }
            };
            values.chars().zip(good.chars()).enumerate().map(cell).collect::<String>().trim_end().to_owned()
        };
        writeln!(
            out,
            "{}{}",
            label(role.name(), &printable(name), if good == faulty { "" } else { "good" }),
            row(good)
        )?;
        if good != faulty {
            writeln!(out, "{}{}", label("", "", "faulty"), row(faulty))?;
        }
    }
    let others: String = match failure.other_inputs {
        0 => String::new(),
        others => format!(" Not shown: {}.", count(others, "more input")),
    };
    writeln!(out, "  Cycle 0 is the initial state, and * marks a wrong value.{others}")
}
