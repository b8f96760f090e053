//! Builds the diagram of as many nodes as the work allows.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::budget::Budget;
use crate::engine::aig::{Lit, Node};
use crate::engine::bdd::{Bdd, Manager, Stop, Tape, leaf_order};
use crate::probability::graph::Graph;

const FIRST_SIFT: usize = 1 << 15;
const NODE_CAP: usize = 1 << 21;
/// A node gets this much work even when its turn comes after the rest is spent.
const MIN_WORK_PER_NODE: u64 = 64;
/// What it costs to keep a node on the tape. This bounds the tape's memory by the work.
const WORK_PER_ENTRY: u64 = 2;

/// Each node's entry on `tape`, given that of each leaf, and the work that it took.
///
/// A diagram goes to the tape as soon as it is built, and stays in the manager only until its readers
/// are, so sifting serves the nodes to come. Nodes whose operands were cheap go first, which leaves the
/// hard ones unable to spoil the easy ones.
pub(super) fn build(
    graph: &Graph,
    leaves: &[Lit],
    tape: &mut Tape,
    work: u64,
    budget: &Budget,
) -> (Vec<Option<Lit>>, u64) {
    let mut readers: Vec<Vec<u32>> = vec![Vec::new(); graph.len()];
    for node in 0..graph.len() {
        graph.operands(node).for_each(|operand| readers[operand].push(node as u32));
    }
    let roots: Vec<Lit> = (1..graph.len()).filter(|&node| readers[node].is_empty()).map(Lit::of).collect();
    let order: Vec<usize> = leaf_order(&graph.aig, &roots);
    let mut entries: Vec<Option<Lit>> = vec![None; graph.len()];
    entries[0] = Some(Lit::FALSE);
    graph.leaves.iter().zip(leaves).for_each(|(&node, &entry)| entries[node] = Some(entry));
    let selectors: Vec<Lit> = order.iter().filter_map(|&node| entries[node]).collect();
    let mut variable_of: Vec<usize> = vec![0; graph.len()];
    order.iter().enumerate().for_each(|(variable, &node)| variable_of[node] = variable);

    let mut manager = Manager::new(order.len(), FIRST_SIFT, NODE_CAP);
    manager.allow(budget, work);
    let mut values: Vec<Bdd> = vec![Bdd::FALSE; graph.len()];
    let mut unread: Vec<usize> = readers.iter().map(Vec::len).collect();
    let mut missing: Vec<usize> = (0..graph.len())
        .map(|node| graph.operands(node).filter(|&operand| entries[operand].is_none()).count())
        .collect();
    let mut costs: Vec<u64> = vec![0; graph.len()];
    let is_ready = |&node: &usize| missing[node] == 0 && entries[node].is_none();
    let mut queue: BinaryHeap<Reverse<(u64, usize)>> =
        (0..graph.len()).filter(is_ready).map(|node| Reverse((0, node))).collect();
    while let Some(Reverse((_, index))) = queue.pop() {
        let (work_before, tape_before) = (manager.work(), tape.len());
        manager.allow_work((work.saturating_sub(work_before) / 2).max(MIN_WORK_PER_NODE));
        let read = |manager: &mut Manager, lit: Lit| -> Result<Bdd, Stop> {
            let is_leaf: bool = graph.aig.nodes()[lit.node()] == Node::Leaf;
            Ok(if is_leaf { manager.variable(variable_of[lit.node()])? } else { values[lit.node()] }
                ^ lit.is_inverted())
        };
        let apply = |manager: &mut Manager| {
            let node @ (Node::And(a, b) | Node::Xor(a, b)) = graph.aig.nodes()[index] else {
                unreachable!("leaves have entries")
            };
            let (a, b) = (read(manager, a)?, read(manager, b)?);
            manager.spend(1)?;
            if matches!(node, Node::And(..)) { manager.and(a, b) } else { manager.xor(a, b) }
        };
        let is_possible: bool = graph.operands(index).all(|operand| entries[operand].is_some());
        let roots = || values.iter().copied().filter(|value| !value.is_constant()).collect();
        match is_possible.then(|| manager.attempt(roots, apply)) {
            Some(Ok(value)) => {
                entries[index] = Some(manager.record(value, tape, &selectors));
                values[index] = if unread[index] > 0 { value } else { Bdd::FALSE };
                let added: u64 = (tape.len() - tape_before) as u64;
                manager.charge(WORK_PER_ENTRY * added);
                costs[index] = graph.operands(index).map(|operand| costs[operand]).fold(added, u64::max);
            }
            Some(Err(Stop::Budget)) => break,
            Some(Err(Stop::Nodes | Stop::Work)) | None => {}
        }
        for operand in graph.operands(index) {
            unread[operand] -= 1;
            if unread[operand] == 0 {
                values[operand] = Bdd::FALSE;
            }
        }
        for reader in readers[index].iter().map(|&reader| reader as usize) {
            missing[reader] -= 1;
            if missing[reader] == 0 {
                let cost: Option<u64> =
                    graph.operands(reader).map(|operand| entries[operand].map(|_| costs[operand])).sum();
                // Nodes of about equal cost go in the order of the graph, which keeps few diagrams alive.
                let class: u64 = cost.map_or(0, |cost| u64::from((cost / 256 + 1).ilog2() / 2));
                queue.push(Reverse((class, reader)));
            }
        }
    }
    (entries, manager.work())
}
