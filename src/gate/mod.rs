//! Conditions that a design must meet, for a user's CI.

use faultlens_queries::robustness::Robustness;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::workspace::Workspace;

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Gate")]
pub struct GateArgs {
    /// A condition that must hold, or the exit status is 1 (repeatable)
    #[arg(long, value_name = "CONDITION")]
    pub require: Vec<Requirement>,
}

pub type Requirement = String;

/// Components that a requirement overlooks, and why.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Waiver {
    pub components: String,
    pub reason: String,
}

/// Runs after `robust` and `analyze` have printed their result. [`Error::Unmet`] gives exit status 1.
pub fn check(args: &GateArgs, workspace: &Workspace, _robustness: &Robustness) -> Result<()> {
    if args.require.is_empty() && workspace.project.require.is_empty() {
        return Ok(());
    }
    Err(Error::message("requirements are not available yet"))
}
