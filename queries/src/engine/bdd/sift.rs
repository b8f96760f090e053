//! Rudell's sifting: each variable in turn moves through the order, and stays where the diagrams were smallest.
//!
//! Nodes are rewritten in place, so every handle keeps its function. Until the end, a node's `level`
//! is the level that its variable had at the start, and serves as that variable's name.

use std::cmp::Reverse;
use std::ops::Range;

use super::manager::{BOTTOM, Bdd, Manager, Node, hash};

/// A variable stops moving one way once the diagrams have grown by this fraction of their best size.
const GROWTH_DIVISOR: usize = 6;
/// Visiting a node in a swap takes about this fraction of the time of an operation's step.
const VISITS_PER_STEP: u64 = 4;

/// Reorders a manager that holds no garbage. It leaves the unique table and the cache invalid.
pub(super) fn sift(manager: &mut Manager, roots: &[Bdd]) {
    let mut sifter = Sifter::new(manager, roots);
    let mut largest_first: Vec<Block> = sifter.order.clone();
    largest_first.sort_by_key(|block| Reverse(sifter.width(block)));
    for block in largest_first {
        if sifter.is_stopped {
            break;
        }
        sifter.place(&block);
    }
    sifter.finish();
}

/// Variables that move together.
type Block = Range<u32>;

/// A set of variables that may hold too many, since several share a bit.
type Signature = [u64; 4];

struct Sifter<'a> {
    manager: &'a mut Manager,
    /// The nodes of each variable.
    members: Vec<Vec<u32>>,
    /// The blocks that have nodes, from the top down.
    order: Vec<Block>,
    bit_of: Vec<u8>,
    /// For each bit, the variables that share a root with it. Others pass it without any change.
    partners: Vec<Signature>,
    table: Vec<u32>,
    moved: Vec<u32>,
    is_stopped: bool,
}

impl<'a> Sifter<'a> {
    fn new(manager: &'a mut Manager, roots: &[Bdd]) -> Self {
        let mut members: Vec<Vec<u32>> = vec![Vec::new(); manager.variable_at.len()];
        manager.nodes.iter_mut().for_each(|node| node.link = 0);
        for index in 1..manager.nodes.len() {
            let Node { level, low, high, .. } = manager.nodes[index];
            if level != BOTTOM {
                members[level as usize].push(index as u32);
                retain(manager, low);
                retain(manager, high);
            }
        }
        roots.iter().for_each(|&root| retain(manager, root));
        let has_nodes = |block: &Block| block.clone().any(|level| !members[level as usize].is_empty());
        let order: Vec<Block> = blocks(manager).into_iter().filter(has_nodes).collect();

        let mut bit_of: Vec<u8> = vec![0; members.len()];
        let mut supports: Vec<Signature> = vec![[0; 4]; manager.nodes.len()];
        for (position, level) in order.iter().cloned().flatten().rev().enumerate() {
            let bit: u8 = position as u8;
            bit_of[level as usize] = bit;
            for &index in &members[level as usize] {
                let Node { low, high, .. } = manager.nodes[index as usize];
                let mut support: Signature = union(supports[low.node()], supports[high.node()]);
                support[usize::from(bit / 64)] |= 1 << (bit % 64);
                supports[index as usize] = support;
            }
        }
        let mut distinct: Vec<Signature> = roots.iter().map(|root| supports[root.node()]).collect();
        distinct.sort_unstable();
        distinct.dedup();
        let sharing = |bit: u8| distinct.iter().filter(|set| contains(set, bit)).copied().fold([0; 4], union);
        let partners: Vec<Signature> = (0..=u8::MAX).map(sharing).collect();
        Self { manager, members, order, bit_of, partners, table: Vec::new(), moved: Vec::new(), is_stopped: false }
    }

    fn width(&self, block: &Block) -> usize {
        block.clone().map(|variable| self.members[variable as usize].len()).sum()
    }

