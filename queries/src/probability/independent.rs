//! One pass that takes the pins of each cell as independent. At a gate that is no sink, they are.

use rustc_hash::FxHashMap;

use super::bounds::{AnyCorrelation, Bounded};
use super::exact::{Means, Program};
use super::graph::Graph;
use super::result::Value;
use super::shape::Shape;
use super::steady::Memory;
use super::{Chance, Method};
use crate::budget::{Budget, StopReason};
use crate::engine::aig::Lit;
use crate::engine::bdd::{Manager, Tape};
use crate::netlist::{Driver, Flop, Function, Logic};

const WORK_PER_CELL: u64 = 1 << 18;
/// Limits on the passes toward a steady state.
const MAX_PASSES: usize = 2000;
const NET_VISITS: usize = 1 << 23;

/// The diagram of each distinct gate function, by its fingerprint, unless it is too large.
#[derive(Debug, Default)]
pub(super) struct Cells {
    diagrams: FxHashMap<u128, Option<(Tape, Lit)>>,
    pub(super) stopped: Option<StopReason>,
}

impl Cells {
    pub(super) fn of(logic: &Logic, budget: &Budget) -> Self {
        let mut cells = Self::default();
        for net in logic.nets() {
            let Driver::Gate { function, pins } = logic.driver(net) else { continue };
            cells.diagrams.entry(function.fingerprint()).or_insert_with(|| {
                // The cells of a library take no time to speak of, and every result needs them.
                let budget: Budget = if pins.len() <= 8 { Budget::unlimited() } else { budget.clone() };
                let work: u64 = if pins.len() <= Manager::MAX_SUPPORT { WORK_PER_CELL } else { 0 };
                let program = Program::build(&Graph::of_function(function), Means::Mixed { work, steps: 0 }, &budget);
                cells.stopped = cells.stopped.or(program.stopped);
                program.results[0].map(|found| (program.tape, found.entry))
            });
        }
        cells
    }

    /// Whether the probability of what `driver` drives can be computed from those of independent pins.
    pub(super) fn covers(&self, driver: Driver) -> bool {
        let Driver::Gate { function, .. } = driver else { return true };
        self.diagrams[&function.fingerprint()].is_some()
    }

    fn apply(
        &self,
        function: &Function,
        pins: impl Iterator<Item = Bounded>,
        entries: &mut Vec<Bounded>,
    ) -> Option<Bounded> {
        let (tape, result) = self.diagrams[&function.fingerprint()].as_ref()?;
        entries.clear();
        entries.push(Bounded::exactly(Chance::NEVER));
        entries.extend(pins);
        let read = |entries: &[Bounded], entry: Lit| entries[entry.node()].inverted_if(entry.is_inverted());
        for decision in tape.decisions() {
            entries.push(
                read(entries, decision.selector).select(read(entries, decision.low), read(entries, decision.high)),
            );
        }
        Some(read(entries, *result))
    }
}

/// Gives nets that have no value one from their pins.
pub(super) struct Propagation<'a> {
    pub(super) logic: &'a Logic,
    pub(super) shape: &'a Shape,
    pub(super) memory: &'a Memory,
    /// The method that exact values are credited to.
    pub(super) label: Method,
}

impl Propagation<'_> {
    /// Fills in the nets that it gets exactly.
    pub(super) fn fill_exact(&self, inputs: &[Chance], nets: &mut [Option<Value>]) {
        self.pass(inputs, nets, false);
    }

    /// Fills in every net. In the steady state, flip-flops move toward their next values until they rest.
    pub(super) fn fill_all(&self, inputs: &[Chance], nets: &mut [Option<Value>], budget: &Budget) {
        let mut inputs: Vec<Chance> = inputs.to_vec();
        let flops: &[Flop] = if self.memory.is_kept() { self.logic.flops() } else { &[] };
        if flops.iter().any(|flop| nets[flop.state.index()].is_none()) {
            for flop in flops {
                inputs[flop.state.index()] =
                    flop.init.value().map_or(Chance::FAIR, |value| Chance::NEVER.inverted_if(value));
            }
            for _ in 0..(NET_VISITS / nets.len()).min(MAX_PASSES) {
                let mut trial: Vec<Option<Value>> = nets.to_vec();
                self.pass(&inputs, &mut trial, true);
                let mut largest: f64 = 0.0;
                for flop in flops {
                    // Half steps let an oscillation die down.
                    let now: f64 = inputs[flop.state.index()].one;
                    let step: f64 = trial[flop.next.index()].map_or(0.0, |next| next.chance.one - now) / 2.0;
                    inputs[flop.state.index()] = Chance::of(now + step);
                    largest = largest.max(step.abs());
                }
                if largest < 1e-9 || budget.is_spent() {
                    break;
                }
            }
        }
        self.pass(&inputs, nets, true);
    }

    fn pass(&self, inputs: &[Chance], nets: &mut [Option<Value>], fills_all: bool) {
        let mut bounds: Vec<Bounded> = vec![Bounded::exactly(Chance::NEVER); nets.len()];
        let mut entries: Vec<Bounded> = Vec::new();
        for net in self.logic.nets() {
            let index: usize = net.index();
            let is_independent: bool = !self.shape.is_sink[index] && !self.memory.has_state(index);
            let is_exact: bool =
                is_independent && self.logic.pins(net).iter().all(|pin| nets[pin.index()].is_some_and(|pin| pin.exact));
            // Where this pass is exact it overrides a slice, so a net's value and method do not depend on the slicing.
            if let Some(known) =
                nets[index].filter(|known| !is_exact || known.exact && self.label == Method::Exhaustive)
            {
                bounds[index] = Bounded::of(known);
                continue;
            }
            if !is_exact && !fills_all {
                continue;
            }
            bounds[index] = match self.logic.driver(net) {
                Driver::Input | Driver::Flop { .. } if is_exact => Bounded::exactly(inputs[index]),
                Driver::Input | Driver::Flop { .. } => Bounded { guess: inputs[index], low: 0.0, high: 1.0 },
                Driver::Constant(value) => Bounded::exactly(Chance::NEVER.inverted_if(value)),
                Driver::Gate { function, pins } => {
                    let product: Option<Bounded> =
                        self.shape.cells.apply(function, pins.iter().map(|pin| bounds[pin.index()]), &mut entries);
                    product.filter(|_| is_independent).unwrap_or_else(|| {
                        let certain: Bounded = function.apply(&mut AnyCorrelation, |pin| bounds[pins[pin].index()]);
                        Bounded { guess: product.unwrap_or(certain).guess, ..certain }
                    })
                }
            };
            let label: Method = if self.label == Method::Conditional { self.label } else { Method::Independent };
            nets[index] = Some(if is_exact {
                Value::exact(bounds[index].guess, self.label)
            } else {
                bounds[index].estimate(label)
            });
        }
    }
}
