//! Text to tokens.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::preprocess::{Preprocessor, TextCursor};
use super::{BAD_SYNTAX, Symbol};
use crate::syntax::{Diagnostic, Problems, Span};

/// The words of Verilog-2005 that no plain identifier may be.
const KEYWORDS: &str = "always and assign automatic begin buf bufif0 bufif1 case casex casez cmos deassign default \
    defparam disable edge else end endcase endfunction endgenerate endmodule endprimitive endspecify endtable endtask \
    event for force forever fork function generate genvar highz0 highz1 if initial inout input integer join large \
    localparam macromodule medium module nand negedge nmos nor not notif0 notif1 or output parameter pmos posedge \
    primitive pull0 pull1 pulldown pullup rcmos real realtime reg release repeat rnmos rpmos rtran rtranif0 rtranif1 \
    scalared signed small specify specparam strong0 strong1 supply0 supply1 table task time tran tranif0 tranif1 tri \
    tri0 tri1 triand trior trireg unsigned uwire vectored wait wand weak0 weak1 while wire wor xnor xor";

/// Words that are names here, and that other readers of Verilog or SystemVerilog reserve.
const RESERVED_ELSEWHERE: &str = "accept_on alias always_comb always_ff always_latch assert assume before bind bins \
    binsof bit bool break byte cell chandle checker class clocking config const constraint context continue cover \
    covergroup coverpoint cross design dist do endchecker endclass endclocking endconfig endgroup endinterface \
    endpackage endprogram endproperty endsequence enum eventually expect export extends extern final first_match \
    foreach forkjoin global iff ifnone ignore_bins illegal_bins implements implies import incdir include inside \
    instance int interconnect interface intersect join_any join_none let liblist library local logic longint matches \
    modport nettype new nexttime noshowcancelled null package packed priority program property protected \
    pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence ref reject_on restrict return \
    sequence shortint shortreal showcancelled soft solve static string strong struct super tagged this throughout \
    timeprecision timeunit type typedef union unique unique0 until until_with untyped use var virtual void wait_order \
    weak wildcard with within wone wreal";

/// Longer ones first.
const OPERATORS: [&str; 43] = [
    "===", "!==", "<<<", ">>>", "==", "!=", "&&", "||", "<<", ">>", "<=", ">=", "~&", "~|", "~^", "^~", "+:", "-:",
    "**", "(", ")", "[", "]", "{", "}", ",", ";", ".", ":", "=", "#", "@", "?", "~", "!", "&", "|", "^", "+", "-", "*",
    "<", ">",
];

