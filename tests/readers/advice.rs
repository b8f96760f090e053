//! Each flag and each rewrite that a reader's help text gives leads to a design that is read.

use std::process::Command;

use crate::folder::Folder;
use crate::harness::{CELLS, module};

/// Refuses or warns of `files` with `code`, and reads them without it once the `flag` of the help is added.
#[track_caller]
fn follow(files: &[(&str, &str)], arguments: &str, code: &str, flag: &str) {
    let folder = Folder::with(&[files, &[("cells.lib", CELLS)]].concat());
    let said = folder.run(&format!("stats {arguments}")).says(code).stderr;
    let help = said.lines().find(|line| line.contains("help:") && line.contains(flag)).expect(&said);
    let added = match flag {
        "--lib" => "--lib cells.lib".to_owned(),
        _ => help[help.find(flag).unwrap()..].replace("=TEXT", "=1"),
    };
    let line = format!("'{}' stats {arguments} {added}", env!("CARGO_BIN_EXE_faultlens"));
    let outcome = folder.execute(Command::new("sh").args(["-c", &line])).ends_with(0);
    assert!(!outcome.stderr.contains(code), "{}", outcome.stderr);
}

fn top(body: &str) -> String {
    module("input a, input [1:0] b, output y", body)
}

#[test]
fn a_library_defines_what_is_missing_or_is_only_a_model() {
    let inverter = top("INV u (.A(a), .Y(y));");
    follow(&[("c.v", &inverter)], "c.v", "E0224", "--lib");
    let models = [
        "module INV(input A, output Y); cmos (Y, A, A, A); endmodule",
        "module INV(input A, output Y); udp (Y, A); endmodule",
    ];
    follow(&[("c.v", &inverter), ("m.v", models[0])], "c.v m.v", "E0111", "--lib");
    let table = "primitive udp(Y, A); output Y; input A; table 0 : 1; 1 : 0; endtable endprimitive";
    let folder = Folder::with(&[("c.v", &inverter), ("m.v", &format!("{} {table}", models[1])), ("cells.lib", CELLS)]);
    folder.run("stats c.v m.v").ends_with(2).says("--lib instead");
    folder.run("stats c.v cells.lib").ends_with(2).says("pass it with --lib");
    folder.run("stats c.v --lib c.v").ends_with(2).says("without --lib");
    folder.run("stats c.v --lib cells.lib").ends_with(0);
    let timing = "library (l) { cell (INV) { pin (A) { direction : input; } pin (Y) { direction : output; } } }";
    follow(&[("c.v", &inverter), ("t.lib", timing)], "c.v --lib t.lib", "E0225", "--lib");
    let memory = "library (l) { type (t) { bit_width : 2; } cell (sram) { pin (q) { direction : output; }
        bus (d) { bus_type : t; direction : input; } bus (a) { bus_type : t; direction : input; } } }";
    let folder = Folder::with(&[("c.v", &top("sram u (.d(b), .a(b), .q(y));")), ("m.lib", memory)]);
    folder.run("stats c.v").says("W0227").says("--lib");
    assert_eq!(folder.run("stats c.v --lib m.lib").ends_with(0).stderr, "");
}

#[test]
fn a_black_box_stands_for_what_cannot_be_modelled() {
    follow(&[("c.v", &top("pll u (.A(a), .Y(y));"))], "c.v", "E0224", "--black-box");
    follow(&[("c.v", &top(r"\$paramod\pll\N=1'1 u (.A(a), .Y(y));"))], "c.v", "E0224", "--black-box");
    follow(&[("c.v", &top("sram u (.d(b), .a(b), .q(y));"))], "c.v", "W0227", "--black-box");
    follow(&[("c.v", &top("BROKEN u (.A(a), .Y(y));"))], "c.v --lib cells.lib", "E0225", "--black-box");
    let no_type = "library (l) { cell (M) { bus (A) { direction : input; } pin (Y) { direction : output; } } }";
    follow(&[("c.v", &top("M u (.A(b), .Y(y));")), ("m.lib", no_type)], "c.v --lib m.lib", "E0225", "--black-box");
}

#[test]
fn a_top_a_macro_and_a_clock_are_named() {
    let tops = r"module \$p (input a); not (b, a); endmodule module q(input a); not (b, a); endmodule";
    follow(&[("c.v", tops)], "c.v", "E0220", "--top");
    follow(&[("c.v", &top("assign y = `LEVEL;"))], "c.v", "E0112", "--define");
    let blif = ".model m\n.inputs d\n.outputs q\n.clock p1 p2\n.latch d m ah p1 0\n.latch m q ah p2 0\n";
    let folder = Folder::with(&[("events.blif", &format!("{blif}.clock_event 50.0 r'p2\n")), ("plain.blif", blif)]);
    folder.run("stats events.blif").ends_with(2).says("--clock NAME=0|1");
    folder.run("stats plain.blif --clock p1=1 --clock p2=0").ends_with(0);
}

#[test]
fn the_rewrites_that_the_help_shows_are_read() {
    let rewrites = [
        ("not reg[0] (y, a);", r"`\reg[0] `", r"not \reg[0] (y, a);"),
        ("INV q_reg[0] (.A(a), .Y(y));", r"`\reg[0] `", r"INV \q_reg[0] (.A(a), .Y(y));"),
        ("INV u/g (.A(a), .Y(y));", r"`\reg[0] `", r"INV \u/g (.A(a), .Y(y));"),
        ("wire n[0]; not (y, a);", r"`\reg[0] `", r"wire \n[0] ; not (y, a);"),
        ("not (u.n, a), (y, u.n);", r"`\u.n `", r"not (\u.n , a), (y, \u.n );"),
        ("buf (strong0, highz1) (y, a);", "`bufif0 (y, 1'b0, a);`", "bufif0 (y, 1'b0, a);"),
        ("(* init = \"10\" *) reg [1:0] r;", "`(* init = 2'b10 *)`", "(* init = 2'b10 *) reg [1:0] r; not (y, a);"),
        ("reg y; always @(a) if (a) y = b[0];", "`always @*`", "reg y; always @* if (a) y = b[0];"),
    ];
    for (wrong, help, right) in rewrites {
        let folder = Folder::with(&[("wrong.v", &top(wrong)), ("right.v", &top(right)), ("cells.lib", CELLS)]);
        let said = folder.run_alone("stats wrong.v --lib cells.lib").ends_with(2).says(help).stderr;
        assert!(!said.contains("missing `;`"), "{said}");
        folder.run("stats right.v --lib cells.lib").ends_with(0);
    }
}
