//! One `cell` group to a cell type.

use rustc_hash::FxHashMap;

use super::drive::{self, DriverType};
use super::formula::{self, Tree};
use super::pins::{self, Lane, LaneText, PinSource, Pins};
use super::{View, WeakDrivers, leakage, statetable};
use crate::netlist::cell::supply_level;
use crate::netlist::{
    Behaviour, CellOutput, CellPin, CellType, Conflict, Expression, Operand, PinRole, Primitive, Storage, Trigger,
};

/// How many pins may be defined in terms of each other, one after the next.
const MAX_INDIRECTION: usize = 8;
/// How many names one expression may stand for once such pins are written out.
const MAX_LEAVES: usize = 1 << 14;
const MAX_BANK_WIDTH: usize = 1 << 10;

pub(super) struct Context<'a> {
    pub(super) library: View<'a>,
    /// Whether any cell of the library has a function.
    pub(super) has_functions: bool,
    pub(super) cell_count: usize,
}

pub(super) fn has_function(group: View<'_>) -> bool {
    group.get("function").or(group.get("state_function")).is_some() || group.all_groups().any(has_function)
}

pub(super) fn read(group: View<'_>, context: &Context<'_>) -> (CellType, WeakDrivers) {
    let mut cell = CellType {
        name: group.name().to_owned(),
        area: group.number("area"),
        definition: Some(group.name_span()),
        from_library: true,
        dont_use: group.is("dont_use"),
        ..CellType::default()
    };
    let mut weak_drivers = WeakDrivers::new();
    let behaviour: Result<Behaviour, String> = Pins::read(group, context.library).and_then(|pins| {
        cell.pins = pins.bits.iter().map(cell_pin).collect();
        cell.buses = pins.buses.clone();
        let mut scope = PinNames { pins, variables: FxHashMap::default() };
        let behaviour: Result<Behaviour, String> = scope.model(group, context, &mut cell);
        leakage::read(group, context.library, &scope, &mut cell);
        weak_drivers = scope.weak_drivers(&cell);
        scope.drop_internal_pins(&mut cell);
        behaviour
    });
    for (name, supply) in group.groups("pg_pin").flat_map(|supply| supply.arguments().map(move |name| (name, supply))) {
        if cell.find_pin(name).is_none() {
            cell.pins.push(CellPin::new(name, PinRole::Power(level_of(supply))));
        }
    }
    cell.behaviour = behaviour.unwrap_or_else(Behaviour::Unknown);
    if cell.behaviour != Behaviour::Logic {
        (cell.outputs, cell.storage, weak_drivers) = Default::default();
    }
    (cell, weak_drivers)
}

/// The logic level of a `pg_pin`.
pub(super) fn level_of(supply: View<'_>) -> Option<bool> {
    match supply.get("pg_type").unwrap_or_default() {
        "nwell" | "deepnwell" => Some(true),
        "pwell" | "deeppwell" => Some(false),
        kind => kind.ends_with("power").then_some(true).or(kind.ends_with("ground").then_some(false)),
    }
}

fn cell_pin(pin: &PinSource<'_>) -> CellPin {
    let role: PinRole = match (pin.get("direction"), pin.get("function")) {
        (Some("output"), _) | (None, Some(_)) => PinRole::Output,
        (Some("inout"), None) if supply_level(&pin.name).is_some() => PinRole::Power(supply_level(&pin.name)),
        (Some("inout"), _) => PinRole::Inout,
        _ => PinRole::Input,
    };
    let is_clock: bool = pin.is("clock") || pin.is("clock_gate_clock_pin");
    CellPin { name: pin.name.as_str().into(), role, is_clock, is_gate_test: pin.is("clock_gate_test_pin") }
}

/// What the names in a cell's expressions mean.
pub(super) struct PinNames<'a> {
    pub(super) pins: Pins<'a>,
    variables: FxHashMap<&'a str, Variable>,
}

