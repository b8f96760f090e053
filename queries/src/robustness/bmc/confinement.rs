//! Proves a group's footprint frame by frame, and cuts its miter down to it.

use fixedbitset::FixedBitSet;

use super::group::GroupMiter;
use crate::engine::aig::{Gates, Lit};
use crate::engine::sat::Answer;
use crate::robustness::simulation::{Batch, Solution};

/// How many runs that leave a guessed footprint are put up with in one frame.
const MAX_ESCAPES: usize = 6;
/// After this many frames in a row without a proof of the guess, the faults are taken to have spread for good.
const MAX_MISSES: usize = 2;
/// A footprint with this many frames after it is worth as much effort as a question.
const FRAMES_PER_QUESTION: u64 = 32;

impl GroupMiter<'_, '_, '_> {
    /// Cuts the first frame that has no footprint yet down to what the candidates can corrupt in it.
    pub fn confine_next_frame(&mut self) {
        let frame: u32 = self.footprint.len() as u32 + 1;
        if !self.worker.miter.build(frame, &self.worker.context.budget) {
            return;
        }
        let jobs = self.candidates.iter().map(|candidate| &candidate.job);
        if let Some(proved) = self.shared.queue.lock().footprints.shared_by(jobs, frame) {
            self.worker.miter.keep_stored(frame, &proved);
        }
        let (state, quiet): (Vec<(u32, Lit)>, Lit) = self.worker.miter.stored(frame);
        let corrupt: FixedBitSet = self
            .prove_guess(frame, &state, quiet)
            .unwrap_or_else(|| state.iter().map(|&(flop, _)| flop as usize).collect());
        self.worker.miter.keep_stored(frame, &corrupt);
        self.footprint.push(corrupt);
    }

    /// What simulation saw corrupted after `frame`, once it is proved that nothing else of `state` can be.
    fn prove_guess(&mut self, frame: u32, state: &[(u32, Lit)], quiet: Lit) -> Option<FixedBitSet> {
        if self.misses >= MAX_MISSES {
            return None;
        }
        let struck: Vec<Lit> = (0..self.candidates.len())
            .map(|candidate| self.arrivals(candidate, &self.candidates[candidate].job.members.clone()).1)
            .collect();
        let is_struck: Lit = self.worker.miter.graph.any(struck.iter().copied());
        let later: u64 = u64::from(self.worker.horizon() - frame).min(2 * FRAMES_PER_QUESTION);
        let conflicts: u64 = self.shared.pass.conflicts / FRAMES_PER_QUESTION * later;
        let mut guess = FixedBitSet::with_capacity(self.model.machine.flop_count());
        for _ in 0..MAX_ESCAPES {
            let observed =
                self.candidates.iter().filter_map(|candidate| candidate.job.observed.get(frame as usize - 1));
            observed.for_each(|flops| guess.union_with(flops));
            let outside: Vec<(u32, Lit)> =
                state.iter().copied().filter(|&(flop, _)| !guess.contains(flop as usize)).collect();
            // Proving a footprint that spares little costs more than it saves.
            if 3 * outside.len() <= state.len() {
                return None;
            }
            let escapes: Lit = self.worker.miter.graph.any(outside.iter().map(|&(_, lit)| lit));
            match self.ask(&[escapes, quiet, self.shared.unrolling.legal, is_struck], conflicts) {
                Answer::Impossible => {
                    self.misses = 0;
                    return Some(guess);
                }
                Answer::Unknown => break,
                Answer::Possible => {}
            }
            let is_true = |lit: Lit| self.worker.prover.value(lit) == Some(true);
            guess.extend(outside.iter().filter(|&&(_, lit)| is_true(lit)).map(|&(flop, _)| flop as usize));
            // Runs like this one are likely to escape in other ways, and in later frames.
            let solution: Solution = self.solution(struck.iter().position(|&lit| is_true(lit)));
            let (horizon, is_witness): (u32, bool) = (self.worker.horizon(), self.shared.concretizer.is_none());
            let mut batch: Batch =
                self.shared.unrolling.batch(self.model, &[solution], horizon, &mut self.worker.context.random);
            self.observe(&mut batch, is_witness);
        }
        self.misses += 1;
        None
    }
}
