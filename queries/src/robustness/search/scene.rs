//! The good copy unrolled from a start set, with the solvers that have learnt about it.

use std::sync::Arc;

use super::footprint::Footprints;
use super::resting::Resting;
use super::{Batch, Stimuli};
use crate::budget::Budget;
use crate::engine::aig::{Aig, Gates, Lit};
use crate::engine::sat::Prover;
use crate::engine::{Lanes, Random};
use crate::hash::mix;
use crate::netlist::{Algebra, Bitwise};
use crate::robustness::labels::Labels;
use crate::robustness::model::{Model, RegionId};
use crate::robustness::witness::{Place, write_lanes};

pub struct Scene {
    pub graph: Aig,
    /// Holds when the fault strikes in the start set.
    pub legal: Lit,
    pub frames: Vec<Frame>,
    /// One per thread. Between questions, each knows only nodes of `graph`.
    pub provers: Vec<Prover>,
    pub(super) footprints: Footprints,

    origin: Vec<Lit>,
    origin_legal: Lit,
    place: Option<Arc<Place>>,
    lead_in: Vec<LeadIn>,
    /// The state in which the fault strikes if a cycle comes before it.
    moved: Vec<Lit>,
    /// What the last frame stores.
    state: Vec<Lit>,
    resting: Resting,
}

/// The states in which the runs of a scene begin.
pub struct Origin {
    pub graph: Aig,
    /// Per flip-flop, a constant or a leaf.
    pub state: Vec<Lit>,
    pub legal: Lit,
    /// The way to it, if it is one state that is not initial.
    pub place: Option<Arc<Place>>,
}

impl Origin {
    /// The states that agree with `values`.
    pub fn cube(values: impl Iterator<Item = Option<bool>>) -> Self {
        let mut graph = Aig::default();
        let state: Vec<Lit> =
            values.map(|value| value.map_or_else(|| graph.leaf(), |value| Lit::FALSE ^ value)).collect();
        Self { graph, state, legal: Lit::TRUE, place: None }
    }

    pub fn initial(model: &Model) -> Self {
        Self::cube(model.machine.init.iter().map(|init| init.value()))
    }

    pub fn anywhere(model: &Model) -> Self {
        Self::cube(model.machine.init.iter().map(|_| None))
    }

    /// The states in which each flip-flop equals the constant or earlier flip-flop that `equals` names.
    pub fn tied(model: &Model, equals: &[Lit]) -> Self {
        let mut graph = Aig::default();
        let mut values: Vec<Lit> = vec![Lit::FALSE; model.machine.flop_nodes().end];
        for (node, equal) in model.machine.flop_nodes().zip(equals) {
            values[node] = if equal.node() == node { graph.leaf() } else { equal.translate(&values) };
        }
        Self { graph, state: values.split_off(model.machine.flop_nodes().start), legal: Lit::TRUE, place: None }
    }

