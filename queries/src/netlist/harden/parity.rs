//! Parity over the registers, predicted by a twin of the logic that feeds them.
//!
//! Registers of one cell type that share their clock, reset and enables form a group. One more cell of that
//! type stores the group's parity, so it holds, resets and ticks exactly when they do.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::draft::Draft;
use super::registers::{PlainRegister, keeps_zero, parity_pin_sets, showing_pins};
use super::wiring::{driven_by, read_by};
use super::{CANNOT_PROTECT, Hardened, NOTHING_CHOSEN, Original, Scope};
use crate::netlist::{Design, Direction, Init, Instance, Level, Netlist, PinRole, PortDirection, Primitive, WireId};
use crate::syntax::Diagnostic;

pub(super) fn protect(source: &Original, mut draft: Draft, chosen: &[bool]) -> Result<Hardened, Diagnostic> {
    let original: &Netlist = &source.design.netlist;
    // To delay only the outputs of a part would put them out of step with the others.
    let delays_outputs: bool = source.options.scope == Scope::Whole;
    if delays_outputs {
        register_outputs(source.design, &mut draft)?;
    }
    let cells: Vec<Instance> = draft.netlist.instances.clone();
    let is_register = |&at: &usize| {
        if at < chosen.len() { source.wiring.is_register(at) } else { !cells[at].cell.storage.is_empty() }
    };
    let (registers, logic): (Vec<usize>, Vec<usize>) =
        (0..cells.len()).filter(|&at| chosen.get(at) != Some(&false)).partition(is_register);
    if registers.is_empty() {
        return Err(Diagnostic::new(NOTHING_CHOSEN, "parity protects registers, and the chosen cells have none")
            .help("choose flip-flops too, or use --scheme duplicate"));
    }

    let twinned: Vec<usize> = feeding(&cells, &registers, &logic);
    let mut twins: Vec<WireId> = (0..draft.netlist.wire_count).map(WireId::new).collect();
    for wire in twinned.iter().flat_map(|&at| driven_by(&cells[at])) {
        if twins[wire.index()] == wire {
            twins[wire.index()] = draft.wire(format!("{}_p", draft.label(wire)));
        }
    }
    twinned.iter().for_each(|&at| draft.add_copy(&cells[at], "p", |wire, _| twins[wire.index()]));

    let mut checks: Vec<[WireId; 2]> = Vec::new();
    for (number, group) in groups(registers.iter().map(|&at| &cells[at]))?.iter().enumerate() {
        let tag: String = if number == 0 { String::new() } else { (number + 1).to_string() };
        checks.extend(add_parity(&mut draft, group, &twins, &tag));
    }
    let alarm: Option<String> = if let [only] = checks[..] {
        draft.raise_alarm(Primitive::Xor, &only)
    } else {
        let differ = |(at, pair): (usize, &[WireId; 2])| draft.gate(Primitive::Xor, pair, &format!("wrong_{}", at + 1));
        let differences: Vec<WireId> = checks.iter().enumerate().map(differ).collect();
        let any: WireId = draft.tree(Primitive::Or, differences, "flt");
        draft.raise_alarm(Primitive::Buf, &[any])
    };
    let protected = registers.iter().chain(&twinned).filter_map(|&at| original.instances.get(at));
    Ok(Hardened {
        netlist: draft.netlist,
        alarm,
        protected: protected.map(|cell| cell.name.clone()).collect(),
        delays_outputs,
        stand_ins: (0..original.wire_count).map(|wire| vec![WireId::new(wire)]).collect(),
    })
}

