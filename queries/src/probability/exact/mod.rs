//! Exact probabilities, in two stages: a [`Program`] is built without any probability, and then run with them.

mod batches;
mod diagram;
pub(super) mod enumerate;
mod modules;

use self::enumerate::{MAX_LEAVES, Schedule};
use super::graph::Graph;
use super::result::{Value, Values};
use super::weights::Weights;
use super::{Chance, Method};
use crate::budget::{Budget, StopReason};
use crate::engine::Simd;
use crate::engine::aig::{Lit, Node};
use crate::engine::bdd::Tape;

/// Where enumeration can finish, diagrams get one unit of work for this many of its steps: a fifth of its time.
const STEPS_PER_WORK: f64 = 32.0;
/// They get this much for each node in any case, since enumeration has costs of its own to set up.
const MIN_WORK_PER_NODE: u64 = 100;
/// An enumeration is not begun if it is expected to take this many times the time left.
const HOPELESS: f64 = 3.0;

/// The exact methods that may be used, and how far.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Means {
    /// Cut at modules, and spend at most `work` on diagrams and `steps` on enumeration.
    Mixed { work: u64, steps: u64 },
    /// Enumerate every cone in full, whatever it costs.
    Enumeration,
}

/// A recipe for the probabilities of a graph's signals.
#[derive(Debug, Default)]
pub(crate) struct Program {
    pub(super) tape: Tape,
    enumerations: Vec<Enumeration>,
    /// For each signal, unless it was too hard.
    pub(super) results: Vec<Option<Found>>,
    pub(super) stopped: Option<StopReason>,
}

/// Where on the tape a probability is, and how it gets there.
#[derive(Clone, Copy, Debug)]
pub(super) struct Found {
    pub(super) entry: Lit,
    method: Method,
}

/// Fills the entries of the tape from `first_entry` on, one for each signal of `graph`.
#[derive(Debug)]
struct Enumeration {
    graph: Graph,
    leaves: Vec<Lit>,
    first_entry: usize,
}

impl Program {
    pub(super) fn build(graph: &Graph, means: Means, budget: &Budget) -> Self {
        let mut program = Self { tape: Tape::new(graph.leaves.len()), ..Self::default() };
        let mut found: Vec<Option<Found>> = vec![None; graph.len()];
        let method: Method = if means == Means::Enumeration { Method::Exhaustive } else { Method::Bdd };
        found[0] = Some(Found { entry: Lit::FALSE, method });
        for (leaf, &node) in graph.leaves.iter().enumerate() {
            found[node] = Some(Found { entry: Tape::leaf(leaf), method });
        }
        match means {
            Means::Mixed { work, steps } => program.solve_regions(graph, &mut found, work, steps as f64, budget),
            Means::Enumeration => program.enumerate(graph, &mut found, &mut { f64::INFINITY }),
        }
        program.stopped = budget.stop_reason();
        program.results = graph.signals.iter().map(|&signal| read(&found, signal)).collect();
        program.tape.shrink_to_fit();
        program
    }

    /// The probability of each signal, given those of the leaves.
    pub(super) fn run(&self, leaves: &[Chance], simd: Simd, budget: &Budget) -> Values {
        let mut weights: Weights = Weights::of_leaves(leaves);
        let mut stopped: Option<StopReason> = self.stopped;
        for Enumeration { graph, leaves, first_entry } in &self.enumerations {
            weights.extend_until(&self.tape, *first_entry);
            let leaves: Vec<Chance> = leaves.iter().map(|&entry| weights.chance(entry)).collect();
            let schedule = Schedule::new(graph, |leaf| leaves[leaf] == Chance::FAIR);
            let seconds: f64 = schedule.steps / enumerate::steps_per_second(simd);
            let is_hopeless: bool = budget.remaining().is_some_and(|left| seconds > HOPELESS * left.as_secs_f64());
            let is_possible: bool = !is_hopeless && !leaves.iter().any(|leaf| leaf.is_missing());
            let values: Option<Vec<Chance>> = is_possible.then(|| schedule.run(graph, &leaves, simd, budget)).flatten();
            if values.is_none() {
                stopped = budget.stop_reason().or(Some(StopReason::TimeLimit));
            }
            for signal in &graph.signals {
                let chance: Chance = values.as_ref().map_or(Chance::MISSING, |values| values[signal.node()]);
                weights.push(chance.inverted_if(signal.is_inverted()));
            }
        }
        weights.extend_until(&self.tape, self.tape.len());
        let estimate = |Found { entry, method }| {
            Some(weights.chance(entry)).filter(|chance| !chance.is_missing()).map(|chance| Value::exact(chance, method))
        };
        Values::of(self.results.iter().map(|found| found.and_then(estimate)).collect(), stopped)
    }

