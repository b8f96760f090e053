//! Text that is redrawn in place, fitted to the window so that none of it scrolls away.

use std::borrow::Cow;
use std::io::{self, IsTerminal};

use anstyle::Reset;
use console::{Term, measure_text_width, strip_ansi_codes, truncate_str};

use crate::output;
use crate::output::error::Result;

/// Many terminals move what this clears to their history, so only the first frame uses it.
const CLEAR_WINDOW: &str = "\x1b[2J";
const GO_TO_TOP: &str = "\x1b[H";
const CLEAR_ROW: &str = "\x1b[2K";
const CLEAR_BELOW: &str = "\x1b[J";

/// The parts of one picture, from the top. What does not fit is dropped from just above the status.
#[derive(Clone)]
pub(super) struct Frame {
    pub(super) errors: String,
    /// On a short window its lines are cut and not wrapped.
    pub(super) summary: String,
    pub(super) warnings: String,
    pub(super) status: String,
}

#[derive(Default)]
pub(super) struct Terminal {
    /// With the rows and the columns that it was fitted to.
    shown: Option<(Frame, (u16, u16))>,
}

impl Terminal {
    /// `None` unless standard output is a terminal that can move its cursor.
    pub(super) fn open() -> Option<Self> {
        (io::stdout().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb")).then(Self::default)
    }

    pub(super) fn show(&mut self, frame: Frame) -> Result<()> {
        let size: (u16, u16) = Term::stdout().size();
        // The last row is the cursor's, and the progress bar's.
        let rows: Vec<String> = frame.fitted(usize::from(size.0).saturating_sub(1), usize::from(size.1).max(1));
        let is_first: bool = self.shown.replace((frame, size)).is_none();
        output::print(|out| {
            write!(out, "{}{GO_TO_TOP}", if is_first { CLEAR_WINDOW } else { "" })?;
            rows.iter().try_for_each(|row| writeln!(out, "{CLEAR_ROW}{row}"))?;
            write!(out, "{CLEAR_BELOW}")
        })
    }

    /// Draws the frame again if the window has another size now.
    pub(super) fn follow_size(&mut self) -> Result<()> {
        match self.shown.as_ref().filter(|(_, size)| *size != Term::stdout().size()) {
            Some((frame, _)) => self.show(frame.clone()),
            None => Ok(()),
        }
    }
}

impl Frame {
    fn fitted(&self, height: usize, width: usize) -> Vec<String> {
        let wrap = |text: &str| -> Vec<String> { text.lines().flat_map(|line| wrapped(line, width)).collect() };
        let mut status: Vec<String> = wrap(&self.status);
        status.truncate(height);
        let room: usize = height - status.len();
        let mut rows: Vec<String> = [&self.errors, &self.summary, &self.warnings].map(|part| wrap(part)).concat();
        if rows.len() > room {
            let summary: Vec<String> = self.summary.lines().map(|line| cut(line, width)).collect();
            rows = [wrap(&self.errors), summary, wrap(&self.warnings)].concat();
        }
        if rows.len() > room {
            let kept: usize = room.saturating_sub(1);
            let remark: String = format!("... and {} more lines, which need a taller window", rows.len() - kept);
            rows.truncate(kept);
            // A style may end in a row that is dropped.
            rows.extend((room > 0).then(|| format!("{Reset}{}", cut(&remark, width))));
        }
        [rows, status].concat()
    }
}

/// `line` broken between words. Further rows start under its last column, which two spaces or a bullet set off.
fn wrapped(line: &str, width: usize) -> Vec<String> {
    if measure_text_width(line) <= width {
        return vec![line.to_owned()];
    }
    let plain: Cow<str> = strip_ansi_codes(line);
    let gaps = ["  ", "  - "].map(|gap| plain.rfind(gap).map_or(0, |start| start + gap.len()));
    let last_column: usize = measure_text_width(&plain[..gaps[0].max(gaps[1])]);
    let indent: String = " ".repeat(if last_column <= width / 2 { last_column } else { 0 });
    let (mut rows, mut row): (Vec<String>, String) = Default::default();
    for word in line.split_inclusive(' ') {
        if measure_text_width(&row) + measure_text_width(word.trim_end()) > width && !row.trim().is_empty() {
            rows.push(std::mem::replace(&mut row, indent.clone()));
        }
        row += word;
    }
    rows.iter().chain([&row]).map(|row| cut(row.trim_end(), width)).collect()
}

fn cut(line: &str, width: usize) -> String {
    if measure_text_width(line) <= width { line.to_owned() } else { truncate_str(line, width, "…").into_owned() }
}
