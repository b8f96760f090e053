//! Proves safety by listing every set of flip-flops that a fault can leave wrong.
//!
//! One wrong bit of a code word stays one wrong bit, moves along with its word, or is mended. The good copy may be
//! anywhere in its invariant at each step, so a list that no step leaves is an inductive invariant of both copies.
//! Faults that leave the same pattern share its proof.

use std::sync::Arc;

use parking_lot::Mutex;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Facts, Strategy, Task};
use crate::budget::Budget;
use crate::engine::aig::{Extension, Gates, Lit};
use crate::engine::sat::{Answer, Prover};
use crate::robustness::context::Context;
use crate::robustness::encode::{Injection, Miter, Unrolling};
use crate::robustness::fault::{Effect, FaultModel, Member, Region, RegionId};
use crate::robustness::status::{
    ErrorPattern, Evidence, Exclusion, Fact, Grounds, HarmlessPatterns, Invariant, Means, NEVER, Reason,
};

/// An error in more flip-flops than this is taken to be spreading, beyond what a list can follow.
const MAX_WEIGHT: usize = 12;
/// Likewise one that can go on in more ways than this, besides one for each of so many flip-flops.
const MAX_SUCCESSORS: usize = 16;
const FLOPS_PER_SUCCESSOR: usize = 8;
/// How many new patterns one fault may lead to in the first round, in multiples of the successors of one.
const FIRST_CLOSURE: usize = 8;

#[derive(Default)]
pub struct ErrorPatterns {
    known: Known,
    /// What `known` rests on.
    invariant: Option<Arc<Invariant>>,
}

#[derive(Default)]
struct Known {
    patterns: FxHashMap<ErrorPattern, Fate>,
    /// The evidence for those that are [`Fate::Harmless`].
    harmless: Arc<HarmlessPatterns>,
    /// The components that lead to a harmful pattern, or fail at once.
    hopeless: FxHashSet<Member>,
}

#[derive(Clone)]
enum Fate {
    /// Neither it nor any pattern after it shows at an output.
    Harmless,
    /// It or one after it may, or there are too many after it.
    Harmful,
    /// It does not show itself, and is followed by one of these.
    Leads(Arc<[ErrorPattern]>),
}

/// A limit ended a question.
struct Undecided;

impl Strategy for ErrorPatterns {
    /// Nothing strikes after the first frame.
    fn is_sound_for(&self, faults: FaultModel) -> bool {
        faults.is_single_transient()
    }

    fn is_due(&self, _: &Context<'_>, task: &Task<'_>) -> bool {
        task.states.invariant.is_some() && task.is_safety_due()
    }

    fn run(&mut self, context: &mut Context<'_>, task: &Task<'_>) -> Facts {
        let Some(mut cover) = task.states.cover(context, task.round) else { return Facts::default() };
        if !cover.unrolling.unroll(context.model, 1, &context.budget) {
            return Facts::default();
        }
        if self.invariant.as_ref().map(Arc::as_ptr) != cover.invariant.as_ref().map(Arc::as_ptr) {
            self.invariant.clone_from(&cover.invariant);
            self.known.hopeless.clear();
            self.known.patterns.retain(|_, fate| matches!(fate, Fate::Harmless));
        }
        let mut regions: Vec<(RegionId, Vec<Member>)> = task.regions_of_open_safety(context);
        for (_, members) in &mut regions {
            let may_fail = |member: &Member| cover.suspected[member.component.index()].failure.is_some();
            members.retain(|member| !may_fail(member) && !self.known.hopeless.contains(member));
        }
        regions.retain(|(_, members)| !members.is_empty());

        let (pending, facts) = (Mutex::new(regions.into_iter()), Mutex::new(Facts::default()));
        let known: Mutex<&mut Known> = Mutex::new(&mut self.known);
        let searches =
            (0..context.threads.count()).map(|_| Search::new(context.fork(), &cover.unrolling, &known, task));
        let searches: Vec<Search<'_, '_>> = searches.collect();
        context.threads.drain(searches, |search| {
            let Some((region, members)) = pending.lock().next().filter(|_| !search.context.budget.is_spent()) else {
                return false;
            };
            let proofs: Vec<Fact> = search.prove(region, members).unwrap_or_default();
            search.context.count_sat_calls(search.prover.take_calls());
            facts.lock().of_faults.extend(proofs);
            true
        });
        facts.into_inner()
    }
}

