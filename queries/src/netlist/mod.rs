//! Syntax trees to a [`Design`].
//!
//! `elaborate` runs again after any edit, since spans move. `design_logic` drops names and spans, so
//! what depends on it alone runs again only when the circuit itself changes.

mod builder;
mod canonical;
mod design;
mod from_bench;
mod function;
pub mod harden;
mod logic;
mod options;

use std::sync::Arc;

pub use builder::{Built, CombinationalLoop, LogicBuilder};
pub use design::{
    CellType, ComponentInfo, ComponentKind, ConditionalLeakage, Design, Direction, NetName, Pin, Port, SourceMap,
};
pub use function::{Algebra, Bitwise, Formula, Function, Primitive, Term};
pub use logic::{ComponentId, Driver, Flop, FunctionId, Init, Logic, NetId};
pub use options::{ModelOptions, PowerUp};

use crate::db::Db;
use crate::syntax::{self, Diagnostic, FileId, SourceFile};

/// The files and choices that make one design.
#[salsa::input]
pub(crate) struct Project {
    #[returns(deref)]
    pub(crate) netlists: Vec<SourceFile>,
    #[returns(deref)]
    pub(crate) libraries: Vec<SourceFile>,
    /// The file that answers each include, or `None` where there is no such file.
    #[returns(deref)]
    pub(crate) includes: Vec<(Include, Option<SourceFile>)>,
    pub(crate) options: ModelOptions,
}

/// A request by one file for another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Include {
    pub from: FileId,
    /// The path as written.
    pub path: String,
}

/// What reading a project gave.
#[derive(Clone, Debug, Default)]
pub struct Elaboration {
    /// `None` exactly when `diagnostics` has an error.
    pub design: Option<Arc<Design>>,
    pub diagnostics: Vec<Diagnostic>,
    /// Every include met so far. Answer the new ones with [`crate::Session::set_include`] and ask again.
    pub includes: Vec<Include>,
}

#[salsa::tracked(no_eq)]
pub(crate) fn elaborate(db: &dyn Db, project: Project) -> Elaboration {
    let Some(&file) = project.netlists(db).first() else {
        return Elaboration { design: Some(Arc::default()), ..Elaboration::default() };
    };
    let (lines, diagnostics) = syntax::parse(db, file);
    let mut elaboration = Elaboration { diagnostics: diagnostics.clone(), ..Elaboration::default() };
    if diagnostics.is_empty() {
        match from_bench::elaborate(syntax::text(db, file), lines, project.options(db)) {
            Ok(design) => elaboration.design = Some(Arc::new(design)),
            Err(error) => elaboration.diagnostics.push(error),
        }
    }
    elaboration
}

/// The design's logic, empty while the design has errors.
#[salsa::tracked]
pub(crate) fn design_logic(db: &dyn Db, project: Project) -> Arc<Logic> {
    elaborate(db, project).design.as_ref().map(|design| Arc::clone(&design.logic)).unwrap_or_default()
}
