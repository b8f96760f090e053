//! Simulates up to 512 faulty copies through a stretch of cycles, one in each lane.
//!
//! Each group gets a program of its own. It has only the gates that can differ from the good run in that stretch, and
//! only the group's own lines are gates in it.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::checkpoint::{Live, Slot};
use super::fault_free::Block;
use super::model::{Model, Watch};
use super::open::OpenNet;
use super::program::{Graph, Program};
use super::result::Outcome;
use super::settings::FaultKind;
use crate::engine::aig::{Gates, Lit, Node};
use crate::engine::{Lanes, Machine, Simd, Sink};
use crate::netlist::Algebra;

/// Cycles of one block that all groups go through before they are formed anew.
pub(super) struct Stretch<'a> {
    model: &'a Model,
    block: &'a Block,
    cycles: Range<u32>,
    /// For each node, its good value if that is the same throughout.
    constants: Vec<Option<bool>>,
    alarm_delay: u32,
    simd: Simd,
}

#[derive(Clone, Copy)]
pub(super) struct Member<'a> {
    pub(super) live: &'a Live,
    /// What its fault holds at 1 or inverts. It is empty once a transient fault is over.
    pub(super) lits: &'a [Lit],
    /// The first cycle in which its copy can differ. A transient fault strikes then.
    pub(super) wakes: u32,
}

/// Where a fault stands at the end of a stretch.
pub(super) enum Fate {
    Settled(Slot),
    Live(Live),
}

impl<'a> Stretch<'a> {
    pub(super) fn new(model: &'a Model, block: &'a Block, cycles: Range<u32>, alarm_delay: u32, simd: Simd) -> Self {
        let lanes: Lanes = block.lanes(&cycles);
        let constant =
            |&value: &Lanes| [false, true].into_iter().find(|&level| !((value ^ Lanes::splat(level)) & lanes).any());
        Self { model, block, cycles, constants: block.values.iter().map(constant).collect(), alarm_delay, simd }
    }

