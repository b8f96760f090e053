//! A state machine as the model checkers see it.

use super::aig::{Aig, Lit};
use crate::netlist::Init;

/// A transition system. Every leaf of `aig` that matters is an input or a latch's state.
#[derive(Clone, Debug)]
pub struct System {
    pub aig: Aig,
    pub inputs: Vec<Lit>,
    pub latches: Vec<Latch>,
    /// A step can be taken only where this is 1.
    pub constraint: Lit,
}

#[derive(Clone, Copy, Debug)]
pub struct Latch {
    /// A leaf, not inverted.
    pub state: Lit,
    pub next: Lit,
    pub init: Init,
}

/// What determines a run of a [`System`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Stimulus {
    /// A value per latch.
    pub start: Vec<bool>,
    /// For each step, a value per input.
    pub inputs: Vec<Vec<bool>>,
}
