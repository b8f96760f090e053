//! A model bound to a workload, and the steps from there to a result.

use std::hash::Hash;
use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use xxhash_rust::xxh3::Xxh3;

use super::binding::Binding;
use super::checkpoint::{Checkpoint, Slot};
use super::faults::Faults;
use super::model::{Model, Watch};
use super::result::Campaign;
use super::settings::{CampaignSettings, FaultKind, Selection};
use super::survey::{self, Survey};
use super::workload::{Cycle, Workload};
use super::{codes, simulation};
use crate::budget::{Budget, StopReason};
use crate::netlist::wording::listed;
use crate::syntax::Diagnostic;

pub(crate) struct Plan<'a> {
    pub(super) model: Arc<Model>,
    pub(super) settings: &'a CampaignSettings,
    pub(super) workload: &'a dyn Workload,
    pub(super) binding: Binding,
    /// A hash of all that bears on an outcome.
    pub(crate) key: String,
}

impl<'a> Plan<'a> {
    pub(super) fn new(
        model: Arc<Model>,
        settings: &'a CampaignSettings,
        workload: &'a dyn Workload,
    ) -> Result<Self, Diagnostic> {
        let binding = Binding::new(&model, settings, workload)?;
        let mut hasher = Xxh3::new();
        (env!("CARGO_PKG_VERSION"), &model.instrumented.logic, &model.watched, model.kind).hash(&mut hasher);
        model.sites.iter().zip(&model.targets).for_each(|(site, target)| (&site.name, &target.lits).hash(&mut hasher));
        (workload.fingerprint(), binding.edge, &binding.bits, &binding.inputs).hash(&mut hasher);
        binding.outputs.hash(&mut hasher);
        [&binding.resets, &binding.ties, &binding.other_clocks].iter().for_each(|held| {
            held.iter().for_each(|(input, column)| (input.level, column).hash(&mut hasher));
        });
        let CampaignSettings { alarm_delay, first_cycle, last_cycle, x_value, seed, confidence, .. } = *settings;
        (alarm_delay, first_cycle, last_cycle, x_value).hash(&mut hasher);
        match &settings.selection {
            Selection::All => {}
            Selection::Named(names) => names.hash(&mut hasher),
            drawn => (format!("{drawn:?}"), seed, confidence.to_bits()).hash(&mut hasher),
        }
        Ok(Self { key: format!("{:032x}", hasher.digest128()), model, settings, workload, binding })
    }

