//! The model as AIGER.

use flussab::DeferredWriter;
use flussab_aiger::aig::{Aig, OrderedAig, OrderedAndGate, OrderedLatch, Symbol, SymbolTarget};
use flussab_aiger::{ascii, binary};
use rustc_hash::FxHashMap;

use super::names::{Names, Pool, Syntax};
use crate::netlist::{Algebra, Design, Init, Logic, NetId};

/// Binary AIGER with names. The ports are in the order of the source, and assumed nets are constraints.
pub fn aiger(design: &Design) -> Vec<u8> {
    to_binary(&named(design))
}

/// As [`aiger`], in the text encoding.
pub fn ascii_aiger(design: &Design) -> Vec<u8> {
    let mut bytes: Vec<u8> = Vec::new();
    let mut out = DeferredWriter::from_write(&mut bytes);
    ascii::Writer::<u32>::new(&mut out).write_aig(&Aig::from(named(design)));
    drop(out);
    bytes
}

/// Binary AIGER with inputs, latches and outputs in the logic's order. With `bad`, the outputs are bad-state properties.
pub fn aiger_of_logic(logic: &Logic, bad: bool) -> Vec<u8> {
    let mut aig: OrderedAig<u32> = graph(logic, logic.inputs(), logic.outputs());
    if bad {
        aig.bad_state_properties = std::mem::take(&mut aig.outputs);
    }
    to_binary(&aig)
}

fn to_binary(aig: &OrderedAig<u32>) -> Vec<u8> {
    let mut bytes: Vec<u8> = Vec::new();
    // The writer flushes when it is dropped.
    binary::Writer::<u32>::new(DeferredWriter::from_write(&mut bytes)).write_ordered_aig(aig);
    bytes
}

fn named(design: &Design) -> OrderedAig<u32> {
    let names = Names::new(design, &mut Pool::new(Syntax::Aiger));
    let outputs: Vec<NetId> = names.outputs.iter().map(|&(_, net)| net).collect();
    let symbols =
        (names.input_order.iter().enumerate().map(|(index, &net)| (SymbolTarget::Input(index), names.net(net))))
            .chain(
                design
                    .logic
                    .flops()
                    .iter()
                    .enumerate()
                    .map(|(index, flop)| (SymbolTarget::Latch(index), names.net(flop.state))),
            )
            .chain(
                names.outputs.iter().enumerate().map(|(index, (name, _))| (SymbolTarget::Output(index), name.as_str())),
            );
    let symbols: Vec<Symbol<'static>> =
        symbols.map(|(target, name)| Symbol { target, name: name.to_owned().into() }).collect();
    OrderedAig { symbols, ..graph(&design.logic, &names.input_order, &outputs) }
}

fn graph(logic: &Logic, inputs: &[NetId], outputs: &[NetId]) -> OrderedAig<u32> {
    let mut literals: Vec<u32> = vec![0; logic.net_count()];
    let mut builder = AigerGraph::default();
    for net in inputs.iter().copied().chain(logic.flops().iter().map(|flop| flop.state)) {
        literals[net.index()] = builder.variable();
    }
    logic.evaluate(&mut builder, &mut literals);
    let literals_of = |nets: &[NetId]| -> Vec<u32> { nets.iter().map(|net| literals[net.index()]).collect() };
    let latches = logic.flops().iter().map(|flop| (literals[flop.next.index()], flop.init));
    builder.finish(latches.collect(), literals_of(outputs), literals_of(logic.assumed()))
}

/// AND gates in the literals of AIGER. The inputs are made first, then the latches, then the gates.
#[derive(Default)]
pub(crate) struct AigerGraph {
    last_literal: u32,
    gates: Vec<OrderedAndGate<u32>>,
    known: FxHashMap<[u32; 2], u32>,
}

impl AigerGraph {
    pub(crate) fn variable(&mut self) -> u32 {
        self.last_literal += 2;
        self.last_literal
    }

    /// The operands of each gate.
    pub(crate) fn into_gates(self) -> impl Iterator<Item = [u32; 2]> {
        self.gates.into_iter().map(|gate| gate.inputs)
    }

    /// The last variables are `latches`, each with what it stores.
    pub(crate) fn into_binary(self, latches: Vec<(u32, Init)>, outputs: Vec<u32>, constraints: Vec<u32>) -> Vec<u8> {
        to_binary(&self.finish(latches, outputs, constraints))
    }

    fn finish(self, latches: Vec<(u32, Init)>, outputs: Vec<u32>, constraints: Vec<u32>) -> OrderedAig<u32> {
        let latch = |(next_state, init): (u32, Init)| OrderedLatch { next_state, initialization: init.value() };
        OrderedAig {
            max_var_index: self.last_literal as usize / 2,
            input_count: self.last_literal as usize / 2 - self.gates.len() - latches.len(),
            latches: latches.into_iter().map(latch).collect(),
            outputs,
            invariant_constraints: constraints,
            and_gates: self.gates,
            ..OrderedAig::default()
        }
    }
}

impl Algebra for AigerGraph {
    type Value = u32;

    fn constant(&mut self, value: bool) -> u32 {
        value.into()
    }

    fn not(&mut self, a: u32) -> u32 {
        a ^ 1
    }

    fn and(&mut self, a: u32, b: u32) -> u32 {
        match [a.max(b), a.min(b)] {
            [high, low] if low == 0 || high == low ^ 1 => 0,
            [high, low] if low == 1 || high == low => high,
            inputs => *self.known.entry(inputs).or_insert_with(|| {
                self.gates.push(OrderedAndGate { inputs });
                self.last_literal += 2;
                self.last_literal
            }),
        }
    }

    fn xor(&mut self, a: u32, b: u32) -> u32 {
        self.mux(a, b ^ 1, b)
    }
}
