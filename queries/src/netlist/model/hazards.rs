//! Finds the stored bits whose clock pin can make an edge that one step to a cycle does not have.
//!
//! Without a fault, such an edge is warned of. With one, the bit may take any value in the faulty copy.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::circuit::{Circuit, WireDriver, known_value, reads};
use super::clocks::{Clocking, Timing};
use crate::netlist::wording::listed;
use crate::netlist::{Instance, Operand, Role, Storage, Trigger, WireId};
use crate::syntax::{Code, Diagnostic, Problems};

pub(super) const UNLATCHED_GATE: Code = Code("W0311");

/// What a fault can do to the clock pins.
#[derive(Default)]
pub(super) struct Hazards {
    /// For each stored bit.
    pub(super) bits: Vec<Hazard>,
    /// For the wires behind them, the wires of the clock network that can be wrong as a whole: a clock that a
    /// black box, a cut or a module that is one component gives out.
    pub(super) wrong_clocks: FxHashMap<WireId, SmallVec<[WireId; 1]>>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Hazard {
    /// Whether data can move its clock pin just after the start of each half.
    pub(super) glitches: [bool; 2],
    /// Whether it can tick on the other edge of the clock.
    pub(super) has_other_edge: bool,
    /// Whether one of its pins follows a clock that can be wrong as a whole.
    pub(super) has_wrong_clock: bool,
}

/// What can make a wire change within a cycle, besides a clock.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Movers {
    Data,
    DataAndFaults { in_inputs: bool },
}

/// Warns of the clock pins whose enable can change in the half cycle in which it lets the clock through.
pub(super) fn warn_of_glitches(circuit: &mut Circuit<'_>, timing: &Timing, problems: &mut Problems) {
    let pins: BTreeSet<WireId> =
        clock_pins(circuit, timing).filter(|wire| timing.carries_clock[wire.index()]).collect();
    let moves: Vec<[bool; 2]> = moves(circuit, timing, &timing.known, Movers::Data);
    let unlatched: Vec<WireId> = pins.into_iter().filter(|wire| moves[wire.index()] != [false; 2]).collect();
    let Some(&first) = unlatched.first() else { return };
    let names: String = listed(unlatched.iter().map(|&wire| circuit.name(wire)));
    problems.push(
        Diagnostic::new(UNLATCHED_GATE, format!("the enable of a gated clock can change during its pulse: {names}"))
            .at(circuit.driver(first).and_then(|(instance, _)| instance.span))
            .help("without a fault, the glitch that this makes is not modelled; a clock gate with a latch has none"),
    );
    circuit.assumptions.push(format!("clocks that are gated without a latch do not glitch without a fault: {names}"));
}

pub(super) fn find(circuit: &Circuit<'_>, timing: &Timing, input_faults: bool) -> Hazards {
    let movers = Movers::DataAndFaults { in_inputs: input_faults };
    let known: [Vec<Option<bool>>; 2] = [true, false].map(|is_first_half| {
        circuit.known_values(&timing.order, Some(is_first_half), |wire| can_fail(circuit, timing, wire, movers))
    });
    let moves: Vec<[bool; 2]> = moves(circuit, timing, &known, movers);
    let wrong_clocks: FxHashMap<WireId, SmallVec<[WireId; 1]>> = wrong_clocks(circuit, timing);
    let hazard = |((instance, storage), &clocking): ((&Instance, &Storage), &Clocking)| -> Hazard {
        let levels: [Option<bool>; 2] = [0, 1].map(|half| known_value(instance, &storage.clock, &known[half]));
        // A latch whose enable is data simply follows it, and a cut clock may tick in any cycle as it is.
        let is_exposed: bool =
            clocking != Clocking::Cut && (storage.trigger == Trigger::Edge || timing.is_clocked(instance, storage));
        let can_move = |half: usize| reads(instance, &storage.clock).any(|wire| moves[wire.index()][half]);
        Hazard {
            glitches: [0, 1].map(|half| is_exposed && levels[half].is_none() && can_move(half)),
            has_other_edge: match clocking {
                Clocking::Rising => levels[0] != Some(true) && levels[1] != Some(false),
                Clocking::Falling => levels[0] != Some(false) && levels[1] != Some(true),
                Clocking::Latch | Clocking::Cut => false,
            },
            has_wrong_clock: instance.pins.iter().filter_map(|pin| pin.wire).any(|on| wrong_clocks.contains_key(&on)),
        }
    };
    Hazards { bits: circuit.storage().zip(&timing.clocking).map(hazard).collect(), wrong_clocks }
}

