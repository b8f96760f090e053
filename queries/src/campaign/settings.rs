//! What a campaign is asked.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::codes;
use crate::engine::Simd;
use crate::robustness::RobustnessSettings;
use crate::syntax::Diagnostic;

/// Start from [`Self::new`], and set fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CampaignSettings {
    pub kind: FaultKind,
    /// As in [`RobustnessSettings`], like the next four.
    pub alarms: Vec<String>,
    pub alarm_delay: u32,
    pub observe_when: BTreeMap<String, String>,
    pub include: Vec<String>,
    pub exclude: Vec<String>,
    /// Where faults strike. If it is empty, stuck-at faults strike everywhere and transient ones in flip-flops.
    pub sites: BTreeSet<SiteKind>,
    pub selection: Selection,
    /// That of the intervals of a sample.
    pub confidence: f64,
    /// Which of how many equal parts of the faults is simulated, counted from 0.
    pub shard: (u32, u32),
    /// The waveform's signal whose rising edges end the cycles; by default the design's clock.
    pub clock: Option<String>,
    /// The design's instance in the waveform; by default the scope with most of its inputs.
    pub scope: Option<String>,
    /// The cycles before it run without faults, and nothing is checked in them.
    pub first_cycle: u32,
    pub last_cycle: Option<u32>,
    /// What an `x` stands for. Without it, one that reaches an output is an error.
    pub x_value: Option<bool>,
    pub seed: u64,
    pub simd: Simd,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum FaultKind {
    #[default]
    StuckAt,
    Transient,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum SiteKind {
    Gates,
    FlipFlops,
    Inputs,
}

/// Which faults are simulated.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Selection {
    #[default]
    All,
    /// Those of these names, whatever the choice of sites.
    Named(Vec<String>),
    /// This many, drawn at random.
    Sample(u64),
    /// As many, drawn at random, as it takes to give the share of each outcome to within this much.
    Margin(f64),
    /// Every site in this many cycles, which are drawn at random.
    Cycles(u64),
}

impl CampaignSettings {
    /// All faults of `kind`, with the alarms, the observed outputs, the globs and the seed of `robustness`.
    pub fn new(kind: FaultKind, robustness: &RobustnessSettings) -> Self {
        Self {
            kind,
            alarms: robustness.alarms.clone(),
            alarm_delay: robustness.alarm_delay,
            observe_when: robustness.observe_when.clone(),
            include: robustness.sites.include.clone(),
            exclude: robustness.sites.exclude.clone(),
            sites: BTreeSet::new(),
            selection: Selection::All,
            confidence: 0.99,
            shard: (0, 1),
            clock: None,
            scope: None,
            first_cycle: 0,
            last_cycle: None,
            x_value: None,
            seed: robustness.seed,
            simd: robustness.simd,
        }
    }

    pub(super) fn check(&self) -> Result<(), Diagnostic> {
        let bad = |message: String, help: &str| Err(Diagnostic::new(codes::BAD_SETTING, message).help(help));
        match self.selection {
            Selection::Sample(0) | Selection::Cycles(0) => {
                return bad("a sample cannot be empty".to_owned(), "ask for at least one fault");
            }
            Selection::Margin(margin) if !(0.0001..=0.5).contains(&margin) => {
                return bad(format!("the margin cannot be {margin}"), "give a share from 0.0001 to 0.5, such as 0.01");
            }
            _ => {}
        }
        if !(0.5..=0.999_999).contains(&self.confidence) {
            let message: String = format!("the confidence cannot be {}", self.confidence);
            return bad(message, "give a share from 0.5 to 0.999999, such as 0.99");
        }
        if let Some(last) = self.last_cycle.filter(|&last| last < self.first_cycle) {
            let message: String = format!("the last cycle, {last}, comes before the first, {}", self.first_cycle);
            return bad(message, "correct --first-cycle or --last-cycle");
        }
        if self.shard.0 >= self.shard.1 {
            return bad(format!("there is no part {} of {}", self.shard.0, self.shard.1), "parts count from 0");
        }
        Ok(())
    }
}