    /// The steps of enumeration in a run of a program without modules.
    pub(super) fn steps(&self, leaves: &[Chance]) -> f64 {
        let weights: Weights = Weights::of_leaves(leaves);
        let steps = |one: &Enumeration| {
            Schedule::new(&one.graph, |leaf| weights.chance(one.leaves[leaf]) == Chance::FAIR).steps
        };
        self.enumerations.iter().map(steps).sum()
    }

    fn solve_regions(
        &mut self,
        graph: &Graph,
        found: &mut [Option<Found>],
        mut work: u64,
        mut steps: f64,
        budget: &Budget,
    ) {
        let regions: Vec<Vec<usize>> = modules::regions(graph);
        let mut nodes_left: usize = regions.iter().map(Vec::len).filter(|&size| size > 1).sum();
        let mut copies: Vec<Lit> = vec![Lit::FALSE; graph.len()];
        for mut region in regions {
            if let [node] = region[..] {
                found[node] = self.multiply(graph.aig.nodes()[node], found);
                continue;
            }
            if budget.is_spent() {
                return;
            }
            let share: f64 = region.len() as f64 / nodes_left as f64;
            nodes_left -= region.len();
            // What reads a module that was too hard is left out.
            region.retain(|&node| {
                let is_possible = |operand: usize| found[operand].is_some() || copies[operand] == Lit::TRUE;
                copies[node] = Lit::FALSE ^ graph.operands(node).all(is_possible);
                copies[node] == Lit::TRUE
            });
            let (part, sources) = graph.part(&region, &mut copies);
            let leaves: Vec<Lit> = sources.iter().filter_map(|&source| Some(found[source]?.entry)).collect();
            let mut allowed: u64 = (work as f64 * share) as u64;
            if leaves.len() <= MAX_LEAVES && steps > 0.0 {
                let cost: f64 = Schedule::new(&part, |_| true).steps;
                if cost <= steps {
                    allowed = allowed.min((cost / STEPS_PER_WORK) as u64 + MIN_WORK_PER_NODE * region.len() as u64);
                }
            }
            let (entries, spent) = diagram::build(&part, &leaves, &mut self.tape, allowed, budget);
            work = work.saturating_sub(spent);
            let by_diagram = |entry: Option<Lit>| entry.map(|entry| Found { entry, method: Method::Bdd });
            let mut of_part: Vec<Option<Found>> = entries.into_iter().map(by_diagram).collect();
            if steps > 0.0 && of_part.iter().any(Option::is_none) && !budget.is_spent() {
                self.enumerate(&part, &mut of_part, &mut steps);
            }
            region.iter().zip(&part.signals).for_each(|(&node, &signal)| found[node] = read(&of_part, signal));
        }
    }

    /// A gate whose operands are independent.
    fn multiply(&mut self, node: Node, found: &[Option<Found>]) -> Option<Found> {
        let (Node::And(a, b) | Node::Xor(a, b)) = node else { return None };
        let (a, b) = (read(found, a)?.entry, read(found, b)?.entry);
        let (low, high) = if matches!(node, Node::And(..)) { (Lit::FALSE, b) } else { (b, !b) };
        Some(Found { entry: self.tape.decide(a, low, high), method: Method::Bdd })
    }

    /// Adds enumerations for the nodes that are not found yet, as far as `steps` goes.
    fn enumerate(&mut self, graph: &Graph, found: &mut [Option<Found>], steps: &mut f64) {
        for batch in batches::choose(graph, found.iter().map(Option::is_none).collect(), steps) {
            let leaves: Vec<Lit> = batch.leaves.iter().filter_map(|&node| Some(found[node]?.entry)).collect();
            let first_entry: usize = self.tape.len();
            self.tape.reserve(batch.nodes.len());
            for (entry, &node) in (first_entry..).zip(&batch.nodes) {
                found[node].get_or_insert(Found { entry: Lit::of(entry), method: Method::Exhaustive });
            }
            self.enumerations.push(Enumeration { graph: batch.graph, leaves, first_entry });
        }
    }
}

fn read(found: &[Option<Found>], signal: Lit) -> Option<Found> {
    found[signal.node()].map(|found| Found { entry: found.entry ^ signal.is_inverted(), ..found })
}
