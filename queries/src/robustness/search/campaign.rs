//! Settles one frame by SAT, for every component that is still open.
//!
//! Threads take turns of equal work on their own regions. Then the solutions of all are simulated
//! on every open component. No step depends on timing, so a run repeats exactly.

use std::collections::VecDeque;
use std::sync::Arc;

use super::{Findings, Lab, Miter, Reach, Scene, Solution, Tally};
use crate::budget::Budget;
use crate::engine::Lanes;
use crate::engine::aig::{Extension, Gates, Lit};
use crate::engine::sat::{Answer, Prover};
use crate::robustness::facts::{Effect, Source};
use crate::robustness::model::{Member, Model, RegionId};
use crate::robustness::witness::Place;
use crate::robustness::{Proof, Technique};

/// The solutions that share a batch.
const SOLUTIONS_PER_ROUND: usize = 64;
/// The least work, in solver ticks, that a thread does before its solutions are simulated.
const MIN_TURN_TICKS: u64 = 400_000;

/// One frame's questions.
#[derive(Clone, Copy)]
pub(in crate::robustness) struct Campaign<'a> {
    pub(in crate::robustness) frame: u32,
    pub(in crate::robustness) effects: &'a [Effect],
    /// Whether components join whose earlier frames are not settled, for a failure in any of those.
    pub(in crate::robustness) spans_frames: bool,
    /// What solutions are simulated for. It reaches at least to `frame`.
    pub(in crate::robustness) reach: Reach,
    /// When one question is given up.
    pub(in crate::robustness) conflicts: u64,
    /// The argument, where an answer makes a component safe.
    pub(in crate::robustness) proof: Proof,
}

/// What a campaign found.
#[derive(Default)]
pub(in crate::robustness) struct Yield {
    pub(in crate::robustness) proofs: usize,
    pub(in crate::robustness) witnesses: usize,
}

impl Yield {
    pub(in crate::robustness) fn any(&self) -> bool {
        self.proofs + self.witnesses > 0
    }
}

/// Finds runs to the states that a scene's solutions begin in.
pub(in crate::robustness) trait Realize {
    fn realize(&mut self, lab: &mut Lab<'_>, origin: &[Option<bool>]) -> Realization;
    /// Rules out, in `scene`, the states that were found unreachable.
    fn tighten(&mut self, scene: &mut Scene);
}

pub(in crate::robustness) enum Realization {
    Reached(Arc<Place>),
    Unreachable,
    Unknown,
}

/// Components that share a faulty copy.
#[derive(Clone)]
struct Job {
    region: RegionId,
    members: Vec<Member>,
}

enum Outcome {
    Impossible(Effect, Vec<Member>),
    Possible(Effect, Member, Solution),
    GaveUp(Vec<Member>),
}

impl Campaign<'_> {
    /// Asks until every question is answered or given up, or the budget is spent.
    pub(in crate::robustness) fn run(
        &self,
        lab: &mut Lab<'_>,
        scene: &mut Scene,
        findings: &mut Findings,
        realizer: Option<&mut dyn Realize>,
    ) -> Yield {
        self.run_on(lab, scene, findings, realizer, &findings.interests(self.reach))
    }

