//! The figures of a campaign: shares of outcomes, detection latencies, and how often each register's upsets fail.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Index;

use faultlens_queries::campaign::{Campaign, FaultKind, Outcome};
use faultlens_queries::netlist::{ComponentKind, Design, Origins};
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

#[derive(Serialize)]
pub struct Summary {
    pub counts: Tally,
    /// Of all faults that the sites have. An open or unknown fault may yet be of several kinds.
    pub shares: BTreeMap<Outcome, Share>,
    /// Detected among the detected and the residual, if there can be any.
    pub diagnostic_coverage: Option<Share>,
    pub latency: Option<Latency>,
    /// For transient faults, with the greatest share of failures first.
    pub registers: Vec<Register>,
}

/// How many faults have each outcome.
#[derive(Clone, Copy, Default)]
pub struct Tally([u64; Outcome::ALL.len()]);

#[derive(Clone, Copy, Serialize)]
pub struct Share {
    pub low: f64,
    pub high: f64,
}

/// The cycles from a fault's start to its first alarm.
#[derive(Serialize)]
pub struct Latency {
    pub min: u32,
    pub median: u32,
    pub p99: u32,
    pub max: u32,
    pub mean: f64,
    /// Up to 0, 1, 2, 4, 8 and so on.
    pub histogram: Vec<Bin>,
}

#[derive(Serialize)]
pub struct Bin {
    pub from: u32,
    pub to: u32,
    pub count: u64,
}

#[derive(Serialize)]
pub struct Register {
    pub name: String,
    pub flip_flops: usize,
    pub upsets: u64,
    pub counts: Tally,
    /// The share of its upsets that are residual.
    pub failing: Share,
}

impl Summary {
    pub fn new(campaign: &Campaign, design: &Design, origins: &Origins) -> Self {
        let mut latencies: BTreeMap<u32, u64> = BTreeMap::new();
        for fault in campaign.faults().filter(|fault| fault.outcome == Outcome::Detected) {
            *latencies.entry(fault.cycle.unwrap_or(fault.strike).saturating_sub(fault.strike)).or_default() += 1;
        }
        let by_site: Vec<Tally> = Tally::by_site(campaign);
        let counts: Tally = by_site.iter().fold(Tally::default(), Tally::plus);
        let share = |outcome: Outcome| (outcome, counts.share(outcome, campaign));
        let (detected, doubtful): (u64, u64) = (counts[Outcome::Detected], counts.doubtful());
        let showing: u64 = detected + counts[Outcome::Residual] + doubtful;
        Self {
            counts,
            shares: Outcome::ALL.into_iter().map(share).collect(),
            diagnostic_coverage: (showing > 0).then(|| campaign.share(detected, detected + doubtful, showing).into()),
            latency: Latency::of(&latencies),
            registers: registers(campaign, &by_site, design, origins),
        }
    }
}

impl Tally {
    pub fn by_site(campaign: &Campaign) -> Vec<Self> {
        let mut tallies: Vec<Self> = vec![Self::default(); campaign.sites.len()];
        campaign.faults().for_each(|fault| tallies[fault.site].0[fault.outcome as usize] += 1);
        tallies
    }

    pub fn total(&self) -> u64 {
        self.0.iter().sum()
    }

    /// Those that may or may not be residual.
    pub fn doubtful(&self) -> u64 {
        self[Outcome::Open] + self[Outcome::Unknown]
    }

    pub fn share(&self, outcome: Outcome, campaign: &Campaign) -> Share {
        let more: u64 = match outcome {
            Outcome::Residual | Outcome::Detected => self.doubtful(),
            Outcome::Open | Outcome::Latent | Outcome::Masked => self[Outcome::Unknown],
            Outcome::Unknown => 0,
        };
        campaign.share(self[outcome], self[outcome] + more, self.total()).into()
    }

