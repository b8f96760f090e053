//! A Verilog module, with values for its parameters, to a module of single bits.

mod bits;
mod constant;
mod declarations;
mod definitions;
mod drive;
mod expression;
mod instances;
mod parameters;
mod primitives;
mod registers;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::bits::{Bit, Gates};
pub(in crate::netlist) use self::definitions::definitions;
use super::{Cells, Module, Parameters};
use crate::netlist::flat::width_of;
use crate::netlist::{Behaviour, Instance, WireId};
use crate::syntax::limits::{self, MAX_BUS_WIDTH, MAX_FLAT_WIRES, NameBytes};
use crate::syntax::verilog::{self as ast, ExprId, File, Item, NetKind, Number, Symbol};
use crate::syntax::{Code, Diagnostic, Problems, Span};

const BAD_DECLARATION: Code = Code("E0210");
const BAD_EXPRESSION: Code = Code("E0211");

type Result<T> = std::result::Result<T, Box<Diagnostic>>;

#[derive(Clone, Copy)]
pub(in crate::netlist) struct ModuleText<'a> {
    file: &'a File,
    module: &'a ast::Module,
}

/// Finds the Verilog module of a name. The width of its parameters bears on the values that an instance gives them.
pub(in crate::netlist) type Modules<'a> = &'a dyn Fn(&str) -> Option<ModuleText<'a>>;

impl<'a> ModuleText<'a> {
    pub(in crate::netlist) fn has_parameters(self) -> bool {
        self.module.parameters.iter().any(|parameter| !parameter.is_local)
    }

    /// With `ports_only`, the body is left out, and may be anything.
    pub(in crate::netlist) fn compile(
        self,
        parameters: &Parameters,
        ports_only: bool,
        modules: Modules<'a>,
        problems: &mut Problems,
    ) -> Option<Module> {
        if let Some(error) = self.module.unsupported.as_ref().filter(|_| !ports_only) {
            problems.push(error.clone());
            return None;
        }
        let mut scope = ModuleScope::new(self, modules);
        scope.symbols.reserve(self.module.declarations.len());
        for (owner, argument) in &self.module.overrides {
            scope.overrides.entry(owner.symbol).or_default().push(argument);
        }
        let mut is_sound: bool = true;
        let mut report = |outcome: Result<()>| {
            outcome.map_err(|error| problems.push(*error)).inspect_err(|()| is_sound = false).ok()
        };
        report(scope.bind_parameters(parameters).and_then(|()| scope.declare()).and_then(|()| scope.ports()))?;
        if !ports_only && !scope.switch_level_flip_flop() {
            report(scope.declared_initial_values());
            for item in &self.module.items {
                report(scope.item(item));
                if scope.work > MAX_FLAT_WIRES || scope.names.excess().is_some() {
                    return None;
                }
            }
            report(scope.check_overrides());
            scope.finish();
        }
        is_sound.then_some(scope.module)
    }
}

/// What a name means.
#[derive(Clone)]
enum Meaning {
    Net(Net),
    /// A value that is no integer is `None`. The range numbers its bits.
    Parameter(Option<Arc<Number>>, (i64, i64)),
}

#[derive(Clone, Copy)]
struct Net {
    /// Its rightmost bit. The others follow.
    first: WireId,
    range: Option<(i64, i64)>,
    direction: Option<ast::Direction>,
    is_signed: bool,
    span: Span,
}

impl Net {
    fn width(self) -> usize {
        width_of(self.range)
    }

    fn wires(self) -> impl DoubleEndedIterator<Item = WireId> {
        (self.first.index()..self.first.index() + self.width()).map(WireId::new)
    }
}

struct ModuleScope<'a> {
    file: &'a File,
    source: &'a ast::Module,
    modules: Modules<'a>,
    module: Module,
    symbols: FxHashMap<Symbol, Meaning>,
    /// The `defparam`s of each instance that is still to come.
    overrides: FxHashMap<Symbol, Vec<&'a ast::Argument>>,
    gates: Gates,
    cells: Cells,
    /// How many bits have been handled, which is limited like the wires that they may become.
    work: usize,
    names: NameBytes,
}

