//! `.bench`, BLIF, AIGER and Yosys JSON, and the encodings that all text formats share.

use std::io::Write;

use faultlens_queries::netlist::{ComponentKind, Direction, Init, ModelOptions};

use crate::harness::*;

#[test]
fn bench_gates_in_any_spelling() {
    let design = read(
        "c.bench",
        "# c\ninput( 1 )\nINPUT(b)\nINPUT(c)\nOUTPUT(1)\nOUTPUT(x)\nOUTPUT(x)\nOUTPUT(y)\nOUTPUT(z)\nOUTPUT(w)\n\
         x = xnor(1, b,\n c) # parity\nt=BUFF(1)\ny = LUT 0x2 ( t, b )\none = vdd\nz = AND(1, 1, one)\nw = OR(b, gnd)",
    );
    assert_eq!(ports(&design, Direction::Output), ["1", "x", "y", "z", "w"]);
    assert_function(&design, &["1", "b", "c"], "x", |v| !(v[0] ^ v[1] ^ v[2]));
    assert_function(&design, &["1", "b"], "y", |v| v[0] && !v[1]);
    assert_function(&design, &["1"], "z", |v| v[0]);
    assert_function(&design, &["b"], "w", |v| v[0]);
    assert_eq!(design.logic.pins(net(&design, "z"))[..2], [net(&design, "1"); 2]);
}

#[test]
fn bench_components_have_pins_and_spans() {
    let text = "INPUT(a)\nOUTPUT(q)\nq = DFF(d)\nd = NAND(a, q)\n";
    let design = read("c.bench", text);
    let gate = design.map.component(design.map.find_component("d").unwrap());
    let pins: Vec<_> =
        gate.pins.iter().map(|pin| (&*pin.name, &text[pin.span.unwrap().range()], pin.net.unwrap())).collect();
    assert_eq!(pins, [("A1", "a", net(&design, "a")), ("A2", "q", net(&design, "q")), ("Y", "d", net(&design, "d"))]);
    assert_eq!(gate.span.unwrap().start as usize, text.find("d = NAND").unwrap());
    assert_eq!(design.map.component(design.map.find_component("q").unwrap()).kind, ComponentKind::FlipFlop);
    assert_eq!(design.logic.net_count(), 3);
    assert_eq!(wave(&design, &[("a", "1101")], "q"), "0101");
}

#[test]
fn blif_covers() {
    let design = read(
        "c.blif",
        ".model m\n.inputs 1GAT(0) \\\n b\n.outputs off zero one on\n.wire_load_slope 0.0\n.names 1GAT(0) b off\n11 0\n\
         .names zero\n.names one\n1\n.names 1GAT(0) b on\n1- 1\n-0 1\n.exdc\n.inputs b\n.names b off\n1 1\n",
    );
    assert_function(&design, &["1GAT(0)", "b"], "off", |v| !(v[0] && v[1]));
    assert_function(&design, &["1GAT(0)", "b"], "on", |v| v[0] || !v[1]);
    assert_function(&design, &[], "zero", |_| false);
    assert_function(&design, &[], "one", |_| true);
    assert_eq!(components(&design), ["off", "on", "one", "zero"]);
}

#[test]
fn blif_latches_start_as_the_file_says() {
    let text = ".model m\n.inputs d\n.outputs a b c e f\n.latch d a 0\n.latch d b 1\n.latch d c 2\n.latch d e 3\n.latch d f\n.end\n";
    let starts =
        |options| ["a", "b", "c", "e", "f"].map(|name| init(&read_with("c.blif", text, Clone::clone(&options)), name));
    assert_eq!(starts(ModelOptions::default()), [Init::Zero, Init::One, Init::Any, Init::Any, Init::Any]);
    assert_eq!(starts(options("init: Zero")), [Init::Zero, Init::One, Init::Zero, Init::Zero, Init::Zero]);
}

