//! Finds the code that the inputs must keep for the alarms to stay silent, such as the integrity bits of a bus.
//!
//! Random inputs break such a code at once, and a run with an alarm shows nothing. A syndrome bit is a sum of inputs
//! with one value that can set an alarm off and one that cannot. Later stimuli give it the second.

use super::{Facts, Strategy, Task};
use crate::engine::aig::{Extension, Gates, Lit};
use crate::engine::sat::{Answer, Prover};
use crate::engine::{Lanes, Machine, Simulator, Sum, require_zero};
use crate::robustness::context::Context;
use crate::robustness::encode::{Miter, Origin, Unrolling};
use crate::robustness::fault::{FaultModel, Model, Region};
use crate::robustness::invariants::{StateFact, sample_quiet_runs};
use crate::robustness::options::Technique;

/// Through how many registers an input is followed to its checker, and a syndrome to its alarm.
const STAGES: u32 = 3;
/// The cycles after reset in which a checker may begin to work. Each makes the questions harder.
const LEAD_INS: [u32; 3] = [0, 1, 4];
const CONFLICTS: u64 = 500;

#[derive(Default)]
pub struct InputCodes;

impl Strategy for InputCodes {
    /// It only steers the simulation.
    fn is_sound_for(&self, _: FaultModel) -> bool {
        true
    }

    fn is_due(&self, context: &Context<'_>, task: &Task<'_>) -> bool {
        task.round == 0 && !context.model.machine.alarms.is_empty() && context.model.uses(Technique::Simulation)
    }

    fn run(&mut self, context: &mut Context<'_>, _: &Task<'_>) -> Facts {
        let (quiet, runs): (u32, u32) = sample_quiet_runs(context);
        let sums: Vec<(usize, Sum)> = if quiet < runs { sums_of_inputs(context) } else { Vec::new() };
        let code: Option<Vec<Option<Sum>>> = (!sums.is_empty())
            .then(|| LEAD_INS.into_iter().find_map(|lead_in| code_of(context, &sums, lead_in)))
            .flatten();
        code.map(StateFact::InputCode).into_iter().collect()
    }
}

/// The nodes that are a sum of several inputs, and feed something that is not.
fn sums_of_inputs(context: &mut Context<'_>) -> Vec<(usize, Sum)> {
    let machine: &Machine = &context.model.machine;
    let [a, b, c]: [Vec<Lanes>; 3] = [(); 3].map(|()| machine.input_nodes().map(|_| context.random.lanes()).collect());
    // Just the affine functions add up to zero over four points that do. Each gets other states.
    let mut total: Vec<Lanes> =
        settle(context, &(0..a.len()).map(|input| a[input] ^ b[input] ^ c[input]).collect::<Vec<Lanes>>());
    for inputs in [a, b, c] {
        total.iter_mut().zip(settle(context, &inputs)).for_each(|(total, value)| *total ^= value);
    }
    let is_last = |&node: &usize| {
        !total[node].any()
            && (machine.loads(node).iter().any(|&load| total[load as usize].any())
                || machine.alarms.iter().any(|alarm| alarm.node() == node))
    };
    let mut sums: Vec<(usize, Sum)> =
        (machine.flop_nodes().start..total.len()).filter(is_last).map(|node| (node, Sum::default())).collect();
    // Each input is 1 in a lane of its own, and none is in the last.
    let last: usize = Lanes::COUNT - 1;
    for first in (0..machine.input_count).step_by(last) {
        let own_lane = |input: usize| {
            input.checked_sub(first).filter(|&lane| lane < last).map_or(Lanes::ZERO, |lane| Lanes::span(lane, 1))
        };
        let values: Vec<Lanes> = settle(context, &(0..machine.input_count).map(own_lane).collect::<Vec<Lanes>>());
        for (node, sum) in &mut sums {
            sum.constant = values[*node].get(last);
            let inputs = (values[*node] ^ Lanes::splat(sum.constant)).ones().map(|lane| first + lane);
            sum.terms.extend(inputs.filter(|&input| input < machine.input_count).map(|input| input as u32));
        }
    }
    sums.retain(|(_, sum)| sum.terms.len() > 1);
    sums.sort_by_key(|(_, sum)| std::cmp::Reverse(sum.terms.len()));
    sums
}

/// The values of the nodes once `inputs` have been held for some cycles, from random states.
fn settle(context: &mut Context<'_>, inputs: &[Lanes]) -> Vec<Lanes> {
    let Model { machine, kernel, .. } = context.model;
    let mut simulator =
        Simulator::new(machine, kernel, &machine.flop_nodes().map(|_| context.random.lanes()).collect::<Vec<Lanes>>());
    for _ in 0..STAGES {
        simulator.apply(inputs);
        simulator.advance(Lanes::ONES);
    }
    context.budget.charge(u64::from(STAGES) * context.model.cycle_cost());
    simulator.values().to_vec()
}

/// Per input, its value in terms of the others, unless it is free. `None` if they all are.
fn code_of(context: &Context<'_>, sums: &[(usize, Sum)], lead_in: u32) -> Option<Vec<Option<Sum>>> {
    let Context { model, budget, .. } = context;
    let mut unrolling = Unrolling::new(model, Origin::initial(model), lead_in + model.slice.loading_steps(), budget)?;
    unrolling.unroll(model, STAGES.saturating_sub(model.rules.alarm_delay).max(1), budget).then_some(())?;
    let (mut code, mut prover): (Vec<Option<Sum>>, Prover) = (vec![None; model.machine.input_count], Prover::default());
    prover.limit(CONFLICTS, budget);
    for &(node, ref sum) in sums {
        if budget.is_spent() || sum.substitute(&code).terms.is_empty() {
            continue;
        }
        let region = Region::at(Lit::of(node));
        let mut miter = Miter::new(model, Extension::new(&unrolling.graph), &unrolling.frames);
        miter.strike(&[&region]);
        let (stays_quiet, is_quiet): (Lit, Lit) = (miter.stored(STAGES).1, unrolling.frames[STAGES as usize - 1].quiet);
        let sets_off = [false, true].map(|value| {
            let had_value: Lit = unrolling.frames[0].good[node] ^ !value;
            prover.ask(&miter.graph, &[had_value, !stays_quiet, is_quiet, unrolling.legal]) == Answer::Possible
        });
        if sets_off[0] != sets_off[1] {
            require_zero(&mut code, &Sum { constant: sum.constant ^ sets_off[1], ..sum.clone() });
        }
        budget.charge(miter.take_work());
        prover.truncate(unrolling.graph.node_count());
    }
    context.count_sat_calls(prover.take_calls());
    code.iter().any(Option::is_some).then_some(code)
}
