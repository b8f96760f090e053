//! A conflict-driven solver that works on gates instead of their clauses.
//!
//! The analyses ask many easy questions about small parts of one large graph, which general
//! solvers are slow at. This one looks at a gate only once the search has assigned it, stops as
//! soon as the assumptions are justified, and drops a faulty copy without losing what it learnt
//! about the good one. Its models are partial: the leaves left open may take any value.

mod analyze;
mod clauses;
mod heap;
mod justify;
mod propagate;
mod traits;

use clauses::{ClauseRef, Clauses};
use heap::ActivityHeap;
use justify::{Decision, Justification};

use super::Answer;
use crate::budget::Budget;
use crate::engine::aig::{Lit, Node};

const RESTART_UNIT: u64 = 50;
const TICKS_PER_POLL: u64 = 1 << 16;
/// Ends a list of loads.
const NO_EDGE: u32 = u32::MAX;

pub struct CircuitSolver {
    /// Indexed by literal.
    values: Vec<Value>,
    variables: Vec<Variable>,
    gates: Vec<Gate>,
    /// The gates that are on their operands' lists of loads.
    attached: Vec<u32>,
    clauses: Clauses,
    trail: Vec<Lit>,
    /// Where each decision level starts on the trail.
    levels: Vec<usize>,
    propagated: usize,
    justification: Justification,
    /// The variables that conflicts of this call have met.
    active: ActivityHeap,
    scratch: analyze::Scratch,
    core: Vec<Lit>,
    answer: Answer,
    is_contradictory: bool,
    conflict_limit: u64,
    budget: Budget,
    ticks: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Value {
    False,
    True,
    Open,
}

#[derive(Clone, Copy)]
struct Variable {
    level: u32,
    reason: Reason,
    phase: bool,
    is_seen: bool,
    is_needed: bool,
    is_attached: bool,
}

/// Why a literal is true.
#[derive(Clone, Copy)]
enum Reason {
    Decision,
    /// A gate, given that these two are false. They may be the same.
    Gate(Lit, Lit),
    Clause(ClauseRef),
}

/// A node, and the lists of loads that it heads and is part of. An edge is twice a gate plus a pin.
#[derive(Clone, Copy)]
struct Gate {
    node: Node,
    first_load: u32,
    next_load: [u32; 2],
}

/// Literals that are all false, though one must be true.
#[derive(Clone, Copy)]
enum Conflict {
    Gate([Lit; 3]),
    Clause(ClauseRef),
}

impl Default for CircuitSolver {
    fn default() -> Self {
        let mut solver = Self {
            values: Vec::new(),
            variables: Vec::new(),
            gates: Vec::new(),
            attached: Vec::new(),
            clauses: Clauses::default(),
            trail: Vec::new(),
            levels: Vec::new(),
            propagated: 0,
            justification: Justification::default(),
            active: ActivityHeap::default(),
            scratch: analyze::Scratch::default(),
            core: Vec::new(),
            answer: Answer::Unknown,
            is_contradictory: false,
            conflict_limit: u64::MAX,
            budget: Budget::unlimited(),
            ticks: 0,
        };
        solver.push_node(Node::Leaf);
        solver.assign(Lit::TRUE, Reason::Decision);
        solver
    }
}

impl CircuitSolver {
    fn search(&mut self, assumptions: &[Lit]) -> Answer {
        self.backtrack(0);
        self.core.clear();
        self.active.clear();
        self.start_justifying(assumptions);
        let (mut conflicts, mut restarts, mut next_restart): (u64, u64, u64) = (0, 0, RESTART_UNIT);
        let mut next_poll: u64 = self.ticks + TICKS_PER_POLL;
        while !self.is_contradictory {
            if let Some(conflict) = self.propagate() {
                conflicts += 1;
                self.learn_from(conflict);
                continue;
            }
            if self.ticks >= next_poll {
                next_poll = self.ticks + TICKS_PER_POLL;
                if self.budget.is_spent() {
                    return Answer::Unknown;
                }
            }
            if conflicts > self.conflict_limit {
                return Answer::Unknown;
            }
            if conflicts >= next_restart {
                restarts += 1;
                next_restart = conflicts + RESTART_UNIT * luby(restarts);
                self.backtrack(assumptions.len());
            }
            if self.clauses.is_crowded() {
                self.backtrack(0);
                self.clauses.forget_half();
            }
            let decision: Lit = match assumptions.get(self.levels.len()) {
                Some(&lit) if self.value(lit) == Value::False => {
                    self.find_core(lit);
                    return Answer::Impossible;
                }
                Some(&lit) => lit,
                None => match self.next_decision() {
                    Decision::Try(lit) => lit,
                    Decision::Satisfied => return Answer::Possible,
                },
            };
            self.levels.push(self.trail.len());
            self.justification.open_level();
            if self.value(decision) == Value::Open {
                self.assign(decision, Reason::Decision);
            }
        }
        Answer::Impossible
    }

