//! Cuts a design into slices: a group of components, the logic that they can disturb, and the
//! logic that drives it.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::loading;
use crate::netlist::instrument::{Draft, Instrumented, NetOrigin};
use crate::netlist::open::StartCircuit;
use crate::netlist::{ComponentId, Logic, NetId};
use crate::structure::Levels;
use crate::table::Table;

/// All that the classes of a group of components depend on, numbered by its own structure.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct Slice {
    /// Its outputs are the data outputs, and its components are the group.
    pub(crate) logic: Logic,
    /// Each with the level at which it is raised.
    pub(crate) alarms: Vec<(NetId, bool)>,
    /// Where initial values depend on each other, one step before the first cycle [loads](super::loading) them.
    /// This flip-flop is 1 in that step. It is among the alarms, so no fault in that step counts.
    pub(crate) loading: Option<NetId>,
}

impl Slice {
    /// The nets at which a fault leaves the cycle.
    pub(crate) fn sinks(&self) -> impl Iterator<Item = NetId> {
        (self.logic.outputs().iter().copied())
            .chain(self.alarms.iter().map(|&(net, _)| net))
            .chain(self.logic.flops().iter().map(|flop| flop.next))
    }

    /// How many steps come before the design's first cycle.
    pub(crate) fn loading_steps(&self) -> u32 {
        self.loading.is_some().into()
    }
}

/// What each id of a slice is in the design.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Placement {
    pub(crate) nets: Vec<NetOrigin>,
    pub(crate) components: Vec<ComponentId>,
}

/// Components of a design, and alarms with the level at which each is raised.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Selection {
    pub(crate) components: Vec<ComponentId>,
    pub(crate) alarms: Vec<(NetId, bool)>,
}

/// It takes and gives the ids of the design, and cuts the instrumented logic.
pub(crate) struct Cutter<'a> {
    whole: &'a Instrumented,
    start: Option<&'a StartCircuit>,
    selection: &'a Selection,
    loads: Loads<'a>,
    is_data: Vec<bool>,
}

impl<'a> Cutter<'a> {
    /// `levels` are those of the instrumented logic.
    pub(crate) fn new(
        design: &'a Logic,
        whole: &'a Instrumented,
        levels: &'a Levels,
        selection: &'a Selection,
    ) -> Self {
        let mut is_data: Vec<bool> = vec![false; whole.logic.net_count()];
        whole.logic.outputs().iter().for_each(|net| is_data[net.index()] = true);
        selection.alarms.iter().for_each(|&(net, _)| is_data[whole.net(net).index()] = false);
        Self { whole, start: design.start(), selection, loads: Loads::new(&whole.logic, levels), is_data }
    }

    /// The blocks that have a component or an alarm. A block shares nothing with the rest but inputs and constants
    /// that cannot fail.
    pub(crate) fn blocks(&self) -> Vec<Selection> {
        let logic: &Logic = &self.whole.logic;
        let mut joins: Vec<bool> = logic.nets().map(|net| logic.drivers(net).next().is_some()).collect();
        let mut sets: UnionFind<usize> = UnionFind::new(logic.net_count());
        for sites in self.selection.components.iter().map(|&component| self.sites(component)) {
            for site in sites {
                joins[site.index()] = true;
                sets.union(site.index(), sites[0].index());
            }
        }
        for net in logic.nets() {
            for driver in logic.drivers(net).filter(|driver| joins[driver.index()]) {
                sets.union(net.index(), driver.index());
            }
        }
        let labels: Vec<usize> = sets.into_labeling();
        let mut blocks: BTreeMap<Option<usize>, Selection> = BTreeMap::new();
        for &component in &self.selection.components {
            let label: Option<usize> = self.sites(component).first().map(|site| labels[site.index()]);
            blocks.entry(label).or_default().components.push(component);
        }
        for &alarm in &self.selection.alarms {
            blocks.entry(Some(labels[self.whole.net(alarm.0).index()])).or_default().alarms.push(alarm);
        }
        blocks.into_values().collect()
    }

