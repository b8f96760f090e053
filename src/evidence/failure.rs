//! A trace by name, cut down to what a person needs to follow it.

use std::collections::BTreeSet;

use faultlens_queries::netlist::{ComponentKind, Direction, Driver, Function, Logic, NetId, Primitive, split_level};
use faultlens_queries::robustness::{Harm, Robustness, Trace};
use serde::Serialize;

use super::names::NetNames;
use crate::output::text::{count, name_list};

/// How many cycles are shown before the fault, and on each side of a long wait for the effect.
const CYCLES_BEFORE: usize = 20;
const CYCLES_AROUND: usize = 9;
/// The most waveforms of each role.
const MOST_INPUTS: usize = 10;
const MOST_OF_A_ROLE: usize = 4;

/// Cycles count from 0, in the initial state.
#[derive(Clone, Debug, Serialize)]
pub struct Failure {
    /// `wrong-output` or `corrupt-state`.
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

/// A net that the error passes.
#[derive(Clone, Debug, Serialize)]
pub struct Step {
    pub cycle: usize,
    pub net: String,
    /// Its value without the fault.
    pub good: u8,
    pub component: Option<String>,
    pub cell: Option<String>,
    pub flip_flop: bool,
    /// The plain gate that it works as, such as `nand`.
    pub gate: Option<&'static str>,
    /// The gate's other inputs with their values in the faulty copy, which let the error through.
    pub side_inputs: Vec<(String, u8)>,
    #[serde(skip)]
    pub id: NetId,
}

#[derive(Clone, Debug, Serialize)]
pub struct Wave {
    pub name: String,
    pub role: Role,
    /// A `0` or `1` for each of the shown cycles.
    pub good: String,
    pub faulty: String,
    #[serde(skip)]
    pub id: NetId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Role {
    Input,
    /// Where the fault strikes.
    Site,
    State,
    Output,
    Alarm,
}

impl Role {
    pub fn name(self) -> &'static str {
        match self {
            Self::Input => "input",
            Self::Site => "site",
            Self::State => "state",
            Self::Output => "output",
            Self::Alarm => "alarm",
        }
    }
}

/// The good and the faulty value of every net in one cycle.
type Snapshot = (Vec<bool>, Vec<bool>);

impl Failure {
    /// Replays `trace` on the whole design. `None` if that does not show its effect.
    pub fn new(names: &NetNames, robustness: &Robustness, trace: &Trace) -> Option<Self> {
        let logic: &Logic = &names.design.logic;
        let way: Vec<(usize, NetId)> = trace.path(logic, &robustness.data_outputs);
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
        let wrong_outputs: Vec<NetId> = robustness.data_outputs.iter().copied().filter(differs).collect();
        let wrong: Vec<String> = match trace.effect {
            Harm::WrongOutput => wrong_outputs.iter().map(|&net| output_name(names, net)).collect(),
            Harm::CorruptState => {
                let corrupt = logic.flops().iter().filter(|flop| differs(&flop.next));
                corrupt.map(|flop| names.register(flop.state).into_owned()).collect()
            }
        };

        let inputs: Vec<NetId> = telling_inputs(names, end, &snapshots);
        let mut registers: Vec<NetId> = path.iter().filter(|step| step.flip_flop).map(|step| step.id).collect();
        let mut seen: BTreeSet<NetId> = trace.flipped.iter().chain(&wrong_outputs).copied().collect();
        registers.retain(|&net| seen.insert(net));
        let groups: [(Role, Vec<NetId>, usize); 5] = [
            (Role::Input, inputs, MOST_INPUTS),
            (
                Role::Site,
                trace.flipped.iter().copied().filter(|net| !wrong_outputs.contains(net)).collect(),
                MOST_OF_A_ROLE,
            ),
            (Role::State, registers, MOST_OF_A_ROLE),
            (Role::Output, wrong_outputs, MOST_OF_A_ROLE),
            (Role::Alarm, robustness.alarms.iter().map(|&(net, _)| net).collect(), MOST_OF_A_ROLE),
        ];
        let nets =
            groups.into_iter().flat_map(|(role, nets, most)| nets.into_iter().take(most).map(move |net| (role, net)));
        let waves: Vec<Wave> = nets.map(|(role, net)| Wave::new(names, role, net, &snapshots)).collect();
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

impl Step {
    fn new(
        names: &NetNames,
        (cycle, net): (usize, NetId),
        from: Option<NetId>,
        good: &[bool],
        faulty: &[bool],
    ) -> Self {
        let (logic, owner) = (&names.design.logic, names.owner(net));
        let flip_flop: bool = owner.is_some_and(|owner| owner.kind == ComponentKind::FlipFlop);
        let sides = logic.pins(net).iter().filter(|&&pin| !flip_flop && Some(pin) != from && names.is_known(pin));
        Self {
            cycle,
            net: names.name(net).into_owned(),
            good: good[net.index()].into(),
            component: owner.map(|owner| owner.name.clone()),
            cell: owner.map(|owner| owner.cell.name.clone()),
            flip_flop,
            gate: plain_gate(logic.driver(net)),
            side_inputs: sides.map(|&pin| (names.name(pin).into_owned(), faulty[pin.index()].into())).collect(),
            id: net,
        }
    }
}

fn plain_gate(driver: Driver) -> Option<&'static str> {
    use Primitive::{And, Buf, Nand, Nor, Not, Or, Xnor, Xor};
    let Driver::Gate { function, pins } = driver else { return None };
    let gates: &[(Primitive, &str)] = match pins.len() {
        1 => &[(Buf, "buf"), (Not, "not")],
        2..=8 => &[(And, "and"), (Nand, "nand"), (Or, "or"), (Nor, "nor"), (Xor, "xor"), (Xnor, "xnor")],
        _ => return None,
    };
    let table: Option<Vec<u64>> = function.truth_table();
    gates.iter().find(|&&(gate, _)| Function::primitive(gate, pins.len()).truth_table() == table).map(|&(_, name)| name)
}

/// Adds a step. One cell can be several nets of the model, and a register can hold the error for long.
fn extend(path: &mut Vec<Step>, step: Step) {
    match path.last_mut() {
        Some(last) if step.component.is_some() && last.component == step.component && last.cycle == step.cycle => {
            *last = Step { gate: None, side_inputs: std::mem::take(&mut last.side_inputs), ..step };
        }
        _ => path.push(step),
    }
}

impl Wave {
    fn new(names: &NetNames, role: Role, net: NetId, snapshots: &[Snapshot]) -> Self {
        let digit = |values: &[bool]| if values[net.index()] { '1' } else { '0' };
        Self {
            name: if role == Role::Output { output_name(names, net) } else { names.name(net).into_owned() },
            role,
            good: snapshots.iter().map(|(good, _)| digit(good)).collect(),
            faulty: snapshots.iter().map(|(_, faulty)| digit(faulty)).collect(),
            id: net,
        }
    }
}

/// The name of an output's port, also where it is an input's net.
fn output_name(names: &NetNames, net: NetId) -> String {
    let port = names.design.map.ports.iter().find(|port| port.net == net && port.direction == Direction::Output);
    port.map_or_else(|| names.name(net).into_owned(), |port| port.name.clone())
}

fn shown_cycles(trace: &Trace) -> Vec<usize> {
    let near_fault = trace.fault_cycle.saturating_sub(CYCLES_BEFORE)..=trace.fault_cycle + CYCLES_AROUND;
    let near_effect = trace.effect_cycle.saturating_sub(CYCLES_AROUND)..=trace.effect_cycle + CYCLES_AROUND;
    let cycles: BTreeSet<usize> = near_fault.chain(near_effect).filter(|&cycle| cycle < trace.inputs.len()).collect();
    cycles.into_iter().collect()
}

/// The inputs, in source order. If they are too many, those nearest to `end` that are not 0 throughout.
fn telling_inputs(names: &NetNames, end: NetId, snapshots: &[Snapshot]) -> Vec<NetId> {
    let logic: &Logic = &names.design.logic;
    let mut inputs: Vec<NetId> = logic.inputs().to_vec();
    if inputs.len() > MOST_INPUTS {
        let mut is_seen: Vec<bool> = vec![false; logic.net_count()];
        let (mut cone, mut done): (Vec<NetId>, usize) = (vec![end], 0);
        while let Some(&net) = cone.get(done) {
            let stored: Option<NetId> =
                if let Driver::Flop { next, .. } = logic.driver(net) { Some(next) } else { None };
            let causes = logic.pins(net).iter().copied().chain(stored);
            cone.extend(causes.filter(|cause| !std::mem::replace(&mut is_seen[cause.index()], true)));
            done += 1;
        }
        cone.retain(|&net| matches!(logic.driver(net), Driver::Input));
        let (active, idle): (Vec<NetId>, Vec<NetId>) =
            cone.into_iter().partition(|net| snapshots.iter().any(|(good, _)| good[net.index()]));
        inputs = active.into_iter().chain(idle).take(MOST_INPUTS).collect();
    }
    let ports = &names.design.map.ports;
    let mut ordered: Vec<(usize, NetId)> = inputs
        .into_iter()
        .map(|net| (ports.iter().position(|port| port.net == net).unwrap_or(usize::MAX), net))
        .collect();
    ordered.sort_unstable();
    ordered.into_iter().map(|(_, net)| net).collect()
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
