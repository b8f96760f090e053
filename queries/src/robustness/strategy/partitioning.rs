//! Proves whole groups of components at once, such as one copy of a TMR design.
//!
//! After its first frame, a fault lives only in the flip-flops that it can reach. If those may hold
//! anything at all without harm, no fault that stays among them can do harm.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Facts, Strategy, Task};
use crate::budget::cost;
use crate::engine::aig::{Extension, Gates, Lit};
use crate::engine::sat::{Answer, Prover};
use crate::netlist::ComponentId;
use crate::robustness::context::Context;
use crate::robustness::encode::{Miter, Unrolling};
use crate::robustness::fault::{Effect, FaultModel, Member, Model, RegionId, StartSet, downstream_flops, stay_within};
use crate::robustness::invariants::Cover;
use crate::robustness::status::{Evidence, Exclusion, FaultStatus, Invariant, Means, NEVER, Reason};

/// The conflicts that a question about one of the paper's start sets gets in the first round.
const FIRST_CONFLICTS: u64 = 4_000;

/// Which sets of flip-flops are tried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Grouping {
    /// Those that exchange no data with the others.
    Disjoint,
    /// For each region, those that it can ever reach.
    Downstream,
}

pub struct Partitioning {
    grouping: Grouping,
    /// What has been found possible for each group, in the cover of this invariant.
    harms: FxHashMap<Vec<u32>, Effect>,
    invariant: Option<Arc<Invariant>>,
}

struct Group {
    /// No other flip-flop depends on these.
    flops: Vec<u32>,
    /// The components that reach no other flip-flop.
    components: Vec<ComponentId>,
}

impl Strategy for Partitioning {
    /// A fault that lasts, or a second one, adds errors of its own to what the group holds.
    fn is_sound_for(&self, faults: FaultModel) -> bool {
        faults.is_single_transient()
    }

    fn is_due(&self, _: &Context<'_>, task: &Task<'_>) -> bool {
        self.grouping == Grouping::Disjoint || task.is_safety_due()
    }

    fn run(&mut self, context: &mut Context<'_>, task: &Task<'_>) -> Facts {
        let Some(mut cover) = task.states.cover(context, task.round) else { return Facts::default() };
        if self.invariant.as_ref().map(Arc::as_ptr) != cover.invariant.as_ref().map(Arc::as_ptr) {
            *self = Self { invariant: cover.invariant.clone(), ..Self::new(self.grouping) };
        }
        let (model, mut scratch): (&Model, FaultStatus) = (context.model, task.status.clone());
        if self.grouping == Grouping::Disjoint {
            disjoint_groups(model)
                .into_iter()
                .for_each(|group| self.prove(context, task, &mut cover, group, &mut scratch));
            return scratch.proofs_beyond(task.status).collect();
        }
        for (region, members) in task.regions_of_open_safety(context) {
            let is_hopeful = |member: &Member| {
                !scratch.proved[member.component.index()].is_safe()
                    && cover.suspected[member.component.index()].failure.is_none()
            };
            if members.iter().any(is_hopeful) && !context.budget.is_spent() {
                context.budget.charge(cost::NODE * model.machine.nodes.len() as u64);
                self.prove(context, task, &mut cover, downstream_group(model, region), &mut scratch);
            }
        }
        scratch.proofs_beyond(task.status).collect()
    }
}

impl Partitioning {
    pub fn new(grouping: Grouping) -> Self {
        Self { grouping, harms: FxHashMap::default(), invariant: None }
    }

