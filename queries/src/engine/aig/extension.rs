//! Short-lived nodes on top of a graph that several threads share.

use rustc_hash::FxHashMap;

use super::{Aig, Gates, Lit, Node};

/// A graph that continues `base` without changing it.
pub struct Extension<'a> {
    base: &'a Aig,
    nodes: Vec<Node>,
    known: FxHashMap<u64, Lit>,
}

impl<'a> Extension<'a> {
    pub fn new(base: &'a Aig) -> Self {
        Self { base, nodes: Vec::new(), known: FxHashMap::default() }
    }

    /// Forgets every node that `base` does not have.
    pub fn clear(&mut self) {
        self.nodes.clear();
        self.known.clear();
    }
}

impl Gates for Extension<'_> {
    #[inline]
    fn node(&self, index: usize) -> Node {
        match index.checked_sub(self.base.nodes.len()) {
            Some(own) => self.nodes[own],
            None => self.base.nodes[index],
        }
    }

    #[inline]
    fn node_count(&self) -> usize {
        self.base.nodes.len() + self.nodes.len()
    }

    fn intern(&mut self, node: Node) -> Lit {
        let fresh = Lit::of(self.node_count());
        let (Node::And(_, later) | Node::Xor(_, later)) = node else {
            self.nodes.push(node);
            return fresh;
        };
        if later.node() < self.base.nodes.len()
            && let Some(&shared) = self.base.known.get(&node.key())
        {
            return shared;
        }
        *self.known.entry(node.key()).or_insert_with(|| {
            self.nodes.push(node);
            fresh
        })
    }
}
