//! The node store: unique table, operation cache, limits and garbage collection.

use std::ops::{BitXor, Not};

use super::{Tape, sift};
use crate::budget::{Budget, cost};
use crate::engine::aig::Lit;

/// Holds diagrams over a fixed set of variables.
///
/// Nodes are not reference-counted. An operation that runs out of room fails with [`Stop::Nodes`], and
/// [`Manager::attempt`] then frees all but the roots it is given, perhaps reorders, and tries again.
pub(crate) struct Manager {
    pub(super) nodes: Vec<Node>,
    pub(super) free: Vec<u32>,
    /// Where each node's function is on the tape, or `Lit::FALSE` if it is not.
    pub(super) recorded: Vec<Lit>,
    buckets: Vec<u32>,
    cache: Vec<Entry>,
    pub(super) variable_at: Vec<u32>,
    pub(super) level_of: Vec<u32>,
    /// Variables that stay directly below the one before them.
    pub(super) is_tied: Vec<bool>,
    /// The finished parts of the operation that failed last. They show sifting what is growing.
    pub(super) partial: Vec<Bdd>,
    pub(super) work: u64,
    work_limit: u64,
    next_check: u64,
    budget: Budget,
    /// How much of the work the budget has been told of.
    charged: u64,
    room: usize,
    node_cap: usize,
    sift_at: usize,
}

/// A function in a [`Manager`]: a node, perhaps inverted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Bdd(pub(super) u32);

/// Why an operation has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Nodes,
    Work,
    Budget,
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub(super) level: u32,
    /// Never inverted.
    pub(super) low: Bdd,
    pub(super) high: Bdd,
    /// The next node in its bucket; while sifting, its reference count.
    pub(super) link: u32,
}

#[derive(Clone, Copy, Default)]
#[repr(align(16))]
struct Entry {
    key: [Bdd; 3],
    result: Bdd,
}

/// The level of the constant and of free nodes.
pub(super) const BOTTOM: u32 = u32::MAX;
const FIRST_TABLE_SIZE: usize = 1 << 8;
/// A larger cache misses the processor's own caches more often than it saves work.
const MAX_CACHE_SIZE: usize = 1 << 18;
const STEPS_PER_POLL: u64 = 1 << 14;

impl Manager {
    /// Operations recurse once per variable, so callers keep supports below this.
    pub(crate) const MAX_SUPPORT: usize = 4096;

    /// Variable `i` starts at level `i`. Sifting starts when `sift_at` nodes are in use.
    pub(crate) fn new(variables: usize, sift_at: usize, node_cap: usize) -> Self {
        Self {
            nodes: vec![Node { level: BOTTOM, low: Bdd::FALSE, high: Bdd::FALSE, link: 0 }],
            free: Vec::new(),
            recorded: Vec::new(),
            buckets: vec![0; FIRST_TABLE_SIZE],
            cache: vec![Entry::default(); FIRST_TABLE_SIZE],
            variable_at: (0..variables as u32).collect(),
            level_of: (0..variables as u32).collect(),
            is_tied: vec![false; variables],
            partial: Vec::new(),
            work: 0,
            work_limit: u64::MAX,
            next_check: 0,
            budget: Budget::unlimited(),
            charged: 0,
            room: sift_at.saturating_mul(2).min(node_cap),
            node_cap,
            sift_at,
        }
    }

    /// Lets operations run until `budget` is spent or they have done `work` more steps.
    pub(crate) fn allow(&mut self, budget: &Budget, work: u64) {
        self.budget = budget.clone();
        self.allow_work(work);
    }

    pub(crate) fn allow_work(&mut self, work: u64) {
        self.work_limit = self.work.saturating_add(work);
        self.next_check = self.next_check.min(self.work_limit);
    }

    /// The steps done so far.
    pub(crate) fn work(&self) -> u64 {
        self.work
    }

    /// The nodes in use, garbage included.
    pub(crate) fn node_count(&self) -> usize {
        self.nodes.len() - self.free.len()
    }

    /// Runs `operation`, making room as often as it needs. Only what `roots` lists survives that.
    pub(crate) fn attempt<T>(
        &mut self,
        roots: impl Fn() -> Vec<Bdd>,
        mut operation: impl FnMut(&mut Self) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let mut is_repeated: bool = false;
        loop {
            self.partial.clear();
            match operation(self) {
                Err(Stop::Nodes) if is_repeated && self.room >= self.node_cap => return Err(Stop::Nodes),
                Err(Stop::Nodes) => {}
                outcome => return outcome,
            }
            let mut kept: Vec<Bdd> = roots();
            kept.append(&mut self.partial);
            self.collect(&kept);
            if self.node_count() >= self.sift_at {
                self.reorder(&kept);
            }
            if self.node_count() > self.node_cap / 4 * 3 {
                return Err(Stop::Nodes);
            }
            let grown: usize = if is_repeated { 2 * self.room } else { self.room };
            self.room = grown.max(4 * self.node_count()).min(self.node_cap);
            is_repeated = true;
        }
    }

