//! Flip-flops that are constant or equal to another in every reachable state, after van Eijk.
//!
//! It starts from the boldest guess, and drops each claim that one step from a state meeting all
//! claims can break: by simulation where that is enough, else by SAT. What remains is inductive.

use rustc_hash::FxHashMap;

use super::aig::{Aig, Lit, Node};
use super::sat::{Answer, Prover};
use super::{Kernel, Lanes, Machine, Random, Simulator};
use crate::budget::{Budget, cost};
use crate::hash::mix;
use crate::netlist::Algebra;

/// A claim that takes longer than this to prove is dropped.
const CONFLICTS_PER_CLAIM: u64 = 20_000;
/// Simulation ends after this many steps that break no claim.
const CALM_STEPS: usize = 8;
const COUNTEREXAMPLES_PER_ROUND: usize = 32;

pub struct Correspondence {
    /// Per flip-flop, the constant or the first flip-flop of the machine that it equals; else itself.
    claims: Vec<Lit>,
    is_proved: bool,
    calls: u64,
}

impl Correspondence {
    pub fn new(machine: &Machine) -> Self {
        let claims = machine
            .init
            .iter()
            .zip(machine.flop_nodes())
            .map(|(init, node)| init.value().map_or(Lit::of(node), |value| Lit::FALSE ^ value));
        Self { claims: claims.collect(), is_proved: false, calls: 0 }
    }

    /// Per flip-flop, the node of the machine that it always equals, once that is proved.
    pub fn proved(&self) -> Option<&[Lit]> {
        self.is_proved.then_some(&self.claims)
    }

    pub fn take_calls(&mut self) -> u64 {
        std::mem::take(&mut self.calls)
    }

    /// Works on until the claims are proved or the budget is spent.
    pub fn advance(&mut self, machine: &Machine, kernel: &Kernel, random: &mut Random, budget: &Budget) {
        let mut leaves: Vec<Lanes> = (0..machine.flop_nodes().end).map(|_| random.lanes()).collect();
        while !self.is_proved && !budget.is_spent() {
            self.simulate(machine, kernel, &mut leaves, random, budget);
            self.is_proved = self.prove(machine, &mut leaves, budget);
        }
    }

    /// Drops the claims that `state` breaks in one of `lanes`, and says whether there were any.
    /// The state must be reachable, or follow from one that meets all claims.
    pub fn refine(&mut self, machine: &Machine, state: &[Lanes], lanes: Lanes) -> bool {
        let first: usize = machine.flop_nodes().start;
        let mut new_leaders: FxHashMap<(usize, Lanes), Lit> = FxHashMap::default();
        for (flop, claim) in self.claims.iter_mut().enumerate() {
            let leader: Lanes = claim.node().checked_sub(first).map_or(Lanes::ZERO, |leader| state[leader]);
            let deviation: Lanes = (state[flop] ^ leader ^ Lanes::splat(claim.is_inverted())) & lanes;
            if deviation.any() {
                let own: Lit = Lit::of(first + flop) ^ claim.is_inverted();
                *claim = *new_leaders.entry((claim.node(), deviation)).or_insert(own) ^ claim.is_inverted();
            }
        }
        !new_leaders.is_empty()
    }

    /// Runs on from the inputs and flip-flops in `leaves`, and leaves fresh random values there.
    fn simulate(
        &mut self,
        machine: &Machine,
        kernel: &Kernel,
        leaves: &mut [Lanes],
        random: &mut Random,
        budget: &Budget,
    ) {
        let mut calm: usize = 0;
        while calm < CALM_STEPS && !budget.is_spent() {
            budget.charge(cost::GATE * machine.nodes.len() as u64 + cost::STIMULUS * leaves.len() as u64);
            leaves[0] = Lanes::ZERO;
            let state: Vec<Lanes> = self.claims.iter().map(|claim| claim.lanes(leaves)).collect();
            let mut simulator = Simulator::new(machine, kernel, &state);
            let allowed: Lanes = simulator.apply(&leaves[machine.input_nodes()]);
            simulator.advance(Lanes::ONES);
            calm = if self.refine(machine, simulator.state(), allowed) { 0 } else { calm + 1 };
            leaves[machine.input_nodes()].fill_with(|| random.lanes());
            let goes_on: Lanes = random.biased_lanes(0.75);
            leaves[machine.flop_nodes()]
                .iter_mut()
                .zip(simulator.state())
                .for_each(|(leaf, &next)| *leaf = goes_on.select(next, random.lanes()));
        }
    }

