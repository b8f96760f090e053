//! Settles one frame by SAT, for every component that is still open.
//!
//! Threads take turns of equal work on their own regions. Then the solutions of all are simulated
//! on every open component. No step depends on timing, so a run repeats exactly.

use std::sync::Arc;

use super::footprint;
use super::turn::{Job, Outcome, Question, Turn};
use super::{Findings, Lab, Reach, Scene, Solution, Tally};
use crate::budget::Budget;
use crate::engine::Lanes;
use crate::engine::sat::Prover;
use crate::robustness::facts::{Effect, Source};
use crate::robustness::model::{Member, Model};
use crate::robustness::witness::Place;
use crate::robustness::{Proof, Technique};

/// The solutions that share a batch.
const SOLUTIONS_PER_ROUND: usize = 64;
/// The least work, in solver ticks, that a thread does before its solutions are simulated.
const MIN_TURN_TICKS: u64 = 400_000;
/// Up to this frame, a region's faulty copy is small, and it is asked about alone.
pub const SHALLOW_FRAMES: u32 = 2;
/// How many regions share a miter in later frames.
const REGIONS_PER_MITER: usize = 48;
/// A queue with more jobs than this starts at a random multiple of it.
const LARGE_QUEUE: usize = 256;

/// One frame's questions.
#[derive(Clone, Copy)]
pub struct Campaign<'a> {
    pub frame: u32,
    pub effects: &'a [Effect],
    /// Whether components join whose earlier frames are not settled, for a failure in any of those.
    pub spans_frames: bool,
    /// What solutions are simulated for. It reaches at least to `frame`.
    pub reach: Reach,
    /// When one question is given up.
    pub conflicts: u64,
    /// The argument, where an answer makes a component safe.
    pub proof: Proof,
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
pub trait Realize {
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
        mut realizer: Option<&mut dyn Realize>,
        is_wanted: &[bool],
    ) -> Yield {
        let (model, mut found): (&Model, Yield) = (lab.model, Yield::default());
        let mut queue: Vec<Job> = self.jobs(model, findings, is_wanted);
        if queue.is_empty() || !scene.unroll(model, self.frame, &lab.budget) {
            return found;
        }
        if self.frame > SHALLOW_FRAMES && model.uses(Technique::Simulation) {
            footprint::observe(lab, scene, &mut queue, self.frame);
            sort_for_sharing(model, &mut queue);
        }
        // Large designs rarely get through the queue in time, so each campaign starts elsewhere.
        let first: usize = lab.random.below(queue.len()) / LARGE_QUEUE * LARGE_QUEUE;
        queue.rotate_left(first);
        let mut is_given_up: Vec<bool> = vec![false; model.component_count()];
        let mut turn_ticks: u64 = MIN_TURN_TICKS;
        while !queue.is_empty() && !lab.budget.is_spent() {
            let (outcomes, ticks_per_miter) = self.take_turns(lab, scene, findings, &mut queue, turn_ticks);
            let (mut asked, mut solutions): (Vec<Question>, Vec<Solution>) = Default::default();
            for outcome in outcomes {
                match outcome {
                    Outcome::Impossible(questions) => {
                        found.proofs += questions.len();
                        self.exclude(findings, &questions);
                    }
                    Outcome::GaveUp(questions) => {
                        questions.iter().for_each(|question| is_given_up[question.member.component.index()] = true)
                    }
                    Outcome::Confined(jobs, footprint) => scene.footprints.insert(jobs, &footprint),
                    Outcome::Possible(question, mut solution) => {
                        match realizer.as_mut().map(|realizer| realizer.realize(lab, &solution.origin)) {
                            Some(Realization::Unreachable) => continue,
                            Some(Realization::Unknown) => {
                                model
                                    .region(question.region)
                                    .members()
                                    .for_each(|member| is_given_up[member.component.index()] = true);
                                continue;
                            }
                            Some(Realization::Reached(place)) => solution.place = Some(place),
                            None => {}
                        }
                        asked.push(question);
                        solutions.push(*solution);
                    }
                }
            }
            if let Some(realizer) = &mut realizer {
                realizer.tighten(scene);
            }
            found.witnesses += solutions.len();
            let visits: u64 = lab.simulator.visits();
            for (asked, solutions) in asked.chunks(Lanes::COUNT).zip(solutions.chunks(Lanes::COUNT)) {
                self.simulate(lab, scene, findings, asked, solutions, is_wanted);
            }

            turn_ticks = MIN_TURN_TICKS.max(8 * ticks_per_miter).max(lab.simulator.visits() - visits);
            // A solution that does not simulate would be found again and again.
            for Question { member, effect, .. } in asked {
                let is_stuck: bool = findings.is_open(member.component, effect, self.frame);
                debug_assert!(!is_stuck || lab.budget.is_spent(), "a solution did not simulate");
                is_given_up[member.component.index()] |= is_stuck;
            }
            queue.retain_mut(|job| {
                job.members.retain(|&member| !is_given_up[member.component.index()] && self.is_open(findings, member));
                !job.members.is_empty()
            });
        }
        found
    }

    fn is_open(&self, findings: &Findings, member: Member) -> bool {
        let is_due: bool =
            self.spans_frames || findings.proved[member.component.index()].sound_through >= self.frame - 1;
        is_due && self.effects.iter().any(|&effect| findings.is_open(member.component, effect, self.frame))
    }

    fn jobs(&self, model: &Model, findings: &Findings, is_wanted: &[bool]) -> Vec<Job> {
        let size: usize = if model.uses(Technique::Dominators) { usize::MAX } else { 1 };
        let mut jobs: Vec<Job> = Vec::new();
        for region in model.region_ids() {
            let is_due = |&member: &Member| is_wanted[member.component.index()] && self.is_open(findings, member);
            let members: Vec<Member> = model.region(region).members().filter(is_due).collect();
            jobs.extend(members.chunks(size).map(|members| Job {
                region,
                members: members.to_vec(),
                observed: Vec::new(),
            }));
        }
        sort_for_sharing(model, &mut jobs);
        jobs
    }

    fn exclude(&self, findings: &mut Findings, questions: &[Question]) {
        for (index, question) in questions.iter().enumerate() {
            let source: Source = if index == 0 { Source::Formal } else { Source::Dominators };
            findings.proved[question.member.component.index()].exclude(question.effect, self.frame, source, self.proof);
        }
    }

    /// Lets each thread work on its share of `queue`, and moves the jobs that had a turn to the back.
    /// Also returns what a miter cost on average.
    fn take_turns(
        &self,
        lab: &mut Lab<'_>,
        scene: &mut Scene,
        findings: &Findings,
        queue: &mut Vec<Job>,
        ticks: u64,
    ) -> (Vec<Outcome>, u64) {
        let (model, budget): (&Model, &Budget) = (lab.model, &lab.budget);
        // Faults in different islands have no logic to share, and would only blur each other.
        let island = |job: &Job| model.islands.of_region[job.region.index()];
        let size: usize = if self.frame <= SHALLOW_FRAMES && !self.spans_frames { 1 } else { REGIONS_PER_MITER };
        let evenly = |jobs: &[Job]| jobs.len().div_ceil(jobs.len().div_ceil(size));
        let miters: Vec<&[Job]> =
            queue.chunk_by(|a, b| island(a) == island(b)).flat_map(|jobs| jobs.chunks(evenly(jobs))).collect();

        let count: usize = lab.threads.count().min(miters.len());
        let mut provers: Vec<Prover> = std::mem::take(&mut scene.provers);
        provers.resize_with(count.max(provers.len()), Prover::default);
        let shared: &Scene = scene;
        let turns = lab.threads.map(provers.iter_mut().take(count).enumerate().collect(), |(thread, prover)| {
            let mut turn = Turn::new(self, model, shared, findings, budget, prover);
            let (start, mut done): (u64, usize) = (turn.ticks(), 0);
            for jobs in miters.iter().skip(thread).step_by(count) {
                if turn.ticks() - start > ticks
                    || turn.solutions >= SOLUTIONS_PER_ROUND.div_ceil(count)
                    || budget.is_spent()
                {
                    break;
                }
                turn.work_on(jobs);
                done += 1;
            }
            (done, turn.ticks() - start, turn.outcomes)
        });
        *lab.sat_calls += provers.iter_mut().map(Prover::take_calls).sum::<u64>();
        scene.provers = provers;

        let was_served: Vec<bool> = miters
            .iter()
            .enumerate()
            .flat_map(|(index, jobs)| std::iter::repeat_n(index / count < turns[index % count].0, jobs.len()))
            .collect();
        let mut was_served = was_served.into_iter();
        let served: Vec<Job> = queue.extract_if(.., |_| was_served.next() == Some(true)).collect();
        queue.extend(served);
        let (done, ticks): (usize, u64) =
            turns.iter().fold((0, 0), |(done, ticks), turn| (done + turn.0, ticks + turn.1));
        (turns.into_iter().flat_map(|(.., outcomes)| outcomes).collect(), ticks / done.max(1) as u64)
    }

    fn simulate(
        &self,
        lab: &mut Lab<'_>,
        scene: &Scene,
        findings: &mut Findings,
        asked: &[Question],
        solutions: &[Solution],
        is_wanted: &[bool],
    ) {
        let uses_simulation: bool = lab.model.uses(Technique::Simulation);
        let horizon: u32 = if uses_simulation { self.reach.horizon() } else { self.frame };
        let mut batch = scene.batch(lab.model, solutions, horizon, lab.random);
        let own = asked.iter().map(|question| (question.region, vec![Tally::new(question.member, horizon)]));
        findings.probe(lab, &mut batch, own.collect(), Source::Formal);
        if uses_simulation {
            findings.simulate_among(lab, &mut batch, self.reach, Source::Simulation, |component| {
                is_wanted[component.index()]
            });
        }
    }
}

/// Puts jobs next to each other whose faults go the same way.
fn sort_for_sharing(model: &Model, jobs: &mut [Job]) {
    jobs.sort_by(|a, b| {
        let way = |job: &Job| {
            (
                model.islands.of_region[job.region.index()],
                job.observed.last().map(|flops| flops.count_ones(..).max(1).ilog2()),
            )
        };
        way(a).cmp(&way(b))
    });
}
