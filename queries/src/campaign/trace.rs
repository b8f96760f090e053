//! The run of one fault, in the form that the robustness analysis has for its witnesses.

use std::ops::ControlFlow;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::model::{Model, Target};
use super::plan::Plan;
use super::result::{Campaign, FaultResult, Outcome};
use crate::netlist::{Design, Logic, NetId};
use crate::robustness::{Harm, Robustness, RobustnessSettings, Trace, summarize};
use crate::syntax::Diagnostic;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FaultTrace {
    /// The model that the others speak of. Its resets are inputs, and for a stuck-at fault each line is a net.
    pub design: Arc<Design>,
    /// A result without components, which has the alarms and the data outputs.
    pub set_up: Robustness,
    /// The workload from power-up until the outcome is settled, unless the fault is masked or unknown. For one that is
    /// detected, the alarm takes the place of the wrong output.
    pub trace: Option<Trace>,
}

impl Plan<'_> {
    /// `result` is one of `campaign`, which this plan gave.
    pub(crate) fn trace(&self, campaign: &Campaign, result: FaultResult) -> Result<FaultTrace, Diagnostic> {
        let (model, mut settings): (&Model, RobustnessSettings) = (&self.model, RobustnessSettings::default());
        (settings.alarms, settings.alarm_delay) = (self.settings.alarms.clone(), self.settings.alarm_delay);
        let observed = (model.alarms.clone(), model.conditions.clone());
        let set_up: Robustness = summarize((&model.design, &Arc::default()), observed, &settings, &[], Vec::new());
        let end: u32 = campaign.cycles.end - 1;
        let span: Option<(Harm, u32, u32)> = match (result.outcome, result.cycle) {
            (Outcome::Residual, Some(cycle)) => Some((Harm::WrongOutput, cycle, cycle + self.settings.alarm_delay)),
            (Outcome::Detected, Some(cycle)) => Some((Harm::WrongOutput, cycle, cycle)),
            (Outcome::Open, Some(cycle)) => Some((Harm::WrongOutput, cycle, end)),
            (Outcome::Latent, _) => Some((Harm::CorruptState, end, end)),
            _ => None,
        };
        let trace = |(effect, effect_cycle, last): (Harm, u32, u32)| -> Result<Trace, Diagnostic> {
            let stored = campaign.checkpoint.survey.power_up.iter().enumerate();
            let stored: FxHashMap<NetId, bool> =
                stored.filter_map(|(flop, &bit)| Some((model.flop_net(flop)?, bit))).collect();
            let Target { nets, value, .. } = &model.targets[result.site];
            let trace = Trace {
                effect,
                start: model.design.logic.flops().iter().map(|flop| stored.get(&flop.state) == Some(&true)).collect(),
                inputs: self.inputs_through(last)?,
                fault_cycle: result.strike as usize,
                flipped: nets.to_vec(),
                effect_cycle: effect_cycle as usize,
            };
            Ok(match *value {
                Some(value) => trace.with_stuck_nets(&model.design.logic, nets, value),
                None => trace,
            })
        };
        Ok(FaultTrace { design: Arc::clone(&model.design), set_up, trace: span.map(trace).transpose()? })
    }

    /// As [`Trace::inputs`] has them. No open net goes its own way.
    fn inputs_through(&self, last: u32) -> Result<Vec<Vec<bool>>, Diagnostic> {
        let logic: &Logic = &self.model.design.logic;
        let place = |input: usize| logic.inputs().binary_search(&self.model.input_net(input)?).ok();
        let places: Vec<Option<usize>> = (0..self.binding.inputs.len()).map(place).collect();
        let (width, mut rows): (usize, Vec<Vec<bool>>) = (logic.inputs().len() + logic.open_nets().len(), Vec::new());
        self.replay(|number, cycle| {
            let row: &mut Vec<bool> = rows.push_mut(vec![false; width]);
            for (level, place) in self.binding.levels(cycle.samples).zip(&places) {
                place.iter().for_each(|&place| row[place] = level.or(self.settings.x_value) == Some(true));
            }
            if number < last { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        Ok(rows)
    }
}
