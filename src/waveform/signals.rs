//! The variables that a waveform declares, and their bits under the names that a netlist has for them.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::{Event, Problem};

pub(super) const MAX_BITS: usize = 1 << 24;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Level {
    Low,
    High,
    #[default]
    X,
    Z,
}

impl Level {
    /// Verilog's four values, and VHDL's nine.
    fn of(digit: u8) -> Option<Self> {
        match digit.to_ascii_lowercase() {
            b'0' | b'l' => Some(Self::Low),
            b'1' | b'h' => Some(Self::High),
            b'x' | b'u' | b'w' | b'-' | b'?' => Some(Self::X),
            b'z' => Some(Self::Z),
            _ => None,
        }
    }

    pub(super) fn is_digit(digit: u8) -> bool {
        Self::of(digit).is_some()
    }
}

/// One bit of a signal, numbered from 0 to [`Signals::bit_count`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BitId(pub usize);

/// A run of bits that change together, leftmost first. Variables that are one net share it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Signal {
    first: usize,
    width: usize,
}

/// Without reals, strings and events.
#[derive(Default)]
pub struct Signals {
    variables: Vec<Variable>,
    bit_count: usize,
    named_bits: usize,
    /// The path of each scope that is open.
    scopes: Vec<Arc<str>>,
}

struct Variable {
    scope: Arc<str>,
    name: String,
    /// The indices of its leftmost and its rightmost bit, unless it is a scalar.
    range: Option<(i64, i64)>,
    signal: Signal,
}

impl Signals {
    pub fn bit_count(&self) -> usize {
        self.bit_count
    }

    /// Each declared bit with its scope, whose levels are joined by `/`, and its name.
    pub fn bits(&self) -> impl Iterator<Item = (&str, String, BitId)> {
        self.variables.iter().flat_map(|Variable { scope, name, range, signal }| {
            (0..signal.width).map(move |offset| {
                let name: String = match *range {
                    Some((left, right)) => format!("{name}[{}]", left + offset as i64 * (right - left).signum()),
                    None => name.clone(),
                };
                (&**scope, name, BitId(signal.first + offset))
            })
        })
    }

    /// A scope without a name, which Verilator can have at the top, adds no level.
    pub(super) fn enter(&mut self, name: &str) {
        let levels: [&str; 2] = [self.scopes.last().map_or("", |path| path), name.trim_start_matches('\\')];
        let levels: Vec<&str> = levels.into_iter().filter(|level| !level.is_empty()).collect();
        self.scopes.push(levels.join("/").into());
    }

    pub(super) fn leave(&mut self) {
        self.scopes.pop();
    }

    /// Adds a variable to the open scope. `shared` is the signal of an earlier one with the same code.
    pub(super) fn declare(&mut self, reference: &str, width: usize, shared: Option<Signal>) -> Result<Signal, Problem> {
        self.named_bits = self.named_bits.saturating_add(width);
        if self.named_bits > MAX_BITS {
            let help: &str = "dump less, such as only the design's ports with `$dumpvars(1, dut)`";
            return Err(Problem::new(format!("it declares more than {MAX_BITS} bits"), help));
        }
        if shared.is_some_and(|signal| signal.width != width) {
            let message: String = format!("`{reference}` has the code of a variable of another width");
            return Err(Problem::new(message, "the file is damaged; run the simulation again"));
        }
        let signal: Signal = shared.unwrap_or(Signal { first: self.bit_count, width });
        self.bit_count = self.bit_count.max(signal.first + width);
        let (name, range) = split_range(reference, width);
        self.variables.push(Variable { scope: self.scopes.last().cloned().unwrap_or_default(), name, range, signal });
        Ok(signal)
    }
}

impl Signal {
    /// A value with too few digits is extended on the left: by its first digit if that is `x` or `z`, else by 0.
    pub(super) fn change(self, digits: &[u8], visit: &mut impl FnMut(Event) -> ControlFlow<()>) -> ControlFlow<()> {
        let level = |index: usize| digits.get(index).copied().and_then(Level::of).unwrap_or(Level::X);
        let fill: Level = if level(0) == Level::High { Level::Low } else { level(0) };
        (0..self.width).try_for_each(|offset| {
            let index: Option<usize> = (digits.len() + offset).checked_sub(self.width);
            visit(Event::Change(BitId(self.first + offset), index.map_or(fill, level)))
        })
    }
}

/// The name and the range in a reference such as `d [7:0]`, `d[7:0]`, `memory[2] [0:3]` or `\d[1]`.
fn split_range(reference: &str, width: usize) -> (String, Option<(i64, i64)>) {
    let reference: &str = reference.trim();
    let declared = || -> Option<(&str, (i64, i64))> {
        let (name, range) = reference.strip_suffix(']')?.rsplit_once('[')?;
        let (left, right) = range.split_once(':')?;
        let [left, right] = [left, right].map(|index| index.trim().parse::<i32>().ok().map(i64::from));
        // An escaped name goes on to the next space.
        let is_in_name: bool = name.starts_with('\\') && !name.contains(' ');
        (!is_in_name && left?.abs_diff(right?) + 1 == width as u64).then_some((name, (left?, right?)))
    };
    let (name, range) = match declared() {
        Some((name, range)) => (name, Some(range)),
        None => (reference, (width > 1).then_some((width as i64 - 1, 0))),
    };
    (name.strip_prefix('\\').unwrap_or(name).replace(' ', ""), range)
}
