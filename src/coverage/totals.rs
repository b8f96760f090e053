//! The sums over each block of the hierarchy, and over each alarm.

use std::collections::BTreeMap;
use std::io::{self, Write};

use faultlens_queries::robustness::{FaultClass, FaultResult, Metrics};
use serde::{Deserialize, Serialize};

use crate::output::Csv;
use crate::ranking::blocks::enclosing;

/// A fault with its weight and its block.
pub type Weighted<'a> = (&'a FaultResult, f64, &'a str);

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct ByClass<T> {
    pub all: T,
    pub residual: T,
    pub detected: T,
    pub latent: T,
    pub no_effect: T,
    pub unknown: T,
}

impl<T: Copy + std::ops::AddAssign> ByClass<T> {
    pub fn of(mut self, class: Option<FaultClass>) -> T {
        *self.entry(class)
    }

    pub fn values(self) -> [T; 6] {
        [self.all, self.residual, self.detected, self.latent, self.no_effect, self.unknown]
    }

    fn add(&mut self, class: Option<FaultClass>, amount: T) {
        self.all += amount;
        *self.entry(class) += amount;
    }

    fn entry(&mut self, class: Option<FaultClass>) -> &mut T {
        match class {
            Some(FaultClass::Residual) => &mut self.residual,
            Some(FaultClass::Detected) => &mut self.detected,
            Some(FaultClass::Latent) => &mut self.latent,
            Some(FaultClass::NoEffect) => &mut self.no_effect,
            None => &mut self.unknown,
        }
    }
}

/// An instance with all that is below it.
#[derive(Clone, Debug, Serialize)]
pub struct Block {
    /// Empty for the whole design.
    pub name: String,
    pub counts: ByClass<usize>,
    pub weights: ByClass<f64>,
    #[serde(flatten)]
    pub metrics: Metrics,
}

impl Block {
    /// The whole design, then its blocks with the most residual weight first.
    pub fn all(faults: &[Weighted]) -> Vec<Self> {
        let mut members: BTreeMap<&str, Vec<(&FaultResult, f64)>> = BTreeMap::from([("", Vec::new())]);
        for &(fault, weight, block) in faults {
            enclosing(block).for_each(|name| members.entry(name).or_default().push((fault, weight)));
        }
        let mut blocks: Vec<Self> = members.iter().map(|(name, faults)| Self::new(name, faults)).collect();
        let doubtful = |block: &Self| block.weights.residual + block.weights.unknown;
        blocks[1..].sort_by(|a, b| doubtful(b).total_cmp(&doubtful(a)));
        blocks
    }

    fn new(name: &str, faults: &[(&FaultResult, f64)]) -> Self {
        let (mut counts, mut weights): (ByClass<usize>, ByClass<f64>) = Default::default();
        for &(fault, weight) in faults {
            counts.add(fault.class(), 1);
            weights.add(fault.class(), weight);
        }
        Self { name: name.to_owned(), counts, weights, metrics: Metrics::of(faults.iter().copied()) }
    }

    pub fn write_csv(out: &mut dyn Write, blocks: &[Self]) -> io::Result<()> {
        let header: &str = "name,faults,residual,detected,latent,no_effect,unknown,\
            weight,residual_weight,detected_weight,latent_weight,no_effect_weight,unknown_weight,\
            diagnostic_coverage_low,diagnostic_coverage_high,spfm_low,spfm_high,lfm_low,lfm_high";
        let mut table = Csv::new(out, header.split(','))?;
        for Self { name, counts, weights, metrics } in blocks {
            let ends = [metrics.diagnostic_coverage, metrics.spfm, metrics.lfm].map(|one| [one.low, one.high]);
            let reals = weights.values().into_iter().chain(ends.concat()).map(|value| value.to_string());
            table.record(
                [name.clone()].into_iter().chain(counts.values().map(|count| count.to_string())).chain(reals),
            )?;
        }
        table.finish()
    }
}

/// What one alarm does for the faults that are detected.
#[derive(Clone, Debug, Serialize)]
pub struct AlarmRecord {
    pub name: String,
    /// Those that can raise it, and their weight.
    pub faults: usize,
    pub weight: f64,
    /// Those of them that are proved to raise no other.
    pub alone: usize,
    /// Those of which it is not known whether they can raise it.
    pub unknown: usize,
}

impl AlarmRecord {
    pub fn all(names: &[String], faults: &[Weighted]) -> Vec<Self> {
        let new = |name: &String| Self { name: name.clone(), faults: 0, weight: 0.0, alone: 0, unknown: 0 };
        let mut alarms: Vec<Self> = names.iter().map(new).collect();
        for (fault, weight, _) in faults.iter().filter(|(fault, ..)| fault.class() == Some(FaultClass::Detected)) {
            let possible: usize = fault.raises.iter().filter(|&&raises| raises != Some(false)).count();
            for (alarm, raises) in alarms.iter_mut().zip(&fault.raises) {
                alarm.unknown += usize::from(raises.is_none());
                if *raises == Some(true) {
                    alarm.faults += 1;
                    alarm.weight += weight;
                    alarm.alone += usize::from(possible == 1);
                }
            }
        }
        alarms
    }
}
