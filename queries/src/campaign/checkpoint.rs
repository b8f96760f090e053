//! How far a campaign has come, in a form that can be stored and carried on from.

use serde::{Deserialize, Serialize};

use super::result::Outcome;
use super::survey::Survey;

const NUMBER_BITS: u32 = 29;
/// A campaign has fewer cycles than this, and fewer faults.
pub(super) const MOST: u32 = 1 << NUMBER_BITS;

/// The state of one shard of a campaign. It is of use only to the version that made it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Checkpoint {
    pub(super) key: String,
    pub(super) shard: (u32, u32),
    pub(super) survey: Survey,
    /// The first that is not simulated.
    pub(super) cycle: u32,
    /// The fault-free state at its start.
    pub(super) state: Vec<bool>,
    /// One for each fault of the shard.
    pub(super) slots: Vec<Slot>,
    /// The faults that have struck and are not settled, in ascending order.
    pub(super) live: Vec<Live>,
}

/// A faulty copy, as its difference from the good one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Live {
    pub(super) slot: u32,
    /// The cycle of its first wrong output, while it waits for an alarm.
    pub(super) failed: Option<u32>,
    /// The flip-flops that are wrong, in ascending order.
    pub(super) flops: Vec<u32>,
}

/// What is known of one fault, in four bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct Slot(u32);

impl Slot {
    pub(super) const PENDING: Self = Self(0);
    const OUTCOMES: [Outcome; 6] =
        [Outcome::Residual, Outcome::Detected, Outcome::Open, Outcome::Latent, Outcome::Masked, Outcome::Unknown];
    const FOLLOWS: u32 = 7;

    /// `cycle` is ignored for the outcomes that have none.
    pub(super) fn settled(outcome: Outcome, cycle: u32) -> Self {
        Self(cycle << 3 | (1 + outcome as u32))
    }

    /// It has the outcome of the fault in an earlier slot.
    pub(super) fn following(slot: u32) -> Self {
        Self(slot << 3 | Self::FOLLOWS)
    }

    fn leader(self) -> Option<usize> {
        (self.0 & 7 == Self::FOLLOWS).then_some(self.0 as usize >> 3)
    }

    /// `None` unless it is settled.
    pub(super) fn outcome(self) -> Option<(Outcome, Option<u32>)> {
        let outcome: Outcome = *Self::OUTCOMES.get((self.0 as usize & 7).checked_sub(1)?)?;
        Some((outcome, (!matches!(outcome, Outcome::Latent | Outcome::Masked)).then_some(self.0 >> 3)))
    }
}

impl Checkpoint {
    /// Equal for the shards of one campaign, and different for any other.
    pub fn key(&self) -> &str {
        &self.key
    }

    pub fn is_finished(&self) -> bool {
        self.cycle == self.survey.end
    }

    /// What is known of the fault in `slot`, by itself or through one that it follows.
    pub(super) fn resolved(&self, slot: usize) -> Slot {
        let mut own: Slot = self.slots[slot];
        while let Some(leader) = own.leader() {
            own = self.slots[leader];
        }
        own
    }

    /// Whether it fits a machine of `flops` flip-flops and a shard of `faults`, as one from a damaged file may not.
    pub(super) fn fits(&self, flops: usize, faults: usize, first_cycle: u32) -> bool {
        let fits = |live: &Live| {
            self.slots.get(live.slot as usize) == Some(&Slot::PENDING)
                && live.failed.is_none_or(|failed| failed < self.cycle)
                && live.flops.iter().all(|&flop| (flop as usize) < flops)
        };
        (first_cycle..=self.survey.end).contains(&self.cycle)
            && self.survey.end < MOST
            && [self.state.len(), self.survey.start.len(), self.slots.len()] == [flops, flops, faults]
            && self.slots.iter().enumerate().all(|(index, slot)| slot.leader().is_none_or(|leader| leader < index))
            && self.live.iter().all(fits)
            && self.live.is_sorted_by(|a, b| a.slot < b.slot)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slot_gives_back_what_it_was_given() {
        for outcome in Slot::OUTCOMES {
            let cycle = (!matches!(outcome, Outcome::Latent | Outcome::Masked)).then_some(MOST - 1);
            assert_eq!(Slot::settled(outcome, MOST - 1).outcome(), Some((outcome, cycle)));
        }
        assert_eq!((Slot::PENDING.outcome(), Slot::following(5).outcome()), (None, None));
        assert_eq!(Slot::following(5).leader(), Some(5));
    }
}
