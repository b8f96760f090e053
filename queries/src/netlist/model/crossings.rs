//! Finds where values pass from one clock to another. The model lets clocks tick together, and real ones may not.

use std::collections::BTreeMap;

use super::circuit::{Circuit, WireDriver, live_reads};
use super::clocks::Timing;
use crate::netlist::wording::listed;
use crate::netlist::{Instance, Operand, Storage, WireId};
use crate::syntax::{Code, Diagnostic, Problems};

pub(super) const CROSSING: Code = Code("W0312");

/// A set of clocks, a bit each. Clocks beyond the last bit share it.
type Domains = u128;

/// Warns of the stored bits and outputs that read bits of another clock. `fixed` has the wires that never change.
pub(super) fn warn(circuit: &Circuit<'_>, timing: &Timing, fixed: &[Option<bool>], problems: &mut Problems) {
    // The second phase of a two-phase design has a stated relation to the first.
    let clocks: Vec<WireId> = circuit
        .clocks
        .iter()
        .filter(|(wire, level)| *level && !circuit.related_clocks.contains(wire))
        .map(|clock| clock.0)
        .collect();
    if clocks.len() < 2 {
        return;
    }
    let bit_of = |index: usize| -> Domains { 1 << index.min(Domains::BITS as usize - 1) };
    let mut carried: Vec<Domains> = vec![0; circuit.sources.len()];
    clocks.iter().enumerate().for_each(|(index, wire)| carried[wire.index()] = bit_of(index));
    let union = |by_wire: &[Domains], wires: &[WireId]| wires.iter().fold(0, |all, wire| all | by_wire[wire.index()]);
    for &wire in &timing.order {
        if let Some((instance, expression)) = circuit.driver(wire) {
            carried[wire.index()] = union(&carried, &live_reads(instance, expression, fixed));
        }
    }
    let own =
        |(instance, storage): (&Instance, &Storage)| union(&carried, &live_reads(instance, &storage.clock, fixed));
    let clocked_by: Vec<Domains> = circuit.storage().map(own).collect();
    let mut launched: Vec<Domains> = vec![0; circuit.sources.len()];
    for &wire in &timing.order {
        let (WireDriver::Cell { instance: index, .. }, Some((instance, expression))) =
            (circuit.source(wire), circuit.driver(wire))
        else {
            continue;
        };
        let stored = expression.reads.iter().map(|&operand| match operand {
            Operand::State(bit) | Operand::Inverse(bit) => clocked_by[timing.first_storage[index as usize] + bit],
            Operand::Pin(_) => 0,
        });
        launched[wire.index()] = stored.fold(union(&launched, &live_reads(instance, expression, fixed)), |a, b| a | b);
    }

    // By the clocks that meet, the first place where they do.
    let mut crossings: BTreeMap<Domains, (&str, Option<crate::syntax::Span>)> = BTreeMap::new();
    for ((instance, storage), &own) in circuit.storage().zip(&clocked_by).filter(|&(_, &own)| own != 0) {
        let read = [&storage.clock, &storage.data].into_iter().chain(storage.controls());
        let met: Domains = read.fold(own, |all, read| all | union(&launched, &live_reads(instance, read, fixed)));
        crossings.entry(met).or_insert((&instance.name, instance.span));
    }
    for (name, wire) in circuit.outputs.iter().chain(&circuit.observed) {
        crossings.entry(launched[wire.index()]).or_insert((name, circuit.span(*wire)));
    }
    for (met, (place, span)) in crossings.into_iter().filter(|(met, _)| met.count_ones() > 1) {
        let names = clocks.iter().enumerate().filter(|&(index, _)| met & bit_of(index) != 0);
        let names: String = listed(names.map(|(_, &wire)| circuit.name(wire)));
        problems.push(
            Diagnostic::new(CROSSING, format!("values cross between the clocks {names}, for example at `{place}`"))
                .at(span)
                .help("the model lets them tick together, and so sees no pulse that a slower clock misses; give that one its ratio, as in --clock-ratio NAME=4, or NAME=1 if it is as fast"),
        );
    }
}
