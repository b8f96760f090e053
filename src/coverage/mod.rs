//! The classes of stuck-at faults with their weights, summed up as an FMEDA wants them.

pub mod gate;
mod record;
mod totals;
mod weights;
pub mod workload;

use std::sync::Arc;

use faultlens_queries::Budget;
use faultlens_queries::robustness::{Coverage, FaultClass, FaultResult, Interval, RobustnessSettings};

pub use self::record::{CoverageRecord, FaultRecord};
pub use self::totals::{AlarmRecord, Block};
use crate::invocation;
use crate::output::error::Result;
use crate::workspace::Workspace;

/// What stands for a class that is not settled.
pub const UNKNOWN: &str = "unknown";

/// The names of the three figures, each with how it leans.
pub const FIGURES: [(&str, &str); 3] = [
    ("Diagnostic coverage", "of the faults that can show at all, those that are detected"),
    ("SPFM", "pessimistic: one run that fails makes a fault residual, however rare it is"),
    ("LFM", "optimistic: one run with an alarm makes a fault detected, however rare it is"),
];

/// Classifies the faults of the open design with its project's settings.
pub fn classify(workspace: &mut Workspace, budget: &Budget) -> Result<(Arc<Coverage>, CoverageRecord)> {
    let settings: RobustnessSettings = workspace.project.robustness_options();
    // A missing failure rate should not show only after the analysis has had its time.
    let spent: Budget = budget.within(std::time::Duration::ZERO);
    if !workspace.project.failure_rates.is_empty() || workspace.project.coverage.weight.is_some() {
        let nothing: Arc<Coverage> = workspace.ask(|session| session.coverage(&settings, &spent))?;
        CoverageRecord::new(workspace, &nothing)?;
    }
    let coverage: Arc<Coverage> = workspace.ask(|session| session.coverage(&settings, budget))?;
    let record = CoverageRecord::new(workspace, &coverage)?;
    Ok((coverage, record))
}

/// The command line that explains a fault, up to its name. With a workload, it would explain the outcome on that.
pub fn explain_line() -> String {
    invocation::line_for("explain", |argument| argument.get_help_heading() != Some("Workload"))
}

/// What is known of a fault, as a sentence that follows its name.
pub fn finding(fault: &FaultResult) -> String {
    match fault.class() {
        Some(class) => format!("is {}: {}", class.name(), meaning(class)),
        None => format!(
            "is not settled: it is {}",
            fault.possible().map(FaultClass::name).collect::<Vec<&str>>().join(" or ")
        ),
    }
}

pub fn meaning(class: FaultClass) -> &'static str {
    match class {
        FaultClass::Residual => "it can make a data output wrong, and no alarm reports it",
        FaultClass::Detected => "it can raise an alarm, and never makes a data output wrong unreported",
        FaultClass::Latent => "it never shows, but may have taken protection away",
        FaultClass::NoEffect => "it changes nothing that leads to an output, in any state",
    }
}

/// Those of the settings' `alarms` that `fault` is shown to raise.
pub fn raised_by(fault: &FaultResult, alarms: &[String]) -> Vec<String> {
    alarms
        .iter()
        .zip(&fault.raises)
        .filter(|(_, raises)| **raises == Some(true))
        .map(|(name, _)| name.clone())
        .collect()
}

/// A share with two decimals, rounded away from the other end of its interval.
fn percent_towards(share: f64, round: fn(f64) -> f64) -> String {
    format!("{:.2}%", round((share * 1e10).round() / 1e6) / 100.0)
}

/// An interval that is never shown as better, or as narrower, than it is.
pub fn percentages(Interval { low, high }: Interval) -> String {
    let least: String = percent_towards(low, f64::floor);
    if low == high { least } else { format!("{least} to {}", percent_towards(high, f64::ceil)) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_share_that_falls_short_never_looks_as_if_it_did_not() {
        let shown = |low: f64, high: f64| percentages(Interval { low, high });
        assert_eq!(shown(0.989_999, 0.989_999), "98.99%");
        assert_eq!(shown(0.29, 0.29), "29.00%");
        assert_eq!(shown(0.500_01, 0.500_02), "50.00% to 50.01%");
    }
}
