//! AIGER in both encodings.
//!
//! The parser of `flussab-aiger` 0.1 refuses or panics on valid files with more properties than
//! latches, so only its data types and its writer are used.

use flussab_aiger::aig::{Aig, AndGate, Latch, Symbol, SymbolTarget};

use super::limits::{self, MAX_FLAT_INSTANCES};
use super::{Code, Diagnostic, FileId, Span};

pub(crate) const BAD_AIGER: Code = Code("E0140");

pub(crate) struct File {
    pub(crate) aig: Aig<u32>,
    /// The header, then a line per input, latch, output and so on. A binary file has none.
    pub(crate) lines: Vec<Span>,
}

pub(super) fn parse(file: FileId, bytes: &[u8]) -> Result<File, Diagnostic> {
    let is_binary: bool = bytes.starts_with(b"aig ");
    let at: usize = bytes.len() - bytes.trim_ascii_start().len();
    let mut parser = Parser { file, bytes, at, is_binary, lines: Vec::new(), max_literal: 0 };
    let aig: Aig<u32> = parser.graph()?;
    Ok(File { aig, lines: parser.lines })
}

struct Parser<'a> {
    file: FileId,
    bytes: &'a [u8],
    at: usize,
    is_binary: bool,
    lines: Vec<Span>,
    max_literal: u32,
}

impl<'a> Parser<'a> {
    fn graph(&mut self) -> Result<Aig<u32>, Diagnostic> {
        let [variables, inputs, latches, outputs, gates, bad, constraints, justice, fairness] = self.header()?;
        let mut aig = Aig::<u32> { max_var_index: variables as usize, ..Aig::default() };
        for index in 1..=inputs {
            aig.inputs.push(if self.is_binary { 2 * index } else { self.definition("an input", 1..=1)?[0] });
        }
        for index in inputs + 1..=inputs + latches {
            let literals: Vec<u32> = match self.is_binary {
                true => [vec![2 * index], self.literals("a latch", 1..=2)?].concat(),
                false => self.definition("a latch", 2..=3)?,
            };
            let initialization: Option<bool> = match literals.get(2).copied().unwrap_or(0) {
                value @ (0 | 1) => Some(value == 1),
                own if own == literals[0] => None,
                _ => return Err(self.malformed("a latch starts at 0, at 1, or at its own literal for any value")),
            };
            aig.latches.push(Latch { state: literals[0], next_state: literals[1], initialization });
        }
        aig.outputs = self.list("an output", outputs)?;
        aig.bad_state_properties = self.list("a bad-state property", bad)?;
        aig.invariant_constraints = self.list("a constraint", constraints)?;
        let sizes: Vec<u32> = (0..justice)
            .map(|_| Ok(self.numbers("the size of a justice property", 1..=1)?[0]))
            .collect::<Result<_, _>>()?;
        aig.justice_properties =
            sizes.into_iter().map(|size| self.list("a justice literal", size)).collect::<Result<_, _>>()?;
        aig.fairness_constraints = self.list("a fairness constraint", fairness)?;
        for index in inputs + latches + 1..=inputs + latches + gates {
            aig.and_gates.push(if self.is_binary {
                let first: u32 = self.below(2 * index)?;
                AndGate { output: 2 * index, inputs: [first, self.below(first)?] }
            } else {
                let literals: Vec<u32> = self.definition("an AND gate", 3..=3)?;
                AndGate { output: literals[0], inputs: [literals[1], literals[2]] }
            });
        }
        aig.symbols = self.symbols([inputs, latches, outputs, bad, constraints, justice, fairness])?;
        Ok(aig)
    }

    fn header(&mut self) -> Result<[u32; 9], Diagnostic> {
        let words = self.line().and_then(|line| line.strip_prefix(if self.is_binary { b"aig" } else { b"aag" }));
        let counts: Vec<u64> = (words.and_then(numbers).filter(|counts| (5..=9).contains(&counts.len())))
            .ok_or_else(|| self.malformed("expected the header `aag M I L O A`"))?;
        if counts.iter().any(|&count| count > MAX_FLAT_INSTANCES as u64) {
            return Err(
                limits::exceeded("the size in the AIGER header", MAX_FLAT_INSTANCES, "variables").at(self.span())
            );
        }
        if counts[1] + counts[2] + counts[4] > counts[0] {
            return Err(self.malformed("the header has more inputs, latches and gates than variables"));
        }
        self.max_literal = 2 * counts[0] as u32 + 1;
        Ok(std::array::from_fn(|index| counts.get(index).map_or(0, |&count| count as u32)))
    }

