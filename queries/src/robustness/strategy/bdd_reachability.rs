//! Finds the exact set of reachable states, by breadth-first search on binary decision diagrams.

use std::sync::{Arc, Weak};

use super::{Facts, LARGE_MACHINE, Strategy, Task};
use crate::engine::bdd::{Reach, Reachability};
use crate::robustness::context::Context;
use crate::robustness::fault::FaultModel;
use crate::robustness::invariants::{Reduced, StateFact};

#[derive(Default)]
pub struct BddReachability {
    /// The machine that is searched.
    reduced: Weak<Reduced>,
    /// `None` once the diagrams have grown too large.
    search: Option<Box<Reachability>>,
}

impl Strategy for BddReachability {
    /// It looks at the good copy alone.
    fn is_sound_for(&self, _: FaultModel) -> bool {
        true
    }

    fn is_due(&self, context: &Context<'_>, task: &Task<'_>) -> bool {
        // Where it must wait its turn, the first round of the others is likelier to pay.
        let has_a_thread: bool = context.threads.count() > 1 && context.model.machine.nodes.len() <= LARGE_MACHINE;
        let has_hope = |reduced: &Arc<Reduced>| self.search.is_some() || !self.is_about(reduced);
        (task.round > 0 || has_a_thread)
            && !task.states.is_exact()
            && task.states.reduced.as_ref().is_some_and(has_hope)
    }

    fn run(&mut self, context: &mut Context<'_>, task: &Task<'_>) -> Facts {
        if let Some(reduced) = task.states.reduced.as_ref().filter(|reduced| !self.is_about(reduced)) {
            let search: Box<Reachability> = Box::new(Reachability::new(&reduced.core_system()));
            *self = Self { reduced: Arc::downgrade(reduced), search: Some(search) };
        }
        let progress: Option<Reach> = self.search.as_mut().map(|search| search.advance(&context.budget, u64::MAX / 2));
        let ended: Option<Box<Reachability>> = self.search.take_if(|_| progress != Some(Reach::Unfinished));
        ended.filter(|_| progress == Some(Reach::Complete)).map(StateFact::Exact).into_iter().collect()
    }
}

impl BddReachability {
    fn is_about(&self, reduced: &Arc<Reduced>) -> bool {
        self.reduced.as_ptr() == Arc::as_ptr(reduced)
    }
}
