//! The project's settings for fault simulation on a workload.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use faultlens_queries::campaign::{FaultKind, SiteKind};
use serde::{Deserialize, Serialize};

/// The `campaign` field of a project file. The alarms and the globs of sites are those of `robustness`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CampaignSection {
    pub workload: Option<PathBuf>,
    pub kind: FaultKind,
    pub sites: BTreeSet<SiteKind>,
    /// A file that names the faults.
    pub faults: Option<PathBuf>,
    pub sample: Option<u64>,
    pub margin: Option<f64>,
    pub confidence: Option<f64>,
    pub vcd_clock: Option<String>,
    pub vcd_scope: Option<String>,
    pub first_cycle: u32,
    pub last_cycle: Option<u32>,
    pub x_value: Option<bool>,
}

impl CampaignSection {
    /// Makes paths that are relative to the project file in `folder` usable from here.
    pub fn rebase(&mut self, folder: &Path) {
        self.workload.iter_mut().chain(&mut self.faults).for_each(|path| *path = folder.join(&*path));
    }

    /// The files that a campaign reads besides the design.
    pub fn files(&self) -> Vec<PathBuf> {
        self.workload.iter().chain(&self.faults).cloned().collect()
    }
}
