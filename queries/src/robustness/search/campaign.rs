//! Settles a stretch of frames by SAT, for every component that is still open.
//!
//! Each thread has a [`Worker`] that takes jobs from a shared [`Board`] and posts what it finds. No worker
//! waits for another, so with several threads it varies which of them settles what, but not the outcome.

use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use super::board::{Board, Job};
use super::fingerprint::ScenePrints;
use super::worker::{Sitting, Worker};
use super::{Findings, Lab, Reach, Scene, footprint};
use crate::engine::sat::Prover;
use crate::netlist::ComponentId;
use crate::robustness::facts::Effect;
use crate::robustness::model::{Member, Model};
use crate::robustness::witness::Place;
use crate::robustness::{Proof, Technique};

/// Up to this frame, a region's faulty copy is small, and it is asked about alone.
const SHALLOW_FRAMES: u32 = 2;
/// A stretch of later frames has at least this many.
const SHORTEST_STRETCH: u32 = 8;
/// A parity tree can dominate half of a design, which would be too much for one miter and one thread.
const MEMBERS_PER_JOB: usize = 128;
/// A queue with more jobs than this starts at a random multiple of it.
const LARGE_QUEUE: usize = 256;

/// The questions about some frames.
#[derive(Clone)]
pub struct Campaign<'a> {
    pub frames: RangeInclusive<u32>,
    pub effects: &'a [Effect],
    /// Whether components join whose earlier frames are not settled, for a failure in any of those.
    pub spans_frames: bool,
    /// What solutions are simulated for. It reaches at least to the last of `frames`.
    pub reach: Reach,
    /// When one question is given up.
    pub conflicts: u64,
    /// The argument, where an answer makes a component safe.
    pub proof: Proof,
}

/// The frames from `first` on that are best settled together. One faulty copy then serves them all, and
/// the solver keeps what it has learnt about it. Few components get far, so the stretches start short.
pub fn stretch(first: u32, horizon: u32) -> RangeInclusive<u32> {
    let last: u32 =
        if first <= SHALLOW_FRAMES { SHALLOW_FRAMES } else { first.saturating_add(first.max(SHORTEST_STRETCH)) - 1 };
    first..=last.min(horizon)
}

/// What a campaign found.
#[derive(Default)]
pub struct Yield {
    pub proofs: usize,
    pub witnesses: usize,
}

impl Yield {
    pub fn any(&self) -> bool {
        self.proofs + self.witnesses > 0
    }
}

/// Finds runs to the states that a scene's solutions begin in.
pub trait Realize: Send {
    fn realize(&mut self, lab: &mut Lab<'_>, origin: &[Option<bool>]) -> Realization;
    /// Rules out, in `scene`, the states that were found unreachable.
    fn tighten(&mut self, scene: &mut Scene);
}

pub enum Realization {
    Reached(Arc<Place>),
    Unreachable,
    Unknown,
}

impl Campaign<'_> {
    /// Asks until every question is answered or given up, or the budget is spent.
    pub fn run(
        &self,
        lab: &mut Lab<'_>,
        scene: &mut Scene,
        findings: &mut Findings,
        realizer: Option<&mut dyn Realize>,
    ) -> Yield {
        self.run_on(lab, scene, findings, realizer, &findings.interests(self.reach))
    }

    /// Likewise, for just the components that `is_wanted` marks.
    pub fn run_on(
        &self,
        lab: &mut Lab<'_>,
        scene: &mut Scene,
        findings: &mut Findings,
        realizer: Option<&mut dyn Realize>,
        is_wanted: &[bool],
    ) -> Yield {
        let model: &Model = lab.model;
        let mut jobs: Vec<Job> = self.jobs(model, findings, is_wanted);
        if jobs.is_empty() || !scene.unroll(model, self.last_frame(), &lab.budget) {
            return Yield::default();
        }
        if self.is_deep() && model.uses(Technique::Simulation) {
            footprint::observe(lab, scene, &mut jobs, self.last_frame());
        }
        // Jobs whose faults go the same way come next to each other.
        jobs.sort_by_cached_key(|job| (job.island(model), footprint::magnitude(&job.observed)));
        // Large designs rarely get through the queue in time, so each campaign starts elsewhere.
        let first: usize = lab.random.below(jobs.len()) / LARGE_QUEUE * LARGE_QUEUE;
        jobs.rotate_left(first);

        let mut board = Mutex::new(Board::new(self, model, findings, jobs, std::mem::take(&mut scene.footprints)));
        let mut provers: Vec<Prover> = std::mem::take(&mut scene.provers);
        provers.resize_with(lab.threads.count().max(provers.len()), Prover::default);
        let mut realizer: Option<Mutex<&mut dyn Realize>> = realizer.map(Mutex::new);
        // The scene cannot change while workers read it, so they pause for it to be tightened.
        while board.get_mut().reopen() && !lab.budget.is_spent() {
            let prints: &OnceLock<ScenePrints> = &OnceLock::new();
            let sitting =
                Sitting { campaign: self, scene, board: &board, realizer: realizer.as_ref(), is_wanted, prints };
            let workers: Vec<Worker<'_, '_, '_>> = provers
                .iter_mut()
                .take(lab.threads.count())
                .map(|prover| Worker::new(sitting, lab.fork(), prover))
                .collect();
            for worker in lab.threads.drain(workers, Worker::step) {
                lab.effort = lab.effort + worker.into_effort();
            }
            if let Some(realizer) = &mut realizer {
                realizer.get_mut().tighten(scene);
            }
        }
        let Board { footprints, found, .. } = board.into_inner();
        (scene.provers, scene.footprints) = (provers, footprints);
        found
    }

    pub(super) fn last_frame(&self) -> u32 {
        *self.frames.end()
    }

    pub fn is_deep(&self) -> bool {
        self.last_frame() > SHALLOW_FRAMES
    }

    /// The first frame with a question about `component` that can be asked now.
    pub(super) fn next_frame(&self, findings: &Findings, component: ComponentId) -> Option<u32> {
        let sound_through: u32 = findings.proved[component.index()].sound_through;
        let open_frame = |&effect: &Effect| -> Option<u32> {
            let known: u32 = match effect {
                Effect::Failure => sound_through,
                Effect::Corruption => findings.shown[component.index()].corrupt_through(),
            };
            let frame: u32 = known.saturating_add(1).max(*self.frames.start());
            (frame <= self.last_frame() && findings.is_open(component, effect, frame)).then_some(frame)
        };
        self.effects.iter().filter_map(open_frame).min().filter(|frame| self.spans_frames || sound_through >= frame - 1)
    }

    fn jobs(&self, model: &Model, findings: &Findings, is_wanted: &[bool]) -> Vec<Job> {
        let size: usize = if model.uses(Technique::Dominators) { MEMBERS_PER_JOB } else { 1 };
        let mut jobs: Vec<Job> = Vec::new();
        for region in model.region_ids() {
            let is_due = |member: &Member| {
                is_wanted[member.component.index()] && self.next_frame(findings, member.component).is_some()
            };
            let members: Vec<Member> = model.region(region).members().filter(is_due).collect();
            jobs.extend(members.chunks(size).map(|members| Job {
                region,
                members: members.to_vec(),
                observed: Vec::new(),
            }));
        }
        jobs
    }
}
