//! Measures the share of time that each bit of a VCD waveform is 1.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use faultlens_queries::probability::Measured;
use faultlens_queries::syntax::{Code, Diagnostic};
use flate2::bufread::MultiGzDecoder;
use vcd::{Command, IdCode, Parser, ReferenceIndex, Value, VarType};

use crate::output::error::Result;

const BAD_WAVEFORM: Code = Code("E0406");
const MAX_BITS: usize = 1 << 24;

/// Time at `x` or `z` does not count, and a bit that is never 0 or 1 is left out.
pub fn measure(path: &Path) -> Result<Measured> {
    let failure = |place: String, error: io::Error| {
        Diagnostic::new(BAD_WAVEFORM, format!("cannot read the waveform {}{place}: {error}", path.display()))
    };
    let mut parser = Parser::new(open(path).map_err(|error| failure(String::new(), error))?);
    let mut meter = Meter::default();
    if let Err(error) = parser.by_ref().try_for_each(|command| meter.take(command?)) {
        let help: &str = "it must be a VCD file, as `$dumpvars` writes; `fst2vcd` converts an FST file";
        return Err(failure(format!(", line {}", parser.line()), error).help(help).into());
    }
    if meter.start.is_none_or(|start| start == meter.now) {
        let error = io::Error::other("no time passes in it");
        return Err(failure(String::new(), error).help("let the simulation run on after `$dumpvars`").into());
    }
    Ok(meter.finish())
}

fn open(path: &Path) -> io::Result<impl BufRead + use<>> {
    let mut file: BufReader<File> = BufReader::new(File::open(path)?);
    let is_packed: bool = file.fill_buf()?.starts_with(&[0x1F, 0x8B]);
    let bytes: Box<dyn Read> = if is_packed { Box::new(MultiGzDecoder::new(file)) } else { Box::new(file) };
    // The parser wants white space after the last word.
    let mut text = BufReader::new(bytes.chain(&b"\n"[..]));
    if text.fill_buf()?.starts_with("\u{FEFF}".as_bytes()) {
        text.consume(3);
    }
    Ok(text)
}

#[derive(Default)]
struct Meter {
    scopes: Vec<String>,
    /// The scope, the name and the entry in `bits` of each declared bit.
    names: Vec<(String, String, usize)>,
    /// Each variable's entries in `bits`, leftmost first.
    variables: HashMap<IdCode, std::ops::Range<usize>>,
    bits: Vec<Bit>,
    start: Option<u64>,
    now: u64,
}

#[derive(Clone, Copy, Default)]
struct Bit {
    value: Option<bool>,
    since: u64,
    /// The time spent at 0 and at 1.
    time: [u64; 2],
}

impl Bit {
    fn change(&mut self, value: Value, now: u64) {
        if let Some(old) = self.value {
            self.time[usize::from(old)] += now - self.since;
        }
        self.since = now;
        self.value = matches!(value, Value::V0 | Value::V1).then_some(value == Value::V1);
    }
}

impl Meter {
    fn take(&mut self, command: Command) -> io::Result<()> {
        match command {
            Command::ScopeDef(_, name) => self.scopes.push(name.trim_start_matches('\\').to_owned()),
            Command::Upscope => drop(self.scopes.pop()),
            Command::VarDef(VarType::Real | VarType::String | VarType::Event, ..) => {}
            Command::VarDef(_, width, code, name, index) => self.declare(width as usize, code, &name, index)?,
            Command::Timestamp(time) if time < self.now => return Err(io::Error::other("time runs backward")),
            Command::Timestamp(time) => {
                if self.start.is_none() {
                    self.start = Some(time);
                    self.bits.iter_mut().for_each(|bit| bit.since = time);
                }
                self.now = time;
            }
            Command::ChangeScalar(code, value) => self.change(code, 1, |_| value),
            Command::ChangeVector(code, values) => {
                self.change(code, values.len(), |index| values.get(index).unwrap_or(Value::X));
            }
            _ => {}
        }
        Ok(())
    }

    fn declare(&mut self, width: usize, code: IdCode, name: &str, index: Option<ReferenceIndex>) -> io::Result<()> {
        if self.names.len() + width > MAX_BITS {
            return Err(io::Error::other(format!("it declares more than {MAX_BITS} bits")));
        }
        let first: usize = self.bits.len();
        let entries = self.variables.entry(code).or_insert(first..first + width).clone();
        self.bits.resize(first.max(entries.end), Bit::default());
        // Some simulators write the range without a space before it.
        let attached = name.rfind('[').filter(|_| index.is_none() && name.contains(':')).and_then(|bracket| {
            let (base, range) = name.split_at(bracket);
            Some((base, Some(range.parse::<ReferenceIndex>().ok()?)))
        });
        let (name, index) = attached.unwrap_or((name, index));
        let name: &str = name.strip_prefix('\\').unwrap_or(name);
        for (offset, entry) in (0i64..).zip(entries) {
            let bit: Option<i64> = match index {
                Some(ReferenceIndex::Range(left, right)) if left < right => Some(i64::from(left) + offset),
                Some(ReferenceIndex::Range(left, _)) => Some(i64::from(left) - offset),
                Some(ReferenceIndex::BitSelect(bit)) => Some(i64::from(bit)),
                None => (width > 1).then_some(width as i64 - 1 - offset),
            };
            let name: String = bit.map_or_else(|| name.to_owned(), |bit| format!("{name}[{bit}]"));
            self.names.push((self.scopes.join("/"), name, entry));
        }
        Ok(())
    }

    /// A value with too few digits is extended on the left: by its first digit if that is `x` or `z`, else by 0.
    fn change(&mut self, code: IdCode, length: usize, digit: impl Fn(usize) -> Value) {
        let Some(entries) = self.variables.get(&code) else { return };
        let fill: Value = if digit(0) == Value::V1 { Value::V0 } else { digit(0) };
        for (from_right, bit) in self.bits[entries.clone()].iter_mut().rev().enumerate() {
            bit.change(length.checked_sub(from_right + 1).map_or(fill, &digit), self.now);
        }
    }

    fn finish(mut self) -> Measured {
        self.bits.iter_mut().for_each(|bit| bit.change(Value::X, self.now));
        let mut measured = Measured::new();
        for (scope, name, entry) in self.names {
            let ([low, high], scope) = (self.bits[entry].time, measured.entry(scope).or_default());
            if low + high > 0 {
                scope.insert(name, high as f64 / (low + high) as f64);
            }
        }
        measured
    }
}
