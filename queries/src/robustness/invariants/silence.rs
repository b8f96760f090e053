//! Whether the alarms stay silent without a fault. Such alarms put no limit on the runs that count.

use std::sync::Arc;

use crate::engine::aig::Lit;
use crate::engine::sat::{Answer, Prover};
use crate::engine::{Correspondence, Relations, Sum};
use crate::robustness::context::Context;
use crate::robustness::encode::{Frame, Origin, Unrolling};
use crate::robustness::status::Invariant;

const CONFLICTS: u64 = 20_000;

/// The flip-flops that are constant or equal to another, once `search` has proved them.
pub fn find_equalities(context: &mut Context<'_>, search: &mut Correspondence) -> Option<Relations> {
    let (machine, first) = (&context.model.machine, context.model.machine.flop_nodes().start);
    search.advance(machine, &context.model.kernel, &mut context.random, &context.budget);
    context.count_sat_calls(search.take_calls());
    let relation = |(equal, own): (&Lit, usize)| {
        let flops = equal.node().checked_sub(first).map(|flop| flop as u32);
        (equal.node() != own).then(|| Sum { terms: flops.into_iter().collect(), constant: equal.is_inverted() })
    };
    Some(Relations {
        sums: search.proved()?.iter().zip(machine.flop_nodes()).map(relation).collect(),
        constant_gates: Arc::default(),
    })
}

/// An invariant of just the equalities. `None` if the budget ran out first.
pub fn invariant_of_equalities(context: &mut Context<'_>) -> Option<Invariant> {
    let relations = find_equalities(context, &mut Correspondence::new(&context.model.machine))?;
    Some(Invariant { relations, cubes: Vec::new(), exact: None })
}

/// Whether induction within `invariant` proves that no fault-free run that meets the assumptions raises an alarm.
pub fn is_silent(context: &Context<'_>, invariant: &Invariant) -> bool {
    let Context { model, budget, .. } = context;
    // The first cycle is silent, and so is every cycle after a silent one.
    let cases = [(Origin::initial(model), model.slice.loading_steps(), 1), (Origin::within(invariant), 0, 2)];
    cases.into_iter().all(|(origin, lead_in, frame)| {
        let Some(mut unrolling) = Unrolling::new(model, origin, lead_in, budget) else { return false };
        if !unrolling.unroll(model, frame, budget) {
            return false;
        }
        let (first, last): (&Frame, &Frame) = (&unrolling.frames[0], &unrolling.frames[frame as usize - 1]);
        let has_loaded: Lit = if lead_in > 0 { unrolling.has_moved() } else { Lit::TRUE };
        let before: Lit = if frame == 1 { has_loaded } else { first.quiet };
        let mut prover: Prover = Prover::default();
        prover.limit(CONFLICTS, budget);
        context.count_sat_calls(1);
        prover.ask(&unrolling.graph, &[!last.quiet, last.allowed, before, unrolling.legal]) == Answer::Impossible
    })
}
