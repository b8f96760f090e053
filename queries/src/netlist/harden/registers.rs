//! What a storing cell does, read from its functions.

use std::sync::Arc;

use crate::netlist::{Bitwise, CellType, Expression, Operand, PinRole, Storage, Trigger};

/// More free pins than this are not searched through.
const MOST_PINS: usize = 10;

/// A cell that serves as a rising-edge D flip-flop once its other inputs are tied.
pub(super) struct PlainRegister {
    pub(super) cell: Arc<CellType>,
    pub(super) clock: usize,
    pub(super) data: usize,
    pub(super) output: usize,
    pub(super) inverts: bool,
    pub(super) ties: Vec<(usize, bool)>,
}

impl PlainRegister {
    pub(super) fn of(cell: &Arc<CellType>) -> Option<Self> {
        let [storage] = &cell.storage[..] else { return None };
        let (Operand::Pin(clock), true) = as_literal(&storage.clock)? else { return None };
        let (Operand::Pin(data), stores_data) = as_literal(&storage.data)? else { return None };
        let output: usize = showing_pins(cell).next()??;
        let is_extra = |&pin: &usize| cell.pins[pin].role == PinRole::Input && pin != clock && pin != data;
        let extra: Vec<usize> = (0..cell.pins.len()).filter(is_extra).collect();
        if storage.trigger != Trigger::Edge || extra.len() > MOST_PINS {
            return None;
        }
        let is_high =
            |levels: u32, pin: usize| extra.iter().position(|&one| one == pin).is_some_and(|at| levels >> at & 1 == 1);
        let is_at_rest = |&levels: &u32| {
            storage
                .controls()
                .all(|control| !value(control, |operand| matches!(operand, Operand::Pin(pin) if is_high(levels, pin))))
        };
        let levels: u32 = (0..1 << extra.len()).find(is_at_rest)?;
        Some(Self {
            cell: Arc::clone(cell),
            clock,
            data,
            output,
            inverts: stores_data != shows_true_state(cell, output),
            ties: extra.iter().map(|&pin| (pin, is_high(levels, pin))).collect(),
        })
    }
}

/// For each stored bit of `cell`, a pin that shows it, the right way up if one does.
pub(super) fn showing_pins(cell: &CellType) -> impl Iterator<Item = Option<usize>> {
    (0..cell.storage.len()).map(|bit| {
        let showing = cell.outputs.iter().filter(|output| {
            let shown: Option<Operand> = as_literal(&output.value).map(|(operand, _)| operand);
            output.floats.is_none() && [Some(Operand::State(bit)), Some(Operand::Inverse(bit))].contains(&shown)
        });
        showing.map(|output| output.pin).min_by_key(|&pin| !shows_true_state(cell, pin))
    })
}

fn shows_true_state(cell: &CellType, pin: usize) -> bool {
    let output = cell.outputs.iter().find(|output| output.pin == pin);
    output.is_some_and(|output| value(&output.value, |operand| matches!(operand, Operand::State(_))))
}

/// The sets of pins that can carry parities: with all other pins held, each next state is an exclusive or
/// of these pins and of stored bits, perhaps inverted. One more such cell then stores the parity of an odd
/// number of them.
pub(super) fn parity_pin_sets(cell: &CellType) -> Vec<Vec<usize>> {
    let is_control = |pin: &usize| {
        cell.storage
            .iter()
            .flat_map(|bit| bit.controls().chain([&bit.clock]))
            .flat_map(Expression::pins)
            .any(|one| one == *pin)
    };
    let mut free: Vec<usize> =
        cell.storage.iter().flat_map(|bit| bit.data.pins()).filter(|pin| !is_control(pin)).collect();
    free.sort_unstable();
    free.dedup();
    let subset =
        |mask: usize| free.iter().enumerate().filter(|(at, _)| mask >> at & 1 == 1).map(|(_, &pin)| pin).collect();
    let mut sets: Vec<Vec<usize>> = if free.len() <= MOST_PINS {
        (0..1 << free.len()).map(subset).collect()
    } else {
        vec![Vec::new(), free.clone()]
    };
    sets.retain(|pins| cell.storage.iter().all(|bit| is_affine(&bit.data, pins)));
    sets
}

/// Whether the parity of an even number of these cells can be stored too: they just store
/// `parity_pins`, and nothing in them inverts or sets.
pub(super) fn keeps_zero(cell: &CellType, parity_pins: &[usize]) -> bool {
    let copies_a_pin = |bit: &Storage| {
        bit.preset.is_none()
            && matches!(as_literal(&bit.data), Some((Operand::Pin(pin), true)) if parity_pins.contains(&pin))
    };
    cell.storage.iter().all(copies_a_pin) && showing_pins(cell).flatten().all(|pin| shows_true_state(cell, pin))
}

/// Whether the effect of flipping one of `pins`, or a stored bit, depends on none of them.
fn is_affine(expression: &Expression, pins: &[usize]) -> bool {
    let Some(table) = expression.function.truth_table() else { return false };
    let at = |row: usize| table[row / 64] >> (row % 64) & 1 == 1;
    let varies = |operand: &Operand| !matches!(operand, Operand::Pin(pin) if !pins.contains(pin));
    let bits: Vec<usize> =
        (0..expression.reads.len()).filter(|&at| varies(&expression.reads[at])).map(|at| 1 << at).collect();
    let all: usize = bits.iter().sum();
    (0..1 << expression.reads.len())
        .all(|row: usize| bits.iter().all(|bit| at(row) ^ at(row ^ bit) == at(row & !all) ^ at(row & !all | bit)))
}

/// The one operand that an expression follows, and the level of it at which the expression holds.
pub(super) fn as_literal(expression: &Expression) -> Option<(Operand, bool)> {
    let [operand] = expression.reads[..] else { return None };
    let (low, high): (bool, bool) = (value(expression, |_| false), value(expression, |_| true));
    (low != high).then_some((operand, high))
}

fn value(expression: &Expression, level: impl Fn(Operand) -> bool) -> bool {
    expression.function.apply(&mut Bitwise::<bool>::default(), |at| level(expression.reads[at]))
}