/// One thread's part.
struct Search<'a, 'k> {
    context: Context<'a>,
    unrolling: &'a Unrolling,
    known: &'a Mutex<&'k mut Known>,
    miter: Miter<'a>,
    prover: Prover,
    conflicts: u64,
    round: u32,
    grounds: Grounds,
}

impl<'a, 'k> Search<'a, 'k> {
    fn new(context: Context<'a>, unrolling: &'a Unrolling, known: &'a Mutex<&'k mut Known>, task: &Task<'_>) -> Self {
        let miter = Miter::new(context.model, Extension::new(&unrolling.graph), &unrolling.frames);
        Self {
            context,
            unrolling,
            known,
            miter,
            prover: Prover::default(),
            conflicts: task.conflicts(),
            round: task.round,
            grounds: Invariant::grounds(task.states.invariant.as_deref()),
        }
    }

    /// The proofs for those of `members` that leave only harmless patterns.
    fn prove(&mut self, id: RegionId, mut members: Vec<Member>) -> Result<Vec<Fact>, Undecided> {
        let region: &Region = self.context.model.region(id);
        let mut harmless: Vec<ErrorPattern> = vec![ErrorPattern::new()];
        while !members.is_empty() {
            self.prover.truncate(self.unrolling.graph.node_count());
            let mut strike: Injection = self.miter.strike(&[region]).remove(0);
            let arrivals: Vec<Lit> = self.miter.arrivals(region, &mut strike, &members);
            let arrives: Lit = self.miter.graph.any(arrivals.iter().copied());
            let Some(outcome) = self.next_outcome(arrives, &harmless)? else {
                let evidence =
                    Evidence::Patterns { first: harmless, harmless: Arc::clone(&self.known.lock().harmless) };
                let reason = Reason::new(Means::Formal, evidence);
                let proof =
                    |member: &Member| Fact::Proof(member.component, Exclusion::FailureThrough(NEVER), reason.clone());
                return Ok(members.iter().map(proof).collect());
            };
            let has_arrived: Vec<bool> = self.prover.complete_values(&self.miter.graph, &arrivals);
            match outcome {
                Some(pattern) if harmless.len() <= self.max_successors() && self.is_harmless(&pattern)? => {
                    harmless.push(pattern)
                }
                _ => {
                    let mut has_arrived = has_arrived.into_iter();
                    self.known.lock().hopeless.extend(members.extract_if(.., |_| has_arrived.next() == Some(true)));
                }
            }
        }
        Ok(Vec::new())
    }

    fn is_harmless(&mut self, first: &ErrorPattern) -> Result<bool, Undecided> {
        let mut met: FxHashSet<ErrorPattern> = FxHashSet::from_iter([first.clone()]);
        let mut steps: Vec<(ErrorPattern, Arc<[ErrorPattern]>)> = Vec::new();
        // Each with those that led to it.
        let mut pending: Vec<Vec<ErrorPattern>> = vec![vec![first.clone()]];
        let mut new_ones: usize = (FIRST_CLOSURE * self.max_successors()) << self.round.min(16);
        while let Some(way) = pending.pop() {
            let pattern: &ErrorPattern = &way[way.len() - 1];
            let known: Option<Fate> = self.known.lock().patterns.get(pattern).cloned();
            new_ones = new_ones.checked_sub(known.is_none().into()).ok_or(Undecided)?;
            match known.map_or_else(|| self.examine(pattern), Ok)? {
                Fate::Harmless => {}
                Fate::Harmful => {
                    self.known.lock().patterns.extend(way.into_iter().map(|pattern| (pattern, Fate::Harmful)));
                    return Ok(false);
                }
                Fate::Leads(next) => {
                    let new = next.iter().filter(|&next| met.insert(next.clone()));
                    pending.extend(new.map(|next| [&way[..], std::slice::from_ref(next)].concat()));
                    steps.push((pattern.clone(), next));
                }
            }
        }
        let mut known = self.known.lock();
        known.harmless.write().extend(steps.into_iter().map(|(pattern, next)| (pattern, (self.grounds, next))));
        known.patterns.extend(met.into_iter().map(|pattern| (pattern, Fate::Harmless)));
        Ok(true)
    }

