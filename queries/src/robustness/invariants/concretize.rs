//! Finds a run to the state that a solution begins in, or learns that there is none.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::reduced::{Concretization, Reduced};
use super::{Cover, StateSpace};
use crate::engine::Stimulus;
use crate::engine::aig::Lit;
use crate::netlist::Algebra;
use crate::robustness::context::Context;
use crate::robustness::encode::Unrolling;
use crate::robustness::status::{Invariant, StateCube, outside_cubes};

pub struct Concretizer<'a> {
    reduced: &'a Reduced,
    is_exact: bool,
    /// How many of the unreachable cubes the unrolling excludes.
    excluded: AtomicUsize,
}

impl<'a> Concretizer<'a> {
    /// For the solutions of `cover`. `None` while that knows no relations.
    pub fn new(states: &'a StateSpace, cover: &Cover) -> Option<Self> {
        let (reduced, invariant): (&Reduced, &Invariant) = (states.reduced.as_ref()?, cover.invariant.as_ref()?);
        Some(Self { reduced, is_exact: states.is_exact(), excluded: AtomicUsize::new(invariant.cubes.len()) })
    }

    /// `origin` has a value for each flip-flop that the solution rests on.
    pub fn concretize(&self, context: &mut Context<'_>, origin: &[Option<bool>]) -> Concretization {
        let reduced: &Reduced = self.reduced;
        let cube: Vec<Option<bool>> = reduced.flops.iter().map(|&flop| origin[flop]).collect();
        let fixed = || cube.iter().enumerate().filter_map(|(latch, value)| Some((latch, (*value)?)));
        if fixed().all(|(latch, value)| reduced.system.latches[latch].init.value() != Some(!value)) {
            return Concretization::Reached(reduced.place(context, fixed(), &[]));
        }
        if context.budget.is_spent() {
            return Concretization::Unknown;
        }
        if !self.is_exact {
            // One deep state must not use up the work of all the others.
            return reduced.reach(&mut context.fork_within(context.budget.part(2)), fixed());
        }
        let core_cube: Vec<Option<bool>> = reduced.core.iter().map(|&latch| cube[latch]).collect();
        let trace: Option<Stimulus> = reduced.exact.get().and_then(|exact| exact.lock().trace_to(&core_cube));
        trace.map_or(Concretization::Unknown, |Stimulus { start, inputs }| {
            Concretization::Reached(reduced.place(context, reduced.core.iter().copied().zip(start), &inputs))
        })
    }

    /// Rules out, in `unrolling`, the states that were found unreachable.
    pub fn tighten(&self, unrolling: &mut Unrolling) {
        if !self.is_exact {
            let cubes: Vec<StateCube> = self.reduced.unreachable();
            let new: &[StateCube] = &cubes[self.excluded.swap(cubes.len(), Ordering::Relaxed)..];
            let holds: Lit = outside_cubes(&mut unrolling.graph, &unrolling.origin, new);
            unrolling.legal = unrolling.graph.and(unrolling.legal, holds);
        }
    }
}
