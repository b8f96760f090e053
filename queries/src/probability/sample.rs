//! Probabilities from random vectors.

use rayon::prelude::*;

use super::graph::Graph;
use super::kernel::{BLOCK_PATTERNS, Block, Driver, Kernel};
use super::popcount::{Plain, Popcount, Wide};
use super::result::Values;
use super::stream::Stream;
use super::{Estimate, Method};
use crate::budget::Budget;
use crate::engine::aig::Lit;
use crate::engine::{Random, Simd};

/// The normal quantile of a two-sided 99% interval.
const Z_99: f64 = 2.576;
/// The tolerance is this many standard deviations, which one net in 25 million exceeds.
const Z_TOLERANCE: f64 = 5.5;
/// A fixed split, so that the result does not depend on the number of threads.
const PARTS: usize = 16;

/// How many blocks of patterns reach `tolerance`.
pub(super) fn blocks_for(tolerance: f64) -> usize {
    let patterns: f64 = (Z_TOLERANCE / (2.0 * tolerance)).powi(2);
    ((patterns / BLOCK_PATTERNS as f64).ceil() as usize).next_power_of_two()
}

/// Samples the signals of `graph`. Even a spent budget gets one block.
pub(super) fn sample(graph: &Graph, leaves: &[f64], blocks: usize, seed: u64, simd: Simd, budget: &Budget) -> Values {
    match Wide::on(simd) {
        Some(wide) => sample_with(graph, leaves, blocks, seed, wide, budget),
        None => sample_with(graph, leaves, blocks, seed, Plain(simd), budget),
    }
}

fn sample_with(
    graph: &Graph,
    leaves: &[f64],
    blocks: usize,
    seed: u64,
    popcount: impl Popcount,
    budget: &Budget,
) -> Values {
    let kernel = Kernel::new(graph, 1, |_| 0);
    let parts: usize = PARTS.min(blocks);
    let mut random = Random::new(seed);
    let seeds: Vec<u64> = (0..parts).map(|_| random.word()).collect();
    let run = |part: usize| -> (usize, Vec<u64>) {
        if part > 0 && budget.is_spent() {
            return (0, Vec::new());
        }
        // With a stream for each leaf, a new probability for one leaves the patterns of the others as they were.
        let mut random = Random::new(seeds[part]);
        let streams: Vec<Stream> = leaves.iter().map(|_| Stream::new(&mut random)).collect();
        let mut sampler = Sampler { popcount, leaves, streams, ones: vec![0; graph.len()] };
        let mut memory: Vec<Block> = kernel.memory();
        let mut done: usize = 0;
        while done == 0 || done < blocks / parts && !budget.is_spent() {
            popcount.simd().run(
                #[inline(always)]
                || Kernel::run(&kernel.stages[0], &mut memory, &mut sampler),
            );
            done += 1;
        }
        (done, sampler.ones)
    };
    let add = |a: (usize, Vec<u64>), b: (usize, Vec<u64>)| {
        let (mut sums, more) = if a.1.is_empty() { (b.1, a.1) } else { (a.1, b.1) };
        sums.iter_mut().zip(more).for_each(|(sum, more)| *sum += more);
        (a.0 + b.0, sums)
    };
    let (done, ones) = (0..parts).into_par_iter().map(run).reduce(Default::default, add);

    let patterns: f64 = (done * BLOCK_PATTERNS) as f64;
    let mut values: Vec<f64> = ones.into_iter().map(|ones| ones as f64 / patterns).collect();
    kernel.complete(graph, &mut values);
    let estimate = |signal: &Lit| -> Option<Estimate> {
        let p: f64 = values[signal.node()];
        // This contains Wilson's interval, and so holds near 0 and 1 too.
        let error: f64 = Z_99 * (p * (1.0 - p) / patterns).sqrt() + Z_99 * Z_99 / patterns;
        let plain: Estimate = if signal.node() == 0 {
            Estimate::exact(0.0, Method::Sample)
        } else {
            Estimate::within(p, error, Method::Sample)
        };
        Some(plain.inverted_if(signal.is_inverted()))
    };
    Values::of(graph.signals.iter().map(estimate).collect(), budget.stop_reason().filter(|_| done < blocks))
}

struct Sampler<'a, P> {
    popcount: P,
    leaves: &'a [f64],
    streams: Vec<Stream>,
    ones: Vec<u64>,
}

impl<P: Popcount> Driver for Sampler<'_, P> {
    #[inline(always)]
    fn fill(&mut self, leaf: usize, block: &mut Block) {
        let mut stream: Stream = self.streams[leaf].clone();
        for lanes in block {
            *lanes = stream.lanes(self.leaves[leaf]);
        }
        self.streams[leaf] = stream;
    }

    #[inline(always)]
    fn count(&mut self, node: usize, block: &Block) {
        self.ones[node] += self.popcount.total(block);
    }
}
