//! The first screen of a robustness result: what is safe, the weak spots, and the classes.

use std::io::{self, Write};

use anstyle::Style;
use faultlens_queries::robustness::Until;

use crate::output::layout::write_line;
use crate::output::text::{BAD, DOUBTFUL, GOOD, HEADING, count, name_list, paint, percent, printable};
use crate::records::check;
use crate::records::groups::{Group, Groups};
use crate::records::robust::{RobustRecord, Verdict};

/// Room for a list of names after its label.
pub const LIST_WIDTH: usize = 72;
pub(super) const MOST_SIGNALS: usize = 3;

pub fn write(out: &mut dyn Write, record: &RobustRecord) -> io::Result<()> {
    let alarms: String = match record.alarms.as_slice() {
        [] => "no alarm".to_owned(),
        names => format!("alarm {}", name_list(names, LIST_WIDTH / 2)),
    };
    let total: usize = record.components.len();
    let window: String = count(record.window as usize, "cycle");
    let name: String = paint(HEADING, printable(&record.top));
    writeln!(
        out,
        "{name}: one transient fault in any of {}, watched for {window}, {alarms}\n",
        count(total, "component")
    )?;
    if record.vacuous {
        let warning = record.warnings.iter().rfind(|warning| warning.message.ends_with("vacuous"));
        let reason: &str = warning.map_or("", |warning| &warning.message);
        writeln!(out, "{} {}.\n", paint(BAD, "Nothing is proved:"), printable(reason))?;
    }
    if total == 0 {
        return Ok(());
    }
    write_safety(out, record)?;
    write_findings(out, record)?;
    write_classes(out, record)
}

fn write_safety(out: &mut dyn Write, record: &RobustRecord) -> io::Result<()> {
    let rows: [(&str, Option<bool>, Style, &str); 3] = [
        ("Safe", Some(true), GOOD, "never cause an unreported wrong output, however long one waits"),
        ("Unsafe", Some(false), BAD, "can cause one, as a trace shows"),
        ("Open", None, DOUBTFUL, "have neither a proof nor a trace"),
    ];
    for (label, safe, style, meaning) in rows {
        let number: usize = record.components.iter().filter(|one| one.safe == safe).count();
        write_row(out, (&format!("{label:<12}"), style), number, record, meaning)?;
    }
    record.certificate.iter().try_for_each(|confirmation| write_line(out, "Certified", &check::describe(confirmation)))
}

fn write_row(
    out: &mut dyn Write,
    (label, style): (&str, Style),
    number: usize,
    record: &RobustRecord,
    meaning: &str,
) -> io::Result<()> {
    let label: String = if number == 0 { label.to_owned() } else { paint(style, label) };
    writeln!(out, "{label} {number:>7} {:>6}  {meaning}", percent(number as f64 / record.components.len() as f64))
}

/// Why components are unsafe, and where they and the open ones are.
fn write_findings(out: &mut dyn Write, record: &RobustRecord) -> io::Result<()> {
    let mut lines: Vec<(&str, String)> =
        record.causes.iter().map(|cause| ("Cause", printable(&cause.message).into())).collect();
    let open = (record.stopped.is_some() || record.states == "bounds").then_some(("Open in", &record.open));
    for (label, Groups { signals, blocks, outputs }) in [("Unsafe in", &record.failing)].into_iter().chain(open) {
        let rest: usize = signals.iter().skip(MOST_SIGNALS).map(|group| group.components).sum();
        let more =
            (rest > 0).then(|| format!("{rest} more, in {}", count(signals.len() - MOST_SIGNALS, "other signal")));
        let shown = signals.iter().take(MOST_SIGNALS).map(describe_signal).chain(more);
        lines.extend(shown.enumerate().map(|(index, line)| (if index == 0 { label } else { "" }, line)));
        if blocks.iter().any(|block| !block.name.is_empty()) {
            lines.push(("  by block", group_list(blocks, &record.top)));
        }
        lines.extend((!outputs.is_empty()).then(|| ("  escapes at", group_list(outputs, ""))));
    }
    if !lines.is_empty() {
        writeln!(out)?;
    }
    lines.iter().try_for_each(|(label, line)| write_line(out, label, line))
}

pub(super) fn describe_signal(group: &Group) -> String {
    let numbers = [(group.flip_flops, "flip-flop"), (group.components - group.flip_flops, "gate")];
    let parts: Vec<String> =
        numbers.into_iter().filter(|&(number, _)| number > 0).map(|(number, noun)| count(number, noun)).collect();
    let place: String = group.place.as_ref().map(|place| format!(" ({place})")).unwrap_or_default();
    printable(&format!("{}: {}{place}", group.name, parts.join(" and "))).into()
}

fn group_list(groups: &[Group], unnamed: &str) -> String {
    let entry =
        |group: &Group| format!("{} ({})", if group.name.is_empty() { unnamed } else { &group.name }, group.components);
    name_list(&groups.iter().map(entry).collect::<Vec<String>>(), LIST_WIDTH)
}

/// What happens within the window.
fn write_classes(out: &mut dyn Write, record: &RobustRecord) -> io::Result<()> {
    writeln!(out)?;
    if record.until == Until::Safe && !record.names(Verdict::Unknown).is_empty() {
        write_line(out, "Classes", "not asked for; --until verdicts tells robust from dangerous")?;
    } else {
        writeln!(out, "{}", paint(HEADING, format!("Within {}", count(record.window as usize, "cycle"))))?;
        for verdict in Verdict::ALL {
            let label: String = format!("  {:<10}", verdict.name());
            write_row(out, (&label, style(verdict)), record.names(verdict).len(), record, meaning(verdict))?;
        }
        let (low, high): (String, String) = (percent(record.r_lb), percent(record.r_ub));
        write_line(
            out,
            "Robustness",
            &format!("R_lb {low} (proved robust) to R_ub {high} (not shown to be non-robust)"),
        )?;
        if let Some(cycles) = record.recovery_cycles {
            let cycles: String = count(cycles as usize, "cycle");
            write_line(out, "Recovery", &format!("a fault in a robust component is gone or reported within {cycles}"))?;
        }
    }
    let lists: [(&str, Vec<&str>); 3] = [
        ("Non-robust", record.names(Verdict::NonRobust)),
        ("Fail later", failing_later(record)),
        ("Not analysed", record.not_analysed.iter().map(String::as_str).collect()),
    ];
    for (label, names) in lists.iter().filter(|(_, names)| !names.is_empty()) {
        write_line(out, label, &name_list(names, LIST_WIDTH))?;
    }
    Ok(())
}

fn meaning(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Robust => "every fault is masked, or an alarm reports it",
        Verdict::Dangerous => "a fault can silently corrupt the state; the outputs stay right in the window",
        Verdict::NonRobust => "a fault can make a data output wrong, and no alarm reports it",
        Verdict::Unknown => "not settled: the proven bounds on the class differ",
    }
}

pub fn style(verdict: Verdict) -> Style {
    match verdict {
        Verdict::Robust => GOOD,
        Verdict::Dangerous | Verdict::Unknown => DOUBTFUL,
        Verdict::NonRobust => BAD,
    }
}

/// The components that are shown to cause a wrong output, but not within the window.
pub(super) fn failing_later(record: &RobustRecord) -> Vec<&str> {
    let failing = record.components.iter().filter(|one| one.safe == Some(false) && one.verdict != Verdict::NonRobust);
    failing.map(|one| one.name.as_str()).collect()
}
