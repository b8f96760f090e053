//! Simulation, SAT and BDDs, on plain data.

pub mod aig;
pub mod bdd;
mod simd;
mod system;

pub use simd::{Lanes, Random, Simd};
pub use system::{Latch, Stimulus, System};
