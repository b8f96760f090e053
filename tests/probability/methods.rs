//! Every method against enumeration, with flip-flops cut.

use std::time::Duration;

use faultlens_queries::engine::{Random, Simd};
use faultlens_queries::probability::{Estimate, Method, ProbabilityOptions};
use faultlens_queries::{Budget, Canceller, StopReason};

use crate::circuit::Circuit;
use crate::{ask, options_with, random_probabilities, session_of};

fn estimates(circuit: &Circuit, options: &ProbabilityOptions) -> Vec<Estimate> {
    ask(&mut session_of(circuit), options).into_iter().map(|(estimate, _)| estimate).collect()
}

fn assert_exact(found: &[Estimate], truth: &[f64], context: &str) {
    assert_eq!(found.len(), truth.len());
    for (signal, (found, truth)) in found.iter().zip(truth).enumerate() {
        assert!(
            found.exact && found.error == 0.0 && (found.p - truth).abs() < 1e-11,
            "{context}, n{signal}: {found:?}, {truth}"
        );
    }
}

fn multiplier(bits: usize) -> Circuit {
    let mut circuit = Circuit::with_inputs(2 * bits);
    circuit.multiply(&Vec::from_iter(0..bits), &Vec::from_iter(bits..2 * bits));
    circuit
}

#[test]
fn exact_methods_equal_enumeration() {
    for seed in 0..90 {
        let circuit = Circuit::random(seed, 1 + seed as usize % 9, seed as usize % 3, 5 + seed as usize % 60);
        let free = random_probabilities(seed / 3, circuit.free());
        let truth = circuit.enumerate(&free);
        for method in [Method::Auto, Method::Exhaustive, Method::Conditional, Method::Bdd] {
            let found = estimates(&circuit, &ProbabilityOptions { method, ..options_with(&free) });
            assert_exact(&found, &truth, &format!("seed {seed}, {method}"));
            assert!(method == Method::Auto || found.iter().all(|estimate| estimate.method == method));
        }
    }
}

#[test]
fn wide_enumerations_agree_with_diagrams_on_every_simd_path() {
    for seed in 0..12 {
        let circuit = Circuit::random(seed, 13 + seed as usize % 7, 0, 120);
        let options = options_with(&random_probabilities(seed, circuit.free()));
        let truth = estimates(&circuit, &ProbabilityOptions { method: Method::Bdd, ..options.clone() });
        let truth: Vec<f64> = truth.iter().map(|estimate| estimate.p).collect();
        let run =
            |simd| estimates(&circuit, &ProbabilityOptions { method: Method::Exhaustive, simd, ..options.clone() });
        let portable = run(Simd::Portable);
        assert_exact(&portable, &truth, &format!("seed {seed}"));
        Simd::available().into_iter().for_each(|simd| assert_eq!(run(simd), portable));
    }
}

#[test]
fn diagrams_that_need_sifting_agree_with_a_split_enumeration() {
    let circuit = multiplier(9);
    let options = options_with(&random_probabilities(1, 18));
    let truth = estimates(&circuit, &ProbabilityOptions { method: Method::Exhaustive, ..options.clone() });
    let truth: Vec<f64> = truth.iter().map(|estimate| estimate.p).collect();
    assert_exact(&estimates(&circuit, &ProbabilityOptions { method: Method::Bdd, ..options.clone() }), &truth, "bdd");
    assert_exact(&estimates(&circuit, &options), &truth, "auto");
}

#[test]
fn the_small_slices_of_a_large_datapath_equal_enumeration() {
    for seed in 0..3 {
        let (circuit, mut random) = (Circuit::datapath(seed), Random::new(seed));
        // The plan knows no probabilities, so holding most inputs leaves it as it is.
        let mut free: Vec<f64> = (0..circuit.free()).map(|_| random.below(2) as f64).collect();
        (0..40).step_by(6).for_each(|shared| free[shared] = (1 + random.below(9)) as f64 / 10.0);
        assert_exact(&estimates(&circuit, &options_with(&free)), &circuit.enumerate(&free), &format!("seed {seed}"));
    }
}

#[test]
fn nothing_inexact_is_marked_exact_and_bounds_hold() {
    let mut inexact = [0; 4];
    for seed in 0..16 {
        let circuit = if seed % 6 == 0 { multiplier(6) } else { Circuit::random(seed, 11, 0, 150) };
        let free = random_probabilities(seed / 2, circuit.free());
        let truth = circuit.enumerate(&free);
        for (index, method) in
            [Method::Auto, Method::Independent, Method::Conditional, Method::Bdd].into_iter().enumerate()
        {
            let options = ProbabilityOptions { method, effort: 0.0, tolerance: 0.02, ..options_with(&free) };
            for (found, truth) in estimates(&circuit, &options).into_iter().zip(&truth) {
                let allowed = if found.method == Method::Sample { 2.2 * found.error } else { found.error };
                assert!((found.p - truth).abs() <= allowed + 1e-11, "seed {seed}, {method}: {found:?}, {truth}");
                inexact[index] += usize::from(!found.exact);
            }
        }
    }
    assert!(inexact.iter().all(|&count| count > 50), "{inexact:?}");
}

