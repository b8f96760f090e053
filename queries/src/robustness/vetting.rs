//! Checks that the alarms and assumptions leave any run to analyse.

use super::model::Model;
use super::search::{Batch, Origin, Scene, Stimuli};
use crate::budget::Budget;
use crate::engine::aig::Lit;
use crate::engine::sat::{Answer, Prover};
use crate::engine::{Correspondence, Lanes, Random, Simulator};
use crate::netlist::NetId;

/// How many frames are vetted.
const FRAMES: u32 = 24;
const CONFLICTS: u64 = 20_000;

/// The first frame that no fault-free run gets through.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct DeadEnd {
    pub(super) frame: u32,
    pub(super) cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cause {
    Assumptions,
    /// The alarm that is enough by itself, if there is one.
    Alarms(Option<NetId>),
}

/// Looks at the runs that start within `depth` cycles of the initial state.
pub(super) fn find_dead_end(model: &Model, depth: u32, budget: &Budget, sat_calls: &mut u64) -> Option<DeadEnd> {
    let machine = &model.machine;
    if machine.alarms.is_empty() && machine.assumed.is_empty() {
        return None;
    }
    let first_doubt: u32 = simulated_frames(model, depth) + 1;
    if first_doubt > FRAMES {
        return None;
    }
    let mut scene: Scene = Scene::new(model, Origin::initial(model), depth, budget)?;
    let mut prover: Prover = Prover::default();
    prover.limit(CONFLICTS, budget);
    for frame in first_doubt..=FRAMES {
        scene.unroll(model, frame, budget).then_some(())?;
        let (frames, graph) = (&scene.frames[..frame as usize], &scene.graph);
        let mut is_impossible = |lits: &[Lit]| -> bool {
            *sat_calls += 1;
            prover.ask(graph, &[lits, &[scene.legal]].concat()) == Answer::Impossible
        };
        let last = frames.last()?;
        if !is_impossible(&[last.quiet]) {
            continue;
        }
        if is_impossible(&[last.allowed]) {
            return Some(DeadEnd { frame, cause: Cause::Assumptions });
        }
        let culprit = (0..machine.alarms.len()).find(|&alarm| {
            is_impossible(&frames.iter().map(|frame| !frame.alarms[alarm]).chain([last.allowed]).collect::<Vec<Lit>>())
        });
        return Some(DeadEnd { frame, cause: Cause::Alarms(culprit.map(|alarm| model.slice.alarms[alarm].0)) });
    }
    None
}

/// Through how many frames a random run stays quiet.
fn simulated_frames(model: &Model, depth: u32) -> u32 {
    let mut random = Random::new(model.rules.seed);
    let mut stimuli = Stimuli::new(model.machine.input_count, &mut random);
    let mut batch = Batch::new(model.machine.initial_lanes(&mut random), Vec::new());
    batch.wander(model, depth.min(FRAMES) as usize, &mut stimuli, &mut random);
    batch.fill(model, FRAMES, &mut stimuli, &mut random);
    let mut simulator = Simulator::new(&model.machine, &model.kernel, &batch.state);
    let mut quiet: Lanes = Lanes::ONES;
    let stays_quiet = |inputs: &&Vec<Lanes>| -> bool {
        quiet &= simulator.apply(inputs) & !simulator.raised();
        simulator.advance(Lanes::ONES);
        quiet.any()
    };
    batch.inputs.iter().take_while(stays_quiet).count() as u32
}

/// Whether it can be proved that no fault-free run from the initial state ever raises an alarm.
/// Such alarms put no limit on the runs of other slices.
pub(super) fn is_silent(model: &Model, budget: &Budget, sat_calls: &mut u64) -> bool {
    let mut correspondence = Correspondence::new(&model.machine);
    correspondence.advance(&model.machine, &model.kernel, &mut Random::new(model.rules.seed), budget);
    *sat_calls += correspondence.take_calls();
    let Some(equals) = correspondence.proved() else { return false };
    // The first cycle is quiet, and so is every cycle after a quiet one.
    [(Origin::initial(model), 1), (Origin::tied(model, equals), 2)].into_iter().all(|(origin, frame)| {
        let Some(mut scene) = Scene::new(model, origin, 0, budget) else { return false };
        if !scene.unroll(model, frame, budget) {
            return false;
        }
        let was_quiet: Lit = if frame == 1 { Lit::TRUE } else { scene.frames[0].quiet };
        let mut prover: Prover = Prover::default();
        prover.limit(CONFLICTS, budget);
        *sat_calls += 1;
        prover.ask(&scene.graph, &[!scene.frames[frame as usize - 1].quiet, was_quiet]) == Answer::Impossible
    })
}
