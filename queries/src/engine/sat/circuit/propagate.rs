//! Follows the consequences of assignments through gates and clauses.

use super::clauses::Watch;
use super::{CircuitSolver, Conflict, Reason, Value, assign};
use crate::engine::aig::Lit;

/// Gates stay attached between questions only while their lists fit the processor's caches.
const KEPT_CLAUSE_ENTRIES: usize = 1 << 17;
const NODES_PER_POLL: usize = 1 << 15;

impl CircuitSolver {
    pub(super) fn propagate(&mut self) -> Option<Conflict> {
        while let Some(&lit) = self.trail.get(self.propagated) {
            self.propagated += 1;
            self.attach(lit.node());
            if let Err(conflict) = self.propagate_gates(!lit).and_then(|()| self.propagate_clauses(!lit)) {
                return Some(conflict);
            }
        }
        None
    }

    /// Attaches all that `roots` depend on, so that values also flow towards them. Only at level 0.
    pub(super) fn attach_cone(&mut self, roots: &[Lit]) {
        let mut cone: Vec<usize> = Vec::new();
        let mut pending: Vec<Lit> = roots.to_vec();
        while let Some(lit) = pending.pop() {
            if !std::mem::replace(&mut self.variables[lit.node()].is_in_cone, true) {
                cone.push(lit.node());
                pending.extend(self.nodes[lit.node()].operands());
            }
        }
        cone.sort_unstable();
        // Stopping early only weakens propagation, and the search is about to end anyway.
        for nodes in cone.chunks(NODES_PER_POLL) {
            nodes.iter().for_each(|&node| self.attach(node));
            if self.budget.is_spent() {
                break;
            }
        }
        self.propagated = 0;
    }

    /// Detaches the gates from `len` on. Unless that is a small change to a small circuit, it detaches
    /// all others too, so that one question does not pay for propagating through the logic of all
    /// earlier ones. Only at level 0.
    pub(super) fn detach_gates(&mut self, len: usize) {
        self.propagated = 0;
        if self.nodes.len() - len < len / 8 && self.gate_clauses.size() < KEPT_CLAUSE_ENTRIES {
            for node in (len..self.nodes.len()).filter(|&node| self.variables[node].is_attached) {
                self.nodes[node].operands().for_each(|operand| self.gate_clauses.remove_from(len, operand));
            }
            return;
        }
        self.gate_clauses.clear();
        // The list may name nodes that are gone.
        for node in self.attached.drain(..) {
            if let Some(variable) = self.variables.get_mut(node) {
                (variable.is_attached, variable.is_in_cone) = (false, false);
            }
        }
    }

    #[inline(always)]
    fn attach(&mut self, node: usize) {
        if !std::mem::replace(&mut self.variables[node].is_attached, true) {
            self.attached.push(node);
            self.gate_clauses.add(Lit::of(node), self.nodes[node]);
            self.ticks += 4;
        }
    }

    #[inline(always)]
    fn propagate_gates(&mut self, falsified: Lit) -> Result<(), Conflict> {
        let Self { gate_clauses, values, variables, trail, levels, ticks, .. } = self;
        let rests: &[[Lit; 2]] = gate_clauses.with(falsified);
        *ticks += 2 + rests.len() as u64 / 4;
        for &[a, b] in rests {
            let (a_is, b_is): (Value, Value) = (values[a.code()], values[b.code()]);
            match a_is as u8 + b_is as u8 {
                0 => return Err(Conflict::Gate([falsified, a, b])),
                1 => {
                    let (implied, other): (Lit, Lit) = if a_is == Value::Open { (a, b) } else { (b, a) };
                    assign(values, variables, trail, levels.len(), implied, Reason::Gate(falsified, other));
                }
                _ => {}
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn propagate_clauses(&mut self, falsified: Lit) -> Result<(), Conflict> {
        let Some(mut watches) = self.clauses.take_watches(falsified) else { return Ok(()) };
        let mut result: Result<(), Conflict> = Ok(());
        let (mut next, mut kept): (usize, usize) = (0, 0);
        while next < watches.len() {
            let watch: Watch = watches[next];
            next += 1;
            if self.value(watch.blocker) == Value::True {
                watches[kept] = watch;
                kept += 1;
                continue;
            }
            self.ticks += 1;
            let lits: &mut [Lit] = self.clauses.lits_mut(watch.clause);
            let other: Lit = if lits[0] == falsified { lits[1] } else { lits[0] };
            let watch = Watch { blocker: other, ..watch };
            if self.values[other.code()] != Value::True
                && let Some(free) = (2..lits.len()).find(|&index| self.values[lits[index].code()] != Value::False)
            {
                let replacement: Lit = lits[free];
                (lits[0], lits[1], lits[free]) = (other, replacement, falsified);
                self.clauses.watch(replacement, watch);
                continue;
            }
            watches[kept] = watch;
            kept += 1;
            match self.value(other) {
                Value::True => {}
                Value::Open => self.assign(other, Reason::Clause(watch.clause)),
                Value::False => {
                    result = Err(Conflict::Clause(watch.clause));
                    break;
                }
            }
        }
        watches.drain(kept..next);
        self.clauses.return_watches(falsified, watches);
        result
    }
}
