//! Counts what drives and what reads each wire.

use std::ops::Index;

use crate::netlist::cell::supply_level;
use crate::netlist::hierarchy::builtin::passed_pins;
use crate::netlist::read::Flow;
use crate::netlist::{Behaviour, Netlist, PinRole, PortDirection, WireId};

pub(super) struct Census(Vec<Counts>);

#[derive(Clone, Copy, Default)]
pub(super) struct Counts {
    pub(super) constants: u32,
    /// Outputs that always drive.
    pub(super) cells: u32,
    pub(super) tristates: u32,
    pub(super) assigned: u32,
    pub(super) pulls: u32,
    pub(super) keepers: u32,
    /// Pins of black boxes that may go either way.
    pub(super) boxes: u32,
    pub(super) loads: u32,
    /// Whether the world outside drives it.
    pub(super) is_port: bool,
    pub(super) is_supply: bool,
    pub(super) has_strength: bool,
    /// Whether a cell drives it that may pass on `z`.
    pub(super) has_passage: bool,
}

impl Counts {
    /// The drivers that are no pulls or keepers.
    pub(super) fn active(self) -> u32 {
        self.constants + self.cells + self.tristates + self.assigned + self.boxes + u32::from(self.is_port)
    }

    pub(super) fn is_driven(self) -> bool {
        self.active() + self.pulls + self.keepers > 0
    }

    pub(super) fn is_shared(self) -> bool {
        self.active() + self.pulls + self.keepers > 1
    }
}

impl Census {
    pub(super) fn of(netlist: &Netlist, flow: &Flow) -> Self {
        let mut all: Vec<Counts> = vec![Counts::default(); netlist.wire_count];
        for instance in &netlist.instances {
            let cell = &instance.cell;
            for output in &cell.outputs {
                let counts: &mut Counts = &mut all[instance.wire(output.pin).index()];
                *if output.floats.is_some() { &mut counts.tristates } else { &mut counts.cells } += 1;
                counts.has_passage |= !passed_pins(cell).is_empty();
            }
            for (pin, wire) in cell.pins.iter().zip(&instance.pins).filter_map(|(pin, on)| Some((pin, on.wire?))) {
                let counts: &mut Counts = &mut all[wire.index()];
                match (&cell.behaviour, pin.role) {
                    (Behaviour::Pull(_), PinRole::Output | PinRole::Inout) => counts.pulls += 1,
                    (Behaviour::Keeper, PinRole::Output | PinRole::Inout) => counts.keepers += 1,
                    (Behaviour::BlackBox, PinRole::Output) => counts.cells += 1,
                    (Behaviour::BlackBox, PinRole::Inout) => counts.boxes += 1,
                    (_, PinRole::Output) => {}
                    _ => counts.loads += 1,
                }
            }
        }
        for port in &netlist.ports {
            for wire in &port.wires {
                let counts: &mut Counts = &mut all[wire.index()];
                counts.is_port |= port.direction != PortDirection::Output;
                counts.is_supply |= supply_level(&port.name).is_some();
                counts.loads += u32::from(port.direction != PortDirection::Input);
            }
        }
        netlist.constants.iter().for_each(|(wire, _)| all[wire.index()].constants += 1);
        netlist.assumed.iter().for_each(|wire| all[wire.index()].loads += 1);
        for assignment in &flow.assignments {
            all[assignment.target.index()].assigned += 1;
            all[assignment.source.index()].loads += 1;
        }
        flow.strengths.iter().for_each(|stated| all[stated.wire.index()].has_strength = true);
        for passage in &flow.passages {
            all[passage.output(netlist).index()].has_passage = true;
        }
        Self(all)
    }
}

impl Index<WireId> for Census {
    type Output = Counts;

    fn index(&self, wire: WireId) -> &Counts {
        &self.0[wire.index()]
    }
}
