//! Declarations to wires with names, and to ports.

use rustc_hash::FxHashSet;

use super::{BAD_DECLARATION, Meaning, ModuleScope, Net, Result};
use crate::netlist::flat::{bit_name, width_of};
use crate::netlist::{NetlistPort, PortDirection, WireId, WireName};
use crate::syntax::verilog::{self as ast, Declaration, Expr, ExprId, Symbol};
use crate::syntax::{Diagnostic, Span};

impl ModuleScope<'_> {
    pub(super) fn declare(&mut self) -> Result<()> {
        let mut order: Vec<Symbol> = Vec::with_capacity(self.source.declarations.len());
        for &Declaration { name, direction, range, is_signed, .. } in &self.source.declarations {
            let range: Option<(i64, i64)> = range.map(|bounds| self.bounds(bounds)).transpose()?;
            match self.symbols.get_mut(&name.symbol) {
                None => {
                    self.spend(width_of(range), name.span)?;
                    self.spend_on_names(width_of(range), self.file.name(name).len(), name.span)?;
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
    pub(super) fn meaning(&mut self, symbol: Symbol, span: Span) -> Meaning {
        self.symbols.get(&symbol).cloned().unwrap_or_else(|| {
            Meaning::Net(
                self.allocate(
                    symbol,
                    Net { first: WireId::new(0), range: None, direction: None, is_signed: false, span },
                ),
            )
        })
    }

    pub(super) fn ports(&mut self) -> Result<()> {
        let mut listed: FxHashSet<Symbol> = FxHashSet::default();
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
            self.spend_on_names(wires.len(), name.len(), net.span)?;
            if net.is_signed && matches!(self.file.expression(value), Expr::Name(_)) {
                self.module.signed_ports.push(name.clone());
            }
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
}
