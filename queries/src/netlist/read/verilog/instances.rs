//! Instances of cells and modules.

use std::sync::Arc;

use smallvec::SmallVec;

use super::bits::Bit;
use super::expression::Shape;
use super::{BAD_DECLARATION, Meaning, ModuleScope, Result};
use crate::netlist::WireId;
use crate::netlist::flat::{bit_name, width_of};
use crate::netlist::read::{Argument, Fill, Parameters, PortName, Reference};
use crate::syntax::verilog::{self as ast, Expr, ExprId, Name};
use crate::syntax::{Diagnostic, Span};

impl<'a> ModuleScope<'a> {
    pub(super) fn reference(&mut self, instance: &ast::Instance) -> Result<()> {
        let file: &ast::File = self.file;
        let name: &str = instance.name.map_or("", |name| file.name(name));
        let overrides: Vec<&ast::Argument> =
            instance.name.and_then(|name| self.overrides.remove(&name.symbol)).unwrap_or_default();
        let mut arguments: Vec<Argument> = Vec::with_capacity(instance.connections.len());
        for (position, connection) in self.connections(instance).iter().enumerate() {
            let port: PortName =
                connection.name.map_or(PortName::ByPosition, |port| PortName::Named(Arc::clone(self.file.name(port))));
            let gate_name = || match connection.name {
                Some(port) => format!("{name}${}", file.name(port)),
                None => format!("{name}${position}"),
            };
            arguments.push(match connection.value {
                Some(value) => self.argument(port, value, gate_name)?,
                None => {
                    let span: Option<Span> = connection.name.map(|port| port.span);
                    Argument { port, wires: SmallVec::new(), fill: Fill::Zeros, is_unsized: false, span }
                }
            });
        }
        let parameters: Parameters = self.parameters_of(instance, &overrides);
        let array: Option<(i64, i64)> = self.array(instance)?;
        let Name { symbol, span } = instance.module;
        let own_span = instance.name.map_or(span, |name| name.span);
        let reference =
            Reference::new(name.to_owned(), Some(own_span), Arc::clone(self.name(symbol)), Some(span), arguments);
        self.module.references.push(Reference { parameters, array, ..reference });
        Ok(())
    }

    /// Refuses a `defparam` that no instance has taken.
    pub(super) fn check_overrides(&self) -> Result<()> {
        let mut owners = self.source.overrides.iter().map(|(owner, _)| *owner);
        let Some(owner) = owners.find(|owner| self.overrides.contains_key(&owner.symbol)) else { return Ok(()) };
        let message: String = format!("this module has no instance `{}` for `defparam` to set", self.file.name(owner));
        Err(Box::new(
            Diagnostic::new(BAD_DECLARATION, message).at(owner.span).help("name an instance in the same module"),
        ))
    }

    pub(super) fn connections(&self, instance: &ast::Instance) -> &'a [ast::Argument] {
        &self.file.connections[instance.connections.clone()]
    }

    pub(super) fn array(&mut self, instance: &ast::Instance) -> Result<Option<(i64, i64)>> {
        let array: Option<(i64, i64)> = instance.array.map(|bounds| self.bounds(bounds)).transpose()?;
        self.spend(width_of(array), instance.module.span).map(|()| array)
    }

    /// A connection. Operators in it become gates, which `name` names.
    pub(super) fn argument(&mut self, port: PortName, id: ExprId, name: impl Fn() -> String) -> Result<Argument> {
        let span: Span = self.file.span(id);
        if let Expr::Name(symbol) = self.file.expression(id)
            && let Meaning::Net(net) = self.meaning(*symbol, span)
        {
            self.spend(net.width(), span)?;
            let fill: Fill = if net.is_signed { Fill::Sign } else { Fill::Zeros };
            return Ok(Argument { port, wires: net.wires().collect(), fill, is_unsized: false, span: Some(span) });
        }
        let shape: Shape = self.shape(id)?;
        let is_unsized: bool = matches!(self.file.expression(id), Expr::Number(number) if !number.is_sized);
        // One more bit shows what an unsized constant is extended with.
        let bits: Vec<Bit> = self.assigned(id, shape.width.saturating_add(usize::from(is_unsized)))?;
        let fill: Fill = match bits.last() {
            // Icarus extends the result of an operator on signed nets with zeros, and Yosys with its sign.
            _ if shape.is_signed && !matches!(self.file.expression(id), Expr::Call(..)) && !self.is_constant(id) => {
                Fill::Unclear
            }
            _ if !is_unsized && !self.extends_alike(id, shape.is_signed)? => Fill::Unclear,
            _ if !is_unsized && !shape.is_signed => Fill::Zeros,
            Some(Bit::Unknown(_)) => Fill::Unknown,
            _ => Fill::Sign,
        };
        let gate_count: usize = bits.iter().filter(|bit| matches!(bit, Bit::Gate(_))).count();
        if gate_count > 0 {
            self.spend_on_names(gate_count, name().len(), span)?;
        }
        let range: Option<(i64, i64)> = (bits.len() > 1).then_some((1, 0));
        let wires: SmallVec<[WireId; 2]> = (bits.into_iter().enumerate())
            .map(|(offset, bit)| self.wire(bit, || bit_name(&name(), range, offset), span))
            .collect();
        Ok(Argument { port, wires, fill, is_unsized, span: Some(span) })
    }
}
