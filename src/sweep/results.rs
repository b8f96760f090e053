//! The finished points of a grid, and the files that show them.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::Path;

use faultlens_queries::robustness::Technique;
use faultlens_queries::syntax::Diagnostic;
use serde_json::{Map, Value, json};

use super::axes::{Axis, label};
use super::figures::{COLUMNS, net_column};
use super::grid::{Grid, GridRow};
use super::outcome::{ANALYSIS_VERSION, FORMAT_VERSION, Outcome, Status};
use super::store::Store;
use super::table::{Layout, Table};
use super::{OTHER_VERSION, plot};
use crate::output::error::Result;
use crate::output::text::{count, printable};
use crate::output::{self, Csv, SCHEMA};

/// Every CSV file has these, whatever the analyses.
const FIXED_COLUMNS: [&str; 3] = ["r_lb", "r_ub", "seconds"];

pub struct Results<'a> {
    pub axes: &'a [Axis],
    pub rows: Vec<Row<'a>>,
    /// How many rows of the grid have no outcome yet.
    pub pending: usize,
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub place: &'a GridRow,
    pub outcome: &'a Outcome,
}

impl<'a> Results<'a> {
    pub fn new(grid: &'a Grid, store: &'a Store) -> Self {
        let row = |place: &'a GridRow| Some(Row { place, outcome: store.get(&place.point)? });
        let rows: Vec<Row> = grid.rows.iter().filter_map(row).collect();
        Self { axes: &grid.axes, pending: grid.rows.len() - rows.len(), rows }
    }

    pub fn count(&self, status: Status) -> usize {
        self.rows.iter().filter(|row| row.outcome.status == status).count()
    }

    /// The warning that some rows are not from this version, if that is so.
    pub fn other_versions(&self) -> Option<Diagnostic> {
        let others = || self.rows.iter().map(|row| row.outcome).filter(|outcome| !outcome.is_current());
        let versions: BTreeSet<&str> = others().map(|outcome| outcome.analysis_version.as_str()).collect();
        let (versions, points): (String, String) =
            (Vec::from_iter(versions).join(" and "), count(others().count(), "point"));
        let message: String =
            format!("faultlens {versions} computed {points}, and {ANALYSIS_VERSION} may give other results");
        let warning = Diagnostic::new(OTHER_VERSION, message);
        others().next().map(|_| warning.help("run the sweep without --merge to compute them again"))
    }

    /// Whether any row has this figure.
    pub fn has(&self, column: &str) -> bool {
        self.rows.iter().any(|row| row.outcome.figures.contains_key(column))
    }

    /// The columns for the probabilities of chosen nets.
    pub fn net_columns(&self) -> Vec<String> {
        self.rows
            .first()
            .into_iter()
            .flat_map(|row| &row.place.point.settings.nets)
            .map(|net| net_column(net))
            .collect()
    }

