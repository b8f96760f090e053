//! Expressions, by precedence climbing.

use super::lexer::Token;
use super::parser::{Parser, Result};
use super::{BAD_SYNTAX, Expr, ExprId, Name, Number, Operator, SystemFunction, behavioural, unsupported};
use crate::syntax::{Diagnostic, Span};

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Result<ExprId> {
        self.nested(|parser| {
            let start: Span = parser.span;
            let condition: ExprId = parser.binary(0)?;
            if !parser.eat("?") {
                return Ok(condition);
            }
            let then: ExprId = parser.expression()?;
            parser.expect(":")?;
            let otherwise: ExprId = parser.expression()?;
            Ok(parser.push(Expr::Conditional { condition, then, otherwise }, start))
        })
    }

    /// An expression whose operators all bind tighter than `weakest`.
    fn binary(&mut self, weakest: u8) -> Result<ExprId> {
        let start: Span = self.span;
        let mut left: ExprId = self.unary()?;
        while let Some((_, strength)) = binary_operator(self.token).filter(|&(_, strength)| strength > weakest) {
            let mut rest: Vec<(Operator, ExprId)> = Vec::new();
            while let Some((operator, _)) = binary_operator(self.token).filter(|&(_, next)| next == strength) {
                self.advance();
                rest.push((operator, self.nested(|parser| parser.binary(strength))?));
            }
            left = self.push(Expr::Chain(left, rest.into()), start);
        }
        Ok(left)
    }

    fn unary(&mut self) -> Result<ExprId> {
        let Token::Fixed(word) = self.token else { return self.primary() };
        let operator: Operator = match word {
            "~" => Operator::Invert,
            "!" => Operator::LogicalNot,
            "&" => Operator::And,
            "~&" => Operator::Nand,
            "|" => Operator::Or,
            "~|" => Operator::Nor,
            "^" => Operator::Xor,
            "~^" | "^~" => Operator::Xnor,
            "+" => Operator::Plus,
            "-" => Operator::Minus,
            _ => return self.primary(),
        };
        let start: Span = self.advance();
        let operand: ExprId = self.nested(Self::unary)?;
        Ok(self.push(Expr::Unary(operator, operand), start))
    }

    pub(super) fn primary(&mut self) -> Result<ExprId> {
        let start: Span = self.span;
        let expression: Expr = match self.token {
            Token::Name(_) => self.reference()?,
            Token::Number => {
                let number: Number = Number::parse(&self.lexer.literal).map_err(|reason| {
                    Diagnostic::new(BAD_SYNTAX, reason).at(start).help("write a number like 12, 1'b0 or 8'hFF")
                })?;
                self.advance();
                Expr::Number(Box::new(number))
            }
            Token::Real => {
                self.advance();
                Expr::Real
            }
            Token::Fixed("(") => {
                self.advance();
                let inner: ExprId = self.expression()?;
                return self.expect(")").map(|()| inner);
            }
            Token::Fixed("{") => self.nested(Self::concatenation)?,
            _ => return Err(self.expected("a net or a constant")),
        };
        Ok(self.push(expression, start))
    }

    fn reference(&mut self) -> Result<Expr> {
        let Name { symbol, span } = self.name()?;
        match self.token {
            Token::Fixed("[") => self.expect("[")?,
            Token::Fixed("(") => {
                let function: SystemFunction = match &*self.lexer.names[symbol.index()] {
                    "$signed" => SystemFunction::Signed,
                    "$unsigned" => SystemFunction::Unsigned,
                    "$clog2" => SystemFunction::Clog2,
                    name => return Err(Box::new(behavioural(&format!("the call of `{name}`"), span))),
                };
                return Ok(Expr::Call(function, self.nested(Self::primary)?));
            }
            Token::Fixed(".") if self.span.start == span.end => {
                return Err(unsupported(
                    "a hierarchical name is not supported",
                    span,
                    "connect the net through ports; if the dot is part of its name, escape that, as in `\\u.n `",
                ));
            }
            _ => return Ok(Expr::Name(symbol)),
        }
        let first: ExprId = self.expression()?;
        let selection: Expr = if self.eat(":") {
            Expr::Slice(symbol, (first, self.expression()?))
        } else if let Token::Fixed(word @ ("+:" | "-:")) = self.token {
            self.advance();
            Expr::Part { name: symbol, base: first, width: self.expression()?, is_upward: word == "+:" }
        } else {
            Expr::Index(symbol, first)
        };
        self.expect("]").map(|()| selection)
    }

    fn concatenation(&mut self) -> Result<Expr> {
        self.advance();
        let mut parts: Vec<ExprId> = vec![self.expression()?];
        if self.token == Token::Fixed("{") {
            let repeated: ExprId = self.primary()?;
            return self.expect("}").map(|()| Expr::Replication(parts[0], repeated));
        }
        while self.eat(",") {
            parts.push(self.expression()?);
        }
        self.expect("}").map(|()| Expr::Concatenation(parts.into()))
    }
}

/// The operator, and how tightly it binds.
#[inline]
fn binary_operator(token: Token) -> Option<(Operator, u8)> {
    let Token::Fixed(word) = token else { return None };
    Some(match word {
        ")" | "," | ";" | "]" => return None,
        "||" => (Operator::LogicalOr, 1),
        "&&" => (Operator::LogicalAnd, 2),
        "|" => (Operator::Or, 3),
        "^" => (Operator::Xor, 4),
        "~^" | "^~" => (Operator::Xnor, 4),
        "&" => (Operator::And, 5),
        "==" => (Operator::Equal, 6),
        "!=" => (Operator::NotEqual, 6),
        "===" => (Operator::Identical, 6),
        "!==" => (Operator::NotIdentical, 6),
        "<" => (Operator::Less, 7),
        "<=" => (Operator::LessOrEqual, 7),
        ">" => (Operator::Greater, 7),
        ">=" => (Operator::GreaterOrEqual, 7),
        "<<" | "<<<" => (Operator::ShiftLeft, 8),
        ">>" => (Operator::ShiftRight, 8),
        ">>>" => (Operator::ArithmeticShiftRight, 8),
        "+" => (Operator::Plus, 9),
        "-" => (Operator::Minus, 9),
        "*" => (Operator::Times, 10),
        "/" => (Operator::Divide, 10),
        "%" => (Operator::Remainder, 10),
        "**" => (Operator::Power, 11),
        _ => return None,
    })
}
