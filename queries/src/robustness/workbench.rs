//! Everything learnt about one slice: facts, solvers and witnesses.
//!
//! To the database this is a hint. A query asks it to settle one frame and memoizes the classes;
//! what else it happens to know only makes the next query faster.

use std::collections::BTreeMap;
use std::sync::Arc;

use parking_lot::Mutex;

use super::labels::Labels;
use super::legacy::{Estate, Legacy};
use super::model::Model;

use super::search::{FaultSimulator, Findings};
use super::station::{Outlook, Shop, Station, Task};
use super::study::{Classes, Safety, Study};
use super::{StartSet, Technique};
use crate::budget::Budget;

pub(crate) struct Workbench {
    model: Arc<Model>,
    simulator: FaultSimulator,
    stations: BTreeMap<StartSet, Station>,
    outlook: Outlook,
    pub(super) labels: Arc<Labels>,
    pub(super) legacies: Vec<Arc<Legacy>>,
}

impl Workbench {
    pub(super) fn new(model: Arc<Model>) -> Self {
        Self {
            model,
            simulator: FaultSimulator::hunting(),
            stations: BTreeMap::new(),
            outlook: Outlook::IDLE,
            labels: Arc::default(),
            legacies: Vec::new(),
        }
    }

    /// Lets the next query for each start set begin a round, with more effort than the last.
    pub(super) fn allow_round(&mut self, outlook: Outlook) {
        self.outlook = outlook;
        self.stations.values_mut().for_each(|station| station.is_round_due = true);
    }

    /// Whether any search ran since this was last asked.
    pub(super) fn take_has_worked(&mut self) -> bool {
        self.stations.values_mut().fold(false, |any, station| any | std::mem::take(&mut station.has_worked))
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
        // The first frames go in the order asked for, since most of what is carried over comes from them.
        let is_ahead: bool = frame > 1 && self.outlook.threads.count() > 1;
        match self.outlook.second.take_if(|&mut second| is_ahead && second != start) {
            Some(second) => self.work_side_by_side([start, second], frame, budget),
            None => self.work(start, Task::Frame(frame), budget),
        }
        self.stations[&start].study.classes(&self.model, frame, previous)
    }

    pub(super) fn decide_safety(&mut self, budget: &Budget) -> Safety {
        self.work(StartSet::Reachable, Task::Safety, budget);
        self.stations[&StartSet::Reachable].study.safety()
    }

    /// Frees the solvers, which are large, and returns what may serve later slices.
    pub(super) fn retire(&mut self) -> Option<Legacy> {
        self.simulator = FaultSimulator::hunting();
        self.legacies.clear();
        let estates: Vec<Estate> = self.stations.values_mut().map(Station::retire).collect();
        (!estates.is_empty()).then(|| Legacy::new(Arc::clone(&self.labels), estates))
    }

    fn work(&mut self, start: StartSet, task: Task, budget: &Budget) {
        let mut station: Station = self.take_station(start);
        station.work(self.shop(budget), task);
        self.stations.insert(start, station);
    }

    /// Settles two start sets through the horizon, the first from `frame` on. Later frames come down to a few
    /// long questions, which one start set alone could not spread over the threads.
    fn work_side_by_side(&mut self, starts: [StartSet; 2], frame: u32, budget: &Budget) {
        let first: Station = self.take_station(starts[0]);
        let mut stations: [Station; 2] = [first, self.take_station(starts[1])];
        let posted: [Mutex<Findings>; 2] =
            stations.each_ref().map(|station| Mutex::new(station.study.findings.clone()));
        let shop: Shop<'_> = self.shop(budget);
        let settle = |(own, station): (usize, &mut Station)| {
            for frame in [frame, 1][own]..=shop.outlook.horizon {
                if shop.model.uses(Technique::CarryOver) {
                    station.carry_over(&posted[1 - own].lock(), starts[1 - own]);
                }
                if station.work(shop, Task::Frame(frame)) {
                    posted[own].lock().clone_from(&station.study.findings);
                }
            }
        };
        shop.outlook.threads.map(stations.iter_mut().enumerate().collect(), settle);
        self.stations.extend(starts.into_iter().zip(stations));
    }

    /// The station for `start`, which knows all that the others have found and that holds for it.
    fn take_station(&mut self, start: StartSet) -> Station {
        let mut station: Station = self.stations.remove(&start).unwrap_or_else(|| Station::new(&self.model, start));
        if self.model.uses(Technique::CarryOver) {
            self.stations.iter().for_each(|(&other, known)| station.carry_over(&known.study.findings, other));
        }
        station
    }

    fn shop<'a>(&'a self, budget: &'a Budget) -> Shop<'a> {
        let Self { model, simulator, labels, legacies, outlook, .. } = self;
        Shop { model, simulator, labels, legacies, outlook: *outlook, budget }
    }
}