    /// Frees all but `roots`, and moves each variable to where they are smallest.
    pub(crate) fn reorder(&mut self, roots: &[Bdd]) {
        self.mark_and_sweep(roots);
        sift::sift(self, roots);
        self.sift_at = self.sift_at.max(2 * self.node_count());
        self.cache.fill(Entry::default());
        self.rehash();
    }

    /// Frees all but `roots`.
    pub(crate) fn collect(&mut self, roots: &[Bdd]) {
        let is_live: Vec<bool> = self.mark_and_sweep(roots);
        for entry in &mut self.cache {
            if !entry.key.iter().fold(is_live[entry.result.node()], |all, key| all & is_live[key.node()]) {
                *entry = Entry::default();
            }
        }
        self.rehash();
    }

    /// The nodes that `roots` reach, without the constant.
    pub(super) fn reachable(&self, roots: &[Bdd]) -> (Vec<u32>, Vec<bool>) {
        let mut is_seen: Vec<bool> = vec![false; self.nodes.len()];
        is_seen[0] = true;
        let mut found: Vec<u32> = Vec::new();
        let mut visit = |found: &mut Vec<u32>, edge: Bdd| {
            if !std::mem::replace(&mut is_seen[edge.node()], true) {
                found.push(edge.node() as u32);
            }
        };
        roots.iter().for_each(|&root| visit(&mut found, root));
        let mut done: usize = 0;
        while let Some(&index) = found.get(done) {
            let Node { low, high, .. } = self.nodes[index as usize];
            visit(&mut found, low);
            visit(&mut found, high);
            done += 1;
        }
        (found, is_seen)
    }

    /// Copies `function` to `tape`, which must be the same in every call. `selectors` has each variable's place.
    pub(crate) fn record(&mut self, function: Bdd, tape: &mut Tape, selectors: &[Lit]) -> Lit {
        self.recorded.resize(self.nodes.len(), Lit::FALSE);
        self.record_node(function, tape, selectors)
    }

    fn record_node(&mut self, function: Bdd, tape: &mut Tape, selectors: &[Lit]) -> Lit {
        let index: usize = function.node();
        if index != 0 && self.recorded[index] == Lit::FALSE {
            let Node { level, low, high, .. } = self.nodes[index];
            let (low, high) = (self.record_node(low, tape, selectors), self.record_node(high, tape, selectors));
            self.recorded[index] = tape.decide(selectors[self.variable_at[level as usize] as usize], low, high);
        }
        self.recorded[index] ^ function.is_inverted()
    }

    #[inline(always)]
    pub(super) fn level(&self, function: Bdd) -> u32 {
        self.nodes[function.node()].level
    }

    /// `function` with the variable at `level`, which is not below its top, at 0 and at 1.
    #[inline(always)]
    pub(super) fn branches(&self, function: Bdd, level: u32) -> (Bdd, Bdd) {
        let node: &Node = &self.nodes[function.node()];
        let is_inverted: bool = function.is_inverted();
        if node.level == level { (node.low ^ is_inverted, node.high ^ is_inverted) } else { (function, function) }
    }

    /// The function that is `low` or `high` as the variable at `level`, which is above both, is 0 or 1.
    #[inline(always)]
    pub(super) fn node(&mut self, level: u32, low: Bdd, high: Bdd) -> Result<Bdd, Stop> {
        if low == high {
            return Ok(low);
        }
        let is_inverted: bool = low.is_inverted();
        let (low, high) = (low ^ is_inverted, high ^ is_inverted);
        let bucket: usize = hash(level, low, high) & (self.buckets.len() - 1);
        let mut index: u32 = self.buckets[bucket];
        while index != 0 {
            let node: &Node = &self.nodes[index as usize];
            if node.low == low && node.high == high && node.level == level {
                return Ok(Bdd::at(index) ^ is_inverted);
            }
            index = node.link;
        }
        if self.node_count() >= self.room {
            self.partial.extend([low, high]);
            return Err(Stop::Nodes);
        }
        let index: u32 = self.allocate(Node { level, low, high, link: self.buckets[bucket] });
        self.buckets[bucket] = index;
        if self.nodes.len() > self.buckets.len() {
            self.rehash();
        }
        Ok(Bdd::at(index) ^ is_inverted)
    }

    #[inline(always)]
    pub(super) fn allocate(&mut self, node: Node) -> u32 {
        if let Some(index) = self.free.pop() {
            self.nodes[index as usize] = node;
            return index;
        }
        self.nodes.push(node);
        self.nodes.len() as u32 - 1
    }

