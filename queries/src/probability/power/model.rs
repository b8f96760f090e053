//! A cell type's leakage as a function of its pins.

use std::sync::Arc;

use crate::netlist::{Algebra, Bitwise, CellType, ConditionalLeakage, Formula, Function, Term};

/// The leakage is `base`, plus the watts of each term whose condition holds.
pub(super) struct Model {
    /// The pins that the conditions read. Each condition takes all of them.
    pub(super) pins: Vec<Arc<str>>,
    pub(super) base: f64,
    pub(super) terms: Vec<(Function, f64)>,
    /// The leakage for each value of the pins, unless there are too many.
    table: Vec<f64>,
}

impl Model {
    pub(super) fn of(cell: &CellType) -> Self {
        let groups: &[ConditionalLeakage] = &cell.conditional_leakage;
        let mut pins: Vec<Arc<str>> = groups.iter().flat_map(|group| &group.pins).cloned().collect();
        pins.sort_unstable();
        pins.dedup();
        let holds = |group: &ConditionalLeakage, formula: &mut Formula, terms: &[Term]| {
            group.when.apply(formula, |pin| terms[pins.partition_point(|name| *name < group.pins[pin])])
        };
        let mut terms: Vec<(Function, f64)> = groups
            .iter()
            .map(|group| (Function::build(pins.len(), |formula, terms| holds(group, formula, terms)), group.watts))
            .collect();
        let uncovered = Function::build(pins.len(), |formula, terms| {
            let none: Term = formula.constant(true);
            groups.iter().fold(none, |none, group| {
                let holds: Term = holds(group, formula, terms);
                let fails: Term = formula.not(holds);
                formula.and(none, fails)
            })
        });
        terms.push((uncovered, cell.leakage.unwrap_or(0.0)));

        let mut model = Self { pins, base: 0.0, terms, table: Vec::new() };
        if model.pins.len() <= Function::MAX_TABLE_ARITY {
            let rows = 0..1usize << model.pins.len();
            let holds =
                |when: &Function, row: usize| when.apply(&mut Bitwise::<bool>::default(), |pin| row >> pin & 1 == 1);
            model.table = rows.clone().map(|row| model.watts(|pin| row >> pin & 1 == 1)).collect();
            model.terms.retain(|(when, _)| rows.clone().any(|row| holds(when, row)));
            // Where exactly one condition always holds, only the excess over the least is uncertain.
            if rows.clone().all(|row| model.terms.iter().filter(|(when, _)| holds(when, row)).count() == 1) {
                model.base = model.table.iter().copied().fold(f64::INFINITY, f64::min);
                model.terms.iter_mut().for_each(|(_, watts)| *watts -= model.base);
            }
        }
        model.terms.retain(|&(_, watts)| watts != 0.0);
        model
    }

    /// The leakage, given the value of each of `pins`.
    #[inline]
    pub(super) fn watts(&self, value: impl Fn(usize) -> bool) -> f64 {
        if !self.table.is_empty() {
            return self.table[(0..self.pins.len()).map(|pin| usize::from(value(pin)) << pin).sum::<usize>()];
        }
        let holding = self.terms.iter().filter(|(when, _)| when.apply(&mut Bitwise::<bool>::default(), &value));
        holding.fold(self.base, |sum, (_, watts)| sum + watts)
    }
}