/// A state variable, which has an operand for each lane of its bank.
struct Variable {
    operands: Vec<Operand>,
    /// The index that selects each lane: that of the bus which the bank stores. Empty if the buses disagree.
    indices: Vec<i32>,
}

impl<'a> PinNames<'a> {
    fn model(&mut self, group: View<'a>, context: &Context<'_>, cell: &mut CellType) -> Result<Behaviour, String> {
        if drive::is_power_switch(group) {
            return Ok(Behaviour::BlackBox);
        }
        let drivers: Vec<usize> = (0..cell.pins.len())
            .filter(|&pin| matches!(cell.pins[pin].role, PinRole::Output | PinRole::Inout))
            .collect();
        if let [only] = drivers[..] {
            let pin: &PinSource<'_> = &self.pins.bits[only];
            let has_inputs: bool = cell.pins.iter().any(|pin| pin.role == PinRole::Input);
            if let Some(behaviour) = DriverType::of(pin).unwrap_or_default().weak_driver.filter(|_| !has_inputs) {
                return Ok(behaviour);
            }
        }
        self.read_storage(group, cell)?;
        if drivers.iter().all(|&pin| self.definition(pin).is_none()) {
            let behaviour: Behaviour = self.without_function(group, context, cell)?;
            return if behaviour == Behaviour::Logic { self.check(group).map(|()| behaviour) } else { Ok(behaviour) };
        }
        for pin in drivers {
            let source: &PinSource<'_> = &self.pins.bits[pin];
            if self.definition(pin).is_none() {
                match cell.pins[pin].role {
                    PinRole::Inout => continue,
                    _ if is_macro(group) => return Ok(Behaviour::BlackBox),
                    _ => return Err(format!("its output `{}` has no function", source.name)),
                }
            }
            let value: Tree<Operand> = self.defined(pin, 0, &mut 0)?;
            let mut reasons: Vec<Tree<Operand>> = Vec::new();
            reasons.extend(source.expression("three_state").map(|text| self.resolve(text, 0, &mut 0)).transpose()?);
            // Libraries mark their tie cells as open drain or source at random, and those always drive.
            match DriverType::of(source).unwrap_or_default().open_at.filter(|_| !self.compile(&value).reads.is_empty())
            {
                Some(true) => reasons.push(value.clone()),
                Some(false) => reasons.push(value.clone().inverted()),
                None => {}
            }
            let floats: Expression = self.compile(&Tree::Gate(Primitive::Or, reasons));
            let floats: Option<Expression> = match floats.reads.is_empty().then(|| floats.function.decided_by(&[])) {
                // A pin that never drives is no output, and its function may well read itself.
                Some(Some(true)) if cell.pins[pin].role == PinRole::Inout => continue,
                Some(Some(false)) => None,
                _ => Some(floats),
            };
            cell.outputs.push(CellOutput { pin, value: self.compile(&value), floats });
        }
        self.check(group)?;
        Ok(Behaviour::Logic)
    }

    fn check(&self, group: View<'_>) -> Result<(), String> {
        self.pins.bits.iter().try_for_each(|pin| DriverType::of(pin).map(drop))?;
        drive::check_attributes(group, &self.pins)
    }

    /// Those of the pins that do not always drive, numbered without the internal pins.
    fn weak_drivers(&self, cell: &CellType) -> WeakDrivers {
        let always_drives = |pin: usize| cell.outputs.iter().any(|output| output.pin == pin && output.floats.is_none());
        let outer = self.pins.bits.iter().enumerate().filter(|(_, source)| !source.is_internal()).enumerate();
        let weak =
            outer.filter_map(|(place, (pin, source))| Some((place, pin, DriverType::of(source).ok()?.weak_driver?)));
        weak.filter(|&(_, pin, _)| !always_drives(pin)).map(|(place, _, behaviour)| (place, behaviour)).collect()
    }

