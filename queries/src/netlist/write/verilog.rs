//! The model as one flat Verilog module.

use rustc_hash::{FxHashMap, FxHashSet};

use super::gates::{Cover, Cube, Forms, Gate, decompose};
use super::names::{Names, Pool, Syntax, verilog_name};
use super::{Written, constraint_note, heading, needed_nets, push_line};
use crate::netlist::{Design, Driver, Function, NetId, NetlistPort, Primitive};

/// Every port is a single bit, and every net is a `wire` or a `reg` of its own.
pub fn verilog(design: &Design) -> Written {
    write(design, &[])
}

/// As [`verilog`], but the buses of the source that are data in all their bits stay buses.
pub fn verilog_with_buses(design: &Design) -> Written {
    write(design, &design.netlist.ports)
}

fn write(design: &Design, source_ports: &[NetlistPort]) -> Written {
    let mut pool = Pool::new(Syntax::Verilog);
    let names = Names::new(design, &mut pool);
    let mut body = Body::new(pool);
    let inputs = names.clock.iter().map(String::as_str).chain(names.input_order.iter().map(|&net| names.net(net)));
    let ports: Vec<(&str, bool)> =
        inputs.map(|name| (name, true)).chain(names.all_outputs().map(|(name, _)| (name.as_str(), false))).collect();
    let (header, bus_bits): (Vec<Header>, FxHashMap<String, String>) =
        group_ports(&ports, source_ports, &mut body.pool);
    let text_of = |name: &str| bus_bits.get(name).cloned().unwrap_or_else(|| verilog_name(name));
    let net_text = |net: NetId| text_of(names.net(net));
    let clock: String = text_of(names.clock.as_deref().unwrap_or_default());
    let port_names: FxHashSet<&str> = ports.iter().map(|&(name, _)| name).collect();
    for net in needed_nets(&design.logic) {
        let mut name: String = net_text(net);
        match design.logic.driver(net) {
            Driver::Flop { next, init } => {
                if bus_bits.contains_key(names.net(net)) {
                    let register: String = verilog_name(&body.pool.claim(&format!("{}_reg", names.net(net))));
                    push_line!(body.statements, "  assign {name} = {register};");
                    name = register;
                }
                body.declare_register(&name, init.value());
                push_line!(body.statements, "  always @(posedge {clock}) {name} <= {};", net_text(next));
                continue;
            }
            Driver::Input => {}
            Driver::Constant(value) => push_line!(body.statements, "  assign {name} = 1'b{};", u8::from(value)),
            Driver::Gate { function, pins } => {
                body.gate(function, &pins.iter().copied().map(net_text).collect::<Vec<String>>(), &name)
            }
        }
        if !port_names.contains(names.net(net)) {
            push_line!(body.declarations, "  wire {name};");
        }
    }
    for (name, net) in names.all_outputs().filter(|(name, net)| name != names.net(*net)) {
        push_line!(body.statements, "  assign {} = {};", text_of(name), net_text(*net));
    }
    let text: String = heading(design, "//") + &body.module(&names.module, &header);
    Written { text, notes: constraint_note(&names).into_iter().collect(), names }
}

/// The ports to declare, and how those that are bits of a bus are written. `true` marks an input.
fn group_ports(
    ports: &[(&str, bool)],
    source_ports: &[NetlistPort],
    pool: &mut Pool,
) -> (Vec<Header>, FxHashMap<String, String>) {
    let mut open: FxHashMap<&str, bool> = ports.iter().copied().collect();
    let keyword = |is_input: bool| if is_input { "input" } else { "output" };
    let (mut header, mut bus_bits): (Vec<Header>, FxHashMap<String, String>) = Default::default();
    for port in source_ports {
        let bits: Vec<String> = port.bits().map(|(name, _)| name).collect();
        let Some(&is_input) = bits.first().and_then(|bit| open.get(bit.as_str())) else { continue };
        if !bits.iter().all(|bit| open.get(bit.as_str()) == Some(&is_input)) {
            continue;
        }
        let name: String = verilog_name(&if port.range.is_some() { pool.claim(&port.name) } else { port.name.clone() });
        for bit in bits {
            open.remove(bit.as_str());
            let text: String = format!("{name}{}", &bit[port.name.len()..]);
            bus_bits.extend(port.range.map(|_| (bit, text)));
        }
        header.push(Header { keyword: keyword(is_input), range: port.range, name });
    }
    let rest = ports.iter().filter(|(name, _)| open.contains_key(name));
    header.extend(rest.map(|&(name, is_input)| Header {
        keyword: keyword(is_input),
        range: None,
        name: verilog_name(name),
    }));
    (header, bus_bits)
}

