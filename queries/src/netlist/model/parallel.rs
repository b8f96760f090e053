//! Lets gates that always agree drive one wire, as the buffers of a clock mesh do.

use std::sync::Arc;

use super::circuit::{Circuit, OpenValue, WireDriver, reads};
use crate::netlist::{CellType, Function, Instance, Primitive, Role, WireId};

/// What a gate computes, with the buffers and inverters before it left out.
#[derive(PartialEq)]
enum Computed<'a> {
    Copy(WireId, bool),
    Gate(&'a Function, Vec<(WireId, bool)>),
}

/// Whether two cell outputs have the same value in every run without a fault.
pub(super) fn agree(circuit: &Circuit<'_>, sources: [WireDriver; 2]) -> bool {
    let computed = |source: WireDriver| -> Option<Computed<'_>> {
        let (instance, expression) = circuit.cell_output(source)?;
        instance.cell.storage.is_empty().then_some(())?;
        let pins: Vec<(WireId, bool)> = reads(instance, expression).map(|wire| circuit.before_buffers(wire)).collect();
        Some(match pins[..] {
            [(origin, is_inverted)] => Computed::Copy(origin, expression.function.decided_by(&[Some(is_inverted)])?),
            _ => Computed::Gate(&expression.function, pins),
        })
    };
    let [first, second]: [Option<Computed<'_>>; 2] = sources.map(computed);
    first.is_some() && first == second
}

/// Adds `others` to the driver of `wire`. Where a fault makes them disagree, the wire may have any value.
pub(super) fn join(circuit: &mut Circuit<'_>, wire: WireId, others: Vec<WireDriver>) {
    let first: WireId = circuit.add_wire(circuit.source(wire), None);
    let disagrees =
        |other: WireDriver| (Function::primitive(Primitive::Xor, 2), vec![first, circuit.add_wire(other, None)]);
    let causes: Vec<(Function, Vec<WireId>)> = others.into_iter().map(disagrees).collect();
    let buffer = Instance::new(circuit.name(wire), Arc::new(CellType::primitive(Primitive::Buf, 1)), [first, wire]);
    circuit.drive_with(wire, Instance { role: Role::Hidden, ..buffer });
    circuit.leave_open(OpenValue { wires: vec![wire], causes, ..OpenValue::default() });
}
