//! Finds the sources of 512 gates at a time, in one pass backward through their cones and one forward.
//!
//! For each gate, a net gets a label: the last net before the gate that all paths from it pass through.
//! Where a net's loads disagree on the label there is no such net, so two disjoint paths exist and the
//! net is a source. The labels are stored bit by bit, with one lane per gate. Far from the gates, most
//! nets have the same label in every lane, and then just that number is stored.

use std::hint::black_box;
use std::sync::Arc;

use parking_lot::Mutex;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{Reconvergence, Region, Sink};
use crate::budget::Budget;
use crate::engine::{Lanes, Simd};
use crate::netlist::{Logic, NetId};

/// The wiring within one cycle.
#[derive(Clone, Copy)]
pub(super) struct Graph<'a> {
    pub(super) logic: &'a Logic,
    /// Gates that count as inputs.
    pub(super) is_cut: &'a [bool],
}

impl<'a> Graph<'a> {
    pub(super) fn sinks(self, budget: &Budget) -> Reconvergence {
        let gates: Vec<NetId> = self.logic.nets().filter(|&net| self.pins(net).len() > 1).collect();
        let lists: Mutex<FxHashSet<Arc<[NetId]>>> = Mutex::default();
        let share = |list: &[NetId]| -> Arc<[NetId]> {
            let mut lists = lists.lock();
            lists.get(list).cloned().unwrap_or_else(|| {
                let list: Arc<[NetId]> = list.into();
                lists.insert(Arc::clone(&list));
                list
            })
        };
        let idle: Mutex<Vec<Sweep>> = Mutex::default();
        let examine = |gates: &[NetId]| -> Result<Vec<Sink>, usize> {
            if budget.is_spent() {
                return Err(gates.len());
            }
            let mut sweep: Sweep = { idle.lock().pop() }.unwrap_or_else(|| Sweep::new(self));
            sweep.run(gates);
            let sinks =
                (gates.iter().zip(&sweep.primary).enumerate()).filter(|(_, (_, primary))| !primary.is_empty()).map(
                    |(lane, (&net, primary))| Sink { net, sources: sweep.source_count(lane), primary: share(primary) },
                );
            let sinks: Vec<Sink> = sinks.collect();
            idle.lock().push(sweep);
            Ok(sinks)
        };
        let mut found = Reconvergence::default();
        for batch in gates.par_chunks(Lanes::COUNT).map(examine).collect::<Vec<_>>() {
            match batch {
                Ok(sinks) => found.sinks.extend(sinks),
                Err(skipped) => found.unexamined += skipped,
            }
        }
        found.stopped = budget.stop_reason().filter(|_| found.unexamined > 0);
        found
    }

    pub(super) fn region(self, sink: NetId) -> Region {
        let mut sweep = Sweep::new(self);
        sweep.run(&[sink]);
        let cone = || sweep.cone.iter().rev();
        Region {
            nets: cone().map(|&(net, _)| net).filter(|net| sweep.after_source[net.index()].any()).collect(),
            sources: cone().filter(|(_, sources)| sources.is_some()).map(|&(net, _)| net).collect(),
            primary: std::mem::take(&mut sweep.primary[0]),
        }
    }

    #[inline(always)]
    fn pins(self, net: NetId) -> &'a [NetId] {
        if self.is_cut[net.index()] { &[] } else { self.logic.pins(net) }
    }
}

/// The rows of a slot: the lanes whose gate a net leads to, those where it is a source, those where it
/// is a pin of the gate, and then the bits of its labels. No net has the label 0.
const REACHED: usize = 0;
const SOURCE: usize = 1;
const PIN: usize = 2;
const LABEL: usize = 3;
const NO_SLOT: u32 = u32::MAX;
/// In place of a common label: the lanes differ, and their labels are in the rows.
const MIXED: u32 = 0;

