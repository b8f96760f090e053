//! Probabilities for people to read.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::Listing;
use crate::output::layout::{write_assumptions, write_table};
use crate::output::text::{HEADING, count, paint, percent};
use crate::records::prob::{NetRecord, ProbRecord};

pub(super) fn write(out: &mut dyn Write, record: &ProbRecord, listing: &Listing) -> io::Result<()> {
    writeln!(out, "{}\n", summary(record))?;
    let row = |net: &NetRecord| -> Vec<String> {
        let error: String = if net.exact { "exact".to_owned() } else { format!("±{}", bound(net.error)) };
        vec![net.name.clone(), number(net.p), error, number(net.toggle_rate), net.method.clone()]
    };
    let rows = listing.rows.iter().map(|&index| row(&record.nets[index]));
    write_table(out, &["net", "p(1)", "error", "toggles", "method"], usize::MAX, rows)?;
    listing.remark.iter().try_for_each(|remark| writeln!(out, "\n{remark}"))?;
    write_assumptions(out, &record.assumptions)
}

/// One line: how many nets are exact, by which methods, and how good the others are.
pub fn summary(record: &ProbRecord) -> String {
    let methods = |is_exact: bool| -> (usize, String) {
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        for net in record.nets.iter().filter(|net| net.exact == is_exact) {
            *counts.entry(&net.method).or_default() += 1;
        }
        let name = |(method, number): (&&str, &usize)| match counts.len() {
            1 => (*method).to_owned(),
            _ => format!("{number} {method}"),
        };
        (counts.values().sum(), counts.iter().map(name).collect::<Vec<String>>().join(", "))
    };
    let ((exact, exact_by), (inexact, inexact_by)) = (methods(true), methods(false));
    let nets: String = paint(HEADING, count(record.nets.len(), "net"));
    let is_sampled: bool = record.nets.iter().any(|net| !net.exact && net.method == "sample");
    let confidence: &str = if is_sampled { ", 99% intervals" } else { "" };
    let others: String = format!("within ±{} ({inexact_by}{confidence})", bound(record.max_error));
    match (exact, inexact) {
        (0, 0) => nets,
        (_, 0) => format!("{nets}, all exact ({exact_by})"),
        (0, _) => format!("{nets}, all {others}"),
        _ => format!("{nets}: {} exact ({exact_by}), {inexact} {others}", percent(record.exact_share)),
    }
}

/// Up to six decimals. Only 0 and 1 are shown as such.
pub fn number(p: f64) -> String {
    match p {
        0.0 | 1.0 => format!("{p}"),
        ..1e-4 => format!("{p:.2e}"),
        ..=0.999_999 => format!("{p:.6}").trim_end_matches('0').to_owned(),
        _ => format!("1-{:.2e}", 1.0 - p),
    }
}

/// An error, rounded up to two digits.
pub fn bound(error: f64) -> String {
    if error < 1e-12 {
        return if error == 0.0 { "0" } else { "1e-12" }.to_owned();
    }
    let decimals: i32 = 1 - error.log10().floor() as i32;
    let rounded: f64 = (error * 10f64.powi(decimals) - 1e-9).ceil() / 10f64.powi(decimals);
    if decimals > 6 { format!("{rounded:.1e}") } else { format!("{rounded:.*}", decimals.max(0) as usize) }
}
