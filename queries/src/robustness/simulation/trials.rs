//! Simulates a different fault in each lane, for when it is known in which runs each is worth trying.

use std::collections::VecDeque;

use crate::budget::cost;
use crate::engine::aig::Lit;
use crate::engine::{InLanes, Lanes, Simulator, Sink, Spread};
use crate::robustness::context::Context;
use crate::robustness::fault::{Model, Region};

/// A node that is inverted for one cycle. Trials that share a lane must share their cycle.
#[derive(Clone, Copy)]
pub struct Trial {
    /// Counted from 0.
    pub cycle: usize,
    pub site: Lit,
    pub lanes: Lanes,
}

#[derive(Default)]
pub struct Outcome {
    /// The cycles with a wrong output that is not reported in time, each with the lanes that first fail in it.
    pub failures: Vec<(usize, Lanes)>,
    /// The flip-flops that differ after cycle 0.
    pub stored: Vec<(u32, Lanes)>,
    /// The lanes that are quiet from their fault to the last cycle, and do not fail.
    pub quiet: Lanes,
}

/// Takes `trials`, which are in the order of their cycles, through the runs from `state` under `inputs`.
pub fn run_trials(context: &Context<'_>, state: &[Lanes], inputs: &[Vec<Lanes>], mut trials: &[Trial]) -> Outcome {
    let model: &Model = context.model;
    let spare: Option<Spread<Lanes>> = context.resources.spreads.lock().pop();
    let mut spread: Spread<Lanes> = spare.unwrap_or_else(|| Spread::new(&model.machine));
    let (mut good, delay) = (Simulator::new(&model.machine, &model.kernel, state), model.rules.alarm_delay as usize);
    let (mut outcome, mut stored, mut wrong): (Outcome, Vec<(u32, Lanes)>, VecDeque<Lanes>) = Default::default();
    for (cycle, inputs) in inputs.iter().enumerate() {
        let due: &[Trial];
        (due, trials) = trials.split_at(trials.partition_point(|trial| trial.cycle <= cycle));
        due.iter().for_each(|trial| outcome.quiet |= trial.lanes);
        outcome.quiet &= good.apply(inputs) & !good.raised();
        let (differs, raised): (Lanes, Lanes) = model.rules.simd.run(
            #[inline(always)]
            || step(model, (good.values(), &mut spread), due, outcome.quiet, &mut stored),
        );
        context.budget.charge(model.gates_cost() + cost::VISIT * std::mem::take(&mut spread.visits));
        outcome.quiet &= !raised;
        wrong.push_back(differs);
        let failed: Lanes = outcome.quiet & if cycle >= delay { wrong.pop_front() } else { None }.unwrap_or_default();
        outcome.failures.extend(failed.any().then(|| (cycle - delay, failed)));
        outcome.quiet &= !failed;
        if cycle == 0 {
            outcome.stored.clone_from(&stored);
        }
        if trials.is_empty() && stored.is_empty() && !wrong.iter().any(|lanes| lanes.any()) {
            break;
        }
        good.advance(Lanes::ONES);
    }
    context.resources.spreads.lock().push(spread);
    outcome
}

/// One cycle of the faulty copy in the `live` lanes. Returns those with a wrong output, and those with an alarm.
#[inline(always)]
fn step(
    model: &Model,
    (good, spread): (&[Lanes], &mut Spread<Lanes>),
    trials: &[Trial],
    live: Lanes,
    stored: &mut Vec<(u32, Lanes)>,
) -> (Lanes, Lanes) {
    let (mut differ, first_flop) = (InLanes(good), model.machine.flop_nodes().start);
    for trial in trials {
        model.inject((&Region::at(trial.site), &[trial.lanes & live]), 1, &mut differ, spread);
    }
    for (flop, difference) in stored.drain(..) {
        spread.seed(&mut differ, first_flop + flop as usize, difference & live);
    }
    let (mut wrong, mut raised): (Lanes, Lanes) = Default::default();
    spread.to_sinks(
        &model.machine,
        &mut differ,
        #[inline(always)]
        |sink, difference| match sink {
            Sink::Data => wrong |= difference,
            Sink::Alarm => raised |= difference,
            Sink::Flop(flop) => stored.push((flop, difference)),
        },
    );
    (wrong, raised)
}
