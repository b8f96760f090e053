//! What running a point gave, as the store keeps it.

use std::collections::BTreeMap;
use std::time::Duration;

use faultlens_queries::robustness::FrameBounds;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::point::Point;
use crate::limits::TimeLimit;

/// The version of the files in a sweep's folder.
pub const FORMAT_VERSION: u32 = 1;
/// Any release may change a result, so each computes the outcomes of another again.
pub const ANALYSIS_VERSION: &str = env!("CARGO_PKG_VERSION");

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Outcome {
    pub version: u32,
    pub analysis_version: String,
    pub title: String,
    pub status: Status,
    pub message: Option<String>,
    pub time_limit: TimeLimit,
    /// By the name of their column.
    pub figures: BTreeMap<String, Value>,
    pub frames: Vec<FrameBounds>,
    /// The seconds that each repetition took.
    pub timings: Vec<f64>,
    pub assumptions: Vec<String>,
}

impl Outcome {
    pub fn new(point: &Point, status: Status) -> Self {
        Self {
            version: FORMAT_VERSION,
            analysis_version: ANALYSIS_VERSION.to_owned(),
            title: point.title.clone(),
            status,
            message: None,
            time_limit: point.settings.project.time_limit,
            figures: BTreeMap::new(),
            frames: Vec::new(),
            timings: Vec::new(),
            assumptions: Vec::new(),
        }
    }

    pub fn set(&mut self, column: &str, figure: impl Into<Value>) {
        self.figures.insert(column.to_owned(), figure.into());
    }

    pub fn number(&self, column: &str) -> Option<f64> {
        self.figures.get(column)?.as_f64()
    }

    pub fn is_current(&self) -> bool {
        self.analysis_version == ANALYSIS_VERSION
    }

    /// Whether running `point` again would only repeat this.
    pub fn settles(&self, point: &Point) -> bool {
        let length = |limit: TimeLimit| limit.0.unwrap_or(Duration::MAX);
        match self.status {
            Status::Ok | Status::Failed | Status::OutOfMemory => true,
            Status::Timeout => length(point.settings.project.time_limit) <= length(self.time_limit),
            Status::Lost => false,
        }
    }
}

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    Ok,
    /// The figures are sound, and further apart than they need be.
    Timeout,
    /// Likewise.
    OutOfMemory,
    Failed,
    /// Its process ended before the point did, on every attempt.
    Lost,
}

impl Status {
    pub const ALL: [Self; 5] = [Self::Ok, Self::Timeout, Self::OutOfMemory, Self::Failed, Self::Lost];

    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Timeout => "timeout",
            Self::OutOfMemory => "out-of-memory",
            Self::Failed => "failed",
            Self::Lost => "lost",
        }
    }
}
