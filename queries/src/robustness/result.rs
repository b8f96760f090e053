//! What a robustness analysis answers.

use super::classes::{Class, ComponentResult, FrameBounds, Work};
use super::codes;
use super::options::{RobustnessOptions, RobustnessSettings};
use super::witnesses::Witnesses;
use crate::budget::StopReason;
use crate::netlist::{ComponentId, NetId, Origin};
use crate::syntax::Diagnostic;

/// Proven bounds on the class of every analysed component.
#[derive(Clone, Debug)]
pub struct Robustness {
    pub options: RobustnessOptions,
    /// In ascending order of id.
    pub components: Vec<ComponentResult>,
    /// The bounds that each window up to the one asked for would give.
    pub frames: Vec<FrameBounds>,
    /// What this result took, including work that was reused.
    pub work: Work,
    /// The design's assumptions, then those of the analysis.
    pub assumptions: Vec<String>,
    pub warnings: Vec<Diagnostic>,
    /// Why some bounds are further apart than they need be.
    pub stopped: Option<StopReason>,
    /// Each with the level at which it is raised.
    pub alarms: Vec<(NetId, bool)>,
    pub data_outputs: Vec<NetId>,
    /// What [`Self::trace`] reads.
    pub witnesses: Witnesses,
}

impl Robustness {
    pub fn component(&self, id: ComponentId) -> Option<&ComponentResult> {
        self.components.binary_search_by_key(&id, |component| component.id).ok().map(|index| &self.components[index])
    }

    /// What was asked. [`Self::options`] is the part of it that the first release had.
    pub fn settings(&self) -> &RobustnessSettings {
        &self.witnesses.settings
    }

    /// Where in the RTL a component of the analysed design comes from.
    pub fn origin(&self, id: ComponentId) -> &Origin {
        self.witnesses.origins.of(id)
    }

    /// The nets, each with a level, of which one must be at it in either copy for a data output to count.
    /// Empty if the output always counts.
    pub fn conditions_of(&self, output: NetId) -> &[(NetId, bool)] {
        self.witnesses.conditions.get(&output).map_or(&[], Vec::as_slice)
    }

    /// The data outputs that count as wrong, given the value of every net in both copies.
    pub fn wrong_outputs(&self, good: &[bool], faulty: &[bool]) -> Vec<NetId> {
        let holds = |&(net, level): &(NetId, bool)| good[net.index()] == level || faulty[net.index()] == level;
        let counts = |net: NetId| self.conditions_of(net).is_empty() || self.conditions_of(net).iter().any(holds);
        self.data_outputs
            .iter()
            .copied()
            .filter(|&net| good[net.index()] != faulty[net.index()] && counts(net))
            .collect()
    }

    /// Whether the set-up is known to leave nothing to prove: it has no components, or no fault-free run is quiet
    /// and meets the assumptions for ever. One of the warnings then says why.
    pub fn is_vacuous(&self) -> bool {
        self.warnings.iter().any(|warning| warning.code == codes::VACUOUS)
    }

    /// The share of components that are proved robust.
    pub fn r_lb(&self) -> f64 {
        self.share(|component| component.over == Class::Robust)
    }

    /// The share of components that are not shown to be non-robust.
    pub fn r_ub(&self) -> f64 {
        self.share(|component| component.under != Class::NonRobust)
    }

    /// The share of components that are proved safe.
    pub fn safe_lb(&self) -> f64 {
        self.share(|component| component.safe == Some(true))
    }

    /// The share of components that are not shown to be unsafe.
    pub fn safe_ub(&self) -> f64 {
        self.share(|component| component.safe != Some(false))
    }

    fn share(&self, counts: impl Fn(&ComponentResult) -> bool) -> f64 {
        share(self.components.iter().filter(|component| counts(component)).count(), self.components.len())
    }
}

/// Of no components at all, every one is robust.
pub(super) fn share(count: usize, total: usize) -> f64 {
    if total == 0 { 1.0 } else { count as f64 / total as f64 }
}
