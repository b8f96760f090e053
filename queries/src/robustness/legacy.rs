//! Hands the witnesses and refutations of a slice on to the slices that an edit has made of it.
//!
//! Of a witness, only the stimuli are taken over, and the new slice simulates them itself.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::StartSet;
use super::facts::{Effect, Shown, Source};
use super::labels::Labels;
use super::model::{Member, RegionId};
use super::search::{Batch, Findings, Lab, Reach, Refutations, Request, Tally};
use super::translation::Translation;
use super::witness::{Place, Run, Witness};
use crate::engine::Lanes;

/// How many names are compared to tell whether two slices are versions of one.
const NAMES_COMPARED: usize = 32;

/// What was found about a former slice.
pub(super) struct Legacy {
    labels: Arc<Labels>,
    /// By label, the position of each component.
    components: FxHashMap<u64, usize>,
    estates: Vec<Estate>,
}

/// What was found for one start set.
pub(super) struct Estate {
    pub(super) start: StartSet,
    /// Per component.
    pub(super) shown: Vec<Shown>,
    pub(super) refutations: Arc<Refutations>,
}

/// A former witness, for a component of the new slice.
struct Heirloom<'a> {
    region: RegionId,
    member: Member,
    /// What it showed.
    effect: Effect,
    frame: u32,
    /// How far its fault is followed.
    horizon: u32,
    witness: &'a Witness,
}

impl Legacy {
    pub(super) fn new(labels: Arc<Labels>, estates: Vec<Estate>) -> Self {
        Self { components: labels.components.iter().copied().zip(0..).collect(), labels, estates }
    }

    /// Whether it came from much the same logic as a slice with `labels`. An edit can join or split slices.
    pub(super) fn is_related_to(&self, labels: &Labels) -> bool {
        let step: usize = labels.components.len().div_ceil(NAMES_COMPARED).max(1);
        let shared: usize =
            labels.components.iter().step_by(step).filter(|label| self.components.contains_key(label)).count();
        2 * step * shared > self.components.len().min(labels.components.len())
    }

    pub(super) fn estate(&self, start: StartSet) -> Option<&Estate> {
        self.estates.iter().find(|estate| estate.start == start)
    }

