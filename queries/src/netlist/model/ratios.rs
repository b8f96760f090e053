//! Lets a clock tick in only every Nth cycle. A hidden clock gate does it, under a counter that starts in any phase.

use std::sync::Arc;

use super::circuit::{Circuit, WireDriver, reads};
use super::clocks::{Clocking, Timing};
use crate::netlist::{
    Algebra, CellOutput, CellPin, CellType, Expression, Formula, Init, Instance, Operand, PinRole, Primitive, Role,
    Storage, Term, Trigger, WireId,
};
use crate::syntax::{Code, Diagnostic, Problems};

pub(super) const SHORT_PULSE: Code = Code("W0313");

const CLOCK: Operand = Operand::Pin(0);
const RESETTING: Operand = Operand::Pin(1);

/// `wire` is a clock input, whose level in the first half of a cycle is `level`.
pub(super) fn slow_down(circuit: &mut Circuit<'_>, wire: WireId, level: bool, ratio: u32) {
    let pins: [WireId; 3] =
        [circuit.add_wire(WireDriver::Clock(level), None), circuit.add_wire(WireDriver::Reset(true), None), wire];
    let divider = Instance::new(format!("{}$ratio", circuit.name(wire)), Arc::new(divider(level, ratio)), pins);
    circuit.drive_with(wire, Instance { role: Role::Hidden, init: Some(Init::Any), ..divider });
}

/// Warns where it matters that a slow clock's pulse is as short as the fastest one's, which a real one's seldom is.
pub(super) fn warn_of_short_pulses(circuit: &Circuit<'_>, timing: &Timing, problems: &mut Problems) {
    for &clock in circuit.related_clocks.iter().filter(|&&clock| circuit.driver(clock).is_some()) {
        let mut follows: Vec<bool> = vec![false; circuit.sources.len()];
        for &wire in &timing.order {
            follows[wire.index()] = wire == clock || circuit.fan_in(wire).any(|pin| follows[pin.index()]);
        }
        let mut bits = circuit.storage().zip(&timing.clocking).filter(|((instance, storage), clocking)| {
            let minds: bool = match clocking {
                Clocking::Falling => true,
                Clocking::Latch => !instance.cell.is_clock_gate(),
                Clocking::Rising | Clocking::Cut => false,
            };
            minds && reads(instance, &storage.clock).any(|wire| follows[wire.index()])
        });
        let Some(((instance, _), _)) = bits.next() else { continue };
        let message: String = format!(
            "`{}` is a latch or on the falling edge of the slow clock `{}`",
            instance.name,
            circuit.name(clock)
        );
        let help: &str = "in the model, a slow clock falls half a cycle of the fastest one after it rises; \
                          if the real one stays high for longer, check the delay of alarms that pass here in a simulator";
        problems.push(Diagnostic::new(SHORT_PULSE, message).at(instance.span).help(help));
    }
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
