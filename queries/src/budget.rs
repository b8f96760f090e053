//! How long an analysis may run, and how far it has come.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, AtomicU64, Ordering};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

/// The limits of one request. Engines poll it, and return what they have when it is spent.
#[derive(Clone, Default)]
pub struct Budget {
    canceller: Canceller,
    /// Ends one part of the work, and not the request.
    local_canceller: Option<Canceller>,
    deadline: Option<Instant>,
    meter: Option<Arc<Meter>>,
    observer: Option<Arc<Observer>>,
}

/// Counts the work of one part of a request. Unlike time, work is the same in every run.
struct Meter {
    done: AtomicU64,
    allowed: u64,
    /// That of the part which this one belongs to.
    outer: Option<Arc<Meter>>,
}

/// What the engines' steps count as work. A unit is about a nanosecond.
pub(crate) mod cost {
    /// One gate for 512 patterns.
    pub(crate) const GATE: u64 = 3;
    /// One node that a difference reaches, in simulation.
    pub(crate) const VISIT: u64 = 14;
    pub(crate) const SAT_TICK: u64 = 12;
    pub(crate) const SAT_CALL: u64 = 4_000;
    /// One node that is looked up in a graph.
    pub(crate) const NODE: u64 = 25;
    pub(crate) const BDD_STEP: u64 = 60;
    /// One random value of an input or a flip-flop for 512 patterns.
    pub(crate) const STIMULUS: u64 = 40;
}

type Observer = dyn Fn(Progress) + Send + Sync;

impl Budget {
    /// A budget that is never spent.
    pub fn unlimited() -> Self {
        Self::default()
    }

    /// This budget, ending `limit` from now at the latest.
    pub fn within(&self, limit: Duration) -> Self {
        let deadline: Option<Instant> = match (self.deadline, Instant::now().checked_add(limit)) {
            (Some(old), Some(new)) => Some(old.min(new)),
            (old, new) => old.or(new),
        };
        Self { deadline, ..self.clone() }
    }

    /// This budget, ending when `canceller` fires.
    pub fn cancelled_by(self, canceller: Canceller) -> Self {
        Self { canceller, ..self }
    }

    /// The limits of the whole request, without those of its parts, and with a deadline that is later by `time`.
    pub(crate) fn with_grace(&self, time: Duration) -> Self {
        let deadline: Option<Instant> = self.deadline.and_then(|deadline| deadline.checked_add(time));
        Self { deadline, local_canceller: None, meter: None, ..self.clone() }
    }

    /// This budget, also ending once `work` more is done under it.
    pub(crate) fn allowing(&self, work: u64) -> Self {
        let meter = Meter { done: AtomicU64::new(0), allowed: work, outer: self.meter.clone() };
        Self { meter: Some(Arc::new(meter)), ..self.clone() }
    }

    /// This budget, with one of `parts` of the work that is left.
    pub(crate) fn part(&self, parts: u64) -> Self {
        self.allowing(self.work_left() / parts)
    }

    pub(crate) fn work_left(&self) -> u64 {
        let left = self.meters().map(|meter| meter.allowed.saturating_sub(meter.done.load(Ordering::Relaxed)));
        left.min().unwrap_or(u64::MAX)
    }

    /// Counts work that is done, in the units of [`cost`].
    pub(crate) fn charge(&self, work: u64) {
        self.meters().for_each(|meter| _ = meter.done.fetch_add(work, Ordering::Relaxed));
    }

    /// The work done since the last [`Self::allowing`].
    pub(crate) fn work_done(&self) -> u64 {
        self.meter.as_ref().map_or(0, |meter| meter.done.load(Ordering::Relaxed))
    }

    fn meters(&self) -> impl Iterator<Item = &Meter> {
        std::iter::successors(self.meter.as_deref(), |meter| meter.outer.as_deref())
    }

    /// This budget, also ending when `canceller` fires.
    pub(crate) fn also_cancelled_by(self, canceller: Canceller) -> Self {
        Self { local_canceller: Some(canceller), ..self }
    }

    /// This budget, telling `observer` of progress. Any worker thread may call it.
    pub fn observed_by(self, observer: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { observer: Some(Arc::new(observer)), ..self }
    }

    /// Why work must stop, if it must. Reads the clock, so hot loops ask every few thousand steps.
    pub fn stop_reason(&self) -> Option<StopReason> {
        let is_late = |deadline: Instant| Instant::now() >= deadline;
        let is_used_up = |meter: &Meter| meter.done.load(Ordering::Relaxed) >= meter.allowed;
        self.canceller.reason().or_else(|| self.local_canceller.as_ref()?.reason()).or_else(|| {
            (self.meters().any(is_used_up) || self.deadline.is_some_and(is_late)).then_some(StopReason::TimeLimit)
        })
    }

    /// Whether work must stop.
    pub fn is_spent(&self) -> bool {
        self.stop_reason().is_some()
    }

    /// The time left, if there is a deadline.
    pub fn remaining(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    pub(crate) fn report(&self, progress: Progress) {
        if let Some(observer) = &self.observer {
            observer(progress);
        }
    }
}

/// Stops running work from another thread. It stays fired, so take a new one for each request.
#[derive(Clone, Debug, Default)]
pub struct Canceller(Arc<AtomicU8>);

impl Canceller {
    const REASONS: [StopReason; 3] = [StopReason::TimeLimit, StopReason::Cancelled, StopReason::MemoryLimit];

    /// Stops all work under this canceller. The first reason given is the one reported.
    pub fn cancel(&self, reason: StopReason) {
        let _ = self.0.compare_exchange(0, reason as u8 + 1, Ordering::Relaxed, Ordering::Relaxed);
    }

    /// Why it fired, if it has.
    pub fn reason(&self) -> Option<StopReason> {
        let index: u8 = self.0.load(Ordering::Relaxed).checked_sub(1)?;
        Some(Self::REASONS[usize::from(index)])
    }
}

/// Why a result is not final.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum StopReason {
    TimeLimit,
    Cancelled,
    MemoryLimit,
}

/// How far a running analysis has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Progress {
    /// What is being done, such as "simulating".
    pub stage: &'static str,
    /// Nets or components settled so far.
    pub done: usize,
    pub total: usize,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_counts_against_every_enclosing_allowance() {
        let whole = Budget::unlimited().allowing(100);
        let (first, second) = (whole.part(2), whole.allowing(1_000));
        first.charge(50);
        assert_eq!((first.is_spent(), second.is_spent(), whole.is_spent()), (true, false, false));
        second.charge(50);
        assert_eq!((second.is_spent(), whole.work_done()), (true, 100));
        assert!(!second.with_grace(Duration::ZERO).is_spent());
    }
}
