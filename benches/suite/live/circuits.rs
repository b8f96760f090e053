//! The designs that are edited, and the edits.

use std::fmt::Write;

use crate::support::corpus;

/// A piece of text that marks a gate, and one that gives the gate another function with the same pins.
type Swap = (&'static str, &'static str);

const BENCH_SWAPS: &[Swap] = &[("= NAND(", "= NOR("), ("= NOR(", "= NAND("), ("= AND(", "= OR("), ("= OR(", "= AND(")];
const SKY130_SWAPS: &[Swap] = &[("__nand2_1 ", "__nor2_1 "), ("__nor2_1 ", "__nand2_1 "), ("__xnor2_1 ", "__nand2_1 ")];

pub struct Circuit {
    pub name: &'static str,
    pub text: String,
    /// What reading it takes.
    pub flags: Vec<String>,
    swaps: &'static [Swap],
}

impl Circuit {
    pub fn with_text(&self, text: String) -> Self {
        Self { text, flags: self.flags.clone(), ..*self }
    }

    /// The text with one gate changed: the `index`th of `count` that lie evenly spread through the file.
    pub fn with_changed_gate(&self, index: usize, count: usize) -> String {
        let places = |&(old, new): &Swap| self.text.match_indices(old).map(move |(at, _)| (at, old, new));
        let mut gates: Vec<(usize, &str, &str)> = self.swaps.iter().flat_map(places).collect();
        gates.sort_unstable();
        let (at, old, new) = gates[(2 * index + 1) * gates.len() / (2 * count)];
        [&self.text[..at], new, &self.text[at + old.len()..]].concat()
    }
}

pub const BLOCKS: [&str; 8] = ["b03", "b04", "b06", "b08", "b09", "b10", "b11", "b13"];

/// ITC'99 circuits side by side, sharing nothing.
pub fn independent_blocks() -> Circuit {
    let mut text = String::new();
    for block in BLOCKS {
        for line in read(&format!("itc99/{block}.bench")).lines().filter(|line| !line.starts_with('#')) {
            let Some((head, list)) = line.trim().trim_end_matches(')').split_once('(') else { continue };
            let pins: Vec<String> = list.split(',').map(|pin| format!("{block}_{}", pin.trim())).collect();
            let prefix: String = if head.contains('=') { format!("{block}_") } else { String::new() };
            writeln!(text, "{prefix}{head}({})", pins.join(", ")).expect("a string has room");
        }
    }
    Circuit { name: "blocks.bench", text, flags: Vec::new(), swaps: BENCH_SWAPS }
}

pub fn protected(name: &'static str) -> Circuit {
    let flags: Vec<String> = vec!["--alarm".to_owned(), "FLT".to_owned()];
    Circuit { name, text: read(&format!("protected/{name}")), flags, swaps: BENCH_SWAPS }
}

pub fn ibex() -> Circuit {
    let library: String = corpus("circuits/liberty/sky130hd_tt.lib.gz").display().to_string();
    let text: String = read("mapped/sky130hd/ibex_openroad_clockgated.v");
    Circuit { name: "ibex.v", text, flags: vec!["--lib".to_owned(), library], swaps: SKY130_SWAPS }
}

fn read(path: &str) -> String {
    std::fs::read_to_string(corpus(&format!("circuits/{path}"))).expect("the circuit is text")
}
