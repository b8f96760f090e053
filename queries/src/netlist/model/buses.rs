//! Resolves the wires that tri-state outputs share.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::circuit::{Circuit, OpenValue, WireDriver};
use crate::netlist::wording::{counted, listed};
use crate::netlist::{
    Algebra, Behaviour, CellType, Expression, Formula, Function, Instance, Netlist, Operand, PinRole, Primitive, Role,
    Storage, Term, Trigger, WireId,
};

#[derive(Default)]
pub(super) struct Bus<'a> {
    /// Each an instance, its index and the number of its output.
    drivers: Vec<(&'a Instance, usize, usize)>,
    keeper: Option<&'a Instance>,
    /// Whether it is pulled down, and whether up.
    pulls: [bool; 2],
    /// What the world outside drives it with, if it is a port.
    pub(super) outside: Option<WireId>,
    /// The black boxes that may drive it, as indices into the circuit's open values.
    pub(super) black_boxes: Vec<usize>,
}

impl<'a> Bus<'a> {
    /// An instance, and the pin by which it drives the bus.
    pub(super) fn first_driver(&self) -> Option<(&'a Instance, usize)> {
        self.drivers.first().map(|&(instance, _, output)| (instance, instance.cell.outputs[output].pin))
    }

    /// Counts `free`, the value that it has while no cell drives it, among the outputs of its black boxes.
    fn share_with_black_boxes(&self, circuit: &mut Circuit<'_>, free: WireId) {
        for &index in &self.black_boxes {
            circuit.open_values[index].wires.push(free);
            circuit.open_wires.insert(free);
        }
    }
}

pub(super) fn collect(netlist: &Netlist) -> BTreeMap<WireId, Bus<'_>> {
    let mut buses: BTreeMap<WireId, Bus<'_>> = BTreeMap::new();
    for (index, instance) in netlist.instances.iter().enumerate() {
        for (number, output) in instance.cell.outputs.iter().enumerate().filter(|(_, output)| output.floats.is_some()) {
            buses.entry(instance.wire(output.pin)).or_default().drivers.push((instance, index, number));
        }
        if let Behaviour::Keeper | Behaviour::Pull(_) = instance.cell.behaviour
            && let Some(pin) =
                instance.cell.pins.iter().position(|pin| matches!(pin.role, PinRole::Output | PinRole::Inout))
        {
            let bus: &mut Bus<'_> = buses.entry(instance.wire(pin)).or_default();
            match instance.cell.behaviour {
                Behaviour::Pull(level) => bus.pulls[usize::from(level)] = true,
                _ => bus.keeper = Some(instance),
            }
        }
    }
    buses
}

