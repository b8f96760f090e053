//! The HTML report: one page with its data, styles and scripts inside.

mod campaign;
mod coverage;
mod data;
mod live;
mod signals;
mod traces;

use std::io::Write;
use std::path::{Path, PathBuf};

use faultlens_queries::Budget;

pub use self::campaign::write_campaign;
pub use self::coverage::write_coverage;
use self::data::Data;
pub use self::live::LivePage;
use self::signals::Signals;
use crate::analysis::Analysis;
use crate::limits::TimeLimit;
use crate::output;
use crate::output::error::Result;
use crate::workspace::Workspace;

/// The part of the time limit that is kept for the page's failure probabilities and traces.
const PAGE_SHARE: f64 = 0.15;

const STYLE: &str = include_str!("assets/style.css");
const BODY: &str = include_str!("assets/body.html");
const SCRIPT: &str = concat!(
    include_str!("assets/common.js"),
    include_str!("assets/answer.js"),
    include_str!("assets/plots.js"),
    include_str!("assets/treemap.js"),
    include_str!("assets/table.js"),
    include_str!("assets/detail.js"),
    include_str!("assets/main.js"),
);

#[derive(Clone, Debug, Default, clap::Args)]
pub struct ReportArgs {
    /// Write the report as one self-contained page
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
}

impl ReportArgs {
    /// What the analyses may take of `budget`, which ends with `limit`.
    pub fn before_page(&self, budget: Budget, limit: TimeLimit) -> Budget {
        match (&self.html, budget.remaining(), limit.0) {
            (Some(_), Some(left), Some(whole)) => budget.within(left.saturating_sub(whole.mul_f64(PAGE_SHARE))),
            _ => budget,
        }
    }
}

/// Writes the page, if one is asked for. `budget` is what is left of the command's, and may be spent.
pub fn write(args: &ReportArgs, workspace: &mut Workspace, analysis: &Analysis, budget: &Budget) -> Result<()> {
    let Some(path) = &args.html else { return Ok(()) };
    let naive = signals::ignoring_reconvergence(workspace, budget)?;
    let data = Data::new(workspace, analysis, Signals::new(analysis, naive.as_deref()), budget)?;
    workspace.warn(&data.warnings);
    write_page(path, &script_json(&data), None)?;
    output::note(format_args!("Wrote {}.", path.display()));
    Ok(())
}

/// `live` tells a page under `watch` how to learn that it is out of date.
fn write_page(path: &Path, data: &str, live: Option<&str>) -> Result<()> {
    write_view(path, (BODY, SCRIPT), data, live)
}

/// A page with the report's styles, and a body and a script of its own.
fn write_view(path: &Path, (body, script): (&str, &str), data: &str, live: Option<&str>) -> Result<()> {
    let beside: &str = if live.is_some() { " 'self' file:" } else { "" };
    output::write_file(path, |out: &mut dyn Write| {
        write!(
            out,
            r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'{beside}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>faultlens report</title>
<link rel="icon" href="data:,">
<style>
{STYLE}</style>
</head>
<body>
{body}<script id="data" type="application/json">{data}</script>
<script id="live" type="application/json">{live}</script>
<script>
{script}</script>
</body>
</html>
"#,
            live = live.unwrap_or("null")
        )
    })
}

/// JSON that cannot end the script element that it stands in.
fn script_json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("the page's data has a JSON form").replace('<', "\\u003c")
}
