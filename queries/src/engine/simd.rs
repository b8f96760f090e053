//! Words of 512 patterns, and the choice of instructions that process them.

use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, BitXorAssign, Not};

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use serde::{Deserialize, Serialize};

/// A set of vector instructions. Every path gives the same bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Simd {
    Portable,
    Avx2,
    Avx512,
}

impl Simd {
    /// The paths that this processor can run, the fastest last.
    pub fn available() -> Vec<Self> {
        [Self::Portable, Self::Avx2, Self::Avx512].into_iter().filter(|path| path.is_available()).collect()
    }

    pub fn is_available(self) -> bool {
        match self {
            Self::Portable => true,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => {
                is_x86_feature_detected!("avx2")
                    && is_x86_feature_detected!("bmi1")
                    && is_x86_feature_detected!("popcnt")
            }
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => {
                Self::Avx2.is_available()
                    && is_x86_feature_detected!("avx512f")
                    && is_x86_feature_detected!("avx512vpopcntdq")
            }
            #[cfg(not(target_arch = "x86_64"))]
            _ => false,
        }
    }

    /// Runs `kernel` compiled for this path, or portably where the processor lacks it.
    ///
    /// Only inlined code gets the instructions: mark the closure and all that it calls
    /// `#[inline(always)]`.
    #[inline(always)]
    pub fn run<R>(self, kernel: impl FnOnce() -> R) -> R {
        #[cfg(target_arch = "x86_64")]
        {
            #[target_feature(enable = "avx2,bmi1,popcnt")]
            fn avx2<R>(kernel: impl FnOnce() -> R) -> R {
                kernel()
            }
            #[target_feature(enable = "avx2,bmi1,popcnt,avx512f,avx512vpopcntdq")]
            fn avx512<R>(kernel: impl FnOnce() -> R) -> R {
                kernel()
            }
            match self {
                // SAFETY: the guard has found every feature that the function enables.
                Self::Avx2 if self.is_available() => return unsafe { avx2(kernel) },
                // SAFETY: as above.
                Self::Avx512 if self.is_available() => return unsafe { avx512(kernel) },
                _ => {}
            }
        }
        kernel()
    }
}

/// The fastest path that this processor has.
impl Default for Simd {
    fn default() -> Self {
        Self::available().pop().unwrap_or(Self::Portable)
    }
}

/// One signal's value in 512 independent patterns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(C, align(64))]
pub struct Lanes(pub [u64; 8]);

impl Lanes {
    pub const COUNT: usize = 512;
    pub const ZERO: Self = Self([0; 8]);
    pub const ONES: Self = Self([!0; 8]);

    #[inline(always)]
    pub fn splat(value: bool) -> Self {
        Self([u64::from(value).wrapping_neg(); 8])
    }

    /// The lanes below `count`.
    pub fn first(count: usize) -> Self {
        Self(std::array::from_fn(|word| (!0u64).unbounded_shr(64 - count.saturating_sub(64 * word).min(64) as u32)))
    }

    /// The `count` lanes from `start` on.
    pub(crate) fn span(start: usize, count: usize) -> Self {
        Self::first(start + count) & !Self::first(start)
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> bool {
        self.0[lane / 64] >> (lane % 64) & 1 == 1
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, value: bool) {
        let word: &mut u64 = &mut self.0[lane / 64];
        *word = *word & !(1 << (lane % 64)) | u64::from(value) << (lane % 64);
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        let [a, b, c, d, e, f, g, h] = self.0;
        a | b | c | d | e | f | g | h != 0
    }

    #[inline(always)]
    pub fn count_ones(self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    /// The lowest lane that holds a 1.
    #[inline(always)]
    pub fn first_one(self) -> Option<usize> {
        if !self.any() {
            return None;
        }
        let word: usize = self.0.iter().position(|&word| word != 0)?;
        Some(64 * word + self.0[word].trailing_zeros() as usize)
    }

    /// The lanes that hold a 1, in ascending order.
    pub fn ones(self) -> impl Iterator<Item = usize> {
        self.0.into_iter().enumerate().flat_map(|(index, word)| {
            let nonzero = |word: u64| (word != 0).then_some(word);
            std::iter::successors(nonzero(word), move |word| nonzero(word & (word - 1)))
                .map(move |word| 64 * index + word.trailing_zeros() as usize)
        })
    }

    /// `then` in the lanes that hold a 1, and `otherwise` in the rest.
    #[inline(always)]
    pub fn select(self, then: Self, otherwise: Self) -> Self {
        self & then | !self & otherwise
    }
}

macro_rules! lanewise {
    ($trait:ident $method:ident $assign_trait:ident $assign:ident $operator:tt) => {
        impl $trait for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                let (a, b) = (self.0, other.0);
                Self([
                    a[0] $operator b[0], a[1] $operator b[1], a[2] $operator b[2], a[3] $operator b[3],
                    a[4] $operator b[4], a[5] $operator b[5], a[6] $operator b[6], a[7] $operator b[7],
                ])
            }
        }

        impl $assign_trait for Lanes {
            #[inline(always)]
            fn $assign(&mut self, other: Self) {
                *self = self.$method(other);
            }
        }
    };
}

lanewise!(BitAnd bitand BitAndAssign bitand_assign &);
lanewise!(BitOr bitor BitOrAssign bitor_assign |);
lanewise!(BitXor bitxor BitXorAssign bitxor_assign ^);

impl Not for Lanes {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        self ^ Self::ONES
    }
}

/// A seeded source of random patterns, the same on every machine.
#[derive(Clone, Debug)]
pub struct Random(Xoshiro256PlusPlus);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    #[inline(always)]
    pub fn word(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// A number below `bound`, or 0 if that is 0.
    #[inline]
    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.word()) * bound as u128) >> 64) as usize
    }

    /// Each lane is 1 with probability one half.
    #[inline(always)]
    pub fn lanes(&mut self) -> Lanes {
        Lanes(std::array::from_fn(|_| self.word()))
    }

    /// Each lane is 1 with probability `p`, to within 2⁻³².
    pub fn biased_lanes(&mut self, p: f64) -> Lanes {
        let scaled: u64 = (p * 2f64.powi(32)).round() as u64;
        if scaled >> 32 != 0 {
            return Lanes::ONES;
        }
        // Each binary digit of `p`, last first, averages the probability so far with that digit.
        (scaled.trailing_zeros()..32).fold(Lanes::ZERO, |lanes, digit| {
            if scaled >> digit & 1 == 1 { lanes | self.lanes() } else { lanes & self.lanes() }
        })
    }
}
