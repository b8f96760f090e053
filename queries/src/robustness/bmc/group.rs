//! Takes some jobs through the frames of a pass in one miter.
//!
//! The solver chooses which job's fault strikes, so one refutation serves them all. The miter grows a
//! frame at a time, and all that the solver learns about one frame helps in the next.

use super::Pass;
use super::footprint::follow_jobs;
use super::queue::{Job, Question};
use super::worker::{Shared, Worker};
use crate::engine::aig::{Gates, Lit};
use crate::engine::sat::Answer;
use crate::netlist::Algebra;
use crate::robustness::encode::Injection;
use crate::robustness::fault::{Effect, Member, Model, Region};
use crate::robustness::invariants::Concretization;
use crate::robustness::options::Technique;
use crate::robustness::simulation::{Batch, FaultyCopy, Solution};
use crate::robustness::status::{Evidence, Footprint, Means, Reason};

/// Up to this size, the effort for a question grows with the group, and the group stays together to the end.
const SMALL_GROUP: usize = 8;

pub struct GroupMiter<'w, 'a, 'b> {
    pub worker: &'w mut Worker<'a, 'b>,
    pub shared: Shared<'a, 'b>,
    pub model: &'a Model,
    pub candidates: Vec<Candidate>,
    /// What the candidates are proved to corrupt, for the frames that have been cut down to it.
    pub footprint: Footprint,
    /// For how many frames in a row no smaller footprint could be proved.
    pub misses: usize,
}

/// A region in which the solver may put the fault.
pub struct Candidate {
    pub job: Job,
    strike: Injection,
}

/// The questions of one candidate, each with when its fault arrives at the root.
struct Entry {
    candidate: usize,
    questions: Vec<(Question, Lit)>,
    /// The fault is in one of their components, and arrives.
    any: Lit,
}

impl<'w, 'a, 'b> GroupMiter<'w, 'a, 'b> {
    pub fn new(worker: &'w mut Worker<'a, 'b>, jobs: Vec<Job>) -> Self {
        let model: &Model = worker.context.model;
        let regions: Vec<&Region> = jobs.iter().map(|job| model.region(job.region)).collect();
        let strikes: Vec<Injection> = worker.miter.strike(&regions);
        let candidates: Vec<Candidate> =
            jobs.into_iter().zip(strikes).map(|(job, strike)| Candidate { job, strike }).collect();
        Self { shared: worker.shared, worker, model, candidates, footprint: Vec::new(), misses: 0 }
    }

    pub fn settle(mut self) {
        let size: usize = self.candidates.len();
        while let Some(frame) = self.next_frame() {
            // The logic of those who have left would burden the few that remain.
            if self.worker.context.budget.is_spent() || size > SMALL_GROUP && 3 * self.candidates.len() < size {
                break;
            }
            if self.footprint.len() + 1 < frame as usize
                && self.candidates.iter().any(|candidate| !candidate.job.observed.is_empty())
            {
                self.confine_next_frame();
                continue;
            }
            for &effect in self.shared.pass.effects {
                self.decide(effect, frame);
            }
        }
        let mut queue = self.shared.queue.lock();
        for Candidate { job, .. } in self.candidates {
            queue.footprints.insert(&job, &self.footprint);
            queue.put_back([job]);
        }
    }

    /// Lets go of the candidates that have no question left, and returns the first frame with one about the others.
    fn next_frame(&mut self) -> Option<u32> {
        let (mut queue, mut first) = (self.shared.queue.lock(), None);
        self.candidates.retain_mut(|Candidate { job, .. }| {
            // A longer window will want it.
            queue.footprints.insert(job, &self.footprint);
            let next: Option<u32> = queue.prune(job);
            first = first.into_iter().chain(next).min();
            next.is_some()
        });
        first
    }

