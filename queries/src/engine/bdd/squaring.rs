//! Whether a small system can run for ever, by iterative squaring (Burch, Clarke, Long, McMillan and Dill).
//!
//! Each step doubles the length of the runs that a relation describes, so a counter of any width takes only as
//! many steps as it has bits.

use rustc_hash::FxHashMap;

use super::{Bdd, Manager, Stop, leaf_order};
use crate::budget::Budget;
use crate::engine::System;
use crate::engine::aig::{Lit, Node};
use crate::netlist::Algebra;

const NODE_CAP: usize = 1 << 20;

/// Whether some run of `system` makes `lit` 1 in every step from some step on. `None` if the diagrams grow too large,
/// or the budget is spent.
pub(crate) fn can_hold_for_ever(system: &System, lit: Lit, budget: &Budget) -> Option<bool> {
    Squaring::new(system, lit, budget).decide(system, lit).ok()
}

/// A latch has three variables in a row: before, between and after two stretches of a run.
struct Squaring {
    manager: Manager,
    /// For each leaf that matters, its first variable.
    variables: FxHashMap<usize, usize>,
    states: Vec<usize>,
}

impl Squaring {
    fn new(system: &System, lit: Lit, budget: &Budget) -> Self {
        let mut aig = system.aig.clone();
        let mut roots: Vec<Lit> = vec![lit, system.constraint];
        roots.extend(system.latches.iter().map(|latch| aig.xor(latch.next, latch.state)));
        roots.extend(system.latches.iter().map(|latch| latch.state));
        let variables: FxHashMap<usize, usize> = leaf_order(&aig, &roots).into_iter().zip((0..).step_by(3)).collect();
        // Without sifting, the three stay side by side.
        let mut manager = Manager::new(3 * variables.len(), usize::MAX, NODE_CAP);
        manager.allow(budget, u64::MAX);
        let states: Vec<usize> = system.latches.iter().map(|latch| variables[&latch.state.node()]).collect();
        Self { manager, variables, states }
    }

    fn decide(&mut self, system: &System, lit: Lit) -> Result<bool, Stop> {
        let (any_step, mut runs): (Bdd, Bdd) = self.steps(system, lit)?;
        // A run with more steps than there are states repeats one.
        for _ in 0..self.states.len() {
            let longer: Bdd = self.compose(runs, runs)?;
            self.manager.collect(&[any_step, runs, longer]);
            if std::mem::replace(&mut runs, longer) == longer {
                break;
            }
        }
        let starts = system.latches.iter().zip(&self.states);
        let mut reached: Bdd =
            self.manager.cube(starts.filter_map(|(latch, &state)| Some((state + 1, latch.init.value()?))))?;
        // `ways` has the runs of up to some length, which doubles.
        let mut ways: Bdd = any_step;
        while self.compose(reached, runs)? == Bdd::FALSE {
            let onward: Bdd = self.compose(reached, ways)?;
            let more: Bdd = self.manager.or(reached, onward)?;
            if runs == Bdd::FALSE || std::mem::replace(&mut reached, more) == more {
                return Ok(false);
            }
            let doubled: Bdd = self.compose(ways, ways)?;
            ways = self.manager.or(ways, doubled)?;
            self.manager.collect(&[runs, reached, ways]);
        }
        Ok(true)
    }

