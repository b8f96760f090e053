//! The work that a strategy may do in a round.

use crate::robustness::fault::Model;

const GROWTH_PER_ROUND: f64 = 1.6;
/// A strategy that finds nothing has its work halved at most this often. It still grows without bound.
const MAX_MISSES: u32 = 3;
const LEAST_UNIT: u64 = 25_000_000;
const UNIT_PER_NODE: u64 = 3_000;

pub struct Allowance {
    first: u64,
    /// For how many runs in a row it has found nothing.
    misses: u32,
}

impl Allowance {
    pub fn new(model: &Model, units: u64) -> Self {
        Self { first: units * LEAST_UNIT.max(UNIT_PER_NODE * model.machine.nodes.len() as u64), misses: 0 }
    }

    pub fn work(&self, round: u32) -> u64 {
        (self.first as f64 * GROWTH_PER_ROUND.powi(round.min(40) as i32)) as u64 >> self.misses
    }

    pub fn note(&mut self, has_found: bool) {
        self.misses = if has_found { 0 } else { (self.misses + 1).min(MAX_MISSES) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_strategy_that_never_finds_anything_still_gets_ever_more_work() {
        let mut allowance = Allowance { first: 1_000, misses: 0 };
        (0..10).for_each(|_| allowance.note(false));
        assert_eq!(allowance.work(0), 125);
        assert!(allowance.work(10) > 10 * allowance.first);
        allowance.note(true);
        assert_eq!(allowance.work(0), 1_000);
    }
}
