//! Detects asynchronous resets: inputs that, alone, force the clear or preset of a stored bit.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::circuit::{Circuit, WireDriver, known_operands};
use crate::netlist::{Expression, Instance, ModelSettings, Operand, WireId};

/// Wider gates are not searched, since that takes quadratic time.
const WIDEST_GATE: usize = 64;

pub(super) fn find(circuit: &mut Circuit<'_>, fixed: &[Option<bool>], options: &ModelSettings) {
    if options.free_resets {
        return;
    }
    let mut wanted: Vec<(WireId, bool)> = Vec::new();
    for (instance, storage) in circuit.storage() {
        for control in storage.controls() {
            forcing(instance, control, true, fixed, &mut wanted);
        }
    }
    let mut seen: FxHashSet<(WireId, bool)> = FxHashSet::default();
    // An input that resets something at either level is data.
    let mut levels: BTreeMap<WireId, Option<bool>> = BTreeMap::new();
    while let Some((wire, value)) = wanted.pop() {
        if !seen.insert((wire, value)) {
            continue;
        }
        if let Some((instance, expression)) = circuit.driver(wire) {
            forcing(instance, expression, value, fixed, &mut wanted);
        } else if circuit.source(wire) == WireDriver::Input {
            levels.entry(wire).and_modify(|level| *level = None).or_insert(Some(value));
        }
    }
    for (wire, level) in levels {
        if let Some(level) = level {
            circuit.sources[wire.index()] = WireDriver::Reset(level);
            circuit.resets.push((wire, level));
        }
    }
}

/// Adds each wire, with its value, that gives `expression` the value `result` whatever the other wires are.
fn forcing(
    instance: &Instance,
    expression: &Expression,
    result: bool,
    fixed: &[Option<bool>],
    found: &mut Vec<(WireId, bool)>,
) {
    let mut operands = known_operands(instance, expression, fixed);
    if operands.len() > WIDEST_GATE || expression.function.decided_by(&operands).is_some() {
        return;
    }
    for (position, &operand) in expression.reads.iter().enumerate() {
        if let (Operand::Pin(pin), None) = (operand, operands[position]) {
            for value in [false, true] {
                operands[position] = Some(value);
                if expression.function.decided_by(&operands) == Some(result) {
                    found.push((instance.wire(pin), value));
                }
            }
            operands[position] = None;
        }
    }
}
