//! The second pass over a workload: it takes all faults through the cycles together, a block at a time.
//!
//! A faulty copy is kept as the flip-flops in which it is wrong. It is simulated only in stretches in which there are
//! some, or in which its fault does something. Settled faults are dropped, equivalent ones and transient ones that have
//! come to the same state are simulated once, and the rest are grouped anew for each stretch.

use std::collections::hash_map::Entry;
use std::ops::{ControlFlow, Range};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::activation;
use super::checkpoint::{Checkpoint, Live, Slot};
use super::codes;
use super::fault_free::{Block, Run};
use super::faults::Faults;
use super::group::{Fate, Member, Stretch};
use super::model::{Model, Target};
use super::plan::Plan;
use super::result::Outcome;
use super::settings::FaultKind;
use super::survey::Survey;
use crate::budget::{Budget, Progress};
use crate::engine::aig::Lit;
use crate::engine::{Kernel, Lanes};
use crate::syntax::Diagnostic;

/// Making a group's program costs about as much as running it for this many cycles.
const SHORTEST_STRETCH: u32 = 32;

/// The state before the first cycle that counts.
pub(super) fn begin(plan: &Plan<'_>, faults: &Faults, survey: Survey) -> Checkpoint {
    let shard: Range<usize> = faults.shard(plan.settings.shard);
    let (mut slots, mut live): (Vec<Slot>, Vec<Live>) = (vec![Slot::PENDING; shard.len()], Vec::new());
    if plan.model.kind == FaultKind::StuckAt {
        let mut leaders: FxHashMap<&[Lit], u32> = FxHashMap::default();
        for (fault, slot) in shard.zip(0..) {
            match leaders.entry(&plan.model.targets[faults.get(fault).site].lits) {
                Entry::Occupied(leader) => slots[slot as usize] = Slot::following(*leader.get()),
                Entry::Vacant(own) => live.push(Live { slot: *own.insert(slot), failed: None, flops: Vec::new() }),
            }
        }
    }
    let (cycle, state): (u32, Vec<bool>) = (plan.settings.first_cycle, survey.start.clone());
    Checkpoint { key: plan.key.clone(), shard: plan.settings.shard, survey, cycle, state, slots, live }
}

/// Moves `checkpoint` on until it is finished or the budget is spent. Returns how many faults were simulated, counted
/// once for each cycle.
pub(super) fn advance(
    plan: &Plan<'_>,
    faults: &Faults,
    checkpoint: &mut Checkpoint,
    budget: &Budget,
) -> Result<u64, Diagnostic> {
    let (model, simd) = (&*plan.model, plan.settings.simd);
    let state: Vec<Lanes> = checkpoint.state.iter().copied().map(Lanes::splat).collect();
    let (mut run, kernel) = (Run::new(&model.machine, &[], state, simd), Kernel::new(&model.machine, simd));
    let mut block = Block::new(model, checkpoint.cycle);
    let shard: Range<usize> = faults.shard(plan.settings.shard);
    let mut simulation =
        Simulation { plan, model, faults, shard, checkpoint, budget, length: SHORTEST_STRETCH, work: 0 };
    let mut is_stopped: bool = false;
    plan.replay(|number, cycle| {
        if number >= block.cycles.start {
            let inputs =
                || plan.binding.levels(cycle.samples).map(|level| level.or(plan.settings.x_value) == Some(true));
            block.push(inputs().chain(run.state.iter().map(|stored| stored.get(0))));
            run.step(inputs().map(Lanes::splat));
        }
        if block.is_full() || number + 1 == simulation.checkpoint.survey.end {
            block.evaluate(&kernel);
            is_stopped = simulation.block(&block).is_none();
            block.cycles.start = block.cycles.end;
        }
        if is_stopped || simulation.checkpoint.is_finished() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    })?;
    if !is_stopped && !simulation.checkpoint.is_finished() {
        let message: String = format!("{} changed during the campaign", plan.workload.name());
        return Err(Diagnostic::new(codes::OUTSIDE_MODEL, message).help("let the simulation that writes it end first"));
    }
    Ok(simulation.work)
}

struct Simulation<'a> {
    plan: &'a Plan<'a>,
    model: &'a Model,
    faults: &'a Faults,
    shard: Range<usize>,
    checkpoint: &'a mut Checkpoint,
    budget: &'a Budget,
    /// That of the next stretch.
    length: u32,
    work: u64,
}

