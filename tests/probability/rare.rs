//! An exact value has its digits right however small it is, and however deep the logic.

use faultlens_queries::probability::{Method, ProbabilityOptions, State};
use faultlens_queries::{Budget, Session};

use crate::circuit::Circuit;
use crate::power::{LIBRARY, REGISTER};
use crate::{ask, options_with, session_of};

const EXACT: [Method; 4] = [Method::Auto, Method::Exhaustive, Method::Conditional, Method::Bdd];

fn is_close(found: f64, truth: f64) -> bool {
    (found - truth).abs() <= 1e-8 * truth
}

/// The reference only adds and multiplies. It gets each signal's complement from an inverter of its own.
fn assert_digits(circuit: &Circuit, free: &[f64], methods: &[Method], context: &str) {
    let mut inverted = circuit.clone();
    for signal in 0..circuit.signals() {
        inverted.add("NOT", &[signal]);
    }
    let truth = inverted.enumerate(free);
    for &method in methods {
        let found = ask(&mut session_of(circuit), &ProbabilityOptions { method, ..options_with(free) });
        for (signal, (p, toggles)) in found.into_iter().enumerate() {
            let (one, zero) = (truth[signal], truth[circuit.signals() + signal]);
            assert!(
                p.exact && is_close(p.p, one) && is_close(toggles.p, 2.0 * one * zero),
                "{context}, {method}, n{signal}: {p:?} {toggles:?} for {one:e} and {zero:e}"
            );
        }
    }
}

#[test]
fn every_exact_method_keeps_the_digits_of_rare_events() {
    for seed in 0..60 {
        let inputs = if seed % 20 == 0 { 14 } else { 2 + seed as usize % 7 };
        let circuit = Circuit::random(seed, inputs, 0, 5 + seed as usize % 50);
        let choices = [1e-9, 1.0 - 1e-9, 1e-20, 0.5, 1e-5, 0.3, 1.0 - 1e-13];
        let free: Vec<f64> = (0..inputs).map(|input| choices[(seed as usize + input * input) % 7]).collect();
        assert_digits(&circuit, &free, &EXACT, &format!("seed {seed}"));
    }
}

#[test]
fn rounding_errors_do_not_multiply_along_a_chain_of_half_adders() {
    for seed in 0..6 {
        // Each sum can be had from its carry and from the two sums before it, whose errors then add up.
        let mut circuit = Circuit::with_inputs(5);
        let mut sums = Vec::from_iter(0..5);
        let mut any_carry = 0;
        for step in 0..400 {
            let pair = [sums[step], sums[step + 2]];
            let carry = circuit.add(["AND", "NOR"][seed % 2], &pair);
            any_carry = circuit.add("XOR", &[any_carry, carry]);
            sums.push(circuit.add("XOR", &pair));
        }
        let free = [0.1, 0.37, 0.8, 0.3, 0.11 * (1 + seed) as f64];
        assert_digits(&circuit, &free, &[Method::Exhaustive], &format!("seed {seed}"));
    }
}

#[test]
fn a_rare_output_of_a_flip_flop_that_stores_the_inverse_is_not_zero() {
    let mut session = Session::new();
    let files =
        [("top.v", REGISTER), ("cells.lib", LIBRARY)].map(|(name, text)| session.set_file(name, text.as_bytes()));
    session.open(&files[..1], &files[1..]);
    let options = ProbabilityOptions { default: 1e-20, ..ProbabilityOptions::default() };
    let result = session.probabilities(&options, &Budget::unlimited()).unwrap();
    assert_eq!(result.net(session.design().unwrap().map.find_nets("q")[0]).p, 1e-20);
}

fn steady(circuit: &Circuit, default: f64, signal: usize) -> (f64, f64) {
    let options = ProbabilityOptions { default, state: State::Steady, ..ProbabilityOptions::default() };
    let (p, toggles) = ask(&mut session_of(circuit), &options)[signal];
    assert!(p.exact && toggles.exact);
    (p.p, toggles.p)
}

#[test]
fn a_transition_too_rare_for_a_double_still_decides_the_long_run() {
    let all = Vec::from_iter(0..64);
    for (gate, default) in [("AND", 1e-6), ("NOR", 1.0 - 1e-6)] {
        let mut sticky = Circuit { inputs: 64, flops: vec![0], gates: Vec::new() };
        let set = sticky.add(gate, &all);
        sticky.flops[0] = sticky.add("OR", &[64, set]);
        assert_eq!(steady(&sticky, default, 64), (1.0, 0.0));
    }
    // Setting takes one more input than clearing does, so the odds are those of that input.
    for default in [1e-5, 1e-6, 1e-100] {
        let mut latch = Circuit { inputs: 64, flops: vec![0], gates: Vec::new() };
        let (set, keep) = (latch.add("AND", &all), latch.add("NAND", &all[1..]));
        let kept = latch.add("AND", &[64, keep]);
        latch.flops[0] = latch.add("OR", &[kept, set]);
        assert!(is_close(steady(&latch, default, 64).0, default), "{default}");
    }
}

#[test]
fn long_run_values_keep_their_digits_behind_an_inverter() {
    let mut circuit = Circuit { inputs: 3, flops: vec![0], gates: Vec::new() };
    circuit.flops[0] = circuit.add("NAND", &[0, 1, 2]);
    let rare = circuit.add("NOT", &[3]);
    let often = circuit.add("NAND", &[3, 0, 1, 2]);
    let ((p, toggles), (_, other)) = (steady(&circuit, 1e-7, rare), steady(&circuit, 1e-7, often));
    assert!(is_close(p, 1e-21) && is_close(toggles, 2e-21) && is_close(other, 2e-21), "{p:e} {toggles:e} {other:e}");
}
