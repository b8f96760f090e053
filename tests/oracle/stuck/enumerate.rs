//! The classes of stuck-at faults by their definition: every pair of good and faulty states, under every input vector.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use faultlens_queries::robustness::FaultClass;

use crate::circuit::{Circuit, Driver, Form, Net};
use crate::write::inputs_of;

#[derive(Clone, Copy, PartialEq)]
enum Line {
    /// A net, for all its loads outside the cell that drives it.
    Stem(Net),
    /// One pin of a gate or a flip-flop.
    Pin(Net, usize),
    /// A net, as the cell with this index reads it.
    CellPin(usize, Net),
}

type Fault = Option<(Line, bool)>;

/// One cycle under one input vector. Each number has a bit for each of its nets.
#[derive(Clone, Copy)]
struct Row {
    allowed: bool,
    raised: u64,
    data: u64,
    /// The data outputs that count.
    counting: u64,
    next: u64,
}

impl Row {
    fn is_wrong(self, faulty: Row) -> bool {
        (self.data ^ faulty.data) & (self.counting | faulty.counting) != 0
    }
}

#[derive(Debug)]
pub struct Truth {
    pub class: FaultClass,
    /// A bit for each alarm that it can raise, unless it is residual.
    pub raises: u64,
}

/// By the name of the fault.
pub type Truths = BTreeMap<String, Truth>;

pub fn classify_all(circuit: &Circuit, alarm_delay: u32) -> Truths {
    let mut good = Side::new(circuit, None);
    let (reachable, matters) = (reachable(&mut good), flops_that_matter(circuit));
    let faults =
        lines(circuit).into_iter().flat_map(|(name, line)| [false, true].map(|value| (name.clone(), line, value)));
    let classify = |(name, line, value): (String, Line, bool)| {
        let mut faulty = Side::new(circuit, Some((line, value)));
        let truth = match follow(&mut good, &mut faulty, &reachable, alarm_delay) {
            None => Truth { class: FaultClass::Residual, raises: 0 },
            Some(raises @ 1..) => Truth { class: FaultClass::Detected, raises },
            Some(0) if has_effect(&mut good, &mut faulty, matters) => Truth { class: FaultClass::Latent, raises: 0 },
            Some(0) => Truth { class: FaultClass::NoEffect, raises: 0 },
        };
        (format!("{name}:sa{}", u8::from(value)), truth)
    };
    faults.map(classify).collect()
}

/// The alarms that the fault can raise, or `None` if it can fail.
fn follow(good: &mut Side, faulty: &mut Side, reachable: &HashSet<u64>, alarm_delay: u32) -> Option<u64> {
    // The third part says whether the faulty copy has been quiet, and the fourth counts down to an alarm's deadline.
    let mut pending: Vec<(u64, u64, bool, Option<u32>)> =
        reachable.iter().map(|&state| (state, state, true, None)).collect();
    let (mut seen, mut raises): (HashSet<_>, u64) = (pending.iter().copied().collect(), 0);
    while let Some((right, wrong, was_quiet, left)) = pending.pop() {
        for (&right, &wrong) in good.rows(right).iter().zip(faulty.rows(wrong).iter()) {
            if !right.allowed || right.raised != 0 {
                continue;
            }
            raises |= wrong.raised;
            let is_quiet = was_quiet && wrong.raised == 0;
            let left = left.or(right.is_wrong(wrong).then_some(alarm_delay)).filter(|_| is_quiet);
            if left == Some(0) {
                return None;
            }
            // After one alarm, only the others are still of interest.
            let next = (right.next, wrong.next, is_quiet, left.map(|left| left - 1));
            if (is_quiet || good.circuit.alarms.len() > 1) && seen.insert(next) {
                pending.push(next);
            }
        }
    }
    Some(raises)
}

fn has_effect(good: &mut Side, faulty: &mut Side, matters: u64) -> bool {
    (0..1 << good.flops.len()).any(|state| {
        good.rows(state).iter().zip(faulty.rows(state).iter()).any(|(&right, &wrong)| {
            right.allowed
                && (right.is_wrong(wrong) || right.raised != wrong.raised || (right.next ^ wrong.next) & matters != 0)
        })
    })
}

