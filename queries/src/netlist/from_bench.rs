//! Elaborates `.bench` lines.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{
    CellType, ComponentId, ComponentInfo, ComponentKind, Design, Direction, Function, Init, LogicBuilder, ModelOptions,
    NetId, NetName, Port, Primitive, SourceMap,
};
use crate::syntax::bench::Line;
use crate::syntax::{Code, Diagnostic, Span};

const UNKNOWN_GATE: Code = Code("E0102");
const LOOP: Code = Code("E0203");

pub(super) fn elaborate(text: &str, lines: &[Line], options: &ModelOptions) -> Result<Design, Diagnostic> {
    let mut builder = LogicBuilder::default();
    let mut map = SourceMap::default();
    let mut ids: FxHashMap<&str, NetId> = FxHashMap::default();
    for line in lines {
        let (name, pins): (&Span, &[Span]) = match line {
            Line::Input(name) | Line::Output(name) => (name, &[]),
            Line::Gate { net, pins, .. } => (net, pins),
        };
        let nets: Vec<NetId> = (std::iter::once(name).chain(pins))
            .map(|&span| {
                *ids.entry(&text[span.range()]).or_insert_with(|| {
                    let net: NetId = builder.net();
                    map.nets.push(NetName { name: text[span.range()].to_owned(), net, driver: None, span: Some(span) });
                    net
                })
            })
            .collect();
        let (net, own_name): (NetId, String) = (nets[0], text[name.range()].to_owned());
        let (kind, cell): (ComponentKind, String) = match line {
            Line::Input(_) => {
                map.ports.push(Port { name: own_name.clone(), direction: Direction::Input, net });
                if !options.input_faults {
                    continue;
                }
                (ComponentKind::Input, "INPUT".to_owned())
            }
            Line::Output(_) => {
                builder.observe(net);
                map.ports.push(Port { name: own_name, direction: Direction::Output, net });
                continue;
            }
            Line::Gate { operator, .. } => {
                let cell: String = text[operator.range()].to_uppercase();
                let gate: Option<Primitive> = match cell.as_str() {
                    "DFF" => None,
                    "AND" => Some(Primitive::And),
                    "NAND" => Some(Primitive::Nand),
                    "OR" => Some(Primitive::Or),
                    "NOR" => Some(Primitive::Nor),
                    "XOR" => Some(Primitive::Xor),
                    "XNOR" => Some(Primitive::Xnor),
                    "BUF" | "BUFF" => Some(Primitive::Buf),
                    "NOT" => Some(Primitive::Not),
                    _ => return Err(Diagnostic::new(UNKNOWN_GATE, format!("unknown gate `{cell}`")).at(*operator)),
                };
                if let Some(gate) = gate {
                    let function = builder.function(&Function::primitive(gate, pins.len()));
                    builder.gate(net, function, nets[1..].iter().copied());
                    (ComponentKind::Gate, cell)
                } else {
                    builder.flop(net, nets[1], Init::Zero);
                    (ComponentKind::FlipFlop, cell)
                }
            }
        };
        map.nets[net.index()].driver = Some(builder.component([net]));
        let cell = Arc::new(CellType { name: cell, ..CellType::default() });
        map.components.push(ComponentInfo {
            name: own_name,
            block_len: 0,
            kind,
            cell,
            pins: Vec::new(),
            span: Some(*name),
        });
    }
    for net in options.assume.iter().flat_map(|name| map.find_nets(name)) {
        builder.assume(net);
    }
    let built = builder.finish(|net| map.nets[net.index()].name.as_str()).map_err(|cycle| {
        let names: Vec<&str> = cycle.0.iter().map(|net| map.nets[net.index()].name.as_str()).collect();
        Diagnostic::new(LOOP, format!("combinational loop: {}", names.join(" -> ")))
    })?;
    for name in &mut map.nets {
        name.net = built.nets[name.net.index()];
        name.driver = name.driver.map(|driver| built.components[driver.index()]);
    }
    for port in &mut map.ports {
        port.net = built.nets[port.net.index()];
    }
    let mut components: Vec<(ComponentId, ComponentInfo)> = built.components.into_iter().zip(map.components).collect();
    components.sort_unstable_by_key(|(id, _)| *id);
    map.components = components.into_iter().map(|(_, info)| info).collect();
    Ok(Design { logic: Arc::new(built.logic), map, assumptions: vec!["every flip-flop starts at 0".to_owned()] })
}
