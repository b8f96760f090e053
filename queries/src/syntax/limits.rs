//! Limits on input, well above real use. Past them a file is refused before it costs much time or memory.

use super::{Code, Diagnostic};

/// The size of a file as stored.
pub const MAX_FILE_BYTES: usize = 1 << 30;
/// The size of a file after unpacking.
pub const MAX_UNPACKED_BYTES: usize = 1 << 30;
/// The depth of expressions, statements, Liberty groups, macros and includes.
pub const MAX_NESTING: usize = 256;
/// The depth of the module hierarchy.
pub const MAX_HIERARCHY_DEPTH: usize = 100;
/// The text that the macros and includes of one Verilog file may add to it.
pub const MAX_EXPANDED_BYTES: usize = 1 << 30;
/// The number of times that one Verilog file may use a macro or an include.
pub const MAX_EXPANSIONS: usize = 1 << 20;
/// The bits of one bus, constant or expression, and the instances of one array.
pub const MAX_BUS_WIDTH: usize = 1 << 20;
/// The instances of the flattened design.
pub const MAX_FLAT_INSTANCES: usize = 10_000_000;
/// The wires of the flattened design.
pub const MAX_FLAT_WIRES: usize = 30_000_000;
/// What the names of the flattened design may take beyond [`NAME_ALLOWANCE`] each.
const MAX_EXCESS_NAME_BYTES: usize = 1 << 27;
const NAME_ALLOWANCE: usize = 400;

const TOO_LARGE: Code = Code("E0104");

/// The error for `what`, which is past a limit of `limit` `unit`.
pub(crate) fn exceeded(what: &str, limit: usize, unit: &str) -> Diagnostic {
    Diagnostic::new(TOO_LARGE, format!("{what} is past the limit of {limit} {unit}"))
        .help("if the size is intended, analyse the design in smaller parts")
}

/// The size of many names, counted before they are made: a bus or a hierarchy repeats a name many times.
#[derive(Clone, Copy, Default)]
pub(crate) struct NameBytes {
    count: usize,
    bytes: usize,
}

impl NameBytes {
    /// Adds `count` names of `length` bytes.
    pub(crate) fn add(&mut self, count: usize, length: usize) {
        self.count = self.count.saturating_add(count);
        self.bytes = self.bytes.saturating_add(count.saturating_mul(length));
    }

    /// Adds `copies` of the names of `inner`, each behind a path of `length` bytes.
    pub(crate) fn add_below(&mut self, copies: usize, length: usize, inner: Self) {
        self.add(copies.saturating_mul(inner.count), length + 1);
        self.bytes = self.bytes.saturating_add(copies.saturating_mul(inner.bytes));
    }

    pub(crate) fn excess(self) -> Option<Diagnostic> {
        (self.bytes > self.count.saturating_mul(NAME_ALLOWANCE).saturating_add(MAX_EXCESS_NAME_BYTES)).then(|| {
            let unit: String = format!("bytes each, and {} MiB besides", MAX_EXCESS_NAME_BYTES >> 20);
            exceeded("the length of the flattened design's names", NAME_ALLOWANCE, &unit)
                .help("give the instances and buses shorter names")
        })
    }
}
