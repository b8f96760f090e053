//! Which queries an edit runs again.

use std::collections::BTreeMap;
use std::time::Duration;

use faultlens_queries::engine::Random;
use faultlens_queries::probability::{Method, ProbabilityOptions, State};
use faultlens_queries::{Budget, Session};

use crate::circuit::Circuit;
use crate::support::session_with;
use crate::{ask, session_of};

/// Four multipliers of different sizes that share nothing.
fn blocks() -> Circuit {
    let mut circuit = Circuit::with_inputs(32);
    for block in 0..4 {
        let inputs = Vec::from_iter(8 * block..8 * block + 8);
        circuit.multiply(&inputs[..3], &inputs[3..5 + block]);
    }
    circuit
}

fn executed(session: &mut Session, options: &ProbabilityOptions) -> BTreeMap<String, usize> {
    session.probabilities(options, &Budget::unlimited()).unwrap();
    session.reconvergence(&Budget::unlimited()).unwrap();
    let mut counts = session.take_executed();
    counts.retain(|name, _| {
        ["probability", "reconvergence", "compile", "cones", "round"].iter().any(|own| name.starts_with(own))
    });
    counts
}

#[test]
fn comments_order_and_names_run_nothing() {
    let text = blocks().bench();
    let reversed: String = text.lines().rev().map(|line| format!("{line} # note\n")).collect();
    for state in [State::Cut, State::Steady] {
        let (mut session, options) =
            (session_with("c.bench", &text), ProbabilityOptions { state, ..Default::default() });
        assert!(executed(&mut session, &options)["probability_of_slice"] >= 4);
        for edited in [&text, &reversed, &text.replace("n4", "renamed")] {
            session.set_file("c.bench", edited.as_bytes());
            assert_eq!(executed(&mut session, &options), BTreeMap::new());
        }
    }
}

#[test]
fn a_gate_edit_runs_only_the_slices_that_contain_it() {
    let (mut circuit, options) = (blocks(), ProbabilityOptions::default());
    let mut session = session_of(&circuit);
    executed(&mut session, &options);
    circuit.gates.last_mut().unwrap().0 = "NAND";
    session.set_file("c.bench", circuit.bench().as_bytes());
    let counts = executed(&mut session, &options);
    assert_eq!((counts["compile"], counts["probability_of_slice"]), (1, 1));
}

#[test]
fn an_input_probability_counts_again_in_its_fan_out_and_builds_nothing() {
    let (mut session, mut options) = (session_of(&blocks()), ProbabilityOptions::default());
    let cold = executed(&mut session, &options)["probability_of_slice"];
    options.inputs.insert("n0".to_owned(), 0.9);
    let counts = executed(&mut session, &options);
    assert_eq!(Vec::from_iter(counts.keys()), ["probability_of_gates", "probability_of_slice"]);
    assert!(counts["probability_of_slice"] <= cold - 3);
}

#[test]
fn after_any_edits_results_equal_those_of_a_fresh_session() {
    for seed in 0..6 {
        let (mut circuit, mut random) = (Circuit::random(seed, 12, 3, 100), Random::new(seed));
        let mut session = session_of(&circuit);
        let mut options =
            ProbabilityOptions { effort: 0.01 * (seed % 2) as f64, tolerance: 0.05, ..Default::default() };
        for _ in 0..15 {
            let gate = random.below(circuit.gates.len());
            match random.below(4) {
                0 => options.method = Method::ALL[random.below(6)],
                1 => drop(options.inputs.insert(format!("n{}", random.below(12)), random.below(11) as f64 / 10.0)),
                2 if circuit.gates[gate].1.len() > 1 => circuit.gates[gate].0 = ["AND", "NOR", "XOR"][random.below(3)],
                _ => circuit.gates[gate].1[0] = random.below(15 + gate),
            }
            session.set_file("c.bench", circuit.bench().as_bytes());
            // Wherever this is cut short, nothing of it may outlast the next request.
            let short = Budget::unlimited().within(Duration::from_micros(4 << random.below(10)));
            session.probabilities(&options, &short).unwrap();
            assert_eq!(ask(&mut session, &options), ask(&mut session_of(&circuit), &options), "seed {seed}");
        }
    }
}
