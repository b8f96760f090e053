//! Probabilities from every input vector.
//!
//! Twelve leaves vary within a block of patterns, and the others are the digits of a counter. A node is
//! computed again only when a digit that it depends on changes, so the fastest digits are the leaves
//! that reach fewest nodes.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::budget::Budget;
use crate::engine::aig::Lit;
use crate::engine::{Lanes, Simd};
use crate::probability::Chance;
use crate::probability::counting::{BLOCK_PATTERNS, Block, Choice, Counting, Driver};
use crate::probability::graph::Graph;
use crate::probability::popcount::{Plain, Popcount, Wide};

/// Supports are sets of bits in a word.
pub(in crate::probability) const MAX_LEAVES: usize = 63;
const BLOCK_LEAVES: usize = BLOCK_PATTERNS.ilog2() as usize;
/// The slowest digits split the work in a fixed way, so that rounding does not depend on the number of threads.
const MAX_SPLIT_DIGITS: usize = 8;
const MIN_STEPS_PER_PART: f64 = 1e6;
const STEPS_PER_POLL: usize = 1 << 16;
/// How much longer a step takes where the patterns of a block differ in weight.
const WEIGHTED_SLOWDOWN: f64 = 8.0;
/// A difference of two counts that is this large has about eight digits right.
const LEAST_DIFFERENCE: f64 = 1e-7;

/// Which leaves vary where.
pub(in crate::probability) struct Schedule {
    /// Fastest first.
    digits: Vec<usize>,
    in_block: Vec<usize>,
    supports: Vec<u64>,
    /// The cost, in steps on a block of equal weights.
    pub(in crate::probability) steps: f64,
}

impl Schedule {
    /// The cheapest schedule found, given which leaves are 1 exactly half of the time.
    pub(in crate::probability) fn new(graph: &Graph, is_fair: impl Fn(usize) -> bool) -> Self {
        let unfair: u64 = (0..graph.leaves.len()).filter(|&leaf| !is_fair(leaf)).map(|leaf| 1 << leaf).sum();
        let mut free = Self::with_digits(graph, 0);
        if free.in_block.iter().all(|&leaf| is_fair(leaf)) {
            return free;
        }
        free.steps *= WEIGHTED_SLOWDOWN;
        let fits: bool = unfair.count_ones() as usize <= free.digits.len();
        fits.then(|| Self::with_digits(graph, unfair)).filter(|fair| fair.steps < free.steps).unwrap_or(free)
    }

    /// Chooses the digits one by one, with the leaves in `required` among them.
    fn with_digits(graph: &Graph, mut required: u64) -> Self {
        let mut supports: Vec<u64> = vec![0; graph.len()];
        graph.leaves.iter().enumerate().for_each(|(leaf, &node)| supports[node] = 1 << leaf);
        let mut counts: FxHashMap<u64, u32> = FxHashMap::default();
        for (node, is_computed) in Choice::all(graph).is_computed.into_iter().enumerate() {
            supports[node] = graph.operands(node).fold(supports[node], |all, operand| all | supports[operand]);
            *counts.entry(supports[node]).or_default() += u32::from(is_computed);
        }
        let mut left: Vec<(u64, u32)> = counts.into_iter().collect();
        let (mut digits, mut in_block): (Vec<usize>, Vec<usize>) = (Vec::new(), (0..graph.leaves.len()).collect());
        let mut steps: f64 = 0.0;
        for digits_left in (1..=in_block.len().saturating_sub(BLOCK_LEAVES)).rev() {
            let reach = |leaf: usize| -> u32 {
                left.iter().map(|&(support, count)| (support >> leaf & 1) as u32 * count).sum()
            };
            let is_allowed = |leaf: &usize| (required.count_ones() as usize) < digits_left || required >> leaf & 1 == 1;
            let candidates = in_block.iter().copied().filter(is_allowed);
            let (count, leaf) = candidates.map(|leaf| (reach(leaf), leaf)).min().expect("a leaf is left");
            steps += f64::from(count) * (1u64 << digits_left) as f64;
            left.retain(|(support, _)| support >> leaf & 1 == 0);
            in_block.retain(|&other| other != leaf);
            required &= !(1 << leaf);
            digits.push(leaf);
        }
        steps += f64::from(left.iter().map(|(_, count)| count).sum::<u32>());
        Self { digits, in_block, supports, steps }
    }

