//! Lets `z` through assignments, `?:` and switches, where that matters: on the way to a net with other drivers.
//!
//! Such a cell also lets go while the net that it follows floats. Each driver of that net tells whether it has let
//! go on one more output of its own, so that its faults reach this way too.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::UNRESOLVED_NET;
use super::census::{Census, Counts};
use crate::netlist::hierarchy::builtin::passed_pins;
use crate::netlist::library::builtin_expression;
use crate::netlist::read::{Flow, Passage};
use crate::netlist::{
    Algebra, CellOutput, CellPin, CellType, Connection, Expression, Instance, Level, Netlist, Operand, PinRole,
    Primitive, Role, Term, WireId,
};
use crate::syntax::{Diagnostic, Problems};

pub(super) fn pass_on(netlist: &mut Netlist, mut flow: Flow, problems: &mut Problems) {
    let is_tristate = |instance: &Instance| instance.cell.outputs.iter().any(|output| output.floats.is_some());
    if flow.floating.is_empty() && !netlist.instances.iter().any(is_tristate) {
        return;
    }
    let census = Census::of(netlist, &flow);
    add_builtin_passages(netlist, &mut flow.passages);
    let stated: FxHashSet<WireId> = flow.floating.iter().copied().filter(|&wire| !census[wire].is_driven()).collect();
    let open: Vec<&Passage> = with_floating_input(netlist, &flow.passages, &census, &stated);
    // A constant `z` is not undriven: it takes any value wherever it does not get through.
    let mut unknown: Vec<WireId> =
        open.iter().map(|one| one.input(netlist)).filter(|wire| stated.contains(wire)).collect();
    unknown.sort_unstable();
    unknown.dedup();
    netlist.constants.extend(unknown.into_iter().map(|wire| (wire, Level::Unknown)));

    let mut probes: FxHashMap<WireId, WireId> = FxHashMap::default();
    let mut probed: Vec<(WireId, WireId)> = Vec::new();
    let mut needed: Vec<&Passage> = toward_shared_nets(netlist, open, &census);
    needed.sort_by_key(|passage| (passage.instance, passage.pin));
    for passages in needed.chunk_by(|a, b| a.instance == b.instance) {
        let mut probe = |passage: &&Passage| {
            let wire: WireId = passage.input(netlist);
            *probes.entry(wire).or_insert_with(|| probed.push_mut((wire, netlist.add_unnamed_wire())).1)
        };
        let wires: Vec<WireId> = passages.iter().map(&mut probe).collect();
        let_go_with(&mut netlist.instances[passages[0].instance], passages, &wires);
    }
    drive_probes(netlist, &probed, problems);
}

fn add_builtin_passages(netlist: &Netlist, passages: &mut Vec<Passage>) {
    for (instance, cell) in netlist.instances.iter().map(|instance| &instance.cell).enumerate() {
        for &(pin, when) in passed_pins(cell) {
            let names: Vec<&str> = cell.pins.iter().map(|pin| &*pin.name).collect();
            passages.push(Passage { instance, pin, when: builtin_expression(when, &names), is_switch: false });
        }
    }
}

/// The passages whose input is a net that all its drivers can let go of.
fn with_floating_input<'a>(
    netlist: &Netlist,
    passages: &'a [Passage],
    census: &Census,
    stated: &FxHashSet<WireId>,
) -> Vec<&'a Passage> {
    let mut by_input: FxHashMap<WireId, Vec<&Passage>> = FxHashMap::default();
    passages.iter().for_each(|passage| by_input.entry(passage.input(netlist)).or_default().push(passage));
    // By wire, how many of the cells that seemed to drive always have turned out to let go.
    let (mut loosened, mut seen): (FxHashMap<WireId, u32>, FxHashSet<usize>) = Default::default();
    let can_float = |wire: WireId, loosened: u32| {
        let counts: Counts = census[wire];
        let is_held: bool = counts.active() > counts.tristates + loosened || counts.pulls + counts.keepers > 0;
        !is_held && (counts.is_driven() || stated.contains(&wire))
    };
    let mut floating: Vec<WireId> = by_input.keys().copied().filter(|&wire| can_float(wire, 0)).collect();
    let mut found: Vec<&Passage> = Vec::new();
    while let Some(wire) = floating.pop() {
        for passage in by_input.remove(&wire).unwrap_or_default() {
            found.push(passage);
            if netlist.instances[passage.instance].cell.outputs[0].floats.is_none() && seen.insert(passage.instance) {
                let output: WireId = passage.output(netlist);
                let count: &mut u32 = loosened.entry(output).or_default();
                *count += 1;
                floating.extend(can_float(output, *count).then_some(output));
            }
        }
    }
    found
}

