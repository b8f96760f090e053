//! The columns of a sweep's results, and how each analysis fills its own.

use faultlens_queries::campaign::Outcome as FaultOutcome;
use faultlens_queries::netlist::{Design, Direction, NetId, harden};
use faultlens_queries::probability::{Estimate, Probabilities};
use faultlens_queries::robustness::{Class, Robustness, Work};
use faultlens_queries::syntax::{Diagnostic, nearest_name};

use self::Unit::{Count, Real, Seconds, Share};
use super::BAD_SWEEP;
use super::outcome::Outcome;
use super::stopwatch::Timing;
use crate::campaign::CampaignRecord;
use crate::coverage::CoverageRecord;
use crate::records::reconv::ReconvRecord;

/// How a figure is shown to people.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Count,
    Share,
    Seconds,
    Real,
}

/// In the order of the CSV file. The probabilities of chosen nets follow them.
pub const COLUMNS: &[(&str, Unit)] = &[
    ("r_lb", Share),
    ("r_ub", Share),
    ("seconds", Seconds),
    ("seconds_min", Seconds),
    ("seconds_max", Seconds),
    ("cpu_seconds", Seconds),
    ("load_seconds", Seconds),
    ("inputs", Count),
    ("outputs", Count),
    ("flip_flops", Count),
    ("components", Count),
    ("area", Real),
    ("robust", Count),
    ("dangerous", Count),
    ("non_robust", Count),
    ("unknown", Count),
    ("safe_lb", Share),
    ("safe_ub", Share),
    ("failure_rate", Real),
    ("faults", Count),
    ("residual", Count),
    ("detected", Count),
    ("latent", Count),
    ("no_effect", Count),
    ("unknown_faults", Count),
    ("dc_lb", Share),
    ("dc_ub", Share),
    ("spfm_lb", Share),
    ("spfm_ub", Share),
    ("lfm_lb", Share),
    ("lfm_ub", Share),
    ("implication", Count),
    ("mp", Count),
    ("simulation", Count),
    ("dominators", Count),
    ("carry_over", Count),
    ("classifications", Count),
    ("reduction", Share),
    ("sat_calls", Count),
    ("sim_cycles", Count),
    ("sim_faults", Count),
    ("sim_residual", Count),
    ("sim_detected", Count),
    ("sim_open", Count),
    ("sim_latent", Count),
    ("sim_masked", Count),
    ("sim_unknown", Count),
    ("sim_dc_lb", Share),
    ("sim_dc_ub", Share),
    ("sim_max_latency", Count),
    ("exact", Share),
    ("max_error", Real),
    ("mean_output_p", Real),
    ("mean_toggle_rate", Real),
    ("gates", Count),
    ("sinks", Count),
    ("sink_share", Share),
    ("signals", Count),
    ("max_primary", Count),
    ("max_primary_count", Count),
];

pub fn net_column(net: &str) -> String {
    format!("p({net})")
}

pub fn add_size(outcome: &mut Outcome, design: &Design) {
    let ports = |direction: Direction| design.map.ports.iter().filter(|port| port.direction == direction).count();
    outcome.set("inputs", ports(Direction::Input));
    outcome.set("outputs", ports(Direction::Output));
    outcome.set("flip_flops", design.logic.flops().len());
    outcome.set("components", design.map.components.len());
    if harden::has_areas(&design.netlist) {
        outcome.set("area", harden::area(&design.netlist));
    }
}

pub fn add_robustness(outcome: &mut Outcome, robustness: &Robustness) {
    let with = |verdict: Option<Class>| robustness.components.iter().filter(|one| one.verdict() == verdict).count();
    let work: Work = robustness.work;
    outcome.set("r_lb", robustness.r_lb());
    outcome.set("r_ub", robustness.r_ub());
    outcome.set("robust", with(Some(Class::Robust)));
    outcome.set("dangerous", with(Some(Class::Dangerous)));
    outcome.set("non_robust", with(Some(Class::NonRobust)));
    outcome.set("unknown", with(None));
    outcome.set("safe_lb", robustness.safe_lb());
    outcome.set("safe_ub", robustness.safe_ub());
    outcome.set("implication", work.implication);
    outcome.set("mp", work.mp);
    outcome.set("simulation", work.simulation);
    outcome.set("dominators", work.dominators);
    outcome.set("carry_over", work.carry_over);
    outcome.set("classifications", work.total());
    outcome.set("reduction", (work.implication + work.mp + work.simulation) as f64 / work.total().max(1) as f64);
    outcome.set("sat_calls", work.sat_calls);
    outcome.frames.clone_from(&robustness.frames);
    add_assumptions(outcome, &robustness.assumptions);
}