struct Sweep<'a> {
    graph: Graph<'a>,
    /// A bit for each net that the backward pass has met and not yet left. Only those have a slot.
    waiting: Vec<u64>,
    slot_of: Vec<u32>,
    slots: Vec<Lanes>,
    /// For each net with a slot, the label of all lanes in which it is neither a source nor a pin.
    common: Vec<u32>,
    free_slots: Vec<u32>,
    /// The rows of the net that is being left.
    current: Vec<Lanes>,
    current_common: u32,
    /// The nets met, in descending order, each with its entry in `source_lanes` if it is a source at all.
    cone: Vec<(NetId, Option<u32>)>,
    source_lanes: Vec<Lanes>,
    /// The lanes in which a net is a source or has one in its fan-in cone.
    after_source: Vec<Lanes>,
    /// The bits of each lane's number of sources.
    counts: Vec<Lanes>,
    primary: Vec<Vec<NetId>>,
}

impl<'a> Sweep<'a> {
    fn new(graph: Graph<'a>) -> Self {
        let nets: usize = graph.logic.net_count();
        let bits: usize = (usize::BITS - nets.leading_zeros()) as usize;
        Self {
            graph,
            waiting: vec![0; nets.div_ceil(64)],
            slot_of: vec![NO_SLOT; nets],
            slots: Vec::new(),
            common: vec![MIXED; nets],
            current_common: MIXED,
            free_slots: Vec::new(),
            current: vec![Lanes::ZERO; LABEL + bits],
            cone: Vec::new(),
            source_lanes: Vec::new(),
            after_source: vec![Lanes::ZERO; nets],
            counts: vec![Lanes::ZERO; bits],
            primary: vec![Vec::new(); Lanes::COUNT],
        }
    }

    /// Examines `gates`, which are in ascending order.
    fn run(&mut self, gates: &[NetId]) {
        self.cone.clear();
        self.source_lanes.clear();
        self.counts.fill(Lanes::ZERO);
        self.primary.iter_mut().for_each(Vec::clear);
        Simd::default().run(
            #[inline(always)]
            || {
                self.backward(gates);
                self.forward();
            },
        );
    }

    fn source_count(&self, lane: usize) -> u32 {
        self.counts.iter().rev().fold(0, |count, bit| 2 * count + u32::from(bit.get(lane)))
    }

    #[inline(always)]
    fn backward(&mut self, gates: &[NetId]) {
        gates.iter().for_each(|gate| self.waiting[gate.index() / 64] |= 1 << (gate.index() % 64));
        let mut lanes_left: usize = gates.len();
        for word in (0..self.waiting.len()).rev() {
            while let Some(bit) = self.waiting[word].checked_ilog2() {
                self.waiting[word] ^= 1 << bit;
                let net = NetId::new(64 * word + bit as usize);
                self.leave(net);
                let is_examined: bool = gates[..lanes_left].last() == Some(&net);
                lanes_left -= usize::from(is_examined);
                for &pin in self.graph.pins(net) {
                    self.pass_to(pin, is_examined.then_some(lanes_left));
                }
            }
        }
    }

    /// Takes the rows of `net`, whose loads are all done, and gives it its own label where it needs one.
    #[inline(always)]
    fn leave(&mut self, net: NetId) {
        let slot: u32 = std::mem::replace(&mut self.slot_of[net.index()], NO_SLOT);
        let own_label: u32 = net.index() as u32 + 1;
        if slot == NO_SLOT {
            (self.current[REACHED], self.current_common) = (Lanes::ZERO, own_label);
            self.cone.push((net, None));
            return;
        }
        self.free_slots.push(slot);
        let rows: &mut [Lanes] = &mut self.slots[slot as usize..][..self.current.len()];
        let (source, own): (Lanes, Lanes) = (rows[SOURCE], rows[SOURCE] | rows[PIN]);
        self.current[REACHED] = rows[REACHED];
        self.current_common = match self.common[net.index()] {
            _ if !(rows[REACHED] & !own).any() => own_label,
            common if common != MIXED && !own.any() => common,
            common => {
                spell_out(rows, common);
                for (bit, (label, &inherited)) in self.current[LABEL..].iter_mut().zip(&rows[LABEL..]).enumerate() {
                    *label = if own_label >> bit & 1 == 1 { inherited | own } else { inherited & !own };
                    row_by_row();
                }
                MIXED
            }
        };
        self.cone.push((net, source.any().then_some(self.source_lanes.len() as u32)));
        if source.any() {
            self.source_lanes.push(source);
            let mut carry: Lanes = source;
            for bit in &mut self.counts {
                (*bit, carry) = (*bit ^ carry, *bit & carry);
                if !carry.any() {
                    break;
                }
            }
        }
    }

