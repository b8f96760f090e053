//! From the user's choice of blocks or of an area budget to what the schemes are told.

use std::str::FromStr;
use std::sync::Arc;

use faultlens_queries::netlist::harden::{Scope, area};
use faultlens_queries::netlist::{Design, Origins, Selector};
use faultlens_queries::{Budget, StopReason};
use serde::{Deserialize, Serialize};

use super::{RankOptions, Ranking, classify_and_rank};
use crate::output::error::Result;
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
        None => return Ok((Scope::Named(by_name(workspace, only)?), None)),
    };
    let ranking: Ranking = classify_and_rank(workspace, &RankOptions::default(), budget)?;
    let exposed = ranking.components.iter().filter(|component| component.safe != Some(true));
    Ok((
        Scope::Ranked { rates: exposed.map(|component| (component.id, component.rate)).collect(), extra_area },
        ranking.stopped,
    ))
}

/// `only`, with the names of the components in place of each choice by origin that has any.
fn by_name(workspace: &Workspace, only: &[String]) -> Result<Vec<String>> {
    let (design, origins): (Arc<Design>, Arc<Origins>) = (workspace.design()?, workspace.session.origins());
    let names = |text: &String| -> Vec<String> {
        let selector = Selector::new(text);
        let ids = design.logic.components().filter(|_| text.starts_with(Selector::BY_ORIGIN));
        let chosen =
            ids.filter(|&id| design.map.component(id).instance.is_some() && selector.matches("", || origins.of(id)));
        let names: Vec<String> = chosen.map(|id| design.map.component(id).name.clone()).collect();
        if names.is_empty() { vec![text.clone()] } else { names }
    };
    Ok(only.iter().flat_map(names).collect())
}

/// The sum of the weighted failure probabilities, unless the sampling was cut short.
pub fn failure_rate(ranking: &Ranking) -> Option<f64> {
    let wanted: u32 = RankOptions::default().risk.samples;
    let is_sampled: bool =
        ranking.components.iter().all(|component| component.samples >= wanted || component.high == 0.0);
    is_sampled.then(|| ranking.components.iter().fold(0.0, |sum, component| sum + component.rate))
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