    /// The probability of every node, or `None` if the budget runs out.
    ///
    /// The first pass counts few nodes and only their ones. Where subtracting those counts leaves too few digits,
    /// a second pass counts both values of the node itself.
    pub(super) fn run(&self, graph: &Graph, leaves: &[Chance], simd: Simd, budget: &Budget) -> Option<Vec<Chance>> {
        let pass = |choice: Choice, counts_zeros: bool| self.pass(graph, choice, counts_zeros, leaves, simd, budget);
        let (counting, mut ones): (Counting, Vec<f64>) = pass(Choice::all(graph), false)?;
        let errors: Vec<f64> = counting.complete(graph, &mut ones);
        let mut chances: Vec<Chance> = ones.iter().map(|&one| Chance::of(one)).collect();
        graph.leaves.iter().zip(leaves).for_each(|(&node, &chance)| chances[node] = chance);
        // Sums of equal powers of two are not rounded.
        if leaves.iter().all(|&leaf| leaf == Chance::FAIR || leaf.one == 0.0 || leaf.zero == 0.0) {
            return Some(chances);
        }
        let is_doubtful = |&node: &usize| {
            let Chance { one, zero } = chances[node];
            let subtracted: f64 = if counting.counts(node) { zero } else { zero.min(one) };
            graph.operands(node).next().is_some() && subtracted < LEAST_DIFFERENCE * errors[node]
        };
        let doubtful: Vec<Lit> = (0..graph.len()).filter(is_doubtful).map(Lit::of).collect();
        if !doubtful.is_empty() {
            let (_, sums) = pass(Choice::only(graph, &doubtful), true)?;
            let (ones, zeros) = sums.split_at(graph.len());
            doubtful.iter().map(|lit| lit.node()).for_each(|node| chances[node] = Chance::new(ones[node], zeros[node]));
        }
        Some(chances)
    }

    /// How often each counted node is 1 and, in a second half if `counts_zeros`, how often it is 0.
    fn pass(
        &self,
        graph: &Graph,
        choice: Choice,
        counts_zeros: bool,
        leaves: &[Chance],
        simd: Simd,
        budget: &Budget,
    ) -> Option<(Counting, Vec<f64>)> {
        let split: usize =
            ((self.steps / MIN_STEPS_PER_PART).log2() as usize).min(MAX_SPLIT_DIGITS).min(self.digits.len());
        let counted: usize = self.digits.len() - split;
        // Stage 0 runs once for each part, and the last stage once for each value of the counter.
        let stage_of = |node: usize| {
            counted
                - self.digits[..counted].iter().position(|leaf| self.supports[node] >> leaf & 1 == 1).unwrap_or(counted)
        };
        let stages: Vec<usize> = (0..graph.len()).map(stage_of).collect();
        let counting = Counting::new(graph, choice, counted + 1, |node| stages[node]);
        let in_block: Vec<Chance> = self.in_block.iter().map(|&leaf| leaves[leaf]).collect();
        let first_zeros: Option<usize> = counts_zeros.then_some(graph.len());
        let sums: usize = graph.len() + first_zeros.unwrap_or(0);
        let part = Part { schedule: self, counting: &counting, leaves, counted, budget, sums, first_zeros };
        let parts: Option<Vec<Vec<f64>>> = match Wide::on(simd) {
            _ if in_block.iter().any(|&leaf| leaf != Chance::FAIR) => {
                part.run_all(split, simd, &Tables::new(&in_block))
            }
            Some(wide) => part.run_all(split, simd, EqualWeights(wide)),
            None => part.run_all(split, simd, EqualWeights(Plain(simd))),
        };
        let mut values: Vec<f64> = vec![0.0; sums];
        for sums in parts? {
            values.iter_mut().zip(sums).for_each(|(value, sum)| *value += sum);
        }
        Some((counting, values))
    }
}

