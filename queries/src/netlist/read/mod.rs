//! Syntax trees to modules: the form, a bit to a wire, in which all formats meet.

mod aiger;
mod bench;
mod blif;
mod flow;
pub(super) mod verilog;
mod yosys;

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub(super) use self::flow::{Assignment, Flow, Passage, StatedStrength};
use super::{
    CellType, Connection, Function, Init, Instance, Level, Netlist, NetlistPort, PortDirection, Primitive, Trigger,
    WireId, WireName,
};
use crate::syntax::verilog::Number;
use crate::syntax::{FileId, Problems, Span, Tree};

/// A module as a file defines it.
pub(super) struct Definition<'a> {
    pub(super) name: Arc<str>,
    pub(super) span: Option<Span>,
    /// The modules and cells that it instantiates.
    pub(super) uses: Vec<Arc<str>>,
    pub(super) claim: Claim,
    pub(super) content: Content,
    pub(super) body: Body<'a>,
}

/// How strongly a file says that a module is the top one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Claim {
    None,
    /// It comes first in a BLIF file.
    First,
    Attribute,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    Structural,
    /// A simulation model, to which a library cell of the same name is preferred.
    Model,
    /// Nothing but ports.
    Empty,
    /// Nothing but ports, among others of its kind: a placeholder for a library cell.
    Placeholder,
}

pub(super) enum Body<'a> {
    /// The module, which is `None` once it has been used, and the parameters that it was written out for.
    Ready(Option<Box<Module>>, Parameters),
    /// It depends on its parameters, so it is compiled for each use.
    Verilog(verilog::ModuleText<'a>),
}

/// One module, with wires of its own.
#[derive(Clone, Default)]
pub(super) struct Module {
    /// Its ports and wires, and the instances whose cells are known.
    pub(super) netlist: Netlist,
    /// The instances whose cells or modules are still to be found.
    pub(super) references: Vec<Reference>,
    pub(super) aliases: Vec<(WireId, WireId)>,
    pub(super) flow: Flow,
    /// The names of the ports that are signed.
    pub(super) signed_ports: Vec<String>,
    /// The values that the stored bits shown on these wires start at.
    pub(super) initial: Vec<(WireId, bool)>,
    pub(super) assumptions: Vec<String>,
    /// Whether it is nothing but one flip-flop or latch, which then goes by the name of the module's instance.
    pub(super) is_register: bool,
    /// Whether its format has ports for supplies.
    pub(super) may_have_supplies: bool,
}

/// An instance of a named cell or module.
#[derive(Clone)]
pub(super) struct Reference {
    pub(super) name: String,
    pub(super) span: Option<Span>,
    pub(super) target: Arc<str>,
    pub(super) target_span: Option<Span>,
    pub(super) arguments: Vec<Argument>,
    pub(super) parameters: Parameters,
    /// The bounds of an array of instances.
    pub(super) array: Option<(i64, i64)>,
    pub(super) init: Option<Init>,
}

impl Reference {
    fn new(
        name: String,
        span: Option<Span>,
        target: Arc<str>,
        target_span: Option<Span>,
        arguments: Vec<Argument>,
    ) -> Self {
        Self { name, span, target, target_span, arguments, parameters: Vec::new(), array: None, init: None }
    }
}

/// Each with its value, which is `None` unless it is an integer or a string.
pub(super) type Parameters = Vec<(ParameterName, Option<Number>)>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum ParameterName {
    Named(Arc<str>),
    Position(usize),
}

impl ParameterName {
    /// Yosys calls those that it has by position `$1`, `$2` and so on.
    fn from_yosys(name: &str) -> Self {
        let position: Option<usize> =
            name.strip_prefix('$').and_then(|number| number.parse::<usize>().ok()?.checked_sub(1));
        position.map_or_else(|| Self::Named(name.into()), Self::Position)
    }
}

impl fmt::Display for ParameterName {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Named(name) => write!(formatter, "`{name}`"),
            Self::Position(position) => write!(formatter, "number {}", position + 1),
        }
    }
}

#[derive(Clone)]
pub(super) struct Argument {
    pub(super) port: PortName,
    /// The least significant first. Empty if the port is left open.
    pub(super) wires: SmallVec<[WireId; 2]>,
    pub(super) fill: Fill,
    /// Whether it is a constant without a width, which fits any port.
    pub(super) is_unsized: bool,
    pub(super) span: Option<Span>,
}

#[derive(Clone, PartialEq)]
pub(super) enum PortName {
    Named(Arc<str>),
    ByPosition,
    /// Whichever pin clocks the cell.
    Clock,
}

/// How an argument is extended to a wider input.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fill {
    Zeros,
    /// With its top bit.
    Sign,
    /// With a new `x` for each bit.
    Unknown,
    /// Tools differ on it, or the file does not say.
    Unclear,
}

/// A file that is not Verilog.
#[derive(Clone, Copy)]
pub(super) struct FileText<'a> {
    pub(super) id: FileId,
    pub(super) name: &'a str,
    pub(super) text: &'a str,
}

