//! The HTML report.

use std::path::PathBuf;

use faultlens_queries::Budget;

use crate::analysis::Analysis;
use crate::error::{Error, Result};
use crate::workspace::Workspace;

#[derive(Clone, Debug, Default, clap::Args)]
pub struct ReportArgs {
    /// Write the report as one self-contained page
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
}

/// Writes the page, if one is asked for. `budget` is what is left of the command's, and may be spent.
pub fn write(args: &ReportArgs, _workspace: &mut Workspace, _analysis: &Analysis, _budget: &Budget) -> Result<()> {
    args.html.as_ref().map_or(Ok(()), |_| Err(Error::message("the report is not available yet")))
}
