//! One cycle of the plain netlist with a fault in it. Every check of the engines rests on this alone.

use crate::netlist::{Algebra, Driver, Logic, NetId};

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
