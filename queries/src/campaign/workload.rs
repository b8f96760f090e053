//! What a campaign needs of a waveform.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use crate::syntax::Diagnostic;

/// The number of each bit, by its scope, whose levels are joined by `/`, and by its name.
pub type Scopes = BTreeMap<String, BTreeMap<String, usize>>;

/// A recorded run of a test bench, which can be played more than once.
pub trait Workload {
    /// What messages call it.
    fn name(&self) -> &str;

    /// Equal only for equal content.
    fn fingerprint(&self) -> u128;

    fn scopes(&self) -> &Scopes;

    /// Shows `visit` the values of `bits` just before each `edge`, until the run ends or it breaks.
    fn replay(
        &self,
        edge: Edge,
        bits: &[usize],
        visit: &mut dyn FnMut(Cycle<'_>) -> ControlFlow<()>,
    ) -> Result<(), Diagnostic>;
}

/// What ends a cycle: this bit comes to this level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Edge {
    pub bit: usize,
    pub level: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Cycle<'a> {
    /// That of its closing edge, in the waveform's unit.
    pub time: u64,
    /// One for each bit that was asked for.
    pub samples: &'a [Sample],
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sample {
    /// `None` for `x` and `z`.
    pub level: Option<bool>,
    /// How often it went from one level to the other in this cycle.
    pub changes: u32,
}
