//! A netlist in which every wire has one source.

use std::borrow::Cow;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::netlist::wording::shell_word;
use crate::netlist::{
    Behaviour, Expression, Function, Instance, Netlist, Operand, PinRole, Primitive, Storage, WireId,
};
use crate::syntax::{Code, Diagnostic, Span};

const LOOP: Code = Code("E0203");

pub(super) struct Circuit<'a> {
    pub(super) netlist: &'a Netlist,
    /// Indexed by [`WireId`]. There are more than the netlist has wires.
    pub(super) sources: Vec<WireDriver>,
    /// The cells that resolve buses. They are numbered after the netlist's instances.
    pub(super) added: Vec<Instance>,
    /// The names of the wires that were added.
    pub(super) added_names: Vec<(WireId, String)>,
    /// For each wire, its first name: an index into the netlist's names and then the added ones.
    first_names: Vec<Option<u32>>,
    /// The fan-in of all wires, and where each wire's starts. Most passes need no more than this of a cell.
    fan_ins: Vec<WireId>,
    first_fan_in: Vec<u32>,
    /// For each wire, whether something reads it: a pin that is no supply, a port or an assumption.
    pub(super) is_loaded: Vec<bool>,
    /// The data ports, a bit each.
    pub(super) inputs: Vec<(String, WireId)>,
    pub(super) outputs: Vec<(String, WireId)>,
    /// Wires that are observed although they are no ports: the inputs of black boxes, and the drivers of cut nets.
    pub(super) observed: Vec<(String, WireId)>,
    pub(super) assumed: Vec<WireId>,
    /// With the level in the first half of a cycle.
    pub(super) clocks: Vec<(WireId, bool)>,
    /// Those of them whose ratio to the cycle is stated.
    pub(super) related_clocks: Vec<WireId>,
    /// With the active level.
    pub(super) resets: Vec<(WireId, bool)>,
    pub(super) ties: Vec<(WireId, bool)>,
    pub(super) open_values: Vec<OpenValue>,
    /// The wires of all of those.
    pub(super) open_wires: FxHashSet<WireId>,
    /// Those among them that a bus takes when its drivers do not decide. Each has one value for the whole cycle.
    pub(super) bus_values: FxHashSet<WireId>,
    pub(super) assumptions: Vec<String>,
}

/// Wires whose value the model leaves open. It is the same in both copies only while all that it depends on is.
#[derive(Default)]
pub(super) struct OpenValue {
    pub(super) wires: Vec<WireId>,
    /// What it depends on: functions of wires.
    pub(super) causes: Vec<(Function, Vec<WireId>)>,
    /// A wire whose last value it may keep.
    pub(super) retains: Option<WireId>,
    /// Whether it comes from logic that the model does not have, which may remember a wrong value.
    pub(super) is_lasting: bool,
}

