//! What was read, for people.

use std::io::{self, Write};

use super::record::{LevelRecord, StatsRecord};
use crate::output::layout::write_assumptions;
use crate::output::text::{HEADING, count, name_list, paint, printable};

const LIST_WIDTH: usize = 70;
const SHOWN_CELLS: usize = 8;

pub(super) fn write(out: &mut dyn Write, record: &StatsRecord, details: bool) -> io::Result<()> {
    writeln!(out, "{}\n", paint(HEADING, printable(record.top)))?;
    for (label, value) in rows(record).into_iter().filter(|(_, value)| !value.is_empty()) {
        writeln!(out, "  {label:<14}{value}")?;
    }
    let mut cells: Vec<(&str, usize)> = record.cells.iter().map(|(&name, &count)| (name, count)).collect();
    cells.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    let hidden: usize = if details { 0 } else { cells.len().saturating_sub(SHOWN_CELLS) };
    if !cells.is_empty() {
        writeln!(out, "\n{}", paint(HEADING, "Cells"))?;
    }
    for (name, count) in &cells[..cells.len() - hidden] {
        writeln!(out, "  {count:>8}  {}", printable(name))?;
    }
    if hidden > 0 {
        writeln!(out, "  and {}; --details lists them", count(hidden, "more kind"))?;
    }
    write_assumptions(out, record.assumptions)
}

/// The lines of the summary. An empty value means that there is nothing to say.
fn rows(record: &StatsRecord) -> Vec<(&'static str, String)> {
    fn counted<S: AsRef<str>>(names: &[S]) -> String {
        if names.is_empty() { String::new() } else { format!("{}: {}", names.len(), name_list(names, LIST_WIDTH)) }
    }
    let or = |value: String, otherwise: &str| if value.is_empty() { otherwise.to_owned() } else { value };
    let levels = |inputs: &[LevelRecord<'_>], word: &str| {
        name_list(
            &inputs.iter().map(|input| format!("{} ({word} {})", input.name, input.level)).collect::<Vec<String>>(),
            LIST_WIDTH,
        )
    };
    let inputs: usize = record.components - record.gates - record.flip_flops - record.latches - record.modules;
    let kinds: Vec<String> = [
        (record.gates, "gate", "gates"),
        (record.flip_flops, "flip-flop", "flip-flops"),
        (record.latches, "latch", "latches"),
        (record.modules, "module", "modules"),
        (inputs, "input", "inputs"),
    ]
    .into_iter()
    .filter(|&(number, ..)| number > 0)
    .map(|(number, one, many)| format!("{number} {}", if number == 1 { one } else { many }))
    .collect();
    vec![
        ("inputs", or(counted(&record.input_names), "none")),
        ("outputs", or(counted(&record.output_names), "none")),
        (
            "components",
            if kinds.is_empty() { "none".to_owned() } else { format!("{}: {}", record.components, kinds.join(", ")) },
        ),
        ("depth", count(record.depth as usize, "gate")),
        ("area", record.area.map(|area| format!("{area:.2} in the library's unit")).unwrap_or_default()),
        (
            "clocks",
            or(name_list(&record.clocks, LIST_WIDTH), if record.flip_flops > 0 { "no clock input" } else { "none" }),
        ),
        ("resets", or(levels(&record.resets, "active at"), "none")),
        ("tied", levels(&record.ties, "at")),
        ("power", name_list(record.power, LIST_WIDTH)),
        ("black boxes", counted(&record.black_boxes)),
        (
            "clock network",
            if record.not_analysed.is_empty() {
                String::new()
            } else {
                format!("not analysed, {}", counted(record.not_analysed))
            },
        ),
    ]
}
