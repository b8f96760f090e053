//! The probabilities of a tape's entries.

use std::ops::{Add, Mul};

use super::chance::Chance;
use crate::engine::aig::Lit;
use crate::engine::bdd::{Decision, Tape};

/// Each inverse has a weight of its own, so that a tiny one keeps its digits.
pub(super) struct Weights<W = f64>(Vec<W>);

impl<W: Copy + From<f64> + Add<Output = W> + Mul<Output = W>> Weights<W> {
    /// The probability of every entry, given that of each leaf.
    pub(super) fn of_tape(tape: &Tape, leaves: &[Chance]) -> Self {
        let mut weights = Self::of_leaves(leaves);
        weights.extend_until(tape, tape.len());
        weights
    }

    pub(super) fn of_leaves(leaves: &[Chance]) -> Self {
        let mut weights = Self(Vec::new());
        [Chance::NEVER].iter().chain(leaves).for_each(|&chance| weights.push(chance));
        weights
    }

    /// Adds the entries of `tape` before `end`.
    pub(super) fn extend_until(&mut self, tape: &Tape, end: usize) {
        let first: usize = tape.len() - tape.decisions().len();
        self.0.reserve_exact(2 * tape.len() - self.0.len());
        for &Decision { selector, low, high } in &tape.decisions()[self.0.len() / 2 - first..end - first] {
            let mix = |low: Lit, high: Lit| self.of(!selector) * self.of(low) + self.of(selector) * self.of(high);
            let pair: [W; 2] = [mix(low, high), mix(!low, !high)];
            self.0.extend(pair);
        }
    }

    pub(super) fn push(&mut self, chance: Chance) {
        self.0.extend([chance.one, chance.zero].map(W::from));
    }

    #[inline(always)]
    pub(super) fn of(&self, entry: Lit) -> W {
        self.0[entry.code()]
    }
}

impl Weights {
    pub(super) fn chance(&self, entry: Lit) -> Chance {
        Chance::new(self.of(entry), self.of(!entry))
    }
}
