//! Follows a difference between the good and the faulty copy through one cycle.
//!
//! Only the gates that the difference reaches are visited. The same walk serves simulation,
//! where a difference is a word of lanes, and miters, where it is a literal.

use super::Lanes;
use super::aig::{Gates, Lit, Node};
use super::machine::{Machine, Sink};
use crate::netlist::Algebra;

/// How a gate's difference follows from those of its operands.
pub trait Differ {
    type Difference: Copy + Default;
    const NONE: Self::Difference;

    fn is_none(difference: Self::Difference) -> bool;
    fn and(&mut self, a: Lit, b: Lit, a_differs: Self::Difference, b_differs: Self::Difference) -> Self::Difference;
    fn xor(&mut self, a: Self::Difference, b: Self::Difference) -> Self::Difference;
    /// Where both differences hold.
    fn both(&mut self, a: Self::Difference, b: Self::Difference) -> Self::Difference;

    /// How `lit` differs if it is forced to 0 where `is_held`, and elsewhere differs by `arriving`.
    #[inline(always)]
    fn hold(&mut self, lit: Lit, is_held: Self::Difference, arriving: Self::Difference) -> Self::Difference {
        let (forced, lost) = (self.and(lit, Lit::TRUE, Self::NONE, is_held), self.both(arriving, is_held));
        let kept: Self::Difference = self.xor(arriving, lost);
        self.xor(kept, forced)
    }
}

/// Reusable room for one walk at a time.
pub struct Spread<T> {
    /// Per node. Between walks, none differs.
    differences: Vec<T>,
    queued: Vec<u64>,
    queued_words: std::ops::Range<usize>,
    differing: Vec<u32>,
    /// The literals that the next walk forces to 0, each with where it does.
    held: Vec<(Lit, T)>,
    /// How many nodes all walks have visited.
    pub visits: u64,
}

impl<T: Copy + Default> Spread<T> {
    pub fn new(machine: &Machine) -> Self {
        let count: usize = machine.nodes.len();
        Self {
            differences: vec![T::default(); count],
            queued: vec![0; count.div_ceil(64)],
            queued_words: 0..0,
            differing: Vec::new(),
            held: Vec::new(),
            visits: 0,
        }
    }

    /// Inverts `node` where `difference` holds, on top of whatever reaches it.
    #[inline(always)]
    pub fn seed<D: Differ<Difference = T>>(&mut self, differ: &mut D, node: usize, difference: T) {
        self.differences[node] = differ.xor(self.differences[node], difference);
        self.queued[node / 64] |= 1 << (node % 64);
        self.queued_words = match self.queued_words.is_empty() {
            true => node / 64..node / 64 + 1,
            false => self.queued_words.start.min(node / 64)..self.queued_words.end.max(node / 64 + 1),
        };
    }

    /// Forces `lit` to 0 where `is_held`, whatever reaches it or is seeded there.
    #[inline(always)]
    pub fn hold<D: Differ<Difference = T>>(&mut self, differ: &mut D, lit: Lit, is_held: T) {
        self.seed(differ, lit.node(), D::NONE);
        self.held.push((lit, is_held));
    }

    /// Walks from the seeds to the end of the cycle, and tells `reached` of each sink that differs.
    #[inline(always)]
    pub fn to_sinks<D: Differ<Difference = T>>(
        &mut self,
        machine: &Machine,
        differ: &mut D,
        mut reached: impl FnMut(Sink, T),
    ) {
        if self.held.is_empty() {
            self.walk::<D, false>(machine, differ, usize::MAX);
        } else {
            self.held.sort_unstable_by_key(|&(lit, _)| std::cmp::Reverse(lit));
            self.walk::<D, true>(machine, differ, usize::MAX);
        }
        for node in self.differing.drain(..) {
            let difference: T = std::mem::replace(&mut self.differences[node as usize], D::NONE);
            for &sink in machine.sinks(node as usize) {
                reached(sink, difference);
            }
        }
    }

    /// Walks from the seeds as far as `goal`, and returns how it differs. It holds nothing.
    #[inline(always)]
    pub fn to_node<D: Differ<Difference = T>>(&mut self, machine: &Machine, differ: &mut D, goal: usize) -> T {
        self.walk::<D, false>(machine, differ, goal);
        let difference: T = self.differences[goal];
        for node in self.differing.drain(..) {
            self.differences[node as usize] = D::NONE;
        }
        difference
    }

    #[inline(always)]
    fn walk<D: Differ<Difference = T>, const HOLDS: bool>(&mut self, machine: &Machine, differ: &mut D, last: usize) {
        let std::ops::Range { start: mut word, mut end } = std::mem::take(&mut self.queued_words);
        while word < end {
            let bits: u64 = self.queued[word];
            if bits == 0 {
                word += 1;
                continue;
            }
            self.queued[word] = bits & (bits - 1);
            let node: usize = 64 * word + bits.trailing_zeros() as usize;
            self.visits += 1;
            let of = |lit: Lit| self.differences[lit.node()];
            let arriving: T = match machine.nodes[node] {
                Node::Leaf => D::NONE,
                Node::And(a, b) => differ.and(a, b, of(a), of(b)),
                Node::Xor(a, b) => differ.xor(of(a), of(b)),
            };
            let mut difference: T = differ.xor(arriving, self.differences[node]);
            while HOLDS && let Some((lit, is_held)) = self.held.pop_if(|(lit, _)| lit.node() == node) {
                difference = differ.hold(lit, is_held, difference);
            }
            self.differences[node] = difference;
            if D::is_none(difference) {
                continue;
            }
            self.differing.push(node as u32);
            if node < last {
                for &load in machine.loads(node) {
                    self.queued[load as usize / 64] |= 1 << (load % 64);
                    end = end.max(load as usize / 64 + 1);
                }
            }
        }
    }
}

