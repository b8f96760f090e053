//! Seeded random graphs and machines for the unit tests, and their plain evaluation.

use super::aig::{Aig, Gates, Lit};
use super::{Machine, Random};
pub(crate) use crate::netlist::design_of;
use crate::netlist::{Algebra, Bitwise};

pub fn any_lit(graph: &Aig, random: &mut Random) -> Lit {
    Lit::of(1 + random.below(graph.node_count() - 1)) ^ (random.below(2) == 1)
}

pub fn grow(graph: &mut Aig, random: &mut Random, gates: usize) {
    for _ in 0..gates {
        let (a, b) = (any_lit(graph, random), any_lit(graph, random));
        if random.below(3) == 0 {
            graph.xor(a, b)
        } else {
            graph.and(a, b)
        };
    }
}

/// The value of every node when leaf `n` has bit `n - 1` of `row`.
pub fn evaluate(graph: &Aig, row: usize) -> Vec<bool> {
    let mut values: Vec<bool> =
        (0..graph.node_count()).map(|node| node > 0 && node < 64 && row >> (node - 1) & 1 == 1).collect();
    graph.evaluate(&mut Bitwise::<bool>::default(), &mut values);
    values
}

pub fn holds(lit: Lit, values: &[bool]) -> bool {
    values[lit.node()] != lit.is_inverted()
}

/// A `.bench` netlist with the inputs `i0`…, the flip-flops `q0`… and the gates `g0`…, all of which are outputs.
pub fn random_netlist(random: &mut Random, inputs: usize, flops: usize, gates: usize) -> String {
    let name = |net: usize| match net {
        _ if net < inputs => format!("i{net}"),
        _ if net < inputs + flops => format!("q{}", net - inputs),
        _ => format!("g{}", net - inputs - flops),
    };
    let mut text: String = (0..inputs).map(|net| format!("INPUT({})\n", name(net))).collect();
    for net in inputs + flops..inputs + flops + gates {
        let (operator, a, b) =
            (["AND", "NAND", "OR", "NOR", "XOR"][random.below(5)], random.below(net), random.below(net));
        text += &format!("{0} = {operator}({1}, {2})\nOUTPUT({0})\n", name(net), name(a), name(b));
    }
    text + &(0..flops).map(|flop| format!("q{flop} = DFF(g{})\n", random.below(gates))).collect::<String>()
}

pub fn random_machine(random: &mut Random, inputs: usize, flops: usize, gates: usize) -> Machine {
    Machine::new(&design_of(&random_netlist(random, inputs, flops, gates)).logic, &[])
}
