//! Chooses the cells that cause the most failures, as many as an area budget pays for.

use std::collections::VecDeque;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use super::draft::Draft;
use super::wiring::{Wiring, driven_by, read_by};
use super::{NOTHING_CHOSEN, Original, Scheme, area, cell_area, has_areas};
use crate::netlist::{ComponentId, Instance, Netlist, WireId};
use crate::syntax::Diagnostic;

/// Marks the instances to protect: the longest start of the ranking that fits.
pub(super) fn choose(
    source: &Original,
    rates: &[(ComponentId, f64)],
    extra_area: f64,
) -> Result<Vec<bool>, Diagnostic> {
    let netlist: &Netlist = &source.design.netlist;
    let mut by_instance: Vec<f64> = vec![0.0; netlist.instances.len()];
    let mut ranking: Vec<usize> = Vec::new();
    for (at, rate) in rates.iter().filter_map(|&(id, rate)| Some((source.design.map.component(id).instance?, rate))) {
        by_instance[at] = rate;
        ranking.push(at);
    }
    let order: Vec<usize> = order(source, &ranking);
    let first = |count: usize| -> Vec<bool> {
        let mut chosen: Vec<bool> = vec![false; netlist.instances.len()];
        order[..count].iter().for_each(|&at| chosen[at] = true);
        let chosen: Vec<bool> = source.wiring.completed(chosen);
        if source.options.scheme.has_voters() { worth_their_voters(source, chosen, &by_instance) } else { chosen }
    };
    let limit: f64 = area(netlist) + extra_area;
    let fits = |count: usize| -> Result<bool, Diagnostic> {
        let chosen: Vec<bool> = first(count);
        Ok(!chosen.contains(&true) || area(&source.build(&chosen)?.netlist) <= limit)
    };
    // Checkers and voters go away as regions close, so the whole can fit where a part does not.
    let (mut fitting, mut too_many): (usize, usize) = (if fits(order.len())? { order.len() } else { 0 }, order.len());
    while too_many - fitting > 1 {
        let middle: usize = fitting.midpoint(too_many);
        if fits(middle)? { fitting = middle } else { too_many = middle }
    }
    let chosen: Vec<bool> = first(fitting);
    if chosen.contains(&true) {
        return Ok(chosen);
    }
    let scheme: Scheme = source.options.scheme;
    let (message, help): (String, &str) = if order.is_empty() {
        (
            format!("no cell that {} could protect causes failures", scheme.name()),
            "see the ranking with `faultlens rank`",
        )
    } else if scheme.has_voters() {
        let help: &str =
            "voters can fail too, so TMR pays only in large regions: raise the budget, or use --scheme duplicate";
        (format!("within this area budget, {} would not make failures rarer", scheme.name()), help)
    } else {
        ("the area budget does not pay for a single cell".to_owned(), "raise the budget")
    };
    Err(Diagnostic::new(NOTHING_CHOSEN, message).help(help))
}

/// The ranking, with each cell followed by the logic that feeds only cells before it. Such logic costs no
/// further voter or checker, and under parity no other logic can be protected at all.
fn order(source: &Original, ranking: &[usize]) -> Vec<usize> {
    let (instances, wiring): (&[Instance], &Wiring) = (&source.design.netlist.instances, &source.wiring);
    let two_way: FxHashSet<WireId> = wiring.two_way_wires().collect();
    let is_candidate =
        |at: usize| wiring.can_copy(at) && !driven_by(&instances[at]).any(|wire| two_way.contains(&wire));
    let is_seed = |&at: &usize| is_candidate(at) && (source.options.scheme != Scheme::Parity || wiring.is_register(at));
    let (mut order, mut taken): (Vec<usize>, Vec<bool>) = (Vec::new(), vec![false; instances.len()]);
    for seed in ranking.iter().copied().filter(is_seed) {
        let mut open = VecDeque::from([seed]);
        while let Some(at) = open.pop_front() {
            if std::mem::replace(&mut taken[at], true) {
                continue;
            }
            order.push(at);
            let drivers =
                read_by(&instances[at]).filter(|&wire| !wiring.is_clock(wire)).flat_map(|wire| wiring.drivers(wire));
            open.extend(drivers.filter(|&&driver| {
                !taken[driver]
                    && is_candidate(driver)
                    && !wiring.is_register(driver)
                    && !driven_by(&instances[driver]).any(|wire| wiring.leaves(wire, &taken))
            }));
        }
    }
    order
}

/// `chosen`, without the connected regions whose voters would fail more often than the region does now.
fn worth_their_voters(source: &Original, mut chosen: Vec<bool>, rates: &[f64]) -> Vec<bool> {
    let (netlist, wiring): (&Netlist, &Wiring) = (&source.design.netlist, &source.wiring);
    let is_measured: bool = has_areas(netlist);
    let cells = || netlist.instances.iter().enumerate().filter(|(at, _)| chosen[*at]);
    let mut regions: UnionFind<usize> = UnionFind::new(chosen.len());
    for (at, cell) in cells() {
        for &reader in driven_by(cell).flat_map(|wire| wiring.readers(wire)).filter(|&&reader| chosen[reader]) {
            regions.union(at, reader);
        }
    }
    let exposed: f64 = exposed_voter_area(source, is_measured);
    let mut gains: Vec<f64> = vec![0.0; chosen.len()];
    for (at, cell) in cells() {
        // A voter's output is as harmful as the wire that it replaces, and is struck in proportion to its area.
        let voters: usize =
            driven_by(cell).filter(|&wire| wiring.is_read(wire) && wiring.leaves(wire, &chosen)).count();
        let own_area: f64 = Some(cell_area(cell, is_measured)).filter(|area| *area > 0.0).unwrap_or(exposed);
        gains[regions.find(at)] += rates[at] * (1.0 - voters as f64 * exposed / own_area);
    }
    chosen.iter_mut().enumerate().for_each(|(at, is_chosen)| *is_chosen &= gains[regions.find(at)] > 0.0);
    chosen
}

/// The area of a voter's last cell and half of the rest, whose faults the last masks at one of the two levels.
fn exposed_voter_area(source: &Original, is_measured: bool) -> f64 {
    let mut draft = Draft::new(&Netlist::default(), &source.kit);
    let wire: WireId = draft.netlist.add_unnamed_wire();
    draft.vote(wire, [wire; 3], "voter");
    let areas: Vec<f64> = draft.netlist.instances.iter().map(|cell| cell_area(cell, is_measured)).collect();
    (areas.iter().sum::<f64>() + areas.last().unwrap_or(&0.0)) / 2.0
}
