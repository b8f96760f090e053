//! The value of flip-flops and latches in each half of the cycle, and in the next cycle.

use smallvec::SmallVec;

use super::divergence::Reason;
use super::signal::Signal;
use super::{Lowering, Mode, Moment, Node};
use crate::netlist::model::circuit::{known_value, reads};
use crate::netlist::model::clocks::Clocking;
use crate::netlist::{Algebra, Conflict, Expression, Instance, NetId, Operand, Storage, WireId};

const NEVER: Signal = Signal::Constant(false);
const ALWAYS: Signal = Signal::Constant(true);

/// The asynchronous inputs of a stored bit at one moment.
#[derive(Clone, Copy, PartialEq)]
struct Controls {
    clear: Signal,
    preset: Signal,
}

impl Controls {
    fn override_all(self) -> bool {
        self.clear == ALWAYS || self.preset == ALWAYS
    }

    /// Whether both can hold together, if only with a fault.
    fn may_conflict(self) -> bool {
        self.clear != NEVER && self.preset != NEVER
    }
}

impl<'a> Lowering<'a> {
    fn describe(&self, bit: usize) -> (usize, &'a Instance, &'a Storage) {
        let index: usize = self.owners[bit];
        let instance: &Instance = self.circuit.instance(index);
        (index, instance, &instance.cell.storage[bit - self.timing.first_storage[index]])
    }

    /// The net that has `bit` at the start of the cycle.
    pub(super) fn state(&mut self, bit: usize) -> NetId {
        *self.states[bit].get_or_insert_with(|| {
            let net: NetId = self.nets.input();
            self.stateful.push((bit, net));
            net
        })
    }

    /// The stored bit itself as a place for faults.
    fn state_as_site(&mut self, bit: usize) -> Signal {
        let net: NetId = self.state(bit);
        if self.is_analysed(self.owners[bit]) {
            self.sites.push((self.owners[bit], net));
        }
        Signal::Net(net)
    }

    /// A value that the bit takes within the cycle, as a place for faults.
    fn as_site(&mut self, bit: usize, value: Signal) -> Signal {
        if !self.is_analysed(self.owners[bit]) {
            return value;
        }
        let net: NetId = self.nets.copy(value);
        self.sites.push((self.owners[bit], net));
        Signal::Net(net)
    }

    pub(super) fn clock_pin(&mut self, bit: usize, moment: Moment) -> Option<Signal> {
        let (index, _, storage) = self.describe(bit);
        self.expression(index, &storage.clock, moment)
    }

    pub(super) fn stored(&mut self, bit: usize, half: Moment) -> Option<Signal> {
        let controls: Controls = self.controls(bit, half)?;
        let value: Signal = match (self.timing.clocking[bit], half) {
            (Clocking::Latch, _) => return self.latch(bit, half, controls),
            (_, Moment::High) => self.state_as_site(bit),
            (Clocking::Falling, _) => {
                let (earlier, taken): (Controls, Signal) =
                    (self.controls(bit, Moment::High)?, self.after_edge(bit, Moment::High, Moment::Fall)?);
                let taken: Signal = if earlier == controls { taken } else { self.forced(bit, earlier, taken) };
                let taken: Signal = self.after_stray_edges(bit, half, taken);
                let value: Signal = self.forced(bit, controls, taken);
                return Some(self.as_site(bit, value));
            }
            _ if self.controls(bit, Moment::High)? == controls && !self.has_stray_edges(bit, half) => {
                return self.need(Node::Stored(bit, Moment::High));
            }
            _ => self.need(Node::Stored(bit, Moment::High))?,
        };
        let value: Signal = self.after_stray_edges(bit, half, value);
        Some(self.forced(bit, controls, value))
    }

    fn latch(&mut self, bit: usize, half: Moment, controls: Controls) -> Option<Signal> {
        let is_open: Signal = self.clock_pin(bit, half)?;
        let data: Signal = if is_open == NEVER { NEVER } else { self.latch_data(bit, half)? };
        let held: Signal = match (half, is_open) {
            (_, ALWAYS) => NEVER,
            (Moment::High, NEVER) => {
                let state: Signal = self.state_as_site(bit);
                let state: Signal = self.after_stray_edges(bit, half, state);
                return Some(self.forced(bit, controls, state));
            }
            (Moment::High, _) => Signal::Net(self.state(bit)),
            _ => {
                let held: Signal = self.need(Node::Stored(bit, Moment::High))?;
                let is_unchanged: bool = self.clock_pin(bit, Moment::High)? == is_open
                    && self.controls(bit, Moment::High)? == controls
                    && (is_open == NEVER || self.latch_data(bit, Moment::High)? == data);
                if is_unchanged && !self.has_stray_edges(bit, half) {
                    return Some(held);
                }
                held
            }
        };
        let value: Signal = self.nets.mux(is_open, data, held);
        let value: Signal = self.after_stray_edges(bit, half, value);
        let value: Signal = self.forced(bit, controls, value);
        Some(self.as_site(bit, value))
    }

