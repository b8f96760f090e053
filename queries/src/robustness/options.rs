//! What a robustness analysis is asked.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::codes;
use crate::engine::Simd;
use crate::syntax::Diagnostic;

/// The question, and the means that may be used to answer it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RobustnessOptions {
    pub states: States,
    /// How many cycles are observed, the faulty one included.
    pub window: u32,
    /// How many cycles from the initial state the under-approximation covers.
    pub reset_depth: u32,
    /// Nets or buses that report a fault, as `NAME`, `NAME=1` or `NAME=0`.
    pub alarms: Vec<String>,
    /// How many cycles after a wrong output an alarm still counts.
    pub alarm_delay: u32,
    pub order: Order,
    pub without: BTreeSet<Technique>,
    pub sites: Sites,
    #[serde(skip)]
    pub seed: u64,
    #[serde(skip)]
    pub simd: Simd,
}

impl RobustnessOptions {
    /// The most cycles for the window, the reset depth and the alarm delay. Each cycle is a copy of the design.
    pub const MAX_CYCLES: u32 = 10_000;

    pub(super) fn check(&self) -> Result<(), Vec<Diagnostic>> {
        let ranges =
            [("window", self.window, 1), ("reset depth", self.reset_depth, 0), ("alarm delay", self.alarm_delay, 0)];
        let errors: Vec<Diagnostic> =
            (ranges.into_iter().filter(|&(_, value, least)| !(least..=Self::MAX_CYCLES).contains(&value)))
                .map(|(name, value, least)| {
                    Diagnostic::new(codes::OUT_OF_RANGE, format!("the {name} cannot be {value}")).help(format!(
                        "choose {least} to {} cycles; `safe` covers all time whatever the window",
                        Self::MAX_CYCLES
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
