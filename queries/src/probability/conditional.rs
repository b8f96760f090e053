//! Conditioning on primary sources.
//!
//! A primary source cuts its whole cone off from the sink, so it can be replaced by 0 and by 1, and the
//! two results weighted by its own probability. The replaced circuits live in one hashed graph, where
//! equal ones meet and are worked out once.

use std::collections::BinaryHeap;

use super::bounds::{AnyCorrelation, Bounded};
use super::graph::{Graph, operands};
use super::result::{Value, Values};
use super::{Chance, Method};
use crate::budget::Budget;
use crate::engine::aig::{Aig, Lit, Node};
use crate::netlist::Algebra;

const MAX_DEPTH: usize = 1000;
const MAX_NODES: usize = 1 << 22;
/// One sink may take this fraction of the work that is left, and in any case the minimum.
const WORK_DIVISOR: u64 = 8;
const MIN_WORK: u64 = 256;
/// Past the budget, this many sources are conditioned on, among the nodes nearest to the sink.
const CHOSEN_SOURCES: usize = 4;
const CASES: usize = 1 << CHOSEN_SOURCES;
const NEAREST: std::ops::RangeInclusive<usize> = 64..=4096;

/// The probability of each signal of `graph`: exact while `work`, counted in visits to nodes, lasts.
pub(super) fn condition(graph: &Graph, leaves: &[Chance], mut work: u64, budget: &Budget) -> Values {
    let nearest: usize = (work as usize / graph.len()).clamp(*NEAREST.start(), *NEAREST.end());
    let mut solver = Solver::new(graph, leaves, budget);
    let mut bounds: Vec<Bounded> = Vec::with_capacity(graph.len());
    for (index, &node) in graph.aig.nodes().iter().enumerate() {
        if budget.is_spent() {
            break;
        }
        let allowed: u64 = (work / WORK_DIVISOR).max(MIN_WORK);
        solver.work = allowed;
        let is_possible: bool = graph.operands(index).all(|operand| !solver.known[operand].is_missing());
        let exact: Option<Chance> = is_possible.then(|| solver.probability(Lit::of(index), 0)).flatten();
        work = work.saturating_sub(allowed - solver.work);
        bounds.push(exact.map_or_else(|| solver.approximate(index, node, &bounds, nearest), Bounded::exactly));
        if solver.aig.nodes().len() > graph.len() + MAX_NODES / 2 {
            solver.forget_from(graph.len());
        }
    }
    let estimate = |signal: &Lit| -> Option<Value> {
        let bounded: Bounded = bounds.get(signal.node())?.inverted_if(signal.is_inverted());
        let is_exact: bool = !solver.known[signal.node()].is_missing();
        Some(if is_exact {
            Value::exact(bounded.guess, Method::Conditional)
        } else {
            bounded.estimate(Method::Conditional)
        })
    };
    Values::of(
        graph.signals.iter().map(estimate).collect(),
        budget.stop_reason().filter(|_| bounds.len() < graph.len()),
    )
}

struct Solver<'a> {
    aig: Aig,
    /// The exact probability of each node, unless it is missing.
    known: Vec<Chance>,
    /// The leaves of each node, several to a bit. Nodes that share no bit are independent.
    supports: Vec<u128>,
    /// Each node's position in the cone that was walked last, where `Cone::nodes` agrees.
    positions: Vec<u32>,
    node_cap: usize,
    work: u64,
    budget: &'a Budget,
}

/// A sink's cone, or the part nearest to it.
struct Cone {
    /// In descending order, so the sink is first.
    nodes: Vec<usize>,
    /// The positions of each node's operands, unless it is a leaf or on the edge.
    operands: Vec<Option<[usize; 2]>>,
    /// The positions of the primary sources.
    primary: Vec<usize>,
}

impl<'a> Solver<'a> {
    fn new(graph: &Graph, leaves: &[Chance], budget: &'a Budget) -> Self {
        let (mut known, mut supports) = (vec![Chance::MISSING; graph.len()], vec![0u128; graph.len()]);
        known[0] = Chance::NEVER;
        for (leaf, &node) in graph.leaves.iter().enumerate() {
            (known[node], supports[node]) = (leaves[leaf], 1 << (leaf % 128));
        }
        for node in 0..graph.len() {
            supports[node] = graph.operands(node).fold(supports[node], |all, operand| all | supports[operand]);
        }
        let (positions, node_cap) = (vec![0; graph.len()], graph.len() + MAX_NODES);
        Self { aig: graph.aig.clone(), known, supports, positions, node_cap, work: 0, budget }
    }

    fn probability(&mut self, lit: Lit, depth: usize) -> Option<Chance> {
        let index: usize = lit.node();
        if self.known[index].is_missing() {
            self.known[index] = self.solve(index, depth)?;
        }
        Some(self.known[index].inverted_if(lit.is_inverted()))
    }

