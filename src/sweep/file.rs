//! The sweep file.

use std::collections::BTreeSet;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};

use faultlens_queries::netlist::ModelSettings;
use faultlens_queries::robustness::RobustnessSettings;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::axes::Axes;
use super::point::Analysis;
use super::slurm::SlurmSettings;
use super::table::Layout;
use crate::limits::TimeLimit;
use crate::options::replace_list;
use crate::output::error::{Error, Result};
use crate::project::{CampaignSection, FormatVersion, ProbabilitySettings, Project};
use crate::workspace::Workspace;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sweep {
    #[serde(default, rename = "version")]
    _version: FormatVersion,
    /// Netlists, project files, and globs of either.
    pub circuits: Vec<String>,
    #[serde(default)]
    pub liberty: Vec<PathBuf>,
    #[serde(default)]
    pub top: Option<String>,
    #[serde(default)]
    model: ModelSettings,
    #[serde(default)]
    probability: ProbabilitySettings,
    #[serde(default)]
    robustness: RobustnessSettings,
    #[serde(default)]
    campaign: CampaignSection,
    /// Alarms of those circuits that have a net of the name.
    #[serde(default)]
    pub optional_alarms: Vec<String>,
    #[serde(default)]
    pub seed: Option<u64>,
    /// For each point.
    #[serde(default)]
    pub time_limit: Option<TimeLimit>,
    #[serde(default)]
    analyses: BTreeSet<Analysis>,
    /// The nets whose probabilities become columns.
    #[serde(default)]
    pub nets: Vec<String>,
    #[serde(default)]
    pub axes: Axes,
    /// Whether each point starts from an empty database.
    #[serde(default)]
    pub cold: bool,
    #[serde(default)]
    pub repetitions: Option<NonZeroU32>,
    #[serde(default)]
    pub table: Layout,
    #[serde(default)]
    pub slurm: SlurmSettings,
    #[serde(skip)]
    written: Written,
}

/// The fields that the file spells out. Only those override a circuit's own project file.
#[derive(Default, Deserialize)]
#[serde(default, rename = "Sweep")]
struct Written {
    model: Option<ron::Value>,
    probability: Option<ron::Value>,
    robustness: Option<ron::Value>,
    campaign: Option<ron::Value>,
}

impl Sweep {
    /// Reads the file at `path`, whose own paths are relative to `base`.
    pub fn read(path: &Path, base: &Path) -> Result<Self> {
        let mut workspace = Workspace::default();
        let read =
            workspace.read_ron(path).and_then(|sweep: Self| Ok(Self { written: workspace.read_ron(path)?, ..sweep }));
        let mut sweep: Self = workspace.check(read)?;
        sweep.liberty.iter_mut().for_each(|library| *library = base.join(&*library));
        sweep.probability.rebase(base);
        sweep.campaign.rebase(base);
        Ok(sweep)
    }

    /// Those listed, or else robustness, and probabilities or a campaign too if the file has settings for them.
    pub fn analyses(&self) -> BTreeSet<Analysis> {
        if !self.analyses.is_empty() {
            return self.analyses.clone();
        }
        let asks: bool = self.written.probability.is_some() || !self.nets.is_empty() || self.axes.varies_probability();
        let simulates: bool = self.written.campaign.is_some() || self.axes.varies_campaign();
        let further = [asks.then_some(Analysis::Probability), simulates.then_some(Analysis::Campaign)];
        [Analysis::Robustness].into_iter().chain(further.into_iter().flatten()).collect()
    }

    /// Puts the sweep's settings over those of a circuit.
    pub fn apply(&self, project: &mut Project) -> Result<()> {
        replace_list(&mut project.liberty, &self.liberty);
        project.top = self.top.clone().or(project.top.take());
        project.seed = self.seed.unwrap_or(project.seed);
        project.time_limit = self.time_limit.unwrap_or(project.time_limit);
        overlay(&mut project.model, &self.model, self.written.model.as_ref())
            .and_then(|()| overlay(&mut project.probability, &self.probability, self.written.probability.as_ref()))
            .and_then(|()| overlay(&mut project.robustness, &self.robustness, self.written.robustness.as_ref()))
            .and_then(|()| overlay(&mut project.campaign, &self.campaign, self.written.campaign.as_ref()))
            .map_err(Error::message)
    }
}

/// Copies to `base` the fields of `top` that `written` has.
fn overlay<T: Serialize + DeserializeOwned>(
    base: &mut T,
    top: &T,
    written: Option<&ron::Value>,
) -> serde_json::Result<()> {
    let Some(ron::Value::Map(written)) = written else { return Ok(()) };
    let (mut merged, top): (Value, Value) = (serde_json::to_value(&*base)?, serde_json::to_value(top)?);
    for field in written.keys() {
        if let ron::Value::String(field) = field {
            merged[field] = top[field].clone();
        }
    }
    *base = serde_json::from_value(merged)?;
    Ok(())
}
