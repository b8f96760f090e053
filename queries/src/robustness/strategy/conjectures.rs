//! Guesses which values the control flip-flops never take together.
//!
//! The unused codes of a state machine let faults seem harmful that are not. A solver's solution hides
//! them among hundreds of data bits, where PDR gets lost; asked about alone, they are easy.

use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Facts, Strategy, Task};
use crate::budget::cost;
use crate::engine::{InLanes, Lanes, Simulator, Spread};
use crate::robustness::context::Context;
use crate::robustness::fault::FaultModel;
use crate::robustness::invariants::{Concretization, StateFact};
use crate::robustness::options::Technique;
use crate::robustness::simulation::Explorer;
use crate::robustness::status::ReachedState;

/// How many flip-flops count as control.
const CONTROL_FLOPS: usize = 24;
const MAX_LITERALS: usize = 3;
/// A combination is suspect if chance alone should have witnessed it this often.
const LEAST_EXPECTED: f64 = 8.0;

/// At least so many conjectures get a turn in a round.
const CONJECTURES_PER_TURN: u64 = 8;

/// Positions in a list of flip-flops, in ascending order, each with a value.
type Conjecture = Vec<(usize, bool)>;

/// Proves that the states which simulation misses are unreachable, or else finds a way to them.
#[derive(Default)]
pub struct Conjectures {
    /// How often each, by its flip-flops, was given up, or `None` if it is settled.
    attempts: FxHashMap<Conjecture, Option<u32>>,
}

impl Strategy for Conjectures {
    /// It looks at the good copy alone.
    fn is_sound_for(&self, _: FaultModel) -> bool {
        true
    }

    fn is_due(&self, context: &Context<'_>, task: &Task<'_>) -> bool {
        task.round > 1
            && context.model.uses(Technique::Simulation)
            && task.states.reduced.is_some()
            && !task.states.is_exact()
    }

    fn run(&mut self, context: &mut Context<'_>, task: &Task<'_>) -> Facts {
        let Some(reduced) = &task.states.reduced else { return Facts::default() };
        let limit: u64 = context.budget.work_left() / CONJECTURES_PER_TURN;
        let key = |guess: &Conjecture| -> Conjecture {
            guess.iter().map(|&(latch, value)| (reduced.flops[latch], value)).collect()
        };
        let attempts = |guess: Conjecture| Some((self.attempts.get(&key(&guess)).copied().unwrap_or(Some(0))?, guess));
        let mut open: Vec<(u32, Conjecture)> =
            conjectures(context, task.explorer, &reduced.flops).into_iter().filter_map(attempts).collect();
        open.sort_by_key(|&(attempts, _)| attempts);
        let mut reached: Vec<Arc<ReachedState>> = Vec::new();
        for (attempts, conjecture) in open {
            if context.budget.is_spent() {
                break;
            }
            let outcome =
                reduced.reach(&mut context.fork_within(context.budget.allowing(limit)), conjecture.iter().copied());
            self.attempts.insert(key(&conjecture), matches!(outcome, Concretization::Unknown).then_some(attempts + 1));
            if let Concretization::Reached(state) = outcome {
                reached.push(state);
            }
        }
        task.states
            .new_lemmas()
            .into_iter()
            .chain((!reached.is_empty()).then_some(StateFact::Reached(reached)))
            .collect()
    }
}

/// The least combinations of values of `flops` that simulation does not see, the most striking first.
fn conjectures(context: &mut Context<'_>, explorer: &Explorer, flops: &[usize]) -> Vec<Conjecture> {
    let Some(samples) = explorer.sample(context) else { return Vec::new() };
    let mut control: Vec<usize> = most_influential(context, &samples[0], flops);
    control.sort_unstable();
    let literals: Vec<Literal> = (control.into_iter())
        .flat_map(|position| [false, true].map(|value| Literal::new(position, value, flops[position], &samples)))
        .collect();

    let mut unseen: Vec<(f64, Conjecture)> = Vec::new();
    let mut seen: Vec<(Conjecture, f64, [Lanes; Explorer::SAMPLED_BATCHES])> =
        vec![(Vec::new(), (Explorer::SAMPLED_BATCHES * Lanes::COUNT) as f64, [Lanes::ONES; Explorer::SAMPLED_BATCHES])];
    for _ in 0..MAX_LITERALS {
        for (start, expected, lanes) in std::mem::take(&mut seen) {
            for literal in
                literals.iter().filter(|literal| start.last().is_none_or(|&(last, _)| last < literal.position))
            {
                let conjecture: Conjecture = [&start[..], &[(literal.position, literal.value)]].concat();
                let lanes: [Lanes; Explorer::SAMPLED_BATCHES] =
                    std::array::from_fn(|batch| lanes[batch] & literal.lanes[batch]);
                let is_part = |(_, smaller): &(f64, Conjecture)| smaller.iter().all(|one| conjecture.contains(one));
                if lanes.iter().any(|lanes| lanes.any()) {
                    seen.extend((conjecture.len() < MAX_LITERALS).then_some((
                        conjecture,
                        expected * literal.share,
                        lanes,
                    )));
                } else if expected * literal.share >= LEAST_EXPECTED && !unseen.iter().any(is_part) {
                    unseen.push((expected * literal.share, conjecture));
                }
            }
        }
    }
    unseen.sort_by(|(a, _), (b, _)| b.total_cmp(a));
    unseen.into_iter().map(|(_, conjecture)| conjecture).collect()
}

/// That a flip-flop has a value.
struct Literal {
    position: usize,
    value: bool,
    /// The samples in which it holds, and their share.
    lanes: [Lanes; Explorer::SAMPLED_BATCHES],
    share: f64,
}

impl Literal {
    fn new(position: usize, value: bool, flop: usize, samples: &[Vec<Lanes>]) -> Self {
        let lanes: [Lanes; Explorer::SAMPLED_BATCHES] =
            std::array::from_fn(|batch| samples[batch][flop] ^ Lanes::splat(!value));
        let count: u32 = lanes.iter().map(|lanes| lanes.count_ones()).sum();
        Self { position, value, lanes, share: f64::from(count) / (Explorer::SAMPLED_BATCHES * Lanes::COUNT) as f64 }
    }
}

/// The positions of those of `flops` that change the most of the next state when they are inverted in `state`.
fn most_influential(context: &mut Context<'_>, state: &[Lanes], flops: &[usize]) -> Vec<usize> {
    let machine = &context.model.machine;
    let mut good = Simulator::new(machine, &context.model.kernel, state);
    good.apply(&machine.input_nodes().map(|_| context.random.lanes()).collect::<Vec<Lanes>>());
    let (mut differ, mut spread) = (InLanes(good.values()), Spread::<Lanes>::new(machine));
    let influence = |&flop: &usize| -> u64 {
        let mut changes: u64 = 0;
        if !context.budget.is_spent() {
            spread.seed(&mut differ, machine.flop_nodes().start + flop, Lanes::ONES);
            spread.to_sinks(machine, &mut differ, |_, difference| changes += u64::from(difference.count_ones()));
            context.budget.charge(cost::VISIT * std::mem::take(&mut spread.visits));
        }
        changes
    };
    let mut ranked: Vec<(Reverse<u64>, usize)> = flops.iter().map(influence).map(Reverse).zip(0..).collect();
    ranked.sort_unstable();
    ranked.into_iter().take(CONTROL_FLOPS).map(|(_, position)| position).collect()
}