/// Whether a writer must escape `name` although it looks like an identifier.
pub(crate) fn is_reserved(name: &str) -> bool {
    static WORDS: std::sync::LazyLock<rustc_hash::FxHashSet<&str>> =
        std::sync::LazyLock::new(|| KEYWORDS.split_whitespace().chain(RESERVED_ELSEWHERE.split_whitespace()).collect());
    WORDS.contains(name)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Token {
    Name(Symbol),
    /// A keyword or an operator.
    Fixed(&'static str),
    /// An integer or a string. Its text is in [`Lexer::literal`].
    Number,
    Real,
    End,
}

pub(super) struct Lexer<'a> {
    pub(super) preprocessor: Preprocessor<'a>,
    pub(super) problems: Problems,
    /// Indexed by [`Symbol`]. The keywords come first.
    pub(super) names: Vec<Arc<str>>,
    /// The text of the last number.
    pub(super) literal: String,
    /// The text of the attributes before the last token.
    pub(super) attributes: String,
    /// Whether `translate_off` hides the last token from synthesis.
    pub(super) is_hidden: bool,
    symbols: FxHashMap<Arc<str>, Symbol>,
    keywords: Vec<&'static str>,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(preprocessor: Preprocessor<'a>) -> Self {
        let keywords: Vec<&'static str> = KEYWORDS.split_whitespace().collect();
        let names: Vec<Arc<str>> = keywords.iter().map(|&word| word.into()).collect();
        let symbols: FxHashMap<Arc<str>, Symbol> = names.iter().cloned().zip((0..).map(Symbol::new)).collect();
        let (problems, literal, attributes): (Problems, String, String) = Default::default();
        Self { preprocessor, problems, names, literal, attributes, is_hidden: false, symbols, keywords }
    }

    pub(super) fn next(&mut self) -> (Token, Span) {
        self.attributes.clear();
        loop {
            let source: &mut TextCursor = &mut self.preprocessor.source;
            let bytes: &[u8] = source.text.as_bytes();
            let start: usize = scan(bytes, source.at, |byte| byte.is_ascii_whitespace());
            source.at = start;
            let (token, end): (Option<Token>, usize) = match bytes[start..] {
                [] => match self.preprocessor.leave(&mut self.problems) {
                    true => continue,
                    false => return (Token::End, self.preprocessor.source.span(start..start)),
                },
                [b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'$', ..] => {
                    let end: usize = scan(bytes, start, is_name_byte);
                    let symbol: Symbol = self.intern(start..end);
                    (
                        Some(self.keywords.get(symbol.index()).map_or(Token::Name(symbol), |&word| Token::Fixed(word))),
                        end,
                    )
                }
                [b'\\', next, ..] if !next.is_ascii_whitespace() => {
                    let end: usize = scan(bytes, start, |byte| !byte.is_ascii_whitespace());
                    (Some(Token::Name(self.intern(start + 1..end))), end)
                }
                [b'(', b'*', ..] if bytes.get(scan(bytes, start + 2, |byte| byte == b' ')) != Some(&b')') => {
                    let end: Option<usize> = attribute_end(bytes, start + 2);
                    if let Some(end) = end {
                        self.attributes.extend([&source.text[start + 2..end - 2], ","]);
                    }
                    (None, self.closed(end, "attribute"))
                }
                [b'(', ..] => (Some(Token::Fixed("(")), start + 1),
                [b')', ..] => (Some(Token::Fixed(")")), start + 1),
                [b',', ..] => (Some(Token::Fixed(",")), start + 1),
                [b'.', ..] => (Some(Token::Fixed(".")), start + 1),
                [b';', ..] => (Some(Token::Fixed(";")), start + 1),
                [b'[', ..] => (Some(Token::Fixed("[")), start + 1),
                [b']', ..] => (Some(Token::Fixed("]")), start + 1),
                [b'/', b'/' | b'*', ..] => {
                    let end: Option<usize> = comment_end(bytes, start);
                    self.is_hidden = end.and_then(|end| hides(&source.text[start + 2..end])).unwrap_or(self.is_hidden);
                    (None, self.closed(end, "comment"))
                }
                [b'/', ..] => (Some(Token::Fixed("/")), start + 1),
                [b'%', ..] => (Some(Token::Fixed("%")), start + 1),
                [b'"', ..] => {
                    let end: Option<usize> = string_end(bytes, start);
                    source.text[start..end.unwrap_or(start + 1)].clone_into(&mut self.literal);
                    (Some(Token::Number), self.closed(end, "string"))
                }
                [b'0'..=b'9' | b'\'', ..] => {
                    let (token, end): (Token, usize) = number_end(bytes, start);
                    source.text[start..end].clone_into(&mut self.literal);
                    (Some(token), end)
                }
                [b'`', ..] => {
                    self.preprocessor.directive(&mut self.problems);
                    continue;
                }
                _ => self.operator(),
            };
            self.preprocessor.source.at = end;
            if let Some(token) = token {
                return (token, self.preprocessor.source.span(start..end));
            }
        }
    }

    /// The symbol of a name or a keyword.
    pub(super) fn symbol(&self, token: Token) -> Symbol {
        match token {
            Token::Name(symbol) => symbol,
            Token::Fixed(keyword) => self.symbols[keyword],
            _ => unreachable!("only words have symbols"),
        }
    }

    fn intern(&mut self, range: Range<usize>) -> Symbol {
        let name: &str = &self.preprocessor.source.text[range];
        if let Some(&symbol) = self.symbols.get(name) {
            return symbol;
        }
        let (name, symbol): (Arc<str>, Symbol) = (name.into(), Symbol::new(self.names.len()));
        self.names.push(Arc::clone(&name));
        self.symbols.insert(name, symbol);
        symbol
    }

    fn operator(&mut self) -> (Option<Token>, usize) {
        let source: &TextCursor = &self.preprocessor.source;
        let rest: &str = &source.text[source.at..];
        if let Some(operator) = OPERATORS.into_iter().find(|operator| rest.starts_with(operator)) {
            return (Some(Token::Fixed(operator)), source.at + operator.len());
        }
        let character: char = rest.chars().next().unwrap_or_default();
        let end: usize = source.at + character.len_utf8();
        // A byte-order mark in the middle is where two files were joined.
        if !character.is_whitespace() && character != '\u{FEFF}' {
            self.problems.push(
                Diagnostic::new(BAD_SYNTAX, format!("unexpected character {character:?}"))
                    .at(source.span(source.at..end))
                    .help("a name with such a character must be escaped: a backslash before it, and a space after it"),
            );
        }
        (None, end)
    }

    /// Where something ends, or else the end of the text, with an error.
    fn closed(&mut self, end: Option<usize>, what: &str) -> usize {
        let source: &TextCursor = &self.preprocessor.source;
        end.unwrap_or_else(|| {
            self.problems.push(
                Diagnostic::new(BAD_SYNTAX, format!("this {what} never ends"))
                    .at(source.span(source.at..source.at + 1))
                    .help("close it, or check that the file is complete"),
            );
            source.text.len()
        })
    }
}

