//! The outline of a file: modules with their ports and instances, or the fields of a project.

use std::collections::BTreeMap;

use faultlens_queries::netlist::Design;
use faultlens_queries::syntax::Span;
use lsp_types::{DocumentSymbol, DocumentSymbolResponse, Location, SymbolInformation, SymbolKind};

use super::View;
use crate::commands::lsp::Client;
use crate::project::{self, Project};

/// A name, what it is, and its icon.
type Item<'a> = (&'a str, &'a str, SymbolKind);

pub(super) fn answer(view: &View, client: Client) -> Option<DocumentSymbolResponse> {
    let mut outline: Vec<DocumentSymbol> = Vec::new();
    for (span, (name, detail, kind)) in items(view, client) {
        let Some(range) = view.range(span) else { continue };
        #[expect(deprecated, reason = "the struct has no constructor")]
        let symbol = DocumentSymbol {
            name: name.to_owned(),
            detail: Some(detail.to_owned()),
            kind,
            tags: None,
            deprecated: None,
            range,
            selection_range: range,
            children: (kind == SymbolKind::MODULE).then(Vec::new),
        };
        match outline.last_mut() {
            Some(DocumentSymbol { children: Some(children), range: whole, .. }) if kind != SymbolKind::MODULE => {
                whole.end = range.end;
                children.push(symbol);
            }
            _ => outline.push(symbol),
        }
    }
    Some(if client.nests_symbols { outline.into() } else { flatten(view, &outline).into() })
}

/// In the order of the source, and once however many instances a module has.
fn items<'a>(view: &View<'a>, client: Client) -> BTreeMap<Span, Item<'a>> {
    let (design, file): (&Design, _) = (&view.snapshot.design, view.file());
    let text: &str = file.text.as_str();
    if Project::is_project_file(&file.path) {
        let strings = project::ron::strings(text).filter(|range| !range.is_empty());
        return strings
            .map(|range| (Span::new(file.id, range.clone()), (&text[range], "", SymbolKind::STRING)))
            .collect();
    }
    let ports = design
        .netlist
        .ports
        .iter()
        .map(|port| (port.span, (port.name.as_str(), port.direction.keyword(), SymbolKind::INTERFACE)));
    let cells = design.netlist.instances.iter().map(|one| {
        let kind: SymbolKind = if one.cell.storage.is_empty() { SymbolKind::FUNCTION } else { SymbolKind::VARIABLE };
        (one.span, (one.name[one.block_len..].trim_start_matches('/'), one.cell.name.as_str(), kind))
    });
    let instances = design.map.instances.iter().map(|one| {
        (one.span, (one.name.rsplit('/').next().unwrap_or(&one.name), one.module.as_str(), client.instance_kind()))
    });
    let modules = design.map.modules.iter().map(|one| (one.span, (one.name.as_str(), "module", SymbolKind::MODULE)));
    let all = ports.chain(cells).chain(instances).chain(modules).filter(|(_, (name, ..))| !name.is_empty());
    all.filter_map(|(span, item)| Some((span.filter(|span| span.file == file.id)?, item))).collect()
}

fn flatten(view: &View, outline: &[DocumentSymbol]) -> Vec<SymbolInformation> {
    let uri = view.documents.uri(&view.file().path);
    #[expect(deprecated, reason = "the struct has no constructor")]
    let flat = |symbol: &DocumentSymbol, parent: Option<&DocumentSymbol>| SymbolInformation {
        name: symbol.name.clone(),
        kind: symbol.kind,
        tags: None,
        deprecated: None,
        location: Location::new(uri.clone(), symbol.range),
        container_name: parent.map(|parent| parent.name.clone()),
    };
    let with_children = |symbol: &DocumentSymbol| -> Vec<SymbolInformation> {
        let children = symbol.children.iter().flatten().map(|child| flat(child, Some(symbol)));
        std::iter::once(flat(symbol, None)).chain(children).collect()
    };
    outline.iter().flat_map(with_children).collect()
}
