//! The report's view of the stuck-at faults.

use faultlens_queries::campaign::Outcome;
use faultlens_queries::robustness::FaultClass;
use serde_json::{Value, json};

use super::{ReportArgs, script_json, write_view};
use crate::coverage::{Block, CoverageRecord, FIGURES, FaultRecord, explain_line, meaning, percentages};
use crate::output::error::Result;
use crate::{limits, output};

const BODY: &str = include_str!("assets/coverage.html");
const SCRIPT: &str = concat!(include_str!("assets/common.js"), include_str!("assets/coverage.js"));

/// Writes the page, if one is asked for.
pub fn write_coverage(args: &ReportArgs, record: &CoverageRecord) -> Result<()> {
    let Some(path) = &args.html else { return Ok(()) };
    let block = |Block { name, counts, weights, metrics }: &Block| -> Value {
        let figures: [String; 3] = [metrics.diagnostic_coverage, metrics.spfm, metrics.lfm].map(percentages);
        json!({"name": name, "counts": counts.values(), "weights": weights.values(), "figures": figures})
    };
    let fault = |one: &FaultRecord| -> Value {
        let alarms: String = one.alarms.join(" ");
        [&one.name, one.class, &one.cell, &one.origin, &alarms]
            .into_iter()
            .chain(one.outcome.map(Outcome::name))
            .collect()
    };
    let data: Value = json!({
        "version": env!("CARGO_PKG_VERSION"),
        "top": record.top,
        "headline": record.headline(),
        "is_sound": !record.vacuous && record.metrics.spfm.low == 1.0,
        "meanings": FaultClass::ALL.map(meaning),
        "figures": FIGURES,
        "blocks": record.blocks.iter().map(block).collect::<Vec<Value>>(),
        "alarms": record.by_alarm,
        "assumptions": record.assumptions,
        "remarks": record.warnings,
        "workload": record.workload_finding(),
        "advice": record.stopped.map(limits::advice),
        "explain": explain_line(),
        "faults": record.faults.iter().map(fault).collect::<Vec<Value>>(),
        // The shared script expects the components of the other view.
        "components": {"name": []},
    });
    write_view(path, (BODY, SCRIPT), &script_json(&data), None)?;
    output::note(format_args!("Wrote {}.", path.display()));
    Ok(())
}
