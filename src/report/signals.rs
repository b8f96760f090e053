//! The histogram of signal probabilities, and the error that ignoring reconvergence would make.

use std::sync::Arc;

use faultlens_queries::Budget;
use faultlens_queries::netlist::{Driver, NetId, NetName};
use faultlens_queries::probability::{Method, Probabilities, ProbabilityOptions};
use serde::Serialize;

use crate::analysis::Analysis;
use crate::output::error::Result;
use crate::workspace::Workspace;

/// An odd number, so that 0.5 lies in the middle of one.
const BINS: usize = 21;
const WORST_NETS: usize = 3;

/// Over the nets that gates drive, each counted once.
#[derive(Serialize)]
pub struct Signals {
    nets: usize,
    exact: usize,
    max_error: f64,
    sinks: usize,
    bins: [usize; BINS],
    naive: Option<NaiveError>,
}

#[derive(Serialize)]
struct NaiveError {
    bins: [usize; BINS],
    mean: f64,
    /// Names, each with the probability and the naive one.
    worst: Vec<(String, f64, f64)>,
}

/// The probabilities if the pins of each cell were independent, unless those were asked for anyway.
pub fn ignoring_reconvergence(workspace: &mut Workspace, budget: &Budget) -> Result<Option<Arc<Probabilities>>> {
    let asked: ProbabilityOptions = workspace.probability_options()?;
    if asked.method == Method::Independent {
        return Ok(None);
    }
    let naive = workspace.session.probabilities(&ProbabilityOptions { method: Method::Independent, ..asked }, budget);
    Ok(naive.ok().filter(|naive| naive.stopped.is_none()))
}

impl Signals {
    pub fn new(analysis: &Analysis, naive: Option<&Probabilities>) -> Self {
        let (logic, truth) = (&analysis.design.logic, &*analysis.probabilities);
        let mut is_seen: Vec<bool> = vec![false; logic.net_count()];
        let mut counts = |net: NetId| {
            matches!(logic.driver(net), Driver::Gate { .. }) && !std::mem::replace(&mut is_seen[net.index()], true)
        };
        let nets: Vec<&NetName> = analysis.design.map.nets.iter().filter(|named| counts(named.net)).collect();
        let histogram = |values: &Probabilities| -> [usize; BINS] {
            let mut bins: [usize; BINS] = [0; BINS];
            nets.iter().for_each(|named| bins[((values.net(named.net).p * BINS as f64) as usize).min(BINS - 1)] += 1);
            bins
        };
        let compare = |naive: &Probabilities| -> NaiveError {
            let error = |named: &NetName| (truth.net(named.net).p - naive.net(named.net).p).abs();
            // A difference within a sampled value's own interval shows nothing.
            let mut worst: Vec<&NetName> = nets.clone();
            worst.retain(|named| error(named) > truth.net(named.net).error + 1e-9);
            worst.sort_by(|a, b| error(b).total_cmp(&error(a)));
            let row = |named: &&NetName| (named.name.clone(), truth.net(named.net).p, naive.net(named.net).p);
            NaiveError {
                bins: histogram(naive),
                mean: nets.iter().map(|named| error(named)).sum::<f64>() / nets.len().max(1) as f64,
                worst: worst.iter().take(WORST_NETS).map(row).collect(),
            }
        };
        Self {
            nets: nets.len(),
            exact: nets.iter().filter(|named| truth.net(named.net).exact).count(),
            max_error: nets.iter().map(|named| truth.net(named.net).error).fold(0.0, f64::max),
            sinks: analysis.reconvergence.sinks.len(),
            bins: histogram(truth),
            naive: naive.map(compare),
        }
    }
}
