//! The facts about one start set, and which of them may be reported.

use super::audit::{Claim, audit};
use super::facts::{Proved, Shown, Source};
use super::model::Model;
use super::parallel::Threads;
use super::search::Findings;
use super::{Class, Proof, StartSet, Technique, Work};
use crate::budget::Budget;
use crate::netlist::ComponentId;

pub(super) struct Study {
    pub(super) findings: Findings,
    /// The witnesses that the plain netlist has confirmed. Only these are reported.
    pub(super) confirmed: Vec<Shown>,
    pub(super) sat_calls: u64,
    /// A witness failed its replay or contradicts a proof, so the engines are not to be trusted here.
    pub(super) is_broken: bool,
    start: StartSet,
}

/// Bounds on the class of each component of a slice, for one start set and window.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Classes {
    pub(super) lower: Vec<Class>,
    pub(super) upper: Vec<Class>,
    /// What supplied the classifications of this frame.
    pub(super) work: Work,
}

impl Classes {
    pub(super) fn open_count(&self) -> usize {
        self.lower.iter().zip(&self.upper).filter(|(lower, upper)| lower != upper).count()
    }

    /// The classes of all later frames, if they follow from these.
    pub(super) fn for_later_frames(&self) -> Option<Self> {
        let is_final: bool = self.lower == self.upper && !self.lower.contains(&Class::Dangerous);
        is_final.then(|| Self { lower: self.lower.clone(), upper: self.upper.clone(), work: Work::default() })
    }
}

/// Per component of a slice, whether it is safe, and if so why.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Safety(pub(super) Vec<(Option<bool>, Option<Proof>)>);

impl Safety {
    pub(super) fn open_count(&self) -> usize {
        self.0.iter().filter(|(safe, _)| safe.is_none()).count()
    }
}

impl Study {
    pub(super) fn new(model: &Model, start: StartSet) -> Self {
        let findings = Findings::new(model);
        Self { confirmed: findings.shown.clone(), findings, sat_calls: 0, is_broken: false, start }
    }

    /// Replays the witnesses that show more than those confirmed so far.
    pub(super) fn confirm(&mut self, model: &Model, threads: Threads, budget: &Budget) {
        let news =
            self.findings.shown.iter().zip(&self.confirmed).enumerate().filter_map(|(index, (shown, confirmed))| {
                let (effect, sighting) =
                    shown.sighting().filter(|(effect, sighting)| confirmed.is_improved_by(*effect, sighting.frame))?;
                Some(Claim { component: ComponentId::new(index), effect, sighting })
            });
        let mut claims: Vec<Claim<'_>> = news.collect();
        claims.sort_by_key(|claim| claim.sighting.frame);
        // A run from an arbitrary state only ends the search for a proof; it is no claim about the design.
        let verdicts: Vec<Option<bool>> = match self.start {
            StartSet::All => vec![Some(true); claims.len()],
            _ if claims.is_empty() || budget.is_spent() => Vec::new(),
            _ => audit(model, &claims, threads, budget),
        };
        for (claim, verdict) in claims.iter().zip(verdicts) {
            self.is_broken |= verdict == Some(false);
            if verdict == Some(true) {
                self.confirmed[claim.component.index()].record(claim.effect, claim.sighting.clone());
            }
        }
        self.is_broken |=
            self.confirmed.iter().zip(&self.findings.proved).any(|(shown, proved)| shown.contradicts(proved));
        debug_assert!(!self.is_broken, "a witness failed its replay or contradicts a proof");
    }

    pub(super) fn classes(&self, model: &Model, frame: u32, previous: Option<&Classes>) -> Classes {
        let lower: Vec<Class> = self.confirmed.iter().map(|shown| shown.class(frame)).collect();
        let upper: Vec<Class> = self
            .findings
            .proved
            .iter()
            .map(|proved| if self.is_broken { Class::NonRobust } else { proved.class(frame) })
            .collect();
        let mut work = Work::default();
        for (index, (shown, proved)) in self.confirmed.iter().zip(&self.findings.proved).enumerate() {
            if previous.is_some_and(|previous| {
                previous.lower[index] == Class::NonRobust || previous.upper[index] == Class::Robust
            }) {
                continue;
            }
            if lower[index] != Class::Robust {
                shown.sighting().into_iter().for_each(|(_, sighting)| sighting.source.count_in(&mut work));
            }
            if upper[index] != Class::NonRobust {
                let is_too_far: bool =
                    model.uses(Technique::Mp) && model.mp(ComponentId::new(index)).is_none_or(|mp| frame <= mp);
                (if is_too_far { Source::Mp } else { proved.sound_source }).count_in(&mut work);
            }
            if upper[index] == Class::Robust {
                proved.clean_source.count_in(&mut work);
            }
        }
        Classes { lower, upper, work }
    }

    pub(super) fn safety(&self) -> Safety {
        let of = |(shown, proved): (&Shown, &Proved)| match shown.failure {
            Some(_) => (Some(false), None),
            None if proved.is_safe() && !self.is_broken => (Some(true), proved.proof),
            None => (None, None),
        };
        Safety(self.confirmed.iter().zip(&self.findings.proved).map(of).collect())
    }
}
