//! What is known of the reachable states from above: equal flip-flops, lemmas, or the exact set.

use super::explorer::Explorer;
use super::realizer::Realizer;
use super::reduced::Reduced;
use crate::budget::Budget;
use crate::engine::Correspondence;
use crate::engine::aig::Lit;
use crate::engine::bdd::{Reach, Reachability};
use crate::netlist::Algebra;
use crate::robustness::model::Model;
use crate::robustness::search::{Lab, Origin, Scene};

pub(super) struct StateSpace {
    correspondence: Correspondence,
    reduced: Option<Reduced>,
    /// The search for the exact set, unless it is lent out or has ended.
    diagram: Option<Diagram>,
}

/// A search for the exact set of states that has not ended.
pub(super) struct Diagram {
    search: Reachability,
    progress: Reach,
}

impl Diagram {
    /// Searches on, and says whether the set is complete.
    pub(super) fn advance(&mut self, budget: &Budget) -> bool {
        self.progress = self.search.advance(budget, u64::MAX / 2);
        self.progress == Reach::Complete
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
            self.diagram = self.reduced.as_ref().map(|reduced| Diagram {
                search: Reachability::new(&reduced.core_system()),
                progress: Reach::Unfinished,
            });
        }
        true
    }

    /// Works on [`Reduced::try_conjectures`], once the equal flip-flops are known.
    pub(super) fn try_conjectures(&mut self, lab: &mut Lab<'_>, explorer: &Explorer) -> bool {
        self.reduced.as_mut().is_some_and(|reduced| reduced.try_conjectures(lab, explorer))
    }

    /// The search for the exact set, to be worked on beside all else and then returned.
    pub(super) fn lend_diagram(&mut self) -> Option<Diagram> {
        self.diagram.take()
    }

    pub(super) fn return_diagram(&mut self, diagram: Diagram) {
        match (diagram.progress, &mut self.reduced) {
            (Reach::Unfinished, _) => self.diagram = Some(diagram),
            (Reach::Complete, Some(reduced)) => reduced.exact = Some(diagram.search),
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
