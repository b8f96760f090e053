//! Finds the clock inputs, and when in the cycle each stored bit changes.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::circuit::{Circuit, WireDriver, known_value, live_reads, reads};
use super::hazards::{self, Hazards};
use crate::netlist::wording::{counted, listed};
use crate::netlist::{Instance, ModelSettings, Operand, Role, Storage, Trigger, WireId};
use crate::syntax::{Code, Diagnostic, Problems};

const DERIVED_CLOCK: Code = Code("E0310");

/// When a stored bit takes its data.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Clocking {
    /// At the end of the cycle, if its clock pin rises then.
    Rising,
    /// In the middle of the cycle, if its clock pin rises then.
    Falling,
    /// At the end of any cycle, as a free input decides.
    Cut,
    Latch,
}

pub(super) struct Timing {
    /// Every wire after its fan-in.
    pub(super) order: Vec<WireId>,
    /// For each stored bit.
    pub(super) clocking: Vec<Clocking>,
    /// For each instance, the number of its first stored bit.
    pub(super) first_storage: Vec<usize>,
    /// For each wire, whether it follows a clock at once.
    pub(super) carries_clock: Vec<bool>,
    /// For each instance, whether it is part of the clock network, and so not analysed.
    pub(super) is_clock_cell: Vec<bool>,
    /// For each wire, its value without a fault in the first and in the second half of any cycle.
    pub(super) known: [Vec<Option<bool>>; 2],
    /// Whether data can change in the middle of a cycle.
    pub(super) is_halved: bool,
    pub(super) hazards: Hazards,
}

/// Marks the inputs that are clocks.
pub(super) fn find(circuit: &mut Circuit<'_>, fixed: &[Option<bool>]) {
    let mut certain: Vec<WireId> = circuit.netlist.clocks.clone();
    let (mut edges, mut enables): (BTreeSet<WireId>, BTreeSet<WireId>) = Default::default();
    for (instance, storage) in circuit.storage() {
        let wires = live_reads(instance, &storage.clock, fixed);
        let is_edge: bool = storage.trigger == Trigger::Edge || instance.cell.is_clock_gate();
        if is_edge { &mut edges } else { &mut enables }.extend(reads(instance, &storage.clock));
        certain.extend(wires.first().filter(|_| is_edge && wires.len() == 1));
    }
    for instance in circuit.black_boxes() {
        for (pin, _) in
            instance.cell.pins.iter().enumerate().filter(|(_, pin)| pin.is_clock || is_clock_name(&pin.name))
        {
            certain.extend(instance.pins[pin].wire.filter(|_| instance.cell.pins[pin].is_clock));
            enables.extend(instance.pins[pin].wire);
        }
    }
    // First, the inputs that reach a clock pin through buffers, inverters and clock gates alone.
    let mut seen: FxHashSet<WireId> = FxHashSet::default();
    while let Some(wire) = certain.pop() {
        match circuit.driver(wire).map(|(instance, expression)| live_reads(instance, expression, fixed)) {
            _ if !seen.insert(wire) => {}
            Some(wires) => certain.extend(wires.first().filter(|_| wires.len() == 1)),
            None => mark(circuit, wire),
        }
    }
    // Where plain gates mix a clock with data, structure does not tell them apart, and names must. A gate that a
    // tie closes is looked through, since a fault can open it.
    let feeds_live_edge: Vec<bool> = circuit.cone(edges.iter().copied(), |wire| fixed[wire.index()].is_none());
    let (feeds_edge, feeds_enable): (Vec<bool>, Vec<bool>) =
        (circuit.cone(edges, |_| true), circuit.cone(enables, |_| true));
    let inputs_among = |circuit: &Circuit<'_>, marks: &[bool]| -> Vec<WireId> {
        circuit.wires().filter(|&wire| marks[wire.index()] && circuit.source(wire) == WireDriver::Input).collect()
    };
    for wire in [inputs_among(circuit, &feeds_edge), inputs_among(circuit, &feeds_enable)].concat() {
        if circuit.own_name(wire).is_some_and(is_clock_name) {
            mark(circuit, wire);
        }
    }
    if !circuit.sources.iter().any(|source| matches!(source, WireDriver::Clock(_))) {
        match inputs_among(circuit, &feeds_live_edge)[..] {
            [only] => mark(circuit, only),
            [] => opening_both_ways(circuit).into_iter().for_each(|wire| mark(circuit, wire)),
            _ => {}
        }
    }
}

