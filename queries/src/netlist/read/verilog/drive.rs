//! Bits to what drives a wire: an assignment, a constant, or a cell that is cut from the statement's gates.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::ModuleScope;
use super::bits::Bit;
use crate::netlist::read::{Assignment, Passage, StatedStrength};
use crate::netlist::{
    Behaviour, CellOutput, CellPin, CellType, Connection, Expression, Instance, Level, Operand, PinRole, WireId,
};
use crate::syntax::Span;
use crate::syntax::verilog::{DriveStrength, Strength};

impl ModuleScope<'_> {
    /// As [`Self::drive`], for a continuous assignment. A weak constant is a pull.
    pub(super) fn assign(&mut self, wire: WireId, bit: Bit, strength: Option<DriveStrength>, span: Span) {
        match (bit, strength) {
            (Bit::Constant(level), Some(strength)) if strength[usize::from(level)] <= Strength::Pull => {
                return self.pull(wire, level, Some(strength), span);
            }
            (Bit::Floating, _) => {}
            _ => self.note_strength(wire, strength, span),
        }
        self.drive(wire, bit, None, span);
    }

    pub(super) fn note_strength(&mut self, wire: WireId, strength: Option<DriveStrength>, span: Span) {
        if let Some(strength) = strength.filter(|&strength| strength != [Strength::Strong; 2]) {
            self.module.flow.strengths.push(StatedStrength { wire, strength, is_pull: false, span });
        }
    }

    pub(super) fn pull(&mut self, wire: WireId, level: bool, strength: Option<DriveStrength>, span: Span) {
        if let Some(strength) = strength.map(|both| both[usize::from(level)]).filter(|&own| own != Strength::Pull) {
            self.module.flow.strengths.push(StatedStrength { wire, strength: [strength; 2], is_pull: true, span });
        }
        self.module.netlist.instances.push(Instance::weak_driver(Behaviour::Pull(level), wire, Some(span)));
    }

    /// Makes `wire` show `bit`: as another wire, a constant, or through one gate.
    fn drive(&mut self, wire: WireId, bit: Bit, name: Option<String>, span: Span) {
        let (value, floats): (Bit, Bit) = self.gates.split(bit);
        match bit {
            Bit::Constant(value) => return self.module.netlist.constants.push((wire, value.into())),
            Bit::Unknown(_) => return self.module.netlist.constants.push((wire, Level::Unknown)),
            Bit::Floating => return self.module.flow.floating.push(wire),
            Bit::Wire(_) | Bit::Gate(_) => {}
        }
        let passed: Vec<(WireId, Bit)> = self.gates.passed_wires(bit);
        if let (Bit::Wire(source), Bit::Constant(false), [] | [(_, Bit::Constant(true))]) = (value, floats, &passed[..])
        {
            let assignment = Assignment { target: wire, source, passes_z: !passed.is_empty(), span: Some(span) };
            return self.module.flow.assignments.push(assignment);
        }
        let mut leaves = Leaves::default();
        let value: Expression = self.gates.expression(value, |leaf| leaves.pin(leaf));
        let floats: Option<Expression> =
            (floats != Bit::Constant(false)).then(|| self.gates.expression(floats, |leaf| leaves.pin(leaf)));
        for (source, when) in passed {
            let when: Expression = self.gates.expression(when, |leaf| leaves.pin(leaf));
            let (instance, pin): (usize, usize) =
                (self.module.netlist.instances.len(), leaves.place(Bit::Wire(source)));
            self.module.flow.passages.push(Passage { instance, pin, when, is_switch: false });
        }
        let cell: Arc<CellType> = if floats.is_none() && value.reads.len() == leaves.bits.len() {
            self.cells.function("assign", value.function)
        } else {
            let pins = leaves
                .pin_names()
                .map(|name| CellPin::new(&name, PinRole::Input))
                .chain([CellPin::new("Y", PinRole::Output)]);
            let outputs: Vec<CellOutput> = vec![CellOutput { pin: leaves.bits.len(), value, floats }];
            Arc::new(CellType { name: "assign".to_owned(), pins: pins.collect(), outputs, ..CellType::default() })
        };
        self.add_instance(name.unwrap_or_default(), cell, &leaves, wire, span);
    }

    pub(super) fn add_instance(
        &mut self,
        name: String,
        cell: Arc<CellType>,
        inputs: &Leaves,
        output: WireId,
        span: Span,
    ) {
        let mut pins: SmallVec<[Connection; 4]> = inputs
            .bits
            .iter()
            .map(|&bit| Connection { wire: Some(self.wire(bit, String::new, span)), span: None })
            .collect();
        pins.push(Connection { wire: Some(output), span: Some(span) });
        self.module.netlist.instances.push(Instance { pins, span: Some(span), ..Instance::new(name, cell, []) });
    }

    /// A wire that shows `bit`. If that takes a gate, `name` names it.
    pub(super) fn wire(&mut self, bit: Bit, name: impl FnOnce() -> String, span: Span) -> WireId {
        if let Bit::Wire(wire) = bit {
            return wire;
        }
        let wire: WireId = self.module.netlist.add_unnamed_wire();
        self.drive(wire, bit, matches!(bit, Bit::Gate(_)).then(name), span);
        wire
    }
}

/// The inputs of a cell that is being cut from [`super::Gates`].
#[derive(Default)]
pub(super) struct Leaves {
    bits: Vec<Bit>,
    pins: FxHashMap<Bit, usize>,
}

impl Leaves {
    pub(super) fn pin(&mut self, leaf: Bit) -> Operand {
        Operand::Pin(self.place(leaf))
    }

    fn place(&mut self, leaf: Bit) -> usize {
        *self.pins.entry(leaf).or_insert_with(|| {
            self.bits.push(leaf);
            self.bits.len() - 1
        })
    }

    pub(super) fn pin_names(&self) -> impl Iterator<Item = String> {
        (1..=self.bits.len()).map(|number| format!("A{number}"))
    }
}
