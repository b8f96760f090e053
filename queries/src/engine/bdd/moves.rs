//! Guesses a state's predecessor from steps seen before, which is far cheaper than asking the relation.

use crate::engine::{Lanes, System};
use crate::netlist::Bitwise;

/// Recent steps, one per lane: the latches that changed, and the inputs.
///
/// Deep states come from counters and timers, which make the same few changes again and again.
pub(super) struct Moves {
    changes: Vec<Lanes>,
    inputs: Vec<Lanes>,
    count: usize,
    values: Vec<Lanes>,
}

/// A state, and the inputs applied in it.
pub(super) struct Step {
    pub(super) state: Vec<bool>,
    pub(super) inputs: Vec<bool>,
}

impl Moves {
    pub(super) fn new(system: &System) -> Self {
        let zeros = |count: usize| vec![Lanes::ZERO; count];
        Self { changes: zeros(system.latches.len()), inputs: zeros(system.inputs.len()), count: 0, values: Vec::new() }
    }

    pub(super) fn learn(&mut self, step: &Step, after: &[bool]) {
        let lane: usize = self.count % Lanes::COUNT;
        for ((change, before), after) in self.changes.iter_mut().zip(&step.state).zip(after) {
            change.set(lane, before != after);
        }
        self.inputs.iter_mut().zip(&step.inputs).for_each(|(lanes, &value)| lanes.set(lane, value));
        self.count += 1;
    }

    /// A known move into `after`, from a state whose latches `is_wanted` accepts.
    pub(super) fn find(
        &mut self,
        system: &System,
        after: &[bool],
        is_wanted: impl Fn(&dyn Fn(usize) -> bool) -> bool,
    ) -> Option<Step> {
        self.values.resize(system.aig.nodes().len(), Lanes::ZERO);
        for ((latch, &change), &value) in system.latches.iter().zip(&self.changes).zip(after) {
            self.values[latch.state.node()] = change ^ Lanes::splat(value);
        }
        system.inputs.iter().zip(&self.inputs).for_each(|(input, &lanes)| self.values[input.node()] = lanes);
        let mut algebra = Bitwise::<Lanes>::default();
        system.aig.evaluate(&mut algebra, &mut self.values);
        let musts =
            system.latches.iter().zip(after).map(|(latch, &value)| latch.next ^ !value).chain([system.constraint]);
        let valid: Lanes =
            musts.fold(Lanes::first(self.count), |valid, lit| valid & lit.read(&mut algebra, &self.values));
        let before = |lane: usize, latch: usize| after[latch] != self.changes[latch].get(lane);
        let lane: usize = valid.ones().find(|&lane| is_wanted(&|latch| before(lane, latch)))?;
        Some(Step {
            state: (0..after.len()).map(|latch| before(lane, latch)).collect(),
            inputs: self.inputs.iter().map(|lanes| lanes.get(lane)).collect(),
        })
    }
}
