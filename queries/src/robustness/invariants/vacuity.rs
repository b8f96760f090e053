//! Whether some reachable state has an endless fault-free run that is quiet and meets the assumptions.
//!
//! Without one, every fault is "reported" sooner or later, and no proof says anything. A loop that simulation finds
//! shows that there is one, and so do alarms that are never raised. That there is none is proved on small cones by
//! iterative squaring, and on large ones by k-liveness (Claessen and Sörensson).

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::dead_end::Obstacle;
use super::reduced::Reduced;
use super::silence::{invariant_of_equalities, is_silent};
use crate::budget::{Budget, cost};
use crate::engine::aig::{Gates, Lit, Node};
use crate::engine::bdd::can_hold_for_ever;
use crate::engine::pdr::{Pdr, Verdict};
use crate::engine::{Lanes, Latch, Simulator, System};
use crate::netlist::{Algebra, Init, NetId};
use crate::robustness::context::Context;
use crate::robustness::fault::Model;
use crate::robustness::simulation::Stimuli;
use crate::robustness::status::Invariant;

/// The work that each of the costly means may do, besides so much per node.
const WORK: u64 = 500_000_000;
const WORK_PER_NODE: u64 = 10_000;
const FIRST_CYCLES: u64 = 128;
/// How often a lane draws other inputs in a cycle that is not quiet.
const TRIES: usize = 3;
const MAX_SQUARED_LATCHES: usize = 96;
const MAX_SQUARED_CONES: usize = 32;
const MAX_QUIET_CYCLES: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum QuietRuns {
    Endless,
    /// The set-up is vacuous.
    AllEnd(Obstacle),
    /// With the cycles of the longest that was simulated.
    Undecided(u64),
}

/// `known` is an invariant, if one is at hand.
pub fn decide_quiet_runs(context: &mut Context<'_>, known: Option<Arc<Invariant>>) -> QuietRuns {
    let model: &Model = context.model;
    let mut search = LoopSearch::new(context);
    if search.run(context, FIRST_CYCLES) {
        return QuietRuns::Endless;
    }
    let work: u64 = WORK + WORK_PER_NODE * model.machine.nodes.len() as u64;
    let mut part = || context.fork_within(context.budget.allowing(work));
    if let Some(invariant) = known.or_else(|| invariant_of_equalities(&mut part()).map(Arc::new)) {
        let is_silent: bool = is_silent(&part(), &invariant);
        let Reduced { mut system, good, .. } = Reduced::new(model, &invariant);
        let alarms = model.machine.alarms.iter().zip(&model.slice.alarms).filter(|_| !is_silent);
        let silent: Vec<(Lit, NetId)> = alarms.map(|(alarm, &(net, _))| (!alarm.translate(&good), net)).collect();
        let quiet: Lit = system.aig.all(silent.iter().map(|&(lit, _)| lit));
        if let Some(decided) = by_squaring(&system, &silent, quiet, &part().budget) {
            return decided;
        }
        if ends_soon(&part(), cone(&system, quiet), quiet) {
            return QuietRuns::AllEnd(obstacle_among(model, &silent));
        }
    }
    if search.run(&mut part(), u64::MAX) { QuietRuns::Endless } else { QuietRuns::Undecided(search.longest) }
}

fn obstacle_among(model: &Model, silent: &[(Lit, NetId)]) -> Obstacle {
    let own: Vec<NetId> = silent.iter().map(|&(_, net)| net).filter(|&net| Some(net) != model.slice.loading).collect();
    match own[..] {
        [] => Obstacle::Assumptions,
        [only] => Obstacle::Alarms(Some(only)),
        _ => Obstacle::Alarms(None),
    }
}

/// `silent` has, per alarm, when it is not raised, and `quiet` is their conjunction.
fn by_squaring(system: &System, silent: &[(Lit, NetId)], quiet: Lit, budget: &Budget) -> Option<QuietRuns> {
    let can_hold = |lit: Lit| -> Option<bool> {
        let part: System = cone(system, lit);
        budget.charge(cost::NODE * system.aig.nodes().len() as u64);
        (part.latches.len() <= MAX_SQUARED_LATCHES).then(|| can_hold_for_ever(&part, lit, &budget.part(2)))?
    };
    let whole: Option<bool> = can_hold(quiet);
    if whole == Some(true) {
        return Some(QuietRuns::Endless);
    }
    if can_hold(Lit::TRUE) == Some(false) {
        return Some(QuietRuns::AllEnd(Obstacle::Assumptions));
    }
    // An alarm is mostly an OR, of which one small term, such as a timeout, is enough.
    let mut terms: VecDeque<(Lit, NetId)> = silent.iter().copied().collect();
    for _ in 0..MAX_SQUARED_CONES {
        let Some((term, alarm)) = terms.pop_front() else { break };
        match (can_hold(term), system.aig.node(term.node())) {
            (Some(false), _) => return Some(QuietRuns::AllEnd(Obstacle::Alarms(Some(alarm)))),
            (None, Node::And(a, b)) if !term.is_inverted() => terms.extend([(a, alarm), (b, alarm)]),
            _ => {}
        }
    }
    whole.map(|_| QuietRuns::AllEnd(Obstacle::Alarms(None)))
}

