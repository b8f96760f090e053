//! The results as a table for people: on the terminal, and in Markdown.

use std::io::{self, Write};

use faultlens_queries::syntax::{Diagnostic, nearest_name};
use serde::Deserialize;

use super::BAD_SWEEP;
use super::axes::Axis;
use super::figures::{COLUMNS, Unit, net_column};
use super::outcome::{Outcome, Status};
use super::results::{Results, Row, group_by};
use crate::output::layout::{Align, align_columns, write_rows};
use crate::output::text;

const USUAL_COLUMNS: &[&str] = &[
    "components",
    "area",
    "r_lb",
    "r_ub",
    "safe_lb",
    "non_robust",
    "failure_rate",
    "residual",
    "spfm_lb",
    "lfm_lb",
    "exact",
    "mean_output_p",
    "sinks",
    "sink_share",
    "max_primary",
    "sim_faults",
    "sim_residual",
    "sim_detected",
    "sim_latent",
];

/// The `table` field of a sweep file.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Layout {
    /// The figures to show; the main ones if empty.
    columns: Vec<String>,
    /// The axes whose values stand side by side, not below each other.
    across: Vec<String>,
}

impl Layout {
    pub fn check(&self, axes: &[Axis], nets: &[String]) -> Result<(), Diagnostic> {
        let figures = COLUMNS.iter().map(|(name, _)| (*name).to_owned()).chain(nets.iter().map(|net| net_column(net)));
        check_names("column", &self.columns, &figures.collect::<Vec<String>>())?;
        check_names("axis", &self.across, &axes.iter().map(|axis| axis.name.to_owned()).collect::<Vec<String>>())
    }
}

fn check_names(kind: &str, wanted: &[String], known: &[String]) -> Result<(), Diagnostic> {
    let Some(name) = wanted.iter().find(|name| !known.contains(name)) else { return Ok(()) };
    let problem = Diagnostic::new(BAD_SWEEP, format!("`table` names the {kind} `{name}`, which this sweep lacks"));
    Err(match nearest_name(name, known.iter().map(String::as_str)) {
        Some(nearest) => problem.help(format!("did you mean `{nearest}`?")),
        None => problem.help("add it to `axes`"),
    })
}

pub struct Table {
    /// The header first.
    lines: Vec<Vec<String>>,
    /// How many columns on the left say which point a line is. Figures follow, and the status ends the line.
    keys: usize,
    pending: usize,
}

impl Table {
    pub fn new(results: &Results, layout: &Layout) -> Self {
        let mut columns: Vec<String> = layout.columns.clone();
        if columns.is_empty() {
            columns.extend(USUAL_COLUMNS.iter().copied().filter(|name| results.has(name)).map(str::to_owned));
            columns.extend(results.net_columns().into_iter().chain(["seconds".to_owned()]));
        }
        let is_across = |axis: &Axis| layout.across.iter().any(|name| name == axis.name);
        let sides: Vec<String> =
            group_by(&results.rows, |row| results.phrase(row, is_across)).into_iter().map(|(side, _)| side).collect();
        let mut header: Vec<String> = vec!["circuit".to_owned()];
        header.extend(results.axes.iter().filter(|axis| !is_across(axis)).map(|axis| axis.name.to_owned()));
        let keys: usize = header.len();
        for (column, side) in columns.iter().flat_map(|column| sides.iter().map(move |side| (column, side))) {
            header.push(if side.is_empty() {
                column.clone()
            } else if columns.len() == 1 {
                side.clone()
            } else {
                format!("{column}, {side}")
            });
        }
        header.push("status".to_owned());

        let mut lines: Vec<Vec<String>> = vec![header];
        let key = |row: &&Row| [vec![row.place.circuit.clone()], results.labels(row, |axis| !is_across(axis))].concat();
        for (mut line, rows) in group_by(&results.rows, key) {
            let on_side =
                |side: &String| rows.iter().find(|row| results.phrase(row, is_across) == *side).map(|row| row.outcome);
            let outcomes: Vec<Option<&Outcome>> = sides.iter().map(on_side).collect();
            for column in &columns {
                line.extend(
                    outcomes.iter().map(|outcome| outcome.map(|outcome| cell(outcome, column)).unwrap_or_default()),
                );
            }
            line.push(rows.iter().map(|row| row.outcome.status).max().unwrap_or(Status::Ok).name().to_owned());
            lines.push(line);
        }
        Self { lines, keys, pending: results.pending }
    }

    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        write_rows(out, "", &self.padded(|field| text::printable(field).into_owned()))
    }

    pub fn write_markdown(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut lines: Vec<Vec<String>> = self.padded(markdown_text);
        let rule = |(at, field): (usize, &String)| {
            "-".repeat(field.chars().count() - 1) + if self.is_figure(at) { ":" } else { "-" }
        };
        lines.insert(1, lines[0].iter().enumerate().map(rule).collect());
        lines.iter().try_for_each(|line| writeln!(out, "| {} |", line.join(" | ")))?;
        if self.pending > 0 {
            writeln!(out, "\nNot yet run: {}.", text::count(self.pending, "point"))?;
        }
        Ok(())
    }

    fn is_figure(&self, column: usize) -> bool {
        (self.keys..self.lines[0].len() - 1).contains(&column)
    }

    fn padded(&self, escape: impl Fn(&str) -> String) -> Vec<Vec<String>> {
        let mut lines: Vec<Vec<String>> =
            self.lines.iter().map(|line| line.iter().map(|field| escape(field)).collect()).collect();
        align_columns(&mut lines, 3, |column| if self.is_figure(column) { Align::Right } else { Align::Left });
        lines
    }
}

fn cell(outcome: &Outcome, column: &str) -> String {
    let unit: Unit = COLUMNS.iter().find(|(name, _)| *name == column).map_or(Unit::Real, |(_, unit)| *unit);
    match (outcome.number(column), unit, outcome.status) {
        (None, ..) | (_, Unit::Seconds, Status::Failed | Status::Lost) => String::new(),
        (Some(figure), Unit::Seconds, Status::Ok) => seconds(figure),
        (Some(figure), Unit::Seconds, _) => format!("> {}", seconds(figure)),
        (Some(figure), Unit::Count, _) => figure.to_string(),
        (Some(figure), Unit::Share, _) => text::percent(figure),
        (Some(figure), Unit::Real, _) if column == "area" => format!("{figure:.2}"),
        (Some(figure), Unit::Real, _) => format!("{figure:.6}"),
    }
}

/// With two decimals, or as many more as show two digits.
pub fn seconds(seconds: f64) -> String {
    let decimals: usize = (2..6).find(|&decimals| seconds * 10f64.powi(decimals as i32) >= 10.0).unwrap_or(6);
    format!("{seconds:.decimals$}")
}

fn markdown_text(field: &str) -> String {
    let letters: Vec<char> = text::printable(field).chars().collect();
    let is_letter =
        |at: Option<usize>| at.and_then(|at| letters.get(at)).is_some_and(|letter| letter.is_alphanumeric());
    let mut escaped = String::new();
    for (at, &letter) in letters.iter().enumerate() {
        let is_inside_word: bool = is_letter(at.checked_sub(1)) && is_letter(Some(at + 1));
        if "\\|*`[]<&~$".contains(letter) || (letter == '_' && !is_inside_word) {
            escaped.push('\\');
        }
        escaped.push(letter);
    }
    escaped
}
