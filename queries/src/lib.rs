//! The analyses of faultlens, as incremental queries. Start at [`Session`].

mod budget;
mod db;
pub mod engine;
mod id;
pub mod netlist;
mod pattern;
pub mod probability;
pub mod robustness;
mod session;
pub mod structure;
pub mod syntax;

pub use budget::{Budget, Canceller, Progress, StopReason};
pub use session::Session;