/// Puts a register before each data output, so that the parity covers the outputs too.
fn register_outputs(design: &Design, draft: &mut Draft) -> Result<(), Diagnostic> {
    let original: &Netlist = &design.netlist;
    let register: &PlainRegister = draft.kit.register()?;
    let mut bits = original.ports.iter().flat_map(|port| port.bits());
    let clock_port = bits.find(|(name, _)| design.clocks.first().is_some_and(|clock| clock.name == *name));
    let clock: WireId = clock_port.map_or_else(|| draft.constant(Level::Clock), |(_, wire)| wire);
    let has_initial_values: bool = !draft.kit.is_mapped && original.instances.iter().any(|cell| cell.init.is_some());
    let data_outputs = design.map.ports.iter().filter(|port| port.direction == Direction::Output);
    let data_outputs: FxHashSet<&str> = data_outputs.map(|port| port.name.as_str()).collect();

    let mut delayed: FxHashMap<WireId, WireId> = FxHashMap::default();
    let mut moved_names: FxHashMap<String, WireId> = FxHashMap::default();
    for (at, port) in original.ports.iter().enumerate().filter(|(_, port)| port.direction == PortDirection::Output) {
        for (offset, (bit, wire)) in port.bits().enumerate().filter(|(_, (bit, _))| data_outputs.contains(bit.as_str()))
        {
            let output: WireId = *delayed.entry(wire).or_insert_with(|| {
                let output: WireId = draft.netlist.add_unnamed_wire();
                let data: WireId =
                    if register.inverts { draft.gate(Primitive::Not, &[wire], &format!("{bit}_n")) } else { wire };
                let mut pins: Vec<(usize, WireId)> =
                    vec![(register.clock, clock), (register.data, data), (register.output, output)];
                pins.extend(register.ties.iter().map(|&(pin, level)| (pin, draft.constant(level.into()))));
                draft.place(&register.cell, &format!("{bit}_q"), |pin| {
                    pins.iter().find(|(one, _)| *one == pin).map(|(_, wire)| *wire)
                });
                if let Some(added) = draft.netlist.instances.last_mut() {
                    added.init = has_initial_values.then_some(Init::Zero);
                }
                draft.name(wire, format!("{bit}_d"));
                output
            });
            draft.netlist.ports[at].wires[port.wires.len() - 1 - offset] = output;
            moved_names.insert(bit, output);
        }
    }
    // In `.bench` an input can be an output too, under one name that has to stay with the input.
    for port in original.ports.iter().filter(|port| port.direction == PortDirection::Input) {
        if let Some(output) = moved_names.remove(&port.name) {
            let name: String = format!("{}_q", port.name);
            draft.name(output, name);
            let name: String = draft.netlist.names.last().map(|named| named.name.clone()).unwrap_or_default();
            let outputs = draft.netlist.ports.iter_mut().filter(|other| other.direction == PortDirection::Output);
            outputs.filter(|other| other.name == port.name).for_each(|other| other.name.clone_from(&name));
        }
    }
    for named in &mut draft.netlist.names {
        named.wire = moved_names.get(&named.name).copied().unwrap_or(named.wire);
    }
    Ok(())
}

/// Those of `logic` that reach one of `registers` through `logic` alone, in ascending order.
fn feeding(cells: &[Instance], registers: &[usize], logic: &[usize]) -> Vec<usize> {
    let mut drivers: FxHashMap<WireId, Vec<usize>> = FxHashMap::default();
    for &at in logic {
        driven_by(&cells[at]).for_each(|wire| drivers.entry(wire).or_default().push(at));
    }
    let (mut found, mut open): (Vec<usize>, Vec<usize>) = (Vec::new(), registers.to_vec());
    while let Some(at) = open.pop() {
        for driver in read_by(&cells[at]).filter_map(|wire| drivers.remove(&wire)).flatten() {
            found.push(driver);
            open.push(driver);
        }
    }
    found.sort_unstable();
    found.dedup();
    found
}

struct Group<'a> {
    members: Vec<&'a Instance>,
    /// The inputs on which the parity cell takes the parity of what the members take. They share all others.
    parity_pins: Vec<usize>,
}

