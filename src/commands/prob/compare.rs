//! `prob --compare`: methods side by side.

use std::io::{self, Write};
use std::sync::Arc;
use std::time::Instant;

use faultlens_queries::Budget;
use faultlens_queries::netlist::{Design, NetName};
use faultlens_queries::probability::{Method, Probabilities, ProbabilityOptions};
use serde::Serialize;

use super::{Listing, text};
use crate::context::{Context, Format};
use crate::limits;
use crate::output::error::{Error, Result};
use crate::output::layout::{write_assumptions, write_table};
use crate::output::text::percent;
use crate::output::{self, Csv, SCHEMA};
use crate::records::prob::{NetRecord, ProbRecord};
use crate::workspace::Workspace;

#[derive(Serialize)]
struct Comparison<'a> {
    schema: u32,
    /// The method that errors are measured against: the one with more exact nets, else the first.
    reference: &'static str,
    methods: [MethodRecord; 2],
    nets: Vec<ComparedNet<'a>>,
    assumptions: &'a [String],
}

#[derive(Serialize)]
struct MethodRecord {
    method: &'static str,
    seconds: f64,
    exact_share: f64,
    max_error: f64,
    mean_error: f64,
    /// A net with the largest error, unless that is 0.
    worst_net: Option<String>,
}

/// The first method's record, and the second's value beside it.
#[derive(Serialize)]
struct ComparedNet<'a> {
    #[serde(flatten)]
    first: &'a NetRecord,
    compared_p: f64,
    compared_exact: bool,
    difference: f64,
}

pub(super) fn run(
    workspace: &mut Workspace,
    context: &Context,
    options: &ProbabilityOptions,
    asked: &[Method],
    nets: &[NetName],
    listing: &Listing,
) -> Result<()> {
    let methods: [Method; 2] = match *asked {
        [second] => [options.method, second],
        [first, second] => [first, second],
        _ => return Err(Error::message("--compare takes one method or two")),
    };
    if methods[0] == methods[1] {
        return Err(Error::message(format!("both methods are `{}`; try --compare auto,independent", methods[0])));
    }
    let design: Arc<Design> = workspace.design()?;
    let mut measure = |method: Method, share: f64| -> Result<(ProbRecord, f64)> {
        let budget: Budget = limits::share(&context.budget(&workspace.project), share);
        let (options, start) = (ProbabilityOptions { method, ..options.clone() }, Instant::now());
        let result: Arc<Probabilities> = workspace.ask(|session| session.probabilities(&options, &budget))?;
        let seconds: f64 = start.elapsed().as_secs_f64();
        workspace.warn(&result.warnings);
        Ok((ProbRecord::of_nets(&design, nets, &result), seconds))
    };
    let runs: [(ProbRecord, f64); 2] = [measure(methods[0], 0.5)?, measure(methods[1], 1.0)?];
    let comparison = Comparison::new(methods, &runs);
    match context.format() {
        Format::Text => output::print(|out| comparison.write_text(out, listing))?,
        Format::Json => output::print_json(&comparison)?,
        Format::Csv => output::print(|out| comparison.write_csv(out))?,
    }
    limits::note_stop(runs[0].0.stopped.or(runs[1].0.stopped));
    Ok(())
}

impl<'a> Comparison<'a> {
    fn new(methods: [Method; 2], runs: &'a [(ProbRecord, f64); 2]) -> Self {
        let reference: usize = usize::from(runs[1].0.exact_share > runs[0].0.exact_share);
        let summarise = |index: usize| -> MethodRecord {
            let (record, seconds) = &runs[index];
            let errors = || record.nets.iter().zip(&runs[reference].0.nets).map(|(a, b)| (a, (a.p - b.p).abs()));
            let worst = errors().max_by(|a, b| a.1.total_cmp(&b.1)).filter(|&(_, error)| error > 0.0);
            MethodRecord {
                method: methods[index].name(),
                seconds: *seconds,
                exact_share: record.exact_share,
                max_error: worst.map_or(0.0, |(_, error)| error),
                mean_error: errors().fold(0.0, |sum, (_, error)| sum + error) / record.nets.len().max(1) as f64,
                worst_net: worst.map(|(net, _)| net.name.clone()),
            }
        };
        let compare = |(first, second): (&'a NetRecord, &NetRecord)| ComparedNet {
            first,
            compared_p: second.p,
            compared_exact: second.exact,
            difference: second.p - first.p,
        };
        Self {
            schema: SCHEMA,
            reference: methods[reference].name(),
            methods: [summarise(0), summarise(1)],
            nets: runs[0].0.nets.iter().zip(&runs[1].0.nets).map(compare).collect(),
            assumptions: &runs[0].0.assumptions,
        }
    }

    fn write_text(&self, out: &mut dyn Write, listing: &Listing) -> io::Result<()> {
        let [first, second] = &self.methods;
        let row = |label: &str, cell: &dyn Fn(&MethodRecord) -> String| -> Vec<String> {
            vec![label.to_owned(), cell(first), cell(second), String::new()]
        };
        let error = |method: &MethodRecord, error: f64| -> String {
            if method.method == self.reference { "reference".to_owned() } else { text::number(error) }
        };
        let nets = listing.rows.iter().map(|&index| {
            let ComparedNet { first, compared_p, difference, .. } = self.nets[index];
            vec![first.name.clone(), text::number(first.p), text::number(compared_p), format!("{difference:+.6}")]
        });
        let totals: [Vec<String>; 6] = [
            row("", &|_| String::new()),
            row("exact nets", &|method| percent(method.exact_share)),
            row("mean error", &|method| error(method, method.mean_error)),
            row("largest error", &|method| error(method, method.max_error)),
            row("  at net", &|method| method.worst_net.clone().unwrap_or_default()),
            row("time (ms)", &|method| format!("{:.3}", 1e3 * method.seconds)),
        ];
        write_table(out, &["net", first.method, second.method, "difference"], usize::MAX, nets.chain(totals))?;
        listing.remark.iter().try_for_each(|remark| writeln!(out, "\n{remark}"))?;
        write_assumptions(out, self.assumptions)
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut table = Csv::new(out, ["name", self.methods[0].method, self.methods[1].method, "difference"])?;
        for net in &self.nets {
            table.row(&[&net.first.name, &net.first.p, &net.compared_p, &net.difference])?;
        }
        table.finish()
    }
}
