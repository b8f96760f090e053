//! Tells in which cycles of a block a fault does anything, while its copy is still in the good state.
//!
//! Each lane is a cycle. Within a fan-out-free region, the good values say whether a difference reaches the stem.
//! From each stem, one walk then serves all faults of its region.

use rayon::prelude::*;

use crate::budget::Budget;
use crate::engine::aig::Node;
use crate::engine::{InLanes, Lanes, Machine, Simd, Spread};

/// For each node and the cycles in which it is inverted, those in which that reaches an output or a flip-flop.
/// `None` if the budget ran out.
pub(super) fn effects(
    machine: &Machine,
    good: &[Lanes],
    inversions: &[(usize, Lanes)],
    simd: Simd,
    budget: &Budget,
) -> Option<Vec<Lanes>> {
    let (stems, passes): (Vec<u32>, Vec<Lanes>) = regions(machine, good);
    let mut arriving: Vec<Lanes> = vec![Lanes::ZERO; machine.nodes.len()];
    for &(node, cycles) in inversions {
        arriving[stems[node] as usize] |= cycles & passes[node];
    }
    let new_spread = || Spread::<Lanes>::new(machine);
    let part: usize = machine.nodes.len().div_ceil(8 * rayon::current_num_threads());
    arriving.par_chunks_mut(part).enumerate().try_for_each_init(new_spread, |spread, (index, part_of)| {
        for (stem, cycles) in (index * part..).zip(part_of).filter(|(_, cycles)| cycles.any()) {
            (!budget.is_spent()).then_some(())?;
            simd.run(
                #[inline(always)]
                || {
                    spread.seed(&mut InLanes(good), stem, std::mem::take(cycles));
                    spread.to_sinks(machine, &mut InLanes(good), |_, difference| *cycles |= difference);
                },
            );
        }
        Some(())
    })?;
    Some(inversions.iter().map(|&(node, cycles)| cycles & passes[node] & arriving[stems[node] as usize]).collect())
}

/// For each node, the stem of its region, and the cycles in which inverting it inverts that.
fn regions(machine: &Machine, good: &[Lanes]) -> (Vec<u32>, Vec<Lanes>) {
    let mut stems: Vec<u32> = (0..machine.nodes.len() as u32).collect();
    let mut passes: Vec<Lanes> = vec![Lanes::ONES; machine.nodes.len()];
    for node in (0..machine.nodes.len()).rev() {
        if let (&[load], []) = (machine.loads(node), machine.sinks(node)) {
            let through: Lanes = match machine.nodes[load as usize] {
                Node::And(a, b) => if a.node() == node { b } else { a }.lanes(good),
                Node::Xor(..) | Node::Leaf => Lanes::ONES,
            };
            (stems[node], passes[node]) = (stems[load as usize], passes[load as usize] & through);
        }
    }
    (stems, passes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::samples::random_machine;
    use crate::engine::{Kernel, Random};

    #[test]
    fn regions_give_what_a_walk_from_each_node_gives() {
        let mut random = Random::new(3);
        let machine = random_machine(&mut random, 4, 6, 120);
        let mut good: Vec<Lanes> = machine.nodes.iter().map(|_| random.lanes()).collect();
        good[0] = Lanes::ZERO;
        Kernel::new(&machine, Simd::default()).evaluate(&mut good);
        let inversions: Vec<(usize, Lanes)> = (1..machine.nodes.len()).map(|node| (node, random.lanes())).collect();
        let found = effects(&machine, &good, &inversions, Simd::default(), &Budget::unlimited()).unwrap();
        let mut spread = Spread::new(&machine);
        for (&(node, cycles), found) in inversions.iter().zip(found) {
            let mut expected = Lanes::ZERO;
            spread.seed(&mut InLanes(&good), node, cycles);
            spread.to_sinks(&machine, &mut InLanes(&good), |_, difference| expected |= difference);
            assert!(found == expected, "{node}");
        }
    }
}
