//! Proofs whose lemmas are guessed from sampled states, after the ICE learning of Garg et al.
//!
//! The lemmas of PDR follow the depth of its search, so it learns the range of a counter one value at a time. Samples
//! from the whole range give the bound at once.

use super::{Cube, Level, Pdr, Stopped, subsumes};
use crate::budget::Budget;
use crate::engine::aig::Lit;

/// How many cubes one proof may guess, the wrong ones included.
const MOST_GUESSES: usize = 96;

impl Pdr {
    /// Tries to prove `goal` unreachable, and adds the lemmas to [`Self::unreachable`]. `is_sampled` tells whether a
    /// cube is known to hold a reachable state. It only guides the search.
    pub fn exclude_by_samples(&mut self, goal: Cube, is_sampled: &dyn Fn(&[Lit]) -> bool, budget: &Budget) -> bool {
        self.budget = budget.clone();
        // The lemmas of the levels hold for some steps only, so the questions go to a level without any.
        let levels: Vec<Level> = std::mem::take(&mut self.levels);
        (0..2).for_each(|_| self.add_level());
        let lemmas: Option<Vec<Cube>> = self.guess_lemmas(goal, is_sampled).unwrap_or(None);
        self.levels = if lemmas.is_some() { Vec::new() } else { levels };
        lemmas.map(|lemmas| self.unreachable.extend(lemmas)).is_some()
    }

    /// Cubes, `goal` among them, that hold no initial state and that no step enters from outside them all.
    fn guess_lemmas(&mut self, goal: Cube, is_sampled: &dyn Fn(&[Lit]) -> bool) -> Result<Option<Vec<Cube>>, Stopped> {
        if self.is_initial(&goal) {
            return Ok(None);
        }
        let (mut guesses, mut refuted): (Vec<Cube>, Vec<Cube>) = (vec![goal], Vec::new());
        // So many guesses are known to be closed. A further guess keeps them so.
        let mut closed: usize = 0;
        for _ in 0..MOST_GUESSES {
            let entering: Vec<Lit> = loop {
                let Some(guess) = guesses.get(closed) else { return Ok(Some(guesses)) };
                let entering: Vec<Lit> = self.entering(guess);
                if self.ask(1, &entering, guesses.iter().map(Vec::as_slice))? {
                    break entering;
                }
                closed += 1;
            };
            let predecessor: Cube = self.lift(1, &entering).cube;
            let is_reachable = |cube: &[Lit]| {
                self.is_initial(cube) || is_sampled(cube) || refuted.iter().any(|other| subsumes(cube, other))
            };
            if !is_reachable(&predecessor) {
                guesses.push(widened(predecessor, is_reachable));
            } else if closed == 0 {
                break;
            } else {
                refuted.extend(guesses.drain(closed..).next());
                closed = 0;
            }
        }
        Ok(None)
    }
}

/// `cube` without the literals that it can lose and still hold no state that is known to be reachable.
fn widened(mut cube: Cube, is_reachable: impl Fn(&[Lit]) -> bool) -> Cube {
    let mut candidates: Cube = cube.clone();
    // A count is too large for the bits that are 1, so the others go first.
    candidates.sort_by_key(|lit| !lit.is_inverted());
    for candidate in candidates {
        let wider: Cube = cube.iter().copied().filter(|&lit| lit != candidate).collect();
        if !is_reachable(&wider) {
            cube = wider;
        }
    }
    cube
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::aig::Aig;
    use crate::engine::{Latch, Random, System};
    use crate::netlist::{Algebra, Init};

    const BITS: usize = 20;

    /// Counts while its input is 1, and starts again after `last`.
    fn counter(last: usize) -> System {
        let mut aig = Aig::default();
        let state: Vec<Lit> = (0..BITS).map(|_| aig.leaf()).collect();
        let enable = aig.leaf();
        let is_last = aig.all(state.iter().enumerate().map(|(bit, &lit)| lit ^ (last >> bit & 1 == 0)));
        let (mut carry, mut latches) = (enable, Vec::new());
        for &bit in &state {
            let sum = aig.xor(bit, carry);
            carry = aig.and(bit, carry);
            latches.push(Latch { state: bit, next: aig.and(sum, !is_last), init: Init::Zero });
        }
        System { aig, inputs: vec![enable], latches, constraint: Lit::TRUE }
    }

    fn has(cube: &[Lit], count: usize) -> bool {
        cube.iter().all(|lit| (count >> (lit.node() - 1) & 1 == 0) == lit.is_inverted())
    }

    /// Which bits are proved to stay 0. No lemma may exclude a count that is reached.
    fn excluded_bits(last: usize, samples: &[usize]) -> Vec<usize> {
        let system = counter(last);
        let mut pdr = Pdr::new(system.clone(), Lit::TRUE);
        let is_sampled = |cube: &[Lit]| samples.iter().any(|&count| has(cube, count));
        let bits = (0..BITS)
            .filter(|&bit| pdr.exclude_by_samples(vec![system.latches[bit].state], &is_sampled, &Budget::unlimited()))
            .collect();
        assert!((0..=last).all(|count| !pdr.unreachable().iter().any(|cube| has(cube, count))), "{last}");
        bits
    }

    #[test]
    fn samples_of_the_whole_range_bound_a_counter() {
        for last in [1000, 4096, 65_535, 100_000] {
            let samples: Vec<usize> = (0..=last).collect();
            assert_eq!(excluded_bits(last, &samples), Vec::from_iter(usize::ilog2(last) as usize + 1..BITS), "{last}");
        }
    }

    #[test]
    fn few_or_wrong_samples_prove_nothing_false() {
        for seed in 0..40 {
            let mut random = Random::new(seed);
            let last = 1 + random.below(3000);
            let samples: Vec<usize> = (0..random.below(30)).map(|_| random.below(last + last / 4)).collect();
            assert!(excluded_bits(last, &samples).iter().all(|bit| last >> bit == 0), "seed {seed}");
        }
    }
}
