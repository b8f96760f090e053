//! Leakage and the stand-by vector against enumeration, on a library of our own.

use std::fmt::Write;

use faultlens_queries::engine::Random;
use faultlens_queries::probability::power::StoredBits;
use faultlens_queries::probability::{ProbabilityOptions, State};
use faultlens_queries::{Budget, Session};

use crate::circuit::{Circuit, weight};
use crate::{options_with, random_probabilities};

pub const LIBRARY: &str = r#"library (leaky) {
  leakage_power_unit : "1nW";
  cell (NAND) {
    cell_leakage_power : 99;
    leakage_power () { when : "!A & !B"; value : 1; }
    leakage_power () { when : "!A & B"; value : 7; }
    leakage_power () { when : "A & !B"; value : 3; }
    leakage_power () { when : "A & B"; value : 12; }
    pin (A, B) { direction : input; }
    pin (Y) { direction : output; function : "!(A & B)"; }
  }
  cell (XOR) {
    cell_leakage_power : 5;
    leakage_power () { when : "A & Y"; value : 20; }
    pin (A, B) { direction : input; }
    pin (Y) { direction : output; function : "A ^ B"; }
  }
  cell (NOT) {
    cell_leakage_power : 2;
    pin (A) { direction : input; }
    pin (Y) { direction : output; function : "!A"; }
  }
  cell (DFFN) {
    cell_leakage_power : 10;
    leakage_power () { when : "CK & D & !Q"; value : 50; }
    ff (IQ, IQN) { clocked_on : "CK"; next_state : "!D"; }
    pin (CK) { direction : input; clock : true; }
    pin (D) { direction : input; }
    pin (Q) { direction : output; function : "IQN"; }
  }
}"#;

pub const REGISTER: &str = "module top (clk, a, q); input clk, a; output q;
  DFFN r (.CK(clk), .D(a), .Q(q));
endmodule";

fn mapped(seed: u64, inputs: usize, gates: usize) -> (Circuit, Session) {
    let (mut circuit, mut random) = (Circuit::with_inputs(inputs), Random::new(seed));
    let mut cells = String::new();
    for _ in 0..gates {
        let (kind, [a, b]) =
            (["NAND", "NAND", "XOR", "NOT"][random.below(4)], [(); 2].map(|()| random.below(circuit.signals())));
        let y = circuit.add(kind, &[a, b][..if kind == "NOT" { 1 } else { 2 }]);
        let second = if kind == "NOT" { String::new() } else { format!(".B(n{b}), ") };
        writeln!(cells, "{kind} g{y} (.A(n{a}), {second}.Y(n{y}));").unwrap();
    }
    let names =
        |signals: std::ops::Range<usize>| signals.map(|signal| format!("n{signal}")).collect::<Vec<_>>().join(", ");
    let (all, ins, outs) = (names(0..inputs + gates), names(0..inputs), names(inputs..inputs + gates));
    (circuit, session(&format!("module top ({all}); input {ins}; output {outs};\n{cells}endmodule")))
}

fn session(netlist: &str) -> Session {
    let mut session = Session::new();
    let files = [session.set_file("top.v", netlist.as_bytes()), session.set_file("leaky.lib", LIBRARY.as_bytes())];
    session.open(&files[..1], &files[1..]);
    session
}

fn nanowatts(circuit: &Circuit, vector: usize) -> Vec<f64> {
    let values = circuit.evaluate(vector);
    let of_cell = |(kind, pins): &(&str, Vec<usize>)| match (*kind, values[pins[0]], values[pins[pins.len() - 1]]) {
        ("NAND", a, b) => [[1.0, 7.0], [3.0, 12.0]][usize::from(a)][usize::from(b)],
        ("XOR", true, false) => 20.0,
        ("XOR", ..) => 5.0,
        _ => 2.0,
    };
    circuit.gates.iter().map(of_cell).collect()
}

#[test]
fn leakage_equals_enumeration() {
    for seed in 0..40 {
        let (circuit, mut session) = mapped(seed, 6, 25);
        let inputs = random_probabilities(seed, 6);
        let (found, design) =
            (session.leakage(&options_with(&inputs), &Budget::unlimited()).unwrap(), session.design().unwrap());
        assert!(found.is_exact() && found.cells.len() == 25);
        for cell in &found.cells {
            let gate = design.netlist.instances[cell.instance].name[1..].parse::<usize>().unwrap() - 6;
            let truth: f64 = (0..64).map(|vector| weight(&inputs, vector) * nanowatts(&circuit, vector)[gate]).sum();
            assert!((cell.watts * 1e9 - truth).abs() < 1e-9, "seed {seed}: {cell:?}, {truth}");
        }
    }
}

#[test]
fn a_flip_flop_that_stores_the_inverse_is_set_by_its_output() {
    let mut session = session(REGISTER);
    let mut nanowatts =
        |options: ProbabilityOptions| session.leakage(&options, &Budget::unlimited()).unwrap().watts() * 1e9;
    let expected = |d: f64, q: f64| 10.0 + 40.0 * 0.5 * d * (1.0 - q);
    let named = [("a".to_owned(), 0.9), ("q".to_owned(), 0.2)].into();
    assert!((nanowatts(ProbabilityOptions { inputs: named, ..Default::default() }) - expected(0.9, 0.2)).abs() < 1e-9);
    assert!((nanowatts(ProbabilityOptions { default: 0.1, ..Default::default() }) - expected(0.1, 0.1)).abs() < 1e-9);
    let steady = ProbabilityOptions { state: State::Steady, default: 0.7, ..Default::default() };
    assert!((nanowatts(steady) - expected(0.7, 0.7)).abs() < 1e-9);
}

#[test]
fn the_standby_vector_leaks_least() {
    for seed in 0..8 {
        let inputs = if seed < 5 { 7 } else { 14 };
        let (circuit, session) = mapped(seed, inputs, 40);
        // Input 0 is held at 1, and the low effort leaves the wider circuits to annealing.
        let options = ProbabilityOptions { effort: if seed < 5 { 1.0 } else { 0.0008 }, ..options_with(&[1.0]) };
        let (found, design) =
            (session.standby(&options, StoredBits::Free, &Budget::unlimited()).unwrap(), session.design().unwrap());
        let total = |vector: usize| nanowatts(&circuit, vector).iter().sum::<f64>();
        let least = (0..1 << inputs).filter(|vector| vector & 1 == 1).map(total).fold(f64::MAX, f64::min);
        let bit =
            |input: usize| usize::from(found.values[design.map.find_nets(&format!("n{input}"))[0].index()]) << input;
        let vector: usize = (0..inputs).map(bit).sum();
        assert!(vector & 1 == 1 && (found.watts * 1e9 - total(vector)).abs() < 1e-9);
        assert_eq!(found.is_optimal, seed < 5);
        assert!(total(vector) <= least * if found.is_optimal { 1.0 } else { 1.1 }, "seed {seed}");
    }
}
