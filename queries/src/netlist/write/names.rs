//! Unique names that a format allows.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::netlist::cell::supply_level;
use crate::netlist::{Design, Direction, Driver, NetId};
use crate::syntax::verilog::is_reserved;

/// What a written model calls its parts, without escapes.
#[derive(Clone, Debug)]
pub struct Names {
    pub module: String,
    /// The input on whose rising edge the flip-flops tick. Only Verilog has one, and only if there are flip-flops.
    pub clock: Option<String>,
    /// One for each of the logic's inputs.
    pub inputs: Vec<String>,
    pub outputs: Vec<(String, NetId)>,
    /// The further outputs that show the assumed nets.
    pub constraints: Vec<(String, NetId)>,
    /// The logic's inputs in the order of the source.
    pub(super) input_order: Vec<NetId>,
    nets: Vec<String>,
}

impl Names {
    pub fn net(&self, net: NetId) -> &str {
        &self.nets[net.index()]
    }

    /// Ports keep their names if they can, and other nets take their first.
    pub(super) fn new(design: &Design, pool: &mut Pool) -> Self {
        let (logic, map) = (&design.logic, &design.map);
        let mut nets: Vec<String> = vec![String::new(); logic.net_count()];
        let mut input_order: Vec<NetId> = Vec::new();
        for port in map.ports.iter().filter(|port| port.direction == Direction::Input) {
            if nets[port.net.index()].is_empty() && matches!(logic.driver(port.net), Driver::Input) {
                // Read back, an input with such a name would be taken for a supply.
                let is_mistakable: bool = pool.syntax == Syntax::Verilog && supply_level(&port.name).is_some();
                nets[port.net.index()] =
                    pool.claim(&if is_mistakable { format!("{}_data", port.name) } else { port.name.clone() });
                input_order.push(port.net);
            }
        }
        let is_port: Vec<bool> = nets.iter().map(|name| !name.is_empty()).collect();
        let mut output = |name: &str, net: NetId| -> (String, NetId) {
            let is_input: bool = matches!(logic.driver(net), Driver::Input);
            let is_shared: bool = pool.syntax != Syntax::Verilog && is_input && nets[net.index()] == name;
            let name: String = if is_shared { name.to_owned() } else { pool.claim(name) };
            if nets[net.index()].is_empty() && !is_input {
                nets[net.index()] = name.clone();
            }
            (name, net)
        };
        let outputs: Vec<(String, NetId)> = outputs(design).into_iter().map(|(name, net)| output(&name, net)).collect();
        let constraints: Vec<(String, NetId)> =
            logic.assumed().iter().map(|&net| (pool.claim("assumed"), net)).collect();
        let has_clock: bool = pool.syntax == Syntax::Verilog && !logic.flops().is_empty();
        let clock: Option<String> =
            has_clock.then(|| pool.claim(design.clocks.first().map_or("clk", |clock| &clock.name)));
        let named = map.nets.iter().map(|name| (name.name.as_str(), name.net));
        let sites = logic
            .components()
            .flat_map(|id| logic.sites(id).iter().map(move |&site| (map.component(id).name.as_str(), site)));
        for (name, net) in named.chain(sites).chain(logic.nets().map(|net| ("n", net))) {
            if nets[net.index()].is_empty() {
                nets[net.index()] = pool.claim(name);
            }
        }
        let mut others: Vec<NetId> = logic.inputs().iter().copied().filter(|net| !is_port[net.index()]).collect();
        others.sort_by_key(|net| &nets[net.index()]);
        input_order.extend(others);
        let inputs: Vec<String> = logic.inputs().iter().map(|net| nets[net.index()].clone()).collect();
        Self {
            module: pool.syntax.allowed(&map.top).into_owned(),
            clock,
            inputs,
            outputs,
            constraints,
            input_order,
            nets,
        }
    }

    /// The outputs and then the constraints.
    pub(super) fn all_outputs(&self) -> impl Iterator<Item = &(String, NetId)> {
        self.outputs.iter().chain(&self.constraints)
    }
}

/// The outputs of a written model: the output ports, and then what else is observed.
pub fn outputs(design: &Design) -> Vec<(String, NetId)> {
    let ports = design.map.ports.iter().filter(|port| port.direction == Direction::Output);
    let mut outputs: Vec<(String, NetId)> = ports.map(|port| (port.name.clone(), port.net)).collect();
    let mut others: FxHashSet<NetId> = design.logic.outputs().iter().copied().collect();
    for (_, net) in &outputs {
        others.remove(net);
    }
    // The last name of such a net is that of the pin by which it leaves.
    let named = design.map.nets.iter().rev().filter(|name| others.remove(&name.net));
    let mut rest: Vec<(String, NetId)> = named.map(|name| (name.name.clone(), name.net)).collect();
    rest.extend(others.into_iter().map(|net| ("observed".to_owned(), net)));
    rest.sort_unstable();
    outputs.extend(rest);
    outputs
}

/// `name` as a Verilog identifier: escaped, with a space after it, unless it is a plain one.
pub fn verilog_name(name: &str) -> String {
    let name: Cow<'_, str> = Syntax::Verilog.allowed(name);
    let is_plain: bool = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '$');
    if is_plain && !is_reserved(&name) { name.into_owned() } else { format!("\\{name} ") }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Syntax {
    Bench,
    Blif,
    Aiger,
    Verilog,
}

impl Syntax {
    /// `name` with `_` for each character that would end it, or start a comment or a directive.
    fn allowed(self, name: &str) -> Cow<'_, str> {
        let is_forbidden = |c: char| match self {
            Self::Aiger => c.is_control(),
            Self::Bench => c.is_control() || c.is_whitespace() || "(),=#;".contains(c),
            Self::Blif => c.is_control() || c.is_whitespace() || "#\\".contains(c),
            Self::Verilog => !c.is_ascii_graphic() || "`\"".contains(c),
        };
        let name: Cow<'_, str> =
            if name.contains(is_forbidden) { name.replace(is_forbidden, "_").into() } else { name.into() };
        match self {
            _ if name.is_empty() => "_".into(),
            Self::Verilog if name.contains("//") || name.contains('*') => {
                name.replace("//", "/_").replace('*', "_").into()
            }
            _ => name,
        }
    }
}

/// Hands out each name once.
pub(super) struct Pool {
    syntax: Syntax,
    /// With the last suffix that was tried for each.
    taken: FxHashMap<String, usize>,
}

impl Pool {
    pub(super) fn new(syntax: Syntax) -> Self {
        // Some readers of `.bench` take these for constants wherever they stand.
        let reserved: &[&str] = if syntax == Syntax::Bench { &["vdd", "gnd"] } else { &[] };
        Self { syntax, taken: reserved.iter().map(|&name| (name.to_owned(), 1)).collect() }
    }

    /// `wanted`, or something like it.
    pub(super) fn claim(&mut self, wanted: &str) -> String {
        let stem: Cow<'_, str> = self.syntax.allowed(wanted);
        let mut name: String = stem.to_string();
        while self.taken.contains_key(&name) {
            let suffix: &mut usize = self.taken.get_mut(&*stem).expect("only a taken name gets a suffix");
            *suffix += 1;
            name = format!("{stem}_{suffix}");
        }
        self.taken.insert(name.clone(), 1);
        name
    }
}
