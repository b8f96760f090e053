//! What is known of each component: from runs that were seen, and from proofs.

use super::evidence::{Means, Reason};
use super::witness::Witness;
use crate::netlist::{ComponentId, NetId};
use crate::robustness::classes::{Class, Proof};
use crate::robustness::fault::Effect;

/// A frame that never comes.
pub const NEVER: u32 = u32::MAX;

/// What witnesses show. It stays true for every larger start set.
#[derive(Clone, Default)]
pub struct Witnessed {
    /// A quiet run with a wrong output in this frame.
    pub failure: Option<Observation>,
    /// A quiet run whose states differ after this frame, and so after every earlier one.
    pub corruption: Option<Observation>,
}

#[derive(Clone)]
pub struct Observation {
    pub frame: u32,
    pub witness: Witness,
    pub means: Means,
    /// An output that is wrong in that frame. The replay finds it.
    pub escape: Option<NetId>,
}

impl Witnessed {
    pub fn fails_at(&self) -> u32 {
        self.failure.as_ref().map_or(NEVER, |observation| observation.frame)
    }

    pub fn corrupt_through(&self) -> u32 {
        self.corruption.as_ref().map_or(0, |observation| observation.frame)
    }

    /// The class is at least this, for a window of `frame`. A later failure needs a corrupt state now.
    pub fn class(&self, frame: u32) -> Class {
        match &self.failure {
            Some(observation) if observation.frame <= frame => Class::NonRobust,
            Some(_) => Class::Dangerous,
            None if self.corrupt_through() >= frame => Class::Dangerous,
            None => Class::Robust,
        }
    }

    /// The run behind [`Self::class`], or behind a failure after the window.
    pub fn observation(&self) -> Option<(Effect, &Observation)> {
        (self.failure.as_ref().map(|observation| (Effect::Failure, observation)))
            .or(self.corruption.as_ref().map(|observation| (Effect::Corruption, observation)))
    }

    pub fn is_improved_by(&self, effect: Effect, frame: u32) -> bool {
        match effect {
            Effect::Failure => frame < self.fails_at(),
            Effect::Corruption => self.failure.is_none() && frame > self.corrupt_through(),
        }
    }

    /// Keeps `observation` if it shows more than is known, and says whether it did.
    pub fn record(&mut self, effect: Effect, observation: Observation) -> bool {
        let is_news: bool = self.is_improved_by(effect, observation.frame);
        match effect {
            Effect::Failure if is_news => *self = Self { failure: Some(observation), corruption: None },
            Effect::Corruption if is_news => self.corruption = Some(observation),
            _ => {}
        }
        is_news
    }

    pub fn contradicts(&self, proved: &Proved) -> bool {
        match &self.failure {
            Some(Observation { frame, .. }) => {
                *frame <= proved.sound_through || *frame > proved.clean_at && !proved.strikes_again
            }
            None => self.corrupt_through() >= proved.clean_at,
        }
    }
}

/// What a proof rules out, for the quiet runs with a fault in one component.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exclusion {
    /// A wrong output in this frame or before.
    FailureThrough(u32),
    /// A wrong output in the frames from 2 to this.
    LaterFailureThrough(u32),
    /// Differing states after this frame.
    CorruptionAfter(u32),
}

impl Exclusion {
    pub fn of(effect: Effect, frame: u32) -> Self {
        if effect == Effect::Failure { Self::FailureThrough(frame) } else { Self::CorruptionAfter(frame) }
    }
}

/// What proofs show. It stays true for every smaller start set.
#[derive(Clone)]
pub struct Proved {
    /// No quiet run has a wrong output in this frame or before.
    pub sound_through: u32,
    /// No quiet run has differing states after this frame.
    pub clean_at: u32,
    /// With the frame that it reaches. Beyond that, `sound_through` follows from `clean_at`.
    pub sound_because: Option<(u32, Reason)>,
    pub clean_because: Option<Reason>,
    /// What is known of later frames while the first is open.
    later: Option<(u32, Reason)>,
    /// The argument that made `sound_through` [`NEVER`].
    pub proof: Option<Proof>,
    /// Whether the fault stays. Corruption then means that the states differ after every frame so far, and a witness
    /// can fail after they were equal.
    pub strikes_again: bool,
    /// Whether the answer to another question has made this one needless.
    pub is_moot: bool,
}

