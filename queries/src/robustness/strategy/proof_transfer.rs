//! Keeps the refutations of an earlier version of the slice where an edit has not touched what they are about.
//!
//! Both versions are unrolled into one structurally hashed graph, over the same inputs and start states. If the
//! conditions of a former question are then among those of the present one, literal for literal, it has no
//! solution either. An edit of a checker that a refutation did not need leaves it standing.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Facts, Strategy, Task};
use crate::budget::cost;
use crate::engine::aig::{Aig, Extension, Gates, Lit, Node};
use crate::engine::sat::{Answer, Prover};
use crate::engine::{InGraph, Spread, impose};
use crate::netlist::ComponentId;
use crate::robustness::context::Context;
use crate::robustness::encode::{Faulty, Frame, Origin, Unrolling};
use crate::robustness::fault::{FaultModel, Member, Model, Region, RegionId, StartSet};
use crate::robustness::reuse::{FormerSlice, Translation};
use crate::robustness::status::{Evidence, Exclusion, FaultStatus, Invariant, Means, Proved, Reason};

const CONFLICTS: u64 = 5_000;

#[derive(Default)]
pub struct ProofTransfer {
    /// The start set grows no smaller without a new invariant, so one try is enough for each.
    tried: Option<(Option<Arc<Invariant>>, u32)>,
}

impl Strategy for ProofTransfer {
    /// It compares the miters of bounded model checking.
    fn is_sound_for(&self, faults: FaultModel) -> bool {
        faults.is_single_transient()
    }

    fn is_due(&self, _: &Context<'_>, task: &Task<'_>) -> bool {
        let precision = |invariant: &Option<Arc<Invariant>>| {
            invariant.as_ref().map(|known| (known.exact.is_some(), known.relations.constant_gates.len()))
        };
        let has_tried = |(invariant, window): &(_, u32)| {
            precision(invariant) == precision(&task.states.invariant) && *window >= task.window
        };
        !task.lineage.formers.is_empty() && !self.tried.as_ref().is_some_and(has_tried)
    }

    fn run(&mut self, context: &mut Context<'_>, task: &Task<'_>) -> Facts {
        self.tried = Some((task.states.invariant.clone(), task.window));
        let mut scratch: FaultStatus = task.status.clone();
        for former in &task.lineage.formers {
            transfer(context, task, former, &mut scratch);
        }
        scratch.proofs_beyond(task.status).collect()
    }
}

/// A component with an open question that its former self has answered.
#[derive(Clone, Copy)]
struct Pair<'a> {
    /// In the former slice and in the present one.
    sides: [(RegionId, Member); 2],
    known: &'a Proved,
}

fn transfer(context: &Context<'_>, task: &Task<'_>, former: &FormerSlice, status: &mut FaultStatus) -> Option<()> {
    let (models, window): ([&Model; 2], u32) = ([&former.model, context.model], task.window);
    let known: &FaultStatus = former.statuses.get(&task.states.start)?;
    let places: FxHashMap<ComponentId, (RegionId, Member)> =
        models[0].members().map(|own| (own.1.component, own)).collect();
    let pair = |new: (RegionId, Member)| -> Option<Pair<'_>> {
        let old: ComponentId = former.counterpart(&task.lineage.labels, new.1.component)?;
        let (known, own): (&Proved, &Proved) = (&known.proved[old.index()], &status.proved[new.1.component.index()]);
        let knows_more: bool =
            known.sound_through.min(window) > own.sound_through || known.clean_at < own.clean_at.min(window + 1);
        Some(Pair { sides: [*places.get(&old)?, new], known }).filter(|_| knows_more)
    };
    let mut pairs: Vec<Pair<'_>> = models[1].members().filter_map(pair).collect();
    pairs.sort_by_key(|pair| pair.sides.map(|(region, _)| region));
    let deepest: u32 = pairs.iter().map(|pair| last_frame(pair.known, window)).max()?;
    (models[0].rules.alarm_delay == models[1].rules.alarm_delay).then_some(())?;

    let mut cover = task.states.cover(context, task.round)?;
    cover.unrolling.unroll(models[1], deepest, &context.budget).then_some(())?;
    let old: Unrolling = unroll_former(context, task, former, &cover.unrolling, deepest)?;
    let reason = Reason::new(
        Means::Replayed,
        Evidence::Unrolling { footprint: Vec::new(), uses_invariant: cover.invariant.is_some() },
    );
    let mut spreads: [Spread<Lit>; 2] = models.map(|model| Spread::new(&model.machine));
    let mut graph = Extension::new(&old.graph);
    for pairs in pairs.chunk_by(|a, b| a.sides.map(|side| side.0) == b.sides.map(|side| side.0)) {
        if context.budget.is_spent() {
            break;
        }
        graph.clear();
        let [old_spread, new_spread] = &mut spreads;
        let sides = [(models[0], &old.frames, old_spread), (models[1], &cover.unrolling.frames, new_spread)];
        compare(
            &mut graph,
            sides.map(|(model, good, spread)| Side::new(model, good, spread)),
            pairs,
            window,
            &reason,
            status,
        );
        context.budget.charge(spreads.iter_mut().map(|spread| cost::NODE * std::mem::take(&mut spread.visits)).sum());
    }
    Some(())
}

