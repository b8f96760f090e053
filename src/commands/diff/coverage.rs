//! A saved result of `coverage`, as far as it is compared.

use faultlens_queries::StopReason;
use faultlens_queries::robustness::{FaultClass, Metrics};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::faults::{Fault, Saved};
use crate::coverage::percentages;

#[derive(Deserialize)]
pub struct SavedCoverage {
    top: String,
    alarms: Vec<String>,
    alarm_delay: u32,
    weighting: String,
    #[serde(flatten)]
    totals: Totals,
    faults: Vec<Classified>,
}

#[derive(Serialize, Deserialize)]
pub struct Totals {
    #[serde(flatten)]
    metrics: Metrics,
    stopped: Option<StopReason>,
    vacuous: bool,
}

#[derive(Deserialize)]
struct Classified {
    name: String,
    class: String,
    #[serde(default)]
    possible: Vec<FaultClass>,
    component: String,
    origin: String,
}

pub fn is_result(value: &Value) -> bool {
    value.get("spfm").is_some()
}

impl Saved for SavedCoverage {
    const COMMAND: &str = "coverage";
    type Totals = Totals;

    fn top(&self) -> &str {
        &self.top
    }

    fn settings(&self) -> Vec<(&'static str, String)> {
        vec![
            ("alarms", format!("[{}]", self.alarms.join(", "))),
            ("alarm delay", self.alarm_delay.to_string()),
            ("weighting", self.weighting.clone()),
        ]
    }

    fn totals(&self) -> &Totals {
        &self.totals
    }

    fn figures(&self) -> Vec<(&'static str, String)> {
        let Metrics { diagnostic_coverage, spfm, lfm, .. } = self.totals.metrics;
        vec![("Coverage", percentages(diagnostic_coverage)), ("SPFM", percentages(spfm)), ("LFM", percentages(lfm))]
    }

    fn faults(&self) -> Vec<Fault<'_>> {
        self.faults.iter().map(Classified::fault).collect()
    }

    fn stopped(&self) -> Option<StopReason> {
        self.totals.stopped
    }

    fn is_vacuous(&self) -> bool {
        self.totals.vacuous
    }
}

impl Classified {
    /// A latent fault is worse than one that is detected or has no effect.
    fn fault(&self) -> Fault<'_> {
        let may_be = |class: &FaultClass| self.class == class.name() || self.possible.contains(class);
        let harms = FaultClass::ALL.into_iter().filter(may_be).map(|class| match class {
            FaultClass::Residual => 2,
            FaultClass::Latent => 1,
            FaultClass::Detected | FaultClass::NoEffect => 0,
        });
        let harm: (u8, u8) = (harms.clone().max().unwrap_or(2), harms.min().unwrap_or(0));
        Fault { name: &self.name, finding: &self.class, harm, owners: [&self.component; 2], origin: &self.origin }
    }
}
