//! A Verilog module, with values for its parameters, to a module of single bits.

mod bits;
mod constant;
mod expression;
mod instances;
mod registers;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::bits::{Bit, Gates};
use super::{Body, Cells, Claim, Content, Definition, Module, Parameters};
use crate::netlist::flat::bit_name;
use crate::netlist::{Behaviour, CellPin, CellType, Instance, NetlistPort, PinRole, PortDirection, WireId, WireName};
use crate::syntax::limits::{self, MAX_BUS_WIDTH, MAX_FLAT_WIRES};
use crate::syntax::verilog::{self as ast, Declaration, Expr, ExprId, File, Item, NetKind, Number, Symbol};
use crate::syntax::{Code, Diagnostic, Problems, Span};

const BAD_DECLARATION: Code = Code("E0210");
const BAD_EXPRESSION: Code = Code("E0211");

type Result<T> = std::result::Result<T, Box<Diagnostic>>;

#[derive(Clone, Copy)]
pub(in crate::netlist) struct Source<'a> {
    file: &'a File,
    module: &'a ast::Module,
}

pub(in crate::netlist) fn definitions(file: &File) -> impl Iterator<Item = Definition<'_>> {
    /// This many empty modules with single-bit ports are a library's stubs, not a design's macros.
    const MANY_STUBS: usize = 10;
    let is_empty = |module: &ast::Module| {
        let drives = |declaration: &Declaration| {
            !matches!(declaration.kind, NetKind::Wire | NetKind::Variable) || declaration.init.is_some()
        };
        let drives_port = |declaration: &Declaration| {
            drives(declaration)
                && (module.declarations.iter()).any(|port| {
                    port.name.symbol == declaration.name.symbol && port.direction == Some(ast::Direction::Output)
                })
        };
        module.is_black_box
            || (module.items.is_empty() && module.unsupported.is_none() && !module.declarations.iter().any(drives_port))
    };
    let is_stub =
        move |module: &ast::Module| is_empty(module) && module.declarations.iter().all(|port| port.range.is_none());
    let has_many_stubs: bool = file.modules.iter().filter(|module| is_stub(module)).count() >= MANY_STUBS;
    file.modules.iter().map(move |module| {
        let mut uses: Vec<Symbol> = (module.items.iter())
            .filter_map(|item| if let Item::Instance(instance) = item { Some(instance.module.symbol) } else { None })
            .collect();
        uses.sort_unstable();
        uses.dedup();
        Definition {
            name: Arc::clone(file.name(module.name)),
            span: Some(module.name.span),
            uses: uses.into_iter().map(|symbol| Arc::clone(&file.names[symbol.index()])).collect(),
            claim: if module.is_top { Claim::Attribute } else { Claim::None },
            content: match is_empty(module) {
                true if has_many_stubs && is_stub(module) => Content::Placeholder,
                true => Content::Empty,
                false if module.unsupported.is_some() => Content::Model,
                false => Content::Structural,
            },
            body: Body::Verilog(Source { file, module }),
        }
    })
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
            gates: Gates::default(),
            cells: Cells::default(),
            work: 0,
        };
        let mut is_sound: bool = true;
        let mut report = |outcome: Result<()>| {
            outcome.map_err(|error| problems.push(*error)).inspect_err(|()| is_sound = false).ok()
        };
        report(scope.bind_parameters(parameters).and_then(|()| scope.declare()).and_then(|()| scope.ports()))?;
        if !ports_only && !scope.switch_level_flip_flop() {
            for item in &self.module.items {
                report(scope.item(item));
                if scope.work > MAX_FLAT_WIRES {
                    break;
                }
            }
            report(scope.finish());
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

fn width_of(range: Option<(i64, i64)>) -> usize {
    range.map_or(1, |(left, right)| left.abs_diff(right) as usize + 1)
}

struct Scope<'a> {
    file: &'a File,
    source: &'a ast::Module,
    module: Module,
    symbols: FxHashMap<Symbol, Meaning>,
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

    fn declare(&mut self) -> Result<()> {
        let mut order: Vec<Symbol> = Vec::with_capacity(self.source.declarations.len());
        for &Declaration { name, direction, range, is_signed, .. } in &self.source.declarations {
            let range: Option<(i64, i64)> = range.map(|bounds| self.bounds(bounds)).transpose()?;
            match self.symbols.get_mut(&name.symbol) {
                None => {
                    self.spend(width_of(range), name.span)?;
                    self.symbols.insert(
                        name.symbol,
                        Meaning::Net(Net { first: WireId::new(0), range, direction, is_signed, span: name.span }),
                    );
                    order.push(name.symbol);
                }
                // A port is declared again as a wire, with its range or without.
                Some(Meaning::Net(net))
                    if (net.range == range || (range.is_none() && direction.is_none() && net.direction.is_some()))
                        && (net.direction.is_none() || direction.is_none() || net.direction == direction) =>
                {
                    net.direction = net.direction.or(direction);
                    net.is_signed |= is_signed;
                }
                Some(other) => {
                    let mut error = Diagnostic::new(
                        BAD_DECLARATION,
                        format!("`{}` is declared twice, differently", self.file.name(name)),
                    );
                    if let Meaning::Net(net) = other {
                        error = error.label(net.span, "first declared here");
                    }
                    return Err(Box::new(
                        error.at(name.span).help("give both the same range and direction, or rename one"),
                    ));
                }
            }
        }
        // Ports come first, so that a wire with several names goes by the port's.
        order.sort_by_key(|symbol| matches!(self.symbols[symbol], Meaning::Net(Net { direction: None, .. })));
        self.module.netlist.names.reserve(self.work);
        for symbol in order {
            if let Meaning::Net(net) = self.symbols[&symbol] {
                self.allocate(symbol, net);
            }
        }
        Ok(())
    }

    /// Gives a net its wires and their names.
    fn allocate(&mut self, symbol: Symbol, net: Net) -> Net {
        let net = Net { first: WireId::new(self.module.netlist.wire_count), ..net };
        let name: &str = self.name(symbol);
        self.module.netlist.wire_count += net.width();
        self.module.netlist.names.extend(net.wires().enumerate().map(|(offset, wire)| WireName {
            name: bit_name(name, net.range, offset),
            wire,
            span: Some(net.span),
        }));
        self.symbols.insert(symbol, Meaning::Net(net));
        net
    }

    /// A name that is used without a declaration is a wire of one bit.
    fn meaning(&mut self, symbol: Symbol, span: Span) -> Meaning {
        self.symbols.get(&symbol).cloned().unwrap_or_else(|| {
            Meaning::Net(
                self.allocate(
                    symbol,
                    Net { first: WireId::new(0), range: None, direction: None, is_signed: false, span },
                ),
            )
        })
    }

    fn ports(&mut self) -> Result<()> {
        let mut listed: rustc_hash::FxHashSet<Symbol> = Default::default();
        for port in &self.source.ports {
            let Some(value) = port.value else {
                let name: String = port.name.map(|name| self.file.name(name).to_string()).unwrap_or_default();
                self.module.netlist.ports.push(NetlistPort {
                    name,
                    direction: PortDirection::Input,
                    range: None,
                    wires: Vec::new(),
                    span: None,
                });
                continue;
            };
            let parts: &[ExprId] =
                if let Expr::Concatenation(parts) = self.file.expression(value) { parts } else { &[value] };
            let mut nets: Vec<(Symbol, Net, PortDirection)> = Vec::new();
            for &part in parts {
                nets.push(self.port_net(part)?);
            }
            listed.extend(nets.iter().map(|(symbol, ..)| *symbol));
            let (symbol, net, direction) = nets[0];
            let wires: Vec<WireId> = self.target(value)?.into_iter().rev().collect();
            let range: Option<(i64, i64)> = match self.file.expression(value) {
                Expr::Name(_) => net.range,
                _ => (wires.len() > 1).then(|| (wires.len() as i64 - 1, 0)),
            };
            let name: String = self.name(port.name.map_or(symbol, |name| name.symbol)).to_string();
            let new = NetlistPort { name, direction, range, wires, span: Some(net.span) };
            if port.name.is_some_and(|name| name.symbol != symbol) {
                self.module.netlist.names.extend(new.bits().map(|(name, wire)| WireName {
                    name,
                    wire,
                    span: new.span,
                }));
            }
            self.module.netlist.ports.push(new);
        }
        match self
            .source
            .declarations
            .iter()
            .find(|port| port.direction.is_some() && !listed.contains(&port.name.symbol))
        {
            None => Ok(()),
            Some(port) => Err(Box::new(
                Diagnostic::new(
                    BAD_DECLARATION,
                    format!(
                        "`{}` is declared as a port, and is not in the module's list of ports",
                        self.file.name(port.name)
                    ),
                )
                .at(port.name.span)
                .help("add it to the list after the module's name"),
            )),
        }
    }

    fn port_net(&self, id: ExprId) -> Result<(Symbol, Net, PortDirection)> {
        if let Expr::Name(symbol) | Expr::Index(symbol, _) | Expr::Slice(symbol, _) = *self.file.expression(id)
            && let Some(&Meaning::Net(net @ Net { direction: Some(direction), .. })) = self.symbols.get(&symbol)
        {
            let direction: PortDirection = match direction {
                ast::Direction::Input => PortDirection::Input,
                ast::Direction::Output => PortDirection::Output,
                ast::Direction::Inout => PortDirection::Inout,
            };
            return Ok((symbol, net, direction));
        }
        Err(Box::new(
            Diagnostic::new(BAD_DECLARATION, "this port has no direction")
                .at(self.file.span(id))
                .help("declare it as `input`, `output` or `inout`"),
        ))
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
