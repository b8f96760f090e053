//! The little procedural code that netlists use to spell out a flip-flop or a latch.

use super::lexer::Token;
use super::parser::{Parser, Result};
use super::{ExprId, Item, Statement, behavioural};
use crate::syntax::Span;

impl Parser<'_> {
    pub(super) fn always(&mut self) -> Result<Item> {
        let needs_events: bool = matches!(self.word(), "always" | "always_ff");
        let keyword: Span = self.advance();
        let mut edges: Vec<(bool, ExprId)> = Vec::new();
        let mut has_levels: bool = false;
        if needs_events && !self.eat("@") {
            return Err(Box::new(behavioural("an `always` block without `@`", keyword)));
        }
        if needs_events && !self.eat("*") {
            self.expect("(")?;
            while !self.eat("*") {
                let rises: bool = self.eat("posedge");
                if rises || self.eat("negedge") {
                    edges.push((rises, self.expression()?));
                } else {
                    has_levels = true;
                    self.expression()?;
                }
                if !self.eat("or") && !self.eat(",") {
                    break;
                }
            }
            self.expect(")")?;
        }
        if has_levels && !edges.is_empty() {
            return Err(Box::new(behavioural("an `always` block that waits for both edges and levels", keyword)));
        }
        Ok(Item::Always { keyword, edges, body: self.statement()? })
    }

    pub(super) fn statement(&mut self) -> Result<Statement> {
        self.nested(|parser| {
            parser.delay()?;
            if parser.eat(";") {
                Ok(Statement::Block(Vec::new()))
            } else if parser.eat("begin") {
                parser.block()
            } else if parser.eat("if") {
                parser.branches()
            } else {
                parser.assignment()
            }
        })
    }

    fn block(&mut self) -> Result<Statement> {
        if self.eat(":") {
            self.name()?;
        }
        let mut statements: Vec<Statement> = Vec::new();
        while !self.eat("end") {
            statements.push(self.statement()?);
        }
        if self.eat(":") {
            self.name()?;
        }
        Ok(Statement::Block(statements))
    }

    fn branches(&mut self) -> Result<Statement> {
        self.expect("(")?;
        let condition: ExprId = self.expression()?;
        self.expect(")")?;
        let then: Statement = self.statement()?;
        let otherwise: Statement = if self.eat("else") { self.statement()? } else { Statement::Block(Vec::new()) };
        Ok(Statement::If { condition, then: Box::new(then), otherwise: Box::new(otherwise) })
    }

    fn assignment(&mut self) -> Result<Statement> {
        match self.token {
            Token::End | Token::Fixed("endmodule") => return Err(self.expected("a statement")),
            Token::Name(_) | Token::Fixed("{") => {}
            _ => return Err(self.behavioural()),
        }
        let start: Span = self.span;
        let target: ExprId = self.primary()?;
        let is_blocking: bool = self.eat("=");
        if !is_blocking && !self.eat("<=") {
            return Err(Box::new(behavioural("this statement", start)));
        }
        self.delay()?;
        let value: ExprId = self.expression()?;
        self.expect(";")?;
        Ok(Statement::Assign { target, value, is_blocking })
    }
}