    /// A cell of which no output has a function is physical, a clock gate, a macro, or of no use.
    fn without_function(
        &self,
        group: View<'_>,
        context: &Context<'_>,
        cell: &mut CellType,
    ) -> Result<Behaviour, String> {
        const LARGEST_LONE_GATE: usize = 3;
        let has_outputs: bool = cell.pins.iter().any(|pin| pin.role == PinRole::Output);
        let signals: usize = cell.pins.iter().filter(|pin| !matches!(pin.role, PinRole::Power(_))).count();
        if self.clock_gate_from_attributes(group, cell).is_some() || (!has_outputs && signals <= 1) {
            Ok(Behaviour::Logic)
        } else if is_macro(group) || !cell.buses.is_empty() {
            Ok(Behaviour::BlackBox)
        } else if !cell.storage.is_empty() {
            Err("none of its outputs has a function".to_owned())
        } else if !context.has_functions && (context.cell_count > 1 || signals <= LARGEST_LONE_GATE) {
            Err("its library has timing only, and gives no cell a function".to_owned())
        } else {
            Ok(Behaviour::BlackBox)
        }
    }

    /// Models a clock gate that only `clock_gating_integrated_cell` and the marks on its pins describe.
    fn clock_gate_from_attributes(&self, group: View<'_>, cell: &mut CellType) -> Option<()> {
        let idles_high: bool = match group.get("clock_gating_integrated_cell")? {
            "latch_posedge" | "latch_posedge_precontrol" => false,
            "latch_negedge" | "latch_negedge_precontrol" => true,
            _ => return None,
        };
        let marked = |mark: &str| self.pins.bits.iter().position(|pin| pin.is(mark) && !pin.is_internal());
        let leaf = |mark: &str| marked(mark).map(|pin| Tree::Leaf(Operand::Pin(pin)));
        let (clock, state): (Tree<Operand>, Tree<Operand>) =
            (leaf("clock_gate_clock_pin")?, Tree::Leaf(Operand::State(0)));
        let enables: Vec<Tree<Operand>> =
            [leaf("clock_gate_enable_pin")?].into_iter().chain(leaf("clock_gate_test_pin")).collect();
        let (opens, gated): (Tree<Operand>, Tree<Operand>) = if idles_high {
            (clock.clone(), Tree::Gate(Primitive::Or, vec![clock, state.inverted()]))
        } else {
            (clock.clone().inverted(), Tree::Gate(Primitive::And, vec![clock, state]))
        };
        cell.outputs =
            vec![CellOutput { pin: marked("clock_gate_out_pin")?, value: self.compile(&gated), floats: None }];
        cell.storage =
            vec![Storage::new(Trigger::Level, self.compile(&opens), self.compile(&Tree::Gate(Primitive::Or, enables)))];
        Some(())
    }

