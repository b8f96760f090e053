//! Which slices get which method, and how much work.
//!
//! Exact methods go in rounds, from narrow cones to wide ones. Each tier has a cheap try and then a
//! dearer one, and what reads a net that failed both is never tried. Work is counted and not timed, so
//! the same circuit always gets the same plan.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Method;
use super::exact::Means;
use super::groups;
use super::shape::Shape;
use super::slice::{Flops, Slice};
use super::steady::Memory;
use super::tiers::{TIERS, Tiers};
use crate::budget::Budget;
use crate::netlist::{Logic, NetId};

/// In the steady state, more rounds follow, from machines with many flip-flops to their smaller parts.
const FLOP_COUNTS: [usize; 5] = [256, 32, 16, 8, 4];
pub(crate) const ROUNDS: usize = 2 * TIERS + FLOP_COUNTS.len();

/// The cheap try, for each net of a slice.
const FIRST_WORK: f64 = 200.0;
const FIRST_STEPS: f64 = 200.0;
/// Beyond this many nets, the rest of a slice counts for a tenth.
const FIRST_NETS: usize = 1 << 14;
/// The small slices of a scattered part get less each once they have more nets than this together.
const SCATTERED_NETS: usize = 1 << 16;
/// If more of them fail than this, their shares of a dearer try would be too small to help.
const MAX_RETRIED: usize = 4;
/// The dearer try, for all slices of one connected part together.
const SECOND_WORK: f64 = (1u64 << 26) as f64;
const SECOND_STEPS: f64 = (1u64 << 29) as f64;
/// Enumeration gets this many times more where it leaves nothing open downstream.
const FINISHING_BONUS: f64 = 8.0;
/// A large part gets this many times less.
const LARGE_PART_PENALTY: f64 = 8.0;
const CONDITIONING_WORK: f64 = (1u64 << 26) as f64;
/// For each Markov chain of a round, until there are more than `FULL_CHAINS` to share it.
const CHAIN_WORK: f64 = (1u64 << 25) as f64;
const FULL_CHAINS: f64 = 8.0;
/// The share of that for a part of a machine that was too large as a whole.
const PARTIAL_CHAIN: f64 = 0.125;
/// Nets times cycles, for all random runs together.
const RUN_WORK: f64 = (1u64 << 26) as f64;
const RUN_CYCLES: std::ops::RangeInclusive<f64> = 512.0..=65536.0;
/// A run counts in 32 bits for each 64 lanes.
const MAX_CYCLES: usize = 1 << 26;

/// How a slice is worked out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Solver {
    Exact(Means),
    Conditional {
        work: u64,
    },
    /// The Markov chain of its states.
    Chain {
        work: u64,
    },
    /// Long random runs from the initial state.
    Runs {
        cycles: usize,
        seed: u64,
    },
}

pub(super) struct Planner<'a> {
    pub(super) logic: &'a Logic,
    pub(super) shape: &'a Shape,
    pub(super) tiers: &'a Tiers,
    /// Empty while flip-flops are cut.
    pub(super) memory: &'a Memory,
    pub(super) method: Method,
    pub(super) effort: f64,
    pub(super) budget: &'a Budget,
}

impl<'a> Planner<'a> {
    /// The nets that need a slice.
    pub(super) fn first_open(&self) -> Vec<bool> {
        let is_open = |net: NetId| match self.method {
            _ if self.memory.has_state(net.index()) => true,
            Method::Exhaustive => !self.logic.pins(net).is_empty(),
            _ => self.shape.is_sink[net.index()],
        };
        self.logic.nets().map(is_open).collect()
    }

