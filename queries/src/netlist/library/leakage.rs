//! A cell's leakage power, in watts.

use super::View;
use super::cell::Scope;
use super::formula::{self, Tree};
use crate::netlist::{CellType, ConditionalLeakage, Operand};

/// A library gives each condition once for every supply pin, so equal conditions are summed.
pub(super) fn read(group: View<'_>, library: View<'_>, scope: &Scope<'_>, cell: &mut CellType) {
    let Some(unit) = library.get("leakage_power_unit").and_then(watts) else { return };
    let mut seen: Vec<(Option<usize>, Option<&str>)> = Vec::new();
    let mut unconditional: Option<f64> = None;
    let mut conditions: Vec<ConditionalLeakage> = Vec::new();
    for entry in group.groups("leakage_power") {
        let Some(value) = entry.number("value") else { continue };
        let index: Option<usize> = match entry.get("when").map(|text| condition(text, scope, cell)) {
            None => None,
            Some(None) => continue,
            Some(Some(new)) => {
                conditions.iter().position(|old| old.when == new.when && old.pins == new.pins).or_else(|| {
                    conditions.push(new);
                    Some(conditions.len() - 1)
                })
            }
        };
        let key: (Option<usize>, Option<&str>) = (index, entry.get("related_pg_pin"));
        if !seen.contains(&key) {
            seen.push(key);
            match index {
                Some(index) => conditions[index].watts += value * unit,
                None => *unconditional.get_or_insert(0.0) += value * unit,
            }
        }
    }
    let stated: Option<f64> = group.number("cell_leakage_power").or(library.number("default_cell_leakage_power"));
    cell.leakage = unconditional.or(stated.map(|value| value * unit));
    cell.conditional_leakage = conditions;
}

/// A condition on pins. A state variable is replaced by the output that shows it.
fn condition(text: &str, scope: &Scope<'_>, cell: &CellType) -> Option<ConditionalLeakage> {
    let shown = |variable: Operand| -> Option<Tree<usize>> {
        let output = cell.outputs.iter().find(|output| output.value.reads == [variable])?;
        let tree: Tree<usize> = Tree::Leaf(output.pin);
        Some(if output.value.function.decided_by(&[Some(true)])? { tree } else { tree.inverted() })
    };
    let mut pin = |name: &str| -> Result<Tree<usize>, String> {
        match scope.lookup(name, None)? {
            Operand::Pin(pin) => (!scope.pins.bits[pin].is_internal()).then_some(Tree::Leaf(pin)),
            Operand::State(bit) => shown(Operand::State(bit)).or(shown(Operand::Inverse(bit)).map(Tree::inverted)),
            Operand::Inverse(bit) => shown(Operand::Inverse(bit)).or(shown(Operand::State(bit)).map(Tree::inverted)),
        }
        .ok_or_else(String::new)
    };
    let (pins, when) = formula::parse(text).ok()?.substitute(&mut pin).ok()?.compile(|&pin| &cell.pins[pin].name);
    Some(ConditionalLeakage { pins: pins.iter().map(|&pin| cell.pins[pin].name.clone()).collect(), when, watts: 0.0 })
}

/// Reads a unit such as `10nW`.
fn watts(unit: &str) -> Option<f64> {
    const PREFIXES: [(char, f64); 5] = [('m', 1e-3), ('u', 1e-6), ('n', 1e-9), ('p', 1e-12), ('f', 1e-15)];
    let unit: &str = unit.strip_suffix(['W', 'w'])?;
    let (number, scale): (&str, f64) =
        PREFIXES.iter().find_map(|&(prefix, scale)| Some((unit.strip_suffix(prefix)?, scale))).unwrap_or((unit, 1.0));
    Some(number.trim().parse::<f64>().ok()? * scale)
}