    /// No run leaves the reachable states, so there one question covers all frames. Elsewhere each has its own.
    fn prove(
        &mut self,
        context: &Context<'_>,
        task: &Task<'_>,
        cover: &mut Cover,
        group: Group,
        status: &mut FaultStatus,
    ) {
        let is_closed: bool = task.states.start == StartSet::Reachable;
        let conflicts: u64 = if is_closed { task.conflicts() } else { FIRST_CONFLICTS << (2 * task.round.min(20)) };
        let reason = Reason::new(Means::Formal, Evidence::Partition(group.flops.clone()));
        for frame in 2..=if is_closed { 2 } else { task.window } {
            let sound = Exclusion::LaterFailureThrough(if is_closed { NEVER } else { frame });
            let (clean, harm) = (Exclusion::CorruptionAfter(frame), self.harms.get(&group.flops).copied());
            let fails = |id: &ComponentId| {
                (2..=if is_closed { NEVER - 1 } else { frame }).contains(&status.witnessed[id.index()].fails_at())
            };
            if harm == Some(Effect::Failure) || context.budget.is_spent() || group.components.iter().any(fails) {
                return;
            }
            let gains = |id: &ComponentId| {
                let (proved, is_open) = (&status.proved[id.index()], |effect| status.is_open(*id, effect, task.window));
                let is_gone: bool =
                    proved.clean_at < frame && !proved.is_improved_by(Exclusion::LaterFailureThrough(proved.clean_at));
                status.witnessed[id.index()].fails_at() > 1 && proved.is_improved_by(sound) && !is_gone
                    || is_closed && harm.is_none() && is_open(Effect::Corruption) && proved.is_improved_by(clean)
            };
            if !group.components.iter().any(gains) {
                continue;
            }
            let [failure, corruption] =
                ask(context, &mut cover.unrolling, &group, if is_closed { 1 } else { frame }, conflicts);
            for (exclusion, _) in
                [(sound, failure), (clean, corruption)].iter().filter(|(_, answer)| *answer == Answer::Impossible)
            {
                group.components.iter().for_each(|id| status.proved[id.index()].exclude(*exclusion, &reason));
            }
            match (failure, corruption) {
                (Answer::Possible, _) => _ = self.harms.insert(group.flops.clone(), Effect::Failure),
                (_, Answer::Possible) => _ = self.harms.insert(group.flops.clone(), Effect::Corruption),
                _ => {}
            }
            if failure != Answer::Impossible {
                return;
            }
        }
    }
}

fn disjoint_groups(model: &Model) -> Vec<Group> {
    let mut groups: Vec<Group> = Vec::new();
    groups.resize_with(model.partitions.count, || Group { flops: Vec::new(), components: Vec::new() });
    model.partitions.of_flop.iter().zip(0..).for_each(|(&partition, flop)| groups[partition].flops.push(flop));
    for (region, member) in model.members() {
        model.partitions.of_region[region.index()]
            .iter()
            .for_each(|&own| groups[own].components.push(member.component));
    }
    groups
}

fn downstream_group(model: &Model, region: RegionId) -> Group {
    let flops: Vec<u32> = downstream_flops(&model.machine, model.region(region));
    let stays: Vec<bool> = stay_within(&model.machine, &model.regions, &flops);
    let members = model.members().filter(|(region, _)| stays[region.index()]);
    Group { flops, components: members.map(|(_, member)| member.component).collect() }
}

/// Whether `group` can cause a failure, and a corruption, if it holds anything as `frame` begins.
fn ask(context: &Context<'_>, unrolling: &mut Unrolling, group: &Group, frame: u32, conflicts: u64) -> [Answer; 2] {
    if !unrolling.unroll(context.model, frame, &context.budget) {
        return [Answer::Unknown; 2];
    }
    let prover: &mut Prover = &mut unrolling.provers[0];
    prover.limit(conflicts, &context.budget);
    let mut miter = Miter::new(context.model, Extension::new(&unrolling.graph), &unrolling.frames);
    miter.corrupt(&group.flops, frame);
    let answers: [Answer; 2] = [Effect::Failure, Effect::Corruption].map(|effect| {
        let goal: Lit = miter.goal(effect, frame..=frame);
        prover.ask(&miter.graph, &[goal, unrolling.legal])
    });
    context.budget.charge(miter.take_work());
    prover.truncate(unrolling.graph.node_count());
    context.count_sat_calls(prover.take_calls());
    answers
}
