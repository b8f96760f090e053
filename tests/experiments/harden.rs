//! The schemes on seeded random circuits: behaviour is kept, and each gives what it promises.

use faultlens_queries::netlist::harden::{HardenOptions, Scheme, Scope, area};
use faultlens_queries::netlist::{ComponentKind, ModelOptions};
use faultlens_queries::robustness::{Class, ComponentResult, RobustnessOptions};
use faultlens_queries::{Budget, Session};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use crate::behaviour::{assert_alike, harden_and_compare};
use crate::support::session_with;

const DOSE: &str = include_str!("../../configs/circuits/dose.bench");

/// Its names are those that the schemes would like to use, and any net may be an output.
fn random_bench(seed: u64) -> String {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut below = |bound: usize| random.next_u64() as usize % bound;
    let names = "x y x_a PAR x_b n n_a n_a_ n_p n_v n_q n_d flt_1 check_1 n_vab n_xab m m_a_v";
    let names: Vec<_> = names.split(' ').collect();
    let (mut text, first_gate) = ("INPUT(x)\nINPUT(y)\nOUTPUT(m_a_v)\n".to_owned(), 2 + below(5));
    for (at, name) in names.iter().enumerate() {
        if below(6) == 0 && at + 1 < names.len() {
            text += &format!("OUTPUT({name})\n");
        }
        if at >= first_gate {
            let gate = ["AND", "NAND", "OR", "NOR", "XOR", "XNOR"][below(6)];
            text += &format!("{name} = {gate}({}, {})\n", names[below(at)], names[at - 1 - below(2)]);
        } else if at >= 2 {
            text += &format!("{name} = DFF({})\n", names[below(names.len())]);
        }
    }
    text
}

/// Each component's name, kind and result.
pub fn analyse(session: &mut Session, alarm: Option<String>) -> Vec<(String, ComponentKind, ComponentResult)> {
    let options = RobustnessOptions { alarms: alarm.into_iter().collect(), window: 3, ..RobustnessOptions::default() };
    let (design, result) = (session.design().unwrap(), session.robustness(&options, &Budget::unlimited()).unwrap());
    let named = |one: &ComponentResult| {
        (design.map.component(one.id).name.clone(), design.map.component(one.id).kind, one.clone())
    };
    result.components.iter().map(named).collect()
}

#[test]
fn every_scheme_keeps_the_behaviour_in_both_formats() {
    for (seed, scheme) in (0..40).flat_map(|seed| Scheme::ALL.map(|scheme| (seed, scheme))) {
        let mut session = session_with("c.bench", &random_bench(seed));
        let original = session.design().unwrap();
        let (hardened, as_verilog) = harden_and_compare(&mut session, &HardenOptions::new(scheme));
        let as_bench = session_with("h.bench", &hardened.bench().unwrap()).design().unwrap();
        assert_alike(&original, &as_bench, &hardened, &format!("seed {seed}, {scheme:?}"));
        assert_eq!(as_bench.map.components.len(), as_verilog.map.components.len(), "seed {seed}, {scheme:?}");
    }
}

#[test]
fn any_selection_keeps_the_behaviour() {
    let mut hardened = 0;
    for (seed, scheme) in (0..40).flat_map(|seed| Scheme::ALL.map(|scheme| (seed, scheme))) {
        let mut session = session_with("c.bench", &random_bench(seed));
        let (design, mut random) = (session.design().unwrap(), Xoshiro256PlusPlus::seed_from_u64(seed));
        let names = design.map.components.iter().map(|one| one.name.clone()).filter(|_| random.next_u32() % 2 == 0);
        let options = HardenOptions { scope: Scope::Named(names.collect()), ..HardenOptions::new(scheme) };
        if let Err(errors) = session.harden(&options) {
            assert_eq!((scheme, errors[0].code.0), (Scheme::Parity, "E0702"), "only parity needs a register");
            continue;
        }
        assert!(!harden_and_compare(&mut session, &options).0.delays_outputs);
        hardened += 1;
    }
    assert!(hardened > 170);
}

