//! Gives each component a name and a place from the RTL.

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::names::{is_generated, register_of};
use super::{Annotations, Origin};
use crate::netlist::{ComponentId, ComponentInfo, ComponentKind, Design, Direction, Driver, Logic, NetId, NetName};
use crate::pattern::bus_of;
use crate::syntax::annotation::{Annotation, RtlPlace};

pub(super) fn infer(design: &Design, annotations: &Annotations) -> Vec<Origin> {
    let (logic, evidence) = (&*design.logic, Evidence::new(design, annotations));
    let own: Vec<Own<'_>> = logic.components().map(|id| evidence.own(id)).collect();
    let names: Vec<Option<&str>> = nearest(logic, own.iter().map(|own| own.name.as_deref()).collect());
    let places: Vec<Option<RtlPlace<'_>>> = nearest(logic, own.iter().map(|own| own.place).collect());
    let mut files: FxHashMap<&str, Arc<str>> = FxHashMap::default();
    let origin = |(info, (name, place)): (&ComponentInfo, (Option<&str>, &Option<RtlPlace<'_>>))| -> Origin {
        let name: &str = name.unwrap_or(&info.name);
        Origin {
            name: name.to_owned(),
            file: None,
            line: place.map(|place| place.start.0),
            block: evidence.block(info, name).to_owned(),
            merged: Vec::new(),
            span: place.and_then(|place| annotations.span_of(place)),
        }
    };
    let mut origins: Vec<Origin> =
        design.map.components.iter().zip(names.into_iter().zip(&places)).map(origin).collect();
    for (origin, place) in origins.iter_mut().zip(&places) {
        origin.file = place.map(|place| Arc::clone(files.entry(place.file).or_insert_with(|| place.file.into())));
    }
    add_merges(&evidence, &own, &mut origins);
    origins
}

/// Tells each flip-flop which others were merged into it. An instance that has flip-flops of its own from the same
/// `always` was not merged: it only reads this one.
fn add_merges<'a>(evidence: &Evidence<'a>, own: &[Own<'a>], origins: &mut [Origin]) {
    let registers = || own.iter().enumerate().filter(|(_, own)| own.is_register);
    let by_name: FxHashSet<(String, Option<RtlPlace<'_>>)> =
        registers().map(|(index, own)| (origins[index].block.clone(), own.place)).collect();
    let by_place: FxHashSet<(&Places<'a>, Option<RtlPlace<'a>>)> =
        registers().map(|(_, own)| (&own.instances, own.place)).collect();
    for (index, own) in registers() {
        let is_gone = |twin: &&String| !by_name.contains(&(parent(twin).to_owned(), own.place));
        origins[index].merged = own.twins.iter().filter(is_gone).cloned().collect();
        // Where a flow keeps one name for each net, the cell can be that of one instance and the name that of another.
        let Some((named, place)) = own.named_in.as_ref().zip(own.place) else { continue };
        let Some(instance) = own.instances.iter().find(|instance| !named.contains(instance)) else { continue };
        let file: &str = instance.file.rsplit(['/', '\\']).next().unwrap_or_default();
        let label: String = format!("({file}:{})", instance.start.0);
        let had_it: bool = evidence.flattened.contains(&sorted(named.iter().copied().chain([place])));
        if by_place.contains(&(named, own.place)) || !had_it {
            origins[index].block = label;
        } else if origins[index].merged.is_empty() {
            let own_name: &str = origins[index].name.rsplit('/').next().unwrap_or_default();
            origins[index].merged = vec![format!("{label}/{own_name}")];
        }
    }
}

type Places<'a> = SmallVec<[RtlPlace<'a>; 2]>;

fn sorted<'a>(places: impl Iterator<Item = RtlPlace<'a>>) -> Places<'a> {
    let mut places: Places<'a> = places.collect();
    places.sort_unstable();
    places
}

/// For each component its own value, or else that of the nearest component that it drives and that has one.
fn nearest<T: Copy>(logic: &Logic, own: Vec<Option<T>>) -> Vec<Option<T>> {
    let mut by_net: Vec<Option<T>> = vec![None; logic.net_count()];
    let mut queue: VecDeque<NetId> = VecDeque::new();
    for (id, value) in logic.components().zip(&own).filter(|(_, value)| value.is_some()) {
        logic.sites(id).iter().for_each(|net| by_net[net.index()] = *value);
        queue.extend(logic.sites(id));
    }
    while let Some(net) = queue.pop_front() {
        let next: Option<NetId> = if let Driver::Flop { next, .. } = logic.driver(net) { Some(next) } else { None };
        for pin in logic.pins(net).iter().copied().chain(next) {
            if by_net[pin.index()].is_none() {
                by_net[pin.index()] = by_net[net.index()];
                queue.push_back(pin);
            }
        }
    }
    let inherited = |id: ComponentId| logic.sites(id).iter().find_map(|net| by_net[net.index()]);
    logic.components().zip(own).map(|(id, own)| own.or_else(|| inherited(id))).collect()
}

