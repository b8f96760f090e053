//! An invariant in the format of Certifaiger, which checks the proofs of the hardware model checking competition.
//!
//! The model is the good copy, with the invariant's own part as its property. The witness is the same circuit, with
//! all that the invariant extends as part of the property, which makes it inductive.

use super::circuit::Circuit;
use super::export::copy;
use super::good_copy::{GoodCopy, Substitutions};
use super::graph::{Graph, Lit};
use super::invariant::{Given, parts};
use crate::netlist::{Logic, NetId};

/// The ending and the content of both files. `None` where AIGER cannot state the initial states.
pub(super) fn model_and_witness(circuit: &Circuit<'_>, given: &Given<'_>) -> Option<[(&'static str, Vec<u8>); 2]> {
    let (logic, mut graph, nothing): (&Logic, Graph, Substitutions) =
        (circuit.logic(), Graph::new(), Substitutions::default());
    circuit.design.logic.start().is_none().then_some(())?;
    let mut good = GoodCopy::new(circuit, &nothing, (0, Lit::FALSE), &mut graph);
    let variables = logic.inputs().iter().copied().chain(logic.flops().iter().map(|flop| flop.state));
    let variables: Vec<usize> = variables.map(|net: NetId| good.value(&mut graph, 0, net).node()).collect();
    let mut roots: Vec<Lit> = logic.flops().iter().map(|flop| good.value(&mut graph, 0, flop.next)).collect();
    let is_allowed: Lit = good.is_allowed(&mut graph, 0);
    let mut holds: Vec<Lit> = Vec::new();
    for invariant in &given.chain {
        let state = |graph: &mut Graph, name: &str| Ok(good.value(graph, 0, circuit.flop(name)?));
        let own: Vec<Lit> = parts(invariant, &mut graph, state).ok()?;
        holds.push(graph.all(own));
    }
    roots.extend([is_allowed, !holds[0], !graph.all(holds)]);
    Some([("model.aig", 1), ("witness.aig", 2)].map(|(ending, property)| {
        let (aiger, lits) = copy(&graph, &variables, &roots);
        let (next, rest): (&[u32], &[u32]) = lits.split_at(logic.flops().len());
        let latches = next.iter().copied().zip(logic.flops().iter().map(|flop| flop.init));
        let constraints = Some(rest[0]).filter(|_| is_allowed != Lit::TRUE);
        (ending, aiger.into_binary(latches.collect(), vec![rest[property]], constraints.into_iter().collect()))
    }))
}
