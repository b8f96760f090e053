//! Finds the cell for an instance that is not of a module with contents.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Target;
use super::fpga::{self, Configured, Lookup};
use crate::netlist::cell::{is_supply_pin, supply_level};
use crate::netlist::flat::width_of;
use crate::netlist::hierarchy::bind::{Interface, ports_as_cell};
use crate::netlist::hierarchy::builtin;
use crate::netlist::library::Library;
use crate::netlist::read::{Argument, Parameters, PortName, Reference};
use crate::netlist::wording::{counted, listed, shell_word};
use crate::netlist::{Behaviour, CellType, Init, NetlistPort, PinRole, PortDirection, WireId};
use crate::syntax::yosys::{LOWER, SYNTHESIZE};
use crate::syntax::{Code, Diagnostic, Problems, Span, nearest_name};

const MISSING_CELL: Code = Code("E0224");
const UNMODELLED_CELL: Code = Code("E0225");
const WORD_LEVEL_CELL: Code = Code("E0226");
const MISSING_MEMORY: Code = Code("W0227");
const RIVAL_DEFINITION: Code = Code("W0228");
const POSITIONAL_CELL: Code = Code("W0229");
const BAD_FPGA_PARAMETER: Code = Code("E0235");

pub(super) struct FoundCell {
    pub(super) cell: Arc<CellType>,
    pub(super) interface: Interface,
    /// The pulls and keepers that it has on its pins.
    pub(super) weak_drivers: Vec<(usize, Behaviour)>,
    /// Whether only the library says in which order its pins come.
    has_doubtful_order: bool,
    /// Whether it was made for the parameters of its instance.
    pub(super) is_configured: bool,
    pub(super) init: Option<Init>,
}

impl FoundCell {
    fn plain(cell: Arc<CellType>) -> Self {
        let interface = Interface::of_cell(&cell);
        Self { cell, interface, weak_drivers: Vec::new(), has_doubtful_order: false, is_configured: false, init: None }
    }
}

/// The ports that a module declares for a cell.
pub(super) struct Declared {
    pub(super) ports: Vec<NetlistPort>,
    pub(super) signed_ports: Vec<String>,
    pub(super) span: Option<Span>,
    pub(super) is_placeholder: bool,
    pub(super) has_parameters: bool,
}

/// Something that is reported once for each kind of cell.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Finding {
    Missing,
    MissingMemory,
    MissingPhysical,
    ForeignFpga,
    /// With what is wrong, and the remedy.
    FpgaParameter(String, String),
    WordLevel,
    /// It takes any value, for a model checker to choose.
    Formal,
    /// An array of instances that Yosys has not taken apart.
    Array,
    Checker,
    Unmodelled(String),
    /// With the order of pins that was taken.
    Positional(String),
    Conventional(String),
}

pub(super) struct CellFinder<'a> {
    library: &'a Library,
    /// The cells that are the same for all their instances.
    found: FxHashMap<Arc<str>, Arc<FoundCell>>,
    /// The cells of FPGAs.
    configured: FxHashMap<(Arc<str>, Parameters), Arc<FoundCell>>,
    /// With the number of instances, and the place of the first.
    findings: BTreeMap<(Finding, Arc<str>), (usize, Option<Span>)>,
    shadowed: BTreeSet<(Arc<str>, Option<Span>)>,
}

impl<'a> CellFinder<'a> {
    pub(super) fn new(library: &'a Library) -> Self {
        Self {
            library,
            found: FxHashMap::default(),
            configured: FxHashMap::default(),
            findings: BTreeMap::new(),
            shadowed: BTreeSet::new(),
        }
    }

    pub(super) fn is_in_library(&self, name: &str) -> bool {
        self.library.find(name).is_some()
    }

    /// Records that a module of the netlist is used in place of the library's cell of that name.
    pub(super) fn note_shadowed(&mut self, name: &Arc<str>, definition: Option<Span>) {
        self.shadowed.insert((Arc::clone(name), definition));
    }

    /// The cell, if an earlier instance has settled it.
    pub(super) fn known(&mut self, reference: &Reference) -> Option<Arc<FoundCell>> {
        let found: Arc<FoundCell> =
            Arc::clone(self.found.get(&reference.target).filter(|_| reference.parameters.is_empty())?);
        if found.has_doubtful_order && reference.arguments.iter().any(|argument| argument.port == PortName::ByPosition)
        {
            self.note(Finding::Positional(found.interface.port_names().collect::<Vec<&str>>().join(", ")), reference);
        }
        Some(found)
    }

