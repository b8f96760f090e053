//! Reachability on diagrams against a search of the states one by one.

use std::collections::HashMap;

use faultlens_queries::Budget;
use faultlens_queries::engine::aig::{Aig, Lit};
use faultlens_queries::engine::bdd::{Reach, Reachability};
use faultlens_queries::engine::{Random, System};
use faultlens_queries::netlist::Init;

use crate::circuit::{Circuit, step, system_of};
use crate::support::session_with;

fn bits(vector: usize, count: usize) -> Vec<bool> {
    (0..count).map(|bit| vector >> bit & 1 == 1).collect()
}

fn random_system(seed: u64, flops: usize) -> System {
    let mut random = Random::new(seed);
    let circuit = Circuit::random(seed, 1 + random.below(3), flops, 5 * flops);
    let (mut system, lits) = system_of(&session_with("c.bench", &circuit.bench()).design().unwrap().logic);
    for latch in &mut system.latches {
        latch.init = [Init::Zero, Init::Zero, Init::Zero, Init::One, Init::One, Init::Any][random.below(6)];
    }
    if seed.is_multiple_of(3) {
        system.constraint = system.aig.any([lits[random.below(lits.len())], !lits[random.below(lits.len())]]);
    }
    system
}

fn depths(system: &System) -> HashMap<Vec<bool>, usize> {
    let is_start = |state: &Vec<bool>| system.latches.iter().zip(state).all(|(l, &v)| l.init.value() != Some(!v));
    let flops = system.latches.len();
    let mut queue: Vec<Vec<bool>> = (0..1 << flops).map(|state| bits(state, flops)).filter(is_start).collect();
    let mut depths: HashMap<_, _> = queue.iter().map(|state| (state.clone(), 0)).collect();
    let mut done = 0;
    while let Some(state) = queue.get(done).cloned() {
        done += 1;
        for inputs in 0..1 << system.inputs.len() {
            let next = step(system, &state, &bits(inputs, system.inputs.len()));
            if let Some(next) = next.filter(|next| !depths.contains_key(next)) {
                depths.insert(next.clone(), depths[&state] + 1);
                queue.push(next);
            }
        }
    }
    depths
}

fn assert_reached_within_steps(search: &Reachability, depths: &HashMap<Vec<bool>, usize>, flops: usize, seed: u64) {
    let mut aig = Aig::default();
    let leaves: Vec<Lit> = (0..flops).map(|_| aig.leaf()).collect();
    let constraint = search.encode(&mut aig, &leaves);
    let test = System { aig, inputs: leaves, latches: Vec::new(), constraint };
    for state in (0..1 << flops).map(|state| bits(state, flops)) {
        let expected = depths.get(&state).is_some_and(|&depth| depth <= search.steps());
        assert_eq!(step(&test, &[], &state).is_some(), expected, "seed {seed}");
    }
}

#[test]
fn states_traces_and_samples_equal_enumeration() {
    for seed in 0..132 {
        let flops = 1 + seed as usize % 11;
        let system = random_system(seed, flops);
        let depths = depths(&system);
        let mut search = Reachability::new(&system);
        let mut work = 20;
        while search.advance(&Budget::unlimited(), work) == Reach::Unfinished {
            assert_reached_within_steps(&search, &depths, flops, seed);
            work *= 3;
        }
        assert_eq!(search.steps(), *depths.values().max().unwrap(), "seed {seed}");
        assert_reached_within_steps(&search, &depths, flops, seed);

        let mut random = Random::new(seed);
        assert!(search.sample(&mut random, 20).iter().all(|state| depths.contains_key(state)), "seed {seed}");
        for _ in 0..20 {
            let cube: Vec<_> = (0..flops).map(|_| [None, None, Some(false), Some(true)][random.below(4)]).collect();
            let is_inside = |state: &[bool]| cube.iter().zip(state).all(|(&wanted, &value)| wanted != Some(!value));
            let nearest = depths.iter().filter(|(state, _)| is_inside(state)).map(|(_, &depth)| depth).min();
            let trace = search.trace_to(&cube);
            assert_eq!(trace.as_ref().map(|trace| trace.inputs.len()), nearest, "seed {seed}");
            if let Some(trace) = trace {
                assert_eq!(depths[&trace.start], 0);
                let end = trace.inputs.iter().try_fold(trace.start, |state, inputs| step(&system, &state, inputs));
                assert!(is_inside(&end.expect("the constraint holds")), "seed {seed}");
            }
        }
    }
}

#[test]
fn a_search_can_move_to_another_thread() {
    let mut search = Reachability::new(&random_system(1, 4));
    let outcome = std::thread::spawn(move || search.advance(&Budget::unlimited(), u64::MAX)).join().unwrap();
    assert_eq!(outcome, Reach::Complete);
}
