//! The choices that shape the analysed model.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// How a netlist becomes a [`super::Design`].
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ModelOptions {
    pub top: Option<String>,
    /// Reset inputs, with the level at which each is active.
    pub resets: BTreeMap<String, bool>,
    pub reset_cycles: Option<u32>,
    pub init: Option<PowerUp>,
    /// Inputs held at a value.
    pub ties: BTreeMap<String, bool>,
    /// Nets that are 1 in every run that counts.
    pub assume: Vec<String>,
    /// Globs of outputs that nobody observes.
    pub unobserved: Vec<String>,
    /// Modules whose instances are one component each.
    pub component_modules: Vec<String>,
    /// Whether primary inputs are components.
    pub input_faults: bool,
}

/// The start value of stored bits that no reset sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum PowerUp {
    Zero,
    Any,
}
