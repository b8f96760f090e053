//! A flat netlist as Verilog, instance by instance.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::names::{Pool, Syntax, verilog_name};
use super::push_line;
use super::verilog::{Body, Header};
use crate::netlist::{
    Behaviour, CellType, Expression, Init, Instance, Level, Netlist, Operand, PinRole, PortDirection, Role, Storage,
    Trigger, WireId,
};

/// Library cells stay instances, and the rest become primitives, assignments and `always` blocks.
/// Components keep their names when it is read back.
pub fn netlist_verilog(netlist: &Netlist) -> String {
    let mut writer = Writer {
        body: Body::new(Pool::new(Syntax::Verilog)),
        wires: vec![None; netlist.wire_count],
        stubs: BTreeMap::new(),
        buses: netlist.instances.iter().flat_map(tristate_wires).collect(),
    };
    let (header, mut written): (Vec<Header>, FxHashSet<String>) = writer.ports(netlist);
    let wires_by_name: FxHashMap<&str, WireId> =
        netlist.names.iter().map(|name| (name.name.as_str(), name.wire)).collect();
    let names: Vec<String> =
        netlist.instances.iter().map(|instance| writer.name_instance(instance, &wires_by_name, &mut written)).collect();
    for name in netlist.names.iter().filter(|name| !written.contains(&name.name)) {
        let text: String = writer.body.wire(&name.name);
        writer.join(name.wire, text);
    }
    let mut uses: Vec<usize> = vec![0; netlist.wire_count];
    for wire in netlist.instances.iter().flat_map(|instance| &instance.pins).filter_map(|pin| pin.wire) {
        uses[wire.index()] += 1;
    }
    for &(wire, level) in &netlist.constants {
        match level {
            Level::Zero => writer.constant(wire, "1'b0"),
            Level::One => writer.constant(wire, "1'b1"),
            Level::Unknown => writer.constant(wire, "1'bx"),
            Level::Clock => {}
        }
    }
    for wire in (0..netlist.wire_count).filter(|&wire| uses[wire] > 1) {
        writer.text(WireId::new(wire));
    }
    for (instance, name) in netlist.instances.iter().zip(&names) {
        writer.instance(instance, name);
    }
    writer.stubs.into_values().fold(writer.body.module(&netlist.top, &header), |text, stub| text + "\n" + &stub)
}

struct Writer {
    body: Body,
    /// How each wire is written.
    wires: Vec<Option<String>>,
    /// Empty modules for the black boxes that no library has.
    stubs: BTreeMap<String, String>,
    /// The wires that tri-state outputs drive.
    buses: FxHashSet<WireId>,
}

fn tristate_wires(instance: &Instance) -> impl Iterator<Item = WireId> {
    instance.cell.outputs.iter().filter(|output| output.floats.is_some()).map(|output| instance.wire(output.pin))
}

/// Whether a cell is written as an instance of it.
fn is_instantiated(cell: &CellType) -> bool {
    cell.from_library || cell.behaviour == Behaviour::BlackBox
}

impl Writer {
    /// The header, and the names of the nets that it declares.
    fn ports(&mut self, netlist: &Netlist) -> (Vec<Header>, FxHashSet<String>) {
        let mut header: Vec<Header> = Vec::new();
        for port in netlist.ports.iter().filter(|port| !port.wires.is_empty()) {
            let keyword: &str = port.direction.keyword();
            header.push(Header { keyword, range: port.range, name: verilog_name(&self.body.pool.claim(&port.name)) });
        }
        let mut written: FxHashSet<String> = FxHashSet::default();
        let mut ports: Vec<_> = netlist.ports.iter().filter(|port| !port.wires.is_empty()).zip(&header).collect();
        ports.sort_by_key(|(port, _)| port.direction == PortDirection::Output);
        for (port, Header { name, .. }) in ports {
            for (bit, wire) in port.bits() {
                self.join(wire, format!("{name}{}", &bit[port.name.len()..]));
                written.insert(bit);
            }
        }
        let clocks: Vec<WireId> =
            netlist.constants.iter().filter(|(_, level)| *level == Level::Clock).map(|&(wire, _)| wire).collect();
        if !clocks.is_empty() {
            let name: String = verilog_name(&self.body.pool.claim("clk"));
            clocks.into_iter().for_each(|wire| self.join(wire, name.clone()));
            header.insert(0, Header { keyword: "input", range: None, name });
        }
        (header, written)
    }

