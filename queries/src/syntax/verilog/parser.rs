//! Tokens to modules, and recovery from errors.

use std::sync::Arc;

use super::lexer::{Lexer, Token};
use super::preprocess::Preprocessor;
use super::statement::Delays;
use super::{
    Argument, BAD_SYNTAX, BEHAVIOURAL, Declaration, Expr, ExprId, File, Included, Item, Macros, Module, Name, NetKind,
    unsupported,
};
use crate::syntax::annotation::Annotation;
use crate::syntax::limits::{self, MAX_NESTING};
use crate::syntax::{Diagnostic, FileId, Parsed, Span};

pub(super) type Result<T> = std::result::Result<T, Box<Diagnostic>>;

pub(super) const ESCAPE: &str = "escape the name with a backslash before it and a space after it, as in `\\reg[0] `";

/// Parses one file, which sees `macros` and gets its includes from `find_include`.
pub(crate) fn parse(
    id: FileId,
    text: Arc<str>,
    macros: Macros,
    find_include: &dyn Fn(FileId, &str) -> Included,
) -> Parsed<File> {
    let mut lexer = Lexer::new(Preprocessor::new(id, text, macros, find_include));
    let (token, span): (Token, Span) = lexer.next();
    let mut parser = Parser {
        lexer,
        token,
        span,
        previous: span,
        depth: 0,
        hidden_tokens: 0,
        delays: Delays::default(),
        file: File::default(),
        annotations: Vec::new(),
    };
    while parser.token != Token::End {
        if let Err(error) = parser.definition() {
            parser.lexer.problems.push(*error);
            parser.skip_to(&[]);
        }
    }
    let Lexer { preprocessor, problems, names, .. } = parser.lexer;
    parser.annotations.sort_by_key(|annotation| annotation.span);
    let (includes, macros, annotations) = (preprocessor.includes, preprocessor.macros, parser.annotations.into());
    let tree = File { names, includes, macros, annotations, ..parser.file };
    Parsed { tree, diagnostics: problems.finish() }
}

pub(super) struct Parser<'a> {
    pub(super) lexer: Lexer<'a>,
    pub(super) token: Token,
    pub(super) span: Span,
    /// The span of the token before `token`.
    pub(super) previous: Span,
    pub(super) file: File,
    /// How many of the tokens that were read `translate_off` hides.
    pub(super) hidden_tokens: usize,
    pub(super) delays: Delays,
    depth: usize,
    annotations: Vec<Annotation>,
}

