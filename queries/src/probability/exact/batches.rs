//! Chooses the cones that are worth enumerating.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::enumerate::{MAX_LEAVES, Schedule};
use crate::engine::aig::Lit;
use crate::probability::graph::{Graph, operands};

/// Planning a batch costs about this many steps of enumeration for each of its nodes.
const PLANNING_STEPS: f64 = 100.0;

/// Nodes that are enumerated together.
pub(super) struct Batch {
    pub(super) graph: Graph,
    /// The nodes of the whole graph that the leaves and the signals of `graph` stand for.
    pub(super) leaves: Vec<usize>,
    pub(super) nodes: Vec<usize>,
}

/// Covers as many of the `is_open` nodes as `steps` allows, and takes from it what that costs.
///
/// The widest supports are tried first, since they bring the narrower ones with them.
pub(super) fn choose(graph: &Graph, mut is_open: Vec<bool>, steps: &mut f64) -> Vec<Batch> {
    let widest: usize = ((steps.max(1.0).log2() + 8.0) as usize).clamp(12, MAX_LEAVES);
    let supports: Vec<Option<Vec<u32>>> = supports(graph, widest);
    let mut by_support: FxHashMap<&[u32], Vec<usize>> = FxHashMap::default();
    for (node, support) in supports.iter().enumerate().filter(|&(node, _)| is_open[node]) {
        support.iter().for_each(|support| by_support.entry(support).or_default().push(node));
    }
    let mut groups: Vec<(&[u32], Vec<usize>)> = by_support.into_iter().collect();
    groups.sort_unstable_by_key(|&(support, _)| (Reverse(support.len()), support));
    let mut by_first_leaf: FxHashMap<u32, Vec<usize>> = FxHashMap::default();
    groups
        .iter()
        .enumerate()
        .for_each(|(index, (support, _))| by_first_leaf.entry(support[0]).or_default().push(index));

    let mut open: usize = is_open.iter().filter(|&&is_open| is_open).count();
    let mut copies: Vec<Lit> = vec![Lit::FALSE; graph.len()];
    let mut is_met: Vec<bool> = vec![false; graph.len()];
    let mut batches: Vec<Batch> = Vec::new();
    // Once a width has proved too dear, its like are not planned again.
    let mut too_wide: usize = usize::MAX;
    for (support, members) in &groups {
        if support.len() >= too_wide || *steps <= 0.0 || !members.iter().any(|&node| is_open[node]) {
            continue;
        }
        let inside = (support.iter().filter_map(|leaf| by_first_leaf.get(leaf)).flatten().map(|&index| &groups[index]))
            .filter(|(other, _)| other.iter().all(|leaf| support.binary_search(leaf).is_ok()));
        let wanted: Vec<usize> = inside.flat_map(|(_, nodes)| nodes).copied().filter(|&node| is_open[node]).collect();
        let nodes: Vec<usize> = gates_of_cone(graph, &wanted, &mut is_met);
        let (part, leaves) = graph.part(&nodes, &mut copies);
        let cost: f64 = Schedule::new(&part, |_| true).steps;
        let share: f64 = if wanted.len() == open { 1.0 } else { 0.25 };
        if cost <= *steps * share {
            *steps -= cost;
            open -= wanted.len();
            wanted.iter().for_each(|&node| is_open[node] = false);
            batches.push(Batch { graph: part, leaves, nodes: nodes.clone() });
        } else {
            too_wide = support.len();
        }
        *steps -= PLANNING_STEPS * nodes.len() as f64;
    }
    batches
}

/// The leaves that each node depends on, in ascending order, where there are at most `limit`.
fn supports(graph: &Graph, limit: usize) -> Vec<Option<Vec<u32>>> {
    let mut supports: Vec<Option<Vec<u32>>> = Vec::with_capacity(graph.len());
    for (index, &node) in graph.aig.nodes().iter().enumerate() {
        let union = |[a, b]: [usize; 2]| -> Option<Vec<u32>> {
            let mut union: Vec<u32> = [supports[a].as_deref()?, supports[b].as_deref()?].concat();
            union.sort();
            union.dedup();
            (union.len() <= limit).then_some(union)
        };
        supports.push(operands(node).map_or_else(|| Some(vec![index as u32]), union));
    }
    supports
}

/// In ascending order. `is_met` is all false before and after.
fn gates_of_cone(graph: &Graph, roots: &[usize], is_met: &mut [bool]) -> Vec<usize> {
    let (mut gates, mut stack): (Vec<usize>, Vec<usize>) = (Vec::new(), roots.to_vec());
    while let Some(node) = stack.pop() {
        if let Some(pair) = operands(graph.aig.nodes()[node]).filter(|_| !is_met[node]) {
            is_met[node] = true;
            gates.push(node);
            stack.extend(pair);
        }
    }
    gates.iter().for_each(|&node| is_met[node] = false);
    gates.sort_unstable();
    gates
}