    /// Makes `text` stand for `wire`, or follow it if something else does already.
    fn join(&mut self, wire: WireId, text: String) {
        match &self.wires[wire.index()] {
            Some(first) => push_line!(self.body.statements, "  assign {text} = {first};"),
            None => self.wires[wire.index()] = Some(text),
        }
    }

    fn constant(&mut self, wire: WireId, literal: &str) {
        match &self.wires[wire.index()] {
            Some(name) => push_line!(self.body.statements, "  assign {name} = {literal};"),
            None => self.wires[wire.index()] = Some(literal.to_owned()),
        }
    }

    fn text(&mut self, wire: WireId) -> String {
        self.wires[wire.index()].get_or_insert_with(|| self.body.wire("n")).clone()
    }

    /// An assignment or a register is known by the net that it drives, so it drives a net that has its name.
    fn name_instance(
        &mut self,
        instance: &Instance,
        wires_by_name: &FxHashMap<&str, WireId>,
        written: &mut FxHashSet<String>,
    ) -> String {
        let cell: &CellType = &instance.cell;
        let Some(output) = cell.outputs.first().filter(|_| !is_instantiated(cell)) else {
            return verilog_name(&self.body.pool.claim(&instance.name));
        };
        let wire: WireId = instance.wire(output.pin);
        let is_own_name: bool = wires_by_name.get(instance.name.as_str()) == Some(&wire);
        if let Some(port) = self.wires[wire.index()].as_ref().filter(|_| is_own_name && cell.storage.is_empty())
            && written.contains(&instance.name)
            && port.replace(['\\', ' '], "") == instance.name
        {
            return port.clone();
        }
        let is_port: bool = is_own_name
            && self.wires[wire.index()] == Some(verilog_name(&instance.name))
            && written.contains(&instance.name);
        let name: String =
            verilog_name(&if is_port { instance.name.clone() } else { self.body.pool.claim(&instance.name) });
        if !cell.storage.is_empty() {
            self.body.declare_register(&name, instance.init.and_then(Init::value));
        } else if !is_port {
            push_line!(self.body.declarations, "  wire {name};");
        }
        if is_own_name {
            written.insert(instance.name.clone());
            self.wires[wire.index()].get_or_insert_with(|| name.clone());
        }
        name
    }

    fn instance(&mut self, instance: &Instance, name: &str) {
        let cell: &CellType = &instance.cell;
        match cell.behaviour {
            _ if is_instantiated(cell) => return self.instantiate(instance, name),
            Behaviour::Pull(level) => {
                let net: String = self.text(instance.wire(0));
                push_line!(self.body.statements, "  {} ({net});", if level { "pullup" } else { "pulldown" });
            }
            Behaviour::Keeper => {
                let (net, keeper): (String, String) =
                    (self.text(instance.wire(0)), verilog_name(&self.body.pool.claim("keeper")));
                push_line!(self.body.declarations, "  trireg {keeper};");
                push_line!(self.body.statements, "  tran ({keeper}, {net});");
            }
            _ => {}
        }
        for (number, output) in cell.outputs.iter().enumerate() {
            let (net, pins): (String, Vec<String>) =
                (self.text(instance.wire(output.pin)), self.operands(instance, &output.value, name));
            let target: &str = if number == 0 { name } else { &net };
            match (cell.storage.first(), &output.floats) {
                (Some(storage), _) => self.register(instance, storage, name),
                (None, Some(floats)) => {
                    let condition: Vec<String> = self.operands(instance, floats, name);
                    let (condition, value) = (
                        self.body.expression(&floats.function, &condition),
                        self.body.expression(&output.value.function, &pins),
                    );
                    // `?:` would pass on the `z` of a bus, of which a driver makes `x`.
                    let reads_bus: bool = output.value.pins().any(|pin| self.buses.contains(&instance.wire(pin)));
                    let guard: &str = if reads_bus { " & 1'b1" } else { "" };
                    push_line!(self.body.statements, "  assign {target} = ({condition}) ? 1'bz : ({value}){guard};");
                }
                _ if matches!(instance.role, Role::Boundary(_)) => {
                    push_line!(self.body.statements, "  assign {target} = {};", pins[0])
                }
                _ => self.body.gate(&output.value.function, &pins, target),
            }
            if target != net {
                push_line!(self.body.statements, "  assign {net} = {target};");
            }
        }
    }

