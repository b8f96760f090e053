//! RON, with errors that say where and what to do.

use std::ops::Range;

use faultlens_queries::syntax::{Code, Diagnostic, FileId, Span, nearest_name};
use ron::error::{Error, Position, SpannedError};
use ron::extensions::Extensions;
use serde::de::DeserializeOwned;

const BAD_SYNTAX: Code = Code("E0610");
const UNKNOWN_NAME: Code = Code("E0611");
const BAD_VALUE: Code = Code("E0612");

/// Reads `text`, in which an optional value needs no `Some(..)`.
pub fn parse<T: DeserializeOwned>(file: FileId, text: &str) -> Result<T, Vec<Diagnostic>> {
    // RON wants a line break after a final comment, and editors do not always save one.
    let ended: String = format!("{text}\n");
    let options: ron::Options = ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME);
    options.from_str(&ended).map_err(|SpannedError { code, span }| {
        let (start, end): (usize, usize) = (offset(text, span.start), offset(text, span.end));
        let marked: &str = &text[start..end.max(start)];
        let start: usize = start + marked.len() - marked.trim_start().len();
        vec![describe(&code).at(Span::new(file, start..end.max(start)))]
    })
}

/// The contents of each string outside comments.
pub fn strings(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut at: usize = 0;
    std::iter::from_fn(move || {
        loop {
            at += text[at..].find(['"', '/'])?;
            match &text.as_bytes()[at..] {
                [b'/', b'/', ..] => at += text[at..].find('\n')?,
                [b'/', b'*', ..] => at += text[at..].find("*/")? + 2,
                [b'/', ..] => at += 1,
                _ => break,
            }
        }
        let start: usize = at + 1;
        let mut is_escaped: bool = false;
        let length: usize = text[start..].find(|c: char| {
            let is_end: bool = c == '"' && !is_escaped;
            is_escaped = c == '\\' && !is_escaped;
            is_end
        })?;
        at = start + length + 1;
        Some(start..start + length)
    })
}

fn offset(text: &str, position: Position) -> usize {
    let line: usize = text.split_inclusive('\n').take(position.line.saturating_sub(1)).map(str::len).sum();
    line + text[line..].chars().take(position.col.saturating_sub(1)).map(char::len_utf8).sum::<usize>()
}

fn describe(error: &Error) -> Diagnostic {
    let as_written = |code: Code| -> Diagnostic {
        let mut message: String = error.to_string();
        if let Some(first) = message.get_mut(..1) {
            first.make_ascii_lowercase();
        }
        Diagnostic::new(code, message)
    };
    match error {
        Error::NoSuchStructField { expected, found, .. } => unknown("field", found, expected),
        Error::NoSuchEnumVariant { expected, found, .. } => unknown("choice", found, expected),
        Error::ExpectedDifferentStructName { expected, found } => {
            Diagnostic::new(BAD_VALUE, format!("expected `{expected}(...)`, found `{found}(...)`"))
                .help("`faultlens sweep` takes a `Sweep(...)` file, and the other commands a `Project(...)` file")
        }
        Error::MissingStructField { field, .. } => {
            Diagnostic::new(BAD_VALUE, format!("the field `{field}` is missing")).help(format!("add `{field}: ...`"))
        }
        Error::DuplicateStructField { field, .. } => {
            Diagnostic::new(BAD_VALUE, format!("the field `{field}` is given twice")).help("keep one of them")
        }
        Error::Message(_) | Error::InvalidValueForType { .. } | Error::IntegerOutOfBounds => as_written(BAD_VALUE),
        Error::ExpectedArray => as_written(BAD_SYNTAX).help("a list goes in brackets, even a list of one: [\"a\"]"),
        Error::ExpectedString => as_written(BAD_SYNTAX).help("names and paths go in straight double quotes"),
        Error::ExpectedIdentifier => as_written(BAD_SYNTAX)
            .help("fields and choices have no quotes, as in `states: Bounds`, and comments start with `//`"),
        Error::ExpectedMap => as_written(BAD_SYNTAX).help("write values by name as {\"a\": ..., \"b\": ...}"),
        Error::InvalidEscape(_) => as_written(BAD_SYNTAX).help("write `/` in paths, and `\\\\` for a backslash"),
        _ => as_written(BAD_SYNTAX).help("the form is `Name(field: value, group: (field: value), list: [\"a\"])`"),
    }
}

fn unknown(kind: &str, found: &str, expected: &[&str]) -> Diagnostic {
    let diagnostic = Diagnostic::new(UNKNOWN_NAME, format!("unknown {kind} `{found}`"));
    match nearest_name(found, expected.iter().copied()) {
        Some(nearest) => diagnostic.help(format!("did you mean `{nearest}`? The {kind}s are: {}", expected.join(", "))),
        None => diagnostic,
    }
}
