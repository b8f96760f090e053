//! What is known of the reachable states from above: equal flip-flops, lemmas, or the exact set.

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::conjectures::{Conjecture, conjectures};
use super::explorer::Explorer;
use crate::budget::Budget;
use crate::engine::aig::{Aig, Lit};
use crate::engine::bdd::{Reach, Reachability};
use crate::engine::pdr::{Cube, Pdr, Verdict};
use crate::engine::{Correspondence, Latch, Stimulus, System};
use crate::netlist::Algebra;
use crate::robustness::model::Model;
use crate::robustness::search::{Lab, Origin, Realization, Realize, Scene, follow};
use crate::robustness::witness::{Place, Rows, pack};

/// At least so many conjectures get a turn in the time for them.
const CONJECTURES_PER_TURN: u32 = 8;

pub(super) struct StateSpace {
    correspondence: Correspondence,
    reduced: Option<Reduced>,
    /// The search for the exact set, unless it is lent out or has ended.
    diagram: Option<Diagram>,
}

/// A search for the exact set of states that has not ended.
pub(super) struct Diagram(Reachability, Reach);

impl Diagram {
    /// Searches on, and says whether the set is complete.
    pub(super) fn advance(&mut self, budget: &Budget) -> bool {
        self.1 = self.0.advance(budget, u64::MAX / 2);
        self.1 == Reach::Complete
    }
}

/// How closely a scene fits the reachable states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Precision {
    AllStates,
    /// Equal flip-flops are merged, and this many lemmas hold.
    Lemmas(usize),
    Exact,
}

/// The good machine with one latch for each class of equal flip-flops.
pub(super) struct Reduced {
    pub(super) system: System,
    /// Per node of the machine.
    pub(super) good: Vec<Lit>,
    /// Per latch, its flip-flop.
    flops: Vec<usize>,
    /// The latches that some latch depends on. The others, such as output registers and parity
    /// bits, would only swell the diagrams: one more cycle from the core gives their values.
    core: Vec<usize>,
    /// The values that `core` can take, once all are known.
    exact: Option<Reachability>,
    pdr: Pdr,
    /// How often each conjecture was given up, or `None` if it is settled.
    attempts: FxHashMap<Conjecture, Option<u32>>,
}

impl StateSpace {
    pub(super) fn new(model: &Model) -> Self {
        Self { correspondence: Correspondence::new(&model.machine), reduced: None, diagram: None }
    }

    pub(super) fn reduced(&self) -> Option<&Reduced> {
        self.reduced.as_ref()
    }

    pub(super) fn precision(&self) -> Precision {
        match &self.reduced {
            None => Precision::AllStates,
            Some(reduced) if reduced.exact.is_some() => Precision::Exact,
            Some(reduced) => Precision::Lemmas(reduced.pdr.unreachable().len()),
        }
    }

    /// Works on the equal flip-flops. Until they are proved, that always pays.
    pub(super) fn find_equivalences(&mut self, lab: &mut Lab<'_>) -> bool {
        if self.reduced.is_none() {
            self.correspondence.advance(&lab.model.machine, &lab.model.kernel, &mut lab.random, &lab.budget);
            lab.effort.sat_calls += self.correspondence.take_calls();
            self.reduced = self.correspondence.proved().map(|equals| Reduced::new(lab.model, equals));
            self.diagram = self.reduced.as_ref().map(Reduced::diagram);
        }
        true
    }

    /// Tries to prove that the states which `explorer` misses are unreachable, or else hands it a way to them.
    /// Says whether it found either.
    pub(super) fn try_conjectures(&mut self, lab: &mut Lab<'_>, explorer: &Explorer) -> bool {
        let Some(reduced) = &mut self.reduced else { return false };
        let limit: Duration = lab.budget.remaining().map_or(Duration::MAX, |left| left / CONJECTURES_PER_TURN);
        let attempts =
            |conjecture: Conjecture| Some((reduced.attempts.get(&conjecture).copied().unwrap_or(Some(0))?, conjecture));
        let mut open: Vec<(u32, Conjecture)> =
            conjectures(lab, explorer, &reduced.flops).into_iter().filter_map(attempts).collect();
        open.sort_by_key(|&(attempts, _)| attempts);
        let (lemmas, mut places): (usize, Vec<Arc<Place>>) = (reduced.pdr.unreachable().len(), Vec::new());
        for (attempts, conjecture) in open {
            if lab.budget.is_spent() {
                break;
            }
            let outcome: Realization = lab.within(limit, |lab| reduced.reach(lab, conjecture.iter().copied()));
            reduced.attempts.insert(conjecture, matches!(outcome, Realization::Unknown).then_some(attempts + 1));
            if let Realization::Reached(place) = outcome {
                places.push(place);
            }
        }
        let has_news: bool = !places.is_empty() || reduced.pdr.unreachable().len() > lemmas;
        explorer.adopt(places);
        has_news
    }

    /// The search for the exact set, to be worked on beside all else and then returned.
    pub(super) fn lend_diagram(&mut self) -> Option<Diagram> {
        self.diagram.take()
    }

    pub(super) fn return_diagram(&mut self, diagram: Diagram) {
        match (diagram.1, &mut self.reduced) {
            (Reach::Unfinished, _) => self.diagram = Some(diagram),
            (Reach::Complete, Some(reduced)) => reduced.exact = Some(diagram.0),
            _ => {}
        }
    }

