//! Applies the options that name ports and nets, and tells supplies from data.

use std::collections::BTreeMap;

use super::circuit::{Circuit, OpenValue, WireDriver};
use super::ratios;
use crate::netlist::cell::supply_level;
use crate::netlist::wording::{counted, listed, shell_word, suggestion};
use crate::netlist::{ModelSettings, PinRole, Tie, Ties, WireId};
use crate::pattern::{Pattern, bus_of};
use crate::syntax::{Code, Diagnostic, Problems};

const UNKNOWN_NAME: Code = Code("E0301");
const NOT_AN_INPUT: Code = Code("E0302");
const BAD_VALUE: Code = Code("E0303");
const ALL_ONES: Code = Code("W0304");

const MAX_RATIO: u32 = 1 << 20;

/// Returns the names of the supply ports.
pub(super) fn apply(
    circuit: &mut Circuit<'_>,
    options: &ModelSettings,
    may_have_supplies: bool,
    problems: &mut Problems,
) -> Vec<String> {
    for name in &options.cuts {
        for wire in find(circuit, "--cut", name, problems) {
            cut(circuit, wire);
        }
    }
    let (resets, clocks) = (Ties::from(options.resets.clone()), Ties::from(options.clocks.clone()));
    let slowed = Ties::from(options.clock_ratios.keys().map(|name| (name.clone(), true)).collect::<BTreeMap<_, _>>());
    let kinds = [
        ("--tie", &options.ties, WireDriver::Tied as fn(bool) -> WireDriver),
        ("--reset", &resets, WireDriver::Reset),
        ("--clock", &clocks, WireDriver::Clock),
        ("--clock-ratio", &slowed, WireDriver::Clock),
    ];
    for (flag, values, source) in kinds {
        // In reverse, a bit comes before its bus, and so overrides it.
        for (name, value) in values.iter().rev() {
            for (wire, level) in levels(circuit, flag, name, value, problems) {
                if let Err(error) = hold(circuit, wire, flag, source(level), name) {
                    problems.push(error);
                }
            }
        }
    }
    for (name, &ratio) in &options.clock_ratios {
        apply_ratio(circuit, name, ratio, problems);
    }
    for name in &options.assume {
        let wires: Vec<WireId> = find(circuit, "--assume", name, problems);
        circuit.assumed.extend(wires);
    }
    hide_outputs(circuit, &options.unobserved, problems);
    circuit.index();
    let power: Vec<String> = find_supplies(circuit, may_have_supplies);
    let names = |wires: &mut dyn Iterator<Item = WireId>| listed(wires.map(|wire| circuit.name(wire)));
    let mut assumptions: Vec<String> = Vec::new();
    for level in [false, true] {
        let tied: String = names(&mut circuit.ties.iter().filter(|tie| tie.1 == level).map(|tie| tie.0));
        assumptions.extend((!tied.is_empty()).then(|| format!("tied to {}: {tied}", u8::from(level))));
    }
    if !circuit.assumed.is_empty() {
        assumptions.push(format!(
            "only runs count in which these nets are always 1: {}",
            names(&mut circuit.assumed.iter().copied())
        ));
    }
    if !options.component_modules.is_empty() {
        let modules: String = listed(&options.component_modules);
        assumptions.push(format!(
            "each instance of {modules} is one component, whose faults are wrong values on the ports that it drives"
        ));
    }
    circuit.assumptions.append(&mut assumptions);
    power
}

/// The net of this name, or else the bits of the bus of this name.
fn find(circuit: &Circuit<'_>, flag: &str, name: &str, problems: &mut Problems) -> Vec<WireId> {
    let names = || {
        let added = circuit.added_names.iter().map(|(wire, name)| (name.as_str(), *wire));
        circuit.netlist.names.iter().map(|name| (name.name.as_str(), name.wire)).chain(added)
    };
    let mut wires: Vec<WireId> = names().filter(|&(other, _)| other == name).map(|(_, wire)| wire).take(1).collect();
    if wires.is_empty() {
        wires = names().filter(|(other, _)| bus_of(other) == Some(name)).map(|(_, wire)| wire).collect();
    }
    if wires.is_empty() {
        problems.push(
            Diagnostic::new(UNKNOWN_NAME, format!("{flag} names `{name}`, and there is no such net")).help(suggestion(
                name,
                names().map(|(name, _)| name),
                "leave out the flag",
            )),
        );
    }
    wires
}

