//! Finds a run to the state that a solution begins in, or learns that there is none.

use std::time::Duration;

use super::reduced::Reduced;
use super::states::Precision;
use crate::engine::Stimulus;
use crate::engine::aig::Lit;
use crate::engine::pdr::Cube;
use crate::netlist::Algebra;
use crate::robustness::search::{Lab, Realization, Realize, Scene};

pub(super) struct Realizer<'a> {
    pub(super) reduced: &'a mut Reduced,
    /// That of the scene.
    pub(super) precision: Precision,
}

impl Realize for Realizer<'_> {
    fn realize(&mut self, lab: &mut Lab<'_>, origin: &[Option<bool>]) -> Realization {
        let reduced: &mut Reduced = self.reduced;
        let cube: Vec<Option<bool>> = reduced.flops.iter().map(|&flop| origin[flop]).collect();
        let fixed = || cube.iter().enumerate().filter_map(|(latch, value)| Some((latch, (*value)?)));
        if fixed().all(|(latch, value)| reduced.system.latches[latch].init.value() != Some(!value)) {
            return Realization::Reached(reduced.place(lab, fixed(), &[]));
        }
        if lab.budget.is_spent() {
            return Realization::Unknown;
        }
        if let Some(exact) = reduced.exact.as_mut().filter(|_| self.precision == Precision::Exact) {
            let core_cube: Vec<Option<bool>> = reduced.core.iter().map(|&latch| cube[latch]).collect();
            let Some(Stimulus { start, inputs }) = exact.trace_to(&core_cube) else {
                return Realization::Unknown;
            };
            return Realization::Reached(reduced.place(lab, reduced.core.iter().copied().zip(start), &inputs));
        }
        // One deep state must not use up the time of all the others.
        lab.within(lab.budget.remaining().map_or(Duration::MAX, |left| left / 2), |lab| reduced.reach(lab, fixed()))
    }

    fn tighten(&mut self, scene: &mut Scene) {
        if let Precision::Lemmas(known) = &mut self.precision {
            let (origin, cubes): (Vec<Lit>, &[Cube]) = (scene.origin().to_vec(), self.reduced.pdr.unreachable());
            let holds: Lit =
                self.reduced.outside(&mut scene.graph, &origin, &cubes[std::mem::replace(known, cubes.len())..]);
            scene.legal = scene.graph.and(scene.legal, holds);
        }
    }
}
