//! Expressions to bits, with Verilog's rules for width and sign. The least significant bit comes first.

use std::sync::Arc;

use super::bits::Bit;
use super::{Meaning, ModuleScope, Result};
use crate::netlist::flat::width_of;
use crate::netlist::{Algebra, Primitive, WireId};
use crate::syntax::verilog::{
    Digit, Expr, ExprId, INTEGER_WIDTH, Number, Operator, Symbol, SystemFunction, behavioural,
};

#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) width: usize,
    pub(super) is_signed: bool,
}

impl Shape {
    const BIT: Self = Self::unsigned(1);

    const fn unsigned(width: usize) -> Self {
        Self { width, is_signed: false }
    }

    fn with(self, other: Self) -> Self {
        Self { width: self.width.max(other.width), is_signed: self.is_signed && other.is_signed }
    }
}

/// How a binary operator treats the widths of its operands.
#[derive(PartialEq)]
enum Family {
    /// Both take the width of the result.
    Elementwise,
    /// The right one keeps its own width.
    Shift,
    /// They are compared or tested, and the result is one bit.
    Truth,
}

fn family(operator: Operator) -> Family {
    use Operator::*;
    match operator {
        ShiftLeft | ShiftRight | ArithmeticShiftRight | Power => Family::Shift,
        LogicalAnd | LogicalOr | Equal | NotEqual | Identical | NotIdentical => Family::Truth,
        Less | LessOrEqual | Greater | GreaterOrEqual => Family::Truth,
        _ => Family::Elementwise,
    }
}

