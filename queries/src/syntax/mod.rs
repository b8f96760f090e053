//! File contents to syntax trees.
//!
//! `parse` and `parse_liberty` run again when their file's bytes change, and for no other reason.
//! `parse_verilog` also depends on the files that it includes and on the macros defined before it.

pub(crate) mod aiger;
pub(crate) mod annotation;
pub(crate) mod bench;
pub(crate) mod blif;
mod decode;
mod diagnostic;
mod format;
pub(crate) mod liberty;
pub mod limits;
mod source;
pub(crate) mod verilog;
pub(crate) mod yosys;

use std::sync::Arc;

pub use decode::decode_text;
pub(crate) use diagnostic::Problems;
pub use diagnostic::{Code, Diagnostic, Label, Severity, nearest_name};
pub use format::Format;
pub use source::{FileId, Span};

use crate::db::Db;

const UNREADABLE: Code = Code("E0103");

#[salsa::input]
pub(crate) struct SourceFile {
    #[returns(copy)]
    pub(crate) id: FileId,
    #[returns(deref)]
    pub(crate) name: String,
    pub(crate) bytes: Arc<[u8]>,
}

/// A tree, with all that is wrong with its text. The tree leaves out what could not be read.
pub(crate) struct Parsed<T> {
    pub(crate) tree: T,
    pub(crate) diagnostics: Vec<Diagnostic>,
}

impl<T> Parsed<T> {
    fn map<U>(self, wrap: impl FnOnce(T) -> U) -> Parsed<U> {
        Parsed { tree: wrap(self.tree), diagnostics: self.diagnostics }
    }
}

/// A netlist in one of the formats that need no other file.
pub(crate) enum Tree {
    Bench(bench::File),
    Blif(Vec<blif::Model>),
    Aiger(Box<aiger::File>),
    Yosys(yosys::File),
    Unread,
}

/// The text that a file's spans count bytes in. It is empty for a binary or an unreadable file.
pub(crate) fn text(db: &dyn Db, file: SourceFile) -> &Arc<str> {
    &decoded(db, file).text
}

/// Why the file has no text, if it could not be unpacked or decoded.
pub(crate) fn unreadable(db: &dyn Db, file: SourceFile) -> Option<Diagnostic> {
    let reason: &str = decoded(db, file).error.as_deref()?;
    Some(
        Diagnostic::new(UNREADABLE, format!("cannot read {}: {reason}", file.name(db)))
            .at(Span::new(file.id(db), 0..0))
            .help("check that the file is complete, and that it is text, plain or packed with gzip"),
    )
}

/// The format of a file, or why it is neither a netlist nor a library.
pub(crate) fn format(db: &dyn Db, file: SourceFile) -> Result<Format, Diagnostic> {
    match unreadable(db, file) {
        Some(error) => Err(error),
        None if decoded(db, file).binary.is_some() => Ok(Format::Aiger),
        None => format::detect(file.id(db), file.name(db), text(db, file)),
    }
}

#[salsa::tracked(no_eq)]
fn decoded(db: &dyn Db, file: SourceFile) -> decode::Decoded {
    decode::decode(file.bytes(db))
}

#[salsa::tracked(no_eq)]
pub(crate) fn parse(db: &dyn Db, file: SourceFile) -> Parsed<Tree> {
    let (id, text): (FileId, &str) = (file.id(db), text(db, file));
    match format(db, file) {
        Ok(Format::Bench) => bench::parse(id, text).map(Tree::Bench),
        Ok(Format::Blif) => blif::parse(id, text).map(Tree::Blif),
        Ok(Format::YosysJson) => whole(yosys::parse(id, text).map(Tree::Yosys)),
        Ok(Format::Aiger) => {
            let bytes: &[u8] = decoded(db, file).binary.as_deref().unwrap_or(text.as_bytes());
            whole(aiger::parse(id, bytes).map(|file| Tree::Aiger(Box::new(file))))
        }
        Ok(Format::Verilog | Format::Liberty) | Err(_) => Parsed { tree: Tree::Unread, diagnostics: Vec::new() },
    }
}

/// The result of a parser that stops at its first error.
fn whole(result: Result<Tree, Diagnostic>) -> Parsed<Tree> {
    match result {
        Ok(tree) => Parsed { tree, diagnostics: Vec::new() },
        Err(error) => Parsed { tree: Tree::Unread, diagnostics: vec![error] },
    }
}

#[salsa::tracked(no_eq)]
pub(crate) fn parse_liberty(db: &dyn Db, file: SourceFile) -> Parsed<liberty::Group> {
    liberty::parse(file.id(db), text(db, file))
}
