//! Finds the one source of each wire, and reports wires with two or with none.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::buses::{self, Bus};
use super::circuit::{Circuit, OpenValue, WireDriver, live_reads, pin_name};
use super::parallel;
use crate::netlist::cell::supply_level;
use crate::netlist::wording::{counted, listed, shell_word};
use crate::netlist::{Instance, Level, ModelSettings, Netlist, PinRole, PortDirection, WireId};
use crate::syntax::{Code, Diagnostic, Problems, Span};

const UNDRIVEN: Code = Code("E0201");
const DRIVEN_TWICE: Code = Code("E0202");
const HARMLESS_UNDRIVEN: Code = Code("W0204");

/// Something that always drives its wire.
#[derive(Clone, Copy)]
enum Driver<'a> {
    Port(Option<Span>),
    Constant,
    Pin(&'a Instance, usize),
}

pub(super) fn connect<'a>(netlist: &'a Netlist, problems: &mut Problems) -> Circuit<'a> {
    let mut circuit = Circuit::new(netlist);
    let mut buses: BTreeMap<WireId, Bus<'_>> = buses::collect(netlist);
    let mut drivers: Vec<Option<Driver<'_>>> = vec![None; netlist.wire_count];
    let mut drive =
        |circuit: &mut Circuit<'_>, wire: WireId, source: WireDriver, driver: Driver<'a>, bus: Option<&Bus<'a>>| {
            let is_repeated: bool = matches!(driver, Driver::Constant) && circuit.source(wire) == source;
            let tristate = bus.and_then(Bus::first_driver).map(|(instance, pin)| Driver::Pin(instance, pin));
            if let Some(other) = drivers[wire.index()].replace(driver).filter(|_| !is_repeated).or(tristate) {
                problems.push(driven_twice(circuit, wire, [other, driver]));
            }
            circuit.sources[wire.index()] = source;
        };
    for &(wire, level) in &netlist.constants {
        let source: WireDriver = match level {
            Level::Zero | Level::One => WireDriver::Constant(level == Level::One),
            Level::Unknown => WireDriver::Unknown,
            Level::Clock => WireDriver::Clock(true),
        };
        drive(&mut circuit, wire, source, Driver::Constant, buses.get(&wire));
    }
    // The second and later cells on one wire.
    let mut later: Vec<(WireId, WireDriver, Driver<'_>)> = Vec::new();
    for (index, instance) in netlist.instances.iter().enumerate() {
        for (number, output) in instance.cell.outputs.iter().enumerate().filter(|(_, output)| output.floats.is_none()) {
            let (wire, source) = (
                instance.wire(output.pin),
                WireDriver::Cell { instance: index as u32, output: number as u32, floats: false },
            );
            match circuit.source(wire) {
                WireDriver::Cell { .. } => later.push((wire, source, Driver::Pin(instance, output.pin))),
                _ => drive(&mut circuit, wire, source, Driver::Pin(instance, output.pin), buses.get(&wire)),
            }
        }
    }
    let mut in_parallel: BTreeMap<WireId, Vec<WireDriver>> = BTreeMap::new();
    for (wire, source, driver) in later {
        if parallel::agree(&circuit, [circuit.source(wire), source]) {
            in_parallel.entry(wire).or_default().push(source);
        } else {
            drive(&mut circuit, wire, source, driver, None);
        }
    }
    in_parallel.into_iter().for_each(|(wire, others)| parallel::join(&mut circuit, wire, others));
    for instance in circuit.black_boxes() {
        for pin in (0..instance.pins.len()).filter(|&pin| instance.cell.pins[pin].role == PinRole::Output) {
            let wire: WireId = instance.wire(pin);
            drive(&mut circuit, wire, WireDriver::Free, Driver::Pin(instance, pin), buses.get(&wire));
        }
    }
    for (port, (name, wire)) in netlist.ports.iter().flat_map(|port| port.bits().map(move |bit| (port, bit))) {
        let is_bus: bool = buses.get(&wire).is_some_and(|bus| bus.first_driver().is_some());
        let is_driven: bool = circuit.source(wire) != WireDriver::Undriven;
        match port.direction {
            PortDirection::Output => circuit.outputs.push((name, wire)),
            PortDirection::Inout if is_driven => circuit.outputs.push((name, wire)),
            _ if is_bus && !is_driven => {
                let outside: WireId = circuit.add_wire(WireDriver::Input, Some(format!("{name}$in")));
                buses.entry(wire).and_modify(|bus| bus.outside = Some(outside));
                circuit.inputs.push((format!("{name}$in"), outside));
                circuit.outputs.extend((port.direction == PortDirection::Inout).then_some((name, wire)));
            }
            // A supply may be declared with its level, or be joined to another.
            _ if matches!(circuit.source(wire), WireDriver::Constant(_) | WireDriver::Input)
                && supply_level(&name).is_some() => {}
            _ => {
                drive(&mut circuit, wire, WireDriver::Input, Driver::Port(port.span), None);
                circuit.inputs.push((name, wire));
            }
        }
    }
    tell_ports_apart(&mut circuit);
    connect_black_boxes(&mut circuit, &mut buses);
    buses::resolve(&mut circuit, buses);
    default_test_pins(&mut circuit);
    circuit
}