    fn interact(&self, a: u32, b: u32) -> bool {
        contains(&self.partners[usize::from(self.bit_of[a as usize])], self.bit_of[b as usize])
    }

    /// How many nodes `other` could lose at most if `block` passed it.
    fn at_stake(&self, block: &Block, other: &Block) -> usize {
        let is_affected = |&variable: &u32| block.clone().any(|own| self.interact(own, variable));
        other.clone().filter(is_affected).map(|variable| self.members[variable as usize].len()).sum()
    }

    /// Moves `block` to the nearer end, then to the other, and then back to its best place.
    fn place(&mut self, block: &Block) {
        let start: usize = self.order.iter().position(|other| other == block).expect("blocks only move");
        let (mut position, mut best_position, mut best_size) = (start, start, self.manager.node_count());
        let is_low: bool = 2 * start > self.order.len();
        for is_downward in [is_low, !is_low] {
            self.shift(&mut position, start);
            let ahead: &[Block] = if is_downward { &self.order[start + 1..] } else { &self.order[..start] };
            let mut at_stake: usize = ahead.iter().map(|other| self.at_stake(block, other)).sum();
            while at_stake > 0 && !self.is_stopped {
                let size: usize = self.manager.node_count();
                if size > best_size + best_size / GROWTH_DIVISOR || size >= best_size + at_stake + self.width(block) {
                    break;
                }
                let target: usize = if is_downward { position + 1 } else { position - 1 };
                at_stake -= self.at_stake(block, &self.order[target]);
                self.shift(&mut position, target);
                if self.manager.node_count() < best_size {
                    (best_position, best_size) = (position, self.manager.node_count());
                }
            }
        }
        self.shift(&mut position, best_position);
    }

    fn shift(&mut self, position: &mut usize, target: usize) {
        while *position != target {
            let upper: usize = if *position < target { *position } else { *position - 1 };
            for above in self.order[upper].clone().rev() {
                for below in self.order[upper + 1].clone() {
                    let visits: usize = if self.interact(above, below) { self.swap(above, below) } else { 0 };
                    self.is_stopped |= self.manager.spend(1 + visits as u64 / VISITS_PER_STEP).is_err();
                }
            }
            self.order.swap(upper, upper + 1);
            *position = if *position < target { upper + 1 } else { upper };
        }
    }

    /// Moves `above` directly below `below`, and returns the number of nodes visited.
    fn swap(&mut self, above: u32, below: u32) -> usize {
        let mut upper: Vec<u32> = std::mem::take(&mut self.members[above as usize]);
        let mut moved: Vec<u32> = std::mem::take(&mut self.moved);
        let mut visits: usize = upper.len() / 2;
        upper.retain(|&index| {
            let Node { low, high, .. } = self.manager.nodes[index as usize];
            let stays: bool = self.manager.level(low) != below && self.manager.level(high) != below;
            if !stays {
                moved.push(index);
            }
            stays
        });
        if !moved.is_empty() {
            self.index(&upper, 2 * moved.len());
            for &index in &moved {
                let Node { low, high, .. } = self.manager.nodes[index as usize];
                let (of_low, of_high) = (self.manager.branches(low, below), self.manager.branches(high, below));
                let new_low: Bdd = self.find_or_add(above, of_low.0, of_high.0, &mut upper);
                let new_high: Bdd = self.find_or_add(above, of_low.1, of_high.1, &mut upper);
                forget(self.manager, low);
                forget(self.manager, high);
                let node: &mut Node = &mut self.manager.nodes[index as usize];
                (node.level, node.low, node.high) = (below, new_low, new_high);
            }
            let lower: &mut Vec<u32> = &mut self.members[below as usize];
            visits += 3 * moved.len() + (upper.len() + lower.len()) / 2;
            // The branches of a node that dies here live on in the new nodes, so nothing else dies.
            lower.retain(|&index| {
                let Node { low, high, link: references, .. } = self.manager.nodes[index as usize];
                if references == 0 {
                    forget(self.manager, low);
                    forget(self.manager, high);
                    self.manager.release(index);
                }
                references != 0
            });
            lower.append(&mut moved);
        }
        (self.members[above as usize], self.moved) = (upper, moved);
        visits
    }

