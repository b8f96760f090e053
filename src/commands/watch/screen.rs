//! A revision as text: redrawn in place on a terminal, appended anywhere else.

use std::io::{self, IsTerminal, Write};
use std::time::Duration;

use faultlens_queries::Session;

use super::terminal::{Frame, Terminal};
use super::{Revision, changes};
use crate::analysis::Analysis;
use crate::commands::analyze::text as analyze;
use crate::live::Step;
use crate::output::error::Result;
use crate::output::layout::{self, write_line};
use crate::output::text::{BAD, DOUBTFUL, HEADING, count, for_stdout, paint};
use crate::output::{self, diagnostics};
use crate::records::robust::RobustRecord;

/// Shows the revision on the `terminal`, or else below the one before.
pub(super) fn draw(
    terminal: Option<&mut Terminal>,
    session: &Session,
    revision: &Revision,
    is_leaving: bool,
) -> Result<()> {
    let summary: String = text_of(|out| write_summary(out, revision))?;
    let status: String = text_of(|out| write_status(out, revision, is_leaving))?;
    let Some(terminal) = terminal else {
        output::print(|out| write!(out, "{}\n{summary}", "-".repeat(80)))?;
        diagnostics::print(session, &revision.diagnostics);
        return output::print(|out| out.write_all(status.as_bytes()));
    };
    let mut problems = String::new();
    if !io::stderr().is_terminal() {
        diagnostics::print(session, &revision.diagnostics);
    } else if !revision.diagnostics.is_empty() {
        problems = for_stdout(diagnostics::render(session, &revision.diagnostics)) + "\n\n";
    }
    let (errors, warnings): (String, String) =
        if revision.outcome.is_err() { (problems, String::new()) } else { (String::new(), problems) };
    terminal.show(Frame { errors, summary, warnings, status })
}

fn text_of(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<String> {
    let mut bytes: Vec<u8> = Vec::new();
    write(&mut bytes)?;
    String::from_utf8(bytes).map_err(io::Error::other)
}

fn write_summary(out: &mut dyn Write, revision: &Revision) -> io::Result<()> {
    let Some(analysis) = revision.analysis() else { return Ok(()) };
    if revision.outcome.is_err() {
        writeln!(out, "{}", paint(DOUBTFUL, "STALE: this is the last result from before the error."))?;
    }
    analyze::write_summary(out, analysis, &RobustRecord::new(&analysis.design, &analysis.robustness))?;
    write_assumptions(out, analysis, revision.last_good)?;
    writeln!(out)
}

/// In full when they are new.
fn write_assumptions(out: &mut dyn Write, analysis: &Analysis, before: Option<&Analysis>) -> io::Result<()> {
    let assumptions: Vec<String> = analysis.assumptions();
    if before.is_some_and(|before| before.assumptions() == assumptions) {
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
