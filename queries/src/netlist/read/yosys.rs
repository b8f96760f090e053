//! Yosys JSON to modules.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::Value;

use super::{
    Argument, Body, Claim, Content, Definition, FileText, Fill, Module, ParameterName, Parameters, PortName, Reference,
};
use crate::netlist::flat::bit_name;
use crate::netlist::{Level, Netlist, NetlistPort, PortDirection, WireId, WireName};
use crate::syntax::limits::NameBytes;
use crate::syntax::yosys::{self, Bit, Constant, Direction, Entries, File, Name, Net};
use crate::syntax::{Problems, Span};

pub(super) fn read(source: FileText<'_>, file: &File, problems: &mut Problems) -> Vec<Definition<'static>> {
    let mut names = NameBytes::default();
    for (name, net) in file.modules.0.iter().flat_map(|(_, module)| module.ports.0.iter().chain(&module.netnames.0)) {
        names.add(net.bits.len(), name.text.len());
        if let Some(error) = names.excess() {
            problems.push(error.at(name.span(source.id, source.text)));
            return Vec::new();
        }
    }
    // A design that is mapped to a library has no cells of Yosys's own.
    let mut cells = file.modules.0.iter().flat_map(|(_, module)| &module.cells.0);
    let is_mapped: bool = !cells.any(|(_, cell)| cell.kind.text.starts_with("$_"));
    let definition = |(name, module): &(Name, yosys::Module)| {
        let is_scalar: bool = module.ports.0.iter().all(|(_, port)| port.bits.len() == 1);
        let is_empty: bool =
            is_set(&module.attributes.blackbox) || (module.cells.0.is_empty() && drives_nothing(module));
        let mut definition = Definition {
            claim: if is_set(&module.attributes.top) { Claim::Attribute } else { Claim::None },
            content: match is_empty {
                true if is_mapped && is_scalar => Content::Placeholder,
                true => Content::Empty,
                false if is_set(&module.attributes.whitebox) => Content::Model,
                false => Content::Structural,
            },
            ..Definition::ready(plain(name), name.span(source.id, source.text), read_module(source, module))
        };
        if let Body::Ready(_, defaults) = &mut definition.body {
            *defaults = parameters(&module.parameter_default_values);
        }
        definition
    };
    file.modules.0.iter().map(definition).collect()
}

/// Whether no output is wired straight to an input or a constant.
fn drives_nothing(module: &yosys::Module) -> bool {
    let mut seen: FxHashSet<u64> = FxHashSet::default();
    module
        .ports
        .0
        .iter()
        .flat_map(|(_, port)| &port.bits)
        .all(|bit| matches!(bit, Bit::Net(number) if seen.insert(*number)))
}

fn read_module(source: FileText<'_>, json: &yosys::Module) -> Module {
    let mut module = Module { may_have_supplies: true, ..Module::default() };
    let mut numbered: FxHashMap<u64, WireId> = FxHashMap::default();
    let mut wire = |netlist: &mut Netlist, bit: &Bit| match *bit {
        Bit::Net(number) => *numbered.entry(number).or_insert_with(|| netlist.add_unnamed_wire()),
        Bit::Constant(value) => netlist.add_constant(value.into()),
        Bit::Unknown => netlist.add_constant(Level::Unknown),
        Bit::Floating => *module.flow.floating.push_mut(netlist.add_unnamed_wire()),
    };
    let span = |name: &Name| -> Option<Span> { name.span(source.id, source.text) };
    let netlist: &mut Netlist = &mut module.netlist;
    let port_names: FxHashSet<&str> = json.ports.0.iter().map(|(name, _)| &*name.text).collect();
    // A name that Yosys made up says less than one from the source, so it comes later.
    let (made_up, public): (Vec<_>, Vec<_>) = json.netnames.0.iter().partition(|(name, _)| name.text.starts_with('$'));
    for (index, (name, net)) in json.ports.0.iter().chain(public).chain(made_up).enumerate() {
        let wires: Vec<WireId> = net.bits.iter().map(|bit| wire(netlist, bit)).collect();
        let is_port: bool = index < json.ports.0.len();
        if is_port || !port_names.contains(&*name.text) {
            netlist.names.extend(wires.iter().enumerate().map(|(offset, &wire)| WireName {
                name: bit_name(plain(name), range(net), offset),
                wire,
                span: span(name),
            }));
        }
        module
            .initial
            .extend(wires.iter().zip(digits(&net.attributes.init)).filter_map(|(&wire, value)| Some((wire, value?))));
        if is_port {
            let direction: PortDirection = match net.direction {
                Some(Direction::Input) => PortDirection::Input,
                Some(Direction::Output) => PortDirection::Output,
                Some(Direction::Inout) | None => PortDirection::Inout,
            };
            let wires: Vec<WireId> = wires.into_iter().rev().collect();
            module.signed_ports.extend((net.signed != 0).then(|| plain(name).to_owned()));
            netlist.ports.push(NetlistPort {
                name: plain(name).to_owned(),
                direction,
                range: range(net),
                wires,
                span: span(name),
            });
        }
    }
    for (name, cell) in json.cells.0.iter().filter(|(_, cell)| &*cell.kind.text != "$scopeinfo") {
        let argument = |(port, bits): &(Name, Vec<Bit>)| Argument {
            // Yosys numbers the connections of a module that it does not know.
            port: match port.text.strip_prefix('$').is_some_and(|number| number.parse::<u32>().is_ok()) {
                true => PortName::ByPosition,
                false => PortName::Named(plain(port).into()),
            },
            wires: bits.iter().map(|bit| wire(netlist, bit)).collect(),
            // A list of bits has no sign.
            fill: if matches!(bits.last(), Some(Bit::Constant(false))) { Fill::Zeros } else { Fill::Unclear },
            is_unsized: false,
            span: span(port),
        };
        let mut connections: Vec<&(Name, Vec<Bit>)> = cell.connections.0.iter().collect();
        connections.sort_by_key(|(port, _)| port.text.strip_prefix('$').and_then(|number| number.parse::<u32>().ok()));
        let (target, arguments): (Arc<str>, Vec<Argument>) =
            (plain(&cell.kind).into(), connections.into_iter().map(argument).collect());
        let reference = Reference::new(plain(name).to_owned(), span(name), target, span(&cell.kind), arguments);
        module.references.push(Reference { parameters: parameters(&cell.parameters), ..reference });
    }
    module
}

fn parameters(entries: &Entries<Constant>) -> Parameters {
    entries.0.iter().map(|(name, value)| (ParameterName::from_yosys(&name.text), value.0.clone())).collect()
}

/// Yosys keeps the backslash of an escaped name that starts with a digit or a `$`.
fn plain(name: &Name) -> &str {
    name.text.strip_prefix('\\').unwrap_or(&name.text)
}

fn range(net: &Net) -> Option<(i64, i64)> {
    let (low, high): (i64, i64) = (net.offset.into(), i64::from(net.offset) + net.bits.len() as i64 - 1);
    (net.bits.len() != 1 || low != 0).then_some(if net.upto == 0 { (high, low) } else { (low, high) })
}

/// The bits of an attribute, the least significant first.
fn digits(value: &Option<Value>) -> Vec<Option<bool>> {
    match value {
        Some(Value::String(text)) => {
            text.chars().rev().map(|digit| digit.to_digit(2).map(|digit| digit == 1)).collect()
        }
        Some(Value::Number(number)) => {
            (0..64).map(|bit| number.as_i64().map(|number| number >> bit & 1 == 1)).collect()
        }
        _ => Vec::new(),
    }
}

fn is_set(value: &Option<Value>) -> bool {
    digits(value).contains(&Some(true))
}
