//! Lets a clock tick in only every Nth cycle. A hidden clock gate does it, under a counter that starts in any phase.

use std::sync::Arc;

use super::circuit::{Circuit, Source};
use crate::netlist::{
    Algebra, CellOutput, CellPin, CellType, Expression, Formula, Init, Instance, Operand, PinRole, Primitive, Role,
    Storage, Term, Trigger, WireId,
};

const CLOCK: Operand = Operand::Pin(0);
const RESETTING: Operand = Operand::Pin(1);

/// `wire` is a clock input, whose level in the first half of a cycle is `level`.
pub(super) fn slow_down(circuit: &mut Circuit<'_>, wire: WireId, level: bool, ratio: u32) {
    let pins: [WireId; 3] =
        [circuit.add_wire(Source::Clock(level), None), circuit.add_wire(Source::Reset(true), None), wire];
    let divider = Instance::new(format!("{}$ratio", circuit.name(wire)), Arc::new(divider(level, ratio)), pins);
    circuit.drive_with(wire, Instance { role: Role::Hidden, init: Some(Init::Any), ..divider });
}

/// A count of `ratio - 1` or more lets the next pulse through and is followed by 0, so every value is some phase.
/// During a reset, every pulse passes and the count holds: a real reset lasts until each clock has ticked.
fn divider(level: bool, ratio: u32) -> CellType {
    let bits: usize = (ratio - 1).ilog2() as usize + 1;
    let reads = || -> Vec<Operand> { (0..bits).map(Operand::State).chain([RESETTING]).collect() };
    let is_due = |formula: &mut Formula, count: &[Term]| -> Term {
        let compare = |formula: &mut Formula, at_least: Term, bit: usize| match (ratio - 1) >> bit & 1 {
            1 => formula.and(count[bit], at_least),
            _ => formula.or(count[bit], at_least),
        };
        let always: Term = formula.constant(true);
        (0..bits).fold(always, |at_least, bit| compare(formula, at_least, bit))
    };
    let counter = (0..bits).map(|bit| {
        let next = Expression::new(reads(), |formula, terms| {
            let (carry, wraps): (Term, Term) = (Primitive::And.apply(formula, &terms[..bit]), is_due(formula, terms));
            let (sum, zero): (Term, Term) = (formula.xor(terms[bit], carry), formula.constant(false));
            let counted: Term = formula.mux(wraps, zero, sum);
            formula.mux(terms[bits], terms[bit], counted)
        });
        Storage::new(Trigger::Edge, Expression::literal(CLOCK, level), next)
    });
    let enable = Expression::new(reads(), |formula, terms| {
        let due: Term = is_due(formula, terms);
        formula.or(due, terms[bits])
    });
    let pulse = Expression::new(vec![CLOCK, Operand::State(bits)], |formula, terms| {
        let idle: Term = formula.constant(!level);
        formula.mux(terms[1], terms[0], idle)
    });
    CellType {
        name: "divider".to_owned(),
        pins: vec![
            CellPin::new("CK", PinRole::Input),
            CellPin::new("R", PinRole::Input),
            CellPin::new("Y", PinRole::Output),
        ],
        outputs: vec![CellOutput { pin: 2, value: pulse, floats: None }],
        storage: counter.chain([Storage::new(Trigger::Level, Expression::literal(CLOCK, !level), enable)]).collect(),
        ..CellType::default()
    }
}