#[test]
fn blif_hierarchy_and_library_cells() {
    let design = read(
        "c.blif",
        ".model top\n.inputs a b\n.outputs y q f\n.clock ck\n.subckt half x=a y=b s=t\n.gate INV A=t Y=y\n.mlatch DFF D=y Q=q ck 1\n\
         .latch a f fe ck 0\n.end\n.model half\n.inputs x y\n.outputs s\n.names x y s\n10 1\n.end\n",
    );
    assert_eq!(components(&design), ["f", "q", "t/s", "y"]);
    assert_eq!(ports(&design, Direction::Input), ["a", "b"]);
    assert_eq!(wave(&design, &[("a", "1100"), ("b", "0100")], "q"), "1011");
    assert_eq!(wave(&design, &[("a", "1101")], "f"), "1101");
}

#[test]
fn aiger_latches_properties_and_symbols() {
    let design = read(
        "c.aag",
        "aag 5 1 3 0 1 2 1\r\n2\r\n4 11\r\n6 2 1\r\n8 2 8\r\n10\r\n7\r\n3\r\n10 5 2\r\nl1 one\r\nb1 low\r\nc\r\n10 10",
    );
    assert_eq!(["l0", "one", "l2"].map(|name| init(&design, name)), [Init::Zero, Init::One, Init::Any]);
    assert_eq!(components(&design), ["l0", "l2", "n10", "one"]);
    assert_eq!(ports(&design, Direction::Output), ["b0", "low"]);
    assert_eq!(design.logic.assumed(), [net(&design, "c0")]);
    assert_eq!(wave(&design, &[("i0", "1101")], "b0"), "1100");
    assert_eq!(wave(&design, &[("i0", "1001")], "low"), "0011");
}

#[test]
fn aiger_without_latches_or_anything() {
    assert_eq!(read("c.aag", "aag 0 0 0 0 0\n").logic.net_count(), 0);
    assert_function(&read("c.aag", "aag 0 0 0 1 0\n1\n"), &[], "o0", |_| true);
    let binary = read("c.aig", b"aig 3 2 0 0 1 1\n7\n\x02\x01b0 bad\nc\x00\xFF");
    assert_function(&binary, &["i0", "i1"], "bad", |v| v[0] || !v[1]);
}

pub const JSON: &str = r#"{"modules": {
  "INV": {"attributes": {"blackbox": "01"}, "ports": {"A": {"direction": "input", "bits": [2]}, "Y": {"direction": "output", "bits": [3]}}},
  "spare": {"ports": {"y": {"direction": "output", "bits": ["1"]}}},
  "main": {"attributes": {"top": "00000001"},
    "ports": {"clk": {"direction": "input", "bits": [2]}, "a": {"direction": "input", "bits": [3, 4, 5], "offset": 1, "upto": 1},
              "y": {"direction": "output", "bits": [6, "1", 8, 9]}},
    "cells": {"m": {"type": "$_MUX_", "connections": {"A": [3], "B": [4], "S": [5], "Y": [6]}},
              "r": {"type": "$_SDFFE_PN0P_", "connections": {"C": [2], "R": [3], "E": [4], "D": [5], "Q": [8]}},
              "$abc$1": {"type": "INV", "connections": {"A": ["0"], "Y": [9]}}},
    "netnames": {"q": {"bits": [8], "attributes": {"init": "1"}}}}}}"#;

#[test]
fn yosys_json() {
    let design = read("c.json", JSON);
    assert_eq!((design.map.top.as_str(), components(&design)), ("main", vec!["$abc$1", "m", "r"]));
    assert_function(&design, &["a[3]", "a[2]", "a[1]"], "y[0]", |v| if v[2] { v[1] } else { v[0] });
    assert_function(&design, &[], "y[1]", |_| true);
    assert_function(&design, &[], "y[3]", |_| true);
    assert_eq!(wave(&design, &[("a[3]", "101111"), ("a[2]", "000101"), ("a[1]", "011100")], "q"), "110011");
}

