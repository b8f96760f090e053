//! CSV in which text stays text.

use std::fmt::{Display, Write as _};
use std::io::{self, Write};

/// A table being written. Call [`Csv::finish`] to learn of write errors.
pub struct Csv<W: Write> {
    writer: csv::Writer<W>,
    field: String,
}

impl<W: Write> Csv<W> {
    pub fn new<H: Display>(out: W, header: impl IntoIterator<Item = H>) -> io::Result<Self> {
        let mut table = Self { writer: csv::Writer::from_writer(out), field: String::new() };
        table.record(header)?;
        Ok(table)
    }

    /// Writes a row of mixed types, as in `row(&[&name, &p])`.
    pub fn row(&mut self, fields: &[&dyn Display]) -> io::Result<()> {
        self.record(fields)
    }

    /// Writes a row. A field that a spreadsheet would run as a formula gets a `'` in front.
    pub fn record<F: Display>(&mut self, fields: impl IntoIterator<Item = F>) -> io::Result<()> {
        for field in fields {
            self.field.clear();
            write!(self.field, "{field}").map_err(io::Error::other)?;
            if is_formula(&self.field) {
                self.field.insert(0, '\'');
            }
            self.writer.write_field(&self.field).map_err(into_io)?;
        }
        self.writer.write_record(None::<&[u8]>).map_err(into_io)
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

/// The field for a value that may be missing.
pub fn or_blank(value: Option<impl Display>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

fn is_formula(field: &str) -> bool {
    field.trim_start().starts_with(['=', '+', '-', '@']) && !field.parse::<f64>().is_ok_and(f64::is_finite)
}

/// The crate's own conversion hides the kind, and with it a closed pipe.
fn into_io(error: csv::Error) -> io::Error {
    match error.kind() {
        csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), error),
        _ => io::Error::other(error),
    }
}
