//! The one place where the engines put a fault into the faulty copy.
//!
//! It is written for any kind of difference, so simulation and every miter share it. Only the
//! [replay](crate::robustness::certify) has an injection of its own, so that it can find a mistake in this one.

use super::FaultKind;
use super::model::Model;
use super::regions::{Member, Region};
use crate::engine::{Differ, Machine, Spread};

impl Model {
    /// Whether a fault in `region` can strike any combination of its sites, and does not simply strike all.
    pub fn has_choices(&self, region: &Region) -> bool {
        region.sites.len() != 1 && !self.rules.faults.is_stuck_at()
    }

    /// Disturbs `frame` of the faulty copy by a fault in `region` that struck in frame 1. `flips` says, per site,
    /// when the fault inverts or holds it.
    #[inline(always)]
    pub fn inject<D: Differ>(
        &self,
        (region, flips): (&Region, &[D::Difference]),
        frame: u32,
        differ: &mut D,
        spread: &mut Spread<D::Difference>,
    ) {
        if !self.rules.faults.acts_in(frame) {
            return;
        }
        for (site, &flip) in region.sites.iter().zip(flips) {
            match (site, self.rules.faults.kind) {
                (Some(site), FaultKind::Flip) => spread.seed(differ, site.node(), flip),
                (Some(site), FaultKind::StuckAt) => spread.hold(differ, *site, flip),
                (None, _) => {}
            }
        }
    }
}

impl Region {
    /// Per branch, when a fault there inverts the root, given that `always` stands for always.
    /// Only the entries of `members` and their dominators are filled in.
    #[inline(always)]
    pub fn arrivals<D: Differ>(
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
