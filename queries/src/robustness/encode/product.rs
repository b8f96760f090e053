//! The good and the faulty copy as one transition system, in which the fault begins at any time.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::miter::Faulty;
use crate::engine::aig::{Aig, Lit};
use crate::engine::pdr::Cube;
use crate::engine::{InGraph, Latch, Spread, Stimulus, System};
use crate::netlist::{Algebra, Bitwise, Init};
use crate::robustness::fault::{Member, Model, Region};
use crate::robustness::status::{ProductBit, ProductInvariant};

pub struct Product {
    /// The good system, with more inputs and latches after its own. From the fault on, only quiet steps are allowed.
    pub system: System,
    /// An output was wrong and the alarm delay has passed, or a difference escapes.
    pub goal: Lit,
    /// The other flip-flops, each with when it is about to differ.
    escapes: Vec<(u32, Lit)>,
    /// The input that lets the fault strike. One per site follows, if there are several.
    trigger: usize,
    /// What the latches after those of the good system stand for.
    added: Vec<ProductBit>,
}

impl Product {
    /// `good` has a literal of `system` per node of the machine. Only `flops` store their differences,
    /// so the system is true to the design until another one differs.
    pub fn new(
        model: &Model,
        mut system: System,
        good: &[Lit],
        region: &Region,
        members: &[Member],
        flops: &FixedBitSet,
    ) -> Self {
        let machine = &model.machine;
        let graph: &mut Aig = &mut system.aig;
        let trigger: usize = system.inputs.len();
        let choices: usize = if model.has_choices(region) { region.sites.len() } else { 0 };
        system.inputs.extend((0..=choices).map(|_| graph.leaf()));
        let has_struck: Lit = graph.leaf();
        let strikes: Lit = graph.and(system.inputs[trigger], !has_struck);
        let state: Vec<(u32, Lit)> = flops.ones().map(|flop| (flop as u32, graph.leaf())).collect();

        let mut spread: Spread<Lit> = Spread::new(machine);
        let mut differ = InGraph { graph, good };
        let arrivals: Vec<Lit> = region.arrivals(members.iter().copied(), Lit::TRUE, machine, &mut differ, &mut spread);
        let arrives: Lit = differ.graph.any(members.iter().map(|member| arrivals[member.branch as usize]));
        let all: Vec<Lit> = vec![arrives; region.sites.len()];
        let chosen: &[Lit] = if choices == 0 { &all } else { &system.inputs[trigger + 1..] };
        let acts: Lit = if model.rules.faults.is_stuck_at() { differ.graph.or(has_struck, strikes) } else { strikes };
        let flips: Vec<Lit> = chosen.iter().map(|&chosen| differ.graph.and(acts, chosen)).collect();
        model.inject((region, &flips), 1, &mut differ, &mut spread);
        let faulty = Faulty::step(machine, &mut differ, &mut spread, &state);

        let mut next: Vec<Lit> = vec![Lit::FALSE; machine.flop_count()];
        faulty.state.iter().for_each(|&(flop, difference)| next[flop as usize] = difference);
        let mut store = |state: Lit, next: Lit| system.latches.push(Latch { state, next, init: Init::Zero });
        state.iter().for_each(|&(flop, difference)| store(difference, next[flop as usize]));
        let is_faulty: Lit = graph.or(has_struck, strikes);
        store(has_struck, is_faulty);
        let mut fails: Lit = faulty.wrong;
        for _ in 0..model.rules.alarm_delay {
            let delayed: Lit = graph.leaf();
            store(delayed, std::mem::replace(&mut fails, delayed));
        }
        let raised: Lit = graph.any(machine.alarms.iter().map(|alarm| alarm.translate(good)));
        let raised: Lit = graph.and(is_faulty, raised);
        system.constraint = graph.all([system.constraint, !raised, !faulty.raised]);
        let escapes: Vec<(u32, Lit)> =
            faulty.state.into_iter().filter(|&(flop, _)| !flops.contains(flop as usize)).collect();
        let goal: Lit = graph.any(escapes.iter().map(|&(_, lit)| lit).chain([fails]));
        let differences = state.iter().map(|&(flop, _)| ProductBit::Differs(flop));
        let delays = (1..=model.rules.alarm_delay).map(ProductBit::WasWrong);
        Self {
            system,
            goal,
            escapes,
            trigger,
            added: differences.chain([ProductBit::HasStruck]).chain(delays).collect(),
        }
    }

    /// Lets its runs begin in any state of the good copy, with a stuck-at fault that is there already. Returns the
    /// latch that says so, which is always 1.
    pub fn begin_anywhere(&mut self) -> Lit {
        let first_added: usize = self.system.latches.len() - self.added.len();
        let (good, own): (&mut [Latch], &mut [Latch]) = self.system.latches.split_at_mut(first_added);
        good.iter_mut().for_each(|latch| latch.init = Init::Any);
        let has_struck: &mut Latch = &mut own[self.added.partition_point(|bit| matches!(bit, ProductBit::Differs(_)))];
        has_struck.init = Init::One;
        has_struck.state
    }

    /// `cubes` of its latches, in terms of the machine. `flops` has the flip-flop of each latch of the good system.
    pub fn invariant(&self, cubes: &[Cube], flops: &[usize]) -> ProductInvariant {
        let bits = flops.iter().map(|&flop| ProductBit::Good(flop as u32)).chain(self.added.iter().copied());
        let by_node: FxHashMap<usize, ProductBit> =
            self.system.latches.iter().map(|latch| latch.state.node()).zip(bits).collect();
        let cube = |cube: &Cube| cube.iter().map(|lit| (by_node[&lit.node()], !lit.is_inverted())).collect();
        let differing = |bit: &ProductBit| if let ProductBit::Differs(flop) = *bit { Some(flop) } else { None };
        ProductInvariant {
            flops: self.added.iter().filter_map(differing).collect(),
            cubes: cubes.iter().map(cube).collect(),
        }
    }

    /// The other flip-flops that differ at the end of a run.
    pub fn escapes_in(&self, stimulus: &Stimulus) -> Vec<usize> {
        let System { aig, inputs, latches, .. } = &self.system;
        let (mut values, mut state): (Vec<bool>, Vec<bool>) = (vec![false; aig.nodes().len()], stimulus.start.clone());
        let holds = |lit: Lit, values: &[bool]| values[lit.node()] != lit.is_inverted();
        for row in &stimulus.inputs {
            let leaves = inputs.iter().chain(latches.iter().map(|latch| &latch.state));
            leaves.zip(row.iter().chain(&state)).for_each(|(leaf, &value)| values[leaf.node()] = value);
            aig.evaluate(&mut Bitwise::<bool>::default(), &mut values);
            state = latches.iter().map(|latch| holds(latch.next, &values)).collect();
        }
        self.escapes.iter().filter(|&&(_, lit)| holds(lit, &values)).map(|&(flop, _)| flop as usize).collect()
    }

    /// The cycle in which the fault of a run strikes, and which of several sites it inverts.
    pub fn strike_in(&self, stimulus: &Stimulus) -> Option<(usize, Vec<bool>)> {
        let cycle: usize = stimulus.inputs.iter().position(|inputs| inputs[self.trigger])?;
        Some((cycle, stimulus.inputs[cycle][self.trigger + 1..].to_vec()))
    }
}
