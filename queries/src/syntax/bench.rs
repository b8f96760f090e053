//! The ISCAS `.bench` format.

use std::ops::Range;

use super::{Code, Diagnostic, FileId, Parsed, Problems, Span};

const BAD_LINE: Code = Code("E0101");

#[derive(Default)]
pub(crate) struct File {
    pub(crate) lines: Vec<Line>,
    /// The pins of all gates.
    pub(crate) pins: Vec<Span>,
}

pub(crate) enum Line {
    Input(Span),
    Output(Span),
    /// `table` is the number after `LUT`.
    Gate {
        net: Span,
        operator: Span,
        table: Option<Span>,
        pins: Range<usize>,
    },
    /// `net = vdd`, without parentheses.
    Bare {
        net: Span,
        value: Span,
    },
}

pub(super) fn parse(id: FileId, text: &str) -> Parsed<File> {
    let (mut file, mut problems): (File, Problems) = Default::default();
    let mut rest: &str = text;
    while !rest.is_empty() {
        let statement: &str = take_statement(&mut rest);
        if statement.is_empty() {
            continue;
        }
        match parse_statement(statement, |part| Span::of(id, text, part), &mut file.pins) {
            Ok(line) => file.lines.push(line),
            Err(reason) => problems.push(
                Diagnostic::new(BAD_LINE, format!("cannot read this line: {reason}"))
                    .at(Span::of(id, text, statement))
                    .help("write `INPUT(a)`, `OUTPUT(y)` or `y = AND(a, b)`, one to a line"),
            ),
        }
    }
    Parsed { tree: file, diagnostics: problems.finish() }
}

/// The next line without its comment. A list of pins goes on over a line break after a comma.
fn take_statement<'a>(rest: &mut &'a str) -> &'a str {
    let whole: &str = rest;
    let mut start: usize = 0;
    loop {
        let end: usize = whole[start..].find('\n').map_or(whole.len(), |at| start + at + 1);
        let line: &str = &whole[start..end];
        let comment: Option<usize> = line.find('#');
        let is_continued: bool = comment.is_none() && line.trim_end().ends_with(',');
        if !is_continued || whole[end..].lines().next().is_none_or(|next| next.contains('=')) {
            *rest = &whole[end..];
            return whole[..start + comment.unwrap_or(line.len())].trim();
        }
        start = end;
    }
}

fn parse_statement(statement: &str, span: impl Fn(&str) -> Span, pins: &mut Vec<Span>) -> Result<Line, &'static str> {
    let name = |part: &str| -> Result<Span, &'static str> {
        let part: &str = part.trim();
        if part.is_empty() {
            Err("a name is missing")
        } else if part.contains(|c: char| c.is_whitespace() || c == ',' || c == '=') {
            Err("a name holds white space, `,` or `=`")
        } else if part.contains(['(', ')']) && part.matches('(').count() != part.matches(')').count() {
            Err("the parentheses do not match")
        } else {
            Ok(span(part))
        }
    };
    let statement: &str = statement.strip_suffix(';').unwrap_or(statement).trim_end();
    let Some((net, value)) = statement.split_once('=') else {
        let (keyword, list) = call(statement)?;
        return if keyword.eq_ignore_ascii_case("input") {
            Ok(Line::Input(name(list)?))
        } else if keyword.eq_ignore_ascii_case("output") {
            Ok(Line::Output(name(list)?))
        } else {
            Err("it is no INPUT, OUTPUT or gate")
        };
    };
    let net: Span = name(net)?;
    if !value.contains(['(', ')']) {
        return Ok(Line::Bare { net, value: name(value)? });
    }
    let (head, list) = call(value)?;
    let (operator, table): (Span, Option<Span>) = match head.split_once(char::is_whitespace) {
        Some((operator, table)) => (name(operator)?, Some(name(table)?)),
        None => (name(head)?, None),
    };
    let first: usize = pins.len();
    if !list.trim().is_empty() {
        for pin in list.split(',') {
            pins.push(name(pin)?);
        }
    }
    Ok(Line::Gate { net, operator, table, pins: first..pins.len() })
}

/// Splits `head(list)`.
fn call(text: &str) -> Result<(&str, &str), &'static str> {
    let (head, rest) = text.split_once('(').ok_or("`(` is missing")?;
    Ok((head.trim(), rest.strip_suffix(')').ok_or("it does not end in `)`")?))
}
