//! The oracle itself, on circuits whose answers can be worked out on paper.

use std::collections::BTreeSet;

use faultlens_queries::robustness::Class;

use crate::circuit::{Circuit, Group, Net, Op, SlowClock};
use crate::codes;
use crate::compare::class;
use crate::enumerate::{Fate, StartSet, Truth};
use crate::generate::{FAMILIES, Random};

fn fate(circuit: &Circuit, site: Net, start: StartSet, alarm_delay: u32) -> Fate {
    let index = circuit.components().iter().position(|component| component.sites == [site]).unwrap();
    Truth::new(circuit, alarm_delay).fate(index, start)
}

#[test]
fn a_fault_takes_a_frame_per_register() {
    let mut circuit = Circuit::default();
    let input = circuit.input();
    let gate = circuit.gate(Op::Not, &[input]);
    let first = circuit.register(gate);
    let second = circuit.register(first);
    let unread = circuit.register(input);
    circuit.output(second);
    let of = |site, window| class(fate(&circuit, site, StartSet::All, 0), window);
    assert_eq!([of(gate, 2), of(gate, 3)], [(Class::Dangerous, 2), (Class::NonRobust, 3)]);
    assert_eq!([of(second, 5), of(unread, 5)], [(Class::NonRobust, 1), (Class::Robust, 1)]);
}

#[test]
fn a_late_alarm_counts_only_within_the_delay() {
    let mut circuit = Circuit::default();
    let input = circuit.input();
    let gate = circuit.gate(Op::Buf, &[input]);
    let differs = circuit.gate(Op::Xor, &[input, gate]);
    let alarm = circuit.register(differs);
    circuit.output(gate);
    circuit.alarms.push((alarm, true));
    assert_eq!(fate(&circuit, gate, StartSet::All, 0), Fate { fails_in: Some(1), corrupt_through: 1 });
    assert_eq!(fate(&circuit, gate, StartSet::All, 1), Fate { fails_in: None, corrupt_through: 1 });
}

#[test]
fn depth_and_assumptions_narrow_the_start_set() {
    let mut circuit = Circuit::default();
    let input = circuit.input();
    let first = circuit.register(input);
    let open = circuit.register(first);
    let gate = circuit.gate(Op::Not, &[input]);
    let output = circuit.gate(Op::And, &[open, gate]);
    circuit.output(output);
    let starts = [StartSet::Within(1), StartSet::Within(2), StartSet::Reachable, StartSet::All];
    let fails = |circuit: &Circuit| starts.map(|start| fate(circuit, gate, start, 0).fails_in.is_some());
    assert_eq!(fails(&circuit), [false, true, true, true]);
    circuit.assumed.push(gate);
    assert_eq!(fails(&circuit), [false, false, false, true]);
}

#[test]
fn the_outputs_of_one_component_fail_together() {
    let mut circuit = Circuit::default();
    let input = circuit.input();
    let [first, second] = [(); 2].map(|()| circuit.gate(Op::Buf, &[input]));
    let alarm = circuit.gate(Op::Xor, &[first, second]);
    circuit.output(first);
    circuit.alarms.push((alarm, true));
    assert_eq!(fate(&circuit, first, StartSet::All, 0).fails_in, None);
    circuit.groups.push(Group { gates: first..alarm, outputs: vec![first, second] });
    assert_eq!(Truth::new(&circuit, 0).fate(1, StartSet::All).fails_in, Some(1));
}

#[test]
fn an_output_counts_while_its_condition_holds_in_either_copy() {
    let mut circuit = Circuit::default();
    let input = circuit.input();
    let data = circuit.gate(Op::Not, &[input]);
    let never = circuit.gate(Op::Xor, &[input, input]);
    let output = circuit.gate(Op::Xor, &[data, never]);
    circuit.output(output);
    for (level, expected) in [(true, [None, Some(1)]), (false, [Some(1), Some(1)])] {
        circuit.conditions.insert(output, (never, level));
        assert_eq!([data, never].map(|site| fate(&circuit, site, StartSet::All, 0).fails_in), expected);
    }
}

#[test]
fn a_slow_clock_misses_a_pulse_and_keeps_a_flipped_bit() {
    let mut circuit = Circuit::default();
    let input = circuit.input();
    let gate = circuit.gate(Op::Buf, &[input]);
    let differs = circuit.gate(Op::Xor, &[input, gate]);
    let [alarm, unread] = [differs, input].map(|net| circuit.register(net));
    circuit.output(gate);
    circuit.alarms.push((alarm, true));
    for (ratio, fails_in) in [(1, None), (3, Some(1))] {
        circuit.slow_clocks = vec![SlowClock { ratio, flops: vec![alarm, unread] }];
        assert_eq!(fate(&circuit, gate, StartSet::Reachable, 4).fails_in, fails_in);
        assert_eq!(fate(&circuit, unread, StartSet::Reachable, 4).corrupt_through, ratio as u32 - 1);
    }
}

/// An engine that takes any code to be sound, or none, must meet both here.
#[test]
fn some_banks_protect_every_stored_bit_and_some_fail_late() {
    let (mut protecting, mut latest) = (0, Vec::new());
    for seed in 0..40 {
        let circuit = codes::bank(&mut Random(seed), 9);
        let (truth, components, flops) = (Truth::new(&circuit, 0), circuit.components(), circuit.flops());
        let stored = (0..components.len()).filter(|&index| flops.contains(&components[index].sites[0]));
        let fails_in = |index, start| truth.fate(index, start).fails_in;
        protecting += usize::from(stored.clone().all(|index| fails_in(index, StartSet::Reachable).is_none()));
        let is_late = |&index: &usize| {
            fails_in(index, StartSet::Within(0)).or(fails_in(index, StartSet::Reachable)).is_some_and(|frame| frame > 1)
        };
        latest.extend(stored.filter(is_late).take(1));
    }
    assert!((10..35).contains(&protecting) && !latest.is_empty(), "{protecting} {latest:?}");
}

#[test]
fn the_generators_reach_every_kind_of_answer() {
    let (mut bounds, mut refusals) = (BTreeSet::new(), BTreeSet::new());
    for (seed, family) in FAMILIES.iter().cycle().take(220).enumerate() {
        let circuit = family(&mut Random(seed as u64));
        let truth = Truth::new(&circuit, 0);
        refusals.insert((truth.has_a_run(), truth.has_a_quiet_run(StartSet::Within(1))));
        for index in 0..circuit.components().len() {
            let starts = [StartSet::Within(1), StartSet::Reachable, StartSet::All];
            let classes = starts.map(|start| class(truth.fate(index, start), 3).0);
            assert!(classes.is_sorted(), "severity grows with the start set");
            bounds.insert(classes);
        }
    }
    assert_eq!((bounds.len(), refusals.len()), (10, 3), "{bounds:?} {refusals:?}");
}
