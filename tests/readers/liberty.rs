//! What cells do comes from the library.

use faultlens_queries::netlist::{Direction, Init, ModelOptions};

use crate::harness::*;

#[test]
fn every_notation_for_functions() {
    let body = "INV n (.A(a), .Y(yn)); AND2 g (.A(a), .B(b), .Y(ya)); OR2 o (.A(a), .B(b), .Y(yo));
        MIX m (.A(a), .B(b), .C(c), .D(d), .Y(ym)); HA h (.A(a), .B(b), .CO(co), .S(s)); TIE t (.HI(hi), .LO(lo));";
    let design = read("c.v", module("input a, b, c, d, output yn, ya, yo, ym, co, s, hi, lo", body));
    let inputs = ["a", "b", "c", "d"];
    assert_function(&design, &inputs, "yn", |v| !v[0]);
    assert_function(&design, &inputs, "ya", |v| v[0] & v[1]);
    assert_function(&design, &inputs, "yo", |v| v[0] | v[1]);
    assert_function(&design, &inputs, "ym", |v| (v[0] ^ v[1]) & v[2] | !v[3]);
    assert_function(&design, &inputs, "s", |v| v[0] ^ v[1]);
    assert_function(&design, &inputs, "hi", |_| true);
    assert_function(&design, &inputs, "lo", |_| false);
    let mut outputs = [net(&design, "co"), net(&design, "s")];
    outputs.sort();
    assert_eq!(design.logic.sites(design.map.find_component("h").unwrap()), outputs);
    assert_eq!(design.logic.pins(net(&design, "s")), [net(&design, "a"), net(&design, "b")]);
}

#[test]
fn inverted_storage_scan_enable_and_banks() {
    let body = "DFFQN i (.CK(clk), .D(d), .RN(rn), .QN(qn)); SDFF s (.CK(clk), .D(d), .SE(e), .SI(si), .Q(qs));
        EDFF h (.CK(clk), .D(d), .E(e), .Q(qe)); BANK b (.CK(clk), .D0(d), .D1(si), .Q0(q0), .Q1(q1));";
    let design = read("c.v", module("input clk, rn, d, e, si, output qn, qs, qe, q0, q1", body));
    let inputs = [("d", "10100"), ("e", "00100"), ("si", "01001")];
    let waves = ["qn", "qs", "qe", "q0", "q1"].map(|name| wave(&design, &inputs, name));
    assert_eq!(waves, ["10101", "01000", "00011", "01010", "11011"]);
    assert_eq!(init(&design, "i"), Init::One);
    assert_eq!(design.logic.sites(design.map.find_component("b").unwrap()).len(), 2);
}

#[test]
fn clear_and_preset_together_follow_the_library() {
    let text =
        module("input clk, rn, sn, d, output q, qn", "DFFSR f (.CK(clk), .D(d), .RN(rn), .SN(sn), .Q(q), .QN(qn));");
    let design = read_with("c.v", &text, options("free_resets: true"));
    let inputs = [("rn", "10011"), ("sn", "00111"), ("d", "00010")];
    assert_eq!(["q", "qn"].map(|name| wave(&design, &inputs, name)), ["10001", "00110"]);
    let quiet = [("rn", "11"), ("sn", "11"), ("d", "00")];
    assert_eq!(["q", "qn"].map(|name| faulty_wave(&design, &quiet, name, Some(("f", 0)))), ["10", "01"]);
}

#[test]
fn open_drains_make_a_wired_and() {
    let design = read("c.v", module("input a, b, output y", "OD p (.A(a), .Z(y)), q (.A(b), .Z(y)); pullup (y);"));
    assert_function(&design, &["a", "b", "y$float"], "y", |v| !v[0] && !v[1]);
}

#[test]
fn a_macro_is_a_black_box() {
    let body = "INV g (.A(a), .Y(n)); ICG c (.CK(clk), .E(e), .GCK(gck)); MACRO m (.CK(gck), .A({n, a}), .Q(y));";
    let design = read("c.v", module("input clk, a, e, output [1:0] y", body));
    assert_eq!((components(&design), ports(&design, Direction::Input)), (vec!["g"], vec!["a", "e"]));
    assert!(design.logic.inputs().contains(&net(&design, "y[1]")));
    assert_eq!(net(&design, "m/A[1]"), net(&design, "n"));
    assert!(["n", "m/CK$pulse"].iter().all(|name| design.logic.outputs().contains(&net(&design, name))));
    assert_assumes(&design, "`MACRO` (1 instance) is a black box");
}

#[test]
fn leakage_is_in_watts_and_summed_over_supplies() {
    let cells = session(&[], ModelOptions::default()).library_cells();
    let cell = |name: &str| cells.iter().find(|cell| cell.name == name).unwrap();
    let near = |watts: f64, expected: f64| (watts / expected - 1.0).abs() < 1e-12;
    let [condition] = &cell("INV").conditional_leakage[..] else { panic!("the two conditions are one") };
    assert!(
        near(condition.watts, 40e-12)
            && near(cell("INV").leakage.unwrap(), 20e-12)
            && near(cell("BUF").leakage.unwrap(), 5e-12)
    );
    assert_eq!(cell("INV").area, Some(1.0));
    let stored = &cell("DFF").conditional_leakage[0];
    assert_eq!((&*stored.pins[0], stored.when.truth_table().unwrap()[0] & 3), ("Q", 1));
}

#[test]
fn a_netlist_edit_leaves_the_library_and_other_files_alone() {
    let (top, leaf) = (
        module("input a, output y", "leaf u (a, y);"),
        "module leaf(input a, output y); INV g (.A(a), .Y(y)); endmodule",
    );
    let mut session = session(&[("top.v", top.as_bytes()), ("leaf.v", leaf.as_bytes())], ModelOptions::default());
    session.take_executed();
    session.set_file("top.v", format!("// edited\n{top}").into_bytes());
    session.design().unwrap();
    let executed = session.take_executed();
    assert_eq!(executed["parse_verilog"], 1);
    assert!(!executed.keys().any(|query| query.contains("lib")), "{executed:?}");
}