    /// A scene of the present precision. `None` if the budget ran out first.
    pub(super) fn scene(&self, lab: &Lab<'_>) -> Option<Scene> {
        let (Some(reduced), Some(equals)) = (&self.reduced, self.correspondence.proved()) else {
            return Scene::new(lab.model, Origin::anywhere(lab.model), 0, &lab.budget);
        };
        let mut origin = Origin::tied(lab.model, equals);
        let Some(exact) = &reduced.exact else {
            origin.legal = reduced.outside(&mut origin.graph, &origin.state, reduced.pdr.unreachable());
            return Scene::new(lab.model, origin, 0, &lab.budget);
        };
        let core: Vec<Lit> = reduced.core.iter().map(|&latch| origin.state[reduced.flops[latch]]).collect();
        origin.legal = exact.encode(&mut origin.graph, &core);
        if core.len() == reduced.flops.len() {
            return Scene::new(lab.model, origin, 0, &lab.budget);
        }
        let starts =
            origin.state.iter().zip(&lab.model.machine.init).filter_map(|(&lit, init)| Some(lit ^ !init.value()?));
        let is_initial: Lit = origin.graph.all(starts);
        let mut scene: Scene = Scene::new(lab.model, origin, 1, &lab.budget)?;
        let is_whole: Lit = scene.graph.or(scene.has_moved(), is_initial);
        scene.legal = scene.graph.and(scene.legal, is_whole);
        Some(scene)
    }

    /// Finds runs to the states of a scene of `precision`.
    pub(super) fn realizer(&mut self, precision: Precision) -> Option<Realizer<'_>> {
        Some(Realizer { reduced: self.reduced.as_mut()?, precision })
    }
}

impl Reduced {
    fn new(model: &Model, equals: &[Lit]) -> Self {
        let machine = &model.machine;
        let Origin { graph: mut aig, state, .. } = Origin::tied(model, equals);
        let inputs: Vec<Lit> = machine.input_nodes().map(|_| aig.leaf()).collect();
        let good: Vec<Lit> = machine.unroll(&mut aig, &inputs, &state);
        let flops: Vec<usize> = (0..machine.flop_count())
            .filter(|&flop| equals[flop].node() == machine.flop_nodes().start + flop)
            .collect();
        let latch = |&flop: &usize| Latch {
            state: state[flop],
            next: machine.next[flop].translate(&good),
            init: machine.init[flop],
        };
        let latches: Vec<Latch> = flops.iter().map(latch).collect();
        let constraint: Lit = aig.all(machine.assumed.iter().map(|lit| lit.translate(&good)));
        let is_read: Vec<bool> = aig.cone(latches.iter().map(|latch| latch.next).chain([constraint]));
        let core: Vec<usize> = (0..latches.len()).filter(|&latch| is_read[latches[latch].state.node()]).collect();
        let system = System { aig, inputs, latches, constraint };
        Self {
            pdr: Pdr::new(system.clone(), Lit::TRUE),
            system,
            good,
            flops,
            core,
            exact: None,
            attempts: FxHashMap::default(),
        }
    }

    fn diagram(&self) -> Diagram {
        let latches: Vec<Latch> = self.core.iter().map(|&latch| self.system.latches[latch]).collect();
        Diagram(Reachability::new(&System { latches, ..self.system.clone() }), Reach::Unfinished)
    }

    /// Holds in all reachable states. `graph` continues that of [`Self::system`].
    pub(super) fn invariant(&self, graph: &mut Aig) -> Lit {
        if let Some(exact) = &self.exact {
            return exact
                .encode(graph, &self.core.iter().map(|&latch| self.system.latches[latch].state).collect::<Vec<Lit>>());
        }
        let cubes: Vec<Lit> = self.pdr.unreachable().iter().map(|cube| graph.all(cube.iter().copied())).collect();
        !graph.any(cubes)
    }

    /// Holds where `state`, a literal per flip-flop, is in none of `cubes`.
    fn outside(&self, graph: &mut Aig, state: &[Lit], cubes: &[Cube]) -> Lit {
        let mut lits: Vec<Lit> = vec![Lit::FALSE; self.flops.len() + 1];
        self.system.latches.iter().zip(&self.flops).for_each(|(latch, &flop)| lits[latch.state.node()] = state[flop]);
        let cubes: Vec<Lit> = cubes.iter().map(|cube| graph.all(cube.iter().map(|lit| lit.translate(&lits)))).collect();
        !graph.any(cubes)
    }

    /// Asks IC3 for a way to a state in which the given latches have the given values.
    fn reach(&mut self, lab: &mut Lab<'_>, cube: impl Iterator<Item = (usize, bool)>) -> Realization {
        let goal: Vec<Lit> = cube.map(|(latch, value)| self.system.latches[latch].state ^ !value).collect();
        let verdict: Verdict = self.pdr.check(&goal, &lab.budget);
        lab.effort.sat_calls += self.pdr.take_calls();
        match verdict {
            Verdict::Reached(Stimulus { start, inputs }) => {
                Realization::Reached(self.place(lab, start.into_iter().enumerate(), &inputs[..inputs.len() - 1]))
            }
            Verdict::Unreachable => Realization::Unreachable,
            Verdict::Unknown => Realization::Unknown,
        }
    }

    /// The place that `inputs` lead to from the initial state in which the latches hold `start`.
    pub(super) fn place(
        &self,
        lab: &mut Lab<'_>,
        start: impl Iterator<Item = (usize, bool)>,
        inputs: &[Vec<bool>],
    ) -> Arc<Place> {
        let mut state: Vec<bool> = lab.model.machine.init.iter().map(|init| init.value().unwrap_or(false)).collect();
        start.for_each(|(latch, value)| state[self.flops[latch]] = value);
        let rows = Rows::new(inputs.len(), lab.model.machine.input_count, |row, input| inputs[row][input]);
        follow(lab.model, &[(Place::start(pack(state.len(), state.into_iter())), rows)], &mut lab.random).remove(0)
    }
}

pub(super) struct Realizer<'a> {
    reduced: &'a mut Reduced,
    precision: Precision,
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
