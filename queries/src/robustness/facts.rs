//! What is known of each component: from runs that were seen, and from proofs.

use super::witness::Witness;
use super::{Class, Proof, Work};

/// A frame that never comes.
pub(super) const NEVER: u32 = u32::MAX;

/// What witnesses show. It stays true for every larger start set.
#[derive(Clone, Default)]
pub(super) struct Shown {
    /// A quiet run with a wrong output in this frame.
    pub(super) failure: Option<Sighting>,
    /// A quiet run whose states differ after this frame, and so after every earlier one.
    pub(super) corruption: Option<Sighting>,
}

#[derive(Clone)]
pub(super) struct Sighting {
    pub(super) frame: u32,
    pub(super) witness: Witness,
    pub(super) source: Source,
}

/// The two things that a fault can do unreported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Effect {
    Failure,
    Corruption,
}

impl Effect {
    pub(super) const BOTH: &[Self] = &[Self::Failure, Self::Corruption];
}

impl Shown {
    pub(super) fn fails_at(&self) -> u32 {
        self.failure.as_ref().map_or(NEVER, |sighting| sighting.frame)
    }

    pub(super) fn corrupt_through(&self) -> u32 {
        self.corruption.as_ref().map_or(0, |sighting| sighting.frame)
    }

    /// The class is at least this, for a window of `frame`. A later failure needs a corrupt state now.
    pub(super) fn class(&self, frame: u32) -> Class {
        match &self.failure {
            Some(sighting) if sighting.frame <= frame => Class::NonRobust,
            Some(_) => Class::Dangerous,
            None if self.corrupt_through() >= frame => Class::Dangerous,
            None => Class::Robust,
        }
    }

    /// The run behind [`Self::class`], or behind a failure after the window.
    pub(super) fn sighting(&self) -> Option<(Effect, &Sighting)> {
        (self.failure.as_ref().map(|sighting| (Effect::Failure, sighting)))
            .or(self.corruption.as_ref().map(|sighting| (Effect::Corruption, sighting)))
    }

    pub(super) fn is_improved_by(&self, effect: Effect, frame: u32) -> bool {
        match effect {
            Effect::Failure => frame < self.fails_at(),
            Effect::Corruption => self.failure.is_none() && frame > self.corrupt_through(),
        }
    }

    /// Keeps `sighting` if it shows more than is known, and says whether it did.
    pub(super) fn record(&mut self, effect: Effect, sighting: Sighting) -> bool {
        let is_news: bool = self.is_improved_by(effect, sighting.frame);
        match effect {
            Effect::Failure if is_news => *self = Self { failure: Some(sighting), corruption: None },
            Effect::Corruption if is_news => self.corruption = Some(sighting),
            _ => {}
        }
        is_news
    }

    pub(super) fn contradicts(&self, proved: &Proved) -> bool {
        match &self.failure {
            Some(sighting) => sighting.frame <= proved.sound_through || sighting.frame > proved.clean_at,
            None => self.corrupt_through() >= proved.clean_at,
        }
    }

    /// Takes over what holds for a smaller start set.
    pub(super) fn inherit(&mut self, other: &Self, source: Option<Source>) {
        if let Some((effect, sighting)) =
            other.sighting().filter(|(effect, sighting)| self.is_improved_by(*effect, sighting.frame))
        {
            self.record(effect, Sighting { source: source.unwrap_or(sighting.source), ..sighting.clone() });
        }
    }
}

/// What proofs show. It stays true for every smaller start set.
#[derive(Clone, Copy)]
pub(super) struct Proved {
    /// No quiet run has a wrong output in this frame or before.
    pub(super) sound_through: u32,
    /// No quiet run has differing states after this frame.
    pub(super) clean_at: u32,
    pub(super) sound_source: Source,
    pub(super) clean_source: Source,
    /// Why `sound_through` is [`NEVER`].
    pub(super) proof: Option<Proof>,
}

impl Default for Proved {
    fn default() -> Self {
        Self {
            sound_through: 0,
            clean_at: NEVER,
            sound_source: Source::Formal,
            clean_source: Source::Formal,
            proof: None,
        }
    }
}

impl Proved {
    /// The class is at most this, for a window of `frame`.
    pub(super) fn class(&self, frame: u32) -> Class {
        match (self.sound_through >= frame, self.clean_at <= frame) {
            (true, true) => Class::Robust,
            (true, false) => Class::Dangerous,
            (false, _) => Class::NonRobust,
        }
    }

    pub(super) fn is_safe(&self) -> bool {
        self.sound_through == NEVER
    }

    /// Notes that `effect` is impossible at `frame`, and a failure also before it.
    /// `proof` names the argument, should this make the component safe.
    pub(super) fn exclude(&mut self, effect: Effect, frame: u32, source: Source, proof: Proof) {
        match effect {
            Effect::Failure if frame > self.sound_through => (self.sound_through, self.sound_source) = (frame, source),
            Effect::Corruption if frame < self.clean_at => (self.clean_at, self.clean_source) = (frame, source),
            _ => return,
        }
        if self.sound_through >= self.clean_at {
            self.sound_through = NEVER;
            self.proof.get_or_insert(proof);
        }
    }

    /// Takes over what holds for a larger start set.
    pub(super) fn inherit(&mut self, other: &Self, source: Option<Source>) {
        let proof: Proof = other.proof.unwrap_or(Proof::Invariant);
        self.exclude(Effect::Failure, other.sound_through, source.unwrap_or(other.sound_source), proof);
        self.exclude(Effect::Corruption, other.clean_at, source.unwrap_or(other.clean_source), proof);
    }
}

/// Whether it is still open if `effect` is possible for a window of `frame`, and whether that matters.
pub(super) fn is_open(effect: Effect, shown: &Shown, proved: &Proved, frame: u32) -> bool {
    match effect {
        Effect::Failure => shown.fails_at() > frame && proved.sound_through < frame,
        Effect::Corruption => shown.class(frame) == Class::Robust && proved.clean_at > frame,
    }
}

/// The means that supplied a fact.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    Simulation,
    Implication,
    Mp,
    Dominators,
    CarryOver,
    Formal,
    Replayed,
}

impl Source {
    pub(super) fn count_in(self, work: &mut Work) {
        *match self {
            Self::Simulation => &mut work.simulation,
            Self::Implication => &mut work.implication,
            Self::Mp => &mut work.mp,
            Self::Dominators => &mut work.dominators,
            Self::CarryOver => &mut work.carry_over,
            Self::Formal => &mut work.formal,
            Self::Replayed => &mut work.replayed,
        } += 1;
    }
}
