//! What the search for reconvergence answers.

use std::sync::Arc;

use crate::budget::StopReason;
use crate::netlist::NetId;

/// The sinks of a circuit.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Reconvergence {
    /// In ascending order of their nets.
    pub sinks: Vec<Sink>,
    /// How many gates were not examined before the budget ran out.
    pub unexamined: usize,
    /// Why some were not, if any. Asking again makes a new attempt.
    pub stopped: Option<StopReason>,
}

impl Reconvergence {
    pub fn sink(&self, net: NetId) -> Option<&Sink> {
        self.sinks.binary_search_by_key(&net, |sink| sink.net).ok().map(|index| &self.sinks[index])
    }
}

/// A gate that two otherwise disjoint paths from one net lead to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sink {
    pub net: NetId,
    /// How many such nets there are.
    pub sources: u32,
    /// The sources that have no other source in their fan-in cone, in ascending order.
    ///
    /// Sinks with equal lists share one.
    pub primary: Arc<[NetId]>,
}

/// The part of a circuit that makes one gate a sink. All lists are in ascending order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Region {
    /// The nets on a path from a source to the sink, both ends included. Empty for a gate that is no sink.
    pub nets: Vec<NetId>,
    pub sources: Vec<NetId>,
    pub primary: Vec<NetId>,
}
