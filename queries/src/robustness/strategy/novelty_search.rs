//! Tries faults in states that only a long and exact sequence of inputs reaches, which an [`Archive`] finds.

use std::sync::Arc;

use parking_lot::Mutex;

use super::{Facts, Strategy, Task};
use crate::robustness::context::Context;
use crate::robustness::fault::FaultModel;
use crate::robustness::invariants::StateFact;
use crate::robustness::options::Technique;
use crate::robustness::parallel::Threads;
use crate::robustness::simulation::{Archive, Batch, Request, Stimuli, simulate_requests};
use crate::robustness::status::{FaultStatus, Means, ReachedState, Target};

/// By how many moving flip-flops each archive first tells states apart. Too few hide progress, and too many bury it.
const FIRST_WIDTHS: [usize; 2] = [8, 16];
/// An archive that has stalled gives way to one that is wider by this much.
const WIDENING: usize = 16;
/// For how many cycles faults are followed.
const TAIL: u32 = 64;

#[derive(Default)]
pub struct NoveltySearch {
    archives: [Option<Archive>; FIRST_WIDTHS.len()],
}

impl Strategy for NoveltySearch {
    /// It proves nothing about faults, and each witness is replayed.
    fn is_sound_for(&self, faults: FaultModel) -> bool {
        faults.is_single()
    }

    fn is_due(&self, context: &Context<'_>, task: &Task<'_>) -> bool {
        context.model.uses(Technique::Simulation) && !task.states.is_exact()
    }

    fn run(&mut self, context: &mut Context<'_>, task: &Task<'_>) -> Facts {
        let scratch: Mutex<FaultStatus> = Mutex::new(task.status.clone());
        let archives = FIRST_WIDTHS.into_iter().zip(&mut self.archives);
        let jobs: Vec<(Context<'_>, (usize, &mut Option<Archive>))> = archives
            .map(|archive| (context.fork_within(context.budget.part(FIRST_WIDTHS.len() as u64)), archive))
            .collect();
        let fruitful: Vec<Vec<Arc<ReachedState>>> = context.threads.map(jobs, |(mut context, (width, archive))| {
            context.threads = Threads::ONE;
            let former: Option<Archive> =
                archive.take_if(|one| one.has_stalled() || one.is_full(&context.model.machine));
            let width: usize = former.filter(Archive::has_stalled).map_or(width, |former| former.width + WIDENING);
            let archive: &mut Archive = archive.get_or_insert_with(|| Archive::new(&mut context, task.explorer, width));
            search(&mut context, archive, &scratch, task.window)
        });
        let of_states = fruitful.into_iter().filter(|places| !places.is_empty()).map(StateFact::Reached).collect();
        Facts { of_states, ..scratch.into_inner().witnesses_beyond(task.status).collect() }
    }
}

/// Returns the states among which faults showed something new, for the other strategies to go on from.
fn search(
    context: &mut Context<'_>,
    archive: &mut Archive,
    status: &Mutex<FaultStatus>,
    window: u32,
) -> Vec<Arc<ReachedState>> {
    let model = context.model;
    let mut fruitful: Vec<Arc<ReachedState>> = Vec::new();
    while !context.budget.is_spent() && !archive.has_stalled() && !archive.is_full(&model.machine) {
        archive.walk(context);
        let Some(places) = archive.take_news() else { continue };
        let mut batch = Batch::from_places(model, places);
        let mut stimuli = Stimuli::new(model, &mut context.random);
        batch.fill(model, TAIL.max(window), &mut stimuli, &mut context.random);
        let requests: Vec<Request> = status.lock().requests(model, Target::Failure(TAIL.max(window)), |_| true);
        simulate_requests(context, &mut batch, requests, &mut |batch, copies| {
            status.lock().record(model, batch, copies, Means::Simulation);
        });
        fruitful.extend(batch.used_runs().map(|run| Arc::clone(&run.place)));
    }
    fruitful
}
