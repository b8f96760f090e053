//! Turns wires into nets. A wire is evaluated at each moment of the cycle at which something needs it,
//! and moments that agree share one net, so a design with only rising edges has one net to a wire.

mod divergence;
mod signal;
mod storage;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use self::divergence::Reason;
pub(super) use self::signal::{Nets, Signal};
use super::circuit::{Circuit, WireDriver, reads};
use super::clocks::Timing;
use crate::netlist::cell::supply_level;
use crate::netlist::{Algebra, Expression, Instance, LogicBuilder, NetId, Operand, WireId};
use crate::syntax::Diagnostic;

#[derive(Clone, Copy)]
pub(super) enum Mode<'a> {
    /// The model itself, with the resets inactive.
    Running { input_faults: bool },
    /// Just the next values of these stored bits while the resets are active.
    Resetting(&'a [usize]),
}

pub(super) struct Lowered {
    pub(super) builder: LogicBuilder,
    /// For each wire, its net at the end of the cycle, if it has one.
    pub(super) nets: Vec<Option<NetId>>,
    /// For each net, the wire or the stored bit that it was made for.
    pub(super) origins: Vec<Origin>,
    /// The number, the net and the next value of each stored bit that lasts into the next cycle.
    pub(super) flops: Vec<(usize, NetId, NetId)>,
    /// Each an instance, and a net on which its faults appear.
    pub(super) sites: Vec<(usize, NetId)>,
    /// Nets that need a name although they are no wire's value at the end of the cycle.
    pub(super) extra_names: Vec<(String, NetId)>,
}

#[derive(Clone, Copy)]
pub(super) enum Origin {
    Wire(WireId),
    Instance(usize),
}

/// A moment of the cycle.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Moment {
    /// The end of the second half, where everything is sampled.
    Low,
    /// The end of the first half.
    High,
    /// The closing edge has come, and no stored bit or input has changed yet.
    Rise,
    /// Likewise for the edge in the middle.
    Fall,
}

const MOMENTS: [Moment; 4] = [Moment::Low, Moment::High, Moment::Rise, Moment::Fall];

/// Something to evaluate.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Node {
    Wire(WireId, Moment),
    /// The value of a stored bit, in [`Moment::Low`] or [`Moment::High`].
    Stored(usize, Moment),
    /// Its value at the start of the next cycle.
    Next(usize),
    /// The value of its clock expression.
    ClockPin(usize, Moment),
}

#[derive(Clone, Copy, PartialEq)]
enum Slot {
    Unseen,
    /// It waits for other nodes.
    Open,
    Done(Signal),
}

pub(super) fn lower(circuit: &Circuit<'_>, timing: &Timing, mode: Mode<'_>) -> Result<Lowered, Diagnostic> {
    let mut lowering = Lowering {
        circuit,
        timing,
        mode,
        nets: Nets::default(),
        slots: vec![Slot::Unseen; MOMENTS.len() * (circuit.sources.len() + 2 * timing.clocking.len())],
        stack: Vec::new(),
        missing: Vec::new(),
        owners: circuit
            .instances()
            .enumerate()
            .flat_map(|(index, instance)| instance.cell.storage.iter().map(move |_| index))
            .collect(),
        states: vec![None; timing.clocking.len()],
        stateful: Vec::new(),
        ticks: FxHashMap::default(),
        conflicts: FxHashMap::default(),
        wrong_clocks: FxHashMap::default(),
        diverging: Vec::new(),
        substitute: None,
        sites: Vec::new(),
        extra_names: Vec::new(),
    };
    let mut nets: Vec<Option<NetId>> = Vec::new();
    match mode {
        Mode::Running { .. } => nets = lowering.wires()?,
        Mode::Resetting(bits) => {
            for &bit in bits {
                lowering.state(bit);
            }
        }
    }
    let mut flops: Vec<(usize, NetId, NetId)> = Vec::new();
    loop {
        while let Some(&(bit, state)) = lowering.stateful.get(flops.len()) {
            let next: Signal = lowering.settle(Node::Next(bit))?;
            flops.push((bit, state, lowering.nets.net(next)));
        }
        if !matches!(mode, Mode::Running { .. }) || !lowering.record_divergences()? {
            break;
        }
    }
    let Lowering { nets: Nets { builder, origins, .. }, sites, extra_names, .. } = lowering;
    Ok(Lowered { builder, nets, origins, flops, sites, extra_names })
}

