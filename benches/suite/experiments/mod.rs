//! Benchmarks of experiments.

pub const ALL: &[crate::Benchmark] = &[];
