//! Long-run values from 4,096 independent runs.
//!
//! The cycles of one run are correlated, but the runs are not, so the spread between groups of runs gives
//! the interval. It is widened by what still changes over time, and by what hangs on unsettled flip-flops.

use rayon::prelude::*;

use super::{Machine, unsettled};
use crate::budget::{Budget, StopReason};
use crate::engine::aig::Node;
use crate::engine::{Lanes, Random, Simd};
use crate::netlist::Logic;
use crate::probability::result::{Value, Values};
use crate::probability::stream::Stream;
use crate::probability::{Chance, Method};

const PARTS: usize = 8;
const RUNS: usize = PARTS * Lanes::COUNT;
/// A group is the 64 runs of one word.
const GROUPS: usize = RUNS / 64;
/// The measured half of a run has this many periods, after a warm-up as long as all of them.
const PERIODS: usize = 8;
/// Student's quantiles of a two-sided 99% interval, for the numbers of groups and of periods.
const T_GROUPS: f64 = 2.657;
const T_PERIODS: f64 = 3.5;
/// With 99% confidence, a fate that no run met has at most this probability.
const UNSEEN: f64 = 4.61 / RUNS as f64;
/// A trend between the halves of the measurement is taken to go on this many times as far.
const TREND_REACH: f64 = 8.0;
const SECONDS_PER_NODE_AND_CYCLE: f64 = 3e-8;

/// Simulates `cycles` cycles, a power of two, or fewer if the time left is too short for them.
pub(in crate::probability) fn simulate(
    logic: &Logic,
    leaves: &[f64],
    cycles: usize,
    seed: u64,
    simd: Simd,
    budget: &Budget,
) -> Values {
    let machine = Machine::of(logic);
    let per_cycle: f64 =
        SECONDS_PER_NODE_AND_CYCLE * machine.graph.len() as f64 / rayon::current_num_threads().min(PARTS) as f64;
    let affordable: usize = budget.remaining().map_or(cycles, |left| (left.as_secs_f64() / per_cycle) as usize);
    let period: usize = (1usize << affordable.clamp(2 * PERIODS, cycles).ilog2()) / (2 * PERIODS);
    let mut random = Random::new(seed);
    let randoms: Vec<Random> = (0..PARTS).map(|_| Random::new(random.word())).collect();
    let run = |random: Random| {
        simd.run(
            #[inline(always)]
            || Part::new(&machine, leaves, random).run(period, budget),
        )
    };
    let Some(parts) = randoms.into_par_iter().map(run).collect::<Option<Vec<Ending>>>() else {
        return Values::of(vec![None; logic.net_count()], budget.stop_reason());
    };
    let doubts: Vec<f64> = unsettled::doubts(&machine, leaves, &parts);
    let estimate = |at: usize, kind: usize| -> Value {
        let tally: Tally = parts.iter().fold(Tally::default(), |sum, part| sum.plus(&part.tallies[at][kind]));
        let (p, error) = tally.interval(period);
        // Either of two cycles can make a toggle doubtful.
        let doubt: f64 = doubts[machine.watched[at]] * (1 + kind) as f64;
        match machine.watched[at] {
            0 => Value::exact(Chance::NEVER, Method::Sample),
            _ => Value::within(p, error + doubt, Method::Sample),
        }
    };
    let places: Vec<(usize, bool)> = machine.places();
    Values {
        nets: places.iter().map(|&(at, is_inverted)| Some(estimate(at, 0).inverted_if(is_inverted))).collect(),
        toggles: places.iter().map(|&(at, _)| Some(estimate(at, 1))).collect(),
        stopped: (2 * PERIODS * period < cycles).then_some(StopReason::TimeLimit),
    }
}

/// What 512 runs leave behind.
pub(super) struct Ending {
    /// For each watched node, of its ones and of its toggles.
    tallies: Vec<[Tally; 2]>,
    /// Each node's value in the last cycle.
    pub(super) values: Vec<Lanes>,
    /// For each flip-flop, the runs in which it changed three times while they were measured: a full period.
    pub(super) changed: Vec<Lanes>,
}

struct Part<'a> {
    machine: &'a Machine,
    leaves: &'a [f64],
    stream: Stream,
    values: Vec<Lanes>,
    next: Vec<Lanes>,
    /// For each flip-flop, the runs in which it has changed at least once, twice and three times.
    changed: Vec<[Lanes; 3]>,
    /// For each node and group, the ones in the low half of a word and the toggles in the high half.
    counts: Vec<Lanes>,
}

impl<'a> Part<'a> {
    fn new(machine: &'a Machine, leaves: &'a [f64], mut random: Random) -> Self {
        let next = machine.flops.iter().map(|flop| flop.init.value().map_or_else(|| random.lanes(), Lanes::splat));
        let next: Vec<Lanes> = next.collect();
        let (values, changed) = (vec![Lanes::ZERO; machine.graph.len()], vec![[Lanes::ZERO; 3]; next.len()]);
        Self { machine, leaves, stream: Stream::new(&mut random), counts: values.clone(), values, next, changed }
    }

