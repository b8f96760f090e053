//! A robustness result for people: one screen that a newcomer can read, and tables on request.

use std::io::{self, Write};

use faultlens_queries::robustness::Work;

use super::summary::{self, MOST_SIGNALS, describe_signal, failing_later};
use crate::evidence::origin;
use crate::invocation;
use crate::limits;
use crate::output::layout::{Align, pad, write_assumptions};
use crate::output::text::{DOUBTFUL, HEADING, paint, percent, printable, shell_word};
use crate::records::remedies;
use crate::records::robust::{RobustRecord, Verdict};

pub fn write(out: &mut dyn Write, record: &RobustRecord, with_details: bool) -> io::Result<()> {
    summary::write(out, record)?;
    if with_details {
        write_details(out, record)?;
    }
    write_assumptions(out, &record.assumptions)?;
    if let Some(reason) = record.stopped {
        writeln!(out, "\n{} The bounds above hold all the same.", paint(DOUBTFUL, limits::advice(reason)))?;
    }
    write_next_steps(out, record)
}

pub fn write_next_steps(out: &mut dyn Write, record: &RobustRecord) -> io::Result<()> {
    let (weak, unknown): (Vec<&str>, Vec<&str>) = (record.names(Verdict::NonRobust), record.names(Verdict::Unknown));
    let mut steps: Vec<String> = remedies::for_open(record);
    if steps.is_empty() && !unknown.is_empty() && record.states == "bounds" {
        steps.push("To settle the unknown ones, use --states reachable.".to_owned());
    }
    if !weak.is_empty() && record.alarms.is_empty() {
        steps.push("If the design reports faults on a net, name it with --alarm.".to_owned());
    }
    let example: Option<&str> = weak.first().copied().or(failing_later(record).first().copied());
    let lead: &str = if example.is_some() { "To see a failure" } else { "To see why" };
    let open: Option<&str> = record.components.iter().find(|one| one.safe.is_none()).map(|one| one.name.as_str());
    if let Some(name) =
        example.or(open).or(unknown.first().copied()).or(record.components.first().map(|one| one.name.as_str()))
    {
        // As a word of its own, such a name would be taken for a flag.
        let joint: char = if name.starts_with('-') { '=' } else { ' ' };
        steps.push(format!("{lead}: {} --component{joint}{}", invocation::same_line_for("explain"), shell_word(name)));
    }
    if steps.is_empty() { Ok(()) } else { writeln!(out, "\n{}", steps.join("\n")) }
}

pub fn write_details(out: &mut dyn Write, record: &RobustRecord) -> io::Result<()> {
    let weak = || record.components.iter().filter(|one| one.verdict == Verdict::NonRobust);
    if let Some(width) = weak().map(|one| printable(&one.name).chars().count()).max() {
        writeln!(out, "\n{}", paint(HEADING, "Non-robust components"))?;
        for one in weak() {
            let (name, cell) = (pad(&printable(&one.name), width, Align::Left), printable(&one.cell));
            let origin: String =
                origin::describe(&one.name, &one.origin).map(|text| format!("  {text}")).unwrap_or_default();
            writeln!(out, "  {name}  wrong output in cycle {:<3} {cell}{}", one.under_frame, printable(&origin))?;
        }
    }
    for (title, groups) in [("Unsafe signals", &record.failing), ("Open signals", &record.open)] {
        if groups.signals.len() > MOST_SIGNALS {
            writeln!(out, "\n{}", paint(HEADING, title))?;
            groups.signals.iter().try_for_each(|group| writeln!(out, "  {}", describe_signal(group)))?;
        }
    }
    writeln!(out, "\n{}", paint(HEADING, "Window    R_lb    R_ub"))?;
    for bounds in &record.frames {
        writeln!(out, "{:>6} {:>7} {:>7}", bounds.frame, percent(bounds.r_lb), percent(bounds.r_ub))?;
    }
    let work: Work = record.work;
    writeln!(out, "\n{}", paint(HEADING, "Classifications supplied by"))?;
    let rows: [(&str, u64); 9] = [
        ("random simulation", work.simulation),
        ("fault implication", work.implication),
        ("minimal propagation path", work.mp),
        ("dominators", work.dominators),
        ("carry-over", work.carry_over),
        ("the five techniques", work.total() - work.formal - work.replayed),
        ("kept across an edit", work.replayed),
        ("miters", work.formal),
        ("all means", work.total()),
    ];
    for (means, number) in rows {
        writeln!(out, "  {means:<24} {number:>9} {:>7}", percent(number as f64 / work.total().max(1) as f64))?;
    }
    writeln!(out, "  {:<24} {:>9}", "SAT calls", work.sat_calls)
}