fn mark(circuit: &mut Circuit<'_>, wire: WireId) {
    if circuit.source(wire) == WireDriver::Input {
        circuit.sources[wire.index()] = WireDriver::Clock(true);
        circuit.clocks.push((wire, true));
    }
}

/// Whether a name speaks of a clock, and not of its enable or its selection.
fn is_clock_name(name: &str) -> bool {
    const NOT_CLOCKS: [&str; 12] =
        ["en", "ena", "enable", "sel", "select", "gate", "rst", "reset", "mode", "div", "dis", "req"];
    let name: String = name.rsplit('/').next().unwrap_or(name).to_ascii_lowercase();
    let words = || name.split(|c: char| !c.is_ascii_alphabetic());
    let is_clock = |word: &str| {
        ["clk", "clock", "clkn", "clkb", "clkin"].iter().any(|end| word.ends_with(end))
            || ["ck", "tck", "sck", "phi"].contains(&word)
    };
    words().any(is_clock) && !words().any(|word| NOT_CLOCKS.contains(&word))
}

/// The inputs that open some latches at 0 and others at 1, through buffers and inverters: the clock of masters and slaves.
fn opening_both_ways(circuit: &Circuit<'_>) -> Vec<WireId> {
    let opening = |(instance, storage): (&Instance, &Storage)| -> Option<(WireId, bool)> {
        let [Operand::Pin(pin)] = storage.clock.reads[..] else { return None };
        let (wire, is_inverted): (WireId, bool) = circuit.before_buffers(instance.wire(pin));
        Some((wire, storage.clock.function.decided_by(&[Some(!is_inverted)])?))
    };
    let seen: BTreeSet<(WireId, bool)> = circuit.storage().filter_map(opening).collect();
    seen.iter().filter(|&&(wire, value)| value && seen.contains(&(wire, false))).map(|&(wire, _)| wire).collect()
}

pub(super) fn classify(
    circuit: &mut Circuit<'_>,
    order: &[WireId],
    options: &ModelSettings,
    problems: &mut Problems,
) -> Timing {
    let mut timing = Timing {
        order: order.to_vec(),
        clocking: Vec::new(),
        first_storage: circuit
            .instances()
            .scan(0, |next, instance| Some(std::mem::replace(next, *next + instance.cell.storage.len())))
            .collect(),
        carries_clock: vec![false; circuit.sources.len()],
        is_clock_cell: Vec::new(),
        known: [true, false].map(|is_first_half| circuit.known_values(order, Some(is_first_half), |_| false)),
        is_halved: false,
        hazards: Hazards::default(),
    };
    for &wire in order {
        let is_clock: bool = matches!(circuit.source(wire), WireDriver::Clock(_));
        timing.carries_clock[wire.index()] =
            is_clock || circuit.fan_in(wire).any(|pin| timing.carries_clock[pin.index()]);
    }
    let is_held = |wire: WireId| !timing.carries_clock[wire.index()];
    let untied: [Vec<Option<bool>>; 2] = [true, false].map(|half| circuit.known_values(order, Some(half), is_held));
    timing.clocking = circuit.storage().map(|bit| timing.clocking_of(bit, &untied)).collect();
    timing.is_halved = circuit.storage().zip(&timing.clocking).any(|((instance, _), clocking)| match clocking {
        Clocking::Falling => true,
        Clocking::Latch => !instance.cell.is_clock_gate(),
        Clocking::Rising | Clocking::Cut => false,
    });
    let feeds_data: Vec<bool>;
    (timing.is_clock_cell, feeds_data) = timing.clock_cells(circuit);
    let read: String =
        listed(circuit.clocks.iter().filter(|(wire, _)| feeds_data[wire.index()]).map(|&(wire, _)| circuit.name(wire)));
    if !read.is_empty() {
        circuit.assumptions.push(format!("logic that reads a clock sees its level in each half of the cycle: {read}"));
    }
    hazards::warn_of_glitches(circuit, &timing, problems);
    timing.hazards = hazards::find(circuit, &timing, options.input_faults);
    refuse_or_cut(circuit, &timing, options, problems);
    describe(circuit, &timing);
    timing
}

