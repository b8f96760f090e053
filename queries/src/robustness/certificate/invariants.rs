//! What is proved of a slice's states, by the names of the design.
//!
//! The design has no step that loads its initial state, so the flip-flop that marks that step is taken to be 0.

use std::collections::BTreeMap;

use crate::certificate::{Names, format};
use crate::engine::aig::Lit;
use crate::engine::{Relations, Sum, require_zero};
use crate::netlist::write::AigerGraph;
use crate::netlist::{Driver, Flop, Logic, NetId};
use crate::robustness::status::{ProductBit, StateSet};
use crate::robustness::witnesses::SliceWitnesses;
use crate::structure::Levels;
use crate::structure::faults::Loads;

pub struct SliceNames<'a> {
    slice: &'a SliceWitnesses,
    names: &'a Names<'a>,
    /// Per flip-flop, unless it marks the loading step.
    flops: Vec<Option<String>>,
    /// Per flip-flop, whether a fault in the slice can reach it.
    is_disturbed: Vec<bool>,
}

impl<'a> SliceNames<'a> {
    pub fn new(slice: &'a SliceWitnesses, names: &'a Names<'a>) -> Self {
        let logic: &Logic = &slice.model.slice.logic;
        let sites = logic.components().flat_map(|id| logic.sites(id)).copied();
        let mut is_reached: Vec<bool> = vec![false; logic.net_count()];
        Loads::new(logic, &Levels::of(logic)).closure(sites).into_iter().for_each(|net| is_reached[net.index()] = true);
        let named =
            |flop: &Flop| (names.flop(slice.placement.nets[flop.state.index()]), is_reached[flop.state.index()]);
        let (flops, is_disturbed) = logic.flops().iter().map(named).unzip();
        Self { slice, names, flops, is_disturbed }
    }

    /// Those of `flops` that a fault can reach. The others may drive outputs of the design that the slice lacks.
    pub fn disturbed(&self, flops: impl IntoIterator<Item = u32>) -> Vec<String> {
        self.flops(flops.into_iter().filter(|&flop| self.is_disturbed[flop as usize]))
    }

    pub fn flops(&self, flops: impl IntoIterator<Item = u32>) -> Vec<String> {
        flops.into_iter().filter_map(|flop| self.flops[flop as usize].clone()).collect()
    }

    /// The invariant that all others of the slice extend.
    pub fn relations(&self, relations: Option<&Relations>) -> format::Invariant {
        let model = &self.slice.model;
        let alarms = model.slice.alarms.iter().filter_map(|&(net, _)| self.net(net));
        let mut invariant = format::Invariant { alarms: alarms.collect(), ..Default::default() };
        let Some(relations) = relations else { return invariant };
        let mut sums: Vec<Option<Sum>> = relations.sums.to_vec();
        if let Some(loading) = model.loading_flop() {
            require_zero(&mut sums, &Sum { terms: [loading as u32][..].into(), constant: false });
        }
        for (flop, sum) in self.flops.iter().zip(sums) {
            invariant.sums.extend(flop.clone().zip(sum).map(|(flop, Sum { terms, constant })| format::Sum {
                flop,
                terms: self.flops(terms),
                inverted: constant,
            }));
        }
        let logic: &Logic = &model.slice.logic;
        let constant = |net: NetId| -> Option<(String, bool)> {
            let lit: Lit = model.machine.net(net).filter(|_| matches!(logic.driver(net), Driver::Gate { .. }))?;
            let index: usize = relations.constant_gates.binary_search_by_key(&lit.node(), |one| one.node()).ok()?;
            Some((self.net(net)?, relations.constant_gates[index] == lit))
        };
        invariant.constants.extend(logic.nets().filter(|_| !relations.constant_gates.is_empty()).filter_map(constant));
        invariant
    }

    /// `cube` as it is before or after a fault `has_struck`. `None` if no state is then in it.
    pub fn cube(&self, cube: impl IntoIterator<Item = (ProductBit, bool)>, has_struck: bool) -> Option<format::Cube> {
        let mut named = format::Cube::default();
        for (bit, value) in cube {
            let (flop, list): (u32, &mut BTreeMap<String, bool>) = match bit {
                ProductBit::Good(flop) => (flop, &mut named.good),
                ProductBit::Differs(flop) if has_struck => (flop, &mut named.differs),
                ProductBit::WasWrong(age) if has_struck => {
                    named.was_wrong.insert(age, value);
                    continue;
                }
                ProductBit::HasStruck if value == has_struck => continue,
                ProductBit::Differs(_) | ProductBit::WasWrong(_) if !value => continue,
                _ => return None,
            };
            match &self.flops[flop as usize] {
                Some(name) => _ = list.insert(name.clone(), value),
                None => (!value).then_some(())?,
            }
        }
        Some(named)
    }

    pub fn set(&self, set: &StateSet) -> format::StateSet {
        let (mut gates, mut values) = (AigerGraph::default(), vec![0_u32; set.graph.nodes().len()]);
        for (&flop, value) in set.flops.iter().zip(&mut values[1..]) {
            *value = if self.flops[flop as usize].is_some() { gates.variable() } else { 0 };
        }
        set.graph.evaluate(&mut gates, &mut values);
        let holds: u32 = set.holds.read(&mut gates, &values);
        format::StateSet { flops: self.flops(set.flops.iter().copied()), ands: gates.into_gates().collect(), holds }
    }

    fn net(&self, net: NetId) -> Option<String> {
        Some(self.names.net(self.slice.placement.nets[net.index()].design()?).into_owned())
    }
}
