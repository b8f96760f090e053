//! The single-bit logic of one statement, from which its gates are cut.

use rustc_hash::FxHashMap;

use crate::netlist::{Algebra, Expression, Operand, Term, WireId};
use crate::syntax::verilog::Digit;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Bit {
    Constant(bool),
    /// An `x`, with a number that tells it from the others, since each takes a value of its own.
    Unknown(u32),
    Floating,
    Wire(WireId),
    /// An index into [`Gates`].
    Gate(u32),
}

impl Bit {
    /// What it is as a digit of a constant, where a gate can only be one that reads an `x`.
    pub(super) fn digit(self) -> Digit {
        match self {
            Self::Constant(value) => value.into(),
            Self::Floating => Digit::Floating,
            _ => Digit::Unknown,
        }
    }
}

#[derive(Clone, Copy)]
enum Operation {
    And(Bit, Bit),
    Xor(Bit, Bit),
    /// A wire behind an operator that changes nothing, apart from `z` to `x`.
    Read(WireId),
    /// `?:`, which drives `value` unless `floats` holds.
    Choice {
        value: Bit,
        floats: Bit,
        /// The condition and the two arms, if a wire is among those, which may turn out to float.
        arms: Option<[Bit; 3]>,
    },
}

/// Each gate comes after those that it reads.
#[derive(Default)]
pub(super) struct Gates {
    operations: Vec<Operation>,
    pub(super) unknown_count: u32,
}

impl Gates {
    pub(super) fn clear(&mut self) {
        self.operations.clear();
    }

    pub(super) fn digit(&mut self, digit: Digit) -> Bit {
        match digit {
            Digit::Zero | Digit::One => Bit::Constant(digit == Digit::One),
            Digit::Floating => Bit::Floating,
            Digit::Unknown => {
                self.unknown_count += 1;
                Bit::Unknown(self.unknown_count)
            }
        }
    }

    fn operation(&self, bit: Bit) -> Option<Operation> {
        if let Bit::Gate(index) = bit { Some(self.operations[index as usize]) } else { None }
    }

    fn push(&mut self, operation: Operation) -> Bit {
        self.operations.push(operation);
        Bit::Gate(self.operations.len() as u32 - 1)
    }

    /// What `bit` drives, and when it does not.
    pub(super) fn split(&self, bit: Bit) -> (Bit, Bit) {
        match (bit, self.operation(bit)) {
            (Bit::Floating, _) => (Bit::Constant(false), Bit::Constant(true)),
            (_, Some(Operation::Choice { value, floats, .. })) => (value, floats),
            (_, Some(Operation::Read(wire))) => (Bit::Wire(wire), Bit::Constant(false)),
            _ => (bit, Bit::Constant(false)),
        }
    }

    /// `bit` as a gate sees it: unknown while it floats.
    fn read(&mut self, bit: Bit) -> Bit {
        match self.split(bit) {
            (value, Bit::Constant(false)) => value,
            (value, floats) => {
                let unknown: Bit = self.digit(Digit::Unknown);
                self.mux(floats, unknown, value)
            }
        }
    }

    /// `bit` as the result of an operator, which never floats, even where it was reduced to its operand.
    pub(super) fn driven(&mut self, bit: Bit) -> Bit {
        match self.read(bit) {
            Bit::Wire(wire) => self.push(Operation::Read(wire)),
            other => other,
        }
    }

    /// `?:`, which unlike a gate passes on that an operand floats.
    pub(super) fn select(&mut self, condition: Bit, then: Bit, otherwise: Bit) -> Bit {
        let condition: Bit = match self.read(condition) {
            Bit::Constant(holds) => return if holds { then } else { otherwise },
            _ if then == otherwise => return then,
            condition => condition,
        };
        let ((then_value, then_floats), (other_value, other_floats)) = (self.split(then), self.split(otherwise));
        let value: Bit = match (then, otherwise) {
            (Bit::Floating, _) => other_value,
            (_, Bit::Floating) => then_value,
            _ => self.mux(condition, then_value, other_value),
        };
        let has_wire = |arm: Bit| {
            matches!(arm, Bit::Wire(_)) || matches!(self.operation(arm), Some(Operation::Choice { arms: Some(_), .. }))
        };
        let arms: Option<[Bit; 3]> = (has_wire(then) || has_wire(otherwise)).then_some([condition, then, otherwise]);
        match self.mux(condition, then_floats, other_floats) {
            Bit::Constant(false) if arms.is_none() => self.driven(value),
            floats => self.push(Operation::Choice { value, floats, arms }),
        }
    }

