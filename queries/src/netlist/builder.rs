//! Assembles a [`Logic`] from nets given in any order.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use petgraph::algo::{astar, kosaraju_scc};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::logic::Node;
use super::open::{Cause, Divergence, StartCircuit};
use super::{ComponentId, Driver, Flop, Function, FunctionId, Init, Logic, NetId, canonical};

/// A circuit under construction. Its ids last until [`LogicBuilder::finish`] renumbers them.
#[derive(Default)]
pub struct LogicBuilder {
    /// In no particular order, and perhaps with loops.
    draft: Logic,
    function_ids: FxHashMap<u128, FunctionId>,
    marks: Vec<(NetId, u64)>,
    /// The gates of a start circuit, and its bits.
    start_gates: Option<Box<LogicBuilder>>,
    start_bits: Vec<(NetId, NetId)>,
}

/// A finished circuit, and where the builder's ids went.
pub struct Built {
    pub logic: Logic,
    pub nets: Vec<NetId>,
    pub components: Vec<ComponentId>,
}

/// Gates that feed each other within one cycle, each a pin of the next.
#[derive(Debug)]
pub struct CombinationalLoop(pub Vec<NetId>);

impl LogicBuilder {
    /// A new net, which is an input until something drives it.
    pub fn net(&mut self) -> NetId {
        self.draft.nodes.push(Node::Input);
        NetId::new(self.draft.nodes.len() - 1)
    }

    pub fn function(&mut self, function: &Function) -> FunctionId {
        *self.function_ids.entry(function.fingerprint()).or_insert_with(|| {
            self.draft.functions.push(function.clone());
            FunctionId::new(self.draft.functions.len() - 1)
        })
    }

    pub fn constant(&mut self, net: NetId, value: bool) {
        self.draft.nodes[net.index()] = Node::Constant(value);
    }

    pub fn flop(&mut self, state: NetId, next: NetId, init: Init) {
        self.draft.nodes[state.index()] = Node::Flop { next, init };
    }

    pub fn gate(&mut self, net: NetId, function: FunctionId, pins: impl IntoIterator<Item = NetId>) {
        let first_pin: usize = self.draft.pins.len();
        self.draft.pins.extend(pins);
        let arity: usize = self.draft.pins.len() - first_pin;
        debug_assert_eq!(arity, self.draft.functions[function.index()].arity());
        self.draft.nodes[net.index()] = Node::Gate { function, first_pin: first_pin as u32, arity: arity as u32 };
    }

    pub fn component(&mut self, sites: impl IntoIterator<Item = NetId>) -> ComponentId {
        self.draft.sites.push(sites.into_iter().collect());
        ComponentId::new(self.draft.sites.len() - 1)
    }

    pub fn observe(&mut self, net: NetId) {
        self.draft.outputs.push(net);
    }

    pub fn assume(&mut self, net: NetId) {
        self.draft.assumed.push(net);
    }

    /// Gives `net` a role that the logic does not record, so that its id reflects that role.
    pub fn mark(&mut self, net: NetId, role: u64) {
        self.marks.push((net, role));
    }

    /// One without a cause never happens, and is left out.
    pub(super) fn diverge(&mut self, divergence: Divergence) {
        self.draft.divergences.extend((!divergence.causes.is_empty()).then_some(divergence));
    }

    /// Makes the buffer `net` one of [`Logic::references`].
    pub(crate) fn make_reference(&mut self, net: NetId) {
        self.draft.references.push(net);
    }

    /// `bits` are as in [`StartCircuit`], under the ids of this builder and of `gates`.
    pub(super) fn start_with(&mut self, gates: Self, bits: Vec<(NetId, NetId)>) {
        let shapes: Vec<u64> = canonical::shapes(&gates.draft);
        bits.iter().for_each(|&(state, value)| self.mark(state, shapes[value.index()]));
        (self.start_gates, self.start_bits) = (Some(Box::new(gates)), bits);
    }

    /// Makes `net` what `original` is in `logic`, given the counterpart of each net that drives it.
    pub(crate) fn copy_driver(&mut self, net: NetId, logic: &Logic, original: NetId, new: impl Fn(NetId) -> NetId) {
        match logic.driver(original) {
            Driver::Input => {}
            Driver::Constant(value) => self.constant(net, value),
            Driver::Flop { next, init } => self.flop(net, new(next), init),
            Driver::Gate { function, pins } => {
                let function: FunctionId = self.function(function);
                self.gate(net, function, pins.iter().copied().map(new));
            }
        }
    }

    /// A new gate.
    pub(crate) fn add_gate(&mut self, function: &Function, pins: impl IntoIterator<Item = NetId>) -> NetId {
        let (net, function): (NetId, FunctionId) = (self.net(), self.function(function));
        self.gate(net, function, pins);
        net
    }

    /// Copies the gates and inputs of `logic` that `roots` depend on, and returns the counterpart of each net.
    /// Its gates must come after their pins.
    pub(crate) fn copy_cone(&mut self, logic: &Logic, roots: impl IntoIterator<Item = NetId>) -> Vec<Option<NetId>> {
        let mut is_needed: Vec<bool> = vec![false; logic.net_count()];
        roots.into_iter().for_each(|root| is_needed[root.index()] = true);
        for net in logic.nets().rev() {
            if is_needed[net.index()] {
                logic.pins(net).iter().for_each(|pin| is_needed[pin.index()] = true);
            }
        }
        let copies: Vec<Option<NetId>> = is_needed.into_iter().map(|is_needed| is_needed.then(|| self.net())).collect();
        for (original, &copy) in logic.nets().zip(&copies) {
            if let Some(copy) = copy {
                self.copy_driver(copy, logic, original, |pin| copies[pin.index()].unwrap_or(copy));
            }
        }
        copies
    }

