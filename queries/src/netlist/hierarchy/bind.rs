//! Matches the arguments of an instance with the ports of its cell or module.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::builtin::GLOBAL_CLOCK_PIN;
use crate::netlist::cell::is_supply_pin;
use crate::netlist::read::{Argument, Assignment, Fill, Module, PortName, Reference};
use crate::netlist::wording::{counted, listed};
use crate::netlist::{
    Behaviour, CellPin, CellType, Connection, Level, Netlist, NetlistPort, PinRole, PortDirection, WireId,
};
use crate::syntax::yosys::LOWER;
use crate::syntax::{Code, Diagnostic, Problems};

const BAD_CONNECTION: Code = Code("E0230");
const WIDTH_MISMATCH: Code = Code("W0231");

/// How a cell or a module is connected. A module's pins are the bits of its ports, each from the left.
pub(super) struct Interface {
    pub(super) roles: Vec<PinRole>,
    /// In the order of positional arguments.
    ports: Vec<(Arc<str>, Range<usize>)>,
    /// Ports, and the single bits of buses.
    by_name: FxHashMap<Arc<str>, Range<usize>>,
    clock: Option<usize>,
    global_clock: Option<usize>,
    /// The first pin of each signed port.
    signed: Vec<usize>,
    is_cell: bool,
    is_black_box: bool,
}

impl Interface {
    pub(super) fn of_cell(cell: &CellType) -> Self {
        let ports: Vec<(Arc<str>, Range<usize>)> = cell.ports();
        let bits = cell.pins.iter().enumerate().map(|(index, pin)| (Arc::clone(&pin.name), index..index + 1));
        Self {
            roles: cell.pins.iter().map(|pin| pin.role).collect(),
            by_name: bits.chain(ports.iter().cloned()).collect(),
            ports,
            clock: cell.storage.first().and_then(|storage| storage.clock.pins().next()),
            global_clock: cell.find_pin(GLOBAL_CLOCK_PIN),
            signed: Vec::new(),
            is_cell: true,
            is_black_box: cell.behaviour == Behaviour::BlackBox,
        }
    }

    pub(super) fn of_module(ports: &[NetlistPort]) -> Self {
        let mut interface = Self::of_cell(&ports_as_cell("", ports));
        let mut end: usize = 0;
        let place = |port: &NetlistPort| {
            end += port.wires.len();
            (port.name.as_str().into(), end - port.wires.len()..end)
        };
        interface.ports = ports.iter().map(place).collect();
        interface.by_name.extend(interface.ports.iter().cloned());
        Self { is_cell: false, ..interface }
    }

    pub(super) fn with_signed(self, ports: &[String]) -> Self {
        let signed: Vec<usize> = ports.iter().filter_map(|port| Some(self.by_name.get(port.as_str())?.start)).collect();
        Self { signed, ..self }
    }

    /// Takes the order of positional arguments from an empty module that declares the cell.
    pub(super) fn order_like(&mut self, ports: &[NetlistPort]) {
        let pins = |port: &NetlistPort| self.by_name.get(port.name.as_str()).cloned().unwrap_or(0..0);
        self.ports = ports.iter().map(|port| (port.name.as_str().into(), pins(port))).collect();
    }

    pub(super) fn port_names(&self) -> impl Iterator<Item = &str> {
        self.ports
            .iter()
            .filter(|(_, pins)| !self.roles[pins.clone()].iter().any(|role| matches!(role, PinRole::Power(_))))
            .map(|(name, _)| &**name)
    }