/// Differences in 512 patterns, given the good value of every node.
pub struct InLanes<'a>(pub &'a [Lanes]);

impl Differ for InLanes<'_> {
    type Difference = Lanes;
    const NONE: Lanes = Lanes::ZERO;

    #[inline(always)]
    fn is_none(difference: Lanes) -> bool {
        !difference.any()
    }

    #[inline(always)]
    fn and(&mut self, a: Lit, b: Lit, a_differs: Lanes, b_differs: Lanes) -> Lanes {
        let (a, b): (Lanes, Lanes) = (a.lanes(self.0), b.lanes(self.0));
        a_differs & (b ^ b_differs) ^ b_differs & a
    }

    #[inline(always)]
    fn xor(&mut self, a: Lanes, b: Lanes) -> Lanes {
        a ^ b
    }

    #[inline(always)]
    fn both(&mut self, a: Lanes, b: Lanes) -> Lanes {
        a & b
    }
}

/// Differences as literals of `graph`, given the good literal of every node.
///
/// Building differences instead of faulty values lets them pass through parity trees untouched by
/// the good values, and makes it plain to the solver that nothing differs where nothing arrives.
pub struct InGraph<'a, G> {
    pub graph: &'a mut G,
    pub good: &'a [Lit],
}

impl<G: Gates> Differ for InGraph<'_, G> {
    type Difference = Lit;
    const NONE: Lit = Lit::FALSE;

    #[inline(always)]
    fn is_none(difference: Lit) -> bool {
        difference == Lit::FALSE
    }

    #[inline(always)]
    fn and(&mut self, a: Lit, b: Lit, a_differs: Lit, b_differs: Lit) -> Lit {
        let (a, b): (Lit, Lit) = (a.translate(self.good), b.translate(self.good));
        if a_differs == Lit::FALSE {
            return self.graph.and(b_differs, a);
        }
        let faulty_b: Lit = self.graph.xor(b, b_differs);
        // Beside a constant, the plain form is smaller, and lets a quiet alarm tree clear its leaves by propagation.
        if a.node() == 0 && b.node() == 0 || a == Lit::FALSE || b == Lit::FALSE {
            let faulty_a: Lit = self.graph.xor(a, a_differs);
            return self.graph.and(faulty_a, faulty_b) ^ (a == Lit::TRUE && b == Lit::TRUE);
        }
        let (through_a, through_b) = (self.graph.and(a_differs, faulty_b), self.graph.and(b_differs, a));
        self.graph.xor(through_a, through_b)
    }

    #[inline(always)]
    fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        self.graph.xor(a, b)
    }

    #[inline(always)]
    fn both(&mut self, a: Lit, b: Lit) -> Lit {
        self.graph.and(a, b)
    }

    #[inline(always)]
    fn hold(&mut self, lit: Lit, is_held: Lit, arriving: Lit) -> Lit {
        self.graph.mux(is_held, lit.translate(self.good), arriving)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Random;
    use crate::engine::samples::random_machine;
    use crate::netlist::Bitwise;

    #[test]
    fn a_difference_arrives_as_a_whole_faulty_copy_has_it() {
        let mut random = Random::new(2);
        let machine = random_machine(&mut random, 4, 6, 80);
        let leaves: Vec<Lanes> =
            (0..machine.nodes.len()).map(|node| if node == 0 { Lanes::ZERO } else { random.lanes() }).collect();
        let evaluate = |flipped: usize| {
            let mut values = leaves.clone();
            for (index, node) in machine.nodes.iter().enumerate() {
                let value = node.apply(&mut Bitwise::<Lanes>::default(), &values).unwrap_or(leaves[index]);
                values[index] = value ^ Lanes::splat(index == flipped);
            }
            values
        };
        let (good, mut spread) = (evaluate(usize::MAX), Spread::new(&machine));
        for site in 1..machine.nodes.len() {
            let (faulty, mut stored) = (evaluate(site), vec![Lanes::ZERO; machine.flop_count()]);
            spread.seed(&mut InLanes(&good), site, Lanes::ONES);
            spread.to_sinks(&machine, &mut InLanes(&good), |sink, difference| {
                if let Sink::Flop(flop) = sink {
                    stored[flop as usize] = difference;
                }
            });
            assert!(
                machine.next.iter().zip(stored).all(|(next, found)| next.lanes(&good) ^ next.lanes(&faulty) == found),
                "{site}"
            );
        }
    }
}
