//! The conditions of `--require`. Only a proof meets one.

use std::fmt;
use std::str::FromStr;

use faultlens_queries::robustness::{Class, ComponentResult};
use serde::{Deserialize, Serialize};

use crate::output::text::count;

const CHOICES: &str = "the conditions are no-non-robust, all-safe, all-robust, no-unknown, certified, r_lb>=SHARE, safe_lb>=SHARE and recovery<=CYCLES, and for `coverage` spfm>=SHARE and lfm>=SHARE";

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum Requirement {
    NoNonRobust,
    AllSafe,
    AllRobust,
    NoUnknown,
    /// The independent checker confirms every proof. It asks nothing of the result itself.
    Certified,
    /// R_lb is at least this.
    RobustShare(f64),
    SafeShare(f64),
    /// Every fault is masked or reported within this many cycles.
    Recovery(u32),
    /// The low end of the single-point fault metric is at least this.
    Spfm(f64),
    /// Likewise for the latent fault metric.
    Lfm(f64),
}

impl Requirement {
    /// Whether the component is proved to be as this condition wants it.
    pub fn is_met_by(self, result: &ComponentResult) -> bool {
        match self {
            Self::NoNonRobust => result.over != Class::NonRobust,
            Self::AllSafe | Self::SafeShare(_) => result.safe == Some(true),
            Self::AllRobust | Self::RobustShare(_) => result.over == Class::Robust,
            Self::NoUnknown => result.verdict().is_some() && result.safe.is_some(),
            Self::Certified => true,
            Self::Recovery(cycles) => result.over == Class::Robust && result.over_frame <= cycles,
            Self::Spfm(_) | Self::Lfm(_) => false,
        }
    }

    /// Whether the component is shown not to be as this condition wants it, so that no more work can change that.
    pub fn is_broken_by(self, result: &ComponentResult) -> bool {
        match self {
            Self::NoNonRobust => result.under == Class::NonRobust,
            Self::AllSafe | Self::SafeShare(_) => result.safe == Some(false),
            Self::AllRobust | Self::RobustShare(_) | Self::Recovery(_) => result.under != Class::Robust,
            Self::NoUnknown | Self::Certified | Self::Spfm(_) | Self::Lfm(_) => false,
        }
    }

    /// Whether only `coverage` can check it.
    pub fn is_about_stuck_faults(self) -> bool {
        matches!(self, Self::Spfm(_) | Self::Lfm(_))
    }

    /// Whether `safe` alone decides it.
    pub fn is_about_safety(self) -> bool {
        matches!(self, Self::AllSafe | Self::SafeShare(_))
    }

    /// Whether it holds when `short` of `total` components do not meet it, and why.
    pub fn judge(self, total: usize, short: usize) -> (bool, String) {
        let wanted: String = match self {
            Self::NoNonRobust => "proved to keep the outputs right in the window".to_owned(),
            Self::AllSafe | Self::SafeShare(_) => "proved safe".to_owned(),
            Self::AllRobust | Self::RobustShare(_) => "proved robust".to_owned(),
            Self::NoUnknown | Self::Spfm(_) | Self::Lfm(_) => "settled".to_owned(),
            Self::Certified => "confirmed by the independent checker".to_owned(),
            Self::Recovery(cycles) => format!("proved robust within {}", count(cycles as usize, "cycle")),
        };
        let noun: &str = if self == Self::Certified { "proof" } else { "component" };
        let summary: String = format!("{} of {} {wanted}", total - short, count(total, noun));
        match self {
            Self::RobustShare(least) | Self::SafeShare(least) => {
                let share: f64 = if total == 0 { 1.0 } else { (total - short) as f64 / total as f64 };
                // Rounded down, a share that falls short never looks as if it did not.
                (share >= least, format!("{summary}, which is {}", (share * 1e4 + 1e-9).floor() / 1e4))
            }
            _ => (short == 0, summary),
        }
    }

    /// Its name without its number.
    pub fn rule(self) -> &'static str {
        match self {
            Self::NoNonRobust => "no-non-robust",
            Self::AllSafe => "all-safe",
            Self::AllRobust => "all-robust",
            Self::NoUnknown => "no-unknown",
            Self::Certified => "certified",
            Self::RobustShare(_) => "r_lb",
            Self::SafeShare(_) => "safe_lb",
            Self::Recovery(_) => "recovery",
            Self::Spfm(_) => "spfm",
            Self::Lfm(_) => "lfm",
        }
    }
}

impl FromStr for Requirement {
    type Err = String;

    /// Case, spaces, `-` and `_` in the name make no difference.
    fn from_str(text: &str) -> Result<Self, String> {
        let (name, bound): (&str, &str) = text.split_at(text.find(['<', '>', '=']).unwrap_or(text.len()));
        let (name, bound): (String, String) =
            (name.replace([' ', '-', '_'], "").to_lowercase(), bound.replace(' ', ""));
        let least = || -> Result<f64, String> {
            // Moving the point in the text keeps 99.9% the very number that 0.999 is.
            let share: Option<f64> =
                bound.strip_prefix(">=").and_then(|number| number.replace('%', "e-2").parse().ok());
            share.filter(|share| (0.0..=1.0).contains(share)).ok_or_else(|| {
                "write a least share from 0 to 1, as in 'r_lb>=0.99' or 'safe_lb>=99%'; a shell needs the quotes"
                    .to_owned()
            })
        };
        match (name.as_str(), bound.is_empty()) {
            ("nononrobust", true) => Ok(Self::NoNonRobust),
            ("allsafe", true) => Ok(Self::AllSafe),
            ("allrobust", true) => Ok(Self::AllRobust),
            ("nounknown", true) => Ok(Self::NoUnknown),
            ("certified", true) => Ok(Self::Certified),
            ("rlb", _) => least().map(Self::RobustShare),
            ("safelb", _) => least().map(Self::SafeShare),
            ("spfm", _) => least().map(Self::Spfm),
            ("lfm", _) => least().map(Self::Lfm),
            ("recovery", _) => (bound.strip_prefix("<=").and_then(|cycles| cycles.parse().ok()).map(Self::Recovery))
                .ok_or_else(|| "write the most cycles, as in 'recovery<=3'; a shell needs the quotes".to_owned()),
            ("rub" | "safeub", _) => {
                Err("an upper bound would let unknown components pass; use r_lb or safe_lb".into())
            }
            _ => Err(format!("`{text}` is no condition; {CHOICES}")),
        }
    }
}

impl fmt::Display for Requirement {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::RobustShare(least) | Self::SafeShare(least) | Self::Spfm(least) | Self::Lfm(least) => {
                write!(formatter, "{}>={least}", self.rule())
            }
            Self::Recovery(cycles) => write!(formatter, "{}<={cycles}", self.rule()),
            _ => formatter.write_str(self.rule()),
        }
    }
}

impl TryFrom<String> for Requirement {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Requirement> for String {
    fn from(requirement: Requirement) -> Self {
        requirement.to_string()
    }
}
