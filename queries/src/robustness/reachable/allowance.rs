//! The time that one means gets in a round.

use std::time::{Duration, Instant};

use crate::robustness::search::Lab;

const GROWTH_PER_ROUND: f64 = 1.6;
/// A means that finds nothing has its time halved at most this often. It still grows without bound.
const MAX_MISSES: u32 = 3;

pub(super) struct Allowance {
    first: Duration,
    left: Duration,
    misses: u32,
    /// Whether this round's work found anything, if there was any.
    has_paid: Option<bool>,
}

impl Allowance {
    pub(super) fn new(first: Duration) -> Self {
        Self { first, left: first, misses: 0, has_paid: None }
    }

    pub(super) fn renew(&mut self, round: u32) {
        self.misses = match self.has_paid.take() {
            Some(true) => 0,
            Some(false) => (self.misses + 1).min(MAX_MISSES),
            None => self.misses,
        };
        self.left = self.first.mul_f64(GROWTH_PER_ROUND.powi(round.min(40) as i32)) / (1 << self.misses);
    }

    /// Gives `work` the time that is left. It says whether it found anything.
    pub(super) fn spend(&mut self, lab: &mut Lab<'_>, work: impl FnOnce(&mut Lab<'_>) -> bool) {
        self.spend_part(lab, 1, work);
    }

    /// Likewise, with one of `parts` of that time.
    pub(super) fn spend_part(&mut self, lab: &mut Lab<'_>, parts: u32, work: impl FnOnce(&mut Lab<'_>) -> bool) {
        let start = Instant::now();
        let has_paid: bool = work(&mut lab.within(self.left / parts));
        self.left = self.left.saturating_sub(start.elapsed());
        self.has_paid = Some(has_paid || self.has_paid == Some(true));
    }
}
