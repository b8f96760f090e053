//! Which stuck-at faults are residual, detected, latent or without effect.
//!
//! `stuck_plan` runs again after every edit. All below it is keyed by the content of the slice, its faults and its
//! alarms. `stuck_search` does one round of work, and runs again while it leaves something open.

mod certificate;
mod classes;
mod driver;
mod metrics;
mod queries;
mod result;

pub use classes::{FaultClass, FaultResult};
pub use driver::cover;
pub use metrics::{Interval, Metrics};
pub use result::Coverage;
