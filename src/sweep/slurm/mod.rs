//! Runs points as job arrays on a Slurm cluster that shares the sweep's folder.

mod client;
mod clusters;
pub mod task;

use std::collections::BTreeSet;
use std::num::{NonZeroU32, NonZeroUsize};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use faultlens_queries::syntax::Diagnostic;
use serde::Deserialize;

use self::client::{Client, Job, Queued};
use super::BAD_SWEEP;
use super::local::announce;
use super::outcome::{Outcome, Status};
use super::point::Point;
use super::results::group_by;
use super::store::{Store, create_folder};
use crate::context::Context;
use crate::limits::MemoryLimit;
use crate::output::error::Result;
use crate::output::{self, text::count};

const SHORTEST_POLL: Duration = Duration::from_millis(500);
/// The controller serves the whole site.
const LONGEST_POLL: Duration = Duration::from_secs(30);
const TICK: Duration = Duration::from_millis(50);
/// A controller that restarts is silent for a while.
const MOST_FAILED_POLLS: u32 = 10;

/// The `slurm` field of a sweep file.
#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SlurmSettings {
    partition: Option<String>,
    account: Option<String>,
    /// For each task, in any form that `sbatch --time` takes.
    time: Option<String>,
    /// For each task, such as `4G`.
    memory: Option<String>,
    /// For each task.
    cpus: Option<NonZeroUsize>,
    /// The most tasks to submit; by default one for each unit of points.
    tasks: Option<NonZeroUsize>,
    max_running: Option<NonZeroUsize>,
    /// How often a point is submitted before it counts as lost.
    attempts: NonZeroU32,
    /// Further arguments for `sbatch`.
    options: Vec<String>,
}

impl Default for SlurmSettings {
    fn default() -> Self {
        Self {
            partition: None,
            account: None,
            time: None,
            memory: None,
            cpus: None,
            tasks: None,
            max_running: None,
            attempts: const { NonZeroU32::new(3).unwrap() },
            options: Vec::new(),
        }
    }
}

impl SlurmSettings {
    /// The defaults, with these arguments for `sbatch`.
    pub fn with_options(options: Vec<String>) -> Self {
        Self { options, ..Self::default() }
    }

    fn memory(&self) -> Result<Option<MemoryLimit>, Diagnostic> {
        let bad = |help: &str| Diagnostic::new(BAD_SWEEP, "the `memory` of `slurm` is no size").help(help);
        self.memory.as_deref().map(str::parse).transpose().map_err(bad)
    }

    /// The points of each task.
    fn tasks<'a>(&self, points: &[&'a Point], keeps_units: bool) -> Vec<Vec<&'a Point>> {
        let units = group_by(points.iter().copied(), |point| (point.unit, (!keeps_units).then_some(&point.key)));
        let mut tasks: Vec<Vec<&Point>> = vec![Vec::new(); units.len().min(self.tasks.map_or(usize::MAX, usize::from))];
        for (index, (_, mut unit)) in units.into_iter().enumerate() {
            let task: usize = (index + index / tasks.len()) % tasks.len();
            tasks[task].append(&mut unit);
        }
        tasks
    }
}

/// Submits `points`, and again those whose tasks die. However it ends, no job stays behind.
pub fn run(
    points: &[&Point],
    settings: &SlurmSettings,
    store: &mut Store,
    context: &Context,
    on_progress: impl FnMut(&Store) -> Result<()>,
) -> Result<()> {
    let client = Client::new(&store.folder, settings, context)?;
    // A point is missing as long as it has no file, so outcomes that are to be replaced must go.
    points.iter().try_for_each(|point| store.remove(point))?;
    // From here on, Ctrl-C must not end the process before the jobs are cancelled.
    context.stopper.canceller();
    let mut batch = Batch { client, store, context, on_progress, total: points.len(), missing: points.to_vec() };
    let outcome: Result<()> = batch.complete(settings);
    if context.is_interrupted() || outcome.is_err() {
        let cancelled: Result<()> = batch.client.cancel();
        return outcome.and(cancelled).and_then(|()| batch.gather());
    }
    outcome
}

