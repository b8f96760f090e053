//! A probability together with its complement.

/// How often a signal is 1, and how often it is 0.
///
/// `1 - p` loses the digits of a rare event: behind a NAND and an inverter, 1e-18 would be 0. So the smaller of
/// the two is only ever made by adding and multiplying.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Chance {
    pub(super) one: f64,
    pub(super) zero: f64,
}

impl Chance {
    pub(super) const NEVER: Self = Self::of(0.0);
    pub(crate) const FAIR: Self = Self::of(0.5);
    /// All that is computed from it is missing too.
    pub(super) const MISSING: Self = Self::of(f64::NAN);

    pub(crate) const fn of(one: f64) -> Self {
        Self { one, zero: 1.0 - one }
    }

    /// The larger follows from the smaller, so that their sum does not drift away from 1.
    pub(super) fn new(one: f64, zero: f64) -> Self {
        if one <= zero { Self::of(one) } else { Self::of(zero).inverted_if(true) }
    }

    pub(super) fn is_missing(self) -> bool {
        self.one.is_nan()
    }

    #[inline(always)]
    pub(super) fn that_it_is(self, value: bool) -> f64 {
        if value { self.one } else { self.zero }
    }

    pub(super) fn inverted_if(self, is_inverted: bool) -> Self {
        if is_inverted { Self { one: self.zero, zero: self.one } } else { self }
    }

    /// `high` where `self`, which is independent of both, is 1, and else `low`.
    pub(super) fn select(self, low: Self, high: Self) -> Self {
        Self::new(self.zero * low.one + self.one * high.one, self.zero * low.zero + self.one * high.zero)
    }

    pub(super) fn to_bits(self) -> [u64; 2] {
        [self.one, self.zero].map(f64::to_bits)
    }

    pub(super) fn from_bits([one, zero]: [u64; 2]) -> Self {
        Self { one: f64::from_bits(one), zero: f64::from_bits(zero) }
    }
}