    /// One fate for each of `members`.
    pub(super) fn simulate(&self, members: &[Member<'_>]) -> Vec<Fate> {
        let mut group = Group::new(self, members);
        let mut lanes = Tally::new(members);
        let first: u32 = members.iter().map(|member| member.wakes).min().unwrap_or(self.cycles.start);
        group.start(self, members, first);
        self.simd.run(
            #[inline(always)]
            || {
                for cycle in first..self.cycles.end {
                    let seen: [Lanes; 4] = group.step(self.block.lane(cycle), cycle);
                    lanes.note(cycle, seen, self.alarm_delay);
                    if !lanes.open.any() {
                        break;
                    }
                }
            },
        );
        let mut flops: Vec<Vec<u32>> = vec![Vec::new(); members.len()];
        let last: usize = self.block.lane(self.cycles.end - 1);
        for (flop, stored) in group.flops.iter().zip(&group.state) {
            let good: bool = self.model.machine.next[flop.index as usize].lanes(&self.block.values).get(last);
            ((*stored ^ Lanes::splat(good)) & lanes.open).ones().for_each(|lane| flops[lane].push(flop.index));
        }
        let fate = |(lane, (member, flops)): (usize, (&Member<'_>, Vec<u32>))| match lanes.slots[lane] {
            Slot::PENDING => Fate::Live(Live { slot: member.live.slot, failed: lanes.failed_in[lane], flops }),
            settled => Fate::Settled(settled),
        };
        members.iter().zip(flops).enumerate().map(fate).collect()
    }

    /// The nodes that can differ from the good run, given those that are struck or wrong at the start.
    fn cone(&self, mut pending: Vec<u32>) -> Vec<bool> {
        let machine: &Machine = &self.model.machine;
        let mut can_differ: Vec<bool> = vec![false; machine.nodes.len()];
        pending.retain(|&node| !std::mem::replace(&mut can_differ[node as usize], true));
        while let Some(node) = pending.pop() {
            for &load in machine.loads(node as usize) {
                // A pin that stays 0 shuts a gate. Should it come to differ, the gate is looked at again.
                let shuts = |pin: Lit| self.constants[pin.node()] == Some(pin.is_inverted()) && !can_differ[pin.node()];
                let is_shut = || matches!(machine.nodes[load as usize], Node::And(a, b) if shuts(a) || shuts(b));
                if !can_differ[load as usize] && !is_shut() {
                    can_differ[load as usize] = true;
                    pending.push(load);
                }
            }
            for sink in machine.sinks(node as usize) {
                if let Sink::Flop(flop) = *sink {
                    let stored: u32 = machine.flop_nodes().start as u32 + flop;
                    if !std::mem::replace(&mut can_differ[stored as usize], true) {
                        pending.push(stored);
                    }
                }
            }
        }
        can_differ
    }
}

/// What has become of each lane.
struct Tally {
    open: Lanes,
    failed: Lanes,
    failed_in: Vec<Option<u32>>,
    slots: Vec<Slot>,
}

impl Tally {
    fn new(members: &[Member<'_>]) -> Self {
        let mut failed = Lanes::ZERO;
        members.iter().enumerate().for_each(|(lane, member)| failed.set(lane, member.live.failed.is_some()));
        Self {
            open: Lanes::first(members.len()),
            failed,
            failed_in: members.iter().map(|member| member.live.failed).collect(),
            slots: vec![Slot::PENDING; members.len()],
        }
    }

    #[inline(always)]
    fn note(&mut self, cycle: u32, [wrong, raised, enters_box, is_open]: [Lanes; 4], alarm_delay: u32) {
        if !((wrong | raised | enters_box | is_open | self.failed) & self.open).any() {
            return;
        }
        (wrong & self.open & !self.failed).ones().for_each(|lane| self.failed_in[lane] = Some(cycle));
        self.failed |= wrong;
        for lane in ((raised | enters_box | is_open | self.failed) & self.open).ones() {
            self.slots[lane] = match self.failed_in[lane] {
                _ if is_open.get(lane) => Slot::settled(Outcome::Unknown, cycle),
                None if enters_box.get(lane) => Slot::settled(Outcome::Unknown, cycle),
                _ if raised.get(lane) => Slot::settled(Outcome::Detected, cycle),
                Some(failed) if cycle - failed >= alarm_delay => Slot::settled(Outcome::Residual, failed),
                _ => continue,
            };
            self.open.set(lane, false);
        }
    }
}

struct Group {
    program: Program,
    /// The leaves that have a good value, each with that value in the cycles of the block.
    good: Vec<(Lit, Lanes)>,
    /// Those that can differ.
    flops: Vec<Flop>,
    /// What each of them stores.
    state: Vec<Lanes>,
    /// Each a cycle, and the leaf and the lane that are 1 in just that one. The latest comes first.
    strikes: Vec<(u32, Lit, usize)>,
    /// For each [`Watch`], whether anything differs, and then whether the value of an open net matters.
    seen: [Lit; 4],
}

struct Flop {
    index: u32,
    leaf: Lit,
    next: Lit,
}

impl Group {
    fn new(stretch: &Stretch<'_>, members: &[Member<'_>]) -> Self {
        let (model, machine): (&Model, &Machine) = (stretch.model, &stretch.model.machine);
        let lits =
            members.iter().enumerate().flat_map(|(lane, member)| member.lits.iter().map(move |&lit| (lit, lane)));
        let mut injected: Vec<(Lit, usize)> = lits.collect();
        injected.sort_unstable();
        let wrong =
            members.iter().flat_map(|member| &member.live.flops).map(|flop| machine.flop_nodes().start as u32 + flop);
        let can_differ: Vec<bool> =
            stretch.cone(injected.iter().map(|(lit, _)| lit.node() as u32).chain(wrong).collect());
        let flops = || (0..machine.flop_count()).filter(|flop| can_differ[machine.flop_nodes().start + flop]);

        let mut is_needed: Vec<bool> = vec![false; machine.nodes.len()];
        let results = flops().map(|flop| machine.next[flop]).chain(model.watched.iter().flatten().copied());
        let open_nets = || model.open_nets.iter().filter(|net| can_differ[net.is_free.node()]);
        results.chain(open_nets().flat_map(OpenNet::reads)).for_each(|lit| is_needed[lit.node()] = true);
        is_needed[machine.flop_nodes()].fill(true);
        let mut nodes: Vec<u32> = Vec::new();
        for node in (0..machine.nodes.len()).rev() {
            if can_differ[node] && is_needed[node] {
                nodes.push(node as u32);
                machine.nodes[node].operands().for_each(|operand| is_needed[operand.node()] = true);
            }
        }

        let mut copy = Copier::new(stretch, &can_differ);
        // Each mask comes with a lane that it acts in.
        let (mut leaves, mut masks): (Vec<Lit>, Vec<(Lit, usize)>) = Default::default();
        let mut injections = injected.chunk_by(|a, b| a.0 == b.0).peekable();
        for node in nodes.into_iter().rev().map(|node| node as usize) {
            let mut value: Lit = match machine.nodes[node] {
                Node::Leaf if machine.flop_nodes().contains(&node) => *leaves.push_mut(copy.graph.leaf()),
                Node::Leaf => copy.good(Lit::of(node)),
                Node::And(a, b) => {
                    let (a, b): (Lit, Lit) = (copy.faulty(a), copy.faulty(b));
                    copy.graph.and(a, b)
                }
                Node::Xor(a, b) => {
                    let (a, b): (Lit, Lit) = (copy.faulty(a), copy.faulty(b));
                    copy.graph.xor(a, b)
                }
            };
            while let Some(own) = injections.next_if(|own| own[0].0.node() <= node) {
                if own[0].0.node() == node {
                    let (mask, is_inverted): (Lit, bool) = (copy.graph.leaf(), own[0].0.is_inverted());
                    value = match model.kind {
                        FaultKind::StuckAt => copy.graph.or(value ^ is_inverted, mask) ^ is_inverted,
                        FaultKind::Transient => copy.graph.xor(value, mask),
                    };
                    masks.extend(own.iter().map(|&(_, lane)| (mask, lane)));
                }
            }
            copy.faulty[node] = value;
        }
        let flop =
            |(index, leaf): (usize, Lit)| Flop { index: index as u32, leaf, next: copy.faulty(machine.next[index]) };
        let flops: Vec<Flop> = flops().zip(leaves).map(flop).collect();
        let [wrong, raised, enters_box]: [Lit; 3] = [Watch::Data, Watch::Alarm, Watch::BlackBox].map(|watch| {
            let exposed = model.watched[watch as usize].iter().filter(|lit| can_differ[lit.node()]);
            let differences: Vec<Lit> = exposed.map(|&lit| copy.difference(lit)).collect();
            copy.graph.any(differences)
        });
        let matters: Vec<Lit> = open_nets().map(|net| copy.matters(net)).collect();
        let seen: [Lit; 4] = [wrong, raised, enters_box, copy.graph.any(matters)];

        let mut program = Program::new(&copy.graph, flops.iter().map(|flop| flop.next).chain(seen), stretch.simd);
        let mut strikes: Vec<(u32, Lit, usize)> = Vec::new();
        for (mask, lane) in masks {
            match model.kind {
                FaultKind::StuckAt => program.leaf(mask).set(lane, true),
                FaultKind::Transient => strikes.push((members[lane].wakes, mask, lane)),
            }
        }
        strikes.sort_unstable_by(|a, b| b.cmp(a));
        Self { program, good: copy.leaves, flops, state: Vec::new(), strikes, seen }
    }

    fn start(&mut self, stretch: &Stretch<'_>, members: &[Member<'_>], cycle: u32) {
        let (first, lane): (usize, usize) = (stretch.model.machine.flop_nodes().start, stretch.block.lane(cycle));
        let mut places: Vec<u32> = vec![0; stretch.model.machine.flop_count()];
        for (flop, place) in self.flops.iter().zip(0..) {
            places[flop.index as usize] = place;
            self.state.push(Lanes::splat(stretch.block.values[first + flop.index as usize].get(lane)));
        }
        for (lane, member) in members.iter().enumerate() {
            for &flop in &member.live.flops {
                self.state[places[flop as usize] as usize].0[lane / 64] ^= 1 << (lane % 64);
            }
        }
    }

    /// Computes `cycle`, whose good values are in `lane` of the block.
    #[inline(always)]
    fn step(&mut self, lane: usize, cycle: u32) -> [Lanes; 4] {
        let program: &mut Program = &mut self.program;
        for (leaf, values) in &self.good {
            *program.leaf(*leaf) = Lanes::splat(values.get(lane));
        }
        for (flop, stored) in self.flops.iter().zip(&self.state) {
            *program.leaf(flop.leaf) = *stored;
        }
        let due: usize = self.strikes.partition_point(|&(strike, ..)| strike > cycle);
        self.strikes[due..].iter().for_each(|&(_, mask, lane)| program.leaf(mask).set(lane, true));
        program.evaluate();
        for (flop, stored) in self.flops.iter().zip(&mut self.state) {
            *stored = program.get(flop.next);
        }
        let seen: [Lanes; 4] = self.seen.map(|lit| program.get(lit));
        // Only now, since a result can be a mask itself.
        self.strikes.drain(due..).for_each(|(_, mask, lane)| program.leaf(mask).set(lane, false));
        seen
    }
}

/// Copies gates of the machine into a group's graph.
struct Copier<'a> {
    stretch: &'a Stretch<'a>,
    can_differ: &'a [bool],
    graph: Graph,
    /// For each node that can differ, its value in the graph.
    faulty: Vec<Lit>,
    /// For each node, the leaf with its good value, or a constant while it has none.
    good: Vec<Lit>,
    leaves: Vec<(Lit, Lanes)>,
}

