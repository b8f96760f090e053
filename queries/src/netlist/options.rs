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
    /// For how many cycles the resets are active before the initial state; one by default.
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
    /// Whether inputs that drive asynchronous pins stay data, and are not detected as resets.
    pub free_resets: bool,
    /// Clock inputs, with the level of each in the first half of a cycle.
    pub clocks: BTreeMap<String, bool>,
    /// Nets whose driver is observed, and whose loads see a new input.
    pub cuts: Vec<String>,
    /// Whether flip-flops on a clock that the design derives may tick in any cycle.
    pub cut_clocks: bool,
    /// Modules and cells whose inputs are observed, and whose outputs take any value.
    pub black_boxes: Vec<String>,
    /// Whether undriven nets take any value, and are no error.
    pub allow_undriven: bool,
    /// Verilog macros.
    pub defines: BTreeMap<String, String>,
}

/// The start value of stored bits that no reset sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum PowerUp {
    Zero,
    Any,
}

/// The name in `NAME`, `NAME=0` or `NAME=1`, as alarms are written, and the level, which is 1 unless it is given.
pub fn split_level(text: &str) -> (&str, bool) {
    match text.rsplit_once('=') {
        Some((name, level @ ("0" | "1"))) => (name, level == "1"),
        _ => (text, true),
    }
}
