//! One cycle of the plain netlist with a fault in it. Every check of the engines rests on this alone.

use crate::engine::{Lanes, Simd};
use crate::netlist::{Algebra, Bitwise, Driver, Logic, NetId};

/// Like [`Logic::evaluate`], but the loads of each net see what `alter` makes of its value. For a faulty copy of
/// instrumented logic, `good` has the values of the good one.
#[inline(always)]
pub fn evaluate_faulty<A: Algebra>(
    logic: &Logic,
    algebra: &mut A,
    values: &mut [A::Value],
    good: &[A::Value],
    mut alter: impl FnMut(&mut A, NetId, A::Value) -> A::Value,
) {
    let mut references = logic.references().iter().filter(|_| !good.is_empty()).peekable();
    for net in logic.nets() {
        let value: A::Value = match logic.driver(net) {
            _ if references.next_if_eq(&&net).is_some() => good[net.index()],
            Driver::Input | Driver::Flop { .. } => values[net.index()],
            Driver::Constant(value) => algebra.constant(value),
            Driver::Gate { function, pins } => function.apply(algebra, |pin| values[pins[pin].index()]),
        };
        values[net.index()] = alter(algebra, net, value);
    }
}

/// One copy of the netlist, in 512 runs.
pub(crate) struct PlainCopy<'a> {
    logic: &'a Logic,
    simd: Simd,
    pub(crate) state: Vec<Lanes>,
    pub(crate) values: Vec<Lanes>,
    stuck: Vec<Lanes>,
}

impl<'a> PlainCopy<'a> {
    pub(crate) fn new(logic: &'a Logic, simd: Simd, state: Vec<Lanes>) -> Self {
        Self { logic, simd, state, values: vec![Lanes::ZERO; logic.net_count()], stuck: Vec::new() }
    }

    /// This copy, in which each net is stuck in the lanes that `stuck` has for it. It is then 1 where it is flipped.
    pub(super) fn with_stuck_nets(self, stuck: Vec<Lanes>) -> Self {
        Self { stuck, ..self }
    }

    /// One cycle. A faulty copy gets the values of the good one, and flips that are empty or have a word per net.
    /// Only `moving` lanes store their next state.
    pub(crate) fn step(&mut self, inputs: &[Lanes], fault: Option<(&[Lanes], &[Lanes])>, moving: Lanes) {
        let (good, flips): (&[Lanes], &[Lanes]) = fault.unwrap_or_default();
        let (logic, values): (&Logic, &mut [Lanes]) = (self.logic, &mut self.values);
        logic.inputs().iter().zip(inputs).for_each(|(net, &value)| values[net.index()] = value);
        logic.flops().iter().zip(&self.state).for_each(|(flop, &value)| values[flop.state.index()] = value);
        let stuck: &[Lanes] = &self.stuck;
        self.simd.run(
            #[inline(always)]
            || {
                evaluate_faulty(logic, &mut Bitwise::<Lanes>::default(), values, good, |_, net, value| {
                    let value: Lanes = stuck.get(net.index()).map_or(value, |&stuck| value & !stuck);
                    value ^ flips.get(net.index()).copied().unwrap_or_default()
                });
            },
        );
        for (flop, stored) in logic.flops().iter().zip(&mut self.state) {
            *stored = moving.select(values[flop.next.index()], *stored);
        }
    }

    pub(super) fn assumptions_hold(&self) -> Lanes {
        self.logic.assumed().iter().fold(Lanes::ONES, |all, net| all & self.values[net.index()])
    }

    pub(super) fn raised(&self, alarms: &[(NetId, bool)]) -> Lanes {
        alarms.iter().fold(Lanes::ZERO, |any, &(net, level)| any | self.values[net.index()] ^ Lanes::splat(!level))
    }
}
