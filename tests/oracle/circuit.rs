//! The oracle's own circuits. The library sees them only as text.

use std::collections::BTreeMap;
use std::ops::Range;

/// An index into [`Circuit::nets`].
pub type Net = usize;

#[derive(Clone, Debug, Default)]
pub struct Circuit {
    /// Each gate comes after its pins.
    pub nets: Vec<(String, Driver)>,
    pub outputs: Vec<Net>,
    /// Nets that report a fault, with the level at which they do.
    pub alarms: Vec<(Net, bool)>,
    pub assumed: Vec<Net>,
    pub input_faults: bool,
    pub form: Form,
    pub groups: Vec<Group>,
    /// Inverters that are written as a flip-flop's second output, and so are no components.
    pub inverses: Vec<Net>,
    /// Data outputs that count only while a net is at a level, in either copy.
    pub conditions: BTreeMap<Net, (Net, bool)>,
    pub slow_clocks: Vec<SlowClock>,
    /// How many cycles after a wrong output its checker is built to raise the alarm.
    pub latency: u32,
}

/// A clock that ticks in every `ratio`th cycle, in any phase.
#[derive(Clone, Debug)]
pub struct SlowClock {
    pub ratio: usize,
    pub flops: Vec<Net>,
}

impl SlowClock {
    pub fn name(&self) -> String {
        format!("slow{}", self.flops[0])
    }
}

/// How a circuit is written down.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Form {
    #[default]
    Bench,
    /// With initial values.
    Blif,
    /// Verilog in which each group is a library cell.
    Cells,
    /// Verilog in which each group is an instance of a module that counts as one component.
    Modules,
}

/// Gates that are one component.
#[derive(Clone, Debug)]
pub struct Group {
    pub gates: Range<Net>,
    pub outputs: Vec<Net>,
}

impl Group {
    pub fn name(&self) -> String {
        format!("group{}", self.gates.start)
    }
}

#[derive(Clone, Debug)]
pub enum Driver {
    Input,
    /// An `init` of `None` is any value.
    Flop {
        next: Net,
        init: Option<bool>,
    },
    Gate(Op, Vec<Net>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    And,
    Nand,
    Or,
    Nor,
    Xor,
    Xnor,
    Buf,
    Not,
}

impl Op {
    /// Its value on 64 patterns.
    pub fn apply(self, pins: &[Net], values: &[u64]) -> u64 {
        let mut value = values[pins[0]];
        for &pin in &pins[1..] {
            match self {
                Op::And | Op::Nand => value &= values[pin],
                Op::Or | Op::Nor => value |= values[pin],
                _ => value ^= values[pin],
            }
        }
        if self.inverts() { !value } else { value }
    }

    pub fn inverts(self) -> bool {
        matches!(self, Op::Nand | Op::Nor | Op::Xnor | Op::Not)
    }
}

/// What one fault strikes: any of its sites, at least one, are inverted.
#[derive(Clone, Debug)]
pub struct Component {
    pub name: String,
    pub sites: Vec<Net>,
}

impl Circuit {
    pub fn input(&mut self) -> Net {
        self.add("i", Driver::Input)
    }

    /// A flip-flop that holds its value until [`Circuit::connect`] gives it another.
    pub fn flop(&mut self) -> Net {
        self.add("q", Driver::Flop { next: self.nets.len(), init: Some(false) })
    }

    pub fn connect(&mut self, flop: Net, to: Net) {
        let Driver::Flop { next, .. } = &mut self.nets[flop].1 else { panic!("{flop} is no flip-flop") };
        *next = to;
    }

    /// A flip-flop that shows `net` a cycle later.
    pub fn register(&mut self, net: Net) -> Net {
        let flop = self.flop();
        self.connect(flop, net);
        flop
    }

    pub fn gate(&mut self, op: Op, pins: &[Net]) -> Net {
        self.add("g", Driver::Gate(op, pins.to_vec()))
    }

    /// A chain of two-input gates.
    pub fn chain(&mut self, op: Op, nets: &[Net]) -> Net {
        nets[1..].iter().fold(nets[0], |sum, &net| self.gate(op, &[sum, net]))
    }