/// The last frame about which `known` says anything within `window`.
fn last_frame(known: &Proved, window: u32) -> u32 {
    if known.clean_at <= window { known.clean_at } else { known.sound_through.min(window) }
}

/// The former slice in a copy of the graph of `new`, if its proofs cover every run of that.
fn unroll_former(
    context: &Context<'_>,
    task: &Task<'_>,
    former: &FormerSlice,
    new: &Unrolling,
    frame: u32,
) -> Option<Unrolling> {
    let (model, lead_in): (&Model, u32) = (&former.model, new.lead_in.len() as u32);
    let Translation { inputs, flops, .. } = Translation::new(&task.lineage.labels, &former.labels, task.states.start);
    let mut graph: Aig = new.graph.clone();
    let mut own =
        |lits: &[Lit], position: Option<usize>| position.map_or_else(|| graph.leaf(), |position| lits[position]);
    let mut state: Vec<Lit> = flops.iter().map(|&flop| own(&new.origin, flop)).collect();
    let mut leaves: VecDeque<Lit> = VecDeque::new();
    let cycles = new.lead_in.iter().map(|cycle| (Some(cycle.sets_off), &cycle.inputs[..]));
    for (sets_off, lits) in
        cycles.chain(new.frames.iter().map(|frame| (None, &frame.good[context.model.machine.input_nodes()])))
    {
        leaves.extend(sets_off.into_iter().chain(inputs.iter().map(|&input| own(lits, input))));
    }
    let invariant: Option<&Invariant> =
        former.invariant.as_deref().filter(|_| task.states.start == StartSet::Reachable);
    let mut legal: Lit = Lit::TRUE;
    if let StartSet::Near(depth) = task.states.start {
        (lead_in <= depth + model.slice.loading_steps()).then_some(())?;
        state
            .iter_mut()
            .zip(&model.machine.init)
            .for_each(|(lit, init)| *lit = init.value().map_or(*lit, |value| Lit::FALSE ^ value));
    } else if let Some(invariant) = invariant {
        // The former proofs hold wherever the former relations do, whatever the present flip-flops hold.
        impose(&invariant.relations.sums, &mut graph, &mut state);
        legal = invariant.encode(&mut graph, &state);
    }
    let constant_gates: Arc<[Lit]> =
        invariant.map(|known| Arc::clone(&known.relations.constant_gates)).unwrap_or_default();
    let mut old = Unrolling::new(
        model,
        Origin { legal, leaves, constant_gates, ..Origin::new(graph, state) },
        lead_in,
        &context.budget,
    )?;
    if invariant.is_some_and(Invariant::needs_a_step) {
        old.require_a_step(model);
    }
    if old.legal != new.legal && old.legal != Lit::TRUE {
        let mut prover: Prover = Prover::default();
        prover.limit(CONFLICTS, &context.budget);
        context.count_sat_calls(1);
        (prover.ask(&old.graph, &[new.legal, !old.legal]) == Answer::Impossible).then_some(())?;
    }
    old.unroll(model, frame, &context.budget).then_some(old)
}

