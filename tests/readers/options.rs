//! The options that shape the model, and what must not.

use faultlens_queries::netlist::{ComponentKind, Direction, Driver};

use crate::harness::*;

const BLOCKS: &str = "module half(input a, b, output s, c, same); HA h (.A(a), .B(b), .S(t), .CO(c)); BUF k (.A(t), .Y(s)); assign same = a; endmodule
    module top(input [1:0] a, input e, output [1:0] y, output z, dbg);
      half u (a[0], a[1], y[0], y[1], w); AND2 g (.A(w), .B(e), .Y(z)); assign dbg = e; endmodule";

#[test]
fn a_module_as_one_component() {
    let design = read_with("c.v", BLOCKS, options(r#"component_modules: ["half"]"#));
    assert_eq!(components(&design), ["g", "u"]);
    let id = design.map.find_component("u").unwrap();
    assert_eq!((design.map.component(id).kind, design.map.component(id).cell.area), (ComponentKind::Module, Some(1.0)));
    let mut outputs = ["y[0]", "y[1]", "w"].map(|name| net(&design, name));
    outputs.sort();
    assert_eq!(design.logic.sites(id), outputs);
    assert_ne!(net(&design, "w"), net(&design, "a[0]"));
    assert_eq!(design.map.nets.iter().find(|net| net.name == "w").unwrap().driver, Some(id));
    assert_same_behaviour(&design, &read("c.v", BLOCKS), 2);
}

#[test]
fn ties_assumptions_and_unobserved_outputs() {
    let design = read_with(
        "c.v",
        BLOCKS,
        options(r#"ties: {"a": true, "a[1]": false}, assume: ["z"], unobserved: ["d*", "y[1]"]"#),
    );
    assert_eq!((ports(&design, Direction::Input), ports(&design, Direction::Output)), (vec!["e"], vec!["y[0]", "z"]));
    assert_function(&design, &["e"], "y[0]", |_| true);
    assert_eq!((design.logic.assumed(), design.logic.outputs().len()), (&[net(&design, "z")][..], 2));
    for words in ["tied to 1: `a[0]`", "always 1: `z`", "not observed: `dbg`, `y[1]`"] {
        assert_assumes(&design, words);
    }
}

#[test]
fn black_boxes_and_cuts() {
    let boxed = read_with("c.v", BLOCKS, options(r#"black_boxes: ["half"]"#));
    assert_eq!((components(&boxed), boxed.logic.inputs().len()), (vec!["g"], 6));
    let undefined = read_with(
        "c.v",
        module("input a, output y", "INV g (.A(a), .Y(n)); pll p (.i(n), .o(y));"),
        options(r#"black_boxes: ["pll"]"#),
    );
    assert!(
        undefined.logic.outputs().contains(&net(&undefined, "n"))
            && undefined.logic.inputs().contains(&net(&undefined, "y"))
    );
    let ring = read_with("c.bench", "INPUT(a)\nOUTPUT(y)\nx = NOR(a, y)\ny = NOT(x)\n", options(r#"cuts: ["x"]"#));
    assert_function(&ring, &["a", "x"], "x$cut", |v| !v[0] && v[1]);
}

#[test]
fn inputs_as_components_include_the_reset() {
    let text = module("input clk, rn, d, output q", "DFFR f (.CK(clk), .D(d), .RN(rn), .Q(q));");
    let design = read_with("c.v", text, options("input_faults: true"));
    assert_eq!(components(&design), ["d", "f", "rn"]);
    assert_eq!(faulty_wave(&design, &[("d", "1111")], "q", Some(("rn", 1))), "0001");
}

#[test]
fn an_undriven_net_may_be_harmless_tied_or_allowed() {
    let scan = module("input clk, se, d, output q", "SDFF f (.CK(clk), .D(d), .SE(se), .SI(nothing), .Q(q));");
    assert_eq!(diagnostics("c.v", &scan)[0].code.0, "E0201");
    assert_eq!(elaborate("c.v", &scan, options(r#"ties: {"se": false}"#)).diagnostics[0].code.0, "W0204");
    let tied = read_with("c.v", &scan, options(r#"ties: {"nothing": true}"#));
    assert!(matches!(tied.logic.driver(net(&tied, "nothing")), Driver::Constant(true)));
    assert_assumes(&read_with("c.v", &scan, options("allow_undriven: true")), "`nothing`");
}

#[test]
fn order_names_and_drive_strength_leave_the_logic_equal() {
    for seed in 0..60 {
        let (ports, mut lines) = random_design(seed, 30);
        let options = || options(if seed % 2 == 0 { "free_resets: true" } else { "" });
        let logic = |lines: &[String]| read_with("c.v", module(&ports, &lines.join("\n")), options()).logic.clone();
        let before = logic(&lines);
        let mut random = Random::new(seed);
        for index in 1..lines.len() {
            lines.swap(index, random.below(index + 1));
        }
        assert!(logic(&lines) == before, "order, seed {seed}");
        let edited: Vec<String> =
            lines.iter().map(|line| line.replace("n1", "zz").replace("u2", "aa").replace("ANDN", "ANDN_X2")).collect();
        assert!(logic(&edited) == before, "names, seed {seed}");
    }
}
