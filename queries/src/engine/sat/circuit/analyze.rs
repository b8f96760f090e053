//! Turns a conflict into a learnt clause, or into the assumptions that caused it.

use super::{CircuitSolver, Conflict, Reason};
use crate::engine::aig::Lit;

/// How deep the search for a literal's redundancy goes.
const MAX_MINIMIZE_DEPTH: u32 = 24;

#[derive(Default)]
pub(super) struct Scratch {
    learnt: Vec<Lit>,
    causes: Vec<Lit>,
    seen: Vec<usize>,
    levels: Vec<u32>,
}

impl CircuitSolver {
    /// Learns the clause of the first unique implication point, and jumps back to where it applies.
    pub(super) fn learn_from(&mut self, conflict: Conflict) {
        if self.levels.is_empty() {
            self.is_contradictory = true;
            return;
        }
        let mut scratch: Scratch = std::mem::take(&mut self.scratch);
        self.resolve(conflict, &mut scratch);
        let Scratch { learnt, seen, levels, .. } = &mut scratch;
        let level_set: u64 = learnt.iter().fold(0, |set, lit| set | 1 << (self.variables[lit.node()].level % 64));
        let asserted: Lit = learnt[0];
        learnt.retain(|&lit| lit == asserted || !self.follows_from_seen(lit.node(), level_set, 0, seen));
        for node in seen.drain(..) {
            self.variables[node].is_seen = false;
        }
        self.active.decay();

        let level_of = |lit: Lit| self.variables[lit.node()].level;
        let Some(second) = (1..learnt.len()).max_by_key(|&index| level_of(learnt[index])) else {
            self.backtrack(0);
            self.assign(asserted, Reason::Decision);
            self.scratch = scratch;
            return;
        };
        learnt.swap(1, second);
        levels.clear();
        levels.extend(learnt.iter().map(|&lit| level_of(lit)));
        levels.sort_unstable();
        levels.dedup();
        self.backtrack(level_of(learnt[1]) as usize);
        let clause = self.clauses.add(learnt, Some(levels.len() as u32));
        self.assign(asserted, Reason::Clause(clause));
        self.scratch = scratch;
    }

    fn resolve(&mut self, conflict: Conflict, scratch: &mut Scratch) {
        let Scratch { learnt, causes, seen, .. } = scratch;
        learnt.clear();
        learnt.push(Lit::FALSE);
        causes.clear();
        match conflict {
            Conflict::Gate(lits) => causes.extend(lits),
            Conflict::Clause(clause) => {
                self.clauses.mark_used(clause);
                causes.extend_from_slice(self.clauses.lits(clause));
            }
        }
        let (mut unresolved, mut position): (usize, usize) = (0, self.trail.len());
        loop {
            self.ticks += causes.len() as u64;
            for cause in causes.drain(..) {
                let variable = &mut self.variables[cause.node()];
                if variable.is_seen || variable.level == 0 {
                    continue;
                }
                variable.is_seen = true;
                seen.push(cause.node());
                self.active.bump(cause.node());
                if variable.level as usize == self.levels.len() {
                    unresolved += 1;
                } else {
                    learnt.push(cause);
                }
            }
            position = (self.trail[..position].iter().rposition(|lit| self.variables[lit.node()].is_seen))
                .expect("a conflict involves the current level");
            unresolved -= 1;
            if unresolved == 0 {
                learnt[0] = !self.trail[position];
                return;
            }
            self.push_causes(self.trail[position].node(), causes);
        }
    }

    /// The literals of the reason for `node`, perhaps with its own among them.
    #[inline(always)]
    fn push_causes(&mut self, node: usize, causes: &mut Vec<Lit>) {
        match self.variables[node].reason {
            Reason::Decision => {}
            Reason::Gate(a, b) => causes.extend([a, b]),
            Reason::Clause(clause) => {
                self.clauses.mark_used(clause);
                causes.extend_from_slice(self.clauses.lits(clause));
            }
        }
    }

    /// Whether the literals of the learnt clause already imply the value of `node`.
    fn follows_from_seen(&mut self, node: usize, level_set: u64, depth: u32, seen: &mut Vec<usize>) -> bool {
        let reason: Reason = self.variables[node].reason;
        let count: usize = match reason {
            Reason::Decision => return false,
            Reason::Gate(..) => 2,
            Reason::Clause(clause) => self.clauses.lits(clause).len(),
        };
        (0..count).all(|index| {
            let cause: usize = match reason {
                Reason::Gate(a, b) => [a, b][index].node(),
                Reason::Clause(clause) => self.clauses.lits(clause)[index].node(),
                Reason::Decision => node,
            };
            let variable = self.variables[cause];
            if cause == node || variable.is_seen || variable.level == 0 {
                return true;
            }
            let follows: bool = depth < MAX_MINIMIZE_DEPTH
                && level_set >> (variable.level % 64) & 1 == 1
                && self.follows_from_seen(cause, level_set, depth + 1, seen);
            if follows {
                self.variables[cause].is_seen = true;
                seen.push(cause);
            }
            follows
        })
    }

    /// Collects the assumptions that make `failed`, another of them, false.
    pub(super) fn find_core(&mut self, failed: Lit) {
        self.core.push(failed);
        let (mut causes, mut seen): (Vec<Lit>, Vec<usize>) = (vec![failed], Vec::new());
        while let Some(cause) = causes.pop() {
            let variable = &mut self.variables[cause.node()];
            if variable.is_seen || variable.level == 0 {
                continue;
            }
            variable.is_seen = true;
            seen.push(cause.node());
            match variable.reason {
                Reason::Decision => self.core.push(!cause),
                _ => self.push_causes(cause.node(), &mut causes),
            }
        }
        for node in seen {
            self.variables[node].is_seen = false;
        }
    }
}
