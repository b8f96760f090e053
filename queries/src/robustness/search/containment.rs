//! Proves whole groups of components at once, such as one copy of a TMR design.
//!
//! After its first frame, a fault lives only in the flip-flops that it can reach. If those may hold
//! anything at all without harm, no fault that stays among them can do harm.

use super::{Findings, Lab, Miter, Scene};
use crate::engine::aig::{Extension, Gates, Lit};
use crate::engine::sat::{Answer, Prover};
use crate::robustness::Proof;
use crate::robustness::facts::{Effect, NEVER, Source};
use crate::robustness::islands::{downstream_flops, stay_within};
use crate::robustness::model::{Member, Model, RegionId};

/// Groups, and what is proved of them in one scene.
pub struct Containment {
    groups: Vec<Group>,
}

struct Group {
    /// No other flip-flop depends on these.
    flops: Vec<u32>,
    /// The regions that reach no other flip-flop.
    regions: Vec<RegionId>,
    /// Frames 2 to this have no failure.
    sound_through: u32,
    clean_at: u32,
    /// Whether a failure was found possible, so that asking on is futile.
    is_leaky: bool,
    /// Whether it is safe, and the question of corruption was given up.
    has_gap: bool,
}

impl Containment {
    /// A group for each set of flip-flops that exchanges no data with the others.
    pub fn of_islands(model: &Model) -> Self {
        let mut groups: Vec<Group> = Vec::new();
        groups.resize_with(model.islands.count, || Group::new(Vec::new(), Vec::new()));
        model.islands.of_flop.iter().zip(0..).for_each(|(&island, flop)| groups[island].flops.push(flop));
        for (region, island) in model.region_ids().zip(&model.islands.of_region) {
            island.iter().for_each(|&island| groups[island].regions.push(region));
        }
        Self { groups }
    }

    /// One group: the flip-flops that `region` can ever reach.
    pub fn downstream_of(model: &Model, region: RegionId) -> Self {
        let flops: Vec<u32> = downstream_flops(&model.machine, model.region(region));
        let stays: Vec<bool> = stay_within(&model.machine, &model.regions, &flops);
        let regions: Vec<RegionId> = model.region_ids().filter(|region| stays[region.index()]).collect();
        Self { groups: vec![Group::new(flops, regions)] }
    }

    /// Whether every group was found able to cause a failure.
    pub fn is_leaky(&self) -> bool {
        self.groups.iter().all(|group| group.is_leaky)
    }

    pub fn flops(&self) -> Vec<u32> {
        self.groups.iter().flat_map(|group| group.flops.iter().copied()).collect()
    }

    /// Asks about each frame from 2 to `horizon`.
    pub fn prove_frames(
        &mut self,
        lab: &mut Lab<'_>,
        scene: &mut Scene,
        findings: &Findings,
        horizon: u32,
        conflicts: u64,
    ) {
        for group in &mut self.groups {
            while group.sound_through < horizon.min(group.clean_at)
                && group.is_worth_asking(lab.model, findings, horizon)
            {
                let frame: u32 = group.sound_through + 1;
                let [failure, corruption] = group.ask(lab, scene, frame, conflicts);
                if corruption == Answer::Impossible {
                    group.clean_at = frame;
                }
                if failure != Answer::Impossible {
                    break;
                }
                group.sound_through = frame;
            }
        }
    }

    /// Asks about all frames at once. No run of `scene` may ever leave its start set.
    pub fn prove_for_good(&mut self, lab: &mut Lab<'_>, scene: &mut Scene, findings: &Findings, conflicts: u64) {
        for group in &mut self.groups {
            if group.has_gap || group.sound_through < NEVER && group.is_worth_asking(lab.model, findings, NEVER) {
                let [failure, corruption] = group.ask(lab, scene, 1, conflicts);
                group.sound_through = if failure == Answer::Impossible { NEVER } else { group.sound_through };
                group.clean_at = if corruption == Answer::Impossible { 2 } else { group.clean_at };
                group.has_gap = group.sound_through == NEVER && corruption == Answer::Unknown;
            }
        }
    }

    /// Passes the proofs on to the components. Their first frame needs a proof of its own.
    pub fn apply(&self, model: &Model, findings: &mut Findings) {
        for group in self.groups.iter().filter(|group| group.sound_through > 1 || group.clean_at < NEVER) {
            for member in group.regions.iter().flat_map(|&region| model.region(region).members()) {
                let proved = &mut findings.proved[member.component.index()];
                if proved.sound_through >= 1 {
                    proved.exclude(Effect::Failure, group.sound_through, Source::Formal, Proof::Contained);
                }
                proved.exclude(Effect::Corruption, group.clean_at, Source::Formal, Proof::Contained);
            }
        }
    }
}

impl Group {
    fn new(flops: Vec<u32>, regions: Vec<RegionId>) -> Self {
        Self { flops, regions, sound_through: 1, clean_at: NEVER, is_leaky: false, has_gap: false }
    }

    fn is_worth_asking(&self, model: &Model, findings: &Findings, horizon: u32) -> bool {
        let mut members = self.regions.iter().flat_map(|&region| model.region(region).members());
        let fails_later = |member: Member| {
            (2..=self.sound_through.saturating_add(1)).contains(&findings.shown[member.component.index()].fails_at())
        };
        !self.is_leaky
            && !members.clone().any(fails_later)
            && members.any(|member| findings.is_open(member.component, Effect::Failure, horizon.min(NEVER - 1)))
    }

    /// Whether the group can cause a failure, and a corruption, in `frame` of the scene.
    fn ask(&mut self, lab: &mut Lab<'_>, scene: &mut Scene, frame: u32, conflicts: u64) -> [Answer; 2] {
        if lab.budget.is_spent() || !scene.unroll(lab.model, frame, &lab.budget) {
            return [Answer::Unknown; 2];
        }

        let prover: &mut Prover = &mut scene.provers[0];
        prover.limit(conflicts, &lab.budget);
        let mut miter = Miter::new(lab.model, Extension::new(&scene.graph), &scene.frames);
        miter.corrupt(&self.flops, frame);
        let answers: [Answer; 2] = [Effect::Failure, Effect::Corruption].map(|effect| {
            let goal: Lit = miter.goal(effect, frame..=frame);
            prover.ask(&miter.graph, &[goal, scene.legal])
        });
        prover.truncate(scene.graph.node_count());
        lab.effort.sat_calls += prover.take_calls();
        self.is_leaky = answers[0] == Answer::Possible;
        answers
    }
}
