//! Property-directed reachability (IC3), after Bradley, and Eén, Mishchenko and Brayton.
//!
//! One instance answers many questions about one system, and each profits from the lemmas of those before.

mod sampled;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::aig::{Extension, Gates, Lit, Node};
use super::sat::{Answer, Prover};
use super::{Stimulus, System};
use crate::budget::Budget;

/// How many literals in a row may refuse to leave a lemma before it is taken as it is.
const GENERALIZE_PATIENCE: usize = 8;

/// A conjunction of latch literals, in ascending order.
pub type Cube = Vec<Lit>;

pub struct Pdr {
    system: System,
    invariant: Lit,
    /// Per latch's node, its index.
    latch_of: FxHashMap<usize, usize>,
    /// Level `k` covers the states within `k` steps. Its prover also holds the lemmas of higher levels.
    levels: Vec<Level>,
    unreachable: Vec<Cube>,
    /// Per latch, how often it was needed in a lemma.
    activity: Vec<u32>,
    budget: Budget,
    calls: u64,
}

pub enum Verdict {
    Unreachable,
    /// Its last row of inputs is that of the cycle in which the goal holds.
    Reached(Stimulus),
    Unknown,
}

struct Level {
    prover: Prover,
    blocked: Vec<Cube>,
}

/// States that all lead to the goal under the same inputs.
struct Obligation {
    cube: Cube,
    inputs: Vec<bool>,
    successor: Option<usize>,
}

enum Step {
    /// No state of the level below enters this part of the cube from outside.
    Blocked(Cube),
    Entered(Obligation),
}

/// The budget ran out.
struct Stopped;

impl Pdr {
    /// `invariant` must hold in every reachable state. It spares the lemmas that would say so.
    pub fn new(system: System, invariant: Lit) -> Self {
        let latch_of = system.latches.iter().enumerate().map(|(index, latch)| (latch.state.node(), index)).collect();
        let activity: Vec<u32> = vec![0; system.latches.len()];
        Self {
            system,
            invariant,
            latch_of,
            levels: Vec::new(),
            unreachable: Vec::new(),
            activity,
            budget: Budget::unlimited(),
            calls: 0,
        }
    }

    /// Whether some run makes all of `goal` 1 in one cycle.
    pub fn check(&mut self, goal: &[Lit], budget: &Budget) -> Verdict {
        self.budget = budget.clone();
        self.search(goal).unwrap_or(Verdict::Unknown)
    }

    /// The cubes that are proved unreachable. The list only grows, and is inductive as a whole.
    pub fn unreachable(&self) -> &[Cube] {
        &self.unreachable
    }

    pub fn take_calls(&mut self) -> u64 {
        std::mem::take(&mut self.calls)
    }

    fn search(&mut self, goal: &[Lit]) -> Result<Verdict, Stopped> {
        let roots: Vec<Lit> = goal.iter().copied().chain([self.system.constraint]).collect();
        while self.levels.len() < 2 {
            self.add_level();
        }
        loop {
            let top: usize = self.levels.len() - 1;
            while self.ask(top, &roots, [])? {
                let obligation: Obligation = self.lift(top, &roots);
                if let Some(stimulus) = self.block(obligation, top)? {
                    return Ok(Verdict::Reached(stimulus));
                }
            }
            self.add_level();
            if let Some(fixed) = self.push_lemmas()? {
                self.unreachable.extend(self.levels.drain(..).skip(fixed).flat_map(|level| level.blocked));
                return Ok(Verdict::Unreachable);
            }
        }
    }

    fn add_level(&mut self) {
        let mut prover = Prover::default();
        if self.levels.is_empty() {
            for latch in &self.system.latches {
                latch
                    .init
                    .value()
                    .into_iter()
                    .for_each(|value| prover.require_any(&self.system.aig, &[latch.state ^ !value]));
            }
        } else {
            self.unreachable.iter().for_each(|cube| prover.require_any(&self.system.aig, &negated(cube)));
        }
        self.levels.push(Level { prover, blocked: Vec::new() });
    }

