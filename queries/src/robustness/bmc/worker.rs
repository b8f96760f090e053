//! One thread's part in a pass: it solves miters, and simulates their solutions on all open components.

use parking_lot::Mutex;

use super::Pass;
use super::group::GroupMiter;
use super::pending::BatchContent;
use super::queue::{Job, Question, WorkQueue};
use crate::engine::aig::{Extension, Gates};
use crate::engine::sat::Prover;
use crate::robustness::context::Context;
use crate::robustness::encode::{Miter, Unrolling};
use crate::robustness::invariants::Concretizer;
use crate::robustness::options::Technique;
use crate::robustness::simulation::{Batch, Request, Tally, simulate_requests};
use crate::robustness::status::Means;

/// What all workers see, for as long as the unrolling stays the same.
#[derive(Clone, Copy)]
pub struct Shared<'a, 'b> {
    pub pass: &'a Pass<'a>,
    pub unrolling: &'a Unrolling,
    pub queue: &'a Mutex<WorkQueue<'b>>,
    pub concretizer: Option<&'a Concretizer<'a>>,
    pub is_wanted: &'a [bool],
}

pub struct Worker<'a, 'b> {
    pub shared: Shared<'a, 'b>,
    pub context: Context<'a>,
    pub miter: Miter<'a>,
    pub prover: &'a mut Prover,
    /// Its work when it last told the queue of it.
    noted_work: u64,
}

impl<'a, 'b> Worker<'a, 'b> {
    pub fn new(shared: Shared<'a, 'b>, context: Context<'a>, prover: &'a mut Prover) -> Self {
        let miter = Miter::new(context.model, Extension::new(&shared.unrolling.graph), &shared.unrolling.frames);
        Self { shared, context, miter, prover, noted_work: 0 }
    }

    /// Does one piece of work, and says whether there was any.
    pub fn step(&mut self) -> bool {
        if self.context.budget.is_spent() {
            return false;
        }
        if self.simulate_if_due() {
            return true;
        }
        let jobs: Vec<Job> = self.shared.queue.lock().take_jobs();
        if jobs.is_empty() {
            return self.simulate_pending();
        }
        GroupMiter::new(self, jobs).settle();
        self.prover.truncate(self.shared.unrolling.graph.node_count());
        self.context.count_sat_calls(self.prover.take_calls());
        true
    }

    /// How far solutions are simulated.
    pub fn horizon(&self) -> u32 {
        let pass: &Pass<'_> = self.shared.pass;
        if self.context.model.uses(Technique::Simulation) { pass.target.horizon() } else { pass.last_frame() }
    }

    /// Simulates just the faults that `batch` was found for.
    pub fn confirm(&mut self, batch: &mut Batch, asked: &[Question]) {
        let horizon = |question: &Question| {
            if self.context.model.uses(Technique::Simulation) { self.horizon() } else { question.frame }
        };
        let own = asked.iter().map(|question| (question.region, vec![Tally::new(question.member, horizon(question))]));
        self.simulate(batch, own.collect(), Means::Formal);
        let mut queue = self.shared.queue.lock();
        for &Question { member, effect, frame, .. } in asked {
            // A solution that does not simulate would be found again and again.
            let is_stuck: bool = queue.status.is_open(member.component, effect, frame);
            debug_assert!(!is_stuck || self.context.budget.is_spent(), "a solution did not simulate");
            queue.give_up(is_stuck.then_some(member));
        }
    }

    /// Simulates the pending solutions if they are worth it by now, and says whether it did.
    pub fn simulate_if_due(&mut self) -> bool {
        self.context.budget.charge(self.miter.take_work());
        let mut queue = self.shared.queue.lock();
        let work: u64 = self.context.budget.work_done();
        queue.pending.note_work(work - std::mem::replace(&mut self.noted_work, work));
        let is_due: bool = queue.pending.is_due();
        drop(queue);
        is_due && self.simulate_pending()
    }

    fn simulate_pending(&mut self) -> bool {
        let (Shared { pass, unrolling, queue, is_wanted, .. }, model) = (self.shared, self.context.model);
        let Some(BatchContent { solutions, asked, waiting }) = queue.lock().pending.begin_batch() else { return false };
        let before: u64 = self.context.budget.work_done();
        let mut batch: Batch = unrolling.batch(model, &solutions, self.horizon(), &mut self.context.random);
        self.confirm(&mut batch, &asked);
        if model.uses(Technique::Simulation) {
            let open: Vec<Request> = queue.lock().status.requests(model, pass.target, |id| is_wanted[id.index()]);
            self.simulate(&mut batch, open, Means::Simulation);
        }
        let work: u64 = self.context.budget.work_done() - before;
        self.noted_work += work;
        let mut queue = queue.lock();
        queue.put_back(waiting);
        queue.pending.end_batch(work);
        true
    }

    fn simulate(&mut self, batch: &mut Batch, requests: Vec<Request>, means: Means) {
        let (model, queue) = (self.context.model, self.shared.queue);
        simulate_requests(&mut self.context, batch, requests, &mut |batch, copies| {
            queue.lock().status.record(model, batch, copies, means);
        });
    }
}