/// How many steps all threads together do in a second, roughly.
pub(in crate::probability) fn steps_per_second(simd: Simd) -> f64 {
    let per_thread: f64 = match simd {
        Simd::Avx512 => 1e8,
        Simd::Avx2 => 4e7,
        Simd::Portable => 2e7,
    };
    per_thread * rayon::current_num_threads() as f64
}

/// The vectors that share their slowest digits.
struct Part<'a> {
    schedule: &'a Schedule,
    counting: &'a Counting,
    leaves: &'a [Chance],
    /// How many digits vary within it.
    counted: usize,
    budget: &'a Budget,
    sums: usize,
    /// Where the sums of the zeros start, if they are counted.
    first_zeros: Option<usize>,
}

impl Part<'_> {
    /// The sums of each value of the `split` slowest digits.
    fn run_all(&self, split: usize, simd: Simd, weights: impl BlockWeights) -> Option<Vec<Vec<f64>>> {
        let run = |index: u64| {
            simd.run(
                #[inline(always)]
                || self.run(index, weights),
            )
        };
        if split == 0 { Some(vec![run(0)?]) } else { (0..1u64 << split).into_par_iter().map(run).collect() }
    }

    #[inline(always)]
    fn run(&self, index: u64, weights: impl BlockWeights) -> Option<Vec<f64>> {
        let Schedule { digits, in_block, .. } = self.schedule;
        let mut places: Vec<usize> = vec![0; self.leaves.len()];
        in_block.iter().enumerate().for_each(|(place, &leaf)| places[leaf] = place);
        digits.iter().enumerate().for_each(|(digit, &leaf)| places[leaf] = BLOCK_LEAVES + digit);
        let sums: Vec<Sums> = vec![Sums::default(); self.sums];
        let mut counter = Counter { places, value: 0, weight: 0.0, weights, sums, first_zeros: self.first_zeros };
        let mut memory: Vec<Block> = self.counting.memory();
        // Entry `i` is the probability that the digits from `i` on are as they are.
        let mut from_digit: Vec<f64> = vec![1.0; digits.len() + 1];
        let (mut first_stale, mut until_poll): (usize, usize) = (0, 0);
        for low in 0..1u64 << self.counted {
            counter.value = index << self.counted | low;
            let changed: usize = if low == 0 { digits.len() } else { low.trailing_zeros() as usize + 1 };
            for digit in (0..changed).rev() {
                let p: f64 = self.leaves[digits[digit]].that_it_is(counter.value >> digit & 1 == 1);
                from_digit[digit] = from_digit[digit + 1] * p;
            }
            if until_poll == 0 {
                until_poll = STEPS_PER_POLL;
                if self.budget.is_spent() {
                    return None;
                }
            }
            until_poll -= 1;
            first_stale = first_stale.min((self.counted + 1).saturating_sub(changed));
            if from_digit[0] > 0.0 {
                for (stage, steps) in self.counting.stages.iter().enumerate().skip(first_stale) {
                    counter.weight = from_digit[self.counted - stage];
                    Counting::run(steps, &mut memory, &mut counter);
                    until_poll = until_poll.saturating_sub(steps.len());
                }
                first_stale = usize::MAX;
            }
        }
        Some(counter.sums.iter().map(|sums| sums.0.iter().sum()).collect())
    }
}

struct Counter<W> {
    /// For each leaf, its bit in the number of a pattern, whose lowest bits count within the block.
    places: Vec<usize>,
    value: u64,
    weight: f64,
    weights: W,
    sums: Vec<Sums>,
    first_zeros: Option<usize>,
}

