//! What was found about earlier versions of a slice, and how it maps onto the present one.
//!
//! All of it is a hint. The strategies that read it check each part on the present slice.

mod guide;
mod labels;
mod translation;

pub use guide::Guide;
pub use labels::{Labels, Names};
pub use translation::Translation;

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::netlist::ComponentId;
use crate::robustness::fault::{Model, StartSet};
use crate::robustness::status::{FaultStatus, Invariant};

/// How many names are compared to tell whether two slices are versions of one.
const NAMES_COMPARED: usize = 32;

/// A slice that an edit has replaced.
pub struct FormerSlice {
    pub model: Arc<Model>,
    pub labels: Arc<Labels>,
    pub statuses: BTreeMap<StartSet, Arc<FaultStatus>>,
    /// What the proofs about its reachable states rest on.
    pub invariant: Option<Arc<Invariant>>,
    /// By label, each of its components.
    components: FxHashMap<u64, ComponentId>,
}

/// The names of a slice's parts, and its earlier versions, the newest first.
#[derive(Clone, Default)]
pub struct Lineage {
    pub labels: Arc<Labels>,
    pub formers: Vec<Arc<FormerSlice>>,
    /// The workload that the user has given, if any.
    pub guide: Option<Arc<Guide>>,
}

impl FormerSlice {
    pub fn new(
        model: Arc<Model>,
        labels: Arc<Labels>,
        statuses: BTreeMap<StartSet, Arc<FaultStatus>>,
        invariant: Option<Arc<Invariant>>,
    ) -> Self {
        let components = labels.components.iter().copied().zip(model.slice.logic.components()).collect();
        Self { model, labels, statuses, invariant, components }
    }

    /// Its component with the name that `component` has among `labels`.
    pub fn counterpart(&self, labels: &Labels, component: ComponentId) -> Option<ComponentId> {
        self.components.get(&labels.components[component.index()]).copied()
    }

    /// Whether it asked about the same faults in much the same logic as a slice with `labels`. An edit can join or
    /// split slices.
    pub fn is_related_to(&self, model: &Model, labels: &Labels) -> bool {
        let step: usize = labels.components.len().div_ceil(NAMES_COMPARED).max(1);
        let shared: usize =
            labels.components.iter().step_by(step).filter(|label| self.components.contains_key(label)).count();
        self.model.rules.faults == model.rules.faults
            && 2 * step * shared > self.components.len().min(labels.components.len())
    }
}
