//! The nets that a fault can set free, so that neither the netlist nor the workload tells their value.
//!
//! Instrumented logic inverts such a net while it is free and its choice is 1. In a campaign the choices stay 0, and
//! freedom itself is watched.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::Machine;
use crate::engine::aig::Lit;
use crate::netlist::instrument::{Instrumented, NetOrigin};
use crate::netlist::{Algebra, Driver, Function, Logic, NetId};

/// The gates of `instrumented` that say whether a net is free, each with that net of the design.
pub(super) fn freedoms(instrumented: &Instrumented) -> impl Iterator<Item = (NetId, NetId)> {
    instrumented.logic.nets().filter_map(|net| match instrumented.origin(net) {
        NetOrigin::Diverges(freed) => Some((instrumented.logic.pins(net)[0], freed)),
        _ => None,
    })
}

/// A net that is no output of a black box: the value of a bus that no driver decides, or a bit with a stray edge.
pub(super) struct OpenNet {
    pub(super) is_free: Lit,
    /// The gates that read it, in whose pins it is `None`. Without a list, it always matters.
    loads: Option<Vec<(Function, Vec<Option<Lit>>)>>,
}

/// The open nets, and the literals that say whether the outputs of black boxes are free.
pub(super) fn find(design: &Logic, instrumented: &Instrumented, machine: &Machine) -> (Vec<OpenNet>, Vec<Lit>) {
    let passing = design.divergences().iter().filter(|divergence| !divergence.is_lasting);
    let passing: FxHashSet<NetId> = passing.flat_map(|divergence| divergence.nets.iter().copied()).collect();
    let (logic, lit): (&Logic, _) = (&instrumented.logic, |net: NetId| machine.net(net).unwrap_or_default());
    let mut loads: FxHashMap<NetId, Vec<_>> = passing.iter().map(|&net| (instrumented.net(net), Vec::new())).collect();
    for gate in logic.nets().filter(|&gate| machine.net(gate).is_some()) {
        let Driver::Gate { function, pins } = logic.driver(gate) else { continue };
        for pin in pins {
            let others = || pins.iter().map(|other| (other != pin).then(|| lit(*other))).collect();
            loads.get_mut(pin).into_iter().for_each(|own| own.push((function.clone(), others())));
        }
    }
    let (mut open, mut boxes): (Vec<OpenNet>, Vec<Lit>) = Default::default();
    for (freedom, freed) in freedoms(instrumented) {
        let read: NetId = instrumented.net(freed);
        let is_sink: bool = machine.net(read).is_some_and(|own| !machine.sinks(own.node()).is_empty());
        // Two stored bits can matter together where neither does alone. A bus has just one open value.
        let is_bus: bool = matches!(design.driver(freed), Driver::Input) && !is_sink;
        match loads.remove(&read) {
            Some(loads) => open.push(OpenNet { is_free: lit(freedom), loads: is_bus.then_some(loads) }),
            None => boxes.push(lit(freedom)),
        }
    }
    (open, boxes)
}

impl OpenNet {
    /// All that [`Self::matters`] reads.
    pub(super) fn reads(&self) -> impl Iterator<Item = Lit> {
        self.loads.iter().flatten().flat_map(|(_, pins)| pins).flatten().copied().chain([self.is_free])
    }

    /// Whether it is free while a load depends on it. A bus that one driver drives does not.
    pub(super) fn matters<A: Algebra>(&self, algebra: &mut A, value: impl Fn(Lit) -> A::Value) -> A::Value {
        let mut is_read: A::Value = algebra.constant(self.loads.is_none());
        for (function, pins) in self.loads.iter().flatten() {
            let [low, high]: [A::Value; 2] = [false, true].map(|level| {
                let own: A::Value = algebra.constant(level);
                function.apply(algebra, |pin| pins[pin].map_or(own, &value))
            });
            let differs: A::Value = algebra.xor(low, high);
            is_read = algebra.or(is_read, differs);
        }
        algebra.and(is_read, value(self.is_free))
    }
}
