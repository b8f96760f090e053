//! Traces, miters and failure probabilities against plain simulation.

use std::collections::{BTreeMap, BTreeSet};

use faultlens_queries::Budget;
use faultlens_queries::engine::Random;
use faultlens_queries::netlist::{Bitwise, Driver, Logic, NetId};
use faultlens_queries::robustness::{Claim, Class, Harm, RiskOptions, Robustness, RobustnessOptions, States};

use crate::{analyse, random_bench, with_alarm};

/// The value of every net, with `fault` inverted.
fn cycle(logic: &Logic, state: u64, inputs: usize, fault: Option<NetId>) -> Vec<bool> {
    let mut values = vec![false; logic.net_count()];
    logic.inputs().iter().enumerate().for_each(|(bit, net)| values[net.index()] = inputs >> bit & 1 == 1);
    logic.flops().iter().enumerate().for_each(|(bit, flop)| values[flop.state.index()] = state >> bit & 1 == 1);
    for net in logic.nets() {
        match logic.driver(net) {
            Driver::Gate { function, pins } => {
                values[net.index()] = function.apply(&mut Bitwise::<bool>::default(), |pin| values[pins[pin].index()])
            }
            Driver::Constant(value) => values[net.index()] = value,
            _ => {}
        }
        values[net.index()] ^= fault == Some(net);
    }
    values
}

fn stored(logic: &Logic, values: &[bool]) -> u64 {
    logic.flops().iter().enumerate().map(|(bit, flop)| u64::from(values[flop.next.index()]) << bit).sum()
}

fn is_raised(result: &Robustness, values: &[bool]) -> bool {
    result.alarms.iter().any(|&(net, level)| values[net.index()] == level)
}

#[test]
fn every_bad_verdict_has_a_trace_that_shows_it() {
    let mut harms = BTreeMap::new();
    for seed in 0..60 {
        let mut random = Random::new(seed);
        let states = [States::Reachable, States::Bounds][random.below(2)];
        let options = RobustnessOptions { states, ..with_alarm(1 + random.below(4) as u32, random.below(3) as u32) };
        let (_, design, result) = analyse(&random_bench(&mut random, 3, 7, 30), &options);
        let logic = &*design.logic;
        for component in &result.components {
            let trace = result.trace(logic, component.id);
            assert_eq!(
                trace.is_some(),
                component.under != Class::Robust || component.safe == Some(false),
                "seed {seed}"
            );
            let Some(trace) = trace else { continue };
            let frame = (trace.effect_cycle - trace.fault_cycle + 1) as u32;
            *harms.entry((trace.effect == Harm::WrongOutput, frame > options.window)).or_insert(0) += 1;
            assert_eq!(
                component.under == Class::NonRobust,
                trace.effect == Harm::WrongOutput && frame <= options.window
            );
            assert_eq!(
                (&trace.flipped[..], Some(trace.inputs.len())),
                (logic.sites(component.id), result.trace_cycles(component.id))
            );
            assert!(!trace.start.contains(&true));
            let delay = if trace.effect == Harm::WrongOutput { options.alarm_delay as usize } else { 0 };
            assert_eq!(trace.inputs.len(), trace.effect_cycle + 1 + delay);

            let (mut good_state, mut faulty_state) = (0, 0);
            trace.replay(logic, |now, shown_good, shown_faulty| {
                let inputs = trace.inputs[now].iter().enumerate().map(|(bit, &value)| usize::from(value) << bit).sum();
                let good = cycle(logic, good_state, inputs, None);
                let faulty = cycle(logic, faulty_state, inputs, (now == trace.fault_cycle).then(|| trace.flipped[0]));
                assert_eq!((shown_good, shown_faulty), (&good[..], &faulty[..]));
                (good_state, faulty_state) = (stored(logic, &good), stored(logic, &faulty));
                assert!(
                    now < trace.fault_cycle || !is_raised(&result, &good) && !is_raised(&result, &faulty),
                    "seed {seed}"
                );
                let is_harmed = match trace.effect {
                    Harm::WrongOutput => result.data_outputs.iter().any(|net| good[net.index()] != faulty[net.index()]),
                    Harm::CorruptState => good_state != faulty_state,
                };
                assert!(now != trace.effect_cycle || is_harmed, "seed {seed}");
            });
            let path = trace.path(logic, &result.data_outputs);
            assert_eq!((path[0], path[path.len() - 1].0), ((trace.fault_cycle, trace.flipped[0]), trace.effect_cycle));
        }
    }
    assert_eq!(harms.len(), 3, "early failures, late failures and corruption all occur: {harms:?}");
}

