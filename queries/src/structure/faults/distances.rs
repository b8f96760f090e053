//! Minimal propagation paths: how many cycles a fault needs to reach a data output.

use petgraph::algo::dijkstra;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::netlist::{Logic, NetId};

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Distances(Vec<Option<u32>>);

impl Distances {
    pub(crate) fn of(logic: &Logic) -> Self {
        Self::to(logic, logic.outputs())
    }

    /// With `outputs` as the data outputs.
    pub(crate) fn to(logic: &Logic, outputs: &[NetId]) -> Self {
        let id = |net: NetId| net.index() as u32;
        let outside: u32 = logic.net_count() as u32;
        let backward = (logic.nets().flat_map(|net| logic.pins(net).iter().map(move |&pin| (id(net), id(pin), 0))))
            .chain(logic.flops().iter().map(|flop| (id(flop.state), id(flop.next), 1)))
            .chain(outputs.iter().map(|&net| (outside, id(net), 0)))
            .chain([(outside, outside, 0)]);
        let graph: DiGraph<(), u32> = DiGraph::from_edges(backward);
        let found = dijkstra(&graph, outside.into(), None, |edge| *edge.weight());
        Self(logic.nets().map(|net| found.get(&NodeIndex::new(net.index())).copied()).collect())
    }

    /// The fewest flip-flops between any of `nets` and a data output, if there is a path.
    pub(crate) fn to_output(&self, nets: &[NetId]) -> Option<u32> {
        nets.iter().filter_map(|net| self.0[net.index()]).min()
    }
}
