//! Counts the ones of some nodes in random patterns.

use rayon::prelude::*;

use crate::budget::Budget;
use crate::engine::aig::Lit;
use crate::engine::{Random, Simd};
use crate::hash::mix;
use crate::probability::counting::{BLOCK_PATTERNS, Block, Choice, Counting, Driver};
use crate::probability::graph::Graph;
use crate::probability::popcount::{Plain, Popcount, Wide};
use crate::probability::stream::Stream;

/// A fixed split, so that the result does not depend on the number of threads.
const PARTS: usize = 16;

/// The patterns to count in. Those of a leaf depend on nothing but its own probability and seed.
pub(super) struct Patterns {
    pub(super) leaves: Vec<f64>,
    pub(super) seeds: Vec<u64>,
    /// A power of two.
    pub(super) blocks: usize,
}

impl Patterns {
    /// How many patterns there was time for, and in how many each signal is 1. Even a spent budget gets one block.
    pub(super) fn count(&self, graph: &Graph, signals: &[Lit], simd: Simd, budget: &Budget) -> (u64, Vec<u64>) {
        let counting = Counting::new(graph, Choice::only(graph, signals), 1, |_| 0);
        let (blocks, ones) = match Wide::on(simd) {
            Some(wide) => self.simulate(&counting, graph.len(), wide, budget),
            None => self.simulate(&counting, graph.len(), Plain(simd), budget),
        };
        let patterns: u64 = (blocks * BLOCK_PATTERNS) as u64;
        let read =
            |signal: &Lit| if signal.is_inverted() { patterns - ones[signal.node()] } else { ones[signal.node()] };
        (patterns, signals.iter().map(read).collect())
    }

    /// The number of blocks done, and the ones of each counted node.
    fn simulate(
        &self,
        counting: &Counting,
        nodes: usize,
        popcount: impl Popcount,
        budget: &Budget,
    ) -> (usize, Vec<u64>) {
        let parts: usize = PARTS.min(self.blocks);
        let run = |part: usize| -> (usize, Vec<u64>) {
            if part > 0 && budget.is_spent() {
                return (0, Vec::new());
            }
            let streams: Vec<Stream> =
                self.seeds.iter().map(|&seed| Stream::new(&mut Random::new(mix(seed, part as u64)))).collect();
            let mut sampler = Sampler { popcount, leaves: &self.leaves, streams, ones: vec![0; nodes] };
            let mut memory: Vec<Block> = counting.memory();
            let mut done: usize = 0;
            while done == 0 || done < self.blocks / parts && !budget.is_spent() {
                popcount.simd().run(
                    #[inline(always)]
                    || Counting::run(&counting.stages[0], &mut memory, &mut sampler),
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
        (0..parts).into_par_iter().map(run).reduce(Default::default, add)
    }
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
