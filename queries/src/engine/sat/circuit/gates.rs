//! The clauses of the gates that the search has come across.
//!
//! They have at most three literals, so each is simply listed under all of them. Propagation then
//! reads one short run of memory per assignment, and never moves a watch.

use crate::engine::aig::{Lit, Node};

const SHORTEST_LIST: u32 = 4;

#[derive(Default)]
pub(super) struct GateClauses {
    /// Per literal.
    lists: Vec<List>,
    /// The other two literals of a clause. A binary clause has the constant 0 as its third.
    rests: Vec<[Lit; 2]>,
    listed: Vec<Lit>,
}

/// A run of `rests`, with room up to the next power of two.
#[derive(Clone, Copy, Default)]
struct List {
    start: u32,
    len: u32,
}

impl GateClauses {
    /// Makes room for the literals of `count` nodes.
    #[inline]
    pub(super) fn resize(&mut self, count: usize) {
        self.lists.resize(2 * count, List::default());
    }

    pub(super) fn add(&mut self, out: Lit, node: Node) {
        match node {
            Node::Leaf => {}
            Node::And(a, b) => {
                for operand in [a, b] {
                    self.list(!out, [operand, Lit::FALSE]);
                    self.list(operand, [!out, Lit::FALSE]);
                }
                self.add_ternary(out, !a, !b);
            }
            Node::Xor(a, b) => {
                for (x, y) in [(false, false), (false, true), (true, false), (true, true)] {
                    self.add_ternary(out ^ (x == y), a ^ x, b ^ y);
                }
            }
        }
    }

    /// How much memory the lists take, with what removals have left unused.
    pub(super) fn size(&self) -> usize {
        self.rests.len()
    }

    /// Drops, from the lists of both literals of `lit`'s node, the clauses with a node from `len` on.
    pub(super) fn remove_from(&mut self, len: usize, lit: Lit) {
        for lit in [lit, !lit] {
            let list: &mut List = &mut self.lists[lit.code()];
            let rests: &mut [[Lit; 2]] = &mut self.rests[list.start as usize..(list.start + list.len) as usize];
            list.len = 0;
            for index in 0..rests.len() {
                rests[list.len as usize] = rests[index];
                list.len += u32::from(rests[index].iter().all(|other| other.node() < len));
            }
        }
    }

    pub(super) fn clear(&mut self) {
        for lit in self.listed.drain(..) {
            if let Some(list) = self.lists.get_mut(lit.code()) {
                *list = List::default();
            }
        }
        self.rests.clear();
    }

    /// The rest of each clause that has `lit`.
    #[inline(always)]
    pub(super) fn with(&self, lit: Lit) -> &[[Lit; 2]] {
        let List { start, len } = self.lists[lit.code()];
        &self.rests[start as usize..(start + len) as usize]
    }

    #[inline(always)]
    fn add_ternary(&mut self, a: Lit, b: Lit, c: Lit) {
        self.list(a, [b, c]);
        self.list(b, [a, c]);
        self.list(c, [a, b]);
    }

    #[inline(always)]
    fn list(&mut self, lit: Lit, rest: [Lit; 2]) {
        let list: &mut List = &mut self.lists[lit.code()];
        if list.len == 0 || list.len >= SHORTEST_LIST && list.len.is_power_of_two() {
            self.listed.extend((list.len == 0).then_some(lit));
            let start: usize = self.rests.len();
            self.rests.extend_from_within(list.start as usize..(list.start + list.len) as usize);
            self.rests.resize(start + (2 * list.len).max(SHORTEST_LIST) as usize, [Lit::FALSE; 2]);
            list.start = start as u32;
        }
        self.rests[(list.start + list.len) as usize] = rest;
        list.len += 1;
    }
}
