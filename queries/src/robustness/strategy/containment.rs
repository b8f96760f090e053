//! Proves that stuck-at faults stay in a set of flip-flops which may hold anything, as one copy of a TMR design may.
//!
//! It is one step of induction. The good copy is anywhere in its invariant, the set holds anything, and the fault is
//! there. If no quiet run then fails or corrupts another flip-flop, none ever does. Faults with the same set share a
//! miter, in which the solver chooses among them.

use std::collections::BTreeMap;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use parking_lot::Mutex;
use rustc_hash::FxHashSet;

use super::{Facts, Strategy, Task};
use crate::budget::cost;
use crate::engine::aig::{Extension, Gates, Lit};
use crate::engine::sat::{Answer, Prover};
use crate::netlist::Algebra;
use crate::robustness::context::Context;
use crate::robustness::encode::{Injection, Miter, Unrolling};
use crate::robustness::fault::{ClosedSets, Effect, FaultModel, Member, Model, Region, RegionId};
use crate::robustness::simulation::observed_flops_of_each;
use crate::robustness::status::{Evidence, Exclusion, Fact, Invariant, Means, NEVER, Reason};

const FAULTS_PER_MITER: usize = 512;
/// A group with more faults than this that break out is left until simulation has thinned it.
const MAX_CULPRITS: usize = 24;
/// How often a set may grow by the flip-flops that a fault escapes to.
const MAX_GROWTH: u32 = 12;
/// For how many frames faults are simulated to see what they corrupt.
const OBSERVED_FRAMES: u32 = 32;

/// Which set is tried for a fault.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Guess {
    /// All that it has a path to.
    Downstream,
    /// What it corrupts in simulation, such as one bit of each code word.
    Observed,
}

pub struct Containment {
    guess: Guess,
    closed_sets: Option<ClosedSets>,
    /// The faults whose set does harm, in the cover of this invariant.
    hopeless: FxHashSet<RegionId>,
    invariant: Option<Arc<Invariant>>,
}

struct Group {
    flops: FixedBitSet,
    faults: Vec<RegionId>,
    growth: u32,
}

/// What the threads share.
#[derive(Default)]
struct Queue {
    waiting: Vec<Group>,
    hopeless: Vec<RegionId>,
    proofs: Vec<Fact>,
}

impl Strategy for Containment {
    /// The fault is in every frame of its miters.
    fn is_sound_for(&self, faults: FaultModel) -> bool {
        faults == FaultModel::STUCK_AT
    }

    fn is_due(&self, _: &Context<'_>, task: &Task<'_>) -> bool {
        task.states.invariant.is_some() && (self.guess == Guess::Downstream || task.is_safety_due())
    }

    fn run(&mut self, context: &mut Context<'_>, task: &Task<'_>) -> Facts {
        let Some(mut cover) = task.states.cover(context, task.round) else { return Facts::default() };
        if self.invariant.as_ref().map(Arc::as_ptr) != cover.invariant.as_ref().map(Arc::as_ptr) {
            (self.invariant, self.hopeless) = (cover.invariant.clone(), FxHashSet::default());
        }
        let mut open: Vec<(RegionId, Vec<Member>)> = task.regions_of_open_safety(context);
        let may_fail = |member: &Member| cover.suspected[member.component.index()].failure.is_some();
        open.retain(|(region, members)| !self.hopeless.contains(region) && !members.iter().any(may_fail));
        if open.is_empty() || !cover.unrolling.unroll(context.model, 1, &context.budget) {
            return Facts::default();
        }
        let queue: Mutex<Queue> = Mutex::new(Queue { waiting: self.groups(context, task, &open), ..Queue::default() });
        let workers = (0..context.threads.count()).map(|_| Worker::new(context.fork(), &cover.unrolling, &queue, task));
        let workers: Vec<Worker<'_>> = workers.collect();
        context.threads.drain(workers, Worker::step);
        let Queue { hopeless, proofs, .. } = queue.into_inner();
        self.hopeless.extend(hopeless);
        proofs.into_iter().collect()
    }
}

impl Containment {
    pub fn new(guess: Guess) -> Self {
        Self { guess, closed_sets: None, hopeless: FxHashSet::default(), invariant: None }
    }

    /// The largest come last, and so are taken first.
    fn groups(&mut self, context: &mut Context<'_>, task: &Task<'_>, open: &[(RegionId, Vec<Member>)]) -> Vec<Group> {
        let model: &Model = context.model;
        let sets: Vec<FixedBitSet> = match self.guess {
            Guess::Downstream => {
                let closed: &ClosedSets = self.closed_sets.get_or_insert_with(|| ClosedSets::new(&model.machine));
                open.iter().map(|&(region, _)| closed.of(model.region(region))).collect()
            }
            Guess::Observed => {
                let mut half: Context<'_> = context.fork_within(context.budget.part(2));
                observed_flops_of_each(&mut half, task.explorer, open, OBSERVED_FRAMES)
            }
        };
        let mut by_set: BTreeMap<FixedBitSet, Vec<RegionId>> = BTreeMap::new();
        sets.into_iter().zip(open).for_each(|(set, &(region, _))| by_set.entry(set).or_default().push(region));
        let mut groups: Vec<Group> =
            by_set.into_iter().map(|(flops, faults)| Group { flops, faults, growth: 0 }).collect();
        // Neighbours in the netlist share more of a miter.
        groups.iter_mut().for_each(|group| group.faults.sort_unstable());
        groups.sort_by_cached_key(|group| (group.faults.len(), context.random.word()));
        groups
    }
}

