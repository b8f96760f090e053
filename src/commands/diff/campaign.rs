//! A saved result of `campaign`, as far as it is compared.

use std::collections::BTreeMap;

use faultlens_queries::StopReason;
use faultlens_queries::campaign::Outcome;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::faults::{Fault, Saved};

#[derive(Deserialize)]
pub struct SavedCampaign {
    top: String,
    kind: String,
    cycles: u32,
    first_cycle: u32,
    alarms: Vec<String>,
    alarm_delay: u32,
    shard: Option<String>,
    confidence: Option<f64>,
    #[serde(flatten)]
    totals: Totals,
    faults: Vec<Simulated>,
}

#[derive(Serialize, Deserialize)]
pub struct Totals {
    counts: BTreeMap<Outcome, u64>,
    stopped: Option<StopReason>,
}

#[derive(Deserialize)]
struct Simulated {
    name: String,
    outcome: Outcome,
}

pub fn is_result(value: &Value) -> bool {
    value.get("population").is_some()
}

impl Saved for SavedCampaign {
    const COMMAND: &str = "campaign";
    type Totals = Totals;

    fn top(&self) -> &str {
        &self.top
    }

    fn settings(&self) -> Vec<(&'static str, String)> {
        let part: &str =
            self.shard.as_deref().unwrap_or(if self.confidence.is_some() { "a sample" } else { "no sample" });
        vec![
            ("kind of fault", self.kind.clone()),
            ("cycles", format!("{} from {}", self.cycles, self.first_cycle)),
            ("choice of faults", part.to_owned()),
            ("alarms", format!("[{}]", self.alarms.join(", "))),
            ("alarm delay", self.alarm_delay.to_string()),
        ]
    }

    fn totals(&self) -> &Totals {
        &self.totals
    }

    fn figures(&self) -> Vec<(&'static str, String)> {
        Outcome::ALL.map(|outcome| (outcome.name(), self.totals.counts.get(&outcome).unwrap_or(&0).to_string())).into()
    }

    fn faults(&self) -> Vec<Fault<'_>> {
        self.faults.iter().map(Simulated::fault).collect()
    }

    fn stopped(&self) -> Option<StopReason> {
        self.totals.stopped
    }

    fn is_vacuous(&self) -> bool {
        false
    }
}

impl Simulated {
    fn fault(&self) -> Fault<'_> {
        // What may be residual comes between what is and what only lingers.
        let harm: u8 = match self.outcome {
            Outcome::Detected | Outcome::Masked => 0,
            Outcome::Latent => 1,
            Outcome::Open | Outcome::Unknown => 2,
            Outcome::Residual => 3,
        };
        // Its component has the name of its line or its site, or that without a pin.
        let (site, rest): (&str, &str) = self.name.split_at(self.name.rfind([':', '@']).unwrap_or(self.name.len()));
        let cell: &str = site.rsplit_once('/').filter(|_| rest.starts_with(':')).map_or(site, |(cell, _)| cell);
        Fault { name: &self.name, finding: self.outcome.name(), harm: (harm, harm), owners: [site, cell], origin: site }
    }
}
