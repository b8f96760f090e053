//! The project file: which files make a design, and what to ask about it.

mod campaign;
mod coverage;
pub mod file_list;
mod probability;
mod requirement;
pub mod ron;
mod rtl;
pub mod waiver;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use faultlens_queries::netlist::ModelSettings;
use faultlens_queries::robustness::RobustnessSettings;
use serde::{Deserialize, Serialize};

pub use self::campaign::CampaignSection;
pub use self::coverage::{CoverageSettings, Weighting};
pub use self::probability::ProbabilitySettings;
pub use self::requirement::Requirement;
pub use self::rtl::{Recipe, RtlSettings};
pub use self::waiver::Waiver;
use crate::limits::TimeLimit;

/// The settings of one run: a project file or bare netlists, with the flags on top.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Project {
    #[serde(default)]
    pub version: FormatVersion,
    pub netlist: Vec<PathBuf>,
    #[serde(default)]
    pub liberty: Vec<PathBuf>,
    #[serde(default)]
    pub top: Option<String>,
    #[serde(default)]
    pub rtl: RtlSettings,
    #[serde(default)]
    pub model: ModelSettings,
    #[serde(default)]
    pub probability: ProbabilitySettings,
    #[serde(default)]
    pub robustness: RobustnessSettings,
    #[serde(default)]
    pub coverage: CoverageSettings,
    #[serde(default)]
    pub seed: u64,
    #[serde(default)]
    pub time_limit: TimeLimit,
    #[serde(default)]
    pub require: Vec<Requirement>,
    /// Where `robust` and `analyze` write their proofs, and where `check` reads them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub certificate: Option<PathBuf>,
    #[serde(default)]
    pub waivers: Vec<Waiver>,
    /// Faults per unit of time, by glob of component names.
    #[serde(default)]
    pub failure_rates: BTreeMap<String, f64>,
    #[serde(default)]
    pub campaign: CampaignSection,
}

impl Project {
    /// Whether `path` names a project file, not a netlist.
    pub fn is_project_file(path: &Path) -> bool {
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ron"))
    }

    /// Makes the paths, which are relative to the project file in `folder`, usable from here.
    pub fn rebase(&mut self, folder: &Path) {
        let inputs = self.netlist.iter_mut().chain(&mut self.liberty).chain(&mut self.rtl.include_dirs);
        for path in inputs.chain(&mut self.certificate).chain(&mut self.coverage.certificate) {
            *path = folder.join(&*path);
        }
        self.probability.rebase(folder);
        self.campaign.rebase(folder);
    }

    pub fn model_options(&self) -> ModelSettings {
        let mut settings: ModelSettings = self.model.clone();
        settings.top = self.top.clone().or(settings.top);
        settings
    }

    pub fn robustness_options(&self) -> RobustnessSettings {
        let mut settings: RobustnessSettings = self.robustness.clone();
        settings.seed = self.seed;
        settings
    }
}

/// The version of a RON format. Only the one that this program reads can be had.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "u32", into = "u32")]
pub struct FormatVersion;

const VERSION: u32 = 1;

impl TryFrom<u32> for FormatVersion {
    type Error = String;

    fn try_from(version: u32) -> Result<Self, String> {
        match version {
            VERSION => Ok(Self),
            _ => Err(format!("this file has format version {version}, and this faultlens reads version {VERSION}")),
        }
    }
}

impl From<FormatVersion> for u32 {
    fn from(_: FormatVersion) -> Self {
        VERSION
    }
}
