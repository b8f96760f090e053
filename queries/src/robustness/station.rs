//! The work on one start set of a slice.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::StartSet;
use super::bounded::BoundedSearch;
use super::facts::{Effect, NEVER, Source};
use super::labels::Labels;
use super::legacy::{Estate, Legacy};
use super::model::Model;
use super::parallel::Threads;
use super::reachable::ReachableSearch;
use super::search::{Effort, FaultSimulator, Findings, Lab, Ledger, Reach};
use super::study::Study;
use crate::budget::{Budget, Progress};
use crate::engine::Random;

const SHORTEST_ROUND: Duration = Duration::from_secs(2);

const GRACE: Duration = Duration::from_millis(150);

pub(super) struct Station {
    pub(super) study: Study,
    start: StartSet,
    search: Option<Search>,
    ledger: Ledger,
    random: Random,
    pub(super) rounds: u32,
    pub(super) is_round_due: bool,
    /// When the present round must end.
    round_end: Option<Instant>,
    /// Whether any search ran since this was last cleared.
    pub(super) has_worked: bool,
}

enum Search {
    Bounded(Box<BoundedSearch>),
    Reachable(Box<ReachableSearch>),
}

/// What a query wants settled.
#[derive(Clone, Copy)]
pub(super) enum Task {
    Frame(u32),
    Safety,
}

/// What the queries of a round are going to ask, so that work can be done ahead of them.
#[derive(Clone, Copy)]
pub(super) struct Outlook {
    pub(super) horizon: u32,
    /// The start set that comes second, if there are two.
    pub(super) second: Option<StartSet>,
    pub(super) threads: Threads,
    /// How far the request has come without this slice.
    pub(super) progress: Progress,
}

impl Outlook {
    /// Before the first round.
    pub(super) const IDLE: Self =
        Self { horizon: 1, second: None, threads: Threads::ONE, progress: Progress { stage: "", done: 0, total: 0 } };
}

/// What the stations of a slice share.
#[derive(Clone, Copy)]
pub(super) struct Shop<'a> {
    pub(super) model: &'a Model,
    pub(super) simulator: &'a FaultSimulator,
    pub(super) labels: &'a Labels,
    pub(super) legacies: &'a [Arc<Legacy>],
    pub(super) outlook: Outlook,
    pub(super) budget: &'a Budget,
}

impl Station {
    pub(super) fn new(model: &Model, start: StartSet) -> Self {
        Self {
            study: Study::new(model, start),
            start,
            search: None,
            ledger: Ledger::default(),
            random: Random::new(model.rules.seed),
            rounds: 0,
            is_round_due: true,
            round_end: None,
            has_worked: false,
        }
    }

    /// Works on `task` if it is open, and says whether it was.
    pub(super) fn work(&mut self, shop: Shop<'_>, task: Task) -> bool {
        let findings: &Findings = &self.study.findings;
        let is_open: bool = match task {
            Task::Frame(frame) => (Effect::BOTH.iter())
                .any(|&effect| shop.model.slice.logic.components().any(|id| findings.is_open(id, effect, frame))),
            Task::Safety => findings.open_count(Reach::Failure(NEVER)) > 0,
        };
        let is_due: bool = is_open && !self.study.is_broken && !shop.budget.is_spent();
        if is_due {
            self.has_worked = true;
            self.search(shop, task);
        }
        // Witnesses count only once they are replayed, so those of the last moments get some time for it.
        self.study.confirm(
            shop.model,
            shop.outlook.threads,
            &shop.budget.extended_by(if is_due { GRACE } else { Duration::ZERO }),
        );
        is_due
    }

    /// Witnesses hold for every larger start set, and proofs for every smaller one.
    pub(super) fn carry_over(&mut self, known: &Findings, known_for: StartSet) {
        let Findings { shown, proved } = &mut self.study.findings;
        if known_for < self.start {
            shown.iter_mut().zip(&known.shown).for_each(|(shown, known)| shown.inherit(known, Some(Source::CarryOver)));
        } else {
            proved
                .iter_mut()
                .zip(&known.proved)
                .for_each(|(proved, known)| proved.inherit(known, Some(Source::CarryOver)));
        }
    }

    /// Frees the solvers, which are large, and returns what may serve later slices.
    pub(super) fn retire(&mut self) -> Estate {
        self.search = None;
        self.ledger.inherited.clear();
        Estate {
            start: self.start,
            shown: self.study.findings.shown.clone(),
            refutations: Arc::clone(self.ledger.own.get_mut()),
        }
    }

    fn search(&mut self, shop: Shop<'_>, task: Task) {
        // One of the paper's start sets must leave time for the other. The reachable search shares out its own.
        if self.is_round_due && self.start != StartSet::Reachable {
            self.round_end = shop.budget.remaining().map(|left| Instant::now() + (left / 2).max(SHORTEST_ROUND));
        }
        let time: Duration = self.round_end.map_or(Duration::MAX, |end| end.saturating_duration_since(Instant::now()));
        if self.rounds == 0 {
            let estates = shop.legacies.iter().flat_map(|legacy| legacy.estate(self.start));
            self.ledger.inherited = estates.map(|estate| Arc::clone(&estate.refutations)).collect();
        }
        let mut lab = Lab {
            model: shop.model,
            labels: shop.labels,
            ledger: &self.ledger,
            simulator: shop.simulator,
            random: Random::new(self.random.word()),
            effort: Effort::default(),
            threads: shop.outlook.threads,
            budget: shop.budget.within(time),
            progress: shop.outlook.progress,
        };
        let search: &mut Search = self.search.get_or_insert_with(|| match self.start {
            StartSet::Near(depth) => Search::Bounded(Box::new(BoundedSearch::new(shop.model, Some(depth)))),
            StartSet::All => Search::Bounded(Box::new(BoundedSearch::new(shop.model, None))),
            StartSet::Reachable => Search::Reachable(Box::new(ReachableSearch::new(&mut lab))),
        });
        let study: &mut Study = &mut self.study;
        let horizon: u32 = shop.outlook.horizon.max(if let Task::Frame(frame) = task { frame } else { 0 });
        if std::mem::take(&mut self.is_round_due) {
            for legacy in shop.legacies.iter().filter(|_| self.rounds == 0) {
                let places = legacy.replay(&mut lab, self.start, &mut study.findings, horizon);
                if let Search::Reachable(search) = search {
                    search.visit(places);
                }
            }
            match search {
                Search::Bounded(search) => search.begin_round(&mut lab, &mut study.findings, horizon, self.rounds),
                Search::Reachable(search) => search.run_round(&mut lab, study, horizon, self.rounds),
            }
            self.rounds += u32::from(!lab.budget.is_spent());
        }
        if let (Search::Bounded(search), Task::Frame(frame)) = (search, task) {
            search.settle(&mut lab, &mut study.findings, frame, horizon);
        }
        study.sat_calls += lab.effort.sat_calls;
    }
}
