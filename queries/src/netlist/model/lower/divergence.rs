//! Records where the faulty copy may go its own way, and what has to differ first.
//!
//! The nets are noted while the logic is made. Their causes are evaluated afterwards, since they may depend on
//! the very nets that they free.

use std::collections::BTreeMap;

use super::signal::Signal;
use super::{Lowering, Mode, Moment, Node};
use crate::netlist::model::circuit::{OpenValue, WireDriver};
use crate::netlist::model::clocks::Clocking;
use crate::netlist::model::hazards::Hazard;
use crate::netlist::open::{Cause, Divergence};
use crate::netlist::{Algebra, NetId, WireId};
use crate::syntax::Diagnostic;

/// Why a net may differ.
#[derive(Clone)]
pub(super) enum Reason {
    /// It is a wire that the circuit leaves open.
    Wire(WireId),
    /// It is a stored bit at the end of a half or of the cycle, whose clock pin may have made a stray edge.
    StrayEdge(usize, Moment),
    /// It says whether the cut clock of this stored bit ticks.
    CutClock(usize),
    Differs(Vec<Signal>),
}

impl Lowering<'_> {
    /// A net with the value of `signal` that may differ for `reason`.
    pub(super) fn diverging(&mut self, signal: Signal, reason: Reason) -> Signal {
        if !matches!(self.mode, Mode::Running { .. }) {
            return signal;
        }
        let net: NetId = self.nets.copy(signal);
        self.diverging.push((net, reason));
        Signal::Net(net)
    }

    /// `value`, unless a fault can give the bit a stray edge in the stretch of the cycle that ends at `moment`.
    pub(super) fn after_stray_edges(&mut self, bit: usize, moment: Moment, value: Signal) -> Signal {
        if self.has_stray_edges(bit, moment) { self.diverging(value, Reason::StrayEdge(bit, moment)) } else { value }
    }

    pub(super) fn has_stray_edges(&self, bit: usize, moment: Moment) -> bool {
        let Hazard { glitches, has_other_edge, has_wrong_clock } = self.timing.hazards.bits[bit];
        match (moment, self.timing.clocking[bit]) {
            (Moment::High, _) => has_wrong_clock || glitches[0],
            (Moment::Low, Clocking::Rising) => {
                glitches[1] || has_other_edge || has_wrong_clock && self.timing.is_halved
            }
            (Moment::Low, _) => glitches[1] || has_wrong_clock && self.timing.is_halved,
            (_, clocking) => has_wrong_clock || has_other_edge && clocking == Clocking::Falling,
        }
    }

    /// For each clock before `wire` that can be wrong as a whole, a net that is 0 unless it is.
    pub(super) fn wrong_clocks(&mut self, wire: WireId) -> Vec<NetId> {
        let origins: &[WireId] = self.timing.hazards.wrong_clocks.get(&wire).map_or(&[], |origins| origins);
        origins.iter().map(|&origin| self.wrong_clock(origin)).collect()
    }

    fn wrong_clock(&mut self, wire: WireId) -> NetId {
        if let Some(&net) = self.wrong_clocks.get(&wire) {
            return net;
        }
        let net: NetId = self.nets.net(Signal::Constant(false));
        match self.circuit.source(wire) {
            WireDriver::Cell { instance, .. } if !self.circuit.open_wires.contains(&wire) => {
                self.sites.push((instance as usize, net));
            }
            _ => self.diverging.push((net, Reason::Wire(wire))),
        }
        self.extra_names.push((format!("{}$wrong", self.circuit.name(wire)), net));
        self.wrong_clocks.insert(wire, net);
        net
    }

    /// Evaluates the causes of the nets noted so far, and says whether there were any. That can add more.
    pub(super) fn record_divergences(&mut self) -> Result<bool, Diagnostic> {
        let noted: Vec<(NetId, Reason)> = std::mem::take(&mut self.diverging);
        let mut by_wire: BTreeMap<WireId, Vec<NetId>> = BTreeMap::new();
        for (net, reason) in &noted {
            let (causes, is_lasting): (Vec<Cause>, bool) = match reason {
                Reason::Wire(wire) => {
                    by_wire.entry(*wire).or_default().push(*net);
                    continue;
                }
                Reason::StrayEdge(bit, moment) => (self.stray_edge(*bit, *moment)?, false),
                Reason::CutClock(bit) => {
                    let levels = self.halves().iter().map(|&half| self.settle(Node::ClockPin(*bit, half)));
                    (differing(levels.collect::<Result<Vec<Signal>, _>>()?), true)
                }
                Reason::Differs(signals) => (differing(signals.iter().copied()), false),
            };
            self.nets.builder.diverge(Divergence { causes, is_lasting, nets: vec![*net] });
        }
        for open in &self.circuit.open_values {
            let nets: Vec<NetId> = open.wires.iter().filter_map(|wire| by_wire.get(wire)).flatten().copied().collect();
            if !nets.is_empty() {
                let causes: Vec<Cause> = self.causes_of(open)?;
                self.nets.builder.diverge(Divergence { causes, is_lasting: open.is_lasting, nets });
            }
        }
        Ok(!noted.is_empty())
    }

    fn causes_of(&mut self, open: &OpenValue) -> Result<Vec<Cause>, Diagnostic> {
        let mut causes: Vec<Cause> = Vec::new();
        for (function, wires) in &open.causes {
            let is_clock: bool = wires.iter().any(|wire| self.timing.carries_clock[wire.index()]);
            for &half in if is_clock { &[Moment::Low, Moment::High] } else { self.halves() } {
                let pins = wires.iter().map(|&wire| self.settle(Node::Wire(wire, half)));
                let pins: Vec<Signal> = pins.collect::<Result<_, _>>()?;
                causes.extend(differing([self.nets.apply(function, &pins)]));
            }
            causes.extend(wires.iter().flat_map(|&wire| self.wrong_clocks(wire)).map(Cause::Differs));
        }
        if let Some(wire) = open.retains
            && let Signal::Net(net) = self.settle(Node::Wire(wire, Moment::Low))?
        {
            causes.push(Cause::Differed(net));
            // Within the cycle, the second half keeps what the first was driven to.
            let first: Signal = self.settle(Node::Wire(wire, self.halves()[self.halves().len() - 1]))?;
            causes.extend(differing([first].into_iter().filter(|&first| first != Signal::Net(net))));
        }
        Ok(causes)
    }

    /// What gives a stored bit a stray edge in the stretch of the cycle that ends at `moment`.
    fn stray_edge(&mut self, bit: usize, moment: Moment) -> Result<Vec<Cause>, Diagnostic> {
        let Hazard { glitches, has_other_edge, .. } = self.timing.hazards.bits[bit];
        let pins = self.circuit.instance(self.owners[bit]).pins.iter().filter_map(|pin| pin.wire);
        let mut causes: Vec<Cause> = pins.flat_map(|wire| self.wrong_clocks(wire)).map(Cause::Differs).collect();
        if moment == Moment::High && glitches[0] {
            let (before, after) = self.clock_pin_at(bit, Moment::Rise, Moment::High)?;
            causes.push(Cause::Glitches { before: self.nets.net(before), after: self.nets.net(after) });
        }
        if moment == Moment::Low && glitches[1] {
            let (before, after) = self.clock_pin_at(bit, Moment::Fall, Moment::Low)?;
            causes.extend(differing((before != after).then(|| self.nets.xor(before, after))));
        }
        let other_edge: Option<(Moment, Moment)> = match (moment, self.timing.clocking[bit]) {
            (Moment::Low, Clocking::Rising) => Some((Moment::High, Moment::Fall)),
            (Moment::Rise, Clocking::Falling) => Some((Moment::Low, Moment::Rise)),
            _ => None,
        };
        if let Some((from, to)) = other_edge.filter(|_| has_other_edge) {
            let (before, after) = self.clock_pin_at(bit, from, to)?;
            causes.extend(differing((before != after).then(|| self.nets.mux(before, Signal::Constant(false), after))));
        }
        Ok(causes)
    }

    fn clock_pin_at(&mut self, bit: usize, first: Moment, second: Moment) -> Result<(Signal, Signal), Diagnostic> {
        Ok((self.settle(Node::ClockPin(bit, first))?, self.settle(Node::ClockPin(bit, second))?))
    }

    /// The ends of the halves in which data can have values of its own, the one that is sampled first.
    pub(super) fn halves(&self) -> &'static [Moment] {
        if self.timing.is_halved { &[Moment::Low, Moment::High] } else { &[Moment::Low] }
    }
}

/// A constant never differs.
fn differing(signals: impl IntoIterator<Item = Signal>) -> Vec<Cause> {
    let net = |signal: Signal| if let Signal::Net(net) = signal { Some(Cause::Differs(net)) } else { None };
    signals.into_iter().filter_map(net).collect()
}