    /// The nets so far, under the builder's ids. Its lists of inputs and flip-flops are still empty.
    pub(crate) fn draft(&self) -> &Logic {
        &self.draft
    }

    /// Renumbers by structure. `rank` orders only the nets that structure cannot tell apart.
    pub fn finish<K: Ord>(mut self, rank: impl Fn(NetId) -> K) -> Result<Built, CombinationalLoop> {
        for nets in [&mut self.draft.outputs, &mut self.draft.assumed] {
            nets.sort_unstable();
            nets.dedup();
        }
        let Some(order) = canonical::order(&self.draft, &self.marks, rank) else {
            return Err(self.find_loop());
        };
        Ok(self.renumber(&order))
    }

    fn renumber(self, order: &[NetId]) -> Built {
        let mut nets: Vec<NetId> = vec![NetId::new(0); order.len()];
        for (new, old) in order.iter().enumerate() {
            nets[old.index()] = NetId::new(new);
        }
        let renamed = |old: &[NetId]| -> Vec<NetId> {
            let mut new: Vec<NetId> = old.iter().map(|net| nets[net.index()]).collect();
            new.sort_unstable();
            new
        };
        let draft: &Logic = &self.draft;
        let mut logic =
            Logic { outputs: renamed(&draft.outputs), assumed: renamed(&draft.assumed), ..Logic::default() };
        logic.references = renamed(&draft.references);
        logic.divergences = merged(&draft.divergences, &nets);
        logic.start = self.start_gates.map(|gates| Arc::new(gates.into_start_circuit(&self.start_bits, &nets)));
        let mut functions: Vec<Option<FunctionId>> = vec![None; draft.functions.len()];
        for &old in order {
            let net: NetId = nets[old.index()];
            let mut node: Node = draft.nodes[old.index()];
            match &mut node {
                Node::Input => logic.inputs.push(net),
                Node::Constant(_) => {}
                Node::Flop { next, init } => {
                    *next = nets[next.index()];
                    logic.flops.push(Flop { state: net, next: *next, init: *init });
                }
                Node::Gate { function, first_pin, .. } => {
                    *function = *functions[function.index()].get_or_insert_with(|| {
                        logic.functions.push(draft.functions[function.index()].clone());
                        FunctionId::new(logic.functions.len() - 1)
                    });
                    *first_pin = logic.pins.len() as u32;
                    logic.pins.extend(draft.pins(old).iter().map(|pin| nets[pin.index()]));
                }
            }
            logic.nodes.push(node);
        }
        let mut sites: Vec<(Vec<NetId>, usize)> = draft.sites.iter().map(|sites| renamed(sites)).zip(0..).collect();
        sites.sort_unstable();
        let mut components: Vec<ComponentId> = vec![ComponentId::new(0); sites.len()];
        for (new, (sites, old)) in sites.into_iter().enumerate() {
            components[old] = ComponentId::new(new);
            logic.sites.push(sites.into_iter().collect());
        }
        Built { logic, nets, components }
    }

    /// `design` has the final id of each flip-flop among `bits`.
    fn into_start_circuit(mut self, bits: &[(NetId, NetId)], design: &[NetId]) -> StartCircuit {
        bits.iter().for_each(|&(state, value)| self.mark(value, design[state.index()].index() as u64));
        let built: Built = self.finish(|net| net).expect("unrolled cycles have no loop");
        let mut bits: Vec<(NetId, NetId)> =
            bits.iter().map(|(state, value)| (design[state.index()], built.nets[value.index()])).collect();
        bits.sort_unstable();
        StartCircuit { logic: built.logic, bits }
    }

    fn find_loop(&self) -> CombinationalLoop {
        let edges = self
            .draft
            .nets()
            .flat_map(|net| self.draft.pins(net).iter().map(move |pin| (pin.index() as u32, net.index() as u32)));
        let graph: DiGraph<(), ()> = DiGraph::from_edges(edges);
        let tangle: Vec<NodeIndex> = kosaraju_scc(&graph)
            .into_iter()
            .find(|tangle| tangle.len() > 1 || graph.contains_edge(tangle[0], tangle[0]))
            .expect("only a loop prevents an order");
        let first: NodeIndex = tangle.iter().copied().min().expect("a component has a node");
        let (_, path) = astar(&graph, first, |node| graph.contains_edge(node, first), |_| 1usize, |_| 0)
            .expect("a net on a loop reaches itself");
        CombinationalLoop(path.into_iter().map(|node| NetId::new(node.index())).collect())
    }
}

/// `divergences` under their `new` ids, with those of equal causes as one, in an order that follows the ids.
fn merged(divergences: &[Divergence], new: &[NetId]) -> Vec<Divergence> {
    let mut by_causes: BTreeMap<(BTreeSet<Cause>, bool), BTreeSet<NetId>> = BTreeMap::new();
    for Divergence { causes, is_lasting, nets } in divergences {
        let causes: BTreeSet<Cause> = causes.iter().map(|cause| cause.renamed(|net| new[net.index()])).collect();
        by_causes.entry((causes, *is_lasting)).or_default().extend(nets.iter().map(|net| new[net.index()]));
    }
    let divergence = |((causes, is_lasting), nets): ((BTreeSet<Cause>, bool), BTreeSet<NetId>)| Divergence {
        causes: causes.into_iter().collect(),
        is_lasting,
        nets: nets.into_iter().collect(),
    };
    by_causes.into_iter().map(divergence).collect()
}
