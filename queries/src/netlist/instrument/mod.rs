//! The logic that faults are analysed in: a design's own, with gates added for what only concerns two copies of it.
//!
//! The added gates read [references](Logic::references), and so can tell in the faulty copy whether a net differs
//! from the good one. In the good copy they change nothing.

mod divergence;

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Algebra, ComponentId, Function, Init, Logic, LogicBuilder, NetId, Primitive};

/// Data outputs that count only while one of some nets is at its level, in either copy.
pub(crate) type Conditions = BTreeMap<NetId, Vec<(NetId, bool)>>;

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Instrumented {
    pub(crate) logic: Arc<Logic>,
    /// For each net of the design, the net that its loads read. Like the other two, it is empty if nothing was added.
    nets: Vec<NetId>,
    /// For each component of the design, its id here.
    components: Vec<ComponentId>,
    origins: Vec<NetOrigin>,
}

/// What a net of instrumented logic is, in terms of the design.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum NetOrigin {
    Design(NetId),
    /// An input: whether this net differs in the faulty copy, in a cycle in which it may.
    Choice(NetId),
    /// A gate: whether it does.
    Diverges(NetId),
    /// One of the flip-flops that remember why this net may differ.
    Memory(NetId, u32),
    /// A gate: whether this output is wrong while it counts.
    Wrong(NetId),
    /// This input of the start circuit.
    StartInput(NetId),
    /// The flip-flop that is 1 in the step that loads the initial state.
    Loading,
    Helper,
}

impl NetOrigin {
    pub(crate) fn design(self) -> Option<NetId> {
        if let Self::Design(net) = self { Some(net) } else { None }
    }
}

impl Instrumented {
    pub(crate) fn of(design: &Arc<Logic>, conditions: &Conditions) -> Self {
        if design.divergences().is_empty() && conditions.is_empty() {
            return Self { logic: Arc::clone(design), nets: Vec::new(), components: Vec::new(), origins: Vec::new() };
        }
        let mut draft = Draft::default();
        let copy: divergence::Copy = divergence::copy(design, &mut draft);
        let mut by_condition: BTreeMap<&[(NetId, bool)], NetId> = BTreeMap::new();
        for &output in design.outputs() {
            let mut observed: NetId = copy.read[output.index()];
            if let Some(condition) = conditions.get(&output) {
                let nets = condition.iter().map(|&(net, level)| (copy.read[net.index()], level));
                let counts: NetId = *by_condition.entry(condition).or_insert_with(|| draft.raised_in_either_copy(nets));
                let differs: NetId = draft.differs(observed);
                observed = draft.and(differs, counts);
                draft.origins[observed.index()] = NetOrigin::Wrong(output);
            }
            draft.builder.observe(observed);
        }
        let Draft { mut builder, origins } = draft;
        for component in design.components() {
            builder.component(design.sites(component).iter().map(|site| copy.driven[site.index()]));
        }
        design.assumed().iter().for_each(|net| builder.assume(copy.read[net.index()]));
        let built = builder.finish(|net| net).expect("a loop through a divergence is evaluated twice");
        let mut renumbered: Vec<NetOrigin> = origins.clone();
        built.nets.iter().zip(origins).for_each(|(net, origin)| renumbered[net.index()] = origin);
        let nets: Vec<NetId> = copy.read.iter().map(|net| built.nets[net.index()]).collect();
        Self { logic: Arc::new(built.logic), nets, components: built.components, origins: renumbered }
    }

    /// Whether it is just the design's logic.
    pub(crate) fn is_plain(&self) -> bool {
        self.origins.is_empty()
    }

    pub(crate) fn net(&self, design: NetId) -> NetId {
        self.nets.get(design.index()).copied().unwrap_or(design)
    }

    pub(crate) fn component(&self, design: ComponentId) -> ComponentId {
        self.components.get(design.index()).copied().unwrap_or(design)
    }

    pub(crate) fn origin(&self, net: NetId) -> NetOrigin {
        self.origins.get(net.index()).copied().unwrap_or(NetOrigin::Design(net))
    }
}

/// Logic under construction, with the origin of each net.
#[derive(Default)]
pub(crate) struct Draft {
    pub(crate) builder: LogicBuilder,
    pub(crate) origins: Vec<NetOrigin>,
}

impl Draft {
    /// A new net, which is an input until something drives it.
    pub(crate) fn net(&mut self, origin: NetOrigin) -> NetId {
        self.origins.push(origin);
        self.builder.net()
    }

    fn gate(&mut self, function: &Function, pins: impl IntoIterator<Item = NetId>) -> NetId {
        self.origins.push(NetOrigin::Helper);
        self.builder.add_gate(function, pins)
    }

    fn primitive(&mut self, gate: Primitive, pins: &[NetId]) -> NetId {
        self.gate(&Function::primitive(gate, pins.len()), pins.iter().copied())
    }

    /// A gate that is 0 in the good copy, and in the faulty one tells whether `net` differs.
    fn differs(&mut self, net: NetId) -> NetId {
        let reference: NetId = self.reference(net);
        self.xor(net, reference)
    }

    fn reference(&mut self, net: NetId) -> NetId {
        let reference: NetId = self.primitive(Primitive::Buf, &[net]);
        self.builder.make_reference(reference);
        reference
    }

    /// A gate that tells in the faulty copy whether one of `nets` is at its level there or in the good one.
    fn raised_in_either_copy(&mut self, nets: impl Iterator<Item = (NetId, bool)>) -> NetId {
        let own: Vec<NetId> = nets.map(|(net, level)| if level { net } else { self.not(net) }).collect();
        let any: NetId = self.primitive(Primitive::Or, &own);
        let reference: NetId = self.reference(any);
        self.or(any, reference)
    }

    /// A flip-flop that stores `difference`.
    fn remember(&mut self, difference: NetId, origin: NetOrigin) -> NetId {
        let state: NetId = self.net(origin);
        self.builder.flop(state, difference, Init::Zero);
        state
    }
}

impl Algebra for Draft {
    type Value = NetId;

    fn constant(&mut self, value: bool) -> NetId {
        let net: NetId = self.net(NetOrigin::Helper);
        self.builder.constant(net, value);
        net
    }

    fn not(&mut self, a: NetId) -> NetId {
        self.primitive(Primitive::Not, &[a])
    }

    fn and(&mut self, a: NetId, b: NetId) -> NetId {
        self.primitive(Primitive::And, &[a, b])
    }

    fn xor(&mut self, a: NetId, b: NetId) -> NetId {
        self.primitive(Primitive::Xor, &[a, b])
    }

    fn or(&mut self, a: NetId, b: NetId) -> NetId {
        self.primitive(Primitive::Or, &[a, b])
    }
}