impl ModuleScope<'_> {
    /// The wires that an assignment to `id` drives.
    pub(super) fn target(&mut self, id: ExprId) -> Result<Vec<WireId>> {
        let wire = |bit: Bit| if let Bit::Wire(wire) = bit { Some(wire) } else { None };
        let wires: Option<Vec<WireId>> = self.own_bits(id)?.into_iter().map(wire).collect();
        wires.ok_or_else(|| {
            self.bad(id, "this cannot be driven", "name a net, some of its bits, or a concatenation of those")
        })
    }

    /// The value of `id` where it is assigned to `width` bits.
    pub(super) fn assigned(&mut self, id: ExprId, width: usize) -> Result<Vec<Bit>> {
        let shape: Shape = self.shape(id)?;
        let mut bits: Vec<Bit> = self.bits(id, Shape { width: shape.width.max(width), ..shape })?;
        bits.truncate(width);
        Ok(bits)
    }

    /// The value of `id` at its own width.
    pub(super) fn own_bits(&mut self, id: ExprId) -> Result<Vec<Bit>> {
        let shape: Shape = self.shape(id)?;
        self.bits(id, shape)
    }

    /// Whether any bit of `id` is 1.
    pub(super) fn truth(&mut self, id: ExprId) -> Result<Bit> {
        let bits: Vec<Bit> = self.own_bits(id)?;
        Ok(Primitive::Or.apply(&mut self.gates, &bits))
    }

    pub(super) fn shape(&mut self, id: ExprId) -> Result<Shape> {
        self.spend(1, self.file.span(id))?;
        Ok(match self.file.expression(id) {
            Expr::Name(symbol) => match self.meaning(*symbol, self.file.span(id)) {
                Meaning::Net(net) => Shape { width: net.width(), is_signed: net.is_signed },
                Meaning::Parameter(Some(number), _) => Shape { width: number.width, is_signed: number.is_signed },
                Meaning::Parameter(None, _) => Shape::BIT,
            },
            Expr::Number(number) => Shape { width: number.width, is_signed: number.is_signed },
            Expr::Real | Expr::Index(..) => Shape::BIT,
            Expr::Call(SystemFunction::Clog2, _) => Shape { width: INTEGER_WIDTH, is_signed: true },
            Expr::Call(cast, inner) => Shape { is_signed: *cast == SystemFunction::Signed, ..self.shape(*inner)? },
            Expr::Slice(_, bounds) => Shape::unsigned(width_of(Some(self.bounds(*bounds)?))),
            Expr::Part { width, .. } => Shape::unsigned(self.count(*width)?),
            Expr::Concatenation(parts) => Shape::unsigned(
                parts
                    .iter()
                    .try_fold(0, |sum: usize, &part| self.shape(part).map(|part| sum.saturating_add(part.width)))?,
            ),
            Expr::Replication(count, inner) => {
                Shape::unsigned(self.count(*count)?.saturating_mul(self.shape(*inner)?.width))
            }
            Expr::Unary(Operator::Invert | Operator::Plus | Operator::Minus, inner) => self.shape(*inner)?,
            Expr::Unary(..) => Shape::BIT,
            Expr::Chain(first, rest) => match family(rest[0].0) {
                Family::Truth => Shape::BIT,
                Family::Shift => self.shape(*first)?,
                Family::Elementwise => rest
                    .iter()
                    .try_fold(self.shape(*first)?, |shape, &(_, next)| self.shape(next).map(|next| shape.with(next)))?,
            },
            Expr::Conditional { then, otherwise, .. } => self.shape(*then)?.with(self.shape(*otherwise)?),
        })
    }

    fn count(&mut self, id: ExprId) -> Result<usize> {
        usize::try_from(self.integer(id)?).map_err(|_| self.bad(id, "this count is negative", "use a positive number"))
    }

    /// The value of `id` within an expression of shape `context`.
    fn bits(&mut self, id: ExprId, context: Shape) -> Result<Vec<Bit>> {
        self.spend(context.width, self.file.span(id))?;
        let mut bits: Vec<Bit> = match self.file.expression(id) {
            Expr::Name(symbol) => match self.meaning(*symbol, self.file.span(id)) {
                Meaning::Net(net) => net.wires().map(Bit::Wire).collect(),
                Meaning::Parameter(number, _) => self.digits(&*self.known(number, id)?, context),
            },
            Expr::Number(number) => self.digits(number, context),
            Expr::Real => return Err(self.bad(id, "a real number is no signal", "use a net or an integer")),
            Expr::Call(SystemFunction::Clog2, inner) => self.logarithm(*inner, id)?,
            Expr::Call(_, inner) => self.own_bits(*inner)?,
            Expr::Index(symbol, index) => {
                let index: i64 = self.integer(*index)?;
                self.select(*symbol, id, |_| (index, index))?
            }
            Expr::Slice(symbol, bounds) => {
                let bounds: (i64, i64) = self.bounds(*bounds)?;
                self.select(*symbol, id, |_| bounds)?
            }
            Expr::Part { name, base, width, is_upward } => {
                let (base, rest): (i64, i64) = (self.integer(*base)?, self.integer(*width)? - 1);
                if rest < 0 {
                    return Err(self.bad(*width, "this selects no bit", "use a positive width"));
                }
                let (low, high): (i64, i64) = if *is_upward { (base, base + rest) } else { (base - rest, base) };
                self.select(*name, id, |is_descending| if is_descending { (high, low) } else { (low, high) })?
            }
            Expr::Concatenation(parts) => {
                let mut bits: Vec<Bit> = Vec::new();
                for &part in parts.iter().rev() {
                    bits.extend(self.own_bits(part)?);
                }
                bits
            }
            Expr::Replication(count, inner) => self.replication(*count, *inner)?,
            Expr::Unary(operator, inner) => self.unary(*operator, *inner, context, id)?,
            Expr::Chain(first, rest) => self.chain(*first, rest, context, id)?,
            Expr::Conditional { condition, then, otherwise } => {
                let condition: Bit = self.truth(*condition)?;
                let pairs = self.bits(*then, context)?.into_iter().zip(self.bits(*otherwise, context)?);
                pairs.map(|(then, otherwise)| self.gates.select(condition, then, otherwise)).collect()
            }
        };
        self.extend(&mut bits, context);
        Ok(bits)
    }

    fn replication(&mut self, count: ExprId, inner: ExprId) -> Result<Vec<Bit>> {
        let (count, unknown_count): (usize, u32) = (self.count(count)?, self.gates.unknown_count);
        let mut bits: Vec<Bit> = self.own_bits(inner)?;
        if self.gates.unknown_count == unknown_count || count == 0 {
            return Ok(bits.repeat(count));
        }
        // Each copy of an `x` takes a value of its own.
        for _ in 1..count {
            bits.extend(self.own_bits(inner)?);
        }
        Ok(bits)
    }

    /// A number without a size fills its context with `x`, `z` or `'1`.
    fn digits(&mut self, number: &Number, context: Shape) -> Vec<Bit> {
        let width: usize = if number.is_sized || number.is_signed { number.width } else { context.width };
        (0..width).map(|position| self.gates.digit(number.digit(position))).collect()
    }

    fn extend(&mut self, bits: &mut Vec<Bit>, context: Shape) {
        let sign: Bit = sign_of(bits, context.is_signed);
        bits.resize_with(context.width, || self.copy(sign));
    }

    fn copy(&mut self, bit: Bit) -> Bit {
        if let Bit::Unknown(_) = bit { self.gates.digit(Digit::Unknown) } else { bit }
    }

    /// Whether extending the value of `id` gives the same as working it out in more bits, unlike for `~a` or `a << 1`.
    pub(super) fn extends_alike(&mut self, id: ExprId, is_signed: bool) -> Result<bool> {
        /// A constant that differs in no more bits than these is taken to differ in none.
        const MORE_BITS: usize = 128;
        if self.is_constant(id) && !matches!(self.file.expression(id), Expr::Number(_)) {
            let width: usize = self.shape(id)?.width;
            let wider = Shape { width: width + MORE_BITS, is_signed };
            let mut extended: Vec<Bit> = self.bits(id, Shape { width, is_signed })?;
            self.extend(&mut extended, wider);
            let Ok(bits) = self.bits(id, wider) else { return Ok(false) };
            return Ok(bits.into_iter().map(Bit::digit).eq(extended.into_iter().map(Bit::digit)));
        }
        let operands: Vec<ExprId> = match self.file.expression(id) {
            Expr::Number(number) => {
                return Ok(number.is_sized || is_signed || number.digit(number.width) == Digit::Zero);
            }
            Expr::Unary(Operator::Invert, _) => return Ok(false),
            Expr::Unary(Operator::Plus, inner) => vec![*inner],
            Expr::Conditional { then, otherwise, .. } => vec![*then, *otherwise],
            Expr::Chain(first, rest) if family(rest[0].0) != Family::Truth => {
                let mut operands: Vec<ExprId> = vec![*first];
                for &(operator, next) in rest {
                    match operator {
                        Operator::And | Operator::Or | Operator::Xor => operands.push(next),
                        Operator::ShiftRight | Operator::ArithmeticShiftRight if !is_signed => {}
                        _ => return Ok(false),
                    }
                }
                operands
            }
            _ => Vec::new(),
        };
        operands.into_iter().try_fold(true, |all, operand| Ok(all && self.extends_alike(operand, is_signed)?))
    }

    fn known(&self, number: Option<Arc<Number>>, id: ExprId) -> Result<Arc<Number>> {
        number.ok_or_else(|| {
            self.bad(id, "the value of this parameter is no integer that can be computed", "give it a plain number")
        })
    }

    /// The bits of a bus from `left` to `right`, which `bounds` gives once it knows whether the bus descends.
    pub(super) fn select(
        &mut self,
        symbol: Symbol,
        id: ExprId,
        bounds: impl Fn(bool) -> (i64, i64),
    ) -> Result<Vec<Bit>> {
        let name: &str = self.name(symbol);
        let Some(meaning) = self.symbols.get(&symbol).cloned() else {
            return Err(self.bad(
                id,
                &format!("`{name}` is not declared"),
                "declare the bus, as in `wire [7:0] name;`",
            ));
        };
        let (first, last): (i64, i64) = match &meaning {
            Meaning::Net(net) => net.range.unwrap_or((0, 0)),
            Meaning::Parameter(_, range) => *range,
        };
        let (left, right): (i64, i64) = bounds(first >= last);
        let offset = |index: i64| if first >= last { index - last } else { last - index };
        if offset(right) < 0 || offset(right) > offset(left) || offset(left) > offset(first) {
            let help: String = match meaning {
                Meaning::Net(net) if net.range.is_none() => format!("`{name}` is a single bit"),
                _ => format!("`{name}` is declared as [{first}:{last}]"),
            };
            return Err(self.bad(id, &format!("this selection is outside `{name}`, or runs the wrong way"), &help));
        }
        let offsets = offset(right) as usize..=offset(left) as usize;
        Ok(match meaning {
            Meaning::Net(net) => offsets.map(|offset| Bit::Wire(WireId::new(net.first.index() + offset))).collect(),
            Meaning::Parameter(number, _) => {
                let number: Arc<Number> = self.known(number, id)?;
                offsets.map(|offset| self.gates.digit(number.digit(offset))).collect()
            }
        })
    }

    fn unary(&mut self, operator: Operator, inner: ExprId, context: Shape, id: ExprId) -> Result<Vec<Bit>> {
        let gate: Primitive = match operator {
            Operator::Invert => {
                return Ok(self.bits(inner, context)?.into_iter().map(|bit| self.gates.not(bit)).collect());
            }
            Operator::Plus => return self.bits(inner, context),
            Operator::Minus => {
                let bits: Vec<Bit> = self.bits(inner, context)?;
                return self.arithmetic(
                    operator,
                    &vec![Bit::Constant(false); bits.len()],
                    &bits,
                    context.is_signed,
                    id,
                );
            }
            _ => primitive(operator).unwrap_or(Primitive::Nor),
        };
        let bits: Vec<Bit> = self.own_bits(inner)?;
        Ok(vec![self.gate(gate, &bits)])
    }

    fn gate(&mut self, gate: Primitive, inputs: &[Bit]) -> Bit {
        let output: Bit = gate.apply(&mut self.gates, inputs);
        self.gates.driven(output)
    }

    fn chain(&mut self, first: ExprId, rest: &[(Operator, ExprId)], context: Shape, id: ExprId) -> Result<Vec<Bit>> {
        if family(rest[0].0) == Family::Truth {
            return self.truth_chain(first, rest, id).map(|bit| vec![self.gates.driven(bit)]);
        }
        let mut bits: Vec<Bit> = self.bits(first, context)?;
        for &(operator, next) in rest {
            if family(operator) == Family::Shift {
                bits = match operator {
                    Operator::Power => self.power(&bits, context.is_signed, next, id)?,
                    _ => self.shift(bits, operator, context.is_signed, next, id)?,
                };
                continue;
            }
            let other: Vec<Bit> = self.bits(next, context)?;
            bits = match primitive(operator) {
                Some(gate) => bits.iter().zip(other).map(|(&a, b)| self.gate(gate, &[a, b])).collect(),
                None => self.arithmetic(operator, &bits, &other, context.is_signed, id)?,
            };
        }
        Ok(bits)
    }

    fn truth_chain(&mut self, first: ExprId, rest: &[(Operator, ExprId)], id: ExprId) -> Result<Bit> {
        let mut result: Option<Bit> = None;
        for &(operator, next) in rest {
            if let Operator::LogicalAnd | Operator::LogicalOr = operator {
                let pair: [Bit; 2] = [result.map_or_else(|| self.truth(first), Ok)?, self.truth(next)?];
                let gate: Primitive = if operator == Operator::LogicalAnd { Primitive::And } else { Primitive::Or };
                result = Some(gate.apply(&mut self.gates, &pair));
                continue;
            }
            let shape: Shape = self.shape(next)?.with(if result.is_some() { Shape::BIT } else { self.shape(first)? });
            let mut left: Vec<Bit> = result.map_or_else(|| self.bits(first, shape), |bit| Ok(vec![bit]))?;
            self.extend(&mut left, shape);
            let right: Vec<Bit> = self.bits(next, shape)?;
            result = Some(match operator {
                Operator::Equal | Operator::NotEqual => {
                    let differences: Vec<Bit> = left.iter().zip(right).map(|(&a, b)| self.gates.xor(a, b)).collect();
                    if operator == Operator::Equal { Primitive::Nor } else { Primitive::Or }
                        .apply(&mut self.gates, &differences)
                }
                Operator::Identical | Operator::NotIdentical if self.is_constant(id) => {
                    let is_same: bool = left.into_iter().map(Bit::digit).eq(right.into_iter().map(Bit::digit));
                    Bit::Constant(is_same == (operator == Operator::Identical))
                }
                Operator::Identical | Operator::NotIdentical => {
                    let message: &str = "`===` and `!==` test signals for `x` and `z`, which no circuit can";
                    return Err(self.bad(id, message, "use `==` or `!=`"));
                }
                _ => self.arithmetic(operator, &left, &right, shape.is_signed, id)?[0],
            });
        }
        Ok(result.expect("a chain has an operator"))
    }

    /// Yosys writes a look-up table as a constant that its inputs shift.
    fn shift(
        &mut self,
        mut bits: Vec<Bit>,
        operator: Operator,
        is_signed: bool,
        amount: ExprId,
        id: ExprId,
    ) -> Result<Vec<Bit>> {
        let amount: Vec<Bit> = self.own_bits(amount)?;
        let has_signals = |bits: &[Bit]| bits.iter().any(|bit| matches!(bit, Bit::Wire(_) | Bit::Gate(_)));
        if has_signals(&bits) && !amount.iter().all(|bit| matches!(bit, Bit::Constant(_))) {
            return Err(Box::new(behavioural("a shift by a signal", self.file.span(id))));
        }
        let fill: Bit = sign_of(&bits, is_signed && operator == Operator::ArithmeticShiftRight);
        for (stage, &select) in amount.iter().enumerate().filter(|&(_, &bit)| bit != Bit::Constant(false)) {
            self.spend(bits.len(), self.file.span(id))?;
            let distance: usize = 1 << stage.min(30);
            let shifted = |position: usize| {
                let from: Option<usize> = if operator == Operator::ShiftLeft {
                    position.checked_sub(distance)
                } else {
                    Some(position + distance)
                };
                let moved: Bit = from.and_then(|from| bits.get(from)).copied().unwrap_or_else(|| self.copy(fill));
                self.gates.select(select, moved, bits[position])
            };
            bits = (0..bits.len()).map(shifted).collect();
        }
        Ok(bits)
    }
}

fn primitive(operator: Operator) -> Option<Primitive> {
    Some(match operator {
        Operator::And => Primitive::And,
        Operator::Nand => Primitive::Nand,
        Operator::Or => Primitive::Or,
        Operator::Nor => Primitive::Nor,
        Operator::Xor => Primitive::Xor,
        Operator::Xnor => Primitive::Xnor,
        _ => return None,
    })
}

/// What `bits` are extended with.
fn sign_of(bits: &[Bit], is_signed: bool) -> Bit {
    bits.last().copied().filter(|_| is_signed).unwrap_or(Bit::Constant(false))
}
