//! Input past a limit is refused at once, and input within it never overflows the stack.

use std::fmt::Write;

use faultlens_queries::netlist::write;
use faultlens_queries::syntax::limits::{MAX_HIERARCHY_DEPTH, MAX_NESTING};

use crate::harness::*;

#[test]
fn a_chain_of_a_million_gates() {
    let mut text = String::from("INPUT(n0)\nOUTPUT(n1000000)\n");
    for gate in (0..1_000_000).rev() {
        writeln!(text, "n{} = NOT(n{gate})", gate + 1).unwrap();
    }
    let design = read("c.bench", text);
    assert_eq!(design.map.components.len(), 1_000_000);
    assert_function(&design, &["n0"], "n1000000", |v| v[0]);
}

#[test]
fn long_expressions_and_wide_gates() {
    let terms: Vec<String> = (0..5001).map(|bit| format!("a[{bit}]")).collect();
    let body = format!("assign y = {}; and (z, {});", terms.join(" ^ "), terms.join(", "));
    let design = read("c.v", module("input [5000:0] a, output y, z", &body));
    assert_function(&design, &["a[0]", "a[5000]"], "y", |v| v[0] ^ v[1]);
    assert_same_behaviour(&design, &read("c.blif", write::blif(&design).text), 1);
}

#[test]
fn nesting_up_to_the_limit() {
    let depth = MAX_NESTING - 8;
    let body = format!("assign y = {}a{};", "(".repeat(depth), " ^ b)".repeat(depth));
    assert_function(&read("c.v", module("input a, b, output y", &body)), &["a", "b"], "y", |v| v[0]);
    assert_eq!(read("c.v", tower(MAX_HIERARCHY_DEPTH - 1, 1)).map.components.len(), 1);
}

/// Modules of which each has `copies` instances of the one before.
fn tower(height: usize, copies: usize) -> String {
    let mut text = String::from("module m0(input a); not (b, a); endmodule\n");
    for level in 1..=height {
        let instances: String = (0..copies).map(|copy| format!("m{} u{copy} (a); ", level - 1)).collect();
        writeln!(text, "module m{level}(input a); {instances}endmodule").unwrap();
    }
    text
}

#[test]
fn past_a_limit() {
    let doubling: String = (0..40).map(|level| format!("`define M{} `M{level} `M{level}\n", level + 1)).collect();
    let long = "u".repeat(2000);
    let samples = [
        ("c.v", module("input [2000000000:0] a", "")),
        ("c.v", module("input a, output y", "assign y = {1000000{{1000000{a}}}};")),
        ("c.v", module("input a", "INV u [99999999:0] (.A(a));")),
        ("c.v", module("input a", &(0..100).map(|bus| format!("wire [999999:0] w{bus};")).collect::<String>())),
        ("c.v", module("input a, output y", &format!("assign y = {}a;", "(".repeat(100_000)))),
        ("c.v", module("input a, output y", &format!("assign y = {}a;", "~".repeat(100_000)))),
        ("c.v", module("input a", &format!("always @(posedge a) {}", "begin ".repeat(100_000)))),
        ("c.v", tower(40, 2)),
        ("c.v", tower(2000, 1)),
        ("c.v", tower(17, 2).replace(" u", &format!(" {long}"))),
        ("c.v", module(&format!("input [999999:0] {long}"), "")),
        ("c.v", module("input a", &format!("not {long} [999999:0] (b, a);"))),
        ("c.v", module("input a", &format!("INV {long} [999999:0] (.A(a));"))),
        (
            "c.json",
            format!(r#"{{"modules": {{"m": {{"netnames": {{"{long}": {{"bits": [{}2]}}}}}}}}}}"#, "2,".repeat(99_999)),
        ),
        ("c.v", "`define A `A\n`A".to_owned()),
        ("c.v", format!("`define M0\n{doubling}`M40")),
        ("c.aag", "aag 4000000000 4000000000 0 0 0\n".to_owned()),
        ("c.lib", "cell (c) {".repeat(100_000)),
    ];
    for (name, text) in samples {
        let files = [(name, text.as_bytes()), ("ok.v", b"// nothing")];
        let diagnostics = session(&files, Default::default()).elaborate().diagnostics.clone();
        assert_eq!(diagnostics.first().map(|error| error.code.0), Some("E0104"), "{}", &text[..text.len().min(100)]);
    }
    assert_eq!(
        diagnostics("c.json", format!("{{\"modules\": {{\"m\": {{\"attributes\": {{\"top\": {}", "[".repeat(100_000)))
            [0]
        .code
        .0,
        "E0150"
    );
}
