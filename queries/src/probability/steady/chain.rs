//! The Markov chain of a machine's reachable states.
//!
//! States are listed one by one. Within a state every net is a diagram over the inputs, so their number
//! hardly matters, and the chain is built without knowing their probabilities.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::scaled::Scaled;
use super::{Machine, limit};
use crate::budget::{Budget, StopReason};
use crate::engine::aig::{Lit, Node};
use crate::engine::bdd::{Bdd, Manager, Stop, Tape, leaf_order};
use crate::netlist::{Init, Logic};
use crate::probability::result::{Value, Values};
use crate::probability::weights::Weights;
use crate::probability::{Chance, Method};

const NODE_CAP: usize = 1 << 22;
/// Storing a transition, and solving for it later, takes about this much work.
const WORK_PER_TRANSITION: u64 = 32;
/// How many entries of rows the solution may merge for each unit of work that the search was allowed.
const MERGES_PER_WORK: u64 = 4;

type State = SmallVec<[u64; 2]>;

#[derive(Debug, Default)]
pub(crate) struct Chain {
    tape: Tape,
    /// The first states are the initial ones, which are equally likely.
    starts: usize,
    /// For each state, its successors with the inputs that lead there.
    transitions: Vec<Vec<(u32, Lit)>>,
    /// For each state and watched node, the inputs that make it 1.
    ones: Vec<Lit>,
    /// For each transition and each watched node that is not constant before it, the inputs that do both.
    joint: Vec<Lit>,
    watched: usize,
    places: Vec<(usize, bool)>,
    work: u64,
}

impl Chain {
    /// The chain of `logic`, or why there is none: the budget's reason, or `None` if `work` is too little.
    pub(in crate::probability) fn build(logic: &Logic, work: u64, budget: &Budget) -> Result<Self, Option<StopReason>> {
        Self::explore(&Machine::of(logic), work, budget)
            .map_err(|stop| budget.stop_reason().filter(|_| stop == Stop::Budget))
    }

    fn explore(machine: &Machine, work: u64, budget: &Budget) -> Result<Self, Stop> {
        let Machine { graph, inputs, flops, watched } = machine;
        let unknown: usize = flops.iter().filter(|flop| flop.init == Init::Any).count();
        if inputs.len() > Manager::MAX_SUPPORT || (work / WORK_PER_TRANSITION).unbounded_shr(unknown as u32) == 0 {
            return Err(Stop::Work);
        }
        let mut manager = Manager::new(inputs.len(), usize::MAX, NODE_CAP);
        manager.allow(budget, work);
        let mut values: Vec<Bdd> = vec![Bdd::FALSE; graph.len()];
        let mut selectors: Vec<Lit> = Vec::new();
        let roots: Vec<Lit> = watched.iter().map(|&node| Lit::of(node)).collect();
        for node in leaf_order(&graph.aig, &roots) {
            if let Ok(input) = inputs.binary_search_by_key(&node, |&(node, _)| node) {
                values[node] = manager.variable(selectors.len())?;
                selectors.push(Tape::leaf(inputs[input].1));
            }
        }
        let mut states: Vec<State> = vec![smallvec![0; flops.len().div_ceil(64)]];
        for (bit, flop) in flops.iter().enumerate().filter(|(_, flop)| flop.init != Init::Zero) {
            let set: Vec<State> = states.iter().map(|state| with_bit(state.clone(), bit)).collect();
            states = if flop.init == Init::One { set } else { [states, set].concat() };
        }
        let mut ids: FxHashMap<State, u32> = states.iter().cloned().zip(0..).collect();
        let (tape, starts, places) = (Tape::new(graph.leaves.len()), states.len(), machine.places());
        let mut chain = Self { tape, starts, watched: watched.len(), places, work, ..Self::default() };
        while let Some(state) = states.get(chain.transitions.len()) {
            // Every state that is waiting will cost this much too.
            let per_state: u64 = (graph.len() / 2 + watched.len()) as u64;
            manager.spend(per_state)?;
            if manager.work() + per_state * (states.len() - chain.transitions.len()) as u64 > work {
                return Err(Stop::Work);
            }
            for (bit, flop) in flops.iter().enumerate() {
                values[flop.node] = Bdd::FALSE ^ (state[bit / 64] >> (bit % 64) & 1 == 1);
            }
            for (index, &node) in graph.aig.nodes().iter().enumerate().filter(|(_, node)| **node != Node::Leaf) {
                values[index] = manager.gate(node, &values)?;
            }
            let shown = || watched.iter().map(|&node| values[node]);
            chain.ones.extend(shown().map(|value| manager.record(value, &mut chain.tape, &selectors)));
            let varying: Vec<Bdd> = shown().filter(|value| !value.is_constant()).collect();
            let mut transitions: Vec<(u32, Lit)> = Vec::new();
            let next: Vec<Bdd> = flops.iter().map(|flop| values[flop.next.node()] ^ flop.next.is_inverted()).collect();
            for (successor, guard) in successors(&mut manager, &next)? {
                manager.spend(varying.len() as u64)?;
                for &value in &varying {
                    let both: Bdd = manager.and(guard, value)?;
                    chain.joint.push(manager.record(both, &mut chain.tape, &selectors));
                }
                let id: u32 = *ids.entry(successor).or_insert_with_key(|successor| {
                    states.push(successor.clone());
                    states.len() as u32 - 1
                });
                transitions.push((id, manager.record(guard, &mut chain.tape, &selectors)));
            }
            chain.transitions.push(transitions);
        }
        Ok(chain)
    }