    /// The relation of one step, and that of one in which `lit` is 1.
    fn steps(&mut self, system: &System, lit: Lit) -> Result<(Bdd, Bdd), Stop> {
        let manager: &mut Manager = &mut self.manager;
        let is_needed: Vec<bool> =
            system.aig.cone(system.latches.iter().map(|latch| latch.next).chain([lit, system.constraint]));
        let mut values: Vec<Bdd> = vec![Bdd::FALSE; is_needed.len()];
        for (index, &node) in system.aig.nodes().iter().enumerate().skip(1).filter(|&(index, _)| is_needed[index]) {
            values[index] = if node == Node::Leaf {
                manager.variable(self.variables[&index])?
            } else {
                manager.gate(node, &values)?
            };
        }
        let of = |lit: Lit| values[lit.node()] ^ lit.is_inverted();
        let mut step: Bdd = of(system.constraint);
        for (latch, &state) in system.latches.iter().zip(&self.states) {
            let next: Bdd = manager.variable(state + 1)?;
            let agrees: Bdd = manager.xor(next, !of(latch.next))?;
            step = manager.and(step, agrees)?;
        }
        let inputs = system.inputs.iter().filter_map(|input| Some((*self.variables.get(&input.node())?, true)));
        let inputs: Bdd = manager.cube(inputs)?;
        Ok((manager.and_exists(step, Bdd::TRUE, inputs)?, manager.and_exists(step, of(lit), inputs)?))
    }

    /// The relation of a stretch of `first` and then one of `second`.
    fn compose(&mut self, first: Bdd, second: Bdd) -> Result<Bdd, Stop> {
        let later: Bdd = self.renamed(second, &|level| level + 1, &mut FxHashMap::default())?;
        let between: Bdd = self.manager.cube(self.states.iter().map(|&state| (state + 1, true)))?;
        let both: Bdd = self.manager.and_exists(first, later, between)?;
        self.renamed(both, &|level| level - level % 3 / 2, &mut FxHashMap::default())
    }

    /// `new` must keep the order of the levels that `function` has.
    fn renamed(
        &mut self,
        function: Bdd,
        new: &dyn Fn(u32) -> u32,
        known: &mut FxHashMap<Bdd, Bdd>,
    ) -> Result<Bdd, Stop> {
        if function.is_constant() {
            return Ok(function);
        }
        if let Some(&result) = known.get(&function) {
            return Ok(result);
        }
        self.manager.spend(1)?;
        let level: u32 = self.manager.level(function);
        let (low, high) = self.manager.branches(function, level);
        let (low, high) = (self.renamed(low, new, known)?, self.renamed(high, new, known)?);
        let result: Bdd = self.manager.node(new(level), low, high)?;
        known.insert(function, result);
        Ok(result)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Latch;
    use crate::engine::aig::Aig;
    use crate::netlist::Init;

    /// A counter that an input may pause, or not, and whether all its bits are 1.
    fn counter(bits: usize, can_pause: bool) -> (System, Lit) {
        let mut aig = Aig::default();
        let input = aig.leaf();
        let mut carry = if can_pause { input } else { Lit::TRUE };
        let mut latches = Vec::new();
        for _ in 0..bits {
            let state = aig.leaf();
            latches.push(Latch { state, next: aig.xor(state, carry), init: Init::Zero });
            carry = aig.and(carry, state);
        }
        let is_full = aig.all(latches.iter().map(|latch| latch.state));
        (System { aig, inputs: vec![input], latches, constraint: Lit::TRUE }, is_full)
    }

    #[test]
    fn a_wide_counter_fills_up_unless_it_can_pause() {
        for can_pause in [false, true] {
            let (system, is_full) = counter(40, can_pause);
            assert_eq!(can_hold_for_ever(&system, !is_full, &Budget::unlimited()), Some(can_pause));
            assert_eq!(can_hold_for_ever(&system, is_full, &Budget::unlimited()), Some(can_pause));
        }
    }

    #[test]
    fn a_loop_counts_only_if_it_is_reachable() {
        for (init, holds) in [(Init::Zero, false), (Init::One, true), (Init::Any, true)] {
            let mut aig = Aig::default();
            let state = aig.leaf();
            let latches = vec![Latch { state, next: state, init }];
            let system = System { aig, inputs: Vec::new(), latches, constraint: Lit::TRUE };
            assert_eq!(can_hold_for_ever(&system, state, &Budget::unlimited()), Some(holds));
        }
    }
}
