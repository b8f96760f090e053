//! Kinds of cell: their pins, and what they compute and store.

use std::ops::Range;
use std::sync::Arc;

use super::{Algebra, Formula, Function, Primitive, Term};
use crate::syntax::Span;

/// A kind of cell: from a library, a primitive such as `NAND`, or a module.
#[derive(Clone, Debug, Default)]
pub struct CellType {
    pub name: String,
    /// In the library's unit.
    pub area: Option<f64>,
    /// In watts, in the states that no condition covers.
    pub leakage: Option<f64>,
    pub conditional_leakage: Vec<ConditionalLeakage>,
    pub definition: Option<Span>,
    /// A bit each.
    pub pins: Vec<CellPin>,
    /// The groups of `pins` that are connected as one, each with its leftmost bit first.
    pub buses: Vec<(Arc<str>, Range<usize>)>,
    pub outputs: Vec<CellOutput>,
    pub storage: Vec<Storage>,
    pub behaviour: Behaviour,
    pub from_library: bool,
    pub dont_use: bool,
}

impl CellType {
    /// A gate whose pins are `A1`, `A2` and so on, and then `Y`.
    pub fn gate_with(name: &str, function: Function) -> Self {
        let arity: usize = function.arity();
        let inputs = (1..=arity).map(|number| CellPin::new(&format!("A{number}"), PinRole::Input));
        let value = Expression { reads: (0..arity).map(Operand::Pin).collect(), function };
        Self {
            name: name.to_owned(),
            pins: inputs.chain([CellPin::new("Y", PinRole::Output)]).collect(),
            outputs: vec![CellOutput { pin: arity, value, floats: None }],
            ..Self::default()
        }
    }

    pub fn primitive(gate: Primitive, arity: usize) -> Self {
        Self::gate_with(&format!("{gate:?}").to_uppercase(), Function::primitive(gate, arity))
    }

    /// A rising-edge flip-flop with the pins `CK`, `D` and `Q`.
    pub fn flip_flop() -> Self {
        Self::register(Trigger::Edge, true)
    }

    /// A flip-flop or a latch with the pins `CK`, `D` and `Q`, which takes `D` when `CK` comes to `level`.
    pub fn register(trigger: Trigger, level: bool) -> Self {
        let storage = Storage::new(
            trigger,
            Expression::literal(Operand::Pin(0), level),
            Expression::literal(Operand::Pin(1), true),
        );
        Self::storing(if trigger == Trigger::Edge { "DFF" } else { "LATCH" }, ["CK", "D"], storage)
    }

    /// A cell with these inputs and then `Q`, which shows its one stored bit.
    pub(super) fn storing(name: &str, inputs: impl IntoIterator<Item: AsRef<str>>, storage: Storage) -> Self {
        let mut pins: Vec<CellPin> =
            inputs.into_iter().map(|name| CellPin::new(name.as_ref(), PinRole::Input)).collect();
        let output = CellOutput { pin: pins.len(), value: Expression::literal(Operand::State(0), true), floats: None };
        pins.push(CellPin::new("Q", PinRole::Output));
        Self { name: name.to_owned(), pins, outputs: vec![output], storage: vec![storage], ..Self::default() }
    }

    /// Its output, if it is a plain gate: one output that always drives, and nothing stored.
    pub fn gate(&self) -> Option<&CellOutput> {
        match &self.outputs[..] {
            [output] if self.storage.is_empty() && output.floats.is_none() => Some(output),
            _ => None,
        }
    }

    /// What an instance connects by name: each bus, and each pin outside the buses.
    pub fn ports(&self) -> Vec<(Arc<str>, Range<usize>)> {
        let mut ports: Vec<(Arc<str>, Range<usize>)> = Vec::new();
        let mut first: usize = 0;
        while let Some(pin) = self.pins.get(first) {
            let bus = self.buses.iter().find(|(_, pins)| pins.start == first && !pins.is_empty());
            first = ports.push_mut(bus.cloned().unwrap_or((Arc::clone(&pin.name), first..first + 1))).1.end;
        }
        ports
    }

    pub fn find_pin(&self, name: &str) -> Option<usize> {
        self.pins.iter().position(|pin| &*pin.name == name)
    }

    /// Whether it has no effect on any signal, like a tap, a filler or an antenna diode.
    pub fn is_physical(&self) -> bool {
        self.behaviour == Behaviour::Logic && self.outputs.is_empty()
    }