    fn next_decision(&mut self) -> Decision {
        while let Some(node) = self.active.pop() {
            if self.value(Lit::of(node)) == Value::Open {
                return Decision::Try(self.in_phase(node));
            }
        }
        self.justify()
    }

    #[inline]
    fn push_node(&mut self, node: Node) {
        // Phases that agree with the gates make the first descent free of conflicts.
        let phase_of = |lit: Lit| self.variables[lit.node()].phase != lit.is_inverted();
        let phase: bool = match node {
            Node::Leaf => false,
            Node::And(a, b) => phase_of(a) & phase_of(b),
            Node::Xor(a, b) => phase_of(a) ^ phase_of(b),
        };
        self.values.extend([Value::Open; 2]);
        self.variables.push(Variable {
            level: 0,
            reason: Reason::Decision,
            phase,
            is_seen: false,
            is_needed: false,
            is_attached: false,
        });
        self.gates.push(Gate { node, first_load: NO_EDGE, next_load: [NO_EDGE; 2] });
        self.ticks += 1;
    }

    /// Nodes only define new variables, so all that was learnt about earlier ones still holds.
    fn pop_nodes(&mut self, len: usize) {
        self.backtrack(0);
        self.start_justifying(&[]);
        self.active.truncate(len);
        self.clauses.forget_from(len);
        self.detach_gates(len);
        self.propagated = self.trail[..self.propagated].iter().filter(|lit| lit.node() < len).count();
        self.trail.retain(|lit| lit.node() < len);
        self.values.truncate(2 * len);
        self.variables.truncate(len);
        self.gates.truncate(len);
    }

    fn require(&mut self, lits: impl Iterator<Item = Lit>) {
        self.backtrack(0);
        let mut lits: Vec<Lit> = lits.collect();
        lits.sort_unstable();
        lits.dedup();
        while lits.last().is_some_and(|lit| lit.node() >= self.gates.len()) {
            self.push_node(Node::Leaf);
        }
        self.justification.require(&lits);
        if lits.iter().any(|&lit| self.value(lit) == Value::True) || lits.windows(2).any(|pair| pair[0] == !pair[1]) {
            return;
        }
        lits.retain(|&lit| self.value(lit) == Value::Open);
        match lits[..] {
            [] => self.is_contradictory = true,
            [unit] => self.assign(unit, Reason::Decision),
            _ => drop(self.clauses.add(&lits, None)),
        }
    }

    #[inline(always)]
    fn value(&self, lit: Lit) -> Value {
        self.values[lit.code()]
    }

    fn in_phase(&self, node: usize) -> Lit {
        Lit::of(node) ^ !self.variables[node].phase
    }

    #[inline(always)]
    fn assign(&mut self, lit: Lit, reason: Reason) {
        self.values[lit.code()] = Value::True;
        self.values[(!lit).code()] = Value::False;
        let variable: &mut Variable = &mut self.variables[lit.node()];
        (variable.level, variable.reason, variable.phase) = (self.levels.len() as u32, reason, !lit.is_inverted());
        self.trail.push(lit);
    }

    fn backtrack(&mut self, level: usize) {
        let Some(&start) = self.levels.get(level) else { return };
        for lit in self.trail.drain(start..) {
            self.values[lit.code()] = Value::Open;
            self.values[(!lit).code()] = Value::Open;
            self.active.restore(lit.node());
        }
        self.levels.truncate(level);
        self.propagated = self.propagated.min(start);
        self.undo_justifying(level);
    }
}

/// The sequence 1, 1, 2, 1, 1, 2, 4, … of Luby, Sinclair and Zuckerman, from index 0.
fn luby(index: u64) -> u64 {
    let mut position: u64 = index + 1;
    while !(position + 1).is_power_of_two() {
        position -= (1 << position.ilog2()) - 1;
    }
    position.div_ceil(2)
}
