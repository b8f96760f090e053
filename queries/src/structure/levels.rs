//! The depth and the loads of every net.

use crate::netlist::{Logic, NetId};

/// A circuit's graph within one cycle, seen from the drivers.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Levels {
    levels: Vec<u32>,
    first_load: Vec<u32>,
    loads: Vec<NetId>,
}

impl Levels {
    pub fn of(logic: &Logic) -> Self {
        let mut levels: Vec<u32> = vec![0; logic.net_count()];
        let mut first_load: Vec<u32> = vec![0; logic.net_count() + 1];
        for net in logic.nets() {
            for pin in logic.pins(net) {
                levels[net.index()] = levels[net.index()].max(levels[pin.index()] + 1);
                first_load[pin.index()] += 1;
            }
        }
        for index in 1..first_load.len() {
            first_load[index] += first_load[index - 1];
        }
        let mut loads: Vec<NetId> = vec![NetId::new(0); first_load[logic.net_count()] as usize];
        for net in logic.nets().rev() {
            for pin in logic.pins(net) {
                first_load[pin.index()] -= 1;
                loads[first_load[pin.index()] as usize] = net;
            }
        }
        Self { levels, first_load, loads }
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
        &self.loads[self.first_load[net.index()] as usize..self.first_load[net.index() + 1] as usize]
    }
}
