//! Lays a graph out for the engine's kernel, 4,096 patterns at a time, and says which nodes have their ones counted.

use rustc_hash::FxHashMap;

use super::graph::{Graph, operands};
use crate::engine::aig::{Lit, Node};
use crate::engine::{Lanes, Operation, Step};

/// One signal's value in [`BLOCK_PATTERNS`] patterns. A block this long hides the cost of decoding a step.
pub(super) type Block = [Lanes; 8];
pub(super) const BLOCK_PATTERNS: usize = 8 * Lanes::COUNT;

/// A graph as a list of steps on few enough slots to stay in the processor's cache.
pub(super) struct Counting {
    /// The steps of each stage. Once a stage has run, all later ones must.
    pub(super) stages: Vec<Vec<Instruction>>,
    slots: usize,
    counted: Vec<u32>,
}

/// Which nodes are computed and counted.
pub(super) struct Choice {
    /// For each node, the one that is counted for it, or 0.
    counted: Vec<u32>,
    pub(super) is_computed: Vec<bool>,
}

#[derive(Clone, Copy)]
pub(super) struct Instruction {
    action: Action,
    is_counted: bool,
    node: u32,
}

#[derive(Clone, Copy)]
enum Action {
    Fill { leaf: u32, slot: u32 },
    Compute(Operation, Step),
}

/// What a run takes its patterns from, and gives its counts to.
pub(super) trait Driver {
    fn fill(&mut self, leaf: usize, block: &mut Block);
    fn count(&mut self, node: usize, block: &Block);
}

impl Counting {
    /// `stage_of` gives no node an earlier stage than its operands, and all functions of one pair the same.
    pub(super) fn new(graph: &Graph, choice: Choice, stages: usize, stage_of: impl Fn(usize) -> usize) -> Self {
        const FOREVER: usize = usize::MAX;
        let Choice { counted, is_computed } = choice;
        let mut order: Vec<usize> = (1..graph.len()).filter(|&node| is_computed[node]).collect();
        order.sort_by_key(|&node| stage_of(node));
        let mut last_reader: Vec<usize> = (0..graph.len()).collect();
        for &node in &order {
            for operand in graph.operands(node) {
                last_reader[operand] = if stage_of(operand) == stage_of(node) { node } else { FOREVER };
            }
        }
        let mut counting = Self { stages: vec![Vec::new(); stages], slots: 0, counted };
        let (mut slot_of, mut free): (Vec<u32>, Vec<u32>) = (vec![0; graph.len()], Vec::new());
        for node in order {
            let done = graph.operands(node).filter(|&operand| last_reader[operand] == node);
            free.extend(done.map(|operand| slot_of[operand]));
            slot_of[node] = free.pop().unwrap_or_else(|| {
                counting.slots += 1;
                counting.slots as u32 - 1
            });
            free.extend((last_reader[node] == node).then_some(slot_of[node]));
            let action: Action = match Step::of(graph.aig.nodes()[node], slot_of[node], |operand| slot_of[operand]) {
                Some((operation, step)) => Action::Compute(operation, step),
                None => {
                    Action::Fill { leaf: graph.leaves.partition_point(|&leaf| leaf < node) as u32, slot: slot_of[node] }
                }
            };
            let is_counted: bool = counting.counts(node);
            counting.stages[stage_of(node)].push(Instruction { action, is_counted, node: node as u32 });
        }
        counting
    }

    pub(super) fn memory(&self) -> Vec<Block> {
        vec![[Lanes::ZERO; 8]; self.slots]
    }

    #[inline(always)]
    pub(super) fn run(stage: &[Instruction], memory: &mut [Block], driver: &mut impl Driver) {
        for &Instruction { action, is_counted, node } in stage {
            match action {
                Action::Fill { leaf, slot } => {
                    driver.fill(leaf as usize, &mut memory[slot as usize]);
                    if is_counted {
                        driver.count(node as usize, &memory[slot as usize]);
                    }
                }
                Action::Compute(operation, step) => operation.run(
                    &[step],
                    memory,
                    #[inline(always)]
                    |block| {
                        if is_counted {
                            driver.count(node as usize, block);
                        }
                    },
                ),
            }
        }
    }

    pub(super) fn counts(&self, node: usize) -> bool {
        self.counted[node] as usize == node
    }

    /// Fills in the probabilities of the nodes that [`Choice::all`] does not count.
    ///
    /// That subtracts. The result tells for each node how many rounding errors of counts can add up in it.
    pub(super) fn complete(&self, graph: &Graph, values: &mut [f64]) -> Vec<f64> {
        let mut errors: Vec<f64> = vec![1.0; graph.len()];
        // A function of x and y is `c + cx·x + cy·y + cxy·xy`.
        let terms = |node: Node| -> [f64; 4] {
            let line = |lit: Lit| if lit.is_inverted() { (1.0, -1.0) } else { (0.0, 1.0) };
            let Node::And(a, b) = node else { return [0.0, 1.0, 1.0, -2.0] };
            let ((a, a_slope), (b, b_slope)) = (line(a), line(b));
            [a * b, a_slope * b, a * b_slope, a_slope * b_slope]
        };
        for (index, &node) in graph.aig.nodes().iter().enumerate() {
            let counted: usize = self.counted[index] as usize;
            if let Some([x, y]) = operands(node).filter(|_| counted != index) {
                let linear = |terms: [f64; 4]| terms[0] + terms[1] * values[x] + terms[2] * values[y];
                let (known, own) = (terms(graph.aig.nodes()[counted]), terms(node));
                let both: f64 = (values[counted] - linear(known)) / known[3];
                values[index] = (linear(own) + own[3] * both).clamp(0.0, 1.0);
                let by_count: f64 = own[3] / known[3];
                let by_operand = |term: usize| (own[term] - by_count * known[term]).abs();
                errors[index] = (by_count.abs() + by_operand(1) * errors[x] + by_operand(2) * errors[y]).min(f64::MAX);
            }
        }
        errors
    }
}

impl Choice {
    /// Enough to know every node. All functions of one pair of nodes follow from the counts of those two and of
    /// any one of them. The others are not counted, and not even computed unless something reads them.
    pub(super) fn all(graph: &Graph) -> Self {
        let mut is_computed: Vec<bool> = vec![false; graph.len()];
        (0..graph.len()).flat_map(|node| graph.operands(node)).for_each(|operand| is_computed[operand] = true);
        let mut of_pair: FxHashMap<[usize; 2], usize> = FxHashMap::default();
        for (index, &node) in graph.aig.nodes().iter().enumerate() {
            if let Some(pair) = operands(node) {
                let chosen: &mut usize = of_pair.entry(pair).or_insert(index);
                if !is_computed[*chosen] && is_computed[index] {
                    *chosen = index;
                }
            }
        }
        let nodes = graph.aig.nodes().iter().enumerate();
        let counted: Vec<u32> =
            nodes.map(|(index, &node)| operands(node).map_or(index, |pair| of_pair[&pair]) as u32).collect();
        counted.iter().for_each(|&node| is_computed[node as usize] = true);
        Self { counted, is_computed }
    }

    /// Counts the nodes of `signals`, and computes their cones.
    pub(super) fn only(graph: &Graph, signals: &[Lit]) -> Self {
        let mut counted: Vec<u32> = vec![0; graph.len()];
        signals.iter().for_each(|signal| counted[signal.node()] = signal.node() as u32);
        Self { counted, is_computed: graph.aig.cone(signals.iter().copied()) }
    }
}
