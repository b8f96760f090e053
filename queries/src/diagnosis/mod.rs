//! Explains a design to its designer: why components are unsafe, and what its ports do.
//!
//! These are plain functions that rest on simulation. They guide people, and no verdict depends on them.

mod behaviour;
mod causes;
mod copies;

pub use behaviour::{Escapes, Response, escapes, reset_bits, responses};
pub use causes::{Cause, Weakness, causes};
