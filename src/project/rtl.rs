//! How RTL is read and synthesized. No field names a program, since an editor opens a project unasked.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RtlSettings {
    /// Where `` `include `` looks, after the folder of the including file.
    pub include_dirs: Vec<PathBuf>,
    /// Those of the top module, each with a Verilog number or string.
    pub parameters: BTreeMap<String, String>,
    /// With one, all Verilog is synthesized, even if it could be read as a netlist.
    pub synthesis: Option<Recipe>,
}

impl RtlSettings {
    /// Whether they mean nothing without a synthesis.
    pub fn demand_synthesis(&self) -> bool {
        self.synthesis.is_some() || !self.parameters.is_empty()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
pub enum Recipe {
    /// Gates as written: redundancy, hierarchy and tri-states stay
    #[default]
    Keep,
    /// Flattened and optimised as in a plain flow, which merges what is redundant
    #[value(alias = "optimize")]
    #[serde(alias = "Optimize")]
    Optimise,
}
