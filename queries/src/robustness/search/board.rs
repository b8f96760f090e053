//! What the workers of a campaign share: the jobs that wait, and all that has been found.

use std::collections::VecDeque;

use super::campaign::Yield;
use super::footprint::{Footprint, Footprints};
use super::pending::Pending;
use super::{Campaign, Findings};
use crate::robustness::facts::{Effect, Proved, Source};
use crate::robustness::model::{Member, Model, RegionId};

/// How many regions share a miter in later frames.
const REGIONS_PER_MITER: usize = 48;
/// With this many jobs parked, it pays to tighten the scene.
const MAX_PARKED: usize = 32;

/// Components of one region that are settled together.
pub(super) struct Job {
    pub(super) region: RegionId,
    pub(super) members: Vec<Member>,
    /// What their faults corrupted in simulation. Empty in the first frames.
    pub(super) observed: Footprint,
}

impl Job {
    pub(super) fn island(&self, model: &Model) -> Option<usize> {
        model.islands.of_region[self.region.index()]
    }
}

/// Whether a fault in a component can have an effect in a frame.
#[derive(Clone, Copy)]
pub(super) struct Question {
    pub(super) region: RegionId,
    pub(super) member: Member,
    pub(super) effect: Effect,
    pub(super) frame: u32,
}

pub(super) struct Board<'a> {
    campaign: &'a Campaign<'a>,
    model: &'a Model,
    pub(super) findings: &'a mut Findings,
    pub(super) footprints: Footprints,
    pub(super) found: Yield,
    pub(super) pending: Pending,
    queue: VecDeque<Job>,
    /// Jobs whose solution began in an unreachable state. They wait until the scene excludes it.
    parked: Vec<Job>,
    is_given_up: Vec<bool>,
}

impl<'a> Board<'a> {
    pub(super) fn new(
        campaign: &'a Campaign<'a>,
        model: &'a Model,
        findings: &'a mut Findings,
        jobs: Vec<Job>,
        footprints: Footprints,
    ) -> Self {
        let is_given_up: Vec<bool> = vec![false; model.component_count()];
        Self {
            campaign,
            model,
            findings,
            footprints,
            found: Yield::default(),
            pending: Pending::default(),
            queue: jobs.into(),
            parked: Vec::new(),
            is_given_up,
        }
    }

    /// Lets the parked jobs go on, and says whether any job waits.
    pub(super) fn reopen(&mut self) -> bool {
        self.queue.extend(self.parked.drain(..));
        !self.queue.is_empty()
    }

    /// The jobs for the next miter, or none if there is nothing to do for now.
    pub(super) fn take_jobs(&mut self) -> Vec<Job> {
        let (mut jobs, mut size): (Vec<Job>, usize) = (Vec::new(), 1);
        while jobs.len() < size && self.parked.len() < MAX_PARKED && !self.pending.is_full() {
            // Faults in different islands have no logic to share, and would only blur each other.
            let fits =
                |job: &mut Job| jobs.first().is_none_or(|first| first.island(self.model) == job.island(self.model));
            let Some(mut job) = self.queue.pop_front_if(fits) else { break };
            if self.prune(&mut job).is_none() {
                continue;
            }
            if jobs.is_empty() && (self.campaign.is_deep() || self.campaign.spans_frames) {
                let mates = self.queue.iter().take_while(|other| other.island(self.model) == job.island(self.model));
                let count: usize = 1 + mates.take(8 * REGIONS_PER_MITER - 1).count();
                size = count.div_ceil(count.div_ceil(REGIONS_PER_MITER));
            }
            jobs.push(job);
        }
        jobs
    }

    pub(super) fn put_back(&mut self, jobs: impl IntoIterator<Item = Job>) {
        self.queue.extend(jobs);
    }

    pub(super) fn park(&mut self, job: Job) {
        self.parked.push(job);
    }

    /// Drops the members that have no question left, and returns the first frame with one about the others.
    pub(super) fn prune(&self, job: &mut Job) -> Option<u32> {
        job.members.retain(|&member| self.next_frame(member).is_some());
        job.members.iter().filter_map(|&member| self.next_frame(member)).min()
    }

    /// The questions about `job` that are due in `frame`.
    pub(super) fn questions(&self, job: &Job, effect: Effect, frame: u32) -> Vec<Question> {
        let is_due = |&&member: &&Member| {
            self.next_frame(member) == Some(frame) && self.findings.is_open(member.component, effect, frame)
        };
        job.members
            .iter()
            .filter(is_due)
            .map(|&member| Question { region: job.region, member, effect, frame })
            .collect()
    }

    /// Notes that no run answers `question`.
    pub(super) fn exclude(&mut self, Question { member, effect, frame, .. }: Question, source: Source) {
        let proved: &mut Proved = &mut self.findings.proved[member.component.index()];
        // A failure is ruled out for all frames up to one.
        if effect == Effect::Corruption || self.campaign.spans_frames || proved.sound_through >= frame - 1 {
            proved.exclude(effect, frame, source, self.campaign.proof);
            self.found.proofs += 1;
        }
    }

    pub(super) fn give_up(&mut self, members: impl IntoIterator<Item = Member>) {
        members.into_iter().for_each(|member| self.is_given_up[member.component.index()] = true);
    }

    fn next_frame(&self, member: Member) -> Option<u32> {
        self.campaign
            .next_frame(self.findings, member.component)
            .filter(|_| !self.is_given_up[member.component.index()])
    }
}
