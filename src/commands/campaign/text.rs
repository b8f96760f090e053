//! A campaign for people.

use std::io::{self, Write};

use faultlens_queries::campaign::{FaultResult, Outcome};

use crate::campaign::{CampaignRecord, Register, Summary, meaning};
use crate::output::layout::{Align, align_columns, write_assumptions, write_line, write_rows, write_table};
use crate::output::text::{BAD, DOUBTFUL, GOOD, HEADING, count, name_list, paint, printable, shell_word};

const REGISTERS_SHOWN: usize = 10;
const LIST_WIDTH: usize = 80;

/// `stop` says why the result is partial, if it is.
pub fn write(
    out: &mut dyn Write,
    record: &CampaignRecord,
    stop: Option<&str>,
    all_registers: bool,
    with_details: bool,
) -> io::Result<()> {
    let summary: &Summary = &record.summary;
    let style = match (summary.counts[Outcome::Residual], summary.counts.doubtful()) {
        (0, 0) => GOOD,
        (0, _) => DOUBTFUL,
        _ => BAD,
    };
    writeln!(out, "{}: {}", paint(HEADING, printable(&record.top)), paint(style, record.headline()))?;
    stop.iter().try_for_each(|stop| writeln!(out, "{}", paint(DOUBTFUL, stop)))?;
    writeln!(out)?;
    write_outcomes(out, summary)?;
    record.describe_divergence().iter().try_for_each(|remark| writeln!(out, "  {}", paint(DOUBTFUL, remark)))?;
    writeln!(out)?;
    write_line(out, "Workload", &printable(&record.describe_workload()))?;
    record.describe_selection().iter().try_for_each(|selection| write_line(out, "Faults", selection))?;
    match summary.diagnostic_coverage {
        _ if record.alarms.is_empty() => write_line(out, "Alarms", "none; name them with --alarm")?,
        Some(share) => {
            write_line(out, "Coverage", &format!("{} of the faults that show are detected", share.describe()))?
        }
        None => {}
    }
    if let Some(latency) = &summary.latency {
        write_line(out, "Latency", &latency.describe())?;
        for bin in latency.histogram.iter().filter(|_| with_details) {
            write_line(out, "", &format!("  {} to {}: {}", bin.from, bin.to, count(bin.count as usize, "fault")))?;
        }
    }
    if !record.not_analysed.is_empty() {
        write_line(out, "Not struck", &format!("{} on the clock network", count(record.not_analysed.len(), "cell")))?;
    }
    write_registers(out, &summary.registers, all_registers)?;
    write_failures(out, record, with_details)?;
    write_assumptions(out, record.assumptions)
}

fn write_outcomes(out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
    let is_shown =
        |&outcome: &Outcome| summary.counts[outcome] > 0 || !matches!(outcome, Outcome::Open | Outcome::Unknown);
    let row = |outcome: Outcome| -> Vec<String> {
        let (count, share) = (summary.counts[outcome].to_string(), summary.shares[&outcome].describe());
        vec![outcome.name().to_owned(), count, share, meaning(outcome).to_owned()]
    };
    let header: Vec<String> = ["Outcome", "faults", "share", ""].map(str::to_owned).into();
    let mut rows: Vec<Vec<String>> =
        [header].into_iter().chain(Outcome::ALL.into_iter().filter(is_shown).map(row)).collect();
    align_columns(&mut rows, 0, |column| if matches!(column, 1 | 2) { Align::Right } else { Align::Left });
    write_rows(out, "  ", &rows)
}

/// Unless all are wanted, the first few with an upset that fails.
fn write_registers(out: &mut dyn Write, registers: &[Register], are_all_wanted: bool) -> io::Result<()> {
    let is_weak = |one: &&Register| one.counts[Outcome::Residual] > 0;
    let shown: Vec<&Register> = match are_all_wanted {
        true => registers.iter().collect(),
        false => registers.iter().filter(is_weak).take(REGISTERS_SHOWN).collect(),
    };
    if shown.is_empty() {
        return Ok(());
    }
    let outcomes: [Outcome; 4] = [Outcome::Residual, Outcome::Detected, Outcome::Latent, Outcome::Masked];
    let row = |one: &&Register| -> Vec<String> {
        let counts = [one.flip_flops as u64, one.upsets].into_iter().chain(outcomes.map(|outcome| one.counts[outcome]));
        [one.name.clone()]
            .into_iter()
            .chain(counts.map(|count| count.to_string()))
            .chain([one.failing.describe()])
            .collect()
    };
    let header: Vec<&str> =
        [&["Register", "flip-flops", "upsets"][..], &outcomes.map(Outcome::name), &["failing"]].concat();
    writeln!(out)?;
    write_table(out, &header, 1, shown.iter().map(row))?;
    match registers.len() - shown.len() {
        0 => Ok(()),
        rest => writeln!(out, "  ... and {rest} more; --registers lists all"),
    }
}

fn write_failures(out: &mut dyn Write, record: &CampaignRecord, with_details: bool) -> io::Result<()> {
    let campaign = record.campaign;
    let with = |outcome: Outcome| campaign.faults().filter(move |fault| fault.outcome == outcome);
    let Some(first) = with(Outcome::Residual).chain(with(Outcome::Open)).next() else { return Ok(()) };
    writeln!(out)?;
    if with_details {
        let row = |fault: FaultResult| {
            vec![campaign.name(&fault), fault.outcome.name().to_owned(), fault.cycle.unwrap_or_default().to_string()]
        };
        write_table(
            out,
            &["Fault", "outcome", "wrong in cycle"],
            2,
            with(Outcome::Residual).chain(with(Outcome::Open)).map(row),
        )?;
    } else {
        let names: Vec<String> = with(first.outcome).take(4).map(|fault| campaign.name(&fault)).collect();
        let rest: &str = if record.summary.counts[first.outcome] > 4 { ", ...; --details lists all" } else { "" };
        let label: &str = if first.outcome == Outcome::Residual { "Residual" } else { "Open" };
        write_line(out, label, &format!("{}{rest}", name_list(&names, 4 * LIST_WIDTH)))?;
    }
    write_line(out, "To see one", &format!("{} {}", record.explain_line(), shell_word(&campaign.name(&first))))
}
