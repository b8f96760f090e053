//! Refutations that outlive an edit.
//!
//! Each is filed under its component's name, with the fingerprint of the conditions that cannot all hold.
//! If a question about the edited design has the same conditions, it needs no solver.

use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::Scene;
use super::board::{Job, Question};
use super::fingerprint::{FaultPrints, Fingerprint, ScenePrints};
use crate::engine::Spread;
use crate::robustness::facts::Effect;
use crate::robustness::labels::Labels;
use crate::robustness::model::Model;

/// By the label of a component, in the order in which they were proved.
pub type Refutations = FxHashMap<u64, Vec<Refutation>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Refutation {
    effect: Effect,
    frame: u32,
    reliance: Reliance,
    conditions: Fingerprint,
}

/// Through which frames a refutation needs each copy to be quiet. An edit of a checker that it
/// does not rely on leaves it standing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reliance {
    pub good: u32,
    pub faulty: u32,
}

/// The refutations of one start set.
#[derive(Default)]
pub struct Ledger {
    /// Those of earlier versions of the slice.
    pub inherited: Vec<Arc<Refutations>>,
    pub own: Mutex<Arc<Refutations>>,
}

/// One thread's access to a ledger, for questions about one scene.
pub(super) struct Clerk<'a> {
    pub(super) model: &'a Model,
    pub(super) labels: &'a Labels,
    pub(super) ledger: &'a Ledger,
    pub(super) scene: &'a Scene,
    pub(super) prints: &'a OnceLock<ScenePrints>,
    pub(super) spread: Option<Spread<Fingerprint>>,
}

impl Clerk<'_> {
    /// Files refutations about one region, and returns how many nodes that visited.
    pub(super) fn file(&mut self, refuted: &[(Question, Reliance)]) -> u64 {
        let (labels, ledger): (&Labels, &Ledger) = (self.labels, self.ledger);
        let mut conditions = self.conditions(refuted.iter().map(|&(question, _)| question));
        let entry = |&(question, reliance): &(Question, Reliance)| -> (u64, Refutation) {
            let Question { member, effect, frame, .. } = question;
            let conditions: Fingerprint = conditions.of(question, reliance);
            (labels.components[member.component.index()], Refutation { effect, frame, reliance, conditions })
        };
        ledger.keep(refuted.iter().map(entry).collect());
        std::mem::take(&mut conditions.faulty.spread.visits)
    }

    /// The questions about `job` in `frames` that an inherited refutation answers, earlier frames first.
    pub(super) fn recall(&mut self, job: &Job, frames: &RangeInclusive<u32>) -> Vec<Question> {
        let (model, labels, ledger): (&Model, &Labels, &Ledger) = (self.model, self.labels, self.ledger);
        let mut candidates: Vec<(Question, u64, Refutation)> = Vec::new();
        for &member in &job.members {
            let label: u64 = labels.components[member.component.index()];
            for &old in ledger.inherited.iter().filter_map(|refutations| refutations.get(&label)).flatten() {
                let Refutation { effect, frame, reliance, .. } = old;
                if frames.contains(&frame) && reliance.good.max(reliance.faulty) <= model.quiet_through(effect, frame) {
                    candidates.push((Question { region: job.region, member, effect, frame }, label, old));
                }
            }
        }
        if candidates.is_empty() {
            return Vec::new();
        }
        candidates.sort_by_key(|(question, ..)| question.frame);
        let mut conditions = self.conditions(candidates.iter().map(|&(question, ..)| question));
        let mut valid: Vec<(Question, u64, Refutation)> = Vec::new();
        for frame in candidates.chunk_by(|a, b| a.0.frame == b.0.frame) {
            let before: usize = valid.len();
            valid.extend(
                frame.iter().filter(|&&(question, _, old)| conditions.of(question, old.reliance) == old.conditions),
            );
            // Later frames rest on still more of the design.
            if valid.len() == before {
                break;
            }
        }
        ledger.keep(valid.iter().map(|&(_, label, old)| (label, old)).collect());
        valid.into_iter().map(|(question, ..)| question).collect()
    }

    /// For some questions about one region.
    fn conditions(&mut self, questions: impl Iterator<Item = Question> + Clone) -> Conditions<'_> {
        let (model, scene): (&Model, &Scene) = (self.model, self.scene);
        let good: &ScenePrints = self.prints.get_or_init(|| ScenePrints::new(model, scene, self.labels));
        let spread: &mut Spread<Fingerprint> = self.spread.get_or_insert_with(|| Spread::new(&model.machine));
        let region = model.region(questions.clone().next().expect("there is a question").region);
        let members = questions.map(|question| question.member);
        Conditions { scene, good, faulty: FaultPrints::new(model, (scene, good), spread, region, members) }
    }
}

impl Ledger {
    fn keep(&self, entries: Vec<(u64, Refutation)>) {
        let mut own = self.own.lock();
        for (label, refutation) in entries {
            let known: &mut Vec<Refutation> = Arc::make_mut(&mut own).entry(label).or_default();
            if !known.contains(&refutation) {
                known.push(refutation);
            }
        }
    }
}

struct Conditions<'a> {
    scene: &'a Scene,
    good: &'a ScenePrints,
    faulty: FaultPrints<'a>,
}

impl Conditions<'_> {
    /// What holds in every run that answers `question`, as far as `reliance` goes.
    fn of(&mut self, question: Question, reliance: Reliance) -> Fingerprint {
        let last = self.faulty.frame(question.frame);
        let effect: Fingerprint = if question.effect == Effect::Failure { last.wrong } else { last.corrupt };
        let strike: [Fingerprint; 3] = [self.good.of(self.scene.legal), self.faulty.arrival(question.member), effect];
        let good = self.scene.frames[..reliance.good as usize].iter().map(|frame| self.good.of(frame.is_calm));
        let faulty = (1..=reliance.faulty).map(|frame| self.faulty.frame(frame).raised.not());
        Fingerprint::all(strike.into_iter().chain(good).chain(faulty))
    }
}
