//! The rounds of one start set. Each gives every strategy some more work than the last, and less to those that found
//! nothing.

use std::sync::Arc;
use std::time::Duration;

use super::allowance::Allowance;
use super::schedule::{Entry, Schedule, Stage};
use super::snapshot::Snapshot;
use crate::budget::{Budget, Canceller, Progress, StopReason};
use crate::engine::Random;
use crate::robustness::certify::retain_replayed;
use crate::robustness::context::{Context, Resources};
use crate::robustness::fault::{Model, StartSet};
use crate::robustness::invariants::{StateFact, StateSpace};
use crate::robustness::options::Until;
use crate::robustness::parallel::Threads;
use crate::robustness::reuse::Lineage;
use crate::robustness::simulation::Explorer;
use crate::robustness::status::{Fact, FaultStatus, Invariant, Means, NEVER, Target};
use crate::robustness::strategy::{Facts, Strategy, Task};

/// Witnesses count only once they are replayed, so those of the last moments get this time for it.
const GRACE: Duration = Duration::from_millis(150);
/// A round has stalled if it settles less than one answer for so many that it leaves.
const STALLED_ONE_IN: usize = 8;
/// A run of a strategy is fruitful if it settles at least one for so many.
const FRUITFUL_ONE_IN: usize = 32;

pub struct Search {
    pub known: Knowledge,
    steps: Vec<Step>,
    pub resources: Resources,
    random: Random,
    pub round: u32,
    /// How many answers were missing after the last round, and whether some round has left nearly all that it met.
    was_open: usize,
    has_stalled: bool,
}

/// What the strategies of a search have found.
pub struct Knowledge {
    pub status: Arc<FaultStatus>,
    pub states: StateSpace,
    explorer: Arc<Explorer>,
    /// A witness failed its replay or contradicts a proof, so the strategies are not to be trusted here.
    pub is_broken: bool,
}

struct Step {
    entry: Entry,
    strategy: Box<dyn Strategy>,
    allowance: Allowance,
    /// Whether its allowance ended its last run.
    wants_more: bool,
}

/// What one round is for.
#[derive(Clone, Copy)]
pub struct Round<'a> {
    pub model: &'a Model,
    pub lineage: &'a Lineage,
    pub window: u32,
    pub threads: Threads,
    pub budget: &'a Budget,
    /// How far the request has come without this slice.
    pub progress: Progress,
}

impl Search {
    pub fn new(model: &Model, start: StartSet, schedule: &Schedule) -> Self {
        let step = |&entry: &Entry| Step {
            entry,
            strategy: (entry.make)(),
            allowance: Allowance::new(model, entry.units),
            wants_more: false,
        };
        let steps =
            schedule.entries(start).iter().map(step).filter(|step| step.strategy.is_sound_for(model.rules.faults));
        let mut random = Random::new(model.rules.seed);
        let known = Knowledge {
            status: Arc::new(FaultStatus::new(model.component_count())),
            states: StateSpace::new(start),
            explorer: Arc::new(Explorer::new(model, &mut random)),
            is_broken: false,
        };
        Self {
            known,
            steps: steps.collect(),
            resources: Resources::default(),
            random,
            round: 0,
            was_open: usize::MAX / STALLED_ONE_IN,
            has_stalled: false,
        }
    }

    /// Goes on from what an earlier search of the same slice found, after an edit was undone.
    pub fn resume(&mut self, model: &Model, earlier: &Snapshot) {
        (self.known.status, self.known.is_broken) = (Arc::clone(&earlier.status), earlier.is_broken);
        // Its proofs rest on its invariant, which must therefore stay.
        self.known.states = StateSpace::resumed(model, self.known.states.start, earlier.invariant.clone());
    }

    /// Runs the strategies of `stage`, and with the main stage those of the background.
    pub fn run(&mut self, round: Round<'_>, stage: Stage) {
        let Self { known, steps, resources, random, round: number, was_open, has_stalled } = self;
        if stage == Stage::Opening && *number > 0 {
            let open: usize = known.open_count(round.window);
            *has_stalled |= std::mem::replace(was_open, open).saturating_sub(open) * STALLED_ONE_IN < open;
        }
        let mut context = Context {
            model: round.model,
            resources,
            random: Random::new(random.word()),
            threads: round.threads,
            budget: round.budget.clone(),
        };
        let is_wanted = |step: &&mut Step| {
            (step.entry.stage == Stage::Opening) == (stage == Stage::Opening)
                && (step.entry.stage != Stage::Reserve || *has_stalled)
        };
        let (mut background, main): (Vec<&mut Step>, Vec<&mut Step>) =
            steps.iter_mut().filter(is_wanted).partition(|step| step.entry.stage == Stage::Background);
        let (status, states, explorer) = (Arc::clone(&known.status), known.states.clone(), Arc::clone(&known.explorer));
        let task = Task {
            window: round.window,
            round: *number,
            status: &status,
            states: &states,
            explorer: &explorer,
            lineage: round.lineage,
        };
        background.retain(|step| known.open_count(round.window) > 0 && step.strategy.is_due(&context, &task));
        if background.is_empty() {
            drop(status);
            return main.into_iter().for_each(|step| known.run_step(step, &mut context, round, *number));
        }

        // Either side can make the other needless. Both go on in the next round.
        let (needless, mut found): (Canceller, Vec<StateFact>) = Default::default();
        let [mut own, mut other] =
            [(); 2].map(|()| context.fork_within(round.budget.clone().also_cancelled_by(needless.clone())));
        round.threads.join(
            || {
                let before: usize = known.open_count(round.window);
                // The first simulation is never cut short, so that easy faults get the same short traces in every run.
                for (index, step) in main.into_iter().enumerate() {
                    known.run_step(
                        step,
                        if index == 0 && *number == 0 { &mut context } else { &mut own },
                        round,
                        *number,
                    );
                }
                if 4 * known.open_count(round.window) <= before {
                    needless.cancel(StopReason::Cancelled);
                }
            },
            || {
                for step in background {
                    found.extend(step.run(&mut other, &task).of_states);
                    if found.iter().any(|fact| matches!(fact, StateFact::Exact(_))) {
                        needless.cancel(StopReason::Cancelled);
                    }
                }
            },
        );
        // What the background found is in terms of the flip-flops that the former relations left free.
        found.retain(|_| known.states.has_relations_of(&states));
        found.into_iter().for_each(|fact| known.states.add(round.model, &known.explorer, fact));
    }
}

