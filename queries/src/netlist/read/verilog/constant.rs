//! Parameters, ranges and indices: the arithmetic that is done while reading.

use std::sync::Arc;

use super::bits::Bit;
use super::expression::Shape;
use super::{BAD_DECLARATION, Meaning, Result, Scope};
use crate::netlist::flat::width_of;
use crate::netlist::read::Parameters;
use crate::syntax::Diagnostic;
use crate::syntax::verilog::{Bounds, Digit, Expr, ExprId, Number, Operator, Parameter, behavioural};

impl Scope<'_> {
    pub(super) fn bind_parameters(&mut self, given: &Parameters) -> Result<()> {
        let settable: Vec<&Parameter> = self.source.parameters.iter().filter(|parameter| !parameter.is_local).collect();
        let mut values: Vec<Option<&Option<Number>>> = vec![None; settable.len()];
        for (position, (name, value)) in given.iter().enumerate() {
            let index: Option<usize> = match name {
                Some(name) => settable.iter().position(|parameter| self.file.name(parameter.name) == name),
                None => (position < settable.len()).then_some(position),
            };
            let Some(index) = index else {
                let name: String =
                    name.as_ref().map_or_else(|| format!("number {}", position + 1), |name| format!("`{name}`"));
                return Err(Box::new(
                    Diagnostic::new(
                        BAD_DECLARATION,
                        format!("an instance sets parameter {name}, which this module lacks"),
                    )
                    .at(self.source.name.span)
                    .help("check the instance's `#(…)`"),
                ));
            };
            values[index] = Some(value);
        }
        let mut values = values.into_iter();
        for parameter in &self.source.parameters {
            let given: Option<&Option<Number>> = if parameter.is_local { None } else { values.next().flatten() };
            let meaning: Meaning = self.parameter(parameter, given)?;
            self.symbols.insert(parameter.name.symbol, meaning);
        }
        Ok(())
    }

    /// The `given` value or else its own, with the width and the sign that it is declared with.
    fn parameter(&mut self, parameter: &Parameter, given: Option<&Option<Number>>) -> Result<Meaning> {
        let from_zero = |width: usize| (width as i64 - 1, 0);
        let declared: Option<(i64, i64)> =
            parameter.range.map(|bounds| self.bounds(bounds)).transpose()?.or(parameter.type_width.map(from_zero));
        self.spend(width_of(declared), parameter.name.span)?;
        let Some(value) = given.cloned().unwrap_or_else(|| self.number(parameter.value, width_of(declared))) else {
            return Ok(Meaning::Parameter(None, declared.unwrap_or_default()));
        };
        let range: (i64, i64) = declared.unwrap_or(from_zero(value.width));
        let digit =
            |position: usize| value.digit(if value.is_signed { position.min(value.width - 1) } else { position });
        let is_signed: bool = parameter.is_signed.unwrap_or(declared.is_none() && value.is_signed);
        let number = Number::new((0..width_of(Some(range))).map(digit).collect(), is_signed);
        Ok(Meaning::Parameter(Some(Arc::new(number)), range))
    }

    /// The value of a parameter, worked out in at least `width` bits.
    /// One that cannot be computed is an error only where it is used.
    pub(super) fn number(&mut self, id: ExprId, width: usize) -> Option<Number> {
        if !self.is_constant(id) {
            return None;
        }
        let shape: Shape = self.shape(id).ok()?;
        let digit = |bit: Bit| match bit {
            Bit::Constant(value) => value.into(),
            Bit::Floating => Digit::Floating,
            _ => Digit::Unknown,
        };
        let digits: Vec<Digit> = self.assigned(id, shape.width.max(width)).ok()?.into_iter().map(digit).collect();
        Some(Number::new(digits, shape.is_signed))
    }

    /// Whether it reads nothing but numbers and parameters.
    pub(super) fn is_constant(&self, id: ExprId) -> bool {
        let all = |ids: &[ExprId]| ids.iter().all(|&id| self.is_constant(id));
        let is_parameter = |symbol| matches!(self.symbols.get(symbol), Some(Meaning::Parameter(..)));
        match self.file.expression(id) {
            Expr::Number(_) | Expr::Opaque => true,
            Expr::Name(name) | Expr::Slice(name, _) | Expr::Part { name, .. } => is_parameter(name),
            Expr::Index(name, index) => is_parameter(name) && self.is_constant(*index),
            Expr::Concatenation(parts) => all(parts),
            Expr::Replication(_, inner) | Expr::Unary(_, inner) => self.is_constant(*inner),
            Expr::Chain(first, rest) => self.is_constant(*first) && rest.iter().all(|&(_, id)| self.is_constant(id)),
            Expr::Conditional { condition, then, otherwise } => all(&[*condition, *then, *otherwise]),
        }
    }

    pub(super) fn bounds(&mut self, (left, right): Bounds) -> Result<(i64, i64)> {
        Ok((self.integer(left)?, self.integer(right)?))
    }

    /// An index or a count.
    pub(super) fn integer(&mut self, id: ExprId) -> Result<i64> {
        if let Expr::Number(number) = self.file.expression(id)
            && let Some(value) = number.small_value()
        {
            return Ok(value);
        }
        if !self.is_constant(id) {
            return Err(self.bad(
                id,
                "this must be a constant",
                "use a number or a parameter; synthesis turns a variable index into gates",
            ));
        }
        let is_signed: bool = self.shape(id)?.is_signed;
        let value: Option<i128> = value_of(&self.own_bits(id)?, is_signed);
        value.and_then(|value| i32::try_from(value).ok()).map(i64::from).ok_or_else(|| {
            self.bad(id, "this is no integer within the limit of 32 bits", "use a smaller number, without `x` or `z`")
        })
    }

    /// Applies an operator that no single gate stands for, which is allowed on constants alone.
    pub(super) fn arithmetic(
        &self,
        operator: Operator,
        a: &[Bit],
        b: &[Bit],
        is_signed: bool,
        id: ExprId,
    ) -> Result<Vec<Bit>> {
        let refuse = || Box::new(behavioural("arithmetic or comparison", self.file.span(id)));
        let width: usize = a.len();
        let (a, b): (i128, i128) = value_of(a, is_signed).zip(value_of(b, is_signed)).ok_or_else(refuse)?;
        let truth = |holds: bool| Ok(vec![Bit::Constant(holds)]);
        let value: Option<i128> = match operator {
            Operator::Plus => a.checked_add(b),
            Operator::Minus => a.checked_sub(b),
            Operator::Times => a.checked_mul(b),
            Operator::Divide => a.checked_div(b),
            Operator::Remainder => a.checked_rem(b),
            Operator::Power => u32::try_from(b).ok().and_then(|b| a.checked_pow(b)),
            Operator::Less => return truth(a < b),
            Operator::LessOrEqual => return truth(a <= b),
            Operator::Greater => return truth(a > b),
            Operator::GreaterOrEqual => return truth(a >= b),
            _ => None,
        };
        let value: i128 = value.ok_or_else(refuse)?;
        Ok((0..width).map(|position| Bit::Constant(value >> position.min(127) & 1 == 1)).collect())
    }
}

fn value_of(bits: &[Bit], is_signed: bool) -> Option<i128> {
    let start: i128 = if is_signed && bits.last() == Some(&Bit::Constant(true)) { -1 } else { 0 };
    bits.iter().rev().try_fold(start, |value, bit| match bit {
        Bit::Constant(bit) => value.checked_mul(2)?.checked_add(i128::from(*bit)),
        _ => None,
    })
}
