//! Turns a solver's answers into runs, and fills the other lanes with runs like them.

use std::sync::Arc;

use super::batch::Batch;
use super::stimuli::Stimuli;
use crate::engine::aig::Lit;
use crate::engine::sat::Prover;
use crate::engine::{Lanes, Random};
use crate::netlist::Bitwise;
use crate::robustness::encode::Unrolling;
use crate::robustness::fault::{Model, RegionId};
use crate::robustness::status::{ReachedState, write_lanes};

/// The leaves of an unrolling that a solver's answer rests on.
#[derive(Default)]
pub struct Solution {
    leaves: Vec<Lit>,
    /// Per flip-flop.
    pub origin: Vec<Option<bool>>,
    /// A run to a state that agrees with `origin`, once one is known.
    pub place: Option<Arc<ReachedState>>,
    pub flips: Option<(RegionId, Vec<bool>)>,
}

impl Unrolling {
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
        let mut places: Vec<Option<Arc<ReachedState>>> = vec![self.place.clone(); Lanes::COUNT];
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

        let mut stimuli = Stimuli::new(model, random);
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