impl Default for Proved {
    fn default() -> Self {
        Self {
            sound_through: 0,
            clean_at: NEVER,
            sound_because: None,
            clean_because: None,
            later: None,
            proof: None,
            strikes_again: false,
            is_moot: false,
        }
    }
}

impl Proved {
    /// The class is at most this, for a window of `frame`.
    pub fn class(&self, frame: u32) -> Class {
        match (self.sound_through >= frame, self.clean_at <= frame) {
            (true, true) => Class::Robust,
            (true, false) => Class::Dangerous,
            (false, _) => Class::NonRobust,
        }
    }

    pub fn is_safe(&self) -> bool {
        self.sound_through == NEVER
    }

    /// Whether `exclusion` says more than is known.
    pub fn is_improved_by(&self, exclusion: Exclusion) -> bool {
        match exclusion {
            Exclusion::FailureThrough(frame) => frame > self.sound_through,
            Exclusion::LaterFailureThrough(frame) => {
                frame > self.sound_through.max(self.later.as_ref().map_or(1, |&(known, _)| known))
            }
            Exclusion::CorruptionAfter(frame) => frame < self.clean_at,
        }
    }

    /// Once corruption is excluded, the component counts as safe from there on. That is right for a single transient
    /// fault, and for a stuck-at fault in a start set that no step leaves.
    pub fn exclude(&mut self, exclusion: Exclusion, reason: &Reason) {
        match exclusion {
            _ if !self.is_improved_by(exclusion) => return,
            Exclusion::LaterFailureThrough(frame) if self.sound_through == 0 => {
                self.later = Some((frame, reason.clone()))
            }
            Exclusion::FailureThrough(frame) | Exclusion::LaterFailureThrough(frame) => {
                (self.sound_through, self.sound_because) = (frame, Some((frame, reason.clone())));
            }
            Exclusion::CorruptionAfter(frame) => (self.clean_at, self.clean_because) = (frame, Some(reason.clone())),
        }
        if self.sound_through >= self.clean_at {
            self.sound_through = NEVER;
            self.proof.get_or_insert(reason.evidence.proof());
        }
        if let Some((frame, reason)) = self.later.take_if(|_| self.sound_through > 0) {
            self.exclude(Exclusion::LaterFailureThrough(frame), &reason);
        }
    }

    /// What it was told, as far as that still says anything. Told to another, it gives the same.
    pub fn exclusions(&self) -> impl Iterator<Item = (Exclusion, &Reason)> {
        let sound = self.sound_because.iter().map(|(frame, reason)| (Exclusion::FailureThrough(*frame), reason));
        let later = self.later.iter().map(|(frame, reason)| (Exclusion::LaterFailureThrough(*frame), reason));
        let clean = self.clean_because.iter().map(|reason| (Exclusion::CorruptionAfter(self.clean_at), reason));
        sound.chain(later).chain(clean)
    }
}

/// Something that a strategy has found about one component.
#[derive(Clone)]
pub enum Fact {
    Witness(ComponentId, Effect, Observation),
    Proof(ComponentId, Exclusion, Reason),
}

impl Fact {
    pub fn component(&self) -> ComponentId {
        let (Self::Witness(component, ..) | Self::Proof(component, ..)) = self;
        *component
    }

    pub fn credited_to(mut self, means: Means) -> Self {
        let (Self::Witness(.., Observation { means: own, .. }) | Self::Proof(.., Reason { means: own, .. })) =
            &mut self;
        *own = means;
        self
    }
}

/// Whether it is still open if `effect` is possible for a window of `frame`, and whether that matters.
pub fn is_open(effect: Effect, witnessed: &Witnessed, proved: &Proved, frame: u32) -> bool {
    match effect {
        _ if proved.is_moot => false,
        Effect::Failure => witnessed.fails_at() > frame && proved.sound_through < frame,
        Effect::Corruption => witnessed.class(frame) == Class::Robust && proved.clean_at > frame,
    }
}
