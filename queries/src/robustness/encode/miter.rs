//! The faulty copy, as its differences from the good one.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::unrolling::Frame;
use crate::budget::{Budget, cost};
use crate::engine::aig::{Extension, Gates, Lit, Node};
use crate::engine::{InGraph, Machine, Sink, Spread};
use crate::netlist::Algebra;
use crate::robustness::fault::{Effect, Member, Model, Region};

/// What one cycle of the faulty copy comes to.
pub struct Faulty {
    /// A data output differs.
    pub wrong: Lit,
    /// An alarm differs.
    pub raised: Lit,
    /// The flip-flops whose next state can differ.
    pub state: Vec<(u32, Lit)>,
}

impl Faulty {
    /// The cycle in which the flip-flops differ by `state`, besides what `spread` is seeded with.
    pub fn step<G: Gates>(
        machine: &Machine,
        differ: &mut InGraph<'_, G>,
        spread: &mut Spread<Lit>,
        state: &[(u32, Lit)],
    ) -> Self {
        for &(flop, difference) in state {
            spread.seed(differ, machine.flop_nodes().start + flop as usize, difference);
        }
        let (mut wrong, mut raised, mut state): (Vec<Lit>, Vec<Lit>, Vec<(u32, Lit)>) = Default::default();
        spread.to_sinks(machine, differ, |sink, difference| match sink {
            Sink::Data => wrong.push(difference),
            Sink::Alarm => raised.push(difference),
            Sink::Flop(flop) => state.push((flop, difference)),
        });
        let alarms: &mut Vec<Lit> = if machine.watches_alarms { &mut wrong } else { &mut raised };
        alarms.iter_mut().for_each(|lit| *lit = differ.graph.cancel_xors(*lit));
        Self { wrong: any_of_set(differ.graph, wrong), raised: any_of_set(differ.graph, raised), state }
    }
}

/// The OR of `lits`, the same literal in whatever order they come.
pub fn any_of_set(graph: &mut impl Gates, mut lits: Vec<Lit>) -> Lit {
    lits.sort_unstable();
    graph.any(lits)
}

/// The fault in one region of a miter.
pub struct Injection {
    pub is_chosen: Lit,
    /// Per site, whether it is inverted.
    pub flips: Vec<Lit>,
    /// For the branches of the region that were asked about, when a fault there inverts the root.
    arrivals: FxHashMap<u32, Lit>,
}

/// A faulty copy over the frames of an unrolling, built as far as the questions need.
pub struct Miter<'a> {
    pub graph: Extension<'a>,
    model: &'a Model,
    good: &'a [Frame],
    spread: Spread<Lit>,
    /// The frames of the unrolling that come before the first of `faulty`.
    skipped: usize,
    /// The regions that a fault may be in, each with when its sites are inverted.
    faults: Vec<(&'a Region, Vec<Lit>)>,
    /// Per frame, with whether both copies are quiet through it.
    faulty: Vec<(Faulty, Lit)>,
}

impl<'a> Miter<'a> {
    pub fn new(model: &'a Model, graph: Extension<'a>, good: &'a [Frame]) -> Self {
        Self {
            graph,
            model,
            good,
            spread: Spread::new(&model.machine),
            skipped: 0,
            faults: Vec::new(),
            faulty: Vec::new(),
        }
    }