    /// Asks about `effect` in `frame` until no question is left. Where one about many candidates is too hard, it asks about fewer.
    fn decide(&mut self, effect: Effect, frame: u32) {
        let mut together: usize = usize::MAX;
        loop {
            let (entries, goal): (Vec<Entry>, Lit) = self.entries(effect, frame, together);
            if entries.is_empty() {
                return;
            }
            let any: Lit = self.worker.miter.graph.any(entries.iter().map(|entry| entry.any));
            let conflicts: u64 = self.shared.pass.conflicts.saturating_mul(entries.len().min(SMALL_GROUP) as u64);
            match self.ask(&[goal, self.shared.unrolling.legal, any], conflicts) {
                Answer::Possible => {
                    match entries.iter().find(|entry| self.worker.prover.value(entry.any) == Some(true)) {
                        Some(entry) => self.use_solution(entry, goal),
                        // Where any choice will do, the answer need not make one; a question about one entry does.
                        None if entries.len() > 1 => together = 1,
                        None => self.use_solution(&entries[0], goal),
                    }
                }
                Answer::Impossible => self.exclude(&entries),
                Answer::Unknown if self.worker.context.budget.is_spent() => return,
                Answer::Unknown if entries.len() > 1 => together = entries.len().div_ceil(4),
                Answer::Unknown => self.give_up(&entries[0]),
            }
        }
    }

    /// The open questions of at most `count` candidates, and when the faulty copy has `effect`.
    fn entries(&mut self, effect: Effect, frame: u32, count: usize) -> (Vec<Entry>, Lit) {
        let queue = self.shared.queue.lock();
        let open = self.candidates.iter().map(|candidate| queue.questions(&candidate.job, effect, frame)).enumerate();
        let open: Vec<(usize, Vec<Question>)> =
            open.filter(|(_, questions)| !questions.is_empty()).take(count).collect();
        let components = open.iter().flat_map(|(_, questions)| questions).map(|question| question.member.component);
        let sound_through: Option<u32> = components.map(|id| queue.status.proved[id.index()].sound_through).min();
        drop(queue);
        let last: u32 = self.model.quiet_through(effect, frame);
        let Some(sound_through) = sound_through.filter(|_| self.worker.miter.build(last, &self.worker.context.budget))
        else {
            return (Vec::new(), Lit::FALSE);
        };
        let goal: Lit = self.worker.miter.goal(effect, sound_through.saturating_add(1)..=frame);
        let entry = |(candidate, questions): (usize, Vec<Question>)| -> Entry {
            let members: Vec<Member> = questions.iter().map(|question| question.member).collect();
            let (arrivals, any): (Vec<Lit>, Lit) = if goal == Lit::FALSE {
                (vec![Lit::FALSE; members.len()], Lit::FALSE)
            } else {
                self.arrivals(candidate, &members)
            };
            Entry { candidate, questions: questions.into_iter().zip(arrivals).collect(), any }
        };
        (open.into_iter().map(entry).collect(), goal)
    }

    /// Per member, when its fault arrives at the root; and when the fault is in one of them and does.
    pub fn arrivals(&mut self, candidate: usize, members: &[Member]) -> (Vec<Lit>, Lit) {
        let (Candidate { job, strike }, miter) = (&mut self.candidates[candidate], &mut self.worker.miter);
        let arrivals: Vec<Lit> = miter.arrivals(self.model.region(job.region), strike, members);
        let any: Lit = miter.graph.any(arrivals.iter().copied());
        (arrivals, miter.graph.and(any, strike.is_chosen))
    }

    pub fn ask(&mut self, lits: &[Lit], conflicts: u64) -> Answer {
        let Worker { prover, miter, context, .. } = self.worker;
        if lits.contains(&Lit::FALSE) {
            return Answer::Impossible;
        }
        if context.budget.is_spent() {
            return Answer::Unknown;
        }
        context.budget.charge(miter.take_work());
        prover.limit(conflicts, &context.budget);
        prover.ask(&miter.graph, lits)
    }

