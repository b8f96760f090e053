//! Closes the bounds on the reachable states, cheapest means first.
//!
//! Witnesses come from below: from long simulation, and from solvers started in the states that
//! it finds. Proofs come from above, under ever tighter invariants. Work goes in rounds; each gives
//! every means some more time than the last, and less to those that found nothing.

mod allowance;
mod explorer;
mod induction;
mod states;

use std::sync::Arc;
use std::time::Duration;

use allowance::Allowance;
use explorer::Explorer;
use induction::Induction;
use rustc_hash::FxHashSet;
use states::{Precision, StateSpace};

use super::facts::{Effect, Proved, Shown, Source};
use super::model::{Member, RegionId};
use super::search::{Campaign, Containment, Findings, Lab, Origin, Reach, Scene};
use super::study::Study;
use super::witness::Place;
use super::{Proof, Technique};

/// Above this many nodes, the verdicts come before the bounds for shorter windows.
const LARGE_MACHINE: usize = 8_000;
/// The longest that a fault is simulated in search of a late failure.
const MAX_TAIL: u32 = 1 << 14;

pub(super) struct ReachableSearch {
    explorer: Explorer,
    states: StateSpace,
    /// Covers every reachable state.
    cover: Option<Cover>,
    attempts: Induction,
    round: u32,
    simulation: Allowance,
    invariants: Allowance,
    diagrams: Allowance,
    proofs: Allowance,
    refinement: Allowance,
    hunts: Allowance,
    groups: Allowance,
    tails: Allowance,
    induction: Allowance,
}

/// The faults in a set of states that no run leaves.
struct Cover {
    precision: Precision,
    scene: Scene,
    islands: Containment,
    /// The closed sets of flip-flops that were tried as a group.
    tried_groups: FxHashSet<Vec<u32>>,
    /// What faults can do in these states. Asking again is futile until the set shrinks.
    suspected: Vec<Shown>,
}

impl ReachableSearch {
    pub(super) fn new(lab: &mut Lab<'_>) -> Self {
        let unit = Duration::from_micros(3 * lab.model.machine.nodes.len() as u64).max(Duration::from_millis(25));
        let share = |units: u32| Allowance::new(units * unit);
        Self {
            explorer: Explorer::new(lab),
            states: StateSpace::new(lab.model),
            cover: None,
            attempts: Induction::default(),
            round: 0,
            simulation: share(8),
            invariants: share(8),
            diagrams: share(6),
            proofs: share(6),
            refinement: share(2),
            hunts: share(3),
            groups: share(2),
            tails: share(2),
            induction: share(2),
        }
    }

    /// Takes note of states that were useful before.
    pub(super) fn visit(&mut self, places: Vec<Arc<Place>>) {
        self.explorer.adopt(places);
    }

    /// The work that serves all frames up to `horizon`.
    pub(super) fn begin_round(&mut self, lab: &mut Lab<'_>, study: &mut Study, horizon: u32, round: u32) {
        self.round = round;
        let Self { simulation, invariants, diagrams, proofs, refinement, hunts, groups, tails, induction, .. } = self;
        for allowance in [simulation, invariants, diagrams, proofs, refinement, hunts, groups, tails, induction] {
            allowance.renew(round);
        }
        let reach: Reach = reach(lab, &study.findings, horizon);

        self.invariants.spend(lab, |lab| self.states.find_equivalences(lab));
        self.update_cover(lab, &mut study.findings);
        if lab.model.uses(Technique::Simulation) && !self.is_exact() {
            self.simulation.spend(lab, |lab| self.explorer.simulate(lab, &mut study.findings, reach, round));
            study.confirm(lab.model, lab.threads, &lab.budget);
        }
        if round > 0 {
            self.diagrams.spend(lab, |lab| self.states.enumerate(lab));
            self.update_cover(lab, &mut study.findings);
        }
        if round > 1 && !self.is_exact() {
            self.hunts.spend(lab, |lab| hunt(lab, &mut self.explorer, &mut study.findings, reach, round));
        }
    }

    pub(super) fn settle(&mut self, lab: &mut Lab<'_>, findings: &mut Findings, frame: u32, horizon: u32) {
        let Some(cover) = &mut self.cover else { return };
        let proof: Proof = if cover.precision == Precision::AllStates { Proof::AllStates } else { Proof::Invariant };
        let reach: Reach = reach(lab, findings, horizon);
        let campaign = Campaign {
            frame,
            effects: Effect::BOTH,
            spans_frames: false,
            reach,
            conflicts: conflicts(self.round),
            proof,
        };
        // An early frame with hard questions must leave time for the later ones.
        let parts: u32 = (horizon - frame + 1).min(2);
        if cover.precision != Precision::Exact {
            cover
                .suspected
                .iter_mut()
                .zip(&findings.shown)
                .for_each(|(suspected, shown)| suspected.inherit(shown, None));
            let interests: Vec<bool> = findings.interests(reach);
            std::mem::swap(&mut cover.suspected, &mut findings.shown);
            let campaign = Campaign { reach: Reach::EveryFrame(horizon), ..campaign };
            self.proofs.spend_part(lab, parts, |lab| {
                campaign.run_on(lab, &mut cover.scene, findings, None, &interests).proofs > 0
            });
            std::mem::swap(&mut cover.suspected, &mut findings.shown);
        }
        let allowance: Option<&mut Allowance> = match cover.precision {
            Precision::Exact => Some(&mut self.proofs),
            _ => (self.round > 1).then_some(&mut self.refinement),
        };
        if let (Some(allowance), Some(mut realizer)) = (allowance, self.states.realizer(cover.precision)) {
            allowance
                .spend_part(lab, parts, |lab| campaign.run(lab, &mut cover.scene, findings, Some(&mut realizer)).any());
        }
        cover.islands.apply(lab.model, findings);
    }

