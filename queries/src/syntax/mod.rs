//! File contents to syntax trees.
//!
//! `parse` runs again when its file's bytes change, and for no other reason.

pub(crate) mod bench;
mod diagnostic;
mod source;

use std::sync::Arc;

pub use diagnostic::{Code, Diagnostic, Label, Severity, nearest_name};
pub use source::{FileId, Span};

use crate::db::Db;

#[salsa::input]
pub(crate) struct SourceFile {
    #[returns(copy)]
    pub(crate) id: FileId,
    #[returns(deref)]
    pub(crate) name: String,
    pub(crate) bytes: Arc<[u8]>,
}

/// The text that a file's spans count bytes in.
#[salsa::tracked]
pub(crate) fn text(db: &dyn Db, file: SourceFile) -> Arc<str> {
    String::from_utf8_lossy(file.bytes(db)).into()
}

#[salsa::tracked(no_eq)]
pub(crate) fn parse(db: &dyn Db, file: SourceFile) -> (Vec<bench::Line>, Vec<Diagnostic>) {
    bench::parse(file.id(db), text(db, file))
}