    /// The wires that `root` passes on unchanged, each with the condition for it.
    pub(super) fn passed_wires(&mut self, root: Bit) -> Vec<(WireId, Bit)> {
        let mut wires: Vec<(WireId, Bit)> = Vec::new();
        let mut stack: Vec<(Bit, Bit)> = vec![(root, Bit::Constant(true))];
        while let Some((bit, when)) = stack.pop() {
            match (bit, self.operation(bit)) {
                (Bit::Wire(wire), _) => wires.push((wire, when)),
                (_, Some(Operation::Choice { arms: Some([condition, then, otherwise]), .. })) => {
                    let opposite: Bit = self.not(condition);
                    stack.extend([(then, self.and(when, condition)), (otherwise, self.and(when, opposite))]);
                }
                _ => {}
            }
        }
        wires
    }

    /// `root` as a function of the leaves that it reads, in the order of their first use.
    pub(super) fn expression(&self, root: Bit, mut operand: impl FnMut(Bit) -> Operand) -> Expression {
        let (mut reads, mut cone): (Vec<Operand>, Vec<u32>) = Default::default();
        let mut positions: FxHashMap<Bit, usize> = FxHashMap::default();
        let mut stack: Vec<Bit> = vec![root];
        while let Some(bit) = stack.pop() {
            if matches!(bit, Bit::Constant(_)) || positions.contains_key(&bit) {
                continue;
            }
            positions.insert(bit, reads.len());
            if let Bit::Gate(index) = bit {
                cone.push(index);
                match self.operations[index as usize] {
                    Operation::And(a, b) | Operation::Xor(a, b) => stack.extend([b, a]),
                    Operation::Read(_) | Operation::Choice { .. } => stack.push(self.split(bit).0),
                }
            } else {
                reads.push(operand(bit));
            }
        }
        cone.sort_unstable();
        Expression::new(reads, |formula, pins| {
            let mut terms: Vec<Term> = Vec::with_capacity(cone.len());
            let constants: [Term; 2] = [false, true].map(|value| formula.constant(value));
            let term = |bit: Bit, terms: &[Term]| match bit {
                Bit::Constant(value) => constants[usize::from(value)],
                Bit::Gate(index) => terms[cone.partition_point(|&other| other < index)],
                _ => pins[positions[&bit]],
            };
            for &index in &cone {
                terms.push(match self.operations[index as usize] {
                    Operation::And(a, b) => formula.and(term(a, &terms), term(b, &terms)),
                    Operation::Xor(a, b) => formula.xor(term(a, &terms), term(b, &terms)),
                    Operation::Read(_) | Operation::Choice { .. } => term(self.split(Bit::Gate(index)).0, &terms),
                });
            }
            term(root, &terms)
        })
    }
}

impl Algebra for Gates {
    type Value = Bit;

    fn constant(&mut self, value: bool) -> Bit {
        Bit::Constant(value)
    }

    fn not(&mut self, a: Bit) -> Bit {
        self.xor(a, Bit::Constant(true))
    }

    fn and(&mut self, a: Bit, b: Bit) -> Bit {
        match (self.read(a), self.read(b)) {
            (Bit::Constant(false), _) | (_, Bit::Constant(false)) => Bit::Constant(false),
            (Bit::Constant(true), other) | (other, Bit::Constant(true)) => other,
            (a, b) => self.push(Operation::And(a, b)),
        }
    }

    fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        match (self.read(a), self.read(b)) {
            (Bit::Constant(a), Bit::Constant(b)) => Bit::Constant(a ^ b),
            (Bit::Constant(false), other) | (other, Bit::Constant(false)) => other,
            (a, b) => self.push(Operation::Xor(a, b)),
        }
    }

    fn mux(&mut self, select: Bit, then: Bit, otherwise: Bit) -> Bit {
        match self.read(select) {
            Bit::Constant(value) => {
                if value {
                    then
                } else {
                    otherwise
                }
            }
            _ if then == otherwise => then,
            select => {
                let unselected: Bit = self.not(select);
                let (a, b): (Bit, Bit) = (self.and(select, then), self.and(unselected, otherwise));
                self.or(a, b)
            }
        }
    }
}
