//! The time that each means gets in a round.

use std::time::{Duration, Instant};

use crate::robustness::search::Lab;

const GROWTH_PER_ROUND: f64 = 1.6;
/// A means that finds nothing has its time halved at most this often. It still grows without bound.
const MAX_MISSES: u32 = 3;

pub(super) struct Allowances {
    pub(super) invariants: Allowance,
    pub(super) simulation: Allowance,
    pub(super) conjectures: Allowance,
    pub(super) diagrams: Allowance,
    pub(super) proofs: Allowance,
    pub(super) refinement: Allowance,
    pub(super) hunts: Allowance,
    pub(super) groups: Allowance,
    pub(super) tails: Allowance,
    pub(super) induction: Allowance,
}

impl Allowances {
    /// For a machine with this many nodes.
    pub(super) fn new(nodes: usize) -> Self {
        let unit: Duration = Duration::from_micros(3 * nodes as u64).max(Duration::from_millis(25));
        let (alone, shared) =
            (|units: u32| Allowance::alone(units * unit), |units: u32| Allowance::shared(units * unit));
        Self {
            invariants: alone(8),
            simulation: shared(8),
            conjectures: alone(2),
            diagrams: alone(6),
            proofs: shared(6),
            refinement: shared(2),
            hunts: shared(3),
            groups: shared(2),
            tails: shared(2),
            induction: alone(2),
        }
    }

    pub(super) fn renew(&mut self, round: u32) {
        [&mut self.invariants, &mut self.simulation, &mut self.conjectures, &mut self.diagrams, &mut self.proofs]
            .into_iter()
            .chain([&mut self.refinement, &mut self.hunts, &mut self.groups, &mut self.tails, &mut self.induction])
            .for_each(|allowance| allowance.renew(round));
    }
}

#[derive(Clone, Copy)]
pub(super) struct Allowance {
    first: Duration,
    left: Duration,
    /// Whether the threads share the work, and so the time.
    is_shared: bool,
    misses: u32,
    /// Whether this round's work found anything, if there was any.
    has_paid: Option<bool>,
}

impl Allowance {
    /// For work that more threads do not make shorter.
    fn alone(first: Duration) -> Self {
        Self { first, left: first, is_shared: false, misses: 0, has_paid: None }
    }

    fn shared(first: Duration) -> Self {
        Self { is_shared: true, ..Self::alone(first) }
    }

    pub(super) fn renew(&mut self, round: u32) {
        self.misses = match self.has_paid.take() {
            Some(true) => 0,
            Some(false) => (self.misses + 1).min(MAX_MISSES),
            None => self.misses,
        };
        self.left = self.first.mul_f64(GROWTH_PER_ROUND.powi(round.min(40) as i32)) / (1 << self.misses);
    }

    /// Gives `work` the time that is left, and passes on whether it found anything.
    pub(super) fn spend(&mut self, lab: &mut Lab<'_>, work: impl FnOnce(&mut Lab<'_>) -> bool) -> bool {
        self.spend_part(lab, 1, work)
    }

    /// Likewise, with one of `parts` of that time.
    pub(super) fn spend_part(
        &mut self,
        lab: &mut Lab<'_>,
        parts: u32,
        work: impl FnOnce(&mut Lab<'_>) -> bool,
    ) -> bool {
        if lab.budget.is_spent() {
            return false;
        }
        let (start, threads): (Instant, u32) =
            (Instant::now(), if self.is_shared { lab.threads.count() as u32 } else { 1 });
        let has_paid: bool = lab.within(self.left / (parts * threads), work);
        self.left = self.left.saturating_sub(threads * start.elapsed());
        self.has_paid = Some(has_paid || self.has_paid == Some(true));
        has_paid
    }
}
