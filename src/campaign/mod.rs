//! Fault simulation with a project's settings: it opens the files, keeps checkpoints, and sums up the outcomes.

mod fault_list;
mod folder;
mod record;
mod summary;
mod wording;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use faultlens_queries::Budget;
use faultlens_queries::campaign::{Campaign, CampaignSettings, Checkpoint, Selection};
use faultlens_queries::syntax::{Code, Diagnostic};
use serde::{Deserialize, Serialize};

use self::fault_list::FaultList;
pub use self::record::CampaignRecord;
pub use self::summary::{Latency, Register, Share, Summary, Tally};
pub use self::wording::meaning;
use crate::output::error::Result;
use crate::project::{CampaignSection, Project};
use crate::waveform::Recording;
use crate::workspace::Workspace;

const BAD_REQUEST: Code = Code("E0959");

/// A question, with its workload open.
pub struct Request {
    pub settings: CampaignSettings,
    pub workload: Recording,
    list: Option<FaultList>,
}

/// One part of a campaign, and the folder that keeps how far it has come.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Part {
    pub folder: PathBuf,
    /// Which of how many, counted from 0.
    pub shard: (u32, u32),
}

/// Gives the robustness analysis the states of the project's workload to search from, if it has one.
pub fn guide_robustness(workspace: &mut Workspace) -> Result<()> {
    if workspace.project.campaign.workload.is_none() {
        return Ok(());
    }
    let Request { settings, workload, .. } = Request::selecting(&workspace.project, Selection::All)?;
    workspace.ask(|session| session.guide_robustness(&settings, &workload))
}

impl Request {
    /// The campaign that `project` describes.
    pub fn new(project: &Project) -> Result<Self> {
        let CampaignSection { faults, sample, margin, .. } = &project.campaign;
        let list: Option<FaultList> = faults.as_deref().map(FaultList::read).transpose()?;
        let selection: Selection = match (&list, *sample, *margin) {
            (None, None, None) => Selection::All,
            (Some(list), None, None) => Selection::Named(list.names()),
            (None, Some(size), None) => Selection::Sample(size),
            (None, None, Some(margin)) => Selection::Margin(margin),
            _ => {
                let problem = Diagnostic::new(BAD_REQUEST, "`faults`, `sample` and `margin` each choose the faults");
                return Err(problem.help("keep one of them").into());
            }
        };
        Ok(Self { list, ..Self::selecting(project, selection)? })
    }

    /// The same with another choice of faults.
    pub fn selecting(project: &Project, selection: Selection) -> Result<Self> {
        let section: &CampaignSection = &project.campaign;
        let path: &Path = section.workload.as_deref().ok_or_else(|| {
            Diagnostic::new(BAD_REQUEST, "a campaign needs a workload").help(
                "pass --workload with a VCD or FST of your test bench, or write `campaign: (workload: \"tb.vcd\")`",
            )
        })?;
        let mut settings = CampaignSettings::new(section.kind, &project.robustness_options());
        settings.selection = selection;
        settings.sites.clone_from(&section.sites);
        settings.confidence = section.confidence.unwrap_or(settings.confidence);
        settings.clock.clone_from(&section.vcd_clock);
        settings.scope = section.vcd_scope.clone().or_else(|| project.probability.0.vcd_scope.clone());
        (settings.first_cycle, settings.last_cycle) = (section.first_cycle, section.last_cycle);
        settings.x_value = section.x_value;
        Ok(Self { settings, workload: Recording::open(path)?, list: None })
    }

    pub fn run(&self, workspace: &mut Workspace, budget: &Budget) -> Result<Arc<Campaign>> {
        let answer = workspace.session.campaign(&self.settings, &self.workload, budget);
        workspace.check(answer.map_err(|problems| self.located(problems)))
    }

    /// Carries on from what the folder has of `part`, and stores how far it came.
    pub fn run_part(&mut self, workspace: &mut Workspace, part: &Part, budget: &Budget) -> Result<Arc<Campaign>> {
        self.settings.shard = part.shard;
        let key: String = self.key(workspace)?;
        folder::create(&part.folder)?;
        folder::load(part, &key)?.into_iter().for_each(|stored| workspace.session.restore_campaign(stored));
        let campaign: Arc<Campaign> = self.run(workspace, budget)?;
        campaign.checkpoint().into_iter().try_for_each(|checkpoint| folder::save(part, checkpoint))?;
        Ok(campaign)
    }

    /// Whether the folder has all of `part`.
    pub fn is_done(&self, workspace: &mut Workspace, part: &Part) -> Result<bool> {
        Ok(folder::load(part, &self.key(workspace)?)?.is_some_and(|stored| stored.is_finished()))
    }

    /// The whole campaign, as far as the parts in `folders` have come.
    pub fn merge(&self, workspace: &mut Workspace, folders: &[&Path]) -> Result<Arc<Campaign>> {
        let (key, mut parts): (String, Vec<Checkpoint>) = (self.key(workspace)?, Vec::new());
        for folder in folders {
            parts.extend(folder::load_all(folder, &key)?);
        }
        workspace.ask(|session| session.merge_campaign(&self.settings, &self.workload, &parts))
    }

    fn key(&self, workspace: &mut Workspace) -> Result<String> {
        workspace.ask(|session| session.campaign_key(&self.settings, &self.workload))
    }

    fn located(&self, problems: Vec<Diagnostic>) -> Vec<Diagnostic> {
        let Some(list) = &self.list else { return problems };
        problems.into_iter().map(|problem| list.located(problem)).collect()
    }
}