impl OpenValue {
    /// The `outputs` of unknown logic with these `inputs`.
    pub(super) fn behind(inputs: impl IntoIterator<Item = WireId>, outputs: Vec<WireId>) -> Self {
        let buffer = Function::primitive(Primitive::Buf, 1);
        let causes: Vec<(Function, Vec<WireId>)> =
            inputs.into_iter().map(|wire| (buffer.clone(), vec![wire])).collect();
        Self { wires: outputs, causes, retains: None, is_lasting: true }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum WireDriver {
    Undriven,
    /// A data input, or a cut net.
    Input,
    /// It takes any value: a black box's output, or a bus that floats.
    Free,
    /// `x`, which takes any value where it is read.
    Unknown,
    Constant(bool),
    Tied(bool),
    /// With its active level.
    Reset(bool),
    /// With its level in the first half of a cycle.
    Clock(bool),
    /// The value of a cell's output, or with `floats`, whether that output lets go.
    Cell {
        instance: u32,
        output: u32,
        floats: bool,
    },
}

impl<'a> Circuit<'a> {
    pub(super) fn new(netlist: &'a Netlist) -> Self {
        let mut first_names: Vec<Option<u32>> = vec![None; netlist.wire_count];
        for (index, name) in netlist.names.iter().enumerate().rev() {
            first_names[name.wire.index()] = Some(index as u32);
        }
        Self {
            netlist,
            sources: vec![WireDriver::Undriven; netlist.wire_count],
            added: Vec::new(),
            added_names: Vec::new(),
            first_names,
            fan_ins: Vec::new(),
            first_fan_in: Vec::new(),
            is_loaded: Vec::new(),
            inputs: Vec::new(),
            outputs: Vec::new(),
            observed: Vec::new(),
            assumed: netlist.assumed.clone(),
            clocks: Vec::new(),
            related_clocks: Vec::new(),
            resets: Vec::new(),
            ties: Vec::new(),
            open_values: Vec::new(),
            open_wires: FxHashSet::default(),
            bus_values: FxHashSet::default(),
            assumptions: Vec::new(),
        }
    }

    pub(super) fn add_wire(&mut self, source: WireDriver, name: Option<String>) -> WireId {
        let wire = WireId::new(self.sources.len());
        self.sources.push(source);
        self.first_names.push(name.is_some().then_some((self.netlist.names.len() + self.added_names.len()) as u32));
        self.added_names.extend(name.map(|name| (wire, name)));
        wire
    }

    /// Adds `instance`, whose first output is on `wire`.
    pub(super) fn drive_with(&mut self, wire: WireId, instance: Instance) {
        let index: usize = self.netlist.instances.len() + self.added.len();
        self.sources[wire.index()] = WireDriver::Cell { instance: index as u32, output: 0, floats: false };
        self.added.push(instance);
    }

    pub(super) fn leave_open(&mut self, value: OpenValue) {
        self.open_wires.extend(&value.wires);
        self.open_values.push(value);
    }

    pub(super) fn wires(&self) -> impl Iterator<Item = WireId> + use<> {
        (0..self.sources.len()).map(WireId::new)
    }

    #[inline]
    pub(super) fn source(&self, wire: WireId) -> WireDriver {
        self.sources[wire.index()]
    }

    #[inline]
    pub(super) fn instance(&self, index: usize) -> &Instance {
        self.netlist.instances.get(index).unwrap_or_else(|| &self.added[index - self.netlist.instances.len()])
    }

    pub(super) fn instances(&self) -> impl Iterator<Item = &Instance> {
        self.netlist.instances.iter().chain(&self.added)
    }

    /// Every stored bit, in the order of their numbers.
    pub(super) fn storage(&self) -> impl Iterator<Item = (&Instance, &Storage)> {
        self.instances().flat_map(|instance| instance.cell.storage.iter().map(move |storage| (instance, storage)))
    }

    pub(super) fn black_boxes(&self) -> impl Iterator<Item = &'a Instance> + use<'a> {
        self.netlist.instances.iter().filter(|instance| instance.cell.behaviour == Behaviour::BlackBox)
    }

    /// The instance that drives `wire`, and how.
    #[inline]
    pub(super) fn driver(&self, wire: WireId) -> Option<(&Instance, &Expression)> {
        self.cell_output(self.source(wire))
    }

    #[inline]
    pub(super) fn cell_output(&self, source: WireDriver) -> Option<(&Instance, &Expression)> {
        let WireDriver::Cell { instance, output, floats } = source else { return None };
        let instance: &Instance = self.instance(instance as usize);
        let output = &instance.cell.outputs[output as usize];
        Some((instance, output.floats.as_ref().filter(|_| floats).unwrap_or(&output.value)))
    }

    /// The wires that `wire` follows at once, leaving out what comes through stored bits.
    #[inline]
    pub(super) fn fan_in(&self, wire: WireId) -> impl ExactSizeIterator<Item = WireId> {
        self.fan_ins[self.first_fan_in[wire.index()] as usize..self.first_fan_in[wire.index() + 1] as usize]
            .iter()
            .copied()
    }

    /// The wire at the start of the buffers and inverters that drive `wire`, and whether they invert it.
    pub(super) fn before_buffers(&self, mut wire: WireId) -> (WireId, bool) {
        let mut is_inverted: bool = false;
        // A ring of buffers is refused later.
        for _ in 0..self.sources.len() {
            let Some((buffer, expression)) = self.driver(wire) else { break };
            let [Operand::Pin(pin)] = expression.reads[..] else { break };
            wire = buffer.wire(pin);
            is_inverted ^= expression.function.decided_by(&[Some(false)]) == Some(true);
        }
        (wire, is_inverted)
    }

    /// Marks what `roots` follow at once, through the wires that `passes` accepts.
    pub(super) fn cone(&self, roots: impl IntoIterator<Item = WireId>, passes: impl Fn(WireId) -> bool) -> Vec<bool> {
        let mut is_marked: Vec<bool> = vec![false; self.sources.len()];
        let mut stack: Vec<WireId> = roots.into_iter().collect();
        while let Some(wire) = stack.pop() {
            if passes(wire) && !std::mem::replace(&mut is_marked[wire.index()], true) {
                stack.extend(self.fan_in(wire));
            }
        }
        is_marked
    }

    /// Records the fan-in and the loads of every wire, once no wire is added and no cell rewired any more.
    pub(super) fn index(&mut self) {
        let (mut fan_ins, mut first_fan_in): (Vec<WireId>, Vec<u32>) = (Vec::new(), vec![0]);
        for wire in self.wires() {
            if let Some((instance, expression)) = self.driver(wire) {
                fan_ins.extend(reads(instance, expression));
            }
            first_fan_in.push(fan_ins.len() as u32);
        }
        (self.fan_ins, self.first_fan_in, self.is_loaded) = (fan_ins, first_fan_in, self.loaded());
    }

    fn loaded(&self) -> Vec<bool> {
        let mut is_loaded: Vec<bool> = vec![false; self.sources.len()];
        for instance in self.instances().filter(|instance| !instance.cell.is_physical()) {
            for pin in (0..instance.pins.len()).filter(|&pin| instance.cell.pins[pin].role == PinRole::Input) {
                is_loaded[instance.wire(pin).index()] = true;
            }
        }
        for wire in self.sinks() {
            is_loaded[wire.index()] = true;
        }
        is_loaded
    }

    /// The wires that are observed or assumed.
    pub(super) fn sinks(&self) -> impl Iterator<Item = WireId> {
        self.outputs.iter().chain(&self.observed).map(|&(_, wire)| wire).chain(self.assumed.iter().copied())
    }

    /// Every wire after its fan-in.
    pub(super) fn order(&self) -> Result<Vec<WireId>, Diagnostic> {
        let mut order: Vec<WireId> = Vec::with_capacity(self.sources.len());
        // `Some(false)` while a wire's fan-in is being visited.
        let mut is_done: Vec<Option<bool>> = vec![None; self.sources.len()];
        let mut stack: Vec<(WireId, bool)> = Vec::new();
        for root in self.wires() {
            stack.push((root, false));
            while let Some((wire, is_leaving)) = stack.pop() {
                match is_done[wire.index()] {
                    None => {
                        is_done[wire.index()] = Some(false);
                        stack.push((wire, true));
                        stack.extend(
                            self.fan_in(wire).filter(|pin| is_done[pin.index()] != Some(true)).map(|pin| (pin, false)),
                        );
                    }
                    Some(false) if is_leaving => {
                        is_done[wire.index()] = Some(true);
                        order.push(wire);
                    }
                    Some(false) => {
                        let open = stack.iter().rev().filter(|&&(_, is_leaving)| is_leaving).map(|&(wire, _)| wire);
                        return Err(self.loop_error(
                            "",
                            [wire].into_iter().chain(open.take_while(|&open| open != wire)).collect(),
                        ));
                    }
                    Some(true) => {}
                }
            }
        }
        Ok(order)
    }

    /// The error for wires of which each feeds the next, and the last the first.
    pub(super) fn loop_error(&self, kind: &str, mut cycle: Vec<WireId>) -> Diagnostic {
        const SHOWN: usize = 40;
        if cycle.iter().any(|&wire| self.own_name(wire).is_some()) {
            cycle.retain(|&wire| self.own_name(wire).is_some());
        }
        cycle.dedup();
        let first: usize = (0..cycle.len()).min_by_key(|&index| self.name(cycle[index])).unwrap_or(0);
        cycle.rotate_left(first);
        let mut names: Vec<Cow<'_, str>> = cycle.iter().take(SHOWN).map(|&wire| self.name(wire)).collect();
        names.extend((cycle.len() > SHOWN).then(|| format!("({} more)", cycle.len() - SHOWN).into()));
        names.push(self.name(cycle[0]));
        Diagnostic::new(LOOP, format!("combinational loop{kind}: {}", names.join(" -> ")))
            .at(self.driver(cycle[0]).and_then(|(instance, _)| instance.span).or(self.span(cycle[0])))
            .help(format!("put a flip-flop in the loop, or open it with --cut {}", shell_word(&names[0])))
    }

    /// The value of each wire that is the same in all cycles, in one half of the cycle or in both, when the wires
    /// for which `can_fail` holds may have any value.
    pub(super) fn known_values(
        &self,
        order: &[WireId],
        is_first_half: Option<bool>,
        can_fail: impl Fn(WireId) -> bool,
    ) -> Vec<Option<bool>> {
        let mut values: Vec<Option<bool>> = vec![None; self.sources.len()];
        for &wire in order.iter().filter(|&&wire| !can_fail(wire)) {
            values[wire.index()] = match self.source(wire) {
                WireDriver::Constant(value) | WireDriver::Tied(value) => Some(value),
                WireDriver::Reset(active) => Some(!active),
                WireDriver::Clock(level) => is_first_half.map(|is_first_half| level == is_first_half),
                _ if self.fan_in(wire).len() > 0 && self.fan_in(wire).all(|pin| values[pin.index()].is_none()) => None,
                _ => self.driver(wire).and_then(|(instance, expression)| known_value(instance, expression, &values)),
            };
        }
        values
    }

    #[inline]
    pub(super) fn own_name(&self, wire: WireId) -> Option<&str> {
        let (index, names) = (self.first_names[wire.index()]? as usize, &self.netlist.names);
        Some(names.get(index).map_or_else(|| self.added_names[index - names.len()].1.as_str(), |name| &name.name))
    }

    /// Its name, or else that of a pin on it. Finding the pin is slow.
    pub(super) fn name(&self, wire: WireId) -> Cow<'_, str> {
        let pin = || self.first_pin(wire).map(|(instance, pin)| pin_name(instance, pin));
        self.own_name(wire).map_or_else(|| pin().unwrap_or_else(|| "$unnamed".to_owned()).into(), Cow::Borrowed)
    }

    pub(super) fn span(&self, wire: WireId) -> Option<Span> {
        self.netlist.names.get(self.first_names[wire.index()]? as usize)?.span
    }

    pub(super) fn first_pin(&self, wire: WireId) -> Option<(&Instance, usize)> {
        self.instances()
            .find_map(|instance| Some((instance, instance.pins.iter().position(|pin| pin.wire == Some(wire))?)))
    }
}

pub(super) fn pin_name(instance: &Instance, pin: usize) -> String {
    format!("{}/{}", instance.name, instance.cell.pins[pin].name)
}

/// The wires that `expression` reads in `instance`.
#[inline]
pub(super) fn reads<'a>(instance: &'a Instance, expression: &'a Expression) -> impl Iterator<Item = WireId> + Clone {
    expression.pins().map(|pin| instance.wire(pin))
}

/// What is known about each operand. A stored bit may be anything.
pub(super) fn known_operands(
    instance: &Instance,
    expression: &Expression,
    values: &[Option<bool>],
) -> SmallVec<[Option<bool>; 8]> {
    let value =
        |operand: &Operand| if let Operand::Pin(pin) = operand { values[instance.wire(*pin).index()] } else { None };
    expression.reads.iter().map(value).collect()
}

pub(super) fn known_value(instance: &Instance, expression: &Expression, values: &[Option<bool>]) -> Option<bool> {
    expression.function.decided_by(&known_operands(instance, expression, values))
}

/// The wires that `expression` still depends on, given the known `values`.
pub(super) fn live_reads(
    instance: &Instance,
    expression: &Expression,
    values: &[Option<bool>],
) -> SmallVec<[WireId; 8]> {
    let support = expression.function.support(&known_operands(instance, expression, values)).into_iter();
    support
        .filter_map(|read| if let Operand::Pin(pin) = expression.reads[read] { Some(instance.wire(pin)) } else { None })
        .collect()
}