/// A sum in eight parts, which fill a vector.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Sums([f64; 8]);

impl<W: BlockWeights> Driver for Counter<W> {
    #[inline(always)]
    fn fill(&mut self, leaf: usize, block: &mut Block) {
        let place: usize = self.places[leaf];
        if let Some(digit) = place.checked_sub(BLOCK_LEAVES) {
            *block = [Lanes::splat(self.value >> digit & 1 == 1); 8];
            return;
        }
        for (index, word) in block.iter_mut().flat_map(|lanes| &mut lanes.0).enumerate() {
            *word = match place.checked_sub(6) {
                None => !(u64::MAX / ((1 << (1 << place)) + 1)),
                Some(bit) => (index as u64 >> bit & 1).wrapping_neg(),
            };
        }
    }

    #[inline(always)]
    fn count(&mut self, node: usize, block: &Block) {
        self.weights.add(block, self.weight, &mut self.sums[node]);
        if let Some(first) = self.first_zeros {
            self.weights.add(&block.map(|lanes| !lanes), self.weight, &mut self.sums[first + node]);
        }
    }
}

trait BlockWeights: Copy + Sync {
    /// Adds `factor` times the probability of the patterns in which `block` is 1.
    fn add(&self, block: &Block, factor: f64, sums: &mut Sums);
}

#[derive(Clone, Copy)]
struct EqualWeights<P>(P);

impl<P: Popcount> BlockWeights for EqualWeights<P> {
    #[inline(always)]
    fn add(&self, block: &Block, factor: f64, sums: &mut Sums) {
        // Its last binary digit is worth one pattern, so a count in its low bits needs no conversion.
        const BASE: f64 = (1u64 << (52 - BLOCK_LEAVES)) as f64;
        let (counts, old) = (self.0.parts(block), sums.0);
        let new = |part: usize| old[part] + factor * (f64::from_bits(BASE.to_bits() | counts[part]) - BASE);
        sums.0 = [new(0), new(1), new(2), new(3), new(4), new(5), new(6), new(7)];
    }
}

/// The weight of each value of each byte of a word, and that of each word of a block.
struct Tables {
    bytes: [[f64; 256]; 8],
    words: [[f64; 8]; 8],
}

impl Tables {
    fn new(in_block: &[Chance]) -> Self {
        let weight = |first_place: usize, value: usize| -> f64 {
            let p = |bit: usize| in_block.get(first_place + bit).copied().unwrap_or(Chance::FAIR);
            (0..3).map(|bit| p(bit).that_it_is(value >> bit & 1 == 1)).product()
        };
        let bits: [f64; 8] = std::array::from_fn(|bit| weight(0, bit));
        let mut byte: [f64; 256] = [0.0; 256];
        for value in 1..256usize {
            byte[value] = byte[value & (value - 1)] + bits[value.trailing_zeros() as usize];
        }
        Self {
            bytes: std::array::from_fn(|index| {
                let factor: f64 = weight(3, index);
                byte.map(|sum| sum * factor)
            }),
            words: std::array::from_fn(|lanes| std::array::from_fn(|word| weight(6, word) * weight(9, lanes))),
        }
    }
}

impl BlockWeights for &Tables {
    // Compiled for vectors, the look-ups become gathers, which are slower.
    #[inline(never)]
    fn add(&self, block: &Block, factor: f64, sums: &mut Sums) {
        for ((lanes, weights), total) in block.iter().zip(&self.words).zip(&mut sums.0) {
            let mut sum: f64 = 0.0;
            for (word, weight) in lanes.0.iter().zip(weights) {
                let at = |byte: usize| self.bytes[byte][usize::from((word >> (8 * byte)) as u8)];
                sum += weight * (((at(0) + at(1)) + (at(2) + at(3))) + ((at(4) + at(5)) + (at(6) + at(7))));
            }
            *total += factor * sum;
        }
    }
}
