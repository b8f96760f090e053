//! Flip-flops that are the XOR of others in every reachable state, as the check bits of a stored code word are.
//!
//! This is Karr's analysis over two elements. The claims start as the initial state, and Gaussian elimination widens
//! them by each state that [induction](super::induction) finds one step away.

use std::sync::Arc;

use fixedbitset::FixedBitSet;

use super::aig::{Aig, Lit};
use super::induction::{Claims, Induction};
use super::sat::{Answer, Prover};
use super::sum::{Sum, impose};
use super::{Kernel, Lanes, Machine, Random, Simulator};
use crate::budget::{Budget, cost};
use crate::netlist::{Algebra, Bitwise};

/// While the claims may still be false, a question gets this many conflicts. A true one would take far more.
const CONFLICTS_TO_REFUTE: u64 = 30;
const CONFLICTS_TO_PROVE: u64 = 2_000;
const SAMPLED_BATCHES: usize = 4;

pub(crate) struct AffineHull {
    /// Proved before. The claims are about the flip-flops that these leave free.
    given: Arc<[Option<Sum>]>,
    claims: Vec<Option<Sum>>,
    /// Once no claim is easy to refute: the gates that the claims make constant, each as the literal that is 1.
    constant_gates: Option<Vec<Lit>>,
}

/// What holds in every reachable state.
#[derive(Clone)]
pub(crate) struct Relations {
    /// Per flip-flop, its value in terms of free flip-flops, or `None` if it is one of those.
    pub(crate) sums: Arc<[Option<Sum>]>,
    /// Gates that are 1 wherever the sums hold, such as the negated bits of a syndrome. In ascending order.
    pub(crate) constant_gates: Arc<[Lit]>,
}

impl AffineHull {
    pub(crate) fn new(machine: &Machine, given: Arc<[Option<Sum>]>) -> Self {
        let initial =
            machine.init.iter().zip(given.iter()).map(|(init, given)| init.value().filter(|_| given.is_none()));
        let claims = initial.map(|value| value.map(|constant| Sum { constant, ..Sum::default() })).collect();
        Self { given, claims, constant_gates: None }
    }

    /// Works on until the claims are proved, and returns them with the given ones; or until the budget is spent.
    /// Also returns the number of SAT calls.
    pub(crate) fn advance(
        &mut self,
        machine: &Machine,
        kernel: &Kernel,
        random: &mut Random,
        budget: &Budget,
    ) -> (Option<Relations>, u64) {
        let mut induction = Induction::new(machine, kernel, random, budget);
        while self.constant_gates.is_some() || induction.converge(self) {
            if self.constant_gates.is_none() {
                self.constant_gates = self.find_constant_gates(&mut induction);
            }
            if budget.is_spent() {
                break;
            }
            if induction.prove(self) {
                let own = self.given.iter().zip(&self.claims);
                let sums =
                    own.map(|(given, claim)| given.as_ref().map(|sum| sum.substitute(&self.claims)).or(claim.clone()));
                let relations = Relations { sums: sums.collect(), constant_gates: self.constant_gates().into() };
                return (Some(relations), induction.calls);
            }
            induction.simulate(self);
        }
        (None, induction.calls)
    }

    /// `None` if the budget ran out first.
    fn find_constant_gates(&self, induction: &mut Induction<'_>) -> Option<Vec<Lit>> {
        let (machine, budget): (&Machine, &Budget) = (induction.machine, induction.budget);
        let [within, outside]: [Vec<Option<bool>>; 2] =
            [true, false].map(|is_imposed| self.sample(induction, is_imposed));
        let (mut graph, mut prover, mut constants): (Aig, Prover, Vec<Lit>) = Default::default();
        let mut values: Vec<Lit> = machine.leaves_in(&mut graph);
        self.impose(&mut graph, &mut values[machine.flop_nodes()]);
        for (index, node) in machine.nodes.iter().enumerate().skip(values.len()) {
            let mut lit: Lit = node.apply(&mut graph, &values).unwrap_or_default();
            // A gate that stays put without the claims too is merely rare.
            if let (Some(value), None) = (within[index], outside[index]) {
                induction.calls += u64::from(lit.node() != 0);
                if lit.node() == 0 && lit == Lit::FALSE ^ value
                    || prover.ask_with_diagrams(&graph, &[lit ^ value], CONFLICTS_TO_PROVE, budget)
                        == Answer::Impossible
                {
                    lit = Lit::FALSE ^ value;
                    constants.push(Lit::of(index) ^ !value);
                }
                (!budget.is_spent()).then_some(())?;
            }
            values.push(lit);
        }
        Some(constants)
    }

