//! Bounded model checking from a cover of the start set.
//!
//! Where the cover is exact, a solution is a witness. Elsewhere only the refutations count.

use std::ops::RangeInclusive;

use super::{Facts, Strategy, Task};
use crate::robustness::bmc::{FEW_STUCK_FAULTS, Pass, SHALLOW_FRAMES, stretch};
use crate::robustness::context::Context;
use crate::robustness::fault::{Effect, FaultModel, StartSet};
use crate::robustness::invariants::Concretizer;
use crate::robustness::status::{FaultStatus, Target};

/// The conflicts that a question about one of the paper's start sets gets at first. Each full pass quadruples them.
const FIRST_CONFLICTS: u64 = 4_000;
/// The last few faults get this many times the conflicts.
const LAST_FEW_CONFLICTS: u64 = 32;

/// The first frames have a question for nearly every region, and the later ones few but hard questions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Frames {
    Shallow,
    Deep,
}

impl Frames {
    /// The stretches of these frames in `window`.
    pub fn stretches(self, window: u32) -> Vec<RangeInclusive<u32>> {
        let all = std::iter::successors(Some(stretch(1, window)), |last| Some(stretch(last.end() + 1, window)));
        let all = all.take_while(|frames| !frames.is_empty());
        all.filter(|frames| (*frames.end() <= SHALLOW_FRAMES) == (self == Self::Shallow)).collect()
    }
}

pub struct Bmc {
    frames: Frames,
    /// How many passes the budget has not cut short, and for which window.
    passes: (u32, u32),
    is_for_last_few: bool,
}

impl Bmc {
    pub fn new(frames: Frames) -> Self {
        Self { frames, passes: (0, 0), is_for_last_few: false }
    }

    /// One that waits until the states are known exactly and few components are left. It can then be given the work to
    /// finish a hard question, all of which is lost if the budget ends first.
    pub fn for_last_few() -> Self {
        Self { is_for_last_few: true, ..Self::new(Frames::Deep) }
    }

    fn conflicts(&self, task: &Task<'_>) -> u64 {
        if task.states.start == StartSet::Reachable {
            return task.conflicts().saturating_mul(if self.is_for_last_few { LAST_FEW_CONFLICTS } else { 1 });
        }
        // The few hard questions about the first frames can wait for the next round.
        (FIRST_CONFLICTS << (2 * self.passes.0.min(20))) / if self.frames == Frames::Shallow { 8 } else { 1 }
    }
}

impl Strategy for Bmc {
    /// It ends a run once its state is right again, which a second fault would not allow.
    fn is_sound_for(&self, faults: FaultModel) -> bool {
        faults.is_single()
    }

    fn is_due(&self, context: &Context<'_>, task: &Task<'_>) -> bool {
        let open: usize = task.status.open_count(task.target(context.model));
        let is_awaited: bool = !self.is_for_last_few || task.states.is_exact() && open <= FEW_STUCK_FAULTS;
        !self.frames.stretches(task.window).is_empty() && open > 0 && is_awaited
    }

    fn run(&mut self, context: &mut Context<'_>, task: &Task<'_>) -> Facts {
        let Some(mut cover) = task.states.cover(context, task.round) else { return Facts::default() };
        if self.passes.1 != task.window {
            self.passes = (0, task.window);
        }
        let (target, conflicts): (Target, u64) = (task.target(context.model), self.conflicts(task));
        let (mut scratch, is_exact): (FaultStatus, bool) = (task.status.clone(), task.states.is_exact());
        let concretizer: Option<Concretizer<'_>> = Concretizer::new(task.states, &cover).filter(|_| is_exact);
        if !is_exact {
            for (witnessed, suspected) in scratch.witnessed.iter_mut().zip(&cover.suspected) {
                suspected
                    .observation()
                    .into_iter()
                    .for_each(|(effect, seen)| _ = witnessed.record(effect, seen.clone()));
            }
        }
        let (is_wanted, uses_invariant): (Vec<bool>, bool) = (task.status.interests(target), cover.invariant.is_some());
        for frames in self.frames.stretches(task.window) {
            let target: Target = if is_exact { target } else { Target::EveryFrame(task.window) };
            let pass = Pass { frames, effects: Effect::BOTH, spans_frames: false, target, conflicts, uses_invariant };
            pass.run(context, &mut cover.unrolling, &mut scratch, &is_wanted, concretizer.as_ref());
        }
        self.passes.0 += u32::from(!context.budget.is_spent());
        let mut facts: Facts = scratch.proofs_beyond(task.status).collect();
        if is_exact {
            facts.of_faults.extend(scratch.witnesses_beyond(task.status));
        } else {
            cover.suspected = scratch.witnessed;
        }
        facts
    }
}