/// A port's declaration.
pub(super) struct Header {
    pub(super) keyword: &'static str,
    pub(super) range: Option<(i64, i64)>,
    pub(super) name: String,
}

/// The inside of a module. The names that it takes are escaped already.
pub(super) struct Body {
    pub(super) pool: Pool,
    pub(super) declarations: String,
    pub(super) statements: String,
    pub(super) forms: Forms,
}

impl Body {
    pub(super) fn new(pool: Pool) -> Self {
        Self { pool, declarations: String::new(), statements: String::new(), forms: Forms::default() }
    }

    pub(super) fn module(self, name: &str, ports: &[Header]) -> String {
        let names: Vec<String> = ports.iter().map(|port| format!("\n    {}", port.name)).collect();
        let mut text: String = format!("module {} ({});\n", verilog_name(name), names.join(","));
        for Header { keyword, range, name } in ports {
            push_line!(
                text,
                "  {keyword} {}{name};",
                range.map(|(left, right)| format!("[{left}:{right}] ")).unwrap_or_default()
            );
        }
        format!("{text}{}{}endmodule\n", self.declarations, self.statements)
    }

    pub(super) fn declare_register(&mut self, name: &str, init: Option<bool>) {
        push_line!(
            self.declarations,
            "  reg {name}{};",
            init.map(|value| format!(" = 1'b{}", u8::from(value))).unwrap_or_default()
        );
    }

    /// Declares a new wire, and returns its escaped name.
    pub(super) fn wire(&mut self, wanted: &str) -> String {
        let name: String = verilog_name(&self.pool.claim(wanted));
        push_line!(self.declarations, "  wire {name};");
        name
    }

    /// Drives `output` with one primitive if that will do, and else with an assignment.
    pub(super) fn gate(&mut self, function: &Function, pins: &[String], output: &str) {
        match self.forms.primitive(function) {
            Some(kind) => self.primitive(kind, output, pins),
            None => {
                let value: String = self.expression(function, pins);
                push_line!(self.statements, "  assign {output} = {value};");
            }
        }
    }

    fn primitive(&mut self, kind: Primitive, output: &str, pins: &[String]) {
        match pins {
            [] => push_line!(self.statements, "  assign {output} = 1'b{};", u8::from(kind == Primitive::And)),
            _ => {
                push_line!(self.statements, "  {} ({output}, {});", format!("{kind:?}").to_lowercase(), pins.join(", "))
            }
        }
    }

    /// A sum of products, or for a function that has no short one, a wire that small gates drive.
    pub(super) fn expression(&mut self, function: &Function, pins: &[String]) -> String {
        let product = |cube: &Cube| {
            let literals: Vec<String> = cube
                .iter()
                .zip(pins)
                .filter_map(|(level, pin)| level.map(|level| format!("{}{pin}", if level { "" } else { "~" })))
                .collect();
            if literals.is_empty() { "1'b1".to_owned() } else { literals.join(" & ") }
        };
        if let Some(Cover { cubes, value }) = self.forms.cover(function) {
            let sum: String = cubes.iter().map(product).collect::<Vec<String>>().join(" | ");
            return if *value { sum } else { format!("~({sum})") };
        }
        let output: String = self.pool.claim("wide");
        for Gate { kind, output, pins } in
            decompose(function, &pins.iter().map(String::as_str).collect::<Vec<&str>>(), &output, &mut self.pool)
        {
            push_line!(self.declarations, "  wire {output};");
            self.primitive(kind, &output, &pins);
        }
        output
    }
}
