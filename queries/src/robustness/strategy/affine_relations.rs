//! Proves that registers hold code words, and so that their syndromes are zero.

use super::{Facts, Strategy, Task};
use crate::engine::{AffineHull, Relations};
use crate::robustness::context::Context;
use crate::robustness::fault::FaultModel;
use crate::robustness::invariants::StateFact;
use crate::robustness::status::{NEVER, Target};

/// Elimination takes cubic time in the flip-flops.
const MAX_FLOPS: usize = 20_000;

#[derive(Default)]
pub struct AffineRelations {
    search: Option<AffineHull>,
    is_done: bool,
}

impl Strategy for AffineRelations {
    /// It looks at the good copy alone.
    fn is_sound_for(&self, _: FaultModel) -> bool {
        true
    }

    /// Most designs are settled in the first round without it.
    fn is_due(&self, context: &Context<'_>, task: &Task<'_>) -> bool {
        let is_open = |target: Target| task.status.open_count(target) > 0;
        task.round > 0
            && (is_open(Target::Window(task.window)) || is_open(Target::Failure(NEVER)))
            && !self.is_done
            && !task.states.is_exact()
            && context.model.machine.flop_count() <= MAX_FLOPS
    }

    fn run(&mut self, context: &mut Context<'_>, task: &Task<'_>) -> Facts {
        let (model, Some(known)) = (context.model, &task.states.invariant) else { return Facts::default() };
        let search = self.search.get_or_insert_with(|| AffineHull::new(&model.machine, known.relations.sums.clone()));
        let (found, calls) = search.advance(&model.machine, &model.kernel, &mut context.random, &context.budget);
        context.count_sat_calls(calls);
        if found.is_some() {
            *self = Self { search: None, is_done: true };
        }
        // New relations start the other searches of the states anew, so they must be good for something.
        found
            .filter(|found: &Relations| !found.constant_gates.is_empty())
            .map(StateFact::Relations)
            .into_iter()
            .collect()
    }
}
