//! Decides whether some literals of a graph can all be 1.
//!
//! A sum of many bits, behind multiplexers or not, has a small diagram and no short proof by clause learning. So
//! diagrams answer the questions about codes that the solver cannot.

use std::collections::BTreeMap;

use super::manager::{Bdd, Manager, Stop};
use crate::budget::{Budget, cost};
use crate::engine::aig::{Gates, Lit, Node};

/// The first cut that is tried lies this many gates below the question. Each next one is half as deep again.
const SHALLOWEST_CUT: u32 = 10;
const MAX_NODES: usize = 1 << 22;

#[derive(Debug)]
pub(crate) enum Satisfiability {
    /// These values of the leaves do it.
    Possible(Vec<Lit>),
    Impossible,
    Unknown,
}

/// A node below the question.
struct Entry {
    index: usize,
    node: Node,
    /// The longest path from it to the question.
    depth: u32,
}

/// Each try may take `steps`. Where the whole cone is too much, its upper parts are tried with free values below
/// them: an encoder's check bits fit its data, whatever computes the data.
pub(crate) fn satisfy(graph: &impl Gates, lits: &[Lit], steps: u64, budget: &Budget) -> Satisfiability {
    let mut pending: BTreeMap<usize, u32> = lits.iter().map(|lit| (lit.node(), 0)).collect();
    let mut cone: Vec<Entry> = Vec::new();
    while let Some((index, depth)) = pending.pop_last() {
        let node: Node = graph.node(index);
        for operand in node.operands() {
            let known: &mut u32 = pending.entry(operand.node()).or_default();
            *known = (*known).max(depth + 1);
        }
        cone.push(Entry { index, node, depth });
    }
    cone.reverse();
    budget.charge(4 * cost::NODE * cone.len() as u64);
    let deepest: u32 = cone.iter().map(|entry| entry.depth).max().unwrap_or(0);
    let cuts = std::iter::successors(Some(SHALLOWEST_CUT), |cut| Some(cut + cut / 2)).take_while(|&cut| cut < deepest);
    for cut in std::iter::once(u32::MAX).chain(cuts) {
        match satisfy_above(&cone, lits, cut, steps, budget) {
            Ok(None) => return Satisfiability::Impossible,
            Ok(Some(leaves)) if cut == u32::MAX => return Satisfiability::Possible(leaves),
            Ok(Some(_)) => {}
            Err(Stop::Work | Stop::Nodes) if cut == u32::MAX => {}
            Err(_) => break,
        }
    }
    Satisfiability::Unknown
}

