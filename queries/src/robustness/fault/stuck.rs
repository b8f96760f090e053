//! Stuck-at faults as the components of a model, and the three questions about them.
//!
//! Each question is whether a fault can fail, for some meaning of failing. So one set of strategies answers all three.

use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use super::model::{Model, Rules};
use super::partitions::Partitions;
use super::regions::{Branch, Region};
use crate::engine::aig::Lit;
use crate::engine::{Kernel, Machine};
use crate::netlist::{ComponentId, Driver, Logic, LogicBuilder, NetId};
use crate::structure::faults::{Distances, Slice};

/// Nets of a slice that are all held at a value.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StuckAt {
    pub nets: SmallVec<[NetId; 2]>,
    pub value: bool,
}

/// What a failure is.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Watch {
    /// A wrong data output, in a run in which neither copy raises an alarm.
    Data,
    /// That the faulty copy raises one of these alarms, in a run in which the good one raises none at all.
    Alarms(Vec<NetId>),
}

impl Watch {
    /// The nets of `slice` that fail by differing.
    pub fn nets<'a>(&'a self, slice: &'a Slice) -> &'a [NetId] {
        match self {
            Self::Data => slice.logic.outputs(),
            Self::Alarms(nets) => nets,
        }
    }
}

impl Model {
    /// The machine has the same nodes whatever is watched, so that models of one slice can share their invariants.
    pub fn stuck_at(slice: Arc<Slice>, mut rules: Rules, stuck: Vec<StuckAt>, watch: Watch) -> Self {
        let mut machine = Machine::new(&slice.logic, &slice.alarms);
        if let Watch::Alarms(nets) = &watch {
            (machine, rules.alarm_delay) = (machine.watching(nets), 0);
        }
        let machine: Machine = machine.without_idle_sinks();
        let distances = Distances::to(&slice.logic, watch.nets(&slice));
        let region = |(index, fault): (usize, &StuckAt)| Region {
            sites: fault.nets.iter().map(|&net| Some(machine.net(net)? ^ fault.value)).collect(),
            branches: vec![Branch { lit: Lit::FALSE, parent: 0, component: Some(ComponentId::new(index)) }],
        };
        let can_show = |(_, fault): &(usize, &StuckAt)| distances.to_output(&fault.nets).is_some();
        let regions: Vec<Region> = stuck.iter().enumerate().filter(can_show).map(region).collect();
        Self {
            kernel: Kernel::new(&machine, rules.simd),
            partitions: Partitions::new(&machine, &regions),
            distances: Arc::new(distances),
            implications: Arc::default(),
            owners: vec![None; slice.logic.net_count()],
            input_code: OnceLock::new(),
            slice,
            rules,
            machine,
            regions,
            stuck,
            watch,
        }
    }
}

/// One cycle of `slice` from any state, with `faults` in it. Its data are the slice's data, its alarms, and what is
/// stored in the flip-flops that lead to either. A fault that cannot fail there has no effect at all.
pub fn one_frame(slice: &Slice, faults: &[StuckAt]) -> (Slice, Vec<StuckAt>) {
    let (logic, mut builder): (&Logic, LogicBuilder) = (&slice.logic, LogicBuilder::default());
    let alarms = slice.alarms.iter().map(|&(net, _)| net);
    let observed: Vec<NetId> = logic.outputs().iter().copied().chain(alarms).collect();
    let distances = Distances::to(logic, &observed);
    // The builder numbers its nets in turn, so they keep their ids until it is finished.
    logic.nets().for_each(|_| _ = builder.net());
    for net in logic.nets() {
        match logic.driver(net) {
            _ if slice.loading == Some(net) => builder.constant(net, false),
            Driver::Flop { next, .. } if distances.to_output(&[net]).is_some() => builder.observe(next),
            Driver::Flop { .. } => {}
            _ => builder.copy_driver(net, logic, net, |pin| pin),
        }
    }
    observed.iter().for_each(|&net| builder.observe(net));
    logic.assumed().iter().for_each(|&net| builder.assume(net));
    logic.references().iter().for_each(|&net| builder.make_reference(net));
    let built = builder.finish(|net| net).expect("a cycle of a slice has no loops");
    let renamed = |fault: &StuckAt| StuckAt {
        nets: fault.nets.iter().map(|net| built.nets[net.index()]).collect(),
        value: fault.value,
    };
    let faults: Vec<StuckAt> = faults.iter().map(renamed).collect();
    (Slice { logic: built.logic, alarms: Vec::new(), loading: None }, faults)
}
