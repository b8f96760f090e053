//! The obligations as files for other tools.

use rustsat::instances::Cnf;
use rustsat::types::{self, Cl};

use super::check::{Entry, Obligations};
use super::circuit::Circuit;
use super::clauses::Encoder;
use super::format::{Certificate, Question};
use super::graph::{Graph, Lit, Node};
use super::obligation::Obligation;
use crate::netlist::write::AigerGraph;
use crate::netlist::{Algebra, Design};
use crate::syntax::Diagnostic;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    /// A circuit without latches whose one output is never 1. Each invariant also comes as a model and a witness for
    /// Certifaiger, unless the initial values of flip-flops depend on each other.
    #[default]
    Aiger,
    /// Clauses that are unsatisfiable.
    Dimacs,
}

/// Hands `write` the name and the content of a file for each entry that has an obligation, until it returns `false`.
/// One that names something which the design lacks has none, and is never confirmed.
pub fn export(
    design: &Design,
    question: &Question,
    certificate: &Certificate,
    format: ExportFormat,
    write: &mut dyn FnMut(&str, &[u8]) -> bool,
) -> Result<(), Vec<Diagnostic>> {
    let circuit = Circuit::new(design, question)?;
    let obligations = Obligations::new(&circuit, certificate)?;
    for entry in obligations.entries() {
        let Ok(Obligation { mut graph, goals, .. }) = obligations.of(entry) else { continue };
        let goals: Vec<Lit> = goals.into_iter().map(|goal| graph.all(goal.lits)).collect();
        let is_false: Lit = graph.any(goals);
        let mut files: Vec<(&str, Vec<u8>)> = vec![match format {
            ExportFormat::Aiger => ("aig", combinational(&graph, is_false)),
            ExportFormat::Dimacs => ("cnf", dimacs(&graph, is_false)),
        }];
        if let (ExportFormat::Aiger, Entry::Invariant(index)) = (format, entry)
            && let Ok(given) = &obligations.given[index]
        {
            files.extend(super::witness::model_and_witness(&circuit, given).into_iter().flatten());
        }
        if !files.iter().all(|(ending, content)| write(&format!("{}.{ending}", entry.name()), content)) {
            break;
        }
    }
    Ok(())
}

fn dimacs(graph: &Graph, root: Lit) -> Vec<u8> {
    let (mut clauses, mut bytes): (Cnf, Vec<u8>) = Default::default();
    let root: types::Lit = Encoder::new(graph).encode(root, &mut |clause: &Cl| clauses.add_nary(clause.as_ref()));
    clauses.add_unit(root);
    // The root has the last variable.
    clauses.write_dimacs(&mut bytes, root.vidx32() + 1).expect("memory can be written");
    bytes
}

fn combinational(graph: &Graph, root: Lit) -> Vec<u8> {
    let is_needed: Vec<bool> = graph.cone([root]);
    let inputs = (1..graph.nodes.len()).filter(|&node| is_needed[node] && graph.nodes[node] == Node::Variable);
    let (aiger, lits): (AigerGraph, Vec<u32>) = copy(graph, &inputs.collect::<Vec<usize>>(), &[root]);
    aiger.into_binary(Vec::new(), lits, Vec::new())
}

/// The cones of `roots` as AND gates over the nodes `variables`, and the literal of each root.
pub(super) fn copy(graph: &Graph, variables: &[usize], roots: &[Lit]) -> (AigerGraph, Vec<u32>) {
    let (mut aiger, mut values) = (AigerGraph::default(), vec![0_u32; graph.nodes.len()]);
    variables.iter().for_each(|&node| values[node] = aiger.variable());
    let read = |values: &[u32], lit: Lit| values[lit.node()] ^ u32::from(lit.is_inverted());
    for (index, _) in graph.cone(roots.iter().copied()).into_iter().enumerate().filter(|&(_, is_needed)| is_needed) {
        values[index] = match graph.nodes[index] {
            Node::Variable => continue,
            Node::And(a, b) => aiger.and(read(&values, a), read(&values, b)),
            Node::Xor(a, b) => aiger.xor(read(&values, a), read(&values, b)),
        };
    }
    (aiger, roots.iter().map(|&root| read(&values, root)).collect())
}
