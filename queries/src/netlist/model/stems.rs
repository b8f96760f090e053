//! Puts a buffer between the driver of a wire and all of its loads.

use rustc_hash::FxHashMap;

use super::circuit::{Circuit, WireDriver};
use crate::netlist::{Instance, WireId};

pub(in crate::netlist) struct Stem {
    /// It has no pins yet.
    pub(in crate::netlist) buffer: Instance,
    pub(in crate::netlist) place: StemPlace,
}

pub(in crate::netlist) enum StemPlace {
    Wire(WireId),
    /// The data input of this name.
    Input(String),
}

pub(super) fn insert(circuit: &mut Circuit<'_>, stems: Vec<Stem>) {
    let inputs: FxHashMap<String, usize> =
        circuit.inputs.iter().enumerate().map(|(index, (name, _))| (name.clone(), index)).collect();
    for Stem { buffer, place } in stems {
        let (wire, driven): (WireId, WireId) = match place {
            StemPlace::Wire(wire) => match circuit.source(wire) {
                source @ WireDriver::Cell { .. } => (wire, circuit.add_wire(source, None)),
                // A bidirectional pin that only reads.
                _ => continue,
            },
            StemPlace::Input(name) => {
                let Some(&index) = inputs.get(&name) else { continue };
                let port: WireId = circuit.add_wire(WireDriver::Input, Some(name));
                (std::mem::replace(&mut circuit.inputs[index].1, port), port)
            }
        };
        circuit.drive_with(wire, buffer.between(driven, wire));
    }
}
