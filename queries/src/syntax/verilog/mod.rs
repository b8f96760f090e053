//! Structural Verilog: its syntax tree.
//!
//! Behavioural code is no syntax error. It is recorded in [`Module::unsupported`], and matters only
//! if the design uses that module.

mod expression;
mod items;
mod lexer;
mod number;
mod parser;
mod preprocess;
mod statement;
mod strength;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

pub(crate) use lexer::is_reserved;
pub(crate) use number::{Digit, INTEGER_WIDTH, Number};
pub(crate) use parser::parse;
pub(crate) use strength::{DriveStrength, Strength};

use super::annotation::Annotation;
use super::yosys::SYNTHESIZE;
use super::{Code, Diagnostic, FileId, Span};
use crate::id::define_id;

pub(crate) const BAD_SYNTAX: Code = Code("E0110");
const BEHAVIOURAL: Code = Code("E0111");
const TAKES_ARGUMENTS: &str = "takes arguments, which is not supported";
const IS_RTL: &str = "is behavioural RTL, and faultlens reads gate-level netlists";

define_id!(
    /// An identifier of one [`File`].
    pub(crate) Symbol
);
define_id!(
    /// An expression of one [`File`].
    pub(crate) ExprId
);

/// The text of each macro, or `None` for one that takes arguments.
pub(crate) type Macros = BTreeMap<String, Option<Arc<str>>>;

/// What is known about a file that another includes.
pub(crate) enum Included {
    Text(FileId, Arc<str>),
    Missing,
    Unreadable(Diagnostic),
}

#[derive(Default)]
pub(crate) struct File {
    pub(crate) modules: Vec<Module>,
    /// Indexed by [`Symbol`].
    pub(crate) names: Vec<Arc<str>>,
    /// Indexed by [`ExprId`].
    pub(crate) expressions: Vec<(Expr, Span)>,
    /// The connections of all instances.
    pub(crate) connections: Vec<Argument>,
    /// The file that asks and the path that it asks for, for each include.
    pub(crate) includes: Vec<(FileId, String)>,
    /// The macros that the next file sees.
    pub(crate) macros: Macros,
    /// In the order of their spans.
    pub(crate) annotations: Arc<[Annotation]>,
}

impl File {
    pub(crate) fn name(&self, name: Name) -> &Arc<str> {
        &self.names[name.symbol.index()]
    }

    pub(crate) fn expression(&self, id: ExprId) -> &Expr {
        &self.expressions[id.index()].0
    }

