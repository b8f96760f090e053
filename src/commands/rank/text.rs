//! A ranking for people.

use std::io::{self, Write};

use super::blocks::Block;
use super::ranking::{Ranked, Ranking};
use super::weights::Weighting;
use crate::commands::robust::text::write_assumptions;
use crate::limits;
use crate::output::text::{DOUBTFUL, HEADING, count, paint, percent, printable};

/// With `rows`, that many components and blocks. Without, all blocks and no component.
pub fn write(out: &mut dyn Write, ranking: &Ranking, rows: Option<usize>) -> io::Result<()> {
    let whole: &Block = &ranking.blocks[0];
    let top: String = paint(HEADING, printable(&ranking.top));
    let of_faults = |rate: f64| number(if whole.weight > 0.0 { 100.0 * rate / whole.weight } else { 0.0 });
    if whole.not_safe == 0 {
        writeln!(out, "{top}: every component is proved safe, so there is nothing to harden")?;
    } else {
        let (mean, low, high) = (of_faults(whole.rate), of_faults(whole.rate_low), of_faults(whole.rate_high));
        let window: String = count(ranking.window as usize, "cycle");
        // A component without samples has no estimate, only its interval.
        let is_sampled: bool = ranking.components.iter().all(|one| one.samples > 0 || one.high == 0.0);
        let part: String =
            if is_sampled { format!("{mean}% ({low}% to {high}%)") } else { format!("{low}% to {high}%") };
        writeln!(out, "{top}: {part} of faults cause an unreported wrong output within {window}")?;
    }
    if let Some(rows) = rows.filter(|_| whole.not_safe > 0) {
        write_components(out, ranking, rows)?;
    }
    write_blocks(out, ranking, rows.unwrap_or(usize::MAX))?;
    if !ranking.not_analysed.is_empty() {
        writeln!(out, "  Not analysed, and in no row: {}.", count(ranking.not_analysed.len(), "cell"))?;
    }
    write_assumptions(out, &ranking.assumptions)?;
    match ranking.stopped {
        Some(reason) => writeln!(out, "\n{} The intervals hold all the same.", paint(DOUBTFUL, limits::advice(reason))),
        None => Ok(()),
    }
}

fn write_components(out: &mut dyn Write, ranking: &Ranking, rows: usize) -> io::Result<()> {
    let weak = ranking.components.iter().filter(|one| one.safe != Some(true));
    let row = |one: &Ranked| -> Vec<String> {
        let finding: &str = match (one.safe, one.high > 0.0) {
            (Some(false), true) => "unsafe",
            (Some(false), false) => "fails later",
            _ => "unknown",
        };
        let mut row: Vec<String> = [&one.name, &one.cell].map(|name| printable(name).into_owned()).into();
        let interval: String = format!("{} to {}", number(one.low), number(one.high));
        let p: String = if one.samples == 0 && one.high > 0.0 { "?".to_owned() } else { number(one.p) };
        row.extend([finding.to_owned(), p, interval, number(one.weight), percent(one.share)]);
        row
    };
    let header = ["Harden first", "cell", "finding", "P(failure)", "99% interval", weight_name(ranking), "of failures"];
    write_table(out, &header, 3, weak.take(rows).map(row).collect())?;
    write_rest(out, ranking.blocks[0].not_safe.saturating_sub(rows))
}

fn write_blocks(out: &mut dyn Write, ranking: &Ranking, rows: usize) -> io::Result<()> {
    let row = |one: &Block| -> Vec<String> {
        let name: &str = if one.name.is_empty() { "(whole design)" } else { &one.name };
        let mut row: Vec<String> = vec![printable(name).into_owned()];
        row.extend([one.components, one.safe, one.not_safe, one.unknown].map(|number| number.to_string()));
        let rate: String = format!("{} ({} to {})", number(one.rate), number(one.rate_low), number(one.rate_high));
        row.extend([number(one.weight), percent(one.safe_share), rate, percent(one.share)]);
        row
    };
    let (weight, rate): (&str, &str) = (weight_name(ranking), "weighted failures");
    let header = ["Block", "components", "safe", "unsafe", "unknown", weight, "safe share", rate, "of failures"];
    write_table(out, &header, 1, ranking.blocks.iter().take(rows).map(row).collect())?;
    write_rest(out, ranking.blocks.len().saturating_sub(rows))?;
    writeln!(out, "  A block includes those below it. Unsafe includes unknown. Only transient faults are counted.")
}

fn write_rest(out: &mut dyn Write, rest: usize) -> io::Result<()> {
    if rest == 0 { Ok(()) } else { writeln!(out, "  ... and {rest} more; --rows 0 lists all") }
}

/// The first `text_columns` are set flush left, and the others flush right.
fn write_table(out: &mut dyn Write, header: &[&str], text_columns: usize, rows: Vec<Vec<String>>) -> io::Result<()> {
    let header: Vec<String> = header.iter().map(|&title| title.to_owned()).collect();
    let width = |column: usize| rows.iter().chain([&header]).map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..header.len()).map(width).collect();
    let line = |row: &[String]| -> String {
        let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| {
            if column < text_columns { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
        });
        cells.collect::<Vec<String>>().join("  ")
    };
    writeln!(out, "\n  {}", paint(HEADING, line(&header)))?;
    rows.iter().try_for_each(|row| writeln!(out, "  {}", line(row)))
}

fn weight_name(ranking: &Ranking) -> &'static str {
    match ranking.weighting {
        Weighting::Equal => "weight",
        Weighting::Area => "area",
        Weighting::Rates => "fault rate",
    }
}

/// About three significant digits.
fn number(value: f64) -> String {
    match value {
        0.0 => "0".to_owned(),
        ..1e-4 => format!("{value:.1e}"),
        100.0.. => format!("{value:.0}"),
        _ => {
            let decimals: usize = (2.0 - value.log10().floor()) as usize;
            format!("{value:.decimals$}").trim_end_matches('0').trim_end_matches('.').to_owned()
        }
    }
}