    fn exclude(&mut self, entries: &[Entry]) {
        let Pass { uses_invariant, .. } = *self.shared.pass;
        let formal =
            Reason::new(Means::Formal, Evidence::Unrolling { footprint: self.footprint.clone(), uses_invariant });
        let (dominated, mut queue) = (Reason { means: Means::Dominators, ..formal.clone() }, self.shared.queue.lock());
        // The first of each entry is the component nearest the root.
        for (index, &(question, _)) in entries.iter().flat_map(|entry| entry.questions.iter().enumerate()) {
            queue.exclude(question, if index == 0 { &formal } else { &dominated });
        }
    }

    fn give_up(&self, entry: &Entry) {
        self.shared.queue.lock().give_up(entry.questions.iter().map(|(question, _)| question.member));
    }

    /// Turns the solver's answer for `entry` into a witness.
    fn use_solution(&mut self, entry: &Entry, goal: Lit) {
        let known: Option<&(Question, Lit)> =
            entry.questions.iter().find(|&&(_, arrives)| self.worker.prover.value(arrives) == Some(true));
        let is_possible = |&&(_, arrives): &&(Question, Lit)| {
            self.ask(&[goal, self.shared.unrolling.legal, entry.any, arrives], self.shared.pass.conflicts)
                == Answer::Possible
        };
        let Some(&(question, _)) = known.or_else(|| entry.questions.iter().find(is_possible)) else {
            return self.give_up(entry);
        };
        let mut solution: Solution = self.solution(Some(entry.candidate));
        let Shared { unrolling, queue, concretizer, .. } = self.shared;
        match concretizer.map(|concretizer| concretizer.concretize(&mut self.worker.context, &solution.origin)) {
            Some(Concretization::Reached(place)) => solution.place = Some(place),
            Some(Concretization::Unreachable) => return queue.lock().park(self.candidates.remove(entry.candidate).job),
            Some(Concretization::Unknown) => return queue.lock().give_up(self.model.region(question.region).members()),
            None => {}
        }
        // A small miter is built again more cheaply than a batch is simulated for it alone.
        if !self.shared.pass.is_deep() {
            return queue.lock().pending.add(solution, Some((question, self.candidates.remove(entry.candidate).job)));
        }
        let horizon: u32 = self.worker.horizon();
        let mut batch: Batch =
            unrolling.batch(self.model, std::slice::from_ref(&solution), horizon, &mut self.worker.context.random);
        self.worker.confirm(&mut batch, &[question]);
        if self.model.uses(Technique::Simulation) {
            self.observe(&mut batch, true);
            queue.lock().pending.add(solution, None);
            self.worker.simulate_if_due();
        }
    }

    /// Reads the answer that the solver has just found, in which the fault of `candidate` strikes.
    pub fn solution(&self, candidate: Option<usize>) -> Solution {
        let is_true = |&lit: &Lit| self.worker.prover.value(lit) == Some(true);
        let mut solution: Solution = self.shared.unrolling.solution(self.model, self.worker.prover);
        solution.flips = (candidate.map(|candidate| &self.candidates[candidate]))
            .filter(|candidate| candidate.strike.flips.len() > 1)
            .map(|candidate| (candidate.job.region, candidate.strike.flips.iter().map(is_true).collect()));
        solution
    }

    /// Simulates the candidates in `batch`, for what they corrupt and, if it starts in the start set, for witnesses.
    pub fn observe(&mut self, batch: &mut Batch, is_witness: bool) {
        let mut jobs: Vec<&mut Job> = self.candidates.iter_mut().map(|candidate| &mut candidate.job).collect();
        let copies: Vec<FaultyCopy> =
            follow_jobs(&mut self.worker.context, batch, &mut jobs, self.shared.pass.last_frame());
        if is_witness {
            self.shared.queue.lock().status.record(self.model, batch, &copies, Means::Simulation);
        }
    }
}
