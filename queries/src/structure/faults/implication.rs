//! Which faults share their witnesses.

use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::Slice;
use crate::netlist::{Driver, Function, NetId, Primitive};

/// An edge leads from a fault to one nearer the inputs that has the same effect in the same run.
#[derive(Debug, Default)]
pub(crate) struct ImplicationGraph(DiGraph<(), ()>);

/// A net that shows `value` where it should show the opposite.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fault {
    pub(crate) net: NetId,
    pub(crate) value: bool,
}

/// Whenever the output should be `output`, the pin is at `level` and decides it.
struct Rule {
    output: bool,
    pin: usize,
    level: bool,
}

impl ImplicationGraph {
    pub(crate) fn of(slice: &Slice) -> Self {
        let logic = &slice.logic;
        let mut loads: Vec<u32> = vec![0; logic.net_count()];
        for net in slice.sinks().chain(logic.nets().flat_map(|net| logic.pins(net).iter().copied())) {
            loads[net.index()] += 1;
        }
        let mut graph: DiGraph<(), ()> = DiGraph::new();
        for _ in 0..2 * logic.net_count() {
            graph.add_node(());
        }
        let mut rules: FxHashMap<&Function, Vec<Rule>> = FxHashMap::default();
        for net in logic.nets() {
            let Driver::Gate { function, pins } = logic.driver(net) else { continue };
            for rule in rules.entry(function).or_insert_with(|| rules_of(function)) {
                // With a second load, a fault in the driver does more than one in this gate.
                if loads[pins[rule.pin].index()] == 1 {
                    let (effect, cause) =
                        (Fault { net, value: !rule.output }, Fault { net: pins[rule.pin], value: !rule.level });
                    graph.add_edge(effect.node(), cause.node(), ());
                }
            }
        }
        Self(graph)
    }

    /// The faults one gate nearer the inputs for which every witness of `fault` is a witness too.
    pub(crate) fn implied_by(&self, fault: Fault) -> impl Iterator<Item = Fault> {
        self.0
            .neighbors(fault.node())
            .map(|node| Fault { net: NetId::new(node.index() / 2), value: node.index() % 2 == 1 })
    }
}

impl Fault {
    fn node(self) -> NodeIndex {
        NodeIndex::new(2 * self.net.index() + usize::from(self.value))
    }
}

fn rules_of(function: &Function) -> Vec<Rule> {
    let pins = 0..function.arity();
    let Some(table) = function.truth_table() else {
        let wide = [
            (Primitive::And, true, true),
            (Primitive::Nand, false, true),
            (Primitive::Or, false, false),
            (Primitive::Nor, true, false),
        ];
        let known = wide.into_iter().filter(|&(gate, ..)| Function::primitive(gate, function.arity()) == *function);
        return known.flat_map(|(_, output, level)| pins.clone().map(move |pin| Rule { output, pin, level })).collect();
    };
    let at = |row: usize| table[row / 64] >> (row % 64) & 1 == 1;
    let mut rules: Vec<Rule> = Vec::new();
    for (output, level) in [(false, false), (false, true), (true, false), (true, true)] {
        // If every row with this output has the pin at one level, the other level gives the other output.
        let rows = (0..1usize << function.arity()).filter(|&row| at(row) == output);
        let forced = pins.clone().filter(|pin| rows.clone().all(|row| (row >> pin & 1 == 1) == level));
        rules.extend(forced.map(|pin| Rule { output, pin, level }));
    }
    rules
}
