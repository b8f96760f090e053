//! The circuit as the analyses see it: no names, no spans, and ids that follow its structure.

use std::collections::BTreeSet;
use std::sync::Arc;

use smallvec::SmallVec;

use super::open::{Divergence, StartCircuit};
use super::{Algebra, Function};
use crate::id::define_id;

define_id!(
    /// A one-bit signal with exactly one driver.
    pub NetId
);
define_id!(
    /// Something that can suffer a fault.
    pub ComponentId
);
define_id!(
    /// One of the distinct gate functions of a [`Logic`].
    pub FunctionId
);

/// A synchronous circuit in which one step is one clock cycle.
///
/// A gate's pins have smaller ids than the gate, so ascending ids are an evaluation order.
/// A cell with several outputs is one gate per output, joined by a component.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Logic {
    pub(super) nodes: Vec<Node>,
    pub(super) pins: Vec<NetId>,
    pub(super) functions: Vec<Function>,
    pub(super) sites: Vec<SmallVec<[NetId; 2]>>,
    pub(super) inputs: Vec<NetId>,
    pub(super) flops: Vec<Flop>,
    pub(super) outputs: Vec<NetId>,
    pub(super) assumed: Vec<NetId>,
    pub(super) divergences: Vec<Divergence>,
    pub(super) references: Vec<NetId>,
    pub(super) start: Option<Arc<StartCircuit>>,
}

impl Logic {
    pub fn net_count(&self) -> usize {
        self.nodes.len()
    }

    /// Every net, each gate after its pins.
    pub fn nets(&self) -> impl DoubleEndedIterator<Item = NetId> + ExactSizeIterator + Clone + use<> {
        (0..self.nodes.len()).map(NetId::new)
    }

    #[inline]
    pub fn driver(&self, net: NetId) -> Driver<'_> {
        match self.nodes[net.index()] {
            Node::Input => Driver::Input,
            Node::Constant(value) => Driver::Constant(value),
            Node::Flop { next, init } => Driver::Flop { next, init },
            Node::Gate { function, .. } => {
                Driver::Gate { function: &self.functions[function.index()], pins: self.pins(net) }
            }
        }
    }

    /// The nets that `net` depends on within one cycle.
    #[inline]
    pub fn pins(&self, net: NetId) -> &[NetId] {
        self.nodes[net.index()].pins(&self.pins)
    }

    /// The nets that `net` depends on, in this cycle or the one before.
    pub(crate) fn drivers(&self, net: NetId) -> impl Iterator<Item = NetId> + Clone {
        let next: Option<NetId> = if let Driver::Flop { next, .. } = self.driver(net) { Some(next) } else { None };
        self.pins(net).iter().copied().chain(next)
    }

    /// Per net, whether one of `ends` depends on it, however many cycles later.
    pub(crate) fn leads_to(&self, mut ends: Vec<NetId>) -> Vec<bool> {
        let mut is_reached: Vec<bool> = vec![false; self.net_count()];
        while let Some(net) = ends.pop() {
            if !std::mem::replace(&mut is_reached[net.index()], true) {
                ends.extend(self.drivers(net));
            }
        }
        is_reached
    }

    /// The nets that take any value in every cycle, in ascending order.
    pub fn inputs(&self) -> &[NetId] {
        &self.inputs
    }

    /// The stored bits, in ascending order.
    pub fn flops(&self) -> &[Flop] {
        &self.flops
    }

    /// The observed nets, alarm ports included, each once and in ascending order.
    pub fn outputs(&self) -> &[NetId] {
        &self.outputs
    }

    /// The nets that are 1 in every cycle of every run that counts.
    pub fn assumed(&self) -> &[NetId] {
        &self.assumed
    }

    /// Where the faulty copy may differ from the good one for no reason that the gates give.
    pub(crate) fn divergences(&self) -> &[Divergence] {
        &self.divergences
    }

    /// The nets on which the faulty copy may differ from the good one although their pins do not, in ascending order:
    /// the outputs of a black box that a wrong value has entered, a bus that floats, a bit with a stray clock edge.
    pub fn open_nets(&self) -> Vec<NetId> {
        let nets: BTreeSet<NetId> = self.divergences.iter().flat_map(|open| open.nets.iter().copied()).collect();
        nets.into_iter().collect()
    }

    /// The buffers that show, in the faulty copy too, the value that their pin has in the good one. They are in
    /// ascending order, and only [instrumented](super::instrument) logic has any.
    pub(crate) fn references(&self) -> &[NetId] {
        &self.references
    }

    /// How the flip-flops that start at any value depend on each other, if some do.
    pub(crate) fn start(&self) -> Option<&StartCircuit> {
        self.start.as_deref()
    }

    pub fn components(&self) -> impl DoubleEndedIterator<Item = ComponentId> + ExactSizeIterator + Clone + use<> {
        (0..self.sites.len()).map(ComponentId::new)
    }

    /// The nets that a fault in `component` inverts, in any combination. No net has two components.
    pub fn sites(&self, component: ComponentId) -> &[NetId] {
        &self.sites[component.index()]
    }

    /// Computes one cycle. `values` holds a value per net, with inputs and flip-flops already set.
    pub fn evaluate<A: Algebra>(&self, algebra: &mut A, values: &mut [A::Value]) {
        for net in self.nets() {
            match self.driver(net) {
                Driver::Constant(value) => values[net.index()] = algebra.constant(value),
                Driver::Gate { function, pins } => {
                    values[net.index()] = function.apply(algebra, |pin| values[pins[pin].index()]);
                }
                Driver::Input | Driver::Flop { .. } => {}
            }
        }
    }
}

/// What gives a net its value.
#[derive(Clone, Copy, Debug)]
pub enum Driver<'a> {
    Input,
    Constant(bool),
    Flop { next: NetId, init: Init },
    Gate { function: &'a Function, pins: &'a [NetId] },
}

/// A stored bit: `state` shows in each cycle what `next` showed in the cycle before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Flop {
    pub state: NetId,
    pub next: NetId,
    pub init: Init,
}

/// A stored bit's value in the initial state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Init {
    Zero,
    One,
    Any,
}

impl Init {
    pub fn value(self) -> Option<bool> {
        match self {
            Self::Zero => Some(false),
            Self::One => Some(true),
            Self::Any => None,
        }
    }
}

impl From<Option<bool>> for Init {
    fn from(value: Option<bool>) -> Self {
        value.map_or(Self::Any, |value| if value { Self::One } else { Self::Zero })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Input,
    Constant(bool),
    Flop { next: NetId, init: Init },
    Gate { function: FunctionId, first_pin: u32, arity: u32 },
}

impl Node {
    #[inline]
    pub(super) fn pins(self, all: &[NetId]) -> &[NetId] {
        match self {
            Self::Gate { first_pin, arity, .. } => &all[first_pin as usize..][..arity as usize],
            _ => &[],
        }
    }
}
