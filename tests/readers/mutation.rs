//! Truncated and mutated files never panic, and each is either read or refused with a place and a remedy.

use faultlens_queries::netlist::{ModelOptions, write};

use crate::formats::JSON;
use crate::harness::*;

const VERILOG: &str = "`define W 2\n`ifdef W\n(* top *) module top #(parameter N = `W) (input clk, r, input [N-1:0] a, output [0:1] y, inout z);
    reg q = 1'b0; always @(posedge clk or negedge r) if (!r) q <= 0; else q <= a[0]; sub s [1:0] (.i(a), .o(y));
    assign z = q ? {1{a[1 -: 1]}} ^ 1'sb1 : 1'bz; nand #1 (\\n.1 , q, r);
    nmos (z, m, r), (m, t, q); assign t = r ? m2 : $signed(1'bx); bufif1 (m2, q, r); initial $display(\"a\"); endmodule\n`endif
    module sub(i, o); input i; output o; INV g (.A(~i), .Y(o)); endmodule // é\n";

fn samples() -> Vec<(&'static str, Vec<u8>)> {
    let (ports, lines) = random_design(1, 12);
    let mapped = module(&ports, &lines.join("\n"));
    let design = read("c.v", &mapped);
    vec![
        ("c.v", VERILOG.into()),
        ("c.bench", write::bench(&design).text.into()),
        ("c.blif", write::blif(&design).text.into()),
        ("c.aig", write::aiger(&design)),
        ("c.aag", write::ascii_aiger(&design)),
        ("c.json", JSON.into()),
        ("c.v", mapped.into()),
        ("cells.lib", CELLS.into()),
    ]
}

fn mutate(bytes: &[u8], random: &mut Random) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..1 + random.below(2) {
        let (at, from) = (random.below(bytes.len() + 1), random.below(bytes.len() + 1));
        let (end, piece) = (
            (at + random.below(12)).min(bytes.len()),
            bytes[from..(from + random.below(24)).min(bytes.len())].to_vec(),
        );
        match random.below(6) {
            0 => bytes.truncate(at),
            1 => drop(bytes.drain(at..end)),
            2 => drop(bytes.splice(at..at, piece)),
            3 => drop(bytes.splice(at..end, piece)),
            4 => bytes.insert(at, random.pick(b"(){}[];:,.\\\"'`*/#-019x \n")),
            _ => bytes.insert(at, random.word() as u8),
        }
    }
    bytes
}

#[test]
fn damaged_files() {
    let samples = samples();
    let user_of_library = &samples[samples.len() - 2].1;
    for (seed, (name, bytes)) in samples.iter().enumerate() {
        let is_library = name.ends_with(".lib");
        let mut session =
            session(&[if is_library { ("c.v", user_of_library) } else { (name, bytes) }], ModelOptions::default());
        assert!(session.design().is_ok(), "{:?}", session.elaborate().diagnostics);
        let mut random = Random::new(seed as u64);
        for _ in 0..if is_library { 300 } else { 1000 } {
            let damaged = mutate(bytes, &mut random);
            session.set_file(name, damaged.clone());
            let elaboration = session.elaborate();
            let shown = String::from_utf8_lossy(&damaged);
            assert_eq!(
                elaboration.design.is_none(),
                elaboration.diagnostics.iter().any(|problem| problem.is_error()),
                "{shown}"
            );
            for problem in &elaboration.diagnostics {
                let is_placed =
                    problem.span.is_none_or(|span| session.file_text(span.file).get(span.range()).is_some());
                assert!(is_placed && problem.help.is_some(), "{problem:?}\n{shown}");
            }
        }
    }
}