/// The wires that `name` stands for, each with its bit of `value`.
fn levels(circuit: &Circuit<'_>, flag: &str, name: &str, value: &Tie, problems: &mut Problems) -> Vec<(WireId, bool)> {
    let mut wires: Vec<WireId> = find(circuit, flag, name, problems);
    let bits: &[bool] = match value {
        Tie::Number(bits) => bits,
        &Tie::Level(level) => {
            if level && wires.len() > 1 && flag == "--tie" {
                let help: String = format!("for the number one, write --tie {}", shell_word(&format!("{name}=0x1")));
                problems.push(Diagnostic::new(ALL_ONES, format!("every bit of `{name}` is tied to 1")).help(help));
            }
            return wires.into_iter().map(|wire| (wire, level)).collect();
        }
    };
    // The rightmost bit of a port is the least significant. Elsewhere, that with the lowest index is.
    if let Some(port) = circuit.netlist.ports.iter().find(|port| port.name == name) {
        wires = port.wires.iter().rev().copied().collect();
    } else if wires.len() > 1 {
        let index = |bit: &str| bit.strip_prefix(name)?.strip_prefix('[')?.strip_suffix(']')?.parse::<i64>().ok();
        let by_index = circuit.netlist.names.iter().filter_map(|bit| Some((index(&bit.name)?, bit.wire)));
        wires = by_index.collect::<BTreeMap<i64, WireId>>().into_values().collect();
    }
    if bits.len() > wires.len() && !wires.is_empty() {
        let message: String = format!("{value} does not fit the {} of `{name}`", counted(wires.len(), "bit"));
        problems.push(Diagnostic::new(BAD_VALUE, message).at(circuit.span(wires[0])).help("give a smaller number"));
    }
    wires.into_iter().enumerate().map(|(bit, wire)| (wire, bits.get(bit) == Some(&true))).collect()
}

fn apply_ratio(circuit: &mut Circuit<'_>, name: &str, ratio: u32, problems: &mut Problems) {
    if !(1..=MAX_RATIO).contains(&ratio) {
        let message: String = format!("the clock ratio of `{name}` cannot be {ratio}");
        let help: String =
            format!("one cycle is that of the fastest clock; give each slower one a ratio of 1 to {MAX_RATIO}");
        return problems.push(Diagnostic::new(BAD_VALUE, message).help(help));
    }
    for wire in find(circuit, "--clock-ratio", name, &mut Problems::default()) {
        if let WireDriver::Clock(level) = circuit.source(wire) {
            circuit.related_clocks.push(wire);
            if ratio > 1 {
                ratios::slow_down(circuit, wire, level, ratio);
            }
            let own: String = circuit.name(wire).into_owned();
            circuit
                .assumptions
                .push(format!("`{own}` ticks once in every {}, in any phase", counted(ratio as usize, "cycle")));
        }
    }
}

fn cut(circuit: &mut Circuit<'_>, wire: WireId) {
    if let source @ WireDriver::Cell { .. } = circuit.source(wire) {
        let name: String = format!("{}$cut", circuit.name(wire));
        let driven: WireId = circuit.add_wire(source, Some(name.clone()));
        circuit.observed.push((name, driven));
        circuit.leave_open(OpenValue::behind([driven], vec![wire]));
    }
    if circuit.source(wire) != WireDriver::Input {
        circuit.sources[wire.index()] = WireDriver::Input;
        circuit
            .assumptions
            .push(format!("`{}` is cut: its driver is observed, and its loads see a new input", circuit.name(wire)));
    }
}

