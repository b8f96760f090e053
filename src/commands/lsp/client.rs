//! What the editor has said that it can do. The server uses nothing optional beyond that.

use lsp_types::SymbolKind;
use serde_json::Value;

use super::markup::Markup;

/// Read field by field, so that an odd value elsewhere does no harm.
#[derive(Clone, Copy)]
pub(super) struct Client {
    pub(super) shows_progress: bool,
    pub(super) refreshes_hints: bool,
    pub(super) nests_symbols: bool,
    pub(super) shows_related_places: bool,
    /// The symbol kinds of the first protocol need no asking, and this is the only later one that we use.
    knows_objects: bool,
    pub(super) hover_markup: Markup,
}

impl Client {
    /// `params` are those of `initialize`.
    pub(super) fn of(params: &Value) -> Self {
        let get = |capability: &str| params["capabilities"].pointer(capability);
        let has = |capability: &str| get(capability) == Some(&Value::Bool(true));
        let list = |capability: &str| get(capability).and_then(Value::as_array).into_iter().flatten();
        let markup = |format: &Value| match format.as_str()? {
            "markdown" => Some(Markup::Markdown),
            "plaintext" => Some(Markup::Plain),
            _ => None,
        };
        Self {
            shows_progress: has("/window/workDoneProgress"),
            refreshes_hints: has("/workspace/inlayHint/refreshSupport"),
            nests_symbols: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            shows_related_places: has("/textDocument/publishDiagnostics/relatedInformation"),
            knows_objects: list("/textDocument/documentSymbol/symbolKind/valueSet")
                .any(|kind| *kind == serde_json::json!(SymbolKind::OBJECT)),
            // The list is in the order of preference.
            hover_markup: list("/textDocument/hover/contentFormat").find_map(markup).unwrap_or(Markup::Plain),
        }
    }

    /// The icon of an instance of a module.
    pub(super) fn instance_kind(self) -> SymbolKind {
        if self.knows_objects { SymbolKind::OBJECT } else { SymbolKind::FIELD }
    }
}
