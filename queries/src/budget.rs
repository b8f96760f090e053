//! How long an analysis may run, and how far it has come.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

/// The limits of one request. Engines poll it, and return what they have when it is spent.
#[derive(Clone, Default)]
pub struct Budget {
    canceller: Canceller,
    /// Ends one part of the work, and not the request.
    local_canceller: Option<Canceller>,
    deadline: Option<Instant>,
    observer: Option<Arc<Observer>>,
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

    /// This budget, with a deadline that is later by `time`.
    pub(crate) fn extended_by(&self, time: Duration) -> Self {
        Self { deadline: self.deadline.and_then(|deadline| deadline.checked_add(time)), ..self.clone() }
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
        self.canceller
            .reason()
            .or_else(|| self.local_canceller.as_ref()?.reason())
            .or_else(|| self.deadline.is_some_and(is_late).then_some(StopReason::TimeLimit))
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
