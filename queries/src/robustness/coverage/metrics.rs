//! The figures of an FMEDA, as intervals over every class that the unknown faults may still have.

use serde::{Deserialize, Serialize};

use super::classes::FaultClass::{self, Detected, Latent, NoEffect, Residual};
use super::classes::FaultResult;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

/// Where no fault counts towards a figure, it is 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Metrics {
    /// The detected share of the faults that are detected or residual.
    pub diagnostic_coverage: Interval,
    /// The single-point fault metric: the share of all faults that is not residual.
    pub spfm: Interval,
    /// The latent fault metric: the share of those that is not latent.
    pub lfm: Interval,
}

impl Metrics {
    /// `faults` come with their weights.
    pub fn of<'a>(faults: impl Iterator<Item = (&'a FaultResult, f64)> + Clone) -> Self {
        // A figure is the weight of the `good` classes over that of the `good` and the `bad` ones.
        let interval = |good: &[FaultClass], bad: FaultClass| -> Interval {
            let (mut worst, mut best): (Ratio, Ratio) = Default::default();
            for (fault, weight) in faults.clone() {
                let rank = |class: FaultClass| {
                    if class == bad {
                        Rank::Bad
                    } else if good.contains(&class) {
                        Rank::Good
                    } else {
                        Rank::Neither
                    }
                };
                worst.add(fault.possible().map(rank).min(), weight);
                best.add(fault.possible().map(rank).max(), weight);
            }
            Interval { low: worst.share(), high: best.share() }
        };
        Self {
            diagnostic_coverage: interval(&[Detected], Residual),
            spfm: interval(&[Detected, Latent, NoEffect], Residual),
            lfm: interval(&[Detected, NoEffect], Latent),
        }
    }
}

/// What a class does to a figure.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Bad,
    Neither,
    Good,
}

#[derive(Default)]
struct Ratio {
    good: f64,
    bad: f64,
}

impl Ratio {
    fn add(&mut self, rank: Option<Rank>, weight: f64) {
        match rank {
            Some(Rank::Good) => self.good += weight,
            Some(Rank::Neither) => {}
            Some(Rank::Bad) | None => self.bad += weight,
        }
    }

    fn share(&self) -> f64 {
        if self.bad == 0.0 { 1.0 } else { self.good / (self.good + self.bad) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::netlist::StuckId;

    fn fault(fails: Option<bool>, raises: Option<bool>, has_effect: Option<bool>) -> FaultResult {
        FaultResult { id: StuckId::new(0), fails, raises: vec![raises], has_effect, proof: None }
    }

    #[test]
    fn the_ends_are_the_extremes_over_every_way_to_settle_the_unknown_faults() {
        let (yes, no) = (Some(true), Some(false));
        let of_class = |class: FaultClass| match class {
            Residual => fault(yes, None, yes),
            Detected => fault(no, yes, yes),
            Latent => fault(no, no, yes),
            NoEffect => fault(no, no, no),
        };
        let metrics = |first: &FaultResult, second: &FaultResult| {
            let known = FaultClass::ALL.map(of_class);
            let Metrics { diagnostic_coverage, spfm, lfm } =
                Metrics::of(known.iter().chain([first, second]).zip([1.0, 2.0, 3.0, 4.0, 5.0, 6.0]));
            [diagnostic_coverage, spfm, lfm]
        };
        let open = [fault(None, None, None), fault(no, None, yes), fault(None, no, yes), fault(None, yes, yes)];
        for (first, second) in open.iter().flat_map(|first| open.iter().map(move |second| (first, second))) {
            let ways = first.possible().flat_map(|a| second.possible().map(move |b| (a, b)));
            let settled: Vec<[Interval; 3]> = ways.map(|(a, b)| metrics(&of_class(a), &of_class(b))).collect();
            for (figure, interval) in metrics(first, second).into_iter().enumerate() {
                let values = || settled.iter().map(|figures| figures[figure].low);
                assert_eq!((interval.low, interval.high), (values().fold(1.0, f64::min), values().fold(0.0, f64::max)));
            }
        }
        let exact = metrics(&of_class(Detected), &of_class(Detected)).map(|interval| interval.low);
        assert_eq!(exact, [13.0 / 14.0, 20.0 / 21.0, 17.0 / 20.0]);
    }
}