impl Timing {
    /// Whether faults in an instance are analysed.
    pub(super) fn is_analysed(&self, circuit: &Circuit<'_>, instance: usize) -> bool {
        !self.is_clock_cell[instance] && circuit.instance(instance).role != Role::Hidden
    }

    pub(super) fn is_clocked(&self, instance: &Instance, storage: &Storage) -> bool {
        reads(instance, &storage.clock).any(|wire| self.carries_clock[wire.index()])
    }

    /// `untied` is like [`Self::known`], if only the clocks were known.
    fn clocking_of(&self, (instance, storage): (&Instance, &Storage), untied: &[Vec<Option<bool>>; 2]) -> Clocking {
        let levels =
            |known: &[Vec<Option<bool>>; 2]| [0, 1].map(|half| known_value(instance, &storage.clock, &known[half]));
        let falls = |levels: [Option<bool>; 2]| matches!(levels, [Some(false), None | Some(true)] | [None, Some(true)]);
        match levels(&self.known) {
            _ if storage.trigger == Trigger::Level => Clocking::Latch,
            [None, None] => Clocking::Cut,
            // A stopped clock has the edge that a fault would let through.
            [first, second] if first == second && falls(levels(untied)) => Clocking::Falling,
            levels if falls(levels) => Clocking::Falling,
            _ => Clocking::Rising,
        }
    }

    /// The cells that pass a clock on to clock pins or to nothing, and those that feed only the clock pins of flip-flops.
    /// Also returns, for each wire, whether it is used as data.
    fn clock_cells(&self, circuit: &Circuit<'_>) -> (Vec<bool>, Vec<bool>) {
        let carries = |wire: WireId| self.carries_clock[wire.index()];
        let (mut clock_pins, mut stopped_pins, mut data_pins): (Vec<WireId>, Vec<WireId>, Vec<WireId>) =
            Default::default();
        for (instance, storage) in circuit.storage() {
            match storage.trigger {
                _ if self.is_clocked(instance, storage) => clock_pins.extend(reads(instance, &storage.clock)),
                Trigger::Edge => stopped_pins.extend(reads(instance, &storage.clock)),
                Trigger::Level => data_pins.extend(reads(instance, &storage.clock)),
            }
            data_pins.extend(
                [&storage.data]
                    .into_iter()
                    .chain(storage.controls())
                    .flat_map(|expression| reads(instance, expression)),
            );
        }
        for wire in circuit.sinks() {
            if carries(wire) { &mut clock_pins } else { &mut data_pins }.push(wire);
        }
        let feeds_clock: Vec<bool> = circuit.cone(clock_pins, carries);
        // The enables of clock gates are data.
        data_pins.extend(
            circuit
                .wires()
                .filter(|wire| feeds_clock[wire.index()])
                .flat_map(|wire| circuit.fan_in(wire))
                .filter(|&wire| !carries(wire)),
        );
        let (feeds_stopped, feeds_data): (Vec<bool>, Vec<bool>) =
            (circuit.cone(stopped_pins, |_| true), circuit.cone(data_pins, |_| true));
        let mut is_clock_cell: Vec<bool> = vec![false; self.first_storage.len()];
        let mut is_data_cell: Vec<bool> = is_clock_cell.clone();
        for wire in circuit.wires() {
            let (WireDriver::Cell { instance, .. }, at) = (circuit.source(wire), wire.index()) else { continue };
            let is_gate = || circuit.instance(instance as usize).cell.storage.is_empty();
            is_clock_cell[instance as usize] |=
                feeds_clock[at] || (!feeds_data[at] && (carries(wire) || (feeds_stopped[at] && is_gate())));
            is_data_cell[instance as usize] |= feeds_data[at] && !feeds_clock[at];
        }
        (is_clock_cell.into_iter().zip(is_data_cell).map(|(clock, data)| clock && !data).collect(), feeds_data)
    }
}

