//! The ISCAS `.bench` format.

use super::{Code, Diagnostic, FileId, Span};

const BAD_LINE: Code = Code("E0101");

#[derive(Clone, Debug)]
pub(crate) enum Line {
    Input(Span),
    Output(Span),
    Gate { net: Span, operator: Span, pins: Vec<Span> },
}

pub(crate) fn parse(file: FileId, text: &str) -> (Vec<Line>, Vec<Diagnostic>) {
    let span = |part: &str| -> Span {
        let start: usize = part.as_ptr() as usize - text.as_ptr() as usize;
        Span::new(file, start..start + part.len())
    };
    let (mut lines, mut diagnostics): (Vec<Line>, Vec<Diagnostic>) = Default::default();
    for line in text.lines() {
        let line: &str = line.split('#').next().unwrap_or(line).trim();
        if line.is_empty() {
            continue;
        }
        let parsed: Option<Line> =
            line.strip_suffix(')').and_then(|line| line.split_once('(')).and_then(|(head, list)| {
                match head.split_once('=') {
                    Some((net, operator)) => Some(Line::Gate {
                        net: span(net.trim()),
                        operator: span(operator.trim()),
                        pins: list.split(',').map(|pin| span(pin.trim())).collect(),
                    }),
                    None if head.trim().eq_ignore_ascii_case("input") => Some(Line::Input(span(list.trim()))),
                    None if head.trim().eq_ignore_ascii_case("output") => Some(Line::Output(span(list.trim()))),
                    None => None,
                }
            });
        match parsed {
            Some(parsed) => lines.push(parsed),
            None => diagnostics.push(
                Diagnostic::new(BAD_LINE, "cannot read this line")
                    .at(span(line))
                    .help("write `INPUT(a)`, `OUTPUT(y)` or `y = AND(a, b)`"),
            ),
        }
    }
    (lines, diagnostics)
}
