//! Makes the components, numbers the logic by its structure, and files every name under the new ids.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::circuit::{Circuit, WireDriver, pin_name};
use super::clocks::Timing;
use super::lower::{Lowered, Origin};
use crate::netlist::{
    Built, CellType, ComponentId, ComponentInfo, ComponentKind, Direction, Instance, Logic, NetId, NetName, Pin,
    PinRole, Port, Role, SourceMap, WireId,
};

/// What a component is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Owner {
    Instance(usize),
    Group(usize),
    /// An index into the circuit's inputs.
    Input(usize),
}

pub(super) fn finish(
    circuit: &Circuit<'_>,
    timing: &Timing,
    lowered: Lowered,
    input_faults: bool,
) -> (Logic, SourceMap) {
    let Lowered { mut builder, nets, origins, sites, extra_names, .. } = lowered;
    let owner_of = |index: usize| {
        if let Role::Boundary(group) = circuit.instance(index).role {
            Owner::Group(group)
        } else {
            Owner::Instance(index)
        }
    };
    let inputs = circuit
        .inputs
        .iter()
        .enumerate()
        .filter(|&(_, &(_, wire))| input_faults && !matches!(circuit.source(wire), WireDriver::Constant(_)));
    let mut sites: Vec<(Owner, NetId)> = (sites.into_iter().map(|(index, net)| (owner_of(index), net)))
        .chain(inputs.filter_map(|(index, (_, wire))| {
            Some((Owner::Input(index), nets[wire.index()].filter(|_| !timing.carries_clock[wire.index()])?))
        }))
        .collect();
    sites.sort_unstable();
    sites.dedup();
    let mut owners: Vec<Owner> = Vec::new();
    for own in sites.chunk_by(|a, b| a.0 == b.0) {
        builder.component(own.iter().map(|&(_, net)| net));
        owners.push(own[0].0);
    }
    let rank = |net: NetId| -> &str {
        match origins[net.index()] {
            Origin::Wire(wire) => circuit
                .own_name(wire)
                .or(circuit.driver(wire).map(|(instance, _)| instance.name.as_str()))
                .unwrap_or_default(),
            Origin::Instance(index) => &circuit.instance(index).name,
        }
    };
    let built: Built = builder.finish(rank).expect("lowering adds each gate after its pins");
    let namer = Namer { circuit, nets: nets.into_iter().map(|net| net.map(|net| built.nets[net.index()])).collect() };

    let mut by_id: Vec<Owner> = owners.clone();
    let mut drivers: Vec<Option<ComponentId>> = vec![None; timing.first_storage.len()];
    for (&owner, &id) in owners.iter().zip(&built.components) {
        by_id[id.index()] = owner;
        if let Owner::Instance(index) = owner {
            drivers[index] = Some(id);
        }
    }
    let component = |owner: Owner| owners.binary_search(&owner).ok().map(|place| built.components[place]);
    let mut driver_of: Vec<Option<ComponentId>> = (circuit.wires())
        .map(|wire| {
            namer.driving_instance(wire).and_then(|index| drivers[index].or_else(|| component(owner_of(index))))
        })
        .collect();
    for (index, (_, wire)) in circuit.inputs.iter().enumerate().filter(|_| input_faults) {
        driver_of[wire.index()] = component(Owner::Input(index));
    }
    let mut names: Vec<NetName> = namer.names(&driver_of);
    names.extend(extra_names.into_iter().map(|(name, net)| NetName {
        name,
        net: built.nets[net.index()],
        driver: None,
        span: None,
    }));
    let left_out = (circuit.instances().enumerate())
        .filter(|&(index, instance)| {
            instance.role == Role::Component && !instance.cell.outputs.is_empty() && drivers[index].is_none()
        })
        .map(|(_, instance)| instance)
        .chain(
            circuit
                .netlist
                .groups
                .iter()
                .enumerate()
                .filter(|&(group, _)| component(Owner::Group(group)).is_none())
                .map(|(_, group)| group),
        );
    let input_cell: Arc<CellType> = Arc::new(CellType { name: "INPUT".to_owned(), ..CellType::default() });
    let map = SourceMap {
        top: circuit.netlist.top.clone(),
        components: by_id.into_iter().map(|owner| namer.component(owner, &input_cell)).collect(),
        nets: names,
        ports: namer.ports(),
        not_analysed: left_out.map(|instance| instance.name.clone()).collect(),
        ..SourceMap::default()
    };
    (built.logic, map)
}

struct Namer<'a> {
    circuit: &'a Circuit<'a>,
    /// For each wire.
    nets: Vec<Option<NetId>>,
}

