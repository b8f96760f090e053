//! Takes some jobs through the frames of a campaign in one miter.
//!
//! The solver chooses which job's fault strikes, so one refutation serves them all. The miter grows a
//! frame at a time, and all that the solver learns about one frame helps in the next.

mod confinement;

use super::board::{Job, Question};
use super::footprint::{self, Footprint};
use super::miter::Strike;
use super::refutations::Reliance;
use super::worker::{Sitting, Worker};
use super::{Batch, Probe, Realization, Solution};
use crate::engine::aig::{Gates, Lit};
use crate::engine::sat::Answer;
use crate::netlist::Algebra;
use crate::robustness::Technique;
use crate::robustness::facts::{Effect, Source};
use crate::robustness::model::{Member, Model, Region};

/// Up to this size, the effort for a question grows with the team, and the team stays together to the end.
const SMALL_TEAM: usize = 8;

pub(super) struct Team<'w, 'a, 'b, 'r> {
    worker: &'w mut Worker<'a, 'b, 'r>,
    sitting: Sitting<'a, 'b, 'r>,
    model: &'a Model,
    players: Vec<Player>,
    /// What the players are proved to corrupt, for the frames that have been cut down to it.
    footprint: Footprint,
    /// For how many frames in a row no smaller footprint could be proved.
    misses: usize,
    refuted: Vec<(Question, Reliance)>,
}

struct Player {
    job: Job,
    strike: Strike,
}

/// The questions of one player, each with when its fault arrives at the root.
struct Entry {
    player: usize,
    questions: Vec<(Question, Lit)>,
    /// The fault is in one of their components, and arrives.
    any: Lit,
}

impl<'w, 'a, 'b, 'r> Team<'w, 'a, 'b, 'r> {
    pub(super) fn new(worker: &'w mut Worker<'a, 'b, 'r>, jobs: Vec<Job>) -> Self {
        let model: &Model = worker.lab.model;
        let regions: Vec<&Region> = jobs.iter().map(|job| model.region(job.region)).collect();
        let strikes: Vec<Strike> = worker.miter.strike(&regions);
        let players: Vec<Player> = jobs.into_iter().zip(strikes).map(|(job, strike)| Player { job, strike }).collect();
        Self { sitting: worker.sitting, worker, model, players, footprint: Vec::new(), misses: 0, refuted: Vec::new() }
    }

    /// Returns the questions that no run answers.
    pub(super) fn settle(mut self) -> Vec<(Question, Reliance)> {
        let size: usize = self.players.len();
        while let Some(frame) = self.next_frame() {
            // The logic of those who have left would burden the few that remain.
            if self.worker.lab.budget.is_spent() || size > SMALL_TEAM && 3 * self.players.len() < size {
                break;
            }
            if self.footprint.len() + 1 < frame as usize
                && self.players.iter().any(|player| !player.job.observed.is_empty())
            {
                self.confine_next_frame();
                continue;
            }
            for &effect in self.sitting.campaign.effects {
                self.decide(effect, frame);
            }
        }
        let mut board = self.sitting.board.lock();
        for Player { job, .. } in self.players {
            board.footprints.insert(&job, &self.footprint);
            board.put_back([job]);
        }
        self.refuted
    }

    /// Lets go of the players that have no question left, and returns the first frame with one about the others.
    fn next_frame(&mut self) -> Option<u32> {
        let (mut board, mut first) = (self.sitting.board.lock(), None);
        self.players.retain_mut(|Player { job, .. }| {
            // A longer window will want it.
            board.footprints.insert(job, &self.footprint);
            let next: Option<u32> = board.prune(job);
            first = first.into_iter().chain(next).min();
            next.is_some()
        });
        first
    }

    /// Asks about `effect` in `frame` until no question is left. Where one about many players is too hard, it asks about fewer.
    fn decide(&mut self, effect: Effect, frame: u32) {
        let mut together: usize = usize::MAX;
        loop {
            let (entries, goal): (Vec<Entry>, Lit) = self.entries(effect, frame, together);
            if entries.is_empty() {
                return;
            }
            let any: Lit = self.worker.miter.graph.any(entries.iter().map(|entry| entry.any));
            let conflicts: u64 = self.sitting.campaign.conflicts.saturating_mul(entries.len().min(SMALL_TEAM) as u64);
            match self.ask(&[goal, self.sitting.scene.legal, any], conflicts) {
                Answer::Possible => {
                    match entries.iter().find(|entry| self.worker.prover.value(entry.any) == Some(true)) {
                        Some(entry) => self.use_solution(entry, goal),
                        // Where any choice will do, the answer need not make one; a question about one entry does.
                        None if entries.len() > 1 => together = 1,
                        None => self.use_solution(&entries[0], goal),
                    }
                }
                Answer::Impossible => self.exclude(&entries, self.model.quiet_through(effect, frame)),
                Answer::Unknown if self.worker.lab.budget.is_spent() => return,
                Answer::Unknown if entries.len() > 1 => together = entries.len().div_ceil(4),
                Answer::Unknown => self.give_up(&entries[0]),
            }
        }
    }

