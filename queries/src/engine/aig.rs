//! A structurally hashed graph of two-input AND and XOR nodes with inverted edges.

use std::ops::{BitXor, Not};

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
        let mut level: Vec<Lit> = lits.into_iter().filter(|&lit| lit != Lit::FALSE).collect();
        while level.len() > 1 {
            level = level.chunks(2).map(|pair| self.or(pair[0], pair[pair.len() - 1])).collect();
        }
        level.pop().unwrap_or(Lit::FALSE)
    }

    /// The AND of `lits`, as a balanced tree.
    pub fn all(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        !self.any(lits.into_iter().map(Lit::not))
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

    fn intern(&mut self, node: Node) -> Lit {
        *self.known.entry(node.key()).or_insert_with(|| {
            self.nodes.push(node);
            Lit::of(self.nodes.len() - 1)
        })
    }

    /// `a AND b` where `a`'s own operands decide it, as they do in a voter with two equal inputs.
    fn absorb(&mut self, a: Lit, b: Lit) -> Option<Lit> {
        let Node::And(x, y) = self.nodes[a.node()] else { return None };
        match (a.is_inverted(), x == b || y == b, x == !b || y == !b) {
            (false, true, _) => Some(a),
            (false, _, true) => Some(Lit::FALSE),
            (true, _, true) => Some(b),
            _ => None,
        }
    }
}

impl Algebra for Aig {
    type Value = Lit;

    #[inline]
    fn constant(&mut self, value: bool) -> Lit {
        Lit::FALSE ^ value
    }

    #[inline]
    fn not(&mut self, a: Lit) -> Lit {
        !a
    }

    fn and(&mut self, a: Lit, b: Lit) -> Lit {
        let (a, b) = (a.min(b), a.max(b));
        if a == Lit::FALSE || a == !b {
            Lit::FALSE
        } else if a == Lit::TRUE || a == b {
            b
        } else {
            self.absorb(b, a).unwrap_or_else(|| self.intern(Node::And(a, b)))
        }
    }

    fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        let is_inverted: bool = a.is_inverted() != b.is_inverted();
        let (a, b) = (a.min(b).positive(), a.max(b).positive());
        let plain: Lit = match self.nodes[b.node()] {
            _ if a == b => Lit::FALSE,
            _ if a == Lit::FALSE => b,
            Node::Xor(x, y) if x == a => y,
            Node::Xor(x, y) if y == a => x,
            _ => self.intern(Node::Xor(a, b)),
        };
        plain ^ is_inverted
    }
}

impl Node {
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