    /// Plays the workload, with the number of each cycle.
    pub(super) fn replay(&self, mut visit: impl FnMut(u32, Cycle<'_>) -> ControlFlow<()>) -> Result<(), Diagnostic> {
        let mut next: u32 = 0;
        self.workload.replay(self.binding.edge, &self.binding.bits, &mut |cycle| {
            next += 1;
            visit(next - 1, cycle)
        })
    }

    pub(super) fn is_continued_by(&self, checkpoint: &Checkpoint) -> bool {
        checkpoint.key == self.key && checkpoint.shard == self.settings.shard
    }

    /// Simulates from the start, or on from `earlier`.
    pub(crate) fn run(&self, earlier: Option<Arc<Checkpoint>>, budget: &Budget) -> Result<Campaign, Diagnostic> {
        let (faults, mut checkpoint): (Faults, Arc<Checkpoint>) = match earlier {
            Some(checkpoint) => (self.faults_of(&checkpoint)?, checkpoint),
            None => {
                let Some(survey) = survey::survey(self, budget)? else { return Err(self.too_long(budget)) };
                let faults = Faults::new(&self.model, self.settings, survey.end)?;
                let checkpoint: Checkpoint = simulation::begin(self, &faults, survey);
                (faults, Arc::new(checkpoint))
            }
        };
        let mut work: u64 = 0;
        if !checkpoint.is_finished() {
            work = simulation::advance(self, &faults, Arc::make_mut(&mut checkpoint), budget)?;
        }
        let stopped: Option<StopReason> =
            (!checkpoint.is_finished()).then(|| budget.stop_reason().unwrap_or(StopReason::Cancelled));
        Ok(self.result(faults, checkpoint, stopped, work))
    }

    /// All that the shards among `parts` know, however the faults were split. It simulates nothing.
    pub(crate) fn merge(&self, parts: &[Checkpoint]) -> Result<Campaign, Diagnostic> {
        let parts: Vec<&Checkpoint> = parts.iter().filter(|part| part.key == self.key).collect();
        let Some(&first) = parts.first() else {
            let error = Diagnostic::new(codes::BAD_CHECKPOINT, "there is no shard of this campaign to merge");
            return Err(error.help("give the same design, workload and flags that the shards had, and their folders"));
        };
        let faults: Faults = self.faults_of(first)?;
        let mut slots: Vec<Slot> = vec![Slot::PENDING; faults.len()];
        for part in parts {
            if part.survey != first.survey || !self.fits(part, &faults) {
                return Err(damaged());
            }
            for (index, slot) in slots[faults.shard(part.shard)].iter_mut().enumerate() {
                match part.resolved(index) {
                    Slot::PENDING => {}
                    known if *slot == Slot::PENDING || *slot == known => *slot = known,
                    _ => return Err(damaged()),
                }
            }
        }
        let stopped: Option<StopReason> = slots.contains(&Slot::PENDING).then_some(StopReason::Cancelled);
        let (key, survey, state): (String, Survey, Vec<bool>) = (self.key.clone(), first.survey.clone(), Vec::new());
        let whole = Checkpoint { key, shard: (0, 1), cycle: survey.end, survey, state, slots, live: Vec::new() };
        Ok(Campaign { is_merged: true, ..self.result(faults, Arc::new(whole), stopped, 0) })
    }

    fn faults_of(&self, checkpoint: &Checkpoint) -> Result<Faults, Diagnostic> {
        let faults = Faults::new(&self.model, self.settings, checkpoint.survey.end)?;
        if self.fits(checkpoint, &faults) { Ok(faults) } else { Err(damaged()) }
    }

    fn fits(&self, checkpoint: &Checkpoint, faults: &Faults) -> bool {
        let flops: usize = self.model.machine.flop_count();
        checkpoint.shard.0 < checkpoint.shard.1
            && checkpoint.fits(flops, faults.shard(checkpoint.shard).len(), self.settings.first_cycle)
    }

    /// Without the number of cycles there is no list of faults, and so no part of a result.
    fn too_long(&self, budget: &Budget) -> Diagnostic {
        let cause: &str = match budget.stop_reason() {
            Some(StopReason::TimeLimit) => "the time limit came",
            Some(StopReason::MemoryLimit) => "the memory limit came",
            _ => "the campaign was interrupted",
        };
        let message: String = format!("{cause} before the fault-free run of {} was over", self.workload.name());
        Diagnostic::new(codes::BAD_SETTING, message).help("pass --time-limit 0, or end sooner with --last-cycle")
    }

    fn result(&self, faults: Faults, checkpoint: Arc<Checkpoint>, stopped: Option<StopReason>, work: u64) -> Campaign {
        let (model, settings, survey): (&Model, &CampaignSettings, &Survey) =
            (&self.model, self.settings, &checkpoint.survey);
        let (mut assumptions, mut warnings) = (model.assumptions.clone(), model.warnings.clone());
        let mut assume = |holds: bool, sentence: String| assumptions.extend(holds.then_some(sentence));
        let Binding { scope, clock, edge, .. } = &self.binding;
        let edge: &str = if edge.level { "rising" } else { "falling" };
        assume(
            true,
            format!("inputs and resets are those of the scope `{scope}`, just before each {edge} edge of `{clock}`"),
        );
        assume(
            model.kind == FaultKind::Transient && model.targets.iter().any(|target| target.nets.len() > 1),
            "a transient fault inverts all outputs or stored bits of its component at once".to_owned(),
        );
        assume(
            !model.watched[Watch::BlackBox as usize].is_empty(),
            "after a wrong data output, black boxes and cuts go on answering as they do without the fault".to_owned(),
        );
        let filled: String =
            format!("x is taken as {} on {}", u8::from(settings.x_value == Some(true)), listed(&survey.unknown));
        assume(!survey.unknown.is_empty(), filled.clone());
        if !survey.unknown.is_empty() && settings.x_value.is_none() {
            let help: &str = "no output was seen to depend on it without a fault, but with one it may; \
                              drive these signals in the test bench, or choose with --x-value";
            warnings.push(Diagnostic::new(codes::FILLED_IN, filled).help(help));
        }
        if survey.compared == 0 {
            let message: String =
                format!("{} has no value of an output to check the fault-free run against", self.workload.name());
            warnings.push(Diagnostic::new(codes::NOTHING_COMPARED, message).help("dump the design's outputs too"));
        }
        let is_drawn: bool =
            matches!(settings.selection, Selection::Sample(_) | Selection::Margin(_) | Selection::Cycles(_));
        let range: Range<usize> = faults.shard(checkpoint.shard);
        Campaign {
            kind: model.kind,
            cycles: settings.first_cycle..survey.end,
            population: faults.population,
            confidence: (is_drawn && (faults.len() as u64) < faults.population).then_some(settings.confidence),
            compared: survey.compared,
            sites: Arc::clone(&model.sites),
            is_merged: false,
            stopped,
            work,
            assumptions,
            warnings,
            faults,
            range,
            checkpoint,
        }
    }
}

fn damaged() -> Diagnostic {
    Diagnostic::new(codes::BAD_CHECKPOINT, "a stored part of this campaign is damaged")
        .help("remove the campaign's files from its folder, and run it again")
}
