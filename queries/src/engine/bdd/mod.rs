//! Binary decision diagrams with complement edges and sifting.
//!
//! Work is counted in steps and never in time, so the same calls give the same diagrams on every machine.

mod apply;
mod manager;
mod moves;
mod order;
mod reachability;
mod relation;
mod satisfy;
mod sift;
mod squaring;
mod tape;

pub(crate) use manager::{Bdd, Manager, Stop};
pub(crate) use order::leaf_order;
pub use reachability::{Reach, Reachability};
pub(crate) use satisfy::{Satisfiability, satisfy};
pub(crate) use squaring::can_hold_for_ever;
pub(crate) use tape::{Decision, Tape};
