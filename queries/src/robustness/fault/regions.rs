//! Collapses the faults of a slice into regions, each of which needs just one faulty copy.

use smallvec::SmallVec;

use crate::engine::Machine;
use crate::engine::aig::Lit;
use crate::id::define_id;
use crate::netlist::{ComponentId, Logic, NetId};
use crate::structure::faults::{Dominator, Dominators};

define_id!(pub RegionId);

/// A net without a dominator and all that it dominates, or else one component by itself.
///
/// A transient fault anywhere in it is, in the runs where it arrives, a fault at its root. A stuck-at fault is not,
/// and has a region to itself.
pub struct Region {
    /// The nodes at which the faulty copy is disturbed. A stuck-at fault holds these literals at 0.
    pub sites: SmallVec<[Option<Lit>; 1]>,
    /// The dominator tree, root first and parents before children.
    pub branches: Vec<Branch>,
}

#[derive(Clone, Copy)]
pub struct Branch {
    pub lit: Lit,
    pub parent: u32,
    pub component: Option<ComponentId>,
}

/// A component, and its place in its region.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Member {
    pub component: ComponentId,
    pub branch: u32,
}

impl Region {
    /// One of no component, to disturb a node.
    pub fn at(site: Lit) -> Self {
        Self { sites: [Some(site)].into(), branches: Vec::new() }
    }

    /// Its components, each after its dominators.
    pub fn members(&self) -> impl Iterator<Item = Member> + Clone {
        self.branches.iter().zip(0..).filter_map(|(own, branch)| Some(Member { component: own.component?, branch }))
    }
}

/// The regions of the components that can reach an output, an alarm or a flip-flop. `owners` has, per net, the
/// component whose only site it is.
pub fn collapse(
    logic: &Logic,
    machine: &Machine,
    dominators: &Dominators,
    owners: &[Option<ComponentId>],
) -> Vec<Region> {
    let has_path = |net: &NetId| dominators.of_net(*net) != Dominator::NoPath;
    let alone = |component: ComponentId| Region {
        sites: logic.sites(component).iter().map(|&site| machine.net(site)).collect(),
        branches: vec![Branch { lit: Lit::FALSE, parent: 0, component: Some(component) }],
    };
    let is_alone = |&id: &ComponentId| logic.sites(id).len() > 1 && logic.sites(id).iter().any(has_path);
    let mut regions: Vec<Region> = logic.components().filter(is_alone).map(alone).collect();
    let mut places: Vec<(usize, u32)> = vec![(0, 0); logic.net_count()];
    for net in logic.nets().rev().filter(has_path) {
        let lit: Lit = machine.net(net).expect("a net with a path to a sink is lowered");
        let (region, parent): (usize, u32) = match dominators.of_net(net) {
            Dominator::Net(dominator) => places[dominator.index()],
            _ => {
                regions.push(Region::at(lit));
                (regions.len() - 1, 0)
            }
        };
        places[net.index()] = (region, regions[region].branches.len() as u32);
        regions[region].branches.push(Branch { lit, parent, component: owners[net.index()] });
    }
    regions.retain(|region| region.members().next().is_some());
    regions
}
