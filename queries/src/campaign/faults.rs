//! Which faults a campaign simulates, in the order of their cycles and then of their sites.

use std::collections::BTreeSet;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::checkpoint::MOST;
use super::codes;
use super::model::Model;
use super::settings::{CampaignSettings, FaultKind, Selection};
use crate::engine::Random;
use crate::netlist::wording::suggestion;
use crate::robustness::binomial_interval;
use crate::syntax::Diagnostic;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Fault {
    pub(super) site: usize,
    /// When it strikes, or begins.
    pub(super) cycle: u32,
}

/// It takes no memory for a fault unless it is a list or a sample.
#[derive(Clone, Debug)]
pub(super) struct Faults {
    sites: u64,
    first_cycle: u32,
    /// Those in which faults strike, counted from the first.
    cycles: Subset,
    /// Of all sites in each of those cycles.
    chosen: Subset,
    /// How many faults they are chosen from.
    pub(super) population: u64,
}

/// Some of the numbers below a bound, in ascending order.
#[derive(Clone, Debug)]
enum Subset {
    All(u64),
    Some(Vec<u64>),
}

impl Subset {
    /// By Floyd's algorithm.
    fn sample(size: u64, bound: u64, random: &mut Random) -> Self {
        if size >= bound {
            return Self::All(bound);
        }
        let mut chosen: BTreeSet<u64> = BTreeSet::new();
        for last in bound - size..bound {
            if !chosen.insert(random.below(last as usize + 1) as u64) {
                chosen.insert(last);
            }
        }
        Self::Some(chosen.into_iter().collect())
    }

    fn len(&self) -> u64 {
        match self {
            Self::All(bound) => *bound,
            Self::Some(numbers) => numbers.len() as u64,
        }
    }

    fn get(&self, index: u64) -> u64 {
        if let Self::Some(numbers) = self { numbers[index as usize] } else { index }
    }

    fn count_below(&self, number: u64) -> u64 {
        match self {
            Self::All(bound) => number.min(*bound),
            Self::Some(numbers) => numbers.partition_point(|&own| own < number) as u64,
        }
    }
}

impl Faults {
    /// `end` is the cycle after the last.
    pub(super) fn new(model: &Model, settings: &CampaignSettings, end: u32) -> Result<Self, Diagnostic> {
        let first_cycle: u32 = settings.first_cycle;
        let length: u64 = if model.kind == FaultKind::StuckAt { 1 } else { u64::from(end.saturating_sub(first_cycle)) };
        let (sites, mut random): (u64, Random) = (model.sites.len() as u64, Random::new(settings.seed));
        let population: u64 = sites * length;
        let cycles: Subset = match settings.selection {
            Selection::Cycles(count) => Subset::sample(count, length, &mut random),
            _ => Subset::All(length),
        };
        let too_many = |count: u64| {
            Diagnostic::new(codes::BAD_SETTING, format!("{count} faults are more than one campaign takes"))
                .help("draw a sample with --margin 0.01, or choose fewer cycles or sites")
        };
        let chosen: Subset = match &settings.selection {
            Selection::All | Selection::Cycles(_) => Subset::All(sites * cycles.len()),
            Selection::Named(names) => Subset::Some(named(model, names, first_cycle..end)?),
            Selection::Sample(size) if population.min(*size) >= u64::from(MOST) => return Err(too_many(*size)),
            Selection::Sample(size) => Subset::sample(*size, population, &mut random),
            Selection::Margin(margin) => {
                Subset::sample(size_for(*margin, settings.confidence), population, &mut random)
            }
        };
        if chosen.len() >= u64::from(MOST) {
            return Err(too_many(chosen.len()));
        }
        Ok(Self { sites, first_cycle, cycles, chosen, population })
    }

    pub(super) fn len(&self) -> usize {
        self.chosen.len() as usize
    }

    pub(super) fn get(&self, index: usize) -> Fault {
        let number: u64 = self.chosen.get(index as u64);
        let cycle: u32 = self.first_cycle + self.cycles.get(number / self.sites) as u32;
        Fault { site: (number % self.sites) as usize, cycle }
    }

    /// How many strike before `cycle`.
    pub(super) fn count_before(&self, cycle: u32) -> usize {
        self.chosen.count_below(self.cycles.count_below(u64::from(cycle - self.first_cycle)) * self.sites) as usize
    }

    pub(super) fn shard(&self, (index, count): (u32, u32)) -> Range<usize> {
        let bound = |index: u32| (self.chosen.len() * u64::from(index) / u64::from(count)) as usize;
        bound(index)..bound(index + 1)
    }
}

/// A sample whose interval reaches no further than `margin` from its share even at one half, where it is widest.
fn size_for(margin: f64, confidence: f64) -> u64 {
    let (mut small, mut enough): (u32, u32) = (0, MOST / 2);
    while enough - small > 1 {
        let half: u32 = small.midpoint(enough);
        let is_enough: bool = 0.5 - binomial_interval(half, 2 * half, confidence).0 <= margin;
        (small, enough) = if is_enough { (small, half) } else { (half, enough) };
    }
    2 * u64::from(enough)
}

fn named(model: &Model, names: &[String], cycles: Range<u32>) -> Result<Vec<u64>, Diagnostic> {
    let sites: FxHashMap<&str, u64> = model.sites.iter().map(|site| site.name.as_str()).zip(0..).collect();
    let number = |name: &String| -> Result<u64, Diagnostic> {
        let unknown =
            |help: String| Diagnostic::new(codes::UNKNOWN_FAULT, format!("there is no fault `{name}`")).help(help);
        let strike: Option<(&str, u32)> = name.rsplit_once('@').and_then(|(site, at)| Some((site, at.parse().ok()?)));
        let (site, cycle): (&str, u32) = match (model.kind, strike) {
            (FaultKind::StuckAt, None) => (name, cycles.start),
            (FaultKind::Transient, Some(strike)) => strike,
            (FaultKind::StuckAt, Some(_)) => {
                return Err(unknown("it is a transient one; pass --kind transient".into()));
            }
            (FaultKind::Transient, None) => {
                return Err(unknown("write a transient fault as NAME@CYCLE, or pass --kind stuck-at".into()));
            }
        };
        let site: u64 = *sites.get(site).ok_or_else(|| unknown(suggestion(site, sites.keys().copied(), "")))?;
        if model.kind == FaultKind::Transient && !cycles.contains(&cycle) {
            return Err(unknown(format!("the cycles are {} to {}", cycles.start, cycles.end.saturating_sub(1))));
        }
        Ok(u64::from(cycle - cycles.start) * model.sites.len() as u64 + site)
    };
    Ok(names.iter().map(number).collect::<Result<BTreeSet<u64>, Diagnostic>>()?.into_iter().collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sample_has_the_size_of_the_textbooks() {
        // The normal approximation gives 9,604 and 16,588. The exact interval is a little wider.
        assert!((9_604..9_750).contains(&size_for(0.01, 0.95)));
        assert!((16_588..16_750).contains(&size_for(0.01, 0.99)));
    }

    #[test]
    fn every_number_is_as_likely_to_be_drawn() {
        let (mut counts, mut random) = ([0; 10], Random::new(1));
        for _ in 0..10_000 {
            let sample = Subset::sample(3, 10, &mut random);
            assert_eq!(sample.len(), 3);
            (0..3).for_each(|index| counts[sample.get(index) as usize] += 1);
        }
        assert!(counts.iter().all(|count| (2_800..3_200).contains(count)), "{counts:?}");
    }
}
