//! Ranges, indices and the values of parameters: the arithmetic that is done while reading.

use super::bits::Bit;
use super::expression::Shape;
use super::{Meaning, ModuleScope, Result};
use crate::syntax::verilog::{Bounds, Digit, Expr, ExprId, INTEGER_WIDTH, Number, Operator, behavioural};

impl ModuleScope<'_> {
    /// The value of a parameter, worked out in at least `width` bits.
    /// One that cannot be computed is an error only where it is used.
    pub(super) fn number(&mut self, id: ExprId, width: usize) -> Option<Number> {
        if !self.is_constant(id) {
            return None;
        }
        let shape: Shape = self.shape(id).ok()?;
        let digits: Vec<Digit> = self.assigned(id, shape.width.max(width)).ok()?.into_iter().map(Bit::digit).collect();
        Some(Number::new(digits, shape.is_signed))
    }

    /// Whether it reads nothing but numbers and parameters.
    pub(super) fn is_constant(&self, id: ExprId) -> bool {
        let all = |ids: &[ExprId]| ids.iter().all(|&id| self.is_constant(id));
        let is_parameter = |symbol| matches!(self.symbols.get(symbol), Some(Meaning::Parameter(..)));
        match self.file.expression(id) {
            Expr::Number(_) | Expr::Real => true,
            Expr::Name(name) | Expr::Slice(name, _) | Expr::Part { name, .. } => is_parameter(name),
            Expr::Index(name, index) => is_parameter(name) && self.is_constant(*index),
            Expr::Concatenation(parts) => all(parts),
            Expr::Replication(_, inner) | Expr::Unary(_, inner) | Expr::Call(_, inner) => self.is_constant(*inner),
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
            Operator::Times if width <= i128::BITS as usize => Some(a.wrapping_mul(b)),
            Operator::Times => a.checked_mul(b),
            Operator::Divide => a.checked_div(b),
            Operator::Remainder => a.checked_rem(b),
            Operator::Less => return truth(a < b),
            Operator::LessOrEqual => return truth(a <= b),
            Operator::Greater => return truth(a > b),
            Operator::GreaterOrEqual => return truth(a >= b),
            _ => None,
        };
        let value: i128 = value.ok_or_else(refuse)?;
        Ok(bits_of(value, width))
    }

    /// `**`, whose exponent keeps its own width and sign.
    pub(super) fn power(&mut self, base: &[Bit], is_signed: bool, exponent: ExprId, id: ExprId) -> Result<Vec<Bit>> {
        let has_sign: bool = self.shape(exponent)?.is_signed;
        let operands = value_of(base, is_signed).zip(value_of(&self.own_bits(exponent)?, has_sign));
        let value: Option<i128> = operands.and_then(|(value, exponent)| match (value, u32::try_from(exponent)) {
            (_, Ok(exponent)) if base.len() <= i128::BITS as usize => Some(value.wrapping_pow(exponent)),
            (_, Ok(exponent)) => value.checked_pow(exponent),
            (1 | -1, _) => Some(if exponent % 2 == 0 { 1 } else { value }),
            _ => (value != 0 && exponent < 0).then_some(0),
        });
        value
            .map(|value| bits_of(value, base.len()))
            .ok_or_else(|| Box::new(behavioural("this power", self.file.span(id))))
    }

    /// `$clog2`, which takes its argument as unsigned.
    pub(super) fn logarithm(&mut self, argument: ExprId, id: ExprId) -> Result<Vec<Bit>> {
        let value: i128 = value_of(&self.own_bits(argument)?, false)
            .ok_or_else(|| Box::new(behavioural("`$clog2` of a signal", self.file.span(id))))?;
        Ok(bits_of((value as u128).next_power_of_two().ilog2().into(), INTEGER_WIDTH))
    }
}

fn bits_of(value: i128, width: usize) -> Vec<Bit> {
    (0..width).map(|position| Bit::Constant(value >> position.min(127) & 1 == 1)).collect()
}

fn value_of(bits: &[Bit], is_signed: bool) -> Option<i128> {
    let start: i128 = if is_signed && bits.last() == Some(&Bit::Constant(true)) { -1 } else { 0 };
    bits.iter().rev().try_fold(start, |value, bit| match bit {
        Bit::Constant(bit) => value.checked_mul(2)?.checked_add(i128::from(*bit)),
        _ => None,
    })
}