/// Whether a comment such as `synopsys translate_off` starts or ends the text that synthesis does not see.
fn hides(comment: &str) -> Option<bool> {
    const TOOLS: [&str; 7] = ["synopsys", "synthesis", "pragma", "cadence", "ambit", "exemplar", "xilinx"];
    let mut words = comment.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut next =
        |known: &[&str]| words.next().and_then(|word| known.iter().position(|it| word.eq_ignore_ascii_case(it)));
    next(&TOOLS)?;
    next(&["translate", "synthesis"])?;
    Some(next(&["on", "off"])? == 1)
}

#[inline]
pub(super) fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$'
}

/// The end of the run of bytes from `start` that `keep` accepts.
#[inline]
pub(super) fn scan(bytes: &[u8], start: usize, keep: impl Fn(u8) -> bool) -> usize {
    bytes[start..].iter().position(|&byte| !keep(byte)).map_or(bytes.len(), |length| start + length)
}

pub(super) fn comment_end(bytes: &[u8], start: usize) -> Option<usize> {
    if bytes[start + 1] == b'/' {
        return Some(memchr::memchr(b'\n', &bytes[start..]).map_or(bytes.len(), |length| start + length));
    }
    memchr::memmem::find(&bytes[start + 2..], b"*/").map(|length| start + length + 4)
}

pub(super) fn string_end(bytes: &[u8], start: usize) -> Option<usize> {
    let mut at: usize = start + 1;
    loop {
        match *bytes.get(at)? {
            b'"' => return Some(at + 1),
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
}

fn attribute_end(bytes: &[u8], mut at: usize) -> Option<usize> {
    loop {
        match bytes[at..] {
            [] => return None,
            [b'*', b')', ..] => return Some(at + 2),
            [b'"', ..] => at = string_end(bytes, at)?,
            _ => at += 1,
        }
    }
}

/// White space may stand between a number's size, its base and its digits.
fn number_end(bytes: &[u8], start: usize) -> (Token, usize) {
    let blanks = |at: usize| scan(bytes, at, |byte| byte.is_ascii_whitespace());
    let is_digit = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'?';
    let size_end: usize = scan(bytes, start, |byte| byte.is_ascii_digit() || byte == b'_');
    let quote: usize = blanks(size_end);
    if bytes.get(quote) == Some(&b'\'') {
        let end: usize = scan(bytes, quote + 1, is_digit);
        let is_base_alone: bool =
            matches!(bytes[quote + 1..end], [base] | [b's' | b'S', base] if b"bodhBODH".contains(&base));
        return (Token::Number, if is_base_alone { scan(bytes, blanks(end), is_digit) } else { end });
    }
    let mut end: usize = scan(bytes, size_end, |byte| byte.is_ascii_alphanumeric() || byte == b'.');
    if matches!(bytes[end - 1..], [b'e' | b'E', b'+' | b'-', ..]) {
        end = scan(bytes, end + 1, |byte| byte.is_ascii_digit());
    }
    (if end == size_end { Token::Number } else { Token::Real }, end)
}
