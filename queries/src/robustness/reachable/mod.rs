//! Closes the bounds on the reachable states, cheapest means first.
//!
//! Witnesses come from below: from long simulation, and from solvers started in the states that
//! it finds. Proofs come from above, under ever tighter invariants. Work goes in rounds; each gives
//! every means some more time than the last, and less to those that found nothing.

mod allowance;
mod conjectures;
mod cover;
mod explorer;
mod hunt;
mod induction;
mod realizer;
mod reduced;
mod simulation;
mod states;

use std::sync::Arc;

use allowance::{Allowance, Allowances};
use cover::Cover;
use explorer::Explorer;
use induction::Induction;
use states::{Diagram, Precision, StateSpace};

use super::Technique;
use super::facts::{Effect, NEVER, Proved, Shown};
use super::model::{Member, RegionId};
use super::search::{Findings, Lab, Reach, stretch};
use super::study::Study;
use super::witness::Place;
use crate::budget::{Canceller, StopReason};

/// Above this many nodes, the verdicts come before the bounds for shorter windows.
const LARGE_MACHINE: usize = 8_000;
/// Refining costs a run of IC3 for each component, so in the first rounds it is only for the last so many.
const FEW_COMPONENTS: usize = 16;
/// How often a round explores anew from the initial state, while much of the design has never been stirred.
const FRESH_STARTS: u32 = 2;
/// The longest that a fault is simulated in search of a late failure.
const MAX_TAIL: u32 = 1 << 14;

pub(super) struct ReachableSearch {
    explorer: Explorer,
    states: StateSpace,
    /// Covers every reachable state.
    cover: Option<Cover>,
    attempts: Induction,
    /// The last frame of interest.
    horizon: u32,
    round: u32,
    time: Allowances,
}

impl ReachableSearch {
    pub(super) fn new(lab: &mut Lab<'_>) -> Self {
        Self {
            explorer: Explorer::new(lab),
            states: StateSpace::new(lab.model),
            cover: None,
            attempts: Induction::default(),
            horizon: 1,
            round: 0,
            time: Allowances::new(lab.model.machine.nodes.len()),
        }
    }

    /// Takes note of states that were useful before.
    pub(super) fn visit(&mut self, places: Vec<Arc<Place>>) {
        self.explorer.adopt(places);
    }

    /// Works on all frames up to `horizon`, and on safety.
    pub(super) fn run_round(&mut self, lab: &mut Lab<'_>, study: &mut Study, horizon: u32, round: u32) {
        (self.horizon, self.round) = (horizon, round);
        self.time.renew(round);
        self.time.invariants.spend(lab, |lab| self.states.find_equivalences(lab));
        if let Some(diagram) = self.states.lend_diagram() {
            self.work_beside(diagram, lab, study);
            if self.states.precision() != Precision::Exact {
                return;
            }
            self.time.proofs.renew(round);
        }
        self.explore(lab, study);
        self.conclude(lab, &mut study.findings);
    }