struct Lowering<'a> {
    circuit: &'a Circuit<'a>,
    timing: &'a Timing,
    mode: Mode<'a>,
    nets: Nets,
    slots: Vec<Slot>,
    stack: Vec<Node>,
    /// What the node being evaluated turned out to need first.
    missing: Vec<Node>,
    /// For each stored bit, its instance.
    owners: Vec<usize>,
    /// For each stored bit, the net that has it at the start of the cycle.
    states: Vec<Option<NetId>>,
    /// The stored bits that have such a net.
    stateful: Vec<(usize, NetId)>,
    /// For each clock that is cut, the input that says whether it ticks.
    ticks: FxHashMap<(SmallVec<[WireId; 2]>, u128), NetId>,
    /// For a stored bit and one of its two variables, the net that it follows while clear and preset both hold, where
    /// the library does not say.
    conflicts: FxHashMap<(usize, usize), NetId>,
    /// For each clock that can be wrong as a whole, the net that says so.
    wrong_clocks: FxHashMap<WireId, NetId>,
    /// The nets that may differ between the copies, and whose causes are still to be evaluated.
    diverging: Vec<(NetId, Reason)>,
    /// A stored bit that expressions take to have this value for now.
    substitute: Option<(usize, Signal)>,
    sites: Vec<(usize, NetId)>,
    extra_names: Vec<(String, NetId)>,
}

