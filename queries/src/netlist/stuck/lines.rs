//! Finds and names the lines of a design, and puts a buffer on each.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::LineKind;
use crate::netlist::model::{Stem, StemPlace};
use crate::netlist::{
    Behaviour, CellType, ComponentId, Design, Direction, Instance, Netlist, Operand, PinRole, Primitive, Role, Storage,
    Trigger, WireId,
};

/// A line, unless it proves to be part of the clock network.
pub(super) struct Wanted {
    pub(super) name: String,
    pub(super) kind: LineKind,
    pub(super) component: Option<ComponentId>,
    /// Its index among the netlist's instances, unless it is a primary input.
    instance: Option<usize>,
    /// The name before it was made unique.
    port: Option<String>,
}

/// The primary inputs, and then for each component its outputs and its inputs.
pub(super) fn list(design: &Design) -> Vec<Wanted> {
    let mut by_instance: Vec<Option<ComponentId>> = vec![None; design.netlist.instances.len()];
    // Inputs and bus keepers do not know their instance.
    let mut by_name: FxHashMap<&str, ComponentId> = FxHashMap::default();
    for id in design.logic.components() {
        match design.map.component(id).instance {
            Some(index) => by_instance[index] = Some(id),
            None => _ = by_name.insert(&design.map.component(id).name, id),
        }
    }
    let inputs = design.map.ports.iter().filter(|port| port.direction == Direction::Input).map(|port| Wanted {
        name: port.name.clone(),
        kind: LineKind::PrimaryInput,
        component: by_name.get(port.name.as_str()).copied(),
        instance: None,
        port: Some(port.name.clone()),
    });
    let mut lines: Vec<Wanted> = inputs.collect();
    for (index, instance) in design.netlist.instances.iter().enumerate() {
        let keeper = || by_name.get(instance.name.as_str()).filter(|_| instance.cell.behaviour == Behaviour::Keeper);
        let component @ Some(_) = by_instance[index].or_else(|| keeper().copied()) else { continue };
        let own = pins(instance).into_iter();
        lines.extend(own.map(|(name, kind)| Wanted { name, kind, component, instance: Some(index), port: None }));
    }
    // An escaped name can be spelt like a pin of another instance.
    let mut taken: FxHashSet<String> = FxHashSet::default();
    for line in &mut lines {
        while !taken.insert(line.name.clone()) {
            line.name.push('$');
        }
    }
    lines
}

fn pins(instance: &Instance) -> Vec<(String, LineKind)> {
    let (cell, is_unnamed): (&CellType, bool) = (&instance.cell, has_unnamed_pins(&instance.cell));
    let named = |pin: usize| format!("{}/{}", instance.name, cell.pins[pin].name);
    let with_role =
        |is_wanted: fn(PinRole) -> bool| (0..cell.pins.len()).filter(move |&pin| is_wanted(cell.pins[pin].role));
    let mut lines: Vec<(String, LineKind)> = Vec::new();
    for pin in with_role(|role| matches!(role, PinRole::Output | PinRole::Inout)) {
        let name: String = if is_unnamed && lines.is_empty() { instance.name.clone() } else { named(pin) };
        lines.push((name, LineKind::Output(pin)));
    }
    let mut number: usize = 0;
    for pin in with_role(|role| role == PinRole::Input).filter(|&pin| !cell.pins[pin].is_gate_test) {
        let clocked = cell.storage.iter().find(|storage| storage.clock.reads == [Operand::Pin(pin)]);
        match clocked {
            Some(Storage { trigger: Trigger::Edge, .. }) => {}
            None if is_unnamed => {
                number += 1;
                lines.push((format!("{}/{number}", instance.name), LineKind::Input(pin)));
            }
            _ => lines.push((named(pin), LineKind::Input(pin))),
        }
    }
    lines
}

/// Whether the names of its pins are ours, as for a primitive, a register or an assignment, and not the source's.
fn has_unnamed_pins(cell: &CellType) -> bool {
    let is_numbered =
        |name: &str| name == "Y" || name.strip_prefix(['A', 'Y']).is_some_and(|number| number.parse::<usize>().is_ok());
    !cell.from_library
        && (["DFF", "LATCH", "assign"].iter().any(|own| cell.name.eq_ignore_ascii_case(own))
            || cell.pins.iter().all(|pin| is_numbered(&pin.name)))
}

/// `netlist` with no components but a buffer before each input pin among `lines`, and the buffers of the other lines,
/// which can be placed only once every wire has one driver.
pub(super) fn buffered(netlist: &Netlist, lines: &[Wanted]) -> (Netlist, Vec<Stem>) {
    let (mut netlist, mut stems): (Netlist, Vec<Stem>) = (netlist.clone(), Vec::new());
    netlist.instances.iter_mut().for_each(|instance| instance.role = Role::Hidden);
    let cell: Arc<CellType> = Arc::new(CellType::primitive(Primitive::Buf, 1));
    for line in lines {
        let mut buffer = Instance::new(line.name.clone(), Arc::clone(&cell), []);
        if let Some(owner) = line.instance.map(|index| &netlist.instances[index]) {
            (buffer.block_len, buffer.span) = (owner.block_len, owner.span);
        }
        match (line.kind, line.instance) {
            (LineKind::Input(pin), Some(index)) => {
                let (stem, branch): (WireId, WireId) = (netlist.instances[index].wire(pin), netlist.add_unnamed_wire());
                netlist.instances[index].pins[pin].wire = Some(branch);
                netlist.instances.push(buffer.between(stem, branch));
            }
            (LineKind::Output(pin), Some(index)) => {
                stems.push(Stem { buffer, place: StemPlace::Wire(netlist.instances[index].wire(pin)) });
            }
            _ => stems.extend(line.port.clone().map(|port| Stem { buffer, place: StemPlace::Input(port) })),
        }
    }
    (netlist, stems)
}
