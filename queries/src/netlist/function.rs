//! Boolean functions of a cell's pins, and the algebras that they are evaluated in.

use std::hash::{Hash, Hasher};
use std::ops::{BitAnd, BitXor, Not};

use smallvec::SmallVec;
use xxhash_rust::xxh3::Xxh3;

/// The truth tables of the first six pins.
pub(crate) const COLUMNS: [u64; 6] = [
    0xAAAA_AAAA_AAAA_AAAA,
    0xCCCC_CCCC_CCCC_CCCC,
    0xF0F0_F0F0_F0F0_F0F0,
    0xFF00_FF00_FF00_FF00,
    0xFFFF_0000_FFFF_0000,
    0xFFFF_FFFF_0000_0000,
];

/// Something that Boolean functions can be computed in: bits, SIMD lanes, graphs or BDDs.
pub trait Algebra {
    type Value: Copy;

    fn constant(&mut self, value: bool) -> Self::Value;
    fn not(&mut self, a: Self::Value) -> Self::Value;
    fn and(&mut self, a: Self::Value, b: Self::Value) -> Self::Value;
    fn xor(&mut self, a: Self::Value, b: Self::Value) -> Self::Value;

    fn or(&mut self, a: Self::Value, b: Self::Value) -> Self::Value {
        let (a, b) = (self.not(a), self.not(b));
        let neither = self.and(a, b);
        self.not(neither)
    }

    fn mux(&mut self, select: Self::Value, then: Self::Value, otherwise: Self::Value) -> Self::Value {
        let unselected = self.not(select);
        let (a, b) = (self.and(select, then), self.and(unselected, otherwise));
        self.or(a, b)
    }
}

/// The algebra of plain bits or words of bits, such as `bool` and `u64`.
#[derive(Default)]
pub struct Bitwise<T>(std::marker::PhantomData<T>);

impl<T: Copy + Default + Not<Output = T> + BitAnd<Output = T> + BitXor<Output = T>> Algebra for Bitwise<T> {
    type Value = T;

    #[inline(always)]
    fn constant(&mut self, value: bool) -> T {
        if value { !T::default() } else { T::default() }
    }

    #[inline(always)]
    fn not(&mut self, a: T) -> T {
        !a
    }

    #[inline(always)]
    fn and(&mut self, a: T, b: T) -> T {
        a & b
    }

    #[inline(always)]
    fn xor(&mut self, a: T, b: T) -> T {
        a ^ b
    }
}

/// One output of a cell as a function of its input pins.
///
/// Up to [`Function::MAX_TABLE_ARITY`] pins, two functions are equal when their truth tables are,
/// so another spelling or drive strength of a cell leaves every analysis key as it was.
#[derive(Clone, Debug)]
pub struct Function {
    arity: usize,
    steps: Vec<Step>,
    result: Term,
    fingerprint: u128,
}

impl Function {
    pub const MAX_TABLE_ARITY: usize = 12;

    /// The function that `define` computes from `arity` pins.
    pub fn build(arity: usize, define: impl FnOnce(&mut Formula, &[Term]) -> Term) -> Self {
        let mut formula = Formula { first_step: arity + 1, steps: Vec::new() };
        let pins: Vec<Term> = (1..=arity).map(Term::at).collect();
        let result: Term = define(&mut formula, &pins);
        let mut function = Self { arity, steps: formula.steps, result, fingerprint: 0 };
        let mut hasher = Xxh3::new();
        arity.hash(&mut hasher);
        match function.truth_table() {
            Some(table) => table.hash(&mut hasher),
            None => (&function.steps, result).hash(&mut hasher),
        }
        function.fingerprint = hasher.digest128();
        function
    }

    /// A primitive gate with `arity` pins.
    pub fn primitive(gate: Primitive, arity: usize) -> Self {
        Self::build(arity, |formula, pins| gate.apply(formula, pins))
    }

    pub fn arity(&self) -> usize {
        self.arity
    }

    /// A hash of its meaning, the same in every run.
    pub fn fingerprint(&self) -> u128 {
        self.fingerprint
    }