/// Whether PDR proves, for some k, that no run is `quiet` for k cycles in a row.
fn ends_soon(context: &Context<'_>, mut system: System, quiet: Lit) -> bool {
    let mut streaks: Vec<Lit> = vec![Lit::TRUE];
    for cycles in 0..MAX_QUIET_CYCLES {
        let (state, next): (Lit, Lit) = (system.aig.leaf(), system.aig.and(quiet, streaks[cycles]));
        system.latches.push(Latch { state, next, init: Init::Zero });
        streaks.push(state);
    }
    let mut pdr = Pdr::new(system, Lit::TRUE);
    let verdicts = (0..=MAX_QUIET_CYCLES.ilog2()).map(|power| pdr.check(&[streaks[1 << power]], &context.budget));
    let first_unreached: Option<Verdict> = { verdicts }.find(|verdict| !matches!(verdict, Verdict::Reached(_)));
    context.count_sat_calls(pdr.take_calls());
    matches!(first_unreached, Some(Verdict::Unreachable))
}

/// `system` with just the latches that `lit` and the constraint depend on, in any cycle.
fn cone(system: &System, lit: Lit) -> System {
    let next: FxHashMap<usize, Lit> = system.latches.iter().map(|latch| (latch.state.node(), latch.next)).collect();
    let is_read: Vec<bool> = read_by(system.aig.nodes(), vec![lit, system.constraint], |node| next.get(&node).copied());
    System {
        latches: system.latches.iter().copied().filter(|latch| is_read[latch.state.node()]).collect(),
        ..system.clone()
    }
}

/// Marks the nodes that `roots` depend on in any cycle. `next` gives what a flip-flop's node stores.
fn read_by(nodes: &[Node], mut roots: Vec<Lit>, next: impl Fn(usize) -> Option<Lit>) -> Vec<bool> {
    let mut is_read: Vec<bool> = vec![false; nodes.len()];
    while let Some(lit) = roots.pop() {
        if !std::mem::replace(&mut is_read[lit.node()], true) {
            roots.extend(nodes[lit.node()].operands().chain(next(lit.node())));
        }
    }
    is_read
}

/// Looks for a quiet loop with Brent's method. Each lane holds its inputs for as long as they keep it quiet.
struct LoopSearch<'a> {
    simulator: Simulator<'a>,
    stimuli: Stimuli,
    inputs: Vec<Lanes>,
    /// The flip-flops that the alarms and assumptions depend on.
    flops: Vec<usize>,
    /// The state after the last cycle whose number is a power of two, and the lanes that have been quiet since.
    marked: Vec<Lanes>,
    quiet: Lanes,
    cycle: u64,
    longest: u64,
}

impl<'a> LoopSearch<'a> {
    fn new(context: &mut Context<'a>) -> Self {
        let Model { machine, kernel, .. } = context.model;
        let stored = |node: usize| machine.next.get(node.checked_sub(machine.flop_nodes().start)?).copied();
        let is_read: Vec<bool> = read_by(&machine.nodes, [&machine.alarms[..], &machine.assumed].concat(), stored);
        let flops = (0..machine.flop_count()).filter(|flop| is_read[machine.flop_nodes().start + flop]).collect();
        let marked: Vec<Lanes> = machine.initial_lanes(&mut context.random);
        let mut stimuli = Stimuli::new(context.model, &mut context.random);
        let (simulator, inputs) = (Simulator::new(machine, kernel, &marked), stimuli.next(&mut context.random));
        Self { simulator, stimuli, inputs, flops, marked, quiet: Lanes::ONES, cycle: 0, longest: 0 }
    }

    /// Goes on to `last`, and says whether a lane has closed a loop.
    fn run(&mut self, context: &mut Context<'_>, last: u64) -> bool {
        while self.cycle < last && !context.budget.is_spent() {
            let (mut allowed, mut calm): (Lanes, Lanes) = self.apply(context);
            for _ in 0..TRIES {
                if !(!calm).any() {
                    break;
                }
                let drawn: Vec<Lanes> = self.stimuli.next(&mut context.random);
                self.inputs.iter_mut().zip(drawn).for_each(|(held, drawn)| *held = calm.select(*held, drawn));
                (allowed, calm) = self.apply(context);
            }
            self.simulator.advance(allowed);
            self.quiet &= calm;
            let state: &[Lanes] = self.simulator.state();
            if self.flops.iter().fold(self.quiet, |same, &flop| same & !(state[flop] ^ self.marked[flop])).any() {
                return true;
            }
            self.cycle += 1;
            if self.quiet.any() {
                self.longest = self.longest.max(self.cycle - self.cycle.next_power_of_two() / 2);
            }
            if self.cycle.is_power_of_two() {
                (self.marked, self.quiet) = (state.to_vec(), Lanes::ONES);
            }
        }
        false
    }

    /// The lanes in which the held inputs meet the assumptions, and those in which they also raise no alarm.
    fn apply(&mut self, context: &Context<'_>) -> (Lanes, Lanes) {
        context.budget.charge(context.model.cycle_cost());
        let allowed: Lanes = self.simulator.apply(&self.inputs);
        (allowed, allowed & !self.simulator.raised())
    }
}
