//! Benchmarks of live.

pub const ALL: &[crate::Benchmark] = &[];