fn groups<'a>(registers: impl Iterator<Item = &'a Instance>) -> Result<Vec<Group<'a>>, Diagnostic> {
    let mut groups: Vec<Group> = Vec::new();
    // Generic cells of one name can differ, as flip-flops for either edge do.
    let mut kinds: Vec<Vec<&Instance>> = Vec::new();
    for register in registers {
        let is_alike = |kind: &&mut Vec<&Instance>| {
            kind[0].cell.name == register.cell.name && kind[0].cell.storage == register.cell.storage
        };
        match kinds.iter_mut().find(is_alike) {
            Some(kind) => kind.push(register),
            None => kinds.push(vec![register]),
        }
    }
    for kind in kinds {
        let first: &Instance = kind[0];
        let ways = parity_pin_sets(&first.cell).into_iter().map(|pins| (sharing_other_pins(&kind, &pins), pins));
        let fewest = ways.min_by_key(|(parts, pins)| (parts.len(), Reverse(pins.len())));
        let Some((parts, parity_pins)) = fewest.filter(|_| showing_pins(&first.cell).all(|pin| pin.is_some())) else {
            let message: String =
                format!("no `{}` can store the parity of others, such as `{}`", first.cell.name, first.name);
            return Err(Diagnostic::new(CANNOT_PROTECT, message).at(first.span).help("use --scheme duplicate"));
        };
        for mut members in parts {
            let is_odd_needed: bool = members.len() % 2 == 0 && !keeps_zero(&first.cell, &parity_pins);
            let odd_one_out: Option<&Instance> = members.pop_if(|_| is_odd_needed);
            groups.push(Group { members, parity_pins: parity_pins.clone() });
            groups.extend(odd_one_out.map(|one| Group { members: vec![one], parity_pins: parity_pins.clone() }));
        }
    }
    Ok(groups)
}

/// Splits registers of one kind so that each part has the same wires on all inputs but `parity_pins`.
fn sharing_other_pins<'a>(kind: &[&'a Instance], parity_pins: &[usize]) -> Vec<Vec<&'a Instance>> {
    let mut parts: Vec<Vec<&Instance>> = Vec::new();
    let mut index: FxHashMap<Vec<Option<WireId>>, usize> = FxHashMap::default();
    for &register in kind {
        let is_shared = |pin: &usize| register.cell.pins[*pin].role == PinRole::Input && !parity_pins.contains(pin);
        let shared = (0..register.pins.len()).filter(is_shared).map(|pin| register.pins[pin].wire);
        let at: usize = *index.entry(shared.collect()).or_insert(parts.len());
        parts.resize_with(parts.len().max(at + 1), Vec::new);
        parts[at].push(register);
    }
    parts
}

/// Adds a group's parity cell. Returns, per stored bit of that cell, the actual and the stored parity.
fn add_parity(draft: &mut Draft, group: &Group, twins: &[WireId], tag: &str) -> Vec<[WireId; 2]> {
    let first: &Instance = group.members[0];
    let on_all = |pin: usize| group.members.iter().filter_map(move |member| member.pins[pin].wire);
    let name = |stem: &str, pin: usize, among: usize| {
        if among == 1 { format!("{stem}{tag}") } else { format!("{stem}{tag}_{}", first.cell.pins[pin].name) }
    };
    let showing: Vec<usize> = showing_pins(&first.cell).flatten().collect();
    let mut cell =
        Instance { name: format!("PAR{tag}"), block_len: 0, init: initial_parity(&group.members), ..first.clone() };
    let mut checks: Vec<[WireId; 2]> = Vec::new();
    for (pin, on) in cell.pins.iter_mut().enumerate() {
        on.wire = if group.parity_pins.contains(&pin) {
            let predicted: Vec<WireId> = on_all(pin).map(|wire| twins[wire.index()]).collect();
            Some(draft.tree(Primitive::Xor, predicted, &name("predict", pin, group.parity_pins.len())))
        } else if showing.contains(&pin) {
            let stored: WireId = draft.output_of(&name("PAR", pin, showing.len()));
            checks
                .push([draft.tree(Primitive::Xor, on_all(pin).collect(), &name("check", pin, showing.len())), stored]);
            Some(stored)
        } else if first.cell.pins[pin].role == PinRole::Output {
            Some(draft.netlist.add_unnamed_wire())
        } else {
            on.wire.map(|wire| twins[wire.index()])
        };
    }
    draft.add(cell);
    checks
}

fn initial_parity(members: &[&Instance]) -> Option<Init> {
    members.iter().filter_map(|member| member.init).reduce(|a, b| match (a.value(), b.value()) {
        (Some(a), Some(b)) if a == b => Init::Zero,
        (Some(_), Some(_)) => Init::One,
        _ => Init::Any,
    })
}
