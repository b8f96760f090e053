//! A revision as text: redrawn in place on a terminal, appended anywhere else.

use std::io::{self, IsTerminal, Write};
use std::time::Duration;

use faultlens_queries::Session;

use super::{Revision, changes};
use crate::analysis::Analysis;
use crate::commands::analyze::text as analyze;
use crate::commands::robust::record::RobustRecord;
use crate::error::Result;
use crate::live::Step;
use crate::output::layout::{self, write_line};
use crate::output::text::{BAD, DOUBTFUL, HEADING, count, paint};
use crate::output::{self, diagnostics};

const CLEAR: &str = "\x1b[2J\x1b[H";

/// What is new comes last, where it stays in sight on a short screen.
pub(super) fn draw(session: &Session, revision: &Revision, is_leaving: bool) -> Result<()> {
    let is_terminal: bool = io::stdout().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
    output::print(|out| {
        if is_terminal { write!(out, "{CLEAR}") } else { writeln!(out, "{}", "-".repeat(80)) }?;
        if let Some(analysis) = revision.analysis() {
            if revision.outcome.is_err() {
                writeln!(out, "{}", paint(DOUBTFUL, "STALE: this is the last result from before the error below."))?;
            }
            analyze::write_summary(out, analysis, &RobustRecord::new(&analysis.design, &analysis.robustness))?;
            write_assumptions(out, analysis, revision.last_good)?;
            writeln!(out)?;
        }
        Ok(())
    })?;
    diagnostics::print(session, &revision.diagnostics);
    output::print(|out| write_status(out, revision, is_leaving))
}

/// In full when they are new.
fn write_assumptions(out: &mut dyn Write, analysis: &Analysis, before: Option<&Analysis>) -> io::Result<()> {
    let assumptions: Vec<String> = analyze::assumptions(analysis);
    if before.is_some_and(|before| analyze::assumptions(before) == assumptions) {
        return write_line(out, "Assumed", "the same as before");
    }
    layout::write_assumptions(out, &assumptions)
}

fn write_status(out: &mut dyn Write, revision: &Revision, is_leaving: bool) -> io::Result<()> {
    let title: String = paint(HEADING, format!("Revision {}", revision.number));
    let time: String = duration(revision.elapsed);
    let (analysis, is_partial): (&Analysis, bool) = match revision.outcome {
        Err(_) => {
            let errors: usize = revision.diagnostics.iter().filter(|one| one.is_error()).count();
            return writeln!(out, "{title} has {}. Waiting for a change.", paint(BAD, count(errors, "error")));
        }
        Ok(Step::Partial(analysis)) => (analysis, true),
        Ok(Step::Finished(analysis)) => (analysis, false),
    };
    match (is_partial, is_leaving) {
        (true, true) => writeln!(out, "{title}, interrupted after {time}")?,
        (true, false) => writeln!(out, "{title}, first results after {time}; {}", paint(DOUBTFUL, "still working"))?,
        (false, _) => writeln!(out, "{title}, done in {time}. Waiting for a change; Ctrl-C ends.")?,
    }
    if let Some(before) = revision.last_good {
        let mut lines: Vec<String> = changes::describe(before, analysis, is_partial);
        if lines.is_empty() {
            lines.push(if is_partial { "nothing so far" } else { "nothing in the results" }.to_owned());
        }
        for (index, line) in lines.iter().enumerate() {
            write_line(out, if index == 0 { "Changed" } else { "" }, line)?;
        }
        write_reuse(out, revision)?;
    }
    if is_partial { Ok(()) } else { analyze::write_advice(out, analysis) }
}

fn write_reuse(out: &mut dyn Write, revision: &Revision) -> io::Result<()> {
    let reused: Vec<&str> = revision.executed.stages().filter(|(_, runs)| *runs == 0).map(|(stage, _)| stage).collect();
    let ran = revision.executed.stages().filter(|(_, runs)| *runs > 0).map(|(stage, runs)| format!("{stage} ({runs})"));
    let ran: Vec<String> = ran.chain([count(revision.sat_calls as usize, "SAT call")]).collect();
    write_line(out, "Ran again", &ran.join(", "))?;
    let reused: String = if reused.is_empty() { String::new() } else { format!("all {}", reused.join(", ")) };
    write_line(out, "Reused", if reused.is_empty() { "the parts that the edit does not reach" } else { &reused })
}

fn duration(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds @ ..1.0 => format!("{:.0} ms", (seconds * 1000.0).ceil()),
        seconds => format!("{seconds:.1} s"),
    }
}
