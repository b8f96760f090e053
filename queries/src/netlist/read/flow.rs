//! What matters about a net only once it has several drivers, which shows when the design is flat.

use crate::netlist::{Expression, Instance, Netlist, WireId};
use crate::syntax::Span;
use crate::syntax::verilog::DriveStrength;

/// Which way values flow, where `z` gets through, and how strongly nets are driven.
#[derive(Clone, Default)]
pub(in crate::netlist) struct Flow {
    pub(in crate::netlist) assignments: Vec<Assignment>,
    pub(in crate::netlist) passages: Vec<Passage>,
    pub(in crate::netlist) strengths: Vec<StatedStrength>,
    /// The wires that are given the constant `z`.
    pub(in crate::netlist) floating: Vec<WireId>,
}

/// `assign target = source`, which unlike an alias conducts one way.
#[derive(Clone, Copy)]
pub(in crate::netlist) struct Assignment {
    pub(in crate::netlist) target: WireId,
    pub(in crate::netlist) source: WireId,
    /// Whether the target floats when the source does. Behind an operator, as in `a & 1`, it is `x` instead.
    pub(in crate::netlist) passes_z: bool,
    pub(in crate::netlist) span: Option<Span>,
}

/// A way through a cell with one output on which `z` stays `z`: an arm of `?:`, or a switch.
#[derive(Clone)]
pub(in crate::netlist) struct Passage {
    /// An index into the netlist's instances.
    pub(in crate::netlist) instance: usize,
    pub(in crate::netlist) pin: usize,
    /// When the output follows that pin.
    pub(in crate::netlist) when: Expression,
    /// Whether it passes on the strength too.
    pub(in crate::netlist) is_switch: bool,
}

impl Passage {
    pub(in crate::netlist) fn input(&self, netlist: &Netlist) -> WireId {
        netlist.instances[self.instance].wire(self.pin)
    }

    pub(in crate::netlist) fn output(&self, netlist: &Netlist) -> WireId {
        let instance: &Instance = &netlist.instances[self.instance];
        instance.wire(instance.cell.outputs[0].pin)
    }
}

/// One driver of `wire` is not strong, or one pull has not the strength of a pull.
#[derive(Clone, Copy)]
pub(in crate::netlist) struct StatedStrength {
    pub(in crate::netlist) wire: WireId,
    pub(in crate::netlist) strength: DriveStrength,
    pub(in crate::netlist) is_pull: bool,
    pub(in crate::netlist) span: Span,
}

impl Flow {
    /// Adds that of a module whose wires and instances now start at these numbers.
    pub(in crate::netlist) fn append(&mut self, inner: &Self, first_wire: usize, first_instance: usize) {
        let mut inner: Self = inner.clone();
        inner.wires_mut().for_each(|wire| *wire = WireId::new(first_wire + wire.index()));
        inner.passages.iter_mut().for_each(|passage| passage.instance += first_instance);
        self.assignments.append(&mut inner.assignments);
        self.passages.append(&mut inner.passages);
        self.strengths.append(&mut inner.strengths);
        self.floating.append(&mut inner.floating);
    }

    pub(in crate::netlist) fn wires_mut(&mut self) -> impl Iterator<Item = &mut WireId> {
        (self.assignments.iter_mut().flat_map(|assignment| [&mut assignment.target, &mut assignment.source]))
            .chain(self.strengths.iter_mut().map(|stated| &mut stated.wire))
            .chain(&mut self.floating)
    }
}
