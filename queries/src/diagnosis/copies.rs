//! Finds the flip-flops that are copies of each other.

use rustc_hash::FxHashMap;

use crate::engine::{Kernel, Lanes, Machine, Random, Simd, Simulator};
use crate::netlist::{Init, Logic};

/// After so many rounds that tell no two apart, the rest are taken to be equal.
const QUIET_ROUNDS: usize = 24;
const MOST_ROUNDS: usize = 400;
/// Wide gates show their rare value only if most of their pins are alike.
const DENSITIES: [f64; 4] = [0.5, 0.125, 0.5, 0.875];

/// The sets of flip-flops, by position, that go on storing equal or opposite values whenever they do now.
pub(super) fn of(logic: &Logic) -> Vec<Vec<usize>> {
    let machine = Machine::new(logic, &[]);
    let (kernel, mut random) = (Kernel::new(&machine, Simd::default()), Random::new(0));
    let polarities: Vec<Lanes> = machine.init.iter().map(|&init| Lanes::splat(init == Init::One)).collect();
    let mut simulator = Simulator::new(&machine, &kernel, &polarities);
    // Per flip-flop, the first of its set.
    let (mut leaders, mut last_split): (Vec<usize>, usize) = (vec![0; machine.flop_count()], 0);
    for round in 0..MOST_ROUNDS {
        let mut draw = |_| random.biased_lanes(DENSITIES[round % DENSITIES.len()]);
        let values: Vec<Lanes> = (0..leaders.len()).map(&mut draw).collect();
        let state: Vec<Lanes> = leaders.iter().zip(&polarities).map(|(&leader, &flip)| values[leader] ^ flip).collect();
        simulator.restart(&state);
        simulator.apply(&machine.input_nodes().map(draw).collect::<Vec<Lanes>>());
        simulator.advance(Lanes::ONES);
        let mut firsts: FxHashMap<(usize, Lanes), usize> = FxHashMap::default();
        for (flop, leader) in leaders.iter_mut().enumerate() {
            let first: usize = *firsts.entry((*leader, simulator.state()[flop] ^ polarities[flop])).or_insert(flop);
            last_split = if std::mem::replace(leader, first) == first { last_split } else { round };
        }
        if round >= last_split + QUIET_ROUNDS || firsts.len() == leaders.len() {
            break;
        }
    }
    let mut sets: Vec<Vec<usize>> = vec![Vec::new(); leaders.len()];
    leaders.iter().enumerate().for_each(|(flop, &leader)| sets[leader].push(flop));
    sets.retain(|set| set.len() > 1);
    sets
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::netlist::design_of;

    #[test]
    fn copies_are_told_from_registers_that_differ_only_later() {
        let design = design_of(
            "INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = AND(p2, q2, r2)\nboth = AND(a, b)\nneither = NAND(a, b)\nsame = NOT(neither)\n\
             p1 = DFF(both)\nq1 = DFF(same)\nr1 = DFF(a)\np2 = DFF(p1)\nq2 = DFF(q1)\nr2 = DFF(r1)\n",
        );
        let name = |flop: &usize| {
            &design.map.nets.iter().find(|net| net.net == design.logic.flops()[*flop].state).unwrap().name
        };
        let sets = of(&design.logic).into_iter().map(|set| set.iter().map(name).cloned().collect::<BTreeSet<_>>());
        let expected = [["p1", "q1"], ["p2", "q2"]].map(|set| BTreeSet::from(set.map(String::from)));
        assert_eq!(BTreeSet::from_iter(sets), BTreeSet::from(expected));
    }
}
