//! Linear functions over the field of two elements.

use smallvec::SmallVec;

use crate::netlist::Algebra;

/// The XOR of some bits, by their positions in ascending order, and of a constant.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Sum {
    pub(crate) terms: SmallVec<[u32; 2]>,
    pub(crate) constant: bool,
}

impl Sum {
    pub(crate) fn evaluate<A: Algebra>(&self, algebra: &mut A, bits: &[A::Value]) -> A::Value {
        let constant: A::Value = algebra.constant(self.constant);
        self.terms.iter().fold(constant, |sum, &term| algebra.xor(sum, bits[term as usize]))
    }

    /// This sum with each bit that `definitions` has a sum for replaced by that.
    pub(crate) fn substitute(&self, definitions: &[Option<Self>]) -> Self {
        let (mut all, mut result): (Vec<u32>, Self) = (Vec::new(), Self { constant: self.constant, ..Self::default() });
        for &term in &self.terms {
            match &definitions[term as usize] {
                Some(sum) => {
                    all.extend(&sum.terms);
                    result.constant ^= sum.constant;
                }
                None => all.push(term),
            }
        }
        all.sort_unstable();
        result.terms.extend(all.chunk_by(u32::eq).filter(|equal| equal.len() % 2 == 1).map(|equal| equal[0]));
        result
    }
}

/// Gives each bit that has a definition its value. No definition may use such a bit.
pub(crate) fn impose<A: Algebra>(definitions: &[Option<Sum>], algebra: &mut A, bits: &mut [A::Value]) {
    for (bit, sum) in definitions.iter().enumerate() {
        if let Some(sum) = sum {
            bits[bit] = sum.evaluate(algebra, bits);
        }
    }
}

/// Adds to `definitions` that `sum` is 0, and says whether that was new and possible.
pub(crate) fn require_zero(definitions: &mut [Option<Sum>], sum: &Sum) -> bool {
    let mut rest: Sum = sum.substitute(definitions);
    let Some(pivot) = rest.terms.pop() else { return false };
    definitions[pivot as usize] = Some(rest);
    for bit in 0..definitions.len() {
        if let Some(sum) = definitions[bit].as_ref().filter(|sum| sum.terms.contains(&pivot)) {
            definitions[bit] = Some(sum.substitute(definitions));
        }
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::{Lanes, Random};
    use crate::netlist::Bitwise;

    #[test]
    fn imposed_bits_meet_every_equation_that_was_accepted() {
        let (mut random, mut definitions, mut accepted) = (Random::new(0), vec![None; 12], Vec::new());
        for _ in 0..30 {
            let sum = Sum { terms: (0..12).filter(|_| random.below(3) == 0).collect(), constant: random.below(2) == 0 };
            if require_zero(&mut definitions, &sum) {
                accepted.push(sum);
            }
            let mut bits: Vec<Lanes> = (0..12).map(|_| random.lanes()).collect();
            impose(&definitions, &mut Bitwise::<Lanes>::default(), &mut bits);
            assert!(accepted.iter().all(|sum| !sum.evaluate(&mut Bitwise::<Lanes>::default(), &bits).any()));
        }
        assert_eq!(accepted.len(), 12);
    }
}