/// What the netlist says of a component itself.
struct Own<'a> {
    name: Option<String>,
    place: Option<RtlPlace<'a>>,
    is_register: bool,
    /// The other names of its output that come from the same declaration.
    twins: Vec<String>,
    /// Where the flattened instances around it stood, and those around the net that it is named after.
    instances: Places<'a>,
    named_in: Option<Places<'a>>,
}

struct Evidence<'a> {
    design: &'a Design,
    annotations: &'a Annotations,
    /// For each net, the names that no tool made up.
    names: Vec<SmallVec<[&'a NetName; 2]>>,
    /// How many bits each bus has, and whether flip-flops drive them all.
    buses: FxHashMap<&'a str, (usize, bool)>,
    /// The paths of the instances that the netlist still has.
    instances: FxHashSet<&'a str>,
    /// The places that flattened nets mention. On a cell, these are the instances around it.
    net_places: FxHashSet<RtlPlace<'a>>,
    /// The places of each net that has several.
    flattened: FxHashSet<Places<'a>>,
    /// Whether a dot in a name stands for a level of the hierarchy.
    is_flattened: bool,
}

impl<'a> Evidence<'a> {
    fn new(design: &'a Design, annotations: &'a Annotations) -> Self {
        let map = &design.map;
        let ports: FxHashSet<&str> = map.ports.iter().map(|port| port.name.as_str()).collect();
        let mut evidence = Self {
            design,
            annotations,
            names: vec![SmallVec::new(); design.logic.net_count()],
            buses: FxHashMap::default(),
            instances: map.instances.iter().map(|instance| instance.name.as_str()).collect(),
            net_places: FxHashSet::default(),
            flattened: FxHashSet::default(),
            is_flattened: map.instances.is_empty(),
        };
        for net in map.nets.iter().filter(|net| !is_generated(&net.name) || ports.contains(&*net.name)) {
            evidence.names[net.net.index()].push(net);
            let is_stored: bool = net.driver.is_some_and(|id| map.component(id).kind == ComponentKind::FlipFlop);
            let (width, is_register) = evidence.buses.entry(bus(&net.name)).or_insert((0, true));
            (*width, *is_register) = (*width + 1, *is_register && is_stored);
            let is_flattened = |one: &&Annotation| one.hdlname.as_ref().is_some_and(|path| path.contains(' '));
            if let Some(annotation) = annotations.at(net.span).filter(is_flattened).filter(|_| *width == 1) {
                evidence.net_places.extend(annotation.places());
                evidence.is_flattened = true;
            }
        }
        for net in map.nets.chunk_by(|a, b| a.span == b.span).map(|bus| &bus[0]) {
            let places: Places<'a> = sorted(evidence.places(annotations.at(net.span)).into_iter());
            evidence.flattened.extend(Some(places).filter(|places| places.len() > 1));
        }
        evidence
    }

    fn own(&self, id: ComponentId) -> Own<'a> {
        let info: &ComponentInfo = self.design.map.component(id);
        let places: Places<'a> = self.places(self.annotations.at(info.span.or(info.cell_span)));
        let place: Option<RtlPlace<'a>> =
            places.iter().rfind(|place| !self.net_places.contains(place)).or(places.last()).copied();
        let outputs = info.pins.iter().filter(|pin| pin.direction == Direction::Output).filter_map(|pin| pin.net);
        let nets: SmallVec<[&NetName; 4]> = outputs.flat_map(|net| &self.names[net.index()]).copied().collect();
        let is_register: bool = info.kind == ComponentKind::FlipFlop;

