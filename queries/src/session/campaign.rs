//! Asking for fault simulation on a workload.

use std::sync::Arc;

use parking_lot::Mutex;

use super::Session;
use crate::budget::Budget;
use crate::campaign::{
    self, Campaign, CampaignSettings, Checkpoint, FaultKind, FaultResult, FaultTrace, Memo, Plan, Selection, Workload,
};
use crate::db::Db;
use crate::robustness::Guide;
use crate::syntax::Diagnostic;

impl Session {
    /// Simulates the faults. When `budget` runs out, those that are not settled are unknown, and asking again carries
    /// on from there.
    pub fn campaign(
        &mut self,
        settings: &CampaignSettings,
        workload: &dyn Workload,
        budget: &Budget,
    ) -> Result<Arc<Campaign>, Vec<Diagnostic>> {
        let plan: Plan<'_> = campaign::plan(&mut self.db, self.project, settings, workload)?;
        let memo: Arc<Memo> = self.db.hints().get();
        let campaign: Campaign = plan.run(memo.find(&plan), budget).map_err(|error| vec![error])?;
        campaign.checkpoint().into_iter().for_each(|checkpoint| memo.keep(Arc::clone(checkpoint)));
        Ok(Arc::new(campaign))
    }

    /// The [key](Checkpoint::key) that the checkpoints of this campaign have.
    pub fn campaign_key(
        &mut self,
        settings: &CampaignSettings,
        workload: &dyn Workload,
    ) -> Result<String, Vec<Diagnostic>> {
        campaign::plan(&mut self.db, self.project, settings, workload).map(|plan| plan.key)
    }

    /// Lets [`Self::campaign`] carry on from `checkpoint`, if it is asked for the campaign and the shard that this is of.
    pub fn restore_campaign(&mut self, checkpoint: Checkpoint) {
        self.db.hints().get::<Memo>().keep(Arc::new(checkpoint));
    }

    /// The whole campaign, as far as `shards` have come. Those of other campaigns are ignored.
    pub fn merge_campaign(
        &mut self,
        settings: &CampaignSettings,
        workload: &dyn Workload,
        shards: &[Checkpoint],
    ) -> Result<Arc<Campaign>, Vec<Diagnostic>> {
        let plan: Plan<'_> = campaign::plan(&mut self.db, self.project, settings, workload)?;
        plan.merge(shards).map(Arc::new).map_err(|error| vec![error])
    }

    /// Lets the robustness analysis also look for failures in the states that the inputs of `workload` lead to from an
    /// initial state. That can settle an answer sooner, and changes none. Of `settings`, the choice of faults is ignored.
    pub fn guide_robustness(
        &mut self,
        settings: &CampaignSettings,
        workload: &dyn Workload,
    ) -> Result<(), Vec<Diagnostic>> {
        let mut settings: CampaignSettings = settings.clone();
        (settings.kind, settings.selection) = (FaultKind::Transient, Selection::Named(Vec::new()));
        let plan: Plan<'_> = campaign::plan(&mut self.db, self.project, &settings, workload)?;
        let guide: Guide = plan.guide(&*self.design()?).map_err(|error| vec![error])?;
        *self.db.hints().get::<Mutex<Option<Arc<Guide>>>>().lock() = Some(Arc::new(guide));
        Ok(())
    }

    /// The run of one fault of `campaign`, which is the answer for these settings and this workload.
    pub fn campaign_trace(
        &mut self,
        settings: &CampaignSettings,
        workload: &dyn Workload,
        campaign: &Campaign,
        fault: FaultResult,
    ) -> Result<FaultTrace, Vec<Diagnostic>> {
        let plan: Plan<'_> = campaign::plan(&mut self.db, self.project, settings, workload)?;
        plan.trace(campaign, fault).map_err(|error| vec![error])
    }
}