    /// Its value in `algebra`, given the value of each pin by position.
    #[inline(always)]
    pub fn apply<A: Algebra>(&self, algebra: &mut A, mut pin: impl FnMut(usize) -> A::Value) -> A::Value {
        let mut values: SmallVec<[A::Value; 16]> = SmallVec::new();
        values.push(algebra.constant(false));
        for index in 0..self.arity {
            values.push(pin(index));
        }
        for step in &self.steps {
            let (a, b) = (step.a.read(algebra, &values), step.b.read(algebra, &values));
            values.push(if step.is_xor { algebra.xor(a, b) } else { algebra.and(a, b) });
        }
        self.result.read(algebra, &values)
    }

    /// Bit `row` is its value when pin `i` has bit `i` of `row`; a short table repeats to fill a word.
    pub fn truth_table(&self) -> Option<Vec<u64>> {
        let column =
            |word: u64, pin: usize| if pin < 6 { COLUMNS[pin] } else { (word >> (pin - 6) & 1).wrapping_neg() };
        (self.arity <= Self::MAX_TABLE_ARITY).then(|| {
            (0..1u64 << self.arity.saturating_sub(6))
                .map(|word| self.apply(&mut Bitwise::<u64>::default(), |pin| column(word, pin)))
                .collect()
        })
    }
}

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        self.fingerprint == other.fingerprint
    }
}

impl Eq for Function {}

impl Hash for Function {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.fingerprint.hash(state);
    }
}

/// The gates that `.bench` and Verilog have built in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Primitive {
    And,
    Nand,
    Or,
    Nor,
    Xor,
    Xnor,
    Buf,
    Not,
}

impl Primitive {
    pub fn apply<A: Algebra>(self, algebra: &mut A, pins: &[A::Value]) -> A::Value {
        let value: Option<A::Value> = pins.iter().copied().reduce(|a, b| match self {
            Self::And | Self::Nand | Self::Buf | Self::Not => algebra.and(a, b),
            Self::Or | Self::Nor => algebra.or(a, b),
            Self::Xor | Self::Xnor => algebra.xor(a, b),
        });
        let value: A::Value = value.unwrap_or_else(|| algebra.constant(matches!(self, Self::And | Self::Nand)));
        if matches!(self, Self::Nand | Self::Nor | Self::Xnor | Self::Not) { algebra.not(value) } else { value }
    }
}

/// A [`Function`] under construction.
pub struct Formula {
    first_step: usize,
    steps: Vec<Step>,
}

impl Formula {
    fn push(&mut self, step: Step) -> Term {
        self.steps.push(step);
        Term::at(self.first_step + self.steps.len() - 1)
    }
}

impl Algebra for Formula {
    type Value = Term;

    fn constant(&mut self, value: bool) -> Term {
        Term(u32::from(value))
    }

    fn not(&mut self, a: Term) -> Term {
        Term(a.0 ^ 1)
    }

    fn and(&mut self, a: Term, b: Term) -> Term {
        match (a.0, b.0) {
            (0, _) | (_, 1) => a,
            (_, 0) | (1, _) => b,
            _ => self.push(Step { is_xor: false, a, b }),
        }
    }

    fn xor(&mut self, a: Term, b: Term) -> Term {
        if a.0.min(b.0) <= 1 { Term(a.0 ^ b.0) } else { self.push(Step { is_xor: true, a, b }) }
    }
}

/// A constant, a pin or a step of a [`Formula`], perhaps inverted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Term(u32);

impl Term {
    fn at(slot: usize) -> Self {
        Self(2 * slot as u32)
    }

    #[inline(always)]
    fn read<A: Algebra>(self, algebra: &mut A, values: &[A::Value]) -> A::Value {
        let value: A::Value = values[self.0 as usize / 2];
        if self.0 & 1 == 1 { algebra.not(value) } else { value }
    }
}

#[derive(Clone, Copy, Debug, Hash)]
struct Step {
    is_xor: bool,
    a: Term,
    b: Term,
}
