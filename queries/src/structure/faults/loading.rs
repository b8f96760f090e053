//! Gives a slice one initial state, or a cube of them, where the design's initial values depend on each other.
//!
//! A step is put before the first cycle. In it the start circuit is evaluated on free inputs, and its values are
//! stored. The state before that step is itself an initial one, so no invariant of the design is lost.

use crate::netlist::instrument::{Draft, NetOrigin};
use crate::netlist::open::StartCircuit;
use crate::netlist::{Algebra, Driver, Init, NetId};

/// Adds the step to `draft` if it has a flip-flop of `start`, and returns the flip-flop that is 1 in it.
/// The `assumed` nets need not hold in that step.
pub(super) fn add_step(draft: &mut Draft, start: &StartCircuit, assumed: &mut [NetId]) -> Option<NetId> {
    let flop = |state: NetId| -> Option<(NetId, NetId, Init, Option<NetId>)> {
        let Driver::Flop { next, init } = draft.builder.draft().driver(state) else { return None };
        let NetOrigin::Design(design) = draft.origins[state.index()] else { return Some((state, next, init, None)) };
        Some((state, next, init, start.value_of(design)))
    };
    let flops: Vec<(NetId, NetId, Init, Option<NetId>)> = draft.builder.draft().nets().filter_map(flop).collect();
    let roots: Vec<NetId> = flops.iter().filter_map(|&(.., value)| value).collect();
    if roots.is_empty() {
        return None;
    }
    let copies: Vec<Option<NetId>> = draft.builder.copy_cone(&start.logic, roots);
    draft.origins.extend(start.logic.nets().filter(|net| copies[net.index()].is_some()).map(|net| {
        if matches!(start.logic.driver(net), Driver::Input) { NetOrigin::StartInput(net) } else { NetOrigin::Helper }
    }));
    let (loading, never): (NetId, NetId) = (draft.net(NetOrigin::Loading), draft.constant(false));
    draft.builder.flop(loading, never, Init::One);
    let (is_running, example): (NetId, Vec<bool>) = (draft.not(loading), start.evaluate([]));
    for (state, next, init, value) in flops {
        let stored: NetId = match (value.and_then(|value| copies[value.index()]), init) {
            (Some(loaded), _) => draft.mux(loading, loaded, next),
            (None, Init::Zero) => draft.and(is_running, next),
            (None, Init::One) => draft.or(loading, next),
            (None, Init::Any) => draft.mux(loading, state, next),
        };
        draft.builder.flop(state, stored, value.map_or(init, |value| Init::from(Some(example[value.index()]))));
    }
    assumed.iter_mut().for_each(|net| *net = draft.or(loading, *net));
    Some(loading)
}
