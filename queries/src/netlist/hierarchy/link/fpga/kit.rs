//! Makes cells from expressions in Liberty's notation.

use crate::netlist::library::builtin_expression;
use crate::netlist::{CellOutput, CellPin, CellType, PinRole, Storage, Trigger};
use crate::pattern::bus_of;

/// A cell that stores nothing. `inputs` are separated by spaces, and the bits of a bus come from the left.
pub(super) fn logic(name: &str, inputs: &str, outputs: &[(&str, &str)]) -> CellType {
    let inputs: Vec<&str> = inputs.split_whitespace().collect();
    let mut cell = CellType { name: name.to_owned(), ..CellType::default() };
    cell.pins.extend(inputs.iter().map(|pin| CellPin::new(pin, PinRole::Input)));
    for (pin, value) in outputs {
        cell.outputs.push(CellOutput { pin: cell.pins.len(), value: builtin_expression(value, &inputs), floats: None });
        cell.pins.push(CellPin::new(pin, PinRole::Output));
    }
    let mut first: usize = 0;
    for pins in cell.pins.chunk_by(|a, b| bus_of(&a.name) == bus_of(&b.name)) {
        cell.buses.extend(bus_of(&pins[0].name).map(|bus| (bus.into(), first..first + pins.len())));
        first += pins.len();
    }
    cell
}

/// The function whose truth table is `rows`, in which the first of `pins` changes fastest.
/// It does not read the pins that make no difference, which netlists leave open or tie to anything.
pub(super) fn table(rows: &[bool], pins: &[&str]) -> String {
    let Some((select, others)) = pins.split_last() else { return u8::from(rows[0]).to_string() };
    let (low, high): (&[bool], &[bool]) = rows.split_at(rows.len() / 2);
    if low == high {
        table(low, others)
    } else if low.iter().zip(high).all(|(low, high)| low != high) {
        format!("({select}^{})", table(low, others))
    } else {
        mux(select, &table(high, others), &table(low, others))
    }
}

pub(super) fn mux(select: &str, then: &str, otherwise: &str) -> String {
    match (then, otherwise) {
        ("0", _) => format!("(!{select}&{otherwise})"),
        ("1", _) => format!("({select}|{otherwise})"),
        (_, "0") => format!("({select}&{then})"),
        (_, "1") => format!("(!{select}|{then})"),
        _ => format!("({select}&{then}|!{select}&{otherwise})"),
    }
}

pub(super) fn inverted_if(is_inverted: bool, pin: &str) -> String {
    format!("{}{pin}", if is_inverted { "!" } else { "" })
}

/// A flip-flop or a latch whose output is `Q`.
pub(super) struct Register {
    pub(super) trigger: Trigger,
    pub(super) clock: String,
    pub(super) data: String,
    /// When it is forced at once, and to what.
    pub(super) forced: Option<(String, &'static str)>,
}

impl Register {
    /// `inputs` are separated by spaces.
    pub(super) fn cell(self, name: &str, inputs: &str) -> CellType {
        let inputs: Vec<&str> = inputs.split_whitespace().collect();
        let compile = |text: &str| builtin_expression(text, &inputs);
        let mut storage = Storage::new(self.trigger, compile(&self.clock), compile(&self.data));
        if let Some((when, value)) = self.forced {
            storage.clear = (value != "1").then(|| compile(&format!("{when}&!{value}")));
            storage.preset = (value != "0").then(|| compile(&format!("{when}&{value}")));
        }
        CellType::storing(name, &inputs, storage)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::netlist::{Bitwise, Expression};

    #[test]
    fn every_table_of_three_pins_is_computed_from_just_the_pins_that_matter() {
        for bits in 0..256 {
            let rows: Vec<bool> = (0..8).map(|row| bits >> row & 1 == 1).collect();
            let value: Expression = builtin_expression(&table(&rows, &["A", "B", "C"]), &["A", "B", "C"]);
            let pins: Vec<usize> = value.pins().collect();
            let at =
                |row: usize| value.function.apply(&mut Bitwise::<bool>::default(), |pin| row >> pins[pin] & 1 == 1);
            assert_eq!(Vec::from_iter((0..8).map(at)), rows);
            assert!(pins.iter().all(|pin| (0..8).any(|row| rows[row] != rows[row ^ 1 << pin])), "{bits}");
        }
    }
}
