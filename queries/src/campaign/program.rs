//! Gates that are put together for one run, and evaluated in as little memory as they allow.

use crate::engine::aig::{Gates, Lit, Node};
use crate::engine::{Kernel, Lanes, Simd};

/// It folds constants, but does not look for equal gates: that would take longer than a short run.
pub(super) struct Graph(Vec<Node>);

impl Graph {
    pub(super) fn new() -> Self {
        Self(vec![Node::Leaf])
    }

    pub(super) fn leaf(&mut self) -> Lit {
        self.intern(Node::Leaf)
    }
}

impl Gates for Graph {
    #[inline]
    fn node(&self, index: usize) -> Node {
        self.0[index]
    }

    fn node_count(&self) -> usize {
        self.0.len()
    }

    #[inline]
    fn intern(&mut self, node: Node) -> Lit {
        self.0.push(node);
        Lit::of(self.0.len() - 1)
    }
}

pub(super) struct Program {
    kernel: Kernel,
    /// For each node, its place among the values.
    places: Vec<u32>,
    values: Vec<Lanes>,
}

impl Program {
    /// Only the leaves and `results` can be read afterwards.
    pub(super) fn new(Graph(nodes): &Graph, results: impl Iterator<Item = Lit>, simd: Simd) -> Self {
        let (kernel, places, count): (Kernel, Vec<u32>, usize) = Kernel::compact(nodes, results, simd);
        Self { kernel, places, values: vec![Lanes::ZERO; count] }
    }

    #[inline(always)]
    pub(super) fn leaf(&mut self, leaf: Lit) -> &mut Lanes {
        &mut self.values[self.places[leaf.node()] as usize]
    }

    #[inline(always)]
    pub(super) fn get(&self, lit: Lit) -> Lanes {
        self.values[self.places[lit.node()] as usize] ^ Lanes::splat(lit.is_inverted())
    }

    #[inline(always)]
    pub(super) fn evaluate(&mut self) {
        self.kernel.evaluate(&mut self.values);
    }
}
