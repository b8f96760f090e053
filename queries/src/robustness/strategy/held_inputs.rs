//! Follows faults to the end of a timer, which random stimuli would restart long before.
//!
//! Faults strike late in a [run with held inputs](HeldRun), so that most need only a short tail.

use std::collections::VecDeque;

use parking_lot::Mutex;

use super::{Facts, Strategy, Task};
use crate::netlist::ComponentId;
use crate::robustness::context::Context;
use crate::robustness::fault::FaultModel;
use crate::robustness::invariants::StateFact;
use crate::robustness::options::Technique;
use crate::robustness::parallel::Threads;
use crate::robustness::simulation::{HeldRun, Request, simulate_requests};
use crate::robustness::status::{FaultStatus, Means, NEVER, Target};

const SHORTEST_TAIL: u32 = 64;
const TAIL_GROWTH: u32 = 8;
/// How many cycles of faulty copies one job takes, so that the end of a budget loses little.
const CYCLES_PER_JOB: u32 = 1 << 17;

#[derive(Default)]
pub struct HeldInputs {
    run: Option<HeldRun>,
    /// The tail that is being tried, and the components that are still to get it.
    tail: u32,
    jobs: VecDeque<Vec<ComponentId>>,
}

impl Strategy for HeldInputs {
    /// It takes a fault below a dominator for one at it.
    fn is_sound_for(&self, faults: FaultModel) -> bool {
        faults.is_single_transient()
    }

    fn is_due(&self, context: &Context<'_>, task: &Task<'_>) -> bool {
        task.round > 1 && context.model.uses(Technique::Simulation) && task.is_safety_due()
    }

    fn run(&mut self, context: &mut Context<'_>, task: &Task<'_>) -> Facts {
        let mut of_states: Vec<StateFact> = Vec::new();
        if self.run.is_none() {
            *self = Self { run: HeldRun::find(context, task.explorer), ..Self::default() };
            of_states.extend(self.run.as_ref().map(|run| StateFact::Reached(run.places.clone())));
        }
        let scratch: Mutex<FaultStatus> = Mutex::new(task.status.clone());
        while let Some(run) = self.run.as_ref().filter(|_| !context.budget.is_spent()) {
            let longest: u32 = run.cycles as u32 + SHORTEST_TAIL;
            if !self.jobs.is_empty() {
                try_tail(context, run, self.tail, &mut self.jobs, &scratch);
            } else if self.tail < longest {
                self.tail = (TAIL_GROWTH * self.tail).clamp(SHORTEST_TAIL, longest);
                let open: Vec<Request> = scratch.lock().requests(context.model, Target::Failure(NEVER), |_| true);
                let components = |job: &[Request]| {
                    job.iter().flat_map(|(_, tallies)| tallies).map(|tally| tally.member.component).collect()
                };
                self.jobs = open.chunks((CYCLES_PER_JOB / self.tail).max(2) as usize).map(components).collect();
            } else {
                self.run = None;
            }
        }
        Facts { of_states, ..scratch.into_inner().witnesses_beyond(task.status).collect() }
    }
}

/// Takes the jobs, a thread to each. Those that the budget cuts short stay.
fn try_tail(
    context: &mut Context<'_>,
    run: &HeldRun,
    tail: u32,
    jobs: &mut VecDeque<Vec<ComponentId>>,
    status: &Mutex<FaultStatus>,
) {
    let jobs: Mutex<&mut VecDeque<Vec<ComponentId>>> = Mutex::new(jobs);
    context.repeat_on_all_threads(|context| {
        let Some(job) = jobs.lock().pop_front() else { return false };
        let model = context.model;
        let requests: Vec<Request> = status.lock().requests(model, Target::Failure(tail), |id| job.contains(&id));
        // A cycle is too little work to share out.
        context.threads = Threads::ONE;
        simulate_requests(context, &mut run.batch(model, tail), requests, &mut |batch, copies| {
            status.lock().record(model, batch, copies, Means::Simulation);
        });
        jobs.lock().extend(context.budget.is_spent().then_some(job));
        !context.budget.is_spent()
    });
}
