//! BLIF models to modules.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::{
    Argument, Cells, Claim, Content, Definition, FileText, Fill, Module, NamedWires, ParameterName, Parameters,
    PortName, Reference, init_of,
};
use crate::netlist::{
    Algebra, CellType, Connection, Function, Instance, Level, PortDirection, Primitive, Term, Trigger, WireId,
};
use crate::syntax::Span;
use crate::syntax::blif::{Item, LatchKind, Model};

pub(super) fn read(source: FileText<'_>, models: &[Model]) -> Vec<Definition<'static>> {
    let mut cells = Cells::default();
    let definition = |(index, model): (usize, &Model)| {
        let name: &str = model.name.map_or(source.stem(), |name| source.at(name));
        Definition {
            claim: if index == 0 { Claim::First } else { Claim::None },
            content: if model.is_black_box { Content::Empty } else { Content::Structural },
            ..Definition::ready(name, model.name, module(source, model, &mut cells))
        }
    };
    models.iter().enumerate().map(definition).collect()
}

fn module(source: FileText<'_>, model: &Model, cells: &mut Cells) -> Module {
    let mut wires = NamedWires::new(source);
    for &input in &model.inputs {
        wires.port(input, PortDirection::Input);
    }
    for &clock in &model.clocks {
        let wire: WireId = wires.port(clock, PortDirection::Input);
        wires.module.netlist.clocks.push(wire);
    }
    for &output in &model.outputs {
        wires.port(output, PortDirection::Output);
    }
    // Yosys writes every `x` as the one net `$undef`, which it defines as 0 for other tools.
    let is_undef = |net: Span| source.at(net) == "$undef";
    let has_own_undef: bool = model.inputs.iter().copied().any(is_undef)
        || model.items.iter().any(
            |(item, _)| matches!(item, Item::Cover { output, cubes, .. } if is_undef(*output) && !cubes.is_empty()),
        );
    let read = |wires: &mut NamedWires<'_>, net: Span| match is_undef(net) && !has_own_undef {
        true => Connection { wire: Some(wires.module.netlist.add_constant(Level::Unknown)), span: Some(net) },
        false => wires.connection(net),
    };
    for (item, name) in &model.items {
        let instance: &mut Instance = match item {
            Item::Cover { inputs, output, cubes, value } => {
                let cell: Arc<CellType> = cells.function("names", cover(inputs.len(), cubes, *value));
                let inputs: SmallVec<[Connection; 4]> = inputs.iter().map(|&input| read(&mut wires, input)).collect();
                wires.instance(cell, inputs, *output)
            }
            Item::Latch { input, output, kind, control, init } => {
                let is_edge: bool = matches!(kind, LatchKind::RisingEdge | LatchKind::FallingEdge);
                let level: bool = matches!(kind, LatchKind::RisingEdge | LatchKind::ActiveHigh);
                let cell: Arc<CellType> = cells.register(if is_edge { Trigger::Edge } else { Trigger::Level }, level);
                let inputs: SmallVec<[Connection; 4]> =
                    smallvec![clock(&mut wires, *control), read(&mut wires, *input)];
                let instance: &mut Instance = wires.instance(cell, inputs, *output);
                instance.init = Some(init_of(*init));
                instance
            }
            Item::Instance { model, pins, parameters, control, init } => {
                let mut connections: Vec<(PortName, Connection)> = (pins.iter().filter(|(_, net)| net.start < net.end))
                    .map(|&(pin, net)| (PortName::Named(source.at(pin).into()), read(&mut wires, net)))
                    .collect();
                connections.extend(control.map(|control| (PortName::Clock, clock(&mut wires, Some(control)))));
                let arguments: Vec<Argument> = (connections.into_iter())
                    .map(|(port, Connection { wire, span })| Argument {
                        port,
                        wires: wire.into_iter().collect(),
                        fill: Fill::Unclear,
                        is_unsized: false,
                        span,
                    })
                    .collect();
                let own_name: String = name.map(|name| source.at(name).to_owned()).unwrap_or_default();
                let reference =
                    Reference::new(own_name, name.or(Some(*model)), source.at(*model).into(), Some(*model), arguments);
                let parameters: Parameters = (parameters.iter())
                    .map(|(name, value)| (ParameterName::from_yosys(source.at(*name)), value.clone()))
                    .collect();
                wires.module.references.push(Reference { parameters, init: init.map(init_of), ..reference });
                continue;
            }
            Item::Alias { from, to } => {
                let alias: Option<(WireId, WireId)> = read(&mut wires, *from).wire.zip(Some(wires.wire(*to)));
                wires.module.aliases.extend(alias);
                continue;
            }
        };
        if let Some(name) = name {
            (instance.name, instance.span) = (source.at(*name).to_owned(), Some(*name));
        }
    }
    if model.has_dont_cares {
        wires.module.assumptions.push("the don't-care network after `.exdc` is no part of the circuit".to_owned());
    }
    wires.module
}

fn clock(wires: &mut NamedWires<'_>, control: Option<Span>) -> Connection {
    match control.filter(|control| control.start < control.end) {
        Some(control) => wires.connection(control),
        None => wires.global_clock(),
    }
}

fn cover(arity: usize, cubes: &str, value: bool) -> Function {
    Function::build(arity, |formula, pins| {
        let mut products: Vec<Term> = Vec::new();
        for cube in cubes.split_terminator(' ') {
            let literals: Vec<Term> = (cube.bytes().zip(pins).filter(|&(symbol, _)| symbol != b'-'))
                .map(|(symbol, &pin)| if symbol == b'1' { pin } else { formula.not(pin) })
                .collect();
            products.push(Primitive::And.apply(formula, &literals));
        }
        if value { Primitive::Or } else { Primitive::Nor }.apply(formula, &products)
    })
}
