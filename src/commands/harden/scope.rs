//! From the user's choice of blocks or of an area budget to what the schemes are told.

use std::str::FromStr;
use std::sync::Arc;

use faultlens_queries::netlist::harden::{Scope, area};
use faultlens_queries::netlist::{ComponentId, Design};
use faultlens_queries::robustness::{Pattern, Risk, RiskOptions, Robustness, RobustnessOptions};
use faultlens_queries::{Budget, StopReason};
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::workspace::Workspace;

/// Ranks the workspace's design if there is an area budget. Also says why that was cut short, if it was.
pub fn scope(
    workspace: &mut Workspace,
    only: &[String],
    area_budget: Option<AreaBudget>,
    budget: &Budget,
) -> Result<(Scope, Option<StopReason>)> {
    let extra_area: f64 = match area_budget {
        Some(AreaBudget::Percent(percent)) => area(&workspace.design()?.netlist) * percent / 100.0,
        Some(AreaBudget::Absolute(units)) => units,
        None if only.is_empty() => return Ok((Scope::Whole, None)),
        None => return Ok((Scope::Named(only.to_vec()), None)),
    };
    let options: RobustnessOptions = workspace.project.robustness_options();
    let robustness: Arc<Robustness> = workspace.ask(|session| session.robustness(&options, &share(budget, 2)))?;
    let FailureRates { rates, stopped } = FailureRates::new(workspace, &robustness, budget)?;
    Ok((Scope::Ranked { rates, extra_area }, stopped))
}

/// One of `parts` equal parts of the time that is left.
pub fn share(budget: &Budget, parts: u32) -> Budget {
    budget.remaining().map_or(budget.clone(), |left| budget.within(left / parts))
}

/// How often each component causes an unreported wrong output, as `rank` weighs it.
pub struct FailureRates {
    rates: Vec<(ComponentId, f64)>,
    pub stopped: Option<StopReason>,
}

impl FailureRates {
    pub fn new(workspace: &mut Workspace, robustness: &Robustness, budget: &Budget) -> Result<Self> {
        let design: Arc<Design> = workspace.design()?;
        let inputs: Vec<f64> =
            workspace.check(workspace.project.probability.options(workspace.project.seed)?.resolve(&design))?;
        let risk: Arc<Risk> =
            workspace.ask(|session| session.risk(robustness, &RiskOptions::default(), &inputs, budget))?;
        let given: Vec<(Pattern, f64)> =
            workspace.project.failure_rates.iter().map(|(glob, rate)| (Pattern::new(glob), *rate)).collect();
        let weight = |id: ComponentId| -> f64 {
            let component = design.map.component(id);
            let rate: Option<f64> =
                given.iter().rfind(|(glob, _)| glob.matches(&component.name)).map(|(_, rate)| *rate);
            rate.or(component.cell.area).unwrap_or(1.0)
        };
        Ok(Self {
            rates: risk.components.iter().map(|one| (one.id, one.p * weight(one.id))).collect(),
            stopped: risk.stopped,
        })
    }

    pub fn total(&self) -> f64 {
        self.rates.iter().fold(0.0, |sum, (_, rate)| sum + rate)
    }
}

/// How much area hardening may add. Files spell it as the command line does, in quotes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum AreaBudget {
    /// Of the original's area.
    Percent(f64),
    /// In the library's unit, or in cells where there is no library.
    Absolute(f64),
}

impl FromStr for AreaBudget {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let percent: Option<&str> = text.trim().strip_suffix('%');
        let number: Option<f64> =
            percent.unwrap_or(text).trim().parse().ok().filter(|number: &f64| number.is_finite() && *number > 0.0);
        let budget: Option<Self> = number.map(if percent.is_some() { Self::Percent } else { Self::Absolute });
        budget.ok_or("an area budget is a share such as 30%, or a positive area in the library's unit")
    }
}

impl TryFrom<String> for AreaBudget {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl From<AreaBudget> for String {
    fn from(budget: AreaBudget) -> Self {
        match budget {
            AreaBudget::Percent(percent) => format!("{percent}%"),
            AreaBudget::Absolute(units) => units.to_string(),
        }
    }
}
