//! What is known of one component, as JSON and CSV store it.

use faultlens_queries::netlist::{ComponentInfo, ComponentKind, Origin};
use faultlens_queries::robustness::{Class, ComponentResult, Proof};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ComponentRecord {
    pub name: String,
    pub under: Class,
    pub over: Class,
    pub verdict: Verdict,
    pub safe: Option<bool>,
    #[serde(default)]
    pub under_frame: u32,
    #[serde(default)]
    pub over_frame: u32,
    pub mp: Option<u32>,
    /// For a robust component, the most cycles that detection or recovery takes.
    pub recovery_cycles: Option<u32>,
    pub proof: Option<Proof>,
    #[serde(default)]
    pub cell: String,
    #[serde(default)]
    pub flip_flop: bool,
    #[serde(default)]
    pub origin: Origin,
    /// That of its origin.
    #[serde(default)]
    pub block: String,
    /// The output or bus that is wrong in its trace.
    pub escapes_at: Option<String>,
    /// The `kind` of one of the causes.
    pub cause: Option<String>,
}

impl ComponentRecord {
    pub(super) fn new(info: &ComponentInfo, origin: &Origin, result: &ComponentResult) -> Self {
        Self {
            name: info.name.clone(),
            under: result.under,
            over: result.over,
            verdict: Verdict::of(result),
            safe: result.safe,
            under_frame: result.under_frame,
            over_frame: result.over_frame,
            mp: result.mp,
            recovery_cycles: (result.over == Class::Robust).then_some(result.over_frame),
            proof: result.proof,
            cell: info.cell.name.clone(),
            flip_flop: info.kind == ComponentKind::FlipFlop,
            origin: origin.clone(),
            block: origin.block.clone(),
            escapes_at: None,
            cause: None,
        }
    }
}

/// A class where the bounds meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    Robust,
    Dangerous,
    NonRobust,
    Unknown,
}

impl Verdict {
    pub const ALL: [Self; 4] = [Self::Robust, Self::Dangerous, Self::NonRobust, Self::Unknown];

    pub fn of(result: &ComponentResult) -> Self {
        match result.verdict() {
            Some(Class::Robust) => Self::Robust,
            Some(Class::Dangerous) => Self::Dangerous,
            Some(Class::NonRobust) => Self::NonRobust,
            None => Self::Unknown,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Robust => Class::Robust.name(),
            Self::Dangerous => Class::Dangerous.name(),
            Self::NonRobust => Class::NonRobust.name(),
            Self::Unknown => "unknown",
        }
    }
}
