//! A sweep file to its points.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};

use faultlens_queries::syntax::Diagnostic;
use serde_json::Value;

use super::BAD_SWEEP;
use super::axes::{Axis, AxisKind, label};
use super::file::Sweep;
use super::inputs::Inputs;
use super::point::{Point, Settings};
use crate::output::error::{Error, Result};
use crate::project::Project;
use crate::workspace::Workspace;

const MOST_POINTS: usize = 200_000;

/// Every circuit with every combination of the axes' values.
pub struct Grid {
    pub axes: Vec<Axis>,
    pub rows: Vec<GridRow>,
}

pub struct GridRow {
    /// The shortest end of its path that no other circuit has.
    pub circuit: String,
    /// One for each axis.
    pub values: Vec<Value>,
    pub point: Point,
}

impl Grid {
    /// `base` is absolute. `own_path` is the sweep file, which a glob for project files would match too.
    pub fn new(sweep: &Sweep, base: &Path, own_path: &Path) -> Result<Self> {
        let (axes, circuits): (Vec<Axis>, Vec<PathBuf>) = (sweep.axes.list(), find_circuits(sweep, base, own_path)?);
        check(sweep, &axes, circuits.len())?;
        let per_circuit: usize = axes.iter().map(|axis| axis.values.len()).product();
        let shared = axes.iter().filter(|axis| axis.kind == AxisKind::Shared && !sweep.cold);
        let per_unit: usize = shared.map(|axis| axis.values.len()).product();
        let mut rows: Vec<GridRow> = Vec::new();
        for (path, circuit) in circuits.iter().zip(short_names(&circuits)) {
            let common: Settings = common_settings(sweep, path)?;
            let mut by_workload: HashMap<Option<PathBuf>, Inputs> = HashMap::new();
            for number in 0..per_circuit {
                let (mut settings, mut values, mut title) = (common.clone(), Vec::new(), circuit.clone());
                let mut stride: usize = per_circuit;
                for axis in &axes {
                    stride /= axis.values.len();
                    let index: usize = number / stride % axis.values.len();
                    axis.set(&mut settings, index);
                    values.push(axis.values[index].clone());
                    title += &format!(" {}={}", axis.name, label(&axis.values[index]));
                }
                // A workload is the one file that an axis names.
                settings.project.campaign.rebase(base);
                let inputs: Inputs = (by_workload.entry(settings.project.campaign.workload.clone()))
                    .or_insert_with(|| Inputs::of(&settings.project))
                    .clone();
                let (key, unit): (String, usize) = (settings.key(&inputs), rows.len() / per_unit);
                let point = Point { title, key, unit, inputs, settings };
                rows.push(GridRow { circuit: circuit.clone(), values, point });
            }
        }
        Ok(Self { axes, rows })
    }

    /// The points in the order in which to run them. Rows that ask the same of the same content share one.
    pub fn points(&self) -> impl Iterator<Item = &Point> {
        let windows: usize = self.axes.last().filter(|axis| axis.name == "window").map_or(1, |axis| axis.values.len());
        // The longest window answers all shorter ones, and costs less at once than frame by frame.
        let longest_first = |rows: &[GridRow]| -> Vec<usize> {
            let mut order: Vec<usize> = (0..rows.len()).collect();
            order.sort_by_key(|&at| Reverse(rows[at].point.settings.project.robustness.window));
            order
        };
        let points =
            self.rows.chunks(windows).flat_map(move |rows| longest_first(rows).into_iter().map(|at| &rows[at].point));
        let mut seen: HashSet<&str> = HashSet::new();
        points.filter(move |point| seen.insert(&point.key))
    }
}

