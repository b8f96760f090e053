//! Everything learnt about one slice: facts, solvers and witnesses.
//!
//! To the database this is a hint. A query asks it to settle one frame and memoizes the classes;
//! what else it happens to know only makes the next query faster.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use super::bounded::BoundedSearch;
use super::facts::{Effect, Shown, Source};
use super::legacy::{Labels, Legacy};
use super::model::Model;
use super::parallel::Threads;
use super::reachable::ReachableSearch;
use super::search::{FaultSimulator, Findings, Lab, Reach};
use super::study::{Classes, Safety, Study};
use super::witness::Run;
use super::{StartSet, Technique};
use crate::budget::Budget;
use crate::engine::Random;

const SHORTEST_ROUND: Duration = Duration::from_secs(2);

pub(crate) struct Workbench {
    model: Arc<Model>,
    simulator: FaultSimulator,
    random: Random,
    stations: BTreeMap<StartSet, Station>,
    /// How far simulation looks ahead of the frame that is asked for.
    horizon: u32,
    threads: Threads,
    pub(super) labels: Labels,
    pub(super) legacies: Vec<Arc<Legacy>>,
    has_worked: bool,
}

/// The work on one start set.
struct Station {
    study: Study,
    search: Option<Search>,
    rounds: u32,
    is_round_due: bool,
    /// When the present round must end.
    round_end: Option<Instant>,
}

enum Search {
    Bounded(Box<BoundedSearch>),
    Reachable(Box<ReachableSearch>),
}

/// What a query wants settled.
#[derive(Clone, Copy)]
enum Task {
    Frame(u32),
    Safety,
}

impl Workbench {
    pub(super) fn new(model: Arc<Model>) -> Self {
        Self {
            simulator: FaultSimulator::hunting(),
            random: Random::new(model.rules.seed),
            model,
            stations: BTreeMap::new(),
            horizon: 1,
            threads: Threads::ONE,
            labels: Labels::default(),
            legacies: Vec::new(),
            has_worked: false,
        }
    }

    /// Lets the next query for each start set begin a round, with more effort than the last.
    pub(super) fn allow_round(&mut self, horizon: u32, threads: Threads) {
        (self.horizon, self.threads) = (horizon, threads);
        self.stations.values_mut().for_each(|station| station.is_round_due = true);
    }

    /// Whether any search ran since this was last asked.
    pub(super) fn take_has_worked(&mut self) -> bool {
        std::mem::take(&mut self.has_worked)
    }

    pub(super) fn is_untouched(&self) -> bool {
        self.stations.values().all(|station| station.rounds == 0)
    }

    pub(super) fn study(&self, start: StartSet) -> Option<&Study> {
        self.stations.get(&start).map(|station| &station.study)
    }

    pub(super) fn sat_calls(&self) -> u64 {
        self.stations.values().map(|station| station.study.sat_calls).sum()
    }

    pub(super) fn classify(
        &mut self,
        start: StartSet,
        frame: u32,
        previous: Option<&Classes>,
        budget: &Budget,
    ) -> Classes {
        self.work(start, Task::Frame(frame), budget);
        self.stations[&start].study.classes(&self.model, frame, previous)
    }

    pub(super) fn decide_safety(&mut self, budget: &Budget) -> Safety {
        self.work(StartSet::Reachable, Task::Safety, budget);
        self.stations[&StartSet::Reachable].study.safety()
    }

    /// Frees the solvers, which are large, and returns the witnesses for later slices.
    pub(super) fn retire(&mut self) -> Legacy {
        self.simulator = FaultSimulator::hunting();
        self.legacies.clear();
        let runs = self.stations.iter_mut().map(|(&start, station)| {
            station.search = None;
            let mut seen: FxHashSet<*const Run> = FxHashSet::default();
            let runs = station
                .study
                .findings
                .shown
                .iter()
                .filter_map(Shown::sighting)
                .map(|(_, sighting)| &sighting.witness.run);
            (start, runs.filter(|run| seen.insert(Arc::as_ptr(run))).cloned().collect())
        });
        Legacy { runs: runs.collect(), labels: self.labels.clone() }
    }

