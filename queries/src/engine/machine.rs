//! A circuit as two-input nodes, in which every net can still be inverted on its own.

use super::aig::{Aig, Gates, Lit, Node};
use crate::netlist::{Driver, Function, Init, Logic, NetId, Primitive};
use crate::table::Table;

/// Node 0 is the constant, then come the inputs, the flip-flops and the gates, in evaluation order.
///
/// Unlike an [`Aig`] it merges nothing between gates: two equal gates are two fault sites.
pub struct Machine {
    pub nodes: Vec<Node>,
    pub input_count: usize,
    /// Per flip-flop.
    pub next: Vec<Lit>,
    pub init: Vec<Init>,
    /// Each is 1 when raised.
    pub alarms: Vec<Lit>,
    pub assumed: Vec<Lit>,
    /// Whether its data sinks are in truth alarms, and so likely to be long sums.
    pub(crate) watches_alarms: bool,
    loads: Table<u32>,
    sinks: Table<Sink>,
    /// `None` for a net that nothing observes or stores.
    nets: Vec<Option<Lit>>,
}

/// Where a value leaves the cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sink {
    Data,
    Alarm,
    Flop(u32),
}

impl Machine {
    /// Lowers `logic`, whose outputs are the data outputs. An alarm is a net and its raised level.
    pub fn new(logic: &Logic, alarms: &[(NetId, bool)]) -> Self {
        let observed = (logic.outputs().iter().copied())
            .chain(alarms.iter().map(|&(net, _)| net))
            .chain(logic.assumed().iter().copied())
            .chain(logic.flops().iter().map(|flop| flop.next));
        let mut uses: Vec<u32> = vec![0; logic.net_count()];
        for net in observed {
            uses[net.index()] += 1;
        }
        for net in logic.nets().rev() {
            if uses[net.index()] > 0 {
                logic.pins(net).iter().for_each(|pin| uses[pin.index()] += 1);
            }
        }

        let mut nets: Vec<Option<Lit>> = vec![None; logic.net_count()];
        let mut nodes: Vec<Node> = vec![Node::Leaf];
        for net in logic.inputs().iter().copied().chain(logic.flops().iter().map(|flop| flop.state)) {
            nets[net.index()] = Some(push(&mut nodes, Node::Leaf));
        }
        let mut templates: rustc_hash::FxHashMap<u128, Template> = rustc_hash::FxHashMap::default();
        let mut references: Vec<usize> = Vec::new();
        for net in logic.nets().filter(|net| uses[net.index()] > 0) {
            if logic.references().binary_search(&net).is_ok() {
                references.push(nodes.len());
                let pin: Lit = nets[logic.pins(net)[0].index()].unwrap_or_default();
                nets[net.index()] = Some(push(&mut nodes, Node::And(Lit::TRUE, pin)));
                continue;
            }
            let first_own: usize = nodes.len();
            let lit: Lit = match logic.driver(net) {
                Driver::Input | Driver::Flop { .. } => continue,
                Driver::Constant(value) => Lit::FALSE ^ value,
                Driver::Gate { function, pins } => {
                    let template: &Template =
                        templates.entry(function.fingerprint()).or_insert_with(|| Template::of(function));
                    template.instantiate(pins.iter().map(|pin| nets[pin.index()].unwrap_or_default()), &mut nodes)
                }
            };
            // A buffer that is its driver's only load fails exactly as the driver does.
            let is_own: bool = lit.node() >= first_own
                || matches!(logic.pins(net), [pin] if uses[pin.index()] == 1 && lit.node() != 0);
            nets[net.index()] = Some(if is_own { lit } else { push(&mut nodes, Node::And(Lit::TRUE, lit)) });
        }

        let lit_of = |net: NetId| nets[net.index()].unwrap_or_default();
        let next: Vec<Lit> = logic.flops().iter().map(|flop| lit_of(flop.next)).collect();
        let alarms: Vec<Lit> = alarms.iter().map(|&(net, level)| lit_of(net) ^ !level).collect();
        let sinks = (logic.outputs().iter().map(|&net| (lit_of(net).node(), Sink::Data)))
            .chain(alarms.iter().map(|alarm| (alarm.node(), Sink::Alarm)))
            .chain(next.iter().zip(0..).map(|(next, flop)| (next.node(), Sink::Flop(flop))));
        // A reference is no load, so no difference reaches it.
        let gates = nodes.iter().zip(0..).filter(|&(_, index)| references.binary_search(&(index as usize)).is_err());
        let loads = gates.flat_map(|(node, index)| node.operands().map(move |operand| (operand.node(), index)));
        Self {
            loads: Table::new(nodes.len(), loads),
            sinks: Table::new(nodes.len(), sinks),
            watches_alarms: false,
            input_count: logic.inputs().len(),
            init: logic.flops().iter().map(|flop| flop.init).collect(),
            assumed: logic.assumed().iter().map(|&net| lit_of(net)).collect(),
            nodes,
            next,
            alarms,
            nets,
        }
    }

    /// This machine with `alarms` as its data, and with no other sinks but the flip-flops.
    pub(crate) fn watching(self, alarms: &[NetId]) -> Self {
        let data = alarms.iter().filter_map(|&net| Some((self.net(net)?.node(), Sink::Data)));
        let stored = self.next.iter().zip(0..).map(|(next, flop)| (next.node(), Sink::Flop(flop)));
        Self { sinks: Table::new(self.nodes.len(), data.chain(stored)), watches_alarms: true, ..self }
    }

