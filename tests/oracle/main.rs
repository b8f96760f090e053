//! The robustness analysis against brute force, on seeded random circuits.
//!
//! `FAULTLENS_SEEDS=5000` tries that many circuits of each family, and `FAULTLENS_SEEDS=17..18` only those.

mod campaign;
mod circuit;
mod codes;
mod compare;
mod counters;
mod enumerate;
mod forgery;
mod generate;
mod known;
mod protect;
mod stuck;
mod write;

use std::ops::Range;

use compare::{Case, Means};
use faultlens_queries::Session;
use faultlens_queries::robustness::{RobustnessSettings, States, Until};
use generate::{FAMILIES, Family, Random};

macro_rules! families {
    ($($family:ident),*) => {$(
        mod $family {
            #[test]
            fn bounds() {
                super::check_family(super::generate::$family, super::States::Bounds, 40);
            }

            #[test]
            fn reachable() {
                super::check_family(super::generate::$family, super::States::Reachable, 40);
            }
        }
    )*};
}

families!(sequential, combinational, trees, blocks, counter, assuming, protected, broken, initialised, cells, modules);
families!(conditional, slowed, coded, lockstep, bus);

/// These have too many states for faults in all of them.
mod wide {
    use super::{Means, States, check_family, codes, counters, protect};

    #[test]
    fn coded() {
        check_family(|random| codes::bank(random, 14), States::Reachable, 16);
    }

    #[test]
    fn lockstep() {
        check_family(|random| protect::delayed_lockstep(random, 16), States::Reachable, 24);
    }

    /// Without simulation, a solver takes minutes for a trace of hundreds of cycles.
    #[test]
    fn timer() {
        let mut means = Means::all();
        means.retain(|means| !means.without.contains(&faultlens_queries::robustness::Technique::Simulation));
        super::check_family_by(&means, counters::timer, States::Reachable, 8);
    }
}

/// Each circuit with the default means and two others, in a fresh session each, so that nothing is reused.
/// For the reachable states, the last run asks only what is safe.
fn check_family(family: Family, states: States, circuits: u64) {
    check_family_by(&Means::all(), family, states, circuits);
}

fn check_family_by(all: &[Means], family: Family, states: States, circuits: u64) {
    for seed in seeds(circuits) {
        let mut random = Random(2 * seed + u64::from(states == States::Bounds));
        let case = new_case(family, seed, &mut random);
        let mut question = new_question(states, &mut random);
        let [second, third] = [(); 2].map(|()| random.below(all.len()));
        for (means, until) in [(0, Until::Verdicts), (second, Until::Verdicts), (third, Until::Safe)] {
            question.until = until;
            case.check(&mut case.session(), &question, &all[means]);
        }
    }
}

#[test]
fn every_combination_of_means_agrees() {
    let all = Means::all();
    for seed in seeds(FAMILIES.len() as u64) {
        let mut random = Random(!seed);
        let case = new_case(FAMILIES[seed as usize % FAMILIES.len()], seed, &mut random);
        let question = new_question(if seed % 4 == 3 { States::Reachable } else { States::Bounds }, &mut random);
        // Every circuit gets all techniques in both orders; threads and SIMD paths take turns.
        for means in all.chunks(64).cycle().nth(seed as usize).unwrap() {
            case.check(&mut case.session(), &question, means);
        }
    }
}

#[test]
fn answers_do_not_depend_on_what_was_asked_before() {
    let (all, mut session) = (Means::all(), Session::new());
    for seed in seeds(32) {
        let mut random = Random(seed << 32);
        let case = new_case(FAMILIES[seed as usize % FAMILIES.len()], seed, &mut random);
        case.open_in(&mut session);
        let mut question = new_question(States::Bounds, &mut random);
        let mut means = 0;
        for _ in 0..6 {
            case.check(&mut session, &question, &all[means]);
            match random.below(6) {
                0 => question.states = random.pick(&[States::Bounds, States::Reachable]),
                1 => question.reset_depth = random.below(6) as u32,
                2 => means = random.below(all.len()),
                3 => {
                    question.states = States::Reachable;
                    question.until = if question.until == Until::Safe { Until::Verdicts } else { Until::Safe };
                }
                _ => question.window = random.between(1, 8) as u32,
            }
        }
    }
}

/// Witnesses and refutations are handed from each version to the next, and must never outlive their truth.
#[test]
fn answers_are_right_after_edits() {
    let all = Means::all();
    for seed in seeds(88) {
        let mut random = Random(seed << 16);
        let mut circuit = FAMILIES[seed as usize % FAMILIES.len()](&mut random);
        let question = new_question(random.pick(&[States::Bounds, States::Bounds, States::Reachable]), &mut random);
        let (mut session, mut alarm_delay, means) = (Session::new(), random.pick(&[0, 0, 1]), random.below(all.len()));
        for edits in 0..6 {
            let case = Case::new(format!("seed {seed} after {edits} edits"), circuit.clone(), alarm_delay);
            case.open_in(&mut session);
            case.check(&mut session, &question, &all[means]);
            match random.below(10) {
                0 => alarm_delay = random.below(3) as u32,
                _ => generate::edit(&mut circuit, &mut random),
            }
        }
    }
}

fn new_case(family: Family, seed: u64, random: &mut Random) -> Case {
    let circuit = family(random);
    let alarm_delay = new_alarm_delay(&circuit, random);
    Case::new(format!("seed {seed}"), circuit, alarm_delay)
}

fn new_alarm_delay(circuit: &circuit::Circuit, random: &mut Random) -> u32 {
    match circuit.latency {
        0 => random.pick(&[0, 0, 1, 2]),
        latency => random.pick(&[latency - 1, latency, latency, latency + 1]),
    }
}

fn new_question(states: States, random: &mut Random) -> RobustnessSettings {
    let mut question = RobustnessSettings::default();
    question.states = states;
    question.window = random.pick(&[1, 2, 3, 3, 4, 5, 6, 10]);
    question.reset_depth = random.pick(&[0, 1, 2, 3, 5, 10]);
    question.seed = random.below(1000) as u64;
    question
}

fn seeds(usual: u64) -> Range<u64> {
    let Ok(text) = std::env::var("FAULTLENS_SEEDS") else { return 0..usual };
    let (first, end) = text.split_once("..").unwrap_or(("0", &text));
    first.parse().unwrap()..end.parse().unwrap()
}
