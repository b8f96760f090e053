//! A netlist of primitives as `.bench`, in which each cell stays one line under its own name.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use super::wiring::{driven_by, output_wires, read_by};
use crate::netlist::{CellType, Init, Instance, Level, Netlist, PortDirection, WireId};

/// `None` if the netlist has anything that the format lacks.
pub(super) fn write(netlist: &Netlist) -> Option<String> {
    let inputs = netlist.ports.iter().filter(|port| port.direction == PortDirection::Input);
    let inputs: Vec<(String, WireId)> = inputs.flat_map(|port| port.bits()).collect();
    let mut names: Vec<Option<&str>> = vec![None; netlist.wire_count];
    let mut taken: FxHashSet<&str> = FxHashSet::default();
    let driven = netlist.instances.iter().flat_map(|cell| driven_by(cell).map(|wire| (cell.name.as_str(), wire)));
    for (name, wire) in inputs.iter().map(|(name, wire)| (name.as_str(), *wire)).chain(driven) {
        let is_plain: bool = !name.contains(|c: char| c.is_whitespace() || c.is_control() || "#=(),".contains(c));
        if !is_plain || !taken.insert(name) || names[wire.index()].replace(name).is_some() {
            return None;
        }
    }
    let mut text = String::new();
    for (name, _) in &inputs {
        writeln!(text, "INPUT({name})").ok()?;
    }
    for wire in output_wires(netlist) {
        writeln!(text, "OUTPUT({})", names[wire.index()]?).ok()?;
    }
    let flip_flop = CellType::flip_flop();
    for cell in &netlist.instances {
        let mut pins = read_by(cell);
        let operator: &str = if cell.cell.storage == flip_flop.storage && !cell.cell.from_library {
            let is_plain: bool = cell.init.is_none_or(|init| init == Init::Zero);
            (is_plain && netlist.constants.contains(&(pins.next()?, Level::Clock))).then_some("DFF")?
        } else {
            gate_name(cell)?
        };
        let pins: Vec<&str> = pins.map(|wire| names[wire.index()]).collect::<Option<_>>()?;
        writeln!(text, "{} = {operator}({})", cell.name, pins.join(", ")).ok()?;
    }
    netlist.assumed.is_empty().then_some(text)
}

fn gate_name(instance: &Instance) -> Option<&str> {
    let cell: &CellType = &instance.cell;
    let is_primitive: bool = ["AND", "NAND", "OR", "NOR", "XOR", "XNOR", "BUF", "NOT"].contains(&cell.name.as_str());
    (is_primitive && !cell.from_library && cell.gate().is_some()).then_some(&cell.name)
}
