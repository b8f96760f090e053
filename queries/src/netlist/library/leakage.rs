//! A cell's leakage power, in watts.

use std::sync::Arc;

use super::View;
use super::cell::{PinNames, level_of};
use super::formula::{self, Tree};
use crate::netlist::{Algebra, CellType, ConditionalLeakage, Formula, Function, Operand, Primitive, Term};

/// What a cell draws from one supply.
struct Supply<'a> {
    pin: Option<&'a str>,
    /// Indices into the cell's conditions.
    conditions: Vec<usize>,
    /// In the states that none of those covers.
    otherwise: Option<f64>,
}

/// The leakage is the sum over the supplies, each of which has conditions and a default of its own.
pub(super) fn read(group: View<'_>, library: View<'_>, scope: &PinNames<'_>, cell: &mut CellType) {
    let Some(unit) = library.get("leakage_power_unit").and_then(watts) else { return };
    let (mut supplies, mut conditions): (Vec<Supply<'_>>, Vec<ConditionalLeakage>) = Default::default();
    for entry in group.groups("leakage_power") {
        let Some(value) = entry.number("value") else { continue };
        let pin: Option<&str> = entry.get("related_pg_pin");
        let supply: &mut Supply<'_> = match supplies.iter().position(|supply| supply.pin == pin) {
            Some(index) => &mut supplies[index],
            None => supplies.push_mut(Supply { pin, conditions: Vec::new(), otherwise: None }),
        };
        match entry.get("when").map(|text| condition(text, group, scope, cell)) {
            None => _ = supply.otherwise.get_or_insert(value * unit),
            Some(None) => {}
            Some(Some(new)) => {
                let known: Option<usize> =
                    conditions.iter().position(|old| old.when == new.when && old.pins == new.pins);
                let index: usize = known.unwrap_or(conditions.len());
                conditions.extend(known.is_none().then_some(new));
                if !supply.conditions.contains(&index) {
                    supply.conditions.push(index);
                    conditions[index].watts += value * unit;
                }
            }
        }
    }
    let stated: Option<f64> = group.number("cell_leakage_power").or(library.number("default_cell_leakage_power"));
    let unconditional: Option<f64> = supplies.iter().filter_map(|supply| supply.otherwise).reduce(|a, b| a + b);
    cell.leakage = unconditional.or(stated.map(|value| value * unit));
    let defaults: Vec<ConditionalLeakage> =
        supplies.iter().filter_map(|supply| default_beside(supply, &conditions)).collect();
    conditions.extend(defaults);
    cell.conditional_leakage = conditions;
}

/// The default of `supply` in the states that only the conditions of other supplies cover.
fn default_beside(supply: &Supply<'_>, conditions: &[ConditionalLeakage]) -> Option<ConditionalLeakage> {
    // One that names no supply, and has no conditions, is the default of the whole cell.
    (supply.pin.is_some() || !supply.conditions.is_empty()).then_some(())?;
    let watts: f64 = supply.otherwise.filter(|&watts| watts != 0.0 && supply.conditions.len() < conditions.len())?;
    let mut pins: Vec<Arc<str>> = conditions.iter().flat_map(|condition| &condition.pins).cloned().collect();
    pins.sort_unstable();
    pins.dedup();
    let when = Function::build(pins.len(), |formula: &mut Formula, terms: &[Term]| {
        let holds = |one: &ConditionalLeakage| {
            one.when.apply(formula, |pin| terms[pins.partition_point(|name| *name < one.pins[pin])])
        };
        let all: Vec<Term> = conditions.iter().map(holds).collect();
        let own: Vec<Term> = supply.conditions.iter().map(|&index| all[index]).collect();
        let (any, none_of_own): (Term, Term) =
            (Primitive::Or.apply(formula, &all), Primitive::Nor.apply(formula, &own));
        formula.and(any, none_of_own)
    });
    Some(ConditionalLeakage { pins, when, watts })
}

/// A condition on pins. A state variable is replaced by the output that shows it, and a supply by its level.
fn condition(text: &str, group: View<'_>, scope: &PinNames<'_>, cell: &CellType) -> Option<ConditionalLeakage> {
    let shown = |variable: Operand| -> Option<Tree<usize>> {
        let output = cell.outputs.iter().find(|output| output.value.reads == [variable])?;
        let tree: Tree<usize> = Tree::Leaf(output.pin);
        Some(if output.value.function.decided_by(&[Some(true)])? { tree } else { tree.inverted() })
    };
    let mut pin = |name: &str| -> Result<Tree<usize>, String> {
        if let Some(level) = group.groups("pg_pin").find(|supply| supply.name() == name).and_then(level_of) {
            return Ok(Tree::Constant(level));
        }
        match scope.lookup(name, [None; 2])? {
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
