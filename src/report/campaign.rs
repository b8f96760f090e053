//! The report's view of a campaign.

use faultlens_queries::campaign::{FaultResult, Outcome};
use serde_json::{Value, json};

use super::{ReportArgs, script_json, write_view};
use crate::campaign::{CampaignRecord, Latency, Share, meaning};
use crate::output;
use crate::output::error::Result;

const BODY: &str = include_str!("assets/campaign.html");
const SCRIPT: &str =
    concat!(include_str!("assets/common.js"), include_str!("assets/plots.js"), include_str!("assets/campaign.js"));

/// The page lists no more faults of one outcome, so that a browser can open it.
const MOST_LISTED: usize = 20_000;

/// Writes the page, if one is asked for. `stop` says why the result is partial, if it is.
pub fn write_campaign(args: &ReportArgs, record: &CampaignRecord, stop: Option<&str>) -> Result<()> {
    let Some(path) = &args.html else { return Ok(()) };
    let (campaign, summary) = (record.campaign, &record.summary);
    let outcome = |outcome: Outcome| -> Value {
        let own = campaign.faults().filter(|fault| fault.outcome == outcome).take(MOST_LISTED);
        let listed: Vec<Value> = own.map(|fault: FaultResult| json!([campaign.name(&fault), fault.cycle])).collect();
        let (count, share): (u64, String) = (summary.counts[outcome], summary.shares[&outcome].describe());
        json!({"name": outcome.name(), "meaning": meaning(outcome), "count": count, "share": share, "faults": listed})
    };
    let warnings = campaign.warnings.iter().map(|warning| format!("Warning: {}.", warning.message));
    let notices: Vec<String> =
        stop.map(str::to_owned).into_iter().chain(record.describe_divergence()).chain(warnings).collect();
    let data: Value = json!({
        "version": env!("CARGO_PKG_VERSION"),
        "top": record.top,
        "headline": record.headline(),
        "workload": record.describe_workload(),
        "selection": record.describe_selection(),
        "notices": notices,
        "outcomes": Outcome::ALL.map(outcome),
        "coverage": summary.diagnostic_coverage.filter(|_| !record.alarms.is_empty()).map(Share::describe),
        "latency": summary.latency.as_ref().map(Latency::describe),
        "histogram": summary.latency.as_ref().map(|latency| &latency.histogram),
        "registers": summary.registers,
        "assumptions": record.assumptions,
        "explain": record.explain_line(),
        // The shared script expects the components of the other view.
        "components": {"name": []},
    });
    write_view(path, (BODY, SCRIPT), &script_json(&data), None)?;
    output::note(format_args!("Wrote {}.", path.display()));
    Ok(())
}
