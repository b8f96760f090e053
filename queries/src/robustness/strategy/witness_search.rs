//! Lets a search that proves nothing about faults run for stuck-at faults too.

use super::{Facts, Strategy, Task};
use crate::robustness::context::Context;
use crate::robustness::fault::FaultModel;
use crate::robustness::status::Fact;

#[derive(Default)]
pub struct WitnessSearch<S>(S);

impl<S: Strategy> Strategy for WitnessSearch<S> {
    /// Only witnesses get through, and each is replayed.
    fn is_sound_for(&self, faults: FaultModel) -> bool {
        faults.is_single()
    }

    fn is_due(&self, context: &Context<'_>, task: &Task<'_>) -> bool {
        self.0.is_due(context, task)
    }

    fn run(&mut self, context: &mut Context<'_>, task: &Task<'_>) -> Facts {
        let mut facts: Facts = self.0.run(context, task);
        facts.of_faults.retain(|fact| matches!(fact, Fact::Witness(..)));
        facts
    }
}
