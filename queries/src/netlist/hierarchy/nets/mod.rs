//! Joins the wires of a flat netlist into nets.
//!
//! Nearly every assignment is the only driver of its target, and so just another name for its source. The others
//! become hidden buffers, so that nothing flows back through them.

mod boundaries;
mod census;
mod floating;
mod strengths;

use std::sync::Arc;

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use self::census::{Census, Counts};
use crate::netlist::read::{Assignment, Flow, Passage};
use crate::netlist::{Algebra, CellType, Expression, Instance, Netlist, Primitive, Role, WireId};
use crate::syntax::{Code, Problems};

const UNRESOLVED_NET: Code = Code("E0232");

/// `initial` is renumbered along with the netlist.
pub(super) fn join(
    netlist: &mut Netlist,
    aliases: &[(WireId, WireId)],
    mut flow: Flow,
    initial: &mut [(WireId, bool)],
    problems: &mut Problems,
) {
    merge(netlist, aliases, &mut flow, initial);
    boundaries::join(netlist, &mut flow, initial);
    let is_plain = |census: &Census, assignment: &Assignment| {
        assignment.passes_z && !census[assignment.target].is_shared() && !census[assignment.target].has_strength
    };
    merge_assignments(netlist, &mut flow, initial, is_plain);
    strengths::check(netlist, &flow, problems);
    merge_assignments(netlist, &mut flow, initial, carries_nothing_back);
    add_buffers(netlist, &mut flow);
    floating::pass_on(netlist, flow, problems);
}

/// Whether the two sides of an assignment may be one net although something else drives its target.
fn carries_nothing_back(census: &Census, assignment: &Assignment) -> bool {
    let (source, target): (Counts, Counts) = (census[assignment.source], census[assignment.target]);
    let is_only_cell: bool = target.assigned == 1 && target.cells + target.tristates == 0;
    let always_drives: bool = source.assigned + source.tristates + source.pulls + source.keepers == 0
        && (source.cells == 0 || !source.has_passage);
    let is_only_load: bool = source.loads == 1 && source.pulls + source.keepers + source.boxes == 0 && !source.is_port;
    // Nothing else sees the source; or it overrides, or clashes with, all that the target has.
    (assignment.passes_z && is_only_load)
        || (always_drives && source.is_driven() && is_only_cell && (!target.is_port || target.is_supply))
}

fn merge_assignments(
    netlist: &mut Netlist,
    flow: &mut Flow,
    initial: &mut [(WireId, bool)],
    is_alias: impl Fn(&Census, &Assignment) -> bool,
) {
    if flow.assignments.is_empty() {
        return;
    }
    let census = Census::of(netlist, flow);
    let aliases = flow.assignments.extract_if(.., |assignment| is_alias(&census, assignment));
    let aliases: Vec<(WireId, WireId)> = aliases.map(|assignment| (assignment.target, assignment.source)).collect();
    merge(netlist, &aliases, flow, initial);
    flow.assignments.retain(|assignment| assignment.target != assignment.source);
}

fn add_buffers(netlist: &mut Netlist, flow: &mut Flow) {
    if flow.assignments.is_empty() {
        return;
    }
    let census = Census::of(netlist, flow);
    let [never, always]: [Expression; 2] =
        [false, true].map(|value| Expression::new(Vec::new(), |formula, _| formula.constant(value)));
    // Only a tri-state output may share its net, so one that joins two buses is such, even if it never lets go.
    let [plain, sharing]: [Arc<CellType>; 2] = [None, Some(never)].map(|floats| {
        let mut cell = CellType { name: "assign".to_owned(), ..CellType::primitive(Primitive::Buf, 1) };
        cell.outputs[0].floats = floats;
        Arc::new(cell)
    });
    let names = first_names(netlist, flow.assignments.iter().map(|assignment| assignment.target));
    for Assignment { target, source, passes_z, span } in std::mem::take(&mut flow.assignments) {
        let instance: usize = netlist.instances.len();
        flow.passages.extend(passes_z.then(|| Passage { instance, pin: 0, when: always.clone(), is_switch: false }));
        let name: String = format!("{}$assign", names.get(&target).map_or("", String::as_str));
        let (from, to): (Counts, Counts) = (census[source], census[target]);
        let is_from_bus: bool = from.tristates + from.assigned + from.pulls + from.keepers > 0;
        let joins_buses: bool = to.is_shared() && (is_from_bus || (from.is_port && to.tristates > 0));
        let buffer = Instance::new(name, Arc::clone(if joins_buses { &sharing } else { &plain }), [source, target]);
        netlist.instances.push(Instance { role: Role::Hidden, span, ..buffer });
    }
}

fn first_names(netlist: &Netlist, wires: impl Iterator<Item = WireId>) -> FxHashMap<WireId, String> {
    let mut wanted: FxHashSet<WireId> = wires.collect();
    netlist.names.iter().filter(|name| wanted.remove(&name.wire)).map(|name| (name.wire, name.name.clone())).collect()
}

/// Gives all aliases of a wire one id.
fn merge(netlist: &mut Netlist, aliases: &[(WireId, WireId)], flow: &mut Flow, initial: &mut [(WireId, bool)]) {
    if aliases.is_empty() {
        return;
    }
    let mut sets: UnionFind<u32> = UnionFind::new(netlist.wire_count);
    for &(a, b) in aliases {
        sets.union(a.index() as u32, b.index() as u32);
    }
    let mut ids: Vec<Option<WireId>> = vec![None; netlist.wire_count];
    let mut count: usize = 0;
    let Netlist { ports, instances, groups, names, constants, clocks, assumed, .. } = netlist;
    let pins =
        instances.iter_mut().chain(groups).flat_map(|instance| &mut instance.pins).filter_map(|pin| pin.wire.as_mut());
    let wires = (ports.iter_mut().flat_map(|port| &mut port.wires))
        .chain(names.iter_mut().map(|name| &mut name.wire))
        .chain(pins)
        .chain(constants.iter_mut().map(|(wire, _)| wire))
        .chain(initial.iter_mut().map(|(wire, _)| wire))
        .chain(flow.wires_mut())
        .chain(clocks.iter_mut().chain(assumed));
    for wire in wires {
        *wire = *ids[sets.find_mut(wire.index() as u32) as usize].get_or_insert_with(|| {
            count += 1;
            WireId::new(count - 1)
        });
    }
    netlist.wire_count = count;
}
