//! What the cursor is on.
//!
//! A place in a module stands for one thing in each of its instances, so every subject is a list.
//! The searches are linear: that takes a millisecond for 100,000 cells, and no edit has an index to rebuild.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};

use faultlens_queries::netlist::{ComponentId, Design, Netlist, WireId, split_level};
use faultlens_queries::syntax::Span;
use lsp_types::Position;

use super::View;
use crate::project::{self, Project};
use crate::workspace::canonical;

#[derive(Default)]
pub(super) struct Subject<'a> {
    /// The text that names it.
    pub(super) span: Option<Span>,
    /// Clocks and resets among them.
    pub(super) wires: BTreeSet<WireId>,
    /// Where a line has no instance name, its output stands for both the wire and the component.
    pub(super) components: Vec<ComponentId>,
    /// The name of a module or a cell, at an instance or at the definition.
    pub(super) kind: Option<&'a str>,
    /// A file that the project file names.
    pub(super) file: Option<PathBuf>,
}

impl<'a> View<'a> {
    pub(super) fn subject_at(&self, position: Position) -> Option<Subject<'a>> {
        let offset: usize = self.offset(position)?;
        if Project::is_project_file(&self.file().path) {
            return self.in_project_file(offset);
        }
        self.by_span(offset).or_else(|| self.by_word(offset)).or_else(|| self.by_line(offset))
    }

    fn by_span(&self, offset: usize) -> Option<Subject<'a>> {
        let design: &Design = &self.snapshot.design;
        let netlist: &Netlist = &design.netlist;
        let connections = || netlist.instances.iter().flat_map(|instance| &instance.pins);
        let wires = || {
            let names = netlist.names.iter().map(|name| (name.span, name.wire));
            names.chain(connections().filter_map(|pin| Some((pin.span, pin.wire?))))
        };
        let components = || design.logic.components().map(|id| (design.map.component(id).span, id));
        let kinds = || {
            let cells = netlist
                .instances
                .iter()
                .flat_map(|one| [one.cell_span, one.cell.definition].map(|span| (span, &one.cell.name)));
            let instances =
                design.map.instances.iter().flat_map(|one| [one.module_span, one.span].map(|span| (span, &one.module)));
            cells.chain(instances).chain(design.map.modules.iter().map(|module| (module.span, &module.name)))
        };
        let spans = wires()
            .map(|(span, _)| span)
            .chain(components().map(|(span, _)| span))
            .chain(kinds().map(|(span, _)| span));
        let file = self.file().id;
        let is_here = |span: &Span| span.file == file && span.range().start <= offset && offset <= span.range().end;
        // The end of a name counts too, unless another starts there.
        let span: Option<Span> =
            spans.flatten().filter(is_here).min_by_key(|span| (span.range().end == offset, span.range().len()));
        span?;
        Some(Subject {
            span,
            wires: wires().filter(|(at, _)| *at == span).map(|(_, wire)| wire).collect(),
            components: components().filter(|(at, _)| *at == span).map(|(_, id)| id).collect(),
            kind: kinds().find(|(at, _)| *at == span).map(|(_, name)| name.as_str()),
            file: None,
        })
    }

    /// For the places that leave no span in a flat netlist: port lists, `assign`, and the ports of a module's instance.
    fn by_word(&self, offset: usize) -> Option<Subject<'a>> {
        let design: &Design = &self.snapshot.design;
        let file = self.file().id;
        let starts = design.map.modules.iter().filter_map(|module| Some((module.span?, &module.name)));
        let earlier = starts.filter(|(span, _)| span.file == file && span.range().start <= offset);
        // Synthesis makes a module for each set of parameters, all at one place.
        let place: Option<Span> = earlier.clone().map(|(span, _)| span).max();
        let here = earlier.filter(|&(span, _)| Some(span) == place).map(|(_, name)| name);
        let modules: BTreeSet<&String> = here.chain(place.is_none().then_some(&design.map.top)).collect();
        let instances = design.map.instances.iter().filter(|instance| modules.contains(&instance.module));
        let scopes: BTreeSet<&str> =
            instances.map(|one| one.name.as_str()).chain(modules.contains(&design.map.top).then_some("")).collect();
        let text: &str = self.file().text.as_str();
        words_at(text, offset).find_map(|range| {
            let wires: BTreeSet<WireId> = wires_named(&design.netlist, &text[range.clone()], &scopes);
            (!wires.is_empty()).then(|| Subject { span: Some(Span::new(file, range)), wires, ..Subject::default() })
        })
    }

    /// For RTL: all that was synthesized from the line.
    fn by_line(&self, offset: usize) -> Option<Subject<'a>> {
        let (robustness, file) = (&self.snapshot.analysis.as_ref()?.robustness, self.file());
        let (before, after): (&str, &str) = file.text.as_str().split_at_checked(offset)?;
        let line: Range<usize> =
            before.rfind('\n').map_or(0, |end| end + 1)..offset + after.find('\n').unwrap_or(after.len());
        let is_here = |&id: &ComponentId| {
            let span: Option<Span> = self.snapshot.design.map.component(id).span;
            span.is_some_and(|span| span.file == file.id && line.contains(&span.range().start))
                && robustness.origin(id).span.is_some()
        };
        let components: Vec<ComponentId> = self.snapshot.design.logic.components().filter(is_here).collect();
        (!components.is_empty()).then(|| Subject { components, ..Subject::default() })
    }

    /// Strings name files, nets, components and modules.
    fn in_project_file(&self, offset: usize) -> Option<Subject<'a>> {
        let design: &Design = &self.snapshot.design;
        let text: &str = self.file().text.as_str();
        let range: Range<usize> =
            project::ron::strings(text).find(|range| range.start <= offset + 1 && offset <= range.end)?;
        let word: &str = &text[range.clone()];
        let name: &str = split_level(word).0;
        let folder: &Path = self.file().path.parent()?;
        Some(Subject {
            span: Some(Span::new(self.file().id, range)),
            wires: wires_named(&design.netlist, name, &BTreeSet::from([""])),
            components: design.map.find_component(name).into_iter().collect(),
            kind: design.map.modules.iter().map(|module| module.name.as_str()).find(|module| *module == name),
            file: Some(canonical(&folder.join(word))).filter(|path| path.is_file()),
        })
    }
}