    /// Works on the exact set of states while the other means do without it, until either makes the other needless.
    fn work_beside(&mut self, mut diagram: Diagram, lab: &mut Lab<'_>, study: &mut Study) {
        let (needless, mut steady, mut own): (Canceller, Lab<'_>, Lab<'_>) =
            (Canceller::default(), lab.fork(), lab.fork());
        own.budget = own.budget.also_cancelled_by(needless.clone());
        let (mut other, mut allowance): (Lab<'_>, Allowance) = (own.fork(), self.time.diagrams);
        // Where the diagram must wait its turn, the first round of the others is likelier to pay.
        let is_due: bool = self.round > 0 || lab.threads.count() > 1 && lab.model.machine.nodes.len() <= LARGE_MACHINE;
        lab.threads.join(
            || {
                let before: usize = self.open_count(&study.findings);
                // The first simulation is never cut short, so that easy faults get the same short traces in every run.
                self.explore(if self.round == 0 { &mut steady } else { &mut own }, study);
                self.conclude(&mut own, &mut study.findings);
                // Means that do so well should not wait for the diagram. It goes on in the next round.
                if 4 * self.open_count(&study.findings) <= before {
                    needless.cancel(StopReason::Cancelled);
                }
            },
            || {
                if is_due && allowance.spend(&mut other, |lab| diagram.advance(&lab.budget)) {
                    needless.cancel(StopReason::Cancelled);
                }
            },
        );
        (self.time.diagrams, lab.effort) = (allowance, lab.effort + steady.effort + own.effort);
        self.states.return_diagram(diagram);
    }

    /// The means that settle most components at little cost.
    fn explore(&mut self, lab: &mut Lab<'_>, study: &mut Study) {
        let reach: Reach = self.reach(lab, &study.findings);
        self.update_cover(lab, &mut study.findings);
        if lab.model.uses(Technique::Simulation) && self.states.precision() != Precision::Exact {
            self.simulate(lab, &mut study.findings, reach);
            self.update_cover(lab, &mut study.findings);
            study.confirm(lab.model, lab.threads, &lab.budget);
        }
    }

    /// The means for those that are left.
    fn conclude(&mut self, lab: &mut Lab<'_>, findings: &mut Findings) {
        let (round, reach): (u32, Reach) = (self.round, self.reach(lab, findings));
        self.settle_frames(lab, findings);
        if round > 1 && self.states.precision() != Precision::Exact {
            lab.report("searching for traces", findings, self.horizon);
            self.time.hunts.spend(lab, |lab| hunt::hunt(lab, &self.explorer, findings, reach, round));
        }
        // Until the verdict is known, a failure within the window is likelier than one after it.
        if round > 0 || findings.open_count(Reach::Window(self.horizon)) == 0 {
            self.decide_safety(lab, findings);
        }
    }

    /// Tries faults in the states that simulation reaches, and meanwhile asks why it misses others.
    fn simulate(&mut self, lab: &mut Lab<'_>, findings: &mut Findings, reach: Reach) {
        lab.report("simulating", findings, self.horizon);
        let (mut other, is_late): (Lab<'_>, bool) = (lab.fork(), self.round > 1 && self.open_count(findings) > 0);
        let (may_be_trapped, before): (bool, usize) =
            (is_late && is_poorly_explored(findings), findings.open_count(reach));
        let Self { time, states, explorer, round, .. } = self;
        let mut try_faults = |lab: &mut Lab<'_>, explorer: &Explorer, parts: u32| -> usize {
            time.simulation
                .spend_part(lab, parts, |lab| simulation::try_faults(lab, explorer, findings, reach, *round));
            findings.open_count(reach)
        };
        let mut left: usize = before;
        lab.threads.join(
            || left = try_faults(lab, explorer, if may_be_trapped { 1 + FRESH_STARTS } else { 1 }),
            || {
                if is_late {
                    time.conjectures.spend(&mut other, |lab| states.try_conjectures(lab, explorer));
                }
            },
        );
        lab.effort = lab.effort + other.effort;
        // How soon a search stirs a processor varies widely, so one that is stuck is best replaced.
        let mut best_gain: usize = before - left;
        for parts in (1..=FRESH_STARTS).rev().filter(|_| may_be_trapped) {
            let fresh = Explorer::new(lab);
            let gain: usize = left - try_faults(lab, &fresh, parts);
            left -= gain;
            if gain > best_gain {
                (*explorer, best_gain) = (fresh, gain);
            }
        }
    }

    fn settle_frames(&mut self, lab: &mut Lab<'_>, findings: &mut Findings) {
        let mut first: u32 = 1;
        while first <= self.horizon && !lab.budget.is_spent() {
            lab.report("proving", findings, self.horizon);
            let (frames, reach) = (stretch(first, self.horizon), self.reach(lab, findings));
            first = frames.end() + 1;
            // Early frames with hard questions must leave time for the later ones.
            let parts: u32 = if first <= self.horizon { 2 } else { 1 };
            let Some(cover) = &mut self.cover else { return };
            let campaign = cover.campaign(frames, reach, conflicts(self.round));
            let allowance: &mut Allowance = if cover.precision == Precision::Exact {
                &mut self.time.proofs
            } else {
                self.time.proofs.spend_part(lab, parts, |lab| cover.refute(lab, &campaign, findings));
                &mut self.time.refinement
            };

            let is_due: bool =
                cover.precision == Precision::Exact || self.round > 1 || findings.open_count(reach) <= FEW_COMPONENTS;
            if let Some(mut realizer) = self.states.realizer(cover.precision).filter(|_| is_due) {
                allowance.spend_part(lab, parts, |lab| cover.decide(lab, &campaign, findings, &mut realizer));
            }
        }
    }

    fn decide_safety(&mut self, lab: &mut Lab<'_>, findings: &mut Findings) {
        let open = |findings: &Findings| findings.open_count(Reach::Failure(NEVER));
        let regions: Vec<(RegionId, Vec<Member>)> = open_regions(lab, findings, self.horizon);
        if regions.is_empty() {
            return;
        }
        lab.report("deciding safety", findings, self.horizon);
        if let Some(cover) = &mut self.cover {
            self.time.groups.spend(lab, |lab| {
                let before: usize = open(findings);
                cover.prove_groups(lab, findings, &regions, conflicts(self.round));
                open(findings) < before
            });
        }
        if lab.model.uses(Technique::Simulation) {
            let tail: u32 = (4 * self.horizon).max(32).saturating_mul(1 << (2 * self.round).min(16)).min(MAX_TAIL);
            self.time.tails.spend(lab, |lab| simulation::follow_faults(lab, &self.explorer, findings, tail));
        }
        if let Some(reduced) = self.states.reduced() {
            self.time.induction.spend(lab, |lab| {
                let before: usize = open(findings);
                self.attempts.decide(lab, reduced, &self.explorer, findings, &regions);
                open(findings) < before
            });
        }
    }

    fn update_cover(&mut self, lab: &mut Lab<'_>, findings: &mut Findings) {
        let precision: Precision = self.states.precision();
        if self.cover.as_ref().is_none_or(|cover| cover.precision != precision) {
            self.cover = self.states.scene(lab).map(|scene| Cover::new(lab.model, scene, precision));
        }
        if let Some(cover) = &mut self.cover {
            cover.prove_islands(lab, findings, conflicts(self.round));
        }
    }

    fn reach(&self, lab: &Lab<'_>, findings: &Findings) -> Reach {
        let is_large: bool = lab.model.machine.nodes.len() > LARGE_MACHINE;
        if is_large && findings.open_count(Reach::Window(self.horizon)) > 0 {
            Reach::Window(self.horizon)
        } else {
            Reach::EveryFrame(self.horizon)
        }
    }

    fn open_count(&self, findings: &Findings) -> usize {
        findings.open_count(Reach::EveryFrame(self.horizon)) + findings.open_count(Reach::Failure(NEVER))
    }
}

/// The regions with components whose safety is open, in random order but those with a verdict first.
fn open_regions(lab: &mut Lab<'_>, findings: &Findings, horizon: u32) -> Vec<(RegionId, Vec<Member>)> {
    let open_members = |region: RegionId| -> (RegionId, Vec<Member>) {
        let members = lab.model.region(region).members();
        (
            region,
            members.filter(|member| findings.interest(member.component, Reach::Failure(NEVER)).is_some()).collect(),
        )
    };
    let mut regions: Vec<(RegionId, Vec<Member>)> =
        lab.model.region_ids().map(open_members).filter(|(_, members)| !members.is_empty()).collect();
    let may_fail_soon = |member: &Member| findings.is_open(member.component, Effect::Failure, horizon);
    regions.sort_by_cached_key(|(_, members)| (members.iter().any(may_fail_soon), lab.random.word()));
    regions
}

/// Whether many components have neither a witness of any kind nor a proof that they need none.
fn is_poorly_explored(findings: &Findings) -> bool {
    let is_blank = |(shown, proved): &(&Shown, &Proved)| shown.sighting().is_none() && proved.clean_at == NEVER;
    7 * findings.shown.iter().zip(&findings.proved).filter(is_blank).count() > findings.shown.len()
}

fn conflicts(round: u32) -> u64 {
    1_000 << round.min(40)
}
