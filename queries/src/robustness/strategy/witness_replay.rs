//! Tries the witnesses of earlier versions of the slice.
//!
//! Only their stimuli are taken over, and the present slice simulates them itself.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Facts, Strategy, Task};
use crate::engine::Lanes;
use crate::robustness::context::Context;
use crate::robustness::fault::{Effect, FaultModel, Member, Model, RegionId, StartSet};
use crate::robustness::invariants::StateFact;
use crate::robustness::reuse::{FormerSlice, Translation};
use crate::robustness::simulation::{Batch, Request, Tally};
use crate::robustness::status::{FaultStatus, Means, ReachedState, Run, Target, Witness};

#[derive(Default)]
pub struct WitnessReplay;

/// A former witness, for a component of the new slice.
struct FormerWitness<'a> {
    region: RegionId,
    member: Member,
    /// What it showed.
    effect: Effect,
    frame: u32,
    /// How far its fault is followed.
    horizon: u32,
    witness: &'a Witness,
}

impl Strategy for WitnessReplay {
    /// It takes a fault below a dominator for one at it.
    fn is_sound_for(&self, faults: FaultModel) -> bool {
        faults.is_single_transient()
    }

    fn is_due(&self, _: &Context<'_>, task: &Task<'_>) -> bool {
        task.round == 0 && !task.lineage.formers.is_empty()
    }

    fn run(&mut self, context: &mut Context<'_>, task: &Task<'_>) -> Facts {
        let mut scratch: FaultStatus = task.status.clone();
        let reached = task.lineage.formers.iter().flat_map(|former| replay(context, task, former, &mut scratch));
        let reached: Vec<Arc<ReachedState>> = reached.collect();
        Facts { of_states: vec![StateFact::Reached(reached)], ..scratch.witnesses_beyond(task.status).collect() }
    }
}

/// Tries the witnesses of `former`, and returns the states in which their faults now strike.
fn replay(
    context: &mut Context<'_>,
    task: &Task<'_>,
    former: &FormerSlice,
    status: &mut FaultStatus,
) -> Vec<Arc<ReachedState>> {
    let formers: Vec<FormerWitness<'_>> = worth_trying(context.model, task, former, status);
    let mut rest: &[FormerWitness<'_>] = &formers;
    // A run has a lane in every batch that needs it.
    let mut batches: Vec<(&[FormerWitness<'_>], Vec<&Run>, Vec<usize>)> = Vec::new();
    while !rest.is_empty() {
        let (old, lanes): (Vec<&Run>, Vec<usize>) = fill_lanes(rest);
        let (first, others) = rest.split_at(lanes.len());
        batches.push((first, old, lanes));
        rest = others;
    }
    let old: Vec<&Run> = batches.iter().flat_map(|(_, old, _)| old).copied().collect();
    let translation = Translation::new(&former.labels, &task.lineage.labels, task.states.start);
    let runs: Vec<Run> = translation.runs(context, &old).unwrap_or_default();
    for ((formers, _, lanes), runs) in batches.iter().zip(runs.chunks(Lanes::COUNT)) {
        try_own_runs(context, status, formers, lanes, runs);
    }

    // Where the edit has spoilt a witness, that of another component may do.
    let mut is_lost: Vec<bool> = vec![false; context.model.component_count()];
    for FormerWitness { member: Member { component, .. }, effect, frame, .. } in formers {
        is_lost[component.index()] = status.witnessed[component.index()].is_improved_by(effect, frame);
    }
    for runs in runs.chunks(Lanes::COUNT) {
        let lost: Vec<Request> =
            status.requests(context.model, Target::EveryFrame(task.window), |id| is_lost[id.index()]);
        if !lost.is_empty() && !context.budget.is_spent() {
            let mut batch = Batch::from_runs(context.model, runs, task.window, &mut context.random);
            status.simulate_some(context, &mut batch, lost, Means::Replayed);
        }
    }
    runs.into_iter().map(|run| run.place).collect()
}

/// The witnesses that would show something new. They are in the order of their regions, so that each
/// region needs few batches, except that long runs come last.
fn worth_trying<'a>(
    model: &Model,
    task: &Task<'_>,
    former: &'a FormerSlice,
    status: &FaultStatus,
) -> Vec<FormerWitness<'a>> {
    let Some(known) = former.statuses.get(&task.states.start) else { return Vec::new() };
    let witness = |(region, member): (RegionId, Member)| -> Option<FormerWitness<'a>> {
        let (effect, seen) =
            known.witnessed[former.counterpart(&task.lineage.labels, member.component)?.index()].observation()?;
        let is_late: bool =
            effect == Effect::Failure && seen.frame > task.window && task.states.start == StartSet::Reachable;
        let target: Target = if is_late { Target::Failure(seen.frame) } else { Target::EveryFrame(task.window) };
        let horizon: u32 = status.interest(member.component, target)?;
        let is_news: bool = status.witnessed[member.component.index()].is_improved_by(effect, seen.frame);
        is_news.then_some(FormerWitness { region, member, effect, frame: seen.frame, horizon, witness: &seen.witness })
    };
    let mut formers: Vec<FormerWitness<'a>> = model.members().filter_map(witness).collect();
    formers.sort_by_key(|former| former.horizon.max(task.window).next_power_of_two());
    formers
}

/// The runs of as many of the first `formers` as one batch holds, and the lane of each of those.
fn fill_lanes<'a>(formers: &[FormerWitness<'a>]) -> (Vec<&'a Run>, Vec<usize>) {
    let (mut lane_of, mut runs): (FxHashMap<*const Run, usize>, Vec<&Run>) = Default::default();
    let lane = |former: &FormerWitness<'a>| -> Option<usize> {
        let lane: usize = *lane_of.entry(Arc::as_ptr(&former.witness.run)).or_insert(runs.len());
        (lane < Lanes::COUNT).then_some(())?;
        runs.extend((lane == runs.len()).then_some(&*former.witness.run));
        Some(lane)
    };
    let lanes: Vec<usize> = formers.iter().map_while(lane).collect();
    (runs, lanes)
}

/// Simulates the fault of each of `formers` in a batch of `runs`, where its own has the lane given.
fn try_own_runs(
    context: &mut Context<'_>,
    status: &mut FaultStatus,
    formers: &[FormerWitness<'_>],
    lanes: &[usize],
    runs: &[Run],
) {
    if context.budget.is_spent() {
        return;
    }
    let horizon: u32 = formers.iter().map(|former| former.horizon).max().unwrap_or(1);
    let mut batch = Batch::from_runs(context.model, runs, horizon, &mut context.random);
    for (former, &lane) in formers.iter().zip(lanes).filter(|(former, _)| former.witness.flips.len() > 1) {
        batch.flips.push((former.region, Lanes::span(lane, 1), former.witness.flips.to_vec()));
    }
    let request = |formers: &[FormerWitness<'_>]| -> Request {
        (formers[0].region, formers.iter().map(|former| Tally::new(former.member, former.horizon)).collect())
    };
    let requests: Vec<Request> = formers.chunk_by(|a, b| a.region == b.region).map(request).collect();
    status.simulate_some(context, &mut batch, requests, Means::Replayed);
}
