//! One `cell` group to a cell type.

use rustc_hash::FxHashMap;

use super::formula::{self, Tree};
use super::pins::{PinSource, Pins};
use super::{View, leakage, statetable};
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

pub(super) fn read(group: View<'_>, context: &Context<'_>) -> CellType {
    let mut cell = CellType {
        name: group.name().to_owned(),
        area: group.number("area"),
        definition: Some(group.name_span()),
        from_library: true,
        dont_use: group.is("dont_use"),
        ..CellType::default()
    };
    let behaviour: Result<Behaviour, String> = Pins::read(group, context.library).and_then(|pins| {
        cell.pins = pins.bits.iter().map(cell_pin).collect();
        cell.buses = pins.buses.clone();
        let mut scope = Scope { pins, variables: FxHashMap::default() };
        let behaviour: Result<Behaviour, String> = scope.model(group, context, &mut cell);
        leakage::read(group, context.library, &scope, &mut cell);
        scope.drop_internal_pins(&mut cell);
        behaviour
    });
    for (name, supply) in group.groups("pg_pin").flat_map(|supply| supply.arguments().map(move |name| (name, supply))) {
        let level: Option<bool> = match supply.get("pg_type").unwrap_or_default() {
            "nwell" | "deepnwell" => Some(true),
            "pwell" | "deeppwell" => Some(false),
            kind => kind.ends_with("power").then_some(true).or(kind.ends_with("ground").then_some(false)),
        };
        if cell.find_pin(name).is_none() {
            cell.pins.push(CellPin::new(name, PinRole::Power(level)));
        }
    }
    cell.behaviour = behaviour.unwrap_or_else(Behaviour::Unknown);
    if cell.behaviour != Behaviour::Logic {
        (cell.outputs, cell.storage) = Default::default();
    }
    cell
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
pub(super) struct Scope<'a> {
    pub(super) pins: Pins<'a>,
    /// The state variables, each with one operand for each bit of its bank.
    variables: FxHashMap<&'a str, Vec<Operand>>,
}

impl<'a> Scope<'a> {
    fn model(&mut self, group: View<'a>, context: &Context<'_>, cell: &mut CellType) -> Result<Behaviour, String> {
        let drivers: Vec<usize> = (0..cell.pins.len())
            .filter(|&pin| matches!(cell.pins[pin].role, PinRole::Output | PinRole::Inout))
            .collect();
        if let [only] = drivers[..] {
            let pin: &PinSource<'_> = &self.pins.bits[only];
            let has_inputs: bool = cell.pins.iter().any(|pin| pin.role == PinRole::Input);
            match pin.get("driver_type") {
                Some("bus_hold") if !has_inputs => return Ok(Behaviour::Keeper),
                Some(kind @ ("pull_up" | "pull_down")) if !has_inputs => return Ok(Behaviour::Pull(kind == "pull_up")),
                _ => {}
            }
        }
        self.read_storage(group, cell)?;
        if drivers.iter().all(|&pin| self.definition(pin).is_none()) {
            return self.without_function(group, context, cell);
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
            reasons
                .extend(source.get("three_state").map(|text| self.resolve(text, source.lane, 0, &mut 0)).transpose()?);
            // Libraries mark their tie cells as open drain or source at random, and those always drive.
            match source.get("driver_type").filter(|_| !self.compile(&value).reads.is_empty()) {
                Some("open_drain") => reasons.push(value.clone()),
                Some("open_source") => reasons.push(value.clone().inverted()),
                _ => {}
            }
            let floats: Expression = self.compile(&Tree::Gate(Primitive::Or, reasons));
            let can_float: bool = !floats.reads.is_empty() || floats.function.decided_by(&[]) == Some(true);
            cell.outputs.push(CellOutput { pin, value: self.compile(&value), floats: can_float.then_some(floats) });
        }
        Ok(Behaviour::Logic)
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
                self.variables.insert(name, (count..count + width).map(operand).collect());
            }
            banks.push((group, width));
            count += width;
        }
        for node in cell_group.groups("statetable").flat_map(statetable::nodes) {
            self.variables.insert(node, vec![Operand::State(count)]);
            count += 1;
        }
        for (group, width) in banks {
            for lane in 0..width {
                cell.storage.push(self.storage(group, lane)?);
            }
        }
        for table in cell_group.groups("statetable") {
            cell.storage.extend(statetable::read(table, &self.pins, cell.storage.len())?);
        }
        Ok(())
    }

    fn storage(&self, group: View<'_>, lane: usize) -> Result<Storage, String> {
        let read = |attribute: &str| self.optional(group.get(attribute), Some(lane));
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

    fn optional(&self, text: Option<&str>, lane: Option<usize>) -> Result<Option<Expression>, String> {
        text.map(|text| Ok(self.compile(&self.resolve(text, lane, 0, &mut 0)?))).transpose()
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
        text: &str,
        lane: Option<usize>,
        depth: usize,
        leaves: &mut usize,
    ) -> Result<Tree<Operand>, String> {
        formula::parse(text)?.substitute(&mut |name| {
            *leaves += 1;
            if depth > MAX_INDIRECTION || *leaves > MAX_LEAVES {
                return Err(format!("its pin `{name}` is defined in terms of itself, or too deeply"));
            }
            match self.lookup(name, lane)? {
                Operand::Pin(pin) if matches!(self.pins.bits[pin].get("direction"), Some("output" | "internal")) => {
                    self.defined(pin, depth + 1, leaves)
                }
                operand => Ok(Tree::Leaf(operand)),
            }
        })
    }

    fn definition(&self, pin: usize) -> Option<&'a str> {
        let pin: &PinSource<'_> = &self.pins.bits[pin];
        pin.get("function")
            .or(pin.get("state_function"))
            .or(pin.get("internal_node").filter(|node| self.variables.contains_key(node)))
    }

    fn defined(&self, pin: usize, depth: usize, leaves: &mut usize) -> Result<Tree<Operand>, String> {
        let source: &PinSource<'_> = &self.pins.bits[pin];
        if source.get("input_map").is_some() {
            return Err("it maps its state table with `input_map`".to_owned());
        }
        let text: &str = self.definition(pin).ok_or_else(|| format!("its pin `{}` has no function", source.name))?;
        self.resolve(text, source.lane, depth, leaves)
    }

    /// A bus, a bundle or a bank stands for its bit in `lane`.
    pub(super) fn lookup(&self, name: &str, lane: Option<usize>) -> Result<Operand, String> {
        let variable = |name: &str, lane: Option<usize>| match self.variables.get(name)?[..] {
            [only] => Some(only),
            ref bank => bank.get(lane?).copied(),
        };
        let bit_of_bank = || {
            let (bank, index) = name.strip_suffix(']')?.split_once('[')?;
            variable(bank, Some(index.parse().ok()?))
        };
        (variable(name, lane))
            .or_else(|| self.pins.by_name.get(name).copied().map(Operand::Pin))
            .or_else(|| self.pins.members.get(name)?.get(lane?).copied().map(Operand::Pin))
            .or_else(bit_of_bank)
            .ok_or_else(|| format!("an expression reads `{name}`, which is none of its pins or state variables"))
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
