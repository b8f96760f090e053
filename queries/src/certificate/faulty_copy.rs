//! One cycle of the faulty copy, as its differences from the good one.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::circuit::Circuit;
use super::good_copy::GoodCopy;
use super::graph::{Graph, Lit};
use crate::netlist::{Algebra, Driver, NetId};

/// Nets, each with when it differs. Those that are not listed never do.
pub(super) type Differences = BTreeMap<NetId, Lit>;

/// Nets, each with the values that it may be stuck at, and when it is.
pub(super) type Held = BTreeMap<NetId, Vec<(bool, Lit)>>;

/// How the nets differ in `cycle`, where each of `inverted` is inverted on top of what its driver gives.
/// That is how a fault acts, and also how a flip-flop that stores a wrong value does. `held` overrides both.
pub(super) fn propagate(
    circuit: &Circuit<'_>,
    (good, graph): (&mut GoodCopy<'_>, &mut Graph),
    cycle: usize,
    (inverted, held): (&Differences, &Held),
) -> FxHashMap<NetId, Lit> {
    let (mut pending, mut differences): (BTreeSet<NetId>, FxHashMap<NetId, Lit>) =
        (inverted.keys().chain(held.keys()).copied().collect(), FxHashMap::default());
    // A gate comes after its pins.
    while let Some(net) = pending.pop_first() {
        let differs = |net: &NetId| differences.get(net).copied().unwrap_or(Lit::FALSE);
        let arriving: Lit = match circuit.logic().driver(net) {
            Driver::Gate { pins, .. } if pins.iter().all(|pin| differs(pin) == Lit::FALSE) => Lit::FALSE,
            Driver::Gate { pins, .. } if circuit.parities[net.index()].is_some() => {
                pins.iter().fold(Lit::FALSE, |sum, pin| graph.xor(sum, differs(pin)))
            }
            Driver::Gate { function, pins } => {
                let pins: Vec<(Lit, Lit)> =
                    pins.iter().map(|pin| (good.value(graph, cycle, *pin), differs(pin))).collect();
                function.apply(&mut BothCopies(graph), |pin| pins[pin]).1
            }
            _ => Lit::FALSE,
        };
        let mut difference: Lit = graph.xor(arriving, inverted.get(&net).copied().unwrap_or(Lit::FALSE));
        for &(value, is_stuck) in held.get(&net).into_iter().flatten() {
            let is_otherwise: Lit = good.value(graph, cycle, net).is(!value);
            difference = graph.mux(is_stuck, is_otherwise, difference);
        }
        if difference != Lit::FALSE {
            differences.insert(net, difference);
            pending.extend(circuit.loads.row(net.index()));
        }
    }
    differences
}

/// Computes a value of the good copy together with whether the faulty copy has the other one.
struct BothCopies<'a>(&'a mut Graph);

impl Algebra for BothCopies<'_> {
    type Value = (Lit, Lit);

    fn constant(&mut self, value: bool) -> (Lit, Lit) {
        (Lit::FALSE ^ value, Lit::FALSE)
    }

    fn not(&mut self, (a, differs): (Lit, Lit)) -> (Lit, Lit) {
        (!a, differs)
    }

    fn and(&mut self, (a, a_differs): (Lit, Lit), (b, b_differs): (Lit, Lit)) -> (Lit, Lit) {
        let graph: &mut Graph = self.0;
        let (good, faulty_b): (Lit, Lit) = (graph.and(a, b), graph.xor(b, b_differs));
        if good.node() == 0 {
            let faulty_a: Lit = graph.xor(a, a_differs);
            return (good, graph.and(faulty_a, faulty_b) ^ good.is_inverted());
        }
        // This form shows the solver at once that nothing differs where nothing arrives.
        let (through_a, through_b): (Lit, Lit) = (graph.and(a_differs, faulty_b), graph.and(b_differs, a));
        (good, graph.xor(through_a, through_b))
    }

    fn xor(&mut self, (a, a_differs): (Lit, Lit), (b, b_differs): (Lit, Lit)) -> (Lit, Lit) {
        (self.0.xor(a, b), self.0.xor(a_differs, b_differs))
    }
}
