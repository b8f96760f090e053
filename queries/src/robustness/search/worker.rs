//! One thread's part in a campaign: it solves miters, and simulates their solutions on all open components.

use std::sync::OnceLock;

use parking_lot::Mutex;

use super::board::{Board, Job, Question};
use super::fingerprint::ScenePrints;
use super::pending::Load;
use super::refutations::{Clerk, Reliance};
use super::team::Team;
use super::{Batch, Campaign, Effort, Lab, Miter, Probe, Realize, Request, Scene, Tally};
use crate::engine::aig::{Extension, Gates};
use crate::engine::sat::Prover;
use crate::robustness::Technique;
use crate::robustness::facts::Source;

/// A refutation that takes fewer is as quickly found again.
const MIN_TICKS_TO_FILE: u64 = 5_000;

/// So much work on filing is not worth sparing. It covers all of a small design.
const FREE_VISITS: u64 = 5_000;

/// What all workers see, for as long as the scene stays the same.
#[derive(Clone, Copy)]
pub(super) struct Sitting<'a, 'b, 'r> {
    pub(super) campaign: &'a Campaign<'a>,
    pub(super) scene: &'a Scene,
    pub(super) board: &'a Mutex<Board<'b>>,
    pub(super) realizer: Option<&'a Mutex<&'r mut dyn Realize>>,
    pub(super) is_wanted: &'a [bool],
    /// Worked out when they are first needed.
    pub(super) prints: &'a OnceLock<ScenePrints>,
}

pub(super) struct Worker<'a, 'b, 'r> {
    pub(super) sitting: Sitting<'a, 'b, 'r>,
    pub(super) lab: Lab<'a>,
    pub(super) miter: Miter<'a>,
    pub(super) prover: &'a mut Prover,
    clerk: Clerk<'a>,
    /// Its ticks when it last told the board of them.
    noted_ticks: u64,
    /// What is left of [`FREE_VISITS`].
    free_visits: u64,
}

impl<'a, 'b, 'r> Worker<'a, 'b, 'r> {
    pub(super) fn new(sitting: Sitting<'a, 'b, 'r>, lab: Lab<'a>, prover: &'a mut Prover) -> Self {
        let miter = Miter::new(lab.model, Extension::new(&sitting.scene.graph), &sitting.scene.frames);
        let noted_ticks: u64 = prover.ticks();
        let Lab { model, labels, ledger, .. } = lab;
        let clerk = Clerk { model, labels, ledger, scene: sitting.scene, prints: sitting.prints, spread: None };
        Self { sitting, lab, miter, prover, clerk, noted_ticks, free_visits: FREE_VISITS }
    }

    /// Does one piece of work, and says whether there was any.
    pub(super) fn step(&mut self) -> bool {
        if self.lab.budget.is_spent() {
            return false;
        }
        if self.simulate_if_due() {
            return true;
        }
        let mut jobs: Vec<Job> = self.sitting.board.lock().take_jobs();
        if jobs.is_empty() {
            return self.simulate_pending();
        }
        jobs.retain_mut(|job| self.is_left_open_by_ledger(job));
        if jobs.is_empty() {
            return true;
        }
        let ticks: u64 = self.prover.ticks();
        let refuted: Vec<(Question, Reliance)> = Team::new(self, jobs).settle();
        self.file(refuted, self.prover.ticks() - ticks);
        self.prover.truncate(self.sitting.scene.graph.node_count());
        true
    }

    pub(super) fn into_effort(self) -> Effort {
        Effort { sat_calls: self.lab.effort.sat_calls + self.prover.take_calls(), ..self.lab.effort }
    }

    /// How far solutions are simulated.
    pub(super) fn horizon(&self) -> u32 {
        let campaign: &Campaign<'_> = self.sitting.campaign;
        if self.lab.model.uses(Technique::Simulation) { campaign.reach.horizon() } else { campaign.last_frame() }
    }

