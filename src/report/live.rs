//! The page under `watch`.
//!
//! A page that is opened from disk may not read files, but it may run a script beside it. So a tiny
//! script says which revision is current, and the open page reloads when that is not its own.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use faultlens_queries::Budget;
use faultlens_queries::netlist::Logic;
use faultlens_queries::probability::{Probabilities, ProbabilityOptions};
use serde_json::{Value, json};
use xxhash_rust::xxh3::xxh3_64;

use super::data::Data;
use super::signals::{self, Signals};
use super::{script_json, write_page};
use crate::analysis::Analysis;
use crate::output;
use crate::output::error::Result;
use crate::workspace::Workspace;

/// The longest that the screen waits for the page's failure probabilities and traces.
const PAGE_TIME: Duration = Duration::from_secs(3);

pub struct LivePage {
    path: PathBuf,
    script: PathBuf,
    /// Of the page on disk.
    stamp: String,
    naive: Option<Naive>,
}

/// The probabilities that ignore reconvergence, and what they were asked for.
struct Naive {
    question: (Arc<Logic>, ProbabilityOptions),
    answer: Option<Arc<Probabilities>>,
}

impl LivePage {
    pub fn new(path: &Path) -> Self {
        let mut script: OsString = path.into();
        script.push(".live.js");
        Self { path: path.to_owned(), script: script.into(), stamp: String::new(), naive: None }
    }

    /// Shows a result. One that is not final gets no time for extras, since the analysis is waiting.
    pub fn show(
        &mut self,
        workspace: &mut Workspace,
        analysis: &Analysis,
        is_final: bool,
        budget: &Budget,
    ) -> Result<()> {
        let budget: Budget = budget.within(if is_final { PAGE_TIME } else { Duration::ZERO });
        let naive: Option<Arc<Probabilities>> = if is_final { self.naive(workspace, analysis, &budget)? } else { None };
        let mut data = Data::new(workspace, analysis, Signals::new(analysis, naive.as_deref()), &budget)?;
        if !is_final {
            data.advice = Some("The analysis is still running, and this page follows it.".to_owned());
        }
        let data: String = script_json(&data);
        let stamp: String = format!("{:x}", xxh3_64(data.as_bytes()));
        let script: String = self.script.file_name().unwrap_or_default().to_string_lossy().into_owned();
        write_page(&self.path, &data, Some(&script_json(&json!({"stamp": stamp, "script": script}))))?;
        self.stamp = stamp;
        self.announce(None)
    }

    /// Tells the open page that it is stale because of `error`, or that it is not.
    pub fn announce(&self, error: Option<&str>) -> Result<()> {
        let news: Value = json!({"stamp": self.stamp, "error": error});
        output::write_file(&self.script, |out| writeln!(out, "faultlensRevision({});", script_json(&news)))
    }

    /// Asks only after a change that matters, and then leaves the session with the user's question again.
    fn naive(
        &mut self,
        workspace: &mut Workspace,
        analysis: &Analysis,
        budget: &Budget,
    ) -> Result<Option<Arc<Probabilities>>> {
        let options: ProbabilityOptions = workspace.probability_options()?;
        let question = (Arc::clone(&analysis.design.logic), options);
        if let Some(known) = self.naive.as_ref().filter(|known| known.question == question) {
            return Ok(known.answer.clone());
        }
        let answer: Option<Arc<Probabilities>> = signals::ignoring_reconvergence(workspace, budget)?;
        // Only the session's state is wanted. A finished answer is memoized, and an unfinished one gets no more time.
        let time: Duration = if analysis.probabilities.stopped.is_none() { PAGE_TIME } else { Duration::ZERO };
        let _ = workspace.session.probabilities(&question.1, &budget.within(time));
        self.naive = Some(Naive { question, answer: answer.clone() });
        Ok(answer)
    }
}

impl Drop for LivePage {
    fn drop(&mut self) {
        // The page stands alone, and the script may never have been written.
        let _ = std::fs::remove_file(&self.script);
    }
}
