//! Compiler directives: conditions, macros and includes.

use std::ops::Range;
use std::sync::Arc;

use super::lexer::{comment_end, is_name_byte, scan, string_end};
use super::{Included, Macros, TAKES_ARGUMENTS};
use crate::syntax::limits::{self, MAX_EXPANDED_BYTES, MAX_EXPANSIONS, MAX_NESTING};
use crate::syntax::{Code, Diagnostic, FileId, Problems, Span};

const BAD_DIRECTIVE: Code = Code("E0112");
const MISSING_INCLUDE: Code = Code("E0113");
const RECURSIVE_INCLUDE: Code = Code("E0114");

/// Directives that change nothing for us, and that take the rest of their line.
const IGNORED_LINES: &str = "timescale line begin_keywords default_trireg_strength uselib";
/// Directives that change nothing for us, and that stand alone.
const IGNORED_WORDS: &str = "celldefine endcelldefine resetall end_keywords nounconnected_drive suppress_faults \
    nosuppress_faults enable_portfaults disable_portfaults delay_mode_path delay_mode_zero delay_mode_unit \
    delay_mode_distributed accelerate noaccelerate autoexpand_vectornets expand_vectornets protect endprotect";

/// A file or a macro's text, and how far it has been read.
pub(super) struct TextCursor {
    pub(super) text: Arc<str>,
    pub(super) at: usize,
    file: FileId,
    /// For a macro, where it was used.
    used_at: Option<Span>,
}

impl TextCursor {
    #[inline]
    pub(super) fn span(&self, range: Range<usize>) -> Span {
        self.used_at.unwrap_or(Span::new(self.file, range))
    }

    fn take_while(&mut self, keep: impl Fn(u8) -> bool) -> &str {
        let start: usize = self.at;
        self.at = scan(self.text.as_bytes(), start, keep);
        &self.text[start..self.at]
    }

    fn word(&mut self) -> String {
        self.take_while(|byte| byte == b' ' || byte == b'\t');
        self.take_while(is_name_byte).to_owned()
    }

    /// The rest of the line, which a backslash continues. A block comment may run over its end.
    fn line(&mut self) -> String {
        let (bytes, start): (&[u8], usize) = (self.text.as_bytes(), self.at);
        loop {
            self.at = match bytes[self.at..] {
                [] | [b'\n', ..] | [b'/', b'/', ..] => break,
                [b'\\', b'\n', ..] => self.at + 2,
                [b'\\', b'\r', b'\n', ..] => self.at + 3,
                [b'/', b'*', ..] => comment_end(bytes, self.at).unwrap_or(bytes.len()),
                [b'"', ..] => string_end(bytes, self.at).unwrap_or(bytes.len()),
                _ => self.at + 1,
            };
        }
        self.text[start..self.at].replace("\\\n", "\n").replace("\\\r\n", "\n").trim().to_owned()
    }

    /// Moves past the next directive outside comments and strings, and returns its name.
    fn next_directive(&mut self) -> Option<String> {
        let bytes: &[u8] = self.text.as_bytes();
        loop {
            self.at = match bytes[self.at..] {
                [] => return None,
                [b'`', ..] => break,
                [b'/', b'/' | b'*', ..] => comment_end(bytes, self.at).unwrap_or(bytes.len()),
                [b'"', ..] => string_end(bytes, self.at).unwrap_or(bytes.len()),
                [b'\\', ..] => scan(bytes, self.at, |byte| !byte.is_ascii_whitespace()),
                _ => self.at + 1,
            };
        }
        self.at += 1;
        Some(self.word())
    }
}

pub(super) struct Preprocessor<'a> {
    pub(super) source: TextCursor,
    pub(super) macros: Macros,
    pub(super) includes: Vec<(FileId, String)>,
    /// The sources that wait for `source` to end.
    suspended: Vec<TextCursor>,
    /// The `ifdef`s whose `endif` is still to come.
    conditions: Vec<Span>,
    find_include: &'a dyn Fn(FileId, &str) -> Included,
    expansions: usize,
    expanded_bytes: usize,
}