    #[inline(always)]
    fn run(mut self, period: usize, budget: &Budget) -> Option<Ending> {
        let watched: &[usize] = &self.machine.watched;
        let mut tallies: Vec<[Tally; 2]> = vec![Default::default(); watched.len()];
        let cycles_per_poll: usize = 1 + (1 << 18) / self.values.len();
        for cycle in 0..2 * PERIODS * period {
            if cycle % cycles_per_poll == 0 && budget.is_spent() {
                return None;
            }
            let Some(measured) = (cycle + 1).checked_sub(PERIODS * period).filter(|&measured| measured > 0) else {
                self.cycle::<false>();
                continue;
            };
            self.cycle::<true>();
            if measured % period == 0 {
                for (tallies, &node) in tallies.iter_mut().zip(watched) {
                    for (kind, tally) in tallies.iter_mut().enumerate() {
                        tally.close_period(
                            measured / period - 1,
                            self.counts[node].0.map(|word| u64::from((word >> (32 * kind)) as u32)),
                        );
                    }
                }
            }
        }
        Some(Ending { tallies, values: self.values, changed: self.changed.iter().map(|times| times[2]).collect() })
    }

    #[inline(always)]
    fn cycle<const IS_MEASURED: bool>(&mut self) {
        let Self { machine, values, counts, .. } = self;
        for &(node, leaf) in &machine.inputs {
            store::<IS_MEASURED>(&mut values[node], &mut counts[node], self.stream.lanes(self.leaves[leaf]));
        }
        for ((flop, &next), changed) in machine.flops.iter().zip(&self.next).zip(&mut self.changed) {
            if IS_MEASURED {
                let (now, [once, twice, thrice]) = (values[flop.node] ^ next, *changed);
                *changed = [once | now, twice | once & now, thrice | twice & now];
            }
            store::<IS_MEASURED>(&mut values[flop.node], &mut counts[flop.node], next);
        }
        for (index, &node) in machine.graph.aig.nodes().iter().enumerate() {
            let value: Lanes = match node {
                Node::Leaf => continue,
                Node::And(a, b) => {
                    (values[a.node()] ^ Lanes::splat(a.is_inverted()))
                        & (values[b.node()] ^ Lanes::splat(b.is_inverted()))
                }
                Node::Xor(a, b) => values[a.node()] ^ values[b.node()],
            };
            store::<IS_MEASURED>(&mut values[index], &mut counts[index], value);
        }
        for (next, flop) in self.next.iter_mut().zip(&machine.flops) {
            *next = values[flop.next.node()] ^ Lanes::splat(flop.next.is_inverted());
        }
    }
}

#[inline(always)]
fn store<const IS_MEASURED: bool>(slot: &mut Lanes, counts: &mut Lanes, value: Lanes) {
    if IS_MEASURED {
        let (toggled, mut sums) = (*slot ^ value, *counts);
        for word in 0..8 {
            sums.0[word] += u64::from(value.0[word].count_ones()) + (u64::from(toggled.0[word].count_ones()) << 32);
        }
        *counts = sums;
    }
    *slot = value;
}

#[derive(Clone, Copy, Default)]
struct Tally {
    /// The count over all groups, up to the end of each period.
    until: [f64; PERIODS],
    /// The sum of the squares of the groups' final counts.
    squares: f64,
}

impl Tally {
    fn close_period(&mut self, period: usize, groups: [u64; 8]) {
        self.until[period] = groups.iter().sum::<u64>() as f64;
        self.squares = groups.iter().map(|&count| (count as f64).powi(2)).sum();
    }

    fn plus(self, other: &Self) -> Self {
        Self {
            until: std::array::from_fn(|period| self.until[period] + other.until[period]),
            squares: self.squares + other.squares,
        }
    }

    /// The mean, and the half-width of its interval.
    fn interval(&self, period: usize) -> (f64, f64) {
        let per_group: f64 = (64 * PERIODS * period) as f64;
        let mean: f64 = self.until[PERIODS - 1] / (per_group * GROUPS as f64);
        let mean_square: f64 = self.squares / (per_group * per_group * GROUPS as f64);
        let between_groups: f64 = ((mean_square - mean * mean).max(0.0) / (GROUPS - 1) as f64).sqrt();
        let before = |index: usize| index.checked_sub(1).map_or(0.0, |index| self.until[index]);
        let means: [f64; PERIODS] =
            std::array::from_fn(|index| (self.until[index] - before(index)) / (RUNS * period) as f64);
        let spread: f64 = means.iter().map(|own| (own - mean).powi(2)).sum();
        let between_periods: f64 = (spread / (PERIODS * (PERIODS - 1)) as f64).sqrt();
        let first_half: f64 = means[..PERIODS / 2].iter().sum::<f64>() / (PERIODS / 2) as f64;
        let trend: f64 = 2.0 * ((first_half - mean).abs() - T_GROUPS * between_groups).max(0.0);
        (mean, (T_GROUPS * between_groups).max(T_PERIODS * between_periods) + TREND_REACH * trend + UNSEEN)
    }
}
