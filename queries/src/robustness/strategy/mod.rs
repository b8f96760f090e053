//! The techniques, one to a file. A strategy takes what is known and a budget, and returns what it has found.
//!
//! To add one, write its file and give it a row in the [schedule](super::portfolio).

mod affine_relations;
mod bdd_reachability;
mod bmc;
mod conjectures;
mod containment;
mod critical_paths;
mod error_patterns;
mod guided_simulation;
mod held_inputs;
mod input_codes;
mod long_simulation;
mod look_ahead;
pub mod multiple;
mod novelty_search;
mod partitioning;
mod pdr;
mod proof_transfer;
mod random_simulation;
mod refinement;
mod semi_formal;
mod signal_correspondence;
mod structure;
mod witness_replay;
mod workload_states;

pub use affine_relations::AffineRelations;
pub use bdd_reachability::BddReachability;
pub use bmc::{Bmc, Frames};
pub use conjectures::Conjectures;
pub use containment::{Containment, Guess};
pub use critical_paths::CriticalPaths;
pub use error_patterns::ErrorPatterns;
pub use guided_simulation::GuidedSimulation;
pub use held_inputs::HeldInputs;
pub use input_codes::InputCodes;
pub use long_simulation::LongSimulation;
pub use look_ahead::LookAhead;
pub use novelty_search::NoveltySearch;
pub use partitioning::{Grouping, Partitioning};
pub use pdr::ProductPdr;
pub use proof_transfer::ProofTransfer;
pub use random_simulation::RandomSimulation;
pub use refinement::Refinement;
pub use semi_formal::SemiFormal;
pub use signal_correspondence::SignalCorrespondence;
pub use structure::Structure;
pub use witness_replay::WitnessReplay;
pub use workload_states::WorkloadStates;

use crate::robustness::context::Context;
use crate::robustness::fault::{Effect, FaultModel, Member, Model, RegionId, StartSet};
use crate::robustness::invariants::{StateFact, StateSpace};
use crate::robustness::reuse::Lineage;
use crate::robustness::simulation::Explorer;
use crate::robustness::status::{Fact, FaultStatus, NEVER, Target};

/// Above this many nodes, the verdicts come before the bounds for shorter windows.
pub const LARGE_MACHINE: usize = 8_000;

/// It lives as long as its slice, so that it can carry on where the last round's budget stopped it.
pub trait Strategy: Send {
    /// Whether its facts are true of such faults. If not, it is never run.
    fn is_sound_for(&self, faults: FaultModel) -> bool;

    /// Whether it is worth running now.
    fn is_due(&self, _context: &Context<'_>, _task: &Task<'_>) -> bool {
        true
    }

    /// Works until it has nothing more to try, or the budget of `context` is spent.
    fn run(&mut self, context: &mut Context<'_>, task: &Task<'_>) -> Facts;
}

/// What is asked, and what is known so far.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub window: u32,
    /// How many rounds came before this one.
    pub round: u32,
    pub status: &'a FaultStatus,
    pub states: &'a StateSpace,
    pub explorer: &'a Explorer,
    pub lineage: &'a Lineage,
}

/// What a strategy vouches for. Witnesses are replayed before they count.
#[derive(Default)]
pub struct Facts {
    pub of_faults: Vec<Fact>,
    pub of_states: Vec<StateFact>,
}

impl Facts {
    pub fn is_empty(&self) -> bool {
        self.of_faults.is_empty() && self.of_states.is_empty()
    }
}

impl FromIterator<Fact> for Facts {
    fn from_iter<I: IntoIterator<Item = Fact>>(facts: I) -> Self {
        Self { of_faults: facts.into_iter().collect(), of_states: Vec::new() }
    }
}

impl FromIterator<StateFact> for Facts {
    fn from_iter<I: IntoIterator<Item = StateFact>>(facts: I) -> Self {
        Self { of_faults: Vec::new(), of_states: facts.into_iter().collect() }
    }
}

impl Task<'_> {
    /// Which classes come first.
    pub fn target(&self, model: &Model) -> Target {
        let is_large: bool = self.states.start == StartSet::Reachable && model.machine.nodes.len() > LARGE_MACHINE;
        if is_large && self.status.open_count(Target::Window(self.window)) > 0 {
            Target::Window(self.window)
        } else {
            Target::EveryFrame(self.window)
        }
    }

    /// When one question is given up.
    pub fn conflicts(&self) -> u64 {
        1_000 << self.round.min(40)
    }

    /// Whether it is time to look beyond the window. Until the verdict is known, a failure within it is likelier.
    pub fn is_safety_due(&self) -> bool {
        (self.round > 0 || self.status.open_count(Target::Window(self.window)) == 0)
            && self.status.open_count(Target::Failure(NEVER)) > 0
    }

    /// The regions with components whose safety is open, in random order but those with a verdict first.
    pub fn regions_of_open_safety(&self, context: &mut Context<'_>) -> Vec<(RegionId, Vec<Member>)> {
        let (model, status): (&Model, &FaultStatus) = (context.model, self.status);
        let is_open = |member: &Member| status.interest(member.component, Target::Failure(NEVER)).is_some();
        let open = model.region_ids().map(|region| (region, model.region(region).members().filter(is_open).collect()));
        let mut regions: Vec<(RegionId, Vec<Member>)> = open.collect();
        regions.retain(|(_, members)| !members.is_empty());
        let may_fail_soon = |member: &Member| status.is_open(member.component, Effect::Failure, self.window);
        regions.sort_by_cached_key(|(_, members)| (members.iter().any(may_fail_soon), context.random.word()));
        regions
    }
}
