//! A trace by name, cut down to what a person needs to follow it.

use faultlens_queries::netlist::{Driver, Logic, NetId, split_level};
use faultlens_queries::robustness::{Harm, Robustness, Trace};
use serde::Serialize;

use super::names::NetNames;
use super::path::{Step, extend};
use super::waves::{Role, Snapshot, Story, Wave, shown_cycles};
use crate::output::text::{count, name_list};

/// Cycles count from 0, in the initial state.
#[derive(Clone, Debug, Serialize)]
pub struct Failure {
    /// `wrong-output` or `corrupt-state`, or for a stuck-at fault that is detected, `alarm`.
    pub effect: &'static str,
    pub fault_cycle: usize,
    pub effect_cycle: usize,
    pub cycles: usize,
    /// What the fault does, as a sentence.
    pub fault: String,
    /// What comes of it, as a sentence.
    pub outcome: String,
    /// The outputs that are wrong in `effect_cycle`, or the flip-flops that then store a wrong value.
    pub wrong: Vec<String>,
    /// One way from the fault to the first of them.
    pub path: Vec<Step>,
    /// The cycles that `waves` show.
    pub wave_cycles: Vec<usize>,
    pub waves: Vec<Wave>,
    /// How many inputs have no waveform.
    pub other_inputs: usize,
}

impl Failure {
    /// Replays `trace` on the whole design. `None` if that does not show its effect.
    pub fn new(names: &NetNames, robustness: &Robustness, trace: &Trace) -> Option<Self> {
        let logic: &Logic = &names.design.logic;
        let mut wrong_outputs: Vec<NetId> = Vec::new();
        trace.replay(logic, |cycle, good, faulty| {
            if cycle == trace.effect_cycle {
                wrong_outputs = robustness.wrong_outputs(good, faulty);
            }
        });
        let way: Vec<(usize, NetId)> = trace.path(logic, &wrong_outputs);
        let &(_, end) = way.last()?;
        let wave_cycles: Vec<usize> = shown_cycles(trace);
        let (mut path, mut snapshots): (Vec<Step>, Vec<Snapshot>) = (Vec::new(), Vec::new());
        let mut passed: usize = 0;
        trace.replay(logic, |cycle, good, faulty| {
            while let Some(&(_, net)) = way.get(passed).filter(|&&(at, _)| at == cycle) {
                let from: Option<NetId> = passed.checked_sub(1).map(|before| way[before].1);
                if names.is_known(net) {
                    extend(&mut path, Step::new(names, (cycle, net), from, good, faulty));
                }
                passed += 1;
            }
            if wave_cycles.contains(&cycle) {
                snapshots.push((good.to_vec(), faulty.to_vec()));
            }
        });
        let at = |cycle: usize| &snapshots[wave_cycles.partition_point(|&shown| shown < cycle)];
        let (good, faulty) = at(trace.effect_cycle);
        let differs = |net: &NetId| good[net.index()] != faulty[net.index()];
        let wrong: Vec<String> = match trace.effect {
            Harm::WrongOutput => wrong_outputs.iter().map(|&net| names.output_name(net)).collect(),
            Harm::CorruptState => {
                let corrupt = logic.flops().iter().filter(|flop| differs(&flop.next));
                corrupt.map(|flop| names.register(flop.state).into_owned()).collect()
            }
        };

        let registers: Vec<NetId> = path.iter().filter(|step| step.flip_flop).map(|step| step.id).collect();
        let story = Story { trace, end, registers, wrong_outputs, alarms: &robustness.alarms };
        let waves: Vec<Wave> = story.waves(names, &snapshots);
        Some(Self {
            effect: if trace.effect == Harm::WrongOutput { "wrong-output" } else { "corrupt-state" },
            fault_cycle: trace.fault_cycle,
            effect_cycle: trace.effect_cycle,
            cycles: trace.inputs.len(),
            fault: describe_fault(names, trace, &at(trace.fault_cycle).1),
            outcome: describe_outcome(robustness, trace, &wrong, good[end.index()]),
            wrong,
            path,
            other_inputs: logic.inputs().len() - waves.iter().filter(|wave| wave.role == Role::Input).count(),
            wave_cycles,
            waves,
        })
    }
}

fn describe_fault(names: &NetNames, trace: &Trace, faulty: &[bool]) -> String {
    let change = |&net: &NetId| -> String {
        let value: u8 = faulty[net.index()].into();
        match names.design.logic.driver(net) {
            Driver::Flop { .. } => format!("the bit in {} flips from {} to {value}", names.register(net), 1 - value),
            _ => format!("{} is {value} instead of {}", names.name(net), 1 - value),
        }
    };
    let changes: Vec<String> = trace.flipped.iter().map(change).collect();
    format!("in cycle {}, {}", trace.fault_cycle, name_list(&changes, 120))
}

fn describe_outcome(robustness: &Robustness, trace: &Trace, wrong: &[String], good: bool) -> String {
    let (names, good): (String, u8) = (name_list(wrong, 60), good.into());
    let harm: String = match (trace.effect, wrong.len()) {
        (Harm::WrongOutput, 1) => format!("the output {names} is {} instead of {good}", 1 - good),
        (Harm::WrongOutput, _) => format!("the outputs {names} are wrong"),
        (Harm::CorruptState, 1) => format!("{names} still stores a wrong value"),
        (Harm::CorruptState, _) => format!("{names} still store wrong values"),
    };
    let alarms: String = match robustness.options.alarms.as_slice() {
        [] => return format!("in cycle {}, {harm}", trace.effect_cycle),
        [alarm] => format!("{} stays quiet", split_level(alarm).0),
        _ => "every alarm stays quiet".to_owned(),
    };
    let wait: String = match trace.inputs.len() - 1 - trace.effect_cycle {
        0 => String::new(),
        cycles => format!(" for {} more", count(cycles, "cycle")),
    };
    format!("in cycle {}, {harm}, and {alarms}{wait}", trace.effect_cycle)
}