impl Parser<'_> {
    fn definition(&mut self) -> Result<()> {
        let is_set = |name: &str| self.attribute(name).is_some_and(|value| !value.ends_with('0'));
        let (is_top, is_black_box): (bool, bool) = (is_set("top"), is_set("blackbox") || is_set("black_box"));
        let keyword: Span = self.span;
        // A module that is hidden as a whole has only its one meaning.
        self.lexer.is_hidden = false;
        let is_primitive: bool = self.eat("primitive");
        if !(is_primitive || self.eat("module") || self.eat("macromodule")) {
            return match self.word() {
                ";" => self.expect(";"),
                "package" | "interface" | "typedef" | "import" => Err(self.behavioural()),
                _ => Err(self.expected("`module`")),
            };
        }
        let mut module = Module {
            name: self.name()?,
            ports: Vec::new(),
            parameters: Vec::new(),
            declarations: Vec::new(),
            items: Vec::new(),
            uses: Vec::new(),
            overrides: Vec::new(),
            is_top,
            is_black_box,
            unsupported: None,
        };
        if is_primitive {
            module.unsupported = Some(
                Diagnostic::new(BEHAVIOURAL, "a user-defined primitive is a simulation model, which is not read")
                    .at(keyword)
                    .help("give the cells' Liberty file with --lib instead of their Verilog models"),
            );
            self.skip_to(&["endprimitive"]);
            self.expect("endprimitive")?;
        } else {
            self.module_body(&mut module)?;
        }
        module.uses.sort_unstable();
        module.uses.dedup();
        self.file.modules.push(module);
        Ok(())
    }

    fn module_body(&mut self, module: &mut Module) -> Result<()> {
        let mut outcome: Result<()> = self.header(module);
        loop {
            match outcome {
                Ok(()) => {}
                Err(error) if error.code == BEHAVIOURAL => {
                    module.unsupported = Some(*error);
                    self.skip_behaviour(module);
                }
                Err(error) => {
                    self.lexer.problems.push(*error);
                    self.skip_to(&[";", "endmodule"]);
                    if self.token == Token::End {
                        return Ok(());
                    }
                }
            }
            if self.eat("endmodule") {
                return if self.eat(":") { self.name().map(drop) } else { Ok(()) };
            }
            if self.is_between_modules() {
                return Err(Box::new(
                    Diagnostic::new(BAD_SYNTAX, "this module has no `endmodule`")
                        .at(module.name.span)
                        .help("add it, or check that the file is complete"),
                ));
            }
            outcome = self.shown_item(module);
        }
    }

    /// Reads an item, and refuses one that drives something only in simulation. Blocks check their own statements.
    fn shown_item(&mut self, module: &mut Module) -> Result<()> {
        let (start, hidden_tokens): (Span, usize) = (self.span, self.hidden_tokens);
        let [items, overrides, declarations] = [module.items.len(), module.overrides.len(), module.declarations.len()];
        let (src, hdlname) = (self.text_attribute("src"), self.text_attribute("hdlname"));
        self.item(module)?;
        self.annotations.extend(Annotation::new(start.to(self.previous), src, hdlname));
        let drives = |net: &Declaration| net.init.is_some() || !matches!(net.kind, NetKind::Wire | NetKind::Variable);
        let has_effect = || {
            module.items[items..].iter().any(|item| matches!(item, Item::Assign { .. } | Item::Instance(_)))
                || module.overrides.len() > overrides
                || module.declarations[declarations..].iter().any(drives)
        };
        if self.hidden_tokens > hidden_tokens && has_effect() { Err(hidden(start)) } else { Ok(()) }
    }

    /// Skips the rest of a module, and notes what looks like an instance, so that its module is not taken for the top.
    fn skip_behaviour(&mut self, module: &mut Module) {
        let mut before: [Token; 4] = [Token::End; 4];
        while !self.is_between_modules() && self.token != Token::Fixed("endmodule") {
            match (before, self.token) {
                // The label of a block is no module.
                ([Token::Fixed("begin" | "end"), Token::Fixed(":"), ..], Token::Fixed("(" | "[")) => {}
                ([_, Token::Fixed("begin" | "end"), Token::Fixed(":"), _], _) => {}
                ([.., Token::Name(used), Token::Name(_)], Token::Fixed("(" | "["))
                | ([.., Token::Name(used)], Token::Fixed("#")) => module.uses.push(used),
                _ => {}
            }
            before = [before[1], before[2], before[3], self.token];
            self.advance();
        }
    }

    fn header(&mut self, module: &mut Module) -> Result<()> {
        if self.eat("#") {
            self.expect("(")?;
            while !self.eat(")") {
                self.parameters(module)?;
            }
        }
        if self.eat("(") && !self.eat(")") {
            let mut last: Option<Declaration> = None;
            loop {
                if matches!(self.token, Token::Fixed("input" | "output" | "inout")) {
                    last = Some(self.first_declaration(module)?.0);
                } else if let Some(like) = last {
                    let name: Name = self.name()?;
                    self.declare(module, Declaration { name, init: None, ..like }, None)?;
                }
                let port: Argument = match module.declarations.last().filter(|_| last.is_some()) {
                    Some(&Declaration { name, .. }) => {
                        Argument { name: None, value: Some(self.push(Expr::Name(name.symbol), name.span)) }
                    }
                    None => self.argument()?,
                };
                module.ports.push(port);
                if !self.eat(",") || self.token == Token::Fixed(")") {
                    break;
                }
            }
            self.expect(")")?;
        }
        self.expect(";")
    }

    /// The value of an attribute that stands before the current token; `1` if it has none, and empty for a string.
    pub(super) fn attribute(&self, name: &str) -> Option<&str> {
        let outside_strings = self.lexer.attributes.split('"').step_by(2);
        outside_strings.flat_map(|part| part.split(',')).find_map(|attribute| {
            let (key, value) = attribute.split_once('=').unwrap_or((attribute, "1"));
            (key.trim() == name).then_some(value.trim())
        })
    }

    /// The same for an attribute whose value is a string.
    fn text_attribute(&self, name: &str) -> Option<Arc<str>> {
        let mut parts = self.lexer.attributes.split('"');
        let (_, text) = std::iter::from_fn(|| parts.next().zip(parts.next())).find(|(before, _)| {
            before.rsplit(',').next().and_then(|key| key.split_once('=')).is_some_and(|(key, _)| key.trim() == name)
        })?;
        Some(if text.contains('\\') { text.replace(r"\\", r"\").into() } else { text.into() })
    }

    fn is_between_modules(&self) -> bool {
        matches!(self.token, Token::End | Token::Fixed("module" | "macromodule" | "primitive"))
    }

    /// Skips to one of `stops`, but not into the next module.
    pub(super) fn skip_to(&mut self, stops: &[&str]) {
        while !self.is_between_modules() && !matches!(self.token, Token::Fixed(word) if stops.contains(&word)) {
            self.advance();
        }
    }

    pub(super) fn advance(&mut self) -> Span {
        self.previous = self.span;
        self.hidden_tokens += usize::from(self.lexer.is_hidden);
        (self.token, self.span) = self.lexer.next();
        self.previous
    }

    /// The text of the current token, if it is a name, a keyword or an operator.
    pub(super) fn word(&self) -> &str {
        match self.token {
            Token::Fixed(word) => word,
            Token::Name(symbol) => &self.lexer.names[symbol.index()],
            _ => "",
        }
    }

    #[inline]
    pub(super) fn eat(&mut self, word: &'static str) -> bool {
        let is_there: bool = self.token == Token::Fixed(word);
        if is_there {
            self.advance();
        }
        is_there
    }

    #[inline]
    pub(super) fn expect(&mut self, word: &'static str) -> Result<()> {
        if self.eat(word) { Ok(()) } else { Err(self.expected(&format!("`{word}`"))) }
    }

    pub(super) fn name(&mut self) -> Result<Name> {
        match self.token {
            Token::Name(symbol) => Ok(Name { symbol, span: self.advance() }),
            Token::Fixed(word) if word.starts_with(char::is_alphabetic) && !word.starts_with("end") => {
                let error: Diagnostic = *self.expected("a name");
                Err(Box::new(
                    error.help(format!("`{word}` is a keyword; {ESCAPE}, or look before it for what is missing")),
                ))
            }
            _ => Err(self.expected("a name")),
        }
    }

    /// Adds an expression that runs from `start` to the last token read.
    pub(super) fn push(&mut self, expression: Expr, start: Span) -> ExprId {
        self.file.expressions.push((expression, start.to(self.previous)));
        ExprId::new(self.file.expressions.len() - 1)
    }

    /// Runs a rule that may contain itself.
    pub(super) fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth >= MAX_NESTING {
            return Err(Box::new(limits::exceeded("the nesting here", MAX_NESTING, "levels").at(self.span)));
        }
        self.depth += 1;
        let result: Result<T> = rule(self);
        self.depth -= 1;
        result
    }

    #[cold]
    pub(super) fn expected(&self, what: &str) -> Box<Diagnostic> {
        let (found, help): (String, &str) = match self.token {
            Token::End => ("the end of the file".to_owned(), "check that the file is complete"),
            Token::Number | Token::Real => ("a literal".to_owned(), "a name that starts with a digit must be escaped"),
            _ => (format!("`{}`", self.word()), "look just before it for a missing `;`, `,` or `)`"),
        };
        Box::new(Diagnostic::new(BAD_SYNTAX, format!("expected {what}, found {found}")).at(self.span).help(help))
    }

    /// The error for a current token that starts behavioural code.
    pub(super) fn behavioural(&self) -> Box<Diagnostic> {
        Box::new(super::behavioural(&format!("`{}`", self.word()), self.span))
    }
}

/// The error for code that a simulator runs and synthesis leaves out.
pub(super) fn hidden(span: Span) -> Box<Diagnostic> {
    unsupported(
        "`translate_off` hides this from synthesis, so the circuit and its simulation differ",
        span,
        "remove this code if the circuit lacks it, and else the `translate_off` comment",
    )
}
