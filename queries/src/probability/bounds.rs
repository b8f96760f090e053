//! What is certain about a probability when correlations are not known.

use super::result::Value;
use super::{Chance, Method};
use crate::netlist::Algebra;

/// A best guess, and two values that the truth lies between.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bounded {
    pub(super) guess: Chance,
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Bounded {
    pub(super) fn exactly(chance: Chance) -> Self {
        Self { guess: chance, low: chance.one, high: chance.one }
    }

    /// A sampled interval is not certain, so it gives no bounds.
    pub(super) fn of(value: Value) -> Self {
        let error: f64 = if value.method == Method::Sample && !value.exact { 1.0 } else { value.error };
        let guess: Chance = value.chance;
        Self { guess, low: (guess.one - error).max(0.0), high: (guess.one + error).min(1.0) }
    }

    pub(super) fn estimate(self, method: Method) -> Value {
        let p: f64 = self.guess.one;
        Value::within(p, (p - self.low).max(self.high - p), method)
    }

    pub(super) fn inverted_if(self, is_inverted: bool) -> Self {
        let guess: Chance = self.guess.inverted_if(is_inverted);
        if is_inverted { Self { guess, low: 1.0 - self.high, high: 1.0 - self.low } } else { self }
    }

    /// `high` where `self`, which is independent of both, is 1, and else `low`.
    pub(super) fn select(self, low: Self, high: Self) -> Self {
        let mix = |selector: f64, low: f64, high: f64| (1.0 - selector) * low + selector * high;
        Self {
            guess: self.guess.select(low.guess, high.guess),
            low: mix(self.low, low.low, high.low).min(mix(self.high, low.low, high.low)),
            high: mix(self.low, low.high, high.high).max(mix(self.high, low.high, high.high)),
        }
    }
}

/// Guesses as if operands were independent, and bounds as if they were anything (Fréchet's inequalities).
pub(super) struct AnyCorrelation;

impl Algebra for AnyCorrelation {
    type Value = Bounded;

    fn constant(&mut self, value: bool) -> Bounded {
        Bounded::exactly(Chance::NEVER.inverted_if(value))
    }

    fn not(&mut self, a: Bounded) -> Bounded {
        a.inverted_if(true)
    }

    fn and(&mut self, a: Bounded, b: Bounded) -> Bounded {
        Bounded {
            guess: a.guess.select(Chance::NEVER, b.guess),
            low: (a.low + b.low - 1.0).max(0.0),
            high: a.high.min(b.high),
        }
    }

    fn xor(&mut self, a: Bounded, b: Bounded) -> Bounded {
        Bounded {
            guess: a.guess.select(b.guess, b.guess.inverted_if(true)),
            low: (a.low - b.high).max(b.low - a.high).max(0.0),
            high: (a.high + b.high).min(2.0 - a.low - b.low).min(1.0),
        }
    }
}