    /// The slices of one round, given the nets that are still open. Some are missing if the budget is spent.
    pub(super) fn round(&self, round: usize, is_open: &[bool]) -> Vec<(Slice, Solver)> {
        if let Some(round) = round.checked_sub(2 * TIERS) {
            let groups: Vec<Vec<NetId>> = self.memory.groups(is_open, FLOP_COUNTS[round]);
            let full: f64 = if round == 0 { 1.0 } else { PARTIAL_CHAIN };
            let share: f64 = full * (FULL_CHAINS / groups.len().next_power_of_two() as f64).min(1.0);
            let solver = Solver::Chain { work: (CHAIN_WORK * share * self.effort) as u64 };
            return with(self.extract(&groups, Flops::Kept), |_| solver);
        }
        let is_open: Vec<bool> = self.without_state(is_open);
        match (self.method, round) {
            (Method::Auto | Method::Bdd, _) if round.is_multiple_of(2) => self.first_try(round / 2, &is_open),
            (Method::Auto | Method::Bdd, _) => self.second_try(round / 2, &is_open),
            (Method::Exhaustive, 0) => with(self.slices(&is_open), |_| Solver::Exact(Means::Enumeration)),
            (Method::Conditional, 0) => {
                let slices: Vec<Slice> = self.slices(&is_open);
                let share = self.shares(&slices);
                with(slices, |slice| {
                    let work: f64 = CONDITIONING_WORK * share(slice) + FIRST_WORK * slice.nets.len() as f64;
                    Solver::Conditional { work: (work * self.effort) as u64 }
                })
            }
            _ => Vec::new(),
        }
    }

    /// The slices that sample the long run of the nets with flip-flops that are still open.
    pub(super) fn runs(&self, is_open: &[bool], seed: u64) -> Vec<(Slice, Solver)> {
        let machines: Vec<Slice> = self.extract(&self.memory.machines(self.logic, is_open), Flops::Kept);
        let nets: usize = machines.iter().map(|slice| slice.nets.len()).sum();
        let cycles: f64 = (RUN_WORK / nets.next_power_of_two() as f64).clamp(*RUN_CYCLES.start(), *RUN_CYCLES.end());
        let cycles: usize =
            ((cycles * self.effort).max(*RUN_CYCLES.start()) as usize).min(MAX_CYCLES).next_power_of_two();
        with(machines, |_| Solver::Runs { cycles, seed })
    }

    /// The open nets of `tier` that read no net on which an earlier tier failed.
    fn wanted(&self, tier: usize, is_open: &[bool]) -> Vec<bool> {
        let tier_of = |net: usize| usize::from(self.tiers.of_net[net]);
        let mut is_hopeless: Vec<bool> = vec![false; is_open.len()];
        for net in self.logic.nets() {
            is_hopeless[net.index()] = is_open[net.index()] && tier_of(net.index()) < tier
                || self.logic.pins(net).iter().any(|pin| is_hopeless[pin.index()]);
        }
        (0..is_open.len()).map(|net| is_open[net] && !is_hopeless[net] && tier_of(net) == tier).collect()
    }

    /// The cheap try at a tier.
    fn first_try(&self, tier: usize, is_open: &[bool]) -> Vec<(Slice, Solver)> {
        let (merged, scattered) = self.groups(tier, &self.wanted(tier, is_open));
        let solver = |size: f64| self.mixed(FIRST_WORK * size, FIRST_STEPS * size);
        let mut plan: Vec<(Slice, Solver)> = with(self.extract(&merged, Flops::AsInputs), |slice| {
            solver(0.1 * slice.nets.len() as f64 + 0.9 * slice.nets.len().min(FIRST_NETS) as f64)
        });
        let slices: Vec<Slice> = self.extract(&scattered, Flops::AsInputs);
        let totals: FxHashMap<u32, usize> = sums(slices.iter().map(|slice| (self.part_of(slice), slice.nets.len())));
        plan.extend(with(slices, |slice| {
            let excess: usize = totals[&self.part_of(slice)].div_ceil(SCATTERED_NETS).next_power_of_two();
            solver(slice.nets.len() as f64 / excess as f64)
        }));
        plan
    }