    pub fn at(place: Arc<Place>) -> Self {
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
struct LeadIn {
    sets_off: Lit,
    moving: Lit,
    inputs: Vec<Lit>,
}

/// The leaves of a scene that a solver's answer rests on.
#[derive(Default)]
pub struct Solution {
    leaves: Vec<Lit>,
    /// Per flip-flop.
    pub origin: Vec<Option<bool>>,
    /// A run to a state that agrees with `origin`, once one is known.
    pub place: Option<Arc<Place>>,
    pub flips: Option<(RegionId, Vec<bool>)>,
}

impl Scene {
    /// Faults strike 0 to `lead_in` cycles after `origin`. `None` if the budget ran out first.
    pub fn new(model: &Model, origin: Origin, lead_in: u32, budget: &Budget) -> Option<Self> {
        let Origin { graph, state: origin, legal, place } = origin;
        let (frames, footprints) = Default::default();
        let mut scene = Self {
            graph,
            legal,
            frames,
            provers: vec![Prover::default()],
            footprints,
            resting: Resting::new(&origin, model.rules.seed),
            state: origin.clone(),
            origin,
            origin_legal: legal,
            place,
            lead_in: Vec::new(),
            moved: Vec::new(),
        };
        for _ in 0..lead_in {
            if budget.is_spent() {
                return None;
            }
            let (sets_off, before): (Lit, Lit) = (scene.graph.leaf(), scene.has_moved());
            let moving: Lit = scene.graph.or(before, sets_off);
            let (good, allowed): (Vec<Lit>, Lit) = scene.step(model, budget);
            scene.moved.clone_from(&scene.state);
            let graph: &mut Aig = &mut scene.graph;
            scene
                .state
                .iter_mut()
                .zip(&scene.origin)
                .for_each(|(state, &waiting)| *state = graph.mux(moving, *state, waiting));
            let is_fine: Lit = graph.or(!moving, allowed);
            scene.legal = graph.and(scene.legal, is_fine);
            scene.lead_in.push(LeadIn { sets_off, moving, inputs: good[model.machine.input_nodes()].to_vec() });
        }
        Some(scene)
    }

    /// Holds when at least one cycle comes before the fault.
    pub fn has_moved(&self) -> Lit {
        self.lead_in.last().map_or(Lit::FALSE, |cycle| cycle.moving)
    }

    pub fn origin(&self) -> &[Lit] {
        &self.origin
    }

    /// Unrolls until failures can be judged through `frame`, and says whether the budget allowed it.
    #[must_use]
    pub fn unroll(&mut self, model: &Model, frame: u32, budget: &Budget) -> bool {
        while self.frames.len() < (frame + model.rules.alarm_delay) as usize {
            if budget.is_spent() {
                return false;
            }
            let (mut good, allowed): (Vec<Lit>, Lit) = self.step(model, budget);
            let (was_allowed, was_quiet) =
                self.frames.last().map_or((Lit::TRUE, Lit::TRUE), |frame| (frame.allowed, frame.quiet));
            let raised: Lit = self.raised(model, &good);
            let is_calm: Lit = self.graph.and(allowed, !raised);
            let quiet: Lit = self.graph.and(is_calm, was_quiet);
            let alarms: Vec<Lit> = model.machine.alarms.iter().map(|alarm| alarm.translate(&good)).collect();
            model
                .machine
                .implied_by_silence()
                .into_iter()
                .for_each(|lit| good[lit.node()] = Lit::TRUE ^ lit.is_inverted());
            self.frames.push(Frame { good, alarms, is_calm, allowed: self.graph.and(was_allowed, allowed), quiet });
        }
        true
    }

    /// Whether the good copy raises an alarm in the frame that is being added.
    fn raised(&mut self, model: &Model, good: &[Lit]) -> Lit {
        let any_alarm = |graph: &mut Aig, good: &[Lit]| -> Lit {
            let alarms: Vec<Lit> =
                model.machine.alarms.iter().map(|alarm| graph.cancel_xors(alarm.translate(good))).collect();
            graph.any(alarms)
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

    fn step(&mut self, model: &Model, budget: &Budget) -> (Vec<Lit>, Lit) {
        let inputs: Vec<Lit> = model.machine.input_nodes().map(|_| self.graph.leaf()).collect();
        let good: Vec<Lit> = model.machine.unroll(&mut self.graph, &inputs, &self.state);
        self.state = model.machine.next.iter().map(|next| next.translate(&good)).collect();
        self.resting.simplify(&mut self.graph, &mut self.state, &mut self.provers[0], budget);
        let allowed: Lit = self.graph.all(model.machine.assumed.iter().map(|lit| lit.translate(&good)));
        (good, allowed)
    }

    /// A name for each use of a leaf, which an edit leaves as it is.
    pub(super) fn leaf_names<'a>(&'a self, model: &'a Model, labels: &'a Labels) -> impl Iterator<Item = (Lit, u64)> {
        let frames = self.frames.iter().map(|frame| &frame.good[model.machine.input_nodes()]);
        let cycles = self.lead_in.iter().map(|cycle| &cycle.inputs[..]).chain(frames);
        let inputs = cycles.zip(0..).flat_map(|(leaves, cycle)| {
            leaves.iter().zip(&labels.inputs).map(move |(&leaf, &label)| (leaf, mix(label, cycle)))
        });
        let starts = self.lead_in.iter().map(|cycle| cycle.sets_off).zip(1..);
        self.origin.iter().copied().zip(labels.flops.iter().copied()).chain(starts).chain(inputs)
    }

    /// Reads the answer that `prover` has just found.
    pub fn solution(&self, model: &Model, prover: &Prover) -> Solution {
        let lead_in = self.lead_in.iter().flat_map(|cycle| cycle.inputs.iter().chain([&cycle.sets_off]));
        let inputs = self.frames.iter().flat_map(|frame| &frame.good[model.machine.input_nodes()]);
        let leaves = self.origin.iter().filter(|lit| lit.node() != 0).chain(lead_in).chain(inputs);
        Solution {
            leaves: leaves.filter_map(|&leaf| Some(leaf ^ !prover.value(leaf)?)).collect(),
            origin: self.origin.iter().map(|&lit| prover.value(lit)).collect(),
            place: None,
            flips: None,
        }
    }

    /// Shares the lanes among `solutions`. Each has some lanes that only fill in what it leaves open,
    /// and some that also stray from it a little.
    pub fn batch(&self, model: &Model, solutions: &[Solution], horizon: u32, random: &mut Random) -> Batch {
        let share: usize = Lanes::COUNT / solutions.len();
        let lanes_of = |index: usize, count: usize| Lanes::span(index * share, count);
        let mut fixed: rustc_hash::FxHashMap<usize, (Lanes, Lanes)> = rustc_hash::FxHashMap::default();
        let mut strays: Lanes = Lanes::ZERO;
        for (index, solution) in solutions.iter().enumerate() {
            let lanes: Lanes = lanes_of(index, share);
            strays |= lanes & !lanes_of(index, share.div_ceil(2));
            for leaf in &solution.leaves {
                let (known, values) = fixed.entry(leaf.node()).or_default();
                *known |= lanes;
                *values |= lanes & Lanes::splat(!leaf.is_inverted());
            }
        }
        let value_of = |leaf: Lit, otherwise: Lanes, random: &mut Random| -> Lanes {
            let Some(&(known, values)) = fixed.get(&leaf.node()) else { return otherwise };
            known.select(values ^ strays & random.biased_lanes(1.0 / 32.0), otherwise)
        };

        let mut values: Vec<Lanes> =
            vec![
                Lanes::ZERO;
                self.origin.iter().chain([&self.origin_legal]).map(|lit| lit.node() + 1).max().unwrap_or(1)
            ];
        for (index, &node) in self.graph.nodes()[..values.len()].iter().enumerate().skip(1) {
            values[index] = node
                .apply(&mut Bitwise::<Lanes>::default(), &values)
                .unwrap_or_else(|| value_of(Lit::of(index), random.lanes(), random));
        }
        let mut origin: Vec<Lanes> = self.origin.iter().map(|lit| lit.lanes(&values)).collect();
        let mut valid: Lanes = Lanes::first(share * solutions.len()) & self.origin_legal.lanes(&values);
        let mut places: Vec<Option<Arc<Place>>> = vec![self.place.clone(); Lanes::COUNT];
        for (index, solution) in solutions.iter().enumerate() {
            if let Some(place) = &solution.place {
                write_lanes(&place.state, lanes_of(index, share), &mut origin);
                places[index * share..][..share].fill(Some(Arc::clone(place)));
                valid |= lanes_of(index, share);
            }
        }
        let mut batch = Batch::new(origin, places);
        batch.valid = valid;
        for (index, solution) in solutions.iter().enumerate() {
            batch.flips.extend(
                solution.flips.clone().map(|(region, flips)| (region, lanes_of(index, share.div_ceil(2)), flips)),
            );
        }

        let mut stimuli = Stimuli::new(model.machine.input_count, random);
        let mut inputs_of = |leaves: &[Lit], random: &mut Random| -> Vec<Lanes> {
            leaves.iter().zip(stimuli.next(random)).map(|(&leaf, drawn)| value_of(leaf, drawn, random)).collect()
        };
        let mut moving: Lanes = Lanes::ZERO;
        let mut lead_in: Vec<(Lanes, Vec<Lanes>)> = Vec::new();
        for cycle in &self.lead_in {
            moving |= value_of(cycle.sets_off, random.lanes(), random);
            lead_in.push((moving, inputs_of(&cycle.inputs, random)));
        }
        batch.inputs =
            self.frames.iter().map(|frame| inputs_of(&frame.good[model.machine.input_nodes()], random)).collect();
        batch.lead_in(model, lead_in, random);
        batch.fill(model, horizon, &mut stimuli, random);
        batch
    }
}
