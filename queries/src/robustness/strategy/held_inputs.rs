//! Follows faults to the end of a timer, which random stimuli would restart long before.
//!
//! Faults strike late in a [run with held inputs](HeldRun), so that most need only a short tail.

use std::collections::VecDeque;
use std::time::Duration;

use parking_lot::Mutex;

use super::{Facts, Strategy, Task};
use crate::engine::Lanes;
use crate::netlist::ComponentId;
use crate::robustness::context::Context;
use crate::robustness::fault::FaultModel;
use crate::robustness::invariants::StateFact;
use crate::robustness::options::Technique;
use crate::robustness::parallel::Threads;
use crate::robustness::simulation::{HeldRun, HeldScan, Request, simulate_requests};
use crate::robustness::status::{FaultStatus, Means, NEVER, Target};

const SHORTEST_TAIL: u32 = 64;
const TAIL_GROWTH: u32 = 8;
/// How many cycles of faulty copies one job takes, so that the end of a budget loses little.
const CYCLES_PER_JOB: u32 = 1 << 17;
/// A counter without an end must not take all, so a scan ends after so many more rounds.
const MORE_ROUNDS_PER_SCAN: u32 = 2;
/// The work for the bounds of one run's counters.
const BOUNDING_WORK: u64 = 300_000_000;

#[derive(Default)]
pub struct HeldInputs {
    /// With the round in which it began.
    scan: Option<(HeldScan, u32)>,
    run: Option<HeldRun>,
    /// The tail that is being tried, and the components that are still to get it.
    tail: u32,
    jobs: VecDeque<Vec<ComponentId>>,
}

impl Strategy for HeldInputs {
    /// It proves nothing about faults, and each witness is replayed.
    fn is_sound_for(&self, faults: FaultModel) -> bool {
        faults.is_single()
    }

    fn is_due(&self, context: &Context<'_>, task: &Task<'_>) -> bool {
        context.model.uses(Technique::Simulation) && task.is_safety_due()
    }

    fn run(&mut self, context: &mut Context<'_>, task: &Task<'_>) -> Facts {
        let mut of_states: Vec<StateFact> = Vec::new();
        if self.run.is_none() {
            let (scan, since) = self.scan.get_or_insert_with(|| (HeldScan::new(context, task.explorer), task.round));
            scan.advance(context);
            if !scan.is_finished() && task.round < *since + MORE_ROUNDS_PER_SCAN {
                // That something new keeps happening is a find, so the next round's work is not cut.
                return [StateFact::Reached(Vec::new())].into_iter().collect();
            }
            // Half a run is of no use, so the allowance does not limit it.
            let run: Option<HeldRun> =
                scan.longest(&mut context.fork_within(context.budget.with_grace(Duration::ZERO)));
            *self = Self { run, ..Self::default() };
            if let Some(run) = &mut self.run {
                of_states.push(StateFact::Reached(run.places.clone()));
                of_states.extend(counter_bounds(context, task, run));
            }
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

/// The run has seen its counters from end to end, which tells what values they never take.
fn counter_bounds(context: &mut Context<'_>, task: &Task<'_>, run: &mut HeldRun) -> Option<StateFact> {
    let reduced = task.states.reduced.as_ref().filter(|_| !task.states.is_exact())?;
    let mut context: Context<'_> =
        context.fork_within(context.budget.with_grace(Duration::ZERO).allowing(BOUNDING_WORK));
    let mut samples: Vec<Vec<Lanes>> = task.explorer.sample(&mut context)?;
    samples.append(&mut run.samples);
    reduced.bound_counters(&mut context, &samples);
    task.states.new_lemmas()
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
