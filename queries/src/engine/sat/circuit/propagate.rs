//! Follows the consequences of assignments through gates and clauses.

use super::clauses::Watch;
use super::{CircuitSolver, Conflict, NO_EDGE, Reason, Value};
use crate::engine::aig::{Lit, Node};

impl CircuitSolver {
    pub(super) fn propagate(&mut self) -> Option<Conflict> {
        while let Some(&lit) = self.trail.get(self.propagated) {
            self.propagated += 1;
            if let Err(conflict) = self.propagate_gates(lit.node()).and_then(|()| self.propagate_clauses(!lit)) {
                return Some(conflict);
            }
        }
        None
    }

    /// Takes the gates off their operands' lists, and puts back those below `len` that are assigned for good.
    ///
    /// Other gates return when the search next assigns them, so one question does not pay for
    /// propagating through the logic of all earlier ones.
    pub(super) fn detach_gates(&mut self, len: usize) {
        let attached: Vec<u32> = std::mem::take(&mut self.attached);
        for &gate in &attached {
            self.variables[gate as usize].is_attached = false;
            if let Node::And(a, b) | Node::Xor(a, b) = self.gates[gate as usize].node {
                self.gates[a.node()].first_load = NO_EDGE;
                self.gates[b.node()].first_load = NO_EDGE;
            }
        }
        for gate in attached.into_iter().map(|gate| gate as usize) {
            if gate < len && self.value(Lit::of(gate)) != Value::Open {
                self.attach(gate);
            }
        }
    }

    #[inline(always)]
    fn attach(&mut self, gate: usize) {
        self.variables[gate].is_attached = true;
        if let Node::And(a, b) | Node::Xor(a, b) = self.gates[gate].node {
            self.attached.push(gate as u32);
            for (pin, operand) in [a, b].into_iter().enumerate() {
                let edge: u32 = (2 * gate + pin) as u32;
                self.gates[gate].next_load[pin] = std::mem::replace(&mut self.gates[operand.node()].first_load, edge);
            }
        }
    }

    #[inline(always)]
    fn propagate_gates(&mut self, node: usize) -> Result<(), Conflict> {
        if !self.variables[node].is_attached {
            self.attach(node);
        }
        self.ticks += 2;
        self.check_gate(node)?;
        let mut edge: u32 = self.gates[node].first_load;
        while edge != NO_EDGE {
            let load: usize = edge as usize / 2;
            edge = self.gates[load].next_load[edge as usize % 2];
            self.ticks += 1;
            self.check_gate(load)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn check_gate(&mut self, gate: usize) -> Result<(), Conflict> {
        use Value::{False, Open, True};
        let out = Lit::of(gate);
        match self.gates[gate].node {
            Node::Leaf => Ok(()),
            Node::And(a, b) => match (self.value(out), self.value(a), self.value(b)) {
                (True, ..) => self.imply(a, !out, !out).and_then(|()| self.imply(b, !out, !out)),
                (Open, False, _) => self.imply(!out, a, a),
                (Open, _, False) => self.imply(!out, b, b),
                (_, True, True) => self.imply(out, !a, !b),
                (False, True, Open) => self.imply(!b, out, !a),
                (False, Open, True) => self.imply(!a, out, !b),
                _ => Ok(()),
            },
            Node::Xor(a, b) => {
                let (last, x, y): (Lit, Lit, Lit) = match (self.value(out), self.value(a), self.value(b)) {
                    (Open, Open, _) | (Open, _, Open) | (_, Open, Open) => return Ok(()),
                    (_, Open, _) => (a, out, b),
                    (_, _, Open) => (b, out, a),
                    _ => (out, a, b),
                };
                let (x_is_true, y_is_true): (bool, bool) = (self.value(x) == True, self.value(y) == True);
                self.imply(last ^ (x_is_true == y_is_true), x ^ x_is_true, y ^ y_is_true)
            }
        }
    }

    /// Makes `lit` true, because `a` and `b` are false.
    #[inline(always)]
    fn imply(&mut self, lit: Lit, a: Lit, b: Lit) -> Result<(), Conflict> {
        match self.value(lit) {
            Value::True => {}
            Value::Open => self.assign(lit, Reason::Gate(a, b)),
            Value::False => return Err(Conflict::Gate([lit, a, b])),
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