impl<'a> FileText<'a> {
    fn at(self, span: Span) -> &'a str {
        &self.text[span.range()]
    }

    /// The file's name without its folder and extension, for formats that do not name their circuit.
    fn stem(self) -> &'a str {
        let name: &str = self.name.rsplit(['/', '\\']).next().unwrap_or(self.name);
        let name: &str = name.strip_suffix(".gz").unwrap_or(name);
        name.rsplit_once('.').map(|(stem, _)| stem).filter(|stem| !stem.is_empty()).unwrap_or(name)
    }
}

pub(super) fn definitions(source: FileText<'_>, tree: &Tree, problems: &mut Problems) -> Vec<Definition<'static>> {
    let only = |module: Module| vec![Definition::ready(source.stem(), None, module)];
    match tree {
        Tree::Bench(file) if file.lines.is_empty() => Vec::new(),
        Tree::Bench(file) => only(bench::read(source, file, problems)),
        Tree::Aiger(file) => only(aiger::read(source, file, problems)),
        Tree::Blif(models) => blif::read(source, models),
        Tree::Yosys(file) => yosys::read(source, file, problems),
        Tree::Unread => Vec::new(),
    }
}

impl Definition<'_> {
    fn ready(name: &str, span: Option<Span>, module: Module) -> Self {
        let uses: Vec<Arc<str>> = module.references.iter().map(|reference| Arc::clone(&reference.target)).collect();
        let body = Body::Ready(Some(Box::new(module)), Parameters::new());
        Self { name: name.into(), span, uses, claim: Claim::None, content: Content::Structural, body }
    }
}

/// Builds a module from a format whose nets are single bits that need no declaration.
struct NamedWires<'a> {
    source: FileText<'a>,
    module: Module,
    wires: FxHashMap<&'a str, WireId>,
    /// The ports so far, since a file may list one twice.
    ports: rustc_hash::FxHashSet<(WireId, bool)>,
    clock: Option<WireId>,
}

impl<'a> NamedWires<'a> {
    fn new(source: FileText<'a>) -> Self {
        Self { source, module: Module::default(), wires: FxHashMap::default(), ports: Default::default(), clock: None }
    }

    fn wire(&mut self, span: Span) -> WireId {
        let netlist: &mut Netlist = &mut self.module.netlist;
        *self.wires.entry(self.source.at(span)).or_insert_with_key(|&name| {
            let wire: WireId = netlist.add_unnamed_wire();
            netlist.names.push(WireName { name: name.to_owned(), wire, span: Some(span) });
            wire
        })
    }

    fn connection(&mut self, span: Span) -> Connection {
        Connection { wire: Some(self.wire(span)), span: Some(span) }
    }

    fn port(&mut self, span: Span, direction: PortDirection) -> WireId {
        let wire: WireId = self.wire(span);
        if self.ports.insert((wire, direction == PortDirection::Input)) {
            self.module.netlist.ports.push(NetlistPort::scalar(self.source.at(span), direction, wire, Some(span)));
        }
        wire
    }

    fn global_clock(&mut self) -> Connection {
        let wire: WireId = *self.clock.get_or_insert_with(|| self.module.netlist.add_constant(Level::Clock));
        Connection { wire: Some(wire), span: None }
    }

    /// Adds an instance whose last pin is `output`, and which has that net's name.
    fn instance(&mut self, cell: Arc<CellType>, inputs: SmallVec<[Connection; 4]>, output: Span) -> &mut Instance {
        let mut instance =
            Instance { pins: inputs, span: Some(output), ..Instance::new(self.source.at(output), cell, []) };
        instance.pins.push(self.connection(output));
        self.module.netlist.instances.push_mut(instance)
    }
}

/// Shares one cell type among all gates of a kind.
#[derive(Default)]
struct Cells {
    primitives: FxHashMap<(Primitive, usize), Arc<CellType>>,
    functions: FxHashMap<u128, Arc<CellType>>,
    registers: FxHashMap<(Trigger, bool), Arc<CellType>>,
}

impl Cells {
    fn primitive(&mut self, gate: Primitive, arity: usize) -> Arc<CellType> {
        Arc::clone(self.primitives.entry((gate, arity)).or_insert_with(|| CellType::primitive(gate, arity).into()))
    }

    fn function(&mut self, name: &str, function: Function) -> Arc<CellType> {
        Arc::clone(
            self.functions.entry(function.fingerprint()).or_insert_with(|| CellType::gate_with(name, function).into()),
        )
    }

    fn register(&mut self, trigger: Trigger, level: bool) -> Arc<CellType> {
        Arc::clone(self.registers.entry((trigger, level)).or_insert_with(|| CellType::register(trigger, level).into()))
    }
}

fn init_of(value: Option<bool>) -> Init {
    value.map_or(Init::Any, |value| if value { Init::One } else { Init::Zero })
}
