//! A comparison for people.

use std::io::{self, Write};

use faultlens_queries::StopReason;

use super::comparison::{Change, Comparison, Kind, Register, Totals};
use crate::output::layout::write_line;
use crate::output::text::{BAD, DOUBTFUL, GOOD, HEADING, count, paint, percent_range, printable};

const MOST_LISTED: usize = 15;

pub fn write(out: &mut dyn Write, comparison: &Comparison, with_details: bool) -> io::Result<()> {
    let Comparison { old, new, .. } = comparison;
    let number = |kind: Kind| comparison.of_kind(kind).len();
    let answer: String = if comparison.worse { paint(BAD, "It got worse.") } else { paint(GOOD, "Nothing got worse.") };
    writeln!(out, "{answer}\n")?;
    let (added, removed): (usize, usize) =
        (number(Kind::Added) + number(Kind::AddedWeak), number(Kind::Removed) + number(Kind::RemovedWeak));
    let both = |show: fn(&Totals) -> String| format!("{} -> {}", show(old), show(new));
    let components: String = both(|totals| totals.components.to_string());
    write_line(out, "Components", &format!("{components} ({added} added, {removed} removed)"))?;
    if let (Some(before), Some(after), false) = (old.flip_flops, new.flip_flops, comparison.registers.is_empty()) {
        write_line(out, "Registers", &format!("{} became {after}", count(before, "flip-flop")))?;
        let shown: usize = if with_details { usize::MAX } else { MOST_LISTED };
        for Register { name, old, new } in comparison.registers.iter().take(shown) {
            write_line(out, "", &format!("  {}: {old} became {new}", printable(name)))?;
        }
        if let Some(rest @ 1..) = comparison.registers.len().checked_sub(shown) {
            write_line(out, "", &format!("  ... and {rest} more; --details lists all"))?;
        }
    }
    write_line(out, "Robustness", &both(|totals| percent_range(totals.r_lb, totals.r_ub)))?;
    write_line(out, "Safe", &both(|totals| percent_range(totals.safe_lb, totals.safe_ub)))?;

    let line = |one: &Change| format!("{} {}", printable(&one.label()), one.describe());
    write_changes(out, |kind| comparison.of_kind(kind).into_iter().map(line).collect(), with_details)?;
    if comparison.are_new_ones_worse && number(Kind::AddedWeak) <= number(Kind::RemovedWeak) {
        writeln!(out, "\nAt least as many weak components are gone as are new. If these are the same, use --renamed.")?;
    }
    write_if_cut_short(out, old.stopped.or(new.stopped))
}

/// `lines` has one for each change of a kind.
pub fn write_changes(out: &mut dyn Write, lines: impl Fn(Kind) -> Vec<String>, with_details: bool) -> io::Result<()> {
    let lists = [(Kind::Worse, "Worse"), (Kind::AddedWeak, "New and weak"), (Kind::Better, "Better")];
    let details = [(Kind::RemovedWeak, "Weak and gone"), (Kind::Added, "Added"), (Kind::Removed, "Removed")];
    for (kind, title) in lists.into_iter().chain(details.into_iter().filter(|_| with_details)) {
        let changes: Vec<String> = lines(kind);
        if changes.is_empty() {
            continue;
        }
        writeln!(out, "\n{} ({})", paint(HEADING, title), changes.len())?;
        let shown: usize = if with_details { changes.len() } else { changes.len().min(MOST_LISTED) };
        changes[..shown].iter().try_for_each(|line| writeln!(out, "  {line}"))?;
        if shown < changes.len() {
            writeln!(out, "  ... and {} more; --details lists all", changes.len() - shown)?;
        }
    }
    Ok(())
}

pub fn write_if_cut_short(out: &mut dyn Write, stopped: Option<StopReason>) -> io::Result<()> {
    if stopped.is_some() {
        let remark: &str = "An analysis was cut short, so a change to or from unknown may be one of time alone.";
        writeln!(out, "\n{}", paint(DOUBTFUL, remark))?;
    }
    Ok(())
}