    /// Per node, its value if random states give it only one.
    fn sample(&self, induction: &mut Induction<'_>, is_imposed: bool) -> Vec<Option<bool>> {
        let Induction { machine, kernel, random, budget, .. } = induction;
        let mut seen: Vec<[bool; 2]> = vec![[false; 2]; machine.nodes.len()];
        for _ in 0..SAMPLED_BATCHES {
            budget.charge(cost::VISIT * machine.nodes.len() as u64);
            let mut leaves: Vec<Lanes> = (0..machine.flop_nodes().end).map(|_| random.lanes()).collect();
            if is_imposed {
                impose(&self.claims, &mut Bitwise::<Lanes>::default(), &mut leaves[machine.flop_nodes()]);
            }
            impose(&self.given, &mut Bitwise::<Lanes>::default(), &mut leaves[machine.flop_nodes()]);
            let mut simulator = Simulator::new(machine, kernel, &leaves[machine.flop_nodes()]);
            simulator.apply(&leaves[machine.input_nodes()]);
            for (seen, &value) in seen.iter_mut().zip(simulator.values()) {
                *seen = [seen[0] | (!value).any(), seen[1] | value.any()];
            }
        }
        seen.into_iter().map(|[zero, one]| (zero != one).then_some(one)).collect()
    }
}

impl Claims for AffineHull {
    fn is_free(&self, flop: usize) -> bool {
        self.claims[flop].is_none()
    }

    fn impose<A: Algebra>(&self, algebra: &mut A, state: &mut [A::Value]) {
        impose(&self.claims, algebra, state);
        impose(&self.given, algebra, state);
    }

    /// A broken claim that others cannot make up for frees its flip-flop. Each other one has those added that do.
    fn weaken(&mut self, state: &[Lanes], lanes: Lanes, budget: &Budget) {
        self.constant_gates = None;
        // Per lane that has a pivot: where that is broken, and its bits with the constant last.
        let (mut pivots, count): (Vec<Option<(Lanes, FixedBitSet)>>, usize) = (vec![None; Lanes::COUNT], state.len());
        for (flop, claim) in self.claims.iter_mut().enumerate() {
            let Some(sum) = claim else { continue };
            let mut broken: Lanes = (state[flop] ^ sum.evaluate(&mut Bitwise::<Lanes>::default(), state)) & lanes;
            if !broken.any() {
                continue;
            }
            let (mut bits, mut steps): (FixedBitSet, usize) = (FixedBitSet::with_capacity(count + 1), sum.terms.len());
            bits.extend(sum.terms.iter().map(|&term| term as usize).chain(sum.constant.then_some(count)));
            while let Some((other, more)) = broken.first_one().and_then(|lane| pivots[lane].as_ref()) {
                broken ^= *other;
                bits.symmetric_difference_with(more);
                steps += 2 + count / 512;
            }
            budget.charge(2 * cost::GATE * steps as u64);
            if let Some(lane) = broken.first_one() {
                bits.insert(flop);
                (pivots[lane], *claim) = (Some((broken, bits)), None);
            } else {
                let terms = bits.ones().filter(|&bit| bit < count).map(|bit| bit as u32).collect();
                *sum = Sum { terms, constant: bits.contains(count) };
            }
        }
    }