    /// `None` unless `reference` is of a logic cell of an FPGA. The target is `None` after an error.
    pub(super) fn of_fpga(&mut self, reference: &Reference) -> Option<Option<Target>> {
        let key: (Arc<str>, Parameters) = (Arc::clone(&reference.target), reference.parameters.clone());
        if let Some(found) = self.configured.get(&key) {
            return Some(Some(Target::Cell(Arc::clone(found))));
        }
        let finding: Finding = match fpga::look_up(reference) {
            Lookup::Found(Configured { cell, init }) => {
                let found = Arc::new(FoundCell { is_configured: true, init, ..FoundCell::plain(cell.into()) });
                self.configured.insert(key, Arc::clone(&found));
                return Some(Some(Target::Cell(found)));
            }
            Lookup::BadParameter(fault, help) => Finding::FpgaParameter(fault, help),
            Lookup::Foreign => Finding::ForeignFpga,
            Lookup::NoFpgaCell => return None,
        };
        self.note(finding, reference);
        Some(None)
    }

    pub(super) fn find(
        &mut self,
        reference: &Reference,
        declared: Option<Declared>,
        is_boxed: bool,
        problems: &mut Problems,
    ) -> Option<Target> {
        let name: &Arc<str> = &reference.target;
        let modelled: Option<Arc<CellType>> =
            self.library.find(name).cloned().or_else(|| builtin::cell(name).map(Arc::new));
        let cell: Arc<CellType> = match (modelled, &declared) {
            // Not even its pins could be read.
            (Some(cell), _) if is_boxed && cell.pins.iter().all(|pin| matches!(pin.role, PinRole::Power(_))) => {
                return self.undefined(reference, is_boxed);
            }
            (Some(cell), _) if is_boxed => black_box(CellType::clone(&cell)),
            (Some(cell), _) => cell,
            (None, Some(declared)) if is_boxed || !declared.is_placeholder || is_physical(reference) => {
                black_box(CellType { definition: declared.span, ..ports_as_cell(name, &declared.ports) })
            }
            (None, _) => return self.undefined(reference, is_boxed),
        };
        if let Behaviour::Unknown(reason) = &cell.behaviour {
            self.note(Finding::Unmodelled(reason.clone()), reference);
            return None;
        }
        if let Some(rival) = self.library.rival(name) {
            let warning =
                Diagnostic::new(RIVAL_DEFINITION, format!("the libraries give `{name}` two different functions"))
                    .at(cell.definition)
                    .help("the first is used; leave out the library that does not belong to this netlist");
            problems.push(
                rival.definition.into_iter().fold(warning, |warning, span| warning.label(span, "the other definition")),
            );
        }
        let mut interface = Interface::of_cell(&cell);
        if let Some(declared) = &declared {
            interface.order_like(&declared.ports);
            interface = interface.with_signed(&declared.signed_ports);
        }
        let varies: bool = !cell.from_library && declared.as_ref().is_some_and(|declared| declared.has_parameters);
        let has_doubtful_order: bool = cell.from_library && declared.is_none() && interface.port_names().count() > 1;
        let weak_drivers: Vec<(usize, Behaviour)> =
            if cell.behaviour == Behaviour::Logic { self.library.weak_drivers(name).to_vec() } else { Vec::new() };
        let found =
            Arc::new(FoundCell { cell, interface, weak_drivers, has_doubtful_order, is_configured: false, init: None });
        if varies || !reference.parameters.is_empty() {
            return Some(Target::Cell(found));
        }
        self.found.insert(Arc::clone(name), found);
        self.known(reference).map(Target::Cell)
    }