    /// What a latch follows. That of a retention cell saves the flip-flop which it also restores, and with both at
    /// once each keeps the other as it is. So it sees the flip-flop as its controls leave it if they are fed its value.
    fn latch_data(&mut self, bit: usize, half: Moment) -> Option<Signal> {
        let (index, instance, storage) = self.describe(bit);
        let first: usize = self.timing.first_storage[index];
        let reads_bit = |expression: &Expression, bit: usize| {
            [Operand::State(bit - first), Operand::Inverse(bit - first)]
                .iter()
                .any(|own| expression.reads.contains(own))
        };
        let is_saved = |&other: &usize| {
            self.timing.clocking[other] == Clocking::Rising
                && reads_bit(&storage.data, other)
                && instance.cell.storage[other - first].controls().any(|control| reads_bit(control, bit))
        };
        let Some(saved) = (first..first + instance.cell.storage.len()).find(is_saved) else {
            return self.expression(index, &storage.data, half);
        };
        let unforced: Signal = if half == Moment::High {
            self.state_as_site(saved)
        } else {
            self.need(Node::Stored(saved, Moment::High))?
        };
        let copy: Signal = self.assuming(saved, unforced, |own| own.expression(index, &storage.data, half))?;
        let controls: Controls = self.assuming(bit, copy, |own| own.controls(saved, half))?;
        let forced: Signal = self.forced(saved, controls, unforced);
        self.assuming(saved, forced, |own| own.expression(index, &storage.data, half))
    }

    fn assuming<R>(&mut self, bit: usize, value: Signal, evaluate: impl FnOnce(&mut Self) -> R) -> R {
        self.substitute = Some((bit, value));
        let result: R = evaluate(self);
        self.substitute = None;
        result
    }

    pub(super) fn next(&mut self, bit: usize) -> Option<Signal> {
        let controls: Controls = self.controls(bit, Moment::Low)?;
        let value: Signal = match self.timing.clocking[bit] {
            // Which of the two lets go last is a race, so a reset that asserts both establishes nothing.
            _ if matches!(self.mode, Mode::Resetting(_))
                && controls == (Controls { clear: ALWAYS, preset: ALWAYS }) =>
            {
                return Some(Signal::Net(self.nets.input()));
            }
            Clocking::Latch | Clocking::Falling => self.need(Node::Stored(bit, Moment::Low))?,
            _ if controls.override_all() && !controls.may_conflict() => NEVER,
            Clocking::Rising | Clocking::Cut => self.after_edge(bit, Moment::Low, Moment::Rise)?,
        };
        let is_forced: bool = matches!(self.timing.clocking[bit], Clocking::Latch | Clocking::Falling);
        let value: Signal = if is_forced { value } else { self.forced(bit, controls, value) };
        let value: Signal = self.after_stray_edges(bit, Moment::Rise, value);
        if !controls.may_conflict() || self.has_priority(bit) {
            return Some(value);
        }
        // A fault that asserts both lets go of both at once.
        let both: Signal = self.nets.and(controls.clear, controls.preset);
        Some(self.diverging(value, Reason::Differs(vec![both])))
    }

    /// What a flip-flop holds once the clock input has made the edge between `before` and `after`.
    fn after_edge(&mut self, bit: usize, before: Moment, after: Moment) -> Option<Signal> {
        let (index, _, storage) = self.describe(bit);
        let ticks: Signal = if self.timing.clocking[bit] == Clocking::Cut {
            self.free_tick(bit)
        } else {
            let (was, is) = (self.clock_pin(bit, before), self.clock_pin(bit, after));
            self.nets.mux(was?, NEVER, is?)
        };
        let data: Option<Signal> = self.expression(index, &storage.data, before);
        let held: Signal = if ticks == ALWAYS { NEVER } else { self.need(Node::Stored(bit, before))? };
        Some(self.nets.mux(ticks, data?, held))
    }

