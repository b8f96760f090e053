//! An order of the nets that depends on structure, not on names or on the order of lines.
//!
//! Each net gets a colour that hashes its surroundings. A depth-first walk from the sinks, taken
//! by colour, then numbers the nets. This is no complete canonical form: where colours tie
//! without a true symmetry, a rename costs a recomputation, and never a wrong result.

use std::collections::VecDeque;

use super::logic::Node;
use super::{Logic, NetId};
use crate::hash::mix;

/// Each round carries colours one flip-flop further in both directions.
const COLOUR_ROUNDS: usize = 4;
/// How many net visits may go into telling tied sinks apart.
const TIE_BREAK_VISITS: usize = 1 << 19;

/// The nets of `draft`, each gate after its pins, or `None` if it has a combinational loop.
pub(super) fn order<K: Ord>(draft: &Logic, marks: &[(NetId, u64)], rank: impl Fn(NetId) -> K) -> Option<Vec<NetId>> {
    let mut any_order = Walk::new(draft);
    for net in draft.nets() {
        any_order.visit(net)?;
    }
    let gates_last: Vec<NetId> = any_order.order;
    let mut colours: Vec<u64> = own_colours(draft, marks);
    for _ in 0..COLOUR_ROUNDS {
        colour_from_drivers(draft, &gates_last, &mut colours);
        colour_from_loads(draft, &gates_last, &mut colours);
        colour_across_divergences(draft, &mut colours);
    }

    let mut is_loaded: Vec<bool> = vec![false; draft.net_count()];
    for net in draft.nets() {
        for pin in draft.pins(net) {
            is_loaded[pin.index()] = true;
        }
        if let Node::Flop { next, .. } = draft.nodes[net.index()] {
            is_loaded[next.index()] = true;
        }
    }
    let sinks: Vec<NetId> = draft.nets().filter(|net| !is_loaded[net.index()]).collect();
    // Loops through flip-flops that feed no sink are reached only from their own flip-flops.
    let flops: Vec<NetId> = draft.nets().filter(|net| matches!(draft.nodes[net.index()], Node::Flop { .. })).collect();

    let mut walk = Walk::new(draft);
    let mut tie_breaks: usize = TIE_BREAK_VISITS / draft.net_count().max(1);
    for mut roots in [sinks, flops] {
        roots.sort_unstable_by_key(|net| colours[net.index()]);
        for tied in roots.chunk_by(|a, b| colours[a.index()] == colours[b.index()]) {
            let mut tied: Vec<NetId> = tied.iter().copied().filter(|&net| !walk.has_seen(net)).collect();
            tied.sort_by_cached_key(|&net| rank(net));
            if tied.len() > 1 && tie_breaks > 0 {
                tie_breaks -= 1;
                // What is numbered already decides which of several symmetric parts comes first.
                let mut refined: Vec<u64> = colours.clone();
                for (position, net) in walk.order.iter().enumerate() {
                    refined[net.index()] = mix(position as u64, 0);
                }
                for _ in 0..2 {
                    colour_from_drivers(draft, &gates_last, &mut refined);
                }
                tied.sort_by_key(|net| refined[net.index()]);
            }
            for root in tied {
                walk.visit(root)?;
            }
        }
    }
    Some(walk.order)
}

fn own_colours(draft: &Logic, marks: &[(NetId, u64)]) -> Vec<u64> {
    let mut colours: Vec<u64> = (draft.nodes.iter())
        .map(|node| match *node {
            Node::Input => mix(1, 0),
            Node::Constant(value) => mix(2, u64::from(value)),
            Node::Flop { init, .. } => mix(3, init as u64),
            Node::Gate { function, .. } => draft.functions[function.index()].fingerprint() as u64,
        })
        .collect();
    let roles = (draft.outputs.iter().map(|&net| (net, mix(4, 0))))
        .chain(draft.assumed.iter().map(|&net| (net, mix(5, 0))))
        .chain(draft.sites.iter().flat_map(|sites| sites.iter().map(|&net| (net, mix(6, sites.len() as u64)))))
        .chain(draft.references.iter().map(|&net| (net, mix(8, 0))))
        .chain(draft.divergences.iter().flat_map(|divergence| &divergence.nets).map(|&net| (net, mix(9, 0))))
        .chain(marks.iter().map(|&(net, role)| (net, mix(7, role))));
    for (net, role) in roles {
        colours[net.index()] = colours[net.index()].wrapping_add(role);
    }
    colours
}

