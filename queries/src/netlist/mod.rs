//! Syntax trees to a [`Design`].
//!
//! `read_design` runs again after any edit, since spans move. `design_logic` drops names and spans, so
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
pub(crate) mod observation;
pub(crate) mod open;
mod options;
mod origin;
mod partial;
mod read;
mod rtl;
mod stuck;
mod ties;
pub(crate) mod wording;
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
pub(crate) use function::COLUMNS;
pub use function::{Algebra, Bitwise, Formula, Function, Primitive, Term};
pub use logic::{ComponentId, Driver, Flop, FunctionId, Init, Logic, NetId};
pub(crate) use model::MODEL_WARNINGS;
pub use options::{ModelOptions, ModelSettings, PowerUp, split_level};
pub use origin::{Origin, Origins, Selector};
pub(crate) use partial::Ternary;
pub use rtl::{Rtl, RtlFiles, Synthesized, is_module_called};
pub use stuck::{Line, LineId, LineKind, StuckFaults, StuckId};
pub use ties::{Tie, Ties};

use self::library::Library;
use self::origin::Annotations;
use self::read::Definition;
use self::rtl::{Outline, Relocation};
use crate::db::Db;
use crate::syntax::verilog::{self, Included, Macros};
use crate::syntax::{self, Code, Diagnostic, FileId, Format, Parsed, Problems, SourceFile, Span, Tree};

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
    /// With its sources.
    #[default]
    pub(crate) synthesized: Option<(Synthesized, Vec<SourceFile>)>,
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

pub(crate) fn elaborate(db: &dyn Db, project: Project) -> &Elaboration {
    &read_design(db, project).0
}

/// Those of the design of [`elaborate`].
pub(crate) fn origins(db: &dyn Db, project: Project) -> &Arc<Origins> {
    &read_design(db, project).1
}

#[salsa::tracked(no_eq)]
fn read_design(db: &dyn Db, project: Project) -> (Elaboration, Arc<Origins>) {
    if project.netlists(db).is_empty() {
        return (Elaboration { design: Some(Arc::default()), ..Elaboration::default() }, Arc::default());
    }
    let (mut problems, mut includes, mut annotations): (Problems, Vec<Include>, Annotations) = Default::default();
    let library: &Library = merged_library(db, project);
    problems.extend(&library.diagnostics);
    let mut definitions: Vec<Definition<'_>> = Vec::new();
    for &file in project.netlists(db) {
        definitions.extend(definitions_in(db, project, file, &mut problems));
        if syntax::format(db, file) == Ok(Format::Verilog) {
            let tree: &verilog::File = &parse_verilog(db, project, file).tree;
            includes.extend(tree.includes.iter().map(|(from, path)| Include { from: *from, path: path.clone() }));
            annotations.add(Arc::clone(&tree.annotations));
        } else if let Tree::Yosys(tree) = &syntax::parse(db, file).tree {
            annotations.add(tree.annotations(file.id(db), syntax::text(db, file)));
        }
    }
    let options: &ModelSettings = project.options(db);
    let first_file = Span::new(project.netlists(db)[0].id(db), 0..0);
    let mut design: Option<Design> = (problems.check())
        .and_then(|()| hierarchy::flatten(definitions, library, options, first_file, &mut problems))
        .and_then(|flattened| model::build(flattened, options, &mut problems));
    let mut diagnostics: Vec<Diagnostic> = problems.finish();

    let is_open = |netlist: FileId| project.netlists(db).iter().any(|file| file.id(db) == netlist);
    let mut origins: Option<Origins> = None;
    if let Some((synthesized, sources)) = project.synthesized(db).as_ref().filter(|(one, _)| is_open(one.netlist)) {
        for &file in sources {
            annotations.add_source(file.name(db), file.id(db), Arc::clone(syntax::text(db, file)));
        }
        let relocation = Relocation { netlist: synthesized.netlist, annotations: &annotations };
        diagnostics.iter_mut().for_each(|diagnostic| relocation.diagnostic(diagnostic));
        diagnostics.extend_from_slice(&synthesized.warnings);
        if let Some(design) = &mut design {
            relocation.design(design, origins.insert(Origins::detached(design, &annotations)));
            design.assumptions.splice(0..0, synthesized.assumptions.iter().cloned());
        }
    }
    let design: Option<Arc<Design>> = design.map(Arc::new);
    let origins: Origins = origins.unwrap_or_else(|| Origins::new(design.clone().unwrap_or_default(), annotations));
    (Elaboration { design, diagnostics, includes }, Arc::new(origins))
}

