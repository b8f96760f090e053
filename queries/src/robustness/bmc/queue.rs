//! What the workers of a pass share: the jobs that wait, and all that has been found.

use std::collections::VecDeque;

use super::Pass;
use super::footprint::Footprints;
use super::pending::Pending;
use crate::robustness::fault::{Effect, Member, Model, RegionId};
use crate::robustness::status::{Exclusion, FaultStatus, Footprint, Proved, Reason};

/// How many regions share a miter in later frames.
const REGIONS_PER_MITER: usize = 48;
/// The last stuck-at faults are hard each in its own way, and do better with a miter and a thread each.
pub const FEW_STUCK_FAULTS: usize = 16;
/// With this many jobs parked, it pays to tighten the unrolling.
const MAX_PARKED: usize = 32;

/// Components of one region that are settled together.
pub struct Job {
    pub region: RegionId,
    pub members: Vec<Member>,
    /// What their faults corrupted in simulation. Empty in the first frames.
    pub observed: Footprint,
}

impl Job {
    pub fn partition(&self, model: &Model) -> Option<usize> {
        model.partitions.of_region[self.region.index()]
    }
}

/// Whether a fault in a component can have an effect in a frame.
#[derive(Clone, Copy)]
pub struct Question {
    pub region: RegionId,
    pub member: Member,
    pub effect: Effect,
    pub frame: u32,
}

pub struct WorkQueue<'a> {
    pass: &'a Pass<'a>,
    model: &'a Model,
    pub status: &'a mut FaultStatus,
    pub footprints: Footprints,
    pub pending: Pending,
    waiting: VecDeque<Job>,
    /// Jobs whose solution began in an unreachable state. They wait until the unrolling excludes it.
    parked: Vec<Job>,
    is_given_up: Vec<bool>,
}

impl<'a> WorkQueue<'a> {
    pub fn new(
        pass: &'a Pass<'a>,
        model: &'a Model,
        status: &'a mut FaultStatus,
        jobs: Vec<Job>,
        footprints: Footprints,
    ) -> Self {
        let is_given_up: Vec<bool> = vec![false; model.component_count()];
        Self {
            pass,
            model,
            status,
            footprints,
            pending: Pending::default(),
            waiting: jobs.into(),
            parked: Vec::new(),
            is_given_up,
        }
    }

    /// Lets the parked jobs go on, and says whether any job waits.
    pub fn reopen(&mut self) -> bool {
        self.waiting.extend(self.parked.drain(..));
        !self.waiting.is_empty()
    }

    /// The jobs for the next miter, or none if there is nothing to do for now.
    pub fn take_jobs(&mut self) -> Vec<Job> {
        let (mut jobs, mut size): (Vec<Job>, usize) = (Vec::new(), 1);
        while jobs.len() < size && self.parked.len() < MAX_PARKED && !self.pending.is_full() {
            // Faults in different partitions have no logic to share, and would only blur each other.
            let fits = |job: &mut Job| {
                jobs.first().is_none_or(|first| first.partition(self.model) == job.partition(self.model))
            };
            let Some(mut job) = self.waiting.pop_front_if(fits) else { break };
            if self.prune(&mut job).is_none() {
                continue;
            }
            let is_hard: bool = self.model.rules.faults.is_stuck_at() && self.waiting.len() < FEW_STUCK_FAULTS;
            if jobs.is_empty() && (self.pass.is_deep() || self.pass.spans_frames) && !is_hard {
                let mates =
                    self.waiting.iter().take_while(|other| other.partition(self.model) == job.partition(self.model));
                let count: usize = 1 + mates.take(8 * REGIONS_PER_MITER - 1).count();
                size = count.div_ceil(count.div_ceil(REGIONS_PER_MITER));
            }
            jobs.push(job);
        }
        jobs
    }

    pub fn put_back(&mut self, jobs: impl IntoIterator<Item = Job>) {
        self.waiting.extend(jobs);
    }

    pub fn park(&mut self, job: Job) {
        self.parked.push(job);
    }

    /// Drops the members that have no question left, and returns the first frame with one about the others.
    pub fn prune(&self, job: &mut Job) -> Option<u32> {
        job.members.retain(|&member| self.next_frame(member).is_some());
        job.members.iter().filter_map(|&member| self.next_frame(member)).min()
    }

    /// The questions about `job` that are due in `frame`.
    pub fn questions(&self, job: &Job, effect: Effect, frame: u32) -> Vec<Question> {
        let is_due = |&&member: &&Member| {
            self.next_frame(member) == Some(frame) && self.status.is_open(member.component, effect, frame)
        };
        job.members
            .iter()
            .filter(is_due)
            .map(|&member| Question { region: job.region, member, effect, frame })
            .collect()
    }

    /// Notes that no run answers `question`.
    pub fn exclude(&mut self, Question { member, effect, frame, .. }: Question, reason: &Reason) {
        let proved: &mut Proved = &mut self.status.proved[member.component.index()];
        // A failure is ruled out for all frames up to one.
        if effect == Effect::Corruption || self.pass.spans_frames || proved.sound_through >= frame - 1 {
            proved.exclude(Exclusion::of(effect, frame), reason);
        }
    }

    pub fn give_up(&mut self, members: impl IntoIterator<Item = Member>) {
        members.into_iter().for_each(|member| self.is_given_up[member.component.index()] = true);
    }

    fn next_frame(&self, member: Member) -> Option<u32> {
        self.pass.next_frame(self.status, member.component).filter(|_| !self.is_given_up[member.component.index()])
    }
}
