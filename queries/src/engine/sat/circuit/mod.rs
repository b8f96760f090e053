//! A conflict-driven solver that works on gates instead of their clauses.
//!
//! The analyses ask many easy questions about small parts of one large graph, which general
//! solvers are slow at. This one looks at a gate only once the search has assigned it, stops as
//! soon as the assumptions are justified, and drops a faulty copy without losing what it learnt
//! about the good one. Its models are partial: the leaves left open may take any value.

mod analyze;
mod clauses;
mod gates;
mod heap;
mod justify;
mod propagate;
mod traits;

use clauses::{ClauseRef, Clauses};
use gates::GateClauses;
use heap::ActivityHeap;
use justify::{Decision, Justification};

use super::Answer;
use crate::budget::{Budget, cost};
use crate::engine::aig::{Lit, Node};

const RESTART_UNIT: u64 = 25;
const HARD_CONFLICTS: u64 = 100;
const TICKS_PER_POLL: u64 = 1 << 16;
/// A question gets its whole cone attached once it has cost a fair part of what that will.
const NODES_PER_LOCAL_TICK: u64 = 4;

pub struct CircuitSolver {
    /// Indexed by literal.
    values: Vec<Value>,
    variables: Vec<Variable>,
    nodes: Vec<Node>,
    gate_clauses: GateClauses,
    /// The nodes whose clauses are in `gate_clauses`. Every assigned one is.
    attached: Vec<usize>,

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
    /// Those of the last call.
    conflicts: u64,
    conflict_limit: u64,
    budget: Budget,
    ticks: u64,
    /// How many of those the budget has been told of.
    charged: u64,
}

/// Two values sum to less than 2 exactly when a clause of the two is unit or false.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Value {
    False = 0,
    Open = 1,
    True = 2,
}

#[derive(Clone, Copy)]
struct Variable {
    level: u32,
    reason: Reason,
    phase: bool,
    is_seen: bool,
    is_needed: bool,
    is_attached: bool,
    /// It is attached with all that it depends on.
    is_in_cone: bool,
}

/// Why a literal is true.
#[derive(Clone, Copy)]
enum Reason {
    Decision,
    /// A gate, given that these two are false.
    Gate(Lit, Lit),
    Clause(ClauseRef),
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
            nodes: Vec::new(),
            gate_clauses: GateClauses::default(),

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
            conflicts: 0,
            conflict_limit: u64::MAX,
            budget: Budget::unlimited(),
            ticks: 0,
            charged: 0,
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
        // After a hard question, the next is likely to turn on the same variables.
        if std::mem::take(&mut self.conflicts) < HARD_CONFLICTS {
            self.active.clear();
        }
        self.start_justifying(assumptions);
        let (mut restarts, mut next_restart): (u64, u64) = (0, RESTART_UNIT);
        let mut next_poll: u64 = self.ticks + TICKS_PER_POLL;
        let (mut is_local, local_until): (bool, u64) =
            (true, self.ticks + self.nodes.len() as u64 / NODES_PER_LOCAL_TICK);
        while !self.is_contradictory {
            if let Some(conflict) = self.propagate() {
                self.conflicts += 1;
                self.learn_from(conflict);
                continue;
            }
            if self.ticks >= next_poll {
                next_poll = self.ticks + TICKS_PER_POLL;
                self.charge(0);
                if self.budget.is_spent() {
                    return Answer::Unknown;
                }
            }
            if self.conflicts > self.conflict_limit {
                return Answer::Unknown;
            }
            if is_local && self.conflicts > 0 && self.ticks >= local_until {
                is_local = false;
                self.backtrack(0);
                self.attach_cone(assumptions);
                continue;
            }
            if self.conflicts >= next_restart {
                restarts += 1;
                next_restart = self.conflicts + RESTART_UNIT * luby(restarts);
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

    /// Counts the ticks since the last call of this as work, and `more`.
    fn charge(&mut self, more: u64) {
        self.budget.charge(cost::SAT_TICK * (self.ticks - std::mem::replace(&mut self.charged, self.ticks)) + more);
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
            is_in_cone: false,
        });
        self.nodes.push(node);
        self.gate_clauses.resize(self.nodes.len());
        self.ticks += 1;
    }

    /// Nodes only define new variables, so all that was learnt about earlier ones still holds.
    fn pop_nodes(&mut self, len: usize) {
        self.backtrack(0);
        self.start_justifying(&[]);
        self.active.truncate(len);
        self.clauses.forget_from(len);
        self.detach_gates(len);
        self.trail.retain(|lit| lit.node() < len);
        self.values.truncate(2 * len);
        self.variables.truncate(len);
        self.nodes.truncate(len);
        self.gate_clauses.resize(len);
    }

    fn require(&mut self, lits: impl Iterator<Item = Lit>) {
        self.backtrack(0);
        let mut lits: Vec<Lit> = lits.collect();
        lits.sort_unstable();
        lits.dedup();
        while lits.last().is_some_and(|lit| lit.node() >= self.nodes.len()) {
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
        assign(&mut self.values, &mut self.variables, &mut self.trail, self.levels.len(), lit, reason);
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

/// A free function, so that propagation can assign while it reads a list of clauses.
#[inline(always)]
fn assign(
    values: &mut [Value],
    variables: &mut [Variable],
    trail: &mut Vec<Lit>,
    level: usize,
    lit: Lit,
    reason: Reason,
) {
    values[lit.code()] = Value::True;
    values[(!lit).code()] = Value::False;
    let variable: &mut Variable = &mut variables[lit.node()];
    (variable.level, variable.reason, variable.phase) = (level as u32, reason, !lit.is_inverted());
    trail.push(lit);
}

/// The sequence 1, 1, 2, 1, 1, 2, 4, … of Luby, Sinclair and Zuckerman, from index 0.
fn luby(index: u64) -> u64 {
    let mut position: u64 = index + 1;
    while !(position + 1).is_power_of_two() {
        position -= (1 << position.ilog2()) - 1;
    }
    position.div_ceil(2)
}