#[test]
fn conditioning_past_its_budget_still_beats_ignoring_reconvergence() {
    let circuit = multiplier(6);
    let truth = circuit.enumerate(&[0.5; 12]);
    let error = |method| -> f64 {
        let found = estimates(&circuit, &ProbabilityOptions { method, effort: 0.0, ..ProbabilityOptions::default() });
        found.iter().zip(&truth).map(|(found, truth)| (found.p - truth).abs()).sum()
    };
    assert!(error(Method::Conditional) < 0.7 * error(Method::Independent));
}

#[test]
fn sampled_intervals_cover_at_their_stated_rate() {
    let (mut nets, mut missed) = (0, 0);
    for seed in 0..300 {
        let circuit = Circuit::random(seed, 7, 0, 30);
        let free = random_probabilities(seed, 7);
        let options = ProbabilityOptions { method: Method::Sample, tolerance: 0.04, seed, ..options_with(&free) };
        for (found, truth) in estimates(&circuit, &options).into_iter().zip(circuit.enumerate(&free)) {
            assert!(found.error <= 0.02 && (found.p - truth).abs() <= 0.04);
            nets += 1;
            missed += usize::from((found.p - truth).abs() > found.error + 1e-12);
        }
    }
    assert!((1..nets * 13 / 1000).contains(&missed), "{missed} of {nets}");
}

#[test]
fn samples_depend_on_the_seed_but_not_on_threads_or_instructions() {
    let circuit = multiplier(4);
    let run = |threads, simd, seed| {
        let options = ProbabilityOptions {
            method: Method::Sample,
            tolerance: 0.01,
            default: 0.3,
            simd,
            seed,
            ..Default::default()
        };
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| estimates(&circuit, &options))
    };
    let first = run(1, Simd::Portable, 0);
    Simd::available().into_iter().for_each(|simd| assert_eq!(run(3, simd, 0), first));
    assert_ne!(run(1, Simd::Portable, 1), first);
}

#[test]
fn inputs_that_are_wired_alike_are_sampled_independently() {
    let mut circuit = Circuit::with_inputs(2);
    circuit.add("XOR", &[0, 1]);
    circuit.add("AND", &[1, 0]);
    let found = estimates(&circuit, &ProbabilityOptions { method: Method::Sample, ..Default::default() });
    assert!((found[2].p - 0.5).abs() < 0.002 && (found[3].p - 0.25).abs() < 0.002, "{found:?}");
}

#[test]
fn independent_sub_circuits_are_cut_off() {
    // Each of the multiplier's 10 operand bits is a voter on three inputs of its own.
    let mut circuit = Circuit::with_inputs(30);
    let mut vote = |first: usize| {
        let pairs = [(0, 1), (1, 2), (0, 2)].map(|(a, b)| circuit.add("AND", &[first + a, first + b]));
        circuit.add("OR", &pairs)
    };
    let operands: Vec<usize> = (0..10).map(|bit| vote(3 * bit)).collect();
    let first = circuit.signals();
    circuit.multiply(&operands[..5], &operands[5..]);
    let truth = multiplier(5).enumerate(&[3.0 * 0.09 - 2.0 * 0.027; 10]);
    let found = estimates(&circuit, &ProbabilityOptions { default: 0.3, ..ProbabilityOptions::default() });
    assert_exact(&found[first..], &truth[10..], "voters");
}

#[test]
fn a_hard_cone_leaves_the_others_exact() {
    let mut circuit = multiplier(24);
    let (first_easy, mut chain) = (circuit.signals(), 0);
    for input in 1..48 {
        let both = circuit.add("AND", &[chain, input]);
        chain = circuit.add("XOR", &[both, input - 1]);
    }
    let found = estimates(&circuit, &ProbabilityOptions { effort: 0.002, tolerance: 0.02, ..Default::default() });
    assert!(found[first_easy..].iter().all(|estimate| estimate.exact));
    assert!(found[..first_easy].iter().any(|estimate| estimate.method == Method::Sample));
    assert!(found.iter().all(|estimate| estimate.error <= 0.02));
}

#[test]
fn a_stopped_answer_is_honest_and_is_not_final() {
    let circuit = multiplier(5);
    let truth = circuit.enumerate(&[0.5; 10]);
    let canceller = Canceller::default();
    canceller.cancel(StopReason::Cancelled);
    for budget in [Budget::unlimited().within(Duration::ZERO), Budget::unlimited().cancelled_by(canceller)] {
        let (mut session, options) = (session_of(&circuit), ProbabilityOptions::default());
        let (partial, design) = (session.probabilities(&options, &budget).unwrap(), session.design().unwrap());
        assert_eq!(partial.stopped, budget.stop_reason());
        for net in &design.map.nets {
            let found = partial.net(net.net);
            assert!((found.p - truth[net.name[1..].parse::<usize>().unwrap()]).abs() <= 2.0 * found.error + 1e-12);
        }
        assert_eq!(session.probabilities(&options, &budget).unwrap(), partial);
        let found: Vec<_> = ask(&mut session, &options).into_iter().map(|(estimate, _)| estimate).collect();
        assert_exact(&found, &truth, "second attempt");
    }
}

#[test]
fn a_long_chain_needs_no_stack() {
    let mut circuit = Circuit::with_inputs(3);
    let end = (0..30_000).fold(0, |last, step| circuit.add(["NAND", "XOR"][step % 2], &[last, step % 3]));
    let found = estimates(&circuit, &ProbabilityOptions::default());
    assert_exact(&found[end..], &circuit.enumerate(&[0.5; 3])[end..], "chain");
}