#[test]
fn a_miter_can_be_refuted_exactly_when_its_claim_is_false() {
    let mut outcomes = BTreeSet::new();
    for seed in 0..8 {
        let (_, design, result) =
            analyse(&random_bench(&mut Random::new(seed), 2, 3, 10), &with_alarm(2, seed as u32 % 2));
        for component in &result.components {
            for (claim, holds) in
                [(Claim::Safe, component.safe == Some(true)), (Claim::Robust, component.over == Class::Robust)]
            {
                let miter = result.miter(&design.logic, component.id, claim);
                let (mut pending, mut reached, mut is_refuted) = (vec![0], BTreeSet::from([0]), false);
                while let Some(state) = pending.pop().filter(|_| !is_refuted) {
                    for values in (0..1 << miter.inputs().len()).map(|inputs| cycle(&miter, state, inputs, None)) {
                        is_refuted |= values[miter.outputs()[0].index()];
                        pending.extend(Some(stored(&miter, &values)).filter(|&next| reached.insert(next)));
                    }
                }
                assert_eq!(is_refuted, !holds, "seed {seed}: {claim:?} of {}", design.map.component(component.id).name);
                outcomes.insert((claim == Claim::Safe, holds));
            }
        }
    }
    assert_eq!(outcomes.len(), 4);
}

/// The chance of a failure within the window, by following the distribution of state pairs.
fn exact_risk(logic: &Logic, result: &Robustness, site: NetId, probabilities: &[f64], mission: u32) -> f64 {
    let weight = |inputs: usize| -> f64 {
        let chances = logic.inputs().iter().map(|net| probabilities[net.index()]);
        chances.enumerate().map(|(bit, p)| if inputs >> bit & 1 == 1 { p } else { 1.0 - p }).product()
    };
    let vectors = 0..1usize << logic.inputs().len();
    // Per run: both states, and in which of the frames so far an output was wrong.
    let mut runs: BTreeMap<(u64, u64, u32), f64> = BTreeMap::new();
    let mut states = BTreeMap::from([(0, 1.0)]);
    for _ in 0..mission {
        for (state, p) in std::mem::take(&mut states) {
            *runs.entry((state, state, 0)).or_default() += p / f64::from(mission);
            vectors.clone().for_each(|inputs| {
                *states.entry(stored(logic, &cycle(logic, state, inputs, None))).or_default() += p * weight(inputs)
            });
        }
    }
    let (delay, mut risk) = (result.options.alarm_delay, 0.0);
    for frame in 0..result.options.window + delay {
        for ((good, faulty, wrong), p) in std::mem::take(&mut runs) {
            for inputs in vectors.clone() {
                let (good, faulty) =
                    (cycle(logic, good, inputs, None), cycle(logic, faulty, inputs, (frame == 0).then_some(site)));
                let wrong = wrong << 1
                    | u32::from(result.data_outputs.iter().any(|net| good[net.index()] != faulty[net.index()]));
                match (is_raised(result, &good) || is_raised(result, &faulty), wrong >> delay == 1) {
                    (true, _) => {}
                    (false, true) => risk += p * weight(inputs),
                    (false, false) => {
                        *runs.entry((stored(logic, &good), stored(logic, &faulty), wrong)).or_default() +=
                            p * weight(inputs)
                    }
                }
            }
        }
    }
    risk
}

#[test]
fn failure_probabilities_equal_enumeration_within_their_intervals() {
    let (mut uncertain, mut missed) = (0, 0);
    for seed in 0..30 {
        let mut random = Random::new(seed);
        let options = RobustnessOptions { seed, ..with_alarm(3, seed as u32 % 2) };
        let (mut session, design, result) = analyse(&random_bench(&mut random, 3, 4, 16), &options);
        let probabilities: Vec<f64> = design.logic.nets().map(|_| [0.5, 0.1, 0.8][random.below(3)]).collect();
        let mission = 1 + random.below(6) as u32;
        let risk = session
            .risk(&result, &RiskOptions { mission, samples: 3000 }, &probabilities, &Budget::unlimited())
            .unwrap();
        for (component, estimate) in result.components.iter().zip(&risk.components) {
            let exact =
                exact_risk(&design.logic, &result, design.logic.sites(component.id)[0], &probabilities, mission);
            if component.over != Class::NonRobust {
                assert_eq!((exact, estimate.high), (0.0, 0.0), "seed {seed}");
                continue;
            }
            assert!(
                estimate.samples == 3000 && estimate.high - estimate.low < 0.05 && (estimate.p - exact).abs() < 0.04,
                "seed {seed}: {estimate:?} for {exact}"
            );
            uncertain += 1;
            missed += usize::from(!(estimate.low - 1e-9..=estimate.high + 1e-9).contains(&exact));
        }
    }
    assert!(uncertain > 150 && missed * 100 <= uncertain * 3, "{missed} of {uncertain} intervals miss");
}
