//! Sorts nets into tiers by width, which exact methods take one after another.

use rustc_hash::FxHashSet;

use super::groups;
use super::shape::Shape;
use crate::engine::bdd::Manager;
use crate::netlist::{Logic, NetId};

/// The widest net of each tier.
const WIDTHS: [u32; 5] = [40, 64, 128, 256, Manager::MAX_SUPPORT as u32];
pub(super) const TIERS: usize = WIDTHS.len();
/// The tier that each tier joins in a part that is not scattered, since each one builds its cones anew.
const JOINED: [usize; TIERS] = [0, 3, 3, 3, 4];
/// A connected part with more nets than this will not become wholly exact.
const LARGE_PART: usize = 1 << 13;
/// A large part is scattered if its wide sinks have more anchors than this.
const MAX_ANCHORS: usize = 32;

/// The tables are indexed by [`NetId`].
#[derive(Debug)]
pub(super) struct Tiers {
    /// [`TIERS`] for a net that is too wide for any.
    pub(super) of_net: Vec<u8>,
    pub(super) is_in_large_part: Vec<bool>,
    /// Whether its part gets many small slices beyond the first tier. Each of those has a variable order
    /// that suits it, and an edit touches few.
    pub(super) is_scattered: Vec<bool>,
    pub(super) anchors: Vec<NetId>,
}

impl Tiers {
    pub(super) fn of(logic: &Logic, shape: &Shape) -> Self {
        let anchors: Vec<NetId> = groups::anchors(logic, &shape.widths);
        let fine: Vec<usize> = shape.widths.iter().map(|&width| WIDTHS.partition_point(|&most| most < width)).collect();
        let (mut sizes, mut anchor_counts): (Vec<usize>, Vec<usize>) = (vec![0; fine.len()], vec![0; fine.len()]);
        let mut counted: FxHashSet<NetId> = FxHashSet::default();
        for (net, &part) in shape.parts.iter().enumerate() {
            sizes[part as usize] += 1;
            if shape.is_sink[net] && (1..TIERS).contains(&fine[net]) && counted.insert(anchors[net]) {
                anchor_counts[part as usize] += 1;
            }
        }
        let parts = || shape.parts.iter().map(|&part| part as usize);
        let is_in_large_part: Vec<bool> = parts().map(|part| sizes[part] > LARGE_PART).collect();
        let is_scattered: Vec<bool> = parts()
            .zip(&is_in_large_part)
            .map(|(part, &is_large)| is_large && anchor_counts[part] > MAX_ANCHORS)
            .collect();
        let tier = |(&fine, &is_scattered): (&usize, &bool)| {
            JOINED.get(fine).copied().filter(|_| !is_scattered).unwrap_or(fine) as u8
        };
        Self { of_net: fine.iter().zip(&is_scattered).map(tier).collect(), is_in_large_part, is_scattered, anchors }
    }
}
