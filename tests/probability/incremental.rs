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
fn a_gate_edit_in_a_large_datapath_builds_only_the_slices_of_its_bit() {
    let (mut circuit, options) = (Circuit::datapath(0), ProbabilityOptions::default());
    let mut session = session_of(&circuit);
    assert!(executed(&mut session, &options)["compile"] >= 2 * 48);
    // Half-way along one bit, where its cone is in the slices of two tiers.
    circuit.gates[160 * 7 + 4 * 25 + 3].0 = "NAND";
    session.set_file("c.bench", circuit.bench().as_bytes());
    assert_eq!(executed(&mut session, &options)["compile"], 2);
    assert_eq!(ask(&mut session, &options), ask(&mut session_of(&circuit), &options));
}

#[test]
fn a_large_cone_that_all_bits_read_is_not_built_for_each() {
    let mut circuit = Circuit::datapath(0);
    let ends: Vec<usize> = (1..=48).map(|bit| circuit.free() + 160 * bit - 1).collect();
    let shared = (0..10_000).fold(0, |last, step| circuit.add(["NAND", "XOR"][step % 2], &[last, step % 3]));
    ends.into_iter().for_each(|end| _ = circuit.add("AND", &[end, shared]));
    let builds = |circuit: &Circuit| executed(&mut session_of(circuit), &ProbabilityOptions::default())["compile"];
    let (with_cone, without) = (builds(&circuit), builds(&Circuit::datapath(0)));
    assert!(with_cone + 40 < without, "{with_cone}, {without}");
}

#[test]
fn a_gate_edit_samples_only_the_nets_behind_it() {
    for seed in 0..8 {
        let mut circuit = Circuit::random(seed, 12, 3, 100);
        let options = ProbabilityOptions { method: Method::Sample, tolerance: 0.01, ..Default::default() };
        let mut session = session_of(&circuit);
        let before = ask(&mut session, &options);
        let gate = (50..100).find(|&gate| circuit.gates[gate].0 == "NAND").unwrap();
        circuit.gates[gate].0 = "XOR";
        let mut is_behind = vec![false; circuit.signals()];
        for signal in circuit.free() + gate..circuit.signals() {
            is_behind[signal] =
                signal == circuit.free() + gate || circuit.pins(signal).iter().any(|&pin| is_behind[pin]);
        }
        session.set_file("c.bench", circuit.bench().as_bytes());
        // With no time, what is simulated gets a wider interval than what is recalled.
        let hurried = session.probabilities(&options, &Budget::unlimited().within(Duration::ZERO)).unwrap();
        assert!(hurried.stopped.is_some());
        let mut compared = 0;
        for named in &session.design().unwrap().map.nets {
            let (signal, found) = (named.name[1..].parse::<usize>().unwrap(), hurried.net(named.net));
            if !is_behind[signal] && !found.exact && !before[signal].0.exact {
                assert_eq!(found, before[signal].0, "seed {seed}, n{signal}");
                compared += 1;
            }
        }
        assert!(compared > 30, "seed {seed}");
        assert_eq!(ask(&mut session, &options), ask(&mut session_of(&circuit), &options), "seed {seed}");
    }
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

#[test]
fn recalled_samples_are_those_of_the_same_seed_tolerance_and_probabilities() {
    let circuit = Circuit::random(0, 12, 3, 100);
    let mut session = session_of(&circuit);
    let first = ProbabilityOptions { method: Method::Sample, tolerance: 0.02, ..Default::default() };
    for options in [
        first.clone(),
        ProbabilityOptions { seed: 1, ..first.clone() },
        ProbabilityOptions { tolerance: 0.01, ..first.clone() },
        ProbabilityOptions { inputs: [("n3".to_owned(), 0.9)].into(), ..first.clone() },
        first,
    ] {
        assert_eq!(ask(&mut session, &options), ask(&mut session_of(&circuit), &options), "{options:?}");
    }
}
