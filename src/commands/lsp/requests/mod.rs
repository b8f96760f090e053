//! One file for each request. All of them read a [`View`], and none computes anything about the circuit.

mod definition;
mod hover;
mod inlay_hints;
mod references;
mod subject;
mod symbols;

use std::ops::Range;
use std::path::Path;

use faultlens_queries::syntax::Span;
use lsp_types::request::{DocumentSymbolRequest, GotoDefinition, HoverRequest, InlayHintRequest, References, Request};
use lsp_types::{Location, Position};
use serde_json::Value;

use super::Client;
use super::documents::Documents;
use super::snapshot::{File, Snapshot};
use super::text::{Shift, Text};

/// `None` for an unknown method. Without a view, the file belongs to no design and every answer is null.
pub(super) fn answer(
    method: &str,
    params: Value,
    view: Option<&View>,
    client: Client,
) -> Option<serde_json::Result<Value>> {
    fn with<R: Request>(
        params: Value,
        view: Option<&View>,
        handler: impl FnOnce(&View, R::Params) -> R::Result,
    ) -> serde_json::Result<Value> {
        let params: R::Params = serde_json::from_value(params)?;
        serde_json::to_value(view.map(|view| handler(view, params)))
    }
    Some(match method {
        HoverRequest::METHOD => {
            with::<HoverRequest>(params, view, |view, params| hover::answer(view, params, client.hover_markup))
        }
        GotoDefinition::METHOD => with::<GotoDefinition>(params, view, definition::answer),
        References::METHOD => with::<References>(params, view, references::answer),
        InlayHintRequest::METHOD => with::<InlayHintRequest>(params, view, inlay_hints::answer),
        DocumentSymbolRequest::METHOD => {
            with::<DocumentSymbolRequest>(params, view, |view, _| symbols::answer(view, client))
        }
        _ => return None,
    })
}

/// A snapshot, seen from one file of the editor, whose buffers may have moved on since.
pub(super) struct View<'a> {
    snapshot: &'a Snapshot,
    documents: &'a Documents,
    /// In the order of the snapshot's files.
    files: Vec<Tracked<'a>>,
    current: usize,
}

struct Tracked<'a> {
    file: &'a File,
    /// The text that the editor has, and how the snapshot's offsets lie in it.
    buffer: Option<(&'a Text, Shift)>,
}

impl<'a> View<'a> {
    pub(super) fn new(snapshot: &'a Snapshot, documents: &'a Documents, path: &Path) -> Option<Self> {
        let track = |file: &'a File| Tracked {
            file,
            buffer: documents.get(&file.path).map(|open| (&*open.text, Shift::between(&file.text, &open.text))),
        };
        let current: usize = snapshot.files.iter().position(|file| file.path == path)?;
        Some(Self { snapshot, documents, files: snapshot.files.iter().map(track).collect(), current })
    }

    /// The file that the request is about.
    fn file(&self) -> &'a File {
        self.files[self.current].file
    }

    /// Where a position of the editor lies in the snapshot's text, unless it has been typed since.
    fn offset(&self, position: Position) -> Option<usize> {
        match self.files[self.current].buffer {
            Some((text, shift)) => {
                let offset: usize = text.offset(position);
                shift.reversed().apply(offset..offset).map(|range| range.start)
            }
            None => Some(self.file().text.offset(position)),
        }
    }

    /// Where a span lies in the editor's text, unless it has been edited since.
    fn range(&self, span: Span) -> Option<lsp_types::Range> {
        let tracked: &Tracked = self.files.iter().find(|tracked| tracked.file.id == span.file)?;
        let bytes: Range<usize> = span.range();
        match tracked.buffer {
            Some((text, shift)) => shift.apply(bytes).map(|bytes| text.range(bytes)),
            None => Some(tracked.file.text.range(bytes)),
        }
    }

    /// Each place once, in the order of the source.
    fn locations(&self, spans: impl IntoIterator<Item = Span>) -> Vec<Location> {
        let mut spans: Vec<Span> = spans.into_iter().collect();
        spans.sort_unstable();
        spans.dedup();
        let location = |span: Span| {
            Some(Location::new(self.documents.uri(&self.snapshot.file(span.file)?.path), self.range(span)?))
        };
        spans.into_iter().filter_map(location).collect()
    }
}