    fn read_storage(&mut self, cell_group: View<'a>, cell: &mut CellType) -> Result<(), String> {
        // All variables are declared first, since one group's expressions may read another's.
        let mut banks: Vec<(View<'_>, usize)> = Vec::new();
        let mut count: usize = 0;
        for group in cell_group.all_groups() {
            let width: usize = match group.kind() {
                "ff" | "latch" => 1,
                "ff_bank" | "latch_bank" => (group.arguments().nth(2).and_then(|width| width.parse().ok()))
                    .filter(|width| (1..=MAX_BANK_WIDTH).contains(width))
                    .ok_or("the width of its bank cannot be read")?,
                _ => continue,
            };
            let kinds: [fn(usize) -> Operand; 2] = [Operand::State, Operand::Inverse];
            for (name, operand) in group.arguments().zip(kinds) {
                let operands: Vec<Operand> = (count..count + width).map(operand).collect();
                self.variables.insert(name, Variable { operands, indices: self.bank_indices(group, width) });
            }
            banks.push((group, width));
            count += width;
        }
        for node in cell_group.groups("statetable").flat_map(statetable::nodes) {
            self.variables.insert(node, Variable { operands: vec![Operand::State(count)], indices: vec![0] });
            count += 1;
        }
        for (group, width) in banks {
            for lane in pins::lanes(width) {
                cell.storage.push(self.storage(group, lane)?);
            }
        }
        for table in cell_group.groups("statetable") {
            cell.storage.extend(statetable::read(table, &self.pins, cell.storage.len())?);
        }
        Ok(())
    }

    fn bank_indices(&self, bank: View<'_>, width: usize) -> Vec<i32> {
        let data: &str = bank.get("next_state").or(bank.get("data_in")).unwrap_or_default();
        let indices = |name: &str| -> Option<Vec<i32>> {
            let of_range =
                || pins::split_range(name).map(|(_, from, to, _)| pins::between(from, to).take(width + 1).collect());
            self.pins.indices.get(name).cloned().or_else(of_range).filter(|indices| indices.len() == width)
        };
        let mut orders: Vec<Vec<i32>> =
            data.split(|c: char| !formula::is_name_character(c)).filter_map(indices).collect();
        orders.dedup();
        match orders.len() {
            0 => (0..width as i32).collect(),
            1 => orders.remove(0),
            _ => Vec::new(),
        }
    }

    fn storage(&self, group: View<'_>, lane: Lane) -> Result<Storage, String> {
        let read = |attribute: &str| {
            self.optional(group.get(attribute).map(|text| LaneText { text, lanes: [Some(lane), None] }))
        };
        if group.get("clocked_on_also").or(group.get("enable_also")).is_some() {
            return Err("it is a master-slave element with two clocks".to_owned());
        }
        let (trigger, clock, data): (Trigger, &str, &str) = if group.kind().starts_with("ff") {
            (Trigger::Edge, "clocked_on", "next_state")
        } else {
            (Trigger::Level, "enable", "data_in")
        };
        let never = || self.compile(&Tree::Constant(false));
        let (clock, data): (Expression, Expression) = match (read(clock)?, read(data)?) {
            (Some(clock), Some(data)) => (clock, data),
            (None, None) if group.get("clear").or(group.get("preset")).is_some() => (never(), never()),
            _ => return Err(format!("its `{}` group lacks `{clock}` or `{data}`", group.kind())),
        };
        let when_both: [Conflict; 2] = ["clear_preset_var1", "clear_preset_var2"].map(|name| match group.get(name) {
            Some("L") => Conflict::Low,
            Some("H") => Conflict::High,
            Some("N") => Conflict::Unchanged,
            _ => Conflict::Unknown,
        });
        Ok(Storage { trigger, clock, data, clear: read("clear")?, preset: read("preset")?, when_both })
    }

    fn optional(&self, text: Option<LaneText<'_>>) -> Result<Option<Expression>, String> {
        text.map(|text| Ok(self.compile(&self.resolve(text, 0, &mut 0)?))).transpose()
    }

    /// Pins go in the order of their names, which the other drive strengths of a cell share.
    fn compile(&self, tree: &Tree<Operand>) -> Expression {
        let (reads, function) = tree.compile(|&operand| match operand {
            Operand::Pin(pin) => (self.pins.bits[pin].name.as_str(), operand),
            _ => ("", operand),
        });
        Expression { reads, function }
    }

    fn resolve(
        &self,
        LaneText { text, lanes }: LaneText<'_>,
        depth: usize,
        leaves: &mut usize,
    ) -> Result<Tree<Operand>, String> {
        let is_indexed = |bus: &&str| {
            let rests = text.match_indices(*bus).map(|(at, _)| &text[at + bus.len()..]);
            rests.filter_map(|rest| rest.strip_prefix('(')).any(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
        };
        // Elsewhere `D(0)` is the product of `D` and 0.
        if text.contains('(') && self.pins.indices.keys().any(is_indexed) {
            return Err(format!("its expression \"{text}\" selects a bit with parentheses"));
        }
        formula::parse(text)?.substitute(&mut |name| {
            *leaves += 1;
            if depth > MAX_INDIRECTION || *leaves > MAX_LEAVES {
                return Err(format!("its pin `{name}` is defined in terms of itself, or too deeply"));
            }
            match self.lookup(name, lanes)? {
                Operand::Pin(pin) if matches!(self.pins.bits[pin].get("direction"), Some("output" | "internal")) => {
                    self.defined(pin, depth + 1, leaves)
                }
                operand => Ok(Tree::Leaf(operand)),
            }
        })
    }

    fn definition(&self, pin: usize) -> Option<LaneText<'a>> {
        let pin: &PinSource<'_> = &self.pins.bits[pin];
        pin.expression("function")
            .or(pin.expression("state_function"))
            .or(pin.expression("internal_node").filter(|node| self.variables.contains_key(node.text)))
    }

    fn defined(&self, pin: usize, depth: usize, leaves: &mut usize) -> Result<Tree<Operand>, String> {
        let source: &PinSource<'_> = &self.pins.bits[pin];
        if source.get("input_map").is_some() {
            return Err("it maps its state table with `input_map`".to_owned());
        }
        let text: LaneText<'_> =
            self.definition(pin).ok_or_else(|| format!("its pin `{}` has no function", source.name))?;
        self.resolve(text, depth, leaves)
    }

    /// A bus, a bundle, a bank or a range stands for its bit in the first of `lanes` that is as wide.
    pub(super) fn lookup(&self, name: &str, lanes: [Option<Lane>; 2]) -> Result<Operand, String> {
        let position = |width: usize| match lanes.iter().flatten().find(|lane| lane.width == width) {
            _ if width == 1 => Ok(0),
            Some(lane) => Ok(lane.position),
            None => {
                Err(format!("an expression reads the {width} bits of `{name}`, and defines another number of bits"))
            }
        };
        if let Some(variable) = self.variables.get(name) {
            return Ok(variable.operands[position(variable.operands.len())?]);
        }
        if let Some(pins) = self.pins.find(name) {
            return Ok(Operand::Pin(pins[position(pins.len())?]));
        }
        let part: Vec<Operand> = (self.part_of_bank(name))
            .ok_or_else(|| format!("an expression reads `{name}`, which is none of its pins or state variables"))?;
        Ok(part[position(part.len())?])
    }

    /// `IQ[2]` or `IQ[1:0]`.
    fn part_of_bank(&self, name: &str) -> Option<Vec<Operand>> {
        let (bank, range) = name.strip_suffix([']', '>'])?.split_once(['[', '<'])?;
        let (Variable { operands, indices }, (from, to)) =
            (self.variables.get(bank)?, range.split_once(':').unwrap_or((range, range)));
        let operand = |index: i32| indices.iter().position(|&own| own == index).map(|lane| operands[lane]);
        pins::between(from.parse().ok()?, to.parse().ok()?).map(operand).collect()
    }

    /// Internal pins have been written out wherever they were read, and no netlist connects them.
    fn drop_internal_pins(&self, cell: &mut CellType) {
        let is_kept = |pin: usize| !self.pins.bits[pin].is_internal();
        let mut moved: Vec<usize> = vec![0];
        for pin in 0..cell.pins.len() {
            moved.push(moved[pin] + usize::from(is_kept(pin)));
        }
        cell.pins = (cell.pins.drain(..).enumerate()).filter(|&(pin, _)| is_kept(pin)).map(|(_, pin)| pin).collect();
        for (_, pins) in &mut cell.buses {
            *pins = moved[pins.start]..moved[pins.end];
        }
        let mut expressions: Vec<&mut Expression> = Vec::new();
        for output in &mut cell.outputs {
            output.pin = moved[output.pin];
            expressions.extend([&mut output.value].into_iter().chain(&mut output.floats));
        }
        for Storage { clock, data, clear, preset, .. } in &mut cell.storage {
            expressions.extend([clock, data].into_iter().chain(clear).chain(preset));
        }
        for operand in expressions.into_iter().flat_map(|expression| &mut expression.reads) {
            if let Operand::Pin(pin) = operand {
                *pin = moved[*pin];
            }
        }
    }
}

fn is_macro(cell: View<'_>) -> bool {
    cell.is("is_macro_cell")
        || cell.is("interface_timing")
        || cell.is("is_memory_cell")
        || cell.groups("memory").next().is_some()
}
