//! The faults in a set of states that no run leaves. What they cannot do there, they cannot do at all.

use std::ops::RangeInclusive;

use rustc_hash::FxHashSet;

use super::states::Precision;
use crate::robustness::Proof;
use crate::robustness::facts::{Effect, Shown};
use crate::robustness::model::{Member, Model, RegionId};
use crate::robustness::search::{Campaign, Containment, Findings, Lab, Reach, Realize, Scene};

pub(super) struct Cover {
    pub(super) precision: Precision,
    scene: Scene,
    islands: Containment,
    /// The closed sets of flip-flops that were tried as a group.
    tried_groups: FxHashSet<Vec<u32>>,
    /// What faults can do in these states. Asking again is futile until the set shrinks.
    suspected: Vec<Shown>,
}

impl Cover {
    pub(super) fn new(model: &Model, scene: Scene, precision: Precision) -> Self {
        Self {
            precision,
            scene,
            islands: Containment::of_islands(model),
            tried_groups: FxHashSet::default(),
            suspected: vec![Shown::default(); model.component_count()],
        }
    }

    pub(super) fn campaign(&self, frames: RangeInclusive<u32>, reach: Reach, conflicts: u64) -> Campaign<'static> {
        let proof: Proof = if self.precision == Precision::AllStates { Proof::AllStates } else { Proof::Invariant };
        Campaign { frames, effects: Effect::BOTH, spans_frames: false, reach, conflicts, proof }
    }

    /// Looks for proofs alone, since a solution may begin in an unreachable state. Says whether it found any.
    pub(super) fn refute(&mut self, lab: &mut Lab<'_>, campaign: &Campaign<'_>, findings: &mut Findings) -> bool {
        self.suspected.iter_mut().zip(&findings.shown).for_each(|(suspected, shown)| suspected.inherit(shown, None));
        let interests: Vec<bool> = findings.interests(campaign.reach);
        let campaign = Campaign { reach: Reach::EveryFrame(campaign.reach.horizon()), ..campaign.clone() };
        std::mem::swap(&mut self.suspected, &mut findings.shown);
        let proofs: usize = campaign.run_on(lab, &mut self.scene, findings, None, &interests).proofs;
        std::mem::swap(&mut self.suspected, &mut findings.shown);
        self.islands.apply(lab.model, findings);
        proofs > 0
    }

    /// Looks for proofs, and for witnesses that `realizer` finds a way to. Says whether it found any.
    pub(super) fn decide(
        &mut self,
        lab: &mut Lab<'_>,
        campaign: &Campaign<'_>,
        findings: &mut Findings,
        realizer: &mut dyn Realize,
    ) -> bool {
        let has_news: bool = campaign.run(lab, &mut self.scene, findings, Some(realizer)).any();
        self.islands.apply(lab.model, findings);
        has_news
    }

    pub(super) fn prove_islands(&mut self, lab: &mut Lab<'_>, findings: &mut Findings, conflicts: u64) {
        self.islands.prove_for_good(lab, &mut self.scene, findings, conflicts);
        self.islands.apply(lab.model, findings);
    }

    /// Tries, for each region, the flip-flops that it can ever reach as one group.
    pub(super) fn prove_groups(
        &mut self,
        lab: &mut Lab<'_>,
        findings: &mut Findings,
        regions: &[(RegionId, Vec<Member>)],
        conflicts: u64,
    ) {
        for (region, members) in regions {
            if lab.budget.is_spent() {
                return;
            }
            let is_hopeful = |member: &Member| {
                !findings.proved[member.component.index()].is_safe()
                    && self.suspected[member.component.index()].failure.is_none()
            };
            if !members.iter().any(is_hopeful) {
                continue;
            }
            let mut group = Containment::downstream_of(lab.model, *region);
            let flops: Vec<u32> = group.flops();
            if !self.tried_groups.contains(&flops) {
                group.prove_for_good(lab, &mut self.scene, findings, conflicts);
                group.apply(lab.model, findings);
                self.tried_groups.extend(group.is_leaky().then_some(flops));
            }
        }
    }
}
