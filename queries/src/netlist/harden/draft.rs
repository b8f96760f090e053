//! A netlist being edited: new wires and gates, under names that nothing else has.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::NAME_TAKEN;
use super::kit::Kit;
use crate::netlist::{
    CellType, Connection, Instance, Level, Netlist, NetlistPort, PinRole, PortDirection, Primitive, WireId, WireName,
};
use crate::syntax::Diagnostic;

pub(super) struct Draft<'a> {
    pub(super) netlist: Netlist,
    pub(super) kit: &'a Kit,
    /// The first name of each wire of the original, or one made from its driver's.
    labels: Vec<String>,
    /// By wire of the original: whether it only stands for an input pin that is left open.
    is_open: Vec<bool>,
    /// Both start with all old names, since `.bench` has one name for a gate and its wire.
    wire_names: FxHashSet<String>,
    instance_names: FxHashSet<String>,
    /// What the design's cells have on each supply pin.
    supplies: FxHashMap<Arc<str>, WireId>,
    alarm: Option<String>,
}

impl<'a> Draft<'a> {
    pub(super) fn new(original: &Netlist, kit: &'a Kit) -> Self {
        let mut labels: Vec<String> = vec![String::new(); original.wire_count];
        for named in original.names.iter().rev() {
            labels[named.wire.index()].clone_from(&named.name);
        }
        let mut supplies: FxHashMap<Arc<str>, WireId> = FxHashMap::default();
        for instance in &original.instances {
            for (pin, wire) in
                instance.cell.pins.iter().zip(&instance.pins).filter_map(|(pin, on)| Some((pin, on.wire?)))
            {
                if matches!(pin.role, PinRole::Power(_)) {
                    supplies.entry(Arc::clone(&pin.name)).or_insert(wire);
                } else if pin.role != PinRole::Input && labels[wire.index()].is_empty() {
                    labels[wire.index()] = format!("{}_{}", instance.name, pin.name);
                }
            }
        }
        let mut is_open: Vec<bool> = labels.iter().map(String::is_empty).collect();
        let from_outside = original.ports.iter().flat_map(|port| &port.wires).chain(supplies.values());
        from_outside
            .chain(original.constants.iter().map(|(wire, _)| wire))
            .for_each(|wire| is_open[wire.index()] = false);
        let names: FxHashSet<String> = (original.names.iter().map(|named| named.name.clone()))
            .chain(original.ports.iter().map(|port| port.name.clone()))
            .chain(original.instances.iter().map(|instance| instance.name.clone()))
            .collect();
        Self {
            netlist: original.clone(),
            kit,
            labels,
            is_open,
            wire_names: names.clone(),
            instance_names: names,
            supplies,
            alarm: None,
        }
    }

    /// What to call things that derive from a wire of the original.
    pub(super) fn label(&self, wire: WireId) -> &str {
        self.labels.get(wire.index()).map_or("net", String::as_str)
    }

    pub(super) fn wire(&mut self, name: String) -> WireId {
        let name: String = unused(&mut self.wire_names, name);
        self.netlist.add_wire(name)
    }

    /// Gives `wire` one more name.
    pub(super) fn name(&mut self, wire: WireId, name: String) {
        self.netlist.names.push(WireName { name: unused(&mut self.wire_names, name), wire, span: None });
    }

    /// Adds `instance`, under its name or else one like it.
    pub(super) fn add(&mut self, mut instance: Instance) {
        instance.name = unused(&mut self.instance_names, instance.name);
        // Two pins on one such wire would no longer be open, but undriven.
        for on in instance
            .pins
            .iter_mut()
            .filter(|on| on.wire.is_some_and(|wire| self.is_open.get(wire.index()) == Some(&true)))
        {
            on.wire = Some(self.netlist.add_unnamed_wire());
        }
        self.netlist.instances.push(instance);
    }

    /// Adds a copy of `instance`, with each wire replaced by what `wire_for` gives for it and its pin's role.
    pub(super) fn add_copy(&mut self, instance: &Instance, suffix: &str, wire_for: impl Fn(WireId, PinRole) -> WireId) {
        let mut copy = Instance { name: format!("{}_{suffix}", instance.name), ..instance.clone() };
        for (pin, on) in instance.cell.pins.iter().zip(&mut copy.pins) {
            on.wire = on.wire.map(|wire| wire_for(wire, pin.role));
        }
        self.add(copy);
    }

    /// Adds a cell with the design's supplies, and with the outputs open that `wire_on` gives no wire.
    pub(super) fn place(&mut self, cell: &Arc<CellType>, name: &str, mut wire_on: impl FnMut(usize) -> Option<WireId>) {
        let mut instance = Instance::new(name, Arc::clone(cell), []);
        for (index, pin) in cell.pins.iter().enumerate() {
            let wire: Option<WireId> = match pin.role {
                PinRole::Power(_) => self.supplies.get(&pin.name).copied(),
                _ => Some(wire_on(index).unwrap_or_else(|| self.netlist.add_unnamed_wire())),
            };
            instance.pins.push(Connection { wire, span: None });
        }
        self.add(instance);
    }

    pub(super) fn constant(&mut self, level: Level) -> WireId {
        let known: Option<&(WireId, Level)> = self.netlist.constants.iter().find(|(_, other)| *other == level);
        known.map(|(wire, _)| *wire).unwrap_or_else(|| self.netlist.add_constant(level))
    }

