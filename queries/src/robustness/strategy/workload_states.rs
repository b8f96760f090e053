//! Tries faults in the states that a workload passes through, and leaves those states to the other strategies.
//!
//! Only the workload's inputs are taken. The slice simulates them itself from an initial state, so every state is
//! reachable, whatever the waveform says.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use fixedbitset::FixedBitSet;

use super::{Facts, Strategy, Task};
use crate::engine::Lanes;
use crate::robustness::context::Context;
use crate::robustness::fault::FaultModel;
use crate::robustness::invariants::StateFact;
use crate::robustness::options::Technique;
use crate::robustness::reuse::{Guide, Translation};
use crate::robustness::simulation::Batch;
use crate::robustness::status::{FaultStatus, Means, ReachedState, Rows, Run, Target};

const BATCHES: usize = 4;
/// How far faults are followed beyond the window, in turn.
const TAILS: [u32; 2] = [64, 512];

#[derive(Default)]
pub struct WorkloadStates {
    /// The one that the runs are of.
    guide: Option<Arc<Guide>>,
    runs: Vec<Run>,
    /// Each a batch of the runs, and a tail unless it is for the window.
    jobs: VecDeque<(usize, Option<u32>)>,
}

impl Strategy for WorkloadStates {
    /// It proves nothing about faults, and each witness is replayed.
    fn is_sound_for(&self, faults: FaultModel) -> bool {
        faults.is_single()
    }

    fn is_due(&self, context: &Context<'_>, task: &Task<'_>) -> bool {
        context.model.uses(Technique::Simulation) && (self.new_guide(task).is_some() || !self.jobs.is_empty())
    }

    fn run(&mut self, context: &mut Context<'_>, task: &Task<'_>) -> Facts {
        let mut of_states: Vec<StateFact> = Vec::new();
        if let Some(guide) = self.new_guide(task) {
            // Half a run is of no use, so the allowance does not limit it.
            let whole: &mut Context<'_> = &mut context.fork_within(context.budget.with_grace(Duration::ZERO));
            let Some(runs) = runs_along(whole, task, guide) else { return Facts::default() };
            of_states.push(StateFact::Reached(runs.iter().map(|run| Arc::clone(&run.place)).collect()));
            let tails = [None].into_iter().chain(TAILS.map(Some));
            let jobs = tails.flat_map(|tail| (0..runs.len().div_ceil(Lanes::COUNT)).map(move |batch| (batch, tail)));
            *self = Self { guide: Some(Arc::clone(guide)), jobs: jobs.collect(), runs };
        }
        let mut scratch: FaultStatus = task.status.clone();
        while let Some(&(batch, tail)) = self.jobs.front().filter(|_| !context.budget.is_spent()) {
            let runs: &[Run] = &self.runs[batch * Lanes::COUNT..self.runs.len().min((batch + 1) * Lanes::COUNT)];
            let target: Target = tail.map_or(Target::Window(task.window), Target::Failure);
            let mut batch = Batch::from_runs(context.model, runs, tail.unwrap_or(task.window), &mut context.random);
            scratch.simulate(context, &mut batch, target, Means::Simulation);
            if !context.budget.is_spent() {
                self.jobs.pop_front();
            }
        }
        Facts { of_states, ..scratch.witnesses_beyond(task.status).collect() }
    }
}

impl WorkloadStates {
    fn new_guide<'a>(&self, task: &Task<'a>) -> Option<&'a Arc<Guide>> {
        task.lineage.guide.as_ref().filter(|guide| self.guide.as_ref().is_none_or(|own| !Arc::ptr_eq(own, guide)))
    }
}

/// Runs that begin at even distances along the workload, and go on with its inputs. `None` if the budget ran out.
fn runs_along(context: &mut Context<'_>, task: &Task<'_>, guide: &Guide) -> Option<Vec<Run>> {
    // The step that loads the initial state takes a row of its own.
    let lead: usize = context.model.slice.loading_steps() as usize;
    let length: usize = lead + guide.rows.len();
    let rows = |first: usize, count: usize| {
        let bit = |row: usize, column: usize| guide.rows.get((first + row).saturating_sub(lead), column);
        Rows::new(count.min(length - first), guide.labels.inputs.len(), bit)
    };
    let (mut place, mut runs): (Arc<ReachedState>, Vec<Run>) = (ReachedState::start(FixedBitSet::new()), Vec::new());
    for cycle in (lead..length).step_by(guide.rows.len().div_ceil(BATCHES * Lanes::COUNT).max(1)) {
        place = place.then(rows(place.cycle, cycle - place.cycle), FixedBitSet::new());
        runs.push(Run { place: Arc::clone(&place), inputs: rows(cycle, TAILS[TAILS.len() - 1] as usize) });
    }
    let translation = Translation::new(&guide.labels, &task.lineage.labels, task.states.start);
    translation.runs(context, &runs.iter().collect::<Vec<&Run>>())
}