    pub(crate) fn span(&self, id: ExprId) -> Span {
        self.expressions[id.index()].1
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Name {
    pub(crate) symbol: Symbol,
    pub(crate) span: Span,
}

pub(crate) struct Module {
    pub(crate) name: Name,
    /// Each port's outer name, and what it is inside.
    pub(crate) ports: Vec<Argument>,
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) declarations: Vec<Declaration>,
    pub(crate) items: Vec<Item>,
    /// The modules and cells that it instantiates, also in code that is not structural.
    pub(crate) uses: Vec<Symbol>,
    /// `defparam instance.parameter = value`.
    pub(crate) overrides: Vec<(Name, Argument)>,
    pub(crate) is_top: bool,
    pub(crate) is_black_box: bool,
    /// The first thing in it that is not structural.
    pub(crate) unsupported: Option<Diagnostic>,
}

pub(crate) struct Parameter {
    pub(crate) name: Name,
    pub(crate) range: Option<Bounds>,
    /// The width that its type gives it where there is no range, as `integer` does.
    pub(crate) type_width: Option<usize>,
    /// `None` where its declaration does not say.
    pub(crate) is_signed: Option<bool>,
    pub(crate) is_real: bool,
    pub(crate) value: ExprId,
    pub(crate) is_local: bool,
}

/// `[left:right]`.
pub(crate) type Bounds = (ExprId, ExprId);

#[derive(Clone, Copy)]
pub(crate) struct Declaration {
    pub(crate) name: Name,
    pub(crate) direction: Option<Direction>,
    pub(crate) kind: NetKind,
    pub(crate) range: Option<Bounds>,
    pub(crate) is_signed: bool,
    /// From `reg r = …`, or from the attribute `init`.
    pub(crate) init: Option<ExprId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Input,
    Output,
    Inout,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum NetKind {
    Wire,
    Variable,
    Supply(bool),
    /// `tri0` and `tri1`.
    Pulled(bool),
    /// `trireg`.
    Keeping,
}

pub(crate) enum Item {
    Assign {
        target: ExprId,
        value: ExprId,
        strength: Option<DriveStrength>,
    },
    Instance(Instance),
    /// `edges` lists whether each edge rises, and of what. A level-sensitive block has `levels`, or for `@*` neither.
    Always {
        keyword: Span,
        edges: Vec<(bool, ExprId)>,
        levels: Vec<ExprId>,
        body: Statement,
    },
    Initial(Statement),
}

pub(crate) struct Instance {
    pub(crate) module: Name,
    pub(crate) is_primitive: bool,
    pub(crate) name: Option<Name>,
    pub(crate) array: Option<Bounds>,
    pub(crate) strength: Option<DriveStrength>,
    pub(crate) parameters: Vec<Argument>,
    /// Whether its one parameter is written like a delay, as in `#1`.
    pub(crate) may_be_delayed: bool,
    /// In [`File::connections`].
    pub(crate) connections: Range<usize>,
}

/// `.name(value)`, or a value by position. Either may be empty.
#[derive(Clone, Copy)]
pub(crate) struct Argument {
    pub(crate) name: Option<Name>,
    pub(crate) value: Option<ExprId>,
}

pub(crate) enum Statement {
    Block(Vec<Statement>),
    If { condition: ExprId, then: Box<Statement>, otherwise: Box<Statement> },
    Assign { target: ExprId, value: ExprId, is_blocking: bool },
}

impl Statement {
    const NOTHING: Self = Self::Block(Vec::new());

    /// Whether it assigns nothing.
    pub(crate) fn is_empty(&self) -> bool {
        matches!(self, Self::Block(statements) if statements.is_empty())
    }
}

pub(crate) enum Expr {
    Name(Symbol),
    /// An integer or a string.
    Number(Box<Number>),
    /// A real number, which only a parameter may be.
    Real,
    Call(SystemFunction, ExprId),
    Index(Symbol, ExprId),
    Slice(Symbol, Bounds),
    /// `[base +: width]` or `[base -: width]`.
    Part {
        name: Symbol,
        base: ExprId,
        width: ExprId,
        is_upward: bool,
    },
    Concatenation(Box<[ExprId]>),
    Replication(ExprId, ExprId),
    Unary(Operator, ExprId),
    /// Operators of one precedence, applied from the left. A list, since sums of products get long.
    Chain(ExprId, Box<[(Operator, ExprId)]>),
    Conditional {
        condition: ExprId,
        then: ExprId,
        otherwise: ExprId,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SystemFunction {
    Signed,
    Unsigned,
    Clog2,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operator {
    Invert,
    LogicalNot,
    And,
    Nand,
    Or,
    Nor,
    Xor,
    Xnor,
    LogicalAnd,
    LogicalOr,
    Equal,
    NotEqual,
    /// `===`.
    Identical,
    NotIdentical,
    ShiftLeft,
    ShiftRight,
    /// `>>>`.
    ArithmeticShiftRight,
    Plus,
    Minus,
    Times,
    Divide,
    Remainder,
    Power,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// The error for `what`, which only synthesis can turn into gates.
pub(crate) fn behavioural(what: &str, span: Span) -> Diagnostic {
    Diagnostic::new(BEHAVIOURAL, format!("{what} {IS_RTL}")).at(span).help(format!("synthesize it first: {SYNTHESIZE}"))
}

/// Whether it is an error of [`behavioural`], or about a macro that only a full preprocessor expands.
pub(crate) fn is_behavioural(diagnostic: &Diagnostic) -> bool {
    diagnostic.code == BEHAVIOURAL && diagnostic.message.contains(IS_RTL)
        || diagnostic.message.ends_with(TAKES_ARGUMENTS)
}

/// The error for a construct that is not modelled, and that synthesis does not help with.
fn unsupported(message: &str, span: Span, help: &str) -> Box<Diagnostic> {
    Box::new(Diagnostic::new(BEHAVIOURAL, message).at(span).help(help))
}
