//! Turns a graph into clauses, by Tseitin's encoding, as far as the goals need it.

use rustsat::types::{self, Cl, Var};

use super::graph::{Graph, Lit, Node};

pub(super) struct Encoder<'a> {
    graph: &'a Graph,
    /// Per node that has its clauses.
    variables: Vec<Option<Var>>,
    count: u32,
}

impl<'a> Encoder<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        Self { graph, variables: vec![None; graph.nodes.len()], count: 0 }
    }

    /// The solver's literal for `lit`, if it has one.
    pub fn known(&self, lit: Lit) -> Option<types::Lit> {
        Some(self.variables[lit.node()]?.lit(lit.is_inverted()))
    }

    /// Gives `add` the clauses that `root` still lacks, and returns the solver's literal for it.
    pub fn encode(&mut self, root: Lit, add: &mut impl FnMut(&Cl)) -> types::Lit {
        let mut pending: Vec<Lit> = vec![root];
        while let Some(&lit) = pending.last() {
            if self.known(lit).is_some() {
                pending.pop();
                continue;
            }
            let (node, own): (Node, types::Lit) = (self.graph.nodes[lit.node()], Var::new(self.count).pos_lit());
            let mut clauses = |clauses: &[&[types::Lit]]| clauses.iter().for_each(|&lits| add(Cl::new(lits)));
            match node {
                Node::Variable if lit.node() == 0 => clauses(&[&[!own]]),
                Node::Variable => {}
                Node::And(a, b) | Node::Xor(a, b) => match (node, self.known(a).zip(self.known(b))) {
                    (Node::And(..), Some((a, b))) => clauses(&[&[!own, a], &[!own, b], &[own, !a, !b]]),
                    (_, Some((a, b))) => clauses(&[&[!own, a, b], &[!own, !a, !b], &[own, !a, b], &[own, a, !b]]),
                    (_, None) => {
                        pending.extend([a, b]);
                        continue;
                    }
                },
            }
            (self.variables[lit.node()], self.count) = (Some(own.var()), self.count + 1);
        }
        self.known(root).expect("it has left the stack")
    }
}