fn reachable(good: &mut Side) -> HashSet<u64> {
    let is_initial = |state: &u64| {
        let is_right = |(bit, &flop): (usize, &Net)| !matches!(good.circuit.driver(flop), Driver::Flop { init: Some(value), .. } if *value != (state >> bit & 1 == 1));
        good.flops.iter().enumerate().all(is_right)
    };
    let mut pending: Vec<u64> = (0..1 << good.flops.len()).filter(is_initial).collect();
    let mut seen: HashSet<u64> = pending.iter().copied().collect();
    while let Some(state) = pending.pop() {
        pending.extend(
            good.rows(state).iter().filter(|row| row.allowed).map(|row| row.next).filter(|&next| seen.insert(next)),
        );
    }
    seen
}

/// A bit for each flip-flop that has a path to an output, an alarm or the condition of an output.
fn flops_that_matter(circuit: &Circuit) -> u64 {
    let conditions = circuit.data().into_iter().filter_map(|output| circuit.conditions.get(&output));
    let mut pending: Vec<Net> =
        circuit.alarms.iter().chain(conditions).map(|&(net, _)| net).chain(circuit.outputs.clone()).collect();
    let mut seen = BTreeSet::new();
    while let Some(net) = pending.pop() {
        if seen.insert(net) {
            pending.extend(causes(circuit, net));
        }
    }
    circuit.flops().iter().enumerate().map(|(bit, flop)| u64::from(seen.contains(flop)) << bit).sum()
}

/// The nets with a path to `net`. A library cell has none from a pin that its function does not depend on.
fn causes(circuit: &Circuit, net: Net) -> Vec<Net> {
    let Some(group) = cell_of(circuit, net).map(|cell| &circuit.groups[cell]) else {
        return circuit.reads(net).to_vec();
    };
    let pins = inputs_of(circuit, group);
    let value = |row: u64| {
        let mut values = vec![0; circuit.nets.len()];
        pins.iter().enumerate().for_each(|(bit, &pin)| values[pin] = row >> bit & 1);
        for gate in group.gates.clone() {
            if let Driver::Gate(op, operands) = circuit.driver(gate) {
                values[gate] = op.apply(operands, &values) & 1;
            }
        }
        values[net]
    };
    let matters = |bit: &usize| (0..1 << pins.len()).any(|row| value(row) != value(row ^ 1 << bit));
    (0..pins.len()).filter(matters).map(|bit| pins[bit]).collect()
}

fn lines(circuit: &Circuit) -> Vec<(String, Line)> {
    let mut lines = Vec::new();
    for (net, (name, driver)) in circuit.nets.iter().enumerate().filter(|(net, _)| cell_of(circuit, *net).is_none()) {
        match driver {
            Driver::Flop { .. } if circuit.form == Form::Cells => {
                lines.push((format!("{name}_reg/Q"), Line::Stem(net)));
                lines.push((format!("{name}_reg/D"), Line::Pin(net, 0)));
            }
            // A Verilog register that only holds its value reads nothing.
            Driver::Flop { next, .. } if circuit.form == Form::Modules && *next == net => {
                lines.push((name.clone(), Line::Stem(net)));
            }
            Driver::Gate(_, pins) if circuit.inverses.contains(&net) => {
                lines.push((format!("{}_reg/QN", circuit.name(pins[0])), Line::Stem(net)));
            }
            _ => {
                lines.push((name.clone(), Line::Stem(net)));
                lines.extend(
                    (0..circuit.reads(net).len()).map(|pin| (format!("{name}/{}", pin + 1), Line::Pin(net, pin))),
                );
            }
        }
    }
    for (cell, group) in circuit.groups.iter().enumerate() {
        let named = |net: Net| format!("{}/{}", group.name(), circuit.name(net));
        lines.extend(group.outputs.iter().map(|&net| (named(net), Line::Stem(net))));
        lines.extend(inputs_of(circuit, group).into_iter().map(|net| (named(net), Line::CellPin(cell, net))));
    }
    lines
}

