//! What Yosys printed, as diagnostics at the user's lines.

use faultlens_queries::syntax::{Code, Diagnostic};

use super::sources::Staged;
use super::yosys::Failure;
use super::{SYNTHESIS_FAILED, YOSYS_WARNING};

const MOST_MESSAGES: usize = 20;
/// Warnings about Yosys itself, which no edit of the design should answer.
const NOISE: [&str; 3] = ["limited support for tri-state", "with list of registers", "translate_off"];
/// What follows the errors of `read_slang`, and adds nothing.
const SUMMARIES: [&str; 2] = ["Compilation failed", "Design elaboration failed"];

pub(super) fn errors(failure: &Failure, staged: &Staged<'_>) -> Vec<Diagnostic> {
    let (message, help): (String, &str) = match failure {
        Failure::Refused(log) => {
            let mut found: Vec<Diagnostic> = messages(log, ["ERROR: ", "error: "], SYNTHESIS_FAILED, staged);
            if found.len() > 1 {
                found.retain(|one| !SUMMARIES.iter().any(|summary| one.message.contains(summary)));
            }
            if !found.is_empty() {
                return found.into_iter().map(with_help).collect();
            }
            let last: Vec<&str> = log.lines().rev().filter(|line| !line.is_empty()).take(3).collect();
            let last: String = last.into_iter().rev().collect::<Vec<&str>>().join("; ");
            (format!("Yosys failed: {}", staged.restore(&last)), "try another with --yosys")
        }
        Failure::CannotRun(reason) => (format!("cannot synthesize with {reason}"), "name a working Yosys with --yosys"),
        Failure::TooSlow(time) => (
            format!("Yosys was stopped after {} s", time.as_secs()),
            "allow it more with --time-limit, or 0 for no limit",
        ),
        Failure::Lost(module) => (format!("Yosys did not write the module `{module}`"), "try another with --yosys"),
    };
    vec![Diagnostic::new(SYNTHESIS_FAILED, message).help(help)]
}

pub(super) fn warnings(log: &str, staged: &Staged<'_>) -> Vec<Diagnostic> {
    let mut found: Vec<Diagnostic> = messages(log, ["Warning: ", "warning: "], YOSYS_WARNING, staged);
    found.iter_mut().for_each(|one| one.help = Some("check that the RTL means what was synthesized".to_owned()));
    found
}

/// The lines with one of `marks`, which Yosys and slang put after the place or first.
fn messages(log: &str, marks: [&str; 2], code: Code, staged: &Staged<'_>) -> Vec<Diagnostic> {
    let mut found: Vec<Diagnostic> = Vec::new();
    for line in log.lines().filter(|line| !NOISE.iter().any(|noise| line.contains(noise))) {
        // slang quotes the source, which may have a mark in it.
        let is_message = |&(before, _): &(&str, &str)| {
            before.is_empty() || before.ends_with(": ") && !before.trim_end().contains(' ')
        };
        let Some((_, text)) = marks.iter().find_map(|mark| line.split_once(mark).filter(is_message)) else { continue };
        let text: String = staged.restore(text).replace("`\\", "`").replace(" \\", " ");
        let one = Diagnostic::new(code, format!("Yosys: {}", text.trim_end_matches(['.', '!'])));
        let one: Diagnostic = one.at(staged.place_in(line).map(|(span, _)| span));
        if !found.contains(&one) && found.len() < MOST_MESSAGES {
            found.push(one);
        }
    }
    found
}

fn with_help(error: Diagnostic) -> Diagnostic {
    let says = |words: &[&str]| words.iter().any(|word| error.message.contains(word));
    let help: &str = if says(&["include file", "No such file"]) {
        "name the folder that has it with --include-dir"
    } else if says(&["not found", "unknown module", "not a valid top-level"]) {
        "check its name, and give the file that defines it"
    } else if says(&["ABC", "cannot be legalized"]) {
        "to map to a library, it needs an inverter, a buffer, gates of two inputs and fitting flip-flops; leave out --lib"
    } else if says(&["defparam", "parameter override"]) {
        "--param takes the parameters of the top module"
    } else {
        "correct the RTL, or give faultlens a netlist from another tool"
    };
    error.help(help)
}
