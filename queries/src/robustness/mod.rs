//! Which components can turn a fault into an unreported wrong output.
//!
//! `plan` runs again when the logic, the alarms or the fault sites change. All below it is keyed by the content of a
//! slice and by the fault model. `search` does one round of work for a window, and returns the witnesses and proofs
//! so far; it runs again while it leaves something open. `classify` counts the classes of one frame. It never knows
//! the window, and runs again only while that frame has an open class.

mod bmc;
mod certificate;
mod certify;
mod classes;
mod codes;
mod context;
mod coverage;
mod driver;
mod encode;
mod fault;
mod invariants;
mod miter_export;
mod options;
mod parallel;
mod portfolio;
mod queries;
mod result;
pub(crate) mod reuse;
mod risk;
mod selection;
mod simulation;
mod status;
mod strategy;
mod summary;
#[cfg(test)]
mod tests;
mod traces;
mod warnings;
mod witnesses;

pub use crate::certificate::format::Claim;
pub(crate) use certify::PlainCopy;
pub use certify::{Harm, Trace};
pub use classes::{Class, ComponentResult, FrameBounds, Proof, Work};
pub(crate) use coverage::cover;
pub use coverage::{Coverage, FaultClass, FaultResult, Interval, Metrics};
pub(crate) use driver::analyse;
pub use options::{Order, RobustnessOptions, RobustnessSettings, Sites, States, Technique, Until};
pub(crate) use queries::sat_calls;
pub use result::Robustness;
pub(crate) use reuse::Guide;
pub use risk::{ComponentRisk, Risk, RiskOptions};
pub(crate) use risk::{binomial_interval, estimate};
pub(crate) use selection::resolve_selection;
pub(crate) use summary::summarize;
pub use witnesses::Witnesses;