    fn solve(&mut self, index: usize, depth: usize) -> Option<Chance> {
        let node @ (Node::And(a, b) | Node::Xor(a, b)) = self.aig.nodes()[index] else { return None };
        if depth > MAX_DEPTH || self.aig.nodes().len() > self.node_cap {
            return None;
        }
        if self.supports[a.node()] & self.supports[b.node()] != 0 {
            let cone: Cone = self.cone(index, self.work as usize);
            let left: Option<u64> = self.work.checked_sub(cone.nodes.len() as u64);
            let polls: bool = left.is_some_and(|left| left >> 14 != self.work >> 14);
            self.work = left.filter(|_| !(polls && self.budget.is_spent())).unwrap_or(0);
            if self.work == 0 {
                return None;
            }
            if let Some(source) = cone.most_read() {
                let [low, high] = [Lit::FALSE, Lit::TRUE].map(|value| self.replace(&cone, source, value));
                let source = Lit::of(cone.nodes[source]);
                drop(cone);
                let source: Chance = self.probability(source, depth + 1)?;
                let low: Chance = if source.zero > 0.0 { self.probability(low, depth + 1)? } else { Chance::NEVER };
                let high: Chance = if source.one > 0.0 { self.probability(high, depth + 1)? } else { Chance::NEVER };
                return Some(source.select(low, high));
            }
        }
        let (a, b) = (self.probability(a, depth + 1)?, self.probability(b, depth + 1)?);
        Some(if matches!(node, Node::And(..)) { a.select(Chance::NEVER, b) } else { a.select(b, b.inverted_if(true)) })
    }

    /// The sink of `cone`, with the node at `source` replaced by `value`.
    fn replace(&mut self, cone: &Cone, source: usize, value: Lit) -> Lit {
        let mut copies: Vec<Lit> = cone.nodes.iter().map(|&node| Lit::of(node)).collect();
        copies[source] = value;
        for position in (0..source).rev() {
            let Some([x, y]) = cone.operands[position] else { continue };
            if copies[x] != Lit::of(cone.nodes[x]) || copies[y] != Lit::of(cone.nodes[y]) {
                copies[position] = match self.aig.nodes()[cone.nodes[position]] {
                    Node::And(a, b) => self.aig.and(copies[x] ^ a.is_inverted(), copies[y] ^ b.is_inverted()),
                    _ => self.aig.xor(copies[x], copies[y]),
                };
            }
        }
        for index in self.known.len()..self.aig.nodes().len() {
            let [a, b] = operands(self.aig.nodes()[index]).expect("only gates are added");
            self.supports.push(self.supports[a] | self.supports[b]);
            self.known.push(Chance::MISSING);
            self.positions.push(0);
        }
        copies[0]
    }

    fn forget_from(&mut self, first: usize) {
        self.aig.truncate(first);
        self.known.truncate(first);
        self.supports.truncate(first);
        self.positions.truncate(first);
    }

    /// Walks back from `sink` through at most `limit` gates.
    fn cone(&mut self, sink: usize, limit: usize) -> Cone {
        const QUEUED: u32 = u32::MAX;
        let mut nodes: Vec<usize> = Vec::new();
        let mut queue: BinaryHeap<usize> = BinaryHeap::from([sink]);
        while let Some(node) = queue.pop() {
            self.positions[node] = nodes.len() as u32;
            nodes.push(node);
            for operand in operands(self.aig.nodes()[node]).filter(|_| nodes.len() <= limit).into_iter().flatten() {
                if std::mem::replace(&mut self.positions[operand], QUEUED) != QUEUED {
                    queue.push(operand);
                }
            }
        }
        let position_pair = |(position, &node): (usize, &usize)| {
            Some(
                operands(self.aig.nodes()[node])
                    .filter(|_| position < limit)?
                    .map(|operand| self.positions[operand] as usize),
            )
        };
        let operands: Vec<Option<[usize; 2]>> = nodes.iter().enumerate().map(position_pair).collect();

        // A node is a source where its readers disagree on the last node that all their paths pass through.
        let (mut labels, mut is_source) = (vec![0; nodes.len()], vec![false; nodes.len()]);
        for (position, pair) in operands.iter().enumerate() {
            for &operand in pair.iter().flatten() {
                let label: usize = if position == 0 { operand } else { labels[position] };
                is_source[operand] |= labels[operand] != 0 && labels[operand] != label;
                labels[operand] = if is_source[operand] { operand } else { label };
            }
        }
        let mut primary: Vec<usize> = Vec::new();
        for (position, pair) in operands.iter().enumerate().rev() {
            let is_behind: bool = pair.iter().flatten().any(|&operand| is_source[operand]);
            primary.extend((is_source[position] && !is_behind).then_some(position));
            is_source[position] |= is_behind;
        }
        Cone { nodes, operands, primary }
    }