fn clock_pins(circuit: &Circuit<'_>, timing: &Timing) -> impl Iterator<Item = WireId> {
    let clocked = circuit.storage().zip(&timing.clocking).filter(|&(_, &clocking)| clocking != Clocking::Cut);
    clocked.flat_map(|((instance, storage), _)| reads(instance, &storage.clock))
}

/// Whether a fault can change `wire` although all that it follows is right.
fn can_fail(circuit: &Circuit<'_>, timing: &Timing, wire: WireId, movers: Movers) -> bool {
    let Movers::DataAndFaults { in_inputs } = movers else { return false };
    let is_open: bool = circuit.open_wires.contains(&wire) && !timing.carries_clock[wire.index()];
    is_open
        || match circuit.source(wire) {
            WireDriver::Cell { instance, .. } => timing.is_analysed(circuit, instance as usize),
            WireDriver::Tied(_) | WireDriver::Reset(_) => in_inputs,
            _ => false,
        }
}

/// For each wire that feeds a clock pin, whether `movers` can move it at the start of each half.
fn moves(circuit: &Circuit<'_>, timing: &Timing, known: &[Vec<Option<bool>>; 2], movers: Movers) -> Vec<[bool; 2]> {
    let mut moves: Vec<[bool; 2]> = vec![[false; 2]; circuit.sources.len()];
    let matters: Vec<bool> = circuit.cone(clock_pins(circuit, timing), |_| true);
    for &wire in timing.order.iter().filter(|wire| matters[wire.index()]) {
        let is_input: bool = matches!(circuit.source(wire), WireDriver::Input | WireDriver::Free);
        let mut own: [bool; 2] = [is_input || can_fail(circuit, timing, wire, movers), false];
        if let (WireDriver::Cell { instance: index, .. }, Some((instance, expression))) =
            (circuit.source(wire), circuit.driver(wire))
        {
            for operand in &expression.reads {
                let other: [bool; 2] = match *operand {
                    Operand::Pin(pin) => moves[instance.wire(pin).index()],
                    Operand::State(bit) | Operand::Inverse(bit) => {
                        match timing.clocking[timing.first_storage[index as usize] + bit] {
                            Clocking::Rising | Clocking::Cut => [true, false],
                            Clocking::Falling => [false, true],
                            Clocking::Latch => [0, 1].map(|half| {
                                known_value(instance, &instance.cell.storage[bit].clock, &known[half]) != Some(false)
                            }),
                        }
                    }
                };
                own = [own[0] || other[0], own[1] || other[1]];
            }
        }
        moves[wire.index()] = [0, 1].map(|half| own[half] && known[half][wire.index()].is_none());
    }
    moves
}

fn wrong_clocks(circuit: &Circuit<'_>, timing: &Timing) -> FxHashMap<WireId, SmallVec<[WireId; 1]>> {
    let mut behind: FxHashMap<WireId, SmallVec<[WireId; 1]>> = FxHashMap::default();
    if circuit.open_wires.is_empty() && circuit.netlist.groups.is_empty() {
        return behind;
    }
    for &wire in &timing.order {
        let is_module_port: bool = matches!(circuit.source(wire), WireDriver::Cell { instance, .. }
            if timing.is_clock_cell[instance as usize]
                && matches!(circuit.instance(instance as usize).role, Role::Boundary(_)));
        let is_open_clock: bool = timing.carries_clock[wire.index()] && circuit.open_wires.contains(&wire);
        let mut origins: SmallVec<[WireId; 1]> =
            circuit.fan_in(wire).filter_map(|pin| behind.get(&pin)).flatten().copied().collect();
        origins.extend((is_module_port || is_open_clock).then_some(wire));
        origins.sort_unstable();
        origins.dedup();
        if !origins.is_empty() {
            behind.insert(wire, origins);
        }
    }
    behind
}
