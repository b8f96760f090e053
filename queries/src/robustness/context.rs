//! What one thread needs for any work on a slice.

use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::Mutex;

use super::fault::Model;
use super::parallel::Threads;
use crate::budget::Budget;
use crate::engine::{Lanes, Random, Spread};

pub struct Context<'a> {
    pub model: &'a Model,
    pub resources: &'a Resources,
    pub random: Random,
    pub threads: Threads,
    pub budget: Budget,
}

/// What all threads that work on a slice share.
#[derive(Default)]
pub struct Resources {
    /// Room for fault simulation, reused from batch to batch.
    pub spreads: Mutex<Vec<Spread<Lanes>>>,
    pub sat_calls: AtomicU64,
}

impl<'a> Context<'a> {
    pub fn new(model: &'a Model, resources: &'a Resources, threads: Threads, budget: &Budget) -> Self {
        Self { model, resources, random: Random::new(model.rules.seed), threads, budget: budget.clone() }
    }

    /// One for another thread or a part of the work, with random numbers of its own.
    pub fn fork(&mut self) -> Self {
        self.fork_within(self.budget.allowing(u64::MAX))
    }

    pub fn fork_within(&mut self, budget: Budget) -> Self {
        Self { random: Random::new(self.random.word()), budget, ..*self }
    }

    /// Has every thread take steps, for as long as they say that there was something to do.
    pub fn repeat_on_all_threads(&mut self, step: impl Fn(&mut Self) -> bool + Sync) {
        let contexts: Vec<Self> = (0..self.threads.count()).map(|_| self.fork()).collect();
        self.threads.drain(contexts, step);
    }

    pub fn count_sat_calls(&self, calls: u64) {
        self.resources.sat_calls.fetch_add(calls, Ordering::Relaxed);
    }
}