    /// Whether an output combines a stored bit with the very pin that clocks it.
    pub fn is_clock_gate(&self) -> bool {
        let clocks = || self.storage.iter().flat_map(|storage| storage.clock.pins());
        self.outputs.iter().any(|output| output.value.pins().any(|pin| clocks().any(|clock| clock == pin)))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Behaviour {
    /// As its outputs and its storage say.
    #[default]
    Logic,
    /// Its inputs are observed, and its outputs take any value.
    BlackBox,
    /// It holds the last value of a bus that floats.
    Keeper,
    /// It gives this value to a bus that floats.
    Pull(bool),
    /// It cannot be modelled, for this reason.
    Unknown(String),
}

#[derive(Clone, Debug)]
pub struct CellPin {
    pub name: Arc<str>,
    pub role: PinRole,
    /// Whether the library calls it a clock.
    pub is_clock: bool,
    /// Whether it is a clock gate's test input, which tools leave open.
    pub is_gate_test: bool,
}

impl CellPin {
    pub fn new(name: &str, role: PinRole) -> Self {
        Self { name: name.into(), role, is_clock: false, is_gate_test: false }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PinRole {
    Input,
    Output,
    Inout,
    /// A supply, with its logic level if that is known.
    Power(Option<bool>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct CellOutput {
    pub pin: usize,
    pub value: Expression,
    /// When it does not drive.
    pub floats: Option<Expression>,
}

/// One stored bit of a cell.
#[derive(Clone, Debug, PartialEq)]
pub struct Storage {
    pub trigger: Trigger,
    pub clock: Expression,
    pub data: Expression,
    pub clear: Option<Expression>,
    pub preset: Option<Expression>,
    /// What [`Operand::State`] and [`Operand::Inverse`] are while `clear` and `preset` both hold.
    pub when_both: [Conflict; 2],
}

impl Storage {
    pub fn new(trigger: Trigger, clock: Expression, data: Expression) -> Self {
        Self { trigger, clock, data, clear: None, preset: None, when_both: [Conflict::Low, Conflict::High] }
    }

    /// `clear` and `preset`, where it has them.
    pub fn controls(&self) -> impl Iterator<Item = &Expression> {
        self.clear.iter().chain(&self.preset)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Trigger {
    /// It takes its data when its clock rises: a flip-flop.
    Edge,
    /// It follows its data while its clock is 1: a latch.
    Level,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conflict {
    Low,
    High,
    Unchanged,
    Unknown,
}

/// A function of a cell's pins and stored bits.
#[derive(Clone, Debug, PartialEq)]
pub struct Expression {
    /// What each pin of `function` is.
    pub reads: Vec<Operand>,
    pub function: Function,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operand {
    Pin(usize),
    State(usize),
    /// The second variable of a stored bit: its inverse, unless clear and preset both hold.
    Inverse(usize),
}

impl Expression {
    pub fn new(reads: Vec<Operand>, define: impl FnOnce(&mut Formula, &[Term]) -> Term) -> Self {
        Self { function: Function::build(reads.len(), define), reads }
    }

    /// It holds when `operand` is at `level`.
    pub fn literal(operand: Operand, level: bool) -> Self {
        Self::new(vec![operand], |formula, pins| if level { pins[0] } else { formula.not(pins[0]) })
    }

    /// The pins that it reads.
    #[inline]
    pub fn pins(&self) -> impl Iterator<Item = usize> + Clone {
        self.reads.iter().filter_map(|operand| match operand {
            Operand::Pin(pin) => Some(*pin),
            _ => None,
        })
    }
}

/// The leakage of a cell while a condition on its pins holds.
#[derive(Clone, Debug)]
pub struct ConditionalLeakage {
    /// The names of the pins that `when` reads, in order.
    pub pins: Vec<Arc<str>>,
    pub when: Function,
    pub watts: f64,
}

/// The level of the supply that is conventionally called `name`.
pub(super) fn supply_level(name: &str) -> Option<bool> {
    const HIGH: [&str; 12] =
        ["vdd", "vcc", "vpwr", "vpb", "vnw", "vccd", "vdda", "vddio", "dvdd", "avdd", "kapwr", "vddpe"];
    const LOW: [&str; 11] = ["vss", "gnd", "vgnd", "vnb", "vpw", "vssd", "vssa", "vssio", "dvss", "avss", "vsse"];
    let stem: &str = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '!');
    let is_among = |names: &[&str]| names.iter().any(|known| stem.eq_ignore_ascii_case(known));
    is_among(&HIGH).then_some(true).or_else(|| is_among(&LOW).then_some(false))
}

/// Whether a pin that no library describes is a supply or a well, for which there are more names than for nets.
pub(super) fn is_supply_pin(name: &str) -> bool {
    const STARTS: [&str; 10] = ["vdd", "vss", "vcc", "gnd", "vpwr", "vgnd", "vbp", "vbn", "vpp", "vbb"];
    let starts_with = |start: &&str| name.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start));
    supply_level(name).is_some() || STARTS.iter().any(starts_with)
}