/// Values for the leaves and for the gates at the depth `cut`, which are taken to be free.
fn satisfy_above(
    cone: &[Entry],
    lits: &[Lit],
    cut: u32,
    steps: u64,
    budget: &Budget,
) -> Result<Option<Vec<Lit>>, Stop> {
    let local = |lit: Lit| Lit::of(cone.partition_point(|entry| entry.index < lit.node())) ^ lit.is_inverted();
    let (mut nodes, mut paths): (Vec<Node>, Vec<f64>) = (vec![Node::Leaf; cone.len()], vec![0.0; cone.len()]);
    lits.iter().for_each(|&lit| paths[local(lit).node()] = 1.0);
    for (position, entry) in cone.iter().enumerate().rev().filter(|(_, entry)| entry.depth < cut) {
        nodes[position] = match entry.node {
            Node::Leaf => Node::Leaf,
            Node::And(a, b) => Node::And(local(a), local(b)),
            Node::Xor(a, b) => Node::Xor(local(a), local(b)),
        };
        nodes[position].operands().for_each(|operand| paths[operand.node()] += paths[position]);
    }
    // A select has at least the paths of all that it chooses among, so selects come first.
    let is_variable =
        |&position: &usize| paths[position] > 0.0 && nodes[position] == Node::Leaf && cone[position].index > 0;
    let mut variables: Vec<usize> = (0..cone.len()).filter(is_variable).collect();
    variables.sort_by_key(|&position| std::cmp::Reverse(paths[position].to_bits()));
    if variables.len() > Manager::MAX_SUPPORT {
        return Err(Stop::Nodes);
    }

    let (mut manager, mut values) =
        (Manager::new(variables.len(), usize::MAX, MAX_NODES), vec![Bdd::FALSE; cone.len()]);
    manager.allow(budget, steps);
    for (variable, &position) in variables.iter().enumerate() {
        values[position] = manager.variable(variable)?;
    }
    for (position, &node) in nodes.iter().enumerate().filter(|(_, node)| **node != Node::Leaf) {
        values[position] = manager.gate(node, &values)?;
    }
    let mut all: Bdd = Bdd::TRUE;
    for &lit in lits {
        all = manager.and(all, values[local(lit).node()] ^ lit.is_inverted())?;
    }
    manager.settle_work();
    let value = |(level, &position): (u32, &usize)| -> Lit {
        let (low, high): (Bdd, Bdd) = manager.branches(all, level);
        all = if low == Bdd::FALSE { high } else { low };
        Lit::of(cone[position].index) ^ (low != Bdd::FALSE)
    };
    let leaves: Vec<Lit> = (0..).zip(&variables).map(value).collect();
    Ok((all == Bdd::TRUE).then_some(leaves))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Random;
    use crate::engine::aig::Aig;
    use crate::engine::samples::{any_lit, evaluate, grow, holds};
    use crate::netlist::Algebra;

    #[test]
    fn it_agrees_with_enumeration_or_gives_up() {
        let mut answers = [0; 3];
        for seed in 0..300 {
            let (mut random, mut graph) = (Random::new(seed), Aig::default());
            (0..8).for_each(|_| _ = graph.leaf());
            grow(&mut graph, &mut random, 300);
            let lits: Vec<Lit> = (0..3).map(|_| any_lit(&graph, &mut random)).collect();
            let meets = |row: usize| lits.iter().all(|&lit| holds(lit, &evaluate(&graph, row)));
            match satisfy(&graph, &lits, [30, 100_000][seed as usize % 2], &Budget::unlimited()) {
                Satisfiability::Possible(leaves) => {
                    answers[0] += 1;
                    assert!(meets(
                        leaves.iter().map(|leaf| usize::from(!leaf.is_inverted()) << (leaf.node() - 1)).sum()
                    ));
                }
                Satisfiability::Impossible => {
                    answers[1] += 1;
                    assert!(!(0..256).any(meets), "seed {seed}");
                }
                Satisfiability::Unknown => answers[2] += 1,
            }
        }
        assert!(answers.iter().all(|&count| count > 10), "{answers:?}");
    }

    #[test]
    fn two_sums_of_the_same_bits_agree_whatever_computes_the_bits() {
        let (mut random, mut graph) = (Random::new(0), Aig::default());
        let mut bits: Vec<Lit> = (0..40).map(|_| graph.leaf()).collect();
        for _ in 0..30 {
            let mut any = || bits[random.below(40)];
            let picks: Vec<(Lit, Lit)> = (0..40).map(|_| (any(), any())).collect();
            for (bit, (a, b)) in bits.iter_mut().zip(picks) {
                let both = graph.and(a, b);
                *bit = graph.xor(*bit, both);
            }
        }
        // Each passes gates of its own, as on the way through a multiplexer.
        for bit in &mut bits {
            for _ in 0..SHALLOWEST_CUT {
                let select = graph.leaf();
                *bit = !graph.and(*bit, select);
            }
        }
        let mut sum = |stride: usize| {
            let mut level: Vec<Lit> = (0..32).map(|index| bits[index * stride % 32]).collect();
            while level.len() > 1 {
                level = level.chunks(2).map(|pair| graph.xor(pair[0], pair[1])).collect();
            }
            level[0]
        };
        let lits = [sum(1), !sum(7)];
        assert!(matches!(satisfy(&graph, &lits, 1_000_000, &Budget::unlimited()), Satisfiability::Impossible));
    }
}
