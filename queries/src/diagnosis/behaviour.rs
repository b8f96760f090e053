//! How nets behave in random runs, without faults and with them.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::{Lanes, Random, Simd};
use crate::netlist::{ComponentId, Design, Logic, NetId};
use crate::robustness::PlainCopy;

/// For how many cycles a fault is followed.
const CYCLES: usize = 16;
/// The cycles before the first faults strike. Later ones strike later in the same runs.
const WARM_UP: usize = 8;
/// After so many batches the runs begin anew, since a sticky alarm leaves nothing to see.
const BATCHES_PER_RUN: usize = 4;
/// About how many nets may be evaluated in all.
const WORK: usize = 40_000_000;
const RESET_CYCLES: usize = 4;
/// How often inputs are 1. A checker may be content only with nearly none, as for a one-hot code, or nearly all.
const DENSITIES: [f64; 8] = [0.5, 0.5, 0.5, 0.125, 1.0 / 32.0, 1.0 / 128.0, 0.875, 31.0 / 32.0];

/// What a net does. Each array has a value for level 0, and one for level 1.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Response {
    /// Whether it is ever at this level without a fault.
    pub is_seen: [bool; 2],
    /// How many faults struck in runs that stay at the other level without them, and how many of those set this one.
    pub chances: [u32; 2],
    pub hits: [u32; 2],
    /// In how many flip-flops those faults were, and in how many gates.
    pub flip_flops: [usize; 2],
    pub gates: [usize; 2],
}

impl Response {
    /// How readily faults take it to `level`.
    pub fn rate(&self, level: bool) -> f64 {
        f64::from(self.hits[usize::from(level)]) / f64::from(self.chances[usize::from(level)].max(1))
    }
}

/// The faults that made a data output wrong before any alarm, in runs that are quiet without them.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Escapes {
    /// How many were reported so many cycles late. The first is 0.
    pub by_delay: Vec<u32>,
    pub unreported: u32,
    /// Per group of outputs, in how many cycles an unreported fault had it wrong.
    pub wrong_cycles: Vec<u32>,
    /// Per group and qualifier, in how many of those the qualifier was at each level in either copy.
    pub qualified: Vec<Vec<[u32; 2]>>,
}

/// How many flip-flops come to one value, from any state, while `input` is held at 0 and at 1.
pub fn reset_bits(logic: &Logic, input: NetId) -> [usize; 2] {
    [false, true].map(|level| {
        let mut random = Random::new(0);
        let mut copy = PlainCopy::new(logic, Simd::default(), logic.flops().iter().map(|_| random.lanes()).collect());
        for _ in 0..RESET_CYCLES {
            let draw = |&net: &NetId| if net == input { Lanes::splat(level) } else { random.lanes() };
            copy.step(&logic.inputs().iter().map(draw).collect::<Vec<Lanes>>(), None, Lanes::ONES);
        }
        copy.state.iter().filter(|&&value| value == Lanes::ZERO || value == Lanes::ONES).count()
    })
}

/// The behaviour of each of `nets`.
pub fn responses(design: &Design, nets: &[NetId]) -> Vec<Response> {
    let mut found: Vec<Response> = vec![Response::default(); nets.len()];
    let mut sites: Vec<[FxHashSet<ComponentId>; 2]> = vec![Default::default(); nets.len()];
    inject(design, nets, nearest(design, nets), |struck, cycles| {
        for (index, (response, sites)) in found.iter_mut().zip(&mut sites).enumerate() {
            for level in [0, 1] {
                let at_level = |copy: usize| {
                    cycles.iter().fold(Lanes::ZERO, |any, cycle| any | cycle[index][copy] ^ Lanes::splat(level == 0))
                };
                let (chances, hits): (Lanes, Lanes) = (!at_level(0), !at_level(0) & at_level(1));
                response.is_seen[level] |= at_level(0).any();
                response.chances[level] += chances.count_ones();
                response.hits[level] += hits.count_ones();
                sites[level].extend(hits.ones().map(|lane| struck[lane]));
            }
        }
    });
    for (response, sites) in found.iter_mut().zip(sites) {
        response.flip_flops = [0, 1].map(|level| sites[level].iter().filter(|&&id| design.is_register(id)).count());
        response.gates = [0, 1].map(|level| sites[level].len() - response.flip_flops[level]);
    }
    found
}

