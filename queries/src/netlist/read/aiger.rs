//! An AIGER file to a module.

use std::sync::Arc;

use flussab_aiger::aig::{Aig, SymbolTarget};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Cells, FileText, Module, init_of};
use crate::netlist::{
    Algebra, CellType, Function, Instance, Level, Netlist, NetlistPort, PortDirection, Primitive, Role, Term, Trigger,
    WireId, WireName,
};
use crate::syntax::aiger::{BAD_AIGER, File};
use crate::syntax::{Diagnostic, Problems, Span};

pub(super) fn read(source: FileText<'_>, file: &File, problems: &mut Problems) -> Module {
    let aig: &Aig<u32> = &file.aig;
    let mut reader = Reader {
        netlist: Netlist::default(),
        cells: Cells::default(),
        wires: FxHashMap::default(),
        symbols: aig.symbols.iter().map(|symbol| (symbol.target, &*symbol.name)).collect(),
        taken: aig.symbols.iter().map(|symbol| &*symbol.name).collect(),
    };
    let mut lines = file.lines.iter().copied().skip(1);
    for (index, &literal) in aig.inputs.iter().enumerate() {
        let (name, span): (String, Option<Span>) = (reader.name(SymbolTarget::Input(index), 'i', index), lines.next());
        let wire: WireId = reader.named(literal, name.clone(), span);
        reader.netlist.ports.push(NetlistPort::scalar(name, PortDirection::Input, wire, span));
    }
    let clock: Option<WireId> = (!aig.latches.is_empty()).then(|| reader.netlist.add_constant(Level::Clock));
    for (index, latch) in aig.latches.iter().enumerate() {
        let (name, span): (String, Option<Span>) = (reader.name(SymbolTarget::Latch(index), 'l', index), lines.next());
        let wires: [WireId; 2] = [reader.wire(latch.next_state), reader.named(latch.state, name.clone(), span)];
        let instance = Instance::new(name, reader.cells.register(Trigger::Edge, true), clock.into_iter().chain(wires));
        reader.netlist.instances.push(Instance { init: Some(init_of(latch.initialization)), span, ..instance });
    }
    let outputs =
        aig.outputs.iter().enumerate().map(|(index, literal)| (SymbolTarget::Output(index), 'o', index, literal));
    let properties = (aig.bad_state_properties.iter().enumerate())
        .map(|(index, literal)| (SymbolTarget::BadStateProperty(index), 'b', index, literal));
    for (target, prefix, index, &literal) in outputs.chain(properties) {
        let (name, span): (String, Option<Span>) = (reader.name(target, prefix, index), lines.next());
        let wire: WireId = reader.named(literal, name.clone(), span);
        reader.netlist.ports.push(NetlistPort::scalar(name, PortDirection::Output, wire, span));
    }
    for (index, &literal) in aig.invariant_constraints.iter().enumerate() {
        let wire: WireId =
            reader.named(literal, reader.name(SymbolTarget::InvariantConstraint(index), 'c', index), lines.next());
        reader.netlist.assumed.push(wire);
    }
    let liveness_lines: usize = aig.justice_properties.iter().map(|property| 1 + property.len()).sum::<usize>()
        + aig.fairness_constraints.len();
    let mut lines = lines.skip(liveness_lines);
    let gates: [Arc<CellType>; 4] = [0, 1, 2, 3].map(and_gate);
    for gate in &aig.and_gates {
        let (name, span): (String, Option<Span>) = (reader.unused_name(format!("n{}", gate.output)), lines.next());
        let [a, b] = gate.inputs;
        let wires: [WireId; 3] =
            [reader.wire(a & !1), reader.wire(b & !1), reader.named(gate.output, name.clone(), span)];
        let cell: Arc<CellType> = Arc::clone(&gates[(a & 1 | (b & 1) << 1) as usize]);
        reader.netlist.instances.push(Instance { span, ..Instance::new(name, cell, wires) });
    }
    check_definitions(source, file, reader.wires.keys().copied(), problems);
    let mut assumptions: Vec<String> = Vec::new();
    if !aig.bad_state_properties.is_empty() {
        assumptions.push("the file's bad-state properties are observed as outputs".to_owned());
    }
    if liveness_lines > 0 {
        assumptions.push("the file's justice and fairness properties are ignored".to_owned());
    }
    Module { netlist: reader.netlist, assumptions, ..Module::default() }
}

fn check_definitions(source: FileText<'_>, file: &File, used: impl Iterator<Item = u32>, problems: &mut Problems) {
    let aig: &Aig<u32> = &file.aig;
    let latches = aig.latches.iter().map(|latch| latch.state);
    let defined: FxHashSet<u32> =
        aig.inputs.iter().copied().chain(latches).chain(aig.and_gates.iter().map(|gate| gate.output)).collect();
    if let Some(literal) = used.filter(|literal| *literal > 1 && !defined.contains(&(literal & !1))).min() {
        problems.push(
            Diagnostic::new(BAD_AIGER, format!("literal {literal} is used, and is no input, latch or AND gate"))
                .at(file.lines.first().copied().unwrap_or(Span::new(source.id, 0..0)))
                .help("check that the file is complete"),
        );
    }
}

/// Bit `i` of `inversions` says whether input `i` is inverted.
fn and_gate(inversions: u8) -> Arc<CellType> {
    let function = Function::build(2, |formula, pins| {
        let [a, b]: [Term; 2] =
            [0, 1].map(|pin| if inversions >> pin & 1 == 1 { formula.not(pins[pin]) } else { pins[pin] });
        formula.and(a, b)
    });
    Arc::new(CellType::gate_with("AND", function))
}

struct Reader<'a> {
    netlist: Netlist,
    cells: Cells,
    /// By literal.
    wires: FxHashMap<u32, WireId>,
    symbols: FxHashMap<SymbolTarget, &'a str>,
    taken: FxHashSet<&'a str>,
}

impl Reader<'_> {
    /// An inversion is part of the wiring in this format, and so no component.
    fn wire(&mut self, literal: u32) -> WireId {
        if let Some(&wire) = self.wires.get(&literal) {
            return wire;
        }
        if literal < 2 {
            return self.netlist.add_constant((literal == 1).into());
        }
        let wire: WireId = self.netlist.add_unnamed_wire();
        self.wires.insert(literal, wire);
        if literal & 1 == 1 {
            let wires: [WireId; 2] = [self.wire(literal - 1), wire];
            let inverter = Instance::new(format!("n{literal}"), self.cells.primitive(Primitive::Not, 1), wires);
            self.netlist.instances.push(Instance { role: Role::Hidden, ..inverter });
        }
        wire
    }

    fn named(&mut self, literal: u32, name: String, span: Option<Span>) -> WireId {
        let wire: WireId = self.wire(literal);
        self.netlist.names.push(WireName { name, wire, span });
        wire
    }

    fn name(&self, target: SymbolTarget, prefix: char, index: usize) -> String {
        self.symbols.get(&target).map_or_else(|| self.unused_name(format!("{prefix}{index}")), |&name| name.to_owned())
    }

    fn unused_name(&self, mut name: String) -> String {
        while self.taken.contains(name.as_str()) {
            name.push('_');
        }
        name
    }
}