impl<'a> ModuleScope<'a> {
    fn new(source: ModuleText<'a>, modules: Modules<'a>) -> Self {
        Self {
            file: source.file,
            source: source.module,
            modules,
            module: Module { may_have_supplies: true, ..Module::default() },
            symbols: FxHashMap::default(),
            overrides: FxHashMap::default(),
            gates: Gates::default(),
            cells: Cells::default(),
            work: 0,
            names: NameBytes::default(),
        }
    }

    fn name(&self, symbol: Symbol) -> &'a Arc<str> {
        &self.file.names[symbol.index()]
    }

    fn spend(&mut self, bits: usize, span: Span) -> Result<()> {
        self.work += bits;
        if bits > MAX_BUS_WIDTH {
            return Err(Box::new(limits::exceeded("this width", MAX_BUS_WIDTH, "bits").at(span)));
        }
        if self.work > MAX_FLAT_WIRES {
            return Err(Box::new(limits::exceeded("this module", MAX_FLAT_WIRES, "bits of wiring").at(span)));
        }
        Ok(())
    }

    fn spend_on_names(&mut self, count: usize, length: usize, span: Span) -> Result<()> {
        self.names.add(count, length);
        self.names.excess().map_or(Ok(()), |error| Err(Box::new(error.at(span))))
    }

    fn item(&mut self, item: &Item) -> Result<()> {
        self.gates.clear();
        match item {
            Item::Assign { target, value, strength } => {
                let wires: Vec<WireId> = self.target(*target)?;
                for (wire, bit) in wires.iter().zip(self.assigned(*value, wires.len())?) {
                    self.assign(*wire, bit, *strength, self.file.span(*target));
                }
                Ok(())
            }
            Item::Instance(instance) if instance.is_primitive => self.primitive(instance),
            Item::Instance(instance) => self.reference(instance),
            Item::Always { body, .. } if body.is_empty() => Ok(()),
            Item::Always { keyword, edges, levels, body } => self.always(*keyword, edges, levels, body),
            Item::Initial(body) => self.initial(body),
        }
    }

    /// These come first, since an `initial` block overrides them.
    fn declared_initial_values(&mut self) -> Result<()> {
        for (name, value) in self.source.declarations.iter().filter_map(|net| Some((net.name, net.init?))) {
            if let Meaning::Net(net) = self.symbols[&name.symbol] {
                self.start_at(&net.wires().collect::<Vec<WireId>>(), value)?;
            }
        }
        Ok(())
    }

    /// Adds the drivers that the kinds of net imply.
    fn finish(&mut self) {
        for declaration in self.source.declarations.iter().filter(|net| net.kind != NetKind::Wire) {
            let Meaning::Net(net) = self.symbols[&declaration.name.symbol] else { continue };
            for wire in net.wires() {
                let netlist = &mut self.module.netlist;
                match declaration.kind {
                    NetKind::Supply(level) => netlist.constants.push((wire, level.into())),
                    NetKind::Pulled(level) => self.pull(wire, level, None, net.span),
                    NetKind::Keeping => {
                        netlist.instances.push(Instance::weak_driver(Behaviour::Keeper, wire, Some(net.span)))
                    }
                    NetKind::Wire | NetKind::Variable => {}
                }
            }
        }
        let Module { netlist, references, is_register, .. } = &mut self.module;
        *is_register = references.is_empty()
            && matches!(&netlist.instances[..], [only] if only.name.is_empty() && !only.cell.storage.is_empty());
    }

    fn start_at(&mut self, wires: &[WireId], value: ExprId) -> Result<()> {
        let is_constant: bool = self.is_constant(value);
        for (&wire, bit) in wires.iter().zip(self.assigned(value, wires.len())?) {
            match bit {
                Bit::Constant(value) => self.module.initial.push((wire, value)),
                _ if is_constant => {}
                _ => {
                    return Err(self.bad(
                        value,
                        "an initial value must be a constant",
                        "use `assign` for a continuous assignment",
                    ));
                }
            }
        }
        Ok(())
    }

    fn bad(&self, id: ExprId, message: &str, help: &str) -> Box<Diagnostic> {
        Box::new(Diagnostic::new(BAD_EXPRESSION, message).at(self.file.span(id)).help(help))
    }
}
