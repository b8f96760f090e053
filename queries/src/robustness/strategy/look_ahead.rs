//! Proves that faults stay in flip-flops that may hold anything, since an alarm follows whenever they leave them.
//!
//! A wrong counter of a processor in lockstep is harmless until it is read, and then the comparator sees it some cycles
//! later. A failure after this cycle needs those cycles to be quiet, so each step of the induction looks ahead to them.
//! The set begins as the flip-flops whose safety is open, and counterexamples add to it and take from it.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use parking_lot::Mutex;

use super::{Facts, Strategy, Task};
use crate::engine::Lanes;
use crate::engine::aig::{Extension, Gates, Lit};
use crate::engine::sat::{Answer, Prover};
use crate::netlist::{Algebra, ComponentId};
use crate::robustness::context::Context;
use crate::robustness::encode::{Injection, Miter, Unrolling};
use crate::robustness::fault::{Effect, FaultModel, Member, Model, Region, RegionId};
use crate::robustness::simulation::{Batch, Outcome, Trial, run_trials};
use crate::robustness::status::{Evidence, Exclusion, Fact, FaultStatus, Invariant, Means, NEVER, Reason, Target};

const REGIONS_PER_MITER: usize = 32;
/// The lanes of a batch that keep to its one solution.
const EXACT_LANES: usize = Lanes::COUNT / 2;

/// Regions, each with the members that are asked about.
type Group = Vec<(RegionId, Vec<Member>)>;

#[derive(Default)]
pub struct LookAhead {
    known: Known,
    /// What `known` rests on.
    invariant: Option<Arc<Invariant>>,
    /// The last set that was proved closed.
    closed: Option<Vec<u32>>,
}

/// Only `flops` can become part of a proof. The rest steers the search.
#[derive(Clone, Default)]
struct Known {
    /// Those that may hold anything, as far as is known, in the order in which they joined.
    flops: Vec<u32>,
    /// The flip-flops that may not, and the components that fail at once or reach one of those.
    harmful: FixedBitSet,
    hopeless: FixedBitSet,
}

/// What a fault has done in one lane.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Harm {
    None,
    /// It has added flip-flops to the set.
    Spreads,
    Fatal,
}

impl Strategy for LookAhead {
    /// A fault that lasts, or a second one, adds errors of its own to what the set holds.
    fn is_sound_for(&self, faults: FaultModel) -> bool {
        faults.is_single_transient()
    }

    fn is_due(&self, context: &Context<'_>, task: &Task<'_>) -> bool {
        !context.model.machine.alarms.is_empty() && task.states.invariant.is_some() && task.is_safety_due()
    }

    fn run(&mut self, context: &mut Context<'_>, task: &Task<'_>) -> Facts {
        let Some(mut cover) = task.states.cover(context, task.round) else { return Facts::default() };
        if !cover.unrolling.unroll(context.model, 2, &context.budget) {
            return Facts::default();
        }
        if self.invariant.as_ref().map(Arc::as_ptr) != cover.invariant.as_ref().map(Arc::as_ptr) {
            *self = Self {
                known: Known::new(context.model, task.status),
                invariant: cover.invariant.clone(),
                closed: None,
            };
        }
        let (mut facts, mut proved): (Facts, FixedBitSet) = Default::default();
        let mut prover: Prover = Prover::default();
        loop {
            let mut regions: Group = task.regions_of_open_safety(context);
            regions.iter_mut().for_each(|(_, members)| members.retain(|one| !proved.contains(one.component.index())));
            regions.sort_unstable_by_key(|&(region, _)| region);
            if self.closed.is_none() {
                self.known.simulate(context, task, &regions);
            }
            if self.closed.as_ref() != Some(&self.known.flops) {
                if !self.known.close(context, &cover.unrolling, &mut prover, task.conflicts()) {
                    return facts;
                }
                self.closed = Some(self.known.flops.clone());
            }
            for fact in self.known.confine(context, &cover.unrolling, regions, task.conflicts()) {
                proved.grow_and_insert(fact.component().index());
                facts.of_faults.push(fact);
            }
            if self.closed.as_ref() == Some(&self.known.flops) || context.budget.is_spent() {
                return facts;
            }
        }
    }
}

