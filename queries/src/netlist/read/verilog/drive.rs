//! Bits to what drives a wire: an alias, a constant, or a cell that is cut from the statement's gates.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Scope;
use super::bits::Bit;
use crate::netlist::{
    CellOutput, CellPin, CellType, Connection, Expression, Instance, Level, Operand, PinRole, WireId,
};
use crate::syntax::Span;

impl Scope<'_> {
    /// Makes `wire` show `bit`: as an alias, a constant, or through one gate.
    pub(super) fn drive(&mut self, wire: WireId, bit: Bit, name: Option<String>, span: Span) {
        match bit {
            Bit::Wire(other) => return self.module.aliases.push((wire, other)),
            Bit::Constant(value) => return self.module.netlist.constants.push((wire, value.into())),
            Bit::Unknown => return self.module.netlist.constants.push((wire, Level::Unknown)),
            Bit::Floating => return,
            Bit::Gate(_) => {}
        }
        let (value, floats): (Bit, Bit) = self.gates.split(bit);
        let mut leaves = Leaves::default();
        let value: Expression = self.gates.expression(value, |leaf| leaves.pin(leaf));
        let cell: Arc<CellType> = if floats == Bit::Constant(false) {
            self.cells.function("assign", value.function)
        } else {
            let floats: Option<Expression> = Some(self.gates.expression(floats, |leaf| leaves.pin(leaf)));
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
        Operand::Pin(*self.pins.entry(leaf).or_insert_with(|| {
            self.bits.push(leaf);
            self.bits.len() - 1
        }))
    }

    pub(super) fn pin_names(&self) -> impl Iterator<Item = String> {
        (1..=self.bits.len()).map(|number| format!("A{number}"))
    }
}
