//! One thread's questions to its solver.

use super::footprint::{self, Footprint};
use super::miter::Strike;
use super::{Campaign, Findings, Miter, Scene, Solution};
use crate::budget::Budget;
use crate::engine::aig::{Extension, Gates, Lit};
use crate::engine::sat::{Answer, Prover};
use crate::netlist::Algebra;
use crate::robustness::facts::Effect;
use crate::robustness::model::{Member, Model, Region, RegionId};

/// Components of one region that are settled together.
#[derive(Clone)]
pub(super) struct Job {
    pub(super) region: RegionId,
    pub(super) members: Vec<Member>,
    /// What their faults corrupted in simulation. Empty in the first frames.
    pub(super) observed: Footprint,
}

/// Whether a fault in a component can have an effect in the frame of the campaign.
#[derive(Clone, Copy)]
pub(super) struct Question {
    pub(super) region: RegionId,
    pub(super) member: Member,
    pub(super) effect: Effect,
}

pub(super) enum Outcome {
    /// The first is the component nearest the root.
    Impossible(Vec<Question>),
    Possible(Question, Box<Solution>),
    GaveUp(Vec<Question>),
    Confined(Vec<Job>, Footprint),
}

pub(super) struct Turn<'a> {
    campaign: &'a Campaign<'a>,
    model: &'a Model,
    scene: &'a Scene,
    findings: &'a Findings,
    budget: &'a Budget,
    miter: Miter<'a>,
    prover: &'a mut Prover,
    pub(super) outcomes: Vec<Outcome>,
    pub(super) solutions: usize,
}

/// The questions of one job, each with when its fault arrives at the root.
struct Entry {
    job: usize,
    questions: Vec<(Question, Lit)>,
    any: Lit,
}

impl<'a> Turn<'a> {
    pub(super) fn new(
        campaign: &'a Campaign<'a>,
        model: &'a Model,
        scene: &'a Scene,
        findings: &'a Findings,
        budget: &'a Budget,
        prover: &'a mut Prover,
    ) -> Self {
        let miter = Miter::new(model, Extension::new(&scene.graph), &scene.frames);
        Self { campaign, model, scene, findings, budget, miter, prover, outcomes: Vec::new(), solutions: 0 }
    }

    /// A count that grows with the work done.
    pub(super) fn ticks(&self) -> u64 {
        self.prover.ticks() + 8 * self.miter.visits()
    }

    /// Asks about `jobs` in one miter, in which the solver chooses where the fault is. One
    /// refutation then serves them all.
    pub(super) fn work_on(&mut self, jobs: &[Job]) {
        let regions: Vec<&Region> = jobs.iter().map(|job| self.model.region(job.region)).collect();
        let strikes: Vec<Strike> = self.miter.strike(&regions);
        if jobs.iter().any(|job| !job.observed.is_empty()) {
            self.confine(jobs, &strikes);
        }
        let mut is_waiting: Vec<bool> = vec![false; jobs.len()];
        for &effect in self.campaign.effects {
            let (mut entries, goal): (Vec<Entry>, Lit) = self.entries(jobs, &strikes, effect, &is_waiting);
            let mut together: usize = entries.len();
            while !entries.is_empty() {
                let first: usize = entries.len().saturating_sub(together);
                let answer: Answer = self.ask(&entries[first..], goal);
                match answer {
                    Answer::Possible => {
                        // Where any choice will do, the answer need not make one; a question about one entry does.
                        let Some(chosen) = entries.iter().rposition(|entry| self.prover.value(entry.any) == Some(true))
                        else {
                            together = 1;
                            continue;
                        };
                        let entry: Entry = entries.remove(chosen);
                        // Its other questions wait until this solution has been simulated.
                        is_waiting[entry.job] = true;
                        self.keep_solution(&entry, &strikes[entry.job], goal);
                    }
                    Answer::Unknown if entries.len() - first > 1 && !self.budget.is_spent() => {
                        together = (entries.len() - first).div_ceil(4)
                    }
                    Answer::Unknown | Answer::Impossible => {
                        for entry in entries.drain(first..) {
                            let questions: Vec<Question> =
                                entry.questions.into_iter().map(|(question, _)| question).collect();
                            self.outcomes.push(if answer == Answer::Unknown {
                                Outcome::GaveUp(questions)
                            } else {
                                Outcome::Impossible(questions)
                            });
                        }
                    }
                }
            }
        }
        self.prover.truncate(self.scene.graph.node_count());
    }

