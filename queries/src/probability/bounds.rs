//! What is certain about a probability when correlations are not known.

use super::{Estimate, Method};
use crate::netlist::Algebra;

/// A best guess, and two values that the truth lies between.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Bounded {
    pub(super) p: f64,
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Bounded {
    pub(super) fn exactly(p: f64) -> Self {
        Self { p, low: p, high: p }
    }

    /// A sampled interval is not certain, so it gives no bounds.
    pub(super) fn of(estimate: Estimate) -> Self {
        let error: f64 = if estimate.method == Method::Sample && !estimate.exact { 1.0 } else { estimate.error };
        Self { p: estimate.p, low: (estimate.p - error).max(0.0), high: (estimate.p + error).min(1.0) }
    }

    pub(super) fn estimate(self, method: Method) -> Estimate {
        Estimate::within(self.p, (self.p - self.low).max(self.high - self.p), method)
    }

    pub(super) fn inverted_if(self, is_inverted: bool) -> Self {
        if is_inverted { Self { p: 1.0 - self.p, low: 1.0 - self.high, high: 1.0 - self.low } } else { self }
    }

    /// `high` where `self`, which is independent of both, is 1, and else `low`.
    pub(super) fn select(self, low: Self, high: Self) -> Self {
        let mix = |selector: f64, low: f64, high: f64| (1.0 - selector) * low + selector * high;
        Self {
            p: mix(self.p, low.p, high.p),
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
        Bounded::exactly(f64::from(u8::from(value)))
    }

    fn not(&mut self, a: Bounded) -> Bounded {
        a.inverted_if(true)
    }

    fn and(&mut self, a: Bounded, b: Bounded) -> Bounded {
        Bounded { p: a.p * b.p, low: (a.low + b.low - 1.0).max(0.0), high: a.high.min(b.high) }
    }

    fn xor(&mut self, a: Bounded, b: Bounded) -> Bounded {
        Bounded {
            p: a.p + b.p - 2.0 * a.p * b.p,
            low: (a.low - b.high).max(b.low - a.high).max(0.0),
            high: (a.high + b.high).min(2.0 - a.low - b.low).min(1.0),
        }
    }
}
