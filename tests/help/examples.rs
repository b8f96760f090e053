//! The examples in `--help`, on small files with the names that they use.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use super::shell::shell;
use crate::folder::Folder;

const DESIGN: &str = "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nOUTPUT(FLT)\nU11 = AND(a, b)\nU12 = AND(a, b)\nq1 = DFF(U11)
q2 = DFF(U12)\nFLT = XOR(q1, q2)\nU87 = NOT(q1)\ny = NOT(U87)\n";
const DIAMOND: &str = "INPUT(1)\nINPUT(2)\nINPUT(3)\nOUTPUT(224)\n4 = AND(1, 2)\n5 = AND(1, 3)\n224 = OR(4, 5)\n";
const BLIF: &str = ".model m\n.inputs rst a\n.outputs q\n.names rst a d\n01 1\n.latch d q 0\n.end\n";
const LIBRARY: &str = r#"library (cells) {
  leakage_power_unit : "1nW";
  default_cell_leakage_power : 1;
  cell (INV) { area : 1; cell_leakage_power : 1;
    pin (A) { direction : input; } pin (Y) { direction : output; function : "!A"; } }
  cell (AND) { area : 2; pin (A, B) { direction : input; } pin (Y) { direction : output; function : "A & B"; } }
  cell (NAND) { area : 1; pin (A, B) { direction : input; } pin (Y) { direction : output; function : "!(A & B)"; } }
  cell (OR) { area : 2; pin (A, B) { direction : input; } pin (Y) { direction : output; function : "A | B"; } }
  cell (XOR) { area : 3; pin (A, B) { direction : input; } pin (Y) { direction : output; function : "A ^ B"; } }
  cell (DFF) {
    area : 6;
    ff (IQ, IQN) { clocked_on : "CK"; next_state : "D"; }
    pin (CK) { direction : input; clock : true; }
    pin (D) { direction : input; }
    pin (Q) { direction : output; function : "IQ"; }
  }
}"#;
const CORE: &str = "module control (input clk, d, output q); DFF state (.CK(clk), .D(d), .Q(q)); endmodule
module core (input clk, d, output q, y);
  control control (clk, d, q);
  INV U87 (.A(q), .Y(y));
endmodule\n";
/// The pads make it large enough for a share of its area to pay for some protection.
const TOP: &str = "module top (input clk, rst_n, scan_en, enable, input [1:0] addr,
    output y, error, error_n, output [63:0] pads);
  wire any, both, go, mode, d, twin_d, q, twin, n;
  OR U1 (.A(addr[0]), .B(addr[1]), .Y(any));
  AND U2 (.A(any), .B(enable), .Y(both));
  OR U3 (.A(both), .B(scan_en), .Y(go));
  AND U11 (.A(go), .B(rst_n), .Y(d));
  AND U12 (.A(go), .B(rst_n), .Y(twin_d));
  core core (clk, d, q, n);
  DFF shadow (.CK(clk), .D(twin_d), .Q(twin));
  XOR U13 (.A(q), .B(twin), .Y(error));
  INV U14 (.A(error), .Y(error_n));
  INV U87 (.A(n), .Y(y));
  INV pad [63:0] (.A(enable), .Y(pads));
endmodule\n";
const PROJECT: &str =
    r#"Project(netlist: ["top.v"], liberty: ["cells.lib"], robustness: (alarms: ["error", "error_n=0"]))"#;
const EDITOR: &str = "Content-Length: 42\r\n\r\n{\"id\":1,\"method\":\"initialize\",\"params\":{}}\
                      Content-Length: 28\r\n\r\n{\"id\":2,\"method\":\"shutdown\"}\
                      Content-Length: 17\r\n\r\n{\"method\":\"exit\"}";

/// Runs each command's examples in their order, each as `choose` shortens it.
pub fn run_all(choose: impl Fn(&str) -> &str) {
    let overview = Folder::with(&[]).run("--help").stdout;
    let list = overview.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands = list.filter(|line| !line.starts_with("   ")).filter_map(|line| line.split_whitespace().next());
    for command in commands.filter(|&command| command != "help").chain([""]) {
        let folder = files();
        let help = folder.run(&format!("{command} --help")).ends_with(0).stdout;
        // A remark can follow a command, after a gap.
        let lines = help.lines().filter(|line| line.starts_with("  faultlens "));
        let lines: Vec<&str> = lines.filter_map(|line| line.trim().split("  ").next()).collect();
        assert!(!lines.is_empty(), "`{command}` has no example");
        if let Some(sweep) = help.lines().find(|line| line.starts_with("  Sweep(")) {
            folder.write("grid.ron", sweep);
        }
        lines.into_iter().for_each(|line| run(&folder, choose(line)));
    }
}

fn files() -> Folder {
    let benches = [("b10.bench", DIAMOND), ("c432.bench", DIAMOND), ("c17.bench", DIAMOND)];
    let folder = Folder::with(&benches);
    ["project.ron", "before.ron", "after.ron"].iter().for_each(|name| folder.write(name, PROJECT));
    for (name, text) in [("design.blif", BLIF), ("cells.lib", LIBRARY), ("core.v", CORE), ("editor", EDITOR)] {
        folder.write(name, text);
    }
    let inputs = ["a", "b", "rst_n", "scan_en", "enable", "addr[0]", "addr[1]"];
    folder.write("tb.vcd", &crate::support::workload::vcd(&inputs.map(|name| (name, "0111011"))));
    for shell in [".local/share/bash-completion/completions", ".zfunc", ".config/fish/completions"] {
        std::fs::create_dir_all(folder.path(shell)).unwrap();
    }
    folder
}

fn run(folder: &Folder, line: &str) {
    println!("{line}");
    folder.write("top.v", &if line.contains("core.v") { TOP.to_owned() } else { format!("{CORE}{TOP}") });
    // Only a design that is not protected yet lacks the alarm.
    let is_protected = !line.contains(" harden ") && !line.contains(" sweep ");
    folder.write("design.bench", &DESIGN.replace("FLT", if is_protected { "FLT" } else { "differ" }));
    if line.contains("--executor") || line.contains("--shard") {
        std::fs::remove_dir_all(folder.path("results")).unwrap();
    }
    if !line.starts_with("faultlens watch") {
        let editor = std::fs::File::open(folder.path("editor")).unwrap();
        let outcome = folder.execute(shell(folder, line).stdin(editor));
        // A testbench shows a failure by failing.
        let outcome =
            if line.contains("vvp") { outcome.says("FAIL: a data output was wrong") } else { outcome.ends_with(0) };
        assert!(!outcome.stderr.contains("error"), "{}", outcome.stderr);
        return;
    }
    let mut watch = shell(folder, &format!("exec {line}")).stdout(Stdio::piped()).spawn().unwrap();
    let mut output = BufReader::new(watch.stdout.take().unwrap()).lines().map(Result::unwrap);
    let first = output.find(|line| line.to_lowercase().contains("revision"));
    watch.kill().unwrap();
    watch.wait().unwrap();
    assert!(first.as_ref().is_some_and(|line| line.contains("done in") || line.contains("r_lb")), "{first:?}");
}
