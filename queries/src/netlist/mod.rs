//! Syntax trees to a [`Design`].
//!
//! `elaborate` runs again after any edit, since spans move. `design_logic` drops names and spans, so
//! what depends on it alone runs again only when the circuit itself changes.

mod builder;
mod canonical;
mod cell;
mod design;
mod flat;
mod function;
pub mod harden;
mod hierarchy;
pub(crate) mod instrument;
mod library;
mod logic;
mod model;
pub(crate) mod open;
mod options;
mod partial;
mod read;
mod ties;
mod wording;
pub mod write;

use std::sync::Arc;

pub use builder::{Built, CombinationalLoop, LogicBuilder};
pub use cell::{
    Behaviour, CellOutput, CellPin, CellType, ConditionalLeakage, Conflict, Expression, Operand, PinRole, Storage,
    Trigger,
};
pub use design::{
    ComponentInfo, ComponentKind, Design, Direction, HeldInput, InstanceInfo, ModuleInfo, NetName, Pin, Port, SourceMap,
};
pub use flat::{Connection, Instance, Level, Netlist, NetlistPort, PortDirection, Role, WireId, WireName};
pub use function::{Algebra, Bitwise, Formula, Function, Primitive, Term};
pub use logic::{ComponentId, Driver, Flop, FunctionId, Init, Logic, NetId};
pub(crate) use model::MODEL_WARNINGS;
pub use options::{ModelOptions, ModelSettings, PowerUp, split_level};
pub use ties::{Tie, Ties};

use self::library::Library;
use self::read::Definition;
use crate::db::Db;
use crate::syntax::verilog::{self, Included, Macros};
use crate::syntax::{self, Code, Diagnostic, FileId, Format, Parsed, Problems, SourceFile, Span};

const WRONG_KIND_OF_FILE: Code = Code("E0107");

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
    pub(crate) options: ModelSettings,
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
    if project.netlists(db).is_empty() {
        return Elaboration { design: Some(Arc::default()), ..Elaboration::default() };
    }
    let (mut problems, mut includes): (Problems, Vec<Include>) = Default::default();
    let library: &Library = merged_library(db, project);
    problems.extend(&library.diagnostics);
    let mut definitions: Vec<Definition<'_>> = Vec::new();
    for &file in project.netlists(db) {
        match syntax::format(db, file) {
            Err(error) => problems.push(error),
            Ok(Format::Liberty) => {
                problems.push(wrong_kind(db, file, "a library, not a netlist", "pass it with --lib"))
            }
            Ok(Format::Verilog) => {
                let Parsed { tree, diagnostics } = parse_verilog(db, project, file);
                problems.extend(diagnostics);
                includes.extend(tree.includes.iter().map(|(from, path)| Include { from: *from, path: path.clone() }));
                definitions.extend(read::verilog::definitions(tree));
            }
            Ok(_) => {
                let Parsed { tree, diagnostics } = syntax::parse(db, file);
                problems.extend(diagnostics);
                let source = read::Source { id: file.id(db), name: file.name(db), text: syntax::text(db, file) };
                definitions.extend(read::definitions(source, tree, &mut problems));
            }
        }
    }
    let options: &ModelSettings = project.options(db);
    let first_file = Span::new(project.netlists(db)[0].id(db), 0..0);
    let design: Option<Design> = (problems.check())
        .and_then(|()| hierarchy::flatten(definitions, library, options, first_file, &mut problems))
        .and_then(|flattened| model::build(flattened, options, &mut problems));
    Elaboration { design: design.map(Arc::new), diagnostics: problems.finish(), includes }
}

#[salsa::tracked(no_eq)]
fn parse_verilog(db: &dyn Db, project: Project, file: SourceFile) -> Parsed<verilog::File> {
    let find_include = |from: FileId, path: &str| -> Included {
        let answer = project.includes(db).iter().find(|(include, _)| include.from == from && include.path == path);
        let Some(&(_, Some(included))) = answer else { return Included::Missing };
        match syntax::unreadable(db, included) {
            Some(error) => Included::Unreadable(error),
            None => Included::Text(included.id(db), Arc::clone(syntax::text(db, included))),
        }
    };
    let macros: Macros = macros_before(db, project, file).clone();
    verilog::parse(file.id(db), Arc::clone(syntax::text(db, file)), macros, &find_include)
}

/// The macros that a file sees. It is a query so that an edit of one file parses no other again.
#[salsa::tracked]
fn macros_before(db: &dyn Db, project: Project, file: SourceFile) -> Macros {
    let files: &[SourceFile] = project.netlists(db);
    let earlier: &[SourceFile] = &files[..files.iter().position(|&other| other == file).unwrap_or(0)];
    match earlier.iter().rfind(|&&other| syntax::format(db, other) == Ok(Format::Verilog)) {
        Some(&previous) => parse_verilog(db, project, previous).tree.macros.clone(),
        None => {
            project.options(db).defines.iter().map(|(name, text)| (name.clone(), Some(text.as_str().into()))).collect()
        }
    }
}

/// The cells of all libraries. No edit of a netlist reaches it.
#[salsa::tracked(no_eq)]
fn merged_library(db: &dyn Db, project: Project) -> Library {
    Library::merge(project.libraries(db).iter().map(|&file| library_of(db, file)))
}

#[salsa::tracked(no_eq)]
fn library_of(db: &dyn Db, file: SourceFile) -> Library {
    let diagnostics: Vec<Diagnostic> = match syntax::format(db, file) {
        Err(error) => vec![error],
        Ok(Format::Liberty) => match syntax::parse_liberty(db, file) {
            Parsed { tree, diagnostics } if diagnostics.is_empty() => {
                return Library::read(syntax::text(db, file), tree);
            }
            Parsed { diagnostics, .. } => diagnostics.clone(),
        },
        Ok(_) => vec![wrong_kind(db, file, "a netlist, not a Liberty library", "name it without --lib")],
    };
    Library::broken(diagnostics)
}

/// Every cell of the project's libraries, in the order of the files.
pub(crate) fn library_cells(db: &dyn Db, project: Project) -> &[Arc<CellType>] {
    &merged_library(db, project).cells
}

fn wrong_kind(db: &dyn Db, file: SourceFile, what: &str, help: &str) -> Diagnostic {
    Diagnostic::new(WRONG_KIND_OF_FILE, format!("{} is {what}", file.name(db)))
        .at(Span::new(file.id(db), 0..0))
        .help(help)
}

/// The design's logic, empty while the design has errors.
#[salsa::tracked]
pub(crate) fn design_logic(db: &dyn Db, project: Project) -> Arc<Logic> {
    elaborate(db, project).design.as_ref().map(|design| Arc::clone(&design.logic)).unwrap_or_default()
}