fn hold(
    circuit: &mut Circuit<'_>,
    wire: WireId,
    flag: &str,
    source: WireDriver,
    given: &str,
) -> Result<(), Diagnostic> {
    let old: WireDriver = circuit.source(wire);
    let is_same_kind: bool = std::mem::discriminant(&old) == std::mem::discriminant(&source);
    let (reason, help): (&str, String) = match (old, source) {
        _ if is_same_kind => return Ok(()),
        (WireDriver::Input | WireDriver::Undriven | WireDriver::Free | WireDriver::Unknown, _) => {
            circuit.sources[wire.index()] = source;
            match source {
                WireDriver::Tied(level) => circuit.ties.push((wire, level)),
                WireDriver::Reset(level) => circuit.resets.push((wire, level)),
                WireDriver::Clock(level) => circuit.clocks.push((wire, level)),
                _ => {}
            }
            return Ok(());
        }
        (WireDriver::Cell { .. } | WireDriver::Constant(_), _) => {
            ("which the design drives", format!("name an input, or add --cut {}", shell_word(given)))
        }
        _ => ("which another flag already fixes", "give each input just one of --tie, --reset and --clock".to_owned()),
    };
    Err(Diagnostic::new(NOT_AN_INPUT, format!("{flag} names `{}`, {reason}", circuit.name(wire)))
        .at(circuit.span(wire))
        .help(help))
}

fn hide_outputs(circuit: &mut Circuit<'_>, patterns: &[String], problems: &mut Problems) {
    let globs: Vec<Pattern> = patterns.iter().map(|pattern| Pattern::new(pattern)).collect();
    let names = || circuit.outputs.iter().chain(&circuit.observed).map(|(name, _)| name.as_str());
    for (pattern, _) in patterns.iter().zip(&globs).filter(|(_, glob)| !names().any(|name| glob.matches(name))) {
        problems.push(
            Diagnostic::new(UNKNOWN_NAME, format!("--unobserved names `{pattern}`, which matches no output"))
                .help(suggestion(pattern, names(), "leave out the flag")),
        );
    }
    let mut hidden: Vec<String> = Vec::new();
    for list in [&mut circuit.outputs, &mut circuit.observed] {
        hidden
            .extend(list.extract_if(.., |(name, _)| globs.iter().any(|glob| glob.matches(name))).map(|(name, _)| name));
    }
    if !hidden.is_empty() {
        circuit.assumptions.push(format!("these outputs are not observed: {}", listed(hidden)));
    }
}

/// A supply is an input or an undriven net that feeds supply pins, or that has the name of one.
fn find_supplies(circuit: &mut Circuit<'_>, may_have_ports: bool) -> Vec<String> {
    // `Some(None)` is a supply whose level is unknown.
    let mut levels: Vec<Option<Option<bool>>> = vec![None; circuit.sources.len()];
    for instance in &circuit.netlist.instances {
        for (pin, connection) in instance.cell.pins.iter().zip(&instance.pins) {
            if let (PinRole::Power(level), Some(wire)) = (pin.role, connection.wire) {
                levels[wire.index()] = Some(level.or(levels[wire.index()].flatten()));
            }
        }
    }

    let (mut ports, mut read): (Vec<String>, Vec<String>) = Default::default();
    for wire in circuit.wires() {
        let source: WireDriver = circuit.source(wire);
        let Some(name) = circuit
            .own_name(wire)
            .filter(|_| source == WireDriver::Undriven || (source == WireDriver::Input && may_have_ports))
        else {
            continue;
        };
        let by_name: Option<bool> = supply_level(name.rsplit('/').next().unwrap_or(name));
        let level: bool = match (levels[wire.index()].flatten().or(by_name), levels[wire.index()]) {
            (Some(level), _) => level,
            (None, Some(_)) if !circuit.is_loaded[wire.index()] => true,
            (None, _) => continue,
        };
        read.extend(circuit.is_loaded[wire.index()].then(|| format!("{name}={}", u8::from(level))));
        ports.extend((source == WireDriver::Input).then(|| name.to_owned()));
        if source == WireDriver::Input || circuit.is_loaded[wire.index()] {
            circuit.sources[wire.index()] = WireDriver::Constant(level);
        }
    }
    if !read.is_empty() {
        circuit.assumptions.push(format!("supplies that logic reads are constants: {}", listed(read)));
    }
    ports
}