/// One version's faulty copy.
struct Side<'a> {
    model: &'a Model,
    good: &'a [Frame],
    spread: &'a mut Spread<Lit>,
    frames: Vec<Faulty>,
}

impl<'a> Side<'a> {
    fn new(model: &'a Model, good: &'a [Frame], spread: &'a mut Spread<Lit>) -> Self {
        Self { model, good, spread, frames: Vec::new() }
    }

    fn push_frame(&mut self, graph: &mut Extension<'_>, fault: (&Region, &[Lit])) {
        let mut differ = InGraph { graph, good: &self.good[self.frames.len()].good };
        self.model.inject(fault, self.frames.len() as u32 + 1, &mut differ, self.spread);
        let state: &[(u32, Lit)] = self.frames.last().map_or(&[], |last| &last.state);
        self.frames.push(Faulty::step(&self.model.machine, &mut differ, self.spread, state));
    }

    /// What holds in `frame`, counted from 0, of a quiet run.
    fn quiet(&self, frame: usize) -> [Lit; 2] {
        [self.good[frame].is_calm, !self.frames[frame].raised]
    }
}

/// Transfers what it can for `pairs`, which lie in one region on each side.
fn compare(
    graph: &mut Extension<'_>,
    mut sides: [Side<'_>; 2],
    pairs: &[Pair<'_>],
    window: u32,
    reason: &Reason,
    status: &mut FaultStatus,
) {
    let regions: [&Region; 2] = [0, 1].map(|side| sides[side].model.region(pairs[0].sides[side].0));
    let flips: Vec<Lit> = match regions.map(|region| region.sites.len()) {
        [1, 1] => vec![Lit::TRUE],
        [old, new] => (0..old.max(new)).map(|_| graph.intern(Node::Leaf)).collect(),
    };
    let arrivals: [Vec<Lit>; 2] = [0, 1].map(|side| {
        let (members, Side { model, good, spread, .. }) =
            (pairs.iter().map(|pair| pair.sides[side].1), &mut sides[side]);
        regions[side].arrivals(members, Lit::TRUE, &model.machine, &mut InGraph { graph, good: &good[0].good }, spread)
    });
    let arrives = |pair: &Pair<'_>, side: usize| arrivals[side][pair.sides[side].1.branch as usize];
    let pairs: Vec<&Pair<'_>> = pairs.iter().filter(|pair| arrives(pair, 0) == arrives(pair, 1)).collect();
    let delay: usize = sides[0].model.rules.alarm_delay as usize;
    for frame in 1..=pairs.iter().map(|pair| last_frame(pair.known, window)).max().unwrap_or(0) {
        let at: usize = frame as usize - 1;
        while sides[0].frames.len() <= at + delay {
            (0..2).for_each(|side| sides[side].push_frame(graph, (regions[side], &flips)));
        }
        let [old, new] = &sides;
        let needs_no_more = |frame: usize| {
            old.quiet(frame).into_iter().zip(new.quiet(frame)).all(|(old, new)| old == Lit::TRUE || old == new)
        };
        let is_kept = |effect: Lit, last: usize| effect == Lit::FALSE || (0..=last).all(needs_no_more);
        let (was, is): (&Faulty, &Faulty) = (&old.frames[at], &new.frames[at]);
        let fails_alike: bool = was.wrong == is.wrong && is_kept(is.wrong, at + delay);
        let stored: FxHashSet<Lit> = was.state.iter().map(|&(_, lit)| lit).collect();
        let stores_alike: bool = is.state.iter().all(|&(_, lit)| stored.contains(&lit) && is_kept(lit, at));
        for Pair { sides: [_, (_, member)], known } in &pairs {
            let own: &mut Proved = &mut status.proved[member.component.index()];
            if fails_alike && known.sound_through >= frame && own.sound_through >= frame - 1 {
                own.exclude(Exclusion::FailureThrough(frame), reason);
            }
            if stores_alike && known.clean_at == frame {
                own.exclude(Exclusion::CorruptionAfter(frame), reason);
            }
        }
        // Later frames rest on still more of the design.
        if !fails_alike {
            return;
        }
    }
}
