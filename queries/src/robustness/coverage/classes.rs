//! What is said of each stuck-at fault.

use serde::{Deserialize, Serialize};

use crate::netlist::StuckId;
use crate::robustness::classes::Proof;

/// What a stuck-at fault can do, if it begins in a reachable state and stays. The first that applies is its class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum FaultClass {
    /// Some run has a wrong data output that no alarm reports in time.
    Residual,
    /// Some run raises an alarm.
    Detected,
    /// From any state at all, it changes no output, no alarm and no flip-flop that leads to one.
    NoEffect,
    /// It never shows, but may have taken protection away.
    Latent,
}

impl FaultClass {
    pub const ALL: [Self; 4] = [Self::Residual, Self::Detected, Self::Latent, Self::NoEffect];

    pub fn name(self) -> &'static str {
        match self {
            Self::Residual => "residual",
            Self::Detected => "detected",
            Self::NoEffect => "no-effect",
            Self::Latent => "latent",
        }
    }
}

/// Each answer is true by a replayed run, false by a proof, and `None` while there is neither.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FaultResult {
    pub id: StuckId,
    /// Whether it can make a data output wrong, unreported.
    pub fails: Option<bool>,
    /// For each alarm of the settings, whether it can raise that. It is not pursued for a fault that fails.
    pub raises: Vec<Option<bool>>,
    /// Whether it changes anything in some state, reachable or not.
    pub has_effect: Option<bool>,
    /// What shows that it does not fail.
    pub proof: Option<Proof>,
}

impl FaultResult {
    /// Whether the answers so far leave it `class`.
    pub fn may_be(&self, class: FaultClass) -> bool {
        let may_hold: bool = self.fails != Some(true);
        let may_hide: bool = may_hold && !self.raises.contains(&Some(true));
        match class {
            FaultClass::Residual => self.fails != Some(false),
            FaultClass::Detected => may_hold && self.raises.iter().any(|&raises| raises != Some(false)),
            FaultClass::NoEffect => may_hide && self.has_effect != Some(true),
            FaultClass::Latent => may_hide && self.has_effect != Some(false),
        }
    }

    /// The classes that it may have.
    pub fn possible(&self) -> impl Iterator<Item = FaultClass> {
        FaultClass::ALL.into_iter().filter(|&class| self.may_be(class))
    }

    /// Its class, once only one is left.
    pub fn class(&self) -> Option<FaultClass> {
        let mut possible = self.possible();
        possible.next().filter(|_| possible.next().is_none())
    }
}
