//! Guesses which values the control flip-flops never take together.
//!
//! The unused codes of a state machine let faults seem harmful that are not. A solver's solution hides
//! them among hundreds of data bits, where IC3 gets lost; asked about alone, they are easy.

use std::cmp::Reverse;

use super::explorer::Explorer;
use crate::engine::{InLanes, Lanes, Simulator, Spread};
use crate::robustness::search::{Batch, Lab, Stimuli};

/// How many flip-flops count as control.
const CONTROL_FLOPS: usize = 24;
const MAX_LITERALS: usize = 3;
const BATCHES: usize = 16;
const CYCLES: usize = 8;
/// A combination is suspect if chance alone should have shown it this often.
const LEAST_EXPECTED: f64 = 8.0;

/// Positions in a list of flip-flops, in ascending order, each with a value.
pub(super) type Conjecture = Vec<(usize, bool)>;

/// The least combinations of values of `flops` that simulation does not see, the most striking first.
pub(super) fn conjectures(lab: &mut Lab<'_>, explorer: &Explorer, flops: &[usize]) -> Vec<Conjecture> {
    let mut samples: Vec<Vec<Lanes>> = Vec::new();
    while samples.len() < BATCHES {
        if lab.budget.is_spent() {
            return Vec::new();
        }
        let (mut batch, mut stimuli): (Batch, Stimuli) = explorer.set_out(lab);
        batch.wander(lab.model, CYCLES, &mut stimuli, &mut lab.random);
        samples.push(batch.state);
    }
    let mut control: Vec<usize> = most_influential(lab, &samples[0], flops);
    control.sort_unstable();
    let literals: Vec<Literal> = (control.into_iter())
        .flat_map(|position| [false, true].map(|value| Literal::new(position, value, flops[position], &samples)))
        .collect();

    let mut unseen: Vec<(f64, Conjecture)> = Vec::new();
    let mut seen: Vec<(Conjecture, f64, [Lanes; BATCHES])> =
        vec![(Vec::new(), (BATCHES * Lanes::COUNT) as f64, [Lanes::ONES; BATCHES])];
    for _ in 0..MAX_LITERALS {
        for (start, expected, lanes) in std::mem::take(&mut seen) {
            for literal in
                literals.iter().filter(|literal| start.last().is_none_or(|&(last, _)| last < literal.position))
            {
                let conjecture: Conjecture = [&start[..], &[(literal.position, literal.value)]].concat();
                let lanes: [Lanes; BATCHES] = std::array::from_fn(|batch| lanes[batch] & literal.lanes[batch]);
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
    lanes: [Lanes; BATCHES],
    share: f64,
}

impl Literal {
    fn new(position: usize, value: bool, flop: usize, samples: &[Vec<Lanes>]) -> Self {
        let lanes: [Lanes; BATCHES] = std::array::from_fn(|batch| samples[batch][flop] ^ Lanes::splat(!value));
        let count: u32 = lanes.iter().map(|lanes| lanes.count_ones()).sum();
        Self { position, value, lanes, share: f64::from(count) / (BATCHES * Lanes::COUNT) as f64 }
    }
}

/// The positions of those of `flops` that change the most of the next state when they are inverted in `state`.
fn most_influential(lab: &mut Lab<'_>, state: &[Lanes], flops: &[usize]) -> Vec<usize> {
    let machine = &lab.model.machine;
    let mut good = Simulator::new(machine, &lab.model.kernel, state);
    good.apply(&machine.input_nodes().map(|_| lab.random.lanes()).collect::<Vec<Lanes>>());
    let (mut differ, mut spread) = (InLanes(good.values()), Spread::<Lanes>::new(machine));
    let influence = |&flop: &usize| -> u64 {
        let mut changes: u64 = 0;
        if !lab.budget.is_spent() {
            spread.seed(&mut differ, machine.flop_nodes().start + flop, Lanes::ONES);
            spread.to_sinks(machine, &mut differ, |_, difference| changes += u64::from(difference.count_ones()));
        }
        changes
    };
    let mut ranked: Vec<(Reverse<u64>, usize)> = flops.iter().map(influence).map(Reverse).zip(0..).collect();
    ranked.sort_unstable();
    ranked.into_iter().take(CONTROL_FLOPS).map(|(_, position)| position).collect()
}
