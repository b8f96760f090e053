//! Text for the editor, with or without Markdown.

use std::fmt::Display;

use lsp_types::{MarkupContent, MarkupKind};

use crate::output::text::printable;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Markup {
    Plain,
    Markdown,
}

impl Markup {
    /// A name, in which nothing is a link or markup.
    pub(super) fn code(self, name: &str) -> String {
        let name = printable(name);
        let fence: String = "`".repeat(1 + name.split(|c| c != '`').map(str::len).max().unwrap_or(0));
        let space: &str = if name.contains('`') { " " } else { "" };
        if self == Self::Plain { name.into_owned() } else { format!("{fence}{space}{name}{space}{fence}") }
    }

    pub(super) fn strong(self, text: impl Display) -> String {
        format!("{0}{text}{0}", self.either("", "**"))
    }

    pub(super) fn emphasis(self, text: &str) -> String {
        format!("{0}{text}{0}", self.either("", "*"))
    }

    pub(super) fn lines(self, lines: &[String]) -> String {
        lines.join(self.either("\n", "  \n"))
    }

    pub(super) fn document(self, sections: &[String]) -> MarkupContent {
        let kind: MarkupKind = self.either(MarkupKind::PlainText, MarkupKind::Markdown);
        MarkupContent { kind, value: sections.join(self.either("\n\n\n", "\n\n---\n\n")) }
    }

    fn either<T>(self, plain: T, markdown: T) -> T {
        if self == Self::Plain { plain } else { markdown }
    }
}
