//! Parameters on instances, and widths and signs at the border of a module.

use crate::harness::*;

/// The bits of `y`, the leftmost first, while `a` is 1.
#[track_caller]
fn value(leaf: &str, body: &str) -> String {
    let design = read("c.v", format!("module leaf {leaf} endmodule\n{}", module("input a, output [3:0] y", body)));
    (0..4).rev().map(|bit| wave(&design, &[("a", "1")], &format!("y[{bit}]"))).collect()
}

#[test]
fn an_override_is_worked_out_at_the_width_of_its_parameter() {
    let leaf = "#(parameter W = 4, parameter [W-1:0] P = 0) (output [3:0] y); assign y = P;";
    let cases = [
        ("leaf #(.P('1)) u (y);", "1111"),
        ("leaf #(.P('1), .W(3)) u (y);", "0111"),
        ("leaf #(4, ~1'b1) u (y);", "1110"),
        ("leaf #(, 2'd3 + 2'd1) u (y);", "0100"),
        ("leaf u (y); defparam u.P = 1'b1 << 3;", "1000"),
    ];
    for (body, expected) in cases {
        assert_eq!(value(leaf, body), expected, "{body}");
    }
}

#[test]
fn operators_and_casts_keep_their_signs() {
    let cases = [
        ("2'd2 ** 2'sd3", "0000"),
        ("{2'b01, 2'd3 ** 8'd2}", "0101"),
        ("-2'sd1 ** 2'd3", "1111"),
        ("$signed({a, 1'b0})", "1110"),
        ("$signed({a, 3'b0}) >>> 2", "1110"),
        ("{a, 3'b0} >>> 2", "0010"),
        ("$clog2(9)", "0100"),
        ("\"on\" == \"on\" ? \"\\n\" : 0", "1010"),
        ("4'b1x === 2'b1x", "0001"),
    ];
    for (text, expected) in cases {
        assert_eq!(value(";", &format!("assign y = {text};")), expected, "{text}");
    }
}

#[test]
fn a_signed_output_is_extended_with_its_sign() {
    assert_eq!(value("(input [1:0] i, output signed [1:0] o); assign o = i;", "leaf u ({a, 1'b0}, y);"), "1110");
    assert_eq!(
        value("(i, o); input [1:0] i; output [1:0] o; wire signed [1:0] o = i;", "leaf u ({a, 1'b0}, y);"),
        "1110"
    );
    assert_eq!(value("(input [1:0] i, output [1:0] o); assign o = i;", "leaf u ({a, 1'b0}, y);"), "0010");
    let json = r#"{"modules": {"leaf": {"ports": {
        "i": {"direction": "input", "bits": [2]}, "o": {"direction": "output", "signed": 1, "bits": [2]}}}}}"#;
    let top = module("input a, output [1:0] y", "leaf u (.i(a), .o(y));");
    assert_eq!(probabilities(&[("c.v", &top), ("l.json", json)], ["y[1]"]), [0.5]);
}

#[test]
fn an_input_is_extended_only_where_tools_agree() {
    let leaf = "(input [3:0] i, output [3:0] o); assign o = i;";
    for (argument, expected) in [("a & a", "0001"), ("'1", "1111"), ("2'sb10", "1110"), ("$signed(a)", "1111")] {
        assert_eq!(value(leaf, &format!("leaf u ({argument}, y);")), expected, "{argument}");
    }
    for argument in ["~a", "a << 1", "~1'b0", "s | s"] {
        let top = module("input a, input signed s, output [3:0] y", &format!("leaf u ({argument}, y);"));
        assert_refused(&[("c.v", &format!("module leaf {leaf} endmodule {top}"))], "E0230", "tools differ");
    }
}

fn json(attributes: &str, value: &str, bits: &str) -> String {
    format!(
        r#"{{"modules": {{
          "g": {{"attributes": {{{attributes}}}, "parameter_default_values": {{"EN": "00000000000000000000000000000000"}},
                "ports": {{"a": {{"direction": "input", "bits": [2]}}, "y": {{"direction": "output", "bits": ["0"]}}}}}},
          "top": {{"ports": {{"a": {{"direction": "input", "bits": [2]}}, "y": {{"direction": "output", "bits": {bits}}}}},
                  "cells": {{"u": {{"type": "g", "parameters": {{"EN": {value}}}, "connections": {{"a": [2], "y": {bits}}}}}}}}}}}}}"#
    )
}

#[test]
fn a_module_that_is_written_out_takes_only_its_defaults() {
    for value in ["1", r#""00000000000000000000000000000001""#, r#""yes""#, "0.5"] {
        assert_refused(&[("c.json", &json("", value, "[3]"))], "E0234", "`EN`");
    }
    assert_eq!(probabilities(&[("c.json", &json("", "0", "[3]"))], ["y"]), [0.0]);
    let blif = ".model top\n.outputs y\n.subckt g y=y\n.param EN 1\n.end\n.model g\n.outputs y\n.names y\n.end\n";
    assert_refused(&[("c.blif", blif)], "E0234", "`EN`");
    assert_refused(&[("c.blif", ".model m\n.outputs y\n.names y\n.param LUT 01\n")], "E0132", ".param");
}

#[test]
fn a_cell_takes_a_delay_and_no_parameters() {
    let top = |body: &str| module("input a, output y", &format!("INV first (.A(a), .Y(n)); {body}"));
    assert_eq!(probabilities(&[("c.v", &top("INV #1 u (.A(a), .Y(y));"))], ["y"]), [0.5]);
    for body in [
        "INV #(.INIT(1)) u (.A(a), .Y(y));",
        "DFF u (.CK(a), .D(n), .Q(y)); defparam u.INIT = 1;",
        "dff #(.INIT(1)) u (a, y, n);",
    ] {
        assert_refused(&[("c.v", &top(body))], "E0234", "`INIT`");
    }
}

#[test]
fn parameters_reach_a_verilog_module_from_any_format() {
    let leaf =
        r#"module g #(parameter [71:0] M = 0, parameter S = "") (output y); assign y = M[70] && S == "on"; endmodule"#;
    let bits = format!("1{}", "0".repeat(70));
    let json = format!(
        r#"{{"modules": {{"top": {{"ports": {{"y": {{"direction": "output", "bits": [2]}}}},
          "cells": {{"u": {{"type": "g", "parameters": {{"$1": "{bits}", "S": "on"}}, "connections": {{"y": [2]}}}}}}}}}}}}"#
    );
    let blif = format!(".model top\n.outputs y\n.subckt g y=y\n.param M {bits}\n.param S \"on\"\n");
    for file in [("c.json", json.as_str()), ("c.blif", &blif)] {
        assert_eq!(probabilities(&[file, ("g.v", leaf)], ["y"]), [1.0], "{}", file.0);
    }
}

#[test]
fn a_stub_with_parameters_is_as_wide_as_its_connections() {
    let stub = json(r#""blackbox": 1"#, "1", "[3, 4, 5]").replace(r#"["0"]"#, "[3, 4]");
    assert_eq!(probabilities(&[("c.json", &stub)], ["y[2]"]), [0.5]);
}