#[test]
fn each_scheme_gives_what_it_promises() {
    for (seed, scheme) in (0..8).flat_map(|seed| Scheme::ALL.map(|scheme| (seed, scheme))) {
        let mut session = session_with("c.bench", &random_bench(seed).replace('_', "0"));
        let (hardened, _) = harden_and_compare(&mut session, &HardenOptions::new(scheme));
        for (name, kind, result) in analyse(&mut session, hardened.alarm) {
            let is_output_voter =
                name.contains("_v") && !["_a_v", "_b_v", "_c_v"].iter().any(|inner| name.contains(inner));
            let holds = match scheme {
                Scheme::Duplicate => result.verdict() == Some(Class::Robust),
                Scheme::Parity => kind != ComponentKind::FlipFlop || result.verdict() == Some(Class::Robust),
                Scheme::Tmr => name.contains("_v") || result.safe == Some(true),
                Scheme::TmrAlarm => name.contains("_v") || result.verdict() == Some(Class::Robust),
                Scheme::TmrCorrecting => {
                    is_output_voter || (result.verdict() == Some(Class::Robust) && result.over_frame <= 2)
                }
            };
            assert!(holds, "seed {seed}, {scheme:?}: {name} has {result:?}");
        }
    }
}

#[test]
fn registers_that_store_one_net_have_an_even_parity() {
    let text = "INPUT(d)\nOUTPUT(y)\np = DFF(d)\nq = DFF(d)\ny = AND(p, q)\n";
    let options =
        HardenOptions { scope: Scope::Named(vec!["p".into(), "q".into()]), ..HardenOptions::new(Scheme::Parity) };
    harden_and_compare(&mut session_with("c.bench", text), &options);
}

#[test]
fn initial_values_carry_over() {
    for ones in ["000", "100", "110", "111"] {
        let latch = |(at, one)| format!(".latch d{at} q{at} {one}\n.names a q{} d{at}\n10 1\n01 1\n", (at + 1) % 3);
        let text = format!(
            ".model m\n.inputs a\n.outputs q0 d1\n{}.end\n",
            ones.chars().enumerate().map(latch).collect::<String>()
        );
        for scheme in Scheme::ALL {
            harden_and_compare(&mut session_with("m.blif", &text), &HardenOptions::new(scheme));
        }
    }
}

#[test]
fn alarms_and_assumptions_follow_their_nets() {
    let mut session = session_with("dose.bench", DOSE);
    session.set_model(ModelOptions { assume: vec!["keep".to_owned()], ..ModelOptions::default() });
    let hardened = session.harden(&HardenOptions::new(Scheme::TmrAlarm)).unwrap();
    let alarms = session.open_hardened(&hardened, &["carry3=1".to_owned(), "valve=0".to_owned()]).unwrap();
    assert_eq!(alarms, ["carry3_a=1", "carry3_b=1", "carry3_c=1", "valve=0", "FLT"]);
    assert!(!session.design().unwrap().logic.assumed().is_empty());
}

#[test]
fn a_budget_is_kept_and_spent_on_the_top_of_the_ranking() {
    let session = session_with("dose.bench", DOSE);
    let design = session.design().unwrap();
    let top = design.map.find_component("count2").unwrap();
    let mut rates: Vec<_> = design.logic.components().map(|id| (id, if id == top { 9.0 } else { 1.0 })).collect();
    rates.swap(0, top.index());
    for scheme in [Scheme::Duplicate, Scheme::Parity, Scheme::Tmr] {
        let mut protected = Vec::new();
        for extra_area in [8.0, 16.0, 32.0, 64.0] {
            let options = HardenOptions {
                scope: Scope::Ranked { rates: rates.clone(), extra_area },
                ..HardenOptions::new(scheme)
            };
            let Ok(hardened) = session.harden(&options) else { continue };
            assert!(area(&hardened.netlist) <= area(&design.netlist) + extra_area);
            assert!(scheme == Scheme::Tmr || hardened.protected.contains(&"count2".to_owned()));
            protected.push(hardened.protected.len());
        }
        assert!(protected.is_sorted(), "{scheme:?}: {protected:?}");
        // Parity cannot cover the gate that drives the output.
        assert_eq!(protected.last(), Some(&if scheme == Scheme::Parity { 18 } else { 19 }), "{scheme:?}");
    }
}