    /// Whether all claims survive one step. If not, `leaves` gets counterexamples.
    fn prove(&mut self, machine: &Machine, leaves: &mut [Lanes], budget: &Budget) -> bool {
        let mut graph = Aig::default();
        let own: Vec<Lit> = std::iter::once(Lit::FALSE).chain((1..leaves.len()).map(|_| graph.leaf())).collect();
        let values: Vec<Lit> = machine.unroll(&mut graph, &own[machine.input_nodes()], &self.claims);
        let allowed: Lit = graph.all(machine.assumed.iter().map(|lit| lit.translate(&values)));
        let mut next: Vec<Lit> = own.clone();
        next[machine.flop_nodes()].iter_mut().zip(&machine.next).for_each(|(next, lit)| *next = lit.translate(&values));
        let breaks: Vec<Lit> = self
            .claims
            .iter()
            .zip(machine.flop_nodes())
            .map(|(claim, node)| graph.xor(next[node], claim.translate(&next)))
            .collect();

        budget.charge(cost::NODE * machine.nodes.len() as u64);
        let mut prover: Prover = Prover::default();
        prover.limit(CONFLICTS_PER_CLAIM, budget);
        let (mut found, mut holds): (usize, bool) = (0, true);
        for (flop, &broken) in breaks.iter().enumerate().filter(|&(_, &broken)| broken != Lit::FALSE) {
            if found == COUNTEREXAMPLES_PER_ROUND || budget.is_spent() {
                return false;
            }
            self.calls += 1;
            match prover.ask(&graph, &[broken, allowed]) {
                Answer::Impossible => continue,
                Answer::Unknown if budget.is_spent() => {}
                Answer::Unknown => self.claims[flop] = Lit::of(machine.flop_nodes().start + flop),
                Answer::Possible => {
                    let share: usize = Lanes::COUNT / COUNTEREXAMPLES_PER_ROUND;
                    let lanes: Lanes = Lanes::span(found * share, share);
                    for (leaf, &lit) in leaves.iter_mut().zip(&own) {
                        *leaf = prover.value(lit).map_or(*leaf, |value| lanes.select(Lanes::splat(value), *leaf));
                    }
                    found += 1;
                }
            }
            holds = false;
        }
        holds
    }
}

/// Per flip-flop, the first one that structure alone cannot tell from it, as with the copies of a
/// TMR design. It rests on hashes, so it may guide a search but proves nothing.
pub fn replicas(machine: &Machine) -> Vec<usize> {
    const MAX_ROUNDS: usize = 32;
    let mut colours: Vec<u64> = (0..machine.nodes.len() as u64).map(|node| mix(node, 0)).collect();
    colours[machine.flop_nodes()].fill(0);
    let mut leaders: Vec<usize> = vec![0; machine.flop_count()];
    for _ in 0..MAX_ROUNDS {
        let of = |colours: &[u64], lit: Lit| mix(colours[lit.node()], u64::from(lit.is_inverted()));
        for (index, node) in machine.nodes.iter().enumerate() {
            if let Node::And(a, b) | Node::Xor(a, b) = *node {
                colours[index] =
                    mix(of(&colours, a).wrapping_add(of(&colours, b)), u64::from(matches!(node, Node::Xor(..))));
            }
        }
        let stored: Vec<u64> = machine.next.iter().map(|&next| of(&colours, next)).collect();
        colours[machine.flop_nodes()].copy_from_slice(&stored);
        let mut first: FxHashMap<u64, usize> = FxHashMap::default();
        let refined: Vec<usize> =
            stored.iter().enumerate().map(|(flop, &colour)| *first.entry(colour).or_insert(flop)).collect();
        if std::mem::replace(&mut leaders, refined) == leaders {
            break;
        }
    }
    leaders
}
