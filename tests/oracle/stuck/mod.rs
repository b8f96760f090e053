//! The classes of stuck-at faults against brute force.

mod certificates;
mod enumerate;

use faultlens_queries::robustness::{Coverage, FaultClass, FaultResult, RobustnessSettings};
use faultlens_queries::{Budget, Session};

use crate::circuit::{Circuit, Form};
use crate::enumerate::{StartSet, Truth};
use crate::generate::{self, Family, Random};
use crate::{new_alarm_delay, seeds, write};

macro_rules! families {
    ($($family:ident),*) => {$(
        #[test]
        fn $family() {
            check_family(generate::$family);
        }
    )*};
}

families!(sequential, combinational, trees, blocks, counter, assuming, protected, broken, initialised, cells);
families!(conditional, coded, lockstep);

fn check_family(family: Family) {
    for seed in seeds(5) {
        let mut random = Random(seed << 8 | 0x5a);
        let mut circuit = family(&mut random);
        if circuit.form == Form::Modules {
            // Stuck-at faults are on cells.
            circuit.groups.clear();
        }
        check(&format!("seed {seed}"), &circuit, new_alarm_delay(&circuit, &mut random), &mut Session::new());
    }
}

#[test]
fn classes_are_right_after_edits() {
    for seed in seeds(2) {
        let mut random = Random(seed << 8 | 0xed);
        let (mut circuit, mut session) = (generate::protected(&mut random), Session::new());
        for edits in 0..4 {
            check(&format!("seed {seed} after {edits} edits"), &circuit, random.pick(&[0, 0, 1]), &mut session);
            generate::edit(&mut circuit, &mut random);
        }
    }
}

fn check(label: &str, circuit: &Circuit, alarm_delay: u32, session: &mut Session) {
    write::open(circuit, session);
    let settings = write::settings(circuit, alarm_delay, &RobustnessSettings::default());
    // A thread that waits inside one session's query must not pick up another session's request.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1 + circuit.nets.len() % 2).build().unwrap();
    let problems = match pool.install(|| session.coverage(&settings, &Budget::unlimited())) {
        Ok(coverage) => {
            let truths = enumerate::classify_all(circuit, alarm_delay);
            [certificates::differences(session, &coverage, &truths), differences(&coverage, truths)].concat()
        }
        Err(_) if !Truth::new(circuit, 0).has_a_quiet_run(StartSet::Within(settings.reset_depth)) => Vec::new(),
        Err(errors) if errors[0].code.0 == "E0503" && !Truth::new(circuit, 0).has_a_run() => Vec::new(),
        Err(errors) => vec![format!("{errors:?}")],
    };
    let files: String = write::files(circuit).into_iter().map(|(_, text)| text).collect();
    assert!(
        problems.is_empty(),
        "{label}:\n{}\n\n{files}\n{:?}\n{settings:?}",
        problems.join("\n"),
        write::model(circuit)
    );
}

fn differences(coverage: &Coverage, mut truths: enumerate::Truths) -> Vec<String> {
    let mut problems = Vec::new();
    for fault in &coverage.faults {
        let name = coverage.list.name(fault.id);
        let truth = truths.remove(&name);
        let raises =
            |(bit, &raises): (usize, &Option<bool>)| raises == truth.as_ref().map(|truth| truth.raises >> bit & 1 == 1);
        let is_right = match &truth {
            // An output pin that is left open.
            None => name.contains("/QN:") && fault.class() == Some(FaultClass::NoEffect),
            Some(truth) if truth.class == FaultClass::Residual => fault.class() == Some(truth.class),
            Some(truth) => fault.class() == Some(truth.class) && fault.raises.iter().enumerate().all(raises),
        };
        if !is_right {
            problems.push(format!("{name} is {truth:?}, not {:?}: {fault:?}", fault.class()));
        } else if !has_fitting_trace(coverage, fault) {
            problems.push(format!("the trace of {name} does not show that it is {truth:?}"));
        }
    }
    problems.extend(truths.keys().map(|name| format!("{name} is missing")));
    problems
}

/// Whether a fault that can show has a trace in which its line is stuck and it does, and no other fault has any.
fn has_fitting_trace(coverage: &Coverage, fault: &FaultResult) -> bool {
    let Some(trace) = coverage.trace(fault.id) else {
        return matches!(fault.class(), Some(FaultClass::Latent | FaultClass::NoEffect));
    };
    let (set_up, is_residual) = (coverage.set_up(), fault.class() == Some(FaultClass::Residual));
    let is_raised = |values: &[bool]| set_up.alarms.iter().any(|&(net, level)| values[net.index()] == level);
    let mut fits = true;
    trace.replay(&coverage.list.model().logic, |cycle, good, faulty| {
        if cycle >= trace.fault_cycle {
            fits &= coverage.list.nets(fault.id).iter().all(|net| faulty[net.index()] == fault.id.value());
            fits &= !(is_raised(good) || is_residual && is_raised(faulty));
        }
        if cycle == trace.effect_cycle {
            fits &= if is_residual { !set_up.wrong_outputs(good, faulty).is_empty() } else { is_raised(faulty) };
        }
    });
    fits && trace.inputs.len()
        == trace.effect_cycle + 1 + if is_residual { set_up.options.alarm_delay as usize } else { 0 }
}