/// A flip-flop whose clock has no known level in either half does not tick with the cycle.
fn refuse_or_cut(circuit: &mut Circuit<'_>, timing: &Timing, options: &ModelSettings, problems: &mut Problems) {
    let mut pins: BTreeSet<WireId> = BTreeSet::new();
    let mut by_origin: FxHashMap<WireId, (usize, &Instance)> = FxHashMap::default();
    for ((instance, storage), _) in
        circuit.storage().zip(&timing.clocking).filter(|&(_, &clocking)| clocking == Clocking::Cut)
    {
        pins.extend(reads(instance, &storage.clock));
        let pin: WireId =
            reads(instance, &storage.clock).next().unwrap_or_else(|| instance.wire(instance.cell.outputs[0].pin));
        let (origin, _): (WireId, bool) = circuit.before_buffers(pin);
        by_origin.entry(origin).or_insert((0, instance)).0 += 1;
    }
    let mut origins: Vec<(String, WireId)> =
        by_origin.keys().map(|&wire| (circuit.name(wire).into_owned(), wire)).collect();
    origins.sort_unstable();
    if options.cut_clocks && !origins.is_empty() {
        let names: String = listed(origins.iter().map(|(name, _)| name));
        circuit.assumptions.push(format!(
            "derived clocks are cut: each is observed, and its flip-flops may tick in any cycle: {names}"
        ));
        let observed: Vec<(String, WireId)> =
            pins.into_iter().map(|wire| (circuit.name(wire).into_owned(), wire)).collect();
        circuit.observed.extend(observed);
        return;
    }
    for (name, wire) in origins {
        let (count, example): (usize, &Instance) = by_origin[&wire];
        let (origin, span) = match circuit.driver(wire) {
            Some((driver, _)) if !driver.cell.storage.is_empty() => {
                (format!("is a divided clock: it comes from the flip-flop or latch `{}`", driver.name), driver.span)
            }
            Some((driver, _)) => (
                format!("is a derived clock: the gate `{}` makes it from data or from a divided clock", driver.name),
                driver.span,
            ),
            None => ("is a derived clock: it comes from no input".to_owned(), None),
        };
        problems.push(
            Diagnostic::new(DERIVED_CLOCK, format!("the clock `{name}` of {} (such as `{}`) {origin}", counted(count, "flip-flop"), example.name))
                .at(span.or(example.span))
                .help("one step is one cycle of the clock inputs; pass --cut-clocks to let these flip-flops tick in any cycle, or name the clock with --clock or fix its selection with --tie"),
        );
    }
}

fn describe(circuit: &mut Circuit<'_>, timing: &Timing) {
    let unrelated = || circuit.clocks.iter().filter(|(wire, level)| !(*level && circuit.related_clocks.contains(wire)));
    let is_several: bool = unrelated().filter(|clock| clock.1).count() > 1;
    let names = |level: bool| listed(unrelated().filter(|clock| clock.1 == level).map(|&(wire, _)| circuit.name(wire)));
    let (in_phase, inverted): (String, String) = (names(true), names(false));
    if is_several {
        circuit.assumptions.push(format!("these clocks tick together: {in_phase}"));
    }
    if !inverted.is_empty() {
        circuit
            .assumptions
            .push(format!("these clocks are low in the first half of each cycle, and high in the second: {inverted}"));
    }
    if timing.is_halved {
        circuit.assumptions.push(
            "inputs change just after each rising clock edge, and nets are sampled just before the next".to_owned(),
        );
    }
}