    fn undefined(&mut self, reference: &Reference, is_boxed: bool) -> Option<Target> {
        let target = |cell: Arc<CellType>| Some(Target::Cell(Arc::new(FoundCell::plain(cell))));
        let (finding, target): (Finding, Option<Target>) = if is_boxed {
            return target(black_box(inferred(reference)));
        } else if builtin::CHECKERS.contains(&&*reference.target) {
            (Finding::Checker, Some(Target::Nothing))
        } else if ["$any", "$all", "$initstate"].iter().any(|start| reference.target.starts_with(start)) {
            (Finding::Formal, None)
        } else if reference.target.starts_with("$array:") {
            (Finding::Array, None)
        } else if reference.target.starts_with('$') && !reference.target.starts_with("$paramod") {
            (Finding::WordLevel, None)
        } else if is_physical(reference) {
            (Finding::MissingPhysical, Some(Target::Nothing))
        } else if let Some((cell, pins)) = builtin::conventional_flip_flop(reference) {
            (Finding::Conventional(pins), target(cell.into()))
        } else if is_memory(reference) {
            (Finding::MissingMemory, target(black_box(inferred(reference))))
        } else {
            (Finding::Missing, None)
        };
        self.note(finding, reference);
        target
    }

    fn note(&mut self, finding: Finding, reference: &Reference) {
        let count: usize = width_of(reference.array);
        self.findings
            .entry((finding, Arc::clone(&reference.target)))
            .or_insert((0, reference.target_span.or(reference.span)))
            .0 += count;
    }

    /// Reports what was found, and returns what was assumed.
    pub(super) fn finish(self, problems: &mut Problems) -> Vec<String> {
        let (mut assumptions, mut physical, mut checkers): (Vec<String>, Vec<&str>, Vec<&str>) = Default::default();
        assumptions.extend((!self.configured.is_empty()).then(|| fpga::ASSUMPTION.to_owned()));
        let lower = |read: &str| format!("yosys -p '{read}; {LOWER}'");
        for ((finding, name), &(count, span)) in &self.findings {
            let subject: String = format!("`{name}` ({})", counted(count, "instance"));
            let (code, message, help): (Code, String, String) = match finding {
                Finding::Missing => {
                    (MISSING_CELL, format!("no library or module defines the cell {subject}"), self.missing_help(name))
                }
                Finding::ForeignFpga => (
                    MISSING_CELL,
                    format!("the FPGA cell {subject} is not built in with these pins, and no --lib defines it"),
                    format!(
                        "the cells of Xilinx 7-series, iCE40 and ECP5 are, if their pins are connected by name; \
                         for others, synthesize the design's RTL to plain gates: {SYNTHESIZE}"
                    ),
                ),
                Finding::FpgaParameter(fault, help) => {
                    (BAD_FPGA_PARAMETER, format!("the FPGA cell {subject} {fault}"), help.clone())
                }
                Finding::MissingMemory => (
                    MISSING_MEMORY,
                    format!("no library or module defines the memory {subject}, so it is a black box"),
                    format!("pass its Liberty file with --lib, or confirm this with --black-box {}", shell_word(name)),
                ),
                Finding::WordLevel => (
                    WORD_LEVEL_CELL,
                    format!("{subject} is a word-level cell of Yosys, not a gate"),
                    format!("lower it first: {}", lower("read_json design.json")),
                ),
                Finding::Array => (
                    WORD_LEVEL_CELL,
                    format!("{subject} is an array of instances that Yosys has not taken apart"),
                    format!("lower it first: {}", lower("read_json design.json")),
                ),
                Finding::Formal => (
                    WORD_LEVEL_CELL,
                    format!("{subject} is a free value for formal verification, not a gate"),
                    format!("remove the properties that read it: {}", lower("read_json design.json; chformal -remove")),
                ),
                Finding::Checker => {
                    checkers.push(name);
                    continue;
                }
                Finding::Unmodelled(reason) => (
                    UNMODELLED_CELL,
                    format!("the cell {subject} cannot be modelled: {reason}"),
                    format!(
                        "pass a library that has its function with --lib, or leave it out with --black-box {}",
                        shell_word(name)
                    ),
                ),
                Finding::Positional(order) => {
                    assumptions.push(format!("the pins of `{name}` come in the library's order: {order}"));
                    let help: &str = "a library does not fix the order of pins; connect them by name, or declare an empty module with the right order";
                    (
                        POSITIONAL_CELL,
                        format!("the cell {subject} is connected by position, read as ({order})"),
                        help.to_owned(),
                    )
                }
                Finding::Conventional(pins) => {
                    assumptions.push(format!(
                        "the undefined module `{name}` is a rising-edge flip-flop with the pins ({pins})"
                    ));
                    continue;
                }
                Finding::MissingPhysical => {
                    physical.push(name);
                    continue;
                }
            };
            problems.push(Diagnostic::new(code, message).at(span).help(help));
        }
        if !physical.is_empty() {
            assumptions.push(format!("undefined cells that touch no signal are physical only: {}", listed(physical)));
        }
        if !checkers.is_empty() {
            assumptions.push(format!(
                "cells that only check or print are left out, and constrain no run: {}",
                listed(checkers)
            ));
        }
        if let Some((_, span)) = self.shadowed.first() {
            let names: String = listed(self.shadowed.iter().map(|(name, _)| name));
            problems.push(
                Diagnostic::new(
                    RIVAL_DEFINITION,
                    format!("the netlist's modules are used in place of library cells: {names}"),
                )
                .at(*span)
                .help("to have each such cell as one component, leave out the file that defines these modules"),
            );
        }
        assumptions
    }

