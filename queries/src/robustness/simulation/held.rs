//! Runs in which the inputs never change, so that counters and timers get to their ends.

use std::collections::BTreeSet;
use std::sync::Arc;

use fixedbitset::FixedBitSet;

use super::batch::Batch;
use super::explorer::{Explorer, MAX_CYCLE};
use crate::engine::{Lanes, Simulator};
use crate::robustness::context::Context;
use crate::robustness::fault::Model;
use crate::robustness::status::{ReachedState, Rows, read_lane, states_in_lanes};

/// A counter sets a new bit whenever the time has doubled. A run that does nothing new for longer, and for so many
/// cycles more, is at its end.
const PATIENCE: usize = 256;
/// A shorter run is within the reach of random stimuli.
const SHORTEST_RUN: usize = 128;
/// Of a longer run, only some states are kept as samples.
const MOST_SAMPLES: usize = 1 << 17;

/// One such run, up to the last cycle in which a node takes a value for the first time.
pub struct HeldRun {
    inputs: Vec<Lanes>,
    pub cycles: usize,
    /// States on the way, at most one for each lane.
    pub places: Vec<Arc<ReachedState>>,
    /// Batches of states from all of the run.
    pub samples: Vec<Vec<Lanes>>,
}

/// The search for the longest of 512 such runs from known states.
pub struct HeldScan {
    start: Batch,
    inputs: Vec<Lanes>,
    state: Vec<Lanes>,
    cycle: usize,
    quiet: Lanes,
    /// Per node, its first value, and the lanes in which it has had the other.
    first: Vec<Lanes>,
    changed: Vec<Lanes>,
    /// The last cycle in which a node took a new value in a run that has been quiet, and the lane of that run.
    latest: (usize, usize),
}

impl HeldScan {
    pub fn new(context: &mut Context<'_>, explorer: &Explorer) -> Self {
        let (start, mut stimuli) = explorer.set_out(context);
        let (model, inputs): (&Model, Vec<Lanes>) = (context.model, stimuli.next(&mut context.random));
        let mut simulator = Simulator::new(&model.machine, &model.kernel, &start.state);
        let quiet: Lanes = simulator.apply(&inputs);
        let (first, changed) = (simulator.values().to_vec(), vec![Lanes::ZERO; model.machine.nodes.len()]);
        Self { state: start.state.clone(), start, inputs, cycle: 0, quiet, first, changed, latest: (0, 0) }
    }

    pub fn is_finished(&self) -> bool {
        self.cycle >= MAX_CYCLE.min(2 * self.latest.0 + PATIENCE)
    }

    /// Goes on until it is finished, or the budget is spent.
    pub fn advance(&mut self, context: &Context<'_>) {
        let model: &Model = context.model;
        let mut simulator = Simulator::new(&model.machine, &model.kernel, &self.state);
        while !self.is_finished() && !context.budget.is_spent() {
            context.budget.charge(2 * model.gates_cost());
            self.quiet &= simulator.apply(&self.inputs) & !simulator.raised();
            let news: Lanes = model.rules.simd.run(
                #[inline(always)]
                || {
                    let mut news: Lanes = Lanes::ZERO;
                    for ((changed, &first), &value) in self.changed.iter_mut().zip(&self.first).zip(simulator.values())
                    {
                        news |= (first ^ value) & !*changed;
                        *changed |= first ^ value;
                    }
                    news
                },
            );
            self.latest = (news & self.quiet).first_one().map_or(self.latest, |lane| (self.cycle, lane));
            simulator.advance(Lanes::ONES);
            self.cycle += 1;
        }
        self.state = simulator.state().to_vec();
    }

    /// The longest run so far, if it is long. `None` also if the budget ran out.
    pub fn longest(&self, context: &mut Context<'_>) -> Option<HeldRun> {
        let (cycles, lane): (usize, usize) = self.latest;
        let start: Arc<ReachedState> =
            Some(self.start.place(lane)).filter(|place| cycles >= SHORTEST_RUN && place.cycle + cycles <= MAX_CYCLE)?;
        let inputs: Vec<Lanes> = self.inputs.iter().map(|input| Lanes::splat(input.get(lane))).collect();
        let (row, mut places) = (Rows::of_lane(&[&inputs], 0), Vec::<Arc<ReachedState>>::new());
        let (states, chosen) = states_on_the_way(context, &start, &inputs, cycles)?;
        for &cycle in &chosen {
            let last: &Arc<ReachedState> = places.last().unwrap_or(&start);
            places.push(last.then(row.clone().held_until(start.cycle + cycle - last.cycle), states[cycle].clone()));
        }
        // An odd step sees the low bits of a counter at all their values.
        let spread = (0..cycles).step_by((cycles / MOST_SAMPLES) | 1);
        let sampled: Vec<&FixedBitSet> = chosen.into_iter().chain(spread).map(|cycle| &states[cycle]).collect();
        let batch = |states: &[&FixedBitSet]| states_in_lanes(start.state.len(), states.iter().copied());
        Some(HeldRun { inputs, cycles, places, samples: sampled.chunks(Lanes::COUNT).map(batch).collect() })
    }
}

impl HeldRun {
    /// The rest of the run from each of its places, until failures can be judged through `horizon`.
    pub fn batch(&self, model: &Model, horizon: u32) -> Batch {
        let mut batch = Batch::from_places(model, self.places.clone());
        (batch.inputs, batch.held) = (vec![self.inputs.clone()], (horizon + model.rules.alarm_delay - 1) as usize);
        batch
    }
}

/// The state of each cycle, and the cycles to strike in: just before and after each node changes for the last time,
/// where its fault is soonest seen, and others at all scales of distance from the end.
fn states_on_the_way(
    context: &mut Context<'_>,
    start: &ReachedState,
    inputs: &[Lanes],
    cycles: usize,
) -> Option<(Vec<FixedBitSet>, BTreeSet<usize>)> {
    let model: &Model = context.model;
    let mut simulator =
        Simulator::new(&model.machine, &model.kernel, &states_in_lanes(start.state.len(), [&start.state].into_iter()));
    let (mut states, mut last_changes): (Vec<FixedBitSet>, Vec<(bool, usize)>) =
        (Vec::new(), vec![(false, 0); model.machine.nodes.len()]);
    for cycle in 0..=cycles {
        context.budget.charge(model.gates_cost() * 3 / 2);
        (!context.budget.is_spent()).then_some(())?;
        states.push(read_lane(simulator.state(), 0));
        simulator.apply(inputs);
        for (last, value) in last_changes.iter_mut().zip(simulator.values()) {
            *last = if last.0 == value.get(0) { *last } else { (!last.0, cycle) };
        }
        simulator.advance(Lanes::ONES);
    }
    let changes: BTreeSet<usize> =
        last_changes.iter().flat_map(|&(_, cycle)| [cycle.saturating_sub(1), cycle]).collect();
    let mut chosen: BTreeSet<usize> = changes.into_iter().rev().take(Lanes::COUNT / 2).collect();
    // With one bit of a counter off its end, a comparator turns on that bit alone.
    chosen.extend((0..=cycles.ilog2()).flat_map(|bit| (0..3).map(move |lag| cycles.saturating_sub((1 << bit) + lag))));
    for _ in chosen.len()..Lanes::COUNT {
        let scale: usize = cycles >> context.random.below(cycles.ilog2() as usize);
        chosen.insert(cycles - context.random.below(scale));
    }
    Some((states, chosen))
}
