//! Takes from a workload the inputs that the robustness analysis can follow.

use std::ops::ControlFlow;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::plan::Plan;
use crate::netlist::{Design, NetId};
use crate::robustness::Guide;
use crate::syntax::Diagnostic;

/// A witness holds all inputs that lead to it, so no more of a workload is read than this.
const MOST_CYCLES: usize = 1 << 18;
const MOST_BITS: usize = 1 << 27;

impl Plan<'_> {
    /// The longest stretch without a reset. `analysed` is the session's design, in which the resets are no inputs.
    pub(crate) fn guide(&self, analysed: &Design) -> Result<Guide, Diagnostic> {
        let is_input = |net: NetId| analysed.logic.inputs().binary_search(&net).is_ok();
        let inputs = analysed.map.nets.iter().filter(|named| is_input(named.net));
        let by_name: FxHashMap<&str, NetId> = inputs.map(|named| (named.name.as_str(), named.net)).collect();
        let own = self.model.design.map.nets.iter();
        let same: FxHashMap<NetId, NetId> =
            own.filter_map(|named| Some((named.net, *by_name.get(&*named.name)?))).collect();
        let counterparts: Vec<Option<NetId>> =
            (0..self.binding.inputs.len()).map(|input| same.get(&self.model.input_net(input)?).copied()).collect();
        let nets: Vec<NetId> = counterparts.iter().flatten().copied().collect();

        let most: usize = MOST_CYCLES.min(MOST_BITS / nets.len().max(1));
        let (mut bits, mut cycles) = (FixedBitSet::with_capacity(most * nets.len()), 0);
        let (mut since, mut longest): (usize, std::ops::Range<usize>) = (0, 0..0);
        self.replay(|number, cycle| {
            let levels = self.binding.levels(cycle.samples).zip(&counterparts).filter(|(_, net)| net.is_some());
            for (column, (level, _)) in levels.enumerate() {
                bits.set(cycles * nets.len() + column, level.or(self.settings.x_value) == Some(true));
            }
            cycles += 1;
            let is_resetting: bool =
                self.binding.resets.iter().any(|(reset, column)| cycle.samples[*column].level != Some(!reset.level));
            if is_resetting || number < self.settings.first_cycle {
                since = cycles;
            } else if cycles - since > longest.len() {
                longest = since..cycles;
            }
            let is_last: bool = cycles == most || self.settings.last_cycle == Some(number);
            if is_last { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        if longest.is_empty() {
            let message: String = format!("{} has no cycle without a reset", self.workload.name());
            return Err(Diagnostic::new(super::codes::BAD_SETTING, message).help("check --vcd-clock and the resets"));
        }
        Ok(Guide::new(analysed, &nets, longest.len(), |row, column| {
            bits.contains((longest.start + row) * nets.len() + column)
        }))
    }
}