struct Batch<'a, F> {
    client: Client,
    store: &'a mut Store,
    context: &'a Context,
    on_progress: F,
    total: usize,
    missing: Vec<&'a Point>,
}

impl<F: FnMut(&Store) -> Result<()>> Batch<'_, F> {
    fn complete(&mut self, settings: &SlurmSettings) -> Result<()> {
        if !self.client.queued()?.is_empty() {
            output::note("Waiting for the jobs that an earlier run of this sweep submitted.");
            self.wait()?;
        }
        self.gather()?;
        let mut logs = PathBuf::new();
        for attempt in 1..=settings.attempts.get() {
            if self.missing.is_empty() || self.context.is_interrupted() {
                return Ok(());
            }
            // In the end each point goes alone, so that one that kills its task takes no other along.
            let tasks: Vec<Vec<&Point>> =
                settings.tasks(&self.missing, attempt == 1 || attempt < settings.attempts.get());
            logs = new_round_folder(&self.store.folder)?;
            task::write_all(&logs, &tasks)?;
            let jobs: Vec<String> = self.client.submit(&logs, tasks.len())?.iter().map(Job::to_string).collect();
            let verb: &str = if attempt == 1 { "Submitted" } else { "Resubmitted" };
            let (points, tasks): (String, String) = (count(self.missing.len(), "point"), count(tasks.len(), "task"));
            output::note(format!("{verb} {points} as {tasks} of job {}. Logs: {}", jobs.join(", "), logs.display()));
            self.wait()?;
        }
        if self.context.is_interrupted() {
            return Ok(());
        }
        for point in &self.missing {
            let message: String = format!("its task ended without a result; see the logs in {}", logs.display());
            self.store.save(point, Outcome { message: Some(message), ..Outcome::new(point, Status::Lost) })?;
        }
        self.gather()
    }

    /// Gathers until the queue is empty, or until Ctrl-C.
    fn wait(&mut self) -> Result<()> {
        let started = Instant::now();
        let (mut failed_polls, mut told): (u32, BTreeSet<String>) = (0, BTreeSet::new());
        while !self.context.is_interrupted() {
            let queued: Result<Vec<Queued>> = self.client.queued();
            self.gather()?;
            match queued {
                Ok(queued) if queued.is_empty() => break,
                Ok(queued) => {
                    failed_polls = 0;
                    for reason in
                        queued.into_iter().filter_map(Queued::obstacle).filter(|reason| told.insert(reason.clone()))
                    {
                        output::note(format!("Slurm holds tasks back: {reason}. Ctrl-C cancels them."));
                    }
                }
                Err(error) if failed_polls == MOST_FAILED_POLLS => return Err(error),
                Err(_) => failed_polls += 1,
            }
            let pause: Duration = if self.missing.is_empty() {
                SHORTEST_POLL
            } else {
                (started.elapsed() / 20).clamp(SHORTEST_POLL, LONGEST_POLL)
            };
            let until: Instant = Instant::now() + pause;
            while Instant::now() < until && !self.context.is_interrupted() {
                std::thread::sleep(TICK);
            }
        }
        Ok(())
    }

    /// Takes in what the tasks have stored.
    fn gather(&mut self) -> Result<()> {
        let (before, mut done): (usize, usize) = (self.missing.len(), self.total - self.missing.len());
        for point in std::mem::take(&mut self.missing) {
            match self.store.load(point)? {
                Some(outcome) => {
                    done += 1;
                    announce(outcome, done, self.total);
                }
                None => self.missing.push(point),
            }
        }
        if self.missing.len() < before { (self.on_progress)(self.store) } else { Ok(()) }
    }
}

/// A folder for the task files and logs of one submission, numbered after all earlier ones.
fn new_round_folder(sweep: &Path) -> Result<PathBuf> {
    let mut folders = (1u32..).map(|number| sweep.join("slurm").join(number.to_string()));
    let folder: PathBuf = folders.find(|folder| !folder.exists()).unwrap_or_default();
    create_folder(&folder)?;
    Ok(folder)
}