impl Step {
    fn run(&mut self, context: &mut Context<'_>, task: &Task<'_>) -> Facts {
        if context.budget.is_spent() {
            return Facts::default();
        }
        let mut own: Context<'_> = context.fork_within(context.budget.allowing(self.allowance.work(task.round)));
        let facts: Facts = self.strategy.run(&mut own, task);
        if !context.budget.is_spent() {
            self.wants_more = own.budget.is_spent();
            self.allowance.note(!facts.is_empty() || self.entry.stage == Stage::Opening);
        }
        facts
    }
}

impl Knowledge {
    /// How many answers are missing for `window`: classes, and in the reachable states also safety.
    pub fn open_count(&self, window: u32) -> usize {
        let safety: usize =
            if self.states.start == StartSet::Reachable { self.status.open_count(Target::Failure(NEVER)) } else { 0 };
        if self.is_broken { 0 } else { safety + self.status.open_count(Target::EveryFrame(window)) }
    }

    pub fn aim_at(&mut self, until: Until) {
        let only_safety: bool = until == Until::Safe && self.states.start == StartSet::Reachable;
        if self.status.only_safety != only_safety {
            Arc::make_mut(&mut self.status).only_safety = only_safety;
        }
    }

    /// Witnesses hold for every larger start set, and proofs for every smaller one.
    pub fn carry_over(&mut self, other: &FaultStatus, known_for: StartSet) {
        let facts: Vec<Fact> = match known_for < self.states.start {
            true => other.witnesses_beyond(&self.status).collect(),
            false => other.proofs_beyond(&self.status).collect(),
        };
        self.add(facts.into_iter().map(|fact| fact.credited_to(Means::CarryOver)));
    }

    /// Runs a strategy, and again for as long as it uses up its allowance and settles much of what is open.
    fn run_step(&mut self, step: &mut Step, context: &mut Context<'_>, round: Round<'_>, number: u32) {
        let mut open: usize = self.open_count(round.window);
        while open > 0 {
            step.wants_more = false;
            self.run_once(step, context, round, number);
            let settled: usize = std::mem::replace(&mut open, self.open_count(round.window)).saturating_sub(open);
            if !step.wants_more || settled * FRUITFUL_ONE_IN < open {
                break;
            }
        }
    }

    fn run_once(&mut self, step: &mut Step, context: &mut Context<'_>, round: Round<'_>, number: u32) {
        let Self { status, states, explorer, .. } = &*self;
        let task = Task { window: round.window, round: number, status, states, explorer, lineage: round.lineage };
        if !step.strategy.is_due(context, &task) {
            return;
        }
        let settled: usize = round.model.component_count() - status.open_count(Target::Window(round.window));
        round.budget.report(Progress {
            stage: step.entry.activity,
            done: round.progress.done + settled,
            ..round.progress
        });
        let Facts { mut of_faults, of_states } = step.run(context, &task);
        // A run from an arbitrary state only ends the search for a proof. It is no claim about the design.
        if states.start != StartSet::All {
            self.is_broken |=
                !retain_replayed(round.model, &mut of_faults, round.threads, &round.budget.with_grace(GRACE));
        }
        of_states.into_iter().for_each(|fact| self.states.add(round.model, &self.explorer, fact));
        for fact in &mut of_faults {
            if let Fact::Proof(.., reason) = fact {
                reason.grounds = Invariant::grounds(self.states.invariant.as_deref());
            }
        }
        self.add(of_faults);
    }

    fn add(&mut self, facts: impl IntoIterator<Item = Fact>) {
        for fact in facts {
            let (index, status): (usize, &mut FaultStatus) =
                (fact.component().index(), Arc::make_mut(&mut self.status));
            status.add(fact);
            self.is_broken |= status.witnessed[index].contradicts(&status.proved[index]);
        }
    }
}