    /// Flip-flops on the same edge of one derived clock tick together, whatever buffers lie between.
    fn free_tick(&mut self, bit: usize) -> Signal {
        let (_, instance, Storage { clock, .. }) = self.describe(bit);
        let mut wires: SmallVec<[WireId; 2]> = reads(instance, clock).collect();
        let mut kind: u128 = clock.function.fingerprint();
        if let ([wire], 1) = (&mut wires[..], clock.reads.len()) {
            let (origin, is_inverted): (WireId, bool) = self.circuit.before_buffers(*wire);
            (*wire, kind) = (origin, u128::from(clock.function.decided_by(&[Some(is_inverted)]) == Some(false)));
        }
        let first: Option<WireId> = wires.first().copied();
        let tick: NetId = *self.ticks.entry((wires, kind)).or_insert_with(|| {
            let net: NetId = self.nets.input();
            let clock = first.map_or(instance.name.as_str().into(), |wire| self.circuit.name(wire));
            self.extra_names.push((format!("{clock}${}", if kind == 0 { "falls" } else { "rises" }), net));
            net
        });
        self.diverging.push((tick, Reason::CutClock(bit)));
        Signal::Net(tick)
    }

    fn controls(&mut self, bit: usize, half: Moment) -> Option<Controls> {
        let (index, _, storage) = self.describe(bit);
        let [clear, preset]: [Option<Signal>; 2] = [&storage.clear, &storage.preset]
            .map(|control| control.as_ref().map_or(Some(NEVER), |control| self.expression(index, control, half)));
        Some(Controls { clear: clear?, preset: preset? })
    }

    /// Whether one of clear and preset simply wins, so that the bit's two variables stay opposite.
    fn has_priority(&self, bit: usize) -> bool {
        let (.., storage) = self.describe(bit);
        matches!(storage.when_both, [Conflict::Low, Conflict::High] | [Conflict::High, Conflict::Low])
    }

    /// `value`, unless the controls override it.
    fn forced(&mut self, bit: usize, controls: Controls, value: Signal) -> Signal {
        let conflict: Signal = if controls.may_conflict() { self.conflict(bit, 0, controls, value) } else { NEVER };
        let cleared: Signal = self.nets.mux(controls.preset, conflict, NEVER);
        let uncleared: Signal = self.nets.mux(controls.preset, ALWAYS, value);
        self.nets.mux(controls.clear, cleared, uncleared)
    }

    /// The second state variable, which differs from the first's inverse only while clear and preset both hold.
    pub(super) fn inverse(&mut self, bit: usize, half: Moment) -> Option<Signal> {
        let (value, controls) = (self.need(Node::Stored(bit, half)), self.controls(bit, half));
        let (inverse, controls): (Signal, Controls) = (self.nets.not(value?), controls?);
        if self.has_priority(bit) || !controls.may_conflict() {
            return Some(inverse);
        }
        let (both, conflict): (Signal, Signal) =
            (self.nets.and(controls.clear, controls.preset), self.conflict(bit, 1, controls, inverse));
        Some(self.nets.mux(both, conflict, inverse))
    }

    /// The value of one of the bit's two variables while both controls hold.
    fn conflict(&mut self, bit: usize, variable: usize, controls: Controls, unchanged: Signal) -> Signal {
        let (_, instance, storage) = self.describe(bit);
        match storage.when_both[variable] {
            Conflict::Low => return NEVER,
            Conflict::High => return ALWAYS,
            Conflict::Unchanged => return unchanged,
            Conflict::Unknown => {}
        }
        let is_idle = |control: &Expression| {
            self.timing.known.iter().all(|known| known_value(instance, control, known) == Some(false))
        };
        // Where only a fault asserts both, the good copy needs no input for it.
        let needs_input: bool = matches!(self.mode, Mode::Resetting(_)) || !storage.controls().any(is_idle);
        let net: NetId = *self.conflicts.entry((bit, variable)).or_insert_with(|| {
            if !needs_input {
                return self.nets.net(NEVER);
            }
            let net: NetId = self.nets.input();
            self.extra_names.push((format!("{}$conflict{}", instance.name, ["", "_n"][variable]), net));
            net
        });
        self.diverging.push((net, Reason::Differs(vec![controls.clear, controls.preset, unchanged])));
        Signal::Net(net)
    }
}
