//! What `coverage` is asked, beyond the alarms and the sites that it shares with `robust`.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CoverageSettings {
    /// `None` for the best that the project allows.
    pub weight: Option<Weighting>,
    /// Where its proofs are written. They cannot share a file with those of `robust`.
    pub certificate: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all(serialize = "kebab-case"))]
pub enum Weighting {
    #[serde(alias = "equal")]
    Equal,
    #[serde(alias = "area")]
    Area,
    #[serde(alias = "rates")]
    Rates,
}
