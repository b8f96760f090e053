//! Numbers that neither underflow nor overflow. The odds between the ends of a long counter do both in `f64`.

use std::ops::{Add, Div, Mul};

const UNIT: f64 = f64::from_bits((1023 + 400) << 52);
const HALF_UNIT: f64 = f64::from_bits((1023 + 200) << 52);

/// `digits` × 2^(400 × `scale`), where `digits` is within a factor of 2^200 of 1, or 0.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Scaled {
    digits: f64,
    scale: i32,
}

impl Scaled {
    pub(super) fn is_zero(self) -> bool {
        self.digits == 0.0
    }

    /// For a number that is not above 1.
    pub(super) fn to_f64(self) -> f64 {
        // In steps, since the power alone underflows before the product does. Four steps always give 0.
        (self.scale.max(-4)..0).fold(self.digits, |value, _| value / UNIT)
    }

    #[inline]
    fn normal(mut digits: f64, mut scale: i32) -> Self {
        while digits < HALF_UNIT.recip() && digits != 0.0 {
            (digits, scale) = (digits * UNIT, scale - 1);
        }
        while digits > HALF_UNIT {
            (digits, scale) = (digits / UNIT, scale + 1);
        }
        Self { digits, scale }
    }
}

impl From<f64> for Scaled {
    /// `value` is finite and not negative.
    #[inline]
    fn from(value: f64) -> Self {
        Self::normal(value, 0)
    }
}

impl Add for Scaled {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let is_larger: bool = other.is_zero() || !self.is_zero() && self.scale >= other.scale;
        let (large, small) = if is_larger { (self, other) } else { (other, self) };
        match large.scale - small.scale {
            0 => Self::normal(large.digits + small.digits, large.scale),
            1 => Self::normal(large.digits + small.digits / UNIT, large.scale),
            _ => large,
        }
    }
}

impl Mul for Scaled {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::normal(self.digits * other.digits, self.scale + other.scale)
    }
}

impl Div for Scaled {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        Self::normal(self.digits / other.digits, self.scale - other.scale)
    }
}
