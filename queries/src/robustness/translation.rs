//! Carries runs of a former slice over to a new one, by the names of inputs and flip-flops.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::StartSet;
use super::labels::Labels;
use super::search::{Lab, follow};
use super::witness::{Place, Rows, Run, pack};

/// Per new input and flip-flop, its former position.
pub(super) struct Translation {
    inputs: Vec<Option<usize>>,
    flops: Vec<Option<usize>>,
    start: StartSet,
}

impl Translation {
    pub(super) fn new(old: &Labels, new: &Labels, start: StartSet) -> Self {
        Self { inputs: matches(&new.inputs, &old.inputs), flops: matches(&new.flops, &old.flops), start }
    }

    /// What the stimuli of `runs` do on the slice of `lab`. `None` if the budget ran out first.
    pub(super) fn runs(&self, lab: &mut Lab<'_>, runs: &[&Run]) -> Option<Vec<Run>> {
        let places: FxHashMap<*const Place, Arc<Place>> = self.places(lab, runs.iter().map(|run| &*run.place))?;
        let translate =
            |run: &&Run| Run { place: Arc::clone(&places[&Arc::as_ptr(&run.place)]), inputs: self.rows(&run.inputs) };
        Some(runs.iter().map(translate).collect())
    }

    fn rows(&self, old: &Rows) -> Rows {
        Rows::new(old.len(), self.inputs.len(), |row, input| {
            self.inputs[input].is_some_and(|column| old.get(row, column))
        })
    }

    /// Walks the ways to `ends` again, all legs of one generation side by side.
    fn places<'a>(
        &self,
        lab: &mut Lab<'_>,
        ends: impl Iterator<Item = &'a Place>,
    ) -> Option<FxHashMap<*const Place, Arc<Place>>> {
        let mut generations: Vec<Vec<&Place>> = Vec::new();
        let mut generation_of: FxHashMap<*const Place, usize> = FxHashMap::default();
        for end in ends {
            let unseen: Vec<&Place> =
                end.way_back().take_while(|&place| !generation_of.contains_key(&std::ptr::from_ref(place))).collect();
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
            let ends: Vec<Arc<Place>> = follow(lab.model, &legs, &mut lab.random);
            places.extend(generation.into_iter().map(std::ptr::from_ref).zip(ends));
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
