//! The single-bit logic of one statement, from which its gates are cut.

use rustc_hash::FxHashMap;

use crate::netlist::{Algebra, Expression, Operand, Term, WireId};
use crate::syntax::verilog::Digit;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Bit {
    Constant(bool),
    Unknown,
    Floating,
    Wire(WireId),
    /// An index into [`Gates`].
    Gate(u32),
}

impl From<Digit> for Bit {
    fn from(digit: Digit) -> Self {
        match digit {
            Digit::Zero | Digit::One => Self::Constant(digit == Digit::One),
            Digit::Unknown => Self::Unknown,
            Digit::Floating => Self::Floating,
        }
    }
}

#[derive(Clone, Copy)]
enum Operation {
    And(Bit, Bit),
    Xor(Bit, Bit),
    /// It drives the first unless the second holds.
    Tristate(Bit, Bit),
}

/// Each gate comes after those that it reads.
#[derive(Default)]
pub(super) struct Gates(Vec<Operation>);

impl Gates {
    pub(super) fn clear(&mut self) {
        self.0.clear();
    }

    fn push(&mut self, operation: Operation) -> Bit {
        self.0.push(operation);
        Bit::Gate(self.0.len() as u32 - 1)
    }

    /// What `bit` drives, and when it does not.
    pub(super) fn split(&self, bit: Bit) -> (Bit, Bit) {
        match bit {
            Bit::Floating => (Bit::Constant(false), Bit::Constant(true)),
            Bit::Gate(index) if let Operation::Tristate(value, floats) = self.0[index as usize] => (value, floats),
            _ => (bit, Bit::Constant(false)),
        }
    }

    /// `bit` as a gate sees it: unknown while it floats.
    fn read(&mut self, bit: Bit) -> Bit {
        match self.split(bit) {
            (value, Bit::Constant(false)) => value,
            (value, floats) => self.mux(floats, Bit::Unknown, value),
        }
    }

    /// `?:`, which unlike a gate passes on that an operand floats.
    pub(super) fn select(&mut self, condition: Bit, then: Bit, otherwise: Bit) -> Bit {
        let ((then_value, then_floats), (other_value, other_floats)) = (self.split(then), self.split(otherwise));
        let value: Bit = match (then, otherwise) {
            (Bit::Floating, _) => other_value,
            (_, Bit::Floating) => then_value,
            _ => self.mux(condition, then_value, other_value),
        };
        match self.mux(condition, then_floats, other_floats) {
            Bit::Constant(false) => value,
            Bit::Constant(true) => Bit::Floating,
            floats => self.push(Operation::Tristate(value, floats)),
        }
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
                let (Operation::And(a, b) | Operation::Xor(a, b) | Operation::Tristate(a, b)) = self.0[index as usize];
                cone.push(index);
                stack.extend([b, a]);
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
                terms.push(match self.0[index as usize] {
                    Operation::And(a, b) => formula.and(term(a, &terms), term(b, &terms)),
                    Operation::Xor(a, b) => formula.xor(term(a, &terms), term(b, &terms)),
                    Operation::Tristate(value, _) => term(value, &terms),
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
            (Bit::Unknown, _) | (_, Bit::Unknown) => Bit::Unknown,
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
