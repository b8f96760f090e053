//! Simulation, SAT and BDDs, on plain data.

mod affine;
pub mod aig;
pub mod bdd;
mod correspondence;
mod induction;
mod kernel;
mod machine;
pub mod pdr;
#[cfg(test)]
pub(crate) mod samples;
pub mod sat;
mod simd;
mod simulator;
mod spread;
mod sum;
mod system;

pub(crate) use affine::{AffineHull, Relations};
pub use correspondence::{Correspondence, replicas};
pub use kernel::Kernel;
pub(crate) use kernel::{Operation, Step};
pub use machine::{Machine, Sink};
pub use simd::{Lanes, Random, Simd};
pub use simulator::Simulator;
pub use spread::{Differ, InGraph, InLanes, Spread};
pub(crate) use sum::{Sum, impose, require_zero};
pub use system::{Latch, Stimulus, System};