    #[inline(always)]
    pub(super) fn release(&mut self, index: u32) {
        self.nodes[index as usize].level = BOTTOM;
        if let Some(recorded) = self.recorded.get_mut(index as usize) {
            *recorded = Lit::FALSE;
        }
        self.free.push(index);
    }

    /// The result filed under `key`, whose first part is never a constant.
    #[inline(always)]
    pub(super) fn cached(&self, key: [Bdd; 3]) -> Option<Bdd> {
        let entry: &Entry = &self.cache[hash(key[2].0, key[0], key[1]) & (self.cache.len() - 1)];
        (entry.key == key).then_some(entry.result)
    }

    #[inline(always)]
    pub(super) fn remember(&mut self, key: [Bdd; 3], result: Bdd) -> Bdd {
        let slot: usize = hash(key[2].0, key[0], key[1]) & (self.cache.len() - 1);
        self.cache[slot] = Entry { key, result };
        result
    }

    /// Counts work that is done already.
    pub(crate) fn charge(&mut self, steps: u64) {
        self.work += steps;
    }

    /// Counts `steps` of work against the limits.
    #[inline(always)]
    pub(crate) fn spend(&mut self, steps: u64) -> Result<(), Stop> {
        self.work += steps;
        if self.work < self.next_check { Ok(()) } else { self.check_limits() }
    }

    /// Tells the budget of the steps since it was last told.
    pub(super) fn settle_work(&mut self) {
        self.budget.charge(cost::BDD_STEP * (self.work - std::mem::replace(&mut self.charged, self.work)));
    }

    #[cold]
    fn check_limits(&mut self) -> Result<(), Stop> {
        self.settle_work();
        if self.work >= self.work_limit {
            return Err(Stop::Work);
        }
        if self.budget.is_spent() {
            return Err(Stop::Budget);
        }
        self.next_check = self.work_limit.min(self.work + STEPS_PER_POLL);
        // An operation can do far more steps than it makes nodes, and thrashes a cache sized by those.
        if self.cache.len() < MAX_CACHE_SIZE && self.work > 64 * self.cache.len() as u64 {
            self.resize_cache(2 * self.cache.len());
        }
        Ok(())
    }

    fn mark_and_sweep(&mut self, roots: &[Bdd]) -> Vec<bool> {
        let (_, is_live) = self.reachable(roots);
        self.free.clear();
        for index in (1..self.nodes.len()).rev().filter(|&index| !is_live[index]) {
            self.release(index as u32);
        }
        self.work += self.nodes.len() as u64 / 8;
        is_live
    }

    fn rehash(&mut self) {
        let size: usize = if self.nodes.len() > self.buckets.len() {
            (2 * self.nodes.len()).next_power_of_two()
        } else {
            self.buckets.len()
        };
        self.buckets.clear();
        self.buckets.resize(size, 0);
        for (index, node) in self.nodes.iter_mut().enumerate().filter(|(_, node)| node.level != BOTTOM) {
            let bucket: &mut u32 = &mut self.buckets[hash(node.level, node.low, node.high) & (size - 1)];
            node.link = std::mem::replace(bucket, index as u32);
        }
        self.resize_cache((size / 2).min(MAX_CACHE_SIZE));
    }

    fn resize_cache(&mut self, size: usize) {
        if size > self.cache.len() {
            let old: Vec<Entry> = std::mem::replace(&mut self.cache, vec![Entry::default(); size]);
            for entry in old.into_iter().filter(|entry| entry.key[0] != Bdd::FALSE) {
                self.remember(entry.key, entry.result);
            }
        }
    }
}

#[inline(always)]
pub(super) fn hash(tag: u32, a: Bdd, b: Bdd) -> usize {
    let word: u64 = (u64::from(a.0) << 32 | u64::from(b.0)).wrapping_add(u64::from(tag).wrapping_mul(0x9E37_79B1_0001));
    let product: u128 = u128::from(word) * 0x9E37_79B9_7F4A_7C15;
    ((product >> 64) as u64 ^ (product as u64 >> 32)) as usize
}

impl Bdd {
    pub(crate) const FALSE: Self = Self(0);
    pub(crate) const TRUE: Self = Self(1);

    #[inline(always)]
    pub(super) fn at(index: u32) -> Self {
        Self(2 * index)
    }

    #[inline(always)]
    pub(super) fn node(self) -> usize {
        self.0 as usize / 2
    }

    #[inline(always)]
    pub(super) fn is_inverted(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline(always)]
    pub(crate) fn is_constant(self) -> bool {
        self.0 < 2
    }
}

impl Not for Bdd {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl BitXor<bool> for Bdd {
    type Output = Self;

    #[inline(always)]
    fn bitxor(self, invert: bool) -> Self {
        Self(self.0 ^ u32::from(invert))
    }
}
