//! The signals and the cycles of a trace that are worth showing.

use std::collections::BTreeSet;

use faultlens_queries::netlist::{Driver, Logic, NetId};
use faultlens_queries::robustness::Trace;
use serde::Serialize;

use super::names::NetNames;

/// How many cycles are shown before the fault, and on each side of a long wait for the effect.
const CYCLES_BEFORE: usize = 20;
const CYCLES_AROUND: usize = 9;

/// The most waveforms of each role.
const MOST_INPUTS: usize = 10;
const MOST_OF_A_ROLE: usize = 4;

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
pub(super) type Snapshot = (Vec<bool>, Vec<bool>);

pub(super) fn shown_cycles(trace: &Trace) -> Vec<usize> {
    let near_fault = trace.fault_cycle.saturating_sub(CYCLES_BEFORE)..=trace.fault_cycle + CYCLES_AROUND;
    let near_effect = trace.effect_cycle.saturating_sub(CYCLES_AROUND)..=trace.effect_cycle + CYCLES_AROUND;
    let cycles: BTreeSet<usize> = near_fault.chain(near_effect).filter(|&cycle| cycle < trace.inputs.len()).collect();
    cycles.into_iter().collect()
}

/// The nets that a failure involves.
pub(super) struct Story<'a> {
    pub(super) trace: &'a Trace,
    /// The last net on the way of the error.
    pub(super) end: NetId,
    /// The flip-flops on that way.
    pub(super) registers: Vec<NetId>,
    pub(super) wrong_outputs: Vec<NetId>,
    pub(super) alarms: &'a [(NetId, bool)],
}

impl Story<'_> {
    /// A few nets of each role, over the cycles of `snapshots`.
    pub(super) fn waves(self, names: &NetNames, snapshots: &[Snapshot]) -> Vec<Wave> {
        let Self { trace, end, mut registers, wrong_outputs, alarms } = self;
        let inputs: Vec<NetId> = telling_inputs(names, end, snapshots);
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
            (Role::Alarm, alarms.iter().map(|&(net, _)| net).collect(), MOST_OF_A_ROLE),
        ];
        let nets =
            groups.into_iter().flat_map(|(role, nets, most)| nets.into_iter().take(most).map(move |net| (role, net)));
        nets.map(|(role, net)| Wave::new(names, role, net, snapshots)).collect()
    }
}

impl Wave {
    fn new(names: &NetNames, role: Role, net: NetId, snapshots: &[Snapshot]) -> Self {
        let digit = |values: &[bool]| if values[net.index()] { '1' } else { '0' };
        Self {
            name: if role == Role::Output { names.output_name(net) } else { names.name(net).into_owned() },
            role,
            good: snapshots.iter().map(|(good, _)| digit(good)).collect(),
            faulty: snapshots.iter().map(|(_, faulty)| digit(faulty)).collect(),
            id: net,
        }
    }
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
