//! Splits a goal that is too hard for the solver into cases.
//!
//! Clause learning does not see that two trees of XORs over the same bits are equal, nor that a register which holds
//! its value stays in a set. Both are plain from the graph, once an address or the state of a controller is fixed.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Graph, Lit, Node};
use crate::netlist::{Algebra, COLUMNS};

/// How far below a gate the terms of an XOR are looked for.
const MAX_LEVELS: u32 = 3;

/// The node from which the most paths lead through an AND gate to `root`, as they do from an address or an enable.
/// Any choice would be sound.
pub(super) fn select_signal(graph: &Graph, root: Lit) -> Option<Lit> {
    let (mut paths, mut gated): (Vec<f64>, Vec<f64>) = (vec![0.0; root.node() + 1], vec![0.0; root.node() + 1]);
    paths[root.node()] = 1.0;
    for index in (1..paths.len()).rev() {
        let (Node::And(a, b) | Node::Xor(a, b)) = graph.nodes[index] else { continue };
        for operand in [a, b] {
            paths[operand.node()] += paths[index];
            gated[operand.node()] += if matches!(graph.nodes[index], Node::And(..)) { paths[index] } else { 0.0 };
        }
    }
    (1..gated.len()).filter(|&index| gated[index] > 0.0).max_by(|&a, &b| gated[a].total_cmp(&gated[b])).map(Lit::of)
}

/// A goal that is possible just if `roots` are with `case`. It is in a new graph, in which what `case` implies is
/// constant, and XORs of the same terms are one node.
pub(super) fn cofactor(old: &Graph, roots: &[Lit], case: Lit) -> (Graph, Vec<Lit>) {
    let (mut implied, mut pending): (FxHashSet<Lit>, Vec<Lit>) = (FxHashSet::default(), vec![case]);
    while let Some(lit) = pending.pop() {
        if let (true, Node::And(a, b)) = (implied.insert(lit) && !lit.is_inverted(), old.nodes[lit.node()]) {
            pending.extend([a, b]);
        }
    }
    let mut goal: Vec<Lit> = Vec::new();
    let (mut graph, mut lits): (Graph, Vec<Lit>) = (Graph::new(), vec![Lit::FALSE; old.nodes.len()]);
    // Per new node, the nodes that are no XOR and of which it is the sum; and the first node with each such sum.
    let mut terms: Vec<Rc<[usize]>> = vec![Rc::default()];
    let mut first: FxHashMap<Rc<[usize]>, Lit> = FxHashMap::default();
    let read = |lits: &[Lit], lit: Lit| lits[lit.node()] ^ lit.is_inverted();
    for (index, _) in
        old.cone(roots.iter().copied()).into_iter().enumerate().skip(1).filter(|&(_, is_needed)| is_needed)
    {
        let value: Option<bool> = [false, true].into_iter().find(|&value| implied.contains(&Lit::of(index).is(value)));
        let lit: Lit = match old.nodes[index] {
            Node::Variable if value.is_some() => graph.constant(value == Some(true)),
            Node::Variable => graph.variable(),
            Node::And(a, b) => graph.and(read(&lits, a), read(&lits, b)),
            Node::Xor(a, b) => graph.xor(read(&lits, a), read(&lits, b)),
        };
        let lit: Lit = (2..=MAX_LEVELS).find_map(|levels| as_xor(&mut graph, lit, levels)).unwrap_or(lit);
        for new in terms.len()..graph.nodes.len() {
            terms.push(match graph.nodes[new] {
                Node::Xor(a, b) => sum(&terms[a.node()], &terms[b.node()]),
                _ => Rc::new([new]),
            });
        }
        lits[index] = match graph.nodes[lit.node()] {
            Node::Xor(a, b) => {
                let (own, plain): (&Rc<[usize]>, Lit) = (&terms[lit.node()], lit.plain());
                let has_shrunk: bool = own.len() < terms[a.node()].len().max(terms[b.node()].len());
                let simplest = || if has_shrunk { graph.cancel(plain, &FxHashSet::default()) } else { plain };
                *first.entry(Rc::clone(own)).or_insert_with(simplest) ^ lit.is_inverted()
            }
            _ => lit,
        };
        // The gate must still give the value that its loads now take for granted.
        goal.extend(value.map(|value| std::mem::replace(&mut lits[index], Lit::FALSE ^ value).is(value)));
    }
    goal.extend(roots.iter().map(|&root| read(&lits, root)));
    (graph, goal)
}

/// `lit` as an XOR, if it is one of what lies `levels` gates below it. Synthesis spells XOR with other gates, and the
/// difference of such a spelling is yet another.
fn as_xor(graph: &mut Graph, lit: Lit, levels: u32) -> Option<Lit> {
    let mut leaves: Vec<Lit> = Vec::new();
    let table: u64 = truth_table(graph, lit, levels, &mut leaves, true)?;
    let depends = |&(index, _): &(usize, &Lit)| (table ^ table >> (1 << index)) & 1 == 1;
    let terms = || leaves.iter().enumerate().filter(depends);
    let is_xor: bool = table == terms().fold((table & 1).wrapping_neg(), |sum, (index, _)| sum ^ COLUMNS[index]);
    is_xor.then(|| terms().fold(Lit::FALSE ^ (table & 1 == 1), |sum, (_, &term)| graph.xor(sum, term)))
}

/// That of `lit`, over the `leaves` that it adds to. An XOR below the top is a leaf. `None` if there are too many.
fn truth_table(graph: &Graph, lit: Lit, levels: u32, leaves: &mut Vec<Lit>, is_top: bool) -> Option<u64> {
    let (plain, mut below) = (lit.plain(), |lit: Lit| truth_table(graph, lit, levels - 1, leaves, false));
    let table: u64 = match graph.nodes[lit.node()] {
        Node::And(a, b) if levels > 0 => below(a)? & below(b)?,
        Node::Xor(a, b) if is_top => below(a)? ^ below(b)?,
        _ if plain == Lit::FALSE => 0,
        _ => {
            leaves.extend((!leaves.contains(&plain)).then_some(plain));
            *COLUMNS.get(leaves.iter().position(|&leaf| leaf == plain)?)?
        }
    };
    Some(if lit.is_inverted() { !table } else { table })
}

/// The terms that are in just one of two lists, in ascending order.
fn sum(a: &[usize], b: &[usize]) -> Rc<[usize]> {
    let mut all: Vec<usize> = [a, b].concat();
    all.sort();
    all.chunk_by(usize::eq).filter(|equal| equal.len() == 1).map(|equal| equal[0]).collect()
}
