//! Circuits as graphs of two-input nodes, which is what the methods work on.

use crate::engine::aig::{Aig, Lit, Node};
use crate::netlist::{Algebra, Driver, Function, Logic};

/// A graph, and the signals in it whose probabilities are wanted.
#[derive(Clone, Debug, Default)]
pub(crate) struct Graph {
    pub(super) aig: Aig,
    /// The node of each free signal, in ascending order.
    pub(super) leaves: Vec<usize>,
    pub(super) signals: Vec<Lit>,
}

impl Graph {
    /// The leaves are the inputs and stored bits of `logic`, and the signals are its nets.
    pub(super) fn of(logic: &Logic) -> Self {
        let mut graph = Self::default();
        for net in logic.nets() {
            let lit: Lit = match logic.driver(net) {
                Driver::Input | Driver::Flop { .. } => graph.leaf(),
                Driver::Constant(value) => Lit::FALSE ^ value,
                Driver::Gate { function, pins } => {
                    function.apply(&mut Pairing(&mut graph.aig), |pin| graph.signals[pins[pin].index()])
                }
            };
            graph.signals.push(lit);
        }
        graph
    }

    /// The leaves are the pins of `function`, and the one signal is its value.
    pub(super) fn of_function(function: &Function) -> Self {
        let mut graph = Self::default();
        let pins: Vec<Lit> = (0..function.arity()).map(|_| graph.leaf()).collect();
        graph.signals.push(function.apply(&mut Pairing(&mut graph.aig), |pin| pins[pin]));
        graph
    }

    /// A copy of the gates `nodes`, which are in ascending order and become its signals. Whatever else they
    /// read becomes a leaf, and is listed beside it. `copies` has a constant for each node, before and after.
    pub(super) fn part(&self, nodes: &[usize], copies: &mut [Lit]) -> (Self, Vec<usize>) {
        let (mut part, mut sources) = (Self::default(), Vec::new());
        let mut leaves: Vec<usize> = nodes.iter().flat_map(|&node| self.operands(node)).collect();
        leaves.sort_unstable();
        leaves.dedup();
        for source in leaves.into_iter().filter(|source| nodes.binary_search(source).is_err()) {
            copies[source] = part.leaf();
            sources.push(source);
        }
        for &node in nodes {
            copies[node] = self.aig.nodes()[node].apply(&mut part.aig, copies).expect("it is a gate");
            part.signals.push(copies[node]);
        }
        nodes.iter().chain(&sources).for_each(|&node| copies[node] = Lit::FALSE);
        (part, sources)
    }

    pub(super) fn len(&self) -> usize {
        self.aig.nodes().len()
    }

    /// The nodes that `node` reads: two, or none.
    #[inline]
    pub(super) fn operands(&self, node: usize) -> impl Iterator<Item = usize> + Clone + use<> {
        operands(self.aig.nodes()[node]).into_iter().flatten()
    }

    fn leaf(&mut self) -> Lit {
        let lit: Lit = self.aig.leaf();
        self.leaves.push(lit.node());
        lit
    }
}

#[inline]
pub(super) fn operands(node: Node) -> Option<[usize; 2]> {
    match node {
        Node::Leaf => None,
        Node::And(a, b) | Node::Xor(a, b) => Some([a.node(), b.node()]),
    }
}

/// Builds whatever is a function of two nodes as one node on those two.
///
/// That finds the XOR in four NANDs, and lets one count serve all functions of a pair.
struct Pairing<'a>(&'a mut Aig);

impl Pairing<'_> {
    fn combine(&mut self, a: Lit, b: Lit, operation: fn(u8, u8) -> u8) -> Option<Lit> {
        let [x, y] = operands(self.0.nodes()[a.node().max(b.node())])?;
        let of_pair = |lit: Lit| -> Option<u8> {
            let table: u8 = [(x, 0b1010), (y, 0b1100)].into_iter().find(|&(node, _)| node == lit.node())?.1;
            Some(if lit.is_inverted() { !table } else { table })
        };
        let table_of = |lit: Lit| -> Option<u8> {
            of_pair(lit).or_else(|| {
                let table: u8 = match self.0.nodes()[lit.node()] {
                    Node::Leaf => return None,
                    Node::And(a, b) => of_pair(a)? & of_pair(b)?,
                    Node::Xor(a, b) => of_pair(a)? ^ of_pair(b)?,
                };
                Some(if lit.is_inverted() { !table } else { table })
            })
        };
        let table: u8 = operation(table_of(a)?, table_of(b)?) & 0b1111;
        let is_inverted: bool = table.count_ones() > 2 || table.count_ones() == 2 && table & 1 == 1;
        let (x, y) = (Lit::of(x), Lit::of(y));
        let plain: Lit = match if is_inverted { table ^ 0b1111 } else { table } {
            0b0000 => Lit::FALSE,
            0b1010 => x,
            0b1100 => y,
            0b0110 => self.0.xor(x, y),
            row => self.0.and(x ^ (row & 0b1010 == 0), y ^ (row & 0b1100 == 0)),
        };
        Some(plain ^ is_inverted)
    }
}

impl Algebra for Pairing<'_> {
    type Value = Lit;

    fn constant(&mut self, value: bool) -> Lit {
        Lit::FALSE ^ value
    }

    fn not(&mut self, a: Lit) -> Lit {
        !a
    }

    fn and(&mut self, a: Lit, b: Lit) -> Lit {
        self.combine(a, b, |a, b| a & b).unwrap_or_else(|| self.0.and(a, b))
    }

    fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        self.combine(a, b, |a, b| a ^ b).unwrap_or_else(|| self.0.xor(a, b))
    }
}