    /// Merges the current rows into those of `pin`. `lane` is that of the current net, if it has one.
    #[inline(always)]
    fn pass_to(&mut self, pin: NetId, lane: Option<usize>) {
        let height: usize = self.current.len();
        let is_first: bool = self.slot_of[pin.index()] == NO_SLOT;
        if is_first {
            self.waiting[pin.index() / 64] |= 1 << (pin.index() % 64);
            self.slot_of[pin.index()] = self.free_slots.pop().unwrap_or_else(|| {
                self.slots.resize(self.slots.len() + height, Lanes::ZERO);
                (self.slots.len() - height) as u32
            });
        }
        let rows: &mut [Lanes] = &mut self.slots[self.slot_of[pin.index()] as usize..][..height];
        let (reached, common) = (self.current[REACHED], &mut self.common[pin.index()]);
        if is_first {
            (rows[REACHED], rows[SOURCE], rows[PIN], *common) =
                (reached, Lanes::ZERO, Lanes::ZERO, self.current_common);
            if *common == MIXED {
                rows[LABEL..].copy_from_slice(&self.current[LABEL..]);
            }
        } else if !merge_common(rows, common, reached, self.current_common) {
            spell_out(rows, std::mem::replace(common, MIXED));
            spell_out(&mut self.current, self.current_common);
            let mut differs: Lanes = Lanes::ZERO;
            for (label, &other) in rows[LABEL..].iter_mut().zip(&self.current[LABEL..]) {
                differs |= *label ^ other;
                *label |= other;
                row_by_row();
            }
            // Hidden, or the compiler splits the rows above into the pieces that later code reads.
            let disagrees: Lanes = rows[REACHED] & reached & black_box(differs);
            rows[SOURCE] |= disagrees;
            rows[REACHED] |= reached;
        }
        if let Some(lane) = lane {
            let is_second_pin: bool = rows[REACHED].get(lane);
            rows[SOURCE].set(lane, is_second_pin);
            rows[REACHED].set(lane, true);
            rows[PIN].set(lane, true);
        }
    }

    #[inline(always)]
    fn forward(&mut self) {
        for &(net, entry) in self.cone.iter().rev() {
            let mut behind: Lanes = Lanes::ZERO;
            for pin in self.graph.pins(net) {
                behind |= self.after_source[pin.index()];
            }
            let source: Lanes = entry.map_or(Lanes::ZERO, |entry| self.source_lanes[entry as usize]);
            self.after_source[net.index()] = behind | source;
            if (source & !behind).any() {
                (source & !behind).ones().for_each(|lane| self.primary[lane].push(net));
            }
        }
    }
}

/// Merges lanes with one label into a slot with one label, unless that leaves two.
#[inline(always)]
fn merge_common(rows: &mut [Lanes], common: &mut u32, reached: Lanes, label: u32) -> bool {
    if *common == MIXED || label == MIXED {
        return false;
    }
    let source: Lanes = rows[SOURCE] | reached & if *common == label { rows[PIN] } else { rows[REACHED] };
    if *common != label && (reached & !source).any() {
        if (rows[REACHED] & !source & !rows[PIN]).any() {
            return false;
        }
        *common = label;
    }
    rows[SOURCE] = source;
    rows[REACHED] |= reached;
    true
}

/// Writes a common label into the rows.
#[inline(always)]
fn spell_out(rows: &mut [Lanes], common: u32) {
    if common != MIXED {
        let lanes: Lanes = rows[REACHED] & !rows[PIN];
        for (bit, label) in rows[LABEL..].iter_mut().enumerate() {
            *label = if common >> bit & 1 == 1 { lanes } else { Lanes::ZERO };
            row_by_row();
        }
    }
}

/// Keeps the compiler from vectorising a loop across rows, with gathers and scatters. Each row is a vector already.
#[inline(always)]
fn row_by_row() {
    black_box(());
}
