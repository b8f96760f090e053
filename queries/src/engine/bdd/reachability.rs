//! The reachable states of a system, by breadth-first search on diagrams.

use rustc_hash::FxHashSet;

use super::moves::{Moves, Step};
use super::relation::{Draft, Relation, Variables};
use super::{Bdd, Manager, Stop, Tape};
use crate::budget::Budget;
use crate::engine::aig::{Aig, Lit};
use crate::engine::{Random, Stimulus, System};
use crate::netlist::Algebra;

const MAX_VARIABLES: usize = 1200;
const NODE_CAP: usize = 1 << 21;
const FIRST_SIFT: usize = 1 << 12;
const MAX_RING_NODES: usize = 1 << 24;
/// Sifting is repeated whenever the search has done this many times the work of the last round.
const WORK_PER_SIFT: u64 = 3;
/// The work that may go into shrinking the reached set before it becomes a circuit.
const ENCODING_WORK: u64 = 1 << 23;

/// A search that can be interrupted and resumed.
///
/// A state counts as reached when a run that meets the constraint in each of its steps ends there.
pub struct Reachability {
    system: System,
    variables: Variables,
    manager: Manager,
    stage: Stage,
    outcome: Reach,
    reached: Bdd,
    frontier: Bdd,
    /// The states first reached in each step from 1 on. They are on a tape, so that sifting need not move them.
    rings: Vec<Lit>,
    tape: Tape,
    selectors: Vec<Lit>,
    next_sift: u64,
    moves: Moves,
}

/// How far a search has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// Every reachable state is reached.
    Complete,
    /// The work or the budget ran out, and another call carries on.
    Unfinished,
    /// The diagrams outgrew their cap. What was reached until then stays valid.
    TooLarge,
}

enum Stage {
    Building(Draft),
    Searching(Relation),
}

impl Reachability {
    pub fn new(system: &System) -> Self {
        let variables = Variables::of(system);
        let mut manager = Manager::new(variables.count, FIRST_SIFT, NODE_CAP);
        variables.states.iter().for_each(|&state| manager.is_tied[state + 1] = true);
        Self {
            system: system.clone(),
            manager,
            stage: Stage::Building(Draft::new(system)),
            outcome: if variables.count > MAX_VARIABLES { Reach::TooLarge } else { Reach::Unfinished },
            reached: Bdd::FALSE,
            frontier: Bdd::FALSE,
            rings: Vec::new(),
            tape: Tape::new(variables.count),
            selectors: (0..variables.count).map(Tape::leaf).collect(),
            variables,
            next_sift: 0,
            moves: Moves::new(system),
        }
    }

    /// Searches on for at most `work_limit` units of work, of which a core does 10 to 30 million a second.
    ///
    /// An interrupted step starts again, so a caller that keeps asking should raise the limit.
    pub fn advance(&mut self, budget: &Budget, work_limit: u64) -> Reach {
        self.manager.allow(budget, work_limit);
        while self.outcome == Reach::Unfinished {
            match self.step() {
                Ok(()) => {}
                Err(Stop::Nodes) => self.outcome = Reach::TooLarge,
                Err(Stop::Work | Stop::Budget) => break,
            }
        }
        self.outcome
    }

    /// Every state within this many steps of an initial state is reached, and no other.
    pub fn steps(&self) -> usize {
        self.rings.len()
    }

    /// The units of work done so far.
    pub fn work(&self) -> u64 {
        self.manager.work()
    }

    /// A circuit in `aig` that tells whether `state`, a literal per latch, has been reached.
    pub fn encode(&self, aig: &mut Aig, state: &[Lit]) -> Lit {
        if self.rings.is_empty() {
            let starts = self.system.latches.iter().zip(state);
            return aig.all(starts.filter_map(|(latch, &lit)| Some(lit ^ !latch.init.value()?)));
        }
        let (mut manager, reached) = self.manager.isolate(self.reached).expect("a copy has no limits");
        manager.allow_work(ENCODING_WORK);
        loop {
            let size: usize = manager.node_count();
            manager.reorder(&[reached]);
            if manager.node_count() >= size - size / 32 {
                break;
            }
        }
        let mut selectors: Vec<Lit> = vec![Lit::FALSE; self.variables.count];
        for (&variable, &lit) in self.variables.states.iter().zip(state) {
            selectors[manager.level_of[variable] as usize] = lit;
        }
        let mut lits: Vec<Lit> = vec![Lit::FALSE; manager.nodes.len()];
        for index in manager.bottom_up(reached) {
            let node = manager.nodes[index];
            let (low, high) = (lits[node.low.node()], lits[node.high.node()] ^ node.high.is_inverted());
            let selector: Lit = selectors[node.level as usize];
            lits[index] = match high {
                Lit::TRUE => aig.or(selector, low),
                _ if high == !low => aig.xor(selector, low),
                _ => aig.mux(selector, high, low),
            };
        }
        lits[reached.node()] ^ reached.is_inverted()
    }

