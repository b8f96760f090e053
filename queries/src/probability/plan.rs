//! Which slices get which method, and how much work.
//!
//! Exact methods go in rounds, from narrow cones to wide ones. Each width has a cheap try and then a
//! dearer one, and what reads a net that failed both is never tried. Work is counted and not timed, so
//! the same circuit always gets the same plan.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Method;
use super::exact::Means;
use super::shape::Shape;
use super::slice::{self, Flops, Slice};
use super::steady::Memory;
use crate::budget::Budget;
use crate::engine::bdd::Manager;
use crate::netlist::{Logic, NetId};

const WIDTHS: [u32; 3] = [40, 256, Manager::MAX_SUPPORT as u32];
/// In the steady state, more rounds follow, from machines with many flip-flops to their smaller parts.
const FLOP_COUNTS: [usize; 5] = [256, 32, 16, 8, 4];
pub(crate) const ROUNDS: usize = 2 * WIDTHS.len() + FLOP_COUNTS.len();

/// The cheap try, for each net of a slice.
const FIRST_WORK: f64 = 200.0;
const FIRST_STEPS: f64 = 200.0;
/// Beyond this many nets, the rest of a slice counts for a tenth.
const FIRST_NETS: usize = 1 << 14;
/// The dearer try, for all slices of one connected part together.
const SECOND_WORK: f64 = (1u64 << 26) as f64;
const SECOND_STEPS: f64 = (1u64 << 29) as f64;
/// Enumeration gets this many times more where it leaves nothing open downstream.
const FINISHING_BONUS: f64 = 8.0;
/// A connected part with more nets than this will not become wholly exact, and gets this many times less.
const LARGE_PART: usize = 1 << 13;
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
    Sample {
        blocks: usize,
        seed: u64,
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
        if matches!(self.method, Method::Independent | Method::Sample) {
            return Vec::new();
        }
        if let Some(round) = round.checked_sub(2 * WIDTHS.len()) {
            let groups: Vec<Vec<NetId>> = self.memory.groups(is_open, FLOP_COUNTS[round]);
            let full: f64 = if round == 0 { 1.0 } else { PARTIAL_CHAIN };
            let share: f64 = full * (FULL_CHAINS / groups.len().next_power_of_two() as f64).min(1.0);
            let solver = Solver::Chain { work: (CHAIN_WORK * share * self.effort) as u64 };
            return with(self.extract(&groups, Flops::Kept), |_| solver);
        }
        let is_open: Vec<bool> = self.without_state(is_open);
        match (self.method, round) {
            (Method::Auto | Method::Bdd, _) => self.exact_round(round, &is_open),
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

    /// The slices that sample the nets that are still open.
    pub(super) fn sampling(&self, is_open: &[bool], blocks: usize, seed: u64) -> Vec<(Slice, Solver)> {
        let mut plan: Vec<(Slice, Solver)> =
            with(self.slices(&self.without_state(is_open)), |_| Solver::Sample { blocks, seed });
        if self.memory.is_kept() {
            let machines: Vec<Slice> = self.extract(&self.memory.machines(self.logic, is_open), Flops::Kept);
            let nets: usize = machines.iter().map(|slice| slice.nets.len()).sum();
            let cycles: f64 =
                (RUN_WORK / nets.next_power_of_two() as f64).clamp(*RUN_CYCLES.start(), *RUN_CYCLES.end());
            let cycles: usize =
                ((cycles * self.effort).max(*RUN_CYCLES.start()) as usize).min(MAX_CYCLES).next_power_of_two();
            plan.extend(with(machines, |_| Solver::Runs { cycles, seed }));
        }
        plan
    }

    fn exact_round(&self, round: usize, is_open: &[bool]) -> Vec<(Slice, Solver)> {
        let (logic, widths) = (self.logic, &self.shape.widths);
        let (tier, is_second) = (round / 2, round % 2 == 1);
        let is_failed = |net: usize| is_open[net] && tier > 0 && widths[net] <= WIDTHS[tier - 1];
        let mut is_hopeless: Vec<bool> = vec![false; logic.net_count()];
        for net in logic.nets() {
            is_hopeless[net.index()] =
                is_failed(net.index()) || logic.pins(net).iter().any(|pin| is_hopeless[pin.index()]);
        }
        let is_wanted: Vec<bool> = (0..logic.net_count())
            .map(|net| is_open[net] && !is_hopeless[net] && widths[net] <= WIDTHS[tier])
            .collect();
        let slices: Vec<Slice> = self.slices(&is_wanted);
        let solver = |work: f64, steps: f64| {
            let steps: f64 = if self.method == Method::Auto { steps } else { 0.0 };
            Solver::Exact(Means::Mixed { work: (work * self.effort) as u64, steps: (steps * self.effort) as u64 })
        };
        if !is_second {
            return with(slices, |slice| {
                let size: f64 = 0.1 * slice.nets.len() as f64 + 0.9 * slice.nets.len().min(FIRST_NETS) as f64;
                solver(FIRST_WORK * size, FIRST_STEPS * size)
            });
        }
        let mut feeds_wider: Vec<bool> = (0..logic.net_count()).map(|net| is_open[net] && !is_wanted[net]).collect();
        for net in logic.nets().rev() {
            logic.pins(net).iter().for_each(|pin| feeds_wider[pin.index()] |= feeds_wider[net.index()]);
        }
        let share = self.shares(&slices);
        with(slices, |slice| {
            let finishes: bool = !slice.nets.iter().any(|net| is_wanted[net.index()] && feeds_wider[net.index()]);
            // Otherwise its share counts twice: one hard cone among many gains little by it.
            let factor: f64 = if finishes { FINISHING_BONUS } else { share(slice) };
            solver(SECOND_WORK * share(slice), SECOND_STEPS * share(slice) * factor)
        })
    }

    /// Each slice's share of the work for its part. Shares are powers of two, so that few edits change one.
    fn shares(&self, slices: &[Slice]) -> impl Fn(&Slice) -> f64 + use<'a> {
        let parts: &'a [u32] = &self.shape.parts;
        let part_of = |slice: &Slice| parts[slice.nets[slice.nets.len() - 1].index()];
        let mut counts: FxHashMap<u32, (usize, usize)> = FxHashMap::default();
        slices.iter().for_each(|slice| counts.entry(part_of(slice)).or_default().0 += 1);
        for part in parts {
            counts.get_mut(part).into_iter().for_each(|(_, nets)| *nets += 1);
        }
        move |slice: &Slice| {
            let (slices, nets) = counts[&part_of(slice)];
            1.0 / slices.next_power_of_two() as f64 / if nets > LARGE_PART { LARGE_PART_PENALTY } else { 1.0 }
        }
    }

    fn without_state(&self, is_open: &[bool]) -> Vec<bool> {
        is_open.iter().enumerate().map(|(net, &is_open)| is_open && !self.memory.has_state(net)).collect()
    }

    fn slices(&self, is_wanted: &[bool]) -> Vec<Slice> {
        if self.budget.is_spent() || !is_wanted.contains(&true) {
            return Vec::new();
        }
        self.extract(&slice::groups(self.logic, is_wanted), Flops::AsInputs)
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
