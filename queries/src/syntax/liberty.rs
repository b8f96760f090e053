//! The Liberty format: nested groups of attributes. Timing and power tables are skipped unparsed.

use super::limits::{self, MAX_NESTING};
use super::{Code, Diagnostic, FileId, Parsed, Problems, Span};

const BAD_SYNTAX: Code = Code("E0120");

/// The groups that say what a cell does, how large it is and what it leaks.
const KEPT_GROUPS: [&str; 15] = [
    "library",
    "cell",
    "pin",
    "pg_pin",
    "bus",
    "bundle",
    "type",
    "ff",
    "ff_bank",
    "latch",
    "latch_bank",
    "statetable",
    "leakage_power",
    "memory",
    "model",
];

/// `kind (arguments) { … }`. Strings have lost their quotes.
pub(crate) struct Group {
    pub(crate) kind: Span,
    pub(crate) arguments: Vec<Span>,
    /// `name (a, b)` is there once for each value.
    pub(crate) attributes: Vec<(Span, Span)>,
    pub(crate) groups: Vec<Group>,
}

impl Group {
    fn new(kind: Span, arguments: Vec<Span>) -> Self {
        Self { kind, arguments, attributes: Vec::new(), groups: Vec::new() }
    }
}

/// The whole file, as a group without a kind.
pub(super) fn parse(file: FileId, text: &str) -> Parsed<Group> {
    let mut parser = Parser { file, text, at: 0, problems: Problems::default() };
    let mut root = Group::new(Span::new(file, 0..0), Vec::new());
    if let Err(error) = parser.body(&mut root, 0) {
        parser.problems.push(error);
    }
    Parsed { tree: root, diagnostics: parser.problems.finish() }
}

struct Parser<'a> {
    file: FileId,
    text: &'a str,
    at: usize,
    problems: Problems,
}