    /// Conditions on the few sources that add most to the covariance of the operands.
    fn approximate(&mut self, index: usize, node: Node, bounds: &[Bounded], nearest: usize) -> Bounded {
        let (Node::And(a, b) | Node::Xor(a, b)) = node else { unreachable!("leaves are exact") };
        let certain: Bounded = node.apply(&mut AnyCorrelation, bounds).expect("it is a gate");
        let cone: Cone = self.cone(index, nearest);
        let guess = |position: usize| bounds[cone.nodes[position]].guess.one;
        let gate = |position: usize, x: f64, y: f64| -> f64 {
            let node: Node = self.aig.nodes()[cone.nodes[position]];
            let (Node::And(a, b) | Node::Xor(a, b)) = node else { unreachable!("it has operands") };
            let (x, y) = (if a.is_inverted() { 1.0 - x } else { x }, if b.is_inverted() { 1.0 - y } else { y });
            combine(node, x, y, x * y)
        };
        let [first, second] = cone.operands[0].expect("it is a gate");
        // How strongly each of the sink's two operands follows each node.
        let mut slopes: Vec<[f64; 2]> = vec![[0.0; 2]; cone.nodes.len()];
        (slopes[first][0], slopes[second][1]) = (1.0, 1.0);
        for (position, [x, y]) in cone.gates().skip(1) {
            let by_x: f64 = gate(position, 1.0, guess(y)) - gate(position, 0.0, guess(y));
            let by_y: f64 = gate(position, guess(x), 1.0) - gate(position, guess(x), 0.0);
            for (side, slope) in slopes[position].into_iter().enumerate() {
                slopes[x][side] += slope * by_x;
                slopes[y][side] += slope * by_y;
            }
        }
        let effect =
            |source: usize| (guess(source) * (1.0 - guess(source)) * slopes[source][0] * slopes[source][1]).abs();
        let mut chosen: Vec<usize> = cone.primary.clone();
        chosen.sort_by(|&x, &y| effect(y).total_cmp(&effect(x)));
        chosen.truncate(CHOSEN_SOURCES);

        // Only changes are propagated, so each node keeps its own best value as its mean.
        let mut cases: Vec<[f64; CASES]> = (1..cone.nodes.len()).map(|position| [guess(position); CASES]).collect();
        cases.insert(0, [0.0; CASES]);
        let mut weights: [f64; CASES] = [1.0 / (CASES >> chosen.len()) as f64; CASES];
        for (bit, &source) in chosen.iter().enumerate() {
            cases[source] = std::array::from_fn(|case| (case >> bit & 1) as f64);
            let share = |case: usize| if case >> bit & 1 == 1 { guess(source) } else { 1.0 - guess(source) };
            weights = std::array::from_fn(|case| weights[case] * share(case));
        }
        let mean =
            |values: [f64; CASES]| -> f64 { values.iter().zip(weights).map(|(value, weight)| value * weight).sum() };
        for (position, [x, y]) in cone.gates().rev().filter(|(position, _)| *position > 0 && !chosen.contains(position))
        {
            let plain: [f64; CASES] = std::array::from_fn(|case| gate(position, cases[x][case], cases[y][case]));
            let shift: f64 = guess(position) - mean(plain);
            cases[position] = plain.map(|value| (value + shift).clamp(0.0, 1.0));
        }
        let both: f64 = mean(std::array::from_fn(|case| cases[first][case] * cases[second][case]));
        let sign: f64 = if a.is_inverted() == b.is_inverted() { 1.0 } else { -1.0 };
        let covariance: f64 = sign * (both - mean(cases[first]) * mean(cases[second]));
        let [a, b] = [a, b].map(|lit| lit.read(&mut AnyCorrelation, bounds).guess.one);
        let both: f64 = (a * b + covariance).min(a).min(b).max(a + b - 1.0).max(0.0);
        Bounded { guess: Chance::of(combine(node, a, b, both)), ..certain }
    }
}

impl Cone {
    /// Each gate's position with those of its operands.
    fn gates(&self) -> impl DoubleEndedIterator<Item = (usize, [usize; 2])> {
        self.operands.iter().enumerate().filter_map(|(position, pair)| Some((position, (*pair)?)))
    }

    /// The primary source that most of a flow from the sink arrives at. Fixing it simplifies the most.
    fn most_read(&self) -> Option<usize> {
        let mut flows: Vec<f32> = vec![0.0; self.nodes.len()];
        flows[0] = 1.0;
        for (position, pair) in self.gates() {
            pair.into_iter().for_each(|operand| flows[operand] += flows[position] / 2.0);
        }
        self.primary.iter().copied().max_by(|&a, &b| flows[a].total_cmp(&flows[b]))
    }
}

/// A gate's probability from those of its operands and of both together.
fn combine(node: Node, a: f64, b: f64, both: f64) -> f64 {
    if matches!(node, Node::And(..)) { both } else { a + b - 2.0 * both }
}
