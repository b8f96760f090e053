//! Tries faults in the states that the explorer finds, and lets it walk on between batches.

use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::Mutex;

use super::{Facts, Strategy, Task};
use crate::budget::cost;
use crate::robustness::context::Context;
use crate::robustness::fault::FaultModel;
use crate::robustness::options::Technique;
use crate::robustness::simulation::{Explorer, NODES_PER_WALK, try_batch};
use crate::robustness::status::{FaultStatus, NEVER, Proved, Target, Witnessed};

/// The first batches settle so much that the next should wait for them.
const BATCHES_IN_TURN: usize = 2;
/// How often a round explores anew from the initial state, while much of the design has never been stirred.
const FRESH_STARTS: u64 = 2;

#[derive(Default)]
pub struct GuidedSimulation;

impl Strategy for GuidedSimulation {
    /// It simulates one fault at a time.
    fn is_sound_for(&self, faults: FaultModel) -> bool {
        faults.is_single()
    }

    fn is_due(&self, context: &Context<'_>, task: &Task<'_>) -> bool {
        context.model.uses(Technique::Simulation) && !task.states.is_exact()
    }

    fn run(&mut self, context: &mut Context<'_>, task: &Task<'_>) -> Facts {
        let (scratch, target): (Mutex<FaultStatus>, Target) =
            (Mutex::new(task.status.clone()), task.target(context.model));
        let fresh_starts: u64 = if task.round > 1 && is_poorly_explored(task.status) { FRESH_STARTS } else { 0 };
        let gain = |context: &mut Context<'_>, explorer: &Explorer, parts: u64| -> usize {
            let before: usize = scratch.lock().open_count(target);
            try_faults(&mut context.fork_within(context.budget.part(parts)), explorer, &scratch, target, task.round);
            before - scratch.lock().open_count(target)
        };
        // How soon a search stirs a processor varies widely, so one that is stuck is best replaced.
        let mut best: usize = gain(context, task.explorer, 1 + fresh_starts);
        for parts in (1..=fresh_starts).rev() {
            let fresh = Explorer::new(context.model, &mut context.random);
            let own: usize = gain(context, &fresh, parts);
            if own > best {
                best = own;
                task.explorer.replace_with(fresh);
            }
        }
        scratch.into_inner().witnesses_beyond(task.status).collect()
    }
}

/// Walks and tries faults in turn, until several batches in a row find nothing.
fn try_faults(context: &mut Context<'_>, explorer: &Explorer, status: &Mutex<FaultStatus>, target: Target, round: u32) {
    let misses = AtomicUsize::new(0);
    let step = |context: &mut Context<'_>| -> bool {
        let is_worthwhile: bool = misses.load(Ordering::Relaxed) < 4 << (2 * round.min(20));
        if !is_worthwhile || context.budget.is_spent() || status.lock().open_count(target) == 0 {
            return false;
        }
        let before: u64 = context.budget.work_done();
        if try_batch(context, explorer, status, target) {
            misses.store(0, Ordering::Relaxed);
        } else {
            misses.fetch_add(1, Ordering::Relaxed);
        }
        // Walking gets the smaller share.
        let share: u64 = (context.budget.work_done() - before) / 2 + cost::GATE * NODES_PER_WALK as u64 / 8;
        let mut walker: Context<'_> = context.fork_within(context.budget.allowing(share));
        while !walker.budget.is_spent() {
            explorer.walk(&mut walker);
        }
        true
    };
    if round > 0 || (0..BATCHES_IN_TURN).all(|_| step(context)) {
        context.repeat_on_all_threads(step);
    }
}

/// Whether many components have neither a witness of any kind nor a proof that they need none.
fn is_poorly_explored(status: &FaultStatus) -> bool {
    let is_blank = |(witnessed, proved): &(&Witnessed, &Proved)| {
        let is_settled: bool = proved.is_moot || proved.strikes_again && proved.is_safe();
        witnessed.observation().is_none() && proved.clean_at == NEVER && !is_settled
    };
    7 * status.witnessed.iter().zip(&status.proved).filter(is_blank).count() > status.witnessed.len()
}
