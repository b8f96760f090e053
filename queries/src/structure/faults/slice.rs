//! Cuts a design into slices: a group of components, the logic that they can disturb, and the
//! logic that drives it.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::netlist::{ComponentId, Driver, Logic, LogicBuilder, NetId};
use crate::table::Table;

/// All that the classes of a group of components depend on, numbered by its own structure.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct Slice {
    /// Its outputs are the data outputs, and its components are the group.
    pub(crate) logic: Logic,
    /// Each with the level at which it is raised.
    pub(crate) alarms: Vec<(NetId, bool)>,
}

impl Slice {
    /// The nets at which a fault leaves the cycle.
    pub(crate) fn sinks(&self) -> impl Iterator<Item = NetId> {
        (self.logic.outputs().iter().copied())
            .chain(self.alarms.iter().map(|&(net, _)| net))
            .chain(self.logic.flops().iter().map(|flop| flop.next))
    }
}

/// The design's id for each id of a slice.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Placement {
    pub(crate) nets: Vec<NetId>,
    pub(crate) components: Vec<ComponentId>,
}

/// What is analysed in a design.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Scope {
    pub(crate) components: Vec<ComponentId>,
    pub(crate) alarms: Vec<(NetId, bool)>,
}

/// Logic that shares nothing with the rest but inputs and constants that cannot fail.
#[derive(Clone, Debug, Default)]
pub(crate) struct Block {
    pub(crate) components: Vec<ComponentId>,
    pub(crate) alarms: Vec<(NetId, bool)>,
}

/// The alarms and assumptions that limit the runs of a slice, whether or not it can disturb them.
#[derive(Clone, Copy)]
pub(crate) struct Guards<'a> {
    pub(crate) alarms: &'a [(NetId, bool)],
    pub(crate) assumed: &'a [NetId],
}

pub(crate) struct Cutter<'a> {
    logic: &'a Logic,
    scope: &'a Scope,
    /// The gates and flip-flops that read each net.
    loads: Table<NetId>,
    is_data: Vec<bool>,
}

impl<'a> Cutter<'a> {
    pub(crate) fn new(logic: &'a Logic, scope: &'a Scope) -> Self {
        let mut is_data: Vec<bool> = vec![false; logic.net_count()];
        logic.outputs().iter().for_each(|net| is_data[net.index()] = true);
        scope.alarms.iter().for_each(|(net, _)| is_data[net.index()] = false);
        Self { logic, scope, loads: loads_of(logic), is_data }
    }

    /// The blocks that have a component or an alarm.
    pub(crate) fn blocks(&self) -> Vec<Block> {
        let logic: &Logic = self.logic;
        let mut joins: Vec<bool> = logic.nets().map(|net| drivers(logic, net).next().is_some()).collect();
        let mut sets: UnionFind<usize> = UnionFind::new(logic.net_count());
        for sites in self.scope.components.iter().map(|&component| logic.sites(component)) {
            for site in sites {
                joins[site.index()] = true;
                sets.union(site.index(), sites[0].index());
            }
        }
        for net in logic.nets() {
            for driver in drivers(logic, net).filter(|driver| joins[driver.index()]) {
                sets.union(net.index(), driver.index());
            }
        }
        let labels: Vec<usize> = sets.into_labeling();
        let mut blocks: std::collections::BTreeMap<Option<usize>, Block> = std::collections::BTreeMap::new();
        for &component in &self.scope.components {
            let label: Option<usize> = logic.sites(component).first().map(|site| labels[site.index()]);
            blocks.entry(label).or_default().components.push(component);
        }
        for &alarm in &self.scope.alarms {
            blocks.entry(Some(labels[alarm.0.index()])).or_default().alarms.push(alarm);
        }
        blocks.into_values().collect()
    }

    /// The slice of `components`.
    pub(crate) fn cut(&self, components: &[ComponentId], guards: Guards<'_>) -> (Slice, Placement) {
        let logic: &Logic = self.logic;
        let sites = components.iter().flat_map(|&component| logic.sites(component).iter().copied());
        let disturbed: Vec<NetId> = closure(sites, |net| self.loads.row(net.index()).iter().copied());
        let guard_nets = guards.alarms.iter().map(|&(net, _)| net).chain(guards.assumed.iter().copied());
        let kept: Vec<NetId> = closure(disturbed.iter().copied().chain(guard_nets), |net| drivers(logic, net));

        let mut builder = LogicBuilder::default();
        let draft: FxHashMap<NetId, NetId> = kept.iter().map(|&net| (net, builder.net())).collect();
        for &net in &kept {
            match logic.driver(net) {
                Driver::Input => {}
                Driver::Constant(value) => builder.constant(draft[&net], value),
                Driver::Flop { next, init } => builder.flop(draft[&net], draft[&next], init),
                Driver::Gate { function, pins } => {
                    let function = builder.function(function);
                    builder.gate(draft[&net], function, pins.iter().map(|pin| draft[pin]));
                }
            }
        }
        for &component in components {
            builder.component(logic.sites(component).iter().map(|site| draft[site]));
        }
        disturbed.iter().filter(|net| self.is_data[net.index()]).for_each(|net| builder.observe(draft[net]));
        guards.assumed.iter().for_each(|net| builder.assume(draft[net]));
        guards.alarms.iter().for_each(|(net, level)| builder.mark(draft[net], u64::from(*level)));
        let built = builder.finish(|net| kept[net.index()]).expect("part of a circuit without loops has none");

        let mut alarms: Vec<(NetId, bool)> =
            guards.alarms.iter().map(|(net, level)| (built.nets[draft[net].index()], *level)).collect();
        alarms.sort_unstable();
        alarms.dedup();
        let mut placement = Placement { nets: kept.clone(), components: components.to_vec() };
        built.nets.iter().zip(kept).for_each(|(own, net)| placement.nets[own.index()] = net);
        built
            .components
            .iter()
            .zip(components)
            .for_each(|(own, &component)| placement.components[own.index()] = component);
        (Slice { logic: built.logic, alarms }, placement)
    }

    /// How many nets `guards` bring into every slice.
    pub(crate) fn size_of(&self, guards: Guards<'_>) -> usize {
        let nets = guards.alarms.iter().map(|&(net, _)| net).chain(guards.assumed.iter().copied());
        closure(nets, |net| drivers(self.logic, net)).len()
    }
}

/// `sites`, and the nets that depend on them in any cycle.
pub(crate) fn disturbed_by(logic: &Logic, sites: impl Iterator<Item = NetId>) -> Vec<NetId> {
    let loads: Table<NetId> = loads_of(logic);
    closure(sites, |net| loads.row(net.index()).iter().copied())
}

fn loads_of(logic: &Logic) -> Table<NetId> {
    Table::new(
        logic.net_count(),
        logic.nets().flat_map(|net| drivers(logic, net).map(move |driver| (driver.index(), net))),
    )
}

/// The nets that `net` depends on, in this cycle or the one before.
fn drivers(logic: &Logic, net: NetId) -> impl Iterator<Item = NetId> + Clone {
    let next: Option<NetId> = if let Driver::Flop { next, .. } = logic.driver(net) { Some(next) } else { None };
    logic.pins(net).iter().copied().chain(next)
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
