//! Leakage and ageing for people to read.

use std::io::{self, Write};

use super::record::{BitRecord, PowerRecord, StandbyRecord};
use crate::output::layout::{write_assumptions, write_table};
use crate::output::text::{HEADING, count, name_list, paint, percent, printable};

const MOST_ROWS: usize = 8;
const LIST_WIDTH: usize = 300;

pub(super) fn write(out: &mut dyn Write, record: &PowerRecord, is_complete: bool) -> io::Result<()> {
    let rows: usize = if is_complete { usize::MAX } else { MOST_ROWS };
    let mut separator: &str = "";
    let mut heading = |out: &mut dyn Write, title: &str, text: String| {
        writeln!(out, "{}{}: {text}", std::mem::replace(&mut separator, "\n"), paint(HEADING, title))
    };
    let mut longest: usize = 0;
    if let Some(leakage) = &record.leakage {
        let accuracy: String =
            if leakage.exact { "exact".to_owned() } else { format!("within ±{}", watts(leakage.error_watts)) };
        heading(
            out,
            "Leakage",
            format!("{} in {} ({accuracy})", watts(leakage.watts), count(leakage.cells.len(), "cell")),
        )?;
        let share = |own: f64| percent(if leakage.watts > 0.0 { own / leakage.watts } else { 0.0 });
        let cells = leakage
            .cells
            .iter()
            .take(rows)
            .map(|one| vec![one.name.clone(), one.cell.clone(), watts(one.watts), share(one.watts)]);
        write_table(out, &["instance", "cell", "leakage", "share"], usize::MAX, cells)?;
        longest = leakage.cells.len();
    }
    if let Some(standby) = &record.standby {
        let expected: Option<f64> =
            record.leakage.as_ref().map(|leakage| leakage.watts).filter(|&expected| expected > standby.watts);
        let saving: String = expected.map_or(String::new(), |expected| {
            format!(", {} below the average", percent(1.0 - standby.watts / expected))
        });
        let quality: &str = if standby.optimal { "the least of all vectors" } else { "the least found by a search" };
        heading(out, "Stand-by", format!("{}{saving} ({quality})", watts(standby.watts)))?;
        write_vector(out, standby, if is_complete { usize::MAX } else { LIST_WIDTH })?;
    }
    if let Some(ageing) = &record.ageing {
        heading(out, "Ageing", "cells by the share of time that an input is low (NBTI stress)".to_owned())?;
        let cells = ageing.iter().take(rows).map(|one| {
            vec![one.name.clone(), one.cell.clone(), one.pin.clone(), percent(one.stress), percent(one.mean_stress)]
        });
        write_table(out, &["instance", "cell", "worst pin", "low", "mean of pins"], usize::MAX, cells)?;
        longest = longest.max(ageing.len());
    }
    if let Some(path) = &record.saif {
        heading(out, "Activity", format!("written to {}", printable(path)))?;
    }
    if longest > rows {
        writeln!(out, "\nFor every cell, use --all, or --format csv or json.")?;
    }
    write_assumptions(out, &record.assumptions)
}

fn write_vector(out: &mut dyn Write, standby: &StandbyRecord, width: usize) -> io::Result<()> {
    for (label, bits) in
        [("inputs", &standby.inputs), ("state ", &standby.state)].into_iter().filter(|(_, bits)| !bits.is_empty())
    {
        let settings: Vec<String> = bits.iter().map(|BitRecord { name, value }| format!("{name}={value}")).collect();
        writeln!(out, "  {label}  {}", name_list(&settings, width))?;
    }
    Ok(())
}

/// Four digits, and the unit that suits them.
fn watts(value: f64) -> String {
    const UNITS: [(f64, &str); 5] = [(1.0, "W"), (1e-3, "mW"), (1e-6, "µW"), (1e-9, "nW"), (1e-12, "pW")];
    if value == 0.0 {
        return "0 W".to_owned();
    }
    let (scale, unit) = UNITS.into_iter().find(|(scale, _)| value.abs() >= *scale).unwrap_or((1e-15, "fW"));
    let decimals: f64 = 3.0 - (value.abs() / scale).log10().floor().clamp(0.0, 3.0);
    format!("{:.*} {unit}", decimals as usize, value / scale)
}