/// How faults get past `alarms`, each with the level at which it is raised, to `groups` of data outputs.
pub fn escapes(design: &Design, alarms: &[(NetId, bool)], groups: &[Vec<NetId>], qualifiers: &[NetId]) -> Escapes {
    // Only the faults of the first half have time to be reported.
    const LATEST: usize = CYCLES / 2;
    let (by_delay, wrong_cycles) = (vec![0; LATEST + 1], vec![0; groups.len()]);
    let mut found = Escapes {
        by_delay,
        unreported: 0,
        wrong_cycles,
        qualified: vec![vec![[0; 2]; qualifiers.len()]; groups.len()],
    };
    let nets: Vec<NetId> =
        alarms.iter().map(|&(net, _)| net).chain(qualifiers.iter().copied()).chain(groups.concat()).collect();
    inject(design, &nets, Vec::new(), |_, cycles| {
        let raised = |cycle: &[[Lanes; 2]], copy: usize| {
            alarms
                .iter()
                .zip(cycle)
                .fold(Lanes::ZERO, |any, (&(_, level), value)| any | value[copy] ^ Lanes::splat(!level))
        };
        let ever = |copy: usize| cycles.iter().fold(Lanes::ZERO, |any, cycle| any | raised(cycle, copy));
        let (mut pending, silent): (Lanes, Lanes) = (!ever(0), !ever(0) & !ever(1));
        for (time, cycle) in cycles.iter().enumerate().take(LATEST) {
            let (levels, mut data) = cycle[alarms.len()..].split_at(qualifiers.len());
            let mut fails: Lanes = Lanes::ZERO;
            for (index, group) in groups.iter().enumerate() {
                let bits: &[[Lanes; 2]] = data.split_off(..group.len()).unwrap_or_default();
                let wrong: Lanes = bits.iter().fold(Lanes::ZERO, |any, &[good, faulty]| any | good ^ faulty);
                found.wrong_cycles[index] += (wrong & silent).count_ones();
                for ([low, high], &[good, faulty]) in found.qualified[index].iter_mut().zip(levels) {
                    *low += (wrong & silent & !(good & faulty)).count_ones();
                    *high += (wrong & silent & (good | faulty)).count_ones();
                }
                fails |= wrong;
            }
            pending &= !raised(cycle, 1);
            let mut escaped: Lanes = pending & fails;
            pending &= !fails;
            for (count, later) in found.by_delay.iter_mut().zip(&cycles[time..]) {
                *count += (escaped & raised(later, 1)).count_ones();
                escaped &= !raised(later, 1);
            }
            found.unreported += escaped.count_ones();
        }
    });
    found
}

/// The flip-flops just before each of `nets`. In a large design, few of all the others have any bearing on it.
fn nearest(design: &Design, nets: &[NetId]) -> Vec<ComponentId> {
    const FLIP_FLOPS_PER_NET: usize = 16;
    let logic: &Logic = &design.logic;
    let registers = logic.components().filter(|&id| design.is_register(id));
    let owners: FxHashMap<NetId, ComponentId> =
        registers.flat_map(|id| logic.sites(id).iter().map(move |&site| (site, id))).collect();
    let before = |&net: &NetId| {
        let (mut queue, mut seen): (VecDeque<NetId>, FxHashSet<NetId>) = ([net].into(), FxHashSet::default());
        let breadth_first = std::iter::from_fn(move || {
            let net: NetId = queue.pop_front()?;
            queue.extend(logic.drivers(net).filter(|&pin| seen.insert(pin)));
            Some(net)
        });
        breadth_first.filter_map(|net| owners.get(&net).copied()).take(FLIP_FLOPS_PER_NET)
    };
    nets.iter().flat_map(before).collect()
}

/// Strikes a flip-flop, a gate or one of the `favoured` in each lane, batch after batch. `visit` gets those components, and for each cycle from the
/// fault on the good and the faulty value of each of `nets`.
fn inject(
    design: &Design,
    nets: &[NetId],
    favoured: Vec<ComponentId>,
    mut visit: impl FnMut(&[ComponentId], &[Vec<[Lanes; 2]>]),
) {
    let (logic, mut random): (&Logic, Random) = (&design.logic, Random::new(0));
    let mut kinds: Vec<Vec<ComponentId>> = [true, false]
        .map(|kind| {
            logic.components().filter(|&id| design.is_register(id) == kind && !logic.sites(id).is_empty()).collect()
        })
        .into();
    kinds.push(favoured);
    kinds.retain(|kind| !kind.is_empty());
    let batches: usize = if kinds.is_empty() { 0 } else { (WORK / (2 * CYCLES * logic.net_count())).clamp(2, 64) };
    let mut good = PlainCopy::new(logic, Simd::default(), Vec::new());
    for batch in 0..batches {
        let draw = |random: &mut Random| -> Vec<Lanes> {
            let mixed = |_| {
                let width: usize = Lanes::COUNT / DENSITIES.len();
                let parts = DENSITIES
                    .iter()
                    .enumerate()
                    .map(|(at, &p)| random.biased_lanes(p) & Lanes::span(at * width, width));
                parts.fold(Lanes::ZERO, |all, part| all | part)
            };
            logic.inputs().iter().map(mixed).collect()
        };
        if batch % BATCHES_PER_RUN == 0 {
            good.state = logic.flops().iter().map(|flop| Lanes::splat(flop.init.value() == Some(true))).collect();
            (0..WARM_UP).for_each(|_| good.step(&draw(&mut random), None, Lanes::ONES));
        }
        let mut flips: Vec<Lanes> = vec![Lanes::ZERO; logic.net_count()];
        let strike = |lane: usize| -> ComponentId {
            let kind: &[ComponentId] = &kinds[lane % kinds.len()];
            let id: ComponentId = kind[random.below(kind.len())];
            flips[logic.sites(id)[random.below(logic.sites(id).len())].index()].set(lane, true);
            id
        };
        let struck: Vec<ComponentId> = (0..Lanes::COUNT).map(strike).collect();
        let mut faulty = PlainCopy::new(logic, Simd::default(), good.state.clone());
        let cycle = |time: usize| -> Vec<[Lanes; 2]> {
            let inputs: Vec<Lanes> = draw(&mut random);
            good.step(&inputs, None, Lanes::ONES);
            faulty.step(&inputs, Some((&good.values, if time == 0 { &flips } else { &[] })), Lanes::ONES);
            nets.iter().map(|net| [good.values[net.index()], faulty.values[net.index()]]).collect()
        };
        visit(&struck, &(0..CYCLES).map(cycle).collect::<Vec<Vec<[Lanes; 2]>>>());
    }
}