    fn confine(&mut self, jobs: &[Job], strikes: &[Strike]) {
        let is_struck = |(job, strike): (&Job, &Strike)| -> Lit {
            let arrivals: Vec<Lit> = self.miter.arrivals(self.model.region(job.region), &job.members);
            let arrives: Lit = self.miter.graph.any(arrivals);
            self.miter.graph.and(arrives, strike.is_chosen)
        };
        let struck: Vec<Lit> = jobs.iter().zip(strikes).map(is_struck).collect();
        let is_struck: Lit = self.miter.graph.any(struck);
        self.prover.limit(self.campaign.conflicts, self.budget);
        let proved: Footprint = footprint::confine(
            &mut self.miter,
            self.prover,
            self.scene,
            jobs,
            is_struck,
            self.campaign.frame,
            self.budget,
        );
        self.outcomes.push(Outcome::Confined(jobs.to_vec(), proved));
    }

    /// The open questions about `effect`, and when the faulty copy has that effect.
    fn entries(&mut self, jobs: &[Job], strikes: &[Strike], effect: Effect, is_waiting: &[bool]) -> (Vec<Entry>, Lit) {
        let (campaign, findings) = (self.campaign, self.findings);
        let open = |job: &Job| -> Vec<Member> {
            job.members
                .iter()
                .copied()
                .filter(|member| findings.is_open(member.component, effect, campaign.frame))
                .collect()
        };
        let open: Vec<(usize, Vec<Member>)> = jobs
            .iter()
            .map(open)
            .enumerate()
            .filter(|(job, members)| !is_waiting[*job] && !members.is_empty())
            .collect();
        let members = open.iter().flat_map(|(_, members)| members);
        let sound_through: u32 =
            members.map(|member| findings.proved[member.component.index()].sound_through).min().unwrap_or(0);
        let delay: u32 = if effect == Effect::Failure { self.model.rules.alarm_delay } else { 0 };
        if open.is_empty() || !self.miter.build(campaign.frame + delay, self.budget) {
            return (Vec::new(), Lit::FALSE);
        }
        let goal: Lit = self.miter.goal(effect, sound_through.saturating_add(1)..=campaign.frame);
        let entry = |(job, members): (usize, Vec<Member>)| -> Entry {
            let region: RegionId = jobs[job].region;
            let arrivals: Vec<Lit> = match goal {
                Lit::FALSE => vec![Lit::FALSE; members.len()],
                _ => self.miter.arrivals(self.model.region(region), &members),
            };
            let any: Lit = self.miter.graph.any(arrivals.iter().copied());
            let questions =
                members.into_iter().map(|member| Question { region, member, effect }).zip(arrivals).collect();
            Entry { job, questions, any: self.miter.graph.and(any, strikes[job].is_chosen) }
        };
        (open.into_iter().map(entry).collect(), goal)
    }

    fn ask(&mut self, entries: &[Entry], goal: Lit) -> Answer {
        let any: Lit = self.miter.graph.any(entries.iter().map(|entry| entry.any));
        if any == Lit::FALSE {
            return Answer::Impossible;
        }
        if self.budget.is_spent() {
            return Answer::Unknown;
        }
        self.prover.limit(self.campaign.conflicts.saturating_mul(entries.len().min(8) as u64), self.budget);
        self.prover.ask(&self.miter.graph, &[goal, self.scene.legal, any])
    }

    fn keep_solution(&mut self, entry: &Entry, strike: &Strike, goal: Lit) {
        let known: Option<&(Question, Lit)> =
            entry.questions.iter().find(|&&(_, arrives)| self.prover.value(arrives) == Some(true));
        let is_possible = |&&(_, arrives): &&(Question, Lit)| {
            self.prover.ask(&self.miter.graph, &[goal, self.scene.legal, entry.any, arrives]) == Answer::Possible
        };
        let Some(&(question, _)) = known.or_else(|| entry.questions.iter().find(is_possible)) else {
            return self
                .outcomes
                .push(Outcome::GaveUp(entry.questions.iter().map(|&(question, _)| question).collect()));
        };
        let is_true = |lit: Lit| self.prover.value(lit) == Some(true);
        let mut solution: Solution = self.scene.solution(self.model, self.prover);
        solution.flips = (strike.flips.len() > 1)
            .then(|| (question.region, strike.flips.iter().map(|&flip| is_true(flip)).collect()));
        self.solutions += 1;
        self.outcomes.push(Outcome::Possible(question, Box::new(solution)));
    }
}
