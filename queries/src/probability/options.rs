//! What a probability analysis is asked.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::engine::Simd;

/// How the inputs behave, and the means of computing what follows from that.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ProbabilityOptions {
    pub method: Method,
    /// The probability of an input that nothing else gives one.
    pub default: f64,
    /// By name, bus or glob. A name beats a bus, a bus a glob, and a longer glob a shorter one.
    pub inputs: BTreeMap<String, f64>,
    pub state: State,
    /// With flip-flops cut, sampling goes on until no net is likely to be further off than this.
    pub tolerance: f64,
    /// Multiplies the work that the exact methods may spend.
    pub effort: f64,
    /// A waveform to measure the inputs in. Whoever reads that file fills `measured`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vcd: Option<String>,
    /// The design's instance in that waveform, such as `tb/dut`. By default, the scope that has most of its inputs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vcd_scope: Option<String>,
    /// The share of time that each bit of that waveform is 1, by scope and name. `inputs` beats these.
    #[serde(skip)]
    pub measured: Option<Arc<Measured>>,
    #[serde(skip)]
    pub seed: u64,
    #[serde(skip)]
    pub simd: Simd,
}

impl Default for ProbabilityOptions {
    fn default() -> Self {
        Self {
            method: Method::default(),
            default: 0.5,
            inputs: BTreeMap::new(),
            state: State::default(),
            tolerance: 0.002,
            effort: 1.0,
            vcd: None,
            vcd_scope: None,
            measured: None,
            seed: 0,
            simd: Simd::default(),
        }
    }
}

/// Probabilities by scope, whose levels are joined by `/`, and then by name.
pub type Measured = BTreeMap<String, BTreeMap<String, f64>>;

/// A way to compute probabilities.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Method {
    /// The cheapest exact method for each cone, and sampling for what remains.
    #[default]
    Auto,
    /// Every input vector, weighted by its probability.
    Exhaustive,
    /// One pass that ignores reconvergence.
    Independent,
    /// Sums over the values of each sink's primary sources.
    Conditional,
    /// A weighted count on a decision diagram.
    Bdd,
    /// Random vectors.
    Sample,
}

impl Method {
    pub const ALL: [Self; 6] =
        [Self::Auto, Self::Exhaustive, Self::Independent, Self::Conditional, Self::Bdd, Self::Sample];

    /// Its name on the command line and in results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Exhaustive => "exhaustive",
            Self::Independent => "independent",
            Self::Conditional => "conditional",
            Self::Bdd => "bdd",
            Self::Sample => "sample",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// What flip-flops hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum State {
    /// Their outputs are further independent inputs.
    #[default]
    Cut,
    /// They follow their long-run distribution from the initial state.
    Steady,
}

impl State {
    /// Its name on the command line and in results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cut => "cut",
            Self::Steady => "steady",
        }
    }
}
