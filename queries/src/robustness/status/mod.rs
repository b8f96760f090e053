//! What is known of each fault: a witness from below, and proofs with their evidence from above.

mod evidence;
mod facts;
mod invariant;
mod witness;

pub use evidence::{
    ErrorPattern, Evidence, Footprint, Grounds, HarmlessPatterns, Means, ProductBit, ProductInvariant, Reason,
};
pub use facts::{Exclusion, Fact, NEVER, Observation, Proved, Witnessed, is_open};
pub use invariant::{Invariant, StateCube, StateSet, outside_cubes};
pub use witness::{ReachedState, Rows, Run, Witness, pack, read_lane, states_in_lanes, write_lanes};

use crate::netlist::ComponentId;
use crate::robustness::fault::Effect;

/// What is known of the components of a slice, for one start set.
///
/// A strategy works on a copy, and hands back just the facts that it can vouch for. So it may assume what it likes.
#[derive(Clone)]
pub struct FaultStatus {
    pub witnessed: Vec<Witnessed>,
    pub proved: Vec<Proved>,
    /// Whether nothing counts as open about a component once its safety is decided.
    pub only_safety: bool,
}

/// How far a search looks.
#[derive(Clone, Copy, Debug)]
pub enum Target {
    /// For the class at every window up to this one.
    EveryFrame(u32),
    /// For the class at this window.
    Window(u32),
    /// For a failure at any time, looking this far.
    Failure(u32),
}

impl Target {
    pub fn horizon(self) -> u32 {
        let (Self::EveryFrame(horizon) | Self::Window(horizon) | Self::Failure(horizon)) = self;
        horizon
    }
}

impl FaultStatus {
    /// Nothing is known.
    pub fn new(components: usize) -> Self {
        Self {
            witnessed: vec![Witnessed::default(); components],
            proved: vec![Proved::default(); components],
            only_safety: false,
        }
    }

    pub fn is_open(&self, component: ComponentId, effect: Effect, frame: u32) -> bool {
        let (witnessed, proved): (&Witnessed, &Proved) =
            (&self.witnessed[component.index()], &self.proved[component.index()]);
        !(self.only_safety && (proved.is_safe() || witnessed.failure.is_some()))
            && is_open(effect, witnessed, proved, frame)
    }

    /// The last frame in which a run could still tell something new about `component`.
    pub fn interest(&self, component: ComponentId, target: Target) -> Option<u32> {
        let (witnessed, proved): (&Witnessed, &Proved) =
            (&self.witnessed[component.index()], &self.proved[component.index()]);
        let is_open_at = |frame: u32| Effect::BOTH.iter().any(|&effect| self.is_open(component, effect, frame));
        match target {
            _ if proved.is_moot => None,
            Target::EveryFrame(horizon) => Some(horizon.min(witnessed.fails_at() - 1).min(if proved.is_safe() {
                proved.clean_at - 1
            } else {
                NEVER
            }))
            .filter(|&frame| frame > 0 && is_open_at(frame)),
            Target::Window(horizon) => is_open_at(horizon).then_some(horizon),
            Target::Failure(horizon) => {
                (witnessed.failure.is_none() && proved.sound_through < horizon).then_some(horizon)
            }
        }
    }

    /// Per component, whether it is open.
    pub fn interests(&self, target: Target) -> Vec<bool> {
        self.components().map(|component| self.interest(component, target).is_some()).collect()
    }

    pub fn open_count(&self, target: Target) -> usize {
        self.components().filter(|&component| self.interest(component, target).is_some()).count()
    }

    pub fn add(&mut self, fact: Fact) {
        match fact {
            Fact::Witness(component, effect, seen) => _ = self.witnessed[component.index()].record(effect, seen),
            Fact::Proof(component, exclusion, reason) => self.proved[component.index()].exclude(exclusion, &reason),
        }
    }

    /// The witnesses that show more than `known` does.
    pub fn witnesses_beyond(&self, known: &Self) -> impl Iterator<Item = Fact> {
        self.components().filter_map(|component| {
            let (effect, seen) = self.witnessed[component.index()].observation()?;
            let is_news: bool = known.witnessed[component.index()].is_improved_by(effect, seen.frame);
            is_news.then(|| Fact::Witness(component, effect, seen.clone()))
        })
    }

    /// The proofs that exclude more than `known` does.
    pub fn proofs_beyond(&self, known: &Self) -> impl Iterator<Item = Fact> {
        self.components().flat_map(move |component| {
            let news = self.proved[component.index()].exclusions();
            let news = news.filter(move |&(exclusion, _)| known.proved[component.index()].is_improved_by(exclusion));
            news.map(move |(exclusion, reason)| Fact::Proof(component, exclusion, reason.clone()))
        })
    }

    pub fn components(&self) -> impl Iterator<Item = ComponentId> + use<> {
        (0..self.proved.len()).map(ComponentId::new)
    }
}