impl<'a> Copier<'a> {
    fn new(stretch: &'a Stretch<'a>, can_differ: &'a [bool]) -> Self {
        let lits: Vec<Lit> = vec![Lit::FALSE; can_differ.len()];
        Self { stretch, can_differ, graph: Graph::new(), faulty: lits.clone(), good: lits, leaves: Vec::new() }
    }

    #[inline]
    fn faulty(&mut self, lit: Lit) -> Lit {
        if self.can_differ[lit.node()] { lit.translate(&self.faulty) } else { self.good(lit) }
    }

    fn good(&mut self, lit: Lit) -> Lit {
        if let Some(level) = self.stretch.constants[lit.node()] {
            return Lit::FALSE ^ level ^ lit.is_inverted();
        }
        let lit: Lit = lit.translate(&self.stretch.model.unbuffered);
        if self.good[lit.node()] == Lit::FALSE {
            self.good[lit.node()] = self.graph.leaf();
            self.leaves.push((self.good[lit.node()], self.stretch.block.values[lit.node()]));
        }
        lit.translate(&self.good)
    }

    fn matters(&mut self, net: &OpenNet) -> Lit {
        let values: FxHashMap<Lit, Lit> = net.reads().map(|lit| (lit, self.faulty(lit))).collect();
        net.matters(&mut self.graph, |lit| values[&lit])
    }

    fn difference(&mut self, lit: Lit) -> Lit {
        let (good, faulty): (Lit, Lit) = (self.good(lit), self.faulty(lit));
        self.graph.xor(good, faulty)
    }
}
