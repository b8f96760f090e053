//! Probabilities from random vectors.
//!
//! A net's count depends only on its cone and on the seeds of its leaves, which most edits leave as they were.
//! So only the cones of the nets behind an edit are simulated again, and the counts are those of a first run.

mod count;
mod seeds;
mod tallies;

pub(super) use tallies::Tallies;

use self::count::Patterns;
use self::tallies::Key;
use super::counting::BLOCK_PATTERNS;
use super::graph::Graph;
use super::result::{Value, Values};
use super::{Chance, Method};
use crate::budget::Budget;
use crate::engine::Simd;
use crate::engine::aig::Lit;
use crate::netlist::{Logic, NetId};

/// The normal quantile of a two-sided 99% interval.
const Z_99: f64 = 2.576;
/// The tolerance is this many standard deviations, which one net in 25 million exceeds.
const Z_TOLERANCE: f64 = 5.5;

/// How many patterns are drawn, and from what.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Sampling {
    blocks: usize,
    pub(super) seed: u64,
}

impl Sampling {
    pub(super) fn new(tolerance: f64, seed: u64) -> Self {
        let patterns: f64 = (Z_TOLERANCE / (2.0 * tolerance)).powi(2);
        Self { blocks: ((patterns / BLOCK_PATTERNS as f64).ceil() as usize).next_power_of_two(), seed }
    }

    /// Samples the `wanted` nets, with flip-flops as inputs. `inputs` is indexed by [`NetId`].
    pub(super) fn run(
        self,
        logic: &Logic,
        wanted: &[NetId],
        inputs: &[f64],
        tallies: &Tallies,
        simd: Simd,
        budget: &Budget,
    ) -> Values {
        let seeds: Vec<(NetId, u64)> = seeds::of_leaves(logic, self.seed);
        let keys: Vec<Key> = tallies::keys(logic, &seeds, inputs, self.blocks);
        let graph = Graph::of(logic);
        let all_patterns: u64 = (self.blocks * BLOCK_PATTERNS) as u64;
        let mut values = Values::of(vec![None; logic.net_count()], None);
        let mut missing: Vec<usize> = Vec::new();
        let known: Vec<Option<u64>> = tallies.recall(wanted.iter().map(|net| keys[net.index()]));
        for (net, known) in wanted.iter().map(|net| net.index()).zip(known) {
            match (graph.signals[net], known) {
                (signal @ (Lit::FALSE | Lit::TRUE), _) => {
                    values.nets[net] =
                        Some(Value::exact(Chance::NEVER, Method::Sample).inverted_if(signal.is_inverted()));
                }
                (_, Some(ones)) => values.nets[net] = Some(estimate(ones, all_patterns)),
                (_, None) => missing.push(net),
            }
        }
        if missing.is_empty() {
            return values;
        }
        let (leaves, seeds) = seeds.into_iter().map(|(net, seed)| (inputs[net.index()], seed)).unzip();
        let signals: Vec<Lit> = missing.iter().map(|&net| graph.signals[net]).collect();
        let (patterns, ones) = Patterns { leaves, seeds, blocks: self.blocks }.count(&graph, &signals, simd, budget);
        missing.iter().zip(&ones).for_each(|(&net, &ones)| values.nets[net] = Some(estimate(ones, patterns)));
        if patterns == all_patterns {
            tallies.keep(missing.iter().map(|&net| keys[net]).zip(ones));
        } else {
            values.stopped = budget.stop_reason();
        }
        values
    }
}

fn estimate(ones: u64, patterns: u64) -> Value {
    let (p, patterns): (f64, f64) = (ones as f64 / patterns as f64, patterns as f64);
    // This contains Wilson's interval, and so holds near 0 and 1 too.
    Value::within(p, Z_99 * (p * (1.0 - p) / patterns).sqrt() + Z_99 * Z_99 / patterns, Method::Sample)
}
