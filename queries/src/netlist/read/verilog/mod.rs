//! A Verilog module, with values for its parameters, to a module of single bits.

mod bits;
mod constant;
mod declarations;
mod definitions;
mod drive;
mod expression;
mod instances;
mod registers;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::bits::{Bit, Gates};
pub(in crate::netlist) use self::definitions::definitions;
use super::{Cells, Module, Parameters};
use crate::netlist::flat::width_of;
use crate::netlist::{Behaviour, CellPin, CellType, Instance, PinRole, WireId};
use crate::syntax::limits::{self, MAX_BUS_WIDTH, MAX_FLAT_WIRES};
use crate::syntax::verilog::{self as ast, ExprId, File, Item, NetKind, Number, Symbol};
use crate::syntax::{Code, Diagnostic, Problems, Span};

const BAD_DECLARATION: Code = Code("E0210");
const BAD_EXPRESSION: Code = Code("E0211");

type Result<T> = std::result::Result<T, Box<Diagnostic>>;

#[derive(Clone, Copy)]
pub(in crate::netlist) struct Source<'a> {
    file: &'a File,
    module: &'a ast::Module,
}

impl Source<'_> {
    pub(in crate::netlist) fn has_parameters(self) -> bool {
        self.module.parameters.iter().any(|parameter| !parameter.is_local)
    }

    /// With `ports_only`, the body is left out, and may be anything.
    pub(in crate::netlist) fn compile(
        self,
        parameters: &Parameters,
        ports_only: bool,
        problems: &mut Problems,
    ) -> Option<Module> {
        if let Some(error) = self.module.unsupported.as_ref().filter(|_| !ports_only) {
            problems.push(error.clone());
            return None;
        }
        let mut scope = Scope {
            file: self.file,
            source: self.module,
            module: Module { may_have_supplies: true, ..Module::default() },
            symbols: FxHashMap::with_capacity_and_hasher(self.module.declarations.len(), Default::default()),
            overrides: FxHashMap::default(),
            gates: Gates::default(),
            cells: Cells::default(),
            work: 0,
        };
        for (owner, argument) in &self.module.overrides {
            scope.overrides.entry(owner.symbol).or_default().push(argument);
        }
        let mut is_sound: bool = true;
        let mut report = |outcome: Result<()>| {
            outcome.map_err(|error| problems.push(*error)).inspect_err(|()| is_sound = false).ok()
        };
        report(scope.bind_parameters(parameters).and_then(|()| scope.declare()).and_then(|()| scope.ports()))?;
        if !ports_only && !scope.switch_level_flip_flop() {
            for item in &self.module.items {
                report(scope.item(item));
                if scope.work > MAX_FLAT_WIRES {
                    return None;
                }
            }
            report(scope.check_overrides().and_then(|()| scope.finish()));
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

struct Scope<'a> {
    file: &'a File,
    source: &'a ast::Module,
    module: Module,
    symbols: FxHashMap<Symbol, Meaning>,
    /// The `defparam`s of each instance that is still to come.
    overrides: FxHashMap<Symbol, Vec<&'a ast::Argument>>,
    gates: Gates,
    cells: Cells,
    /// How many bits have been handled, which is limited like the wires that they may become.
    work: usize,
}

impl<'a> Scope<'a> {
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

    fn item(&mut self, item: &Item) -> Result<()> {
        self.gates.clear();
        match item {
            Item::Assign { target, value } => {
                let wires: Vec<WireId> = self.target(*target)?;
                for (wire, bit) in wires.iter().zip(self.assigned(*value, wires.len())?) {
                    self.drive(*wire, bit, None, self.file.span(*target));
                }
                Ok(())
            }
            Item::Instance(instance) if instance.is_primitive => self.primitive(instance),
            Item::Instance(instance) => self.reference(instance),
            Item::Always { keyword, edges, body } => self.always(*keyword, edges, body),
            Item::Initial(body) => self.initial(body),
        }
    }

    /// Applies what declarations say about values.
    fn finish(&mut self) -> Result<()> {
        for declaration in self.source.declarations.iter().filter(|net| net.init.is_some() || net.kind != NetKind::Wire)
        {
            let Meaning::Net(net) = self.symbols[&declaration.name.symbol] else { continue };
            if let Some(value) = declaration.init {
                self.start_at(&net.wires().collect::<Vec<WireId>>(), value)?;
            }
            for wire in net.wires() {
                match declaration.kind {
                    NetKind::Supply(level) => self.module.netlist.constants.push((wire, level.into())),
                    NetKind::Pulled(level) => self.weak_driver(wire, Behaviour::Pull(level), net.span),
                    NetKind::Keeping => self.weak_driver(wire, Behaviour::Keeper, net.span),
                    NetKind::Wire | NetKind::Variable => {}
                }
            }
        }
        let Module { netlist, references, is_register, .. } = &mut self.module;
        *is_register = references.is_empty()
            && matches!(&netlist.instances[..], [only] if only.name.is_empty() && !only.cell.storage.is_empty());
        Ok(())
    }

    fn weak_driver(&mut self, wire: WireId, behaviour: Behaviour, span: Span) {
        let name: &str = if behaviour == Behaviour::Keeper { "trireg" } else { "pull" };
        let cell = CellType {
            name: name.to_owned(),
            pins: vec![CellPin::new("Y", PinRole::Inout)],
            behaviour,
            ..CellType::default()
        };
        self.module.netlist.instances.push(Instance { span: Some(span), ..Instance::new("", cell.into(), [wire]) });
    }

    fn start_at(&mut self, wires: &[WireId], value: ExprId) -> Result<()> {
        for (&wire, bit) in wires.iter().zip(self.assigned(value, wires.len())?) {
            match bit {
                Bit::Constant(value) => self.module.initial.push((wire, value)),
                Bit::Unknown | Bit::Floating => {}
                Bit::Wire(_) | Bit::Gate(_) => {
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
