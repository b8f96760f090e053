//! Links each instance to its cell or module, once for each module and set of parameters.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use self::cells::{CellFinder, FoundCell};
use super::bind::Interface;
use crate::netlist::flat::{bit_name, width_of};
use crate::netlist::library::Library;
use crate::netlist::read::{Body, Content, Definition, Module, ParameterName, Parameters, Reference, verilog};
use crate::netlist::rtl::is_module_called as is_called;
use crate::netlist::wording::suggestion;
use crate::netlist::{Behaviour, Connection, Init, Instance, ModelSettings, PinRole, WireId};
use crate::syntax::limits::{self, MAX_FLAT_INSTANCES, MAX_FLAT_WIRES, MAX_HIERARCHY_DEPTH, NameBytes};
use crate::syntax::verilog::Number;
use crate::syntax::yosys::LOWER;
use crate::syntax::{Code, Diagnostic, Problems, Span};

mod cells;
mod fpga;

const RECURSIVE_MODULE: Code = Code("E0222");
const UNKNOWN_MODULE_OPTION: Code = Code("E0223");
const FIXED_PARAMETER: Code = Code("E0234");

/// A module whose instances of cells are all in its netlist.
pub(super) struct Linked {
    pub(super) module: Module,
    pub(super) children: Vec<Child>,
    pub(super) definition: Option<Span>,
    /// Whether each of its instances is one component.
    pub(super) is_component: bool,
    interface: Interface,
    size: Size,
}

/// An instance of a module.
pub(super) struct Child {
    pub(super) name: String,
    pub(super) span: Option<Span>,
    pub(super) module_span: Option<Span>,
    /// An index among the linked modules.
    pub(super) module: usize,
    pub(super) pins: SmallVec<[Connection; 4]>,
}

/// What a module comes to when it is flattened.
#[derive(Clone, Copy, Default)]
struct Size {
    instances: usize,
    wires: usize,
    depth: usize,
    names: NameBytes,
}

/// The modules that `top` needs, each after those that it uses, and what was assumed about them.
pub(super) fn link(
    definitions: Vec<Definition<'_>>,
    top: usize,
    library: &Library,
    options: &ModelSettings,
    problems: &mut Problems,
) -> Option<(Vec<Linked>, Vec<String>)> {
    let mut linker = Linker {
        by_name: definitions
            .iter()
            .enumerate()
            .map(|(index, definition)| (Arc::clone(&definition.name), index))
            .collect(),
        definitions,
        cells: CellFinder::new(library),
        options,
        problems,
        linked: Vec::new(),
        done: FxHashMap::default(),
        open: Vec::new(),
        used: FxHashSet::default(),
        assumptions: Vec::new(),
    };
    let is_linked: bool = linker.module(top, &Parameters::new(), None).is_some();
    let Linker { cells, linked, used, mut assumptions, problems, .. } = linker;
    assumptions.extend(cells.finish(problems));
    for (flag, names) in [("--component", &options.component_modules), ("--black-box", &options.black_boxes)] {
        for name in names.iter().filter(|name| is_linked && !used.iter().any(|used| is_called(used, name))) {
            problems.push(
                Diagnostic::new(
                    UNKNOWN_MODULE_OPTION,
                    format!("{flag} names `{name}`, of which the design has no instance"),
                )
                .help(suggestion(name, used.iter().map(|name| &**name), "leave out the flag")),
            );
        }
    }
    assumptions.sort_unstable();
    assumptions.dedup();
    problems.check().filter(|()| is_linked).map(|()| (linked, assumptions))
}

struct Linker<'a> {
    definitions: Vec<Definition<'a>>,
    by_name: FxHashMap<Arc<str>, usize>,
    cells: CellFinder<'a>,
    options: &'a ModelSettings,
    problems: &'a mut Problems,
    linked: Vec<Linked>,
    /// `None` for a module with errors.
    done: FxHashMap<(usize, Parameters), Option<usize>>,
    /// The definitions being linked, from the top down.
    open: Vec<usize>,
    /// The names of all that is instantiated.
    used: FxHashSet<Arc<str>>,
    assumptions: Vec<String>,
}