    /// What one step makes of `pattern`.
    fn examine(&mut self, pattern: &ErrorPattern) -> Result<Fate, Undecided> {
        if pattern.len() > MAX_WEIGHT {
            return Ok(Fate::Harmful);
        }
        self.prover.truncate(self.unrolling.graph.node_count());
        self.miter.invert(pattern);
        let mut successors: Vec<ErrorPattern> = vec![ErrorPattern::new(), pattern.clone()];
        let fate: Fate = loop {
            match self.next_outcome(Lit::TRUE, &successors)? {
                None => break Fate::Leads(successors[2..].into()),
                Some(Some(next)) if next.len() <= MAX_WEIGHT && successors.len() <= self.max_successors() => {
                    successors.push(next)
                }
                Some(_) => break Fate::Harmful,
            }
        };
        Ok(self.known.lock().patterns.entry(pattern.clone()).or_insert(fate).clone())
    }

    /// Something that the first frame of the miter can do where `condition` holds: fail, which is `Some(None)`, or
    /// store a pattern that is not `listed`.
    fn next_outcome(
        &mut self,
        condition: Lit,
        listed: &[ErrorPattern],
    ) -> Result<Option<Option<ErrorPattern>>, Undecided> {
        let Self { context, miter, prover, .. } = self;
        let budget: &Budget = &context.budget;
        // A failure in any later frame needs these frames quiet too.
        let (state, quiet): (Vec<(u32, Lit)>, Lit) =
            (miter.stored(1).0, miter.stored(1 + context.model.rules.alarm_delay).1);
        let fails: Lit = miter.goal(Effect::Failure, 1..=1);
        let is_listed: Lit = is_among(&mut miter.graph, &state, listed);
        let is_news: Lit = miter.graph.any([fails, !is_listed]);
        budget.charge(miter.take_work());
        (!budget.is_spent()).then_some(()).ok_or(Undecided)?;
        match prover.ask_with_diagrams(
            &miter.graph,
            &[is_news, condition, quiet, self.unrolling.legal],
            self.conflicts,
            budget,
        ) {
            Answer::Unknown => Err(Undecided),
            Answer::Impossible => Ok(None),
            Answer::Possible => {
                let lits: Vec<Lit> = state.iter().map(|&(_, lit)| lit).chain([fails]).collect();
                let values: Vec<bool> = prover.complete_values(&miter.graph, &lits);
                let mut wrong: ErrorPattern =
                    state.iter().zip(&values).filter(|(_, value)| **value).map(|(own, _)| own.0).collect();
                wrong.sort_unstable();
                Ok(Some((!values[state.len()]).then_some(wrong)))
            }
        }
    }

    fn max_successors(&self) -> usize {
        MAX_SUCCESSORS + self.context.model.machine.flop_count() / FLOPS_PER_SUCCESSOR
    }
}

/// Holds where just the flip-flops of one of `patterns` differ. `state` has all that can, each with when it does.
fn is_among(graph: &mut Extension<'_>, state: &[(u32, Lit)], patterns: &[ErrorPattern]) -> Lit {
    let named: FxHashSet<u32> = patterns.iter().flatten().copied().collect();
    let (named, others) = state.iter().partition::<Vec<(u32, Lit)>, _>(|(flop, _)| named.contains(flop));
    let is_possible = |pattern: &&ErrorPattern| pattern.iter().all(|flop| named.iter().any(|own| own.0 == *flop));
    let is_just = |pattern: &ErrorPattern| graph.all(named.iter().map(|(flop, lit)| *lit ^ !pattern.contains(flop)));
    let cases: Vec<Lit> = patterns.iter().filter(is_possible).map(is_just).collect();
    let (is_one, strays): (Lit, Lit) = (graph.any(cases), graph.any(others.into_iter().map(|(_, lit)| lit)));
    graph.all([is_one, !strays])
}
