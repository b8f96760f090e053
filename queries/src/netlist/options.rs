//! The choices that shape the analysed model.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Ties;
use crate::extend::options_and_settings;

options_and_settings! {
    /// How a netlist becomes a [`super::Design`].
    #[derive(Default)]
    released ModelOptions {
        top: Option<String>,
        /// Reset inputs, with the level at which each is active.
        resets: BTreeMap<String, bool>,
        /// For how many cycles the resets are active before the initial state; one by default.
        reset_cycles: Option<u32>,
        init: Option<PowerUp>,
        /// Inputs held at a value.
        ties: BTreeMap<String, bool> => Ties,
        /// Nets that are 1 in every run that counts.
        assume: Vec<String>,
        /// Globs of outputs that nobody observes.
        unobserved: Vec<String>,
        /// Modules whose instances are one component each.
        component_modules: Vec<String>,
        /// Whether primary inputs are components.
        input_faults: bool,
        /// Whether inputs that drive asynchronous pins stay data, and are not detected as resets.
        free_resets: bool,
        /// Clock inputs, with the level of each in the first half of a cycle.
        clocks: BTreeMap<String, bool>,
        /// Nets whose driver is observed, and whose loads see a new input.
        cuts: Vec<String>,
        /// Whether flip-flops on a clock that the design derives may tick in any cycle.
        cut_clocks: bool,
        /// Modules and cells whose inputs are observed, and whose outputs take any value.
        black_boxes: Vec<String>,
        /// Whether undriven nets take any value, and are no error.
        allow_undriven: bool,
        /// Verilog macros.
        defines: BTreeMap<String, String>,
    }

    /// [`ModelOptions`] and all later choices. Start from `default()` or from those, and set fields.
    extended ModelSettings {
        /// Clock inputs that tick in only every so many cycles.
        clock_ratios: BTreeMap<String, u32> = BTreeMap::new(),
    }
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