impl Parser<'_> {
    /// Reads up to the closing brace. Errors within a line are recorded; one that is returned ends the file.
    fn body(&mut self, group: &mut Group, depth: usize) -> Result<(), Diagnostic> {
        if depth > MAX_NESTING {
            return Err(limits::exceeded("the nesting of groups", MAX_NESTING, "levels").at(group.kind));
        }
        loop {
            match self.skip_blanks() {
                None if depth == 0 => return Ok(()),
                None => return Err(unclosed(group.kind)),
                Some(b'}') if depth > 0 => {
                    self.at += 1;
                    return Ok(());
                }
                Some(b';') => self.at += 1,
                Some(_) => match self.statement(group) {
                    Ok(Some(mut inner)) if KEPT_GROUPS.contains(&&self.text[inner.kind.range()]) => {
                        self.body(&mut inner, depth + 1)?;
                        group.groups.push(inner);
                    }
                    Ok(Some(inner)) => self.skip_group(inner.kind)?,
                    Ok(None) => {}
                    Err(error) => {
                        self.problems.push(error);
                        self.recover(depth)?;
                    }
                },
            }
        }
    }

    /// Reads an attribute into `group`, or the head of an inner group up to its brace.
    fn statement(&mut self, group: &mut Group) -> Result<Option<Group>, Diagnostic> {
        let name: Span = self.take_while(|byte| !b"(){}:;=\"".contains(&byte) && !byte.is_ascii_whitespace());
        match self.skip_blanks().filter(|_| name.start < name.end) {
            Some(b':' | b'=') => {
                self.at += 1;
                group.attributes.push((name, self.value()?));
            }
            Some(b'(') => {
                self.at += 1;
                let arguments: Vec<Span> = self.arguments()?;
                if self.skip_blanks() == Some(b'{') {
                    self.at += 1;
                    return Ok(Some(Group::new(name, arguments)));
                }
                if &self.text[name.range()] == "include_file" {
                    return Err(Diagnostic::new(BAD_SYNTAX, "`include_file` is not supported in a library")
                        .at(name)
                        .help("paste that file's text in its place"));
                }
                group.attributes.extend(arguments.into_iter().map(|value| (name, value)));
            }
            _ if name.start < name.end => return Err(self.expected("`:` or `(` after this name").at(name)),
            _ => return Err(self.expected("an attribute or a group")),
        }
        Ok(None)
    }

    /// A string, or else the rest of the line, since semicolons may be missing.
    fn value(&mut self) -> Result<Span, Diagnostic> {
        if self.skip_blanks() == Some(b'"') {
            return self.string();
        }
        let (bytes, start): (&[u8], usize) = (self.text.as_bytes(), self.at);
        loop {
            match bytes[self.at..] {
                [] | [b';' | b'\n' | b'}' | b'{', ..] | [b'/', b'*' | b'/', ..] => break,
                [b'\\', b'\n', ..] => self.at += 2,
                [b'\\', b'\r', b'\n', ..] => self.at += 3,
                _ => self.at += 1,
            }
        }
        let value: &str = self.text[start..self.at].trim_end();
        if value.is_empty() { Err(self.expected("a value")) } else { Ok(Span::of(self.file, self.text, value)) }
    }

    fn arguments(&mut self) -> Result<Vec<Span>, Diagnostic> {
        let mut arguments: Vec<Span> = Vec::new();
        loop {
            match self.skip_blanks() {
                Some(b')') => {
                    self.at += 1;
                    return Ok(arguments);
                }
                Some(b',') => self.at += 1,
                Some(b'"') => arguments.push(self.string()?),
                None | Some(b'{' | b'}' | b';') => return Err(self.expected("`)`")),
                Some(_) => {
                    arguments.push(self.take_while(|byte| !b",){};\"".contains(&byte) && !byte.is_ascii_whitespace()))
                }
            }
        }
    }

    fn string(&mut self) -> Result<Span, Diagnostic> {
        let (bytes, start): (&[u8], usize) = (self.text.as_bytes(), self.at + 1);
        let Some(length) = memchr::memchr_iter(b'"', &bytes[start..]).find(|&at| bytes[start + at - 1] != b'\\') else {
            self.at = bytes.len();
            return Err(Diagnostic::new(BAD_SYNTAX, "this string never ends")
                .at(Span::new(self.file, start - 1..start))
                .help("close it with `\"`, or check that the file is complete"));
        };
        self.at = start + length + 1;
        Ok(Span::new(self.file, start..start + length))
    }

    fn skip_group(&mut self, kind: Span) -> Result<(), Diagnostic> {
        let bytes: &[u8] = self.text.as_bytes();
        let mut depth: usize = 1;
        while depth > 0 {
            let found: Option<usize> =
                bytes[self.at..].iter().position(|byte| matches!(byte, b'{' | b'}' | b'"' | b'/'));
            self.at += found.ok_or_else(|| unclosed(kind))?;
            match bytes[self.at] {
                b'"' => _ = self.string()?,
                b'/' if self.skip_comment() => {}
                byte => {
                    depth = depth + usize::from(byte == b'{') - usize::from(byte == b'}');
                    self.at += 1;
                }
            }
        }
        Ok(())
    }

    /// Moves past the rest of a bad statement, keeping the braces in step.
    fn recover(&mut self, depth: usize) -> Result<(), Diagnostic> {
        let rest: Span = self.take_while(|byte| !b";\n{}".contains(&byte));
        match self.text.as_bytes().get(self.at) {
            Some(b'{') => {
                self.at += 1;
                self.skip_group(rest)?;
            }
            Some(b'}') if depth == 0 => self.at += 1,
            _ => {}
        }
        Ok(())
    }

    /// Moves to the next byte that says something.
    fn skip_blanks(&mut self) -> Option<u8> {
        loop {
            match *self.text.as_bytes().get(self.at)? {
                byte if byte.is_ascii_whitespace() || byte == b'\\' => self.at += 1,
                b'/' if self.skip_comment() => {}
                byte => return Some(byte),
            }
        }
    }

    fn skip_comment(&mut self) -> bool {
        let rest: &[u8] = &self.text.as_bytes()[self.at..];
        self.at += match rest.get(1) {
            Some(b'*') => memchr::memmem::find(&rest[2..], b"*/").map_or(rest.len(), |length| length + 4),
            Some(b'/') => memchr::memchr(b'\n', rest).unwrap_or(rest.len()),
            _ => return false,
        };
        true
    }

    fn take_while(&mut self, keep: impl Fn(u8) -> bool) -> Span {
        let start: usize = self.at;
        self.at += self.text.as_bytes()[start..].iter().take_while(|&&byte| keep(byte)).count();
        Span::new(self.file, start..self.at)
    }

    fn expected(&self, what: &str) -> Diagnostic {
        Diagnostic::new(BAD_SYNTAX, format!("expected {what}"))
            .at(Span::new(self.file, self.at..self.text.ceil_char_boundary(self.at + 1)))
            .help("a Liberty file holds `name : value;` and `group (name) { … }`")
    }
}

fn unclosed(kind: Span) -> Diagnostic {
    Diagnostic::new(BAD_SYNTAX, "the file ends inside this group")
        .at(kind)
        .help("close it with `}`, or check that the file is complete")
}
