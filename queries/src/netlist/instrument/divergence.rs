//! Turns each [`Divergence`] into gates: while a cause holds, a free input inverts each of its nets.
//!
//! A cause can depend on the very nets that it frees, as when a RAM's output is written back to it. The gates of
//! such a loop are evaluated twice. The first pass, without the divergence, says whether a cause holds, so that no
//! difference can be its own cause. The second gives the values that everything else reads.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use super::{Draft, NetOrigin};
use crate::netlist::open::{Cause, Divergence};
use crate::netlist::{Algebra, Driver, Function, Init, Logic, NetId, Primitive};

/// Where the nets of a design went.
pub(super) struct Copy {
    /// Each as its own driver gives it, and as a fault strikes it.
    pub(super) driven: Vec<NetId>,
    /// Each as its loads read it.
    pub(super) read: Vec<NetId>,
}

pub(super) fn copy(design: &Logic, draft: &mut Draft) -> Copy {
    let loops: Vec<Option<usize>> = loops(design);
    let (net_loops, divergence_loops) = loops.split_at(design.net_count());
    let mut freed_by: FxHashMap<NetId, Vec<usize>> = FxHashMap::default();
    for (index, divergence) in design.divergences().iter().enumerate() {
        divergence.nets.iter().for_each(|&net| freed_by.entry(net).or_default().push(index));
    }
    let driven: Vec<NetId> = design.nets().map(|net| draft.net(NetOrigin::Design(net))).collect();
    let is_altered = |net: NetId| net_loops[net.index()].is_some() || freed_by.contains_key(&net);
    let read =
        design.nets().map(|net| if is_altered(net) { draft.net(NetOrigin::Design(net)) } else { driven[net.index()] });
    let copy = Copy { read: read.collect(), driven };
    let first_pass = |own_loop: Option<usize>, net: NetId| match own_loop {
        Some(_) if net_loops[net.index()] == own_loop => copy.driven[net.index()],
        _ => copy.read[net.index()],
    };

    // Divergences in one loop can set each other off, so they count as one.
    let mut holds: Vec<NetId> = Vec::new();
    let mut by_loop: FxHashMap<usize, Vec<NetId>> = FxHashMap::default();
    for (divergence, &own_loop) in design.divergences().iter().zip(divergence_loops) {
        let own: NetId = add_causes(divergence, draft, |net| first_pass(own_loop, net), &copy.read);
        own_loop.into_iter().for_each(|own_loop| by_loop.entry(own_loop).or_default().push(own));
        holds.push(own);
    }
    let mut shared: FxHashMap<usize, NetId> = FxHashMap::default();
    for (holds, own_loop) in holds.iter_mut().zip(divergence_loops) {
        if let Some(own_loop) = own_loop {
            *holds = *shared.entry(*own_loop).or_insert_with(|| draft.primitive(Primitive::Or, &by_loop[own_loop]));
        }
    }

    let mut is_site: Vec<bool> = vec![false; design.net_count()];
    design.components().flat_map(|id| design.sites(id)).for_each(|site| is_site[site.index()] = true);
    for net in design.nets() {
        let (own_loop, driven): (Option<usize>, NetId) = (net_loops[net.index()], copy.driven[net.index()]);
        draft.builder.copy_driver(driven, design, net, |pin| first_pass(own_loop, pin));
        if !is_altered(net) {
            continue;
        }
        let mut terms: Vec<NetId> = vec![driven];
        if let (Some(_), Driver::Gate { function, pins }) = (own_loop, design.driver(net)) {
            // What a fault did to the gate in the first pass, it does in the second.
            if is_site[net.index()] {
                terms.push(draft.gate(function, pins.iter().map(|&pin| first_pass(own_loop, pin))));
            } else {
                terms.clear();
            }
            terms.push(draft.gate(function, pins.iter().map(|pin| copy.read[pin.index()])));
        }
        if let Some(divergences) = freed_by.get(&net) {
            let causes: Vec<NetId> = divergences.iter().map(|&index| holds[index]).collect();
            let (is_free, choice) = (draft.primitive(Primitive::Or, &causes), draft.net(NetOrigin::Choice(net)));
            let diverges: NetId = draft.and(is_free, choice);
            draft.origins[diverges.index()] = NetOrigin::Diverges(net);
            terms.push(diverges);
        }
        let parity = draft.builder.function(&Function::primitive(Primitive::Xor, terms.len()));
        draft.builder.gate(copy.read[net.index()], parity, terms);
    }
    copy
}

/// A gate that says whether a cause of `divergence` holds. `now` gives the nets of this cycle, and `read` those that
/// are remembered.
fn add_causes(divergence: &Divergence, draft: &mut Draft, now: impl Fn(NetId) -> NetId, read: &[NetId]) -> NetId {
    let memory = |number: usize| NetOrigin::Memory(divergence.nets[0], number as u32);
    let (mut present, mut settled): (Vec<NetId>, Vec<NetId>) = Default::default();
    for (number, &cause) in divergence.causes.iter().enumerate() {
        let earlier: Option<NetId> = match cause {
            Cause::Differs(_) => None,
            Cause::Differed(before) | Cause::Glitches { before, .. } => {
                let difference: NetId = draft.differs(read[before.index()]);
                let stored: NetId = draft.remember(difference, memory(number + 1));
                Some(draft.differs(stored))
            }
        };
        let mut term = |net: Option<NetId>| -> NetId {
            let terms: Vec<NetId> = net.map(|net| draft.differs(net)).into_iter().chain(earlier).collect();
            if let [only] = terms[..] { only } else { draft.primitive(Primitive::Xor, &terms) }
        };
        let (first, last) = (cause.present().map(&now), cause.present().map(|net| read[net.index()]));
        present.push(term(first));
        settled.push(if first == last || !divergence.is_lasting { present[number] } else { term(last) });
    }
    if divergence.is_lasting {
        let state: NetId = draft.net(memory(0));
        let is_corrupt: NetId = draft.differs(state);
        present.push(is_corrupt);
        settled.push(is_corrupt);
        let next: NetId = draft.primitive(Primitive::Or, &settled);
        draft.builder.flop(state, next, Init::Zero);
    }
    draft.primitive(Primitive::Or, &present)
}

/// For each net and then each divergence, the loop that it lies on, if any.
fn loops(design: &Logic) -> Vec<Option<usize>> {
    let id = |net: NetId| net.index() as u32;
    let gates = design.nets().flat_map(|net| design.pins(net).iter().map(move |&pin| (id(pin), id(net))));
    let divergences = design.divergences().iter().zip(design.net_count() as u32..).flat_map(|(divergence, node)| {
        let causes = divergence.causes.iter().filter_map(move |cause| Some((id(cause.present()?), node)));
        causes.chain(divergence.nets.iter().map(move |&net| (node, id(net))))
    });
    let mut loops: Vec<Option<usize>> = vec![None; design.net_count() + design.divergences().len()];
    let graph: DiGraph<(), ()> = DiGraph::from_edges(gates.chain(divergences));
    for (number, nodes) in kosaraju_scc(&graph).into_iter().filter(|nodes| nodes.len() > 1).enumerate() {
        nodes.into_iter().for_each(|node| loops[node.index()] = Some(number));
    }
    loops
}