    pub fn mux(&mut self, select: Net, low: Net, high: Net) -> Net {
        let is_low = self.gate(Op::Not, &[select]);
        let pins = [[is_low, low], [select, high]].map(|pins| self.gate(Op::And, &pins));
        self.gate(Op::Or, &pins)
    }

    /// Whether `bits`, the lowest first, spell `value`.
    pub fn spells(&mut self, bits: &[Net], value: usize) -> Net {
        let literal = |(at, &bit)| if value >> at & 1 == 1 { bit } else { self.gate(Op::Not, &[bit]) };
        let pins: Vec<_> = bits.iter().enumerate().map(literal).collect();
        self.gate(if pins.len() == 1 { Op::Buf } else { Op::And }, &pins)
    }

    /// The bits of the number `bits` plus `carry`, or minus it.
    pub fn counted(&mut self, bits: &[Net], mut carry: Net, is_down: bool) -> Vec<Net> {
        let sum = |&bit: &Net| {
            let sum = self.gate(Op::Xor, &[bit, carry]);
            carry = self.gate(Op::And, &[if is_down { sum } else { bit }, carry]);
            sum
        };
        bits.iter().map(sum).collect()
    }

    pub fn output(&mut self, net: Net) {
        if !self.outputs.contains(&net) {
            self.outputs.push(net);
        }
    }

    fn add(&mut self, prefix: &str, driver: Driver) -> Net {
        self.nets.push((format!("{prefix}{}", self.nets.len()), driver));
        self.nets.len() - 1
    }

    pub fn name(&self, net: Net) -> &str {
        &self.nets[net].0
    }

    pub fn driver(&self, net: Net) -> &Driver {
        &self.nets[net].1
    }

    pub fn inputs(&self) -> Vec<Net> {
        (0..self.nets.len()).filter(|&net| matches!(self.driver(net), Driver::Input)).collect()
    }

    pub fn flops(&self) -> Vec<Net> {
        (0..self.nets.len()).filter(|&net| matches!(self.driver(net), Driver::Flop { .. })).collect()
    }

    pub fn next(&self, flop: Net) -> Net {
        let Driver::Flop { next, .. } = self.driver(flop) else { panic!("{flop} is no flip-flop") };
        *next
    }

    pub fn reads(&self, net: Net) -> &[Net] {
        match self.driver(net) {
            Driver::Input => &[],
            Driver::Flop { next, .. } => std::slice::from_ref(next),
            Driver::Gate(_, pins) => pins,
        }
    }

    pub fn clock_of(&self, flop: Net) -> String {
        self.slow_clocks.iter().find(|clock| clock.flops.contains(&flop)).map_or("clock".to_owned(), SlowClock::name)
    }

    /// How many phases the slow clocks have together.
    pub fn phases(&self) -> usize {
        self.slow_clocks.iter().map(|clock| clock.ratio).product()
    }

    /// A library cell cannot share its net's name.
    pub fn component_name(&self, net: Net) -> String {
        let is_cell = self.form == Form::Cells && matches!(self.driver(net), Driver::Flop { .. });
        format!("{}{}", self.name(net), if is_cell { "_reg" } else { "" })
    }

    /// The outputs that are no alarms.
    pub fn data(&self) -> Vec<Net> {
        self.outputs.iter().copied().filter(|net| self.alarms.iter().all(|(alarm, _)| alarm != net)).collect()
    }

    pub fn components(&self) -> Vec<Component> {
        let is_own = |&net: &Net| {
            (self.input_faults || !matches!(self.driver(net), Driver::Input))
                && self.groups.iter().all(|group| !group.gates.contains(&net))
                && !self.inverses.contains(&net)
        };
        let own = (0..self.nets.len())
            .filter(is_own)
            .map(|net| Component { name: self.component_name(net), sites: vec![net] });
        own.chain(self.groups.iter().map(|group| Component { name: group.name(), sites: group.outputs.clone() }))
            .collect()
    }
}
