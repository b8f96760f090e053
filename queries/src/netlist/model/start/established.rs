//! The stored bits that some cycles of reset set to one value, under any inputs.
//!
//! Three-valued simulation finds most of them. It misses those behind logic such as `a & !a`, which
//! synthesis leaves in synchronous resets, so the bits that random runs leave constant go to a SAT solver.

use std::sync::atomic::{AtomicUsize, Ordering};

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use rustsat::solvers::{Solve, SolveIncremental, SolveStats, SolverResult};
use rustsat::types::{Clause, Lit, TernaryVal};
use rustsat_batsat::BasicSolver;

use crate::netlist::model::lower::Lowered;
use crate::netlist::partial::Ternary;
use crate::netlist::{Algebra, Bitwise, Driver, Logic};

/// How many nets the cycles that are simulated at random, and then encoded, may have in all.
const MAX_UNROLLED_NETS: usize = 4_000_000;
/// How often the solver may ask whether to stop, which it does about once for each decision.
const MAX_SOLVER_POLLS: usize = 5_000_000;
const MAX_TERNARY_CYCLES: usize = 10_000;
const RANDOM_WORDS: usize = 4;

pub(super) struct Outcome {
    /// For each flip-flop.
    pub(super) values: Vec<Option<bool>>,
    pub(super) undecided: usize,
}

/// The state before the last cycles, as far as three-valued simulation knows it, and how many those are.
pub(super) fn before_exact_cycles(
    reset: &Lowered,
    power_up: Vec<Option<bool>>,
    cycles: usize,
) -> (Vec<Option<bool>>, usize) {
    let logic: &Logic = reset.builder.draft();
    let exact_cycles: usize = cycles.min(MAX_UNROLLED_NETS / logic.net_count().max(1)).max(1);
    (simulate_ternary(reset, power_up, cycles - exact_cycles), exact_cycles)
}

/// `power_up` has the value of each flip-flop before the first cycle, where that is known.
pub(super) fn after(reset: &Lowered, power_up: Vec<Option<bool>>, cycles: usize) -> Outcome {
    let (start, exact_cycles): (Vec<Option<bool>>, usize) = before_exact_cycles(reset, power_up, cycles);
    let mut values: Vec<Option<bool>> = simulate_ternary(reset, start.clone(), exact_cycles);
    let mut candidates: Vec<(usize, Option<bool>)> =
        (0..values.len()).filter(|&flop| values[flop].is_none()).map(|flop| (flop, None)).collect();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    for _ in 0..RANDOM_WORDS {
        if candidates.is_empty() {
            break;
        }
        let words: Vec<u64> = run(reset, &mut Bitwise::<u64>::default(), &start, exact_cycles, |_| random.next_u64());
        candidates.retain_mut(|(flop, value)| {
            words[*flop] == u64::from(*value.get_or_insert(words[*flop] != 0)).wrapping_neg()
        });
    }
    let mut undecided: usize = 0;
    if !candidates.is_empty() {
        let mut encoder = Encoder::new();
        let literals: Vec<Lit> = run(reset, &mut encoder, &start, exact_cycles, Encoder::variable);
        while let Some((flop, value)) = candidates.pop() {
            let differs =
                |flop: usize, value: Option<bool>| if value == Some(true) { !literals[flop] } else { literals[flop] };
            match encoder.solve(differs(flop, value)) {
                SolverResult::Unsat => values[flop] = value,
                SolverResult::Sat => candidates.retain(|&(flop, value)| !encoder.holds(differs(flop, value))),
                SolverResult::Interrupted => undecided += 1,
            }
        }
    }
    Outcome { values, undecided }
}

/// It ends early once nothing changes. To get there, a bit that still changes very late is taken as unknown.
fn simulate_ternary(reset: &Lowered, mut state: Vec<Option<bool>>, cycles: usize) -> Vec<Option<bool>> {
    for cycle in 0..cycles {
        let mut next: Vec<Option<bool>> = run(reset, &mut Ternary, &state, 1, |_| None);
        if cycle >= MAX_TERNARY_CYCLES {
            next.iter_mut().zip(&state).filter(|(new, old)| new != old).for_each(|(new, _)| *new = None);
        }
        if next == std::mem::replace(&mut state, next.clone()) {
            break;
        }
    }
    state
}

