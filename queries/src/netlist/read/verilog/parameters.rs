//! A module's parameters, and the values that an instance gives them.

use std::sync::Arc;

use super::{BAD_DECLARATION, Meaning, ModuleScope, ModuleText, Result};
use crate::netlist::flat::width_of;
use crate::netlist::read::{ParameterName, Parameters};
use crate::syntax::Diagnostic;
use crate::syntax::verilog::{self as ast, ExprId, Number, Parameter};

impl<'a> ModuleScope<'a> {
    pub(super) fn bind_parameters(&mut self, given: &Parameters) -> Result<()> {
        self.bind(given, |index, _| given[index].1.clone())
    }

    /// The parameters that `instance` and its `defparams` set.
    pub(super) fn parameters_of(&mut self, instance: &ast::Instance, defparams: &[&ast::Argument]) -> Parameters {
        let arguments = instance.parameters.iter().chain(defparams.iter().copied()).enumerate();
        let (mut given, mut expressions): (Parameters, Vec<ExprId>) = Default::default();
        for (position, name, value) in arguments.filter_map(|(at, argument)| Some((at, argument.name, argument.value?)))
        {
            let name: ParameterName = name.map_or(ParameterName::Position(position), |name| {
                ParameterName::Named(Arc::clone(self.file.name(name)))
            });
            given.push((name, self.number(value, 1)));
            expressions.push(value);
        }
        if given.is_empty() {
            return given;
        }
        let Some(callee) =
            (self.modules)(self.file.name(instance.module)).filter(|callee| ModuleText::has_parameters(*callee))
        else {
            given.drain(..usize::from(instance.may_be_delayed));
            return given;
        };
        // A value is worked out as if it were assigned to its parameter, whose width only the callee knows.
        let mut widened: Parameters = given.clone();
        let mut scope = ModuleScope::new(callee, self.modules);
        // What is wrong with the callee is reported when that is compiled.
        _ = scope.bind(&given, |index, width| {
            widened[index].1 = self.number(expressions[index], width);
            widened[index].1.clone()
        });
        self.work += scope.work;
        widened
    }

    /// `value` gives the value of one of `given` for a parameter of some width.
    fn bind(&mut self, given: &Parameters, mut value: impl FnMut(usize, usize) -> Option<Number>) -> Result<()> {
        let settable: Vec<&Parameter> = self.source.parameters.iter().filter(|parameter| !parameter.is_local).collect();
        let mut sources: Vec<Option<usize>> = vec![None; settable.len()];
        for (index, (name, _)) in given.iter().enumerate() {
            let position: Option<usize> = match name {
                ParameterName::Named(name) => settable.iter().position(|own| self.file.name(own.name) == name),
                ParameterName::Position(position) => Some(*position).filter(|&position| position < settable.len()),
            };
            let position: usize = position.ok_or_else(|| {
                Diagnostic::new(BAD_DECLARATION, format!("an instance sets parameter {name}, which this module lacks"))
                    .at(self.source.name.span)
                    .help("check the instance's `#(…)`")
            })?;
            sources[position] = Some(index);
        }
        let mut sources = sources.into_iter();
        for parameter in &self.source.parameters {
            let declared: Option<(i64, i64)> =
                parameter.range.map(|bounds| self.bounds(bounds)).transpose()?.or(parameter.type_width.map(from_zero));
            self.spend(width_of(declared), parameter.name.span)?;
            let value: Option<Number> = match if parameter.is_local { None } else { sources.next().flatten() } {
                _ if parameter.is_real => None,
                Some(index) => value(index, width_of(declared)),
                None => self.number(parameter.value, width_of(declared)),
            };
            self.symbols.insert(parameter.name.symbol, converted(parameter, declared, value));
        }
        Ok(())
    }
}

/// `value` with the range and the sign that `parameter` is declared with.
fn converted(parameter: &Parameter, declared: Option<(i64, i64)>, value: Option<Number>) -> Meaning {
    let Some(value) = value.filter(|value| value.width > 0) else {
        return Meaning::Parameter(None, declared.unwrap_or_default());
    };
    let range: (i64, i64) = declared.unwrap_or(from_zero(value.width));
    let digit = |position: usize| value.digit(if value.is_signed { position.min(value.width - 1) } else { position });
    let is_signed: bool = parameter.is_signed.unwrap_or(declared.is_none() && value.is_signed);
    let number = Number::new((0..width_of(Some(range))).map(digit).collect(), is_signed);
    Meaning::Parameter(Some(Arc::new(number)), range)
}

fn from_zero(width: usize) -> (i64, i64) {
    (width as i64 - 1, 0)
}