    fn missing_help(&self, name: &str) -> String {
        let nearest: Option<&str> = nearest_name(name, self.library.cells.iter().map(|cell| cell.name.as_str()));
        let hint: String = (nearest.filter(|nearest| strsim::osa_distance(nearest, name) <= 2))
            .map(|nearest| format!(" (the library has `{nearest}`)"))
            .unwrap_or_default();
        format!(
            "pass its Liberty file with --lib{hint}, add the file that defines it, or use --black-box {}",
            shell_word(name)
        )
    }
}

/// Gives the ports of a stub, which were written out for other parameters, the widths that `reference` connects.
pub(super) fn fit_ports(ports: &mut [NetlistPort], reference: &Reference) {
    for (position, argument) in reference.arguments.iter().enumerate() {
        let port: Option<&mut NetlistPort> = match &argument.port {
            PortName::Named(name) => ports.iter_mut().find(|port| port.name == **name),
            _ => ports.get_mut(position),
        };
        let width: usize = argument.wires.len() / width_of(reference.array);
        if let Some(port) = port.filter(|port| width > 0 && width != port.wires.len() && !argument.is_unsized) {
            (port.range, port.wires) = (Some((width as i64 - 1, 0)), vec![WireId::new(0); width]);
        }
    }
}

/// Whether the instance connects nothing but supplies, as taps and fillers do.
fn is_physical(reference: &Reference) -> bool {
    let is_supply = |argument: &Argument| matches!(&argument.port, PortName::Named(name) if is_supply_pin(name));
    reference.arguments.iter().all(|argument| argument.wires.is_empty() || is_supply(argument))
}

/// Whether it has buses and the name of a memory. Flows seldom ship a library for those.
fn is_memory(reference: &Reference) -> bool {
    let name: String = reference.target.to_ascii_lowercase();
    let mut words = name.split(|c: char| !c.is_ascii_alphabetic());
    words.any(|word| ["ram", "rom", "sram", "fakeram", "openram", "dpram", "spram"].contains(&word))
        && reference.arguments.iter().filter(|argument| argument.wires.len() > 1).count() > 1
}

/// A cell with the ports that this instance connects. Each drives its net if nothing else does.
fn inferred(reference: &Reference) -> CellType {
    let port = |(position, argument): (usize, &Argument)| NetlistPort {
        name: if let PortName::Named(name) = &argument.port { name.to_string() } else { format!("pin{position}") },
        direction: PortDirection::Inout,
        range: (argument.wires.len() > 1).then(|| (argument.wires.len() as i64 - 1, 0)),
        wires: vec![WireId::new(0); argument.wires.len().max(1)],
        span: None,
    };
    ports_as_cell(&reference.target, &reference.arguments.iter().enumerate().map(port).collect::<Vec<NetlistPort>>())
}

/// The cell as a black box, or as a physical cell if it has only supplies.
fn black_box(mut cell: CellType) -> Arc<CellType> {
    for pin in cell.pins.iter_mut().filter(|pin| pin.role != PinRole::Output && supply_level(&pin.name).is_some()) {
        pin.role = PinRole::Power(supply_level(&pin.name));
    }
    let has_signals: bool = cell.pins.iter().any(|pin| !matches!(pin.role, PinRole::Power(_)));
    let behaviour: Behaviour = if has_signals { Behaviour::BlackBox } else { Behaviour::Logic };
    Arc::new(CellType { behaviour, outputs: Vec::new(), storage: Vec::new(), ..cell })
}