impl<'a> Simulation<'a> {
    /// `None` if the budget ran out, like the others.
    fn block(&mut self, block: &Block) -> Option<()> {
        let effects: Vec<Lanes> = self.effects(block)?;
        while self.checkpoint.cycle < block.cycles.end {
            let (cycle, first): (u32, u32) = (self.checkpoint.cycle, self.plan.settings.first_cycle);
            let (done, total): (u32, u32) = (cycle - first, self.checkpoint.survey.end - first);
            self.budget.report(Progress { stage: "cycles simulated", done: done as usize, total: total as usize });
            self.stretch(block, cycle..block.cycles.end.min(cycle + self.length), &effects)?;
        }
        if self.checkpoint.is_finished() {
            self.conclude();
        }
        Some(())
    }

    fn site(&self, slot: u32) -> usize {
        self.faults.get(self.shard.start + slot as usize).site
    }

    /// The slots of the transient faults that strike in `cycles`.
    fn striking(&self, cycles: &Range<u32>) -> Range<u32> {
        let slot =
            |cycle: u32| self.faults.count_before(cycle).clamp(self.shard.start, self.shard.end) - self.shard.start;
        if self.model.kind == FaultKind::StuckAt { 0..0 } else { slot(cycles.start) as u32..slot(cycles.end) as u32 }
    }

    /// For each site, the cycles in which its fault may change a copy that is in the good state.
    fn effects(&self, block: &Block) -> Option<Vec<Lanes>> {
        let mut effects: Vec<Lanes> = vec![Lanes::ZERO; self.model.targets.len()];
        let mut is_exact: Vec<bool> = vec![true; effects.len()];
        for slot in self.striking(&block.cycles) {
            let fault = self.faults.get(self.shard.start + slot as usize);
            effects[fault.site].set(block.lane(fault.cycle), !self.model.targets[fault.site].lits.is_empty());
        }
        for live in self.checkpoint.live.iter().filter(|_| self.model.kind == FaultKind::StuckAt) {
            let site: usize = self.site(live.slot);
            let lits = self.model.targets[site].lits.iter();
            effects[site] =
                lits.fold(Lanes::ZERO, |any, lit| any | !lit.lanes(&block.values)) & block.lanes(&block.cycles);
            // A copy that is wrong already will most likely stay so, and the walk would be wasted.
            is_exact[site] = live.flops.is_empty();
        }
        let inversion = |(site, Target { lits, .. }): (usize, &Target)| match lits[..] {
            [lit] if is_exact[site] && effects[site].any() => Some((site, (lit.node(), effects[site]))),
            _ => None,
        };
        let (sites, inversions): (Vec<usize>, Vec<(usize, Lanes)>) =
            self.model.targets.iter().enumerate().filter_map(inversion).unzip();
        let (machine, simd) = (&self.model.machine, self.plan.settings.simd);
        let found: Vec<Lanes> = activation::effects(machine, &block.values, &inversions, simd, self.budget)?;
        sites.into_iter().zip(found).for_each(|(site, cycles)| effects[site] = cycles);
        Some(effects)
    }