impl Namer<'_> {
    /// A bus with one tri-state driver is credited to that driver.
    fn driving_instance(&self, wire: WireId) -> Option<usize> {
        const PINS_WITH_ONE_DRIVER: usize = 4;
        let WireDriver::Cell { instance: index, .. } = self.circuit.source(wire) else { return None };
        let instance: &Instance = self.circuit.instance(index as usize);
        let is_bus: bool = index as usize >= self.circuit.netlist.instances.len() && instance.role == Role::Hidden;
        if is_bus && instance.pins.len() == PINS_WITH_ONE_DRIVER {
            self.driving_instance(instance.wire(0))
        } else {
            Some(index as usize)
        }
    }

    fn names(&self, driver_of: &[Option<ComponentId>]) -> Vec<NetName> {
        let circuit: &Circuit<'_> = self.circuit;
        let entry = |name: String, wire: WireId, span| {
            Some(NetName { name, net: self.nets[wire.index()]?, driver: driver_of[wire.index()], span })
        };
        let mut names: Vec<NetName> = Vec::with_capacity(circuit.netlist.names.len());
        names.extend(circuit.netlist.names.iter().filter_map(|name| entry(name.name.clone(), name.wire, name.span)));
        names.extend(circuit.added_names.iter().filter_map(|(wire, name)| entry(name.clone(), *wire, None)));
        // An input of the logic needs a name, so one without goes by a pin.
        let is_input = |wire: WireId| {
            matches!(circuit.source(wire), WireDriver::Free | WireDriver::Unknown | WireDriver::Undriven)
        };
        let mut nameless: FxHashSet<WireId> = circuit
            .wires()
            .filter(|&wire| is_input(wire) && self.nets[wire.index()].is_some() && circuit.own_name(wire).is_none())
            .collect();
        for instance in circuit.instances() {
            if nameless.is_empty() {
                break;
            }
            for (pin, connection) in instance.pins.iter().enumerate() {
                let wire: Option<WireId> = connection.wire.filter(|wire| nameless.remove(wire));
                names.extend(wire.and_then(|wire| entry(pin_name(instance, pin), wire, connection.span)));
            }
        }
        names
    }

    fn component(&self, owner: Owner, input_cell: &Arc<CellType>) -> ComponentInfo {
        let circuit: &Circuit<'_> = self.circuit;
        let (instance, kind, index): (&Instance, ComponentKind, Option<usize>) = match owner {
            Owner::Instance(index) => {
                let instance: &Instance = circuit.instance(index);
                let kind: ComponentKind =
                    if instance.cell.storage.is_empty() { ComponentKind::Gate } else { ComponentKind::FlipFlop };
                (instance, kind, (index < circuit.netlist.instances.len()).then_some(index))
            }
            Owner::Group(group) => (&circuit.netlist.groups[group], ComponentKind::Module, None),
            Owner::Input(index) => {
                let (name, wire): &(String, WireId) = &circuit.inputs[index];
                (
                    &Instance { span: circuit.span(*wire), ..Instance::new(name.clone(), Arc::clone(input_cell), []) },
                    ComponentKind::Input,
                    None,
                )
            }
        };
        // The clock of a format that names none is no pin.
        let is_implicit =
            |wire: WireId| matches!(circuit.source(wire), WireDriver::Clock(_)) && circuit.own_name(wire).is_none();
        let pins = instance.cell.pins.iter().zip(&instance.pins).filter_map(|(pin, connection)| {
            let direction: Direction = match pin.role {
                PinRole::Input => Direction::Input,
                PinRole::Output | PinRole::Inout => Direction::Output,
                PinRole::Power(_) => return None,
            };
            let wire: WireId = connection.wire.filter(|&wire| !is_implicit(wire))?;
            Some(Pin { name: Arc::clone(&pin.name), direction, net: self.nets[wire.index()], span: connection.span })
        });
        ComponentInfo {
            name: instance.name.clone(),
            block_len: instance.block_len,
            kind,
            cell: Arc::clone(&instance.cell),
            pins: pins.collect(),
            span: instance.span,
            cell_span: instance.cell_span,
            instance: index,
        }
    }

    /// Inputs first, then outputs, each in the order of the source.
    fn ports(&self) -> Vec<Port> {
        let inputs = self
            .circuit
            .inputs
            .iter()
            .filter(|(_, wire)| self.circuit.source(*wire) == WireDriver::Input)
            .map(|port| (port, Direction::Input));
        let outputs = self.circuit.outputs.iter().map(|port| (port, Direction::Output));
        inputs
            .chain(outputs)
            .filter_map(|((name, wire), direction)| {
                Some(Port { name: name.clone(), direction, net: self.nets[wire.index()]? })
            })
            .collect()
    }
}