    /// The connections of one of the `count` instances that `reference` stands for: the one `offset` from the right.
    pub(super) fn connect(
        &self,
        reference: &Reference,
        (offset, count): (usize, usize),
        module: &mut Module,
        problems: &mut Problems,
    ) -> SmallVec<[Connection; 4]> {
        let mut connections: SmallVec<[Connection; 4]> = smallvec![Connection::default(); self.roles.len()];
        for (position, argument) in reference.arguments.iter().enumerate() {
            let error = |message: String, help: String| {
                Diagnostic::new(BAD_CONNECTION, message).at(argument.span.or(reference.span)).help(help)
            };
            let pins: Range<usize> = match self.pins_for(reference, position) {
                Ok(pins) if pins.is_empty() || argument.wires.is_empty() => continue,
                Ok(pins) => pins,
                Err(message) => {
                    problems.push(error(message, format!("its ports are {}", listed(self.port_names()))));
                    continue;
                }
            };
            let port = || self.ports.iter().find(|(_, all)| all.contains(&pins.start)).map_or("", |(name, _)| name);
            if connections[pins.clone()].iter().any(|connection| connection.wire.is_some()) {
                problems.push(error(
                    format!("the port `{}` is connected twice", port()),
                    "remove one of the connections".to_owned(),
                ));
            }
            let is_shared_out: bool = !argument.is_unsized && argument.wires.len() == count * pins.len();
            let wires: &[WireId] =
                if is_shared_out { &argument.wires[offset * pins.len()..][..pins.len()] } else { &argument.wires };
            if wires.len() != pins.len() && !argument.is_unsized {
                let message: String = format!(
                    "the port `{}` of `{}` has {}, and is connected to {}",
                    port(),
                    reference.target,
                    counted(pins.len(), "bit"),
                    wires.len()
                );
                let is_unclear: bool = argument.fill == Fill::Unclear
                    && !self.is_black_box
                    && wires.len() < pins.len()
                    && self.roles[pins.start] == PinRole::Input;
                problems.push(if count > 1 || (self.is_cell && pins.len() == 1) {
                    error(message, "connect as many bits as the port has".to_owned())
                } else if is_unclear {
                    let help: String = format!(
                        "tools differ on how this is extended, so connect as many bits as the port has; \
                         or, from the Verilog source, have Yosys do it: yosys -p 'read_verilog -sv design.v; {LOWER}'"
                    );
                    error(message, help)
                } else {
                    let help: &str = "as in Verilog, the rightmost bits are connected, and the value is extended";
                    Diagnostic { code: WIDTH_MISMATCH, ..error(message, help.to_owned()) }
                });
            }
            for (bit, pin) in pins.clone().rev().enumerate() {
                let wire: Option<WireId> =
                    wires.get(bit).copied().or_else(|| self.extension(pin, argument, &mut module.netlist));
                connections[pin] = Connection { wire, span: argument.span };
            }
            // A net that is wider than an output is driven with zeros above it, or with the sign.
            if wires.len() > pins.len() && self.roles[pins.start] == PinRole::Output {
                if self.signed.contains(&pins.start) {
                    let source: WireId = *connections[pins.start].wire.insert(module.netlist.add_unnamed_wire());
                    let copy = |&target: &WireId| Assignment { target, source, passes_z: true, span: argument.span };
                    module.flow.assignments.extend(wires[pins.len() - 1..].iter().map(copy));
                } else {
                    module.netlist.constants.extend(wires[pins.len()..].iter().map(|&wire| (wire, Level::Zero)));
                }
            }
        }
        if let Some(pin) = self.global_clock {
            connections[pin].wire = Some(module.netlist.add_constant(Level::Clock));
        }
        connections
    }

    fn find(&self, name: &str) -> Option<&Range<usize>> {
        /// Up to this many ports, comparing names is faster than hashing one.
        const FEW_PORTS: usize = 16;
        let near = self.ports.iter().take(FEW_PORTS).find(|(port, pins)| **port == *name && !pins.is_empty());
        near.map(|(_, pins)| pins).or_else(|| self.by_name.get(name))
    }

    /// No pins means that the argument is to be ignored.
    fn pins_for(&self, reference: &Reference, position: usize) -> Result<Range<usize>, String> {
        let (target, argument): (&str, &Argument) = (&reference.target, &reference.arguments[position]);
        match &argument.port {
            PortName::Named(name) => match self.find(name) {
                Some(pins) => Ok(pins.clone()),
                // Many libraries leave out the supplies, or the wells.
                None if self.is_cell && is_supply_pin(name) => Ok(0..0),
                None => Err(format!("`{target}` has no port `{name}`")),
            },
            PortName::ByPosition => (self.ports.get(position).map(|(_, pins)| pins.clone())).ok_or_else(|| {
                format!("`{target}` has {}, and this instance connects more", counted(self.ports.len(), "port"))
            }),
            PortName::Clock => {
                self.clock.map(|pin| pin..pin + 1).ok_or_else(|| format!("`{target}` is no flip-flop or latch"))
            }
        }
    }

    fn extension(&self, pin: usize, argument: &Argument, netlist: &mut Netlist) -> Option<WireId> {
        match argument.fill {
            _ if self.roles[pin] != PinRole::Input => None,
            Fill::Zeros | Fill::Unclear => Some(netlist.add_constant(Level::Zero)),
            Fill::Unknown => Some(netlist.add_constant(Level::Unknown)),
            Fill::Sign => argument.wires.last().copied(),
        }
    }
}

/// A cell with a module's ports as its pins, and no function.
pub(super) fn ports_as_cell(name: &str, ports: &[NetlistPort]) -> CellType {
    let mut cell = CellType { name: name.to_owned(), ..CellType::default() };
    for port in ports {
        let role: PinRole = match port.direction {
            PortDirection::Input => PinRole::Input,
            PortDirection::Output => PinRole::Output,
            PortDirection::Inout => PinRole::Inout,
        };
        let first: usize = cell.pins.len();
        cell.pins.extend(port.bits().map(|(name, _)| CellPin::new(&name, role)));
        cell.pins[first..].reverse();
        if port.range.is_some() {
            cell.buses.push((port.name.as_str().into(), first..cell.pins.len()));
        }
    }
    cell
}
