//! The flags and the project fields of the probability analysis.

use std::path::Path;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Probability")]
pub struct ProbabilityArgs {}

impl ProbabilityArgs {
    pub fn apply(&self, _settings: &mut ProbabilitySettings) {}
}

/// The `probability` field of a project file.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ProbabilitySettings {}

impl ProbabilitySettings {
    /// Makes paths that are relative to the project file in `folder` usable from here.
    pub fn rebase(&mut self, _folder: &Path) {}
}
