//! Semi-formal search: asks the solver for faults near states that simulation has reached.
//!
//! What it cannot find there proves nothing, so it hands back only its witnesses.

use std::sync::Arc;

use super::{Facts, Strategy, Task};
use crate::robustness::bmc::Pass;
use crate::robustness::context::Context;
use crate::robustness::encode::{Origin, Unrolling};
use crate::robustness::fault::{Effect, FaultModel, Model};
use crate::robustness::invariants::StateFact;
use crate::robustness::status::{Fact, FaultStatus, Means, ReachedState, Target};

#[derive(Default)]
pub struct SemiFormal;

impl Strategy for SemiFormal {
    /// It simulates one fault at a time.
    fn is_sound_for(&self, faults: FaultModel) -> bool {
        faults.is_single()
    }

    fn is_due(&self, context: &Context<'_>, task: &Task<'_>) -> bool {
        task.round > 1 && !task.states.is_exact() && task.status.open_count(task.target(context.model)) > 0
    }

    fn run(&mut self, context: &mut Context<'_>, task: &Task<'_>) -> Facts {
        let (model, target, round): (&Model, Target, usize) =
            (context.model, task.target(context.model), task.round as usize);
        let (mut scratch, third): (FaultStatus, u64) = (task.status.clone(), context.budget.work_left() / 3);
        while !context.budget.is_spent() && scratch.open_count(target) > 0 {
            let (origin, lead_in): (Origin, usize) = match context.random.below(4) {
                0 => (Origin::initial(model), context.random.below(4 * round)),
                _ => (Origin::at(task.explorer.any_place(&mut context.random)), context.random.below(3 * round)),
            };
            context.budget.charge(model.cycle_cost());
            let mut attempt: Context<'_> = context.fork_within(context.budget.allowing(third));
            let Some(mut unrolling) = Unrolling::new(model, origin, lead_in as u32, &attempt.budget) else { continue };
            for (frame, effects) in [(1, Effect::BOTH), (target.horizon(), &[Effect::Failure][..])] {
                let (frames, conflicts, is_wanted) = (frame..=frame, 100 * round as u64, scratch.interests(target));
                let pass = Pass { frames, effects, spans_frames: true, target, conflicts, uses_invariant: true };
                pass.run(&mut attempt, &mut unrolling, &mut scratch, &is_wanted, None);
            }
            scratch.proved.clone_from(&task.status.proved);
        }
        let mut facts: Facts = scratch.witnesses_beyond(task.status).collect();
        let solved = facts.of_faults.iter().filter_map(|fact| match fact {
            Fact::Witness(.., seen) if seen.means == Means::Formal => Some(Arc::clone(&seen.witness.run.place)),
            _ => None,
        });
        let reached: Vec<Arc<ReachedState>> = solved.collect();
        facts.of_states.extend((!reached.is_empty()).then_some(StateFact::Reached(reached)));
        facts
    }
}
