//! The HTML report.

use std::path::PathBuf;

#[derive(Clone, Debug, Default, clap::Args)]
pub struct ReportArgs {
    /// Write the report as one self-contained page
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
}
