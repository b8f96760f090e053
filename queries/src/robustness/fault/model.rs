//! A slice, prepared once for all the questions about it.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use super::partitions::Partitions;
use super::regions::{Member, Region, RegionId, collapse};
use super::stuck::{StuckAt, Watch};
use super::{Effect, FaultModel};
use crate::budget::cost;
use crate::engine::{Kernel, Machine, Simd, Sum};
use crate::netlist::{ComponentId, NetId};
use crate::robustness::options::Technique;
use crate::structure::faults::{Distances, Dominators, ImplicationGraph, Slice};

pub struct Model {
    pub slice: Arc<Slice>,
    pub rules: Rules,
    pub machine: Machine,
    pub kernel: Kernel,
    pub distances: Arc<Distances>,
    pub implications: Arc<ImplicationGraph>,
    /// Every component that can reach an output, an alarm or a flip-flop is in exactly one.
    pub regions: Vec<Region>,
    pub partitions: Partitions,
    /// Per net, the component that has it as its only site.
    pub owners: Vec<Option<ComponentId>>,
    /// Per input, the sum of others that keeps the alarms silent, once that is found. It only steers stimuli.
    pub input_code: OnceLock<Vec<Option<Sum>>>,
    /// With stuck-at faults, these take the place of the slice's components.
    pub stuck: Vec<StuckAt>,
    pub watch: Watch,
}

/// The options that hold for every start set and window.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Rules {
    pub faults: FaultModel,
    pub alarm_delay: u32,
    pub without: BTreeSet<Technique>,
    pub seed: u64,
    pub simd: Simd,
}

impl Model {
    pub fn new(
        slice: Arc<Slice>,
        rules: Rules,
        distances: Arc<Distances>,
        dominators: &Dominators,
        implications: Arc<ImplicationGraph>,
    ) -> Self {
        let logic = &slice.logic;
        let machine = Machine::new(logic, &slice.alarms);
        let mut owners: Vec<Option<ComponentId>> = vec![None; logic.net_count()];
        for component in logic.components() {
            if let [site] = logic.sites(component) {
                owners[site.index()] = Some(component);
            }
        }
        let regions: Vec<Region> = collapse(logic, &machine, dominators, &owners);
        let (kernel, partitions) = (Kernel::new(&machine, rules.simd), Partitions::new(&machine, &regions));
        Self {
            kernel,
            partitions,
            slice,
            rules,
            machine,
            distances,
            implications,
            regions,
            owners,
            input_code: OnceLock::new(),
            stuck: Vec::new(),
            watch: Watch::Data,
        }
    }

    pub fn uses(&self, technique: Technique) -> bool {
        !self.rules.without.contains(&technique)
    }

    pub fn component_count(&self) -> usize {
        if self.rules.faults.is_stuck_at() { self.stuck.len() } else { self.slice.logic.components().len() }
    }

    /// The nets that a fault in `component` strikes.
    pub fn sites(&self, component: ComponentId) -> &[NetId] {
        self.stuck.get(component.index()).map_or_else(|| self.slice.logic.sites(component), |fault| &fault.nets)
    }

    pub fn region_ids(&self) -> impl Iterator<Item = RegionId> + use<> {
        (0..self.regions.len()).map(RegionId::new)
    }

    pub fn region(&self, id: RegionId) -> &Region {
        &self.regions[id.index()]
    }

    /// The components of all regions, each with its own.
    pub fn members(&self) -> impl Iterator<Item = (RegionId, Member)> {
        self.region_ids().flat_map(|id| self.region(id).members().map(move |member| (id, member)))
    }

    /// The position of the flip-flop [`Slice::loading`].
    pub fn loading_flop(&self) -> Option<usize> {
        let loading: NetId = self.slice.loading?;
        self.slice.logic.flops().iter().position(|flop| flop.state == loading)
    }

    /// The work of evaluating the gates once.
    pub fn gates_cost(&self) -> u64 {
        cost::GATE * self.machine.nodes.len() as u64 + 2 * cost::STIMULUS
    }

    /// The work of simulating one fault-free cycle with random inputs.
    pub fn cycle_cost(&self) -> u64 {
        self.gates_cost() + 4 * cost::STIMULUS * self.machine.input_count as u64
    }

    /// The last frame in which an alarm still counts against `effect` in `frame`.
    pub fn quiet_through(&self, effect: Effect, frame: u32) -> u32 {
        if effect == Effect::Failure { frame + self.rules.alarm_delay } else { frame }
    }

    pub fn mp(&self, component: ComponentId) -> Option<u32> {
        self.distances.to_output(self.sites(component))
    }
}
