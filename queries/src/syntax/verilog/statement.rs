//! The little procedural code that netlists use to spell out a flip-flop or a latch.

use super::lexer::Token;
use super::parser::{Parser, Result, hidden};
use super::{ExprId, Item, Statement, behavioural, unsupported};
use crate::syntax::Span;

/// The starts of the system tasks that only report, load delays or end a simulation.
const REPORTING_TASKS: &str = "$display $write $strobe $monitor $fdisplay $fwrite $fstrobe $fmonitor $fflush $fclose \
    $info $warning $error $fatal $stop $finish $dump $fsdbDump $sdf_annotate $timeformat $printtimescale";

/// The first delay of each kind in the block that is being read.
#[derive(Clone, Copy, Default)]
pub(super) struct Delays {
    of_statement: Option<Span>,
    of_value: Option<Span>,
}

impl Parser<'_> {
    pub(super) fn always(&mut self) -> Result<Item> {
        let needs_events: bool = matches!(self.word(), "always" | "always_ff");
        let keyword: Span = self.advance();
        let mut edges: Vec<(bool, ExprId)> = Vec::new();
        let mut levels: Vec<ExprId> = Vec::new();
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
                    levels.push(self.expression()?);
                }
                if !self.eat("or") && !self.eat(",") {
                    break;
                }
            }
            self.expect(")")?;
        }
        if !levels.is_empty() && !edges.is_empty() {
            return Err(Box::new(behavioural("an `always` block that waits for both edges and levels", keyword)));
        }
        Ok(Item::Always { keyword, edges, levels, body: self.body(false)? })
    }

    pub(super) fn initial(&mut self) -> Result<Item> {
        self.advance();
        self.body(true).map(Item::Initial)
    }

    /// The statement of a block. In `always`, a delay such as `q <= #1 d` only stands for that of the output.
    fn body(&mut self, is_initial: bool) -> Result<Statement> {
        self.delays = Delays::default();
        let body: Statement = self.statement()?;
        let Delays { of_statement, of_value } = self.delays;
        match of_statement.or(of_value.filter(|_| is_initial)).filter(|_| !body.is_empty()) {
            Some(span) => Err(unsupported(
                "this delay changes when the block acts, and time is not modelled",
                span,
                "remove the delay",
            )),
            None => Ok(body),
        }
    }

    fn statement(&mut self) -> Result<Statement> {
        self.nested(|parser| {
            parser.delays.of_statement = parser.delays.of_statement.or(parser.delay()?);
            parser.undelayed_statement()
        })
    }

    fn undelayed_statement(&mut self) -> Result<Statement> {
        let (start, hidden_tokens, is_hidden): (Span, usize, bool) =
            (self.span, self.hidden_tokens, self.lexer.is_hidden);
        let (statement, is_hidden): (Statement, bool) = if self.eat(";") {
            return Ok(Statement::NOTHING);
        } else if self.eat("begin") {
            return self.block();
        } else if self.eat("if") {
            (self.branches()?, is_hidden)
        } else if self.is_report() {
            return self.report();
        } else {
            (self.assignment()?, self.hidden_tokens > hidden_tokens)
        };
        if is_hidden && !statement.is_empty() { Err(hidden(start)) } else { Ok(statement) }
    }

    fn is_report(&self) -> bool {
        matches!(self.word(), "assert" | "assume" | "cover")
            || REPORTING_TASKS.split_whitespace().any(|task| self.word().starts_with(task))
    }

    /// Skips a system task or an immediate assertion, with what that prints.
    fn report(&mut self) -> Result<Statement> {
        let is_assertion: bool = !self.word().starts_with('$');
        let start: Span = self.advance();
        if self.token == Token::Fixed("(") {
            self.skip_operand("`)`")?;
        } else if is_assertion {
            return Err(Box::new(behavioural("this statement", start)));
        }
        if !is_assertion {
            return self.expect(";").map(|()| Statement::NOTHING);
        }
        let acts: bool = !self.eat(";")
            && ((self.token != Token::Fixed("else") && !self.statement()?.is_empty())
                || (self.eat("else") && !self.statement()?.is_empty()));
        if acts { Err(Box::new(behavioural("an assertion that assigns", start))) } else { Ok(Statement::NOTHING) }
    }

    fn block(&mut self) -> Result<Statement> {
        if self.eat(":") {
            self.name()?;
        }
        let mut statements: Vec<Statement> = Vec::new();
        while !self.eat("end") {
            statements.extend(Some(self.statement()?).filter(|statement| !statement.is_empty()));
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
        let otherwise: Statement = if self.eat("else") { self.statement()? } else { Statement::NOTHING };
        if then.is_empty() && otherwise.is_empty() {
            return Ok(Statement::NOTHING);
        }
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
        self.delays.of_value = self.delays.of_value.or(self.delay()?);
        let value: ExprId = self.expression()?;
        self.expect(";")?;
        Ok(Statement::Assign { target, value, is_blocking })
    }
}
