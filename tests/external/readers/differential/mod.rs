//! Seeded random Verilog, read here and simulated by Icarus on the same text.

mod expressions;
mod nets;

use std::fmt::Write;
use std::process::Command;

use faultlens_queries::netlist::{Design, Elaboration, ModelOptions};

use super::harness::{Random, Simulator, elaborate};
use crate::folder::Folder;

const INPUTS: usize = 8;
const VECTORS: usize = 24;

/// Modules of which `top` has the input `i` and the output `o`. `@` stands for what keeps their names apart.
struct Sample {
    text: String,
    outputs: usize,
}

/// What to make of a bit that Icarus shows as `x` or `z`.
#[derive(Clone, Copy, PartialEq)]
enum Undefined {
    /// Icarus may be pessimistic, as in `x & ~x`.
    Anything,
    MustTakeBothValues,
}

/// Compares the samples that are read, and returns their share. The others must be refused with one of `refusals`.
fn compare(count: u64, generate: fn(&mut Random) -> Sample, undefined: Undefined, refusals: &[&str]) -> f64 {
    let count = std::env::var("FAULTLENS_SEEDS").map_or(count, |seeds| seeds.parse().unwrap());
    let mut read = Vec::new();
    for seed in 0..count {
        let Sample { text, outputs } = generate(&mut Random::new(seed));
        let text = text.replace('@', &format!("_{seed}"));
        let options = ModelOptions { top: Some(format!("top_{seed}")), ..ModelOptions::default() };
        match elaborate("c.v", &text, options) {
            Elaboration { design: Some(design), .. } => read.push((seed, text, outputs, design)),
            Elaboration { diagnostics, .. } => {
                let error = diagnostics.iter().find(|one| one.is_error()).unwrap();
                let said = format!("{} {}", error.message, error.help.as_deref().unwrap());
                assert!(refusals.iter().any(|words| said.contains(words)), "seed {seed}: {error:?}\n{text}");
            }
        }
    }
    let mut random = Random::new(0);
    let vectors: Vec<u64> = (0..VECTORS).map(|_| random.word() % (1 << INPUTS)).collect();
    let (mut bench, mut sample) = (format!("module bench; reg [{}:0] i;\n", INPUTS - 1), String::new());
    for (seed, _, outputs, _) in &read {
        writeln!(bench, "wire [{}:0] o{seed}; top_{seed} d{seed} (i, o{seed});", outputs - 1).unwrap();
        writeln!(sample, "$display(\"%b\", o{seed});").unwrap();
    }
    let steps: String = vectors.iter().map(|vector| format!("i = {vector}; #1 show; ")).collect();
    let designs: String = read.iter().map(|(_, text, ..)| text.as_str()).collect();
    let text =
        format!("{designs}{bench}task show; begin {sample} end endtask initial begin #1 {steps} end endmodule\n");
    let folder = Folder::with(&[("bench.v", &text)]);
    let flags = ["-g2012", "-gstrict-expr-width", "-s", "bench", "-o", "bench", "bench.v"];
    folder.execute(Command::new("iverilog").args(flags)).ends_with(0);
    let printed = folder.execute(Command::new("vvp").arg("bench")).ends_with(0).stdout;
    let lines: Vec<&str> = printed.lines().collect();
    assert_eq!(lines.len(), VECTORS * read.len());
    for (&vector, lines) in vectors.iter().zip(lines.chunks(read.len())) {
        for ((seed, text, _, design), theirs) in read.iter().zip(lines) {
            let ours = outputs_of(design, vector, theirs.len(), &mut random);
            let agrees = |(ours, theirs): (char, char)| {
                ours == theirs || ("xz".contains(theirs) && (ours == 'x' || undefined == Undefined::Anything))
            };
            assert!(
                ours.chars().zip(theirs.chars()).all(agrees),
                "seed {seed}, i = {vector:08b}\n  ours {ours}\nIcarus {theirs}\n{text}"
            );
        }
    }
    read.len() as f64 / count as f64
}

/// The bits of `o`, with `x` for those that depend on what the model leaves open.
fn outputs_of(design: &Design, vector: u64, width: usize, random: &mut Random) -> String {
    let mut simulator = Simulator::new(design);
    let mut seen = vec![[false; 2]; width];
    for _ in 0..4 {
        design.logic.inputs().iter().for_each(|input| simulator.values[input.index()] = random.word());
        (0..INPUTS).for_each(|bit| simulator.set(&format!("i[{bit}]"), (vector >> bit & 1).wrapping_neg()));
        simulator.step(&[]);
        for (bit, seen) in seen.iter_mut().enumerate() {
            let word = simulator.get(&format!("o[{bit}]"));
            *seen = [seen[0] || word != u64::MAX, seen[1] || word != 0];
        }
    }
    seen.iter().rev().map(|&[low, high]| if low && high { 'x' } else { char::from(b'0' + u8::from(high)) }).collect()
}