    /// Simulates just the faults that `batch` was found for.
    pub(super) fn confirm(&mut self, batch: &mut Batch, asked: &[Question]) {
        let horizon = |question: &Question| {
            if self.lab.model.uses(Technique::Simulation) { self.horizon() } else { question.frame }
        };
        let own = asked.iter().map(|question| (question.region, vec![Tally::new(question.member, horizon(question))]));
        self.probe(batch, own.collect(), Source::Formal);
        let mut board = self.sitting.board.lock();
        board.found.witnesses += asked.len();
        for &Question { member, effect, frame, .. } in asked {
            // A solution that does not simulate would be found again and again.
            let is_stuck: bool = board.findings.is_open(member.component, effect, frame);
            debug_assert!(!is_stuck || self.lab.budget.is_spent(), "a solution did not simulate");
            board.give_up(is_stuck.then_some(member));
        }
    }

    /// Applies the refutations that still hold after an edit, and says whether `job` has a question left.
    fn is_left_open_by_ledger(&mut self, job: &mut Job) -> bool {
        if self.sitting.campaign.spans_frames || self.lab.ledger.inherited.is_empty() || self.lab.budget.is_spent() {
            return true;
        }
        let answered: Vec<Question> = self.clerk.recall(job, &self.sitting.campaign.frames);
        let mut board = self.sitting.board.lock();
        answered.into_iter().for_each(|question| board.exclude(question, Source::Replayed));
        board.prune(job).is_some()
    }

    /// Files refutations that took `ticks`, for as long as that costs only a small part of it.
    fn file(&mut self, mut refuted: Vec<(Question, Reliance)>, ticks: u64) {
        refuted.sort_by_key(|(question, _)| question.region);
        let mut credit: u64 = if ticks < MIN_TICKS_TO_FILE { 0 } else { ticks / 2 };
        for refuted in refuted.chunk_by(|a, b| a.0.region == b.0.region) {
            if credit + self.free_visits == 0 || self.sitting.campaign.spans_frames || self.lab.budget.is_spent() {
                return;
            }
            let visits: u64 = self.clerk.file(refuted);
            self.free_visits = self.free_visits.saturating_sub(visits.saturating_sub(credit));
            credit = credit.saturating_sub(visits);
        }
    }

    /// Simulates the pending solutions if they are worth it by now, and says whether it did.
    pub(super) fn simulate_if_due(&mut self) -> bool {
        let mut board = self.sitting.board.lock();
        board.pending.note_ticks(self.ticks() - self.noted_ticks);
        self.noted_ticks = self.ticks();
        let is_due: bool = board.pending.is_due();
        drop(board);
        is_due && self.simulate_pending()
    }

    fn simulate_pending(&mut self) -> bool {
        let Sitting { campaign, scene, board, is_wanted, .. } = self.sitting;
        let Some(Load { solutions, asked, waiting }) = board.lock().pending.begin_batch() else { return false };
        let visits: u64 = self.lab.effort.visits;
        let mut batch: Batch = scene.batch(self.lab.model, &solutions, self.horizon(), &mut self.lab.random);
        self.confirm(&mut batch, &asked);
        if self.lab.model.uses(Technique::Simulation) {
            let open: Vec<Request> = board
                .lock()
                .findings
                .requests(self.lab.model, campaign.reach, |component| is_wanted[component.index()]);
            self.probe(&mut batch, open, Source::Simulation);
        }
        let mut board = board.lock();
        board.put_back(waiting);
        board.pending.end_batch(self.lab.effort.visits - visits);
        true
    }

    fn probe(&mut self, batch: &mut Batch, requests: Vec<Request>, source: Source) {
        let (model, board) = (self.lab.model, self.sitting.board);
        self.lab.probe(batch, requests, |batch: &mut Batch, probes: &[Probe]| {
            board.lock().findings.record(model, batch, probes, source);
        });
    }

    /// A count that grows with the work of building and solving.
    fn ticks(&self) -> u64 {
        self.prover.ticks() + 8 * self.miter.visits()
    }
}