struct Worker<'a> {
    context: Context<'a>,
    unrolling: &'a Unrolling,
    queue: &'a Mutex<Queue>,
    miter: Miter<'a>,
    prover: Prover,
    conflicts: u64,
}

impl<'a> Worker<'a> {
    fn new(context: Context<'a>, unrolling: &'a Unrolling, queue: &'a Mutex<Queue>, task: &Task<'_>) -> Self {
        let miter = Miter::new(context.model, Extension::new(&unrolling.graph), &unrolling.frames);
        Self { context, unrolling, queue, miter, prover: Prover::default(), conflicts: task.conflicts() }
    }

    /// Takes one group, and says whether there was any.
    fn step(&mut self) -> bool {
        let Some(group) = self.queue.lock().waiting.pop().filter(|_| !self.context.budget.is_spent()) else {
            return false;
        };
        let flops: Vec<u32> = group.flops.ones().map(|flop| flop as u32).collect();
        // A set that does harm by itself would take a question for each of its faults.
        if group.faults.len() > 1 && self.fails_without_a_fault(&flops) {
            self.queue.lock().hopeless.extend(group.faults);
        } else {
            let reason = Reason::new(Means::Formal, Evidence::Partition(flops.clone()));
            group.faults.chunks(FAULTS_PER_MITER).for_each(|faults| self.prove(&group, &flops, faults, &reason));
        }
        self.context.count_sat_calls(self.prover.take_calls());
        true
    }

    fn fails_without_a_fault(&mut self, flops: &[u32]) -> bool {
        self.prover.truncate(self.unrolling.graph.node_count());
        self.miter.corrupt(flops, 1);
        let fails: Lit = self.miter.goal(Effect::Failure, 1..=1);
        self.ask(fails, Lit::TRUE) == Answer::Possible
    }

    fn prove(&mut self, group: &Group, flops: &[u32], faults: &[RegionId], reason: &Reason) {
        if self.context.budget.is_spent() {
            return;
        }
        let model: &Model = self.context.model;
        self.prover.truncate(self.unrolling.graph.node_count());
        let regions: Vec<&Region> = faults.iter().map(|&fault| model.region(fault)).collect();
        let strikes: Vec<Injection> = self.miter.strike_corrupted(&regions, flops);
        let mut left: Vec<(RegionId, Lit)> =
            faults.iter().copied().zip(strikes.iter().map(|strike| strike.is_chosen)).collect();
        let (mut outside, quiet): (Vec<(u32, Lit)>, Lit) = self.miter.stored(1);
        outside.retain(|&(flop, _)| !group.flops.contains(flop as usize));
        let escapes: Lit = self.miter.graph.any(outside.iter().map(|&(_, lit)| lit));
        let (escapes, fails): (Lit, Lit) =
            (self.miter.graph.and(escapes, quiet), self.miter.goal(Effect::Failure, 1..=1));
        let breaks_out: Lit = self.miter.graph.or(fails, escapes);
        while !left.is_empty() && faults.len() - left.len() <= MAX_CULPRITS {
            let any: Lit = self.miter.graph.any(left.iter().map(|&(_, is_chosen)| is_chosen));
            let answer: Answer = self.ask(breaks_out, any);
            let is_true = |lit: Lit| answer == Answer::Possible && self.prover.value(lit) == Some(true);
            let chosen: Option<usize> = left.iter().position(|&(_, is_chosen)| is_true(is_chosen));
            match (answer, chosen) {
                (Answer::Impossible, _) => {
                    let members = left.iter().flat_map(|&(fault, _)| model.region(fault).members());
                    let safe = |member: Member| {
                        Fact::Proof(member.component, Exclusion::FailureThrough(NEVER), reason.clone())
                    };
                    return self.queue.lock().proofs.extend(members.map(safe));
                }
                (Answer::Possible, _) if chosen.is_some() || left.len() == 1 => {
                    let (culprit, _) = left.remove(chosen.unwrap_or(0));
                    let mut grown: FixedBitSet = group.flops.clone();
                    grown.extend(outside.iter().filter(|&&(_, lit)| is_true(lit)).map(|&(flop, _)| flop as usize));
                    let mut queue = self.queue.lock();
                    if is_true(fails) || grown == group.flops || group.growth == MAX_GROWTH {
                        queue.hopeless.push(culprit);
                    } else {
                        queue.waiting.push(Group { flops: grown, faults: vec![culprit], growth: group.growth + 1 });
                    }
                }
                _ if left.len() > 1 => {
                    let rest: Vec<RegionId> = left.iter().map(|&(fault, _)| fault).collect();
                    return rest.chunks(rest.len().div_ceil(4)).for_each(|part| self.prove(group, flops, part, reason));
                }
                _ => return,
            }
        }
    }

    fn ask(&mut self, goal: Lit, is_chosen: Lit) -> Answer {
        self.context.budget.charge(self.miter.take_work() + cost::SAT_CALL);
        if goal == Lit::FALSE {
            return Answer::Impossible;
        }
        self.prover.limit(self.conflicts, &self.context.budget);
        self.prover.ask(&self.miter.graph, &[goal, self.unrolling.legal, is_chosen])
    }
}
