//! Nets with several drivers, `z` on its way to them, and `x`.

use faultlens_queries::netlist::write;
use faultlens_queries::robustness::{Class, RobustnessOptions};
use faultlens_queries::{Budget, Session};

use crate::harness::*;

const NAND: &str = "pullup (y); nmos upper (y, mid, a); nmos lower (mid, 1'b0, b);";

fn top(body: &str) -> String {
    module("input a, b, e, f, output y, z", body)
}

#[test]
fn an_assignment_conducts_one_way() {
    let body = "tri0 p; bufif1 t1 (p, a, e); assign q = p; not g (n, b); bufif1 t2 (q, n, f); assign y = p, z = q;";
    assert_eq!(probabilities(&[("c.v", &top(body))], ["y"]), [0.25]);
    assert_eq!(components(&read("c.v", top(body))), ["g", "t1", "t2"]);
    let pull = "bufif1 (y, a, e); assign z = y; pullup (z);";
    assert_eq!(probabilities(&[("c.v", &top(pull))], ["y", "z"]), [0.5, 0.75]);
    let cell = "TBUF t (.A(a), .EN(e), .Z(y)); assign z = y; pullup (z);";
    assert_eq!(probabilities(&[("c.v", &top(cell))], ["y", "z"]), [0.5, 0.75]);
    let both_ways = "bufif1 (y, a, e); tran (z, y); pullup (z);";
    assert_eq!(probabilities(&[("c.v", &top(both_ways))], ["y", "z"]), [0.75, 0.75]);
}

#[test]
fn the_outside_does_not_come_back_through_an_assignment() {
    let pad = module("input a, e, inout pad, output y", "tri0 w; bufif1 (w, a, e); assign pad = w, y = w;");
    assert_eq!(probabilities(&[("c.v", &pad)], ["y"]), [0.25]);
    let design = read("c.v", module("inout to, from", "assign to = from;"));
    assert_function(&design, &["from"], "to", |v| v[0]);
}

#[test]
fn z_gets_through_switches_and_conditionals() {
    let cases = [
        (NAND, 0.75),
        ("pmos (y, 1'b1, a), (y, 1'b1, b); nmos (y, m, a), (m, 1'b0, b);", 0.75),
        ("pulldown (y); pmos (y, m, a), (m, n, b), (n, 1'b1, e);", 0.125),
        ("pullup (y); bufif1 (t, a, e); assign y = f ? t : b;", 0.625),
        ("pullup (y); assign t = e ? a : 1'bz, u = f ? t : 1'bz, y = b ? u : 1'bz;", 0.9375),
        (r"pullup (y); \$_TBUF_ t (.A(a), .E(e), .Y(w)); \$_MUX_ m (.A(b), .B(w), .S(f), .Y(y));", 0.625),
        (r"pullup (y); \$_MUX_ m (.A(1'bz), .B(a), .S(e), .Y(y));", 0.75),
        // A gate and an operator make `x` of it.
        ("pullup (y); bufif1 (t, a, e), (y, t, f);", 0.75),
        ("pullup (y); bufif1 (t, a, e); assign y = t & 1'b1;", 0.5),
    ];
    for (body, expected) in cases {
        let text = module("input a, b, e, f, output y", body);
        assert_eq!(probabilities(&[("c.v", &text)], ["y"]), [expected], "{body}");
        let written = write::netlist_verilog(&read("c.v", text).netlist);
        assert_eq!(probabilities(&[("c.v", &written)], ["y"]), [expected], "{written}");
    }
}

#[test]
fn a_fault_can_close_a_switch_deep_in_a_stack() {
    let body = "pullup (y); nmos upper (y, mid, a); nmos lower (mid, 1'b0, 1'b0);";
    let mut session: Session = session(&[("c.v", module("input a, output y", body).as_bytes())], Default::default());
    let result = session.robustness(&RobustnessOptions::default(), &Budget::unlimited()).unwrap();
    let lower = session.design().unwrap().map.find_component("lower").unwrap();
    assert_eq!(result.component(lower).unwrap().verdict(), Some(Class::NonRobust));
}

#[test]
fn a_keeper_is_written_so_that_it_still_keeps() {
    let design = read("c.v", module("input a, e, output y", "trireg y; bufif1 (y, a, e);"));
    let copy = read("c.v", write::netlist_verilog(&design.netlist));
    assert_eq!(wave(&copy, &[("a", "1001"), ("e", "1010")], "y"), "1100");
}

#[test]
fn strengths_are_read_where_a_driver_just_beats_a_pull() {
    let cases = [
        ("buf (weak0, weak1) (y, a);", 0.5),
        ("assign (weak0, weak1) y = 1'b1; bufif1 (y, a, e);", 0.75),
        ("wire (pull0, pull1) w = 1'b0; bufif1 (w, a, e); assign y = w;", 0.25),
        ("pullup (weak1) (y); rnmos (y, a, e);", 0.75),
    ];
    for (body, expected) in cases {
        assert_eq!(probabilities(&[("c.v", &module("input a, e, output y", body))], ["y"]), [expected], "{body}");
    }
}

#[test]
fn other_strengths_are_refused() {
    let bodies = [
        "bufif1 (weak0, weak1) (y, a, e); pullup (y);",
        "bufif1 (weak0, weak1) (y, a, e); bufif1 (y, b, f);",
        "assign (strong0, weak1) y = a; pulldown (y);",
        "rnmos (y, a, e); pullup (y);",
        "pullup (strong1) (y); bufif1 (y, a, e);",
        "pullup (weak1) (y); pulldown (y);",
        "pullup (m); nmos (n, m, e), (y, n, f); bufif1 (y, a, b);",
    ];
    for body in bodies {
        assert_refused(&[("c.v", &top(body))], "E0232", "strength");
    }
    assert_refused(&[("c.v", &top("buf (highz1, strong0) (y, a);"))], "E0111", "`highz1`");
}

#[test]
fn each_x_takes_a_value_of_its_own() {
    let values = [
        "(a ? 1'bx : 1'b0) ^ (a ? 1'bx : 1'b0)",
        "a & ^2'bxx",
        "a & ^{2{1'bx}}",
        "^{2{a & 1'bx}}",
        "a & (X ^ X)",
        "a & ^(1'sbx | 2'sb0)",
    ];
    for value in values {
        let text = module("input a, output y", &format!("parameter X = 1'bx; assign y = {value};"));
        assert_eq!(probabilities(&[("c.v", &text)], ["y"]), [0.25], "{value}");
    }
    let port = "module leaf(input [39:0] i, output y); xor (y, i[39], i[38]); endmodule";
    assert_eq!(probabilities(&[("c.v", &(module("output y", "leaf u ('bx, y);") + port))], ["y"]), [0.5]);
    let blif = ".model m\n.outputs y\n.names $undef\n.names $undef $undef y\n10 1\n";
    assert_eq!(probabilities(&[("c.blif", blif)], ["y"]), [0.25]);
}

#[test]
fn an_x_hides_neither_its_neighbour_nor_the_arms_that_it_selects() {
    let design = read("c.v", module("input a, output y", "assign y = a ^ 1'bx;"));
    assert!(design.logic.pins(net(&design, "y")).contains(&net(&design, "a")));
    let select = module("input a, b, output y", "assign y = 1'bx ? a | b : a | ~b;");
    assert_eq!(probabilities(&[("c.v", &select)], ["y"]), [0.75]);
}
