//! Cuts a circuit into slices: groups of overlapping cones, each a circuit of its own.
//!
//! A slice is numbered by its own structure, so an edit outside it leaves it equal.

use std::cmp::Reverse;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::netlist::{Driver, Logic, LogicBuilder, NetId};

/// A cone joins a group that it shares at least this many nets with...
const MIN_SHARED: u32 = 4;
/// ...unless it has this many times more nets that no group has yet.
const MAX_FRESH_PER_SHARED: u32 = 4;

pub(super) struct Slice {
    pub(super) logic: Logic,
    /// The net of the whole circuit that each of its nets stands for.
    pub(super) nets: Vec<NetId>,
}

/// What a slice makes of flip-flops.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Flops {
    AsInputs,
    /// It keeps them, and all that drives them.
    Kept,
}

impl Slice {
    /// The cones of `roots`.
    pub(super) fn of(logic: &Logic, roots: &[NetId], flops: Flops) -> Self {
        let mut builder = LogicBuilder::default();
        let mut copies: FxHashMap<NetId, NetId> = FxHashMap::default();
        let mut met: Vec<NetId> = Vec::new();
        let mut copy = |builder: &mut LogicBuilder, met: &mut Vec<NetId>, net: NetId| -> NetId {
            *copies.entry(net).or_insert_with(|| {
                met.push(net);
                builder.net()
            })
        };
        for &root in roots {
            copy(&mut builder, &mut met, root);
        }
        let (mut done, mut pins): (usize, Vec<NetId>) = (0, Vec::new());
        while let Some(&net) = met.get(done) {
            match logic.driver(net) {
                Driver::Flop { next, init } if flops == Flops::Kept => {
                    let next: NetId = copy(&mut builder, &mut met, next);
                    builder.flop(NetId::new(done), next, init);
                }
                Driver::Input | Driver::Flop { .. } => {}
                Driver::Constant(value) => builder.constant(NetId::new(done), value),
                Driver::Gate { function, pins: own } => {
                    pins.extend(own.iter().map(|&pin| copy(&mut builder, &mut met, pin)));
                    let function = builder.function(function);
                    builder.gate(NetId::new(done), function, pins.drain(..));
                }
            }
            done += 1;
        }
        let built = builder.finish(|copy| met[copy.index()]).expect("a part of a circuit has no loop");
        let mut nets: Vec<NetId> = met.clone();
        built.nets.iter().zip(met).for_each(|(new, net)| nets[new.index()] = net);
        Self { logic: built.logic, nets }
    }
}

/// The roots of each of a few groups of cones that cover the `is_wanted` nets.
///
/// Overlapping cones go together, so that what they share is not worked out again and again. The
/// choice looks only at structure nearby, so it stays as it was when a distant gate changes.
pub(super) fn groups(logic: &Logic, is_wanted: &[bool]) -> Vec<Vec<NetId>> {
    const NONE: u32 = u32::MAX;
    let mut depths: Vec<u32> = vec![0; logic.net_count()];
    let mut hashes: Vec<u64> = vec![0; logic.net_count()];
    for net in logic.nets() {
        if let Driver::Gate { function, pins } = logic.driver(net) {
            depths[net.index()] = 1 + pins.iter().map(|pin| depths[pin.index()]).fold(0, u32::max);
            let mix = |hash: u64, pin: &NetId| FxBuildHasher.hash_one((hash, hashes[pin.index()]));
            hashes[net.index()] = pins.iter().fold(function.fingerprint() as u64, mix);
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
