//! The project's settings for the probability analysis.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use faultlens_queries::probability::ProbabilityOptions;
use serde::{Deserialize, Serialize};

use crate::output::error::Result;
use crate::waveform;

/// The `probability` field of a project file: options whose waveform is not read yet.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct ProbabilitySettings(pub ProbabilityOptions);

impl ProbabilitySettings {
    /// Makes paths that are relative to the project file in `folder` usable from here.
    pub fn rebase(&mut self, folder: &Path) {
        self.0.vcd = self.0.vcd.take().map(|path| folder.join(path).to_string_lossy().into_owned());
    }

    /// The files that [`Self::options`] reads.
    pub fn files(&self) -> Vec<PathBuf> {
        self.0.vcd.iter().map(PathBuf::from).collect()
    }

    pub fn options(&self, seed: u64) -> Result<ProbabilityOptions> {
        let measured = self.files().first().map(|path| waveform::measure(path)).transpose()?;
        Ok(ProbabilityOptions { measured: measured.map(Arc::new), seed, ..self.0.clone() })
    }
}
