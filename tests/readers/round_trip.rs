//! What each writer writes reads back as the same circuit.

use std::sync::Arc;

use faultlens_queries::netlist::{Design, Direction, Init, write};

use crate::harness::*;

fn through_each_writer(design: &Design) -> Vec<Arc<Design>> {
    vec![
        read("c.bench", write::bench(design).text),
        read("c.blif", write::blif(design).text),
        read("c.v", write::verilog(design).text),
        read("c.v", write::verilog_with_buses(design).text),
        read("c.aig", write::aiger(design)),
        read("c.aag", write::ascii_aiger(design)),
    ]
}

#[test]
fn random_mapped_designs() {
    for seed in 0..40 {
        let (ports, lines) = random_design(seed, 25);
        let options = || options(if seed % 2 == 0 { "free_resets: true" } else { "" });
        let design = read_with("c.v", module(&ports, &lines.join("\n")), options());
        for copy in through_each_writer(&design) {
            assert_same_behaviour(&design, &copy, 12);
        }
        let copy = read_with("c.v", write::netlist_verilog(&design.netlist), options());
        assert!(copy.logic == design.logic, "seed {seed}");
        assert_eq!(components(&copy), components(&design));
    }
}

#[test]
fn random_covers() {
    for seed in 0..60 {
        let mut random = Random::new(seed);
        let inputs: Vec<String> = (0..1 + seed % 15).map(|bit| format!("a{bit}")).collect();
        let value = seed % 2;
        let rows: String = (0..random.below(12))
            .map(|_| {
                format!(
                    "{} {value}\n",
                    inputs.iter().map(|_| random.pick(&['0', '1', '-', '-', '-'])).collect::<String>()
                )
            })
            .collect();
        let inputs = inputs.join(" ");
        let design = read(
            "c.blif",
            format!(".model m\n.inputs {inputs}\n.outputs y q\n.latch y q {value}\n.names {inputs} y\n{rows}"),
        );
        for copy in
            through_each_writer(&design).into_iter().chain([read("c.v", write::netlist_verilog(&design.netlist))])
        {
            assert_same_behaviour(&design, &copy, 20);
        }
    }
}

#[test]
fn built_in_registers_keep_their_names_in_a_netlist() {
    let cells = ["$_SDFFE_PN1P_", "$_SDFFCE_NP0N_", "$_DFFE_PP1N_"]
        .map(|cell| format!("\\{cell} #() (.C(clk), .R(r), .E(e), .D(d), .Q(y[#]));"));
    let mut body: String = cells
        .iter()
        .enumerate()
        .map(|(bit, cell)| cell.replace("#()", &format!("f{bit}")).replace('#', &bit.to_string()))
        .collect();
    body +=
        "\\$_DLATCH_NP0_ l (.E(clk), .R(r), .D(d), .Q(y[3])); \\$_TBUF_ t (.A(d), .E(e), .Y(y[4])); pulldown (y[4]);";
    let design = read_with("c.v", module("input clk, r, e, d, output [4:0] y", &body), options("free_resets: true"));
    let copy = read_with("c.v", write::netlist_verilog(&design.netlist), options("free_resets: true"));
    assert_eq!(components(&copy), components(&design));
    assert_same_behaviour(&design, &copy, 20);
}

#[test]
fn awkward_names_stay_apart() {
    let design = read(
        "c.aag",
        "aag 7 6 0 3 1\n2\n4\n6\n8\n10\n12\n14\n2\n15\n14 2 5\n\
         i0 a b\ni1 a_b\ni2 module\ni3 #(=,\\\ni4 vdd\ni5 `x\"/*é\no0 );endmodule//\no1 a b\no2 .end\n",
    );
    let mut copies = through_each_writer(&design);
    // With buses, the ports that had to be renamed come last.
    let reordered = copies.remove(3);
    assert_eq!((reordered.logic.inputs().len(), ports(&reordered, Direction::Output).len()), (6, 3));
    for copy in copies {
        let (inputs, outputs) = (ports(&copy, Direction::Input), ports(&copy, Direction::Output));
        assert_eq!((inputs.len(), outputs.len()), (6, 3));
        assert_function(&copy, &inputs, outputs[0], |v| v[0] && !v[1]);
        assert_function(&copy, &inputs, outputs[1], |v| v[0]);
        assert_function(&copy, &inputs, outputs[2], |v| !v[0] || v[1]);
    }
}

#[test]
fn unknown_starts_and_constraints_survive() {
    let design = read("c.aag", "aag 2 1 1 1 0 0 1\n2\n4 2 4\n4\n3\n");
    let copies = through_each_writer(&design);
    assert_eq!(wave(&copies[0], &[("i0", "010"), ("o0_start", "111")], "o0"), "101");
    assert_eq!(copies[1].logic.flops()[0].init, Init::Any);
    assert_eq!(ports(&copies[1], Direction::Output), ["o0", "assumed"]);
    assert_eq!((copies[4].logic.flops()[0].init, copies[4].logic.assumed().len()), (Init::Any, 1));
    let miter = read("c.aig", write::aiger_of_logic(&design.logic, true));
    assert_eq!(ports(&miter, Direction::Output), ["b0"]);
}