/// Ports that are spelt alike, such as `\a[0] ` and bit 0 of `a`, take the names that their wires were given.
fn tell_ports_apart(circuit: &mut Circuit<'_>) {
    let mut wires: FxHashMap<&str, WireId> = FxHashMap::default();
    let ports = circuit.inputs.iter().chain(&circuit.outputs);
    let clashes: FxHashSet<String> =
        ports.filter(|(name, wire)| wires.entry(name).or_insert(*wire) != wire).map(|(name, _)| name.clone()).collect();
    for (name, wire) in circuit.inputs.iter_mut().chain(&mut circuit.outputs).filter(|(name, _)| clashes.contains(name))
    {
        if let Some(own) = circuit.netlist.names.iter().find(|own| own.wire == *wire && own.name.starts_with(&**name)) {
            name.clone_from(&own.name);
        }
    }
}

/// Observes their inputs. A pin that may go either way drives its wire if nothing else does.
fn connect_black_boxes(circuit: &mut Circuit<'_>, buses: &mut BTreeMap<WireId, Bus<'_>>) {
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    for instance in circuit.black_boxes() {
        *counts.entry(&instance.cell.name).or_default() += 1;
        let (mut inputs, mut outputs): (Vec<WireId>, Vec<WireId>) = Default::default();
        let signals = instance.cell.pins.iter().enumerate().filter(|(_, pin)| !matches!(pin.role, PinRole::Power(_)));
        for (index, pin) in signals {
            let wire: WireId = instance.wire(index);
            let is_open: bool = circuit.source(wire) == WireDriver::Undriven && !buses.contains_key(&wire);
            if pin.role == PinRole::Inout && is_open {
                circuit.sources[wire.index()] = WireDriver::Free;
            } else if pin.role != PinRole::Output
                && !matches!(circuit.source(wire), WireDriver::Constant(_))
                && (!is_open || circuit.own_name(wire).is_some())
            {
                circuit.observed.push((pin_name(instance, index), wire));
                inputs.push(wire);
            }
            match (pin.role, buses.get_mut(&wire)) {
                (PinRole::Inout, Some(bus)) => bus.black_boxes.push(circuit.open_values.len()),
                // On a bidirectional port, it may be the box that drives.
                (PinRole::Inout, None) if !matches!(circuit.source(wire), WireDriver::Free | WireDriver::Input) => {}
                (PinRole::Inout | PinRole::Output, _) => outputs.push(wire),
                _ => {}
            }
        }
        circuit.leave_open(OpenValue::behind(inputs, outputs));
    }
    for (name, count) in counts {
        let instances: String = counted(count, "instance");
        circuit.assumptions.push(format!(
            "`{name}` ({instances}) is a black box: its inputs are observed, and its outputs take any value, \
             which may differ with a fault once a wrong value has entered it"
        ));
    }
}

fn default_test_pins(circuit: &mut Circuit<'_>) {
    let mut count: usize = 0;
    for instance in circuit.netlist.instances.iter().filter(|instance| !instance.cell.storage.is_empty()) {
        for pin in (0..instance.pins.len()).filter(|&pin| instance.cell.pins[pin].is_gate_test) {
            if let Some(wire) = instance.pins[pin]
                .wire
                .filter(|&wire| circuit.source(wire) == WireDriver::Undriven && circuit.own_name(wire).is_none())
            {
                circuit.sources[wire.index()] = WireDriver::Constant(false);
                count += 1;
            }
        }
    }
    if count > 0 {
        circuit.assumptions.push(format!("the open test input of {} is 0", counted(count, "clock gate")));
    }
}