fn cell_of(circuit: &Circuit, net: Net) -> Option<usize> {
    circuit.groups.iter().position(|group| group.gates.contains(&net))
}

/// The good or a faulty copy, with the rows of the states that were asked about.
struct Side<'a> {
    circuit: &'a Circuit,
    fault: Fault,
    flops: Vec<Net>,
    inputs: Vec<Net>,
    known: HashMap<u64, Rc<[Row]>>,
}

impl<'a> Side<'a> {
    fn new(circuit: &'a Circuit, fault: Fault) -> Self {
        Self { circuit, fault, flops: circuit.flops(), inputs: circuit.inputs(), known: HashMap::new() }
    }

    fn rows(&mut self, state: u64) -> Rc<[Row]> {
        if !self.known.contains_key(&state) {
            // One evaluation has room for 64 cases, so it serves the neighbouring states too.
            let vectors = 1u64 << self.inputs.len();
            let states = (64 / vectors).clamp(1, 1 << self.flops.len());
            let first = state / states * states;
            let cases = (first * vectors..(first + states) * vectors).step_by(64);
            let rows: Vec<Row> = cases.flat_map(|case| self.evaluate(case)).collect();
            self.known.extend((first..first + states).zip(rows.chunks(vectors as usize).map(Rc::from)));
        }
        Rc::clone(&self.known[&state])
    }

    /// The 64 cases from `first` on. The low bits of a case are the inputs, and the others the state.
    fn evaluate(&self, first: u64) -> Vec<Row> {
        let circuit = self.circuit;
        let held = |line: Line, value: u64| match self.fault {
            Some((own, stuck)) if own == line => u64::from(stuck).wrapping_neg(),
            _ => value,
        };
        // Each net as its own cell has it, and as the other cells do.
        let (mut inside, mut outside) = (vec![0; circuit.nets.len()], vec![0; circuit.nets.len()]);
        for (bit, &net) in self.inputs.iter().chain(&self.flops).enumerate() {
            inside[net] = (0..64).map(|lane| ((first + lane) >> bit & 1) << lane).sum();
            outside[net] = held(Line::Stem(net), inside[net]);
        }
        for (net, (_, driver)) in circuit.nets.iter().enumerate() {
            let Driver::Gate(op, pins) = driver else { continue };
            let read = |(pin, &from): (usize, &Net)| match cell_of(circuit, net) {
                _ if circuit.inverses.contains(&net) => inside[from],
                Some(cell) if cell_of(circuit, from) == Some(cell) => inside[from],
                Some(cell) => held(Line::CellPin(cell, from), outside[from]),
                None => held(Line::Pin(net, pin), outside[from]),
            };
            let values: Vec<u64> = pins.iter().enumerate().map(read).collect();
            inside[net] = op.apply(&Vec::from_iter(0..pins.len()), &values);
            outside[net] = held(Line::Stem(net), inside[net]);
        }
        let at_level = |&(net, level): &(Net, bool)| if level { outside[net] } else { !outside[net] };
        let raised: Vec<u64> = circuit.alarms.iter().map(at_level).collect();
        let data: Vec<u64> = circuit.data().iter().map(|&net| outside[net]).collect();
        let counting: Vec<u64> =
            circuit.data().iter().map(|net| circuit.conditions.get(net).map_or(!0, at_level)).collect();
        let next: Vec<u64> =
            self.flops.iter().map(|&flop| held(Line::Pin(flop, 0), outside[circuit.next(flop)])).collect();
        let row = |lane: usize| {
            let [raised, data, counting, next] = [&raised, &data, &counting, &next]
                .map(|words| words.iter().enumerate().map(|(bit, word)| (word >> lane & 1) << bit).sum());
            Row {
                allowed: circuit.assumed.iter().all(|&net| outside[net] >> lane & 1 == 1),
                raised,
                data,
                counting,
                next,
            }
        };
        (0..64).map(row).collect()
    }
}