    /// The output wire for a new cell of this name. Only a primitive can share its wire's name.
    pub(super) fn output_of(&mut self, cell_name: &str) -> WireId {
        self.wire(if self.kit.is_mapped { format!("{cell_name}_y") } else { cell_name.to_owned() })
    }

    pub(super) fn gate(&mut self, gate: Primitive, inputs: &[WireId], name: &str) -> WireId {
        let output: WireId = self.output_of(name);
        self.drive(output, gate, inputs, name);
        output
    }

    /// Drives `output` by one cell, or by several where the library lacks this gate.
    pub(super) fn drive(&mut self, output: WireId, gate: Primitive, inputs: &[WireId], name: &str) {
        use Primitive::{And, Buf, Nand, Nor, Not, Or, Xnor, Xor};
        let kit: &Kit = self.kit;
        if let Some(cell) = kit.gate(gate, inputs.len()) {
            return self.place_gate(cell, output, inputs, name);
        }
        let has = |gate: Primitive| kit.gate(gate, 2).is_some();
        let mut parts = (1..).map(|number: u32| format!("{name}_{number}"));
        let mut part = |gate: Primitive, inputs: &[WireId]| self.gate(gate, inputs, &parts.next().unwrap_or_default());
        let (gate, inputs): (Primitive, Vec<WireId>) = match (gate, inputs) {
            (_, [first @ .., last]) if first.len() > 1 => (gate, vec![part(gate, first), *last]),
            (Buf, _) => (Not, vec![part(Not, inputs)]),
            (Not, &[a]) => (if has(Nand) { Nand } else { Nor }, vec![a, a]),
            (And, _) if has(Nand) => (Not, vec![part(Nand, inputs)]),
            (Or, _) if has(Nor) => (Not, vec![part(Nor, inputs)]),
            (Xor, _) if has(Xnor) => (Not, vec![part(Xnor, inputs)]),
            (And, &[a, b]) => (Nor, vec![part(Not, &[a]), part(Not, &[b])]),
            (Or, &[a, b]) => (Nand, vec![part(Not, &[a]), part(Not, &[b])]),
            (Xor, _) if has(Nand) => (And, vec![part(Or, inputs), part(Nand, inputs)]),
            (Xor, _) => (Nor, vec![part(And, inputs), part(Nor, inputs)]),
            _ => unreachable!("no scheme asks for {gate:?}"),
        };
        self.drive(output, gate, &inputs, name);
    }

    fn place_gate(&mut self, cell: &Arc<CellType>, output: WireId, inputs: &[WireId], name: &str) {
        let mut inputs = inputs.iter().copied();
        self.place(cell, name, |pin| match cell.pins[pin].role {
            PinRole::Input => inputs.next(),
            _ => (pin == cell.outputs[0].pin).then_some(output),
        });
    }

    /// Drives `output` by the majority of three wires.
    pub(super) fn vote(&mut self, output: WireId, [a, b, c]: [WireId; 3], name: &str) {
        let kit: &Kit = self.kit;
        if let Some(cell) = &kit.majority {
            return self.place_gate(cell, output, &[a, b, c], name);
        }
        let pairs: [WireId; 3] = [("ab", [a, b]), ("ac", [a, c]), ("bc", [b, c])]
            .map(|(which, pair)| self.gate(Primitive::And, &pair, &format!("{name}{which}")));
        self.drive(output, Primitive::Or, &pairs, name);
    }

    /// The root of a balanced tree of two-input gates over at least one wire.
    pub(super) fn tree(&mut self, gate: Primitive, mut wires: Vec<WireId>, name: &str) -> WireId {
        let mut count: usize = 0;
        while wires.len() > 1 {
            let join = |pair: &[WireId]| {
                count += pair.len() - 1;
                if pair.len() == 1 { pair[0] } else { self.gate(gate, pair, &format!("{name}_{count}")) }
            };
            wires = wires.chunks(2).map(join).collect();
        }
        wires[0]
    }

    pub(super) fn reserve_alarm(&mut self, name: &str) -> Result<(), Diagnostic> {
        let help: &str = "name the alarm with --alarm-output";
        if name.is_empty() || name.contains(|c: char| !c.is_ascii_alphanumeric() && c != '_') {
            let message: String = format!("the alarm's name must be letters, digits and `_`, not `{name}`");
            return Err(Diagnostic::new(NAME_TAKEN, message).help(help));
        }
        if !self.wire_names.insert(name.to_owned()) {
            return Err(Diagnostic::new(NAME_TAKEN, format!("the design already has a `{name}`")).help(help));
        }
        self.alarm = Some(name.to_owned());
        Ok(())
    }

    /// Adds the reserved alarm output, driven by one last gate, and returns its name.
    pub(super) fn raise_alarm(&mut self, gate: Primitive, inputs: &[WireId]) -> Option<String> {
        let name: String = self.alarm.take()?;
        let wire: WireId = self.netlist.add_wire(name.clone());
        self.drive(wire, gate, inputs, &if self.kit.is_mapped { format!("{name}_gate") } else { name.clone() });
        self.netlist.ports.push(NetlistPort::scalar(name.clone(), PortDirection::Output, wire, None));
        Some(name)
    }
}

fn unused(taken: &mut FxHashSet<String>, mut name: String) -> String {
    while !taken.insert(name.clone()) {
        name.push('_');
    }
    name
}
