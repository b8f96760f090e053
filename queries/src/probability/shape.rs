//! What planning must know of each net's cone.

use petgraph::unionfind::UnionFind;

use super::independent::Cells;
use crate::budget::{Budget, StopReason};
use crate::engine::Lanes;
use crate::netlist::{Driver, Logic, NetId};

/// The tables are indexed by [`NetId`].
#[derive(Debug, Default)]
pub(super) struct Shape {
    /// Whether a gate's probability does not follow from those of its pins alone.
    pub(super) is_sink: Vec<bool>,
    /// How many independent signals a net depends on. A tree that shares no net counts as one.
    pub(super) widths: Vec<u32>,
    /// Equal for the nets of one connected part of the logic.
    pub(super) parts: Vec<u32>,
    pub(super) cells: Cells,
    /// If the budget ran out, every gate counts as a sink of any width.
    pub(super) stopped: Option<StopReason>,
}

impl Shape {
    pub(super) fn of(logic: &Logic, budget: &Budget) -> Self {
        let count: usize = logic.net_count();
        let mut is_constant: Vec<bool> = vec![false; count];
        let mut loads: Vec<u32> = vec![0; count];
        let mut parts: UnionFind<u32> = UnionFind::new(count);
        for net in logic.nets() {
            let is_free: bool = matches!(logic.driver(net), Driver::Input | Driver::Flop { .. });
            is_constant[net.index()] = !is_free && logic.pins(net).iter().all(|pin| is_constant[pin.index()]);
            for pin in logic.pins(net).iter().filter(|pin| !is_constant[pin.index()]) {
                loads[pin.index()] += 1;
                parts.union(net.index() as u32, pin.index() as u32);
            }
        }
        let pins = |net: NetId| logic.pins(net).iter().map(|pin| pin.index()).filter(|&pin| !is_constant[pin]);
        let mut is_tree: Vec<bool> = vec![false; count];
        for net in logic.nets() {
            is_tree[net.index()] = !is_constant[net.index()] && pins(net).all(|pin| is_tree[pin] && loads[pin] == 1);
        }
        // Only a tree with a fan-out after it can reach a gate twice, so only those need a bit in a set.
        let mut is_before_fan_out: Vec<bool> = loads.iter().map(|&loads| loads > 1).collect();
        let mut is_inner: Vec<bool> = vec![false; count];
        let mut last_reached: Vec<usize> = (0..count).collect();
        for net in logic.nets().rev() {
            for pin in pins(net) {
                is_before_fan_out[pin] |= is_before_fan_out[net.index()];
                is_inner[pin] = is_tree[net.index()];
                last_reached[pin] = last_reached[pin].max(last_reached[net.index()]);
            }
        }
        let mut widths: Vec<u32> = vec![0; count];
        for net in logic.nets().filter(|net| !is_before_fan_out[net.index()]) {
            widths[net.index()] = if is_tree[net.index()] { 1 } else { pins(net).map(|pin| widths[pin]).sum() };
        }

        let cells = Cells::of(logic, budget);
        let is_sink: Vec<bool> = logic.nets().map(|net| !cells.covers(logic.driver(net))).collect();
        let mut shape = Self { is_sink, widths, parts: parts.into_labeling(), stopped: cells.stopped, cells };
        let shared: Vec<usize> =
            (0..count).filter(|&net| is_tree[net] && !is_inner[net] && is_before_fan_out[net]).collect();
        let mut sets: Vec<Lanes> = vec![Lanes::ZERO; count];
        for (index, trees) in shared.chunks(Lanes::COUNT).enumerate() {
            if let Some(reason) = budget.stop_reason().filter(|_| index > 0) {
                logic.nets().for_each(|net| shape.is_sink[net.index()] |= logic.pins(net).len() > 1);
                return Self { widths: vec![u32::MAX; count], stopped: Some(reason), ..shape };
            }
            trees.iter().enumerate().for_each(|(lane, &net)| sets[net].set(lane, true));
            let reached = trees[0]..=trees.iter().map(|&net| last_reached[net]).fold(0, usize::max);
            for net in reached.clone() {
                let (mut set, mut twice) = (sets[net], Lanes::ZERO);
                for pin in logic.pins(NetId::new(net)) {
                    twice |= set & sets[pin.index()];
                    set |= sets[pin.index()];
                }
                sets[net] = set;
                shape.is_sink[net] |= twice.any();
                shape.widths[net] += if set.any() { set.count_ones() } else { 0 };
            }
            sets[reached].fill(Lanes::ZERO);
        }
        shape
    }
}
