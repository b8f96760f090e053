//! Formulas as a graph of AND and XOR gates, in which equal gates are one.
//!
//! The engines have such a graph too. This one is apart, so that the checker shares no mistake with them.

use std::collections::BTreeSet;
use std::ops::{BitXor, Not};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::netlist::Algebra;

/// Twice a node, plus one if it is inverted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Lit(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// A free variable, or the constant 0 at node 0.
    Variable,
    And(Lit, Lit),
    /// Its operands are never inverted.
    Xor(Lit, Lit),
}

/// Nodes come after their operands.
pub(super) struct Graph {
    pub nodes: Vec<Node>,
    known: FxHashMap<Node, Lit>,
}

impl Graph {
    pub fn new() -> Self {
        Self { nodes: vec![Node::Variable], known: FxHashMap::default() }
    }

    pub fn variable(&mut self) -> Lit {
        self.nodes.push(Node::Variable);
        Lit::of(self.nodes.len() - 1)
    }

    pub fn any(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        !self.all(lits.into_iter().map(Lit::not))
    }

    pub fn all(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        let mut level: Vec<Lit> = lits.into_iter().filter(|&lit| lit != Lit::TRUE).collect();
        while level.len() > 1 {
            level = level.chunks(2).map(|pair| self.and(pair[0], pair[pair.len() - 1])).collect();
        }
        level.pop().unwrap_or(Lit::TRUE)
    }

    /// `lit` without the terms of its tree of XORs that occur twice, or are among `zeros`. A solver would take
    /// exponentially long to see that they cancel.
    pub fn cancel(&mut self, lit: Lit, zeros: &FxHashSet<Lit>) -> Lit {
        let (mut pending, mut terms): (BTreeSet<Lit>, Vec<Lit>) = (BTreeSet::from([lit.plain()]), Vec::new());
        let (mut constant, mut has_changed): (Lit, bool) = (Lit::FALSE ^ lit.is_inverted(), false);
        // The latest node comes first, so all of its occurrences have been met.
        while let Some(term) = pending.pop_last() {
            match self.nodes[term.node()] {
                _ if zeros.contains(&term) => has_changed = true,
                _ if zeros.contains(&!term) => (constant, has_changed) = (!constant, true),
                Node::Xor(a, b) => {
                    [a, b].into_iter().for_each(|own| has_changed |= !pending.insert(own) && pending.remove(&own))
                }
                _ => terms.push(term),
            }
        }
        if has_changed { terms.into_iter().rfold(constant, |sum, term| self.xor(sum, term)) } else { lit }
    }

    /// Marks the nodes that `roots` depend on.
    pub fn cone(&self, roots: impl IntoIterator<Item = Lit>) -> Vec<bool> {
        let mut is_needed: Vec<bool> = vec![false; self.nodes.len()];
        roots.into_iter().for_each(|root| is_needed[root.node()] = true);
        for (index, &node) in self.nodes.iter().enumerate().rev() {
            if let (true, Node::And(a, b) | Node::Xor(a, b)) = (is_needed[index], node) {
                (is_needed[a.node()], is_needed[b.node()]) = (true, true);
            }
        }
        is_needed
    }

    fn gate(&mut self, node: Node) -> Lit {
        *self.known.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            Lit::of(self.nodes.len() - 1)
        })
    }
}

impl Algebra for Graph {
    type Value = Lit;

    fn constant(&mut self, value: bool) -> Lit {
        Lit::FALSE ^ value
    }

    fn not(&mut self, a: Lit) -> Lit {
        !a
    }

    fn and(&mut self, a: Lit, b: Lit) -> Lit {
        let (a, b): (Lit, Lit) = (a.min(b), a.max(b));
        match (self.nodes[a.node()], self.nodes[b.node()]) {
            _ if a == Lit::FALSE || a == !b => Lit::FALSE,
            _ if a == Lit::TRUE || a == b => b,
            (_, Node::And(x, y)) if x == !a || y == !a => {
                if b.is_inverted() {
                    a
                } else {
                    Lit::FALSE
                }
            }
            (_, Node::And(x, y)) if !b.is_inverted() && (x == a || y == a) => b,
            // Neither both nor none.
            (own, Node::And(x, y)) if a.is_inverted() && b.is_inverted() && own == Node::And(!x, !y) => self.xor(x, y),
            _ => self.gate(Node::And(a, b)),
        }
    }

    fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        let (low, high): (Lit, Lit) = (a.min(b).plain(), a.max(b).plain());
        let plain: Lit = match self.nodes[high.node()] {
            _ if low == high => Lit::FALSE,
            _ if low == Lit::FALSE => high,
            Node::Xor(x, y) if x == low => y,
            Node::Xor(x, y) if y == low => x,
            _ => self.gate(Node::Xor(low, high)),
        };
        plain ^ (a.is_inverted() != b.is_inverted())
    }
}

impl Lit {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn of(node: usize) -> Self {
        Self(2 * node as u32)
    }

    pub fn node(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_inverted(self) -> bool {
        self.0 % 2 == 1
    }

    /// Holds where `self` has `value`.
    pub fn is(self, value: bool) -> Self {
        self ^ !value
    }

    /// Without its inversion.
    pub fn plain(self) -> Self {
        self ^ self.is_inverted()
    }
}

impl Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        self ^ true
    }
}

impl BitXor<bool> for Lit {
    type Output = Self;

    fn bitxor(self, invert: bool) -> Self {
        Self(self.0 ^ u32::from(invert))
    }
}

#[cfg(test)]
mod tests {
    use rand_xoshiro::Xoshiro256PlusPlus;
    use rand_xoshiro::rand_core::{Rng, SeedableRng};

    use super::*;

    fn table(graph: &Graph, lit: Lit) -> u64 {
        let mut tables: Vec<u64> = Vec::new();
        let read = |tables: &[u64], lit: Lit| tables[lit.node()] ^ u64::from(lit.is_inverted()).wrapping_neg();
        for (index, node) in graph.nodes.iter().enumerate() {
            tables.push(match *node {
                Node::Variable => {
                    (0..64).filter(|row| index > 0 && row >> (index - 1) & 1 == 1).map(|row| 1 << row).sum()
                }
                Node::And(a, b) => read(&tables, a) & read(&tables, b),
                Node::Xor(a, b) => read(&tables, a) ^ read(&tables, b),
            });
        }
        read(&tables, lit)
    }

    #[test]
    fn no_simplification_changes_a_truth_table() {
        for seed in 0..300 {
            let (mut graph, mut random) = (Graph::new(), Xoshiro256PlusPlus::seed_from_u64(seed));
            let mut lits: Vec<Lit> = (0..2 + seed % 4).map(|_| graph.variable()).chain([Lit::FALSE]).collect();
            for _ in 0..40 {
                let [a, b, zero] =
                    [(); 3].map(|()| lits[random.next_u32() as usize % lits.len()] ^ (random.next_u32() % 2 == 1));
                let (and, xor) = (graph.and(a, b), graph.xor(a, b));
                assert_eq!(table(&graph, and), table(&graph, a) & table(&graph, b));
                assert_eq!(table(&graph, xor), table(&graph, a) ^ table(&graph, b));
                let cancelled = graph.cancel(xor, &FxHashSet::from_iter([zero]));
                assert_eq!((table(&graph, cancelled) ^ table(&graph, xor)) & !table(&graph, zero), 0);
                lits.extend([and, xor]);
            }
        }
    }
}