fn definitions_in<'db>(
    db: &'db dyn Db,
    project: Project,
    file: SourceFile,
    problems: &mut Problems,
) -> Vec<Definition<'db>> {
    match syntax::format(db, file) {
        Err(error) => problems.push(error),
        Ok(Format::Liberty) => problems.push(wrong_kind(db, file, "a library, not a netlist", "pass it with --lib")),
        Ok(Format::Verilog) => {
            let Parsed { tree, diagnostics } = parse_verilog(db, project, file);
            problems.extend(diagnostics);
            return read::verilog::definitions(tree).collect();
        }
        Ok(_) => {
            let Parsed { tree, diagnostics } = syntax::parse(db, file);
            problems.extend(diagnostics);
            let source = read::FileText { id: file.id(db), name: file.name(db), text: syntax::text(db, file) };
            return read::definitions(source, tree, problems);
        }
    }
    Vec::new()
}

/// Whether the open files are refused for being RTL.
pub(crate) fn needs_synthesis(db: &dyn Db, project: Project) -> bool {
    let Elaboration { design: None, diagnostics, .. } = elaborate(db, project) else { return false };
    // Our parser knows too little of RTL to say that such a file is wrong.
    let is_unread = |&file: &SourceFile| {
        let problems: &[Diagnostic] = &parse_verilog(db, project, file).diagnostics;
        let is_garbled = || problems.iter().any(|one| one.code == verilog::BAD_SYNTAX);
        problems.iter().any(Diagnostic::is_error)
            && (is_behavioural(db, project, file)
                || file.name(db).to_ascii_lowercase().ends_with(".sv")
                || is_garbled() && syntax::text(db, file).contains("always"))
    };
    let sources = project.netlists(db).iter().filter(|&&file| syntax::format(db, file) == Ok(Format::Verilog));
    diagnostics.iter().any(verilog::is_behavioural) || { sources }.any(is_unread)
}

fn is_behavioural(db: &dyn Db, project: Project, file: SourceFile) -> bool {
    let Parsed { tree, diagnostics } = parse_verilog(db, project, file);
    tree.modules.iter().flat_map(|module| &module.unsupported).chain(diagnostics).any(verilog::is_behavioural)
}

pub(crate) fn rtl(db: &dyn Db, project: Project, choice: RtlFiles) -> Rtl {
    let (library, refusals) = (merged_library(db, project), &elaborate(db, project).diagnostics);
    let outline = |&file: &SourceFile| {
        let is_verilog: bool = syntax::format(db, file) == Ok(Format::Verilog);
        let is_here = |error: &&Diagnostic| error.span.is_some_and(|span| span.file == file.id(db));
        let is_refused: bool = refusals.iter().filter(is_here).any(verilog::is_behavioural);
        let is_behavioural: bool = is_verilog && (is_refused || is_behavioural(db, project, file));
        let definitions: Vec<Definition<'_>> = definitions_in(db, project, file, &mut Problems::default());
        Outline { file: file.id(db), is_verilog, is_behavioural, definitions }
    };
    let outlines: Vec<Outline<'_>> = project.netlists(db).iter().map(outline).collect();
    let (files, cells, models): (Vec<FileId>, Vec<Span>, Vec<String>) = rtl::choose(&outlines, library, choice);
    let libraries = project.libraries(db).iter().map(|file| file.id(db));
    Rtl { files, libraries: libraries.filter(|&id| cells.iter().any(|span| span.file == id)).collect(), models }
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

/// The stuck-at faults of the design, or what is wrong with it.
#[salsa::tracked(no_eq)]
pub(crate) fn stuck_faults(db: &dyn Db, project: Project) -> Result<Arc<StuckFaults>, Vec<Diagnostic>> {
    let Elaboration { design, diagnostics, .. } = elaborate(db, project);
    StuckFaults::of(design.as_ref().ok_or_else(|| diagnostics.clone())?, project.options(db)).map(Arc::new)
}

/// The design of a `.bench` text.
#[cfg(test)]
pub(crate) fn design_of(bench: &str) -> Arc<Design> {
    let db = crate::db::Database::new();
    let file = SourceFile::new(&db, FileId::new(0), "t.bench".to_owned(), bench.as_bytes().into());
    let project = Project::new(&db, vec![file], Vec::new(), Vec::new(), ModelSettings::default());
    elaborate(&db, project).design.clone().unwrap()
}
