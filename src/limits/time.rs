//! The time limit.

use std::fmt;
use std::str::FromStr;
use std::time::{Duration, Instant};

use faultlens_queries::Budget;
use serde::{Deserialize, Serialize};

/// Written as seconds, with 0 for no limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "f64", into = "f64")]
pub struct TimeLimit(pub Option<Duration>);

impl TimeLimit {
    /// `budget`, ending this long after `start`.
    pub fn apply(self, start: Instant, budget: Budget) -> Budget {
        match self.0 {
            Some(limit) => budget.within(limit.saturating_sub(start.elapsed())),
            None => budget,
        }
    }
}

impl Default for TimeLimit {
    fn default() -> Self {
        Self(Some(Duration::from_secs(60)))
    }
}

const EXPECTED: &str = "a time limit is a number of seconds, or 0 for none";

impl TryFrom<f64> for TimeLimit {
    type Error = &'static str;

    fn try_from(seconds: f64) -> Result<Self, Self::Error> {
        let limit: Duration = Duration::try_from_secs_f64(seconds).map_err(|_| EXPECTED)?;
        Ok(Self((seconds > 0.0).then_some(limit)))
    }
}

impl From<TimeLimit> for f64 {
    fn from(limit: TimeLimit) -> Self {
        limit.0.map_or(0.0, |limit| limit.as_secs_f64())
    }
}

impl FromStr for TimeLimit {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse::<f64>().map_err(|_| EXPECTED)?.try_into()
    }
}

impl fmt::Display for TimeLimit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        f64::from(*self).fmt(formatter)
    }
}
