//! Benchmarks of the robustness analysis.

mod certificates;
mod designs;
mod engines;
mod large;
mod protected;
mod released;
mod scaling;

use serde_json::Value;

use crate::support::protected::components;

pub const ALL: &[crate::Benchmark] = &[
    ("robust-bounds", protected::bounds),
    ("robust-abc", protected::against_abc),
    ("robust-reachable", protected::reachable),
    ("robust-hardened", large::hardened),
    ("robust-released", released::compare),
    ("robust-processors", large::processors),
    ("safe-codes", designs::codes),
    ("safe-counters", designs::counters),
    ("safe-processors", designs::processors),
    ("safe-ibex", designs::secure_ibex),
    ("certificate-check", certificates::check),
    ("certificate-write", certificates::write),
    ("certificate-ibex", certificates::secure_ibex),
    ("robust-limits", large::limits),
    ("robust-blocks", scaling::blocks),
    ("robust-threads", scaling::threads),
    ("robust-kernel", engines::kernel),
    ("robust-solvers", engines::solvers),
];

/// How many components of a JSON result `holds` is true of.
fn count(result: &Value, holds: impl Fn(&Value) -> bool) -> usize {
    components(result).iter().filter(|component| holds(component)).count()
}

fn percent(result: &Value, holds: impl Fn(&Value) -> bool) -> f64 {
    100.0 * count(result, holds) as f64 / components(result).len() as f64
}

fn parse(json: &str) -> Value {
    serde_json::from_str(json).expect("the output is JSON")
}
