//! One experiment, with all that it takes to run it anywhere.

use std::collections::BTreeSet;
use std::num::{NonZeroU32, NonZeroUsize};

use faultlens_queries::netlist::harden::Scheme;
use faultlens_queries::probability::ProbabilityOptions;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use xxhash_rust::xxh3::xxh3_128;

use super::inputs::Inputs;
use crate::campaign::Part;
use crate::limits::TimeLimit;
use crate::project::{CampaignSection, Project};
use crate::ranking::scope::AreaBudget;

#[derive(Clone, Serialize, Deserialize)]
pub struct Point {
    /// The circuit and the values of the axes, for people.
    pub title: String,
    /// Names the outcome in the store: a hash of the inputs' content and of the settings that bear on it.
    pub key: String,
    /// Points of one unit reuse each other's work, so they are best run in one process.
    pub unit: usize,
    pub inputs: Inputs,
    pub settings: Settings,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Settings {
    pub project: Project,
    pub scheme: Option<Scheme>,
    pub only: Vec<String>,
    pub area_budget: Option<AreaBudget>,
    pub optional_alarms: Vec<String>,
    pub analyses: BTreeSet<Analysis>,
    pub nets: Vec<String>,
    /// How often to run from an empty database; `None` to share one.
    pub cold_runs: Option<NonZeroU32>,
    pub threads: Option<NonZeroUsize>,
    /// Elsewhere an outcome that was reached in time holds under any limit.
    pub is_time_limit_varied: bool,
    pub is_hardening_varied: bool,
    /// Set if the point is one part of a campaign.
    #[serde(default)]
    pub part: Option<Part>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Analysis {
    Reconvergence,
    Probability,
    Robustness,
    /// Fault simulation on a workload.
    Campaign,
    /// How often faults become failures. It rests on robustness.
    Risk,
    /// The classes of stuck-at faults.
    Coverage,
}

impl Settings {
    pub fn new(project: Project, analyses: BTreeSet<Analysis>) -> Self {
        Self {
            project,
            scheme: None,
            only: Vec::new(),
            area_budget: None,
            optional_alarms: Vec::new(),
            analyses,
            nets: Vec::new(),
            cold_runs: None,
            threads: None,
            is_time_limit_varied: false,
            is_hardening_varied: false,
            part: None,
        }
    }

    pub fn vary_time_limit(&mut self, limit: TimeLimit) {
        (self.project.time_limit, self.is_time_limit_varied) = (limit, true);
    }

    pub fn vary_hardening(&mut self, scheme: Option<Scheme>) {
        (self.scheme, self.is_hardening_varied) = (scheme, true);
    }

    /// No path goes into it, so a sweep can be moved, or run where its folder has another name.
    pub fn key(&self, inputs: &Inputs) -> String {
        let asks = |analysis: Analysis| self.analyses.contains(&analysis);
        let mut identity: Value = json!({
            "design": self.design(inputs),
            "analyses": self.analyses,
            "robustness": asks(Analysis::Robustness).then(|| self.robustness()),
            "probability": asks(Analysis::Probability).then(|| json!([self.probability(), self.nets])),
            "risk": asks(Analysis::Risk).then(|| self.ranking()),
            "cold_runs": self.cold_runs,
            "threads": self.threads,
            "time_limit": self.is_time_limit_varied.then_some(self.project.time_limit),
        });
        if asks(Analysis::Campaign) {
            let section = CampaignSection { workload: None, faults: None, ..self.project.campaign.clone() };
            identity["campaign"] = json!([self.robustness(), section, self.project.probability.0.vcd_scope]);
        }
        if asks(Analysis::Coverage) {
            identity["coverage"] = json!([self.robustness(), self.project.coverage.weight, self.project.failure_rates]);
        }
        format!("{:032x}", xxh3_128(identity.to_string().as_bytes()))
    }

    /// All that decides which design is analysed.
    pub fn design(&self, inputs: &Inputs) -> Value {
        let ranking = |budget: AreaBudget| json!([budget, self.ranking()]);
        let protection = |scheme: Scheme| json!([scheme, self.only, self.area_budget.map(ranking)]);
        // The digest covers what the include folders hold.
        let rtl = &self.project.rtl;
        let synthesis: Option<Value> = rtl.demand_synthesis().then(|| json!([rtl.parameters, rtl.synthesis]));
        let always = [json!(inputs.digest), json!(self.project.model_options()), json!(self.scheme.map(protection))];
        always.into_iter().chain(synthesis).collect()
    }

    fn ranking(&self) -> Value {
        json!([self.robustness(), self.probability(), self.project.failure_rates])
    }

    fn robustness(&self) -> Value {
        let excuses_alarm: bool = self.is_hardening_varied && !self.project.robustness.alarms.is_empty();
        json!([self.project.robustness, self.optional_alarms, excuses_alarm, self.project.seed])
    }

    fn probability(&self) -> Value {
        json!([ProbabilityOptions { vcd: None, ..self.project.probability.0.clone() }, self.project.seed])
    }
}
