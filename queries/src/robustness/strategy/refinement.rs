//! Bounded model checking with counterexample-guided refinement. For each solution, PDR either finds a way to the
//! state that it begins in, or proves that state unreachable and so tightens the cover.

use super::bmc::Frames;
use super::{Facts, Strategy, Task};
use crate::robustness::bmc::Pass;
use crate::robustness::context::Context;
use crate::robustness::fault::{Effect, FaultModel};
use crate::robustness::invariants::Concretizer;
use crate::robustness::status::{FaultStatus, Target};

/// It costs a run of PDR for each component, so in the first rounds it is only for the last so many.
const FEW_COMPONENTS: usize = 16;

pub struct Refinement(pub Frames);

impl Strategy for Refinement {
    /// As for plain bounded model checking.
    fn is_sound_for(&self, faults: FaultModel) -> bool {
        faults.is_single()
    }

    fn is_due(&self, context: &Context<'_>, task: &Task<'_>) -> bool {
        let open: usize = task.status.open_count(task.target(context.model));
        task.states.reduced.is_some()
            && !task.states.is_exact()
            && open > 0
            && (task.round > 1 || open <= FEW_COMPONENTS)
    }

    fn run(&mut self, context: &mut Context<'_>, task: &Task<'_>) -> Facts {
        let Some(mut cover) = task.states.cover(context, task.round) else { return Facts::default() };
        let Some(concretizer) = Concretizer::new(task.states, &cover) else { return Facts::default() };
        let (mut scratch, target): (FaultStatus, Target) = (task.status.clone(), task.target(context.model));
        let (is_wanted, conflicts): (Vec<bool>, u64) = (scratch.interests(target), task.conflicts());
        for frames in self.0.stretches(task.window) {
            let pass =
                Pass { frames, effects: Effect::BOTH, spans_frames: false, target, conflicts, uses_invariant: true };
            pass.run(context, &mut cover.unrolling, &mut scratch, &is_wanted, Some(&concretizer));
        }
        let facts = scratch.proofs_beyond(task.status).chain(scratch.witnesses_beyond(task.status));
        Facts { of_states: task.states.new_lemmas().into_iter().collect(), ..facts.collect() }
    }
}
