//! Diagnostics as the terminal shows them, and as JSON.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use faultlens_queries::Session;
use faultlens_queries::syntax::{Diagnostic, FileId, Severity, Span};
use serde::{Deserialize, Serialize};

use super::text::{count, printable};

/// Past this many, the first one has left the screen.
const MOST_SHOWN: usize = 20;

/// Prints diagnostics on standard error.
pub fn print(session: &Session, diagnostics: &[Diagnostic]) {
    if !diagnostics.is_empty() {
        super::note(format_args!("{}\n", render(session, diagnostics)));
    }
}

/// Diagnostics with their source lines, errors first, coloured for [`super::note`].
pub fn render(session: &Session, diagnostics: &[Diagnostic]) -> String {
    let mut ordered: Vec<&Diagnostic> = diagnostics.iter().collect();
    ordered.sort_by_key(|diagnostic| !diagnostic.is_error());
    let mut parts: Vec<String> = ordered.iter().take(MOST_SHOWN).map(|one| render_one(session, one)).collect();
    if ordered.len() > MOST_SHOWN {
        parts.push(format!("... and {}", count(ordered.len() - MOST_SHOWN, "more problem")));
    }
    parts.join("\n\n")
}

pub fn render_message(message: &str) -> String {
    Renderer::styled().render(&[Group::with_title(Level::ERROR.primary_title(message))])
}

/// A place to underline, with its label unless it is the main one.
type Mark<'a> = (Span, Option<&'a str>);

fn render_one(session: &Session, diagnostic: &Diagnostic) -> String {
    let level: Level = if diagnostic.is_error() { Level::ERROR } else { Level::WARNING };
    let mut group = Group::with_title(level.primary_title(&diagnostic.message).id(diagnostic.code.0));
    // The file of the main span sorts first.
    let mut by_file: BTreeMap<(bool, FileId), Vec<Mark>> = BTreeMap::new();
    let labels = diagnostic.labels.iter().map(|label| (label.span, Some(label.message.as_str())));
    for (span, label) in diagnostic.span.map(|span| (span, None)).into_iter().chain(labels) {
        let is_elsewhere: bool = diagnostic.span.is_none_or(|main| main.file != span.file);
        by_file.entry((is_elsewhere, span.file)).or_default().push((span, label));
    }
    for ((_, file), marks) in by_file {
        let text: Arc<str> = session.file_text(file);
        let ranges: Vec<Range<usize>> = marks.iter().map(|(span, _)| first_line_of(&text, *span)).collect();
        let first: usize = ranges.iter().map(|range| range.start).min().unwrap_or(0);
        let last: usize = ranges.iter().map(|range| range.end).max().unwrap_or(0);
        let start: usize = text[..first].rfind('\n').map_or(0, |index| index + 1);
        let end: usize = text[last..].find('\n').map_or(text.len(), |index| last + index + 1);
        let annotations = marks.iter().zip(ranges).map(|((_, label), range)| {
            let kind: AnnotationKind = if label.is_some() { AnnotationKind::Context } else { AnnotationKind::Primary };
            kind.span(range.start - start..range.end - start).label(*label)
        });
        let snippet = Snippet::source(text[start..end].to_owned()).line_start(line_and_column(&text, start).0);
        group = group.element(snippet.path(printable(session.file_name(file))).annotations(annotations));
    }
    // The renderer escapes titles and source lines, but trusts these, which can quote the netlist too.
    let help = diagnostic.help.iter().map(|help| Level::HELP.message(printable(help)));
    Renderer::styled().render(&[group.elements(help)])
}

/// The part of `span` that lies on its first line and within `text`.
fn first_line_of(text: &str, span: Span) -> Range<usize> {
    let start: usize = text.floor_char_boundary(span.range().start.min(text.trim_end().len()));
    let end: usize = text.ceil_char_boundary(span.range().end).max(start);
    start..text[start..end].find(['\r', '\n']).map_or(end, |index| start + index)
}

/// Both count from 1, the column in characters.
pub fn line_and_column(text: &str, offset: usize) -> (usize, usize) {
    let before: &str = &text[..text.floor_char_boundary(offset)];
    let line: usize = 1 + before.bytes().filter(|&byte| byte == b'\n').count();
    (line, 1 + before.chars().rev().take_while(|&c| c != '\n').count())
}

/// A diagnostic in JSON.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DiagnosticRecord {
    pub severity: String,
    pub code: String,
    pub message: String,
    pub file: Option<String>,
    pub line: Option<usize>,
    pub column: Option<usize>,
    pub help: Option<String>,
}

impl DiagnosticRecord {
    pub fn new(session: &Session, diagnostic: &Diagnostic) -> Self {
        let severity: &str = match diagnostic.severity() {
            Severity::Error => "error",
            Severity::Warning => "warning",
        };
        let place = |span: Span| line_and_column(&session.file_text(span.file), span.range().start);
        let (line, column) = diagnostic.span.map(place).unzip();
        Self {
            severity: severity.to_owned(),
            code: diagnostic.code.0.to_owned(),
            message: diagnostic.message.clone(),
            file: diagnostic.span.map(|span| session.file_name(span.file).to_owned()),
            line,
            column,
            help: diagnostic.help.clone(),
        }
    }
}
