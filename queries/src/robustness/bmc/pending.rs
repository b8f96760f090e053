//! Solutions that wait to be simulated on all open components.
//!
//! A batch costs the same for one solution as for many, so they are collected until the solvers have done
//! as much work as the last batch took.

use super::queue::{Job, Question};
use crate::budget::cost;
use crate::robustness::simulation::Solution;

const SOLUTIONS_PER_BATCH: usize = 64;
/// The least work of the solvers between two batches.
const MIN_WORK_PER_BATCH: u64 = 400_000 * cost::SAT_TICK;

#[derive(Default)]
pub struct Pending {
    /// Each with the question that it answers and its job, unless that has been simulated already.
    solutions: Vec<(Solution, Option<(Question, Job)>)>,
    /// The work of the solvers since the last batch began, and that of the batch.
    work: u64,
    batch_work: u64,
    /// Two batches at once would show much the same, so threads share one instead.
    is_simulating: bool,
}

/// What one batch holds.
pub struct BatchContent {
    pub solutions: Vec<Solution>,
    pub asked: Vec<Question>,
    /// The jobs of those questions. The batch may answer more about them.
    pub waiting: Vec<Job>,
}

impl Pending {
    pub fn add(&mut self, solution: Solution, answered: Option<(Question, Job)>) {
        self.solutions.push((solution, answered));
    }

    pub fn note_work(&mut self, work: u64) {
        self.work += work;
    }

    pub fn is_full(&self) -> bool {
        self.solutions.len() >= SOLUTIONS_PER_BATCH
    }

    pub fn is_due(&self) -> bool {
        self.is_full() || self.work >= self.batch_work.max(MIN_WORK_PER_BATCH)
    }

    /// What the next batch is to hold, unless there is nothing or the last has not ended.
    pub fn begin_batch(&mut self) -> Option<BatchContent> {
        (!self.is_simulating && !self.solutions.is_empty()).then(|| {
            (self.is_simulating, self.work) = (true, 0);
            let count: usize = self.solutions.len().min(SOLUTIONS_PER_BATCH);
            let (solutions, answered): (Vec<Solution>, Vec<Option<(Question, Job)>>) =
                self.solutions.drain(..count).unzip();
            let (asked, waiting): (Vec<Question>, Vec<Job>) = answered.into_iter().flatten().unzip();
            BatchContent { solutions, asked, waiting }
        })
    }

    pub fn end_batch(&mut self, work: u64) {
        (self.is_simulating, self.batch_work) = (false, work);
    }
}
