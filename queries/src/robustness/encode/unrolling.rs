//! The good copy unrolled from a start set, with the solvers that have learnt about it.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::constants::ConstantFlops;
use super::miter::any_of_set;
use crate::budget::{Budget, cost};
use crate::engine::aig::{Aig, Gates, Lit};
use crate::engine::sat::Prover;
use crate::netlist::Algebra;
use crate::robustness::fault::{Member, Model, RegionId};
use crate::robustness::status::{Footprint, Invariant, ReachedState};

pub struct Unrolling {
    pub graph: Aig,
    /// Holds when the fault strikes in the start set.
    pub legal: Lit,
    pub frames: Vec<Frame>,
    /// One per thread. Between questions, each knows only nodes of `graph`.
    pub provers: Vec<Prover>,
    /// Per region, a proved footprint and the components that it holds for.
    pub footprints: FxHashMap<RegionId, (Vec<Member>, Footprint)>,
    /// These three are as in [`Origin`].
    pub origin: Vec<Lit>,
    pub origin_legal: Lit,
    pub place: Option<Arc<ReachedState>>,
    pub lead_in: Vec<LeadIn>,
    spare_leaves: VecDeque<Lit>,
    /// The state in which the fault strikes if a cycle comes before it.
    moved: Vec<Lit>,
    /// What the last frame stores.
    state: Vec<Lit>,
    constants: ConstantFlops,
    constant_gates: Arc<[Lit]>,
}

/// The states in which the runs of an unrolling begin.
pub struct Origin {
    pub graph: Aig,
    /// Per flip-flop, a constant, a leaf or a sum of leaves.
    pub state: Vec<Lit>,
    pub legal: Lit,
    /// The way to it, if it is one state that is not initial.
    pub place: Option<Arc<ReachedState>>,
    /// Leaves of `graph` that the cycles take in turn, so that two unrollings can share their inputs.
    pub leaves: VecDeque<Lit>,
    /// Gates of the machine that are 1 in every cycle of every run from here.
    pub constant_gates: Arc<[Lit]>,
}

impl Origin {
    pub fn new(graph: Aig, state: Vec<Lit>) -> Self {
        Self { graph, state, legal: Lit::TRUE, place: None, leaves: VecDeque::new(), constant_gates: Arc::default() }
    }

    /// The states that agree with `values`.
    pub fn cube(values: impl Iterator<Item = Option<bool>>) -> Self {
        let mut graph = Aig::default();
        let state: Vec<Lit> =
            values.map(|value| value.map_or_else(|| graph.leaf(), |value| Lit::FALSE ^ value)).collect();
        Self::new(graph, state)
    }

    pub fn initial(model: &Model) -> Self {
        Self::cube(model.machine.init.iter().map(|init| init.value()))
    }

    pub fn anywhere(model: &Model) -> Self {
        Self::cube(model.machine.init.iter().map(|_| None))
    }

    pub fn within(invariant: &Invariant) -> Self {
        let mut graph = Aig::default();
        let state: Vec<Lit> = invariant.state(&mut graph);
        let legal: Lit = invariant.encode(&mut graph, &state);
        Self { legal, constant_gates: Arc::clone(&invariant.relations.constant_gates), ..Self::new(graph, state) }
    }

    pub fn at(place: Arc<ReachedState>) -> Self {
        let cube = Self::cube((0..place.state.len()).map(|flop| Some(place.state.contains(flop))));
        Self { place: Some(place), ..cube }
    }
}

pub struct Frame {
    /// Per node of the machine, in runs that raise no alarm in this frame. The gates which that settles are
    /// constants, so the solver sees at once what a quiet faulty copy implies.
    pub good: Vec<Lit>,
    /// Per alarm, whether it is raised.
    pub alarms: Vec<Lit>,
    /// The good copy meets the assumptions and raises no alarm in this frame.
    pub is_calm: Lit,
    /// It meets the assumptions through this frame.
    pub allowed: Lit,
    /// It also raises no alarm through this frame.
    pub quiet: Lit,
}

/// A cycle before the fault. A run waits in its origin until it sets off, and then takes every cycle.
pub struct LeadIn {
    pub sets_off: Lit,
    moving: Lit,
    pub inputs: Vec<Lit>,
}

