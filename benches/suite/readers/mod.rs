//! Benchmarks of readers.

pub const ALL: &[crate::Benchmark] = &[];
