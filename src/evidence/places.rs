//! Files and lines for many spans.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use faultlens_queries::Session;
use faultlens_queries::netlist::Origin;
use faultlens_queries::syntax::{FileId, Span};
use serde::{Deserialize, Serialize};

/// Further into a line, columns count bytes, so that a file of one line takes no quadratic time.
const COUNTED_BYTES: usize = 1000;
const EXCERPT_LINES: usize = 8;
const EXCERPT_BYTES: usize = 240;
const LEAD_BYTES: usize = 80;

/// Lines and columns count from 1.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Place {
    pub file: String,
    pub line: usize,
    pub column: usize,
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}", self.file, self.line)
    }
}

pub struct Places<'a> {
    session: &'a Session,
    /// Each file's text, and where its lines start.
    files: BTreeMap<FileId, (Arc<str>, Vec<usize>)>,
    /// Where each file is that a netlist names as its source.
    rtl: BTreeMap<Arc<str>, Option<PathBuf>>,
}

impl<'a> Places<'a> {
    pub fn new(session: &'a Session) -> Self {
        Self { session, files: BTreeMap::new(), rtl: BTreeMap::new() }
    }

    pub fn of(&mut self, span: Span) -> Place {
        let file: String = self.session.file_name(span.file).to_owned();
        let (line, before, _) = self.split(span);
        let column: usize = 1 + if before.len() > COUNTED_BYTES { before.len() } else { before.chars().count() };
        Place { file, line, column }
    }

    /// Where a component is in the RTL, if that file is at hand, and else at `span` in its netlist.
    pub fn of_component(&mut self, span: Option<Span>, origin: &Origin) -> Option<Place> {
        let in_netlist: Place = self.of(origin.span.or(span)?);
        let (None, Some(file), Some(line)) = (origin.span, &origin.file, origin.line) else { return Some(in_netlist) };
        let found: &Option<PathBuf> = self.rtl.entry(Arc::clone(file)).or_insert_with(|| {
            let beside: PathBuf = Path::new(&in_netlist.file).with_file_name(&**file);
            [beside, PathBuf::from(&**file)].into_iter().find(|path| path.is_file())
        });
        let in_rtl =
            |path: &PathBuf| Place { file: path.to_string_lossy().into_owned(), line: line as usize, column: 1 };
        Some(found.as_ref().map_or(in_netlist, in_rtl))
    }

    /// The line of `span`, and the further lines of a Verilog instance, with white space squeezed.
    pub fn excerpt(&mut self, span: Span) -> String {
        let (_, before, after) = self.split(span);
        let lead: &str = &before[before.ceil_char_boundary(before.len().saturating_sub(LEAD_BYTES))..];
        let mut excerpt: String = lead.to_owned();
        for line in after[..after.floor_char_boundary(4 * EXCERPT_BYTES)].lines().take(EXCERPT_LINES) {
            excerpt.extend([line, " "]);
            if excerpt.matches('(').count() <= excerpt.matches(')').count() {
                break;
            }
        }
        let mut excerpt: String = excerpt.split_whitespace().collect::<Vec<&str>>().join(" ");
        if excerpt.len() > EXCERPT_BYTES {
            excerpt.replace_range(excerpt.floor_char_boundary(EXCERPT_BYTES).., "…");
        }
        excerpt
    }

    /// The line's number, the line up to `span`, and the rest of the file.
    fn split(&mut self, span: Span) -> (usize, &str, &str) {
        let (text, starts) = self.files.entry(span.file).or_insert_with(|| {
            let text: Arc<str> = self.session.file_text(span.file);
            let starts: Vec<usize> = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
            (text, starts)
        });
        let offset: usize = text.floor_char_boundary(span.range().start);
        let line: usize = starts.partition_point(|&start| start <= offset);
        (line, &text[starts[line - 1]..offset], &text[offset..])
    }
}