impl<'a> Preprocessor<'a> {
    pub(super) fn new(
        file: FileId,
        text: Arc<str>,
        macros: Macros,
        find_include: &'a dyn Fn(FileId, &str) -> Included,
    ) -> Self {
        Self {
            source: TextCursor { text, at: 0, file, used_at: None },
            macros,
            includes: Vec::new(),
            suspended: Vec::new(),
            conditions: Vec::new(),
            find_include,
            expansions: 0,
            expanded_bytes: 0,
        }
    }

    /// Returns to the source that was being read before, if there is one.
    pub(super) fn leave(&mut self, problems: &mut Problems) -> bool {
        let Some(outer) = self.suspended.pop() else {
            for span in self.conditions.drain(..) {
                problems.push(bad("this condition has no `endif", span, "add `endif where it should end"));
            }
            return false;
        };
        self.source = outer;
        true
    }

    /// Obeys the directive whose backquote comes next.
    pub(super) fn directive(&mut self, problems: &mut Problems) {
        let start: usize = self.source.at;
        self.source.at += 1;
        let name: String = self.source.take_while(is_name_byte).to_owned();
        if let Err(error) = self.obey(&name, self.source.span(start..self.source.at)) {
            problems.push(error);
        }
    }

    fn obey(&mut self, name: &str, span: Span) -> Result<(), Diagnostic> {
        match name {
            "ifdef" | "ifndef" => {
                self.conditions.push(span);
                if self.macros.contains_key(&self.source.word()) != (name == "ifdef") {
                    self.skip_branches(true);
                }
            }
            "else" | "elsif" | "endif" if self.conditions.is_empty() => {
                return Err(bad(&format!("this `{name} follows no `ifdef"), span, "remove it, or add the condition"));
            }
            "else" | "elsif" => self.skip_branches(false),
            "endif" => _ = self.conditions.pop(),
            "define" => {
                let name: String = self.source.word();
                let has_arguments: bool = self.source.text[self.source.at..].starts_with('(');
                let text: String = self.source.line();
                self.macros.insert(name, (!has_arguments).then(|| text.into()));
            }
            "undef" => drop(self.macros.remove(&self.source.word())),
            "default_nettype" => {
                if !matches!(self.source.word().as_str(), "wire" | "none" | "tri" | "uwire") {
                    return Err(bad("this default net type is not supported", span, "declare such nets one by one"));
                }
            }
            "undefineall" => self.macros.clear(),
            "include" => return self.include(span),
            _ if self.macros.contains_key(name) => return self.expand(name, span),
            "unconnected_drive" => {
                self.source.line();
                return Err(bad("`unconnected_drive is not supported", span, "remove it, and connect the open inputs"));
            }
            "default_decay_time" => {
                if self.source.line() != "infinite" {
                    return Err(bad(
                        "`default_decay_time lets charges decay, and time is not modelled",
                        span,
                        "remove it",
                    ));
                }
            }
            "pragma" | "protected" => {
                if name == "protected" || self.source.line().contains("begin_protected") {
                    self.abandon();
                    return Err(bad(
                        "the text from here on is encrypted",
                        span,
                        "use a plain netlist, or put an empty module with the same ports in its place",
                    ));
                }
            }
            _ if IGNORED_LINES.split_whitespace().any(|word| word == name) => drop(self.source.line()),
            _ if IGNORED_WORDS.split_whitespace().any(|word| word == name) => {}
            _ => return self.expand(name, span),
        }
        Ok(())
    }