    /// Fills the table with `nodes`, leaving room for `more`.
    fn index(&mut self, nodes: &[u32], more: usize) {
        self.table.clear();
        self.table.resize((3 * (nodes.len() + more)).next_power_of_two(), 0);
        let mask: usize = self.table.len() - 1;
        for &index in nodes {
            let Node { low, high, .. } = self.manager.nodes[index as usize];
            let mut slot: usize = hash(0, low, high) & mask;
            while self.table[slot] != 0 {
                slot = (slot + 1) & mask;
            }
            self.table[slot] = index;
        }
    }

    /// A new reference to the node of `variable` with these branches.
    #[inline(always)]
    fn find_or_add(&mut self, variable: u32, low: Bdd, high: Bdd, members: &mut Vec<u32>) -> Bdd {
        if low == high {
            retain(self.manager, low);
            return low;
        }
        let is_inverted: bool = low.is_inverted();
        let (low, high) = (low ^ is_inverted, high ^ is_inverted);
        let mask: usize = self.table.len() - 1;
        let mut slot: usize = hash(0, low, high) & mask;
        while self.table[slot] != 0 {
            let node: &mut Node = &mut self.manager.nodes[self.table[slot] as usize];
            if node.low == low && node.high == high {
                node.link += 1;
                return Bdd::at(self.table[slot]) ^ is_inverted;
            }
            slot = (slot + 1) & mask;
        }
        retain(self.manager, low);
        retain(self.manager, high);
        let index: u32 = self.manager.allocate(Node { level: variable, low, high, link: 1 });
        self.table[slot] = index;
        members.push(index);
        Bdd::at(index) ^ is_inverted
    }

    /// Numbers the levels anew. A block without nodes follows the block that it followed before.
    fn finish(self) {
        let mut position_of: Vec<usize> = vec![0; self.members.len()];
        for (position, block) in self.order.iter().enumerate() {
            position_of[block.start as usize] = position + 1;
        }
        let mut placed: Vec<(usize, Block)> = Vec::new();
        for block in blocks(self.manager) {
            let own: usize = position_of[block.start as usize];
            placed.push((if own == 0 { placed.last().map_or(0, |last| last.0) } else { own }, block));
        }
        placed.sort_by_key(|(position, _)| *position);
        let before: Vec<u32> = self.manager.variable_at.clone();
        for (level, old) in placed.into_iter().flat_map(|(_, block)| block).enumerate() {
            self.manager.variable_at[level] = before[old as usize];
            self.manager.level_of[before[old as usize] as usize] = level as u32;
            for &index in &self.members[old as usize] {
                self.manager.nodes[index as usize].level = level as u32;
            }
        }
    }
}

fn blocks(manager: &Manager) -> Vec<Block> {
    let mut blocks: Vec<Block> = Vec::new();
    for (level, &variable) in (0..).zip(&manager.variable_at) {
        match blocks.last_mut() {
            Some(block) if manager.is_tied[variable as usize] => block.end += 1,
            _ => blocks.push(level..level + 1),
        }
    }
    blocks
}

#[inline(always)]
fn retain(manager: &mut Manager, function: Bdd) {
    manager.nodes[function.node()].link += 1;
}

#[inline(always)]
fn forget(manager: &mut Manager, function: Bdd) {
    manager.nodes[function.node()].link -= 1;
}

fn union(a: Signature, b: Signature) -> Signature {
    [a[0] | b[0], a[1] | b[1], a[2] | b[2], a[3] | b[3]]
}

fn contains(set: &Signature, bit: u8) -> bool {
    set[usize::from(bit / 64)] >> (bit % 64) & 1 == 1
}