    /// A shortest run from an initial state to a reached state in `cube`, which has an entry per latch.
    pub fn trace_to(&mut self, cube: &[Option<bool>]) -> Option<Stimulus> {
        let start_in_cube =
            self.system.latches.iter().zip(cube).map(|(latch, &wanted)| match (latch.init.value(), wanted) {
                (Some(start), Some(wanted)) => (start == wanted).then_some(start),
                (start, wanted) => Some(start.or(wanted).unwrap_or(false)),
            });
        if let Some(start) = start_in_cube.collect() {
            return Some(Stimulus { start, inputs: Vec::new() });
        }
        let (depth, mut state) = self.nearest_in(cube)?;
        self.manager.allow(&Budget::unlimited(), u64::MAX);
        let mut latch_of: Vec<usize> = vec![0; self.variables.count];
        self.variables.states.iter().enumerate().for_each(|(latch, &variable)| latch_of[variable] = latch);
        let mut inputs: Vec<Vec<bool>> = Vec::with_capacity(depth);
        for before in (0..depth).rev() {
            let guess: Option<Step> = before.checked_sub(1).and_then(|ring| {
                self.moves.find(&self.system, &state, |value| {
                    self.tape.evaluate(self.rings[ring], |variable| value(latch_of[variable]))
                })
            });
            let step: Step = guess.or_else(|| self.step_into(&state, before))?;
            inputs.push(step.inputs);
            state = step.state;
        }
        inputs.reverse();
        Some(Stimulus { start: state, inputs })
    }

    /// `count` reached states, spread evenly over the depths. Some may be equal.
    pub fn sample(&mut self, random: &mut Random, count: usize) -> Vec<Vec<bool>> {
        let draw = |index: usize| -> Vec<bool> {
            let depth: usize = (index * (self.rings.len() + 1) + random.below(self.rings.len() + 1)) / count;
            let mut values: Vec<bool> = (0..self.variables.count).map(|_| random.below(2) == 1).collect();
            let Some(ring) = depth.checked_sub(1) else {
                let latches = self.system.latches.iter().zip(&self.variables.states);
                return latches.map(|(latch, &variable)| latch.init.value().unwrap_or(values[variable])).collect();
            };
            let mut entry: Lit = self.rings[ring];
            while let Some(decision) = self.tape.decision(entry) {
                let value: &mut bool = &mut values[decision.selector.node() - 1];
                *value = decision.low == Lit::FALSE || *value && decision.high != Lit::FALSE;
                entry = if *value { decision.high } else { decision.low };
            }
            self.variables.states.iter().map(|&variable| values[variable]).collect()
        };
        (0..count).map(draw).collect()
    }

    fn step(&mut self) -> Result<(), Stop> {
        let relation: &Relation = match &mut self.stage {
            Stage::Searching(relation) => relation,
            Stage::Building(draft) => {
                self.stage = Stage::Searching(draft.finish(&mut self.manager, &self.system, &self.variables)?);
                self.next_sift = 2 * self.manager.work();
                return Ok(());
            }
        };
        if self.reached == Bdd::FALSE {
            let start = |manager: &mut Manager| initial_states(manager, &self.system, &self.variables);
            self.reached = self.manager.attempt(|| relation.roots(), start)?;
            self.frontier = self.reached;
        }
        let (reached, frontier) = (self.reached, self.frontier);
        let roots = |image: Bdd| [relation.roots(), vec![reached, frontier, image]].concat();
        let image: Bdd = relation.image(&mut self.manager, frontier, &[reached, frontier])?;
        let update = |manager: &mut Manager| Ok((manager.or(reached, image)?, manager.and(image, !reached)?));
        (self.reached, self.frontier) = self.manager.attempt(|| roots(image), update)?;
        if self.frontier == Bdd::FALSE {
            self.outcome = Reach::Complete;
            return Ok(());
        }
        self.rings.push(self.manager.record(self.frontier, &mut self.tape, &self.selectors));
        let before: u64 = self.manager.work();
        if before >= self.next_sift {
            self.manager.reorder(&[relation.roots(), vec![self.reached, self.frontier]].concat());
            self.next_sift = self.manager.work() + WORK_PER_SIFT * (self.manager.work() - before);
        }
        if self.tape.len() > MAX_RING_NODES { Err(Stop::Nodes) } else { self.manager.spend(1) }
    }

