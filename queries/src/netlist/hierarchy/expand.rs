//! Copies each module into its parent.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::bind::ports_as_cell;
use super::link::{Child, Linked};
use super::nets;
use crate::netlist::read::Flow;
use crate::netlist::{
    Behaviour, CellType, Connection, Init, Instance, InstanceInfo, Netlist, Operand, Primitive, Role, WireId, WireName,
};
use crate::syntax::{Code, Diagnostic, Problems};

const MIXED_INITIAL_VALUES: Code = Code("E0233");

/// The last of `modules` is the top one.
pub(super) fn expand(mut modules: Vec<Linked>, problems: &mut Problems) -> (Netlist, Vec<InstanceInfo>) {
    let top: Linked = modules.pop().expect("the top module is linked");
    let mut expansion = Expansion {
        modules: &modules,
        netlist: top.module.netlist,
        aliases: top.module.aliases,
        flow: top.module.flow,
        initial: top.module.initial,
        instances: Vec::new(),
        buffer: Arc::new(CellType::primitive(Primitive::Buf, 1)),
    };
    for child in &top.children {
        expansion.add(child, "", 0, None);
    }
    let Expansion { mut netlist, aliases, flow, mut initial, mut instances, .. } = expansion;
    nets::join(&mut netlist, &aliases, flow, &mut initial, problems);
    apply_initial_values(&mut netlist, &initial, problems);
    make_names_unique(&mut netlist);
    let boxes = netlist.instances.iter().filter(|instance| instance.cell.behaviour == Behaviour::BlackBox);
    instances.extend(boxes.map(|instance| InstanceInfo {
        name: instance.name.clone(),
        module: instance.cell.name.clone(),
        span: instance.span,
        module_span: instance.cell_span,
        definition: instance.cell.definition,
    }));
    (netlist, instances)
}

struct Expansion<'a> {
    modules: &'a [Linked],
    netlist: Netlist,
    aliases: Vec<(WireId, WireId)>,
    flow: Flow,
    initial: Vec<(WireId, bool)>,
    instances: Vec<InstanceInfo>,
    buffer: Arc<CellType>,
}

impl Expansion<'_> {
    /// Adds `child` of the instance `block`, whose wires start at `outer`, and which may be inside a group.
    fn add(&mut self, child: &Child, block: &str, outer: usize, group: Option<usize>) {
        let linked: &Linked = &self.modules[child.module];
        let inner: &Netlist = &linked.module.netlist;
        let path: String = if block.is_empty() { child.name.clone() } else { format!("{block}/{}", child.name) };
        let first: usize = self.netlist.wire_count;
        let moved = |wire: WireId| WireId::new(first + wire.index());
        self.netlist.wire_count += inner.wire_count;
        let own_group: Option<usize> = (group.is_none() && linked.is_component).then_some(self.netlist.groups.len());
        let pins: Vec<Connection> = self.connect(child, (&path, outer, first), own_group);
        if own_group.is_some() {
            let cell = CellType { definition: linked.definition, ..ports_as_cell(&inner.top, &inner.ports) };
            let whole = Instance::new(path.clone(), Arc::new(cell), []);
            self.netlist.groups.push(Instance {
                pins: pins.into(),
                block_len: block.len(),
                span: child.span,
                cell_span: child.module_span,
                ..whole
            });
        }
        let (group, first_instance): (Option<usize>, usize) = (group.or(own_group), self.netlist.instances.len());
        for instance in &inner.instances {
            let mut copy =
                Instance { name: format!("{path}/{}", instance.name), block_len: path.len(), ..instance.clone() };
            if linked.module.is_register {
                (copy.name, copy.block_len, copy.span, copy.cell_span) =
                    (path.clone(), block.len(), child.span, child.module_span);
            }
            if group.is_some() {
                copy.role = Role::Hidden;
            }
            copy.pins.iter_mut().for_each(|pin| pin.wire = pin.wire.map(moved));
            self.netlist.instances.push(copy);
        }
        let name = |name: &WireName| WireName {
            name: format!("{path}/{}", name.name),
            wire: moved(name.wire),
            span: name.span,
        };
        self.netlist.names.extend(inner.names.iter().map(name));
        self.netlist.constants.extend(inner.constants.iter().map(|&(wire, level)| (moved(wire), level)));
        self.netlist.assumed.extend(inner.assumed.iter().copied().map(moved));
        self.netlist.clocks.extend(inner.clocks.iter().copied().map(moved));
        self.aliases.extend(linked.module.aliases.iter().map(|&(a, b)| (moved(a), moved(b))));
        self.flow.append(&linked.module.flow, first, first_instance);
        self.initial.extend(linked.module.initial.iter().map(|&(wire, value)| (moved(wire), value)));
        for grandchild in &linked.children {
            self.add(grandchild, &path, first, group);
        }
        if let Some(group) = own_group {
            let area: Option<f64> = self.netlist.instances[first_instance..]
                .iter()
                .filter_map(|instance| instance.cell.area)
                .reduce(|a, b| a + b);
            let leakage: Option<f64> = self.netlist.instances[first_instance..]
                .iter()
                .filter_map(|instance| instance.cell.leakage)
                .reduce(|a, b| a + b);
            let cell: &mut CellType = Arc::make_mut(&mut self.netlist.groups[group].cell);
            (cell.area, cell.leakage) = (area, leakage);
        }
        let (span, module_span) = (child.span, child.module_span);
        self.instances.push(InstanceInfo {
            name: path,
            module: inner.top.clone(),
            span,
            module_span,
            definition: linked.definition,
        });
    }

    /// Joins the ports to the parent's wires, through a [boundary](nets::join) where they are those of a group.
    fn connect(
        &mut self,
        child: &Child,
        (path, outer, first): (&str, usize, usize),
        group: Option<usize>,
    ) -> Vec<Connection> {
        let ports = self.modules[child.module].module.netlist.ports.iter();
        let bits = ports.flat_map(|port| port.wires.iter().map(|wire| WireId::new(first + wire.index())));
        let mut pins: Vec<Connection> = Vec::with_capacity(child.pins.len());
        for (inside, pin) in bits.zip(&child.pins) {
            let mut outside: Option<WireId> = pin.wire.map(|wire| WireId::new(outer + wire.index()));
            match group {
                Some(group) => {
                    let wires: [WireId; 2] = [inside, *outside.get_or_insert_with(|| self.netlist.add_unnamed_wire())];
                    let buffer = Instance::new(format!("{path}/$port"), Arc::clone(&self.buffer), wires);
                    self.netlist.instances.push(Instance {
                        role: Role::Boundary(group),
                        block_len: path.len(),
                        span: child.span,
                        ..buffer
                    });
                }
                None => self.aliases.extend(outside.map(|outside| (outside, inside))),
            }
            pins.push(Connection { wire: outside.or(Some(inside)), span: pin.span });
        }
        pins
    }
}

