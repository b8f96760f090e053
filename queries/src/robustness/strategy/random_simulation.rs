//! Random simulation from one of the paper's two start sets.

use super::{Facts, Strategy, Task};
use crate::budget::cost;
use crate::engine::{Lanes, replicas};
use crate::robustness::context::Context;
use crate::robustness::fault::{FaultModel, StartSet};
use crate::robustness::options::Technique;
use crate::robustness::simulation::{Batch, Stimuli};
use crate::robustness::status::{Means, Target};

/// It goes on while a batch settles a component per this much work, which is about what a solver call costs.
const WORK_PER_NEWS: u64 = 20_000 * cost::VISIT;

#[derive(Default)]
pub struct RandomSimulation {
    /// The longest window that it has done.
    window: u32,
}

impl Strategy for RandomSimulation {
    /// It simulates one fault at a time.
    fn is_sound_for(&self, faults: FaultModel) -> bool {
        faults.is_single()
    }

    fn is_due(&self, context: &Context<'_>, task: &Task<'_>) -> bool {
        context.model.uses(Technique::Simulation) && self.window < task.window
    }

    fn run(&mut self, context: &mut Context<'_>, task: &Task<'_>) -> Facts {
        let (model, target, mut scratch) = (context.model, Target::EveryFrame(task.window), task.status.clone());
        let depth: Option<u32> = if let StartSet::Near(depth) = task.states.start { Some(depth) } else { None };
        let replicas: Vec<usize> = if depth.is_none() { replicas(&model.machine) } else { Vec::new() };
        while scratch.open_count(target) > 0 && !context.budget.is_spent() {
            let mut stimuli = Stimuli::new(model, &mut context.random);
            let origin: Vec<Lanes> = if depth.is_some() {
                model.machine.initial_lanes(&mut context.random)
            } else {
                any_states(context, &replicas)
            };
            let (mut batch, before): (Batch, u64) = (Batch::new(origin, Vec::new()), context.budget.work_done());
            // A state that follows another is consistent in ways that a random one is not, such as its parity.
            let cycles: u32 =
                depth.unwrap_or(u32::from(!model.machine.alarms.is_empty())) + model.slice.loading_steps();
            batch.wander(model, cycles as usize, &mut stimuli, &mut context.random);
            batch.fill(model, task.window, &mut stimuli, &mut context.random);
            context.budget.charge(u64::from(cycles) * model.cycle_cost());
            let news: u64 = scratch.simulate(context, &mut batch, target, Means::Simulation) as u64;
            if news * WORK_PER_NEWS < context.budget.work_done() - before + WORK_PER_NEWS {
                break;
            }
        }
        if !context.budget.is_spent() {
            self.window = task.window;
        }
        scratch.witnesses_beyond(task.status).collect()
    }
}

/// Random states, sparse and dense ones among them. In some, redundant copies agree, since a
/// comparator would hardly ever be quiet otherwise.
fn any_states(context: &mut Context<'_>, replicas: &[usize]) -> Vec<Lanes> {
    let agrees: Lanes =
        context.random.biased_lanes(if context.model.machine.alarms.is_empty() { 0.125 } else { 0.875 });
    let (is_sparse, is_dense): (Lanes, Lanes) = (context.random.biased_lanes(0.25), context.random.biased_lanes(0.125));
    let mut state: Vec<Lanes> = Vec::new();
    for &leader in replicas {
        let own: Lanes = context.random.lanes() & (!is_sparse | context.random.biased_lanes(0.25))
            | is_dense & context.random.biased_lanes(0.75);
        state.push(state.get(leader).map_or(own, |&shared| agrees.select(shared, own)));
    }
    state
}
