//! AIGER in both encodings, read by `flussab-aiger`.

use flussab_aiger::aig::Aig;
use flussab_aiger::{InnerParseError, ParseError, ascii, binary};

use super::limits::{self, MAX_FLAT_INSTANCES};
use super::{Code, Diagnostic, FileId, Span};

pub(crate) const BAD_AIGER: Code = Code("E0140");

pub(crate) struct File {
    pub(crate) aig: Aig<u32>,
    /// The header, then a line per input, latch, output and so on. A binary file has none.
    pub(crate) lines: Vec<Span>,
}

pub(super) fn parse_ascii(file: FileId, text: &str) -> Result<File, Diagnostic> {
    let lines: Vec<&str> = text.trim_start().lines().map(str::trim).collect();
    let spans: Vec<Span> = lines.iter().map(|line| Span::of(file, text, line)).collect();
    // The parser takes nothing but single spaces and Unix line ends. Comments are of no use to us.
    let used: usize = lines.iter().position(|&line| line == "c").unwrap_or(lines.len());
    let mut plain = String::with_capacity(text.len());
    for line in &lines[..used] {
        plain += &line.split_whitespace().collect::<Vec<&str>>().join(" ");
        plain.push('\n');
    }
    let plain: String = format!("{}\n", plain.trim_end());
    let start: Span = spans.first().copied().unwrap_or(Span::new(file, 0..0));
    check_header(plain.as_bytes(), start)?;
    let aig: Aig<u32> = ascii::Parser::from_read(plain.as_bytes(), ascii::Config::default())
        .and_then(ascii::Parser::parse)
        .map_err(|error| describe(&error, |line| *spans.get(line).or(spans.last()).unwrap_or(&start)))?;
    Ok(File { aig, lines: spans })
}

pub(super) fn parse_binary(file: FileId, bytes: &[u8]) -> Result<File, Diagnostic> {
    let start = Span::new(file, 0..0);
    check_header(bytes, start)?;
    let fail = |error: ParseError| describe(&error, |_| start);
    let parser = binary::Parser::<u32>::from_read(bytes, binary::Config::default()).map_err(fail)?;
    Ok(File { aig: parser.parse().map_err(fail)?.into(), lines: Vec::new() })
}

/// The parser reserves what the header announces, so that must be within reason.
fn check_header(bytes: &[u8], span: Span) -> Result<(), Diagnostic> {
    let header: &[u8] = bytes.split(|&byte| byte == b'\n').next().unwrap_or(bytes);
    let counts: Vec<usize> =
        String::from_utf8_lossy(header).split(' ').skip(1).map_while(|word| word.parse().ok()).collect();
    if counts.iter().any(|&count| count > MAX_FLAT_INSTANCES) {
        return Err(limits::exceeded("the size in the AIGER header", MAX_FLAT_INSTANCES, "variables").at(span));
    }
    if counts.iter().skip(2).sum::<usize>() > bytes.len() {
        return Err(malformed("the header announces more than the file holds").at(span));
    }
    Ok(())
}

fn describe(error: &ParseError, span_of_line: impl Fn(usize) -> Span) -> Diagnostic {
    match &**error {
        InnerParseError::SyntaxError(error) => {
            malformed(&error.msg).at(span_of_line(error.location.line.saturating_sub(1)))
        }
        InnerParseError::IoError(error) => malformed(&error.to_string()).at(span_of_line(0)),
    }
}

fn malformed(reason: &str) -> Diagnostic {
    Diagnostic::new(BAD_AIGER, format!("cannot read this AIGER file: {reason}"))
        .help("check that the file is complete, and that its header `M I L O A` counts what follows")
}