    /// Blocks `first` at `top`, or returns the run that reaches it.
    fn block(&mut self, first: Obligation, top: usize) -> Result<Option<Stimulus>, Stopped> {
        let mut obligations: Vec<Obligation> = vec![first];
        let mut queue: BinaryHeap<(Reverse<usize>, usize)> = BinaryHeap::from([(Reverse(top), 0)]);
        while let Some((Reverse(level), index)) = queue.pop() {
            let cube: Cube = obligations[index].cube.clone();
            if self.is_initial(&cube) {
                return Ok(Some(self.stimulus(&obligations, index)));
            }
            let covering = (level..=top)
                .rev()
                .find(|&level| self.levels[level].blocked.iter().any(|lemma| subsumes(lemma, &cube)));
            let blocked_at: usize = match covering {
                Some(level) => level,
                None => match self.step(&cube, level)? {
                    Step::Blocked(core) => self.learn(core, level, top)?,
                    Step::Entered(predecessor) => {
                        obligations.push(Obligation { successor: Some(index), ..predecessor });
                        queue.extend([(Reverse(level), index), (Reverse(level - 1), obligations.len() - 1)]);
                        continue;
                    }
                },
            };
            // Following it further finds runs that are longer than there are levels.
            if blocked_at < top {
                queue.push((Reverse(blocked_at + 1), index));
            }
        }
        Ok(None)
    }

    /// Makes a lemma of a cube that is blocked at `level`, and returns the highest level that it holds at.
    fn learn(&mut self, mut cube: Cube, mut level: usize, top: usize) -> Result<usize, Stopped> {
        let mut candidates: Cube = cube.clone();
        candidates.sort_by_key(|lit| self.activity[self.latch_of[&lit.node()]]);
        let mut refusals: usize = 0;
        for candidate in candidates {
            let smaller: Cube = cube.iter().copied().filter(|&lit| lit != candidate).collect();
            if smaller.len() == cube.len() || self.is_initial(&smaller) {
                continue;
            }
            match self.blocked_part(&smaller, level)? {
                Some(core) => (cube, refusals) = (core, 0),
                None if refusals == GENERALIZE_PATIENCE => break,
                None => refusals += 1,
            }
        }
        while level < top
            && let Some(core) = self.blocked_part(&cube, level + 1)?
        {
            (cube, level) = (core, level + 1);
        }
        cube.iter().for_each(|lit| self.activity[self.latch_of[&lit.node()]] += 1);
        self.add_lemma(cube, 1..=level);
        Ok(level)
    }

    fn add_lemma(&mut self, cube: Cube, levels: std::ops::RangeInclusive<usize>) {
        let (clause, last): (Vec<Lit>, usize) = (negated(&cube), *levels.end());
        for level in &mut self.levels[levels] {
            level.blocked.retain(|other| !subsumes(&cube, other));
            level.prover.require_any(&self.system.aig, &clause);
        }
        self.levels[last].blocked.push(cube);
    }

    /// Moves lemmas up, and returns a level that is left with none of its own, and so is inductive.
    fn push_lemmas(&mut self) -> Result<Option<usize>, Stopped> {
        for level in 1..self.levels.len() - 1 {
            for cube in self.levels[level].blocked.clone() {
                if self.levels[level].blocked.contains(&cube)
                    && let Some(core) = self.blocked_part(&cube, level + 1)?
                {
                    let first: usize = if core.len() < cube.len() { 1 } else { level + 1 };
                    self.levels[level].blocked.retain(|other| !subsumes(&core, other));
                    self.add_lemma(core, first..=level + 1);
                }
            }
            if self.levels[level].blocked.is_empty() {
                return Ok(Some(level));
            }
        }
        Ok(None)
    }

    fn step(&mut self, cube: &[Lit], level: usize) -> Result<Step, Stopped> {
        Ok(match self.blocked_part(cube, level)? {
            Some(core) => Step::Blocked(core),
            None => Step::Entered(self.lift(level - 1, &self.entering(cube))),
        })
    }