/// Elsewhere, a net that follows a floating one takes any value, just as if it floated itself.
fn toward_shared_nets<'a>(netlist: &Netlist, passages: Vec<&'a Passage>, census: &Census) -> Vec<&'a Passage> {
    let mut by_output: FxHashMap<WireId, Vec<&Passage>> = FxHashMap::default();
    passages.into_iter().for_each(|passage| by_output.entry(passage.output(netlist)).or_default().push(passage));
    let mut wanted: Vec<WireId> = by_output.keys().copied().filter(|&wire| census[wire].is_shared()).collect();
    let mut found: Vec<&Passage> = Vec::new();
    while let Some(wire) = wanted.pop() {
        for passage in by_output.remove(&wire).unwrap_or_default() {
            wanted.push(passage.input(netlist));
            found.push(passage);
        }
    }
    found
}

/// Makes the output of `instance` float also while it follows a passage whose probe is 1.
fn let_go_with(instance: &mut Instance, passages: &[&Passage], probes: &[WireId]) {
    let first: usize = instance.pins.len();
    probes.iter().for_each(|&probe| _ = add_pin(instance, PinRole::Input, probe));
    let output: &mut CellOutput = &mut Arc::make_mut(&mut instance.cell).outputs[0];
    let parts = passages.iter().map(|passage| &passage.when).chain(&output.floats);
    let mut reads: Vec<Operand> = parts.flat_map(|part| part.reads.iter().copied()).collect();
    reads.extend((first..first + probes.len()).map(Operand::Pin));
    reads.sort_unstable();
    reads.dedup();
    let floats = Expression::new(reads.clone(), |formula, terms| {
        let term = |operand: Operand| terms[reads.partition_point(|&other| other < operand)];
        let mut reasons: Vec<Term> = Vec::new();
        reasons.extend(output.floats.iter().map(|old| old.function.apply(formula, |read| term(old.reads[read]))));
        for (pin, Passage { when, .. }) in (first..).zip(passages) {
            let follows: Term = when.function.apply(formula, |read| term(when.reads[read]));
            reasons.push(formula.and(follows, term(Operand::Pin(pin))));
        }
        Primitive::Or.apply(formula, &reasons)
    });
    output.floats = Some(floats);
}

/// Drives the second wire of each pair with whether the first floats.
fn drive_probes(netlist: &mut Netlist, probed: &[(WireId, WireId)], problems: &mut Problems) {
    let mut released: FxHashMap<WireId, Vec<WireId>> = probed.iter().map(|&(wire, _)| (wire, Vec::new())).collect();
    for index in 0..if probed.is_empty() { 0 } else { netlist.instances.len() } {
        let cell: Arc<CellType> = Arc::clone(&netlist.instances[index].cell);
        for (pin, floats) in cell.outputs.iter().filter_map(|output| Some((output.pin, output.floats.as_ref()?))) {
            let Some(wires) = released.get_mut(&netlist.instances[index].wire(pin)) else { continue };
            let wire: WireId = *wires.push_mut(netlist.add_unnamed_wire());
            let instance: &mut Instance = &mut netlist.instances[index];
            if !cell.storage.is_empty() {
                let message: String =
                    format!("the `z` of the register `{}` is passed on to a net with other drivers", instance.name);
                let help: &str =
                    "this is not modelled; connect the register to that net, or put a tri-state buffer between";
                problems.push(Diagnostic::new(UNRESOLVED_NET, message).at(instance.span).help(help));
            }
            let pin: usize = add_pin(instance, PinRole::Output, wire);
            Arc::make_mut(&mut instance.cell).outputs.push(CellOutput { pin, value: floats.clone(), floats: None });
        }
    }
    for (wire, probe) in probed {
        let inputs: &[WireId] = &released[wire];
        let cell: Arc<CellType> = Arc::new(CellType::primitive(Primitive::And, inputs.len()));
        let gate = Instance::new("$floats", cell, inputs.iter().chain([probe]).copied());
        netlist.instances.push(Instance { role: Role::Hidden, ..gate });
    }
}

/// The cell is then no longer the library's, which has no such pin.
fn add_pin(instance: &mut Instance, role: PinRole, wire: WireId) -> usize {
    let cell: &mut CellType = Arc::make_mut(&mut instance.cell);
    cell.pins.push(CellPin::new(&format!("$floats{}", instance.pins.len()), role));
    cell.from_library = false;
    instance.pins.push(Connection { wire: Some(wire), span: None });
    instance.pins.len() - 1
}