#[derive(Clone)]
enum Target {
    Cell(Arc<FoundCell>),
    Module(usize),
    /// It is missing or has errors, or it has no effect.
    Nothing,
}

impl Linker<'_> {
    fn module(&mut self, index: usize, parameters: &Parameters, used_at: Option<Span>) -> Option<usize> {
        if let Some(start) = self.open.iter().position(|&open| open == index) {
            let names: Vec<&str> =
                self.open[start..].iter().chain([&index]).map(|&index| &*self.definitions[index].name).collect();
            self.problems.push(
                Diagnostic::new(RECURSIVE_MODULE, format!("recursive module: {}", names.join(" -> ")))
                    .at(used_at)
                    .help("a module cannot contain itself"),
            );
            return None;
        }
        let key: (usize, Parameters) =
            (index, if self.has_parameters(index) { parameters.clone() } else { Parameters::new() });
        if let Some(&done) = self.done.get(&key) {
            return done;
        }
        if self.open.len() >= MAX_HIERARCHY_DEPTH {
            self.problems.push(too_deep().at(used_at));
            return None;
        }
        self.open.push(index);
        let linked: Option<Linked> =
            self.compile(index, &key.1, false).and_then(|module| self.link_instances(index, module));
        self.open.pop();
        let place: Option<usize> = linked.is_some().then_some(self.linked.len());
        self.linked.extend(linked);
        self.done.insert(key, place);
        place
    }

    fn has_parameters(&self, index: usize) -> bool {
        matches!(self.definitions[index].body, Body::Verilog(source) if source.has_parameters())
    }

    fn compile(&mut self, index: usize, parameters: &Parameters, ports_only: bool) -> Option<Module> {
        let parameters: &Parameters = if self.has_parameters(index) { parameters } else { &Parameters::new() };
        let source: verilog::ModuleText<'_> = match &mut self.definitions[index].body {
            Body::Ready(module, _) if ports_only => return module.as_deref().cloned(),
            Body::Ready(module, _) => return module.take().map(|module| *module),
            Body::Verilog(source) => *source,
        };
        let modules = |name: &str| match self.definitions[*self.by_name.get(name)?].body {
            Body::Verilog(source) => Some(source),
            Body::Ready(..) => None,
        };
        source.compile(parameters, ports_only, &modules, self.problems)
    }

    fn link_instances(&mut self, index: usize, mut module: Module) -> Option<Linked> {
        let mut children: Vec<Child> = Vec::new();
        let mut size = Size::default();
        let mut is_whole: bool = true;
        let own_names = module.netlist.names.iter().map(|name| &name.name);
        own_names
            .chain(module.netlist.instances.iter().map(|one| &one.name))
            .for_each(|name| size.names.add(1, name.len()));
        let references: Vec<Reference> = std::mem::take(&mut module.references);
        module.netlist.instances.reserve(references.len());
        for mut reference in references {
            let target: Option<Target> = self.target(&reference).filter(|target| match target {
                Target::Cell(found) if found.is_configured => true,
                Target::Cell(found) if found.cell.behaviour != Behaviour::BlackBox && !found.cell.is_physical() => {
                    self.check_fixed_parameters(&reference, None)
                }
                _ => true,
            });
            is_whole &= target.is_some();
            let count: usize = width_of(reference.array);
            let (interface, each): (&Interface, Size) = match &target {
                Some(Target::Cell(found)) => (&found.interface, Size::default()),
                Some(Target::Module(child)) => (&self.linked[*child].interface, self.linked[*child].size),
                Some(Target::Nothing) | None => continue,
            };
            size.instances += count * (each.instances + 1);
            size.wires += count * (each.wires + interface.roles.len().saturating_sub(reference.arguments.len()));
            size.depth = size.depth.max(each.depth + 1);
            size.names.add_below(count, reference.name.len(), each.names);
            // The pins of a black box get names too.
            let is_box: bool =
                matches!(&target, Some(Target::Cell(found)) if found.cell.behaviour == Behaviour::BlackBox);
            size.names.add(count * if is_box { 1 + interface.roles.len() } else { 1 }, reference.name.len());
            if let Some(error) = size.excess(&module) {
                self.problems.push(error.at(reference.span));
                return None;
            }
            for offset in 0..count {
                let mut pins: SmallVec<[Connection; 4]> =
                    interface.connect(&reference, (offset, count), &mut module, self.problems);
                let name: String = match reference.array {
                    Some(_) => bit_name(&reference.name, reference.array, offset),
                    None => std::mem::take(&mut reference.name),
                };
                let Reference { span, target_span, init, .. } = reference;
                match &target {
                    Some(Target::Cell(found)) => {
                        for (pin, behaviour) in &found.weak_drivers {
                            let wire: WireId =
                                *pins[*pin].wire.get_or_insert_with(|| module.netlist.add_unnamed_wire());
                            module.netlist.instances.push(Instance::weak_driver(behaviour.clone(), wire, span));
                        }
                        let plain = Instance::new(name, Arc::clone(&found.cell), []);
                        let init: Option<Init> = init.or(found.init);
                        module.netlist.instances.push(Instance { pins, init, span, cell_span: target_span, ..plain });
                    }
                    Some(Target::Module(child)) => {
                        children.push(Child { name, span, module_span: target_span, module: *child, pins })
                    }
                    _ => {}
                }
            }
        }
        self.complete(&mut module, &mut children, &mut size.names);
        if let Some(error) = size.names.excess() {
            self.problems.push(error.at(self.definitions[index].span));
            return None;
        }
        let Definition { name, span, .. } = &self.definitions[index];
        size.instances = size.instances.max(module.netlist.instances.len());
        size.wires += module.netlist.wire_count;
        module.netlist.top = name.to_string();
        self.assumptions.append(&mut module.assumptions);
        is_whole.then(|| Linked {
            interface: Interface::of_module(if self.open.len() > 1 { &module.netlist.ports } else { &[] })
                .with_signed(&module.signed_ports),
            is_component: self.options.component_modules.iter().any(|wanted| is_called(name, wanted)),
            definition: *span,
            module,
            children,
            size,
        })
    }

    /// Gives open pins their wires, and an instance without a name that of its output net.
    fn complete(&self, module: &mut Module, children: &mut [Child], sizes: &mut NameBytes) {
        let netlist = &mut module.netlist;
        let mut names: Vec<Option<&str>> = vec![None; netlist.wire_count];
        for name in netlist.names.iter().rev() {
            names[name.wire.index()] = Some(&name.name);
        }
        let output_name = |pins: &[Connection], role: &dyn Fn(usize) -> PinRole| {
            let mut outputs = (0..pins.len()).filter(|&pin| matches!(role(pin), PinRole::Output | PinRole::Inout));
            outputs.find_map(|pin| names[pins[pin].wire?.index()]).map(str::to_owned)
        };
        for child in children.iter_mut().filter(|child| child.name.is_empty()) {
            let linked: &Linked = &self.linked[child.module];
            child.name = output_name(&child.pins, &|pin| linked.interface.roles[pin])
                .unwrap_or_else(|| linked.module.netlist.top.clone());
            sizes.add_below(1, child.name.len(), linked.size.names);
        }
        for Instance { name, cell, pins, .. } in &mut netlist.instances {
            if name.is_empty() {
                *name = output_name(pins, &|pin| cell.pins[pin].role).unwrap_or_else(|| cell.name.clone());
                sizes.add(1, name.len());
            }
            for (connection, pin) in pins.iter_mut().zip(&cell.pins) {
                if connection.wire.is_none() && !matches!(pin.role, PinRole::Power(_)) {
                    connection.wire = Some(WireId::new(netlist.wire_count));
                    netlist.wire_count += 1;
                }
            }
        }
    }

    /// `None` after an error.
    fn target(&mut self, reference: &Reference) -> Option<Target> {
        let name: &Arc<str> = &reference.target;
        if let Some(found) = self.cells.known(reference) {
            return Some(Target::Cell(found));
        }
        self.used.insert(Arc::clone(name));
        let mut is_boxed: bool = self.options.black_boxes.iter().any(|wanted| is_called(name, wanted));
        let index: Option<usize> = self.by_name.get(name).copied();
        let is_defined: bool = index.is_some_and(|index| self.definitions[index].content == Content::Structural);
        let is_in_library: bool = self.cells.is_in_library(name);
        if !is_boxed && !is_defined && !is_in_library {
            if let Some(target) = self.cells.of_fpga(reference) {
                return target;
            }
            is_boxed = fpga::is_macro(name);
        }
        let Some(index) = index else {
            return self.cells.find(reference, None, is_boxed, self.problems);
        };
        let content: Content = self.definitions[index].content;
        if !is_boxed && (content == Content::Structural || (content == Content::Model && !is_in_library)) {
            if is_in_library {
                self.cells.note_shadowed(name, self.definitions[index].span);
            }
            (self.has_parameters(index) || self.check_fixed_parameters(reference, Some(index))).then_some(())?;
            return self.module(index, &reference.parameters, reference.span).map(Target::Module);
        }
        let Module { mut netlist, signed_ports, .. } = self.compile(index, &reference.parameters, true)?;
        if !reference.parameters.is_empty() && !self.has_parameters(index) {
            cells::fit_ports(&mut netlist.ports, reference);
        }
        let declared = cells::Declared {
            ports: netlist.ports,
            signed_ports,
            span: self.definitions[index].span,
            is_placeholder: content == Content::Placeholder,
            has_parameters: self.has_parameters(index),
        };
        self.cells.find(reference, Some(declared), is_boxed, self.problems)
    }

    /// Whether `reference` changes no parameter of a cell, or of a module that is written out for its defaults.
    fn check_fixed_parameters(&mut self, reference: &Reference, module: Option<usize>) -> bool {
        let defaults: &[(ParameterName, Option<Number>)] = match module.map(|index| &self.definitions[index].body) {
            Some(Body::Ready(_, defaults)) => defaults,
            _ => &[],
        };
        let is_default = |(name, value): &&(ParameterName, Option<Number>)| {
            let default: Option<&Number> =
                defaults.iter().find(|(own, _)| own == name).and_then(|(_, own)| own.as_ref());
            default.zip(value.as_ref()).is_some_and(|(default, value)| default.has_digits_of(value))
        };
        let Some((name, _)) = reference.parameters.iter().find(|given| !is_default(given)) else { return true };
        let (reason, help): (&str, String) = match module {
            Some(_) => (
                "the module is not written out for that value",
                format!("have Yosys derive it from the source: yosys -p 'read_verilog -sv design.v; {LOWER}'"),
            ),
            None => (
                "the cell has no parameters",
                "remove it if it changes nothing, or define the cell as a Verilog module".to_owned(),
            ),
        };
        let message: String = format!("this instance of `{}` sets parameter {name}, and {reason}", reference.target);
        self.problems.push(Diagnostic::new(FIXED_PARAMETER, message).at(reference.span).help(help));
        false
    }
}

impl Size {
    fn excess(self, module: &Module) -> Option<Diagnostic> {
        if self.instances > MAX_FLAT_INSTANCES {
            Some(limits::exceeded("the flattened design", MAX_FLAT_INSTANCES, "instances"))
        } else if self.wires + module.netlist.wire_count > MAX_FLAT_WIRES {
            Some(limits::exceeded("the flattened design", MAX_FLAT_WIRES, "wires"))
        } else {
            (self.depth > MAX_HIERARCHY_DEPTH).then(too_deep).or_else(|| self.names.excess())
        }
    }
}

fn too_deep() -> Diagnostic {
    limits::exceeded("the depth of the hierarchy", MAX_HIERARCHY_DEPTH, "levels")
}
