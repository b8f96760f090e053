//! The time that each choice of techniques took.

use super::canvas::{self, At, BLUE, Canvas, MARGIN, Text, VERMILION};
use super::{limit, title};
use crate::sweep::axes::{Axis, AxisKind};
use crate::sweep::outcome::Status;
use crate::sweep::results::{Results, Row, group_by};
use crate::sweep::table::seconds;

const LONGEST_BAR: f64 = 200.0;
const LINE: f64 = 18.0;

struct Bar {
    label: String,
    seconds: f64,
    status: Status,
}

/// A panel for each question with a bar for each means, or without such axes one for each circuit.
/// Points that share their work make one bar, since the first of them pays for all.
pub fn time(results: &Results) -> Option<String> {
    let varies = |axis: &Axis, kind: AxisKind| axis.kind == kind && axis.values.len() > 1;
    let has_means: bool = results.axes.iter().any(|axis| varies(axis, AxisKind::Means));
    let is_cold: bool = results.rows.first()?.place.point.settings.cold_runs.is_some();
    let is_question = |axis: &Axis| varies(axis, AxisKind::Question) || (is_cold && varies(axis, AxisKind::Shared));
    let is_bar = |axis: &Axis| if has_means { varies(axis, AxisKind::Means) } else { is_question(axis) };
    let has_bars: bool = results.axes.iter().any(is_bar);
    let panel =
        |row: &&Row| if has_bars { title(results, row, |axis| has_means && is_question(axis)) } else { String::new() };
    let label = |row: &&Row| if has_bars { results.phrase(row, is_bar) } else { row.place.circuit.clone() };
    let bar = |(label, rows): (String, Vec<&Row>)| Bar {
        label,
        seconds: rows.iter().filter_map(|row| row.outcome.number("seconds")).sum(),
        status: rows.iter().map(|row| row.outcome.status).max().unwrap_or(Status::Ok),
    };
    let mut panels: Vec<(String, Vec<Bar>)> = group_by(&results.rows, panel)
        .into_iter()
        .map(|(name, rows)| (name, group_by(rows, label).into_iter().map(bar).collect()))
        .collect();
    let heading: String = limit(&mut panels, if has_means { "Seconds by technique" } else { "Seconds of analysis" });

    let bars = || panels.iter().flat_map(|(_, bars)| bars);
    let label_width: f64 = bars().map(|bar| canvas::width(&bar.label)).fold(0.0, f64::max);
    let note_width: f64 = bars().map(|bar| canvas::width(&note(bar))).fold(0.0, f64::max);
    let least_width: f64 = label_width + LONGEST_BAR + note_width + 40.0;
    let width: f64 = panels.iter().map(|(name, _)| canvas::width(name) + 24.0).fold(least_width, f64::max);
    let height: f64 = LINE * panels.iter().map(|(_, bars)| bars.len() + 2).max()? as f64;
    let columns: usize = ((1400.0 / width) as usize).max(1);

    let mut canvas = Canvas::default();
    canvas.text((MARGIN, 28.0), Text::Heading, &heading);
    let caveat: &str =
        if is_cold { "Each run starts cold." } else { "Points reuse earlier work; `cold: true` times them apart." };
    canvas.text((MARGIN, 50.0), Text::Left, &format!("Each panel has its own scale. {caveat}"));
    for (index, (name, bars)) in panels.iter().enumerate() {
        let (left, top): At = (MARGIN + width * (index % columns) as f64, 80.0 + height * (index / columns) as f64);
        let longest: f64 = bars.iter().map(|bar| bar.seconds).fold(f64::MIN_POSITIVE, f64::max);
        canvas.text((left, top), Text::Title, name);
        for (line, bar) in bars.iter().enumerate() {
            let (x, y): At = (left + label_width + 6.0, top + LINE * (line + 1) as f64);
            let length: f64 = (bar.seconds / longest * LONGEST_BAR).max(1.0);
            canvas.text((x - 6.0, y), Text::Right, &bar.label);
            canvas.bar((x, y - 11.0), (length, 13.0), if bar.status == Status::Ok { BLUE } else { VERMILION });
            canvas.text((x + length + 5.0, y), Text::Left, &note(bar));
        }
    }
    Some(canvas.finish(&heading))
}

fn note(bar: &Bar) -> String {
    match bar.status {
        Status::Ok => seconds(bar.seconds),
        Status::Timeout | Status::OutOfMemory => format!("{}, {}", seconds(bar.seconds), bar.status.name()),
        Status::Failed | Status::Lost => bar.status.name().to_owned(),
    }
}
