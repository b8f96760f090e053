//! A slice, prepared once for all the questions about it.

use std::collections::BTreeSet;
use std::sync::Arc;

use smallvec::SmallVec;

use super::Technique;
use super::facts::Effect;
use super::islands::Islands;
use crate::engine::aig::Lit;
use crate::engine::{Differ, Kernel, Machine, Simd, Spread};
use crate::id::define_id;
use crate::netlist::{ComponentId, NetId};
use crate::structure::faults::{Distances, Dominator, Dominators, ImplicationGraph, Slice};

pub(super) struct Model {
    pub(super) slice: Arc<Slice>,
    pub(super) rules: Rules,
    pub(super) machine: Machine,
    pub(super) kernel: Kernel,
    pub(super) distances: Arc<Distances>,
    pub(super) implications: Arc<ImplicationGraph>,
    /// Every component that can reach an output, an alarm or a flip-flop is in exactly one.
    pub(super) regions: Vec<Region>,
    pub(super) islands: Islands,
    /// Per net, the component that has it as its only site.
    pub(super) owners: Vec<Option<ComponentId>>,
}

/// The options that hold for every start set and window.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Rules {
    pub(super) alarm_delay: u32,
    pub(super) without: BTreeSet<Technique>,
    pub(super) order: super::Order,
    pub(super) seed: u64,
    pub(super) simd: Simd,
}

define_id!(pub(super) RegionId);

/// A net without a dominator and all that it dominates, or else one component with several sites.
///
/// A fault anywhere in it is, in the runs where it arrives, a fault at its root. So one faulty
/// copy serves the whole region.
pub(super) struct Region {
    /// The nodes at which the faulty copy is disturbed.
    pub(super) sites: SmallVec<[Option<Lit>; 1]>,
    /// The dominator tree, root first and parents before children.
    pub(super) branches: Vec<Branch>,
}

#[derive(Clone, Copy)]
pub(super) struct Branch {
    pub(super) lit: Lit,
    pub(super) parent: u32,
    pub(super) component: Option<ComponentId>,
}

impl Model {
    pub(super) fn new(
        slice: Arc<Slice>,
        rules: Rules,
        distances: Arc<Distances>,
        dominators: &Dominators,
        implications: Arc<ImplicationGraph>,
    ) -> Self {
        let logic = &slice.logic;
        let machine = Machine::new(logic, &slice.alarms);
        let mut owners: Vec<Option<ComponentId>> = vec![None; logic.net_count()];
        let mut regions: Vec<Region> = Vec::new();
        let has_path = |net: &NetId| dominators.of_net(*net) != Dominator::NoPath;
        for component in logic.components() {
            match logic.sites(component) {
                [site] => owners[site.index()] = Some(component),
                sites if sites.iter().any(has_path) => regions.push(Region {
                    sites: sites.iter().map(|&site| machine.net(site)).collect(),
                    branches: vec![Branch { lit: Lit::FALSE, parent: 0, component: Some(component) }],
                }),
                _ => {}
            }
        }
        let mut places: Vec<(usize, u32)> = vec![(0, 0); logic.net_count()];
        for net in logic.nets().rev().filter(has_path) {
            let lit: Lit = machine.net(net).expect("a net with a path to a sink is lowered");
            let (region, parent): (usize, u32) = match dominators.of_net(net) {
                Dominator::Net(dominator) => places[dominator.index()],
                _ => {
                    regions.push(Region { sites: [Some(lit)].into(), branches: Vec::new() });
                    (regions.len() - 1, 0)
                }
            };
            places[net.index()] = (region, regions[region].branches.len() as u32);
            regions[region].branches.push(Branch { lit, parent, component: owners[net.index()] });
        }
        regions.retain(|region| region.members().next().is_some());
        let (kernel, islands) = (Kernel::new(&machine, rules.simd), Islands::new(&machine, &regions));
        Self { kernel, islands, slice, rules, machine, distances, implications, regions, owners }
    }

    pub(super) fn uses(&self, technique: Technique) -> bool {
        !self.rules.without.contains(&technique)
    }

    pub(super) fn component_count(&self) -> usize {
        self.slice.logic.components().len()
    }

    pub(super) fn region_ids(&self) -> impl Iterator<Item = RegionId> + use<> {
        (0..self.regions.len()).map(RegionId::new)
    }

    pub(super) fn region(&self, id: RegionId) -> &Region {
        &self.regions[id.index()]
    }

    /// The last frame in which an alarm still counts against `effect` in `frame`.
    pub(super) fn quiet_through(&self, effect: Effect, frame: u32) -> u32 {
        if effect == Effect::Failure { frame + self.rules.alarm_delay } else { frame }
    }

    pub(super) fn mp(&self, component: ComponentId) -> Option<u32> {
        self.distances.to_output(self.slice.logic.sites(component))
    }
}

/// A component, and its place in its region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Member {
    pub(super) component: ComponentId,
    pub(super) branch: u32,
}

impl Region {
    /// Its components, each after its dominators.
    pub(super) fn members(&self) -> impl Iterator<Item = Member> + Clone {
        self.branches.iter().zip(0..).filter_map(|(own, branch)| Some(Member { component: own.component?, branch }))
    }

    /// Inverts each site where its entry of `flips` holds.
    #[inline(always)]
    pub(super) fn inject<D: Differ>(
        &self,
        flips: &[D::Difference],
        differ: &mut D,
        spread: &mut Spread<D::Difference>,
    ) {
        for (site, &flip) in self.sites.iter().zip(flips) {
            if let Some(site) = site {
                spread.seed(differ, site.node(), flip);
            }
        }
    }

    /// Per branch, when a fault there inverts the root, given that `always` stands for always.
    /// Only the entries of `members` and their dominators are filled in.
    #[inline(always)]
    pub(super) fn arrivals<D: Differ>(
        &self,
        members: impl Iterator<Item = Member>,
        always: D::Difference,
        machine: &Machine,
        differ: &mut D,
        spread: &mut Spread<D::Difference>,
    ) -> Vec<D::Difference> {
        let mut is_wanted: Vec<bool> = vec![false; self.branches.len()];
        for member in members {
            let mut branch: usize = member.branch as usize;
            while !std::mem::replace(&mut is_wanted[branch], true) {
                branch = self.branches[branch].parent as usize;
            }
        }
        let mut arrivals: Vec<D::Difference> = vec![D::NONE; self.branches.len()];
        arrivals[0] = always;
        for (index, branch) in self.branches.iter().enumerate().skip(1) {
            let onward: D::Difference = arrivals[branch.parent as usize];
            if is_wanted[index] && !D::is_none(onward) {
                spread.seed(differ, branch.lit.node(), always);
                let local: D::Difference =
                    spread.to_node(machine, differ, self.branches[branch.parent as usize].lit.node());
                arrivals[index] = differ.both(local, onward);
            }
        }
        arrivals
    }
}