    /// The long-run values, given a probability for each leaf. Those of flip-flops are not read.
    pub(in crate::probability) fn run(&self, leaves: &[Chance], budget: &Budget) -> Values {
        // However rare a transition is, it can decide the long run, so none may underflow.
        let guards: Weights<Scaled> = Weights::of_tape(&self.tape, leaves);
        let rows = self.transitions.iter().map(|row| row.iter().map(|&(to, guard)| (to, guards.of(guard))));
        let Some(shares) = limit::long_run(rows, self.starts, self.work.saturating_mul(MERGES_PER_WORK), budget) else {
            return Values::of(vec![None; self.places.len()], budget.stop_reason());
        };
        drop(guards);
        let weights: Weights = Weights::of_tape(&self.tape, leaves);
        let [mut ones, mut zeros, mut falls]: [Vec<f64>; 3] = [(); 3].map(|()| vec![0.0; self.watched]);
        let row = |state: usize| &self.ones[state * self.watched..][..self.watched];
        let mut joint = self.joint.iter();
        for (state, (&share, transitions)) in shares.iter().zip(&self.transitions).enumerate() {
            ones.iter_mut().zip(row(state)).for_each(|(sum, &entry)| *sum += share * weights.of(entry));
            zeros.iter_mut().zip(row(state)).for_each(|(sum, &entry)| *sum += share * weights.of(!entry));
            for &(to, guard) in transitions {
                for ((sum, &now), &later) in falls.iter_mut().zip(row(state)).zip(row(to as usize)) {
                    let high: f64 = match now {
                        Lit::FALSE => 0.0,
                        Lit::TRUE => weights.of(guard),
                        _ => weights.of(*joint.next().expect("it was stored in this order")),
                    };
                    *sum += share * high * weights.of(!later);
                }
            }
        }
        let exact = |chance: Chance| Value::exact(chance, Method::Exhaustive);
        let net = |at: usize| exact(Chance::new(ones[at], zeros[at]));
        Values {
            nets: self.places.iter().map(|&(at, is_inverted)| Some(net(at).inverted_if(is_inverted))).collect(),
            // In the long run a net rises as often as it falls.
            toggles: self.places.iter().map(|&(at, _)| Some(exact(Chance::of(2.0 * falls[at])))).collect(),
            stopped: None,
        }
    }
}

/// The values that the bits `next` can take together, each with the inputs that give it.
fn successors(manager: &mut Manager, next: &[Bdd]) -> Result<Vec<(State, Bdd)>, Stop> {
    let mut cases: Vec<(State, Bdd)> = vec![(smallvec![0; next.len().div_ceil(64)], Bdd::TRUE)];
    manager.spend(WORK_PER_TRANSITION)?;
    for (bit, &value) in next.iter().enumerate() {
        for index in 0..cases.len() {
            let guard: Bdd = cases[index].1;
            let high: Bdd = manager.and(guard, value)?;
            if high == guard {
                cases[index].0[bit / 64] |= 1 << (bit % 64);
            } else if high != Bdd::FALSE {
                manager.spend(WORK_PER_TRANSITION)?;
                cases[index].1 = manager.and(guard, !value)?;
                cases.push((with_bit(cases[index].0.clone(), bit), high));
            }
        }
    }
    Ok(cases)
}

fn with_bit(mut state: State, bit: usize) -> State {
    state[bit / 64] |= 1 << (bit % 64);
    state
}
