//! The inputs of the user's own test bench, which lead to states that random ones seldom reach.

use super::labels::{Labels, Names};
use crate::netlist::{Design, NetId};
use crate::robustness::status::Rows;

pub struct Guide {
    /// Of its columns, as inputs.
    pub labels: Labels,
    /// From the first cycle after the reset on.
    pub rows: Rows,
}

impl Guide {
    /// `bit` tells the value in a cycle of the one of `inputs` at an index.
    pub fn new(design: &Design, inputs: &[NetId], cycles: usize, bit: impl Fn(usize, usize) -> bool) -> Self {
        Self { labels: Names::of(design).of_inputs(inputs), rows: Rows::new(cycles, inputs.len(), bit) }
    }
}
