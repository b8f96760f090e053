//! Structural equivalence: a fault whose only load it decides is the same as the fault on that load's output.

use super::{LineId, StuckFaults, StuckId};
use crate::netlist::{Driver, Logic, NetId};

/// Wider gates are left alone, since trying each of their pins takes quadratic time.
const WIDEST_GATE: usize = 64;

#[derive(Clone, Copy, PartialEq)]
enum Loads {
    None,
    Gate(NetId),
    Others,
}

pub(super) fn representatives(faults: &StuckFaults, watched: impl IntoIterator<Item = NetId>) -> Vec<StuckId> {
    let logic: &Logic = &faults.model.logic;
    let loads: Vec<Loads> = loads(logic, watched);
    let mut lines: Vec<Option<LineId>> = vec![None; logic.net_count()];
    for fault in faults.faults() {
        if let [net] = faults.nets(fault) {
            lines[net.index()] = Some(fault.line());
        }
    }
    let mut representatives: Vec<StuckId> = faults.faults().collect();
    // For each net and value, the fault furthest downstream that holding it there amounts to.
    let mut onward: Vec<[Option<StuckId>; 2]> = vec![[None; 2]; logic.net_count()];
    for net in logic.nets().rev() {
        for value in [false, true] {
            let further: Option<StuckId> = match loads[net.index()] {
                Loads::Gate(gate) => {
                    decided(logic, gate, net, value).and_then(|result| onward[gate.index()][usize::from(result)])
                }
                Loads::None | Loads::Others => None,
            };
            let own: Option<StuckId> = lines[net.index()].map(|line| StuckId::of(line, value));
            if let (Some(own), Some(further)) = (own, further) {
                representatives[own.index()] = further;
            }
            onward[net.index()][usize::from(value)] = further.or(own);
        }
    }
    representatives
}

fn loads(logic: &Logic, watched: impl IntoIterator<Item = NetId>) -> Vec<Loads> {
    let mut loads: Vec<Loads> = vec![Loads::None; logic.net_count()];
    for gate in logic.nets() {
        for pin in logic.pins(gate) {
            loads[pin.index()] = if loads[pin.index()] == Loads::None { Loads::Gate(gate) } else { Loads::Others };
        }
    }
    let causes = logic.divergences().iter().flat_map(|open| &open.causes).flat_map(|cause| cause.nets());
    let sinks =
        logic.outputs().iter().chain(logic.assumed()).copied().chain(logic.flops().iter().map(|flop| flop.next));
    // An open net need not follow its pins, so nothing is passed through it.
    let open: Vec<NetId> = logic.open_nets();
    for net in sinks.chain(causes).chain(open).chain(watched) {
        loads[net.index()] = Loads::Others;
    }
    loads
}

/// The value of `gate` while its pin `net` is at `value`, if the other pins do not matter then.
fn decided(logic: &Logic, gate: NetId, net: NetId, value: bool) -> Option<bool> {
    let Driver::Gate { function, pins } = logic.driver(gate) else { return None };
    (pins.len() <= WIDEST_GATE).then_some(())?;
    function.decided_by(&pins.iter().map(|&pin| (pin == net).then_some(value)).collect::<Vec<Option<bool>>>())
}