#[test]
fn files_as_people_save_them() {
    let verilog = format!("// Größe\n{}", module("input a, output y", "INV \\größe (.A(a), .Y(y)); // ende"));
    let samples = [
        ("c.v", verilog.as_str()),
        ("c.bench", "# Größe\nINPUT(a)\nOUTPUT(größe)\ngröße = NOT(a)\n"),
        ("c.blif", "# Größe\n.model c\n.inputs \\\na\n.outputs größe\n.names a größe\n0 1\n"),
        ("c.aag", "aag 1 1 0 1 0\n2\n3\no0 größe\n"),
        ("c.json", JSON),
    ];
    for (name, text) in samples {
        let utf16 = |unit: fn(u16) -> [u8; 2], text: &str| -> Vec<u8> { text.encode_utf16().flat_map(unit).collect() };
        let marked = format!("\u{FEFF}{text}");
        let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        packer.write_all(marked.as_bytes()).unwrap();
        let variants = [
            utf16(u16::to_le_bytes, &marked),
            utf16(u16::to_be_bytes, &marked),
            utf16(u16::to_le_bytes, text),
            text.chars().map(|c| c as u8).collect(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            text.trim_end().into(),
            format!("{text}\x1A").into_bytes(),
            packer.finish().unwrap(),
            marked.into_bytes(),
        ];
        let plain = read(name, text);
        for bytes in variants {
            let design = read(name, &bytes);
            assert_eq!((&design.logic, components(&design)), (&plain.logic, components(&plain)));
            assert_eq!(ports(&design, Direction::Output), ports(&plain, Direction::Output));
        }
        assert_eq!(read("no-extension", text).logic, plain.logic, "{name}");
    }
}

#[test]
fn formats_mix() {
    let top = module("input a, output y", "leaf u (.x(a), .y(y));");
    let files = [("top.v", top.as_bytes()), ("leaf.bench", b"INPUT(x)\nOUTPUT(y)\ny = NOT(x)\n")];
    let design = session(&files, ModelOptions::default()).design().unwrap();
    assert_eq!(components(&design), ["u/y"]);
    assert_function(&design, &["a"], "y", |v| !v[0]);
}

#[test]
fn a_backslash_joins_the_parts_of_a_row() {
    for row in ["11\\\n1 1", "1\\\r\n1 \\\n1 \\\n1"] {
        let text = format!(".model t\n.inputs a b c\n.outputs y\n.names a b c y\n{row}\n.end\n");
        assert_eq!(probabilities(&[("c.blif", &text)], ["y"]), [0.125]);
    }
}

#[test]
fn the_constants_of_abc_need_no_library() {
    let text = ".model t\n.outputs one zero\n.gate _const1_ z=one\n.gate _const0_ z=zero\n";
    assert_eq!(probabilities(&[("c.blif", text)], ["one", "zero"]), [1.0, 0.0]);
}

#[test]
fn cells_that_check_or_print_are_no_logic() {
    let cells = r#""cells": {"c": {"type": "$assert", "connections": {"A": [3], "EN": ["1"]}},
        "p": {"type": "$print", "parameters": {"FORMAT": "a"}, "connections": {"EN": [3]}},"#;
    let design = read("c.json", JSON.replace(r#""cells": {"#, cells));
    assert_eq!(design.logic, read("c.json", JSON).logic);
    assert_assumes(&design, "`$assert`, `$print`");
}

#[test]
fn other_languages_are_named() {
    let vhdl = "-- gates\nLIBRARY ieee;\nuse ieee.std_logic_1164.all;\n";
    let edif = "(edif t (edifVersion 2 0 0)\n  (library work))";
    for (name, text, words) in
        [("t.vhd", vhdl, "VHDL"), ("t.v", vhdl, "VHDL"), ("t.edf", edif, "EDIF"), ("t", edif, "EDIF")]
    {
        assert_refused(&[(name, text)], "E0105", words);
    }
}
