//! The flags of the probability analysis.

use faultlens_queries::probability::{Method, ProbabilityOptions, State};

use super::choice;
use crate::project::ProbabilitySettings;

pub const METHODS: &[(&str, Method)] = &[
    ("auto", Method::Auto),
    ("exhaustive", Method::Exhaustive),
    ("independent", Method::Independent),
    ("conditional", Method::Conditional),
    ("bdd", Method::Bdd),
    ("sample", Method::Sample),
];
const STATES: &[(&str, State)] = &[("cut", State::Cut), ("steady", State::Steady)];

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Probability")]
pub struct ProbabilityArgs {
    /// How probabilities are computed; `auto` is exact wherever it can be, and samples the rest [default: auto]
    #[arg(long, value_parser = choice(METHODS))]
    pub method: Option<Method>,
    /// The probability that an input is 1 [default: 0.5]
    #[arg(long, value_name = "P", value_parser = probability, allow_negative_numbers = true)]
    pub default_prob: Option<f64>,
    /// The probability of an input, a bus, or all that match a glob (repeatable)
    #[arg(long, value_name = "NAME=P", value_parser = named_probability)]
    pub input_prob: Vec<(String, f64)>,
    /// Measure the probabilities of the inputs in a VCD or FST waveform
    #[arg(long, value_name = "FILE")]
    pub input_vcd: Option<String>,
    /// The design's instance in that waveform, such as tb/dut [default: the scope with most of its inputs]
    #[arg(long, value_name = "PATH")]
    pub vcd_scope: Option<String>,
    /// Whether flip-flops are cut into further inputs, or follow their long-run distribution [default: cut]
    #[arg(long, value_parser = choice(STATES))]
    pub state: Option<State>,
    /// How far off a sampled probability may be [default: 0.002]
    #[arg(long, value_name = "E")]
    pub tolerance: Option<f64>,
    /// Multiplies the work that exact methods may spend before they give up [default: 1]
    #[arg(long, value_name = "FACTOR")]
    pub effort: Option<f64>,
}

impl ProbabilityArgs {
    pub fn apply(&self, settings: &mut ProbabilitySettings) {
        let options: &mut ProbabilityOptions = &mut settings.0;
        options.method = self.method.unwrap_or(options.method);
        options.default = self.default_prob.unwrap_or(options.default);
        options.inputs.extend(self.input_prob.iter().cloned());
        options.vcd = self.input_vcd.clone().or(options.vcd.take());
        options.vcd_scope = self.vcd_scope.clone().or(options.vcd_scope.take());
        options.state = self.state.unwrap_or(options.state);
        options.tolerance = self.tolerance.unwrap_or(options.tolerance);
        options.effort = self.effort.unwrap_or(options.effort);
    }
}

fn probability(text: &str) -> Result<f64, String> {
    let number: Option<f64> = text.trim().parse().ok().filter(|p| (0.0..=1.0).contains(p));
    let number: f64 = number.ok_or("a probability is a number from 0 to 1, such as 0.25")?;
    // In the long run, a rare event and an impossible one have different outcomes.
    let digits: &str = text.split(['e', 'E']).next().unwrap_or(text);
    if number == 0.0 && digits.contains(|c| matches!(c, '1'..='9')) || number == 1.0 && digits.contains("99") {
        return Err(format!("it would be rounded to {number}; write that, or stay 1e-300 above 0 and 1e-15 below 1"));
    }
    Ok(number)
}

fn named_probability(text: &str) -> Result<(String, f64), String> {
    let (name, p) = text.rsplit_once('=').ok_or("write a name and a probability, such as enable=0.9")?;
    Ok((name.to_owned(), probability(p)?))
}
