//! Counts the ones of a block of patterns.
//!
//! The AVX-512 path is spelt out: left to itself, the compiler narrows the counts and shuffles them about.

use super::counting::Block;
use crate::engine::Simd;

pub(super) trait Popcount: Copy + Sync {
    /// The instructions that the code around it may use.
    fn simd(self) -> Simd;

    /// The ones in each of the eight words of a vector, over the whole block.
    fn parts(self, block: &Block) -> [u64; 8];

    fn total(self, block: &Block) -> u64;
}

#[derive(Clone, Copy)]
pub(super) struct Plain(pub(super) Simd);

impl Popcount for Plain {
    fn simd(self) -> Simd {
        self.0
    }

    #[inline(always)]
    fn parts(self, block: &Block) -> [u64; 8] {
        let mut sums: [u64; 8] = [0; 8];
        for lanes in block {
            for (sum, word) in sums.iter_mut().zip(&lanes.0) {
                *sum += u64::from(word.count_ones());
            }
        }
        sums
    }

    #[inline(always)]
    fn total(self, block: &Block) -> u64 {
        self.parts(block).iter().sum()
    }
}

/// Proof that the processor has AVX-512 with its population count.
#[derive(Clone, Copy)]
pub(super) struct Wide(());

impl Wide {
    pub(super) fn on(simd: Simd) -> Option<Self> {
        (simd == Simd::Avx512 && simd.is_available()).then_some(Self(()))
    }
}

impl Popcount for Wide {
    fn simd(self) -> Simd {
        Simd::Avx512
    }

    #[inline(always)]
    fn parts(self, block: &Block) -> [u64; 8] {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: `self` proves that the instructions exist, and both types are 512 plain bits.
        unsafe {
            use std::arch::x86_64::{__m512i, _mm512_add_epi64, _mm512_popcnt_epi64, _mm512_setzero_si512};
            let mut sums: __m512i = _mm512_setzero_si512();
            for lanes in block {
                sums = _mm512_add_epi64(sums, _mm512_popcnt_epi64(std::mem::transmute::<[u64; 8], __m512i>(lanes.0)));
            }
            std::mem::transmute::<__m512i, [u64; 8]>(sums)
        }
        #[cfg(not(target_arch = "x86_64"))]
        Plain(Simd::Portable).parts(block)
    }

    #[inline(always)]
    fn total(self, block: &Block) -> u64 {
        self.parts(block).iter().sum()
    }
}
