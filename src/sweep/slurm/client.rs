//! Slurm's commands. Paths reach them as arguments, and never as part of a script.

use std::ffi::OsString;
use std::fmt;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use faultlens_queries::syntax::Diagnostic;
use xxhash_rust::xxh3::xxh3_64;

use super::SlurmSettings;
use super::clusters::{self, Clusters};
use crate::context::Context;
use crate::limits::MemoryLimit;
use crate::output;
use crate::output::error::Result;
use crate::sweep::SLURM_FAILED;

const SCRIPT: &str = r#"#!/bin/sh
# One task of a faultlens sweep. The arguments: the program, the folder of the task files,
# the number of this array's first task, and flags for the program.
program=$1 folder=$2 first=$3
shift 3
exec "$program" sweep --task "$folder/task-$((first + SLURM_ARRAY_TASK_ID)).json" "$@"
"#;

pub(super) struct Client {
    /// Follows from the sweep's folder, so a later run finds the jobs of one that was killed.
    job_name: String,
    clusters: Clusters,
    program: PathBuf,
    max_running: Option<NonZeroUsize>,
    /// The most tasks in one array.
    array_size: usize,
    sbatch_flags: Vec<String>,
    task_flags: Vec<OsString>,
}

/// One job array.
pub(super) struct Job {
    id: String,
    /// Where it went, if Slurm says so. Each cluster has its own ids.
    cluster: Option<String>,
}

impl Job {
    /// `sbatch --parsable` prints `id` or `id;cluster`, after whatever the site has to say.
    fn parse(answer: &str) -> Self {
        let line: &str = answer.trim().lines().last().unwrap_or_default();
        let (id, cluster) = line.split_once(';').unwrap_or((line, ""));
        Self { id: id.to_owned(), cluster: (!cluster.is_empty()).then(|| cluster.to_owned()) }
    }
}

impl fmt::Display for Job {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.id)?;
        self.cluster.iter().try_for_each(|cluster| write!(formatter, " on {cluster}"))
    }
}

/// A job or a task that has not ended.
pub(super) struct Queued {
    reason: String,
}

impl Queued {
    /// Why it waits, unless that is just for its turn.
    pub(super) fn obstacle(self) -> Option<String> {
        const TURNS: [&str; 8] =
            ["None", "Priority", "Resources", "JobArrayTaskLimit", "Dependency", "Prolog", "Cleaning", "BeginTime"];
        (!TURNS.contains(&self.reason.as_str())).then_some(self.reason)
    }
}

impl Client {
    pub(super) fn new(folder: &Path, settings: &SlurmSettings, context: &Context) -> Result<Self> {
        let cpus: NonZeroUsize = settings.cpus.or(context.global.threads).unwrap_or(NonZeroUsize::MIN);
        let memory: Option<MemoryLimit> = settings.memory()?;
        let resources: [(&str, Option<String>); 5] = [
            ("partition", settings.partition.clone()),
            ("account", settings.account.clone()),
            ("time", settings.time.clone()),
            ("mem", memory.map(|memory| memory.to_string())),
            ("cpus-per-task", Some(cpus.to_string())),
        ];
        let resources = resources.into_iter().filter_map(|(flag, value)| Some(format!("--{flag}={}", value?)));
        let mut task_flags: Vec<OsString> = vec!["--out".into(), folder.into(), format!("--threads={cpus}").into()];
        // A point that stops itself leaves a row with sound bounds, and one that Slurm kills leaves nothing.
        task_flags.extend(context.global.memory_limit.or(memory).map(|limit| format!("--memory-limit={limit}").into()));
        task_flags.extend(context.global.yosys.iter().map(|command| format!("--yosys={command}").into()));
        let clusters = Clusters::of(&settings.options);
        let sizes: Result<Vec<usize>> = clusters.flag_of_each().into_iter().map(array_size).collect();
        Ok(Self {
            job_name: format!(
                "faultlens-{:012x}",
                xxh3_64(folder.canonicalize()?.as_os_str().as_encoded_bytes()) >> 16
            ),
            program: std::env::current_exe()?,
            max_running: settings.max_running,
            array_size: sizes?.into_iter().fold(usize::MAX, usize::min),
            clusters,
            sbatch_flags: resources.chain(settings.options.iter().cloned()).collect(),
            task_flags,
        })
    }

