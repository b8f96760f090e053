//! Long-run values against powers of the full transition matrix.

use faultlens_queries::Budget;
use faultlens_queries::probability::{Method, ProbabilityOptions, State};

use crate::circuit::{Circuit, weight};
use crate::{ask, options_with, random_probabilities, session_of};

fn steady(inputs: &[f64], method: Method) -> ProbabilityOptions {
    ProbabilityOptions { state: State::Steady, method, ..options_with(inputs) }
}

/// Each signal's long-run probability and toggle rate from the all-zero state.
fn long_run(circuit: &Circuit, inputs: &[f64]) -> Vec<(f64, f64)> {
    let (states, vectors) = (1 << circuit.flops.len(), 1 << circuit.inputs);
    let values = |state: usize, vector: usize| circuit.evaluate(state << circuit.inputs | vector);
    let next = |values: &[bool]| {
        circuit.flops.iter().enumerate().map(|(bit, &next)| usize::from(values[next]) << bit).sum::<usize>()
    };
    // Staying put half of the time removes periods, and leaves the long-run average as it is.
    let mut matrix = vec![vec![0.0; states]; states];
    for (state, row) in matrix.iter_mut().enumerate() {
        row[state] = 0.5;
        (0..vectors).for_each(|vector| row[next(&values(state, vector))] += weight(inputs, vector) / 2.0);
    }
    for _ in 0..60 {
        let square = |row: &Vec<f64>| -> Vec<f64> {
            let row: Vec<f64> = (0..states).map(|to| (0..states).map(|via| row[via] * matrix[via][to]).sum()).collect();
            let total: f64 = row.iter().sum();
            row.iter().map(|p| p / total).collect()
        };
        matrix = matrix.iter().map(square).collect();
    }
    let mut sums = vec![(0.0, 0.0); circuit.signals()];
    for (state, first, second) in
        (0..states * vectors * vectors).map(|n| (n / vectors / vectors, n / vectors % vectors, n % vectors))
    {
        let now = values(state, first);
        let (later, share) =
            (values(next(&now), second), matrix[0][state] * weight(inputs, first) * weight(inputs, second));
        for (signal, sum) in sums.iter_mut().enumerate() {
            sum.0 += share * f64::from(u8::from(now[signal]));
            sum.1 += share * f64::from(u8::from(now[signal] != later[signal]));
        }
    }
    sums
}

/// A binary counter that steps when input 0 is 1.
fn counter(bits: usize) -> Circuit {
    let mut circuit = Circuit { inputs: 1, flops: vec![0; bits], gates: Vec::new() };
    let mut carry = 0;
    for bit in 0..bits {
        circuit.flops[bit] = circuit.add("XOR", &[1 + bit, carry]);
        carry = circuit.add("AND", &[1 + bit, carry]);
    }
    circuit
}

#[test]
fn small_machines_are_exact() {
    for seed in 0..120 {
        let circuit = Circuit::random(seed, 1 + seed as usize % 3, seed as usize % 6, 5 + seed as usize % 25);
        let inputs = random_probabilities(seed / 6, circuit.inputs);
        let found = ask(&mut session_of(&circuit), &steady(&inputs, Method::Auto));
        for (signal, ((p, toggles), truth)) in found.into_iter().zip(long_run(&circuit, &inputs)).enumerate() {
            assert!(p.exact && toggles.exact, "seed {seed}, n{signal}");
            assert!(
                (p.p - truth.0).abs() < 1e-9 && (toggles.p - truth.1).abs() < 1e-9,
                "seed {seed}, n{signal}: {p:?} {toggles:?} {truth:?}"
            );
        }
    }
}

#[test]
fn sampled_intervals_cover_correlated_cycles() {
    let (mut values, mut missed, mut tight) = (0, 0, 0);
    for seed in 0..40 {
        let circuit = if seed == 0 { counter(3) } else { Circuit::random(seed, 2, 4, 16) };
        let inputs = &[[0.02, 0.5], [0.3, 0.9], [0.5, 0.5]][seed as usize % 3][..circuit.inputs];
        let options = ProbabilityOptions { seed, effort: 1.0 / 32.0, ..steady(inputs, Method::Sample) };
        for ((p, toggles), truth) in
            ask(&mut session_of(&circuit), &options).into_iter().zip(long_run(&circuit, inputs))
        {
            for (found, truth) in [(p, truth.0), (toggles, truth.1)] {
                values += 1;
                missed += usize::from((found.p - truth).abs() > found.error + 1e-12);
                tight += usize::from(found.error < 0.03);
            }
        }
    }
    assert!(missed * 100 <= values && tight * 10 >= values * 8, "{missed} missed and {tight} tight of {values}");
}

#[test]
fn a_long_counter_is_exact_below_and_unknown_above() {
    let mut session = session_of(&counter(40));
    let options = ProbabilityOptions { effort: 0.1, ..steady(&[0.5], Method::Auto) };
    let found = ask(&mut session, &options);
    for (bit, (p, toggles)) in found[1..=40].iter().enumerate() {
        assert!((p.p - 0.5).abs() <= p.error + 1e-9, "bit {bit}: {p:?}");
        assert!((toggles.p - 0.5f64.powi(bit as i32 + 1)).abs() <= toggles.error + 1e-9, "bit {bit}: {toggles:?}");
        assert!(p.exact || bit >= 8);
    }
    assert_eq!(session.probabilities(&options, &Budget::unlimited()).unwrap().warnings[0].code.0, "W0410");
}

#[test]
fn odds_beyond_the_range_of_floats_stay_exact() {
    // The count restarts unless the input is 1, so its top is reached once in 100^1023 cycles. That sets a flag for good.
    let mut circuit = counter(10);
    let carry = circuit.signals() - 1;
    for bit in 0..10 {
        circuit.flops[bit] = circuit.add("AND", &[circuit.flops[bit], 0]);
    }
    let text = format!("{}OUTPUT(flag)\nflag = DFF(set)\nset = OR(flag, n{carry})\n", circuit.bench());
    let mut session = crate::support::session_with("c.bench", &text);
    let result = session.probabilities(&steady(&[0.01], Method::Auto), &Budget::unlimited()).unwrap();
    let flag = result.net(session.design().unwrap().map.find_nets("flag")[0]);
    assert!(flag.exact && (flag.p - 1.0).abs() < 1e-12, "{flag:?}");
}

#[test]
fn independent_iterates_to_a_fixed_point_and_claims_nothing() {
    let found = ask(&mut session_of(&counter(2)), &steady(&[0.3], Method::Independent));
    assert!(found[0].0.exact);
    assert!(found[1..3].iter().all(|(p, _)| !p.exact && (p.p - 0.5).abs() < 1e-6 && p.error >= 0.5));
}