    /// The part of `cube`, still free of initial states, that the level below cannot enter from outside.
    fn blocked_part(&mut self, cube: &[Lit], level: usize) -> Result<Option<Cube>, Stopped> {
        let entering: Vec<Lit> = self.entering(cube);
        if self.ask(level - 1, &entering, [cube])? {
            return Ok(None);
        }
        let core: Vec<Lit> = self.levels[level - 1].prover.core();
        let mut kept: Cube =
            cube.iter().zip(&entering).filter(|(_, next)| core.contains(next)).map(|(&lit, _)| lit).collect();
        if self.is_initial(&kept) {
            kept.extend(cube.iter().find(|&&lit| !self.is_initial(&[lit])));
            kept.sort_unstable();
        }
        Ok(Some(kept))
    }

    /// What makes a step end in `cube`, literal by literal, and then the constraint.
    fn entering(&self, cube: &[Lit]) -> Vec<Lit> {
        let next = cube.iter().map(|lit| self.system.latches[self.latch_of[&lit.node()]].next ^ lit.is_inverted());
        next.chain([self.system.constraint]).collect()
    }

    /// Whether a state of `level`, outside the cubes `outside`, makes all of `lits` 1.
    fn ask<'a>(
        &mut self,
        level: usize,
        lits: &[Lit],
        outside: impl IntoIterator<Item = &'a [Lit]>,
    ) -> Result<bool, Stopped> {
        if self.budget.is_spent() {
            return Err(Stopped);
        }
        let mut graph = Extension::new(&self.system.aig);
        let mut asked: Vec<Lit> = lits.to_vec();
        asked.extend(outside.into_iter().map(|cube| !graph.all(cube.iter().copied())).chain([self.invariant]));
        let prover: &mut Prover = &mut self.levels[level].prover;
        prover.truncate(self.system.aig.node_count());
        prover.limit(u64::MAX, &self.budget);
        self.calls += 1;
        match prover.ask(&graph, &asked) {
            Answer::Unknown => Err(Stopped),
            answer => Ok(answer == Answer::Possible),
        }
    }

    /// The latches and inputs of the last answer at `level` that `roots` rest on.
    fn lift(&self, level: usize, roots: &[Lit]) -> Obligation {
        let prover: &Prover = &self.levels[level].prover;
        let (mut pending, mut seen, mut cube): (Vec<Lit>, FxHashSet<usize>, Cube) =
            (roots.to_vec(), FxHashSet::default(), Vec::new());
        while let Some(lit) = pending.pop() {
            let Some(value) = prover.value(lit.positive()).filter(|_| seen.insert(lit.node())) else { continue };
            match self.system.aig.node(lit.node()) {
                Node::Leaf => cube.extend(self.latch_of.contains_key(&lit.node()).then_some(lit.positive() ^ !value)),
                Node::And(a, b) if !value => {
                    let controlling = [a, b].into_iter().filter(|&operand| prover.value(operand) == Some(false));
                    pending.extend(controlling.min_by_key(|operand| !seen.contains(&operand.node())));
                }
                Node::And(a, b) | Node::Xor(a, b) => pending.extend([a, b]),
            }
        }
        cube.sort_unstable();
        Obligation {
            cube,
            inputs: self.system.inputs.iter().map(|&input| prover.value(input) == Some(true)).collect(),
            successor: None,
        }
    }

    /// Whether `cube` holds an initial state.
    fn is_initial(&self, cube: &[Lit]) -> bool {
        cube.iter().all(|lit| self.system.latches[self.latch_of[&lit.node()]].init.value() != Some(lit.is_inverted()))
    }

    fn stimulus(&self, obligations: &[Obligation], first: usize) -> Stimulus {
        let chain = std::iter::successors(Some(&obligations[first]), |obligation| {
            obligation.successor.map(|index| &obligations[index])
        });
        let start = self
            .system
            .latches
            .iter()
            .map(|latch| latch.init.value().unwrap_or_else(|| obligations[first].cube.contains(&latch.state)));
        Stimulus { start: start.collect(), inputs: chain.map(|obligation| obligation.inputs.clone()).collect() }
    }
}