impl Known {
    fn new(model: &Model, status: &FaultStatus) -> Self {
        let mut known = Self::default();
        known.harmful.grow(model.machine.flop_count());
        known.hopeless.grow(model.component_count());
        for (flop, index) in model.slice.logic.flops().iter().zip(0..) {
            match model.owners[flop.state.index()] {
                Some(owner) if status.witnessed[owner.index()].failure.is_some() => {
                    known.harmful.insert(index as usize)
                }
                Some(owner) if status.interest(owner, Target::Failure(NEVER)).is_some() => known.flops.push(index),
                _ => {}
            }
        }
        known
    }

    /// Learns from runs in reachable states, which spares the solver the easy counterexamples.
    fn simulate(&mut self, context: &mut Context<'_>, task: &Task<'_>, regions: &[(RegionId, Vec<Member>)]) {
        let (mut batch, mut stimuli) = task.explorer.set_out(context);
        batch.fill(context.model, 2, &mut stimuli, &mut context.random);
        self.try_components(context, &batch, regions.iter().flat_map(|(_, members)| members).map(|one| one.component));
        while self.try_flops(context, &batch) && !context.budget.is_spent() {}
    }

    /// Changes the set until no step leaves it, and says whether the limits allowed that.
    fn close(&mut self, context: &mut Context<'_>, unrolling: &Unrolling, prover: &mut Prover, conflicts: u64) -> bool {
        let mut miter = Miter::new(context.model, Extension::new(&unrolling.graph), &unrolling.frames);
        loop {
            prover.truncate(unrolling.graph.node_count());
            let state: Vec<(u32, Lit)> = miter.corrupt(&self.flops, 1);
            let answer: Answer =
                leaves(context, (&mut miter, prover), &self.flops, [unrolling.legal; 2], conflicts.saturating_mul(8));
            if answer != Answer::Possible {
                return answer == Answer::Impossible;
            }
            let wrong = state.into_iter().filter(|&(_, lit)| prover.value(lit) == Some(true)).map(|(flop, _)| flop);
            let (wrong, batch): (Vec<u32>, Batch) = (wrong.collect(), counterexample(context, unrolling, prover));
            if !self.try_flops(context, &batch) && !self.try_together(context, &batch, &wrong) {
                return false;
            }
            while self.try_flops(context, &batch) && !context.budget.is_spent() {}
        }
    }

    /// The proofs for the members of `regions` that stay in the set, which must be closed. Others may add to it.
    fn confine(
        &mut self,
        context: &mut Context<'_>,
        unrolling: &Unrolling,
        mut regions: Group,
        conflicts: u64,
    ) -> Vec<Fact> {
        let mut flops: Vec<u32> = self.flops.clone();
        flops.sort_unstable();
        let reason = Reason::new(Means::Formal, Evidence::LookAhead(flops.clone()));
        self.drop_hopeless(&mut regions);
        let groups: Mutex<Vec<Group>> = Mutex::new(regions.chunks(REGIONS_PER_MITER).map(<[_]>::to_vec).collect());
        let (known, facts): (Mutex<&mut Self>, Mutex<Vec<Fact>>) = (Mutex::new(self), Mutex::default());
        let workers = (0..context.threads.count()).map(|_| (context.fork(), Prover::default())).collect();
        context.threads.drain(workers, |(context, prover): &mut (Context<'_>, Prover)| {
            let Some(mut group) = groups.lock().pop().filter(|_| !context.budget.is_spent()) else { return false };
            known.lock().drop_hopeless(&mut group);
            let mut miter = Miter::new(context.model, Extension::new(&unrolling.graph), &unrolling.frames);
            prover.truncate(unrolling.graph.node_count());
            let mut members: Vec<(ComponentId, Lit)> = strike(context.model, &mut miter, &group);
            while !members.is_empty() {
                let is_struck: Lit = miter.graph.any(members.iter().map(|&(_, arrives)| arrives));
                match leaves(context, (&mut miter, prover), &flops, [unrolling.legal, is_struck], conflicts) {
                    Answer::Impossible => {
                        let proof =
                            |(component, _)| Fact::Proof(component, Exclusion::FailureThrough(NEVER), reason.clone());
                        facts.lock().extend(members.drain(..).map(proof));
                    }
                    Answer::Unknown => {
                        members.clear();
                        groups.lock().extend(
                            group.chunks(group.len().div_ceil(4)).filter(|_| group.len() > 1).map(<[_]>::to_vec),
                        );
                    }
                    Answer::Possible => {
                        let arrivals: Vec<Lit> = members.iter().map(|&(_, arrives)| arrives).collect();
                        let has_arrived: Vec<bool> = prover.complete_values(&miter.graph, &arrivals);
                        let batch: Batch = counterexample(context, unrolling, prover);
                        let culprits = members.iter().zip(&has_arrived).filter(|(_, has)| **has).map(|(one, _)| one.0);
                        let others = regions.iter().flat_map(|(_, members)| members).map(|one| one.component);
                        let mut known = known.lock();
                        known.try_components(context, &batch, culprits.chain(others));
                        let mut has_arrived = has_arrived.into_iter();
                        members.retain(|(id, _)| {
                            has_arrived.next() == Some(false) && !known.hopeless.contains(id.index())
                        });
                    }
                }
            }
            true
        });
        facts.into_inner()
    }

