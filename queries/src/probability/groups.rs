//! Chooses which cones share a slice.

use std::cmp::Reverse;

use crate::hash::mix;
use crate::netlist::{Driver, Logic, NetId};

/// A cone joins a group that it shares at least this many nets with...
const MIN_SHARED: u32 = 4;
/// ...unless it has this many times more nets that no group has yet.
const MAX_FRESH_PER_SHARED: u32 = 4;

/// A net that is no wider than this is its own anchor.
const ANCHOR_WIDTH: u32 = 20;
/// Groups by anchor may together be this many times the size of the circuit.
const MAX_COPIES: usize = 16;

/// The roots of each of a few groups of cones that cover the `is_wanted` nets.
///
/// Overlapping cones go together, so that what they share is not worked out again and again. The
/// choice looks only at structure nearby, so it stays as it was when a distant gate changes.
pub(super) fn by_overlap(logic: &Logic, is_wanted: &[bool]) -> Vec<Vec<NetId>> {
    const NONE: u32 = u32::MAX;
    if !is_wanted.contains(&true) {
        return Vec::new();
    }
    let mut depths: Vec<u32> = vec![0; logic.net_count()];
    let mut hashes: Vec<u64> = vec![0; logic.net_count()];
    for net in logic.nets() {
        if let Driver::Gate { function, pins } = logic.driver(net) {
            depths[net.index()] = 1 + pins.iter().map(|pin| depths[pin.index()]).fold(0, u32::max);
            hashes[net.index()] =
                pins.iter().fold(function.fingerprint() as u64, |hash, pin| mix(hash, hashes[pin.index()]));
        }
    }
    let mut roots: Vec<NetId> = logic.nets().filter(|net| is_wanted[net.index()]).collect();
    roots.sort_by_key(|net| (Reverse(depths[net.index()]), hashes[net.index()]));

    let mut groups: Vec<Vec<NetId>> = Vec::new();
    let mut owners: Vec<u32> = vec![NONE; logic.net_count()];
    // Roughly the size of each net's cone: the part that its walk found, and the largest that it met.
    let mut sizes: Vec<(u32, u32)> = vec![(0, 0); logic.net_count()];
    let (mut fresh, mut stack): (Vec<NetId>, Vec<(NetId, Option<usize>)>) = (Vec::new(), Vec::new());
    for root in roots {
        if owners[root.index()] != NONE {
            continue;
        }
        let own: u32 = groups.len() as u32;
        let mut heaviest: (u32, Reverse<u32>) = (0, Reverse(own));
        stack.push((root, None));
        while let Some((net, fresh_before)) = stack.pop() {
            let (owner, (found, met)) = (owners[net.index()], sizes[net.index()]);
            if let Some(before) = fresh_before {
                let met_by = |pin: &NetId| {
                    sizes[pin.index()].1 + if owners[pin.index()] == own { 0 } else { sizes[pin.index()].0 }
                };
                sizes[net.index()] =
                    ((fresh.len() - before) as u32, logic.pins(net).iter().map(met_by).fold(0, u32::max));
            } else if owner == NONE {
                owners[net.index()] = own;
                stack.push((net, Some(fresh.len())));
                stack.extend(logic.pins(net).iter().map(|&pin| (pin, None)));
                fresh.push(net);
            } else if owner != own {
                heaviest = heaviest.max(((found + met).max(depths[net.index()]), Reverse(owner)));
            }
        }
        let (shared, Reverse(other)) = heaviest;
        if shared >= MIN_SHARED && shared * MAX_FRESH_PER_SHARED >= fresh.len() as u32 {
            groups[other as usize].push(root);
            fresh.iter().for_each(|net| owners[net.index()] = other);
        } else {
            groups.push(vec![root]);
        }
        fresh.clear();
    }
    groups
}

/// The roots of each of many small groups of cones that cover the `is_wanted` nets: one for each anchor.
///
/// A root's group depends on the wiring of its own cone alone, so an edit moves no other root.
/// `None` if they share so much that each would repeat a large part of the circuit.
pub(super) fn by_anchor(logic: &Logic, anchors: &[NetId], is_wanted: &[bool]) -> Option<Vec<Vec<NetId>>> {
    let mut is_covered: Vec<bool> = vec![false; logic.net_count()];
    let mut roots: Vec<NetId> = Vec::new();
    for net in logic.nets().rev() {
        if is_wanted[net.index()] || is_covered[net.index()] {
            roots.extend((!is_covered[net.index()]).then_some(net));
            logic.pins(net).iter().for_each(|pin| is_covered[pin.index()] = true);
        }
    }
    roots.sort_by_key(|net| anchors[net.index()]);
    let groups: Vec<Vec<NetId>> =
        roots.chunk_by(|a, b| anchors[a.index()] == anchors[b.index()]).map(<[NetId]>::to_vec).collect();
    fits(logic, &groups, MAX_COPIES * logic.net_count()).then_some(groups)
}

/// Whether the slices of `groups` would have at most `room` nets together.
fn fits(logic: &Logic, groups: &[Vec<NetId>], room: usize) -> bool {
    let mut last_group: Vec<usize> = vec![usize::MAX; logic.net_count()];
    let mut total: usize = 0;
    groups.iter().enumerate().all(|(group, roots)| {
        let mut stack: Vec<NetId> = roots.clone();
        while let Some(net) = stack.pop() {
            if std::mem::replace(&mut last_group[net.index()], group) != group {
                total += 1;
                stack.extend(logic.pins(net));
            }
        }
        total <= room
    })
}

/// Each net's anchor: the first narrow net on the way back along the widest pins.
///
/// In a datapath, the nets of one bit tend to have the same anchor, and those of other bits do not.
pub(super) fn anchors(logic: &Logic, widths: &[u32]) -> Vec<NetId> {
    let mut anchors: Vec<NetId> = logic.nets().collect();
    for net in logic.nets().filter(|net| widths[net.index()] > ANCHOR_WIDTH) {
        if let Some(widest) = logic.pins(net).iter().max_by_key(|pin| widths[pin.index()]) {
            anchors[net.index()] = anchors[widest.index()];
        }
    }
    anchors
}
