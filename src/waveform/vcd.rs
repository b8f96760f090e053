//! The value change dump of IEEE 1364.
//!
//! Simulators add types of scopes and variables, and commands of their own. None of those changes what a value
//! means, so any is accepted, which the parser of the `vcd` crate does not do.

use std::collections::HashMap;
use std::io::BufRead;
use std::ops::ControlFlow;

use super::signals::{Level, MAX_BITS, Signal, Signals};
use super::{Event, Problem};

const NO_VCD: &str = "it must be a VCD or an FST file, as `$dumpfile` and `$dumpvars` write";
const DAMAGED: &str = "the file is cut off or damaged; let the simulation end by itself, as with `$finish`";
const WITHOUT_BITS: [&[u8]; 6] = [b"real", b"realtime", b"shortreal", b"real_parameter", b"string", b"event"];
/// These enclose ordinary changes.
const DUMPS: [&[u8]; 5] = [b"$dumpvars", b"$dumpall", b"$dumpon", b"$dumpoff", b"$end"];
const BYTE_ORDER_MARK: &[u8] = "\u{FEFF}".as_bytes();

/// The file from its first change on.
pub(super) struct Body {
    words: Words,
    by_code: HashMap<Vec<u8>, Signal>,
}

impl Body {
    pub(super) fn open(mut input: Box<dyn BufRead>, signals: &mut Signals) -> Result<Self, Problem> {
        if input.fill_buf()?.starts_with(BYTE_ORDER_MARK) {
            input.consume(BYTE_ORDER_MARK.len());
        }
        let mut body = Self { words: Words { input, word: Vec::new(), line: 1 }, by_code: HashMap::new() };
        body.read_declarations(signals).map_err(|problem| body.words.locate(problem))?;
        Ok(body)
    }

    pub(super) fn stream(mut self, visit: impl FnMut(Event) -> ControlFlow<()>) -> Result<(), Problem> {
        self.read_changes(visit).map_err(|problem| self.words.locate(problem))
    }

    fn read_declarations(&mut self, signals: &mut Signals) -> Result<(), Problem> {
        loop {
            self.words.advance()?;
            match self.words.word.as_slice() {
                b"$scope" => signals.enter(self.words.until_end()?.split_once(' ').map_or("", |(_, name)| name)),
                b"$upscope" => self.words.until_end().map(|_| signals.leave())?,
                b"$var" => self.read_variable(signals)?,
                word if word.starts_with(b"#") || DUMPS.contains(&word) => return Ok(()),
                b"$enddefinitions" => return Ok(()),
                [b'$', ..] => drop(self.words.until_end()?),
                [] => return Err(Problem::new("it ends before its first value", DAMAGED)),
                _ => return Err(self.words.unexpected("a declaration such as `$var`", NO_VCD)),
            }
        }
    }

    fn read_variable(&mut self, signals: &mut Signals) -> Result<(), Problem> {
        let has_bits: bool = !WITHOUT_BITS.contains(&self.words.required()?);
        let width: Option<usize> = number(self.words.required()?).and_then(|width| width.try_into().ok());
        let width: usize = width.ok_or_else(|| self.words.unexpected("a width", DAMAGED))?;
        // A code can be any word, even `$end`.
        let code: Vec<u8> = self.words.required()?.to_vec();
        let reference: String = self.words.until_end()?;
        if has_bits && width > 0 {
            let signal: Signal = signals.declare(&reference, width, self.by_code.get(&code).copied())?;
            self.by_code.insert(code, signal);
        }
        Ok(())
    }

