//! Long-run probabilities and toggle rates from the initial state.
//!
//! The long run is the limit of the average over the first t cycles, which exists for periodic and for
//! absorbing machines too.

mod chain;
mod limit;
mod memory;
mod runs;
mod scaled;
mod unsettled;

pub(super) use chain::Chain;
pub(super) use memory::Memory;
pub(super) use runs::simulate;

use super::graph::Graph;
use crate::engine::aig::Lit;
use crate::netlist::{Driver, Init, Logic};

/// A slice with flip-flops, as a graph.
struct Machine {
    graph: Graph,
    /// Each input's node, and its position among the graph's leaves.
    inputs: Vec<(usize, usize)>,
    flops: Vec<Flop>,
    /// The nodes that nets show, each once and in ascending order.
    watched: Vec<usize>,
}

#[derive(Clone, Copy)]
struct Flop {
    node: usize,
    next: Lit,
    init: Init,
}

impl Machine {
    fn of(logic: &Logic) -> Self {
        let graph = Graph::of(logic);
        let node = |net: crate::netlist::NetId| graph.signals[net.index()].node();
        let free = logic.nets().filter(|&net| matches!(logic.driver(net), Driver::Input | Driver::Flop { .. }));
        let inputs = free.enumerate().filter(|&(_, net)| matches!(logic.driver(net), Driver::Input));
        let inputs: Vec<(usize, usize)> = inputs.map(|(leaf, net)| (node(net), leaf)).collect();
        let flops: Vec<Flop> = (logic.flops().iter())
            .map(|flop| Flop { node: node(flop.state), next: graph.signals[flop.next.index()], init: flop.init })
            .collect();
        let mut watched: Vec<usize> = logic.nets().map(node).collect();
        watched.sort_unstable();
        watched.dedup();
        Self { graph, inputs, flops, watched }
    }

    /// For each net, its position in `watched` and whether it is the inverse.
    fn places(&self) -> Vec<(usize, bool)> {
        let place = |signal: &Lit| (self.watched.partition_point(|&node| node < signal.node()), signal.is_inverted());
        self.graph.signals.iter().map(place).collect()
    }
}