    /// Writes the tables and the plots, and returns the names of the files.
    pub fn write_all(&self, folder: &Path, layout: &Layout) -> Result<Vec<&'static str>> {
        self.write_csv_file(folder)?;
        output::write_file(&folder.join("results.json"), |out| Ok(serde_json::to_writer(out, &self.json())?))?;
        output::write_file(&folder.join("results.md"), |out| {
            Table::new(self, layout).write_markdown(out)?;
            self.other_versions()
                .iter()
                .try_for_each(|warning| writeln!(out, "\nNote: {}.", printable(&warning.message)))
        })?;
        let mut written: Vec<&str> = vec!["results.csv", "results.json", "results.md"];
        for (name, picture) in [("bounds.svg", plot::bounds(self)), ("time.svg", plot::time(self))] {
            if let Some(picture) = picture {
                output::write_file(&folder.join(name), |out| out.write_all(picture.as_bytes()))?;
                written.push(name);
            } else {
                // One from an earlier run would pass for this run's. Mostly there is none.
                let _ = std::fs::remove_file(folder.join(name));
            }
        }
        Ok(written)
    }

    pub fn write_csv_file(&self, folder: &Path) -> Result<()> {
        output::write_file(&folder.join("results.csv"), |out| self.write_csv(out))
    }

    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let further =
            COLUMNS.iter().map(|(name, _)| *name).filter(|name| !FIXED_COLUMNS.contains(name) && self.has(name));
        let columns: Vec<String> = (["circuit"].into_iter().chain(self.axes.iter().map(|axis| axis.name)))
            .chain(FIXED_COLUMNS)
            .chain(["status"])
            .chain(further)
            .map(str::to_owned)
            .chain(self.net_columns())
            .chain(self.other_versions().map(|_| "analysis_version".to_owned()))
            .chain(["message".to_owned()])
            .collect();
        let mut table = Csv::new(out, &columns)?;
        for row in &self.rows {
            let fields: Map<String, Value> = self.fields(row);
            table.record(columns.iter().map(|column| fields.get(column).map(label).unwrap_or_default()))?;
        }
        table.finish()
    }

    pub fn json(&self) -> Value {
        let point = |row: &Row| -> Map<String, Value> {
            let Outcome { frames, timings, assumptions, .. } = row.outcome;
            let mut fields: Map<String, Value> = self.fields(row);
            let lists: [(&str, Value); 3] =
                [("frames", json!(frames)), ("timings", json!(timings)), ("assumptions", json!(assumptions))];
            fields.extend(lists.map(|(name, list)| (name.to_owned(), list)));
            fields
        };
        json!({
            "schema": SCHEMA,
            "version": FORMAT_VERSION,
            "analysis_version": ANALYSIS_VERSION,
            "axes": self.axes.iter().map(|axis| axis.name).collect::<Vec<&str>>(),
            "pending": self.pending,
            "points": self.rows.iter().map(point).collect::<Vec<Map<String, Value>>>(),
        })
    }

    fn fields(&self, row: &Row) -> Map<String, Value> {
        let own: [(&str, Value); 4] = [
            ("analysis_version", json!(row.outcome.analysis_version)),
            ("circuit", json!(row.place.circuit)),
            ("status", json!(row.outcome.status)),
            ("message", json!(row.outcome.message)),
        ];
        let axes = self.axes.iter().map(|axis| axis.name).zip(row.place.values.iter().cloned());
        own.into_iter()
            .chain(axes)
            .map(|(name, value)| (name.to_owned(), value))
            .chain(row.outcome.figures.clone())
            .collect()
    }

    /// The labels of the row's values on the axes that `is_wanted` picks.
    pub fn labels(&self, row: &Row, is_wanted: impl Fn(&Axis) -> bool) -> Vec<String> {
        self.axes
            .iter()
            .zip(&row.place.values)
            .filter(|(axis, _)| is_wanted(axis))
            .map(|(_, value)| label(value))
            .collect()
    }

    /// The same as one phrase, with the axis named where its value does not speak for itself.
    pub fn phrase(&self, row: &Row, is_wanted: impl Fn(&Axis) -> bool) -> String {
        let part = |(axis, value): (&Axis, &Value)| match (axis.name, label(value)) {
            ("harden" | "order" | "method" | "states" | "state", label) => label,
            ("without", _) => techniques(value),
            (name, label) => format!("{name} {label}"),
        };
        let parts: Vec<String> =
            self.axes.iter().zip(&row.place.values).filter(|(axis, _)| is_wanted(axis)).map(part).collect();
        parts.join(", ")
    }
}

/// A value of the axis `without`, said the shorter way.
fn techniques(without: &Value) -> String {
    let is_off = |technique: &Value| without.as_array().is_some_and(|list| list.contains(technique));
    let (off, on): (Vec<Value>, Vec<Value>) =
        Technique::ALL.into_iter().map(|technique| json!(technique)).partition(is_off);
    match (off.len(), on.len()) {
        (0, _) => "all techniques".to_owned(),
        (_, 0) => "no technique".to_owned(),
        _ if on.len() < off.len() => format!("only {}", label(&on.into())),
        _ => format!("without {}", label(without)),
    }
}

/// `items` by their keys, in the order in which the keys first appear.
pub fn group_by<T, K: Clone + Eq + std::hash::Hash>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<(K, Vec<T>)> {
    let mut index: std::collections::HashMap<K, usize> = std::collections::HashMap::new();
    let mut groups: Vec<(K, Vec<T>)> = Vec::new();
    for item in items {
        let at: usize = *index.entry(key(&item)).or_insert_with_key(|key| {
            groups.push((key.clone(), Vec::new()));
            groups.len() - 1
        });
        groups[at].1.push(item);
    }
    groups
}