    /// Submits the task files in `folder`, in as many arrays as the cluster needs, and returns their job ids.
    pub(super) fn submit(&mut self, folder: &Path, tasks: usize) -> Result<Vec<Job>> {
        let script: PathBuf = folder.join("task.sh");
        output::write_file(&script, |out| out.write_all(SCRIPT.as_bytes()))?;
        let throttle: String = self.max_running.map(|most| format!("%{most}")).unwrap_or_default();
        let mut jobs: Vec<Job> = Vec::new();
        for first in (0..tasks).step_by(self.array_size) {
            let mut sbatch: Command = slurm_command("sbatch");
            sbatch
                .args(["--parsable", "--open-mode=append"])
                .arg(format!("--output={}", log_pattern(folder)))
                .args(&self.sbatch_flags);
            sbatch.arg(format!("--job-name={}", self.job_name)).arg("--chdir").arg(folder);
            sbatch.arg(format!("--array=0-{}{throttle}", self.array_size.min(tasks - first) - 1));
            // The throttle holds for one array, so arrays take turns, which they can only within a cluster.
            if let Some(Job { id, cluster }) = jobs.last().filter(|_| self.max_running.is_some()) {
                sbatch.arg(format!("--dependency=afterany:{id}")).args(cluster.as_deref().map(clusters::flag));
            }
            sbatch.arg(&script).arg(&self.program).arg(folder).arg(first.to_string()).args(&self.task_flags);
            let job =
                Job::parse(&answer(sbatch, "check the `slurm` field of the sweep file, or a campaign's --sbatch")?);
            job.cluster.iter().for_each(|cluster| self.clusters.add(cluster));
            jobs.push(job);
        }
        Ok(jobs)
    }

    pub(super) fn queued(&self) -> Result<Vec<Queued>> {
        let mut squeue: Command = slurm_command("squeue");
        squeue.args(["--noheader", "--all", "--me", "--format=%r"]).arg(format!("--name={}", self.job_name));
        squeue.args(self.clusters.flag());
        let answer: String = answer(squeue, "run the sweep again when Slurm answers; what is done is kept")?;
        // Each cluster's part has a title and a blank line, even under `--noheader`.
        let reasons = answer.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("CLUSTER:"));
        Ok(reasons.map(|reason| Queued { reason: reason.to_owned() }).collect())
    }

    pub(super) fn cancel(&self) -> Result<()> {
        let mut scancel: Command = slurm_command("scancel");
        let flags: Vec<String> =
            self.clusters.flag().into_iter().chain([format!("--name={}", self.job_name)]).collect();
        scancel.args(&flags);
        answer(scancel, &format!("cancel the jobs with `scancel {}`", flags.join(" "))).map(drop)
    }
}

/// Slurm reads the whole path as a pattern. With a backslash in it, nothing is replaced, and tasks share a log.
fn log_pattern(folder: &Path) -> String {
    match folder.to_string_lossy() {
        folder if folder.contains('\\') => format!("{}/tasks.log", folder.replace('\\', "\\\\")),
        folder => format!("{}/%A_%a.log", folder.replace('%', "%%")),
    }
}

fn array_size(cluster_flag: Option<String>) -> Result<usize> {
    let mut scontrol: Command = slurm_command("scontrol");
    scontrol.args(cluster_flag).args(["show", "config"]);
    let config: String = answer(scontrol, "run this on a host that can submit jobs, or leave out --executor slurm")?;
    let number_after = |name: &str| -> Option<usize> {
        let rest: &str = config.split_once(name)?.1.trim_start_matches([' ', '=']);
        rest.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
    };
    match ["MaxArraySize", "max_array_tasks"].into_iter().filter_map(number_after).min() {
        Some(size @ 1..) => Ok(size),
        _ => Err(Diagnostic::new(SLURM_FAILED, "this cluster allows no job arrays")
            .help("submit jobs of your own that each run --shard I/N, then --merge")
            .into()),
    }
}

fn slurm_command(program: &str) -> Command {
    let mut command = Command::new(program);
    // A user's default filters would hide some of our jobs.
    for (name, _) in std::env::vars_os() {
        if name.to_str().is_some_and(|name| name.starts_with("SQUEUE_") || name.starts_with("SCANCEL_")) {
            command.env_remove(name);
        }
    }
    // Ctrl-C goes to the terminal's whole group, and must not cut a submission short.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    command.stdin(Stdio::null());
    command
}

/// The standard output of a command that succeeded.
fn answer(mut command: Command, help: &str) -> Result<String> {
    let program: String = command.get_program().to_string_lossy().into_owned();
    let message: String = match command.output() {
        Ok(Output { status, stdout, .. }) if status.success() => {
            return Ok(String::from_utf8_lossy(&stdout).into_owned());
        }
        Ok(Output { stderr, .. }) => {
            format!("{program} failed: {}", String::from_utf8_lossy(&stderr).trim().replace('\n', "; "))
        }
        Err(error) => format!("cannot run Slurm's {program}: {error}"),
    };
    Err(Diagnostic::new(SLURM_FAILED, message).help(help).into())
}
