//! The annotations of all open files, and the RTL that they point to.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::syntax::annotation::{Annotation, Position, RtlPlace};
use crate::syntax::{FileId, Span};

#[derive(Debug, Default)]
pub(in crate::netlist) struct Annotations {
    /// For each netlist, in the order of their spans.
    lists: Vec<Arc<[Annotation]>>,
    /// The RTL that the session has, by name.
    sources: FxHashMap<String, RtlText>,
}

#[derive(Debug)]
struct RtlText {
    file: FileId,
    text: Arc<str>,
    line_starts: Vec<usize>,
}

impl Annotations {
    pub(in crate::netlist) fn add(&mut self, list: Arc<[Annotation]>) {
        self.lists.extend(Some(list).filter(|list| !list.is_empty()));
    }

    pub(in crate::netlist) fn add_source(&mut self, name: &str, file: FileId, text: Arc<str>) {
        let line_starts: Vec<usize> = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        self.sources.insert(name.to_owned(), RtlText { file, text, line_starts });
    }

    /// That of the cell or the declaration in which `span` lies.
    pub(super) fn at(&self, span: Option<Span>) -> Option<&Annotation> {
        let span: Span = span?;
        self.lists.iter().find_map(|list| {
            let after: usize = list.partition_point(|one| (one.span.file, one.span.start) <= (span.file, span.start));
            list[..after].last().filter(|one| one.span.file == span.file && span.start < one.span.end)
        })
    }

    /// Its places, but for those in Yosys's own descriptions of cells.
    pub(super) fn places<'a>(&'a self, annotation: &'a Annotation) -> impl DoubleEndedIterator<Item = RtlPlace<'a>> {
        let is_of_yosys = |file: &str| ["techmap.v", "_map.v"].iter().any(|end| file.ends_with(end));
        annotation.places().filter(move |place| self.sources.contains_key(place.file) || !is_of_yosys(place.file))
    }

    /// The place in the RTL of what stands at `span` in a netlist.
    pub(in crate::netlist) fn in_rtl(&self, span: Span) -> Option<Span> {
        self.at(Some(span))?.places().rev().find_map(|place| self.span_of(place))
    }

    /// The part of `place` on its first line, or without an end the word that starts there.
    pub(super) fn span_of(&self, place: RtlPlace<'_>) -> Option<Span> {
        let RtlText { file, text, line_starts } = self.sources.get(place.file)?;
        let first: usize = *line_starts.get(place.start.0 as usize - 1)?;
        let line: &str = text[first..].lines().next().unwrap_or_default();
        let offset = |(_, column): Position| line.floor_char_boundary((column as usize).saturating_sub(1));
        let start: usize = offset(place.start);
        let end: usize = match place.end {
            Some(end) if end.0 == place.start.0 => offset(end).max(start),
            Some(_) => line.len(),
            None => match line[start..].find(|c: char| !c.is_alphanumeric() && c != '_' && c != '$') {
                Some(length @ 1..) => start + length,
                _ => line.len(),
            },
        };
        Some(Span::new(*file, first + start..first + end))
    }
}
