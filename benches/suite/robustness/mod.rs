//! Benchmarks of robustness.

pub const ALL: &[crate::Benchmark] = &[];
