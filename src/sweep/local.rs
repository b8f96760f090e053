//! Runs points in this process.

use super::outcome::Outcome;
use super::point::Point;
use super::runner::Runner;
use super::store::Store;
use super::table::seconds;
use crate::context::Context;
use crate::output::error::Result;
use crate::output::{self, text};

/// Stores each point as it ends and then calls `on_progress`. Returns early on Ctrl-C.
pub fn run(
    points: &[&Point],
    store: &mut Store,
    context: &Context,
    mut on_progress: impl FnMut(&Store) -> Result<()>,
) -> Result<()> {
    let mut runner = Runner::new(context);
    for (index, point) in points.iter().enumerate() {
        if context.is_interrupted() {
            break;
        }
        let Some(outcome) = runner.run(point)? else { break };
        store.save(point, outcome.clone())?;
        announce(&outcome, index + 1, points.len());
        on_progress(store)?;
    }
    Ok(())
}

/// Says on standard error that one more point has ended.
pub fn announce(outcome: &Outcome, number: usize, total: usize) {
    let detail: String = match &outcome.message {
        Some(message) => format!(": {message}"),
        None => format!(" in {} s", seconds(outcome.number("seconds").unwrap_or_default())),
    };
    let line: String = format!("[{number}/{total}] {}: {}{detail}", outcome.title, outcome.status.name());
    output::note(text::printable(&line));
}
