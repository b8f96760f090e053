//! Finds claims about the flip-flops that hold in every reachable state, after van Eijk.
//!
//! It starts from the boldest guess, and weakens each claim that one step from a state meeting all
//! claims can break: by simulation where that is enough, else by SAT. What remains is inductive.

use super::aig::{Aig, Gates, Lit};
use super::sat::{Answer, Prover};
use super::{Kernel, Lanes, Machine, Random, Simulator};
use crate::budget::{Budget, cost};
use crate::netlist::{Algebra, Bitwise};

/// Simulation ends after this many steps that break no claim.
const CALM_STEPS: usize = 8;
const COUNTEREXAMPLES_PER_ROUND: usize = 32;
/// The lanes that try the last counterexample again.
const REPEATED_LANES: usize = 16;

/// Claims that give some flip-flops in terms of the others, which are free.
pub(super) trait Claims {
    fn is_free(&self, flop: usize) -> bool;
    /// Gives the other flip-flops of `state` the values that the free ones imply.
    fn impose<A: Algebra>(&self, algebra: &mut A, state: &mut [A::Value]);
    /// Weakens the claims until `state` meets them in all of `lanes`.
    fn weaken(&mut self, state: &[Lanes], lanes: Lanes, budget: &Budget);
    /// Deals with a claim that was too hard to decide, and says whether the proof may go on without an answer.
    fn give_up(&mut self, flop: usize) -> bool;
    /// Whether all of `lits` can be 1.
    fn ask(&self, prover: &mut Prover, graph: &Aig, lits: &[Lit], budget: &Budget) -> Answer;

    /// Gates that are 1 in every state that meets the claims.
    fn constant_gates(&self) -> &[Lit] {
        &[]
    }
}

pub(super) struct Induction<'a> {
    pub(super) machine: &'a Machine,
    pub(super) kernel: &'a Kernel,
    pub(super) random: &'a mut Random,
    pub(super) budget: &'a Budget,
    pub(super) calls: u64,
    /// A word per node up to the last flip-flop: where the next step starts, once the claims are imposed.
    leaves: Vec<Lanes>,
}

impl<'a> Induction<'a> {
    pub(super) fn new(machine: &'a Machine, kernel: &'a Kernel, random: &'a mut Random, budget: &'a Budget) -> Self {
        let leaves: Vec<Lanes> = (0..machine.flop_nodes().end).map(|_| random.lanes()).collect();
        Self { machine, kernel, random, budget, calls: 0, leaves }
    }

    /// Weakens `claims` until one step keeps them all, and says whether the budget allowed it.
    pub(super) fn converge(&mut self, claims: &mut impl Claims) -> bool {
        while !self.budget.is_spent() {
            self.simulate(claims);
            if self.prove(claims) {
                return true;
            }
        }
        false
    }

    pub(super) fn simulate(&mut self, claims: &mut impl Claims) {
        let Self { machine, kernel, random, budget, leaves, .. } = self;
        let mut calm: usize = 0;
        while calm < CALM_STEPS && !budget.is_spent() {
            budget.charge(cost::GATE * machine.nodes.len() as u64 + cost::STIMULUS * leaves.len() as u64);
            claims.impose(&mut Bitwise::<Lanes>::default(), &mut leaves[machine.flop_nodes()]);
            let mut simulator = Simulator::new(machine, kernel, &leaves[machine.flop_nodes()]);
            let allowed: Lanes = simulator.apply(&leaves[machine.input_nodes()]);
            simulator.advance(Lanes::ONES);
            let (next, mut claimed): (&[Lanes], Vec<Lanes>) = (simulator.state(), simulator.state().to_vec());
            claims.impose(&mut Bitwise::<Lanes>::default(), &mut claimed);
            let broken: Lanes = allowed & next.iter().zip(&claimed).fold(Lanes::ZERO, |any, (&a, &b)| any | a ^ b);

            let (goes_on, counterexample): (Lanes, Option<usize>) = (random.biased_lanes(0.75), broken.first_one());
            for (node, leaf) in leaves.iter_mut().enumerate() {
                let (flop, drawn) = (node.checked_sub(machine.flop_nodes().start), random.lanes());
                let own: Lanes = flop.map_or(drawn, |flop| goes_on.select(next[flop], drawn));
                // What carried into one bit of a counter carries into the next, once that bit is free as well.
                *leaf = counterexample.map_or(own, |lane| {
                    let is_kept: bool = flop.is_none_or(|flop| claims.is_free(flop));
                    Lanes::first(REPEATED_LANES).select(if is_kept { Lanes::splat(leaf.get(lane)) } else { drawn }, own)
                });
            }
            calm = if broken.any() { 0 } else { calm + 1 };
            if broken.any() {
                claims.weaken(next, allowed, budget);
            }
        }
    }

    /// Whether all claims survive one step. If not, the next simulation starts with counterexamples.
    pub(super) fn prove(&mut self, claims: &mut impl Claims) -> bool {
        let Self { machine, budget, leaves, calls, .. } = self;
        let mut graph = Aig::default();
        let own: Vec<Lit> = machine.leaves_in(&mut graph);
        let mut state: Vec<Lit> = own[machine.flop_nodes()].to_vec();
        claims.impose(&mut graph, &mut state);
        let values: Vec<Lit> =
            machine.unroll_given(&mut graph, &own[machine.input_nodes()], &state, claims.constant_gates());
        let allowed: Lit = graph.all(machine.assumed.iter().map(|lit| lit.translate(&values)));
        let next: Vec<Lit> = machine.next.iter().map(|lit| lit.translate(&values)).collect();
        let mut claimed: Vec<Lit> = next.clone();
        claims.impose(&mut graph, &mut claimed);
        let breaks: Vec<Lit> = next.iter().zip(&claimed).map(|(&next, &claimed)| graph.xor(next, claimed)).collect();

        budget.charge(cost::NODE * machine.nodes.len() as u64);
        let (mut prover, mut found, mut holds): (Prover, usize, bool) = (Prover::default(), 0, true);
        for (flop, &broken) in breaks.iter().enumerate().filter(|&(_, &broken)| broken != Lit::FALSE) {
            if found == COUNTEREXAMPLES_PER_ROUND || budget.is_spent() {
                return false;
            }
            *calls += 1;
            let broken: Lit = graph.cancel_xors(broken);
            holds &= match claims.ask(&mut prover, &graph, &[broken, allowed], budget) {
                Answer::Impossible => true,
                Answer::Unknown => !budget.is_spent() && claims.give_up(flop),
                Answer::Possible => {
                    let share: usize = Lanes::COUNT / COUNTEREXAMPLES_PER_ROUND;
                    let lanes: Lanes = Lanes::span(found * share, share);
                    for (leaf, &lit) in leaves.iter_mut().zip(&own) {
                        *leaf = prover.value(lit).map_or(*leaf, |value| lanes.select(Lanes::splat(value), *leaf));
                    }
                    found += 1;
                    false
                }
            };
        }
        holds
    }
}
