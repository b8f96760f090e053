//! What is the same in two versions of a slice. Ids do not survive an edit, so names have to tell.
//!
//! A wrong match costs nothing but time: whatever is taken over is checked on the new slice.

use xxhash_rust::xxh3::xxh3_64;

use crate::netlist::{Design, Logic, NetId};
use crate::structure::faults::Placement;

/// Hashes of the names of a slice's parts.
#[derive(Default)]
pub(super) struct Labels {
    pub(super) inputs: Vec<u64>,
    pub(super) flops: Vec<u64>,
    pub(super) components: Vec<u64>,
}

/// Hashes of the names in a design.
pub(super) struct Names {
    nets: Vec<u64>,
    components: Vec<u64>,
}

impl Names {
    pub(super) fn of(design: &Design) -> Self {
        let components: Vec<u64> = design.map.components.iter().map(|info| xxh3_64(info.name.as_bytes())).collect();
        let mut nets: Vec<u64> = vec![0; design.logic.net_count()];
        for name in design.map.nets.iter().rev() {
            nets[name.net.index()] = xxh3_64(name.name.as_bytes());
        }
        for (component, name) in design.logic.components().zip(&components) {
            for (site, position) in design.logic.sites(component).iter().zip(0..) {
                nets[site.index()] = name.wrapping_add(position);
            }
        }
        Self { nets, components }
    }

    /// For the slice with `logic`.
    pub(super) fn labels(&self, logic: &Logic, placement: &Placement) -> Labels {
        let label = |net: NetId| self.nets[placement.nets[net.index()].index()];
        Labels {
            inputs: logic.inputs().iter().copied().map(label).collect(),
            flops: logic.flops().iter().map(|flop| label(flop.state)).collect(),
            components: placement.components.iter().map(|id| self.components[id.index()]).collect(),
        }
    }
}
