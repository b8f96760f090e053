//! The good machine as the model checkers see it: without the flip-flops that relations give in terms of others.

use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use crate::budget::cost;
use crate::engine::aig::{Aig, Lit};
use crate::engine::bdd::Reachability;
use crate::engine::pdr::{Cube, Pdr, Verdict};
use crate::engine::{Lanes, Latch, Stimulus, System};
use crate::robustness::context::Context;
use crate::robustness::fault::Model;
use crate::robustness::simulation::follow;
use crate::robustness::status::{Invariant, ReachedState, Rows, StateCube, StateSet, outside_cubes, pack};

pub struct Reduced {
    pub system: System,
    /// Per node of the machine.
    pub good: Vec<Lit>,
    /// Per latch, its flip-flop.
    pub flops: Vec<usize>,
    /// The latches that some latch depends on. The others, such as output registers and parity
    /// bits, would only swell the diagrams: one more cycle from the core gives their values.
    pub core: Vec<usize>,
    /// The search that has found all values of `core`.
    pub exact: OnceLock<Mutex<Reachability>>,
    pdr: Mutex<Pdr>,
    /// The cubes that were known before, which its PDR takes for granted.
    given: Vec<StateCube>,
}

/// Whether some state with given values is reachable.
pub enum Concretization {
    Reached(Arc<ReachedState>),
    Unreachable,
    Unknown,
}

impl Reduced {
    pub fn new(model: &Model, invariant: &Invariant) -> Self {
        let (machine, mut aig) = (&model.machine, Aig::default());
        let state: Vec<Lit> = invariant.state(&mut aig);
        let inputs: Vec<Lit> = machine.input_nodes().map(|_| aig.leaf()).collect();
        let good: Vec<Lit> = machine.unroll_given(&mut aig, &inputs, &state, &invariant.relations.constant_gates);
        let flops: Vec<usize> =
            (0..machine.flop_count()).filter(|&flop| invariant.relations.sums[flop].is_none()).collect();
        let latch = |&flop: &usize| Latch {
            state: state[flop],
            next: machine.next[flop].translate(&good),
            init: machine.init[flop],
        };
        let latches: Vec<Latch> = flops.iter().map(latch).collect();
        let constraint: Lit = aig.all(machine.assumed.iter().map(|lit| lit.translate(&good)));
        let is_read: Vec<bool> = aig.cone(latches.iter().map(|latch| latch.next).chain([constraint]));
        let core: Vec<usize> = (0..latches.len()).filter(|&latch| is_read[latches[latch].state.node()]).collect();
        let granted: Lit = outside_cubes(&mut aig, &state, &invariant.cubes);
        let system = System { aig, inputs, latches, constraint };
        let (pdr, given) = (Mutex::new(Pdr::new(system.clone(), granted)), invariant.cubes.clone());
        Self { system, good, flops, core, exact: OnceLock::new(), pdr, given }
    }

    /// The system with only the latches of the core.
    pub fn core_system(&self) -> System {
        let latches: Vec<Latch> = self.core.iter().map(|&latch| self.system.latches[latch]).collect();
        System { latches, ..self.system.clone() }
    }

    /// Keeps a complete search of the core, for its traces, and returns its states.
    pub fn adopt_exact(&self, search: Reachability) -> StateSet {
        let mut graph = Aig::default();
        let state: Vec<Lit> = self.core.iter().map(|_| graph.leaf()).collect();
        let holds: Lit = search.encode(&mut graph, &state);
        self.exact.get_or_init(|| Mutex::new(search));
        let flops: Vec<u32> = self.core.iter().map(|&latch| self.flops[latch] as u32).collect();
        StateSet { graph, holds, is_partial: flops.len() < self.flops.len(), flops }
    }

    /// The cubes that are proved unreachable. The list only grows.
    pub fn unreachable(&self) -> Vec<StateCube> {
        // The latches are the first leaves.
        let cube =
            |cube: &Cube| cube.iter().map(|lit| (self.flops[lit.node() - 1] as u32, !lit.is_inverted())).collect();
        self.given.iter().cloned().chain(self.pdr.lock().unreachable().iter().map(cube)).collect()
    }

    /// Asks PDR for a way to a state in which the given latches have the given values.
    pub fn reach(&self, context: &mut Context<'_>, cube: impl Iterator<Item = (usize, bool)>) -> Concretization {
        let goal: Vec<Lit> = cube.map(|(latch, value)| self.system.latches[latch].state ^ !value).collect();
        let mut pdr = self.pdr.lock();
        let verdict: Verdict = pdr.check(&goal, &context.budget);
        context.count_sat_calls(pdr.take_calls());
        match verdict {
            Verdict::Reached(Stimulus { start, inputs }) => {
                Concretization::Reached(self.place(context, start.into_iter().enumerate(), &inputs[..inputs.len() - 1]))
            }
            Verdict::Unreachable => Concretization::Unreachable,
            Verdict::Unknown => Concretization::Unknown,
        }
    }

    /// Tries to prove that the latches which are 0 in all `samples` of the machine's states stay so, as do those of a
    /// timer above its end.
    pub fn bound_counters(&self, context: &mut Context<'_>, samples: &[Vec<Lanes>]) {
        let is_sampled = |cube: &[Lit]| {
            context.budget.charge(cost::GATE * (cube.len() * samples.len()) as u64);
            let holds =
                |state: &[Lanes], lit: &Lit| state[self.flops[lit.node() - 1]] ^ Lanes::splat(lit.is_inverted());
            samples.iter().any(|state| cube.iter().fold(Lanes::ONES, |lanes, lit| lanes & holds(state, lit)).any())
        };
        let mut pdr = self.pdr.lock();
        for goal in self.core.iter().map(|&latch| vec![self.system.latches[latch].state]) {
            if !(context.budget.is_spent() || is_sampled(&goal) || pdr.unreachable().contains(&goal)) {
                pdr.exclude_by_samples(goal, &is_sampled, &context.budget);
            }
        }
        context.count_sat_calls(pdr.take_calls());
    }

    /// The state that `inputs` lead to from the initial state in which the latches hold `start`.
    pub fn place(
        &self,
        context: &mut Context<'_>,
        start: impl Iterator<Item = (usize, bool)>,
        inputs: &[Vec<bool>],
    ) -> Arc<ReachedState> {
        let model: &Model = context.model;
        let mut state: Vec<bool> = model.machine.init.iter().map(|init| init.value().unwrap_or(false)).collect();
        start.for_each(|(latch, value)| state[self.flops[latch]] = value);
        let rows = Rows::new(inputs.len(), model.machine.input_count, |row, input| inputs[row][input]);
        context.budget.charge(model.cycle_cost() * (1 + inputs.len() as u64));
        follow(model, &[(ReachedState::start(pack(state.len(), state.into_iter())), rows)], &mut context.random)
            .remove(0)
    }
}
