//! What one task of a job array does: the points in its file, whatever has become of the sweep file since.

use std::path::Path;

use faultlens_queries::syntax::Diagnostic;
use serde::{Deserialize, Serialize};

use crate::context::Context;
use crate::output;
use crate::output::error::Result;
use crate::sweep::outcome::{ANALYSIS_VERSION, FORMAT_VERSION};
use crate::sweep::point::Point;
use crate::sweep::store::{Store, read_versioned};
use crate::sweep::{BAD_STORE, local};

#[derive(Serialize, Deserialize)]
struct Task<P> {
    version: u32,
    analysis_version: String,
    points: Vec<P>,
}

/// Writes `task-0.json` and so on.
pub(super) fn write_all(folder: &Path, tasks: &[Vec<&Point>]) -> Result<()> {
    tasks.iter().enumerate().try_for_each(|(index, points)| {
        let task =
            Task { version: FORMAT_VERSION, analysis_version: ANALYSIS_VERSION.to_owned(), points: points.clone() };
        output::write_file(&folder.join(format!("task-{index}.json")), |out| Ok(serde_json::to_writer(out, &task)?))
    })
}

/// Runs the points of the task file at `path` that `store` lacks. Slurm may start a task twice.
pub fn run(path: &Path, store: &mut Store, context: &Context) -> Result<()> {
    let task: Option<Task<Point>> = read_versioned(path)?;
    let task: Task<Point> = task.filter(|task| task.analysis_version == ANALYSIS_VERSION).ok_or_else(|| {
        Diagnostic::new(BAD_STORE, format!("{} is no task file of this faultlens", path.display()))
            .help("the nodes must see the sweep's folder and the program under the same paths as the submitting host")
    })?;
    let mut missing: Vec<&Point> = Vec::new();
    for point in &task.points {
        if store.load(point)?.is_none() {
            missing.push(point);
        }
    }
    local::run(&missing, store, context, |_| Ok(()))
}
