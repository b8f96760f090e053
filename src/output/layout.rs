//! Tables, labelled lines and lists for people to read.

use std::io::{self, Write};

use super::text::{HEADING, paint, printable};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Align {
    Left,
    Right,
}

/// Writes indented columns, of which the first `left_columns` are set flush left. The cells may be names from a file.
pub fn write_table(
    out: &mut dyn Write,
    header: &[&str],
    left_columns: usize,
    rows: impl Iterator<Item = Vec<String>>,
) -> io::Result<()> {
    let header: Vec<String> = header.iter().map(|&title| title.to_owned()).collect();
    let escape = |row: Vec<String>| row.iter().map(|cell| printable(cell).into_owned()).collect();
    let mut rows: Vec<Vec<String>> = std::iter::once(header).chain(rows).map(escape).collect();
    align_columns(&mut rows, 0, |column| if column < left_columns { Align::Left } else { Align::Right });
    write_rows(out, "  ", &rows)
}

/// Writes rows that are aligned already, the first as a heading.
pub fn write_rows(out: &mut dyn Write, indent: &str, rows: &[Vec<String>]) -> io::Result<()> {
    for (index, row) in rows.iter().enumerate() {
        let line: String = format!("{indent}{}", row.join("  ")).trim_end().to_owned();
        writeln!(out, "{}", if index == 0 { paint(HEADING, line) } else { line })?;
    }
    Ok(())
}

/// Pads each cell to the width of its column.
pub fn align_columns(rows: &mut [Vec<String>], least_width: usize, align: impl Fn(usize) -> Align) {
    for column in 0..rows.first().map_or(0, Vec::len) {
        let width: usize = rows.iter().map(|row| row[column].chars().count()).fold(least_width, usize::max);
        rows.iter_mut().for_each(|row| row[column] = pad(&row[column], width, align(column)));
    }
}

/// Unlike a width in `format!`, this does not panic past 65,535 characters, which a name from a file can have.
pub fn pad(text: &str, width: usize, align: Align) -> String {
    let space: String = " ".repeat(width.saturating_sub(text.chars().count()));
    if align == Align::Left { format!("{text}{space}") } else { format!("{space}{text}") }
}

pub fn write_line(out: &mut dyn Write, label: &str, text: &str) -> io::Result<()> {
    writeln!(out, "{} {text}", paint(HEADING, format!("{label:<13}")))
}

pub fn write_assumptions(out: &mut dyn Write, assumptions: &[impl AsRef<str>]) -> io::Result<()> {
    if !assumptions.is_empty() {
        writeln!(out, "\n{}", paint(HEADING, "Assumed"))?;
    }
    assumptions.iter().try_for_each(|assumption| writeln!(out, "  - {}", printable(assumption.as_ref())))
}
