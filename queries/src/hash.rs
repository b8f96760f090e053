//! Hashes of structure, built up a word at a time.

/// A hash of `a` and `b` in this order. It is the same on every machine and in every run.
#[inline]
pub(crate) fn mix(a: u64, b: u64) -> u64 {
    let product: u128 = u128::from(a.rotate_left(23) ^ b ^ 0x243F_6A88_85A3_08D3) * 0x9E37_79B9_7F4A_7C15;
    (product >> 64) as u64 ^ product as u64
}
