//! The nets that every path from a net must pass within one cycle.

use petgraph::algo::dominators::simple_fast;
use petgraph::graph::{DiGraph, NodeIndex};

use super::Slice;
use crate::netlist::NetId;

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Dominators(Vec<Dominator>);

/// What lies between a net and the outputs, alarms and flip-flops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dominator {
    /// No path leads there.
    NoPath,
    /// No one net is on every path.
    None,
    /// The nearest net on every path.
    Net(NetId),
}

impl Dominators {
    pub(crate) fn of(slice: &Slice) -> Self {
        let logic = &slice.logic;
        let id = |net: NetId| net.index() as u32;
        let outside: u32 = logic.net_count() as u32;
        let backward = (logic.nets().flat_map(|net| logic.pins(net).iter().map(move |&pin| (id(net), id(pin)))))
            .chain(slice.sinks().map(|net| (outside, id(net))))
            .chain([(outside, outside)]);
        let graph: DiGraph<(), ()> = DiGraph::from_edges(backward);
        let tree = simple_fast(&graph, outside.into());
        let dominator_of = |net: NetId| match tree.immediate_dominator(NodeIndex::new(net.index())) {
            None => Dominator::NoPath,
            Some(node) if node == outside.into() => Dominator::None,
            Some(node) => Dominator::Net(NetId::new(node.index())),
        };
        Self(logic.nets().map(dominator_of).collect())
    }

    pub(crate) fn of_net(&self, net: NetId) -> Dominator {
        self.0[net.index()]
    }
}
