//! What is proved of all reachable states of the good copy.

use std::sync::Arc;

use super::evidence::Grounds;
use crate::engine::aig::{Aig, Lit};
use crate::engine::{Relations, impose};

/// Values of some flip-flops.
pub type StateCube = Vec<(u32, bool)>;

/// The conjunction of its parts holds initially, and every step that meets the assumptions keeps it.
#[derive(Clone)]
pub struct Invariant {
    pub relations: Relations,
    /// Values of flip-flops that never occur together.
    pub cubes: Vec<StateCube>,
    pub exact: Option<Arc<StateSet>>,
}

/// The reachable values of some free flip-flops, as a circuit.
pub struct StateSet {
    /// Its first leaves are `flops`.
    pub graph: Aig,
    pub flops: Vec<u32>,
    pub holds: Lit,
    /// Whether there are other free flip-flops. No flip-flop depends on those.
    pub is_partial: bool,
}

impl Invariant {
    /// What a proof can rest on while `known` is the invariant.
    pub fn grounds(known: Option<&Self>) -> Grounds {
        match known {
            Some(known) if known.exact.is_some() => Grounds::ExactSet,
            Some(known) if !known.cubes.is_empty() => Grounds::Lemmas,
            _ => Grounds::Relations,
        }
    }

    /// Whether the reachable states are just the initial ones and those that follow from it in one step.
    pub fn needs_a_step(&self) -> bool {
        self.exact.as_ref().is_some_and(|set| set.is_partial)
    }

    /// A state that meets the relations, as a literal per flip-flop. Each free one gets a new leaf.
    pub fn state(&self, graph: &mut Aig) -> Vec<Lit> {
        let mut state: Vec<Lit> =
            self.relations.sums.iter().map(|sum| if sum.is_none() { graph.leaf() } else { Lit::FALSE }).collect();
        impose(&self.relations.sums, graph, &mut state);
        state
    }

    /// Holds where `state`, a literal per flip-flop that meets the relations, is in the exact set, or else in no cube.
    pub fn encode(&self, graph: &mut Aig, state: &[Lit]) -> Lit {
        let Some(set) = &self.exact else { return outside_cubes(graph, state, &self.cubes) };
        let mut values: Vec<Lit> = vec![Lit::FALSE; set.graph.nodes().len()];
        set.flops.iter().zip(&mut values[1..]).for_each(|(&flop, value)| *value = state[flop as usize]);
        set.graph.evaluate(graph, &mut values);
        set.holds.translate(&values)
    }
}

/// Holds where `state`, a literal per flip-flop, is in none of `cubes`.
pub fn outside_cubes(graph: &mut Aig, state: &[Lit], cubes: &[StateCube]) -> Lit {
    let inside = |cube: &StateCube| graph.all(cube.iter().map(|&(flop, value)| state[flop as usize] ^ !value));
    let cubes: Vec<Lit> = cubes.iter().map(inside).collect();
    !graph.any(cubes)
}
