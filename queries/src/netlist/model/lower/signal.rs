//! Adds gates to the logic, folding constants and sharing equal gates where no fault can tell.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Origin;
use crate::netlist::{Algebra, Function, FunctionId, LogicBuilder, NetId, Primitive, Term, WireId};

static BUFFER: LazyLock<Function> = LazyLock::new(|| Function::primitive(Primitive::Buf, 1));
static NOT: LazyLock<Function> = LazyLock::new(|| Function::primitive(Primitive::Not, 1));
static AND: LazyLock<Function> = LazyLock::new(|| Function::primitive(Primitive::And, 2));
static XOR: LazyLock<Function> = LazyLock::new(|| Function::primitive(Primitive::Xor, 2));
static OR: LazyLock<Function> = LazyLock::new(|| Function::primitive(Primitive::Or, 2));
static MUX: LazyLock<Function> =
    LazyLock::new(|| Function::build(3, |formula, pins| formula.mux(pins[0], pins[1], pins[2])));

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::netlist::model) enum Signal {
    /// A value that no fault changes.
    Constant(bool),
    Net(NetId),
}

impl Signal {
    pub(in crate::netlist::model) fn value(self) -> Option<bool> {
        if let Self::Constant(value) = self { Some(value) } else { None }
    }
}

pub(in crate::netlist::model) struct Nets {
    pub(in crate::netlist::model) builder: LogicBuilder,
    pub(in crate::netlist::model) origins: Vec<Origin>,
    /// What the next net is made for.
    pub(in crate::netlist::model) origin: Origin,
    shared: FxHashMap<(FunctionId, SmallVec<[NetId; 4]>), NetId>,
    /// Each constant wire has a net of its own, or gates would seem to reconverge on it.
    constants: FxHashMap<(WireId, bool), NetId>,
}

impl Default for Nets {
    fn default() -> Self {
        Self {
            builder: LogicBuilder::default(),
            origins: Vec::new(),
            origin: Origin::Instance(0),
            shared: FxHashMap::default(),
            constants: FxHashMap::default(),
        }
    }
}

impl Nets {
    pub(in crate::netlist::model) fn input(&mut self) -> NetId {
        self.origins.push(self.origin);
        self.builder.net()
    }

    /// A new gate.
    pub(in crate::netlist::model) fn gate(&mut self, function: &Function, pins: &[NetId]) -> NetId {
        if pins.is_empty() {
            return self.net(Signal::Constant(function.decided_by(&[]) == Some(true)));
        }
        let (net, function): (NetId, FunctionId) = (self.input(), self.builder.function(function));
        self.builder.gate(net, function, pins.iter().copied());
        net
    }

    /// A new net that copies `signal`.
    pub(in crate::netlist::model) fn copy(&mut self, signal: Signal) -> NetId {
        match signal {
            Signal::Constant(_) => self.net(signal),
            Signal::Net(net) => self.gate(&BUFFER, &[net]),
        }
    }

    pub(in crate::netlist::model) fn net(&mut self, signal: Signal) -> NetId {
        match signal {
            Signal::Net(net) => net,
            Signal::Constant(value) => {
                let net: NetId = self.input();
                self.builder.constant(net, value);
                net
            }
        }
    }

    pub(in crate::netlist::model) fn net_for(&mut self, wire: WireId, signal: Signal) -> NetId {
        let Signal::Constant(value) = signal else { return self.net(signal) };
        if let Some(&net) = self.constants.get(&(wire, value)) {
            return net;
        }
        let net: NetId = self.net(signal);
        self.origins[net.index()] = Origin::Wire(wire);
        self.constants.insert((wire, value), net);
        net
    }

    /// `function` of `signals`, with as little new logic as will do.
    pub(in crate::netlist::model) fn apply(&mut self, function: &Function, signals: &[Signal]) -> Signal {
        let values: SmallVec<[Option<bool>; 8]> = signals.iter().map(|signal| signal.value()).collect();
        let support: SmallVec<[usize; 8]> = function.support(&values);
        let when = |level: bool| {
            function.decided_by(&values.iter().map(|value| value.or(Some(level))).collect::<SmallVec<[_; 8]>>())
        };
        match support[..] {
            [] => return Signal::Constant(when(false) == Some(true)),
            [only] if when(true) == Some(true) => return signals[only],
            _ => {}
        }
        let function: FunctionId = if support.len() == signals.len() {
            self.builder.function(function)
        } else {
            self.builder.function(&Function::build(support.len(), |formula, pins| {
                let mut terms: SmallVec<[Term; 8]> =
                    values.iter().map(|value| formula.constant(value.unwrap_or(false))).collect();
                support.iter().zip(pins).for_each(|(&position, &pin)| terms[position] = pin);
                function.apply(formula, |position| terms[position])
            }))
        };
        let key: (FunctionId, SmallVec<[NetId; 4]>) =
            (function, support.iter().map(|&position| self.net(signals[position])).collect());
        if let Some(&net) = self.shared.get(&key) {
            return Signal::Net(net);
        }
        let net: NetId = self.input();
        self.builder.gate(net, function, key.1.iter().copied());
        self.shared.insert(key, net);
        Signal::Net(net)
    }
}

impl Algebra for Nets {
    type Value = Signal;

    fn constant(&mut self, value: bool) -> Signal {
        Signal::Constant(value)
    }

    fn not(&mut self, a: Signal) -> Signal {
        self.apply(&NOT, &[a])
    }

    fn and(&mut self, a: Signal, b: Signal) -> Signal {
        self.apply(&AND, &[a, b])
    }

    fn xor(&mut self, a: Signal, b: Signal) -> Signal {
        self.apply(&XOR, &[a, b])
    }

    fn or(&mut self, a: Signal, b: Signal) -> Signal {
        self.apply(&OR, &[a, b])
    }

    fn mux(&mut self, select: Signal, then: Signal, otherwise: Signal) -> Signal {
        match select {
            Signal::Constant(value) => {
                if value {
                    then
                } else {
                    otherwise
                }
            }
            Signal::Net(_) => self.apply(&MUX, &[select, then, otherwise]),
        }
    }
}
