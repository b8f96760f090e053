//! One campaign as a sweep, whose points are its parts.

use std::num::NonZeroU32;
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::xxh3_128;

use super::inputs::Inputs;
use super::outcome::Status;
use super::point::{Analysis, Point, Settings};
use super::slurm::{self, SlurmSettings};
use super::store::Store;
use crate::campaign::{Part, Request};
use crate::context::Context;
use crate::output;
use crate::output::error::{Error, Result};
use crate::output::text::count;
use crate::project::Project;
use crate::workspace::Workspace;

/// Has Slurm run those of the `tasks` parts that `folder` does not have in full. `options` are for `sbatch`.
pub fn run_on_slurm(
    request: &Request,
    workspace: &mut Workspace,
    folder: &Path,
    (tasks, options): (NonZeroU32, &[String]),
    context: &Context,
) -> Result<()> {
    let (folder, mut project): (PathBuf, Project) = (std::path::absolute(folder)?, workspace.project.clone());
    project.rebase(&std::env::current_dir()?);
    let (inputs, mut store): (Inputs, Store) = (Inputs::of(&project), Store::new(&folder));
    let mut points: Vec<Point> = Vec::new();
    for index in 0..tasks.get() {
        let part = Part { folder: folder.clone(), shard: (index, tasks.get()) };
        if !request.is_done(workspace, &part)? {
            let settings = Settings { part: Some(part), ..Settings::new(project.clone(), [Analysis::Campaign].into()) };
            let key: String =
                format!("{:032x}", xxh3_128(format!("{} {index}/{tasks}", settings.key(&inputs)).as_bytes()));
            let title: String = format!("part {}/{tasks}", index + 1);
            let point: &Point =
                points.push_mut(Point { title, key, unit: index as usize, inputs: inputs.clone(), settings });
            // Only an outcome that the store knows makes way for the new one.
            store.load(point)?;
        }
    }
    output::note(format!(
        "{} to run, {} already done.",
        count(points.len(), "part"),
        tasks.get() as usize - points.len()
    ));
    if points.is_empty() {
        return Ok(());
    }
    store.create_folders()?;
    let settings = SlurmSettings::with_options(options.to_vec());
    slurm::run(&points.iter().collect::<Vec<&Point>>(), &settings, &mut store, context, |_| Ok(()))?;
    match points.iter().filter_map(|point| store.get(point)).find(|outcome| outcome.status == Status::Failed) {
        Some(failed) => {
            Err(Error::message(format!("{}: {}", failed.title, failed.message.as_deref().unwrap_or_default())))
        }
        None => Ok(()),
    }
}
