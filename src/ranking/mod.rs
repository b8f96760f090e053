//! Components and blocks in the order in which they cause failures, as JSON and CSV store them.

pub mod blocks;
pub mod scope;
pub mod weights;
mod workload;

use std::cmp::Reverse;
use std::io::{self, Write};
use std::sync::Arc;

use faultlens_queries::netlist::{ComponentId, ComponentInfo, Design, Origin};
use faultlens_queries::probability::ProbabilityOptions;
use faultlens_queries::robustness::{Risk, RiskOptions, Robustness, RobustnessSettings};
use faultlens_queries::syntax::Diagnostic;
use faultlens_queries::{Budget, StopReason};
use serde::Serialize;

use self::blocks::Block;
use self::weights::{Weighting, Weights};
use self::workload::Measured;
use crate::limits;
use crate::output::error::Result;
use crate::output::text::count;
use crate::output::{Csv, SCHEMA, or_blank};
use crate::records::robust::Verdict;
use crate::workspace::Workspace;

/// The classification may take this share of the time limit. Sampling has the rest.
const CLASSIFICATION_SHARE: f64 = 0.7;

/// Ranks the open design with its project's settings. The result has the warnings of both steps.
pub fn classify_and_rank(workspace: &mut Workspace, options: &RankOptions, budget: &Budget) -> Result<Ranking> {
    let question: RobustnessSettings = workspace.project.robustness_options();
    let share: Budget = limits::share(budget, CLASSIFICATION_SHARE);
    let robustness: Arc<Robustness> = workspace.ask(|session| session.robustness_with(&question, &share))?;
    let mut ranking = Ranking::new(workspace, &robustness, options, budget)?;
    ranking.warnings.extend_from_slice(&robustness.warnings);
    Ok(ranking)
}

