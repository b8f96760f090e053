//! Joins the ports of a module that is one component, so that its faults can appear on each that it drives.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::census::{Census, Counts};
use super::merge;
use crate::netlist::read::Flow;
use crate::netlist::{
    Algebra, CellOutput, CellPin, CellType, Expression, Instance, Netlist, PinRole, Primitive, Role, WireId,
};

/// Until it is joined, such a port is a buffer with [`Role::Boundary`] from the inside to the outside. It stays one
/// where the module always drives. Elsewhere its two sides become one net, and if the module can drive that, it gets
/// a tri-state driver that only a fault turns on.
pub(super) fn join(netlist: &mut Netlist, flow: &mut Flow, initial: &mut [(WireId, bool)]) {
    let is_port = |instance: &Instance| matches!(instance.role, Role::Boundary(_));
    let ports: Vec<usize> = (0..netlist.instances.len()).filter(|&index| is_port(&netlist.instances[index])).collect();
    if ports.is_empty() {
        return;
    }
    let [buffer, idle, nothing]: [Arc<CellType>; 3] =
        [CellType::primitive(Primitive::Buf, 1), idle_driver(), joint()].map(Arc::new);
    ports.iter().for_each(|&port| netlist.instances[port].cell = Arc::clone(&nothing));
    let sides = |netlist: &Netlist, port: usize| (netlist.instances[port].wire(0), netlist.instances[port].wire(1));

    let census = Census::of(netlist, flow);
    let (driven, read): (Vec<usize>, Vec<usize>) =
        ports.into_iter().partition(|&port| census[sides(netlist, port).0].active() > 0);
    let aliases: Vec<(WireId, WireId)> = read.into_iter().map(|port| sides(netlist, port)).collect();
    merge(netlist, &aliases, flow, initial);

    let floating: FxHashSet<WireId> = can_float(netlist, flow);
    let mut aliases: Vec<(WireId, WireId)> = Vec::new();
    for port in driven {
        let (inside, outside): (WireId, WireId) = sides(netlist, port);
        aliases.extend(floating.contains(&inside).then_some((inside, outside)));
        netlist.instances[port].cell = Arc::clone(if floating.contains(&inside) { &idle } else { &buffer });
    }
    merge(netlist, &aliases, flow, initial);
}

/// The wires that all their drivers can let go of, as far as the cells and assignments on them tell.
fn can_float(netlist: &Netlist, flow: &Flow) -> FxHashSet<WireId> {
    let census = Census::of(netlist, flow);
    let mut targets: FxHashMap<WireId, Vec<WireId>> = FxHashMap::default();
    let passing = flow.assignments.iter().filter(|assignment| assignment.passes_z);
    passing.for_each(|assignment| targets.entry(assignment.source).or_default().push(assignment.target));
    let has_tristate = |counts: Counts| counts.tristates + counts.boxes > 0 && counts.constants + counts.cells == 0;
    let mut pending: Vec<WireId> =
        (0..netlist.wire_count).map(WireId::new).filter(|&wire| has_tristate(census[wire])).collect();
    let mut found: FxHashSet<WireId> = FxHashSet::default();
    while let Some(wire) = pending.pop() {
        if found.insert(wire) {
            pending.extend(targets.remove(&wire).unwrap_or_default());
        }
    }
    found
}

/// A cell with the two pins of a buffer, which does nothing. Other instances keep their positions if it stays.
fn joint() -> CellType {
    CellType { pins: ["A", "Y"].map(|name| CellPin::new(name, PinRole::Output)).into(), ..CellType::default() }
}

fn idle_driver() -> CellType {
    let [value, floats]: [Expression; 2] =
        [false, true].map(|value| Expression::new(Vec::new(), |formula, _| formula.constant(value)));
    CellType {
        outputs: vec![CellOutput { pin: 1, value, floats: Some(floats) }],
        ..CellType::primitive(Primitive::Buf, 1)
    }
}