    /// The open questions of at most `count` players, and when the faulty copy has `effect`.
    fn entries(&mut self, effect: Effect, frame: u32, count: usize) -> (Vec<Entry>, Lit) {
        let board = self.sitting.board.lock();
        let open = self.players.iter().map(|player| board.questions(&player.job, effect, frame)).enumerate();
        let open: Vec<(usize, Vec<Question>)> =
            open.filter(|(_, questions)| !questions.is_empty()).take(count).collect();
        let components = open.iter().flat_map(|(_, questions)| questions).map(|question| question.member.component);
        let sound_through: Option<u32> = components.map(|id| board.findings.proved[id.index()].sound_through).min();
        drop(board);
        let last: u32 = self.model.quiet_through(effect, frame);
        let Some(sound_through) = sound_through.filter(|_| self.worker.miter.build(last, &self.worker.lab.budget))
        else {
            return (Vec::new(), Lit::FALSE);
        };
        let goal: Lit = self.worker.miter.goal(effect, sound_through.saturating_add(1)..=frame);
        let entry = |(player, questions): (usize, Vec<Question>)| -> Entry {
            let members: Vec<Member> = questions.iter().map(|question| question.member).collect();
            let (arrivals, any): (Vec<Lit>, Lit) = if goal == Lit::FALSE {
                (vec![Lit::FALSE; members.len()], Lit::FALSE)
            } else {
                self.arrivals(player, &members)
            };
            Entry { player, questions: questions.into_iter().zip(arrivals).collect(), any }
        };
        (open.into_iter().map(entry).collect(), goal)
    }

    /// Per member, when its fault arrives at the root; and when the fault is in one of them and does.
    fn arrivals(&mut self, player: usize, members: &[Member]) -> (Vec<Lit>, Lit) {
        let (Player { job, strike }, miter) = (&mut self.players[player], &mut self.worker.miter);
        let arrivals: Vec<Lit> = miter.arrivals(self.model.region(job.region), strike, members);
        let any: Lit = miter.graph.any(arrivals.iter().copied());
        (arrivals, miter.graph.and(any, strike.is_chosen))
    }

    fn ask(&mut self, lits: &[Lit], conflicts: u64) -> Answer {
        let Worker { prover, miter, lab, .. } = self.worker;
        if lits.contains(&Lit::FALSE) {
            return Answer::Impossible;
        }
        if lab.budget.is_spent() {
            return Answer::Unknown;
        }
        prover.limit(conflicts, &lab.budget);
        prover.ask(&miter.graph, lits)
    }

    fn exclude(&mut self, entries: &[Entry], quiet_through: u32) {
        let (reliance, mut board) = (self.worker.miter.reliance(quiet_through), self.sitting.board.lock());
        // The first of each entry is the component nearest the root.
        for (index, &(question, _)) in entries.iter().flat_map(|entry| entry.questions.iter().enumerate()) {
            board.exclude(question, if index == 0 { Source::Formal } else { Source::Dominators });
            self.refuted.push((question, reliance));
        }
    }

    fn give_up(&self, entry: &Entry) {
        self.sitting.board.lock().give_up(entry.questions.iter().map(|(question, _)| question.member));
    }

    /// Turns the solver's answer for `entry` into a witness.
    fn use_solution(&mut self, entry: &Entry, goal: Lit) {
        let known: Option<&(Question, Lit)> =
            entry.questions.iter().find(|&&(_, arrives)| self.worker.prover.value(arrives) == Some(true));
        let is_possible = |&&(_, arrives): &&(Question, Lit)| {
            self.ask(&[goal, self.sitting.scene.legal, entry.any, arrives], self.sitting.campaign.conflicts)
                == Answer::Possible
        };
        let Some(&(question, _)) = known.or_else(|| entry.questions.iter().find(is_possible)) else {
            return self.give_up(entry);
        };
        let mut solution: Solution = self.solution(Some(entry.player));
        let Sitting { scene, board, realizer, .. } = self.sitting;
        match realizer.map(|realizer| realizer.lock().realize(&mut self.worker.lab, &solution.origin)) {
            Some(Realization::Reached(place)) => solution.place = Some(place),
            Some(Realization::Unreachable) => return board.lock().park(self.players.remove(entry.player).job),
            Some(Realization::Unknown) => return board.lock().give_up(self.model.region(question.region).members()),
            None => {}
        }
        // A small miter is built again more cheaply than a batch is simulated for it alone.
        if !self.sitting.campaign.is_deep() {
            return board.lock().pending.add(solution, Some((question, self.players.remove(entry.player).job)));
        }
        let horizon: u32 = self.worker.horizon();
        let mut batch: Batch =
            scene.batch(self.model, std::slice::from_ref(&solution), horizon, &mut self.worker.lab.random);
        self.worker.confirm(&mut batch, &[question]);
        if self.model.uses(Technique::Simulation) {
            self.observe(&mut batch, true);
            board.lock().pending.add(solution, None);
            self.worker.simulate_if_due();
        }
    }

    /// Reads the answer that the solver has just found, in which the fault of `player` strikes.
    fn solution(&self, player: Option<usize>) -> Solution {
        let is_true = |&lit: &Lit| self.worker.prover.value(lit) == Some(true);
        let mut solution: Solution = self.sitting.scene.solution(self.model, self.worker.prover);
        solution.flips = (player.map(|player| &self.players[player]))
            .filter(|player| player.strike.flips.len() > 1)
            .map(|player| (player.job.region, player.strike.flips.iter().map(is_true).collect()));
        solution
    }

    /// Simulates the players in `batch`, for what they corrupt and, if it starts in the start set, for witnesses.
    fn observe(&mut self, batch: &mut Batch, is_witness: bool) {
        let mut jobs: Vec<&mut Job> = self.players.iter_mut().map(|player| &mut player.job).collect();
        let probes: Vec<Probe> =
            footprint::follow(&mut self.worker.lab, batch, &mut jobs, self.sitting.campaign.last_frame());
        if is_witness {
            self.sitting.board.lock().findings.record(self.model, batch, &probes, Source::Simulation);
        }
    }
}