fn negated(cube: &[Lit]) -> Vec<Lit> {
    cube.iter().map(|&lit| !lit).collect()
}

/// Whether every literal of `small` is in `large`.
fn subsumes(small: &[Lit], large: &[Lit]) -> bool {
    let mut rest = large.iter();
    small.len() <= large.len() && small.iter().all(|lit| rest.find(|other| *other >= lit) == Some(lit))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::engine::aig::Aig;
    use crate::engine::samples::{any_lit, evaluate, grow, holds};
    use crate::engine::{Latch, Random};
    use crate::netlist::{Algebra, Init};

    #[test]
    fn ic3_agrees_with_enumeration_over_a_series_of_questions() {
        const LATCHES: usize = 7;
        let mut verdicts = [0, 0];
        for seed in 0..60 {
            let (mut random, mut aig) = (Random::new(seed), Aig::default());
            let leaves: Vec<Lit> = (0..LATCHES + 2).map(|_| aig.leaf()).collect();
            grow(&mut aig, &mut random, 40);
            let latch = |&state: &Lit| Latch {
                state,
                next: any_lit(&aig, &mut random),
                init: [Init::Zero, Init::Zero, Init::One, Init::Any][random.below(4)],
            };
            let latches: Vec<Latch> = leaves[..LATCHES].iter().map(latch).collect();
            let (a, b) = (any_lit(&aig, &mut random), any_lit(&aig, &mut random));
            let constraint = if seed % 2 == 0 { Lit::TRUE } else { aig.or(a, b) };
            let system = System { aig, inputs: leaves[LATCHES..].to_vec(), latches, constraint };

            let pack = |bits: &mut dyn Iterator<Item = bool>| {
                bits.enumerate().map(|(index, bit)| usize::from(bit) << index).sum::<usize>()
            };
            let step = |values: &[bool]| pack(&mut system.latches.iter().map(|latch| holds(latch.next, values)));
            let is_initial = |state: &usize| {
                system.latches.iter().enumerate().all(|(bit, latch)| latch.init.value() != Some(state >> bit & 1 == 0))
            };
            let mut pending: Vec<usize> = (0..1 << LATCHES).filter(is_initial).collect();
            let (mut reached, mut cycles) = (BTreeSet::from_iter(pending.clone()), Vec::new());
            while let Some(state) = pending.pop() {
                for values in (0..4)
                    .map(|inputs| evaluate(&system.aig, inputs << LATCHES | state))
                    .filter(|values| holds(constraint, values))
                {
                    pending.extend(Some(step(&values)).filter(|&next| reached.insert(next)));
                    cycles.push(values);
                }
            }

            let mut pdr = Pdr::new(system.clone(), Lit::TRUE);
            for _ in 0..10 {
                let goal: Vec<Lit> = (0..3).map(|_| leaves[random.below(LATCHES)] ^ (random.below(2) == 1)).collect();
                let meets = |values: &[bool]| goal.iter().all(|&lit| holds(lit, values));
                let Verdict::Reached(run) = pdr.check(&goal, &Budget::unlimited()) else {
                    assert!(!cycles.iter().any(|values| meets(values)), "seed {seed}");
                    verdicts[0] += 1;
                    continue;
                };
                verdicts[1] += 1;
                let (mut state, mut values) = (pack(&mut run.start.iter().copied()), Vec::new());
                assert!(is_initial(&state), "seed {seed}");
                for inputs in run.inputs {
                    values = evaluate(&system.aig, pack(&mut inputs.into_iter()) << LATCHES | state);
                    assert!(holds(constraint, &values), "seed {seed}");
                    state = step(&values);
                }
                assert!(meets(&values), "seed {seed}");
            }
        }
        assert!(verdicts.iter().all(|&count| count > 50), "{verdicts:?}");
    }
}
