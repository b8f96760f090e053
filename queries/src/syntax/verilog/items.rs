//! What a module holds: declarations, assignments and instances.

use super::lexer::Token;
use super::parser::{ESCAPE, Parser, Result};
use super::{
    Argument, BAD_SYNTAX, Bounds, Declaration, Direction, DriveStrength, Expr, ExprId, INTEGER_WIDTH, Instance, Item,
    Module, Name, NetKind, Number, Parameter, behavioural, unsupported,
};
use crate::syntax::{Diagnostic, Span};

impl Parser<'_> {
    pub(super) fn item(&mut self, module: &mut Module) -> Result<()> {
        let word: &str = match (self.token, self.word()) {
            (Token::Fixed(word), _) => word,
            (_, "logic") => "wire",
            (_, "always_ff" | "always_latch" | "always_comb") => "always",
            (_, "typedef" | "import" | "enum" | "struct" | "assert" | "int" | "bit") => return Err(self.behavioural()),
            (_, "timeunit" | "timeprecision") => "specparam",
            (Token::Name(_), _) => return self.instances(module, false),
            _ => "",
        };
        match word {
            ";" => {}
            "input" | "output" | "inout" | "wire" | "tri" | "uwire" | "reg" | "supply0" | "supply1" | "tri0"
            | "tri1" | "trireg" => {
                let (like, strength): (Declaration, Option<DriveStrength>) = self.first_declaration(module)?;
                while self.eat(",") {
                    let name: Name = self.name()?;
                    self.declare(module, Declaration { name, ..like }, strength)?;
                }
            }
            "assign" => self.assignments(module)?,
            "parameter" | "localparam" => self.parameters(module)?,
            "defparam" => self.overrides(module)?,
            "and" | "nand" | "or" | "nor" | "xor" | "xnor" | "buf" | "not" | "bufif0" | "bufif1" | "notif0"
            | "notif1" | "nmos" | "pmos" | "rnmos" | "rpmos" | "pullup" | "pulldown" | "tran" => {
                return self.instances(module, true);
            }
            "always" => return self.always().map(|item| module.items.push(item)),
            "initial" => return self.initial().map(|item| module.items.push(item)),
            "specify" => {
                self.skip_to(&["endspecify", "endmodule"]);
                return self.expect("endspecify");
            }
            "specparam" => self.skip_to(&[";", "endmodule"]),
            "genvar" | "for" | "if" | "case" | "begin" => {
                return Err(Box::new(behavioural(&format!("the `{word}` of a `generate` construct"), self.span)));
            }
            "generate" | "function" | "task" | "integer" | "real" | "realtime" | "time" | "event" => {
                return Err(self.behavioural());
            }
            "wand" | "wor" | "triand" | "trior" | "cmos" | "rcmos" | "rtran" | "tranif0" | "tranif1" | "rtranif0"
            | "rtranif1" => return Err(switch_level(&format!("`{word}`"), self.span)),
            _ => return Err(self.expected("a declaration, an assignment or an instance")),
        }
        self.expect(";")
    }

    /// Reads a type and the first name that has it, and returns what the next names share with it.
    pub(super) fn first_declaration(&mut self, module: &mut Module) -> Result<(Declaration, Option<DriveStrength>)> {
        let init: Option<ExprId> = self.initial_value()?;
        let (mut direction, mut kind, mut is_signed): (Option<Direction>, NetKind, bool) = (None, NetKind::Wire, false);
        let (mut name, mut is_net): (Option<Name>, bool) = (None, false);
        loop {
            match self.token {
                Token::Fixed("input") => direction = Some(Direction::Input),
                Token::Fixed("output") => direction = Some(Direction::Output),
                Token::Fixed("inout") => direction = Some(Direction::Inout),
                Token::Fixed("reg") => kind = NetKind::Variable,
                Token::Fixed(word @ ("supply0" | "supply1")) => kind = NetKind::Supply(word == "supply1"),
                Token::Fixed(word @ ("tri0" | "tri1")) => kind = NetKind::Pulled(word == "tri1"),
                Token::Fixed("trireg") => kind = NetKind::Keeping,
                Token::Fixed("signed") => is_signed = true,
                Token::Fixed("wire" | "tri" | "uwire") => is_net = true,
                Token::Fixed("unsigned" | "scalared" | "vectored") => {}
                Token::Fixed("integer" | "real") => return Err(self.behavioural()),
                Token::Fixed(word @ ("wand" | "wor" | "triand" | "trior")) => {
                    return Err(switch_level(&format!("`{word}`"), self.span));
                }
                // A type in SystemVerilog, and a name like any other in Verilog.
                Token::Name(_) if self.word() == "logic" => {
                    let word: Name = self.name()?;
                    if matches!(self.token, Token::Fixed("," | ";" | ")" | "=")) {
                        name = Some(word);
                        break;
                    }
                    if kind == NetKind::Wire && !is_net {
                        kind = NetKind::Variable;
                    }
                    continue;
                }
                _ => break,
            }
            self.advance();
        }
        let strength: Option<DriveStrength> = self.optional_strength()?;
        let range: Option<Bounds> = self.range()?;
        if let Some(span) = self.delay()?.filter(|_| kind == NetKind::Keeping) {
            return Err(unsupported(
                "the delay of a `trireg` can make its charge decay, and time is not modelled",
                span,
                "remove the delay",
            ));
        }
        let name: Name = name.map_or_else(|| self.name(), Ok)?;
        let declaration = Declaration { name, direction, kind, range, is_signed, init };
        self.declare(module, declaration, strength)?;
        Ok((declaration, strength))
    }

    /// The value of the attribute `init` before the current token.
    fn initial_value(&mut self) -> Result<Option<ExprId>> {
        let Some(text) = self.attribute("init") else { return Ok(None) };
        let number: Number = Number::parse(text).ok().filter(|_| !text.is_empty()).ok_or_else(|| {
            unsupported("the attribute `init` is no plain number", self.span, "write it as in `(* init = 2'b10 *)`")
        })?;
        Ok(Some(self.push(Expr::Number(Box::new(number)), self.span)))
    }

    /// Adds a declaration whose name has just been read, with the value that may follow.
    pub(super) fn declare(
        &mut self,
        module: &mut Module,
        mut declaration: Declaration,
        strength: Option<DriveStrength>,
    ) -> Result<()> {
        if self.eat("[") {
            let mut error: Diagnostic = behavioural("an array or a memory", declaration.name.span);
            if self.expression().is_ok() && self.token == Token::Fixed("]") {
                error.help =
                    error.help.map(|help| format!("if the index is part of one net's name, {ESCAPE}; else {help}"));
            }
            return Err(Box::new(error));
        }
        if self.token == Token::Fixed("=") {
            let target: ExprId = self.push(Expr::Name(declaration.name.symbol), declaration.name.span);
            self.advance();
            let value: ExprId = self.expression()?;
            if declaration.kind == NetKind::Variable {
                declaration.init = Some(value);
            } else {
                module.items.push(Item::Assign { target, value, strength });
            }
        }
        module.declarations.push(declaration);
        Ok(())
    }

    fn assignments(&mut self, module: &mut Module) -> Result<()> {
        self.advance();
        let strength: Option<DriveStrength> = self.optional_strength()?;
        self.delay()?;
        loop {
            let target: ExprId = self.primary()?;
            self.expect("=")?;
            module.items.push(Item::Assign { target, value: self.expression()?, strength });
            if !self.eat(",") {
                return Ok(());
            }
        }
    }

    pub(super) fn parameters(&mut self, module: &mut Module) -> Result<()> {
        let is_local: bool = !self.eat("parameter") && self.eat("localparam");
        let (mut type_width, mut is_signed): (Option<usize>, Option<bool>) = (None, None);
        let mut is_real: bool = false;
        loop {
            match self.word() {
                "byte" => (type_width, is_signed) = (Some(8), Some(true)),
                "shortint" => (type_width, is_signed) = (Some(16), Some(true)),
                "integer" | "int" => (type_width, is_signed) = (Some(INTEGER_WIDTH), Some(true)),
                "longint" => (type_width, is_signed) = (Some(64), Some(true)),
                "time" => type_width = Some(64),
                "logic" | "bit" | "reg" => type_width = Some(1),
                "real" | "realtime" | "shortreal" => is_real = true,
                "type" => return Err(self.behavioural()),
                word @ ("signed" | "unsigned") => is_signed = Some(word == "signed"),
                "string" => {}
                _ => break,
            }
            self.advance();
        }
        let range: Option<Bounds> = self.range()?;
        loop {
            let name: Name = self.name()?;
            self.expect("=")?;
            let value: ExprId = self.expression()?;
            module.parameters.push(Parameter { name, range, type_width, is_signed, is_real, value, is_local });
            if !self.eat(",") || matches!(self.token, Token::Fixed("parameter" | "localparam")) {
                return Ok(());
            }
        }
    }

    fn overrides(&mut self, module: &mut Module) -> Result<()> {
        self.advance();
        loop {
            let instance: Name = self.name()?;
            let is_direct: bool = self.eat(".");
            let name: Option<Name> = is_direct.then(|| self.name()).transpose()?;
            if !is_direct || matches!(self.token, Token::Fixed("." | "[")) {
                return Err(unsupported(
                    "a `defparam` is supported only on a single instance in the same module",
                    instance.span,
                    "set the parameter where the instance is made, as in `m #(.P(1)) u (…);`",
                ));
            }
            self.expect("=")?;
            module.overrides.push((instance, Argument { name, value: Some(self.expression()?) }));
            if !self.eat(",") {
                return Ok(());
            }
        }
    }

    fn instances(&mut self, module: &mut Module, is_primitive: bool) -> Result<()> {
        let kind = Name { symbol: self.lexer.symbol(self.token), span: self.advance() };
        let mut is_open: bool = self.eat("(");
        let mut strength: Option<DriveStrength> = None;
        if is_primitive && is_open && self.is_strength() {
            (strength, is_open) = (self.strength()?, false);
        }
        if module.uses.last() != Some(&kind.symbol) {
            module.uses.push(kind.symbol);
        }
        if is_open && self.is_strength() {
            return Err(switch_level("a drive strength on a module or a cell", self.span));
        }
        let (mut parameters, mut may_be_delayed): (Vec<Argument>, bool) = (Vec::new(), false);
        if is_primitive {
            self.delay()?;
        } else if self.eat("#") {
            if self.eat("(") {
                while !self.eat(")") {
                    parameters.push(self.argument()?);
                    if self.token != Token::Fixed(")") {
                        self.expect(",")?;
                    }
                }
            } else {
                parameters.push(Argument { name: None, value: Some(self.primary()?) });
                may_be_delayed = true;
            }
        }
        loop {
            let (mut name, mut array): (Option<Name>, Option<Bounds>) = (None, None);
            if !std::mem::take(&mut is_open) && !self.eat("(") {
                (name, array) = self.instance_name().map(|(name, array)| (Some(name), array))?;
                self.expect("(")?;
            }
            let first: usize = self.file.connections.len();
            while self.token != Token::Fixed(")") {
                let connection: Argument = self.argument()?;
                self.file.connections.push(connection);
                if !self.eat(",") {
                    break;
                }
            }
            self.expect(")")?;
            let (parameters, connections) = (parameters.clone(), first..self.file.connections.len());
            module.items.push(Item::Instance(Instance {
                module: kind,
                is_primitive,
                name,
                array,
                strength,
                parameters,
                may_be_delayed,
                connections,
            }));
            if !self.eat(",") {
                return self.expect(";");
            }
        }
    }

    /// The name of an instance, and the bounds of an array. Scripts often leave a flattened name unescaped.
    fn instance_name(&mut self) -> Result<(Name, Option<Bounds>)> {
        let name: Name = self.name()?;
        let unescaped = |what: &str, end: Span| {
            let message: String = format!("the name of an instance cannot hold {what} unless it is escaped");
            Box::new(Diagnostic::new(BAD_SYNTAX, message).at(name.span.to(end)).help(ESCAPE))
        };
        if let Token::Fixed(word @ ("." | "/" | ":" | "-" | "<")) = self.token {
            return Err(unescaped(&format!("`{word}`"), self.span));
        }
        if !self.eat("[") {
            return Ok((name, None));
        }
        let left: ExprId = self.expression()?;
        if self.token == Token::Fixed("]") {
            return Err(unescaped("an index", self.span));
        }
        Ok((name, Some(self.rest_of_range(left)?)))
    }

    pub(super) fn argument(&mut self) -> Result<Argument> {
        if !self.eat(".") {
            let is_empty: bool = matches!(self.token, Token::Fixed("," | ")"));
            return Ok(Argument { name: None, value: if is_empty { None } else { Some(self.expression()?) } });
        }
        if self.token == Token::Fixed("*") {
            return Err(Box::new(behavioural("a `.*` connection", self.span)));
        }
        let name: Name = self.name()?;
        if matches!(self.token, Token::Fixed("," | ")")) {
            return Ok(Argument { name: Some(name), value: Some(self.push(Expr::Name(name.symbol), name.span)) });
        }
        self.expect("(")?;
        let value: Option<ExprId> = if self.token == Token::Fixed(")") { None } else { Some(self.expression()?) };
        self.expect(")")?;
        Ok(Argument { name: Some(name), value })
    }

    fn range(&mut self) -> Result<Option<Bounds>> {
        if !self.eat("[") {
            return Ok(None);
        }
        let left: ExprId = self.expression()?;
        self.rest_of_range(left).map(Some)
    }

    fn rest_of_range(&mut self, left: ExprId) -> Result<Bounds> {
        self.expect(":")?;
        let right: ExprId = self.expression()?;
        self.expect("]").map(|()| (left, right))
    }

    /// Skips `#1` or `#(1:2:3, 4)`, and returns where it was.
    pub(super) fn delay(&mut self) -> Result<Option<Span>> {
        let start: Span = self.span;
        if !self.eat("#") {
            return Ok(None);
        }
        self.skip_operand("the rest of the delay").map(|()| Some(start.to(self.previous)))
    }

    /// Skips one token, or all up to the parenthesis that closes it.
    pub(super) fn skip_operand(&mut self, rest: &str) -> Result<()> {
        let mut depth: usize = 0;
        loop {
            match self.token {
                Token::Fixed("(") => depth += 1,
                Token::Fixed(")") if depth > 0 => depth -= 1,
                Token::End | Token::Fixed(";") => return Err(self.expected(rest)),
                _ => {}
            }
            self.advance();
            if depth == 0 {
                return Ok(());
            }
        }
    }
}

fn switch_level(what: &str, span: Span) -> Box<Diagnostic> {
    unsupported(
        &format!("{what} is switch-level modelling, which is not supported"),
        span,
        "use gates or tri-state buffers in its place, or give the cell's Liberty file with --lib",
    )
}
