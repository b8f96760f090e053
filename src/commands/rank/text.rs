//! A ranking for people.

use std::io::{self, Write};

use crate::evidence::origin;
use crate::limits;
use crate::output::layout::{write_assumptions, write_table};
use crate::output::text::{DOUBTFUL, HEADING, count, paint, percent, printable};
use crate::ranking::blocks::Block;
use crate::ranking::weights::Weighting;
use crate::ranking::{Ranked, Ranking, latency_warning};

/// With `rows`, that many components and blocks. Without, all blocks and no component.
pub fn write(out: &mut dyn Write, ranking: &Ranking, rows: Option<usize>) -> io::Result<()> {
    let whole: &Block = &ranking.blocks[0];
    let top: String = paint(HEADING, printable(&ranking.top));
    let of_faults = |rate: f64| number(if whole.weight > 0.0 { 100.0 * rate / whole.weight } else { 0.0 });
    if whole.not_safe == 0 {
        writeln!(out, "{top}: every component is proved safe, so there is nothing to harden")?;
    } else {
        let (mean, low, high) = (of_faults(whole.rate), of_faults(whole.rate_low), of_faults(whole.rate_high));
        let window: String = match &ranking.workload {
            Some(workload) => format!("the {} of {}", count(ranking.mission as usize, "cycle"), printable(workload)),
            None => count(ranking.window as usize, "cycle"),
        };
        // A component without samples has no estimate, only its interval.
        let is_sampled: bool = ranking.components.iter().all(|one| one.samples > 0 || one.high == 0.0);
        let part: String =
            if is_sampled { format!("{mean}% ({low}% to {high}%)") } else { format!("{low}% to {high}%") };
        writeln!(out, "{top}: {part} of faults cause an unreported wrong output within {window}")?;
        if let Some(warning) = latency_warning(ranking.latent, ranking.window) {
            writeln!(out, "{}", paint(DOUBTFUL, warning))?;
        }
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
            (Some(false), false) if ranking.workload.is_some() => "fails on other inputs",
            (Some(false), false) => "fails later",
            _ => "unknown",
        };
        let mut row: Vec<String> = vec![origin::label(&one.name, &one.origin), one.cell.clone()];
        let interval: String = format!("{} to {}", number(one.low), number(one.high));
        let p: String = if one.samples == 0 && one.high > 0.0 { "?".to_owned() } else { number(one.p) };
        row.extend([finding.to_owned(), p, interval, number(one.weight), percent(one.share)]);
        row
    };
    let header = ["Harden first", "cell", "finding", "P(failure)", "99% interval", weight_name(ranking), "of failures"];
    writeln!(out)?;
    write_table(out, &header, 3, weak.take(rows).map(row))?;
    write_rest(out, ranking.blocks[0].not_safe.saturating_sub(rows))
}

fn write_blocks(out: &mut dyn Write, ranking: &Ranking, rows: usize) -> io::Result<()> {
    let row = |one: &Block| -> Vec<String> {
        let name: &str = if one.name.is_empty() { "(whole design)" } else { &one.name };
        let mut row: Vec<String> = vec![name.to_owned()];
        row.extend([one.components, one.safe, one.not_safe, one.unknown].map(|number| number.to_string()));
        let rate: String = format!("{} ({} to {})", number(one.rate), number(one.rate_low), number(one.rate_high));
        row.extend([number(one.weight), percent(one.safe_share), rate, percent(one.share)]);
        row
    };
    let (weight, rate): (&str, &str) = (weight_name(ranking), "weighted failures");
    let header = ["Block", "components", "safe", "unsafe", "unknown", weight, "safe share", rate, "of failures"];
    writeln!(out)?;
    write_table(out, &header, 1, ranking.blocks.iter().take(rows).map(row))?;
    write_rest(out, ranking.blocks.len().saturating_sub(rows))?;
    writeln!(out, "  A block includes those below it. Unsafe includes unknown. Only transient faults are counted.")
}

fn write_rest(out: &mut dyn Write, rest: usize) -> io::Result<()> {
    if rest == 0 { Ok(()) } else { writeln!(out, "  ... and {rest} more; --rows 0 lists all") }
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
