//! The run of one fault, to be shown or replayed.

use std::ops::ControlFlow;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::model::{Model, Target};
use super::plan::Plan;
use super::result::{Campaign, FaultResult, Outcome};
use crate::netlist::{Design, NetId};
use crate::syntax::Diagnostic;

/// The workload from the first cycle that counts until a fault's outcome is settled.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FaultTrace {
    pub name: String,
    pub result: FaultResult,
    /// The model that all nets here belong to. Its resets are inputs, and for a stuck-at fault each line is a net.
    pub design: Arc<Design>,
    /// Each with the level at which it is raised.
    pub alarms: Vec<(NetId, bool)>,
    /// Each data output, with the nets of which one must be at its level in either copy for it to count, if any.
    pub data_outputs: Vec<(NetId, Vec<(NetId, bool)>)>,
    /// The nets that the fault holds or inverts.
    pub nets: Vec<NetId>,
    /// What it holds them at, unless it is transient.
    pub stuck_at: Option<bool>,
    /// The number that the workload has for the first of `inputs`.
    pub first_cycle: u32,
    /// A value per flip-flop of the logic.
    pub start: Vec<bool>,
    /// Per cycle, a value per input of the logic.
    pub inputs: Vec<Vec<bool>>,
}

impl Plan<'_> {
    /// `result` is one of `campaign`, which this plan gave.
    pub(crate) fn trace(&self, campaign: &Campaign, result: FaultResult) -> Result<FaultTrace, Diagnostic> {
        let (model, logic): (&Model, _) = (&self.model, &self.model.design.logic);
        let last: u32 = match (result.outcome, result.cycle) {
            (Outcome::Residual, Some(cycle)) => cycle + self.settings.alarm_delay,
            (Outcome::Detected | Outcome::Unknown, Some(cycle)) => cycle,
            _ => campaign.cycles.end - 1,
        };
        let mut inputs: Vec<Vec<bool>> = Vec::new();
        self.replay(|number, cycle| {
            if number >= campaign.cycles.start {
                let row: &mut Vec<bool> = inputs.push_mut(vec![false; logic.inputs().len()]);
                for (input, level) in self.binding.levels(cycle.samples).enumerate() {
                    if let Some(place) = model.input_net(input).and_then(|net| logic.inputs().binary_search(&net).ok())
                    {
                        row[place] = level.or(self.settings.x_value) == Some(true);
                    }
                }
            }
            if number < last { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        let stored = campaign.checkpoint.survey.start.iter().enumerate();
        let stored: FxHashMap<NetId, bool> =
            stored.filter_map(|(flop, &value)| Some((model.flop_net(flop)?, value))).collect();
        let data = logic.outputs().iter().filter(|&&net| model.alarms.iter().all(|&(alarm, _)| alarm != net));
        let Target { nets, value, .. } = &model.targets[result.site];
        Ok(FaultTrace {
            name: campaign.name(&result),
            result,
            design: Arc::clone(&model.design),
            alarms: model.alarms.clone(),
            data_outputs: data.map(|&net| (net, model.conditions.get(&net).cloned().unwrap_or_default())).collect(),
            nets: nets.to_vec(),
            stuck_at: *value,
            first_cycle: campaign.cycles.start,
            start: logic.flops().iter().map(|flop| stored[&flop.state]).collect(),
            inputs,
        })
    }
}