/// Moves initial values from wires to the stored bits that they show.
fn apply_initial_values(netlist: &mut Netlist, initial: &[(WireId, bool)], problems: &mut Problems) {
    let values: FxHashMap<WireId, bool> = initial.iter().copied().collect();
    for instance in netlist.instances.iter_mut().filter(|one| !values.is_empty() && !one.cell.storage.is_empty()) {
        let mut starts: Vec<Option<bool>> = vec![None; instance.cell.storage.len()];
        for output in &instance.cell.outputs {
            if let [operand @ (Operand::State(bit) | Operand::Inverse(bit))] = output.value.reads[..]
                && let Some(shows_state) = output.value.function.decided_by(&[Some(operand == Operand::State(bit))])
                && let Some(&value) = values.get(&instance.wire(output.pin))
            {
                starts[bit] = Some(value == shows_state);
            }
        }
        if starts.iter().any(|&start| start != starts[0]) {
            let message: String =
                format!("the bits of `{}` start at different values, which is not modelled", instance.name);
            let help: &str = "give all of them the same initial value or none, or use a cell for each bit";
            problems.push(Diagnostic::new(MIXED_INITIAL_VALUES, message).at(instance.span).help(help));
        } else if let Some(start) = starts[0] {
            instance.init = Some(if start { Init::One } else { Init::Zero });
        }
    }
}

/// Escapes let two things be spelt alike, such as the scalar `\a[0] ` and bit 0 of `a`. The later ones get a suffix.
fn make_names_unique(netlist: &mut Netlist) {
    let mut first_wires: FxHashMap<&str, WireId> =
        FxHashMap::with_capacity_and_hasher(netlist.names.len(), Default::default());
    let is_redundant: Vec<bool> = (netlist.names.iter())
        .map(|named| match first_wires.entry(&named.name) {
            Entry::Occupied(first) => *first.get() == named.wire,
            Entry::Vacant(first) => {
                first.insert(named.wire);
                false
            }
        })
        .collect();
    if first_wires.len() < netlist.names.len() {
        let mut is_redundant = is_redundant.into_iter();
        netlist.names.retain(|_| is_redundant.next() == Some(false));
        number_repeats(netlist.names.iter_mut().map(|named| &mut named.name).collect());
    }
    number_repeats(netlist.instances.iter_mut().map(|instance| &mut instance.name).collect());
}

/// Adds `$2`, `$3` and so on to each name that an earlier one has, passing over the names that are taken.
fn number_repeats(mut names: Vec<&mut String>) {
    let mut taken: FxHashSet<&str> = FxHashSet::with_capacity_and_hasher(names.len(), Default::default());
    let repeats: Vec<usize> = (0..names.len()).filter(|&index| !taken.insert(names[index].as_str())).collect();
    let mut last_numbers: FxHashMap<&str, usize> = FxHashMap::default();
    let numbered = |index: usize| -> (usize, String) {
        let number: &mut usize = last_numbers.entry(names[index].as_str()).or_insert(1);
        loop {
            *number += 1;
            let name: String = format!("{}${number}", names[index]);
            if !taken.contains(name.as_str()) {
                return (index, name);
            }
        }
    };
    for (index, name) in repeats.into_iter().map(numbered).collect::<Vec<(usize, String)>>() {
        *names[index] = name;
    }
}
