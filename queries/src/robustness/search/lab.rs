//! What every search of a slice works with.

use std::ops::Add;
use std::time::Duration;

use super::{Batch, FaultSimulator, Findings, Ledger, Probe, Reach, Tally};
use crate::budget::{Budget, Progress};
use crate::engine::Random;
use crate::robustness::labels::Labels;
use crate::robustness::model::{Model, RegionId};
use crate::robustness::parallel::Threads;

/// How many regions are simulated together, which bounds the memory for their states.
pub const REGIONS_PER_PASS: usize = 2048;

/// Components of a region whose faults are to be simulated.
pub type Request = (RegionId, Vec<Tally>);

pub struct Lab<'a> {
    pub model: &'a Model,
    pub simulator: &'a FaultSimulator,
    pub labels: &'a Labels,
    pub ledger: &'a Ledger,
    pub random: Random,
    pub effort: Effort,
    pub threads: Threads,
    pub budget: Budget,
    /// How far the request has come without this slice.
    pub progress: Progress,
}

/// The work done so far.
#[derive(Clone, Copy, Default)]
pub struct Effort {
    pub sat_calls: u64,
    /// The nodes that the simulation of faults has visited.
    pub visits: u64,
}

impl Add for Effort {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { sat_calls: self.sat_calls + other.sat_calls, visits: self.visits + other.visits }
    }
}

impl Lab<'_> {
    /// One for another thread, with random numbers and an effort of its own.
    pub fn fork(&mut self) -> Self {
        Self {
            random: Random::new(self.random.word()),
            effort: Effort::default(),
            budget: self.budget.clone(),
            ..*self
        }
    }

    /// Has every thread take steps, for as long as they say that there was something to do.
    pub fn repeat_on_all_threads(&mut self, step: impl Fn(&mut Self) -> bool + Sync) {
        let labs: Vec<Self> = (0..self.threads.count()).map(|_| self.fork()).collect();
        self.effort = self.threads.drain(labs, step).iter().fold(self.effort, |sum, lab| sum + lab.effort);
    }

    /// Tells the observer of the request what comes next, and how many classes are known for `window`.
    pub fn report(&self, stage: &'static str, findings: &Findings, window: u32) {
        let settled: usize = self.model.component_count() - findings.open_count(Reach::Window(window));
        self.budget.report(Progress { stage, done: self.progress.done + settled, ..self.progress });
    }

    /// Runs `work` for no longer than `limit`.
    pub fn within<R>(&mut self, limit: Duration, work: impl FnOnce(&mut Self) -> R) -> R {
        let shorter: Budget = self.budget.within(limit);
        let whole: Budget = std::mem::replace(&mut self.budget, shorter);
        let result: R = work(self);
        self.budget = whole;
        result
    }

    /// Simulates the faults of `requests` in `batch`, and hands the probes to `read`, a pass at a time.
    pub fn probe(&mut self, batch: &mut Batch, requests: Vec<Request>, mut read: impl FnMut(&mut Batch, &[Probe])) {
        let mut requests = requests.into_iter().peekable();
        while requests.peek().is_some() {
            let mut probes: Vec<Probe> =
                requests.by_ref().take(REGIONS_PER_PASS).map(|request| self.new_probe(batch, request)).collect();
            self.run(batch, &mut probes);
            read(batch, &probes);
        }
    }

    pub fn new_probe(&mut self, batch: &Batch, (region, tallies): Request) -> Probe {
        Probe::new(region, tallies, Probe::varied_flips(self.model.region(region), region, batch, &mut self.random))
    }

    pub fn run(&mut self, batch: &Batch, probes: &mut [Probe]) {
        self.simulator.run(self.model, batch, probes, self.threads, &self.budget);
        self.effort.visits += probes.iter().map(|probe| probe.visits).sum::<u64>();
    }
}