        let shared_places = |net: &NetName| -> usize {
            self.places(self.annotations.at(net.span)).iter().filter(|place| places.contains(place)).count()
        };
        let likelihood = |&net: &&'a NetName| {
            let (width, is_stored): (usize, bool) = self.buses[bus(&net.name)];
            // A register is declared shortly before its `always`.
            let declared: Option<RtlPlace<'_>> = (self.declaration(net))
                .filter(|declared| place.is_some_and(|place| place.file == declared.file && *declared < place));
            let as_register = is_register.then_some((is_stored, declared.is_some(), width, declared));
            let brevity = Reverse((net.name.matches(['/', '.']).count(), net.name.len(), &net.name));
            (net.name == info.name, self.is_local(info, &net.name), shared_places(net), as_register, brevity)
        };
        let net: Option<&NetName> =
            if nets.len() > 1 { nets.iter().copied().max_by_key(likelihood) } else { nets.first().copied() };
        let is_namesake: bool = net.is_some_and(|net| net.name == info.name);

        let name: Option<String> = match info.kind {
            ComponentKind::Input | ComponentKind::Module => Some(info.name.clone()),
            ComponentKind::FlipFlop if !is_namesake => register_of(&info.name).map(|name| self.unflatten(&name, None)),
            _ => None,
        };
        let name: Option<String> = name
            .or_else(|| net.map(|net| self.rtl_name(net)))
            .or_else(|| (is_register && !is_generated(&info.name)).then(|| info.name.clone()));
        let twins: Vec<String> = match net.filter(|&net| is_register && (is_namesake || shared_places(net) > 0)) {
            Some(net) if self.declaration(net).is_some() => {
                let twins = nets.iter().filter(|other| self.declaration(other) == self.declaration(net));
                let own: &str = name.as_deref().map_or("", bus);
                twins.map(|twin| self.rtl_name(twin)).filter(|twin| bus(twin) != own).collect()
            }
            _ => Vec::new(),
        };
        let instances: Places<'a> = sorted(places.iter().copied().filter(|&own| Some(own) != place));
        let named_in = net.filter(|&net| is_register && !is_namesake && self.declaration(net).is_some()).map(|net| {
            sorted(
                self.places(self.annotations.at(net.span))
                    .into_iter()
                    .filter(|&own| Some(own) != self.declaration(net)),
            )
        });
        let named_in: Option<Places<'a>> =
            named_in.filter(|named| !named.is_empty() && register_of(&info.name).is_none());
        Own { name, place: place.or_else(|| self.declaration(net?)), is_register, twins, instances, named_in }
    }

    fn places(&self, annotation: Option<&'a Annotation>) -> Places<'a> {
        annotation.into_iter().flat_map(|annotation| self.annotations.places(annotation)).collect()
    }

    /// Of a net's places, the one that covers just a name.
    fn declaration(&self, net: &NetName) -> Option<RtlPlace<'a>> {
        let extent = |RtlPlace { start, end, .. }: &RtlPlace<'_>| {
            end.map(|(line, column)| (line.saturating_sub(start.0), column.saturating_sub(start.1)))
        };
        self.places(self.annotations.at(net.span)).into_iter().min_by_key(extent)
    }

    fn rtl_name(&self, net: &NetName) -> String {
        self.unflatten(&net.name, self.annotations.at(net.span).and_then(|one| one.hdlname.as_deref()))
    }

    /// `name` with a `/` for each dot that flattening has put there.
    fn unflatten(&self, name: &str, hdlname: Option<&str>) -> String {
        let flat: Option<String> = hdlname.map(|path| path.replace(' ', "."));
        if let Some((path, (outer, index))) = hdlname.zip(flat.and_then(|flat| name.rsplit_once(&flat))) {
            return format!("{outer}{}{index}", path.replace(' ', "/"));
        }
        let (outer, local): (&str, &str) = name.split_at(name.rfind('/').unwrap_or(0));
        if self.is_flattened { format!("{outer}{}", local.replace('.', "/")) } else { name.to_owned() }
    }

    /// Whether `name` belongs to the module of the netlist that the component is in.
    fn is_local(&self, info: &ComponentInfo, name: &str) -> bool {
        let is_inside: bool =
            info.block_len == 0 || name.strip_prefix(info.block()).is_some_and(|rest| rest.starts_with('/'));
        let mut inner = name.match_indices('/').map(|(end, _)| end).filter(|&end| end > info.block_len);
        is_inside && !inner.any(|end| self.instances.contains(&name[..end]))
    }

    fn block<'b>(&self, info: &'b ComponentInfo, origin: &'b str) -> &'b str {
        match parent(&info.name) {
            own if own.len() > info.block_len
                && !info.name[info.block_len..].trim_start_matches('/').starts_with('$') =>
            {
                own
            }
            _ if self.is_local(info, origin) && origin != info.name => parent(origin),
            _ => info.block(),
        }
    }
}

fn bus(name: &str) -> &str {
    bus_of(name).unwrap_or(name)
}

fn parent(name: &str) -> &str {
    name.rsplit_once('/').map_or("", |(block, _)| block)
}