fn colour_from_drivers(draft: &Logic, gates_last: &[NetId], colours: &mut [u64]) {
    // Flip-flops all read the old colours, or the result would depend on `gates_last`.
    let before: Vec<u64> = colours.to_vec();
    for &net in gates_last {
        colours[net.index()] = match draft.nodes[net.index()] {
            Node::Flop { next, .. } => mix(before[net.index()], before[next.index()]),
            _ => draft.pins(net).iter().fold(before[net.index()], |colour, pin| mix(colour, colours[pin.index()])),
        };
    }
}

fn colour_from_loads(draft: &Logic, gates_last: &[NetId], colours: &mut [u64]) {
    let mut loads: Vec<u64> = vec![0; colours.len()];
    for (node, &colour) in draft.nodes.iter().zip(&*colours) {
        if let Node::Flop { next, .. } = node {
            loads[next.index()] = loads[next.index()].wrapping_add(mix(colour, 0));
        }
    }
    for sites in draft.sites.iter().filter(|sites| sites.len() > 1) {
        let siblings: u64 = sites.iter().fold(0, |sum, site| sum.wrapping_add(mix(colours[site.index()], 0)));
        for site in sites {
            loads[site.index()] = loads[site.index()].wrapping_add(siblings);
        }
    }
    for &net in gates_last.iter().rev() {
        let colour: u64 = mix(colours[net.index()], loads[net.index()]);
        colours[net.index()] = colour;
        for (position, pin) in draft.pins(net).iter().enumerate() {
            loads[pin.index()] = loads[pin.index()].wrapping_add(mix(colour, position as u64));
        }
    }
}

/// The nets and the causes of a divergence are neighbours, although no pin joins them.
fn colour_across_divergences(draft: &Logic, colours: &mut [u64]) {
    let before: Vec<u64> = if draft.divergences.is_empty() { Vec::new() } else { colours.to_vec() };
    for divergence in &draft.divergences {
        let members = || divergence.causes.iter().flat_map(|cause| cause.nets()).chain(divergence.nets.iter().copied());
        let all: u64 = members().fold(0, |sum, net| sum.wrapping_add(mix(before[net.index()], 0)));
        members().for_each(|net| colours[net.index()] = colours[net.index()].wrapping_add(mix(all, 1)));
    }
}

/// For each net of `gates`, which come after their pins, a hash of the logic before it.
pub(super) fn shapes(gates: &Logic) -> Vec<u64> {
    let mut colours: Vec<u64> = own_colours(gates, &[]);
    colour_from_drivers(gates, &gates.nets().collect::<Vec<NetId>>(), &mut colours);
    colours
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Unseen,
    Open,
    Done,
}

/// A post-order walk that keeps its own stack, since chains of gates can be a million long.
struct Walk<'a> {
    draft: &'a Logic,
    visits: Vec<Visit>,
    order: Vec<NetId>,
    stack: Vec<(NetId, usize)>,
    next_cycle: VecDeque<NetId>,
}

impl<'a> Walk<'a> {
    fn new(draft: &'a Logic) -> Self {
        let visits: Vec<Visit> = vec![Visit::Unseen; draft.net_count()];
        Self { draft, visits, order: Vec::new(), stack: Vec::new(), next_cycle: VecDeque::new() }
    }

    fn has_seen(&self, net: NetId) -> bool {
        self.visits[net.index()] != Visit::Unseen
    }

    /// Numbers all that drives `root`, in any cycle. `None` means a combinational loop.
    fn visit(&mut self, root: NetId) -> Option<()> {
        self.next_cycle.push_back(root);
        while let Some(root) = self.next_cycle.pop_front() {
            self.enter(root)?;
            while let Some((net, done)) = self.stack.pop() {
                if let Some(&pin) = self.draft.pins(net).get(done) {
                    self.stack.push((net, done + 1));
                    self.enter(pin)?;
                    continue;
                }
                self.visits[net.index()] = Visit::Done;
                self.order.push(net);
                if let Node::Flop { next, .. } = self.draft.nodes[net.index()] {
                    self.next_cycle.push_back(next);
                }
            }
        }
        Some(())
    }

    fn enter(&mut self, net: NetId) -> Option<()> {
        match self.visits[net.index()] {
            Visit::Open => return None,
            Visit::Done => {}
            Visit::Unseen => {
                self.visits[net.index()] = Visit::Open;
                self.stack.push((net, 0));
            }
        }
        Some(())
    }
}