    /// The slice of `components`. `alarms` and the assumptions limit its runs, whether or not it can disturb them.
    pub(crate) fn cut(&self, components: &[ComponentId], alarms: &[(NetId, bool)]) -> (Slice, Placement) {
        let logic: &Logic = &self.whole.logic;
        let disturbed: Vec<NetId> = self.loads.closure(components.iter().flat_map(|&id| self.sites(id)).copied());
        let kept: Vec<NetId> = closure(disturbed.iter().copied().chain(self.guards(alarms)), |net| logic.drivers(net));

        let mut draft = Draft::default();
        let own: FxHashMap<NetId, NetId> = kept.iter().map(|&net| (net, draft.net(self.whole.origin(net)))).collect();
        kept.iter().for_each(|&net| draft.builder.copy_driver(own[&net], logic, net, |pin| own[&pin]));
        logic.references().iter().filter_map(|net| own.get(net)).for_each(|&net| draft.builder.make_reference(net));
        for &component in components {
            draft.builder.component(self.sites(component).iter().map(|site| own[site]));
        }
        disturbed.iter().filter(|net| self.is_data[net.index()]).for_each(|net| draft.builder.observe(own[net]));
        let mut assumed: Vec<NetId> = logic.assumed().iter().map(|net| own[net]).collect();
        let loading: Option<NetId> = self.start.and_then(|start| loading::add_step(&mut draft, start, &mut assumed));
        assumed.into_iter().for_each(|net| draft.builder.assume(net));
        let alarms = alarms.iter().map(|&(net, level)| (own[&self.whole.net(net)], level));
        let mut alarms: Vec<(NetId, bool)> = alarms.chain(loading.map(|net| (net, true))).collect();
        alarms.iter().for_each(|&(net, level)| draft.builder.mark(net, u64::from(level)));

        let Draft { builder, origins } = draft;
        let built = builder.finish(|net| kept.get(net.index()).ok_or(net)).expect("part of a circuit has no loops");
        alarms.iter_mut().for_each(|(net, _)| *net = built.nets[net.index()]);
        alarms.sort_unstable();
        alarms.dedup();
        let mut placement = Placement { nets: origins.clone(), components: components.to_vec() };
        built.nets.iter().zip(origins).for_each(|(own, origin)| placement.nets[own.index()] = origin);
        built.components.iter().zip(components).for_each(|(own, &id)| placement.components[own.index()] = id);
        (Slice { logic: built.logic, alarms, loading: loading.map(|net| built.nets[net.index()]) }, placement)
    }

    /// How many nets `alarms` and the assumptions bring into every slice.
    pub(crate) fn size_of(&self, alarms: &[(NetId, bool)]) -> usize {
        closure(self.guards(alarms), |net| self.whole.logic.drivers(net)).len()
    }

    fn guards(&self, alarms: &[(NetId, bool)]) -> impl Iterator<Item = NetId> {
        alarms.iter().map(|&(net, _)| self.whole.net(net)).chain(self.whole.logic.assumed().iter().copied())
    }

    fn sites(&self, component: ComponentId) -> &'a [NetId] {
        self.whole.logic.sites(self.whole.component(component))
    }
}

/// The gates and flip-flops that read each net.
pub(crate) struct Loads<'a> {
    gates: &'a Levels,
    flops: Table<NetId>,
}

impl<'a> Loads<'a> {
    pub(crate) fn new(logic: &Logic, gates: &'a Levels) -> Self {
        let stored = logic.flops().iter().map(|flop| (flop.next.index(), flop.state));
        Self { gates, flops: Table::new(logic.net_count(), stored) }
    }

    /// `sites`, and the nets that depend on them in any cycle.
    pub(crate) fn closure(&self, sites: impl Iterator<Item = NetId>) -> Vec<NetId> {
        closure(sites, |net| self.gates.loads(net).iter().chain(self.flops.row(net.index())).copied())
    }
}

fn closure<I: Iterator<Item = NetId>>(
    seeds: impl Iterator<Item = NetId>,
    neighbours: impl Fn(NetId) -> I,
) -> Vec<NetId> {
    let mut seen: FxHashSet<NetId> = FxHashSet::default();
    let mut found: Vec<NetId> = seeds.filter(|&net| seen.insert(net)).collect();
    let mut done: usize = 0;
    while let Some(&net) = found.get(done) {
        found.extend(neighbours(net).filter(|&net| seen.insert(net)));
        done += 1;
    }
    found
}