    fn drop_hopeless(&self, regions: &mut Group) {
        regions.retain_mut(|(_, members)| {
            members.retain(|member| !self.hopeless.contains(member.component.index()));
            !members.is_empty()
        });
    }

    /// Tries a fault in each of `components`, in a lane of its own.
    fn try_components(&mut self, context: &Context<'_>, batch: &Batch, components: impl Iterator<Item = ComponentId>) {
        let site = |id: ComponentId| Some((id, context.model.machine.net(*context.model.sites(id).first()?)?));
        let sites: Vec<(ComponentId, Lit)> =
            components.filter(|id| !self.hopeless.contains(id.index())).filter_map(site).collect();
        for sites in sites.chunks(Lanes::COUNT) {
            let trials = sites.iter().enumerate().map(|(lane, &(_, site))| (site, Lanes::span(lane, 1)));
            for ((id, _), harm) in sites.iter().zip(self.judge(context, batch, trials)) {
                self.hopeless.set(id.index(), harm == Harm::Fatal || self.hopeless.contains(id.index()));
            }
        }
    }

    /// Likewise with each flip-flop of the set. Says whether that has changed the set.
    fn try_flops(&mut self, context: &Context<'_>, batch: &Batch) -> bool {
        let before: Vec<u32> = self.flops.clone();
        for flops in before.chunks(EXACT_LANES) {
            let share: usize = EXACT_LANES / flops.len();
            let trials = flops
                .iter()
                .enumerate()
                .map(|(index, &flop)| (node_of(context, flop), Lanes::span(index * share, share)));
            let harms: Vec<Harm> = self.judge(context, batch, trials);
            let fatal = flops.iter().zip(harms.chunks(share)).filter(|(_, harms)| harms.contains(&Harm::Fatal));
            fatal.for_each(|(&flop, _)| self.exclude(flop));
        }
        self.flops != before
    }

    /// Tries ever more of `wrong` together, and excludes the one that first does harm. Says whether the set has changed.
    fn try_together(&mut self, context: &Context<'_>, batch: &Batch, wrong: &[u32]) -> bool {
        let step: usize = wrong.len().div_ceil(EXACT_LANES).max(1);
        let from = |index: usize| Lanes::first(EXACT_LANES) & !Lanes::first(index / step);
        let trials = wrong.iter().enumerate().map(|(index, &flop)| (node_of(context, flop), from(index)));
        let harms: Vec<Harm> = self.judge(context, batch, trials);
        let Some(lane) = harms.iter().position(|&harm| harm == Harm::Fatal) else {
            return harms.contains(&Harm::Spreads);
        };
        self.exclude(wrong[((lane + 1) * step).min(wrong.len()) - 1]);
        true
    }

    fn exclude(&mut self, flop: u32) {
        self.harmful.insert(flop as usize);
        self.flops.retain(|&other| other != flop);
    }

