//! How often each component suffers a fault.

use std::collections::BTreeMap;

use faultlens_queries::netlist::{ComponentInfo, Origin, Selector};
use faultlens_queries::syntax::{Code, Diagnostic};

use crate::output::text::{count, name_list};
pub use crate::project::Weighting;

const NO_WEIGHT: Code = Code("E0801");
const BAD_RATE: Code = Code("E0802");
const UNUSED_RATE: Code = Code("W0801");

pub struct Weights {
    pub weighting: Weighting,
    /// One for each component, and never negative.
    pub values: Vec<f64>,
    pub assumption: String,
    pub warnings: Vec<Diagnostic>,
}

impl Weights {
    pub fn new(
        components: &[&ComponentInfo],
        origins: &[&Origin],
        wanted: Option<Weighting>,
        rates: &BTreeMap<String, f64>,
    ) -> Result<Self, Vec<Diagnostic>> {
        match wanted {
            Some(Weighting::Rates) => Self::by_rates(components, origins, rates),
            None if !rates.is_empty() => Self::by_rates(components, origins, rates),
            Some(Weighting::Area) => Self::by_area(components).ok_or_else(|| {
                let problem = Diagnostic::new(NO_WEIGHT, "no component has an area");
                vec![problem.help("areas come from the Liberty library of a mapped netlist; try `--weight equal`")]
            }),
            None => Ok(Self::by_area(components).unwrap_or_else(|| Self::equal(components))),
            Some(Weighting::Equal) => Ok(Self::equal(components)),
        }
    }

    fn equal(components: &[&ComponentInfo]) -> Self {
        let assumption: String = "all components suffer faults equally often".to_owned();
        Self { weighting: Weighting::Equal, values: vec![1.0; components.len()], assumption, warnings: Vec::new() }
    }

    fn by_area(components: &[&ComponentInfo]) -> Option<Self> {
        // An area of 0 would hide a component from the ranking, so it counts as not given.
        let area = |info: &&ComponentInfo| info.cell.area.filter(|area| area.is_finite() && *area > 0.0);
        let known: usize = components.iter().filter_map(area).count();
        let mean: f64 = components.iter().filter_map(area).reduce(|a, b| a + b)? / known as f64;
        let mut assumption: String = "a component suffers faults in proportion to its Liberty area".to_owned();
        if known < components.len() {
            assumption += &format!("; the mean stands in for {}", count(components.len() - known, "missing area"));
        }
        let values: Vec<f64> = components.iter().map(|info| area(info).unwrap_or(mean)).collect();
        Some(Self { weighting: Weighting::Area, values, assumption, warnings: Vec::new() })
    }

    fn by_rates(
        components: &[&ComponentInfo],
        origins: &[&Origin],
        rates: &BTreeMap<String, f64>,
    ) -> Result<Self, Vec<Diagnostic>> {
        // Per component, how specific its best glob is, and that glob's rate.
        let mut best: Vec<Option<((bool, usize), f64)>> = vec![None; components.len()];
        let mut warnings: Vec<Diagnostic> = Vec::new();
        for (key, &rate) in rates {
            if !is_rate(rate) {
                let problem = Diagnostic::new(BAD_RATE, format!("the failure rate of `{key}` cannot be {rate}"));
                return Err(vec![problem.help("a rate is a number that is not negative, in any one unit")]);
            }
            let cell_glob: Option<&str> = key.strip_prefix("cell:");
            let glob: &str = cell_glob.unwrap_or(key);
            let (pattern, literals): (Selector, usize) =
                (Selector::new(glob), glob.trim_start_matches(Selector::BY_ORIGIN).replace(['*', '?'], "").len());
            let mut is_used: bool = false;
            for ((info, origin), best) in components.iter().zip(origins).zip(&mut best) {
                if pattern.matches(if cell_glob.is_some() { &info.cell.name } else { &info.name }, || origin) {
                    let candidate = Some(((*key == info.name, literals), rate.abs()));
                    *best = if candidate > *best { candidate } else { *best };
                    is_used = true;
                }
            }
            if !is_used {
                let problem = Diagnostic::new(UNUSED_RATE, format!("the failure rate `{key}` matches no component"));
                warnings.push(
                    problem.help(
                        "a glob matches names of components, `rtl:GLOB` their origins and `cell:GLOB` their cells",
                    ),
                );
            }
        }
        let missing: Vec<&str> =
            components.iter().zip(&best).filter(|(_, best)| best.is_none()).map(|(info, _)| &*info.name).collect();
        if !missing.is_empty() {
            let problem = Diagnostic::new(NO_WEIGHT, format!("no failure rate covers {}", name_list(&missing, 50)));
            warnings.push(problem.help("give the rest a rate with the glob `*`, as in `--failure-rate '*=0.001'`"));
            return Err(warnings);
        }
        let values: Vec<f64> = best.into_iter().flatten().map(|(_, rate)| rate).collect();
        let assumption: String = "components suffer transient faults at the given rates".to_owned();
        Ok(Self { weighting: Weighting::Rates, values, assumption, warnings })
    }
}

pub fn named_rate(text: &str) -> Result<(String, f64), &'static str> {
    let parsed = text.rsplit_once('=').and_then(|(glob, rate)| Some((glob.to_owned(), rate.trim().parse().ok()?)));
    parsed.filter(|&(_, rate)| is_rate(rate)).ok_or("write a glob and a rate that is not negative, as in 'core/*=0.01'")
}

fn is_rate(rate: f64) -> bool {
    rate.is_finite() && rate >= 0.0
}
