//! Each command that a reader's help text gives is run as it stands, and leads to the right circuit.

use std::process::Command;

use crate::folder::{Folder, named};
use crate::support::repository;

fn shell(folder: &Folder, line: &str) {
    folder.execute(Command::new("sh").args(["-c", line])).ends_with(0);
}

fn yosys(folder: &Folder, script: &str) {
    shell(folder, &format!("yosys -q -p '{script}'"));
}

/// The command of `program` in the help for `file`, which must be refused with `code`.
#[track_caller]
fn advice(folder: &Folder, file: &str, code: &str, program: &str) -> String {
    let said = folder.run_alone(&format!("stats {file}")).ends_with(2).says(code).stderr;
    let help = said.lines().find(|line| line.contains("help:") && line.contains(program)).expect(&said);
    help[help.rfind(program).unwrap()..].to_owned()
}

#[track_caller]
fn follow(folder: &Folder, file: &str, code: &str) {
    shell(folder, &advice(folder, file, code, "yosys -p"));
}

#[track_caller]
fn assert_probability(folder: &Folder, arguments: &str, net: &str, expected: f64) {
    let found = named(&folder.json(&format!("prob {arguments}"))["nets"], net)["p"].as_f64().unwrap();
    assert!((found - expected).abs() < 1e-9, "{net} is {found}, not {expected}");
}

