//! Proves which flip-flops are constant or equal to another, as the copies of a redundant design are.

use super::{Facts, Strategy, Task};
use crate::engine::Correspondence;
use crate::robustness::context::Context;
use crate::robustness::fault::FaultModel;
use crate::robustness::invariants::{StateFact, find_equalities};

#[derive(Default)]
pub struct SignalCorrespondence(Option<Correspondence>);

impl Strategy for SignalCorrespondence {
    /// It looks at the good copy alone.
    fn is_sound_for(&self, _: FaultModel) -> bool {
        true
    }

    fn is_due(&self, _: &Context<'_>, task: &Task<'_>) -> bool {
        task.states.invariant.is_none()
    }

    fn run(&mut self, context: &mut Context<'_>, _: &Task<'_>) -> Facts {
        let search: &mut Correspondence = self.0.get_or_insert_with(|| Correspondence::new(&context.model.machine));
        find_equalities(context, search).map(StateFact::Relations).into_iter().collect()
    }
}
