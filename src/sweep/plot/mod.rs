//! SVG plots of the results, as small panels side by side, so that no two series need telling apart by colour.

mod bounds;
mod canvas;
mod time;

pub use self::bounds::bounds;
pub use self::time::time;
use super::axes::Axis;
use super::results::{Results, Row};

/// A larger picture helps nobody, and the tables have the rest.
const MOST_PANELS: usize = 120;

/// The circuit, and its values on the axes that `is_wanted` picks.
fn title(results: &Results, row: &Row, is_wanted: impl Fn(&Axis) -> bool) -> String {
    match results.phrase(row, |axis| axis.values.len() > 1 && is_wanted(axis)) {
        phrase if phrase.is_empty() => row.place.circuit.clone(),
        phrase => format!("{}, {phrase}", row.place.circuit),
    }
}

/// Drops the panels that are too many, and says so in `heading`.
fn limit<T>(panels: &mut Vec<T>, heading: &str) -> String {
    let all: usize = panels.len();
    panels.truncate(MOST_PANELS);
    if all > MOST_PANELS { format!("{heading} (the first {MOST_PANELS} of {all} panels)") } else { heading.to_owned() }
}
