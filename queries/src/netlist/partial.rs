//! Functions of which only some pins are known, and functions given as tables.

use smallvec::SmallVec;

use super::function::COLUMNS;
use super::{Algebra, Bitwise, Formula, Function, Term};

/// Kleene's logic, in which `None` is a value that may be either.
pub(crate) struct Ternary;

impl Algebra for Ternary {
    type Value = Option<bool>;

    fn constant(&mut self, value: bool) -> Option<bool> {
        Some(value)
    }

    fn not(&mut self, a: Option<bool>) -> Option<bool> {
        a.map(|a| !a)
    }

    fn and(&mut self, a: Option<bool>, b: Option<bool>) -> Option<bool> {
        if a == Some(false) || b == Some(false) { Some(false) } else { a.and(b) }
    }

    fn xor(&mut self, a: Option<bool>, b: Option<bool>) -> Option<bool> {
        Some(a? ^ b?)
    }
}

impl Function {
    /// The function whose value is `table[row]` when pin `i` has bit `i` of `row`.
    pub(super) fn from_table(table: &[bool]) -> Self {
        fn split(formula: &mut Formula, pins: &[Term], table: &[bool]) -> Term {
            let Some((&last, pins)) = pins.split_last() else { return formula.constant(table[0]) };
            let (low, high) = table.split_at(table.len() / 2);
            let otherwise: Term = split(formula, pins, low);
            if low == high {
                return otherwise;
            }
            let then: Term = split(formula, pins, high);
            formula.mux(last, then, otherwise)
        }
        Self::build(table.len().ilog2() as usize, |formula, pins| split(formula, pins, table))
    }

    /// Its value, if the known pins decide it. Exact for up to six unknown pins, and cautious beyond.
    pub(super) fn decided_by(&self, pins: &[Option<bool>]) -> Option<bool> {
        if !pins.is_empty() && pins.iter().all(Option::is_none) {
            return None;
        }
        match self.residue(pins) {
            Some(0) => Some(false),
            Some(u64::MAX) => Some(true),
            Some(_) => None,
            None => self.apply(&mut Ternary, |pin| pins[pin]),
        }
    }

    /// The unknown pins that it may still depend on.
    pub(super) fn support(&self, pins: &[Option<bool>]) -> SmallVec<[usize; 8]> {
        let table: Option<u64> = self.residue(pins);
        let matters =
            |column: usize| table.is_none_or(|table| (table >> (1 << column) ^ table) & !COLUMNS[column] != 0);
        let unknown = (0..pins.len()).filter(|&pin| pins[pin].is_none());
        unknown.enumerate().filter(|&(column, _)| matters(column)).map(|(_, pin)| pin).collect()
    }

    /// Its truth table over the unknown pins, if there are at most six.
    fn residue(&self, pins: &[Option<bool>]) -> Option<u64> {
        let mut columns = COLUMNS.iter().copied();
        let words: Option<SmallVec<[u64; 8]>> = pins
            .iter()
            .map(|pin| pin.map(|value| u64::from(value).wrapping_neg()).or_else(|| columns.next()))
            .collect();
        words.map(|words| self.apply(&mut Bitwise::<u64>::default(), |pin| words[pin]))
    }
}
