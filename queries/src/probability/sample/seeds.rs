//! Gives each free net a seed that stays with it when an edit renumbers the circuit.

use crate::hash::mix;
use crate::netlist::{Driver, Logic, NetId};

/// Each round carries colours one flip-flop further in both directions.
const COLOUR_ROUNDS: usize = 2;

/// A seed for each input and flip-flop, in ascending order of their nets.
///
/// It hashes the wiring around the net, and no gate's function. Nets that are wired alike are told apart
/// by their order, since two with one seed would not be independent.
pub(super) fn of_leaves(logic: &Logic, seed: u64) -> Vec<(NetId, u64)> {
    let colours: Vec<u64> = wiring_colours(logic);
    let is_free = |net: &NetId| matches!(logic.driver(*net), Driver::Input | Driver::Flop { .. });
    let mut leaves: Vec<(NetId, u64)> = logic.nets().filter(is_free).map(|net| (net, colours[net.index()])).collect();
    leaves.sort_by_key(|&(_, colour)| colour);
    for alike in leaves.chunk_by_mut(|a, b| a.1 == b.1) {
        (0..).zip(alike).for_each(|(rank, (_, colour))| *colour = mix(mix(*colour, rank), seed));
    }
    leaves.sort_unstable();
    leaves
}

fn wiring_colours(logic: &Logic) -> Vec<u64> {
    let mut colours: Vec<u64> = vec![0; logic.net_count()];
    for _ in 0..COLOUR_ROUNDS {
        let stored: Vec<u64> = logic.flops().iter().map(|flop| colours[flop.next.index()]).collect();
        let mut loads: Vec<u64> = vec![0; colours.len()];
        for (flop, next) in logic.flops().iter().zip(stored) {
            colours[flop.state.index()] = mix(colours[flop.state.index()], next);
            loads[flop.next.index()] = loads[flop.next.index()].wrapping_add(colours[flop.state.index()]);
        }
        for net in logic.nets() {
            colours[net.index()] =
                logic.pins(net).iter().fold(colours[net.index()], |colour, pin| mix(colour, colours[pin.index()]));
        }
        for net in logic.nets().rev() {
            colours[net.index()] = mix(colours[net.index()], loads[net.index()]);
            for (position, pin) in (0..).zip(logic.pins(net)) {
                loads[pin.index()] = loads[pin.index()].wrapping_add(mix(colours[net.index()], position));
            }
        }
    }
    colours
}
