//! What is the same in two versions of a slice. Ids do not survive an edit, so names have to tell.
//!
//! A wrong match costs nothing but time: whatever is taken over is checked on the new slice.

use xxhash_rust::xxh3::xxh3_64;

use crate::hash::mix;
use crate::netlist::instrument::NetOrigin;
use crate::netlist::{Design, Logic, NetId};
use crate::structure::faults::Placement;

/// Hashes of the names of a slice's parts.
#[derive(Default)]
pub struct Labels {
    pub inputs: Vec<u64>,
    pub flops: Vec<u64>,
    pub components: Vec<u64>,
}

/// Hashes of the names in a design.
pub struct Names {
    nets: Vec<u64>,
    components: Vec<u64>,
}

impl Names {
    pub fn of(design: &Design) -> Self {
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

    /// For some inputs of the design alone.
    pub fn of_inputs(&self, inputs: &[NetId]) -> Labels {
        Labels { inputs: inputs.iter().map(|net| self.nets[net.index()]).collect(), ..Labels::default() }
    }

    /// For the slice with `logic`.
    pub fn labels(&self, logic: &Logic, placement: &Placement) -> Labels {
        let label = |net: NetId| match placement.nets[net.index()] {
            NetOrigin::Design(net) => self.nets[net.index()],
            NetOrigin::Choice(net) | NetOrigin::Diverges(net) => mix(self.nets[net.index()], u64::MAX),
            NetOrigin::Memory(net, number) => mix(self.nets[net.index()], number.into()),
            NetOrigin::StartInput(net) => mix(net.index() as u64, 0),
            NetOrigin::Wrong(_) | NetOrigin::Loading | NetOrigin::Helper => 0,
        };
        Labels {
            inputs: logic.inputs().iter().copied().map(label).collect(),
            flops: logic.flops().iter().map(|flop| label(flop.state)).collect(),
            components: placement.components.iter().map(|id| self.components[id.index()]).collect(),
        }
    }
}
