//! A `statetable` group to latches and flip-flops, one for each of its nodes.

use super::View;
use super::pins::Pins;
use crate::netlist::{Conflict, Expression, Function, Operand, Storage, Trigger};

const MAX_INPUTS: usize = 10;

pub(super) fn nodes(table: View<'_>) -> impl Iterator<Item = &str> {
    table.arguments().nth(1).unwrap_or_default().split_whitespace()
}

/// The storage for each node. The first is the cell's stored bit number `first`.
pub(super) fn read(group: View<'_>, pins: &Pins<'_>, first: usize) -> Result<Vec<Storage>, String> {
    let pin =
        |name: &str| pins.by_name.get(name).copied().filter(|&pin| !pins.bits[pin].is_internal()).map(Operand::Pin);
    let inputs: Vec<Operand> = (group.name().split_whitespace().map(pin).collect::<Option<Vec<Operand>>>())
        .filter(|inputs| inputs.len() <= MAX_INPUTS)
        .ok_or("its state table has too many inputs, or one that is no pin")?;
    let node_count: usize = nodes(group).count();
    let rows: Vec<Row<'_>> = parse(group.get("table").unwrap_or_default(), inputs.len(), node_count)
        .ok_or("its state table cannot be read")?;
    (0..node_count)
        .map(|node| Table { rows: &rows, inputs: &inputs, node }.storage(Operand::State(first + node)))
        .collect::<Option<_>>()
        .ok_or_else(|| "its state table describes neither a latch nor a flip-flop".to_owned())
}

struct Row<'a> {
    inputs: Vec<&'a str>,
    current: Vec<&'a str>,
    next: Vec<&'a str>,
}

fn parse(text: &str, input_count: usize, node_count: usize) -> Option<Vec<Row<'_>>> {
    const SYMBOLS: [&str; 9] = ["L", "H", "-", "R", "F", "~R", "~F", "N", "X"];
    let is_gap = |c: char| c.is_whitespace() || c == '\\';
    let mut rows: Vec<Row<'_>> = Vec::new();
    for line in text.split(',').filter(|line| !line.trim_matches(is_gap).is_empty()) {
        // `L/H` makes two rows: one with the first of every such pair, and one with the second.
        for takes_first in [true, false] {
            let choose = |symbol| match str::split_once(symbol, '/') {
                Some((first, second)) => {
                    if takes_first {
                        first
                    } else {
                        second
                    }
                }
                None => symbol,
            };
            let fields: Vec<Vec<&str>> = line
                .split(':')
                .map(|field| field.split(is_gap).filter(|word| !word.is_empty()).map(choose).collect())
                .collect();
            let is_known: bool = fields.iter().flatten().all(|symbol| SYMBOLS.contains(symbol));
            let [inputs, current, next]: [Vec<&str>; 3] = fields.try_into().ok()?;
            let fits: bool = [inputs.len(), current.len(), next.len()] == [input_count, node_count, node_count];
            rows.push((is_known && fits).then_some(Row { inputs, current, next })?);
        }
    }
    (!rows.is_empty()).then_some(rows)
}

/// What a node does at steady inputs.
#[derive(Clone, Copy, PartialEq)]
enum Steady {
    Hold,
    Take(bool),
    Unknown,
}

struct Table<'a> {
    rows: &'a [Row<'a>],
    inputs: &'a [Operand],
    node: usize,
}

