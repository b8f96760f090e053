//! Carries runs of a former slice over to a new one, by the names of inputs and flip-flops.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::labels::Labels;
use crate::robustness::context::Context;
use crate::robustness::fault::StartSet;
use crate::robustness::simulation::follow;
use crate::robustness::status::{ReachedState, Rows, Run, pack};

/// Per new input and flip-flop, its former position.
pub struct Translation {
    pub inputs: Vec<Option<usize>>,
    pub flops: Vec<Option<usize>>,
    start: StartSet,
}

impl Translation {
    pub fn new(old: &Labels, new: &Labels, start: StartSet) -> Self {
        Self { inputs: matches(&new.inputs, &old.inputs), flops: matches(&new.flops, &old.flops), start }
    }

    /// What the stimuli of `runs` do on the slice of `context`. `None` if the budget ran out first.
    pub fn runs(&self, context: &mut Context<'_>, runs: &[&Run]) -> Option<Vec<Run>> {
        let places: FxHashMap<*const ReachedState, Arc<ReachedState>> =
            self.places(context, runs.iter().map(|run| &*run.place))?;
        let translate =
            |run: &&Run| Run { place: Arc::clone(&places[&Arc::as_ptr(&run.place)]), inputs: self.rows(&run.inputs) };
        Some(runs.iter().map(translate).collect())
    }

    fn rows(&self, old: &Rows) -> Rows {
        Rows::new(old.held_from(), self.inputs.len(), |row, input| {
            self.inputs[input].is_some_and(|column| old.get(row, column))
        })
        .held_until(old.len())
    }

    /// Walks the ways to `ends` again, all legs of one generation side by side.
    fn places<'a>(
        &self,
        context: &mut Context<'_>,
        ends: impl Iterator<Item = &'a ReachedState>,
    ) -> Option<FxHashMap<*const ReachedState, Arc<ReachedState>>> {
        let mut generations: Vec<Vec<&ReachedState>> = Vec::new();
        let mut generation_of: FxHashMap<*const ReachedState, usize> = FxHashMap::default();
        for end in ends {
            let unseen: Vec<&ReachedState> =
                end.way_back().take_while(|&place| !generation_of.contains_key(&std::ptr::from_ref(place))).collect();
            for place in unseen.into_iter().rev() {
                let generation: usize =
                    place.previous.as_ref().map_or(0, |(before, _)| generation_of[&Arc::as_ptr(before)] + 1);
                generation_of.insert(place, generation);
                generations.resize_with(generations.len().max(generation + 1), Vec::new);
                generations[generation].push(place);
            }
        }
        let mut places: FxHashMap<*const ReachedState, Arc<ReachedState>> = FxHashMap::default();
        for generation in generations {
            if context.budget.is_spent() {
                return None;
            }
            let leg = |old: &&ReachedState| match &old.previous {
                Some((before, inputs)) => (Arc::clone(&places[&Arc::as_ptr(before)]), self.rows(inputs)),
                None => (self.start_like(context, old), Rows::default()),
            };
            let legs: Vec<(Arc<ReachedState>, Rows)> = generation.iter().map(leg).collect();
            let longest: usize = legs.iter().map(|(_, rows)| rows.len()).max().unwrap_or(0);
            context.budget.charge(longest as u64 * context.model.cycle_cost());
            let ends: Vec<Arc<ReachedState>> = follow(context.model, &legs, &mut context.random);
            places.extend(generation.into_iter().map(std::ptr::from_ref).zip(ends));
        }
        Some(places)
    }

    fn start_like(&self, context: &Context<'_>, old: &ReachedState) -> Arc<ReachedState> {
        let bits = self.flops.iter().zip(&context.model.machine.init).map(|(former, init)| {
            init.value()
                .filter(|_| self.start != StartSet::All)
                .unwrap_or_else(|| former.is_some_and(|flop| old.state.contains(flop)))
        });
        ReachedState::start(pack(self.flops.len(), bits))
    }
}

fn matches(new: &[u64], old: &[u64]) -> Vec<Option<usize>> {
    let positions: FxHashMap<u64, usize> = old.iter().copied().zip(0..).collect();
    new.iter().map(|label| positions.get(label).copied()).collect()
}
