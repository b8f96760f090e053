//! What the graph of the slice says by itself: a fault cannot show before it has passed the flip-flops on its way.

use super::{Facts, Strategy, Task};
use crate::robustness::context::Context;
use crate::robustness::fault::{FaultModel, Model};
use crate::robustness::options::Technique;
use crate::robustness::status::{Evidence, Exclusion, Fact, Means, NEVER, Reason};

#[derive(Default)]
pub struct Structure;

impl Strategy for Structure {
    /// Of several faults, one that reaches no output can still suppress the alarm for another.
    fn is_sound_for(&self, faults: FaultModel) -> bool {
        faults.count == 1
    }

    fn is_due(&self, _: &Context<'_>, task: &Task<'_>) -> bool {
        task.round == 0
    }

    fn run(&mut self, context: &mut Context<'_>, task: &Task<'_>) -> Facts {
        let (model, mut facts): (&Model, Facts) = (context.model, Facts::default());
        let [too_far, no_path]: [Reason; 2] =
            [Means::Mp, Means::Formal].map(|means| Reason::new(means, Evidence::Structure));
        let mut has_path: Vec<bool> = vec![false; model.component_count()];
        model.members().for_each(|(_, member)| has_path[member.component.index()] = true);
        for component in task.status.components() {
            let mut prove = |exclusion: Exclusion, reason: &Reason| {
                facts.of_faults.push(Fact::Proof(component, exclusion, reason.clone()));
            };
            if model.uses(Technique::Mp) {
                prove(Exclusion::FailureThrough(model.mp(component).unwrap_or(NEVER)), &too_far);
            }
            if !has_path[component.index()] {
                prove(Exclusion::FailureThrough(NEVER), &no_path);
                prove(Exclusion::CorruptionAfter(1), &no_path);
            }
        }
        facts
    }
}