    pub(super) fn decide_safety(&mut self, lab: &mut Lab<'_>, findings: &mut Findings, horizon: u32) {
        // Groups are proved from the second frame on.
        self.settle(lab, findings, 1, horizon);
        let open = |findings: &Findings| findings.open_count(Reach::Failure(u32::MAX));
        // Until the verdict is known, a failure within the window is likelier than one after it.
        let has_verdicts: bool = findings.open_count(Reach::Window(horizon)) == 0;
        if self.round == 0 && !has_verdicts {
            return;
        }
        let regions: Vec<(RegionId, Vec<Member>)> = open_regions(lab, findings, horizon);
        if let Some(cover) = &mut self.cover {
            self.groups.spend(lab, |lab| {
                let before: usize = open(findings);
                cover.prove_groups(lab, findings, &regions, conflicts(self.round));
                open(findings) < before
            });
        }
        if lab.model.uses(Technique::Simulation) {
            let tail: u32 = (4 * horizon).max(32).saturating_mul(1 << (2 * self.round).min(16)).min(MAX_TAIL);
            self.tails.spend(lab, |lab| self.explorer.follow_faults(lab, findings, tail));
        }
        if let Some(reduced) = self.states.reduced() {
            self.induction.spend(lab, |lab| {
                let before: usize = open(findings);
                self.attempts.decide(lab, reduced, &self.explorer, findings, &regions);
                open(findings) < before
            });
        }
    }

    fn is_exact(&self) -> bool {
        self.cover.as_ref().is_some_and(|cover| cover.precision == Precision::Exact)
    }

    fn update_cover(&mut self, lab: &mut Lab<'_>, findings: &mut Findings) {
        let precision: Precision = self.states.precision();
        if self.cover.as_ref().is_none_or(|cover| cover.precision != precision) {
            self.cover = self.states.scene(lab).map(|scene| Cover {
                precision,
                scene,
                islands: Containment::of_islands(lab.model),
                tried_groups: FxHashSet::default(),
                suspected: vec![Shown::default(); lab.model.component_count()],
            });
        }
        if let Some(cover) = &mut self.cover {
            cover.islands.prove_for_good(lab, &mut cover.scene, findings, conflicts(self.round));
            cover.islands.apply(lab.model, findings);
        }
    }
}

impl Cover {
    /// Tries, for each region, the flip-flops that it can ever reach as one group.
    fn prove_groups(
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

/// Asks the solver for faults near states that are known to be reachable. What it cannot find there proves nothing.
fn hunt(lab: &mut Lab<'_>, explorer: &mut Explorer, findings: &mut Findings, reach: Reach, round: u32) -> bool {
    let proved: Vec<Proved> = findings.proved.clone();
    let limit: Duration = lab.budget.remaining().unwrap_or(Duration::MAX) / 3;
    let mut has_news: bool = false;
    while !lab.budget.is_spent() && findings.open_count(reach) > 0 {
        let lab: &mut Lab<'_> = &mut lab.within(limit);
        let (origin, lead_in): (Origin, usize) = match lab.random.below(4) {
            0 => (Origin::initial(lab.model), lab.random.below(4 * round as usize)),
            _ => (Origin::at(explorer.any_place(lab.random)), lab.random.below(3 * round as usize)),
        };
        let Some(mut scene) = Scene::new(lab.model, origin, lead_in as u32, &lab.budget) else { break };
        for (frame, effects) in [(1, Effect::BOTH), (reach.horizon(), &[Effect::Failure][..])] {
            let campaign = Campaign {
                frame,
                effects,
                spans_frames: true,
                reach,
                conflicts: 100 * u64::from(round),
                proof: Proof::Invariant,
            };
            has_news |= campaign.run(lab, &mut scene, findings, None).witnesses > 0;
        }
        findings.proved.clone_from(&proved);
    }
    explorer.adopt_witnesses(findings, Source::Formal);
    has_news
}

/// The regions with components whose safety is open, in random order but those with a verdict first.
fn open_regions(lab: &mut Lab<'_>, findings: &Findings, horizon: u32) -> Vec<(RegionId, Vec<Member>)> {
    let open_members = |region: RegionId| -> (RegionId, Vec<Member>) {
        let members = lab.model.region(region).members();
        (
            region,
            members.filter(|member| findings.interest(member.component, Reach::Failure(u32::MAX)).is_some()).collect(),
        )
    };
    let mut regions: Vec<(RegionId, Vec<Member>)> =
        lab.model.region_ids().map(open_members).filter(|(_, members)| !members.is_empty()).collect();
    let may_fail_soon = |member: &Member| findings.is_open(member.component, Effect::Failure, horizon);
    regions.sort_by_cached_key(|(_, members)| (members.iter().any(may_fail_soon), lab.random.word()));
    regions
}

fn reach(lab: &Lab<'_>, findings: &Findings, horizon: u32) -> Reach {
    let is_large: bool = lab.model.machine.nodes.len() > LARGE_MACHINE;
    if is_large && findings.open_count(Reach::Window(horizon)) > 0 {
        Reach::Window(horizon)
    } else {
        Reach::EveryFrame(horizon)
    }
}

fn conflicts(round: u32) -> u64 {
    1_000 << round.min(40)
}