impl Table<'_> {
    fn storage(&self, state: Operand) -> Option<Storage> {
        let reads_others =
            |row: &Row<'_>| row.current.iter().enumerate().any(|(node, &symbol)| node != self.node && symbol != "-");
        if self.rows.iter().any(reads_others) {
            return None;
        }
        let steady: Vec<Steady> =
            (0..1 << self.inputs.len()).map(|levels| self.steady(levels)).collect::<Option<_>>()?;
        let when = |test: &dyn Fn(Steady) -> Option<bool>| {
            expression(self.inputs, steady.iter().map(|&row| test(row)).collect())
        };
        let control = |value: Option<bool>| {
            let is_active =
                |row: Steady| row == Steady::Unknown || value.is_some_and(|value| row == Steady::Take(value));
            steady.iter().any(|&row| is_active(row)).then(|| when(&|row| Some(is_active(row))))
        };
        let when_both: [Conflict; 2] = [Conflict::Unknown; 2];
        let mut edges = (self.rows.iter().flat_map(|row| row.inputs.iter().enumerate()))
            .filter_map(|(input, &symbol)| matches!(symbol, "R" | "F").then_some((input, symbol == "R")));
        let Some((clock, rises)) = edges.next() else {
            let clock: Expression = when(&|row| Some(row != Steady::Hold));
            let data: Expression = when(&|row| if let Steady::Take(value) = row { Some(value) } else { None });
            return Some(Storage {
                trigger: Trigger::Level,
                clock,
                data,
                clear: control(None),
                preset: control(None),
                when_both,
            });
        };
        if edges.any(|edge| edge != (clock, rises))
            || (0..steady.len()).any(|row| steady[row] != steady[row ^ 1 << clock])
        {
            return None;
        }
        let mut data: Vec<Option<bool>> = Vec::new();
        for current in [false, true] {
            for (levels, &row) in steady.iter().enumerate() {
                let is_edge: bool = row == Steady::Hold && (levels >> clock & 1 == 1) == rises;
                data.push(if is_edge { Some(self.next(levels, Some(clock), current)?) } else { None });
            }
        }
        Some(Storage {
            trigger: Trigger::Edge,
            clock: Expression::literal(self.inputs[clock], rises),
            data: expression(&[self.inputs, &[state]].concat(), data),
            clear: control(Some(false)),
            preset: control(Some(true)),
            when_both,
        })
    }

    /// `None` if the node would oscillate.
    fn steady(&self, levels: usize) -> Option<Steady> {
        match [false, true].map(|current| self.next(levels, None, current)) {
            [Some(true), Some(false)] => None,
            [Some(false), Some(true)] => Some(Steady::Hold),
            [Some(value), Some(_)] => Some(Steady::Take(value)),
            _ => Some(Steady::Unknown),
        }
    }

    /// The first matching row decides. Input `changed` has just come to its level.
    fn next(&self, levels: usize, changed: Option<usize>, current: bool) -> Option<bool> {
        let fits = |symbol: &str, level: bool, has_changed: bool| match symbol {
            "L" | "H" => level == (symbol == "H"),
            "R" | "F" => has_changed && level == (symbol == "R"),
            "~R" | "~F" => !(has_changed && level == (symbol == "~R")),
            _ => symbol == "-",
        };
        let row: &Row<'_> = self.rows.iter().find(|row| {
            let mut inputs = row.inputs.iter().enumerate();
            inputs.all(|(input, symbol)| fits(symbol, levels >> input & 1 == 1, changed == Some(input)))
                && fits(row.current[self.node], current, false)
                && row.next[self.node] != "-"
        })?;
        match row.next[self.node] {
            "N" => Some(current),
            symbol @ ("L" | "H") => Some(symbol == "H"),
            _ => None,
        }
    }
}

/// An expression that agrees with `table` where that has a value, and reads few of `operands`.
fn expression(operands: &[Operand], mut table: Vec<Option<bool>>) -> Expression {
    let mut reads: Vec<Operand> = operands.to_vec();
    for position in (0..reads.len()).rev() {
        let bit: usize = 1 << position;
        let pairs = || (0..table.len()).filter(|row| row & bit == 0).map(|row| (table[row], table[row | bit]));
        if pairs().all(|(low, high)| low.is_none() || high.is_none() || low == high) {
            table = pairs().map(|(low, high)| low.or(high)).collect();
            reads.remove(position);
        }
    }
    let table: Vec<bool> = table.into_iter().map(Option::unwrap_or_default).collect();
    Expression { reads, function: Function::from_table(&table) }
}