    /// Starts over with a fault at the root of one of `regions`, which the solver is free to choose.
    pub fn strike(&mut self, regions: &[&'a Region]) -> Vec<Injection> {
        self.strike_corrupted(regions, &[])
    }

    /// Likewise, with any of `flops` wrong already.
    pub fn strike_corrupted(&mut self, regions: &[&'a Region], flops: &[u32]) -> Vec<Injection> {
        self.restart(0);
        let mut choices: Vec<Lit> = vec![Lit::TRUE];
        while choices.len() < regions.len() {
            let bit: Lit = self.graph.intern(Node::Leaf);
            choices =
                choices.into_iter().flat_map(|choice| [bit, !bit].map(|bit| self.graph.and(choice, bit))).collect();
        }
        let mut strikes: Vec<Injection> = Vec::new();
        for (region, is_chosen) in regions.iter().zip(choices) {
            let flip = |_| {
                let wanted: Lit =
                    if self.model.has_choices(region) { self.graph.intern(Node::Leaf) } else { Lit::TRUE };
                self.graph.and(is_chosen, wanted)
            };
            let flips: Vec<Lit> = region.sites.iter().map(flip).collect();
            self.faults.push((region, flips.clone()));
            strikes.push(Injection { is_chosen, flips, arrivals: FxHashMap::default() });
        }
        self.push_frame_with_any_of(flops);
        strikes
    }

    /// Starts over with any of `flops` wrong as `frame` begins, and returns when each is.
    pub fn corrupt(&mut self, flops: &[u32], frame: u32) -> Vec<(u32, Lit)> {
        self.restart(frame as usize - 1);
        self.push_frame_with_any_of(flops)
    }

    /// Starts over with just `flops` wrong as the first frame begins.
    pub fn invert(&mut self, flops: &[u32]) {
        self.restart(0);
        self.push_frame(&flops.iter().map(|&flop| (flop, Lit::TRUE)).collect::<Vec<(u32, Lit)>>());
    }

    /// Per member of the region of `strike`, when its fault inverts the root.
    pub fn arrivals(&mut self, region: &Region, strike: &mut Injection, members: &[Member]) -> Vec<Lit> {
        let new: Vec<Member> =
            members.iter().copied().filter(|member| !strike.arrivals.contains_key(&member.branch)).collect();
        if !new.is_empty() {
            let mut differ = InGraph { graph: &mut self.graph, good: &self.good[0].good };
            let arrivals: Vec<Lit> =
                region.arrivals(new.iter().copied(), Lit::TRUE, &self.model.machine, &mut differ, &mut self.spread);
            strike.arrivals.extend(new.iter().map(|member| (member.branch, arrivals[member.branch as usize])));
        }
        members.iter().map(|member| strike.arrivals[&member.branch]).collect()
    }

    /// Holds in the quiet runs that fail in one of `frames`, or are corrupt after the last of them.
    pub fn goal(&mut self, effect: Effect, frames: std::ops::RangeInclusive<u32>) -> Lit {
        let delay: u32 = self.model.rules.alarm_delay;
        match effect {
            Effect::Failure => {
                let failures: Vec<Lit> = frames
                    .map(|frame| {
                        let (wrong, quiet): (Lit, Lit) = (self.frame(frame).0.wrong, self.frame(frame + delay).1);
                        let counts: Lit = self.counts_in(frame);
                        let fails: Lit = self.graph.and(wrong, quiet);
                        self.graph.and(fails, counts)
                    })
                    .collect();
                self.graph.any(failures)
            }
            Effect::Corruption => {
                let (state, quiet): (Vec<(u32, Lit)>, Lit) = self.stored(*frames.end());
                let corrupt: Lit = self.graph.any(state.into_iter().map(|(_, lit)| lit));
                let (corrupt, counts): (Lit, Lit) = (self.graph.and(corrupt, quiet), self.counts_in(*frames.end()));
                self.graph.and(corrupt, counts)
            }
        }
    }

    /// Whether a run still counts in `frame`. With a stuck-at fault, it ends once its state is right again.
    fn counts_in(&mut self, frame: u32) -> Lit {
        let mut counts: Lit = Lit::TRUE;
        if self.model.rules.faults.is_stuck_at() {
            for (faulty, _) in &self.faulty[..frame as usize - 1 - self.skipped] {
                let corrupt: Lit = self.graph.any(faulty.state.iter().map(|&(_, lit)| lit));
                counts = self.graph.and(counts, corrupt);
            }
        }
        counts
    }

    /// Builds the frames through `frame`, and says whether the budget allowed it.
    pub fn build(&mut self, frame: u32, budget: &Budget) -> bool {
        while self.skipped + self.faulty.len() < frame as usize {
            if budget.is_spent() {
                return false;
            }
            self.frame((self.skipped + self.faulty.len() + 1) as u32);
        }
        true
    }

    /// The flip-flops that can differ after `frame`, and whether the run is quiet through it.
    pub fn stored(&mut self, frame: u32) -> (Vec<(u32, Lit)>, Lit) {
        let (faulty, quiet) = self.frame(frame);
        (faulty.state.clone(), *quiet)
    }

    /// Takes it as proved that only `flops` differ after `frame`. Later frames are built anew from those.
    pub fn keep_stored(&mut self, frame: u32, flops: &FixedBitSet) {
        let index: usize = frame as usize - 1 - self.skipped;
        let state: &mut Vec<(u32, Lit)> = &mut self.faulty[index].0.state;
        let clean = state.extract_if(.., |&mut (flop, _)| !flops.contains(flop as usize));
        let zeros: Vec<(Lit, Lit)> = clean.map(|(_, lit)| (lit, Lit::FALSE)).collect();
        if !zeros.is_empty() {
            self.graph.substitute_in_xors(state.iter_mut().map(|(_, lit)| lit), zeros);
            self.faulty.truncate(index + 1);
        }
    }

    /// The work of building since this was last asked.
    pub fn take_work(&mut self) -> u64 {
        2 * cost::NODE * std::mem::take(&mut self.spread.visits)
    }

    fn restart(&mut self, skipped: usize) {
        self.graph.clear();
        self.faults.clear();
        self.faulty.clear();
        self.skipped = skipped;
    }

    fn frame(&mut self, frame: u32) -> &(Faulty, Lit) {
        while self.skipped + self.faulty.len() < frame as usize {
            let state: Vec<(u32, Lit)> = self.faulty.last().map(|(faulty, _)| faulty.state.clone()).unwrap_or_default();
            self.push_frame(&state);
        }
        &self.faulty[frame as usize - 1 - self.skipped]
    }

    fn push_frame_with_any_of(&mut self, flops: &[u32]) -> Vec<(u32, Lit)> {
        let state: Vec<(u32, Lit)> = flops.iter().map(|&flop| (flop, self.graph.intern(Node::Leaf))).collect();
        self.push_frame(&state);
        state
    }

    fn push_frame(&mut self, state: &[(u32, Lit)]) {
        let frame: &Frame = &self.good[self.skipped + self.faulty.len()];
        let (number, mut differ) =
            (self.faulty.len() as u32 + 1, InGraph { graph: &mut self.graph, good: &frame.good });
        for (region, flips) in &self.faults {
            self.model.inject((region, flips), number, &mut differ, &mut self.spread);
        }
        let faulty = Faulty::step(&self.model.machine, &mut differ, &mut self.spread, state);
        let was_quiet: Lit = self.faulty.last().map_or(Lit::TRUE, |&(_, quiet)| quiet);
        let quiet: Lit = self.graph.all([frame.quiet, !faulty.raised, was_quiet]);
        self.faulty.push((faulty, quiet));
    }
}