    /// What inverting nodes in some lanes does, for each lane. The set gains what is reached without harm.
    fn judge(&mut self, context: &Context<'_>, batch: &Batch, trials: impl Iterator<Item = (Lit, Lanes)>) -> Vec<Harm> {
        let trials: Vec<Trial> =
            trials.map(|(site, lanes)| Trial { cycle: 0, site, lanes: lanes & batch.valid }).collect();
        let Outcome { failures, stored, quiet } = run_trials(context, &batch.state, &batch.inputs, &trials);
        let failed: Lanes = failures.iter().fold(Lanes::ZERO, |all, &(_, lanes)| all | lanes);
        let harmful = stored.iter().filter(|(flop, _)| self.harmful.contains(*flop as usize));
        let fatal: Lanes = harmful.fold(failed, |all, &(_, lanes)| all | lanes & quiet);
        let (mut spreads, members): (Lanes, FixedBitSet) =
            (Lanes::ZERO, self.flops.iter().map(|&flop| flop as usize).collect());
        for (flop, lanes) in stored {
            if (lanes & quiet & !fatal).any() && !members.contains(flop as usize) {
                spreads |= lanes & quiet;
                self.flops.push(flop);
            }
        }
        let harm = |lane: usize| match (fatal.get(lane), spreads.get(lane)) {
            (true, _) => Harm::Fatal,
            (_, true) => Harm::Spreads,
            _ => Harm::None,
        };
        (0..Lanes::COUNT).map(harm).collect()
    }
}

fn node_of(context: &Context<'_>, flop: u32) -> Lit {
    Lit::of(context.model.machine.flop_nodes().start + flop as usize)
}

/// Starts `miter` over with a fault in `group`. Returns each member with when the fault is there and arrives.
fn strike<'a>(model: &'a Model, miter: &mut Miter<'a>, group: &[(RegionId, Vec<Member>)]) -> Vec<(ComponentId, Lit)> {
    let regions: Vec<&Region> = group.iter().map(|&(region, _)| model.region(region)).collect();
    let (strikes, mut all): (Vec<Injection>, Vec<(ComponentId, Lit)>) = (miter.strike(&regions), Vec::new());
    for ((region, mut strike), (_, members)) in regions.into_iter().zip(strikes).zip(group) {
        for (member, arrives) in members.iter().zip(miter.arrivals(region, &mut strike, members)) {
            all.push((member.component, miter.graph.and(arrives, strike.is_chosen)));
        }
    }
    all
}

/// Whether the first frame can fail where `given` holds, or store a difference outside `flops` in a run that could fail
/// later.
fn leaves(
    context: &Context<'_>,
    (miter, prover): (&mut Miter<'_>, &mut Prover),
    flops: &[u32],
    given: [Lit; 2],
    conflicts: u64,
) -> Answer {
    let members: FixedBitSet = flops.iter().map(|&flop| flop as usize).collect();
    let outside = miter.stored(1).0.into_iter().filter(|&(flop, _)| !members.contains(flop as usize));
    let escapes: Lit = miter.graph.any(outside.map(|(_, lit)| lit));
    let goals: [[Lit; 2]; 2] = [
        [miter.goal(Effect::Failure, 1..=1), Lit::TRUE],
        [escapes, miter.stored(2 + context.model.rules.alarm_delay).1],
    ];
    context.budget.charge(miter.take_work());
    prover.limit(conflicts, &context.budget);
    let mut ask = |goal: [Lit; 2]| match context.budget.is_spent() {
        true => Answer::Unknown,
        false => prover.ask(&miter.graph, &[given, goal].concat()),
    };
    let answer: Option<Answer> = goals.into_iter().map(&mut ask).find(|&answer| answer != Answer::Impossible);
    context.count_sat_calls(prover.take_calls());
    answer.unwrap_or(Answer::Impossible)
}

/// The run that `prover` has just found, and others like it.
fn counterexample(context: &mut Context<'_>, unrolling: &Unrolling, prover: &Prover) -> Batch {
    let mut batch: Batch =
        unrolling.batch(context.model, &[unrolling.solution(context.model, prover)], 2, &mut context.random);
    batch.inputs.truncate(2 + context.model.rules.alarm_delay as usize);
    batch
}
