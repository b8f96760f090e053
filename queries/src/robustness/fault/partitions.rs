//! Which flip-flops a fault can target, as far as structure tells.

use fixedbitset::FixedBitSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::regions::Region;
use crate::engine::{Machine, Sink};

/// Sets of flip-flops that exchange no data, such as the copies of a TMR design.
pub struct Partitions {
    pub count: usize,
    pub of_flop: Vec<usize>,
    /// Per region, the partition that it reaches, if there is just one.
    pub of_region: Vec<Option<usize>>,
}

impl Partitions {
    pub fn new(machine: &Machine, regions: &[Region]) -> Self {
        let is_stored: Vec<bool> =
            reached(machine, |_| Reached::Several).iter().map(|&groups| groups != Reached::None).collect();
        let mut is_stateful: Vec<bool> =
            (0..machine.nodes.len()).map(|node| machine.flop_nodes().contains(&node)).collect();
        let mut partitions: UnionFind<usize> = UnionFind::new(machine.nodes.len());
        for (index, node) in machine.nodes.iter().enumerate().filter(|&(index, _)| is_stored[index]) {
            for operand in node.operands() {
                if is_stateful[operand.node()] {
                    is_stateful[index] = true;
                    partitions.union(index, operand.node());
                }
            }
        }
        for (node, next) in machine.flop_nodes().zip(&machine.next).filter(|(_, next)| is_stateful[next.node()]) {
            partitions.union(node, next.node());
        }
        let labels: Vec<usize> = partitions.into_labeling()[machine.flop_nodes()].to_vec();
        let mut numbers: FxHashMap<usize, usize> = FxHashMap::default();
        let number = |label: usize| {
            let next: usize = numbers.len();
            *numbers.entry(label).or_insert(next)
        };
        let of_flop: Vec<usize> = labels.into_iter().map(number).collect();
        let by_node: Vec<Reached> = reached(machine, |flop| Reached::One(of_flop[flop]));
        let partition_of = |region: &Region| {
            if let Reached::One(partition) = reached_by(region, &by_node) { Some(partition) } else { None }
        };
        Self { count: numbers.len(), of_region: regions.iter().map(partition_of).collect(), of_flop }
    }
}

/// Per region, whether it reaches no flip-flop within one cycle but `flops`, which are in ascending order.
pub fn stay_within(machine: &Machine, regions: &[Region], flops: &[u32]) -> Vec<bool> {
    let escapes: Vec<Reached> =
        reached(
            machine,
            |flop| if flops.binary_search(&(flop as u32)).is_ok() { Reached::None } else { Reached::Several },
        );
    regions.iter().map(|region| reached_by(region, &escapes) == Reached::None).collect()
}

/// The flip-flops that a fault in `region` can ever target, in ascending order.
pub fn downstream_flops(machine: &Machine, region: &Region) -> Vec<u32> {
    let mut is_reached: Vec<bool> = vec![false; machine.nodes.len()];
    let mut pending: Vec<usize> = region.sites.iter().flatten().map(|site| site.node()).collect();
    while let Some(node) = pending.pop() {
        let stored = machine.sinks(node).iter().filter_map(|sink| match sink {
            Sink::Flop(flop) => Some(machine.flop_nodes().start + *flop as usize),
            _ => None,
        });
        let onward = machine.loads(node).iter().map(|&load| load as usize).chain(stored);
        pending.extend(onward.filter(|&node| !std::mem::replace(&mut is_reached[node], true)));
    }
    (0..).zip(machine.flop_nodes()).filter(|&(_, node)| is_reached[node]).map(|(flop, _)| flop).collect()
}

/// The flip-flops that each node can ever target, for all nodes at once. Most nodes share their set with many others.
pub struct ClosedSets {
    sets: Vec<FixedBitSet>,
    of_node: Vec<usize>,
}

impl ClosedSets {
    pub fn new(machine: &Machine) -> Self {
        let stored = |node: usize| {
            machine.sinks(node).iter().filter_map(|sink| if let Sink::Flop(flop) = sink { Some(*flop) } else { None })
        };
        let first_flop: u32 = machine.flop_nodes().start as u32;
        let onward =
            |node: usize| machine.loads(node).iter().copied().chain(stored(node).map(|flop| first_flop + flop));
        let edges = (0..machine.nodes.len()).flat_map(|node| onward(node).map(move |next| (node as u32, next)));
        let graph: DiGraph<(), ()> = DiGraph::from_edges(edges);
        let none = FixedBitSet::with_capacity(machine.flop_count());
        let mut numbers: FxHashMap<FixedBitSet, usize> = FxHashMap::from_iter([(none.clone(), 0)]);
        let (mut sets, mut of_node): (Vec<FixedBitSet>, Vec<usize>) = (vec![none], vec![0; machine.nodes.len()]);
        // A strongly connected component comes after all that it leads to.
        for nodes in kosaraju_scc(&graph) {
            let mut set: FixedBitSet = sets[0].clone();
            for node in nodes.iter().map(|node| node.index()) {
                set.extend(stored(node).map(|flop| flop as usize));
                onward(node).for_each(|next| set.union_with(&sets[of_node[next as usize]]));
            }
            let number: usize = *numbers.entry(set).or_insert_with_key(|set| {
                sets.push(set.clone());
                sets.len() - 1
            });
            nodes.iter().for_each(|node| of_node[node.index()] = number);
        }
        Self { sets, of_node }
    }

    pub fn of(&self, region: &Region) -> FixedBitSet {
        let mut all: FixedBitSet = self.sets[0].clone();
        region.sites.iter().flatten().for_each(|site| all.union_with(&self.sets[self.of_node[site.node()]]));
        all
    }
}

/// The groups of flip-flops that a node reaches within one cycle.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reached {
    None,
    One(usize),
    Several,
}

impl Reached {
    fn join(self, other: Self) -> Self {
        match (self, other) {
            (Self::None, only) | (only, Self::None) => only,
            _ if self == other => self,
            _ => Self::Several,
        }
    }
}

/// Per node, the join of `of_flop` over the flip-flops that it reaches within one cycle.
fn reached(machine: &Machine, of_flop: impl Fn(usize) -> Reached) -> Vec<Reached> {
    let mut by_node: Vec<Reached> = vec![Reached::None; machine.nodes.len()];
    for (flop, next) in machine.next.iter().enumerate() {
        by_node[next.node()] = by_node[next.node()].join(of_flop(flop));
    }
    for (index, node) in machine.nodes.iter().enumerate().rev() {
        for operand in node.operands() {
            by_node[operand.node()] = by_node[operand.node()].join(by_node[index]);
        }
    }
    by_node
}

fn reached_by(region: &Region, by_node: &[Reached]) -> Reached {
    region.sites.iter().flatten().fold(Reached::None, |all, site| all.join(by_node[site.node()]))
}
