//! Runs the strategies on a slice, and owns all that they keep between rounds.
//!
//! This is the one part of the analysis whose state lives outside salsa: a [`SliceSolver`] for each slice, and the
//! [`History`] of the slices that edits have replaced. Both only ever make an answer come sooner.

mod allowance;
mod history;
mod schedule;
mod search;
mod snapshot;
mod stuck;

pub use history::History;
pub use schedule::Schedule;
pub use snapshot::{FrameTotals, Snapshot};
pub use stuck::{Questions, StuckSolver};

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use self::schedule::Stage;
use self::search::{Knowledge, Round, Search};
use crate::budget::{Budget, Progress};
use crate::robustness::fault::{Model, StartSet};
use crate::robustness::options::{Technique, Until};
use crate::robustness::parallel::Threads;
use crate::robustness::reuse::{FormerSlice, Lineage};
use crate::robustness::status::{FaultStatus, Invariant};

/// What a request wants of a slice.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Goal {
    /// In the order in which they are searched.
    pub starts: Vec<StartSet>,
    pub window: u32,
    pub until: Until,
}

/// The solver state of one slice.
pub struct SliceSolver {
    model: Arc<Model>,
    schedule: Schedule,
    searches: BTreeMap<StartSet, Search>,
    /// Of the searches as they are now, or were when their solvers were freed.
    snapshots: BTreeMap<StartSet, Arc<Snapshot>>,
    pub lineage: Lineage,
}

impl SliceSolver {
    pub fn new(model: Arc<Model>, schedule: Schedule) -> Self {
        Self { model, schedule, searches: BTreeMap::new(), snapshots: BTreeMap::new(), lineage: Lineage::default() }
    }

    /// Whether no round has been finished.
    pub fn is_untouched(&self) -> bool {
        self.searches.values().all(|search| search.round == 0)
    }

    /// What is known for `start`, if it has been searched.
    pub fn snapshot(&self, start: StartSet) -> Option<&Arc<Snapshot>> {
        self.snapshots.get(&start)
    }

    pub fn sat_calls(&self) -> u64 {
        self.searches.values().map(|search| search.resources.sat_calls.load(Ordering::Relaxed)).sum()
    }

    /// One round. Says whether all that `goal` asks is then known.
    pub fn run_round(&mut self, goal: &Goal, threads: Threads, progress: Progress, budget: &Budget) -> bool {
        let Goal { ref starts, window, until } = *goal;
        let (model, lineage): (Arc<Model>, Lineage) = (Arc::clone(&self.model), self.lineage.clone());
        let round = Round { model: &model, lineage: &lineage, window, threads, budget, progress };
        let mut searches: Vec<Search> = starts.iter().map(|&start| self.take_search(start)).collect();
        searches.iter_mut().for_each(|search| search.known.aim_at(until));
        let was_open: Vec<bool> = searches.iter().map(|search| search.known.open_count(window) > 0).collect();
        let carry_over = |from: &Search, to: &mut Search| {
            if model.uses(Technique::CarryOver) {
                to.known.carry_over(&from.known.status, from.known.states.start);
            }
        };
        let whole =
            |search: &mut Search| [Stage::Opening, Stage::Main].into_iter().for_each(|stage| search.run(round, stage));
        match &mut searches[..] {
            [first, second] => {
                first.run(round, Stage::Opening);
                // Later frames come down to a few long questions, which one start set could not spread over the threads.
                if threads.count() > 1 {
                    carry_over(first, second);
                    threads.join(|| first.run(round, Stage::Main), || whole(second));
                } else {
                    first.run(round, Stage::Main);
                    carry_over(first, second);
                    whole(second);
                }
            }
            searches => searches.iter_mut().for_each(whole),
        }
        let is_complete: bool = searches.iter().all(|search| search.known.open_count(window) == 0);
        for (mut search, was_open) in searches.into_iter().zip(was_open) {
            search.round += u32::from(was_open && !budget.is_spent());
            let Knowledge { status, states, is_broken, .. } = &search.known;
            let is_current = |known: &Arc<Snapshot>| !was_open && Arc::ptr_eq(&known.status, status);
            if !self.snapshots.get(&states.start).is_some_and(is_current) {
                let sat_calls: u64 = search.resources.sat_calls.load(Ordering::Relaxed);
                self.snapshots
                    .insert(states.start, Arc::new(Snapshot::new(&model, status, states, *is_broken, sat_calls)));
            }
            self.searches.insert(states.start, search);
        }
        is_complete
    }

    /// Frees the solvers, which are large, and returns what may serve later slices.
    pub fn retire(&mut self) -> Option<FormerSlice> {
        (self.searches, self.lineage.formers) = Default::default();
        let trusted = self.snapshots.iter().filter(|(_, snapshot)| !snapshot.is_broken);
        let statuses: BTreeMap<StartSet, Arc<FaultStatus>> =
            trusted.map(|(&start, known)| (start, Arc::clone(&known.status))).collect();
        let invariant: Option<Arc<Invariant>> =
            self.snapshot(StartSet::Reachable).and_then(|known| known.invariant.clone());
        (!statuses.is_empty())
            .then(|| FormerSlice::new(Arc::clone(&self.model), Arc::clone(&self.lineage.labels), statuses, invariant))
    }

    /// The search of `start`, which knows all that has been found and that holds for it.
    fn take_search(&mut self, start: StartSet) -> Search {
        let mut search: Search = self.searches.remove(&start).unwrap_or_else(|| {
            let mut search = Search::new(&self.model, start, &self.schedule);
            self.snapshot(start).into_iter().for_each(|known| search.resume(&self.model, known));
            search
        });
        let others = self.snapshots.iter().filter(|&(&other, known)| other != start && !known.is_broken);
        for (&other, known) in others.filter(|_| self.model.uses(Technique::CarryOver)) {
            search.known.carry_over(&known.status, other);
        }
        search
    }
}
