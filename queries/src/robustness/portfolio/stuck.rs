//! Takes the questions about the stuck-at faults of a slice through their rounds in turn.
//!
//! They share what is proved of the reachable states, and an answer to one often makes the others needless.

use std::sync::Arc;

use super::{Goal, Schedule, SliceSolver, Snapshot};
use crate::budget::{Budget, Progress};
use crate::netlist::{ComponentId, NetId};
use crate::robustness::fault::{Model, Rules, StartSet, StuckAt, Watch, one_frame};
use crate::robustness::invariants::StateSpace;
use crate::robustness::options::Until;
use crate::robustness::parallel::Threads;
use crate::robustness::reuse::Lineage;
use crate::robustness::status::FaultStatus;
use crate::structure::faults::Slice;

/// How far bounded model checking looks. No answer depends on it.
const WINDOW: u32 = 10;

/// Something for each question about a fault.
#[derive(Clone)]
pub struct Questions<T> {
    /// Can it make a data output wrong unreported?
    pub fails: T,
    /// For each alarm, can it raise that?
    pub raises: Vec<T>,
    /// Can it change anything in one frame from any state? `None` where that is the first question again.
    pub has_effect: Option<T>,
}

impl<T> Questions<T> {
    pub fn iter(&self) -> impl Iterator<Item = &T> {
        std::iter::once(&self.fails).chain(&self.raises).chain(&self.has_effect)
    }

    pub fn map<R>(&self, mut each: impl FnMut(&T) -> R) -> Questions<R> {
        let (fails, raises): (R, Vec<R>) = (each(&self.fails), self.raises.iter().map(&mut each).collect());
        Questions { fails, raises, has_effect: self.has_effect.as_ref().map(each) }
    }
}

pub struct StuckSolver {
    solvers: Questions<SliceSolver>,
    /// As the last round left them.
    states: Option<StateSpace>,
}

impl StuckSolver {
    /// `alarms` has the nets of each alarm.
    pub fn new(slice: &Arc<Slice>, faults: &[StuckAt], alarms: &[Vec<NetId>], rules: &Rules) -> Self {
        let solver = |slice: Arc<Slice>, faults: Vec<StuckAt>, rules: Rules, watch: Watch| {
            SliceSolver::new(Arc::new(Model::stuck_at(slice, rules, faults, watch)), Schedule::stuck_at())
        };
        let watching = |watch: Watch| solver(Arc::clone(slice), faults.to_vec(), rules.clone(), watch);
        let has_effect = (!slice.logic.flops().is_empty() || !slice.alarms.is_empty()).then(|| {
            let (frame, faults): (Slice, Vec<StuckAt>) = one_frame(slice, faults);
            solver(Arc::new(frame), faults, Rules { alarm_delay: 0, ..rules.clone() }, Watch::Data)
        });
        let raises: Vec<SliceSolver> = alarms.iter().cloned().map(Watch::Alarms).map(watching).collect();
        Self { solvers: Questions { fails: watching(Watch::Data), raises, has_effect }, states: None }
    }

    /// Gives the questions about runs the workload to search from.
    pub fn follow(&mut self, lineage: &Lineage) {
        let Questions { fails, raises, .. } = &mut self.solvers;
        std::iter::once(fails).chain(raises).for_each(|solver| solver.lineage = lineage.clone());
    }

    /// One round for each question. Says whether all is then known.
    pub fn run_round(&mut self, threads: Threads, budget: &Budget) -> bool {
        let Self { solvers: Questions { fails, raises, has_effect }, states } = self;
        let is_idle = |has_effect: Option<&SliceSolver>, fault: ComponentId| {
            has_effect.and_then(SliceSolver::status).is_some_and(|status| status.proved[fault.index()].is_safe())
        };
        let mut is_complete: bool =
            fails.run_stuck_round(|fault| is_idle(has_effect.as_ref(), fault), states, threads, budget);
        for solver in raises.iter_mut() {
            let is_moot = |fault: ComponentId| fails.has_witness(fault) || is_idle(has_effect.as_ref(), fault);
            is_complete &= solver.run_stuck_round(is_moot, states, threads, budget);
        }
        if let Some(solver) = has_effect {
            let shows =
                |fault: ComponentId| fails.has_witness(fault) || raises.iter().any(|one| one.has_witness(fault));
            is_complete &= solver.run_stuck_round(shows, &mut None, threads, budget);
        }
        is_complete
    }

    /// Each question's model, and what is known of it. Ask after a round.
    pub fn answers(&self) -> Questions<(Arc<Model>, Arc<Snapshot>)> {
        self.solvers.map(|solver| {
            (Arc::clone(&solver.model), Arc::clone(solver.snapshot(solver.start()).expect("it has been searched")))
        })
    }
}

impl SliceSolver {
    /// No step leaves either set, which the proofs about stuck-at faults rely on.
    fn start(&self) -> StartSet {
        if self.model.machine.flop_count() == 0 { StartSet::Near(0) } else { StartSet::Reachable }
    }

    fn status(&self) -> Option<&FaultStatus> {
        self.snapshot(self.start()).map(|snapshot| &*snapshot.status)
    }

    fn has_witness(&self, fault: ComponentId) -> bool {
        self.status().is_some_and(|status| status.witnessed[fault.index()].failure.is_some())
    }

    /// A round for the faults that are not moot, from what `states` knows and with what it finds added there.
    fn run_stuck_round(
        &mut self,
        is_moot: impl Fn(ComponentId) -> bool,
        states: &mut Option<StateSpace>,
        threads: Threads,
        budget: &Budget,
    ) -> bool {
        let (start, total): (StartSet, usize) = (self.start(), self.model.component_count());
        let mut search = self.take_search(start);
        let status: &mut FaultStatus = Arc::make_mut(&mut search.known.status);
        for (fault, proved) in status.components().zip(&mut status.proved) {
            (proved.strikes_again, proved.is_moot) = (true, is_moot(fault));
        }
        if let Some(StateSpace { reduced, invariant, .. }) = states.take() {
            (search.known.states.reduced, search.known.states.invariant) = (reduced, invariant);
        }
        self.searches.insert(start, search);
        let window: u32 = if start == StartSet::Reachable { WINDOW } else { 1 };
        let goal = Goal { starts: vec![start], window, until: Until::Safe };
        let is_complete: bool = self.run_round(&goal, threads, Progress { stage: "", done: 0, total }, budget);
        *states = self.searches.get(&start).map(|search| search.known.states.clone());
        is_complete
    }
}
