//! The bounds on robustness against the window.

use faultlens_queries::robustness::FrameBounds;

use super::canvas::{self, At, BLUE, Canvas, GREY, MARGIN, Text, VERMILION};
use super::{limit, title};
use crate::output::text::percent;
use crate::sweep::axes::AxisKind;
use crate::sweep::results::{Results, Row, group_by};

const PLOT_HEIGHT: f64 = 120.0;
const PANEL_HEIGHT: f64 = 190.0;
const LEFT_OF_PLOT: f64 = 42.0;
/// Longer curves have no marks.
const MOST_MARKS: usize = 24;

/// A panel for each question. Its longest window knows the bounds of all shorter ones.
pub fn bounds(results: &Results) -> Option<String> {
    let rows = results.rows.iter().filter(|row| !row.outcome.frames.is_empty());
    let name = |row: &&Row| title(results, row, |axis| axis.kind != AxisKind::Means && axis.name != "window");
    let mut panels: Vec<(String, Vec<&Row>)> = group_by(rows, name);
    let heading: String = limit(&mut panels, "Share of robust components against the window, in cycles");
    let first_circuit: &str = &panels.first()?.1[0].place.circuit;
    // A line of panels for each circuit, where that makes a reasonable line.
    let per_circuit: usize = panels.iter().filter(|(_, rows)| rows[0].place.circuit == first_circuit).count();
    let columns: usize = if (2..=6).contains(&per_circuit) { per_circuit } else { 4 };
    let width: f64 = panels.iter().map(|(name, _)| canvas::width(name) + 24.0).fold(230.0, f64::max);

    let mut canvas = Canvas::default();
    canvas.text((MARGIN, 28.0), Text::Heading, &heading);
    let legend: [(&str, bool, &str); 2] =
        [(VERMILION, false, "R_ub: not shown to be non-robust"), (BLUE, true, "R_lb: proved robust")];
    for (index, (colour, is_lower, meaning)) in legend.into_iter().enumerate() {
        let x: f64 = MARGIN + 270.0 * index as f64;
        canvas.line(&[(x, 48.0), (x + 32.0, 48.0)], colour, !is_lower);
        canvas.mark((x + 16.0, 48.0), colour, is_lower, meaning);
        canvas.text((x + 38.0, 52.0), Text::Left, meaning);
    }
    for (index, (name, rows)) in panels.iter().enumerate() {
        let corner: At = (MARGIN + width * (index % columns) as f64, 84.0 + PANEL_HEIGHT * (index / columns) as f64);
        canvas.text(corner, Text::Title, name);
        draw(&mut canvas, (corner.0 + LEFT_OF_PLOT, corner.1 + 16.0), width - LEFT_OF_PLOT - 28.0, &tightest(rows));
    }
    Some(canvas.finish(&heading))
}

/// All rows' bounds are sound, and a point that ran out of time has looser ones.
fn tightest(rows: &[&Row]) -> Vec<FrameBounds> {
    let mut frames: Vec<FrameBounds> = Vec::new();
    for (index, &bounds) in rows.iter().flat_map(|row| row.outcome.frames.iter().enumerate()) {
        match frames.get_mut(index) {
            Some(known) => (known.r_lb, known.r_ub) = (known.r_lb.max(bounds.r_lb), known.r_ub.min(bounds.r_ub)),
            None => frames.push(bounds),
        }
    }
    frames
}

fn draw(canvas: &mut Canvas, (left, top): At, width: f64, frames: &[FrameBounds]) {
    let last: usize = frames.len();
    let x = |frame: usize| left + width * (frame as f64 - 0.5) / last as f64;
    let y = |share: f64| top + PLOT_HEIGHT * (1.0 - share);
    for share in [0.0, 0.25, 0.5, 0.75, 1.0] {
        canvas.line(&[(left, y(share)), (left + width, y(share))], GREY, false);
        canvas.text((left - 5.0, y(share) + 4.0), Text::Right, &format!("{}%", share * 100.0));
    }
    let mut steps = (0..).flat_map(|power: u32| [1, 2, 5].map(|digit: usize| digit * 10usize.pow(power)));
    let step: usize = steps.find(|step| last / step <= 5).unwrap_or(1);
    for frame in (step..=last).step_by(step) {
        canvas.text((x(frame), y(0.0) + 19.0), Text::Centre, &frame.to_string());
    }
    let curve =
        |share: fn(&FrameBounds) -> f64| frames.iter().map(move |bounds| (x(bounds.frame as usize), y(share(bounds))));
    let (lower, upper): (Vec<At>, Vec<At>) =
        (curve(|bounds| bounds.r_lb).collect(), curve(|bounds| bounds.r_ub).collect());
    canvas.area(&upper.iter().chain(lower.iter().rev()).copied().collect::<Vec<At>>(), BLUE);
    canvas.line(&lower, BLUE, false);
    canvas.line(&upper, VERMILION, true);
    for ((bounds, low), high) in frames.iter().zip(lower).zip(upper).filter(|_| last <= MOST_MARKS) {
        let hint: String = format!("window {}: {} to {}", bounds.frame, percent(bounds.r_lb), percent(bounds.r_ub));
        canvas.mark(high, VERMILION, false, &hint);
        canvas.mark(low, BLUE, true, &hint);
    }
}
