//! The editor's open buffers, and how it names files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use lsp_types::{DidChangeTextDocumentParams, TextDocumentItem, Uri};

use super::text::Text;
use crate::output::text::uri_path;
use crate::workspace::{Buffers, canonical};

/// By canonical path. A clone shares the texts.
#[derive(Clone, Default)]
pub(super) struct Documents(BTreeMap<PathBuf, Document>);

#[derive(Clone)]
pub(super) struct Document {
    /// As the editor spells it.
    uri: Uri,
    pub(super) version: i32,
    pub(super) text: Arc<Text>,
}

impl Documents {
    pub(super) fn open(&mut self, item: TextDocumentItem) {
        if let Some(path) = path_of(&item.uri) {
            self.0.insert(path, Document { uri: item.uri, version: item.version, text: Text::new(item.text).into() });
        }
    }

    pub(super) fn change(&mut self, params: DidChangeTextDocumentParams) {
        let Some(document) = path_of(&params.text_document.uri).and_then(|path| self.0.get_mut(&path)) else { return };
        document.version = params.text_document.version;
        for change in params.content_changes {
            document.text = Arc::new(match change.range {
                Some(range) => document.text.edited(range, &change.text),
                None => Text::new(change.text),
            });
        }
    }

    pub(super) fn close(&mut self, uri: &Uri) {
        self.0.retain(|_, document| document.uri != *uri);
    }

    pub(super) fn get(&self, path: &Path) -> Option<&Document> {
        self.0.get(path)
    }

    pub(super) fn paths(&self) -> impl Iterator<Item = &Path> {
        self.0.keys().map(PathBuf::as_path)
    }

    pub(super) fn buffers(&self) -> Buffers {
        self.0.iter().map(|(path, document)| (path.clone(), document.text.bytes())).collect()
    }

    /// The editor's own name for an open file, which may lead through a link.
    pub(super) fn uri(&self, path: &Path) -> Uri {
        self.get(path).map_or_else(|| uri_of(path), |document| document.uri.clone())
    }
}

/// `None` for what is no file, such as an old revision that the editor shows.
pub(super) fn path_of(uri: &Uri) -> Option<PathBuf> {
    if !uri.scheme()?.eq_lowercase("file") {
        return None;
    }
    let path = uri.path().as_estr().decode().into_string_lossy();
    Some(canonical(Path::new(if cfg!(windows) { path.trim_start_matches('/') } else { &path })))
}

pub(super) fn uri_of(path: &Path) -> Uri {
    let encoded: String = uri_path(path);
    format!("file:///{}", encoded.trim_start_matches('/')).parse().expect("all else is escaped")
}