    /// Skips to the `endif`, or with `may_enter` to the first branch that holds.
    fn skip_branches(&mut self, may_enter: bool) {
        let mut depth: usize = 0;
        while let Some(directive) = self.source.next_directive() {
            match (directive.as_str(), depth) {
                ("ifdef" | "ifndef", _) => depth += 1,
                ("endif", 0) => {
                    self.conditions.pop();
                    return;
                }
                ("endif", _) => depth -= 1,
                ("else", 0) if may_enter => return,
                ("elsif", 0) if may_enter && self.macros.contains_key(&self.source.word()) => return,
                _ => {}
            }
        }
    }

    fn expand(&mut self, name: &str, span: Span) -> Result<(), Diagnostic> {
        match self.macros.get(name) {
            Some(Some(text)) => {
                self.enter(TextCursor { text: Arc::clone(text), at: 0, file: span.file, used_at: Some(span) }, span)
            }
            Some(None) => Err(bad(
                &format!("the macro `{name} {TAKES_ARGUMENTS}"),
                span,
                "expand the macros first: iverilog -E -o expanded.v design.v",
            )),
            None => Err(bad(
                &format!("the macro `{name} is not defined"),
                span,
                &format!("name the file that defines it first, or pass --define {name}=TEXT"),
            )),
        }
    }

    fn include(&mut self, span: Span) -> Result<(), Diagnostic> {
        self.source.take_while(|byte| byte == b' ' || byte == b'\t');
        let start: usize = self.source.at;
        let is_quoted: bool = self.source.text[start..].starts_with('"');
        let Some(end) = is_quoted.then(|| string_end(self.source.text.as_bytes(), start)).flatten() else {
            return Err(bad("this include names no file", span, "write `include \"file.v\""));
        };
        self.source.at = end;
        let (path, span): (String, Span) =
            (self.source.text[start + 1..end - 1].to_owned(), self.source.span(start..end));
        let request: (FileId, String) = (span.file, path.clone());
        if !self.includes.contains(&request) {
            self.includes.push(request);
        }
        match (self.find_include)(span.file, &path) {
            Included::Missing => {
                Err(Diagnostic::new(MISSING_INCLUDE, format!("cannot find the included file `{path}`"))
                    .at(span)
                    .help("the path is relative to the file that includes it, or to a folder given with --include-dir"))
            }
            Included::Unreadable(error) => Err(error.at(span)),
            // A file may include itself once more behind a guard, which then stops it.
            Included::Text(file, _)
                if self.suspended.iter().chain([&self.source]).filter(|open| open.file == file).count() > 1 =>
            {
                self.abandon();
                Err(Diagnostic::new(RECURSIVE_INCLUDE, format!("recursive include: `{path}` includes itself"))
                    .at(span)
                    .help("remove this include, or guard the file with `ifndef"))
            }
            Included::Text(file, text) => self.enter(TextCursor { text, at: 0, file, used_at: None }, span),
        }
    }

    fn enter(&mut self, source: TextCursor, span: Span) -> Result<(), Diagnostic> {
        self.expansions += 1;
        self.expanded_bytes += source.text.len();
        let error: Diagnostic = if self.suspended.len() >= MAX_NESTING {
            limits::exceeded("the nesting of macros and includes", MAX_NESTING, "levels").help("is this one recursive?")
        } else if self.expansions > MAX_EXPANSIONS {
            limits::exceeded("the use of macros and includes", MAX_EXPANSIONS, "expansions")
        } else if self.expanded_bytes > MAX_EXPANDED_BYTES {
            limits::exceeded("the text that macros and includes add", MAX_EXPANDED_BYTES, "bytes")
        } else {
            self.suspended.push(std::mem::replace(&mut self.source, source));
            return Ok(());
        };
        self.abandon();
        Err(error.at(span))
    }

    /// Reads no further, since what is left would only repeat the error.
    fn abandon(&mut self) {
        self.suspended.clear();
        self.conditions.clear();
        self.source.at = self.source.text.len();
    }
}

fn bad(message: &str, span: Span, help: &str) -> Diagnostic {
    Diagnostic::new(BAD_DIRECTIVE, message).at(span).help(help)
}
