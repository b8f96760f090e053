//! Expressions to bits, with Verilog's rules for width and sign. The least significant bit comes first.

use std::sync::Arc;

use super::bits::Bit;
use super::{Meaning, Result, Scope};
use crate::netlist::flat::width_of;
use crate::netlist::{Algebra, Primitive, WireId};
use crate::syntax::verilog::{Expr, ExprId, Number, Operator, Symbol, behavioural};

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
        ShiftLeft | ShiftRight => Family::Shift,
        LogicalAnd | LogicalOr | Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual => Family::Truth,
        _ => Family::Elementwise,
    }
}

impl Scope<'_> {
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
            Expr::Opaque | Expr::Index(..) => Shape::BIT,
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
                Meaning::Parameter(number, _) => digits(&*self.known(number, id)?, context),
            },
            Expr::Number(number) => digits(number, context),
            Expr::Opaque => {
                return Err(self.bad(id, "a string or a real number is no signal", "use a net or an integer"));
            }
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
            Expr::Replication(count, inner) => self.own_bits(*inner)?.repeat(self.count(*count)?),
            Expr::Unary(operator, inner) => self.unary(*operator, *inner, context, id)?,
            Expr::Chain(first, rest) => self.chain(*first, rest, context, id)?,
            Expr::Conditional { condition, then, otherwise } => {
                let condition: Bit = self.truth(*condition)?;
                let pairs = self.bits(*then, context)?.into_iter().zip(self.bits(*otherwise, context)?);
                pairs.map(|(then, otherwise)| self.gates.select(condition, then, otherwise)).collect()
            }
        };
        extend(&mut bits, context);
        Ok(bits)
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
                offsets.map(|offset| number.digit(offset).into()).collect()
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
        Ok(vec![gate.apply(&mut self.gates, &bits)])
    }

    fn chain(&mut self, first: ExprId, rest: &[(Operator, ExprId)], context: Shape, id: ExprId) -> Result<Vec<Bit>> {
        if family(rest[0].0) == Family::Truth {
            return self.truth_chain(first, rest, id).map(|bit| vec![bit]);
        }
        let mut bits: Vec<Bit> = self.bits(first, context)?;
        for &(operator, next) in rest {
            if family(operator) == Family::Shift {
                let amount: Vec<Bit> = self.own_bits(next)?;
                bits = self.shift(bits, &amount, operator == Operator::ShiftLeft, id)?;
                continue;
            }
            let other: Vec<Bit> = self.bits(next, context)?;
            bits = match primitive(operator) {
                Some(gate) => bits.iter().zip(other).map(|(&a, b)| gate.apply(&mut self.gates, &[a, b])).collect(),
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
            extend(&mut left, shape);
            let right: Vec<Bit> = self.bits(next, shape)?;
            result = Some(match operator {
                Operator::Equal | Operator::NotEqual => {
                    let differences: Vec<Bit> = left.iter().zip(right).map(|(&a, b)| self.gates.xor(a, b)).collect();
                    if operator == Operator::Equal { Primitive::Nor } else { Primitive::Or }
                        .apply(&mut self.gates, &differences)
                }
                _ => self.arithmetic(operator, &left, &right, shape.is_signed, id)?[0],
            });
        }
        Ok(result.expect("a chain has an operator"))
    }

    /// Yosys writes a look-up table as a constant that its inputs shift.
    fn shift(&mut self, mut bits: Vec<Bit>, amount: &[Bit], is_left: bool, id: ExprId) -> Result<Vec<Bit>> {
        let is_constant = |bits: &[Bit]| bits.iter().all(|bit| !matches!(bit, Bit::Wire(_) | Bit::Gate(_)));
        if !is_constant(&bits) && !is_constant(amount) {
            return Err(Box::new(behavioural("a shift by a signal", self.file.span(id))));
        }
        for (stage, &select) in amount.iter().enumerate().filter(|&(_, &bit)| bit != Bit::Constant(false)) {
            self.spend(bits.len(), self.file.span(id))?;
            let distance: usize = 1 << stage.min(30);
            let source =
                |position: usize| if is_left { position.checked_sub(distance) } else { Some(position + distance) };
            let moved = |position: usize| {
                source(position).and_then(|from| bits.get(from)).copied().unwrap_or(Bit::Constant(false))
            };
            bits = (0..bits.len()).map(|position| self.gates.select(select, moved(position), bits[position])).collect();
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

/// A number without a size fills its context with `x`, `z` or `'1`.
fn digits(number: &Number, context: Shape) -> Vec<Bit> {
    let width: usize = if number.is_sized || number.is_signed { number.width } else { context.width };
    (0..width).map(|position| number.digit(position).into()).collect()
}

fn extend(bits: &mut Vec<Bit>, context: Shape) {
    let fill: Option<Bit> = bits.last().copied().filter(|_| context.is_signed);
    bits.resize(context.width, fill.unwrap_or(Bit::Constant(false)));
}
