//! Clocks, resets and buses in the cycle model.

use faultlens_queries::netlist::{Direction, HeldInput, Init};

use crate::harness::*;

#[test]
fn a_gated_clock_is_an_enable() {
    let gates = [
        "ICG g (.CK(c), .E(en), .GCK(gck));",
        "LATLR l (.G(c), .D(en), .RN(1'b1), .Q(held)); AND2 g (.A(c), .B(held), .Y(gck));",
        "INV n (.A(en), .Y(off)); OR2 g (.A(c), .B(off), .Y(gck));",
    ];
    for gate in gates {
        let body = format!(
            "INV t1 (.A(k), .Y(kn)); INV t2 (.A(kn), .Y(c)); BUF b (.A(e), .Y(en)); {gate} DFF f (.CK(gck), .D(d), .Q(q));"
        );
        let elaboration = elaborate(
            "c.v",
            module("input k, e, d, output q", &body),
            options(if gate.starts_with("INV") { r#"clocks: {"k": true}"# } else { "" }),
        );
        assert_eq!(elaboration.diagnostics, []);
        let design = elaboration.design.unwrap();
        assert_eq!(ports(&design, Direction::Input), ["e", "d"]);
        assert_eq!(design.map.not_analysed, ["t1", "t2", "g"]);
        // A latch that can fail needs its stored bit, since a flip of it makes an edge.
        assert_eq!(design.logic.flops().len(), 1 + usize::from(gate.starts_with("LAT")));
        let inputs = [("e", "01001"), ("d", "11000")];
        assert_eq!(wave(&design, &inputs, "q"), "00111");
        assert_eq!(faulty_wave(&design, &inputs, "q", Some(("b", 2))), "00100");
        assert!(design.map.find_nets("gck").is_empty());
    }
}

#[test]
fn two_latches_make_a_flip_flop() {
    let body = "LATLR m (.G(k), .D(d), .RN(1'b1), .Q(x)); LATH s (.G(k), .D(x), .Q(q)); XOR2 g (.A(q), .B(t), .Y(d));";
    let design = read("c.v", module("input k, t, output q", body));
    assert_eq!(design.logic.flops().len(), 1);
    assert_eq!(wave(&design, &[("t", "10110")], "q"), "01101");
}

#[test]
fn a_falling_edge_acts_within_the_cycle_and_its_faults_reach_the_second_half() {
    let body = "INV g (.A(d), .Y(n)); DFFN f (.CK(clk), .D(n), .Q(q)); assign y = n;";
    let design = read("c.v", module("input clk, d, output q, y", body));
    assert_eq!(wave(&design, &[("d", "0110")], "q"), "1001");
    assert_eq!(faulty_wave(&design, &[("d", "0110")], "q", Some(("f", 1))), "1101");
    assert_eq!(design.logic.sites(design.map.find_component("g").unwrap()).len(), 1);
}

#[test]
fn a_gate_that_differs_between_the_halves_has_both_as_sites() {
    let body = "DFFN f (.CK(clk), .D(n), .Q(q)); INV g (.A(q), .Y(n));";
    let design = read("c.v", module("input clk, idle, output n", body));
    assert_eq!(wave(&design, &[("idle", "0000")], "n"), "0101");
    assert_eq!(design.logic.sites(design.map.find_component("g").unwrap()).len(), 2);
}

#[test]
fn an_asynchronous_reset_is_detected_applied_and_released() {
    let body = "INV t (.A(rst), .Y(n)); AND2 u (.A(n), .B(soft), .Y(rn)); DFF k (.CK(clk), .D(1'b1), .Q(soft));
        DFFQN one (.CK(clk), .D(d), .RN(rn), .QN(q)); DFF after (.CK(clk), .D(q), .Q(r)); DFF free (.CK(clk), .D(d), .Q(s));";
    let text = module("input clk, rst, d, output q, r, s", body);
    let design = read_with("c.v", &text, options("init: Any"));
    assert_eq!(design.resets, [HeldInput { name: "rst".into(), level: true }]);
    assert_eq!(ports(&design, Direction::Input), ["d"]);
    assert_eq!(
        ["one", "after", "k", "free"].map(|name| init(&design, name)),
        [Init::One, Init::One, Init::One, Init::Any]
    );
    assert_eq!(wave(&design, &[("d", "11111")], "q"), "10000");
    // A fault in the reset tree acts at once, and lasts over the edge.
    assert_eq!(faulty_wave(&design, &[("d", "11111")], "q", Some(("t", 2))), "10110");
    assert_eq!(init(&read_with("c.v", &text, options(r#"ties: {"rst": false}"#)), "one"), Init::Zero);
}

#[test]
fn a_declared_reset_takes_its_cycles_and_sees_through_reconvergence() {
    let text = "INPUT(r)\nINPUT(a)\nOUTPUT(z)\nx = DFF(dx)\ny = DFF(x)\nz = DFF(y)\n\
                n = NOT(x)\np = AND(r, x)\nq = AND(r, n)\ndx = OR(p, q, a)\n";
    let starts = |cycles: u32| {
        let design = read_with(
            "c.bench",
            text,
            options(&format!(r#"resets: {{"r": true}}, init: Any, reset_cycles: {cycles}"#)),
        );
        ["x", "y", "z"].map(|name| init(&design, name))
    };
    assert_eq!(starts(0), [Init::Any; 3]);
    assert_eq!(starts(1), [Init::One, Init::Any, Init::Any]);
    assert_eq!(starts(2), [Init::One, Init::One, Init::Any]);
}

#[test]
fn a_bit_that_reset_nearly_always_sets_is_not_established() {
    let inputs: Vec<String> = (0..30).map(|bit| format!("a{bit}")).collect();
    let text: String = inputs.iter().map(|name| format!("INPUT({name})\n")).collect();
    let text = format!("{text}INPUT(r)\nOUTPUT(x)\nx = DFF(d)\nd = NAND(r, {})\n", inputs.join(", "));
    assert_eq!(init(&read_with("c.bench", text, options(r#"resets: {"r": true}, init: Any"#)), "x"), Init::Any);
}

#[test]
fn clocks_tick_together_or_in_opposition() {
    let text = module("input p, n, d, output q", "DFF a (.CK(p), .D(d), .Q(x)); DFF b (.CK(n), .D(x), .Q(q));");
    let together = read("c.v", &text);
    assert_assumes(&together, "tick together: `n`, `p`");
    assert_eq!(wave(&together, &[("d", "1000")], "q"), "0010");
    assert_eq!(wave(&read_with("c.v", &text, options(r#"clocks: {"n": false}"#)), &[("d", "1000")], "q"), "0100");
}

#[test]
fn a_divided_clock_is_refused_or_cut() {
    let body = "DFF div (.CK(clk), .D(n), .Q(half)); INV i (.A(half), .Y(n)); BUF b (.A(half), .Y(slow));
        DFF f (.CK(slow), .D(d), .Q(q)); DFF g (.CK(half), .D(q), .Q(r));";
    let text = module("input clk, d, output q, r", body);
    let [error] = &diagnostics("c.v", &text)[..] else { panic!("one clock, one error") };
    assert!(error.message.contains("`half` of 2 flip-flops") && error.help.as_ref().unwrap().contains("--cut-clocks"));
    let design = read_with("c.v", &text, options("cut_clocks: true"));
    assert!(design.logic.outputs().contains(&net(&design, "half")));
    assert_eq!(design.map.not_analysed, ["b"]);
    assert_eq!(wave(&design, &[("d", "11000"), ("half$rises", "01010")], "r"), "00001");
}

#[test]
fn an_enable_is_not_taken_for_the_clock_of_a_divided_domain() {
    let body = "DFF div (.CK(clk), .D(n), .Q(half)); INV i (.A(half), .Y(n)); AND2 g (.A(half), .B(run), .Y(slow)); DFF f (.CK(slow), .D(d), .Q(q));";
    assert_eq!(diagnostics("c.v", module("input clk, run, d, output q", body))[0].code.0, "E0310");
}

#[test]
fn tri_state_buses_resolve() {
    let drivers = "TBUF t (.A(a), .EN(e), .Z(y)); assign y = f ? b : 1'bz;";
    let read = |extra: &str| read("c.v", module("input a, e, b, f, output y", &format!("{drivers} {extra}")));
    let inputs = ["a", "e", "b", "f", "y$float"];
    let resolve = |v: &[bool], floating: bool| match (v[1], v[3]) {
        (true, true) if v[0] != v[2] => v[4],
        (true, _) => v[0],
        (_, true) => v[2],
        _ => floating,
    };
    assert_function(&read(""), &inputs, "y", |v| resolve(v, v[4]));
    assert_function(&read("pullup (y);"), &inputs, "y", |v| resolve(v, true));
    assert_eq!(
        wave(&read("HOLD h (.Z(y));"), &[("a", "10000"), ("e", "10000"), ("b", "00001"), ("f", "00010")], "y"),
        "11100"
    );
    assert_assumes(&read(""), "floating");
}

#[test]
fn a_bidirectional_port_reads_the_outside_while_it_floats() {
    let design =
        read("c.v", module("input a, e, inout pad, output y", "bufif0 t (pad, a, e); BUF b (.A(pad), .Y(y));"));
    assert_function(&design, &["a", "e", "pad$in"], "y", |v| if v[1] { v[2] } else { v[0] });
    assert_eq!(ports(&design, Direction::Output), ["pad", "y"]);
}
