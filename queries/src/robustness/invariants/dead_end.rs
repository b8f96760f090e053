//! A first look at the fault-free runs: whether any gets through its first cycles quietly, and how many do.

use crate::engine::aig::Lit;
use crate::engine::sat::{Answer, Prover};
use crate::engine::{Lanes, Simulator};
use crate::netlist::NetId;
use crate::robustness::context::Context;
use crate::robustness::encode::{Frame, Origin, Unrolling};
use crate::robustness::fault::Model;
use crate::robustness::simulation::{Batch, Stimuli};

/// How many frames are looked at.
const FRAMES: u32 = 24;
/// A run counts as quiet when it is for this many cycles from the initial state.
pub const SAMPLED_CYCLES: u32 = 8;
const CONFLICTS: u64 = 20_000;

/// The first frame that no fault-free run gets through.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DeadEnd {
    pub frame: u32,
    pub obstacle: Obstacle,
}

/// What ends the fault-free runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    Assumptions,
    /// The alarm that is enough by itself, if one is known.
    Alarms(Option<NetId>),
}

/// Looks at the runs that start within `depth` cycles of the initial state.
pub fn find_dead_end(context: &mut Context<'_>, depth: u32) -> Option<DeadEnd> {
    let (model, depth): (&Model, u32) = (context.model, depth + context.model.slice.loading_steps());
    let mut batch = Batch::new(model.machine.initial_lanes(&mut context.random), Vec::new());
    let mut stimuli = Stimuli::new(model, &mut context.random);
    batch.wander(model, depth.min(FRAMES) as usize, &mut stimuli, &mut context.random);
    batch.fill(model, FRAMES, &mut stimuli, &mut context.random);
    let first_doubt: u32 = 1 + quiet_lanes(model, &batch, 0).take_while(|(quiet, _)| quiet.any()).count() as u32;
    if first_doubt > FRAMES {
        return None;
    }
    let mut unrolling: Unrolling = Unrolling::new(model, Origin::initial(model), depth, &context.budget)?;
    let mut prover: Prover = Prover::default();
    prover.limit(CONFLICTS, &context.budget);
    for frame in first_doubt..=FRAMES {
        unrolling.unroll(model, frame, &context.budget).then_some(())?;
        let (frames, graph) = (&unrolling.frames[..frame as usize], &unrolling.graph);
        let has_loaded: Lit = if model.slice.loading.is_some() { unrolling.has_moved() } else { Lit::TRUE };
        let mut is_impossible = |lits: &[Lit]| -> bool {
            context.count_sat_calls(1);
            prover.ask(graph, &[lits, &[unrolling.legal, has_loaded]].concat()) == Answer::Impossible
        };
        let last: &Frame = frames.last()?;
        if !is_impossible(&[last.quiet]) {
            continue;
        }
        if is_impossible(&[last.allowed]) {
            return Some(DeadEnd { frame, obstacle: Obstacle::Assumptions });
        }
        let culprit = (0..model.machine.alarms.len()).find(|&alarm| {
            is_impossible(&frames.iter().map(|frame| !frame.alarms[alarm]).chain([last.allowed]).collect::<Vec<Lit>>())
        });
        return Some(DeadEnd { frame, obstacle: Obstacle::Alarms(culprit.map(|alarm| model.slice.alarms[alarm].0)) });
    }
    None
}

/// How many random runs from the initial state are quiet, of how many that meet the assumptions.
pub fn sample_quiet_runs(context: &mut Context<'_>) -> (u32, u32) {
    let (model, skipped): (&Model, u32) = (context.model, context.model.slice.loading_steps());
    let mut batch = Batch::new(model.machine.initial_lanes(&mut context.random), Vec::new());
    let mut stimuli = Stimuli::new(model, &mut context.random);
    batch.fill(model, SAMPLED_CYCLES + skipped, &mut stimuli, &mut context.random);
    let last = quiet_lanes(model, &batch, skipped).nth((SAMPLED_CYCLES + skipped) as usize - 1);
    last.map_or((0, 0), |(quiet, allowed)| (quiet.count_ones(), allowed.count_ones()))
}

/// After each frame, the lanes that are quiet so far, and those that have met the assumptions.
/// Alarms in the first `skipped` frames do not count.
fn quiet_lanes<'a>(model: &'a Model, batch: &'a Batch, skipped: u32) -> impl Iterator<Item = (Lanes, Lanes)> + 'a {
    let mut simulator = Simulator::new(&model.machine, &model.kernel, &batch.state);
    let (mut silent, mut allowed): (Lanes, Lanes) = (Lanes::ONES, Lanes::ONES);
    batch.inputs.iter().zip(0..).map(move |(inputs, frame)| {
        allowed &= simulator.apply(inputs);
        silent &= !simulator.raised() | Lanes::splat(frame < skipped);
        simulator.advance(Lanes::ONES);
        (silent & allowed, allowed)
    })
}
