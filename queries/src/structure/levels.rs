//! The depth and the loads of every net.

use crate::netlist::{Logic, NetId};
use crate::table::Table;

/// A circuit's graph within one cycle, seen from the drivers.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Levels {
    levels: Vec<u32>,
    loads: Table<NetId>,
}

impl Levels {
    pub fn of(logic: &Logic) -> Self {
        let mut levels: Vec<u32> = vec![0; logic.net_count()];
        for net in logic.nets() {
            levels[net.index()] = logic.pins(net).iter().map(|pin| levels[pin.index()] + 1).fold(0, u32::max);
        }
        let wires = logic.nets().flat_map(|net| logic.pins(net).iter().map(move |pin| (pin.index(), net)));
        Self { levels, loads: Table::new(logic.net_count(), wires) }
    }

    /// The most gates on a path that ends in `net`.
    pub fn level(&self, net: NetId) -> u32 {
        self.levels[net.index()]
    }

    /// The most gates on any path.
    pub fn depth(&self) -> u32 {
        self.levels.iter().copied().max().unwrap_or(0)
    }

    /// The gates that read `net`, once per pin and in ascending order. Flip-flops are not among them.
    #[inline]
    pub fn loads(&self, net: NetId) -> &[NetId] {
        self.loads.row(net.index())
    }
}
