//! The rules that keep a graph small while it is built.

use std::collections::BTreeSet;
use std::ops::Not;

use rustc_hash::FxHashMap;

use super::{Lit, Node};
use crate::netlist::Algebra;

/// A store of nodes. Every such store is an [`Algebra`] that simplifies as it goes.
pub trait Gates: Sized {
    fn node(&self, index: usize) -> Node;
    fn node_count(&self) -> usize;
    /// The existing gate of this shape, or else a new node. A leaf is always new.
    fn intern(&mut self, node: Node) -> Lit;

    /// The OR of `lits`, as a balanced tree.
    fn any(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        let mut level: Vec<Lit> = lits.into_iter().filter(|&lit| lit != Lit::FALSE).collect();
        while level.len() > 1 {
            for index in 0..level.len().div_ceil(2) {
                level[index] = self.or(level[2 * index], level.get(2 * index + 1).copied().unwrap_or(Lit::FALSE));
            }
            level.truncate(level.len().div_ceil(2));
        }
        level.pop().unwrap_or(Lit::FALSE)
    }

    /// `lit` without the terms that occur twice in its tree of XORs. A parity check comes down to the
    /// bits that can disagree, which a solver would take exponentially long to see.
    fn cancel_xors(&mut self, lit: Lit) -> Lit {
        let (mut pending, mut terms): (BTreeSet<Lit>, Vec<Lit>) = (BTreeSet::from([lit.positive()]), Vec::new());
        let mut has_cancelled: bool = false;
        while let Some(term) = pending.pop_last() {
            let Node::Xor(a, b) = self.node(term.node()) else {
                terms.push(term);
                continue;
            };
            for operand in [a, b] {
                has_cancelled |= !pending.insert(operand) && pending.remove(&operand);
            }
        }
        if has_cancelled {
            terms.into_iter().rfold(Lit::FALSE ^ lit.is_inverted(), |sum, term| self.xor(sum, term))
        } else {
            lit
        }
    }

    /// Replaces the first literal of each pair by the second, in `lits` and in the trees of XORs below them. A
    /// predicted parity must lose the same terms as the bits that it covers, or its check would no longer cancel.
    fn substitute_in_xors<'a>(&mut self, lits: impl IntoIterator<Item = &'a mut Lit>, pairs: Vec<(Lit, Lit)>) {
        let pairs = pairs.into_iter().filter(|(old, _)| old.node() != 0);
        let mut known: FxHashMap<usize, Lit> = pairs.map(|(old, new)| (old.node(), new ^ old.is_inverted())).collect();
        for lit in lits {
            let mut pending: Vec<usize> = vec![lit.node()];
            while let Some(node) = pending.pop() {
                let new: Lit = match self.node(node) {
                    _ if known.contains_key(&node) => continue,
                    Node::Xor(a, b) => match (known.get(&a.node()), known.get(&b.node())) {
                        (Some(&a), Some(&b)) => self.xor(a, b),
                        _ => {
                            pending.extend([node, a.node(), b.node()]);
                            continue;
                        }
                    },
                    _ => Lit::of(node),
                };
                known.insert(node, new);
            }
            *lit = known[&lit.node()] ^ lit.is_inverted();
        }
    }

    /// The AND of `lits`, as a balanced tree.
    fn all(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        !self.any(lits.into_iter().map(Lit::not))
    }
}

impl<G: Gates> Algebra for G {
    type Value = Lit;

    #[inline]
    fn constant(&mut self, value: bool) -> Lit {
        Lit::FALSE ^ value
    }

    #[inline]
    fn not(&mut self, a: Lit) -> Lit {
        !a
    }

    #[inline]
    fn and(&mut self, a: Lit, b: Lit) -> Lit {
        let (a, b) = (a.min(b), a.max(b));
        if a == Lit::FALSE || a == !b {
            Lit::FALSE
        } else if a == Lit::TRUE || a == b {
            b
        } else {
            and_of_gate(self, a, b).unwrap_or_else(|| self.intern(Node::And(a, b)))
        }
    }

    #[inline]
    fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        let is_inverted: bool = a.is_inverted() != b.is_inverted();
        let (a, b) = (a.min(b).positive(), a.max(b).positive());
        let plain: Lit = if a == b {
            Lit::FALSE
        } else if a == Lit::FALSE {
            b
        } else {
            match self.node(b.node()) {
                Node::Xor(x, y) if x == a => y,
                Node::Xor(x, y) if y == a => x,
                _ => self.intern(Node::Xor(a, b)),
            }
        };
        plain ^ is_inverted
    }
}

/// `a AND b` where the operands of the later one, `b`, allow something simpler.
fn and_of_gate(graph: &mut impl Gates, a: Lit, b: Lit) -> Option<Lit> {
    let Node::And(x, y) = graph.node(b.node()) else { return None };
    match (b.is_inverted(), x == a || y == a, x == !a || y == !a) {
        (false, true, _) => Some(b),
        (false, _, true) => Some(Lit::FALSE),
        (true, _, true) => Some(a),
        // Libraries spell XOR as a sum of products, and parity proofs need to see it.
        (true, ..) if a.is_inverted() && graph.node(a.node()) == Node::And(!x, !y) => Some(graph.xor(x, y)),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::aig::Aig;

    #[test]
    fn a_parity_cancels_whatever_the_shapes_of_its_trees() {
        let mut graph = Aig::default();
        let bits: Vec<Lit> = (0..9).map(|_| graph.leaf()).collect();
        let forward = bits.iter().fold(Lit::FALSE, |sum, &bit| graph.xor(sum, bit));
        let backward = bits[1..].iter().rfold(Lit::TRUE, |sum, &bit| graph.xor(sum, bit));
        let check = graph.xor(forward, backward);
        assert_eq!(graph.cancel_xors(check), !bits[0]);
    }

    #[test]
    fn an_xor_that_is_spelt_as_a_sum_of_products_is_recognised() {
        let mut graph = Aig::default();
        let (a, b) = (graph.leaf(), graph.leaf());
        let (left, right) = (graph.and(a, !b), graph.and(!a, b));
        assert_eq!(graph.or(left, right), graph.xor(a, b));
    }
}