    /// The least depth from 1 on with a state in `cube`, and such a state.
    fn nearest_in(&self, cube: &[Option<bool>]) -> Option<(usize, Vec<bool>)> {
        fn descend(tape: &Tape, entry: Lit, values: &mut [Option<bool>], dead: &mut FxHashSet<Lit>) -> bool {
            let Some(decision) = tape.decision(entry) else { return entry == Lit::TRUE };
            let variable: usize = decision.selector.node() - 1;
            if let Some(value) = values[variable] {
                return descend(tape, if value { decision.high } else { decision.low }, values, dead);
            }
            if !dead.insert(entry) {
                return false;
            }
            let branches: [(bool, Lit); 2] = [(false, decision.low), (true, decision.high)];
            values[variable] =
                branches.into_iter().find(|&(_, next)| descend(tape, next, values, dead)).map(|found| found.0);
            values[variable].is_some()
        }
        let mut values: Vec<Option<bool>> = vec![None; self.variables.count];
        self.variables.states.iter().zip(cube).for_each(|(&variable, &value)| values[variable] = value);
        let mut dead: FxHashSet<Lit> = FxHashSet::default();
        let ring: usize = self.rings.iter().position(|&ring| descend(&self.tape, ring, &mut values, &mut dead))?;
        Some((ring + 1, self.variables.states.iter().map(|&variable| values[variable] == Some(true)).collect()))
    }

    /// A state at `depth`, and inputs that take it to `state`.
    fn step_into(&mut self, state: &[bool], depth: usize) -> Option<Step> {
        let Stage::Searching(relation) = &self.stage else { return None };
        let search = |manager: &mut Manager| -> Result<Option<Vec<bool>>, Stop> {
            let mut causes: Bdd = relation.causes(manager, state, &self.variables)?;
            let ring: Lit = depth.checked_sub(1).map_or(Lit::TRUE, |ring| self.rings[ring]);
            if depth == 0 {
                let start: Bdd = initial_states(manager, &self.system, &self.variables)?;
                causes = manager.and(causes, start)?;
            }
            let values: Vec<bool> = vec![false; self.variables.count];
            let mut meeting = Meeting { manager, tape: &self.tape, values, dead: FxHashSet::default() };
            Ok(meeting.find(ring, causes)?.then_some(meeting.values))
        };
        let roots = || [relation.roots(), vec![self.reached, self.frontier]].concat();
        let values: Vec<bool> = self.manager.attempt(roots, search).ok()??;
        let read = |variables: &[usize]| -> Vec<bool> { variables.iter().map(|&variable| values[variable]).collect() };
        let step = Step { state: read(&self.variables.states), inputs: read(&self.variables.inputs) };
        self.moves.learn(&step, state);
        Some(step)
    }
}

fn initial_states(manager: &mut Manager, system: &System, variables: &Variables) -> Result<Bdd, Stop> {
    let latches = system.latches.iter().zip(&variables.states);
    manager.cube(latches.filter_map(|(latch, &variable)| Some((variable, latch.init.value()?))))
}

/// A search for values that satisfy both an entry of a tape and a diagram, whose orders may differ.
struct Meeting<'a> {
    manager: &'a mut Manager,
    tape: &'a Tape,
    values: Vec<bool>,
    dead: FxHashSet<(Lit, Bdd)>,
}

impl Meeting<'_> {
    fn find(&mut self, entry: Lit, mut function: Bdd) -> Result<bool, Stop> {
        if entry == Lit::FALSE || function == Bdd::FALSE || self.dead.contains(&(entry, function)) {
            return Ok(false);
        }
        let Some(decision) = self.tape.decision(entry) else {
            while !function.is_constant() {
                let level: u32 = self.manager.level(function);
                let (low, high) = self.manager.branches(function, level);
                self.values[self.manager.variable_at[level as usize] as usize] = low == Bdd::FALSE;
                function = if low == Bdd::FALSE { high } else { low };
            }
            return Ok(true);
        };
        let variable: usize = decision.selector.node() - 1;
        for (value, next) in [(false, decision.low), (true, decision.high)] {
            if next != Lit::FALSE {
                let literal: Bdd = self.manager.variable(variable)? ^ !value;
                let rest: Bdd = self.manager.cofactor(function, literal)?;
                if self.find(next, rest)? {
                    self.values[variable] = value;
                    return Ok(true);
                }
            }
        }
        self.dead.insert((entry, function));
        Ok(false)
    }
}