impl<'a> Lowering<'a> {
    /// Gives a net to each wire that has a value, and observes what is to be observed.
    fn wires(&mut self) -> Result<Vec<Option<NetId>>, Diagnostic> {
        let (circuit, timing): (&Circuit<'_>, &Timing) = (self.circuit, self.timing);
        let mut nets: Vec<Option<NetId>> = vec![None; circuit.sources.len()];
        // In this order, nearly every gate finds its pins evaluated, and is visited once.
        for &wire in &timing.order {
            let is_wanted: bool = match circuit.source(wire) {
                WireDriver::Cell { instance, .. } => !timing.is_clock_cell[instance as usize],
                WireDriver::Clock(_) => false,
                WireDriver::Undriven | WireDriver::Unknown => circuit.is_loaded[wire.index()],
                WireDriver::Constant(_) => {
                    circuit.is_loaded[wire.index()]
                        || circuit.own_name(wire).is_some_and(|name| supply_level(name).is_none())
                }
                WireDriver::Input | WireDriver::Free | WireDriver::Tied(_) | WireDriver::Reset(_) => true,
            };
            if is_wanted {
                nets[wire.index()] = Some(self.net_of(wire)?);
            }
        }
        for (index, (name, wire)) in circuit.outputs.iter().chain(&circuit.observed).enumerate() {
            let is_port: bool = index < circuit.outputs.len();
            let is_clock: bool = timing.carries_clock[wire.index()];
            if is_port || !is_clock || matches!(self.settle(Node::Wire(*wire, Moment::Low))?, Signal::Net(_)) {
                let net: NetId = self.net_of(*wire)?;
                nets[wire.index()] = Some(net);
                self.nets.builder.observe(net);
                self.extra_names
                    .extend((!is_port && circuit.own_name(*wire) != Some(name)).then(|| (name.clone(), net)));
            }
            // A gated clock that leaves the design shows its enable only while it pulses, and a black box may
            // sample in the middle of the cycle.
            if (is_clock || !is_port && timing.is_halved)
                && let Signal::Net(high) = self.settle(Node::Wire(*wire, Moment::High))?
                && (is_clock || Some(high) != nets[wire.index()])
            {
                self.nets.builder.observe(high);
                self.extra_names.push((format!("{name}${}", if is_clock { "pulse" } else { "high" }), high));
            }
            self.wrong_clocks(*wire).into_iter().for_each(|net| self.nets.builder.observe(net));
        }
        for &wire in &circuit.assumed {
            let net: NetId = self.net_of(wire)?;
            self.nets.builder.assume(net);
        }
        Ok(nets)
    }

    fn net_of(&mut self, wire: WireId) -> Result<NetId, Diagnostic> {
        let signal: Signal = self.settle(Node::Wire(wire, Moment::Low))?;
        Ok(self.nets.net_for(wire, signal))
    }

    fn slot(&self, node: Node) -> usize {
        let (row, column): (usize, usize) = match node {
            Node::Wire(wire, moment) => (wire.index(), moment as usize),
            Node::Stored(bit, moment) => (self.circuit.sources.len() + bit, moment as usize),
            Node::Next(bit) => (self.circuit.sources.len() + bit, Moment::Rise as usize),
            Node::ClockPin(bit, moment) => (self.circuit.sources.len() + self.owners.len() + bit, moment as usize),
        };
        column * (self.slots.len() / MOMENTS.len()) + row
    }

    /// Evaluates `root` and all that it needs, with a stack of its own, since chains of gates can be a million long.
    fn settle(&mut self, root: Node) -> Result<Signal, Diagnostic> {
        self.stack.push(root);
        loop {
            let node: Node = self.stack[self.stack.len() - 1];
            let slot: usize = self.slot(node);
            let signal: Option<Signal> =
                if let Slot::Done(signal) = self.slots[slot] { Some(signal) } else { self.evaluate(node) };
            self.slots[slot] = signal.map_or(Slot::Open, Slot::Done);
            if let Some(signal) = signal {
                self.stack.pop();
                if self.stack.is_empty() {
                    return Ok(signal);
                }
            } else if let Some(&again) = self.missing.iter().find(|&&node| self.slots[self.slot(node)] == Slot::Open) {
                return Err(self.loop_from(again));
            }
            self.stack.append(&mut self.missing);
        }
    }

    fn loop_from(&self, again: Node) -> Diagnostic {
        let start: usize = self.stack.iter().rposition(|&node| node == again).unwrap_or(0);
        let open = self.stack[start..].iter().rev().filter(|&&node| self.slots[self.slot(node)] == Slot::Open);
        let mut wires: Vec<WireId> =
            open.filter_map(|node| if let Node::Wire(wire, _) = node { Some(*wire) } else { None }).collect();
        if let (Node::Stored(bit, _) | Node::Next(bit), true) = (again, wires.is_empty()) {
            let instance: &Instance = self.circuit.instance(self.owners[bit]);
            wires.extend(instance.cell.outputs.iter().map(|output| instance.wire(output.pin)));
        }
        self.circuit.loop_error(" through an open latch or an asynchronous reset", wires)
    }

    /// Its value, or `None` after asking for it to be evaluated first.
    fn need(&mut self, node: Node) -> Option<Signal> {
        if let Slot::Done(signal) = self.slots[self.slot(node)] {
            return Some(signal);
        }
        self.missing.push(node);
        None
    }

    fn evaluate(&mut self, node: Node) -> Option<Signal> {
        self.nets.origin = match node {
            Node::Wire(wire, _) => Origin::Wire(wire),
            Node::Stored(bit, _) | Node::Next(bit) | Node::ClockPin(bit, _) => Origin::Instance(self.owners[bit]),
        };
        match node {
            Node::Wire(wire, moment) => self.wire(wire, moment),
            Node::Stored(bit, moment) => self.stored(bit, moment),
            Node::Next(bit) => self.next(bit),
            Node::ClockPin(bit, moment) => self.clock_pin(bit, moment),
        }
    }

    fn wire(&mut self, wire: WireId, moment: Moment) -> Option<Signal> {
        let is_open: bool = !self.circuit.open_wires.is_empty() && self.circuit.open_wires.contains(&wire);
        if !is_open || self.timing.carries_clock[wire.index()] {
            return self.driven(wire, moment);
        }
        // Unknown logic may change its outputs in the middle of a cycle too.
        let half: Moment = match moment {
            Moment::High | Moment::Fall if self.timing.is_halved && !self.circuit.bus_values.contains(&wire) => {
                Moment::High
            }
            _ => Moment::Low,
        };
        if half != moment {
            return self.need(Node::Wire(wire, half));
        }
        if !matches!(self.circuit.source(wire), WireDriver::Input | WireDriver::Free) {
            let value: Signal = self.driven(wire, half)?;
            return Some(self.diverging(value, Reason::Wire(wire)));
        }
        let net: NetId = self.nets.input();
        self.diverging.push((net, Reason::Wire(wire)));
        self.extra_names.extend((half == Moment::High).then(|| (format!("{}$high", self.circuit.name(wire)), net)));
        Some(Signal::Net(net))
    }

    /// The value that its source gives a wire.
    fn driven(&mut self, wire: WireId, moment: Moment) -> Option<Signal> {
        Some(match (self.circuit.source(wire), self.mode) {
            (WireDriver::Cell { instance, .. }, _) => return self.cell_output(instance as usize, wire, moment),
            (WireDriver::Clock(level), _) => Signal::Constant(level == matches!(moment, Moment::High | Moment::Rise)),
            _ if moment != Moment::Low => return self.need(Node::Wire(wire, Moment::Low)),
            (WireDriver::Constant(value), _) => Signal::Constant(value),
            (WireDriver::Reset(active), Mode::Resetting(_)) => Signal::Constant(active),
            // A net of its own keeps what it drives from being simplified away, so that it can suffer a fault.
            (WireDriver::Reset(active), Mode::Running { input_faults: true }) => {
                Signal::Net(self.nets.net(Signal::Constant(!active)))
            }
            (WireDriver::Tied(value), Mode::Running { input_faults: true }) => {
                Signal::Net(self.nets.net(Signal::Constant(value)))
            }
            (WireDriver::Reset(active), _) => Signal::Constant(!active),
            (WireDriver::Tied(value), _) => Signal::Constant(value),
            (WireDriver::Input | WireDriver::Free | WireDriver::Unknown | WireDriver::Undriven, _) => {
                Signal::Net(self.nets.input())
            }
        })
    }

    fn cell_output(&mut self, index: usize, wire: WireId, moment: Moment) -> Option<Signal> {
        let circuit: &Circuit<'_> = self.circuit;
        let (instance, expression): (&Instance, &Expression) = circuit.driver(wire)?;
        if !self.is_analysed(index) || !instance.cell.storage.is_empty() {
            return self.expression(index, expression, moment);
        }
        let signals: SmallVec<[Signal; 8]> = self.operands(index, expression, moment)?;
        let pins: SmallVec<[NetId; 8]> =
            circuit.fan_in(wire).zip(signals).map(|(wire, signal)| self.nets.net_for(wire, signal)).collect();
        for other in MOMENTS.into_iter().filter(|&other| other != moment) {
            if let Slot::Done(Signal::Net(net)) = self.slots[self.slot(Node::Wire(wire, other))]
                && self.nets.builder.draft().pins(net) == &pins[..]
            {
                return Some(Signal::Net(net));
            }
        }
        let net: NetId = self.nets.gate(&expression.function, &pins);
        self.sites.push((index, net));
        Some(Signal::Net(net))
    }

    fn is_analysed(&self, index: usize) -> bool {
        matches!(self.mode, Mode::Running { .. }) && self.timing.is_analysed(self.circuit, index)
    }

    /// The value of an expression of an instance, simplified, and with no net of its own.
    fn expression(&mut self, index: usize, expression: &Expression, moment: Moment) -> Option<Signal> {
        // While a gated clock idles, its enable is not looked at: that may well depend on what the clock drives.
        let (instance, timing): (&Instance, &Timing) = (self.circuit.instance(index), self.timing);
        if expression.reads.len() > 1 && reads(instance, expression).any(|wire| timing.carries_clock[wire.index()]) {
            let mut levels: SmallVec<[Option<bool>; 8]> = SmallVec::new();
            for operand in &expression.reads {
                levels.push(match *operand {
                    Operand::Pin(pin) if timing.carries_clock[instance.wire(pin).index()] => {
                        self.need(Node::Wire(instance.wire(pin), moment))?.value()
                    }
                    _ => None,
                });
            }
            if let Some(value) = expression.function.decided_by(&levels) {
                return Some(Signal::Constant(value));
            }
        }
        let operands: SmallVec<[Signal; 8]> = self.operands(index, expression, moment)?;
        Some(self.nets.apply(&expression.function, &operands))
    }

    /// Asks for all that is missing at once, so that a wide gate is not tried again for each pin.
    fn operands(&mut self, index: usize, expression: &Expression, moment: Moment) -> Option<SmallVec<[Signal; 8]>> {
        let (instance, first): (&Instance, usize) = (self.circuit.instance(index), self.timing.first_storage[index]);
        let half: Moment = if matches!(moment, Moment::Low | Moment::Rise) { Moment::Low } else { Moment::High };
        let signals: SmallVec<[Signal; 8]> = (expression.reads.iter())
            .filter_map(|&operand| match operand {
                Operand::Pin(pin) => self.need(Node::Wire(instance.wire(pin), moment)),
                Operand::State(bit) | Operand::Inverse(bit)
                    if let Some((_, value)) = self.substitute.filter(|&(taken, _)| taken == first + bit) =>
                {
                    Some(if operand == Operand::State(bit) { value } else { self.nets.not(value) })
                }
                Operand::State(bit) => self.need(Node::Stored(first + bit, half)),
                Operand::Inverse(bit) => self.inverse(first + bit, half),
            })
            .collect();
        (signals.len() == expression.reads.len()).then_some(signals)
    }
}
