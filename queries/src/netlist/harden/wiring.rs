//! Who drives and who reads each wire of the original.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::CANNOT_PROTECT;
use crate::netlist::{Behaviour, Design, Instance, Netlist, PinRole, PortDirection, Role, WireId};
use crate::syntax::Diagnostic;

pub(super) struct Wiring<'a> {
    netlist: &'a Netlist,
    /// Indices of instances, by wire.
    drivers: Vec<SmallVec<[usize; 1]>>,
    readers: Vec<SmallVec<[usize; 2]>>,
    is_output: Vec<bool>,
    /// By instance.
    makes_clock: Vec<bool>,
}

impl<'a> Wiring<'a> {
    pub(super) fn new(design: &'a Design) -> Self {
        let netlist: &Netlist = &design.netlist;
        let not_analysed: FxHashSet<&str> = design.map.not_analysed.iter().map(String::as_str).collect();
        let makes_clock = |one: &Instance| one.cell.is_clock_gate() || not_analysed.contains(one.name.as_str());
        let mut wiring = Self {
            netlist,
            drivers: vec![SmallVec::new(); netlist.wire_count],
            readers: vec![SmallVec::new(); netlist.wire_count],
            is_output: vec![false; netlist.wire_count],
            makes_clock: netlist.instances.iter().map(makes_clock).collect(),
        };
        for (index, instance) in netlist.instances.iter().enumerate().filter(|(_, one)| !one.cell.is_physical()) {
            driven_by(instance).for_each(|wire| wiring.drivers[wire.index()].push(index));
            read_by(instance).for_each(|wire| wiring.readers[wire.index()].push(index));
        }
        output_wires(netlist).for_each(|wire| wiring.is_output[wire.index()] = true);
        wiring
    }

    pub(super) fn drivers(&self, wire: WireId) -> &[usize] {
        &self.drivers[wire.index()]
    }

    pub(super) fn readers(&self, wire: WireId) -> &[usize] {
        &self.readers[wire.index()]
    }

    /// Whether anything but the chosen instances reads `wire`.
    pub(super) fn leaves(&self, wire: WireId, chosen: &[bool]) -> bool {
        self.is_output[wire.index()] || self.readers(wire).iter().any(|&reader| !chosen[reader])
    }

    pub(super) fn is_read(&self, wire: WireId) -> bool {
        self.is_output[wire.index()] || !self.readers(wire).is_empty()
    }

    /// A clock is never voted on or compared: gates on it would add skew and glitches.
    pub(super) fn is_clock(&self, wire: WireId) -> bool {
        self.drivers(wire).iter().any(|&driver| self.makes_clock[driver])
    }

    /// Whether an instance stores data, as a clock gate does not.
    pub(super) fn is_register(&self, instance: usize) -> bool {
        !self.netlist.instances[instance].cell.storage.is_empty() && !self.makes_clock[instance]
    }

    pub(super) fn can_copy(&self, instance: usize) -> bool {
        let instance: &Instance = &self.netlist.instances[instance];
        !instance.cell.is_physical() && !matches!(instance.cell.behaviour, Behaviour::BlackBox | Behaviour::Unknown(_))
    }

    /// `chosen` without what cannot be copied, and with what must be copied along: the other drivers of a
    /// bus, and the inversions that a format implies.
    pub(super) fn completed(&self, mut chosen: Vec<bool>) -> Vec<bool> {
        (0..chosen.len()).for_each(|index| chosen[index] &= self.can_copy(index));
        let mut open: Vec<usize> = (0..chosen.len()).filter(|&index| chosen[index]).collect();
        while let Some(index) = open.pop() {
            for wire in driven_by(&self.netlist.instances[index]) {
                let implied =
                    self.readers(wire).iter().filter(|&&one| self.netlist.instances[one].role == Role::Hidden);
                for &other in self.drivers(wire).iter().chain(implied) {
                    if !chosen[other] && self.can_copy(other) {
                        chosen[other] = true;
                        open.push(other);
                    }
                }
            }
        }
        chosen
    }

    /// Copies of a driver cannot share a bus with the outside, and a voter cannot float.
    pub(super) fn check_one_way(&self, chosen: &[bool]) -> Result<(), Diagnostic> {
        let two_way: FxHashSet<WireId> = self.two_way_wires().collect();
        let mut instances = self.netlist.instances.iter().zip(chosen).filter(|(_, is_chosen)| **is_chosen);
        match instances.find(|(instance, _)| driven_by(instance).any(|wire| two_way.contains(&wire))) {
            None => Ok(()),
            Some((instance, _)) => {
                let message: String = format!("`{}` drives a port or a black box that is tri-state", instance.name);
                Err(Diagnostic::new(CANNOT_PROTECT, message)
                    .at(instance.span)
                    .help("harden the module inside the pads with --top, or choose blocks with --only"))
            }
        }
    }

    pub(super) fn two_way_wires(&self) -> impl Iterator<Item = WireId> {
        let instances: &[Instance] = &self.netlist.instances;
        let floats = |&driver: &usize| instances[driver].cell.outputs.iter().any(|output| output.floats.is_some());
        let ports = self.netlist.ports.iter().filter(|port| port.direction == PortDirection::Inout);
        let black_boxes = (0..instances.len()).filter(|&index| !self.can_copy(index));
        (ports.flat_map(|port| port.wires.iter().copied()))
            .chain(output_wires(self.netlist).filter(move |&wire| self.drivers(wire).iter().any(floats)))
            .chain(
                black_boxes
                    .filter(|&one| !instances[one].cell.is_physical())
                    .flat_map(|one| driven_by(&instances[one])),
            )
    }
}

pub(super) fn driven_by(instance: &Instance) -> impl Iterator<Item = WireId> {
    wires_on(instance, PinRole::Output)
}

pub(super) fn read_by(instance: &Instance) -> impl Iterator<Item = WireId> {
    wires_on(instance, PinRole::Input)
}

fn wires_on(instance: &Instance, role: PinRole) -> impl Iterator<Item = WireId> {
    let pins = instance.cell.pins.iter().zip(&instance.pins);
    pins.filter(move |(pin, _)| pin.role == role || pin.role == PinRole::Inout).filter_map(|(_, on)| on.wire)
}

pub(super) fn output_wires(netlist: &Netlist) -> impl Iterator<Item = WireId> {
    let ports = netlist.ports.iter().filter(|port| port.direction == PortDirection::Output);
    ports.flat_map(|port| port.wires.iter().copied())
}