/// The state after `cycles`. Inputs, and the bits that `start` leaves open, come from `any`.
pub(super) fn run<A: Algebra>(
    reset: &Lowered,
    algebra: &mut A,
    start: &[Option<bool>],
    cycles: usize,
    mut any: impl FnMut(&mut A) -> A::Value,
) -> Vec<A::Value> {
    let logic: &Logic = reset.builder.draft();
    let mut state: Vec<A::Value> =
        start.iter().map(|value| value.map(|value| algebra.constant(value)).unwrap_or_else(|| any(algebra))).collect();
    let mut values: Vec<A::Value> = vec![algebra.constant(false); logic.net_count()];
    for _ in 0..cycles {
        for net in logic.nets().filter(|&net| matches!(logic.driver(net), Driver::Input)) {
            values[net.index()] = any(algebra);
        }
        for (&(_, net, _), &value) in reset.flops.iter().zip(&state) {
            values[net.index()] = value;
        }
        logic.evaluate(algebra, &mut values);
        state = reset.flops.iter().map(|&(.., next)| values[next.index()]).collect();
    }
    state
}

/// Records gates, and gives the solver only those that a question depends on.
struct Encoder {
    solver: BasicSolver,
    /// For each variable that is a gate and not yet in the solver: its operands, and whether it is an XOR.
    gates: Vec<Option<(Lit, Lit, bool)>>,
}

impl Encoder {
    const TRUE: Lit = Lit::positive(0);

    fn new() -> Self {
        let mut encoder = Self { solver: BasicSolver::default(), gates: vec![None] };
        let polls = AtomicUsize::new(0);
        encoder.solver.batsat_mut().cb_mut().set_stop(move || polls.fetch_add(1, Ordering::Relaxed) > MAX_SOLVER_POLLS);
        encoder.add(&[Self::TRUE]);
        encoder
    }

    fn variable(&mut self) -> Lit {
        self.gates.push(None);
        Lit::positive(self.gates.len() as u32 - 1)
    }

    fn gate(&mut self, a: Lit, b: Lit, is_xor: bool) -> Lit {
        let output: Lit = self.variable();
        self.gates[output.vidx()] = Some((a, b, is_xor));
        output
    }

    fn add(&mut self, literals: &[Lit]) {
        self.solver.add_clause(Clause::from(literals)).expect("this solver takes any clause");
    }

    fn solve(&mut self, goal: Lit) -> SolverResult {
        let mut stack: Vec<Lit> = vec![goal];
        while let Some(literal) = stack.pop() {
            let Some((a, b, is_xor)) = self.gates[literal.vidx()].take() else { continue };
            let y: Lit = literal.var().pos_lit();
            let clauses: &[&[Lit]] = if is_xor {
                &[&[!y, a, b], &[!y, !a, !b], &[y, !a, b], &[y, a, !b]]
            } else {
                &[&[!y, a], &[!y, b], &[y, !a, !b]]
            };
            clauses.iter().for_each(|clause| self.add(clause));
            stack.extend([a, b]);
        }
        self.solver.solve_assumps(&[goal]).unwrap_or(SolverResult::Interrupted)
    }

    /// Whether the last model makes `literal` true. It says nothing about a gate that is not in the solver.
    fn holds(&self, literal: Lit) -> bool {
        let is_known: bool =
            self.gates[literal.vidx()].is_none() && self.solver.max_var().is_some_and(|last| literal.var() <= last);
        is_known && self.solver.lit_val(literal).is_ok_and(|value| value == TernaryVal::True)
    }
}

impl Algebra for Encoder {
    type Value = Lit;

    fn constant(&mut self, value: bool) -> Lit {
        if value { Self::TRUE } else { !Self::TRUE }
    }

    fn not(&mut self, a: Lit) -> Lit {
        !a
    }

    fn and(&mut self, a: Lit, b: Lit) -> Lit {
        match (a.min(b), a.max(b)) {
            (Self::TRUE, other) => other,
            (constant, _) if constant == !Self::TRUE => constant,
            _ => self.gate(a, b, false),
        }
    }

    fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        match (a.min(b), a.max(b)) {
            (Self::TRUE, other) => !other,
            (constant, other) if constant == !Self::TRUE => other,
            _ => self.gate(a, b, true),
        }
    }
}
