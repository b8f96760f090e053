//! Duplication, and triplication in its three forms.

use rustc_hash::FxHashSet;

use super::draft::Draft;
use super::registers::showing_pins;
use super::wiring::{Wiring, driven_by, output_wires};
use super::{Hardened, NOTHING_CHOSEN, Original, Scheme};
use crate::netlist::{Instance, Netlist, PinRole, Primitive, WireId};
use crate::syntax::Diagnostic;

const SUFFIXES: [&str; 3] = ["a", "b", "c"];

pub(super) fn protect(source: &Original, mut draft: Draft, chosen: &[bool]) -> Result<Hardened, Diagnostic> {
    let (original, wiring, scheme): (&Netlist, &Wiring, Scheme) =
        (&source.design.netlist, &source.wiring, source.options.scheme);
    let cells: Vec<(usize, &Instance)> = original.instances.iter().enumerate().filter(|(at, _)| chosen[*at]).collect();
    let driven: Vec<WireId> = distinct(cells.iter().flat_map(|(_, cell)| driven_by(cell)));
    let is_driven = |wire: &WireId| wiring.drivers(*wire).iter().any(|&driver| chosen[driver]);
    let leaving: Vec<WireId> = distinct(
        (output_wires(original).filter(is_driven).chain(driven.iter().copied()))
            .filter(|&wire| wiring.leaves(wire, chosen) && !wiring.is_clock(wire)),
    );
    let registers = || cells.iter().filter(|(at, _)| wiring.is_register(*at)).map(|(_, cell)| *cell);
    let stored: Vec<WireId> =
        registers().flat_map(|cell| showing_pins(&cell.cell).flatten().filter_map(|pin| cell.pins[pin].wire)).collect();

    // For each copy and wire of the original, the wire that the copy drives.
    let mut copies: Vec<Vec<WireId>> =
        vec![(0..original.wire_count).map(WireId::new).collect(); if scheme.has_voters() { 3 } else { 2 }];
    // In a duplicate the original stays, as the first copy.
    let new_copies = usize::from(!scheme.has_voters())..copies.len();
    for copy in new_copies.clone() {
        for &wire in &driven {
            let is_shared_clock: bool = copy == 0 && wiring.is_clock(wire) && wiring.leaves(wire, chosen);
            if !is_shared_clock {
                copies[copy][wire.index()] = draft.wire(format!("{}_{}", draft.label(wire), SUFFIXES[copy]));
            }
        }
    }
    if scheme.has_voters() {
        remove_originals(&mut draft.netlist, chosen, &copies[0], &leaving);
    }
    let mut reads: Vec<Vec<WireId>> = copies.clone();
    let three = |wire: WireId| [0, 1, 2].map(|copy: usize| copies[copy][wire.index()]);
    if scheme == Scheme::TmrCorrecting {
        let is_read_inside = |wire: &WireId| wiring.readers(*wire).iter().any(|&reader| chosen[reader]);
        for wire in distinct(registers().flat_map(driven_by).filter(is_read_inside)) {
            for (read, suffix) in reads.iter_mut().zip(SUFFIXES) {
                let name: String = format!("{}_{suffix}_v", draft.label(wire));
                read[wire.index()] = draft.output_of(&name);
                draft.vote(read[wire.index()], three(wire), &name);
            }
        }
    }
    for copy in new_copies {
        for (_, cell) in &cells {
            draft.add_copy(cell, SUFFIXES[copy], |wire, role| {
                if role == PinRole::Input { reads[copy][wire.index()] } else { copies[copy][wire.index()] }
            });
        }
    }
    if scheme.has_voters() {
        leaving.iter().for_each(|&wire| draft.vote(wire, three(wire), &format!("{}_v", draft.label(wire))));
    }
    let checked: Vec<WireId> = distinct(stored.into_iter().chain(leaving));
    let alarm: Option<String> = if scheme.has_alarm() { compare(&mut draft, &copies, &checked)? } else { None };
    draft.netlist.assumed.iter_mut().for_each(|wire| *wire = copies[0][wire.index()]);
    Ok(Hardened {
        netlist: draft.netlist,
        alarm,
        protected: cells.iter().map(|(_, cell)| cell.name.clone()).collect(),
        delays_outputs: false,
        stand_ins: (0..original.wire_count).map(|wire| distinct(copies.iter().map(|copy| copy[wire]))).collect(),
    })
}

/// Takes out the chosen cells, and the names of the wires that no voter will drive in their place.
fn remove_originals(netlist: &mut Netlist, chosen: &[bool], first_copy: &[WireId], voted: &[WireId]) {
    let mut is_chosen = chosen.iter();
    netlist.instances.retain(|_| is_chosen.next() != Some(&true));
    let voted: FxHashSet<&WireId> = voted.iter().collect();
    let survivor = |wire: WireId| *first_copy.get(wire.index()).filter(|_| !voted.contains(&wire)).unwrap_or(&wire);
    netlist.names.retain(|named| survivor(named.wire) == named.wire);
    // Only antenna diodes and the like are still on such wires.
    for on in netlist.instances.iter_mut().flat_map(|instance| &mut instance.pins) {
        on.wire = on.wire.map(survivor);
    }
}

/// Raises the alarm when another copy differs from the first on one of the `checked` wires.
fn compare(draft: &mut Draft, copies: &[Vec<WireId>], checked: &[WireId]) -> Result<Option<String>, Diagnostic> {
    if checked.is_empty() {
        return Err(Diagnostic::new(NOTHING_CHOSEN, "the chosen cells store nothing and drive no data")
            .help("choose cells that reach an output"));
    }
    let mut differences: Vec<WireId> = Vec::new();
    for &wire in checked {
        for (other, suffix) in copies.iter().zip(SUFFIXES).skip(1) {
            let name: String = format!("{}_xa{suffix}", draft.label(wire));
            differences.push(draft.gate(Primitive::Xor, &[copies[0][wire.index()], other[wire.index()]], &name));
        }
    }
    let any: WireId = draft.tree(Primitive::Or, differences, "flt");
    Ok(draft.raise_alarm(Primitive::Buf, &[any]))
}

fn distinct(wires: impl Iterator<Item = WireId>) -> Vec<WireId> {
    let mut seen: FxHashSet<WireId> = FxHashSet::default();
    wires.filter(|&wire| seen.insert(wire)).collect()
}
