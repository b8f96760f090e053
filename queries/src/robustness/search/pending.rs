//! Solutions that wait to be simulated on all open components.
//!
//! A batch costs the same for one solution as for many, so they are collected until the solvers have done
//! as much work as the last batch took.

use super::Solution;
use super::board::{Job, Question};

const SOLUTIONS_PER_BATCH: usize = 64;
/// The least work, in solver ticks, between two batches.
const MIN_TICKS_PER_BATCH: u64 = 400_000;

#[derive(Default)]
pub(super) struct Pending {
    /// Each with the question that it answers and its job, unless that has been simulated already.
    solutions: Vec<(Solution, Option<(Question, Job)>)>,
    /// The work of the solvers since the last batch began, and that of the batch.
    ticks: u64,
    batch_visits: u64,
    /// Two batches at once would show much the same, so threads share one instead.
    is_simulating: bool,
}

/// What one batch holds.
pub(super) struct Load {
    pub(super) solutions: Vec<Solution>,
    pub(super) asked: Vec<Question>,
    /// The jobs of those questions. The batch may answer more about them.
    pub(super) waiting: Vec<Job>,
}

impl Pending {
    pub(super) fn add(&mut self, solution: Solution, answered: Option<(Question, Job)>) {
        self.solutions.push((solution, answered));
    }

    pub(super) fn note_ticks(&mut self, ticks: u64) {
        self.ticks += ticks;
    }

    pub(super) fn is_full(&self) -> bool {
        self.solutions.len() >= SOLUTIONS_PER_BATCH
    }

    pub(super) fn is_due(&self) -> bool {
        self.is_full() || self.ticks >= self.batch_visits.max(MIN_TICKS_PER_BATCH)
    }

    /// What the next batch is to hold, unless there is nothing or the last has not ended.
    pub(super) fn begin_batch(&mut self) -> Option<Load> {
        (!self.is_simulating && !self.solutions.is_empty()).then(|| {
            (self.is_simulating, self.ticks) = (true, 0);
            let count: usize = self.solutions.len().min(SOLUTIONS_PER_BATCH);
            let (solutions, answered): (Vec<Solution>, Vec<Option<(Question, Job)>>) =
                self.solutions.drain(..count).unzip();
            let (asked, waiting): (Vec<Question>, Vec<Job>) = answered.into_iter().flatten().unzip();
            Load { solutions, asked, waiting }
        })
    }

    pub(super) fn end_batch(&mut self, visits: u64) {
        (self.is_simulating, self.batch_visits) = (false, visits);
    }
}