    fn give_up(&mut self, flop: usize) -> bool {
        // What is given holds in every reachable state, whatever the solver makes of it.
        if self.constant_gates.is_none() || self.given[flop].is_some() {
            return true;
        }
        (self.claims[flop], self.constant_gates) = (None, None);
        false
    }

    fn ask(&self, prover: &mut Prover, graph: &Aig, lits: &[Lit], budget: &Budget) -> Answer {
        if self.constant_gates.is_some() {
            return prover.ask_with_diagrams(graph, lits, CONFLICTS_TO_PROVE, budget);
        }
        prover.limit(CONFLICTS_TO_REFUTE, budget);
        prover.ask(graph, lits)
    }

    fn constant_gates(&self) -> &[Lit] {
        self.constant_gates.as_deref().unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::engine::Simd;
    use crate::engine::samples::{design_of, holds, random_machine};

    fn relations_of(machine: &Machine) -> Relations {
        let mut hull = AffineHull::new(machine, vec![None; machine.flop_count()].into());
        let kernel = Kernel::new(machine, Simd::default());
        hull.advance(machine, &kernel, &mut Random::new(0), &Budget::unlimited()).0.unwrap()
    }

    #[test]
    fn what_it_claims_holds_in_every_reachable_state() {
        let (mut sums, mut gates) = (0, 0);
        for seed in 0..200 {
            let machine = random_machine(&mut Random::new(seed), 2, 8, 16);
            let relations = relations_of(&machine);
            sums += relations.sums.iter().flatten().filter(|sum| sum.terms.len() > 1).count();
            gates += relations.constant_gates.len();
            let mut pending = vec![vec![false; machine.flop_count()]];
            let mut reached = BTreeSet::from_iter(pending.clone());
            while let Some(state) = pending.pop() {
                let mut imposed = state.clone();
                impose(&relations.sums, &mut Bitwise::<bool>::default(), &mut imposed);
                assert_eq!(imposed, state, "seed {seed}");
                for inputs in 0..4 {
                    let mut values = [&[false, inputs & 1 == 1, inputs & 2 == 2], &state[..]].concat();
                    for node in &machine.nodes[values.len()..] {
                        values.push(node.apply(&mut Bitwise::<bool>::default(), &values).unwrap());
                    }
                    assert!(relations.constant_gates.iter().all(|&lit| holds(lit, &values)), "seed {seed}");
                    let next: Vec<bool> = machine.next.iter().map(|&lit| holds(lit, &values)).collect();
                    pending.extend(reached.insert(next.clone()).then_some(next));
                }
            }
        }
        assert!(sums > 10 && gates > 100, "{sums} and {gates}");
    }

    #[test]
    fn a_wide_word_that_is_held_keeps_its_parity() {
        let list = |name: &str, stride: usize| {
            (0..47).map(|bit| format!("{name}{}", bit * stride % 47)).collect::<Vec<_>>().join(", ")
        };
        let mut text = format!(
            "INPUT(we)\nhold = NOT(we)\nd47 = XOR({})\nbad = XOR(q47, {})\nOUTPUT(bad)\n",
            list("d", 5),
            list("q", 11)
        );
        for bit in 0..48 {
            text += &format!(
                "a{bit} = AND(we, d{bit})\nb{bit} = AND(hold, q{bit})\nn{bit} = OR(a{bit}, b{bit})\nq{bit} = DFF(n{bit})\n"
            );
            text.extend((bit < 47).then(|| format!("INPUT(d{bit})\n")));
        }
        let design = design_of(&text);
        let machine = Machine::new(&design.logic, &[]);
        let relations = relations_of(&machine);
        assert_eq!(relations.sums.iter().flatten().map(|sum| sum.terms.len()).collect::<Vec<_>>(), [47]);
        assert!(relations.constant_gates.contains(&!machine.net(design.map.find_nets("bad")[0]).unwrap()));
    }
}