    /// The dearer try, at what the cheap one left.
    fn second_try(&self, tier: usize, is_open: &[bool]) -> Vec<(Slice, Solver)> {
        let (logic, is_wanted) = (self.logic, self.wanted(tier, is_open));
        let (mut groups, scattered) = self.groups(tier, &is_wanted);
        let part_of = |roots: &Vec<NetId>| self.shape.parts[roots[0].index()];
        let counts: FxHashMap<u32, usize> = sums(scattered.iter().map(|roots| (part_of(roots), 1)));
        groups.extend(scattered.into_iter().filter(|roots| counts[&part_of(roots)] <= MAX_RETRIED));
        if groups.is_empty() {
            return Vec::new();
        }
        let slices: Vec<Slice> = self.extract(&groups, Flops::AsInputs);
        let mut feeds_wider: Vec<bool> = (0..logic.net_count()).map(|net| is_open[net] && !is_wanted[net]).collect();
        for net in logic.nets().rev() {
            logic.pins(net).iter().for_each(|pin| feeds_wider[pin.index()] |= feeds_wider[net.index()]);
        }
        let share = self.shares(&slices);
        with(slices, |slice| {
            let finishes: bool = !slice.nets.iter().any(|net| is_wanted[net.index()] && feeds_wider[net.index()]);
            // Otherwise its share counts twice: one hard cone among many gains little by it.
            let factor: f64 = if finishes { FINISHING_BONUS } else { share(slice) };
            self.mixed(SECOND_WORK * share(slice), SECOND_STEPS * share(slice) * factor)
        })
    }

    fn mixed(&self, work: f64, steps: f64) -> Solver {
        let steps: f64 = if self.method == Method::Auto { steps } else { 0.0 };
        Solver::Exact(Means::Mixed { work: (work * self.effort) as u64, steps: (steps * self.effort) as u64 })
    }

    /// Each slice's share of the work for its part. Shares are powers of two, so that few edits change one.
    fn shares(&self, slices: &[Slice]) -> impl Fn(&Slice) -> f64 + use<'_, 'a> {
        let counts: FxHashMap<u32, usize> = sums(slices.iter().map(|slice| (self.part_of(slice), 1)));
        move |slice: &Slice| {
            let penalty: f64 = if self.tiers.is_in_large_part[slice.root().index()] { LARGE_PART_PENALTY } else { 1.0 };
            1.0 / counts[&self.part_of(slice)].next_power_of_two() as f64 / penalty
        }
    }

    fn part_of(&self, slice: &Slice) -> u32 {
        self.shape.parts[slice.root().index()]
    }

    /// The groups that cover the `is_wanted` nets of `tier`: those by overlap, and those of scattered parts.
    fn groups(&self, tier: usize, is_wanted: &[bool]) -> (Vec<Vec<NetId>>, Vec<Vec<NetId>>) {
        if self.budget.is_spent() {
            return Default::default();
        }
        let (is_merged, is_scattered): (Vec<bool>, Vec<bool>) = (is_wanted.iter().zip(&self.tiers.is_scattered))
            .map(|(&is_wanted, &is_scattered)| (is_wanted, tier > 0 && is_scattered))
            .map(|(is_wanted, is_scattered)| (is_wanted && !is_scattered, is_wanted && is_scattered))
            .unzip();
        match groups::by_anchor(self.logic, &self.tiers.anchors, &is_scattered) {
            Some(scattered) => (groups::by_overlap(self.logic, &is_merged), scattered),
            None => (groups::by_overlap(self.logic, is_wanted), Vec::new()),
        }
    }

    fn without_state(&self, is_open: &[bool]) -> Vec<bool> {
        is_open.iter().enumerate().map(|(net, &is_open)| is_open && !self.memory.has_state(net)).collect()
    }

    fn slices(&self, is_wanted: &[bool]) -> Vec<Slice> {
        self.extract(&self.groups(0, is_wanted).0, Flops::AsInputs)
    }

    /// The largest first, so that threads finish together.
    fn extract(&self, groups: &[Vec<NetId>], flops: Flops) -> Vec<Slice> {
        let extract = |roots: &Vec<NetId>| (!self.budget.is_spent()).then(|| Slice::of(self.logic, roots, flops));
        let mut slices: Vec<Slice> = groups.par_iter().filter_map(extract).collect();
        slices.sort_by_key(|slice| std::cmp::Reverse(slice.nets.len()));
        slices
    }
}

fn with(slices: Vec<Slice>, solver: impl Fn(&Slice) -> Solver) -> Vec<(Slice, Solver)> {
    let solvers: Vec<Solver> = slices.iter().map(solver).collect();
    slices.into_iter().zip(solvers).collect()
}

/// The sum of the amounts for each part.
fn sums(amounts: impl Iterator<Item = (u32, usize)>) -> FxHashMap<u32, usize> {
    let mut sums: FxHashMap<u32, usize> = FxHashMap::default();
    amounts.for_each(|(part, amount)| *sums.entry(part).or_default() += amount);
    sums
}
