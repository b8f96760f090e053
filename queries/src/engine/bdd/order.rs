//! A first variable order, from the shape of a circuit.

use crate::engine::aig::{Aig, Lit, Node};

/// The leaves that `roots` depend on, from the top of the order down.
///
/// Each root is walked depth first, the deeper operand first (Malik et al.). A new leaf goes directly
/// after what the walk met last, which interleaves the buses that different roots combine (Fujii et al.).
pub(crate) fn leaf_order(aig: &Aig, roots: &[Lit]) -> Vec<usize> {
    const UNSEEN: usize = usize::MAX;
    let nodes: &[Node] = aig.nodes();
    let mut depths: Vec<u32> = vec![0; nodes.len()];
    for (index, node) in nodes.iter().enumerate() {
        if let Node::And(a, b) | Node::Xor(a, b) = node {
            depths[index] = 1 + depths[a.node()].max(depths[b.node()]);
        }
    }
    let mut deepest_first: Vec<usize> = roots.iter().map(|root| root.node()).collect();
    deepest_first.sort_by_key(|&root| std::cmp::Reverse(depths[root]));

    // The order is a linked list that starts and ends at the constant.
    let mut following: Vec<usize> = vec![0; nodes.len()];
    let mut last_leaf: Vec<usize> = vec![0; nodes.len()];
    let mut walked_for: Vec<usize> = vec![UNSEEN; nodes.len()];
    for root in deepest_first {
        let mut cursor: usize = 0;
        let mut stack: Vec<(usize, bool)> = vec![(root, false)];
        while let Some((index, is_done)) = stack.pop() {
            if is_done {
                last_leaf[index] = cursor;
            } else if index == 0 || walked_for[index] == root {
            } else if std::mem::replace(&mut walked_for[index], root) != UNSEEN {
                cursor = last_leaf[index];
            } else if let Node::And(a, b) | Node::Xor(a, b) = nodes[index] {
                let (a, b) = (a.node(), b.node());
                let (first, second) = if depths[b] > depths[a] { (b, a) } else { (a, b) };
                stack.extend([(index, true), (second, false), (first, false)]);
            } else {
                following[index] = std::mem::replace(&mut following[cursor], index);
                (cursor, last_leaf[index]) = (index, index);
            }
        }
    }
    std::iter::successors(Some(following[0]), |&leaf| Some(following[leaf])).take_while(|&leaf| leaf != 0).collect()
}
