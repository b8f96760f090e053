//! The flip-flops that each net depends on, over any number of cycles.

use std::cmp::Reverse;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::netlist::{Driver, Logic, NetId};

/// Larger sets are not told apart.
const MAX_FLOPS: usize = 256;
const EMPTY: u32 = 0;
const TOO_MANY: u32 = u32::MAX;

#[derive(Debug, Default)]
pub(in crate::probability) struct Memory {
    /// Indexed by [`NetId`].
    set_of: Vec<u32>,
    sets: Vec<Vec<NetId>>,
}

impl Memory {
    pub(in crate::probability) fn of(logic: &Logic) -> Self {
        let mut sets = Sets::default();
        sets.intern(Vec::new());
        let within_cycle: Vec<u32> = sets.spread(logic, |sets, flop| sets.intern(vec![flop]));
        let closure = |sets: &mut Sets, flop: NetId| -> u32 {
            let (mut found, mut done): (Vec<NetId>, usize) = (vec![flop], 0);
            let mut sorted: Vec<NetId> = found.clone();
            while let Some(Driver::Flop { next, .. }) = found.get(done).map(|&flop| logic.driver(flop)) {
                let Some(read) =
                    sets.lists.get(within_cycle[next.index()] as usize).filter(|_| found.len() <= MAX_FLOPS)
                else {
                    return TOO_MANY;
                };
                for &flop in read {
                    if let Err(position) = sorted.binary_search(&flop) {
                        sorted.insert(position, flop);
                        found.push(flop);
                    }
                }
                done += 1;
            }
            sets.intern(sorted)
        };
        Self { set_of: sets.spread(logic, closure), sets: sets.lists }
    }

    /// False for the default, which stands for flip-flops that are cut.
    pub(in crate::probability) fn is_kept(&self) -> bool {
        !self.set_of.is_empty()
    }

    pub(in crate::probability) fn has_state(&self, net: usize) -> bool {
        self.set_of.get(net).is_some_and(|&set| set != EMPTY)
    }

    /// The `is_wanted` nets that depend on 1 to `limit` flip-flops, in groups that need no more flip-flops
    /// than one of their members does.
    pub(in crate::probability) fn groups(&self, is_wanted: &[bool], limit: usize) -> Vec<Vec<NetId>> {
        let mut members: Vec<Vec<NetId>> = vec![Vec::new(); self.sets.len()];
        for (net, &set) in self.set_of.iter().enumerate().filter(|&(net, _)| is_wanted[net]) {
            members.get_mut(set as usize).into_iter().for_each(|members| members.push(NetId::new(net)));
        }
        let mut sets: Vec<(&Vec<NetId>, Vec<NetId>)> = self.sets.iter().zip(members).collect();
        sets.retain(|(set, members)| (1..=limit).contains(&set.len()) && !members.is_empty());
        sets.sort_by_key(|(set, _)| Reverse(set.len()));
        let mut groups: Vec<(&Vec<NetId>, Vec<NetId>)> = Vec::new();
        let mut groups_with: FxHashMap<NetId, Vec<usize>> = FxHashMap::default();
        for (set, members) in sets {
            let mut candidates = groups_with.get(&set[0]).into_iter().flatten().copied();
            match candidates.find(|&group| set.iter().all(|flop| groups[group].0.binary_search(flop).is_ok())) {
                Some(group) => groups[group].1.extend(members),
                None => {
                    set.iter().for_each(|&flop| groups_with.entry(flop).or_default().push(groups.len()));
                    groups.push((set, members));
                }
            }
        }
        groups.into_iter().map(|(_, members)| members).collect()
    }

    /// The `is_wanted` nets that depend on flip-flops, in groups that share none.
    pub(in crate::probability) fn machines(&self, logic: &Logic, is_wanted: &[bool]) -> Vec<Vec<NetId>> {
        let mut parts: UnionFind<usize> = UnionFind::new(logic.net_count());
        let wires = logic.nets().flat_map(|net| logic.pins(net).iter().map(move |&pin| (net, pin)));
        for (net, source) in wires.chain(logic.flops().iter().map(|flop| (flop.state, flop.next))) {
            if self.has_state(source.index()) {
                parts.union(net.index(), source.index());
            }
        }
        let parts: Vec<usize> = parts.into_labeling();
        let mut nets: Vec<NetId> =
            logic.nets().filter(|net| is_wanted[net.index()] && self.has_state(net.index())).collect();
        nets.sort_by_key(|net| parts[net.index()]);
        nets.chunk_by(|a, b| parts[a.index()] == parts[b.index()]).map(<[NetId]>::to_vec).collect()
    }
}

/// Sorted sets of flip-flops, each stored once.
#[derive(Default)]
struct Sets {
    lists: Vec<Vec<NetId>>,
    ids: FxHashMap<Vec<NetId>, u32>,
    unions: FxHashMap<(u32, u32), u32>,
}

impl Sets {
    fn intern(&mut self, list: Vec<NetId>) -> u32 {
        if list.len() > MAX_FLOPS {
            return TOO_MANY;
        }
        *self.ids.entry(list).or_insert_with_key(|list| {
            self.lists.push(list.clone());
            self.lists.len() as u32 - 1
        })
    }

    fn union(&mut self, a: u32, b: u32) -> u32 {
        let (a, b) = (a.min(b), a.max(b));
        if a == EMPTY || a == b || b == TOO_MANY {
            return b;
        }
        if let Some(&known) = self.unions.get(&(a, b)) {
            return known;
        }
        let mut list: Vec<NetId> = [&self.lists[a as usize][..], &self.lists[b as usize]].concat();
        list.sort();
        list.dedup();
        let union: u32 = self.intern(list);
        self.unions.insert((a, b), union);
        union
    }

    /// For each net, the union of the sets of the flip-flops in its cone.
    fn spread(&mut self, logic: &Logic, of_flop: impl Fn(&mut Self, NetId) -> u32) -> Vec<u32> {
        let mut sets: Vec<u32> = Vec::with_capacity(logic.net_count());
        for net in logic.nets() {
            sets.push(match logic.driver(net) {
                Driver::Flop { .. } => of_flop(self, net),
                _ => logic.pins(net).iter().fold(EMPTY, |set, pin| self.union(set, sets[pin.index()])),
            });
        }
        sets
    }
}