/// A vacuous set-up gets no figures that could pass for good ones.
pub fn add_coverage(outcome: &mut Outcome, record: &CoverageRecord) {
    let columns: [&str; 6] = ["faults", "residual", "detected", "latent", "no_effect", "unknown_faults"];
    columns.into_iter().zip(record.counts.values()).for_each(|(column, count)| outcome.set(column, count));
    let figures =
        [("dc", record.metrics.diagnostic_coverage), ("spfm", record.metrics.spfm), ("lfm", record.metrics.lfm)];
    for (name, interval) in figures.into_iter().filter(|_| !record.vacuous) {
        outcome.set(&format!("{name}_lb"), interval.low);
        outcome.set(&format!("{name}_ub"), interval.high);
    }
    add_assumptions(outcome, &record.assumptions);
}

pub fn add_probabilities(
    outcome: &mut Outcome,
    design: &Design,
    found: &Probabilities,
    nets: &[String],
) -> Result<(), Diagnostic> {
    let named: Vec<Estimate> = design.map.nets.iter().map(|named| found.net(named.net)).collect();
    outcome.set("exact", mean(named.iter().map(|estimate| f64::from(estimate.exact))));
    outcome.set("max_error", named.iter().map(|estimate| estimate.error).fold(0.0, f64::max));
    outcome.set("mean_output_p", mean(design.logic.outputs().iter().map(|&net| found.net(net).p)));
    outcome.set("mean_toggle_rate", mean(design.map.nets.iter().map(|named| found.toggle_rate(named.net).p)));
    add_assumptions(outcome, &found.assumptions);
    for name in nets {
        let net: Option<NetId> = design.map.nets.iter().find(|net| net.name == *name).map(|net| net.net);
        let Some(net) = net else {
            let nearest: &str =
                nearest_name(name, design.map.nets.iter().map(|net| net.name.as_str())).unwrap_or_default();
            return Err(Diagnostic::new(BAD_SWEEP, format!("there is no net `{name}`; the nearest is `{nearest}`")));
        };
        outcome.set(&net_column(name), found.net(net).p);
    }
    Ok(())
}

pub fn add_campaign(outcome: &mut Outcome, record: &CampaignRecord) {
    let summary = &record.summary;
    outcome.set("sim_cycles", record.cycles);
    outcome.set("sim_faults", summary.counts.total());
    FaultOutcome::ALL.into_iter().for_each(|own| outcome.set(&format!("sim_{}", own.name()), summary.counts[own]));
    if let Some(coverage) = summary.diagnostic_coverage {
        outcome.set("sim_dc_lb", coverage.low);
        outcome.set("sim_dc_ub", coverage.high);
    }
    summary.latency.iter().for_each(|latency| outcome.set("sim_max_latency", latency.max));
    add_assumptions(outcome, record.assumptions);
}

pub fn add_reconvergence(outcome: &mut Outcome, record: &ReconvRecord) {
    outcome.set("gates", record.gates);
    outcome.set("sinks", record.sinks.len());
    outcome.set("sink_share", record.sink_share);
    outcome.set("signals", record.signals);
    outcome.set("max_primary", record.max_primary);
    outcome.set("max_primary_count", record.max_primary_count);
}

/// `seconds` and `cpu_seconds` are the medians of the repetitions.
pub fn add_timings(outcome: &mut Outcome, timings: &[Timing]) {
    outcome.timings = timings.iter().map(|timing| timing.elapsed).collect();
    let (mut elapsed, mut cpu): (Vec<f64>, Vec<f64>) =
        (outcome.timings.clone(), timings.iter().filter_map(|timing| timing.cpu).collect());
    outcome.set("seconds", sort_for_median(&mut elapsed).unwrap_or(0.0));
    if let Some(median) = sort_for_median(&mut cpu) {
        outcome.set("cpu_seconds", median);
    }
    if let [least, .., most] = elapsed[..] {
        outcome.set("seconds_min", least);
        outcome.set("seconds_max", most);
    }
}

fn sort_for_median(values: &mut [f64]) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).map(|high| high.midpoint(values[(values.len() - 1) / 2]))
}

fn add_assumptions(outcome: &mut Outcome, assumptions: &[String]) {
    for assumption in assumptions {
        if !outcome.assumptions.contains(assumption) {
            outcome.assumptions.push(assumption.clone());
        }
    }
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count: usize = values.len().max(1);
    values.sum::<f64>() / count as f64
}
