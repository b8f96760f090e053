//! Flip-flops that are constant or equal to another in every reachable state, by [induction](super::induction).

use rustc_hash::FxHashMap;

use super::aig::{Aig, Lit, Node};
use super::induction::{Claims, Induction};
use super::sat::{Answer, Prover};
use super::{Kernel, Lanes, Machine, Random};
use crate::budget::Budget;
use crate::hash::mix;
use crate::netlist::Algebra;

/// A claim that takes longer than this to prove is dropped.
const CONFLICTS_PER_CLAIM: u64 = 20_000;

pub struct Correspondence {
    /// Per flip-flop, the constant or the first flip-flop of the machine that it equals; else itself.
    claims: Vec<Lit>,
    /// The node of the first flip-flop.
    first: usize,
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
        Self { claims: claims.collect(), first: machine.flop_nodes().start, is_proved: false, calls: 0 }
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
        let mut induction = Induction::new(machine, kernel, random, budget);
        self.is_proved = self.is_proved || induction.converge(self);
        self.calls += induction.calls;
    }

    /// Drops the claims that `state` breaks in one of `lanes`, and says whether there were any.
    /// The state must be reachable, or follow from one that meets all claims.
    pub fn refine(&mut self, _: &Machine, state: &[Lanes], lanes: Lanes) -> bool {
        let before: Vec<Lit> = self.claims.clone();
        self.weaken(state, lanes, &Budget::unlimited());
        before != self.claims
    }
}

impl Claims for Correspondence {
    fn is_free(&self, flop: usize) -> bool {
        self.claims[flop].node() == self.first + flop
    }

    fn impose<A: Algebra>(&self, algebra: &mut A, state: &mut [A::Value]) {
        for (flop, claim) in self.claims.iter().enumerate() {
            state[flop] = match claim.node().checked_sub(self.first) {
                Some(leader) => (Lit::of(leader) ^ claim.is_inverted()).read(algebra, state),
                None => algebra.constant(claim.is_inverted()),
            };
        }
    }

    fn weaken(&mut self, state: &[Lanes], lanes: Lanes, _: &Budget) {
        let mut new_leaders: FxHashMap<(usize, Lanes), Lit> = FxHashMap::default();
        for (flop, claim) in self.claims.iter_mut().enumerate() {
            let leader: Lanes = claim.node().checked_sub(self.first).map_or(Lanes::ZERO, |leader| state[leader]);
            let deviation: Lanes = (state[flop] ^ leader ^ Lanes::splat(claim.is_inverted())) & lanes;
            if deviation.any() {
                let own: Lit = Lit::of(self.first + flop) ^ claim.is_inverted();
                *claim = *new_leaders.entry((claim.node(), deviation)).or_insert(own) ^ claim.is_inverted();
            }
        }
    }

    fn give_up(&mut self, flop: usize) -> bool {
        self.claims[flop] = Lit::of(self.first + flop);
        false
    }

    fn ask(&self, prover: &mut Prover, graph: &Aig, lits: &[Lit], budget: &Budget) -> Answer {
        prover.limit(CONFLICTS_PER_CLAIM, budget);
        prover.ask(graph, lits)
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Simd;
    use crate::engine::samples::{design_of, random_netlist};

    #[test]
    fn copies_that_are_built_differently_are_found_equal() {
        for seed in 0..20 {
            let original = random_netlist(&mut Random::new(seed), 3, 6, 30);
            // De Morgan's laws hide the likeness from structural hashing.
            let copy = original.lines().filter(|line| line.contains('=')).map(|line| {
                let line = line.replace('q', "cq").replace('g', "cg");
                match line.split_once(" = XOR(").and_then(|(net, pins)| Some((net, pins.strip_suffix(')')?))) {
                    Some((net, pins)) => {
                        format!("{net}a = NAND({pins})\n{net}b = OR({pins})\n{net} = AND({net}a, {net}b)\n")
                    }
                    None => line + "\n",
                }
            });
            let design = design_of(&(original.clone() + &copy.collect::<String>()));
            let machine = Machine::new(&design.logic, &[]);
            let mut correspondence = Correspondence::new(&machine);
            correspondence.advance(
                &machine,
                &Kernel::new(&machine, Simd::default()),
                &mut Random::new(seed),
                &Budget::unlimited(),
            );
            let equal_of = |name: String| {
                correspondence.proved().unwrap()
                    [machine.net(design.map.find_nets(&name)[0]).unwrap().node() - machine.flop_nodes().start]
            };
            assert!((0..6).all(|flop| equal_of(format!("q{flop}")) == equal_of(format!("cq{flop}"))), "seed {seed}");
        }
    }
}