/// As a wire, `pad` would have the probability of `a` or `b`. The driver is derived for its parameter.
const TRISTATE: &str = "module driver #(parameter W = 1) (input e, input [W-1:0] a, output [W-1:0] y);
      assign y = e ? a : {W{1'bz}};
    endmodule
    module top(input e, f, a, b, input [1:0] c, output [1:0] sum, inout [1:0] bus, inout pad, output y, z);
      assign sum = c + 1, pad = e ? a : f ? b : 1'bz, y = pad, z = bus[1];
      driver #(2) u (e, {a, b}, bus);
    endmodule";

#[track_caller]
fn assert_tristates(folder: &Folder, file: &str) {
    let arguments = format!("{file} --input-prob a=1 --input-prob b=1");
    assert_probability(folder, &arguments, "y", 0.875);
    assert_probability(folder, &arguments, "z", 0.75);
}

#[test]
fn synthesis_keeps_tristates() {
    let folder = Folder::with(&[("design.v", TRISTATE)]);
    assert_tristates(&folder, "design.v");
    assert_tristates(&folder, "design.v --synthesis optimise");
    follow(&folder, "design.v", "E0111");
    assert_tristates(&folder, "netlist.json");
    yosys(&folder, "read_json netlist.json; write_verilog netlist.v");
    assert_tristates(&folder, "netlist.v");
}

#[test]
fn lowering_keeps_tristates() {
    let folder = Folder::with(&[("design.v", TRISTATE)]);
    yosys(&folder, "read_verilog design.v; hierarchy -top top; proc; write_json design.json");
    follow(&folder, "design.json", "E0226");
    assert_tristates(&folder, "gates.json");
}

#[test]
fn the_page_gives_the_commands_of_the_help_texts() {
    let page = std::fs::read_to_string(repository("docs/formats.md")).unwrap();
    let folder = Folder::with(&[("design.v", TRISTATE)]);
    yosys(&folder, "read_verilog design.v; hierarchy -top top; proc; write_json design.json");
    for (file, code) in [("design.v", "E0111"), ("design.json", "E0226")] {
        assert!(page.contains(&advice(&folder, file, code, "yosys -p")), "{file}");
    }
}

#[test]
fn a_generate_loop_is_synthesized() {
    let text = "module leaf(input i, output o); not (o, i); endmodule
        module t(input [1:0] a, output [1:0] y); for (genvar k = 0; k < 2; k++) leaf u (a[k], y[k]); endmodule";
    let folder = Folder::with(&[("design.v", text)]);
    follow(&folder, "design.v", "generate");
    assert_probability(&folder, "netlist.json --default-prob 0.25", "y[1]", 0.75);
}

#[test]
fn modules_are_derived_for_their_parameters() {
    let text = "module g #(parameter EN = 0)(input a, output y); assign y = a & EN[0]; endmodule
        module top(input a, output y, z); g #(.EN(1)) u (.a(a), .y(y)); g #(.EN(0)) v (.a(a), .y(z)); endmodule";
    for (writer, file) in [("write_json", "n.json"), ("write_blif -param", "n.blif"), ("write_verilog", "n.v")] {
        let folder = Folder::with(&[("design.v", text)]);
        yosys(&folder, &format!("read_verilog design.v; proc; techmap; {writer} {file}"));
        follow(&folder, &format!("{file} --top top"), "E0234");
        assert_probability(&folder, "gates.json", "y", 0.5);
        assert_probability(&folder, "gates.json", "z", 0.0);
    }
}

#[test]
fn hierarchy_extends_ports_and_takes_arrays_apart() {
    let leaf = "module leaf(input [1:0] a, output y); assign y = a[1]; endmodule";
    let tops = [
        ("module top(input signed a, output y); leaf u (.a(a), .y(y)); endmodule", "E0230"),
        ("module top(input [3:0] a, output y, z); leaf u [1:0] (.a(a), .y({y, z})); endmodule", "E0226"),
    ];
    for (top, code) in tops {
        let folder = Folder::with(&[("design.v", &format!("{leaf}\n{top}"))]);
        yosys(&folder, "read_verilog design.v; write_json design.json");
        follow(&folder, "design.json --top top", code);
        assert_probability(&folder, "gates.json", "y", 0.5);
    }
}

#[test]
fn assertions_are_no_logic() {
    let text = "module top(input clk, d, output reg q); always @(posedge clk) begin q <= d; assert(d || q); assume(d); end endmodule";
    let folder = Folder::with(&[("design.v", text)]);
    yosys(&folder, "read_verilog -sv design.v; synth; write_json n.json; write_verilog n.v; write_blif n.blif");
    for file in ["design.v", "n.json", "n.v", "n.blif"] {
        assert_probability(&folder, &format!("{file} --state steady"), "q", 0.5);
    }
}

#[test]
fn free_values_go_with_their_properties() {
    let text =
        "module top(input a, output y); assign y = !a; always @* if (!$initstate) assert(a != $anyseq(1)); endmodule";
    let folder = Folder::with(&[("design.v", text)]);
    yosys(&folder, "read_verilog -formal design.v; proc; techmap; write_json design.json");
    follow(&folder, "design.json", "formal verification");
    assert_probability(&folder, "gates.json --default-prob 0.25", "y", 0.75);
}

#[test]
fn the_cells_of_other_fpgas_become_gates() {
    let text = "module top(input [3:0] a, output y); assign y = &a; endmodule";
    let folder = Folder::with(&[("design.v", text)]);
    yosys(&folder, "read_verilog design.v; synth_gowin -noiopads; write_verilog mapped.v");
    follow(&folder, "mapped.v", "FPGA");
    assert_probability(&folder, "netlist.json", "y", 1.0 / 16.0);
}

#[test]
fn rtlil_is_converted() {
    let folder = Folder::with(&[("rtl.v", "module top(input a, b, output y); assign y = a & b; endmodule")]);
    yosys(&folder, "read_verilog rtl.v; write_rtlil design.il");
    follow(&folder, "design.il", "RTLIL");
    follow(&folder, "design.json", "E0226");
    assert_probability(&folder, "gates.json", "y", 0.25);
}

#[test]
fn macros_with_arguments_are_expanded() {
    let text = "`define GATE(y, a, b) and (y, a, b);\nmodule top(input a, b, output y); `GATE(y, a, b) endmodule\n";
    let folder = Folder::with(&[("design.v", text)]);
    shell(&folder, &advice(&folder, "design.v", "E0112", "iverilog"));
    assert_probability(&folder, "expanded.v", "y", 0.25);
}
