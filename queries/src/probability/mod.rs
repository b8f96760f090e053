//! How often each net is 1.

mod inputs;
mod options;
mod pattern;
mod result;
mod waveform;

pub use options::{Measured, Method, ProbabilityOptions, State};
pub use pattern::NamePattern;
pub use result::{Estimate, Probabilities};

use crate::engine::{Lanes, Random};
use crate::netlist::{Bitwise, Logic};

/// Samples every net, with flip-flops cut.
pub(crate) fn sample(logic: &Logic, inputs: &[f64], seed: u64) -> Vec<Estimate> {
    const WORDS: usize = 32;
    let mut random = Random::new(seed);
    let mut values: Vec<Lanes> = vec![Lanes::ZERO; logic.net_count()];
    let mut ones: Vec<u32> = vec![0; logic.net_count()];
    for _ in 0..WORDS {
        for net in logic.inputs().iter().copied().chain(logic.flops().iter().map(|flop| flop.state)) {
            values[net.index()] = random.biased_lanes(inputs[net.index()]);
        }
        logic.evaluate(&mut Bitwise::default(), &mut values);
        ones.iter_mut().zip(&values).for_each(|(ones, value)| *ones += value.count_ones());
    }
    let count: f64 = (WORDS * Lanes::COUNT) as f64;
    let error: f64 = (200f64.ln() / (2.0 * count)).sqrt();
    let estimate = |net: crate::netlist::NetId| match logic.driver(net) {
        crate::netlist::Driver::Input => Estimate::exact(inputs[net.index()], Method::Independent),
        _ => Estimate::within(f64::from(ones[net.index()]) / count, error, Method::Sample).inverted_if(false),
    };
    logic.nets().map(estimate).collect()
}
