//! `faultlens sweep`.

use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::time::Instant;

use faultlens_queries::Session;
use serde_json::{Value, json};

use crate::context::{Context, Format};
use crate::limits::INTERRUPTED_STATUS;
use crate::options::replace_list;
use crate::output::error::{Error, Result};
use crate::output::text::{count, printable};
use crate::output::{self, Csv, SCHEMA, diagnostics};
use crate::sweep::file::Sweep;
use crate::sweep::grid::Grid;
use crate::sweep::outcome::Status;
use crate::sweep::point::Point;
use crate::sweep::results::Results;
use crate::sweep::shard::Shard;
use crate::sweep::store::Store;
use crate::sweep::table::Table;
use crate::sweep::{Executor, local, slurm};

const EXAMPLES: &str = "\
Examples:
  faultlens sweep grid.ron --out results                    Run it, or what is left of it
  faultlens sweep grid.ron --out results --dry-run          List what would run
  faultlens sweep grid.ron --out results --executor slurm   Run it as a job array
  faultlens sweep grid.ron --out results --shard 2/8        Run one part of eight, and in the end:
  faultlens sweep grid.ron --out results --merge

A sweep file:
  Sweep(circuits: [\"*.bench\"], axes: (harden: [Original, Parity, Tmr], window: [1, 5, 10]))

--time-limit holds for each point.";

/// Run a grid of experiments from a RON file, and write tables and plots
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The sweep file
    #[arg(value_name = "FILE.ron")]
    file: PathBuf,
    /// The folder for the results. Points that it already has are not run again
    #[arg(long, value_name = "DIR", required_unless_present = "dry_run")]
    out: Option<PathBuf>,
    /// The folder that the file's paths are relative to [default: the file's own]
    #[arg(long, value_name = "DIR")]
    base: Option<PathBuf>,
    /// List the points and which of them would run, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Where the points run
    #[arg(long, value_enum, default_value_t)]
    executor: Executor,
    /// Run only part I of N, with I from 1 to N
    #[arg(long, value_name = "I/N", conflicts_with = "executor")]
    shard: Option<Shard>,
    /// Run nothing; write the tables from what is in --out and in these folders of shards
    #[arg(long, value_name = "DIR", num_args = 0.., conflicts_with_all = ["shard", "executor", "dry_run", "retry"])]
    merge: Option<Vec<PathBuf>>,
    /// Run again the points that failed, or ran out of time or memory
    #[arg(long)]
    retry: bool,
    /// Start each point from an empty database, for timings that can be compared
    #[arg(long)]
    cold: bool,
    /// Run each point cold this often, and report the median time
    #[arg(long, value_name = "N")]
    repetitions: Option<NonZeroU32>,
    /// FILE is one task of a job array
    #[arg(long, hide = true, requires = "out")]
    task: bool,
}

pub fn run(args: Args, context: &Context) -> Result<()> {
    let folder: PathBuf = args.out.as_ref().map(std::path::absolute).transpose()?.unwrap_or_default();
    let mut store: Store = if args.merge.is_some() { Store::of_any_version(&folder) } else { Store::new(&folder) };
    if args.task {
        return slurm::task::run(&args.file, &mut store, context);
    }
    let (sweep, grid): (Sweep, Grid) = plan(&args, context)?;
    let mut todo: Vec<&Point> = Vec::new();
    for point in grid.points() {
        let stored = if args.out.is_some() { store.load(point)? } else { None };
        let is_done: bool =
            stored.is_some_and(|outcome| outcome.settles(point) && (outcome.status == Status::Ok || !args.retry));
        if !is_done && args.merge.is_none() && args.shard.is_none_or(|shard| shard.has(point)) {
            todo.push(point);
        }
    }
    if args.dry_run {
        return list(&grid, &todo, &store, context.format());
    }
    store.create_folders()?;
    for folder in args.merge.iter().flatten() {
        store.merge(folder, grid.points())?;
    }
    let reused: usize = grid.points().filter(|point| store.get(point).is_some()).count()
        - todo.iter().filter(|point| store.get(point).is_some()).count();
    output::note(format!("{} to run, {reused} already done.", count(todo.len(), "point")));

    // The table follows the run, but takes no more than a twentieth of its time.
    let mut next_refresh = Instant::now();
    let refresh = |store: &Store| -> Result<()> {
        let started = Instant::now();
        if started >= next_refresh {
            Results::new(&grid, store).write_csv_file(&store.folder)?;
            next_refresh = Instant::now() + started.elapsed() * 20;
        }
        Ok(())
    };
    if args.executor == Executor::Slurm && !todo.is_empty() {
        slurm::run(&todo, &sweep.slurm, &mut store, context, refresh)?;
    } else {
        local::run(&todo, &mut store, context, refresh)?;
    }
    // Other shards may have stored points in the meantime.
    for point in grid.points().filter(|_| args.shard.is_some()) {
        store.load(point)?;
    }
    conclude(&args, &sweep, &Results::new(&grid, &store), context)
}

fn plan(args: &Args, context: &Context) -> Result<(Sweep, Grid)> {
    let own_path: PathBuf = std::path::absolute(&args.file)?;
    let base: PathBuf = std::path::absolute(args.base.as_deref().or(own_path.parent()).unwrap_or(&own_path))?;
    let mut sweep = Sweep::read(&args.file, &base)?;
    let libraries: Vec<PathBuf> = context.global.libraries.iter().map(std::path::absolute).collect::<Result<_, _>>()?;
    replace_list(&mut sweep.liberty, &libraries);
    sweep.top = context.global.top.clone().or(sweep.top);
    sweep.seed = context.global.seed.or(sweep.seed);
    sweep.time_limit = context.global.time_limit.or(sweep.time_limit);
    sweep.cold |= args.cold || args.repetitions.is_some();
    sweep.repetitions = args.repetitions.or(sweep.repetitions);
    let grid = Grid::new(&sweep, &base, &own_path)?;
    Ok((sweep, grid))
}

fn list(grid: &Grid, todo: &[&Point], store: &Store, format: Format) -> Result<()> {
    let keys: std::collections::HashSet<&str> = todo.iter().map(|point| point.key.as_str()).collect();
    let action = |point: &Point| match store.get(point) {
        _ if keys.contains(point.key.as_str()) => "run",
        Some(_) => "done",
        None => "skip",
    };
    let points = || grid.rows.iter().map(|row| (action(&row.point), row.point.title.as_str()));
    match format {
        Format::Json => {
            let points: Vec<Value> =
                points().map(|(action, title)| json!({"action": action, "point": title})).collect();
            output::print_json(&json!({"schema": SCHEMA, "to_run": todo.len(), "points": points}))
        }
        Format::Csv => output::print(|out| {
            let mut table = Csv::new(out, ["action", "point"])?;
            points().try_for_each(|(action, title)| table.row(&[&action, &title]))?;
            table.finish()
        }),
        Format::Text => output::print(|out| {
            points().try_for_each(|(action, title)| writeln!(out, "{action:<5} {}", printable(title)))?;
            writeln!(out, "{} of {} would run.", todo.len(), count(grid.rows.len(), "point"))
        }),
    }
}

/// Writes and prints the results, and says what is missing from them.
fn conclude(args: &Args, sweep: &Sweep, results: &Results, context: &Context) -> Result<()> {
    let folder: &Path = args.out.as_deref().unwrap_or(Path::new(""));
    let files: Vec<&str> = results.write_all(folder, &sweep.table)?;
    match context.format() {
        Format::Text => output::print(|out| Table::new(results, &sweep.table).write_text(out))?,
        Format::Json => output::print_json(&results.json())?,
        Format::Csv => output::print(|out| results.write_csv(out))?,
    }
    let counts = Status::ALL
        .map(|status| (results.count(status), status.name()))
        .into_iter()
        .chain([(results.pending, "not yet run")]);
    let counts: Vec<String> =
        counts.filter(|(number, _)| *number > 0).map(|(number, what)| format!("{number} {what}")).collect();
    output::note(format!("Points: {}. Wrote {} to {}.", counts.join(", "), files.join(", "), folder.display()));
    diagnostics::print(&Session::new(), results.other_versions().as_slice());
    if results.count(Status::Timeout) > 0 {
        output::note("Points that timed out have sound but wider bounds. They run again under a higher --time-limit.");
    }
    if context.is_interrupted() {
        output::note("Interrupted. The same command carries on from here.");
        std::process::exit(INTERRUPTED_STATUS);
    }
    match results.rows.first() {
        Some(first) if results.pending == 0 && results.rows.iter().all(|row| row.outcome.status >= Status::Failed) => {
            Err(Error::message(format!(
                "every point failed; the first: {}",
                first.outcome.message.as_deref().unwrap_or_default()
            )))
        }
        _ => Ok(()),
    }
}