/// Adds a cell for each bus that computes its value from what each driver has and whether it floats.
pub(super) fn resolve(circuit: &mut Circuit<'_>, buses: BTreeMap<WireId, Bus<'_>>) {
    let mut names: Vec<String> = Vec::new();
    for (wire, mut bus) in buses {
        let pull: Option<bool> = (bus.pulls[0] != bus.pulls[1]).then_some(bus.pulls[1]);
        if circuit.source(wire) != WireDriver::Undriven {
            continue;
        }
        let is_open: bool = bus.outside.is_some() || !bus.black_boxes.is_empty();
        if bus.drivers.is_empty() {
            circuit.sources[wire.index()] = pull.filter(|_| !is_open).map_or(WireDriver::Free, WireDriver::Constant);
            bus.share_with_black_boxes(circuit, wire);
            continue;
        }
        bus.drivers.sort_by_key(|&(instance, _, output)| (&instance.name, output));
        let name: String = circuit.own_name(wire).unwrap_or(&bus.drivers[0].0.name).to_owned();
        let mut wires: Vec<WireId> = Vec::new();
        for (&(_, instance, output), floats) in bus.drivers.iter().flat_map(|driver| [(driver, false), (driver, true)])
        {
            wires.push(
                circuit.add_wire(WireDriver::Cell { instance: instance as u32, output: output as u32, floats }, None),
            );
        }
        let (pull, keeper): (Option<bool>, Option<&Instance>) =
            if is_open { (None, None) } else { (pull, bus.keeper.filter(|_| pull.is_none())) };
        let is_determined: bool = bus.drivers.len() == 1 && (pull.is_some() || keeper.is_some());
        wires.push(bus.outside.unwrap_or_else(|| match is_determined {
            true => circuit.add_wire(WireDriver::Constant(false), None),
            false => circuit.add_wire(WireDriver::Free, Some(format!("{name}$float"))),
        }));
        if !is_determined {
            let can_float: bool = bus.outside.is_none() && pull.is_none() && keeper.is_none();
            circuit.leave_open(undecided_value(&wires, can_float.then_some(wire)));
            let free: WireId = wires[wires.len() - 1];
            circuit.bus_values.extend(bus.black_boxes.is_empty().then_some(free));
            bus.share_with_black_boxes(circuit, free);
        }
        let value = Function::build(wires.len(), |formula, pins| resolved(formula, pins, pull));
        wires.push(wire);
        let instance: Instance = match keeper {
            Some(keeper) => Instance {
                cell: Arc::new(kept(&keeper.cell, value)),
                pins: Instance::new("", keeper.cell.clone(), wires).pins,
                ..keeper.clone()
            },
            None => Instance {
                role: Role::Hidden,
                ..Instance::new(name.clone(), Arc::new(CellType::gate_with("bus", value)), wires)
            },
        };
        circuit.drive_with(wire, instance);
        names.extend((!is_determined).then_some(name));
    }
    if !names.is_empty() {
        let count: String = counted(names.len(), "tri-state net");
        circuit
            .assumptions
            .push(format!("{count} may take any value while floating or driven both ways: {}", listed(names)));
    }
}

/// The last of `wires`, which are as for [`resolved`], depends on who drives the bus and with what. A bus that
/// floats may also keep its charge.
fn undecided_value(wires: &[WireId], floating: Option<WireId>) -> OpenValue {
    let drives = |level: bool| {
        Function::build(2, |formula, pins| {
            let differs: Term = if level { formula.not(pins[0]) } else { pins[0] };
            Primitive::Nor.apply(formula, &[differs, pins[1]])
        })
    };
    let causes = wires.chunks_exact(2).flat_map(|driver| [false, true].map(|level| (drives(level), driver.to_vec())));
    OpenValue { wires: vec![wires[wires.len() - 1]], causes: causes.collect(), retains: floating, is_lasting: false }
}

/// `pins` are a value and a "floats" for each driver, and then the value to take when those do not decide.
fn resolved(formula: &mut Formula, pins: &[Term], pull: Option<bool>) -> Term {
    let (drivers, free): (&[[Term; 2]], Term) = (pins.as_chunks().0, pins[pins.len() - 1]);
    let [is_low, is_high]: [Term; 2] = [false, true].map(|level| {
        let drives = |&[value, floats]: &[Term; 2]| {
            let differs: Term = if level { formula.not(value) } else { value };
            Primitive::Nor.apply(formula, &[differs, floats])
        };
        let drives: Vec<Term> = drivers.iter().map(drives).collect();
        Primitive::Or.apply(formula, &drives)
    });
    let floating: Term = pull.map_or(free, |level| formula.constant(level));
    let (undecided, is_decided): (Term, Term) = (formula.mux(is_high, free, floating), formula.xor(is_low, is_high));
    formula.mux(is_decided, is_high, undecided)
}

/// A bus with a keeper is a latch that is open while any driver drives.
fn kept(keeper: &CellType, value: Function) -> CellType {
    let count: usize = value.arity();
    let is_driven = Expression::new((1..count).step_by(2).map(Operand::Pin).collect(), |formula, floats| {
        Primitive::Nand.apply(formula, floats)
    });
    let storage = Storage::new(
        Trigger::Level,
        is_driven,
        Expression { reads: (0..count).map(Operand::Pin).collect(), function: value },
    );
    let latch = CellType::storing(&keeper.name, (1..=count).map(|number| format!("A{number}")), storage);
    CellType { area: keeper.area, leakage: keeper.leakage, definition: keeper.definition, ..latch }
}
