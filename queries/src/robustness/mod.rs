//! Which components can turn one transient fault into an unreported wrong output.

mod options;
mod result;

pub use options::{Order, RobustnessOptions, Sites, States, Technique};
pub use result::{Class, ComponentResult, FrameBounds, Proof, Robustness, Work};
