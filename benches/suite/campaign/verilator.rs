//! The usual way with open tools: a compiled simulation that is run once for each fault.

use std::collections::HashMap;
use std::fmt::Write;
use std::process::Command;
use std::time::Instant;

use tempfile::TempDir;

use super::{WORKLOADS, ours, sample};
use crate::measure::{Measurement, measure};
use crate::support::stdout_of;
use crate::support::workload::{Outcomes, Reference, assert_same, outcomes};

const SAMPLE: usize = 200;

/// Runs without a fault, and then with each of the named ones until its outcome is settled.
const DRIVER: &str = r#"#include <cstdio>
#include <fstream>
#include <string>
#include <vector>
#include "Vtop.h"
int main(int argc, char **argv) {
  std::vector<unsigned long> rows, good, last;
  std::ifstream file(argv[1]);
  for (std::string line; file >> line;) rows.push_back(std::stoul(line, nullptr, 2));
  for (int fault = 0; fault < argc - 1; fault++) {
    Vtop top; top.fault = fault;
    size_t t = 0;
    for (; t < rows.size(); t++) {
      top.in = rows[t]; top.clk = 0; top.eval();
      if (!fault) good.push_back(top.data);
      if (top.alarm || top.data != good[t]) break;
      top.clk = 1; top.eval();
    }
    std::vector<unsigned long> state(top.state.data(), top.state.data() + sizeof top.state / 4);
    if (!fault) last = state;
    else if (t < rows.size()) printf("%s\t%s\t%zu\n", argv[fault + 1], top.alarm ? "detected" : "residual", t);
    else printf("%s\t%s\t-\n", argv[fault + 1], state == last ? "masked" : "latent");
  }
}
"#;

/// Only the sampled lines get a multiplexer, which favours Verilator.
pub fn one_fault_per_run() {
    let (folder, (circuit, scheme, kind, cycles)) = (TempDir::new().expect("a temporary folder"), WORKLOADS[0]);
    let case = Reference::new(folder.path(), circuit, scheme, kind, cycles);
    let ((mut all, seconds), faults): ((Outcomes, f64), Vec<String>) = (ours(&case), sample(&case, SAMPLE));
    let bench: String = std::fs::read_to_string(&case.netlist).expect("the netlist was written");
    for (name, text) in [("top.v", verilog(&bench, &faults).as_str()), ("main.cpp", DRIVER)] {
        std::fs::write(folder.path().join(name), text).expect("the folder is writable");
    }
    let started = Instant::now();
    let flags = "--cc --exe --build -j 0 -O3 --x-initial fast -Wno-fatal -Wno-lint top.v main.cpp".split(' ');
    stdout_of(Command::new("verilator").args(flags).current_dir(folder.path()));
    let building: f64 = started.elapsed().as_secs_f64();
    let run: Measurement = measure(Command::new(folder.path().join("obj_dir/Vtop")).arg(&case.rows).args(&faults));
    let total: usize = all.len();
    all.retain(|name, _| faults.contains(name));
    assert_same(&all, &outcomes(&run.stdout));
    let projected: f64 = run.seconds / SAMPLE as f64 * total as f64;
    println!(
        "{circuit}-{scheme}, {cycles} cycles: Verilator builds in {building:.0} s, and runs {SAMPLE} faults in {:.2} s.",
        run.seconds
    );
    println!(
        "All {total} faults would take it {projected:.0} s on one thread, and take us {seconds:.2} s: {:.0} times less.",
        projected / seconds
    );
}

/// The circuit of a `.bench` text, in which the input `fault` chooses one of `faults`, counted from 1.
fn verilog(bench: &str, faults: &[String]) -> String {
    let numbers: HashMap<&str, usize> = faults.iter().map(String::as_str).zip(1..).collect();
    let line = |name: &str, value: String| -> String {
        [0, 1].into_iter().fold(value, |value, level| match numbers.get(format!("{name}:sa{level}").as_str()) {
            Some(number) => format!("(fault == {number} ? 1'b{level} : {value})"),
            None => value,
        })
    };
    let (mut body, mut wires): (String, String) = Default::default();
    let (mut inputs, mut data, mut state): (Vec<&str>, Vec<String>, Vec<String>) = Default::default();
    for text in bench.lines().filter(|text| !text.starts_with('#')) {
        let words: Vec<&str> = text.split(|c: char| " (),=".contains(c)).filter(|word| !word.is_empty()).collect();
        let (name, gate, pins): (&str, &str, &[&str]) = match words[..] {
            ["INPUT", name] => {
                inputs.push(name);
                continue;
            }
            ["OUTPUT", name] => {
                data.extend((name != "FLT").then(|| format!("n_{name}")));
                continue;
            }
            [name, gate, ref pins @ ..] => (name, gate, pins),
            _ => continue,
        };
        let pins: Vec<String> =
            pins.iter().zip(1..).map(|(pin, at)| line(&format!("{name}/{at}"), format!("n_{pin}"))).collect();
        let operator: &str = if gate.starts_with('X') {
            " ^ "
        } else if gate.ends_with("AND") {
            " & "
        } else {
            " | "
        };
        let mut value: String =
            format!("{}({})", if gate.starts_with('N') || gate == "XNOR" { "~" } else { "" }, pins.join(operator));
        if gate == "DFF" {
            _ = writeln!(wires, "reg s_{name} = 0;");
            _ = writeln!(body, "always @(posedge clk) s_{name} <= {value};");
            value = state.push_mut(format!("s_{name}")).clone();
        }
        _ = writeln!(wires, "wire n_{name};");
        _ = writeln!(body, "assign n_{name} = {};", line(name, value));
    }
    for (bit, name) in inputs.iter().rev().enumerate() {
        _ = writeln!(wires, "wire n_{name} = {};", line(name, format!("in[{bit}]")));
    }
    assert!(inputs.len().max(data.len()) <= 64 && state.len() > 64, "the driver takes ports of these widths");
    format!(
        "module top(input clk, input [15:0] fault, input [63:0] in, output [63:0] data, output alarm, output [{}:0] state);\n\
         {wires}{body}assign data = {{{}}};\nassign alarm = n_FLT;\nassign state = {{{}}};\nendmodule\n",
        state.len() - 1,
        data.join(",\n"),
        state.join(",\n")
    )
}