    /// Likewise, for just the components that `is_wanted` marks.
    pub(in crate::robustness) fn run_on(
        &self,
        lab: &mut Lab<'_>,
        scene: &mut Scene,
        findings: &mut Findings,
        mut realizer: Option<&mut dyn Realize>,
        is_wanted: &[bool],
    ) -> Yield {
        let (model, mut found): (&Model, Yield) = (lab.model, Yield::default());
        let mut queue: VecDeque<Job> = self.jobs(model, findings, is_wanted);
        if queue.is_empty() || !scene.unroll(model, self.frame, &lab.budget) {
            return found;
        }
        // Large designs rarely get through the queue in time, so each campaign starts elsewhere.
        let first: usize = lab.random.below(queue.len());
        queue.rotate_left(first);
        let mut is_given_up: Vec<bool> = vec![false; model.component_count()];
        let mut turn_ticks: u64 = MIN_TURN_TICKS;
        while !queue.is_empty() && !lab.budget.is_spent() {
            let (outcomes, ticks_per_job) = self.take_turns(lab, scene, findings, &mut queue, turn_ticks);
            let mut asked: Vec<(RegionId, Effect, Member)> = Vec::new();
            let mut solutions: Vec<Solution> = Vec::new();
            for (region, outcome) in outcomes {
                match outcome {
                    Outcome::Impossible(effect, members) => {
                        found.proofs += members.len();
                        self.exclude(findings, effect, &members);
                    }
                    Outcome::GaveUp(members) => {
                        members.iter().for_each(|member| is_given_up[member.component.index()] = true)
                    }
                    Outcome::Possible(effect, member, mut solution) => {
                        match realizer.as_mut().map(|realizer| realizer.realize(lab, &solution.origin)) {
                            Some(Realization::Unreachable) => continue,
                            Some(Realization::Unknown) => {
                                model
                                    .region(region)
                                    .members()
                                    .for_each(|member| is_given_up[member.component.index()] = true);
                                continue;
                            }
                            Some(Realization::Reached(place)) => solution.place = Some(place),
                            None => {}
                        }
                        asked.push((region, effect, member));
                        solutions.push(solution);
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
            turn_ticks = MIN_TURN_TICKS.max(8 * ticks_per_job).max(lab.simulator.visits() - visits);
            // A solution that does not simulate would be found again and again.
            for (_, effect, member) in asked {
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

    fn jobs(&self, model: &Model, findings: &Findings, is_wanted: &[bool]) -> VecDeque<Job> {
        let mut jobs: VecDeque<Job> = VecDeque::new();
        for region in model.region_ids() {
            let members: Vec<Member> = model
                .region(region)
                .members()
                .filter(|&member| is_wanted[member.component.index()] && self.is_open(findings, member))
                .collect();
            let size: usize = if model.uses(Technique::Dominators) { usize::MAX } else { 1 };
            jobs.extend(members.chunks(size).map(|members| Job { region, members: members.to_vec() }));
        }
        jobs
    }

    fn exclude(&self, findings: &mut Findings, effect: Effect, members: &[Member]) {
        for (index, member) in members.iter().enumerate() {
            let source: Source = if index == 0 { Source::Formal } else { Source::Dominators };
            findings.proved[member.component.index()].exclude(effect, self.frame, source, self.proof);
        }
    }

    /// Lets each thread work on its share of `queue`, and moves the jobs that had a turn to the back.
    fn take_turns(
        &self,
        lab: &mut Lab<'_>,
        scene: &mut Scene,
        findings: &Findings,
        queue: &mut VecDeque<Job>,
        ticks: u64,
    ) -> (Vec<(RegionId, Outcome)>, u64) {
        let count: usize = lab.threads.count().min(queue.len());
        let mut provers: Vec<Prover> = std::mem::take(&mut scene.provers);
        provers.resize_with(count.max(provers.len()), Prover::default);
        let (model, budget, shared, jobs): (&Model, &Budget, &Scene, &VecDeque<Job>) =
            (lab.model, &lab.budget, scene, queue);
        let turns = lab.threads.map(provers.iter_mut().take(count).enumerate().collect(), |(thread, prover)| {
            prover.limit(self.conflicts, budget);
            let miter = Miter::new(model, Extension::new(&shared.graph), &shared.frames);
            let mut turn = Turn {
                campaign: self,
                model,
                scene: shared,
                findings,
                miter,
                prover,
                outcomes: Vec::new(),
                solutions: 0,
            };
            let (start, mut done): (u64, usize) = (turn.ticks(), 0);
            for job in jobs.iter().skip(thread).step_by(count) {
                if turn.ticks() - start > ticks
                    || turn.solutions >= SOLUTIONS_PER_ROUND.div_ceil(count)
                    || budget.is_spent()
                {
                    break;
                }
                turn.work_on(job);
                done += 1;
            }
            (done, turn.ticks() - start, turn.outcomes)
        });
        *lab.sat_calls += provers.iter_mut().map(Prover::take_calls).sum::<u64>();
        scene.provers = provers;

        let (served, waiting): (Vec<_>, Vec<_>) =
            queue.drain(..).enumerate().partition(|(index, _)| index / count < turns[index % count].0);
        let ticks_per_job: u64 = turns.iter().map(|&(_, ticks, _)| ticks).sum::<u64>() / served.len().max(1) as u64;
        queue.extend(waiting.into_iter().chain(served).map(|(_, job)| job));
        (turns.into_iter().flat_map(|(.., outcomes)| outcomes).collect(), ticks_per_job)
    }

    fn simulate(
        &self,
        lab: &mut Lab<'_>,
        scene: &Scene,
        findings: &mut Findings,
        asked: &[(RegionId, Effect, Member)],
        solutions: &[Solution],
        is_wanted: &[bool],
    ) {
        let uses_simulation: bool = lab.model.uses(Technique::Simulation);
        let horizon: u32 = if uses_simulation { self.reach.horizon() } else { self.frame };
        let mut batch = scene.batch(lab.model, solutions, horizon, lab.random);
        let own = asked.iter().map(|&(region, _, member)| (region, vec![Tally::new(member, horizon)]));
        findings.probe(lab, &mut batch, own.collect(), Source::Formal);
        if uses_simulation {
            findings.simulate_among(lab, &mut batch, self.reach, Source::Simulation, |component| {
                is_wanted[component.index()]
            });
        }
    }
}

/// One thread's part of a round.
struct Turn<'a> {
    campaign: &'a Campaign<'a>,
    model: &'a Model,
    scene: &'a Scene,
    findings: &'a Findings,
    miter: Miter<'a>,
    prover: &'a mut Prover,
    outcomes: Vec<(RegionId, Outcome)>,
    solutions: usize,
}

impl Turn<'_> {
    fn ticks(&self) -> u64 {
        self.prover.ticks() + 8 * self.miter.visits()
    }

    fn work_on(&mut self, job: &Job) {
        let (region, frame) = (self.model.region(job.region), self.campaign.frame);
        let flips: Vec<Lit> = self.miter.strike(region);
        let mut members: Vec<(Member, Lit)> =
            job.members.iter().copied().zip(self.miter.arrivals(region, &job.members)).collect();
        for &effect in self.campaign.effects {
            let is_open = |&(member, _): &(Member, Lit)| self.findings.is_open(member.component, effect, frame);
            let open: Vec<(Member, Lit)> = members.iter().copied().filter(is_open).collect();
            let sound_through =
                open.iter().map(|(member, _)| self.findings.proved[member.component.index()].sound_through).min();
            let Some(sound_through) = sound_through else { continue };
            let goal: Lit = self.miter.goal(effect, sound_through.saturating_add(1)..=frame);
            let arrives: Lit = self.miter.graph.any(open.iter().map(|&(_, arrives)| arrives));
            let answer: Answer = match [goal, arrives].contains(&Lit::FALSE) {
                true => Answer::Impossible,
                false => self.prover.ask(&self.miter.graph, &[arrives, goal, self.scene.legal]),
            };
            let all_open = || open.iter().map(|&(member, _)| member).collect();
            let outcome: Outcome = match answer {
                Answer::Impossible => Outcome::Impossible(effect, all_open()),
                Answer::Unknown => Outcome::GaveUp(all_open()),
                Answer::Possible => {
                    let hit =
                        open.iter().find(|&&(_, arrives)| self.prover.value(arrives) == Some(true)).unwrap_or(&open[0]);
                    let mut solution: Solution = self.scene.solution(self.model, self.prover);
                    let flips: Vec<bool> = flips.iter().map(|&flip| self.prover.value(flip) == Some(true)).collect();
                    solution.flips = (flips.len() > 1).then_some((job.region, flips));
                    self.solutions += 1;
                    Outcome::Possible(effect, hit.0, solution)
                }
            };
            self.outcomes.push((job.region, outcome));
            if answer != Answer::Impossible {
                members.retain(|member| !is_open(member));
            }
        }
        self.prover.truncate(self.scene.graph.node_count());
    }
}