    /// `counts` has the number of things that each letter of `ilobcjf` can name.
    fn symbols(&mut self, counts: [u32; 7]) -> Result<Vec<Symbol<'static>>, Diagnostic> {
        use SymbolTarget::*;
        let targets: [fn(usize) -> SymbolTarget; 7] =
            [Input, Latch, Output, BadStateProperty, InvariantConstraint, JusticeProperty, FairnessConstraint];
        let mut symbols: Vec<Symbol<'static>> = Vec::new();
        while let Some(line) = self.line() {
            let symbol = |letter: u8, rest: &[u8]| -> Option<Symbol<'static>> {
                let (kind, rest) =
                    (b"ilobcjf".iter().position(|&known| known == letter)?, String::from_utf8_lossy(rest));
                let (index, name) = rest.split_once([' ', '\t'])?;
                let index: u32 = index.parse().ok().filter(|&index| index < counts[kind])?;
                Some(Symbol { target: targets[kind](index as usize), name: name.trim().to_owned().into() })
            };
            match line {
                [] => {}
                // ABC puts binary data right after the letter that starts the comments.
                [b'c', rest @ ..] if !rest.first().is_some_and(u8::is_ascii_digit) => break,
                [letter, rest @ ..] => {
                    symbols.push(symbol(*letter, rest).ok_or_else(|| {
                        self.malformed("expected a symbol for something that the header counts, or `c`")
                    })?)
                }
            }
        }
        Ok(symbols)
    }

    fn list(&mut self, what: &str, count: u32) -> Result<Vec<u32>, Diagnostic> {
        (0..count).map(|_| Ok(self.literals(what, 1..=1)?[0])).collect()
    }

    /// A line whose first literal is the variable that it defines.
    fn definition(&mut self, what: &str, count: std::ops::RangeInclusive<usize>) -> Result<Vec<u32>, Diagnostic> {
        let literals: Vec<u32> = self.literals(what, count)?;
        if literals[0] < 2 || literals[0] % 2 == 1 {
            return Err(self.malformed(&format!("{what} must be an even literal above 0")));
        }
        Ok(literals)
    }

    fn literals(&mut self, what: &str, count: std::ops::RangeInclusive<usize>) -> Result<Vec<u32>, Diagnostic> {
        let literals: Vec<u32> = self.numbers(what, count)?;
        match literals.iter().find(|&&literal| literal > self.max_literal) {
            Some(literal) => Err(self.malformed(&format!("literal {literal} is beyond the header's last variable"))),
            None => Ok(literals),
        }
    }

    fn numbers(&mut self, what: &str, count: std::ops::RangeInclusive<usize>) -> Result<Vec<u32>, Diagnostic> {
        let line: &[u8] = self.line().ok_or_else(|| self.malformed(&format!("it ends where {what} should come")))?;
        numbers(line)
            .filter(|numbers| count.contains(&numbers.len()))
            .ok_or_else(|| self.malformed(&format!("expected {what}")))
    }

    /// Reads a distance, seven bits to a byte, and returns the literal that far below `literal`.
    fn below(&mut self, literal: u32) -> Result<u32, Diagnostic> {
        let mut distance: u64 = 0;
        for shift in (0..35).step_by(7) {
            let byte: u8 = *self.bytes.get(self.at).ok_or_else(|| self.malformed("it ends among its AND gates"))?;
            self.at += 1;
            distance |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 && distance <= literal.into() {
                return Ok(literal - distance as u32);
            }
            if byte < 0x80 {
                break;
            }
        }
        Err(self.malformed("an AND gate reads a literal below 0"))
    }

    fn line(&mut self) -> Option<&'a [u8]> {
        let rest: &[u8] = self.bytes.get(self.at..).filter(|rest| !rest.is_empty())?;
        let line: &[u8] = &rest[..memchr::memchr(b'\n', rest).unwrap_or(rest.len())];
        if !self.is_binary {
            self.lines.push(Span::new(self.file, self.at..self.at + line.trim_ascii_end().len()));
        }
        self.at += line.len() + 1;
        Some(line.trim_ascii())
    }

    fn span(&self) -> Span {
        self.lines.last().copied().unwrap_or(Span::new(self.file, 0..0))
    }

    fn malformed(&self, reason: &str) -> Diagnostic {
        Diagnostic::new(BAD_AIGER, format!("cannot read this AIGER file: {reason}"))
            .at(self.span())
            .help("check that the file is complete, and that its header `M I L O A` counts what follows")
    }
}

fn numbers<T: std::str::FromStr>(line: &[u8]) -> Option<Vec<T>> {
    std::str::from_utf8(line).ok()?.split_whitespace().map(|word| word.parse().ok()).collect()
}
