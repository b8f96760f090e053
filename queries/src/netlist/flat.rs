//! The netlist with its hierarchy flattened, and all else as in the source: clock trees, resets and supplies.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Behaviour, CellPin, CellType, Init, PinRole};
use crate::id::define_id;
use crate::syntax::Span;

define_id!(
    /// One bit of wiring in a [`Netlist`]. Aliases share it.
    pub WireId
);

#[derive(Clone, Debug, Default)]
pub struct Netlist {
    pub top: String,
    pub ports: Vec<NetlistPort>,
    pub instances: Vec<Instance>,
    /// The top module's come first. A wire may have several names, or none.
    pub names: Vec<WireName>,
    pub constants: Vec<(WireId, Level)>,
    pub wire_count: usize,
    /// The inputs that the file calls clocks.
    pub clocks: Vec<WireId>,
    /// The wires that the file constrains to 1.
    pub assumed: Vec<WireId>,
    /// Instances of modules that are one component each, without pins of their own: see [`Role::Boundary`].
    pub groups: Vec<Instance>,
}

impl Netlist {
    pub fn add_wire(&mut self, name: impl Into<String>) -> WireId {
        let wire: WireId = self.add_unnamed_wire();
        self.names.push(WireName { name: name.into(), wire, span: None });
        wire
    }

    pub fn add_unnamed_wire(&mut self) -> WireId {
        self.wire_count += 1;
        WireId::new(self.wire_count - 1)
    }

    /// A new wire at `level`.
    pub fn add_constant(&mut self, level: Level) -> WireId {
        let wire: WireId = self.add_unnamed_wire();
        self.constants.push((wire, level));
        wire
    }
}

#[derive(Clone, Debug)]
pub struct NetlistPort {
    pub name: String,
    pub direction: PortDirection,
    /// `[left:right]`, for a bus.
    pub range: Option<(i64, i64)>,
    /// The leftmost bit first.
    pub wires: Vec<WireId>,
    pub span: Option<Span>,
}

impl NetlistPort {
    pub fn scalar(name: impl Into<String>, direction: PortDirection, wire: WireId, span: Option<Span>) -> Self {
        Self { name: name.into(), direction, range: None, wires: vec![wire], span }
    }

    /// The name and the wire of each bit, from the right.
    pub fn bits(&self) -> impl Iterator<Item = (String, WireId)> {
        self.wires.iter().rev().enumerate().map(|(offset, &wire)| (bit_name(&self.name, self.range, offset), wire))
    }
}

/// How many bits a bus has, or how many instances an array.
pub(super) fn width_of(range: Option<(i64, i64)>) -> usize {
    range.map_or(1, |(left, right)| left.abs_diff(right) as usize + 1)
}

/// The name of the bit that lies `offset` places from the right of a bus.
pub(super) fn bit_name(name: &str, range: Option<(i64, i64)>, offset: usize) -> String {
    match range {
        Some((left, right)) => {
            format!("{name}[{}]", if left >= right { right + offset as i64 } else { right - offset as i64 })
        }
        None => name.to_owned(),
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PortDirection {
    Input,
    Output,
    Inout,
}

impl PortDirection {
    /// As Verilog spells it.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Input => "input",
            Self::Output => "output",
            Self::Inout => "inout",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Instance {
    /// The hierarchy path, joined by `/`, with the instance's own name last.
    pub name: String,
    /// How many bytes of `name` are the path of the enclosing instance; 0 in the top module.
    pub block_len: usize,
    pub cell: Arc<CellType>,
    /// One for each of the cell's pins.
    pub pins: SmallVec<[Connection; 4]>,
    /// What the file says its stored bits start at.
    pub init: Option<Init>,
    pub role: Role,
    /// Its name in the source.
    pub span: Option<Span>,
    /// The name of its cell, where the source instantiates it.
    pub cell_span: Option<Span>,
}

impl Instance {
    pub fn new(name: impl Into<String>, cell: Arc<CellType>, wires: impl IntoIterator<Item = WireId>) -> Self {
        let pins = wires.into_iter().map(|wire| Connection { wire: Some(wire), span: None }).collect();
        Self {
            name: name.into(),
            block_len: 0,
            cell,
            pins,
            init: None,
            role: Role::Component,
            span: None,
            cell_span: None,
        }
    }

    /// A pull or a keeper on `wire`, which has no name yet.
    pub(super) fn weak_driver(behaviour: Behaviour, wire: WireId, span: Option<Span>) -> Self {
        let name: &str = if behaviour == Behaviour::Keeper { "trireg" } else { "pull" };
        let pins: Vec<CellPin> = vec![CellPin::new("Y", PinRole::Inout)];
        let cell = CellType { name: name.to_owned(), pins, behaviour, ..CellType::default() };
        Self { span, ..Self::new("", cell.into(), [wire]) }
    }

    /// This buffer, connected.
    pub(super) fn between(self, input: WireId, output: WireId) -> Self {
        Self {
            pins: [input, output].map(|wire| Connection { wire: Some(wire), span: None }).into_iter().collect(),
            ..self
        }
    }

    /// The wire on a pin that is no supply. An open pin has a wire of its own.
    #[inline]
    pub(super) fn wire(&self, pin: usize) -> WireId {
        self.pins[pin].wire.expect("only supply pins lack a wire")
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Connection {
    /// `None` for a supply pin that is left open.
    pub wire: Option<WireId>,
    /// The net's name where the source connects it to this pin.
    pub span: Option<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Component,
    /// No component: an inversion that the format implies, or a cell inside a group.
    Hidden,
    /// A cell on a port of this one of [`Netlist::groups`], where its faults appear.
    Boundary(usize),
}

#[derive(Clone, Debug)]
pub struct WireName {
    pub name: String,
    pub wire: WireId,
    pub span: Option<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Zero,
    One,
    /// `x`.
    Unknown,
    /// The clock of a format that names none.
    Clock,
}

impl From<bool> for Level {
    fn from(value: bool) -> Self {
        if value { Self::One } else { Self::Zero }
    }
}
