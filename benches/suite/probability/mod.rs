//! Benchmarks of probability.

pub const ALL: &[crate::Benchmark] = &[];
