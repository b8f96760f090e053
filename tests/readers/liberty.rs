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

const TYPES: &str = "type (up) { bit_width : 2; bit_from : 0; bit_to : 1; }
    type (down) { bit_width : 2; bit_from : 1; bit_to : 0; downto : true; }
    type (one) { bit_width : 2; bit_from : 1; }
    type (wide) { bit_width : 4; bit_from : 3; bit_to : 0; }";

fn library(attributes: &str, cell: &str) -> String {
    format!("library (l) {{ {attributes} {TYPES} cell (C) {{ {cell} }} }}")
}

#[test]
fn the_bits_of_buses_pair_up_from_left_to_right() {
    // The style, the types of `A` and `Y`, what describes `Y`, and the bits of `a` that `y[1]` and `y[0]` follow.
    let cases = [
        ("%s[%d]", "up", "down", r#"function : "A & E";"#, [1, 0]),
        ("%s[%d]", "one", "up", r#"function : "A & E";"#, [1, 0]),
        ("%s[%d]", "down", "down", r#"pin (Y[1:0]) { function : "A[1:0] & E"; }"#, [1, 0]),
        ("%s[%d]", "down", "down", r#"pin (Y[0:1]) { function : "A[1:0] & E"; }"#, [0, 1]),
        ("%s[%d]", "down", "down", r#"function : "A[0:1] & E";"#, [0, 1]),
        ("%s[%d]", "up", "down", r#"function : "A & E"; pin (Y[0]) { function : "A[0] & E"; }"#, [1, 1]),
        ("%s_%d", "down", "down", r#"pin (Y_1) { function : "A_0 E"; } pin (Y_0) { function : "A[1] E"; }"#, [0, 1]),
        ("%s<%d>", "down", "down", r#"pin (Y<0:1>) { function : "A<1:0> E"; }"#, [0, 1]),
    ];
    for (style, input, output, description, follows) in cases {
        let cell = format!(
            "bus (A) {{ bus_type : {input}; direction : input; }} pin (E) {{ direction : input; }}
             bus (Y) {{ bus_type : {output}; direction : output; {description} }}"
        );
        let (library, top) = (
            library(&format!("bus_naming_style : \"{style}\";"), &cell),
            module("input [1:0] a, input e, output [1:0] y", "C u (.A(a), .E(e), .Y(y));"),
        );
        let design = session(&[("c.v", top.as_bytes()), ("l.lib", library.as_bytes())], options("")).design().unwrap();
        for (name, bit) in ["y[1]", "y[0]"].into_iter().zip(follows) {
            assert_function(&design, &["a[0]", "a[1]", "e"], name, |v| v[bit] && v[2]);
        }
    }
}

#[test]
fn a_bank_is_numbered_like_the_bus_that_it_stores() {
    let top = module("input c, input [1:0] a, output [1:0] y", "C u (.CK(c), .D(a), .Q(y));");
    for description in ["function : IQ;", r#"pin (Q[1]) { function : "IQ[1]"; } pin (Q[0]) { function : "IQ[0]"; }"#] {
        let cell = format!(
            "ff_bank (IQ, IQN, 2) {{ clocked_on : CK; next_state : D; }} pin (CK) {{ direction : input; }}
             bus (D) {{ bus_type : down; direction : input; }} bus (Q) {{ bus_type : down; direction : output; {description} }}"
        );
        let library = library("", &cell);
        let design = session(&[("c.v", top.as_bytes()), ("l.lib", library.as_bytes())], options("")).design().unwrap();
        assert_eq!(wave(&design, &[("a[1]", "100"), ("a[0]", "010")], "y[1]"), "010");
    }
    let bank = |value: &str| {
        let ports = format!("input c, d, (* init = {value} *) output [1:0] q");
        module(&ports, "BANK b (.CK(c), .D0(d), .D1(d), .Q0(q[0]), .Q1(q[1]));")
    };
    assert_eq!(wave(&read("c.v", bank("2'b01")), &[("d", "00")], "q[0]"), "10");
    assert_refused(&[("c.v", &bank("2'b11"))], "E0233", "different values");
}

#[test]
fn what_overrides_a_function_is_refused_by_name() {
    let bus = "bus (W) { bus_type : wide; direction : input; }";
    let cases = [
        ("", "x_function : \"A\";", "x_function"),
        ("contention_condition : \"A\";", "", "contention_condition"),
        ("", "driver_type : resistive_1;", "resistive_1"),
        ("", "pull_up_function : \"A\";", "pull_up_function"),
        ("", "pulse_clock : rise_triggered_high_pulse;", "pulse_clock"),
        ("", "power_down_function : \"!VDD + A\";", "power_down_function"),
        (bus, "function : \"W\";", "4 bits of `W`"),
        (bus, "function : \"W(0)\";", "parentheses"),
        ("bus (W) { bus_type : up; direction : input; pin (W[2]) { } }", "", "no bit of the bus"),
    ];
    for (in_cell, on_pin, words) in cases {
        let cell = format!(
            "{in_cell} pin (A) {{ direction : input; }} pin (Y) {{ direction : output; function : A; {on_pin} }}"
        );
        let top = module("input a, output y", "C u (.A(a), .Y(y));");
        assert_refused(&[("c.v", &top), ("l.lib", &library("", &cell))], "E0225", words);
    }
}

#[test]
fn a_pin_may_have_a_pull_or_a_keeper() {
    let top = module("input a, output y", "C u (.A(a), .Y(y));");
    for driver in ["three_state : A; driver_type : pull_up;", "driver_type : \"open_drain pull_up\";"] {
        let cell = format!("pin (A) {{ direction : input; }} pin (Y) {{ direction : output; function : A; {driver} }}");
        assert_eq!(probabilities(&[("c.v", &top), ("l.lib", &library("", &cell))], ["y"]), [0.5], "{driver}");
    }
    let input = "pin (A) { direction : input; driver_type : pull_up; } pin (Y) { direction : output; function : A; }";
    assert_eq!(
        probabilities(&[("c.v", &module("output y", "C u (.Y(y));")), ("l.lib", &library("", input))], ["y"]),
        [1.0]
    );
    let bus = module("input a, e, output y", "bufif1 d (y, a, e); C k (.Z(y));");
    for (driver, expected) in [("driver_type : bus_mylib__hold;", "11"), ("", "10")] {
        let library = library("", &format!("pin (Z) {{ direction : inout; {driver} function : Z; three_state : 1; }}"));
        let design = session(&[("c.v", bus.as_bytes()), ("l.lib", library.as_bytes())], options("")).design().unwrap();
        assert_eq!(wave(&design, &[("a", "10"), ("e", "10")], "y"), expected);
    }
}

#[test]
fn the_control_of_a_power_switch_is_observed() {
    let cell =
        "pg_pin (VVDD) { pg_type : internal_power; switch_function : SLEEP; } pin (SLEEP) { direction : input; }";
    let (top, library) = (module("input a", "INV g (.A(a), .Y(n)); C s (.SLEEP(n));"), library("", cell));
    let design = session(&[("c.v", top.as_bytes()), ("l.lib", library.as_bytes())], options("")).design().unwrap();
    assert!(design.logic.outputs().contains(&net(&design, "n")));
}

#[test]
fn each_supply_has_its_own_default_leakage() {
    let entry = |when: &str, value: u32, pin: &str| {
        format!("leakage_power () {{ {when} value : {value}; related_pg_pin : {pin}; }}")
    };
    let cases = [
        ([entry("when : A;", 2, "VDD"), entry("when : \"!A\";", 4, "VDD"), entry("", 100, "VDDL")], 103.0),
        ([entry("when : A;", 2, "VDD"), entry("", 4, "VDD"), entry("when : \"!A\";", 100, "VDDL")], 53.0),
    ];
    for (entries, nanowatts) in cases {
        let cell = format!(
            "{} pin (A) {{ direction : input; }} pin (Y) {{ direction : output; function : A; }}",
            entries.join(" ")
        );
        let (top, library) =
            (module("input a, output y", "C u (.A(a), .Y(y));"), library("leakage_power_unit : 1nW;", &cell));
        let mut session = session(&[("c.v", top.as_bytes()), ("l.lib", library.as_bytes())], options(""));
        let watts = session.leakage(&Default::default(), &faultlens_queries::Budget::unlimited()).unwrap().watts();
        assert!((watts * 1e9 - nanowatts).abs() < 1e-9, "{watts}");
    }
}