    fn work(&mut self, start: StartSet, task: Task, budget: &Budget) {
        let fresh = || Station {
            study: Study::new(&self.model, start),
            search: None,
            rounds: 0,
            is_round_due: true,
            round_end: None,
        };
        let mut station: Station = self.stations.remove(&start).unwrap_or_else(fresh);
        if self.model.uses(Technique::CarryOver) {
            for (&other, Station { study, .. }) in &self.stations {
                carry_over(&study.findings, other, &mut station.study.findings, start);
            }
        }
        let is_open: bool = match task {
            Task::Frame(frame) => Effect::BOTH.iter().any(|&effect| {
                self.model.slice.logic.components().any(|id| station.study.findings.is_open(id, effect, frame))
            }),
            Task::Safety => station.study.findings.open_count(Reach::Failure(u32::MAX)) > 0,
        };
        if is_open && !station.study.is_broken && !budget.is_spent() {
            self.has_worked = true;
            self.search(&mut station, start, task, budget);
        }
        station.study.confirm(&self.model, self.threads, budget);
        self.stations.insert(start, station);
    }

    fn search(&mut self, station: &mut Station, start: StartSet, task: Task, budget: &Budget) {
        let Station { study, search, rounds, is_round_due, round_end } = station;
        // One of the paper's start sets must leave time for the other. The reachable search shares out its own.
        if *is_round_due && start != StartSet::Reachable {
            *round_end = budget.remaining().map(|left| Instant::now() + (left / 2).max(SHORTEST_ROUND));
        }
        let budget: &Budget =
            &budget.within(round_end.map_or(Duration::MAX, |end| end.saturating_duration_since(Instant::now())));
        let horizon: u32 = self.horizon.max(if let Task::Frame(frame) = task { frame } else { 0 });
        let (model, threads): (&Model, Threads) = (&self.model, self.threads);
        let mut sat_calls: u64 = 0;
        let mut lab = Lab {
            model,
            simulator: &self.simulator,
            random: &mut self.random,
            sat_calls: &mut sat_calls,
            threads,
            budget: budget.clone(),
        };
        if search.is_none() {
            *search = match start {
                StartSet::Near(depth) => {
                    BoundedSearch::new(&lab, Some(depth)).map(|search| Search::Bounded(Box::new(search)))
                }
                StartSet::All => BoundedSearch::new(&lab, None).map(|search| Search::Bounded(Box::new(search))),
                StartSet::Reachable => Some(Search::Reachable(Box::new(ReachableSearch::new(&mut lab)))),
            };
        }
        let Some(search) = search else { return };
        if std::mem::take(is_round_due) {
            for legacy in self.legacies.iter().filter(|_| *rounds == 0) {
                let places = legacy.replay(&mut lab, &self.labels, start, &mut study.findings, horizon);
                if let Search::Reachable(search) = search {
                    search.visit(places);
                }
            }
            match search {
                Search::Bounded(search) => search.begin_round(&mut lab, &mut study.findings, horizon, *rounds),
                Search::Reachable(search) => search.begin_round(&mut lab, study, horizon, *rounds),
            }
            *rounds += u32::from(!budget.is_spent());
        }
        match (search, task) {
            (Search::Bounded(search), Task::Frame(frame)) => {
                search.settle(&mut lab, &mut study.findings, frame, horizon)
            }
            (Search::Reachable(search), Task::Frame(frame)) => {
                search.settle(&mut lab, &mut study.findings, frame, horizon)
            }
            (Search::Reachable(search), Task::Safety) => search.decide_safety(&mut lab, &mut study.findings, horizon),
            (Search::Bounded(_), Task::Safety) => {}
        }
        study.sat_calls += sat_calls;
    }
}

/// Witnesses hold for every larger start set, and proofs for every smaller one.
fn carry_over(known: &Findings, known_for: StartSet, findings: &mut Findings, start: StartSet) {
    if known_for < start {
        findings
            .shown
            .iter_mut()
            .zip(&known.shown)
            .for_each(|(shown, known)| shown.inherit(known, Some(Source::CarryOver)));
    } else {
        findings
            .proved
            .iter_mut()
            .zip(&known.proved)
            .for_each(|(proved, known)| proved.inherit(known, Some(Source::CarryOver)));
    }
}
