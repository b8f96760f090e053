//! Simulation, SAT and BDDs, on plain data.

pub mod aig;
pub mod bdd;
mod correspondence;
mod kernel;
mod machine;
pub mod pdr;
pub mod sat;
mod simd;
mod simulator;
mod spread;
mod system;

pub use correspondence::{Correspondence, replicas};
pub use kernel::Kernel;
pub use machine::{Machine, Sink};
pub use simd::{Lanes, Random, Simd};
pub use simulator::Simulator;
pub use spread::{Differ, InGraph, InLanes, Spread};
pub use system::{Latch, Stimulus, System};
