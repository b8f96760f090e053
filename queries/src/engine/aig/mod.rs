//! A structurally hashed graph of two-input AND and XOR nodes with inverted edges.

mod extension;
mod gates;

use std::ops::{BitXor, Not};

pub use extension::Extension;
pub use gates::Gates;

use rustc_hash::FxHashMap;

use crate::netlist::Algebra;

/// Nodes come after their operands, and node 0 is the constant 0.
#[derive(Clone, Debug)]
pub struct Aig {
    nodes: Vec<Node>,
    known: FxHashMap<u64, Lit>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    /// A free variable, or the constant at node 0.
    Leaf,
    And(Lit, Lit),
    /// Its operands are never inverted.
    Xor(Lit, Lit),
}

/// A node, perhaps inverted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(u32);

impl Default for Aig {
    fn default() -> Self {
        Self { nodes: vec![Node::Leaf], known: FxHashMap::default() }
    }
}

impl Aig {
    pub fn leaf(&mut self) -> Lit {
        self.nodes.push(Node::Leaf);
        Lit::of(self.nodes.len() - 1)
    }

    #[inline]
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// Forgets every node from `len` on.
    pub fn truncate(&mut self, len: usize) {
        for node in self.nodes.drain(len..) {
            self.known.remove(&node.key());
        }
    }

    /// The OR of `lits`, as a balanced tree.
    pub fn any(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        Gates::any(self, lits)
    }

    /// The AND of `lits`, as a balanced tree.
    pub fn all(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        Gates::all(self, lits)
    }

    /// Marks the nodes that `roots` depend on, themselves included.
    pub fn cone(&self, roots: impl IntoIterator<Item = Lit>) -> Vec<bool> {
        let mut is_needed: Vec<bool> = vec![false; self.nodes.len()];
        for root in roots {
            is_needed[root.node()] = true;
        }
        for (index, node) in self.nodes.iter().enumerate().rev() {
            if let (true, Node::And(a, b) | Node::Xor(a, b)) = (is_needed[index], node) {
                is_needed[a.node()] = true;
                is_needed[b.node()] = true;
            }
        }
        is_needed
    }

    /// Computes every node in `algebra`. `values` holds a value per node, with the leaves already set.
    pub fn evaluate<A: Algebra>(&self, algebra: &mut A, values: &mut [A::Value]) {
        values[0] = algebra.constant(false);
        for (index, &node) in self.nodes.iter().enumerate() {
            if let Some(value) = node.apply(algebra, values) {
                values[index] = value;
            }
        }
    }
}

impl Gates for Aig {
    #[inline]
    fn node(&self, index: usize) -> Node {
        self.nodes[index]
    }

    fn node_count(&self) -> usize {
        self.nodes.len()
    }

    fn intern(&mut self, node: Node) -> Lit {
        if node == Node::Leaf {
            return self.leaf();
        }
        *self.known.entry(node.key()).or_insert_with(|| {
            self.nodes.push(node);
            Lit::of(self.nodes.len() - 1)
        })
    }
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = Lit> + Clone {
        match self {
            Self::Leaf => [Lit::FALSE; 2].into_iter().take(0),
            Self::And(a, b) | Self::Xor(a, b) => [a, b].into_iter().take(2),
        }
    }

    /// Its value in `algebra`, given a value per earlier node. `None` for a leaf.
    #[inline(always)]
    pub fn apply<A: Algebra>(self, algebra: &mut A, values: &[A::Value]) -> Option<A::Value> {
        let (Self::And(a, b) | Self::Xor(a, b)) = self else { return None };
        let (a, b) = (a.read(algebra, values), b.read(algebra, values));
        Some(if matches!(self, Self::And(..)) { algebra.and(a, b) } else { algebra.xor(a, b) })
    }

    /// Operands are stored in ascending order, so their order in the key can tell the kind.
    #[inline]
    fn key(self) -> u64 {
        match self {
            Self::Leaf => 0,
            Self::And(a, b) => u64::from(a.0) << 32 | u64::from(b.0),
            Self::Xor(a, b) => u64::from(b.0) << 32 | u64::from(a.0),
        }
    }
}

impl Lit {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    #[inline(always)]
    pub fn of(node: usize) -> Self {
        Self(2 * node as u32)
    }

    #[inline(always)]
    pub fn node(self) -> usize {
        self.0 as usize / 2
    }

    /// The inverse of [`Lit::code`].
    #[inline(always)]
    pub fn from_code(code: usize) -> Self {
        Self(code as u32)
    }

    /// Twice the node, plus one if inverted.
    #[inline(always)]
    pub fn code(self) -> usize {
        self.0 as usize
    }

    #[inline(always)]
    pub fn is_inverted(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline(always)]
    pub fn positive(self) -> Self {
        Self(self.0 & !1)
    }

    /// Its value in `algebra`, given a value per node.
    #[inline(always)]
    pub fn read<A: Algebra>(self, algebra: &mut A, values: &[A::Value]) -> A::Value {
        if self.is_inverted() { algebra.not(values[self.node()]) } else { values[self.node()] }
    }

    /// Its counterpart in another graph, given the counterpart of each node.
    #[inline(always)]
    pub fn translate(self, nodes: &[Self]) -> Self {
        nodes[self.node()] ^ self.is_inverted()
    }
}

impl Not for Lit {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl BitXor<bool> for Lit {
    type Output = Self;

    #[inline(always)]
    fn bitxor(self, invert: bool) -> Self {
        Self(self.0 ^ u32::from(invert))
    }
}