    fn read_changes(&mut self, mut visit: impl FnMut(Event) -> ControlFlow<()>) -> Result<(), Problem> {
        let (mut now, mut digits): (Option<u64>, Vec<u8>) = (None, Vec::new());
        loop {
            let mut change = |digits: &[u8], code: &[u8]| {
                self.by_code.get(code).map_or(ControlFlow::Continue(()), |signal| signal.change(digits, &mut visit))
            };
            let mut flow: ControlFlow<()> = ControlFlow::Continue(());
            match self.words.word.as_slice() {
                [] => return Ok(()),
                [b'#', time @ ..] => {
                    let time: u64 = number(time).ok_or_else(|| self.words.unexpected("a whole time", DAMAGED))?;
                    if now > Some(time) {
                        return Err(Problem::new("time runs backward", "give the dump of a single simulation"));
                    }
                    if now.replace(time) != Some(time) {
                        flow = visit(Event::Time(time));
                    }
                }
                [b'b' | b'B', value @ ..] if value.iter().copied().all(Level::is_digit) => {
                    value.clone_into(&mut digits);
                    flow = change(&digits, self.words.required()?);
                }
                [b'r' | b'R' | b's' | b'S', ..] => drop(self.words.required()?),
                [digit] if Level::is_digit(*digit) => flow = change(&[*digit], self.words.required()?),
                [digit, code @ ..] if Level::is_digit(*digit) => flow = change(&[*digit], code),
                [b'p', ..] => {
                    return Err(Problem::new("it is an extended VCD", "dump with `$dumpvars`, not `$dumpports`"));
                }
                word if DUMPS.contains(&word) => {}
                b"$var" | b"$scope" => return Err(self.words.unexpected("a value or a time", DAMAGED)),
                [b'$', ..] => drop(self.words.until_end()?),
                _ => return Err(self.words.unexpected("a value or a time", DAMAGED)),
            }
            if flow.is_break() {
                return Ok(());
            }
            self.words.advance()?;
        }
    }
}

fn number(digits: &[u8]) -> Option<u64> {
    str::from_utf8(digits).ok()?.parse().ok()
}

struct Words {
    input: Box<dyn BufRead>,
    /// The current one, which is empty at the end of the file.
    word: Vec<u8>,
    line: u64,
}

impl Words {
    fn advance(&mut self) -> Result<(), Problem> {
        self.word.clear();
        loop {
            let bytes: &[u8] = self.input.fill_buf()?;
            let start: usize = if self.word.is_empty() { bytes.len() - bytes.trim_ascii_start().len() } else { 0 };
            let end: usize =
                bytes[start..].iter().position(u8::is_ascii_whitespace).map_or(bytes.len(), |at| start + at);
            self.line += bytes[..start].iter().filter(|&&byte| byte == b'\n').count() as u64;
            self.word.extend_from_slice(&bytes[start..end]);
            let is_whole: bool = end < bytes.len() || bytes.is_empty();
            self.input.consume(end);
            if self.word.len() > MAX_BITS + 1 {
                return Err(Problem::new("a word is longer than any value", NO_VCD));
            } else if is_whole {
                return Ok(());
            }
        }
    }

    /// The next word, which the current one calls for.
    fn required(&mut self) -> Result<&[u8], Problem> {
        self.advance()?;
        if self.word.is_empty() { Err(Problem::new("it ends within a command", DAMAGED)) } else { Ok(&self.word) }
    }

    /// The rest of a command, with single spaces.
    fn until_end(&mut self) -> Result<String, Problem> {
        let mut text = String::new();
        while self.required()? != b"$end" {
            // A command whose `$end` is missing must not fill the memory.
            if text.len() < MAX_BITS {
                text.extend([if text.is_empty() { "" } else { " " }, &String::from_utf8_lossy(&self.word)]);
            }
        }
        Ok(text)
    }

    fn unexpected(&self, wanted: &str, help: &'static str) -> Problem {
        let shown: &[u8] = &self.word[..self.word.len().min(24)];
        Problem::new(format!("`{}` stands where {wanted} should", shown.escape_ascii()), help)
    }

    fn locate(&self, problem: Problem) -> Problem {
        Problem { line: Some(self.line), ..problem }
    }
}
