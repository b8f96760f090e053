//! Replays witnesses on the plain netlist before they are believed.
//!
//! It evaluates two whole copies cell by cell, and so shares nothing with the engines that found
//! the witnesses: no lowering, no dominators and no differences.

use std::sync::atomic::Ordering;

use rustc_hash::FxHashSet;

use super::plain::PlainCopy;
use crate::budget::Budget;
use crate::engine::Lanes;
use crate::netlist::{ComponentId, Logic, NetId};
use crate::robustness::fault::{Effect, Model, Watch};
use crate::robustness::parallel::Threads;
use crate::robustness::status::{Fact, Observation, ReachedState, Rows, Run, Witness, states_in_lanes};

/// That a fault in a component has an effect.
struct Assertion<'a> {
    component: ComponentId,
    effect: Effect,
    observation: &'a Observation,
}

#[derive(Clone, Copy)]
struct Replayed {
    holds: bool,
    escape: Option<NetId>,
}

/// Drops the witnesses among `facts` that are false, or that the budget leaves no time for. Says whether none was false.
pub fn retain_replayed(model: &Model, facts: &mut Vec<Fact>, threads: Threads, budget: &Budget) -> bool {
    // Proofs come first, and short runs share a batch.
    facts.sort_by_key(|fact| if let Fact::Witness(.., seen) = fact { seen.frame } else { 0 });
    let witnesses = facts.iter().filter_map(|fact| match fact {
        Fact::Witness(component, effect, observation) => {
            Some(Assertion { component: *component, effect: *effect, observation })
        }
        Fact::Proof(..) => None,
    });
    let verdicts: Vec<Option<Replayed>> = audit(model, &witnesses.collect::<Vec<Assertion<'_>>>(), threads, budget);
    let mut each = verdicts.iter();
    facts.retain_mut(|fact| {
        let Fact::Witness(.., seen) = fact else { return true };
        each.next().copied().flatten().inspect(|replayed| seen.escape = replayed.escape).is_some_and(|one| one.holds)
    });
    verdicts.iter().flatten().all(|replayed| replayed.holds)
}

/// Per claim, whether it holds in a run from an initial state; `None` if the budget ran out first.
fn audit(model: &Model, claims: &[Assertion<'_>], threads: Threads, budget: &Budget) -> Vec<Option<Replayed>> {
    let mut seen: FxHashSet<*const ReachedState> = FxHashSet::default();
    let mut places: Vec<&ReachedState> = Vec::new();
    for claim in claims {
        let is_new = |place: &&ReachedState| {
            !place.is_audited.load(Ordering::Relaxed) && seen.insert(std::ptr::from_ref(*place))
        };
        places.extend(claim.observation.witness.run.place.way_back().take_while(is_new));
    }
    // Each leg is checked from the state that its predecessor claims, so all run side by side.
    places.sort_by_key(|place| place.previous.as_ref().map(|(_, inputs)| inputs.len()));
    let legs: Vec<Option<Lanes>> =
        threads.map(places.chunks(Lanes::COUNT).collect(), |places| check_legs(model, places, budget));
    if legs.contains(&None) {
        return vec![None; claims.len()];
    }
    let mut sound: Vec<&ReachedState> = (places.iter().enumerate())
        .filter(|(index, _)| legs[index / Lanes::COUNT].is_some_and(|holds| holds.get(index % Lanes::COUNT)))
        .map(|(_, &place)| place)
        .collect();
    sound.sort_by_key(|place| place.cycle);
    for place in sound {
        let is_rooted: bool =
            place.previous.as_ref().is_none_or(|(before, _)| before.is_audited.load(Ordering::Relaxed));
        place.is_audited.store(is_rooted, Ordering::Relaxed);
    }

    let effects: Vec<Option<Vec<Replayed>>> =
        threads.map(claims.chunks(Lanes::COUNT).collect(), |claims| check_effects(model, claims, budget));
    let verdict = |(index, claim): (usize, &Assertion<'_>)| -> Option<Replayed> {
        let is_reachable: bool = claim.observation.witness.run.place.is_audited.load(Ordering::Relaxed);
        let replayed: Replayed = effects[index / Lanes::COUNT].as_ref()?[index % Lanes::COUNT];
        Some(Replayed { holds: replayed.holds && is_reachable, ..replayed })
    };
    claims.iter().enumerate().map(verdict).collect()
}

/// The lanes whose place is initial, or follows from the place before it.
fn check_legs(model: &Model, places: &[&ReachedState], budget: &Budget) -> Option<Lanes> {
    let logic: &Logic = &model.slice.logic;
    let no_inputs = Rows::default();
    let legs: Vec<(&ReachedState, &Rows)> = places
        .iter()
        .map(|&place| place.previous.as_ref().map_or((place, &no_inputs), |(before, inputs)| (before, inputs)))
        .collect();
    let mut copy = PlainCopy::new(
        logic,
        model.rules.simd,
        states_in_lanes(logic.flops().len(), legs.iter().map(|(before, _)| &before.state)),
    );
    let mut holds: Lanes = Lanes::ONES;
    let mut inputs: Vec<Lanes> = vec![Lanes::ZERO; logic.inputs().len()];
    for cycle in 0..legs.iter().map(|(_, rows)| rows.len()).max().unwrap_or(0) {
        if budget.is_spent() {
            return None;
        }
        legs.iter().enumerate().for_each(|(lane, (_, rows))| rows.write(cycle, lane, &mut inputs));
        let moving: Lanes = lanes_where(&legs, |(_, rows)| cycle < rows.len());
        copy.step(&inputs, None, moving);
        holds &= !moving | copy.assumptions_hold();
    }
    let is_start: Lanes = lanes_where(places, |place| place.previous.is_none());
    let claimed: Vec<Lanes> = states_in_lanes(logic.flops().len(), places.iter().map(|place| &place.state));
    for ((flop, &claimed), &found) in logic.flops().iter().zip(&claimed).zip(&copy.state) {
        let expected: Lanes = is_start.select(flop.init.value().map_or(claimed, Lanes::splat), found);
        holds &= !(claimed ^ expected);
    }
    Some(holds)
}

/// Per claim, whether its fault has the claimed effect in a quiet run.
fn check_effects(model: &Model, claims: &[Assertion<'_>], budget: &Budget) -> Option<Vec<Replayed>> {
    let logic: &Logic = &model.slice.logic;
    let state: Vec<Lanes> =
        states_in_lanes(logic.flops().len(), claims.iter().map(|claim| &claim.observation.witness.run.place.state));
    let mut copies =
        Copies::new(model, state, claims.iter().map(|claim| (claim.component, &claim.observation.witness)));
    let last_quiet = |claim: &Assertion<'_>| model.quiet_through(claim.effect, claim.observation.frame);
    let mut holds: Lanes =
        lanes_where(claims, |claim| claim.observation.witness.run.inputs.len() >= last_quiet(claim) as usize);
    let mut inputs: Vec<Lanes> = vec![Lanes::ZERO; logic.inputs().len()];
    let mut escapes: Vec<Option<NetId>> = vec![None; claims.len()];
    for frame in 1..=claims.iter().map(last_quiet).max().unwrap_or(0) {
        if budget.is_spent() {
            return None;
        }
        for (lane, claim) in claims.iter().enumerate().filter(|(_, claim)| frame <= last_quiet(claim)) {
            claim.observation.witness.run.inputs.write(frame as usize - 1, lane, &mut inputs);
        }
        copies.step(&inputs);
        let Copies { good, faulty, .. } = &copies;
        let reported: Lanes = if model.watch == Watch::Data { faulty.raised(&model.slice.alarms) } else { Lanes::ZERO };
        let quiet: Lanes = good.assumptions_hold() & !good.raised(&model.slice.alarms) & !reported;
        let corrupt: Lanes = good.state.iter().zip(&faulty.state).fold(Lanes::ZERO, |any, (&a, &b)| any | a ^ b);
        let due =
            |effect: Effect| lanes_where(claims, |claim| claim.effect == effect && claim.observation.frame == frame);
        holds &= quiet | lanes_where(claims, |claim| frame > last_quiet(claim));
        let mut unseen: Lanes = due(Effect::Failure);
        for &output in model.watch.nets(&model.slice) {
            let wrong: Lanes = unseen & (good.values[output.index()] ^ faulty.values[output.index()]);
            wrong.ones().for_each(|lane| escapes[lane] = Some(output));
            unseen &= !wrong;
        }
        holds &= !unseen & (corrupt | !due(Effect::Corruption));
    }
    Some(escapes.into_iter().enumerate().map(|(lane, escape)| Replayed { holds: holds.get(lane), escape }).collect())
}

/// Shows `visit` the values of the faulty copy, in lane 0, for the first `frames` of `witness`, counted from 0.
pub fn replay_run(
    model: &Model,
    (component, witness): (ComponentId, &Witness),
    frames: usize,
    mut visit: impl FnMut(usize, &[Lanes]),
) {
    let (logic, run): (&Logic, &Run) = (&model.slice.logic, &witness.run);
    let state: Vec<Lanes> = states_in_lanes(logic.flops().len(), [&run.place.state].into_iter());
    let mut copies = Copies::new(model, state, [(component, witness)].into_iter());
    let mut inputs: Vec<Lanes> = vec![Lanes::ZERO; logic.inputs().len()];
    for frame in 0..frames {
        run.inputs.write(frame, 0, &mut inputs);
        copies.step(&inputs);
        visit(frame, &copies.faulty.values);
    }
}

/// Both copies from the frame in which the fault strikes, with a fault to each lane.
struct Copies<'a> {
    good: PlainCopy<'a>,
    faulty: PlainCopy<'a>,
    flips: Vec<Lanes>,
    is_permanent: bool,
}

impl<'a> Copies<'a> {
    fn new<'w>(model: &'a Model, state: Vec<Lanes>, faults: impl Iterator<Item = (ComponentId, &'w Witness)>) -> Self {
        let (logic, is_permanent): (&Logic, bool) = (&model.slice.logic, model.rules.faults.is_stuck_at());
        let mut flips: Vec<Lanes> = vec![Lanes::ZERO; logic.net_count()];
        let mut stuck: Vec<Lanes> = if is_permanent { flips.clone() } else { Vec::new() };
        for (lane, (component, witness)) in faults.enumerate() {
            if let Some(fault) = model.stuck.get(component.index()) {
                for net in &fault.nets {
                    stuck[net.index()].set(lane, true);
                    flips[net.index()].set(lane, fault.value);
                }
            } else {
                let sites = logic.sites(component).iter().zip(&witness.flips);
                sites.for_each(|(site, &flip)| flips[site.index()].set(lane, flip));
            }
        }
        let good = PlainCopy::new(logic, model.rules.simd, state.clone());
        Self {
            good,
            faulty: PlainCopy::new(logic, model.rules.simd, state).with_stuck_nets(stuck),
            flips,
            is_permanent,
        }
    }

    fn step(&mut self, inputs: &[Lanes]) {
        self.good.step(inputs, None, Lanes::ONES);
        self.faulty.step(inputs, Some((&self.good.values, &self.flips)), Lanes::ONES);
        if !self.is_permanent {
            self.flips.clear();
        }
    }
}

fn lanes_where<T>(items: &[T], holds: impl Fn(&T) -> bool) -> Lanes {
    let mut lanes: Lanes = Lanes::ZERO;
    items.iter().enumerate().for_each(|(lane, item)| lanes.set(lane, holds(item)));
    lanes
}
