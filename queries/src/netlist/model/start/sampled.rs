//! How the values that flip-flops sample during the reset depend on each other.
//!
//! Copies of a register that has no reset sample the same inputs. If each could start at any value of its own,
//! they would disagree from the start, and their protection would seem to be gone.

use super::established;
use crate::netlist::model::lower::{Lowered, Nets, Signal};
use crate::netlist::{Driver, Logic, LogicBuilder, NetId};

/// A start circuit is simulated along with the design, so it may have only so many nets, and so many times the design's.
const SMALL_CIRCUIT: usize = 50_000;
const MAX_TIMES_THE_DESIGN: usize = 4;

/// Gives `lowered` a start circuit for those of its `open` flip-flops that need one.
/// Says whether the initial states are then exactly those that the reset leads to.
pub(super) fn relate(
    reset: &Lowered,
    power_up: Vec<Option<bool>>,
    cycles: usize,
    open: &[usize],
    lowered: &mut Lowered,
) -> bool {
    let (start, exact_cycles): (Vec<Option<bool>>, usize) = established::before_exact_cycles(reset, power_up, cycles);
    let mut nets = Nets::default();
    let state: Vec<Signal> = established::run(reset, &mut nets, &start, exact_cycles, |nets| Signal::Net(nets.input()));
    let values: Vec<NetId> = open.iter().map(|&flop| nets.net(state[flop])).collect();
    let unrolled: &Logic = nets.builder.draft();

    let uses: Vec<u32> = uses(unrolled, &values);
    let is_independent = |mut net: NetId| loop {
        match unrolled.driver(net) {
            _ if uses[net.index()] > 1 => return false,
            Driver::Input => return true,
            Driver::Gate { pins: &[pin], .. } => net = pin,
            _ => return false,
        }
    };
    let related: Vec<(usize, NetId)> =
        open.iter().copied().zip(values).filter(|&(_, value)| !is_independent(value)).collect();
    let mut gates = LogicBuilder::default();
    let copies: Vec<Option<NetId>> = gates.copy_cone(unrolled, related.iter().map(|&(_, value)| value));
    let most: usize = SMALL_CIRCUIT.max(MAX_TIMES_THE_DESIGN * lowered.builder.draft().net_count());
    if gates.draft().net_count() > most {
        return false;
    }
    if !related.is_empty() {
        let bits = related.iter().filter_map(|&(flop, value)| Some((lowered.flops[flop].1, copies[value.index()]?)));
        lowered.builder.start_with(gates, bits.collect());
    }
    exact_cycles == cycles
}

/// For each net, how often `roots` and the gates before them read it.
fn uses(logic: &Logic, roots: &[NetId]) -> Vec<u32> {
    let mut uses: Vec<u32> = vec![0; logic.net_count()];
    roots.iter().for_each(|root| uses[root.index()] += 1);
    for net in logic.nets().rev() {
        if uses[net.index()] > 0 {
            logic.pins(net).iter().for_each(|pin| uses[pin.index()] += 1);
        }
    }
    uses
}
