//! A coverage result for people.

use std::io::{self, Write};

use faultlens_queries::robustness::FaultClass;

use crate::coverage::{AlarmRecord, Block, CoverageRecord, FIGURES, UNKNOWN, explain_line, meaning, percentages};
use crate::limits;
use crate::output::layout::{write_assumptions, write_line, write_table};
use crate::output::text::{BAD, DOUBTFUL, GOOD, HEADING, count, name_list, paint, percent, printable, shell_word};

const MOST_BLOCKS: usize = 10;
const LIST_WIDTH: usize = 80;

pub fn write(out: &mut dyn Write, record: &CoverageRecord, all_blocks: bool, with_details: bool) -> io::Result<()> {
    let (residual, unknown): (Vec<&str>, Vec<&str>) =
        (record.names(FaultClass::Residual.name()), record.names(UNKNOWN));
    let style = match () {
        () if record.vacuous || !residual.is_empty() => BAD,
        () if record.metrics.spfm.low < 1.0 => DOUBTFUL,
        () => GOOD,
    };
    writeln!(out, "{}\n", paint(style, printable(&record.headline())))?;
    write_classes(out, record)?;
    writeln!(out)?;
    let metrics = [record.metrics.diagnostic_coverage, record.metrics.spfm, record.metrics.lfm];
    let width: usize = metrics.iter().map(|&interval| percentages(interval).len()).max().unwrap_or(0);
    for ((name, remark), interval) in FIGURES.into_iter().zip(metrics) {
        writeln!(out, "{} {:>width$}  {remark}", paint(HEADING, format!("{name:<19}")), percentages(interval))?;
    }
    writeln!(out, "These are figures for an FMEDA, not a certification.")?;
    write_blocks(out, &record.blocks[1..], all_blocks)?;
    write_alarms(out, record)?;
    record.workload_finding().iter().try_for_each(|finding| writeln!(out, "\n{finding}"))?;
    let missed: Vec<&str> = record.workload.iter().flat_map(|workload| &workload.missed).map(String::as_str).collect();
    let lists = [("Residual", &residual), ("Missed", &missed), ("Unknown", &unknown)];
    for (index, (title, names)) in lists.into_iter().filter(|(_, names)| !names.is_empty()).enumerate() {
        if with_details || index == 0 {
            writeln!(out)?;
        }
        if with_details {
            writeln!(out, "{}", paint(HEADING, title))?;
            names.iter().try_for_each(|name| writeln!(out, "  {}", printable(name)))?;
        } else {
            write_line(out, title, &name_list(names, LIST_WIDTH))?;
        }
    }
    write_assumptions(out, &record.assumptions)?;
    if let Some(reason) = record.stopped {
        writeln!(out, "\n{} The intervals above hold all the same.", paint(DOUBTFUL, limits::advice(reason)))?;
    }
    if let Some(name) = missed.first().or(residual.first()) {
        writeln!(out)?;
        if record.alarms.is_empty() {
            writeln!(out, "If the design reports faults on a net, name it with --alarm.")?;
        }
        writeln!(out, "To see a failure: {} --fault={}", explain_line(), shell_word(name))?;
    }
    Ok(())
}

fn write_classes(out: &mut dyn Write, record: &CoverageRecord) -> io::Result<()> {
    let Block { counts, weights, .. } = &record.blocks[0];
    let classes = FaultClass::ALL.into_iter().map(Some).chain((counts.unknown > 0).then_some(None));
    let width: usize = counts.all.to_string().len().max("faults".len());
    writeln!(out, "{}", paint(HEADING, format!("  {:<9}  {:>width$}  weight", "class", "faults")))?;
    for class in classes {
        let share: String = percent(if weights.all > 0.0 { weights.of(class) / weights.all } else { 0.0 });
        let (name, meaning) = class.map_or((UNKNOWN, "it is not settled"), |class| (class.name(), meaning(class)));
        writeln!(out, "  {name:<9}  {:>width$}  {share:>6}  {meaning}", counts.of(class))?;
    }
    Ok(())
}

fn write_blocks(out: &mut dyn Write, blocks: &[Block], is_full: bool) -> io::Result<()> {
    if blocks.is_empty() {
        return Ok(());
    }
    let shown: &[Block] = if is_full { blocks } else { &blocks[..blocks.len().min(MOST_BLOCKS)] };
    let row = |Block { name, counts, metrics, .. }: &Block| -> Vec<String> {
        let figures = [metrics.diagnostic_coverage, metrics.spfm, metrics.lfm].map(percentages);
        [name.clone()].into_iter().chain(counts.values().map(|number| number.to_string())).chain(figures).collect()
    };
    writeln!(out)?;
    let header = ["block", "faults", "residual", "detected", "latent", "no-effect", "unknown", "DC", "SPFM", "LFM"];
    write_table(out, &header, 1, shown.iter().map(row))?;
    match blocks.len() - shown.len() {
        0 => Ok(()),
        rest => writeln!(out, "  ... and {}; --blocks lists all", count(rest, "more block")),
    }
}

fn write_alarms(out: &mut dyn Write, record: &CoverageRecord) -> io::Result<()> {
    if record.by_alarm.len() < 2 {
        return Ok(());
    }
    let detected: f64 = record.blocks[0].weights.detected;
    let row = |AlarmRecord { name, faults, weight, alone, unknown }: &AlarmRecord| -> Vec<String> {
        let share: String = percent(if detected > 0.0 { weight / detected } else { 0.0 });
        vec![name.clone(), faults.to_string(), share, alone.to_string(), unknown.to_string()]
    };
    writeln!(out)?;
    write_table(out, &["alarm", "detects", "of the detected", "alone", "unknown"], 1, record.by_alarm.iter().map(row))
}
