//! Checks and exports results on the plain netlist. It has its own injection, and uses no lowering, dominators or
//! differences, so that it shares no mistake with the strategies.

mod plain;
mod replay;
mod trace;

pub(crate) use plain::PlainCopy;
pub use plain::evaluate_faulty;
pub use replay::{replay_run, retain_replayed};
pub use trace::{Harm, Trace};
