//! What is known of the states that a fault can strike in: relations between flip-flops, lemmas, or the exact set.

mod concretize;
mod dead_end;
mod reduced;
mod silence;
mod vacuity;

pub use concretize::Concretizer;
pub use dead_end::{DeadEnd, Obstacle, SAMPLED_CYCLES, find_dead_end, sample_quiet_runs};
pub use reduced::{Concretization, Reduced};
pub use silence::{find_equalities, invariant_of_equalities, is_silent};
pub use vacuity::{QuietRuns, decide_quiet_runs};

use std::sync::Arc;
use std::time::Duration;

use parking_lot::{MappedMutexGuard, Mutex, MutexGuard};

use crate::budget::Budget;
use crate::engine::bdd::Reachability;
use crate::engine::{Relations, Sum};
use crate::robustness::context::Context;
use crate::robustness::encode::{Origin, Unrolling};
use crate::robustness::fault::{Model, StartSet};
use crate::robustness::simulation::Explorer;
use crate::robustness::status::{Invariant, ReachedState, StateCube, Witnessed};

/// A start set, as closely as it is known. Clones share their solvers.
#[derive(Clone)]
pub struct StateSpace {
    pub start: StartSet,
    /// Once relations are proved.
    pub reduced: Option<Arc<Reduced>>,
    pub invariant: Option<Arc<Invariant>>,
    cover: Arc<Mutex<Option<Cover>>>,
}

/// Something that a strategy has found about the good copy.
pub enum StateFact {
    /// As in [`Invariant`]. They imply all earlier ones.
    Relations(Relations),
    /// All the cubes that the PDR of [`Reduced`] has proved unreachable.
    Unreachable(Vec<StateCube>),
    /// A complete search of the core of [`Reduced`].
    Exact(Box<Reachability>),
    /// States that are reachable, and were hard to reach.
    Reached(Vec<Arc<ReachedState>>),
    /// As in [`Model::input_code`].
    InputCode(Vec<Option<Sum>>),
}

/// An unrolling from all states of the start set, and perhaps from more. What a fault cannot do there, it cannot do.
pub struct Cover {
    pub unrolling: Unrolling,
    /// What faults can do there, though perhaps not from a reachable state. Asking again is futile.
    pub suspected: Vec<Witnessed>,
    pub invariant: Option<Arc<Invariant>>,
    /// The round in which it was made.
    round: u32,
}

impl StateSpace {
    pub fn new(start: StartSet) -> Self {
        Self { start, reduced: None, invariant: None, cover: Arc::default() }
    }

    /// With `invariant` from an earlier search, but without its solvers.
    pub fn resumed(model: &Model, start: StartSet, invariant: Option<Arc<Invariant>>) -> Self {
        let reduced: Option<Arc<Reduced>> =
            invariant.as_ref().map(|invariant| Arc::new(Reduced::new(model, invariant)));
        Self { reduced, invariant, ..Self::new(start) }
    }

    /// Whether a cover has no state too many, and the way to each of its states is known.
    pub fn is_exact(&self) -> bool {
        self.start != StartSet::Reachable || self.reduced.as_ref().is_some_and(|reduced| reduced.exact.get().is_some())
    }

    pub fn has_relations_of(&self, other: &Self) -> bool {
        self.reduced.as_ref().map(Arc::as_ptr) == other.reduced.as_ref().map(Arc::as_ptr)
    }

    pub fn add(&mut self, model: &Model, explorer: &Explorer, fact: StateFact) {
        let (known, reduced) = (self.invariant.as_deref(), self.reduced.as_deref());
        let invariant: Invariant = match (fact, known.zip(reduced)) {
            (StateFact::Reached(states), _) => return explorer.adopt(states),
            (StateFact::InputCode(code), _) => return drop(model.input_code.set(code)),
            (StateFact::Relations(relations), _) => {
                let invariant = Invariant {
                    relations,
                    cubes: known.map(|known| known.cubes.clone()).unwrap_or_default(),
                    exact: None,
                };
                self.reduced = Some(Arc::new(Reduced::new(model, &invariant)));
                invariant
            }
            (StateFact::Unreachable(cubes), Some((known, _))) if cubes.len() > known.cubes.len() => {
                Invariant { cubes, ..known.clone() }
            }
            (StateFact::Exact(search), Some((known, reduced))) => {
                Invariant { exact: Some(Arc::new(reduced.adopt_exact(*search))), ..known.clone() }
            }
            _ => return,
        };
        self.invariant = Some(Arc::new(invariant));
    }

    /// The cubes that PDR has proved unreachable, if the invariant lacks some of them.
    pub fn new_lemmas(&self) -> Option<StateFact> {
        let cubes: Vec<StateCube> = self.reduced.as_ref()?.unreachable();
        (cubes.len() > self.invariant.as_ref()?.cubes.len()).then_some(StateFact::Unreachable(cubes))
    }

    /// The cover for what is known. New lemmas wait for the next `round`, since a new cover loses all that its solvers
    /// have learnt. `None` if the budget ran out first.
    pub fn cover(&self, context: &Context<'_>, round: u32) -> Option<MappedMutexGuard<'_, Cover>> {
        let mut cover = self.cover.lock();
        let is_current = |cover: &Cover| match (&cover.invariant, &self.invariant) {
            (Some(old), Some(new)) => {
                let is_alike: bool =
                    Arc::ptr_eq(&old.relations.sums, &new.relations.sums) && old.exact.is_some() == new.exact.is_some();
                Arc::ptr_eq(old, new) || is_alike && (cover.round == round || new.exact.is_some())
            }
            (old, new) => old.is_none() && new.is_none(),
        };
        if !cover.as_ref().is_some_and(is_current) {
            *cover = None;
            let suspected: Vec<Witnessed> = vec![Witnessed::default(); context.model.component_count()];
            // Half a cover is of no use, so the allowance of whoever asks first does not limit it.
            let unrolling: Unrolling = self.unroll(context.model, &context.budget.with_grace(Duration::ZERO))?;
            *cover = Some(Cover { unrolling, suspected, invariant: self.invariant.clone(), round });
        }
        MutexGuard::try_map(cover, Option::as_mut).ok()
    }

    fn unroll(&self, model: &Model, budget: &Budget) -> Option<Unrolling> {
        let invariant: &Invariant = match (self.start, &self.invariant) {
            (StartSet::Near(depth), _) => {
                return Unrolling::new(model, Origin::initial(model), depth + model.slice.loading_steps(), budget);
            }
            (_, None) => return Unrolling::new(model, Origin::anywhere(model), 0, budget),
            (_, Some(invariant)) => invariant,
        };
        let mut unrolling = Unrolling::new(model, Origin::within(invariant), invariant.needs_a_step().into(), budget)?;
        if invariant.needs_a_step() {
            unrolling.require_a_step(model);
        }
        Some(unrolling)
    }
}