/// What may be a name around `offset`, longest first: escaped or from BLIF, with a bit select, and plain.
fn words_at(text: &str, offset: usize) -> impl Iterator<Item = Range<usize>> {
    let ends: [fn(char) -> bool; 3] = [
        |c| c.is_whitespace() || c == '\\',
        |c| c.is_whitespace() || "(){},;=".contains(c),
        |c| !(c.is_alphanumeric() || c == '_' || c == '$'),
    ];
    let offset: usize = text.floor_char_boundary(offset);
    let words = ends.into_iter().map(move |is_end| {
        let start: usize = text[..offset].trim_end_matches(|c| !is_end(c)).len();
        start..text[offset..].find(is_end).map_or(text.len(), |length| offset + length)
    });
    // After a dot stands a pin, not a net.
    words.filter(|word| !word.is_empty() && !text[..word.start].ends_with('.'))
}

/// The wire or the bits of the bus called `word`, in any of the instances in `scopes`.
fn wires_named(netlist: &Netlist, word: &str, scopes: &BTreeSet<&str>) -> BTreeSet<WireId> {
    let is_it = |name: &str| match name.strip_suffix(word) {
        Some("") => scopes.contains(""),
        Some(path) => path.strip_suffix('/').is_some_and(|path| scopes.contains(path)),
        None => false,
    };
    let is_its_bit = |name: &str| name.ends_with(']') && name.rsplit_once('[').is_some_and(|(bus, _)| is_it(bus));
    netlist.names.iter().filter(|named| is_it(&named.name) || is_its_bit(&named.name)).map(|named| named.wire).collect()
}