    /// This machine, in which no difference is stored in the flip-flops that lead neither to data nor to an alarm.
    pub(crate) fn without_idle_sinks(self) -> Self {
        let is_observed = |&node: &usize| self.sinks(node).iter().any(|sink| !matches!(sink, Sink::Flop(_)));
        let mut pending: Vec<usize> = (0..self.nodes.len()).filter(is_observed).collect();
        let (mut matters, flops): (Vec<bool>, std::ops::Range<usize>) =
            (vec![false; self.nodes.len()], self.flop_nodes());
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut matters[node], true) {
                let stored: Option<Lit> = flops.contains(&node).then(|| self.next[node - flops.start]);
                pending.extend(self.nodes[node].operands().chain(stored).map(Lit::node));
            }
        }
        let all = (0..self.nodes.len()).flat_map(|node| self.sinks(node).iter().map(move |&sink| (node, sink)));
        let kept = all.filter(|(_, sink)| !matches!(sink, Sink::Flop(flop) if !matters[flops.start + *flop as usize]));
        Self { sinks: Table::new(self.nodes.len(), kept), ..self }
    }

    pub fn flop_count(&self) -> usize {
        self.next.len()
    }

    pub fn input_nodes(&self) -> std::ops::Range<usize> {
        1..1 + self.input_count
    }

    pub fn flop_nodes(&self) -> std::ops::Range<usize> {
        self.input_nodes().end..self.input_nodes().end + self.flop_count()
    }

    /// Where `net` is computed, unless nothing observes or stores it.
    pub fn net(&self, net: NetId) -> Option<Lit> {
        self.nets[net.index()]
    }

    #[inline]
    pub fn loads(&self, node: usize) -> &[u32] {
        self.loads.row(node)
    }

    #[inline]
    pub fn sinks(&self, node: usize) -> &[Sink] {
        self.sinks.row(node)
    }

    /// Literals of gates that are 1 whenever no alarm is raised, such as all of a comparator's tree.
    pub fn implied_by_silence(&self) -> Vec<Lit> {
        let (mut implied, mut is_met): (Vec<Lit>, Vec<bool>) = (Vec::new(), vec![false; self.nodes.len()]);
        let mut pending: Vec<Lit> = self.alarms.iter().map(|&alarm| !alarm).collect();
        while let Some(lit) = pending.pop() {
            let node: Node = self.nodes[lit.node()];
            if node != Node::Leaf && !std::mem::replace(&mut is_met[lit.node()], true) {
                implied.push(lit);
                pending.extend(node.operands().filter(|_| matches!(node, Node::And(..)) && !lit.is_inverted()));
            }
        }
        implied
    }

    /// Copies one cycle into `graph`, and returns the counterpart of every node.
    pub fn unroll(&self, graph: &mut impl Gates, inputs: &[Lit], state: &[Lit]) -> Vec<Lit> {
        self.unroll_given(graph, inputs, state, &[])
    }

    /// Likewise, where the gates of `constants`, in ascending order, are known to be 1.
    pub(crate) fn unroll_given(
        &self,
        graph: &mut impl Gates,
        inputs: &[Lit],
        state: &[Lit],
        constants: &[Lit],
    ) -> Vec<Lit> {
        let (mut values, mut constants) = (Vec::<Lit>::with_capacity(self.nodes.len()), constants.iter().peekable());
        values.push(Lit::FALSE);
        values.extend(inputs.iter().chain(state));
        for node in &self.nodes[self.flop_nodes().end..] {
            values.push(match constants.next_if(|lit| lit.node() == values.len()) {
                Some(lit) => Lit::TRUE ^ lit.is_inverted(),
                None => node.apply(graph, &values).unwrap_or_default(),
            });
        }
        values
    }

    /// The constant, and a new leaf of `graph` for each input and flip-flop.
    pub(crate) fn leaves_in(&self, graph: &mut Aig) -> Vec<Lit> {
        (0..self.flop_nodes().end).map(|node| if node == 0 { Lit::FALSE } else { graph.leaf() }).collect()
    }
}

fn push(nodes: &mut Vec<Node>, node: Node) -> Lit {
    nodes.push(node);
    Lit::of(nodes.len() - 1)
}

/// A function as a small graph whose leaves are its pins.
struct Template {
    graph: Aig,
    is_needed: Vec<bool>,
    result: Lit,
}

impl Template {
    fn of(function: &Function) -> Self {
        let mut graph = Aig::default();
        let pins: Vec<Lit> = (0..function.arity()).map(|_| graph.leaf()).collect();
        let parity = [Primitive::Xor, Primitive::Xnor]
            .into_iter()
            .find(|&gate| Function::primitive(gate, pins.len()) == *function);
        let result: Lit = match parity {
            Some(gate) => gate.apply(&mut graph, &pins),
            None => function.apply(&mut graph, |pin| pins[pin]),
        };
        Self { is_needed: graph.cone([result]), graph, result }
    }

    fn instantiate(&self, pins: impl Iterator<Item = Lit>, nodes: &mut Vec<Node>) -> Lit {
        let mut lits: smallvec::SmallVec<[Lit; 16]> = std::iter::once(Lit::FALSE).chain(pins).collect();
        for (index, &node) in self.graph.nodes().iter().enumerate().skip(lits.len()) {
            let lit: Lit = match node {
                Node::And(a, b) if self.is_needed[index] => {
                    push(nodes, Node::And(a.translate(&lits), b.translate(&lits)))
                }
                Node::Xor(a, b) if self.is_needed[index] => {
                    let (a, b) = (a.translate(&lits), b.translate(&lits));
                    push(nodes, Node::Xor(a.positive(), b.positive())) ^ (a.is_inverted() != b.is_inverted())
                }
                _ => Lit::FALSE,
            };
            lits.push(lit);
        }
        self.result.translate(&lits)
    }
}