    fn stretch(&mut self, block: &Block, cycles: Range<u32>, effects: &[Lanes]) -> Option<()> {
        let mut struck: Vec<Live> = Vec::new();
        for slot in self.striking(&cycles) {
            let fault = self.faults.get(self.shard.start + slot as usize);
            if !effects[fault.site].get(block.lane(fault.cycle)) {
                self.checkpoint.slots[slot as usize] = Slot::settled(Outcome::Masked, 0);
            } else if self.checkpoint.slots[slot as usize] == Slot::PENDING {
                struck.push(Live { slot, failed: None, flops: Vec::new() });
            }
        }
        let members: Vec<Member<'_>> = self.members(block, &cycles, effects, &struck);
        let (settings, budget) = (self.plan.settings, self.budget);
        let stretch = Stretch::new(self.model, block, cycles.clone(), settings.alarm_delay, settings.simd);
        let groups = members.par_chunks(Lanes::COUNT).with_max_len(1);
        let fates: Vec<Option<Vec<Fate>>> =
            groups.map(|group| (!budget.is_spent()).then(|| stretch.simulate(group))).collect();
        let slots: Vec<u32> = members.iter().map(|member| member.live.slot).collect();

        // What is settled stays so. The other copies move on only together.
        let is_whole: bool = fates.iter().all(Option::is_some) && !(fates.is_empty() && budget.is_spent());
        let Checkpoint { live, slots: outcomes, .. } = &mut *self.checkpoint;
        live.extend(struck.into_iter().filter(|_| is_whole));
        let mut settled: usize = 0;
        for (slots, fates) in slots.chunks(Lanes::COUNT).zip(fates) {
            for (&slot, fate) in slots.iter().zip(fates.into_iter().flatten()) {
                match fate {
                    Fate::Settled(outcome) => (outcomes[slot as usize], settled) = (outcome, settled + 1),
                    Fate::Live(moved) if is_whole => {
                        let place: usize = live.partition_point(|own| own.slot < slot);
                        live[place] = moved;
                    }
                    Fate::Live(_) => {}
                }
            }
        }
        if is_whole && self.model.kind == FaultKind::Transient {
            merge_equal_copies(live, outcomes);
        }
        live.retain(|own| outcomes[own.slot as usize] == Slot::PENDING);
        is_whole.then_some(())?;

        self.work += (slots.len() * cycles.len()) as u64;
        let last: usize = block.lane(cycles.end - 1);
        self.checkpoint.state =
            self.model.machine.next.iter().map(|next| next.lanes(&block.values).get(last)).collect();
        self.checkpoint.cycle = cycles.end;
        // Grouping anew pays only while lanes fall idle.
        let is_steady: bool = 8 * settled <= slots.len() && self.striking(&cycles).len() <= Lanes::COUNT;
        self.length =
            if is_steady { 2 * self.length } else { self.length / 2 }.clamp(SHORTEST_STRETCH, Lanes::COUNT as u32);
        Some(())
    }

    /// The copies that can differ in `cycles`, with those side by side that differ in the same part of the machine.
    fn members<'s>(
        &'s self,
        block: &Block,
        cycles: &Range<u32>,
        effects: &[Lanes],
        struck: &'s [Live],
    ) -> Vec<Member<'s>> {
        let (model, lanes): (&Model, Lanes) = (self.model, block.lanes(cycles));
        let carried = self.checkpoint.live.iter().filter_map(|live| {
            if model.kind == FaultKind::Transient {
                return Some(Member { live, lits: &[], wakes: cycles.start });
            }
            let (site, is_awake): (usize, bool) =
                (self.site(live.slot), !live.flops.is_empty() || live.failed.is_some());
            let wakes: u32 =
                if is_awake { cycles.start } else { block.cycles.start + (effects[site] & lanes).first_one()? as u32 };
            Some(Member { live, lits: &model.targets[site].lits, wakes })
        });
        let new = struck.iter().map(|live| {
            let fault = self.faults.get(self.shard.start + live.slot as usize);
            Member { live, lits: &model.targets[fault.site].lits, wakes: fault.cycle }
        });
        let mut members: Vec<Member<'_>> = carried.chain(new).collect();
        members.sort_by_cached_key(|member| {
            let stored = || member.live.flops.first().map(|&flop| model.machine.flop_nodes().start + flop as usize);
            model.ranks[member.lits.first().map(|lit| lit.node()).or_else(stored).unwrap_or(0)]
        });
        members
    }

    /// Settles the copies that last to the end of the workload.
    fn conclude(&mut self) {
        for Live { slot, failed, flops } in std::mem::take(&mut self.checkpoint.live) {
            let is_wrong: bool = flops.iter().any(|&flop| self.model.flop_net(flop as usize).is_some());
            self.checkpoint.slots[slot as usize] = match failed {
                Some(cycle) => Slot::settled(Outcome::Open, cycle),
                None => Slot::settled(if is_wrong { Outcome::Latent } else { Outcome::Masked }, 0),
            };
        }
    }
}

/// Once its transient fault is over, the future of a copy follows from its state alone.
fn merge_equal_copies(live: &[Live], slots: &mut [Slot]) {
    let mut leaders: FxHashMap<&[u32], u32> = FxHashMap::default();
    for Live { slot, flops, .. } in live.iter().filter(|live| live.failed.is_none()) {
        let own: &mut Slot = &mut slots[*slot as usize];
        if *own != Slot::PENDING {
            continue;
        }
        match leaders.entry(flops) {
            _ if flops.is_empty() => *own = Slot::settled(Outcome::Masked, 0),
            Entry::Occupied(leader) => *own = Slot::following(*leader.get()),
            Entry::Vacant(place) => _ = place.insert(*slot),
        }
    }
}