#[derive(Clone, Copy, Debug, Default)]
pub struct RankOptions {
    /// `None` for the best that the project allows.
    pub weighting: Option<Weighting>,
    pub risk: RiskOptions,
    /// Whether the faults strike in the project's workload, and not in random runs.
    pub on_workload: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct Ranking {
    pub schema: u32,
    pub top: String,
    pub weighting: Weighting,
    pub window: u32,
    pub mission: u32,
    /// The waveform that the faults strike in. Its cycles are the mission, and a failure counts until their end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub workload: Option<String>,
    /// How many components are not proved safe, and can still hold a fault at the end of the window.
    pub latent: usize,
    pub stopped: Option<StopReason>,
    pub assumptions: Vec<String>,
    pub not_analysed: Vec<String>,
    /// The worst first.
    pub components: Vec<Ranked>,
    /// The whole design, then the worst first.
    pub blocks: Vec<Block>,
    #[serde(skip)]
    pub warnings: Vec<Diagnostic>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Ranked {
    #[serde(skip)]
    pub id: ComponentId,
    pub name: String,
    pub origin: Origin,
    pub block: String,
    pub cell: String,
    pub verdict: Verdict,
    pub safe: Option<bool>,
    /// The chance that a fault here becomes an unreported wrong output within the window.
    pub p: f64,
    /// With `high`, a 99% interval.
    pub low: f64,
    pub high: f64,
    pub samples: u32,
    /// How often it suffers a fault, in the unit of the weighting.
    pub weight: f64,
    /// `weight` times `p`.
    pub rate: f64,
    /// Its part of the design's rate.
    pub share: f64,
}

impl Ranking {
    /// Ranks the components of `robustness`, which is a result for the open design.
    pub fn new(
        workspace: &mut Workspace,
        robustness: &Robustness,
        options: &RankOptions,
        budget: &Budget,
    ) -> Result<Self> {
        let design: Arc<Design> = workspace.design()?;
        let infos: Vec<&ComponentInfo> = robustness.components.iter().map(|one| design.map.component(one.id)).collect();
        let origins: Vec<&Origin> = robustness.components.iter().map(|one| robustness.origin(one.id)).collect();
        let weights: Weights =
            workspace.check(Weights::new(&infos, &origins, options.weighting, &workspace.project.failure_rates))?;
        let (Measured { risk, cycles, warnings }, latent): (Measured, usize) = match options.on_workload {
            true => (workload::measure(workspace, robustness, options.risk.samples, budget)?, 0),
            false => on_random_inputs(workspace, robustness, &options.risk, budget)?,
        };
        let waveform = workspace.project.campaign.workload.as_ref().filter(|_| options.on_workload);

        let total: f64 = risk.components.iter().zip(&weights.values).map(|(risk, weight)| risk.p * weight).sum();
        let rows = robustness.components.iter().zip(&risk.components).zip(infos).zip(&weights.values);
        let mut components: Vec<Ranked> = rows
            .map(|(((result, risk), info), &weight)| Ranked {
                id: result.id,
                name: info.name.clone(),
                origin: robustness.origin(result.id).clone(),
                block: robustness.origin(result.id).block.clone(),
                cell: info.cell.name.clone(),
                verdict: Verdict::of(result),
                safe: result.safe,
                p: risk.p,
                low: risk.low,
                high: risk.high,
                samples: risk.samples,
                weight,
                rate: weight * risk.p,
                share: if total > 0.0 { weight * risk.p / total } else { 0.0 },
            })
            .collect();
        components.sort_by(|a, b| a.order().cmp(&b.order()));
        Ok(Self {
            schema: SCHEMA,
            top: design.map.top.clone(),
            weighting: weights.weighting,
            window: robustness.options.window,
            mission: cycles,
            workload: waveform.map(|path| path.display().to_string()),
            latent,
            stopped: risk.stopped.or(robustness.stopped),
            assumptions: [robustness.assumptions.clone(), risk.assumptions.clone(), vec![weights.assumption]].concat(),
            not_analysed: design.map.not_analysed.clone(),
            blocks: blocks::sum(&components),
            components,
            warnings: [weights.warnings, warnings].concat(),
        })
    }

    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut table =
            Csv::new(out, "name,block,cell,verdict,safe,p,low,high,samples,weight,rate,share,origin".split(','))?;
        for Ranked { name, origin, block, cell, verdict, safe, p, low, high, samples, weight, rate, share, .. } in
            &self.components
        {
            let (verdict, safe): (&str, String) = (verdict.name(), or_blank(*safe));
            table.row(&[
                name,
                block,
                cell,
                &verdict,
                &safe,
                p,
                low,
                high,
                samples,
                weight,
                rate,
                share,
                &origin.name,
            ])?;
        }
        table.finish()
    }
}

/// Also returns how many components can still hold a fault at the end of the window.
fn on_random_inputs(
    workspace: &mut Workspace,
    robustness: &Robustness,
    options: &RiskOptions,
    budget: &Budget,
) -> Result<(Measured, usize)> {
    let (design, inputs): (Arc<Design>, ProbabilityOptions) = (workspace.design()?, workspace.probability_options()?);
    let (mut risk, latent): (Risk, Vec<ComponentId>) =
        workspace.ask(|session| session.risk_and_latent(robustness, options, &inputs.resolve(&design)?, budget))?;
    risk.assumptions.push(format!("an input is 1 with probability {}, unless given another", inputs.default));
    Ok((Measured { risk, cycles: options.mission, warnings: Vec::new() }, latent.len()))
}

impl Ranked {
    /// Where sampling saw no failure, one that is shown to exist comes before one that is not excluded.
    fn order(&self) -> (Reverse<u64>, u8, Reverse<u64>, &str) {
        let safety: u8 = self.safe.map_or(1, |is_safe| 2 * u8::from(is_safe));
        // The bits of numbers that are not negative sort as the numbers do.
        (Reverse(self.rate.to_bits()), safety, Reverse((self.weight * self.high).to_bits()), &self.name)
    }
}

/// Says that a failure rate leaves out what comes after its window, if `latent` components may have more to come.
pub fn latency_warning(latent: usize, window: u32) -> Option<String> {
    (latent > 0).then(|| {
        format!(
            "In {} not proved safe, a fault can still be latent after {}, and the rate leaves out its later failures. \
             Give --window the length of a whole operation.",
            count(latent, "component"),
            count(window as usize, "cycle")
        )
    })
}