fn driven_twice(circuit: &Circuit<'_>, wire: WireId, drivers: [Driver<'_>; 2]) -> Diagnostic {
    let [(first, first_span), (second, second_span)]: [(String, Option<Span>); 2] =
        drivers.map(|driver| match driver {
            Driver::Port(span) => ("an input port".to_owned(), span),
            Driver::Constant => ("a constant".to_owned(), circuit.span(wire)),
            Driver::Pin(instance, pin) => {
                (format!("the {} `{}`", instance.cell.name, instance.name), instance.pins[pin].span.or(instance.span))
            }
        });
    let name: &str = circuit.own_name(wire).unwrap_or("a constant");
    let error = Diagnostic::new(DRIVEN_TWICE, format!("the net `{name}` is driven twice: by {first} and by {second}"))
        .at(second_span.or(first_span))
        .help("give each driver a net of its own; only tri-state outputs may share one");
    first_span
        .filter(|&span| Some(span) != error.span)
        .into_iter()
        .fold(error, |error, span| error.label(span, "also driven here"))
}

/// An undriven wire is an error if it can reach an output or a stored bit. Otherwise it takes any value.
pub(super) fn check_undriven(
    circuit: &mut Circuit<'_>,
    fixed: &[Option<bool>],
    options: &ModelSettings,
    problems: &mut Problems,
) {
    const REPORTED: usize = 100;
    let loaded_with = |source: WireDriver| -> Vec<WireId> {
        circuit.wires().filter(|&wire| circuit.is_loaded[wire.index()] && circuit.source(wire) == source).collect()
    };
    let (undriven, unknown): (Vec<WireId>, Vec<WireId>) =
        (loaded_with(WireDriver::Undriven), loaded_with(WireDriver::Unknown));
    if !unknown.is_empty() {
        circuit.assumptions.push("where the netlist says `x`, the net takes any value in every cycle".to_owned());
    }
    if undriven.is_empty() {
        return;
    }
    let matters: Vec<bool> = mattering(circuit, fixed);
    let mut pins: FxHashMap<WireId, (&Instance, usize)> = FxHashMap::default();
    for (instance, pin) in
        circuit.instances().flat_map(|instance| (0..instance.pins.len()).map(move |pin| (instance, pin)))
    {
        if let Some(wire) = instance.pins[pin].wire.filter(|&wire| circuit.source(wire) == WireDriver::Undriven) {
            pins.entry(wire).or_insert((instance, pin));
        }
    }
    let describe = |wire: &WireId| -> (String, Option<Span>) {
        let pin: Option<&(&Instance, usize)> = pins.get(wire);
        let name: Option<String> =
            circuit.own_name(*wire).map(str::to_owned).or(pin.map(|&(instance, pin)| pin_name(instance, pin)));
        (
            name.unwrap_or_default(),
            pin.and_then(|&(instance, pin)| instance.pins[pin].span.or(instance.span)).or(circuit.span(*wire)),
        )
    };
    let (harmful, harmless): (Vec<WireId>, Vec<WireId>) = undriven.iter().partition(|wire| matters[wire.index()]);
    if let Some(first) = harmless.first() {
        let names: String = listed(harmless.iter().map(|wire| describe(wire).0));
        problems.push(
            Diagnostic::new(
                HARMLESS_UNDRIVEN,
                format!("nothing drives {names}, which cannot affect an output or a flip-flop"),
            )
            .at(describe(first).1)
            .help("such a net takes any value; drive it, or remove what reads it"),
        );
    }
    if options.allow_undriven && !harmful.is_empty() {
        let names: String = listed(harmful.iter().map(|wire| describe(wire).0));
        circuit.assumptions.push(format!("undriven nets take any value in every cycle: {names}"));
        return;
    }
    for wire in harmful.iter().take(REPORTED) {
        let (name, span): (String, Option<Span>) = describe(wire);
        let (message, remedy): (String, String) = match circuit.own_name(*wire) {
            Some(_) => (
                format!("the net `{name}` is undriven"),
                format!("drive it, fix it with --tie {}", shell_word(&format!("{name}=0"))),
            ),
            None => (format!("the input pin `{name}` is undriven"), "connect it".to_owned()),
        };
        problems.push(
            Diagnostic::new(UNDRIVEN, message)
                .at(span)
                .help(format!("{remedy}, or let it take any value with --allow-undriven")),
        );
    }
}

fn mattering(circuit: &Circuit<'_>, fixed: &[Option<bool>]) -> Vec<bool> {
    let mut stack: Vec<WireId> = circuit.sinks().collect();
    for (instance, storage) in circuit.storage() {
        for expression in [&storage.clock, &storage.data].into_iter().chain(storage.controls()) {
            stack.extend(live_reads(instance, expression, fixed));
        }
    }
    let mut matters: Vec<bool> = vec![false; circuit.sources.len()];
    while let Some(wire) = stack.pop() {
        if !std::mem::replace(&mut matters[wire.index()], true) {
            stack.extend(
                circuit
                    .driver(wire)
                    .into_iter()
                    .flat_map(|(instance, expression)| live_reads(instance, expression, fixed)),
            );
        }
    }
    matters
}
