//! Bounded model checking: settles a stretch of frames by SAT, for every component that is still open.
//!
//! Each thread has a [`Worker`] that takes jobs from a shared [`WorkQueue`] and posts what it finds. No worker
//! waits for another, so with several threads it varies which of them settles what, but not the outcome.

mod confinement;
mod footprint;
mod group;
mod pending;
mod queue;
mod worker;

use std::ops::RangeInclusive;

use parking_lot::Mutex;

use self::footprint::{Footprints, magnitude, observe_footprints};
pub use self::queue::FEW_STUCK_FAULTS;
use self::queue::{Job, WorkQueue};
use self::worker::{Shared, Worker};
use crate::engine::sat::Prover;
use crate::netlist::ComponentId;
use crate::robustness::context::Context;
use crate::robustness::encode::Unrolling;
use crate::robustness::fault::{Effect, Member, Model};
use crate::robustness::invariants::Concretizer;
use crate::robustness::options::Technique;
use crate::robustness::status::{FaultStatus, Target};

/// Up to this frame, a region's faulty copy is small, and it is asked about alone.
pub const SHALLOW_FRAMES: u32 = 2;
/// A stretch of later frames has at least this many.
const SHORTEST_STRETCH: u32 = 8;
/// A parity tree can dominate half of a design, which would be too much for one miter and one thread.
const MEMBERS_PER_JOB: usize = 128;
/// A queue with more jobs than this starts at a random multiple of it.
const LARGE_QUEUE: usize = 256;

/// The questions about some frames.
#[derive(Clone)]
pub struct Pass<'a> {
    pub frames: RangeInclusive<u32>,
    pub effects: &'a [Effect],
    /// Whether components join whose earlier frames are not settled, for a failure in any of those.
    pub spans_frames: bool,
    /// What solutions are simulated for. It reaches at least to the last of `frames`.
    pub target: Target,
    /// When one question is given up.
    pub conflicts: u64,
    /// Whether the unrolling starts within an invariant.
    pub uses_invariant: bool,
}

/// The frames from `first` on that are best settled together. One faulty copy then serves them all, and
/// the solver keeps what it has learnt about it. Few components get far, so the stretches start short.
pub fn stretch(first: u32, horizon: u32) -> RangeInclusive<u32> {
    let last: u32 =
        if first <= SHALLOW_FRAMES { SHALLOW_FRAMES } else { first.saturating_add(first.max(SHORTEST_STRETCH)) - 1 };
    first..=last.min(horizon)
}

impl Pass<'_> {
    /// Asks about the components that `is_wanted` marks, until every question is answered or given up, or the budget
    /// is spent. Without a `concretizer`, every solution is taken to begin in the start set.
    pub fn run(
        &self,
        context: &mut Context<'_>,
        unrolling: &mut Unrolling,
        status: &mut FaultStatus,
        is_wanted: &[bool],
        concretizer: Option<&Concretizer<'_>>,
    ) {
        let model: &Model = context.model;
        let mut jobs: Vec<Job> = self.jobs(model, status, is_wanted);
        if jobs.is_empty() || !unrolling.unroll(model, self.last_frame(), &context.budget) {
            return;
        }
        if self.is_deep() && model.uses(Technique::Simulation) {
            observe_footprints(context, unrolling, &mut jobs, self.last_frame());
        }
        // Jobs whose faults go the same way come next to each other.
        jobs.sort_by_cached_key(|job| (job.partition(model), magnitude(&job.observed)));
        // Large designs rarely get through the queue in time, so each pass starts elsewhere.
        let first: usize = context.random.below(jobs.len()) / LARGE_QUEUE * LARGE_QUEUE;
        jobs.rotate_left(first);

        let mut queue = Mutex::new(WorkQueue::new(
            self,
            model,
            status,
            jobs,
            Footprints(std::mem::take(&mut unrolling.footprints)),
        ));
        let mut provers: Vec<Prover> = std::mem::take(&mut unrolling.provers);
        provers.resize_with(context.threads.count().max(provers.len()), Prover::default);
        // The unrolling cannot change while workers read it, so they pause for it to be tightened.
        while queue.get_mut().reopen() && !context.budget.is_spent() {
            let shared = Shared { pass: self, unrolling, queue: &queue, concretizer, is_wanted };
            let provers = provers.iter_mut().take(context.threads.count());
            let workers: Vec<Worker<'_, '_>> =
                provers.map(|prover| Worker::new(shared, context.fork(), prover)).collect();
            context.threads.drain(workers, Worker::step);
            concretizer.into_iter().for_each(|concretizer| concretizer.tighten(unrolling));
        }
        let WorkQueue { footprints, .. } = queue.into_inner();
        (unrolling.provers, unrolling.footprints) = (provers, footprints.0);
    }

    pub fn last_frame(&self) -> u32 {
        *self.frames.end()
    }

    pub fn is_deep(&self) -> bool {
        self.last_frame() > SHALLOW_FRAMES
    }

    /// The first frame with a question about `component` that can be asked now.
    pub fn next_frame(&self, status: &FaultStatus, component: ComponentId) -> Option<u32> {
        let sound_through: u32 = status.proved[component.index()].sound_through;
        let open_frame = |&effect: &Effect| -> Option<u32> {
            let known: u32 = match effect {
                Effect::Failure => sound_through,
                Effect::Corruption => status.witnessed[component.index()].corrupt_through(),
            };
            let frame: u32 = known.saturating_add(1).max(*self.frames.start());
            (frame <= self.last_frame() && status.is_open(component, effect, frame)).then_some(frame)
        };
        self.effects.iter().filter_map(open_frame).min().filter(|frame| self.spans_frames || sound_through >= frame - 1)
    }

    fn jobs(&self, model: &Model, status: &FaultStatus, is_wanted: &[bool]) -> Vec<Job> {
        let size: usize = if model.uses(Technique::Dominators) { MEMBERS_PER_JOB } else { 1 };
        let mut jobs: Vec<Job> = Vec::new();
        for region in model.region_ids() {
            let is_due = |member: &Member| {
                is_wanted[member.component.index()] && self.next_frame(status, member.component).is_some()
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