    fn operands(&mut self, instance: &Instance, expression: &Expression, register: &str) -> Vec<String> {
        let operand = |operand: &Operand| {
            if let Operand::Pin(pin) = operand { self.text(instance.wire(*pin)) } else { register.to_owned() }
        };
        expression.reads.iter().map(operand).collect()
    }

    fn register(&mut self, instance: &Instance, storage: &Storage, name: &str) {
        let mut events: Vec<String> = Vec::new();
        let mut branches = String::new();
        for (control, value) in [(&storage.clear, 0), (&storage.preset, 1)] {
            if let Some(control) = control {
                let (signal, level): (String, bool) = self.literal(instance, control, name);
                events.push(format!("{}edge {signal}", if level { "pos" } else { "neg" }));
                branches += &format!("if ({}{signal}) {name} <= 1'b{value}; else ", if level { "" } else { "!" });
            }
        }
        let (clock, level): (String, bool) = self.literal(instance, &storage.clock, name);
        let operands: Vec<String> = self.operands(instance, &storage.data, name);
        let load: String = load(&storage.data, &operands, &mut vec![None; operands.len()], name);
        events.insert(0, format!("{}edge {clock}", if level { "pos" } else { "neg" }));
        match storage.trigger {
            Trigger::Edge => push_line!(self.body.statements, "  always @({}) {branches}{load}", events.join(" or ")),
            Trigger::Level => push_line!(
                self.body.statements,
                "  always @* {branches}if ({}{clock}) {load}",
                if level { "" } else { "!" }
            ),
        }
    }

    /// A net, and the level at which it makes `expression` hold.
    fn literal(&mut self, instance: &Instance, expression: &Expression, register: &str) -> (String, bool) {
        let mut operands: Vec<String> = self.operands(instance, expression, register);
        if operands.len() == 1 && !operands[0].starts_with("1'b") {
            return (operands.remove(0), expression.function.decided_by(&[Some(true)]) == Some(true));
        }
        let (value, net): (String, String) =
            (self.body.expression(&expression.function, &operands), self.body.wire("control"));
        push_line!(self.body.statements, "  assign {net} = {value};");
        (net, true)
    }

    fn instantiate(&mut self, instance: &Instance, name: &str) {
        let cell: &CellType = &instance.cell;
        let (mut connections, mut header): (Vec<String>, Vec<Header>) = Default::default();
        for (port, pins) in cell.ports() {
            let keyword: &str = match cell.pins[pins.start].role {
                PinRole::Output => "output",
                PinRole::Inout => "inout",
                PinRole::Input | PinRole::Power(_) => "input",
            };
            header.push(Header {
                keyword,
                range: (pins.len() > 1).then(|| (pins.len() as i64 - 1, 0)),
                name: verilog_name(&port),
            });
            let wires: Vec<WireId> = instance.pins[pins].iter().filter_map(|pin| pin.wire).collect();
            // A wire that has no text by now touches nothing else.
            if wires.iter().any(|wire| self.wires[wire.index()].is_some()) {
                let bits: Vec<String> = wires.into_iter().map(|wire| self.text(wire)).collect();
                let value: String =
                    if let [bit] = &bits[..] { bit.clone() } else { format!("{{{}}}", bits.join(", ")) };
                connections.push(format!(".{}({value})", verilog_name(&port)));
            }
        }
        push_line!(self.body.statements, "  {} {name} ({});", verilog_name(&cell.name), connections.join(", "));
        if !cell.from_library {
            let stub =
                || format!("(* blackbox *)\n{}", Body::new(Pool::new(Syntax::Verilog)).module(&cell.name, &header));
            self.stubs.entry(cell.name.clone()).or_insert_with(stub);
        }
    }
}

/// The statement that gives `register` its data: `if` on one operand after another, so that it adds no gate.
fn load(data: &Expression, operands: &[String], known: &mut [Option<bool>], register: &str) -> String {
    let with = |known: &[Option<bool>], level: bool| {
        data.function.decided_by(&known.iter().map(|value| value.or(Some(level))).collect::<Vec<_>>())
    };
    let split: usize = match data.function.support(known)[..] {
        [] => return format!("{register} <= 1'b{};", u8::from(with(known, false) == Some(true))),
        [only] if with(known, true) == Some(true) => return format!("{register} <= {};", operands[only]),
        [first, ..] => first,
    };
    let [otherwise, then]: [String; 2] = [false, true].map(|level| {
        known[split] = Some(level);
        load(data, operands, known, register)
    });
    known[split] = None;
    format!("begin if ({}) {then} else {otherwise} end", operands[split])
}
