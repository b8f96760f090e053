//! Refuses the nets on which strengths decide. The model knows only that a driver beats a pull.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::census::{Census, Counts};
use super::{UNRESOLVED_NET, first_names};
use crate::netlist::read::{Flow, Passage, StatedStrength};
use crate::netlist::{Netlist, WireId};
use crate::syntax::verilog::Strength;
use crate::syntax::{Diagnostic, Problems, Span};

pub(super) fn check(netlist: &Netlist, flow: &Flow, problems: &mut Problems) {
    if flow.strengths.is_empty() && !flow.passages.iter().any(|passage| passage.is_switch) {
        return;
    }
    let census = Census::of(netlist, flow);
    let mut stated: BTreeMap<WireId, Vec<&StatedStrength>> = BTreeMap::new();
    flow.strengths.iter().for_each(|one| stated.entry(one.wire).or_default().push(one));
    let mut refused: Vec<(WireId, &str, Option<Span>)> = (stated.iter())
        .filter(|&(&wire, stated)| decides(census[wire], stated))
        .map(|(&wire, stated)| (wire, "the strength of this driver or switch", Some(stated[0].span)))
        .collect();
    for switch in weak_switches(netlist, flow, &census).filter(|switch| census[switch.output(netlist)].is_shared()) {
        let span: Option<Span> = netlist.instances[switch.instance].span;
        refused.push((switch.output(netlist), "the strength that this switch passes on", span));
    }
    let names: FxHashMap<WireId, String> = first_names(netlist, refused.iter().map(|&(wire, ..)| wire));
    for (wire, what, span) in refused {
        let name: &str = names.get(&wire).map_or("", String::as_str);
        problems.push(
            Diagnostic::new(
                UNRESOLVED_NET,
                format!("{what} decides between the drivers of `{name}`, which is not modelled"),
            )
            .at(span)
            .help("use tri-state buffers of one strength, with a pull or a keeper for the time that none drives"),
        );
    }
}

/// Whether a net resolves otherwise than with equal drivers over equal pulls.
fn decides(counts: Counts, stated: &[&StatedStrength]) -> bool {
    let range = |is_pull: bool, count: u32, default: Strength| -> Option<(Strength, Strength)> {
        let own = stated.iter().filter(|one| one.is_pull == is_pull);
        let unstated: Option<Strength> = (own.clone().count() < count as usize).then_some(default);
        let all = own.flat_map(|one| one.strength).chain(unstated);
        all.clone().min().zip(all.max())
    };
    let (drivers, pulls) = (range(false, counts.active(), Strength::Strong), range(true, counts.pulls, Strength::Pull));
    drivers.is_some_and(|(weakest, strongest)| counts.active() > 1 && weakest != strongest)
        || pulls.is_some_and(|(weakest, strongest)| weakest != strongest)
        || drivers.zip(pulls).is_some_and(|((weakest, _), (_, strongest_pull))| weakest <= strongest_pull)
}

/// The switches behind which a value may be less than strong.
fn weak_switches<'a>(
    netlist: &Netlist,
    flow: &'a Flow,
    census: &Census,
) -> impl Iterator<Item = &'a Passage> + use<'a> {
    let mut by_input: FxHashMap<WireId, Vec<&Passage>> = FxHashMap::default();
    for switch in flow.passages.iter().filter(|passage| passage.is_switch) {
        by_input.entry(switch.input(netlist)).or_default().push(switch);
    }
    let is_weak = |wire: &WireId| {
        let counts: Counts = census[*wire];
        counts.has_strength || (counts.pulls + counts.keepers > 0 && counts.constants == 0 && !counts.is_port)
    };
    let (mut open, mut found): (Vec<WireId>, Vec<&Passage>) =
        (by_input.keys().copied().filter(is_weak).collect(), Vec::new());
    while let Some(wire) = open.pop() {
        for switch in by_input.remove(&wire).unwrap_or_default() {
            open.push(switch.output(netlist));
            found.push(switch);
        }
    }
    found.sort_by_key(|switch| switch.instance);
    found.into_iter()
}
