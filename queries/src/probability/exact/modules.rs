//! Independent sub-circuits.
//!
//! A module is a node through which alone its cone reaches the rest of the graph. For the rest it is
//! one more input. One depth-first walk finds all modules (Dutuit and Rauzy).

use crate::probability::graph::{Graph, operands};

/// The gates of each module outside its sub-modules, and then all other gates. Each list is in ascending
/// order, and reads only itself, leaves, and the last nodes of earlier lists.
pub(super) fn regions(graph: &Graph) -> Vec<Vec<usize>> {
    let is_module: Vec<bool> = modules(graph);
    let top: usize = graph.len();
    let mut region_of: Vec<usize> = vec![top; graph.len()];
    for node in (0..graph.len()).rev() {
        if is_module[node] {
            region_of[node] = node;
        }
        let region: usize = region_of[node];
        graph.operands(node).for_each(|operand| region_of[operand] = region);
    }
    let mut gates: Vec<usize> = (0..graph.len()).filter(|&node| graph.operands(node).next().is_some()).collect();
    gates.sort_by_key(|&node| region_of[node]);
    gates.chunk_by(|&a, &b| region_of[a] == region_of[b]).map(<[usize]>::to_vec).collect()
}

fn modules(graph: &Graph) -> Vec<bool> {
    #[derive(Clone, Copy, Default)]
    struct Dates {
        entered: usize,
        left: usize,
        last_met: usize,
    }
    let mut dates: Vec<Dates> = vec![Dates::default(); graph.len()];
    let mut now: usize = 0;
    for root in (0..graph.len()).rev() {
        if dates[root].entered != 0 {
            continue;
        }
        let mut stack: Vec<(usize, bool)> = vec![(root, false)];
        while let Some((node, is_done)) = stack.pop() {
            now += 1;
            dates[node].last_met = now;
            if is_done {
                dates[node].left = now;
            } else if dates[node].entered == 0 {
                dates[node].entered = now;
                stack.push((node, true));
                stack.extend(graph.operands(node).map(|operand| (operand, false)));
            }
        }
    }
    // The first and the last date on which the walk met a node or anything in its cone.
    let mut spans: Vec<(usize, usize)> = dates.iter().map(|dates| (dates.entered, dates.last_met)).collect();
    let mut is_module: Vec<bool> = vec![false; graph.len()];
    for (index, &node) in graph.aig.nodes().iter().enumerate() {
        if let Some([a, b]) = operands(node) {
            let (first, last) = (spans[a].0.min(spans[b].0), spans[a].1.max(spans[b].1));
            is_module[index] = first > dates[index].entered && last < dates[index].left;
            spans[index] = (first.min(spans[index].0), last.max(spans[index].1));
        }
    }
    is_module
}
