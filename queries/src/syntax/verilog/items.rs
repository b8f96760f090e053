//! What a module holds: declarations, assignments and instances.

use super::lexer::Token;
use super::number::INTEGER_WIDTH;
use super::parser::{Parser, Result};
use super::{
    Argument, BEHAVIOURAL, Bounds, Declaration, Direction, Expr, ExprId, Instance, Item, Module, Name, NetKind, Number,
    Parameter, behavioural,
};
use crate::syntax::{Diagnostic, Span};

impl Parser<'_> {
    pub(super) fn item(&mut self, module: &mut Module) -> Result<()> {
        let word: &str = match (self.token, self.word()) {
            (Token::Fixed(word), _) => word,
            (_, "logic") => "wire",
            (_, "always_ff" | "always_latch" | "always_comb") => "always",
            (_, "typedef" | "import" | "enum" | "struct" | "assert" | "int" | "bit") => return Err(self.behavioural()),
            (Token::Name(_), _) => return self.instances(module, false),
            _ => "",
        };
        match word {
            ";" => {}
            "input" | "output" | "inout" | "wire" | "tri" | "uwire" | "reg" | "supply0" | "supply1" | "tri0"
            | "tri1" | "trireg" => {
                let like: Declaration = self.first_declaration(module)?;
                while self.eat(",") {
                    let name: Name = self.name()?;
                    self.declare(module, Declaration { name, ..like })?;
                }
            }
            "assign" => self.assignments(module)?,
            "parameter" | "localparam" => self.parameters(module)?,
            "defparam" => self.overrides(module)?,
            "and" | "nand" | "or" | "nor" | "xor" | "xnor" | "buf" | "not" | "bufif0" | "bufif1" | "notif0"
            | "notif1" | "nmos" | "pmos" | "rnmos" | "rpmos" | "pullup" | "pulldown" => {
                return self.instances(module, true);
            }
            "always" => return self.always().map(|item| module.items.push(item)),
            "initial" => {
                self.advance();
                return self.statement().map(|body| module.items.push(Item::Initial(body)));
            }
            "specify" => {
                self.skip_to(&["endspecify", "endmodule"]);
                return self.expect("endspecify");
            }
            "specparam" => self.skip_to(&[";", "endmodule"]),
            "generate" | "genvar" | "for" | "if" | "case" | "function" | "task" | "integer" | "real" | "realtime"
            | "time" | "event" | "begin" => return Err(self.behavioural()),
            "wand" | "wor" | "triand" | "trior" | "cmos" | "rcmos" | "tran" | "rtran" | "tranif0" | "tranif1"
            | "rtranif0" | "rtranif1" => return Err(switch_level(&format!("`{word}`"), self.span)),
            _ => return Err(self.expected("a declaration, an assignment or an instance")),
        }
        self.expect(";")
    }

    /// Reads a type and the first name that has it, and returns what the next names share with it.
    pub(super) fn first_declaration(&mut self, module: &mut Module) -> Result<Declaration> {
        let init: Option<Number> = self.attribute("init").and_then(|value| Number::parse(value).ok());
        let init: Option<ExprId> = init.map(|number| self.push(Expr::Number(Box::new(number)), self.span));
        let (mut direction, mut kind, mut is_signed): (Option<Direction>, NetKind, bool) = (None, NetKind::Wire, false);
        let mut name: Option<Name> = None;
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
                Token::Fixed("wire" | "tri" | "uwire" | "unsigned" | "scalared" | "vectored") => {}
                Token::Fixed("integer" | "real") => return Err(self.behavioural()),
                Token::Fixed("wand" | "wor") => return Err(switch_level("a wired net", self.span)),
                // A type in SystemVerilog, and a name like any other in Verilog.
                Token::Name(_) if self.word() == "logic" => {
                    let word: Name = self.name()?;
                    if matches!(self.token, Token::Fixed("," | ";" | ")" | "=")) {
                        name = Some(word);
                        break;
                    }
                    kind = NetKind::Variable;
                    continue;
                }
                _ => break,
            }
            self.advance();
        }
        if self.eat("(") {
            self.strength()?;
        }
        let range: Option<Bounds> = self.range()?;
        self.delay()?;
        let name: Name = name.map_or_else(|| self.name(), Ok)?;
        let declaration = Declaration { name, direction, kind, range, is_signed, init };
        self.declare(module, declaration)?;
        Ok(declaration)
    }

    /// Adds a declaration whose name has just been read, with the value that may follow.
    pub(super) fn declare(&mut self, module: &mut Module, mut declaration: Declaration) -> Result<()> {
        if self.token == Token::Fixed("[") {
            return Err(Box::new(behavioural("an array or a memory", declaration.name.span)));
        }
        if self.token == Token::Fixed("=") {
            let target: ExprId = self.push(Expr::Name(declaration.name.symbol), declaration.name.span);
            self.advance();
            let value: ExprId = self.expression()?;
            if declaration.kind == NetKind::Variable {
                declaration.init = Some(value);
            } else {
                module.items.push(Item::Assign { target, value });
            }
        }
        module.declarations.push(declaration);
        Ok(())
    }

    fn assignments(&mut self, module: &mut Module) -> Result<()> {
        self.advance();
        if self.eat("(") {
            self.strength()?;
        }
        self.delay()?;
        loop {
            let target: ExprId = self.primary()?;
            self.expect("=")?;
            module.items.push(Item::Assign { target, value: self.expression()? });
            if !self.eat(",") {
                return Ok(());
            }
        }
    }

    pub(super) fn parameters(&mut self, module: &mut Module) -> Result<()> {
        let is_local: bool = !self.eat("parameter") && self.eat("localparam");
        let (mut type_width, mut is_signed): (Option<usize>, Option<bool>) = (None, None);
        loop {
            match self.word() {
                "integer" | "int" => (type_width, is_signed) = (Some(INTEGER_WIDTH), Some(true)),
                "logic" | "bit" => type_width = Some(1),
                word @ ("signed" | "unsigned") => is_signed = Some(word == "signed"),
                "real" | "string" => {}
                _ => break,
            }
            self.advance();
        }
        let range: Option<Bounds> = self.range()?;
        loop {
            let name: Name = self.name()?;
            self.expect("=")?;
            let value: ExprId = self.expression()?;
            module.parameters.push(Parameter { name, range, type_width, is_signed, value, is_local });
            if !self.eat(",") || matches!(self.token, Token::Fixed("parameter" | "localparam")) {
                return Ok(());
            }
        }
    }

    fn overrides(&mut self, module: &mut Module) -> Result<()> {
        self.advance();
        loop {
            let instance: Name = self.name()?;
            self.expect(".")?;
            let name: Name = self.name()?;
            if self.token == Token::Fixed(".") {
                return Err(Box::new(behavioural("a `defparam` through several levels", instance.span)));
            }
            self.expect("=")?;
            module.overrides.push((instance, Argument { name: Some(name), value: Some(self.expression()?) }));
            if !self.eat(",") {
                return Ok(());
            }
        }
    }

    fn instances(&mut self, module: &mut Module, is_primitive: bool) -> Result<()> {
        let kind = Name { symbol: self.lexer.symbol(self.token), span: self.advance() };
        let mut is_open: bool = self.eat("(");
        if is_open && self.is_strength() {
            self.strength()?;
            is_open = false;
        }
        let mut parameters: Vec<Argument> = Vec::new();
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
            }
        }
        loop {
            let (mut name, mut array): (Option<Name>, Option<Bounds>) = (None, None);
            if !std::mem::take(&mut is_open) && !self.eat("(") {
                (name, array) = (Some(self.name()?), self.range()?);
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
                parameters,
                connections,
            }));
            if !self.eat(",") {
                return self.expect(";");
            }
        }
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
        self.expect(":")?;
        let right: ExprId = self.expression()?;
        self.expect("]").map(|()| Some((left, right)))
    }

    /// Skips `#1` or `#(1:2:3, 4)`.
    pub(super) fn delay(&mut self) -> Result<()> {
        let mut depth: usize = 0;
        if self.eat("#") {
            loop {
                match self.token {
                    Token::Fixed("(") => depth += 1,
                    Token::Fixed(")") if depth > 0 => depth -= 1,
                    Token::End | Token::Fixed(";") => return Err(self.expected("the rest of the delay")),
                    _ => {}
                }
                self.advance();
                if depth == 0 {
                    break;
                }
            }
        }
        Ok(())
    }

    fn is_strength(&self) -> bool {
        const STRENGTHS: [&str; 8] = ["strong", "supply", "pull", "weak", "highz", "small", "medium", "large"];
        matches!(self.token, Token::Fixed(word) if STRENGTHS.contains(&word.trim_end_matches(['0', '1'])))
    }

    /// Skips a strength whose `(` has been read. A driver that sometimes lets go is no plain gate.
    fn strength(&mut self) -> Result<()> {
        while self.is_strength() {
            if self.word().starts_with("highz") {
                return Err(switch_level("an open-drain strength", self.span));
            }
            self.advance();
            self.eat(",");
        }
        self.expect(")")
    }
}

fn switch_level(what: &str, span: Span) -> Box<Diagnostic> {
    Box::new(
        Diagnostic::new(BEHAVIOURAL, format!("{what} is switch-level modelling, which is not supported"))
            .at(span)
            .help("use gates or tri-state buffers in its place, or give the cell's Liberty file with --lib"),
    )
}