fn check(sweep: &Sweep, axes: &[Axis], circuits: usize) -> Result<(), Diagnostic> {
    let bad = |message: String, help: &str| Err(Diagnostic::new(BAD_SWEEP, message).help(help));
    let has = |name: &str| axes.iter().any(|axis| axis.name == name);
    if circuits == 0 {
        return bad("the sweep names no circuit".to_owned(), "write `circuits: [\"design.bench\"]`");
    }
    if let Some(axis) = axes.iter().find(|axis| axis.values.is_empty()) {
        return bad(format!("the axis `{}` has no values", axis.name), "give it some, or remove it");
    }
    if axes.iter().fold(circuits, |count, axis| count.saturating_mul(axis.values.len())) > MOST_POINTS {
        return bad(format!("the sweep has more than {MOST_POINTS} points"), "split it into several files");
    }
    if sweep.repetitions.is_some_and(|count| count.get() > 1) && !sweep.cold {
        return bad("repetitions would only time the reuse of the first result".to_owned(), "add `cold: true`");
    }
    if (has("only") || has("area_budget")) && !has("harden") {
        return bad("`only` and `area_budget` need a scheme".to_owned(), "add an axis such as `harden: [Duplicate]`");
    }
    if has("only") && has("area_budget") {
        return bad("`only` and `area_budget` both choose what to harden".to_owned(), "keep one of them");
    }
    sweep.table.check(axes, &sweep.nets)
}

fn common_settings(sweep: &Sweep, path: &Path) -> Result<Settings> {
    let paths: Vec<PathBuf> = vec![path.to_owned()];
    // A broken project file stands in for its netlists, and its points report what is wrong with it.
    let mut project: Project =
        Workspace::default().read_project(&paths).unwrap_or(Project { netlist: paths, ..Project::default() });
    sweep.apply(&mut project)?;
    Ok(Settings {
        optional_alarms: sweep.optional_alarms.clone(),
        nets: sweep.nets.clone(),
        cold_runs: sweep.cold.then(|| sweep.repetitions.unwrap_or(NonZeroU32::MIN)),
        ..Settings::new(project, sweep.analyses())
    })
}

fn find_circuits(sweep: &Sweep, base: &Path, own_path: &Path) -> Result<Vec<PathBuf>> {
    let own_path: Option<PathBuf> = own_path.canonicalize().ok();
    let mut found: Vec<PathBuf> = Vec::new();
    for pattern in &sweep.circuits {
        if base.join(pattern).exists() || !pattern.contains(['*', '?', '[']) {
            found.push(base.join(pattern));
            continue;
        }
        let bad = |message: String, help: &str| Error::from(Diagnostic::new(BAD_SWEEP, message).help(help));
        let whole: PathBuf = Path::new(&glob::Pattern::escape(&base.to_string_lossy())).join(pattern);
        let options = glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
        let matches = glob::glob_with(&whole.to_string_lossy(), options)
            .map_err(|error| bad(format!("`{pattern}` is no glob: {}", error.msg), "use *, ?, [a-z] and **/"))?;
        let mut matches: Vec<PathBuf> = matches.collect::<Result<_, _>>().map_err(Error::message)?;
        matches.retain(|path| path.is_file() && path.canonicalize().ok() != own_path);
        if matches.is_empty() {
            let help: &str = "paths are relative to the sweep file, or to the folder that --base names";
            return Err(bad(format!("no file in {} matches `{pattern}`", base.display()), help));
        }
        found.append(&mut matches);
    }
    let mut seen: HashSet<PathBuf> = HashSet::new();
    found.retain(|path| seen.insert(path.clone()));
    Ok(found)
}

fn short_names(paths: &[PathBuf]) -> Vec<String> {
    let short = |path: &PathBuf| -> String {
        let parts: Vec<_> = path.components().collect();
        let mut ends = (0..parts.len()).rev().map(|first| parts[first..].iter().collect::<PathBuf>());
        let unique: Option<PathBuf> = ends.find(|end| paths.iter().all(|other| other == path || !other.ends_with(end)));
        unique.as_ref().unwrap_or(path).to_string_lossy().into_owned()
    };
    paths.iter().map(short).collect()
}
