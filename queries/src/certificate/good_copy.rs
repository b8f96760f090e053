//! The fault-free copy over some cycles, built as far as it is read.

use rustc_hash::FxHashMap;

use super::circuit::Circuit;
use super::graph::{Graph, Lit};
use crate::netlist::instrument::NetOrigin;
use crate::netlist::{Algebra, Driver, Init, NetId};

/// What is built into every cycle, since an invariant says that it holds there.
#[derive(Clone, Default)]
pub(super) struct Substitutions {
    /// Flip-flops that are the XOR of others, or its inverse. Those others have no sum.
    pub sums: FxHashMap<NetId, (Vec<NetId>, bool)>,
    pub constants: FxHashMap<NetId, bool>,
}

pub(super) struct GoodCopy<'a> {
    circuit: &'a Circuit<'a>,
    given: &'a Substitutions,
    /// A cycle, and when the state in it is initial. Otherwise cycle 0 has any state, and each later one follows.
    restart: (usize, Lit),
    /// Per net of the start circuit.
    start_values: Vec<Lit>,
    /// Per cycle and net.
    values: Vec<Vec<Option<Lit>>>,
}

impl<'a> GoodCopy<'a> {
    pub fn new(circuit: &'a Circuit<'a>, given: &'a Substitutions, restart: (usize, Lit), graph: &mut Graph) -> Self {
        let mut start_values: Vec<Lit> = Vec::new();
        if let Some(start) = circuit.design.logic.start().filter(|_| restart.1 != Lit::FALSE) {
            start_values.resize(start.logic.net_count(), Lit::FALSE);
            start.logic.inputs().iter().for_each(|net| start_values[net.index()] = graph.variable());
            start.logic.evaluate(graph, &mut start_values);
        }
        Self { circuit, given, restart, start_values, values: Vec::new() }
    }

    pub fn value(&mut self, graph: &mut Graph, cycle: usize, net: NetId) -> Lit {
        while self.values.len() <= cycle {
            self.values.push(vec![None; self.circuit.logic().net_count()]);
        }
        let mut pending: Vec<(usize, NetId)> = Vec::new();
        loop {
            let (own_cycle, own): (usize, NetId) = pending.last().copied().unwrap_or((cycle, net));
            if let Some(value) = self.values[own_cycle][own.index()] {
                match pending.pop() {
                    Some(_) => continue,
                    None => return value,
                }
            }
            self.values[own_cycle][own.index()] = match self.given.constants.get(&own) {
                Some(&value) => Some(graph.constant(value)),
                None => self.compute(graph, own_cycle, own, &mut pending),
            };
        }
    }

    /// What the driver of `net` gives, whether or not a lemma makes `net` constant.
    pub fn driven(&mut self, graph: &mut Graph, cycle: usize, net: NetId) -> Lit {
        self.value(graph, cycle, net);
        loop {
            let mut missing: Vec<(usize, NetId)> = Vec::new();
            if let Some(value) = self.compute(graph, cycle, net, &mut missing) {
                return value;
            }
            missing.into_iter().for_each(|(cycle, net)| _ = self.value(graph, cycle, net));
        }
    }

    /// Holds where the inputs of `cycle` meet the assumptions.
    pub fn is_allowed(&mut self, graph: &mut Graph, cycle: usize) -> Lit {
        let assumed: Vec<Lit> =
            self.circuit.logic().assumed().iter().map(|&net| self.value(graph, cycle, net)).collect();
        graph.all(assumed)
    }

    /// The value of `net`, or `None` once what it reads and is not yet known has been added to `missing`.
    fn compute(&self, graph: &mut Graph, cycle: usize, net: NetId, missing: &mut Vec<(usize, NetId)>) -> Option<Lit> {
        let mut read = |cycle: usize, nets: &[NetId]| -> Option<Vec<Lit>> {
            missing
                .extend(nets.iter().filter(|net| self.values[cycle][net.index()].is_none()).map(|&net| (cycle, net)));
            nets.iter().map(|net| self.values[cycle][net.index()]).collect()
        };
        let sum = |graph: &mut Graph, terms: Vec<Lit>, is_inverted: bool| {
            terms.into_iter().fold(Lit::FALSE ^ is_inverted, |sum, term| graph.xor(sum, term))
        };
        Some(match self.circuit.logic().driver(net) {
            Driver::Input => graph.variable(),
            Driver::Constant(value) => graph.constant(value),
            Driver::Gate { function, pins } => {
                let pins: Vec<Lit> = read(cycle, pins)?;
                match self.circuit.parities[net.index()] {
                    Some(is_inverted) => sum(graph, pins, is_inverted),
                    None => function.apply(graph, |pin| pins[pin]),
                }
            }
            Driver::Flop { next, init } => {
                if let Some((terms, is_inverted)) = self.given.sums.get(&net) {
                    return Some(sum(graph, read(cycle, terms)?, *is_inverted));
                }
                let stored: Lit = if cycle == 0 { graph.variable() } else { read(cycle - 1, &[next])?[0] };
                if self.restart.0 != cycle || self.restart.1 == Lit::FALSE {
                    return Some(stored);
                }
                let initial: Lit = self.initial(graph, net, init);
                graph.mux(self.restart.1, initial, stored)
            }
        })
    }

    fn initial(&self, graph: &mut Graph, state: NetId, init: Init) -> Lit {
        let loaded: Option<NetId> = match (self.circuit.whole.origin(state), self.circuit.design.logic.start()) {
            (NetOrigin::Design(state), Some(start)) => start.value_of(state),
            _ => None,
        };
        match (loaded, init.value()) {
            (Some(net), _) => self.start_values[net.index()],
            (None, Some(value)) => graph.constant(value),
            (None, None) => graph.variable(),
        }
    }
}
