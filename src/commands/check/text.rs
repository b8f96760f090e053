//! What was confirmed, and why the rest was not.

use std::collections::BTreeMap;
use std::io::{self, Write};

use faultlens_queries::robustness::RobustnessSettings;

use crate::commands::robust::summary::LIST_WIDTH;
use crate::limits;
use crate::output::layout::{write_assumptions, write_line};
use crate::output::text::{BAD, DOUBTFUL, GOOD, HEADING, count, name_list, paint, printable};
use crate::records::check::{CheckRecord, describe};

const MOST_REASONS: usize = 5;

pub fn write(
    out: &mut dyn Write,
    record: &CheckRecord,
    settings: &RobustnessSettings,
    with_details: bool,
) -> io::Result<()> {
    let confirmation = &record.confirmation;
    let style = if confirmation.unconfirmed.is_empty() { GOOD } else { BAD };
    writeln!(out, "{}: {}\n", paint(HEADING, printable(&record.top)), paint(style, describe(confirmation)))?;
    let window: String = count(settings.window as usize, "cycle");
    let (mut rows, all): (Vec<(&str, usize, String)>, usize) = match &record.stuck_at {
        None => (
            vec![
                ("Safe", confirmation.confirmed, "never cause an unreported wrong output".to_owned()),
                ("  robust", confirmation.robust, format!("and every fault is masked or reported within {window}")),
            ],
            record.components,
        ),
        Some(claims) => (
            vec![
                (
                    "Not residual",
                    claims.not_residual,
                    "stuck-at faults never cause an unreported wrong output".to_owned(),
                ),
                ("  silent", claims.never_shows, "and never raise an alarm".to_owned()),
                ("  no effect", claims.no_effect, "and change nothing in any state".to_owned()),
            ],
            claims.faults,
        ),
    };
    rows.extend([
        ("Unconfirmed", confirmation.unconfirmed.len(), "have a proof that the checker could not confirm".to_owned()),
        ("No claim", all.saturating_sub(confirmation.claimed), "are unsafe, open or not analysed".to_owned()),
    ]);
    for (label, number, meaning) in rows {
        writeln!(out, "{label:<12} {number:>7}  {meaning}")?;
    }

    let mut by_reason: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    confirmation.unconfirmed.iter().for_each(|one| by_reason.entry(&one.reason).or_default().push(&one.name));
    let mut reasons: Vec<(&str, Vec<&str>)> = by_reason.into_iter().collect();
    reasons.sort_by_key(|(_, names)| std::cmp::Reverse(names.len()));
    let (shown, width) = if with_details { (reasons.len(), usize::MAX / 2) } else { (MOST_REASONS, LIST_WIDTH) };
    for (reason, names) in reasons.iter().take(shown) {
        writeln!(out)?;
        write_line(out, "Unconfirmed", &name_list(names, width))?;
        write_line(out, "  because", &printable(reason))?;
    }
    if reasons.len() > shown {
        writeln!(out, "\nWith --details, all {} reasons are listed.", reasons.len())?;
    }
    write_assumptions(out, &record.assumptions)?;
    record.stopped.map_or(Ok(()), |reason| writeln!(out, "\n{}", paint(DOUBTFUL, limits::advice(reason))))
}