impl Unrolling {
    /// Faults strike 0 to `lead_in` cycles after `origin`. `None` if the budget ran out first.
    pub fn new(model: &Model, origin: Origin, lead_in: u32, budget: &Budget) -> Option<Self> {
        let Origin { graph, state: origin, legal, place, leaves, constant_gates } = origin;
        let (frames, footprints) = Default::default();
        let mut unrolling = Self {
            graph,
            legal,
            frames,
            provers: vec![Prover::default()],
            footprints,
            constants: ConstantFlops::new(&origin, model.rules.seed),
            state: origin.clone(),
            origin,
            origin_legal: legal,
            place,
            lead_in: Vec::new(),
            spare_leaves: leaves,
            moved: Vec::new(),
            constant_gates,
        };
        for _ in 0..lead_in {
            if budget.is_spent() {
                return None;
            }
            let (sets_off, before): (Lit, Lit) = (unrolling.leaf(), unrolling.has_moved());
            let moving: Lit = unrolling.graph.or(before, sets_off);
            let (good, allowed): (Vec<Lit>, Lit) = unrolling.step(model, budget);
            unrolling.moved.clone_from(&unrolling.state);
            let graph: &mut Aig = &mut unrolling.graph;
            unrolling
                .state
                .iter_mut()
                .zip(&unrolling.origin)
                .for_each(|(state, &waiting)| *state = graph.mux(moving, *state, waiting));
            let is_fine: Lit = graph.or(!moving, allowed);
            unrolling.legal = graph.and(unrolling.legal, is_fine);
            unrolling.lead_in.push(LeadIn { sets_off, moving, inputs: good[model.machine.input_nodes()].to_vec() });
        }
        Some(unrolling)
    }

    /// Holds when at least one cycle comes before the fault.
    pub fn has_moved(&self) -> Lit {
        self.lead_in.last().map_or(Lit::FALSE, |cycle| cycle.moving)
    }

    /// Leaves out the runs in which the fault strikes in the origin, unless that is an initial state.
    pub fn require_a_step(&mut self, model: &Model) {
        let starts = self.origin.iter().zip(&model.machine.init).filter_map(|(&lit, init)| Some(lit ^ !init.value()?));
        let is_initial: Lit = self.graph.all(starts);
        let counts: Lit = self.graph.or(self.has_moved(), is_initial);
        self.legal = self.graph.and(self.legal, counts);
    }

    /// Unrolls until failures can be judged through `frame`, and says whether the budget allowed it.
    #[must_use]
    pub fn unroll(&mut self, model: &Model, frame: u32, budget: &Budget) -> bool {
        let is_due: bool = self.frames.len() < (frame + model.rules.alarm_delay) as usize;
        let implied: Vec<Lit> = if is_due { model.machine.implied_by_silence() } else { Vec::new() };
        while self.frames.len() < (frame + model.rules.alarm_delay) as usize {
            if budget.is_spent() {
                return false;
            }
            // No run is quiet while it loads, and without that case parity terms cancel.
            let loads: Lit = model.loading_flop().map_or(Lit::FALSE, |flop| std::mem::take(&mut self.state[flop]));
            let (mut good, allowed): (Vec<Lit>, Lit) = self.step(model, budget);
            let (was_allowed, was_quiet) =
                self.frames.last().map_or((Lit::TRUE, Lit::TRUE), |frame| (frame.allowed, frame.quiet));
            let raised: Lit = self.raised(model, &good);
            let is_calm: Lit = self.graph.all([allowed, !raised, !loads]);
            let quiet: Lit = self.graph.and(is_calm, was_quiet);
            let alarms: Vec<Lit> = model.machine.alarms.iter().map(|alarm| alarm.translate(&good)).collect();
            implied.iter().for_each(|lit| good[lit.node()] = Lit::TRUE ^ lit.is_inverted());
            self.frames.push(Frame { good, alarms, is_calm, allowed: self.graph.and(was_allowed, allowed), quiet });
        }
        true
    }

    /// Whether the good copy raises an alarm in the frame that is being added.
    fn raised(&mut self, model: &Model, good: &[Lit]) -> Lit {
        let any_alarm = |graph: &mut Aig, good: &[Lit]| -> Lit {
            let alarms: Vec<Lit> =
                model.machine.alarms.iter().map(|alarm| graph.cancel_xors(alarm.translate(good))).collect();
            any_of_set(graph, alarms)
        };
        if !self.frames.is_empty() || self.lead_in.is_empty() || model.machine.alarms.is_empty() {
            return any_alarm(&mut self.graph, good);
        }
        // The choice between moving and waiting would hide from a parity check what cancels.
        let [moved, waiting]: [Lit; 2] = [&self.moved, &self.origin].map(|state| {
            let values: Vec<Lit> = model.machine.unroll(&mut self.graph, &good[model.machine.input_nodes()], state);
            any_alarm(&mut self.graph, &values)
        });
        self.graph.mux(self.has_moved(), moved, waiting)
    }

    fn leaf(&mut self) -> Lit {
        self.spare_leaves.pop_front().unwrap_or_else(|| self.graph.leaf())
    }

    fn step(&mut self, model: &Model, budget: &Budget) -> (Vec<Lit>, Lit) {
        budget.charge(cost::NODE * model.machine.nodes.len() as u64);
        let inputs: Vec<Lit> = model.machine.input_nodes().map(|_| self.leaf()).collect();
        let good: Vec<Lit> = model.machine.unroll_given(&mut self.graph, &inputs, &self.state, &self.constant_gates);
        self.state = model.machine.next.iter().map(|next| next.translate(&good)).collect();
        self.constants.simplify(&mut self.graph, &mut self.state, &mut self.provers[0], budget);
        let allowed: Lit = self.graph.all(model.machine.assumed.iter().map(|lit| lit.translate(&good)));
        (good, allowed)
    }
}