    fn plus(self, other: &Self) -> Self {
        Self(std::array::from_fn(|outcome| self.0[outcome] + other.0[outcome]))
    }
}

impl Index<Outcome> for Tally {
    type Output = u64;

    fn index(&self, outcome: Outcome) -> &u64 {
        &self.0[outcome as usize]
    }
}

impl Serialize for Tally {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(self.0.len()))?;
        Outcome::ALL.into_iter().try_for_each(|outcome| map.serialize_entry(outcome.name(), &self[outcome]))?;
        map.end()
    }
}

impl From<(f64, f64)> for Share {
    fn from((low, high): (f64, f64)) -> Self {
        Self { low, high }
    }
}

impl Latency {
    /// From how many faults have each latency.
    fn of(counts: &BTreeMap<u32, u64>) -> Option<Self> {
        let (min, max, total): (u32, u32, u64) =
            (*counts.keys().next()?, *counts.keys().next_back()?, counts.values().sum());
        let percentile = |percent: u64| -> u32 {
            let mut so_far = counts.iter().scan(0, |sum, (&latency, &count)| {
                *sum += count;
                Some((latency, *sum))
            });
            so_far.find(|&(_, sum)| 100 * sum >= percent * total).map_or(max, |(latency, _)| latency)
        };
        let ranges = std::iter::successors(Some((0, 0)), |&(_, to)| (to < max).then(|| (to + 1, (2 * to).max(1))));
        let bin =
            |(from, to): (u32, u32)| Bin { from, to, count: counts.range(from..=to).map(|(_, count)| count).sum() };
        Some(Self {
            min,
            median: percentile(50),
            p99: percentile(99),
            max,
            mean: counts.iter().map(|(&latency, &count)| f64::from(latency) * count as f64).sum::<f64>() / total as f64,
            histogram: ranges.map(bin).collect(),
        })
    }
}

fn registers(campaign: &Campaign, by_site: &[Tally], design: &Design, origins: &Origins) -> Vec<Register> {
    let mut by_name: BTreeMap<&str, (BTreeSet<usize>, Tally)> = BTreeMap::new();
    let sites = campaign.sites.iter().zip(by_site).filter(|_| campaign.kind == FaultKind::Transient);
    for (site, tally) in sites {
        if let Some(id) = site.component.filter(|&id| design.map.component(id).kind == ComponentKind::FlipFlop) {
            let (flip_flops, sum) = by_name.entry(origins.of(id).signal()).or_default();
            flip_flops.insert(id.index());
            *sum = sum.plus(tally);
        }
    }
    let register = |(name, (flip_flops, counts)): (&str, (BTreeSet<usize>, Tally))| Register {
        name: name.to_owned(),
        flip_flops: flip_flops.len(),
        upsets: counts.total(),
        counts,
        failing: counts.share(Outcome::Residual, campaign),
    };
    let mut registers: Vec<Register> = by_name.into_iter().map(register).filter(|one| one.upsets > 0).collect();
    let share = |one: &Register, outcome: Outcome| one.counts[outcome] as f64 / one.upsets as f64;
    registers.sort_by(|a, b| {
        let by = |outcome: Outcome| share(b, outcome).total_cmp(&share(a, outcome));
        by(Outcome::Residual).then(by(Outcome::Latent))
    });
    registers
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn latencies_have_their_percentiles_and_every_one_is_in_a_bin() {
        let latency = Latency::of(&BTreeMap::from([(0, 49), (3, 50), (9, 1)])).unwrap();
        assert_eq!((latency.min, latency.median, latency.p99, latency.max, latency.mean), (0, 3, 3, 9, 1.59));
        let bins: Vec<_> = latency.histogram.iter().map(|bin| (bin.from, bin.to, bin.count)).collect();
        assert_eq!(bins, [(0, 0, 49), (1, 1, 0), (2, 2, 0), (3, 4, 50), (5, 8, 0), (9, 16, 1)]);
    }
}
