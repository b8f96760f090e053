//! Decides only what the assumptions and the required clauses need.
//!
//! A needed gate is justified when needed operands force its value. Once all are, the needed
//! leaves satisfy the question whatever the other leaves hold.

use super::{CircuitSolver, Value};
use crate::engine::aig::{Lit, Node};

#[derive(Default)]
pub(super) struct Justification {
    /// Assigned nodes whose value the answer rests on. The assumptions join before they are assigned.
    needed: Vec<u32>,
    progress: Progress,
    /// Per decision level, how long `needed` was and how far the work had come.
    levels: Vec<(usize, Progress)>,
    required_lits: Vec<Lit>,
    required_ends: Vec<usize>,
}

#[derive(Clone, Copy, Default)]
struct Progress {
    justified: usize,
    satisfied_clauses: usize,
}

pub(super) enum Decision {
    Try(Lit),
    Satisfied,
}

impl Justification {
    pub(super) fn open_level(&mut self) {
        self.levels.push((self.needed.len(), self.progress));
    }

    pub(super) fn require(&mut self, clause: &[Lit]) {
        self.required_lits.extend_from_slice(clause);
        self.required_ends.push(self.required_lits.len());
    }

    fn required_clause(&self, index: usize) -> Option<&[Lit]> {
        let start: usize = index.checked_sub(1).map_or(0, |previous| self.required_ends[previous]);
        Some(&self.required_lits[start..*self.required_ends.get(index)?])
    }
}

impl CircuitSolver {
    pub(super) fn start_justifying(&mut self, assumptions: &[Lit]) {
        self.drop_needs(0);
        self.justification.progress = Progress::default();
        for &lit in assumptions {
            self.need(lit);
        }
    }

    pub(super) fn undo_justifying(&mut self, level: usize) {
        let (needed, progress): (usize, Progress) = self.justification.levels[level];
        self.justification.levels.truncate(level);
        self.justification.progress = progress;
        self.drop_needs(needed);
    }

    /// The next decision that brings the needed gates closer to being justified.
    pub(super) fn justify(&mut self) -> Decision {
        loop {
            self.ticks += 1;
            let Progress { justified, satisfied_clauses } = self.justification.progress;
            if let Some(&node) = self.justification.needed.get(justified) {
                if let Some(decision) = self.justify_gate(node as usize) {
                    return Decision::Try(decision);
                }
                self.justification.progress.justified += 1;
            } else if let Some(clause) = self.justification.required_clause(satisfied_clauses) {
                let values: &[Value] = &self.values;
                let with_value = |value: Value| clause.iter().copied().filter(move |lit| values[lit.code()] == value);
                let Some(lit) = with_value(Value::True).next() else {
                    let open: Option<Lit> = with_value(Value::Open).max_by_key(|&lit| self.in_phase(lit.node()) == lit);
                    return Decision::Try(open.expect("propagation leaves no clause false"));
                };
                self.need(lit);
                self.justification.progress.satisfied_clauses += 1;
            } else {
                return Decision::Satisfied;
            }
        }
    }

    #[inline(always)]
    fn justify_gate(&mut self, node: usize) -> Option<Lit> {
        use Value::{False, Open, True};
        // Without required clauses, what holds at level 0 holds for all values of the leaves.
        if self.variables[node].level == 0 && self.justification.required_ends.is_empty() {
            return None;
        }
        match self.nodes[node] {
            Node::Leaf => {}
            Node::And(a, b) if self.value(Lit::of(node)) != True => match (self.value(a), self.value(b)) {
                (False, False) if self.variables[b.node()].is_needed => {}
                (False, _) => self.need(a),
                (_, False) => self.need(b),
                _ => return Some(if self.in_phase(a.node()) == a && self.in_phase(b.node()) != b { !b } else { !a }),
            },
            Node::Xor(a, _) if self.value(a) == Open => return Some(self.in_phase(a.node())),
            Node::And(a, b) | Node::Xor(a, b) => {
                self.need(a);
                self.need(b);
            }
        }
        None
    }

    #[inline(always)]
    fn need(&mut self, lit: Lit) {
        if !std::mem::replace(&mut self.variables[lit.node()].is_needed, true) {
            self.justification.needed.push(lit.node() as u32);
        }
    }

    fn drop_needs(&mut self, kept: usize) {
        for node in self.justification.needed.drain(kept..) {
            self.variables[node as usize].is_needed = false;
        }
    }
}