    /// Tries its witnesses for `start` on the slice of `lab`, and returns where their faults now strike.
    pub(super) fn replay(
        &self,
        lab: &mut Lab<'_>,
        start: StartSet,
        findings: &mut Findings,
        horizon: u32,
    ) -> Vec<Arc<Place>> {
        let heirlooms: Vec<Heirloom<'_>> = self.heirlooms(lab, start, findings, horizon);

        let mut rest: &[Heirloom<'_>] = &heirlooms;
        // A run has a lane in every batch that needs it.
        let mut batches: Vec<(&[Heirloom<'_>], Vec<&Run>, Vec<usize>)> = Vec::new();
        while !rest.is_empty() {
            let (old, lanes): (Vec<&Run>, Vec<usize>) = fill_lanes(rest);
            let (first, others) = rest.split_at(lanes.len());
            batches.push((first, old, lanes));
            rest = others;
        }
        let old: Vec<&Run> = batches.iter().flat_map(|(_, old, _)| old).copied().collect();
        let runs: Vec<Run> = Translation::new(&self.labels, lab.labels, start).runs(lab, &old).unwrap_or_default();
        for ((heirlooms, _, lanes), runs) in batches.iter().zip(runs.chunks(Lanes::COUNT)) {
            try_own_runs(lab, findings, heirlooms, lanes, runs);
        }

        // Where the edit has spoilt a witness, that of another component may do.
        let mut is_lost: Vec<bool> = vec![false; lab.model.component_count()];
        for Heirloom { member: Member { component, .. }, effect, frame, .. } in heirlooms {
            is_lost[component.index()] = findings.shown[component.index()].is_improved_by(effect, frame);
        }
        for runs in runs.chunks(Lanes::COUNT) {
            let lost: Vec<Request> = findings.requests(lab.model, Reach::EveryFrame(horizon), |id| is_lost[id.index()]);
            if !lost.is_empty() && !lab.budget.is_spent() {
                let mut batch = Batch::from_runs(lab.model, runs, horizon, &mut lab.random);
                findings.probe(lab, &mut batch, lost, Source::Replayed);
            }
        }
        runs.into_iter().map(|run| run.place).collect()
    }

    /// The witnesses that would show something new. They are in the order of their regions, so that each
    /// region needs few batches, except that long runs come last.
    fn heirlooms(&self, lab: &Lab<'_>, start: StartSet, findings: &Findings, horizon: u32) -> Vec<Heirloom<'_>> {
        let heirloom = |(region, member): (RegionId, Member)| -> Option<Heirloom<'_>> {
            let former: usize = *self.components.get(&lab.labels.components[member.component.index()])?;
            let (effect, sighting) = self.estate(start)?.shown[former].sighting()?;
            let is_late: bool = effect == Effect::Failure && sighting.frame > horizon && start == StartSet::Reachable;
            let reach: Reach = if is_late { Reach::Failure(sighting.frame) } else { Reach::EveryFrame(horizon) };
            let horizon: u32 = findings.interest(member.component, reach)?;
            (findings.shown[member.component.index()].is_improved_by(effect, sighting.frame)).then_some(Heirloom {
                region,
                member,
                effect,
                frame: sighting.frame,
                horizon,
                witness: &sighting.witness,
            })
        };
        let members = |region: RegionId| lab.model.region(region).members().map(move |member| (region, member));
        let mut heirlooms: Vec<Heirloom<'_>> = lab.model.region_ids().flat_map(members).filter_map(heirloom).collect();
        heirlooms.sort_by_key(|heirloom| heirloom.horizon.max(horizon).next_power_of_two());
        heirlooms
    }
}

/// The runs of as many of the first `heirlooms` as one batch holds, and the lane of each of those.
fn fill_lanes<'a>(heirlooms: &[Heirloom<'a>]) -> (Vec<&'a Run>, Vec<usize>) {
    let (mut lane_of, mut runs): (FxHashMap<*const Run, usize>, Vec<&Run>) = Default::default();
    let lane = |heirloom: &Heirloom<'a>| -> Option<usize> {
        let lane: usize = *lane_of.entry(Arc::as_ptr(&heirloom.witness.run)).or_insert(runs.len());
        (lane < Lanes::COUNT).then_some(())?;
        runs.extend((lane == runs.len()).then_some(&*heirloom.witness.run));
        Some(lane)
    };
    let lanes: Vec<usize> = heirlooms.iter().map_while(lane).collect();
    (runs, lanes)
}

/// Simulates the fault of each heirloom in a batch of `runs`, where its own has the lane given.
fn try_own_runs(lab: &mut Lab<'_>, findings: &mut Findings, heirlooms: &[Heirloom<'_>], lanes: &[usize], runs: &[Run]) {
    if lab.budget.is_spent() {
        return;
    }
    let horizon: u32 = heirlooms.iter().map(|heirloom| heirloom.horizon).max().unwrap_or(1);
    let mut batch = Batch::from_runs(lab.model, runs, horizon, &mut lab.random);
    for (heirloom, &lane) in heirlooms.iter().zip(lanes).filter(|(heirloom, _)| heirloom.witness.flips.len() > 1) {
        batch.flips.push((heirloom.region, Lanes::span(lane, 1), heirloom.witness.flips.to_vec()));
    }
    let request = |heirlooms: &[Heirloom<'_>]| -> Request {
        (heirlooms[0].region, heirlooms.iter().map(|heirloom| Tally::new(heirloom.member, heirloom.horizon)).collect())
    };
    let requests: Vec<Request> = heirlooms.chunk_by(|a, b| a.region == b.region).map(request).collect();
    findings.probe(lab, &mut batch, requests, Source::Replayed);
}
