//! The good machine as the model checkers see it, and what they have proved about its states.

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::conjectures::{Conjecture, conjectures};
use super::explorer::Explorer;
use crate::engine::aig::{Aig, Lit};
use crate::engine::bdd::Reachability;
use crate::engine::pdr::{Cube, Pdr, Verdict};
use crate::engine::{Latch, Stimulus, System};
use crate::robustness::model::Model;
use crate::robustness::search::{Lab, Origin, Realization, follow};
use crate::robustness::witness::{Place, Rows, pack};

/// At least so many conjectures get a turn in the time for them.
const CONJECTURES_PER_TURN: u32 = 8;

/// It has one latch for each class of equal flip-flops.
pub(super) struct Reduced {
    pub(super) system: System,
    /// Per node of the machine.
    pub(super) good: Vec<Lit>,
    /// Per latch, its flip-flop.
    pub(super) flops: Vec<usize>,
    /// The latches that some latch depends on. The others, such as output registers and parity
    /// bits, would only swell the diagrams: one more cycle from the core gives their values.
    pub(super) core: Vec<usize>,
    /// The values that `core` can take, once all are known.
    pub(super) exact: Option<Reachability>,
    pub(super) pdr: Pdr,
    /// How often each conjecture was given up, or `None` if it is settled.
    attempts: FxHashMap<Conjecture, Option<u32>>,
}

impl Reduced {
    pub(super) fn new(model: &Model, equals: &[Lit]) -> Self {
        let machine = &model.machine;
        let Origin { graph: mut aig, state, .. } = Origin::tied(model, equals);
        let inputs: Vec<Lit> = machine.input_nodes().map(|_| aig.leaf()).collect();
        let good: Vec<Lit> = machine.unroll(&mut aig, &inputs, &state);
        let flops: Vec<usize> = (0..machine.flop_count())
            .filter(|&flop| equals[flop].node() == machine.flop_nodes().start + flop)
            .collect();
        let latch = |&flop: &usize| Latch {
            state: state[flop],
            next: machine.next[flop].translate(&good),
            init: machine.init[flop],
        };
        let latches: Vec<Latch> = flops.iter().map(latch).collect();
        let constraint: Lit = aig.all(machine.assumed.iter().map(|lit| lit.translate(&good)));
        let is_read: Vec<bool> = aig.cone(latches.iter().map(|latch| latch.next).chain([constraint]));
        let core: Vec<usize> = (0..latches.len()).filter(|&latch| is_read[latches[latch].state.node()]).collect();
        let system = System { aig, inputs, latches, constraint };
        Self {
            pdr: Pdr::new(system.clone(), Lit::TRUE),
            system,
            good,
            flops,
            core,
            exact: None,
            attempts: FxHashMap::default(),
        }
    }

    /// The system with only the latches of the core.
    pub(super) fn core_system(&self) -> System {
        let latches: Vec<Latch> = self.core.iter().map(|&latch| self.system.latches[latch]).collect();
        System { latches, ..self.system.clone() }
    }

    /// Tries to prove that the states which `explorer` misses are unreachable, or else hands it a way to them.
    /// Says whether it found either.
    pub(super) fn try_conjectures(&mut self, lab: &mut Lab<'_>, explorer: &Explorer) -> bool {
        let limit: Duration = lab.budget.remaining().map_or(Duration::MAX, |left| left / CONJECTURES_PER_TURN);
        let attempts =
            |conjecture: Conjecture| Some((self.attempts.get(&conjecture).copied().unwrap_or(Some(0))?, conjecture));
        let mut open: Vec<(u32, Conjecture)> =
            conjectures(lab, explorer, &self.flops).into_iter().filter_map(attempts).collect();
        open.sort_by_key(|&(attempts, _)| attempts);
        let (lemmas, mut places): (usize, Vec<Arc<Place>>) = (self.pdr.unreachable().len(), Vec::new());
        for (attempts, conjecture) in open {
            if lab.budget.is_spent() {
                break;
            }
            let outcome: Realization = lab.within(limit, |lab| self.reach(lab, conjecture.iter().copied()));
            self.attempts.insert(conjecture, matches!(outcome, Realization::Unknown).then_some(attempts + 1));
            if let Realization::Reached(place) = outcome {
                places.push(place);
            }
        }
        let has_news: bool = !places.is_empty() || self.pdr.unreachable().len() > lemmas;
        explorer.adopt(places);
        has_news
    }

    /// Holds in all reachable states. `graph` continues that of [`Self::system`].
    pub(super) fn invariant(&self, graph: &mut Aig) -> Lit {
        if let Some(exact) = &self.exact {
            return exact
                .encode(graph, &self.core.iter().map(|&latch| self.system.latches[latch].state).collect::<Vec<Lit>>());
        }
        let cubes: Vec<Lit> = self.pdr.unreachable().iter().map(|cube| graph.all(cube.iter().copied())).collect();
        !graph.any(cubes)
    }

    /// Holds where `state`, a literal per flip-flop, is in none of `cubes`.
    pub(super) fn outside(&self, graph: &mut Aig, state: &[Lit], cubes: &[Cube]) -> Lit {
        let mut lits: Vec<Lit> = vec![Lit::FALSE; self.flops.len() + 1];
        self.system.latches.iter().zip(&self.flops).for_each(|(latch, &flop)| lits[latch.state.node()] = state[flop]);
        let cubes: Vec<Lit> = cubes.iter().map(|cube| graph.all(cube.iter().map(|lit| lit.translate(&lits)))).collect();
        !graph.any(cubes)
    }

    /// Asks IC3 for a way to a state in which the given latches have the given values.
    pub(super) fn reach(&mut self, lab: &mut Lab<'_>, cube: impl Iterator<Item = (usize, bool)>) -> Realization {
        let goal: Vec<Lit> = cube.map(|(latch, value)| self.system.latches[latch].state ^ !value).collect();
        let verdict: Verdict = self.pdr.check(&goal, &lab.budget);
        lab.effort.sat_calls += self.pdr.take_calls();
        match verdict {
            Verdict::Reached(Stimulus { start, inputs }) => {
                Realization::Reached(self.place(lab, start.into_iter().enumerate(), &inputs[..inputs.len() - 1]))
            }
            Verdict::Unreachable => Realization::Unreachable,
            Verdict::Unknown => Realization::Unknown,
        }
    }

    /// The place that `inputs` lead to from the initial state in which the latches hold `start`.
    pub(super) fn place(
        &self,
        lab: &mut Lab<'_>,
        start: impl Iterator<Item = (usize, bool)>,
        inputs: &[Vec<bool>],
    ) -> Arc<Place> {
        let mut state: Vec<bool> = lab.model.machine.init.iter().map(|init| init.value().unwrap_or(false)).collect();
        start.for_each(|(latch, value)| state[self.flops[latch]] = value);
        let rows = Rows::new(inputs.len(), lab.model.machine.input_count, |row, input| inputs[row][input]);
        follow(lab.model, &[(Place::start(pack(state.len(), state.into_iter())), rows)], &mut lab.random).remove(0)
    }
}
