//! Random patterns at vector speed.

use std::array::from_fn;

use crate::engine::{Lanes, Random};

/// Eight xoshiro256++ generators side by side (Blackman and Vigna).
#[derive(Clone)]
pub(super) struct Stream([Lanes; 4]);

impl Stream {
    pub(super) fn new(random: &mut Random) -> Self {
        Self(from_fn(|_| random.lanes()))
    }

    /// Each lane is 1 with probability `p`, to within 2⁻⁶⁴.
    #[inline(always)]
    pub(super) fn lanes(&mut self, p: f64) -> Lanes {
        if p >= 1.0 {
            return Lanes::ONES;
        }
        // Each lane draws the digits of a number until one differs from that of `p`.
        let mut digits: u64 = (p * (1u128 << 64) as f64) as u64;
        let (mut below, mut tied) = (Lanes::ZERO, Lanes::ONES);
        while digits != 0 && tied.any() {
            let differs: Lanes = tied & self.next();
            below |= differs & Lanes::splat(digits >> 63 == 1);
            tied ^= differs;
            digits <<= 1;
        }
        below
    }

    #[inline(always)]
    fn next(&mut self) -> Lanes {
        let [a, b, c, d] = self.0;
        let (mut result, mut shifted, mut rotated) = (Lanes::ZERO, Lanes::ZERO, b ^ d);
        for word in 0..8 {
            result.0[word] = a.0[word].wrapping_add(d.0[word]).rotate_left(23).wrapping_add(a.0[word]);
            shifted.0[word] = b.0[word] << 17;
            rotated.0[word] = rotated.0[word].rotate_left(45);
        }
        self.0 = [a ^ b ^ d, a ^ b ^ c, a ^ c ^ shifted, rotated];
        result
    }
}
