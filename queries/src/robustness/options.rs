//! What a robustness analysis is asked.

use std::collections::{BTreeMap, BTreeSet};

use crate::extend::options_and_settings;

use serde::{Deserialize, Serialize};

use super::codes;
use crate::certificate::Question;
use crate::engine::Simd;
use crate::syntax::Diagnostic;

options_and_settings! {
    /// The question, and the means that may be used to answer it.
    released RobustnessOptions {
        states: States,
        /// How many cycles are observed, the faulty one included.
        window: u32,
        /// How many cycles from the initial state the under-approximation covers.
        reset_depth: u32,
        /// Nets or buses that report a fault, as `NAME`, `NAME=1` or `NAME=0`.
        alarms: Vec<String>,
        /// How many cycles after a wrong output an alarm still counts.
        alarm_delay: u32,
        order: Order,
        without: BTreeSet<Technique>,
        sites: Sites,
        #[serde(skip)]
        seed: u64,
        #[serde(skip)]
        simd: Simd,
    }

    /// [`RobustnessOptions`] and all later choices. Start from `default()` or from those, and set fields.
    extended RobustnessSettings {
        /// Globs of data outputs that count only in cycles in which a net, written like an alarm, is raised in either copy.
        /// With `a | b`, either net will do.
        observe_when: BTreeMap<String, String> = BTreeMap::new(),
        until: Until = Until::Verdicts,
    }
}

impl RobustnessOptions {
    /// The most cycles for the window, the reset depth and the alarm delay. Each cycle is a copy of the design.
    pub const MAX_CYCLES: u32 = 10_000;
}

impl RobustnessSettings {
    /// The part that [`RobustnessOptions`] has.
    pub fn options(&self) -> RobustnessOptions {
        let Self { states, window, reset_depth, alarm_delay, order, seed, simd, .. } = *self;
        let (alarms, without, sites) = (self.alarms.clone(), self.without.clone(), self.sites.clone());
        RobustnessOptions { states, window, reset_depth, alarms, alarm_delay, order, without, sites, seed, simd }
    }

    /// The part that decides what `safe` and `robust` mean.
    pub fn question(&self) -> Question {
        let (alarms, observe_when) = (self.alarms.clone(), self.observe_when.clone());
        Question { alarms, alarm_delay: self.alarm_delay, observe_when, window: self.window }
    }

    pub(crate) fn check(&self) -> Result<(), Vec<Diagnostic>> {
        let ranges =
            [("window", self.window, 1), ("reset depth", self.reset_depth, 0), ("alarm delay", self.alarm_delay, 0)];
        let errors: Vec<Diagnostic> =
            (ranges.into_iter().filter(|&(_, value, least)| !(least..=RobustnessOptions::MAX_CYCLES).contains(&value)))
                .map(|(name, value, least)| {
                    Diagnostic::new(codes::OUT_OF_RANGE, format!("the {name} cannot be {value}")).help(format!(
                        "choose {least} to {} cycles; `safe` covers all time whatever the window",
                        RobustnessOptions::MAX_CYCLES
                    ))
                })
                .collect();
        if errors.is_empty() { Ok(()) } else { Err(errors) }
    }
}

impl Default for RobustnessOptions {
    fn default() -> Self {
        Self {
            states: States::default(),
            window: 10,
            reset_depth: 10,
            alarms: Vec::new(),
            alarm_delay: 0,
            order: Order::default(),
            without: BTreeSet::new(),
            sites: Sites::default(),
            seed: 0,
            simd: Simd::default(),
        }
    }
}

/// The states that a fault can strike in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum States {
    /// Those near the initial state for `under`, and all states for `over`.
    Bounds,
    /// The reachable ones, approached from both sides.
    #[default]
    Reachable,
}

/// When an analysis of the reachable states ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Until {
    /// Once every class and every `safe` is decided.
    #[default]
    Verdicts,
    /// Once every `safe` is. No work goes into telling robust from dangerous.
    Safe,
}

/// Which start set is classified first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Order {
    #[default]
    UnderFirst,
    OverFirst,
}

/// A way to spare solver calls. None changes a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Technique {
    Simulation,
    Implication,
    Mp,
    Dominators,
    CarryOver,
}

impl Technique {
    pub const ALL: [Self; 5] = [Self::Simulation, Self::Implication, Self::Mp, Self::Dominators, Self::CarryOver];
}

/// Which of a design's components are analysed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Sites {
    pub gates: bool,
    pub flip_flops: bool,
    /// Globs of names; all components if empty.
    pub include: Vec<String>,
    pub exclude: Vec<String>,
}

impl Default for Sites {
    fn default() -> Self {
        Self { gates: true, flip_flops: true, include: Vec::new(), exclude: Vec::new() }
    }
}
