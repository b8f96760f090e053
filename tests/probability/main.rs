//! Probabilities, reconvergence and decision diagrams against brute force.

mod circuit;
mod commands;
mod incremental;
mod methods;
mod power;
mod rare;
mod reachability;
mod reconvergence;
mod steady;
#[path = "../support/mod.rs"]
mod support;
mod waveforms;

use faultlens_queries::probability::{Estimate, ProbabilityOptions};
use faultlens_queries::{Budget, Session};

use crate::circuit::Circuit;

/// Options that give the first signals these probabilities.
fn options_with(probabilities: &[f64]) -> ProbabilityOptions {
    let inputs = probabilities.iter().enumerate().map(|(signal, &p)| (format!("n{signal}"), p)).collect();
    ProbabilityOptions { inputs, ..ProbabilityOptions::default() }
}

fn session_of(circuit: &Circuit) -> Session {
    support::session_with("c.bench", &circuit.bench())
}

/// The probability and the toggle rate of each signal, by its number.
fn ask(session: &mut Session, options: &ProbabilityOptions) -> Vec<(Estimate, Estimate)> {
    let (result, design) = (session.probabilities(options, &Budget::unlimited()).unwrap(), session.design().unwrap());
    assert_eq!(result.stopped, None);
    let mut nets: Vec<_> =
        design.map.nets.iter().map(|net| (net.name[1..].parse::<usize>().unwrap(), net.net)).collect();
    nets.sort_unstable();
    nets.into_iter().map(|(_, net)| (result.net(net), result.toggle_rate(net))).collect()
}

/// Fair for every third seed, and else a mixture with the extremes in it.
fn random_probabilities(seed: u64, count: usize) -> Vec<f64> {
    let mut random = faultlens_queries::engine::Random::new(!seed);
    let choices: &[f64] = match seed % 3 {
        0 => &[0.5],
        1 => &[0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.3],
        _ => &[0.0, 1.0, 0.5, 0.1, 0.25, 0.37, 0.8, 0.99],
    };
    (0..count).map(|_| choices[random.below(choices.len())]).collect()
}
