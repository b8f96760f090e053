//! Instances of gate primitives and switches.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{BAD_EXPRESSION, Meaning, ModuleScope, Net, Result};
use crate::netlist::flat::{bit_name, width_of};
use crate::netlist::read::{Argument, Passage, PortName};
use crate::netlist::{
    CellOutput, CellPin, CellType, Connection, Expression, Instance, Operand, PinRole, Primitive, Trigger, WireId,
};
use crate::syntax::Diagnostic;
use crate::syntax::verilog::{self as ast, DriveStrength, Expr, ExprId, Item, NetKind, Strength, Symbol};

impl ModuleScope<'_> {
    pub(super) fn primitive(&mut self, instance: &ast::Instance) -> Result<()> {
        let kind: &str = self.name(instance.module.symbol);
        let bad = |message: String| {
            Box::new(
                Diagnostic::new(BAD_EXPRESSION, message)
                    .at(instance.module.span)
                    .help("list the output first, then each input, a bit each"),
            )
        };
        let name: &str = instance.name.map_or("", |name| self.file.name(name));
        let array: Option<(i64, i64)> = self.array(instance)?;
        let mut terminals: Vec<(SmallVec<[WireId; 2]>, ExprId)> = Vec::new();
        for (position, connection) in self.connections(instance).iter().enumerate() {
            let ast::Argument { name: None, value: Some(value) } = *connection else {
                return Err(bad(format!("the terminals of `{kind}` cannot be named or left empty")));
            };
            let gate_name = || if name.is_empty() { String::new() } else { format!("{name}${position}") };
            let Argument { mut wires, is_unsized, .. } = self.argument(PortName::ByPosition, value, gate_name)?;
            if is_unsized {
                wires.truncate(1);
            }
            if wires.len() != 1 && wires.len() != width_of(array) {
                return Err(bad(format!("terminal {} of this `{kind}` is {} bits wide", position + 1, wires.len())));
            }
            terminals.push((wires, value));
        }
        let count: usize = terminals.len();
        self.spend(count.saturating_mul(width_of(array)), instance.module.span)?;
        self.spend_on_names(width_of(array), name.len(), instance.module.span)?;
        let wire = |wires: &[WireId], offset: usize| wires[offset % wires.len()];
        let (cell, output_count): (Arc<CellType>, usize) = match (kind, count) {
            ("pullup" | "pulldown", 1) => {
                for &wire in &terminals[0].0 {
                    self.pull(wire, kind == "pullup", instance.strength, instance.module.span);
                }
                return Ok(());
            }
            ("tran", 2) => {
                let ends = |offset: usize| (wire(&terminals[0].0, offset), wire(&terminals[1].0, offset));
                self.module.aliases.extend((0..width_of(array)).map(ends));
                return Ok(());
            }
            ("buf", 2..) => (self.buffer(Primitive::Buf, count - 1), count - 1),
            ("not", 2..) => (self.buffer(Primitive::Not, count - 1), count - 1),
            ("and", 2..) => (self.cells.primitive(Primitive::And, count - 1), 1),
            ("nand", 2..) => (self.cells.primitive(Primitive::Nand, count - 1), 1),
            ("or", 2..) => (self.cells.primitive(Primitive::Or, count - 1), 1),
            ("nor", 2..) => (self.cells.primitive(Primitive::Nor, count - 1), 1),
            ("xor", 2..) => (self.cells.primitive(Primitive::Xor, count - 1), 1),
            ("xnor", 2..) => (self.cells.primitive(Primitive::Xnor, count - 1), 1),
            ("bufif0" | "bufif1" | "notif0" | "notif1" | "nmos" | "pmos" | "rnmos" | "rpmos", 3) => (tristate(kind), 1),
            _ => return Err(bad(format!("`{kind}` cannot have {count} terminals"))),
        };
        terminals.rotate_left(output_count);
        let strength: Option<DriveStrength> =
            if matches!(kind, "rnmos" | "rpmos") { Some([Strength::Pull; 2]) } else { instance.strength };
        for offset in 0..width_of(array) {
            for (wires, _) in &terminals[count - output_count..] {
                self.note_strength(wire(wires, offset), strength, instance.module.span);
            }
            if kind.ends_with("mos") {
                let when = Expression::literal(Operand::Pin(1), kind.ends_with("nmos"));
                let index: usize = self.module.netlist.instances.len();
                self.module.flow.passages.push(Passage { instance: index, pin: 0, when, is_switch: true });
            }
            let pins = (terminals.iter())
                .map(|(wires, id)| Connection { wire: Some(wire(wires, offset)), span: Some(self.file.span(*id)) })
                .collect();
            self.module.netlist.instances.push(Instance {
                pins,
                span: Some(instance.name.map_or(instance.module.span, |name| name.span)),
                cell_span: Some(instance.module.span),
                ..Instance::new(bit_name(name, array, offset), Arc::clone(&cell), [])
            });
        }
        Ok(())
    }

    /// `buf` and `not` may drive several nets.
    fn buffer(&mut self, gate: Primitive, output_count: usize) -> Arc<CellType> {
        let mut cell: Arc<CellType> = self.cells.primitive(gate, 1);
        for number in 2..=output_count {
            let cell: &mut CellType = Arc::make_mut(&mut cell);
            cell.outputs.push(CellOutput { pin: cell.pins.len(), ..cell.outputs[0].clone() });
            cell.pins.push(CellPin::new(&format!("Y{number}"), PinRole::Output));
        }
        cell
    }

    /// Recognises the dynamic master-slave flip-flop of the ISCAS'89 netlists by its wiring, and adds it as one cell.
    pub(super) fn switch_level_flip_flop(&mut self) -> bool {
        let Some(wires) = self.master_slave() else { return false };
        let instance = Instance::new("", self.cells.register(Trigger::Edge, true), wires);
        self.module.netlist.instances.push(Instance { span: Some(self.source.name.span), ..instance });
        self.module.is_register = true;
        true
    }

    /// The clock, data and output of: pass gate on the low clock, inverter, pass gate on the high clock, inverter.
    fn master_slave(&self) -> Option<[WireId; 3]> {
        (self.source.items.len() == 5 && self.source.ports.len() == 3).then_some(())?;
        let mut gates: Vec<(&str, Vec<Symbol>)> = Vec::new();
        for item in &self.source.items {
            let Item::Instance(instance @ ast::Instance { is_primitive: true, array: None, .. }) = item else {
                return None;
            };
            let symbol = |terminal: &ast::Argument| match self.file.expression(terminal.value?) {
                Expr::Name(symbol) => Some(*symbol),
                _ => None,
            };
            gates.push((
                self.name(instance.module.symbol),
                self.connections(instance).iter().map(symbol).collect::<Option<_>>()?,
            ));
        }
        let inputs = |kind: &str, output: Symbol| {
            gates.iter().find(|gate| gate.0 == kind && gate.1.first() == Some(&output)).map(|gate| &gate.1[1..])
        };
        let keeps = |symbol: Symbol| {
            self.source.declarations.iter().any(|net| net.name.symbol == symbol && net.kind == NetKind::Keeping)
        };
        let port = |symbol: Symbol, wanted: ast::Direction| match self.symbols.get(&symbol)? {
            Meaning::Net(Net { first, range: None, direction, .. }) if *direction == Some(wanted) => Some(*first),
            _ => None,
        };
        let output: Symbol =
            self.source.declarations.iter().find(|net| net.direction == Some(ast::Direction::Output))?.name.symbol;
        let &[slave] = inputs("not", output)? else { return None };
        let &[middle, clock] = inputs("nmos", slave)? else { return None };
        let &[master] = inputs("not", middle)? else { return None };
        let &[data, inverse_clock] = inputs("nmos", master)? else { return None };
        (inputs("not", inverse_clock)? == [clock] && keeps(master) && keeps(slave) && master != slave).then_some(())?;
        Some([
            port(clock, ast::Direction::Input)?,
            port(data, ast::Direction::Input)?,
            port(output, ast::Direction::Output)?,
        ])
    }
}

/// Its pins are the data, the control and the output.
fn tristate(kind: &str) -> Arc<CellType> {
    let mut cell = CellType { name: kind.to_uppercase(), ..CellType::primitive(Primitive::And, 2) };
    cell.outputs[0].value = Expression::literal(Operand::Pin(0), !kind.starts_with("not"));
    cell.outputs[0].floats = Some(Expression::literal(Operand::Pin(1), kind.ends_with('0') || kind.ends_with("pmos")));
    Arc::new(cell)
}
