//! Hands the witnesses of a slice on to the slices that an edit has made of it.
//!
//! Ids do not survive an edit, so inputs and flip-flops are matched by name. A wrong match costs
//! nothing but time: only the stimuli are taken over, and the new slice simulates them itself.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::StartSet;
use super::facts::Source;
use super::search::{Batch, Findings, Lab, Reach, follow};
use super::witness::{Place, Rows, Run, pack};
use crate::engine::Lanes;

/// Hashes of the names of a slice's inputs and flip-flops.
#[derive(Clone, Default)]
pub(super) struct Labels {
    pub(super) inputs: Vec<u64>,
    pub(super) flops: Vec<u64>,
}

/// The runs that the witnesses of a former slice used.
pub(super) struct Legacy {
    pub(super) labels: Labels,
    pub(super) runs: Vec<(StartSet, Vec<Arc<Run>>)>,
}

impl Legacy {
    /// Whether it came from much the same logic as a slice with `labels`.
    pub(super) fn is_related_to(&self, labels: &Labels) -> bool {
        let (own, other): (&[u64], &[u64]) = if labels.flops.is_empty() {
            (&self.labels.inputs, &labels.inputs)
        } else {
            (&self.labels.flops, &labels.flops)
        };
        let own: FxHashSet<u64> = own.iter().copied().collect();
        2 * other.iter().filter(|label| own.contains(label)).count() > own.len().min(other.len())
    }

    /// Tries its runs for `start` on the slice of `lab`, and returns where their faults now strike.
    pub(super) fn replay(
        &self,
        lab: &mut Lab<'_>,
        labels: &Labels,
        start: StartSet,
        findings: &mut Findings,
        horizon: u32,
    ) -> Vec<Arc<Place>> {
        let Some((_, runs)) = self.runs.iter().find(|(own, _)| *own == start) else { return Vec::new() };
        let translation = Translation {
            inputs: matches(&labels.inputs, &self.labels.inputs),
            flops: matches(&labels.flops, &self.labels.flops),
            start,
        };
        let Some(places) = translation.places(lab, runs) else { return Vec::new() };
        let mut runs: Vec<Run> = runs
            .iter()
            .map(|run| Run {
                place: Arc::clone(&places[&Arc::as_ptr(&run.place)]),
                inputs: translation.rows(&run.inputs),
            })
            .collect();
        runs.sort_by_key(|run| run.inputs.len());
        let judged = |run: &Run| (run.inputs.len() as u32).saturating_sub(lab.model.rules.alarm_delay);
        let long: &[Run] = &runs[runs.partition_point(|run| judged(run) <= horizon)..];
        let longest: u32 = runs.last().map_or(0, judged);
        let batches = (runs.chunks(Lanes::COUNT).map(|runs| (runs, Reach::EveryFrame(horizon)))).chain(
            long.chunks(Lanes::COUNT)
                .filter(|_| start == StartSet::Reachable)
                .map(|runs| (runs, Reach::Failure(longest))),
        );
        for (runs, reach) in batches {
            if lab.budget.is_spent() {
                break;
            }
            let mut batch = Batch::from_runs(lab.model, runs, reach.horizon(), lab.random);
            findings.simulate(lab, &mut batch, reach, Source::Replayed);
        }
        runs.into_iter().map(|run| run.place).collect()
    }
}

/// Per new input and flip-flop, its former position.
struct Translation {
    inputs: Vec<Option<usize>>,
    flops: Vec<Option<usize>>,
    start: StartSet,
}

impl Translation {
    fn rows(&self, old: &Rows) -> Rows {
        Rows::new(old.len(), self.inputs.len(), |row, input| {
            self.inputs[input].is_some_and(|column| old.get(row, column))
        })
    }

    /// Walks the ways of `runs` again, all legs of one generation side by side.
    fn places(&self, lab: &mut Lab<'_>, runs: &[Arc<Run>]) -> Option<FxHashMap<*const Place, Arc<Place>>> {
        let mut generations: Vec<Vec<&Place>> = Vec::new();
        let mut generation_of: FxHashMap<*const Place, usize> = FxHashMap::default();
        for run in runs {
            let unseen: Vec<&Place> = run
                .place
                .way_back()
                .take_while(|&place| !generation_of.contains_key(&std::ptr::from_ref(place)))
                .collect();
            for place in unseen.into_iter().rev() {
                let generation: usize =
                    place.previous.as_ref().map_or(0, |(before, _)| generation_of[&Arc::as_ptr(before)] + 1);
                generation_of.insert(place, generation);
                generations.resize_with(generations.len().max(generation + 1), Vec::new);
                generations[generation].push(place);
            }
        }
        let mut places: FxHashMap<*const Place, Arc<Place>> = FxHashMap::default();
        for generation in generations {
            if lab.budget.is_spent() {
                return None;
            }
            let leg = |old: &&Place| match &old.previous {
                Some((before, inputs)) => (Arc::clone(&places[&Arc::as_ptr(before)]), self.rows(inputs)),
                None => (self.start_like(lab, old), Rows::default()),
            };
            let legs: Vec<(Arc<Place>, Rows)> = generation.iter().map(leg).collect();
            places.extend(generation.into_iter().map(std::ptr::from_ref).zip(follow(lab.model, &legs, lab.random)));
        }
        Some(places)
    }

    fn start_like(&self, lab: &Lab<'_>, old: &Place) -> Arc<Place> {
        let bits = self.flops.iter().zip(&lab.model.machine.init).map(|(former, init)| {
            init.value()
                .filter(|_| self.start != StartSet::All)
                .unwrap_or_else(|| former.is_some_and(|flop| old.state.contains(flop)))
        });
        Place::start(pack(self.flops.len(), bits))
    }
}

fn matches(new: &[u64], old: &[u64]) -> Vec<Option<usize>> {
    let positions: FxHashMap<u64, usize> = old.iter().copied().zip(0..).collect();
    new.iter().map(|label| positions.get(label).copied()).collect()
}
