//! Runs that show what a fault can do. Many witnesses share a run, and many runs their beginning.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use crate::engine::Lanes;

#[derive(Clone)]
pub struct Witness {
    pub run: Arc<Run>,
    /// Per site of the component, whether the fault inverts it.
    pub flips: SmallVec<[bool; 8]>,
}

/// The state in which a fault strikes, and the inputs from that cycle on.
pub struct Run {
    pub place: Arc<ReachedState>,
    pub inputs: Rows,
}

/// A state, and the way to it.
pub struct ReachedState {
    /// A bit per flip-flop.
    pub state: FixedBitSet,
    /// How many cycles the way takes.
    pub cycle: usize,
    /// The place before, and the inputs that lead from there to here. `None` where a run begins.
    pub previous: Option<(Arc<ReachedState>, Rows)>,
    /// Whether the plain netlist has confirmed the way, back to an initial state.
    pub is_audited: AtomicBool,
}

impl ReachedState {
    pub fn start(state: FixedBitSet) -> Arc<Self> {
        Arc::new(Self { state, cycle: 0, previous: None, is_audited: AtomicBool::new(false) })
    }

    /// The place with `state`, which `inputs` lead to from here.
    pub fn then(self: &Arc<Self>, inputs: Rows, state: FixedBitSet) -> Arc<Self> {
        if inputs.len() == 0 {
            return Arc::clone(self);
        }
        let cycle: usize = self.cycle + inputs.len();
        Arc::new(Self { state, cycle, previous: Some((Arc::clone(self), inputs)), is_audited: AtomicBool::new(false) })
    }

    /// This place, the one before it, and so on to the start.
    pub fn way_back(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |place| place.previous.as_ref().map(|(before, _)| &**before))
    }
}

/// A way can have too many legs to drop them by recursion.
impl Drop for ReachedState {
    fn drop(&mut self) {
        let mut previous: Option<(Arc<Self>, Rows)> = self.previous.take();
        while let Some(mut place) = previous.and_then(|(place, _)| Arc::into_inner(place)) {
            previous = place.previous.take();
        }
    }
}

/// The inputs of some cycles. Rows at the end that repeat the one before take no room.
#[derive(Clone, Default)]
pub struct Rows {
    bits: FixedBitSet,
    width: usize,
    stored: usize,
    len: usize,
}

impl Rows {
    pub fn new(len: usize, width: usize, bit: impl Fn(usize, usize) -> bool) -> Self {
        let differs = |&row: &usize| row == 0 || (0..width).any(|column| bit(row, column) != bit(row - 1, column));
        let stored: usize = (0..len).rfind(differs).map_or(0, |row| row + 1);
        let places = (0..stored).flat_map(|row| (0..width).map(move |column| (row, column)));
        Self { bits: pack(stored * width, places.map(|(row, column)| bit(row, column))), width, stored, len }
    }

    /// These rows, with the last repeated until there are `len`.
    pub fn held_until(self, len: usize) -> Self {
        Self { len, ..self }
    }

    /// From this row on, each repeats the one before.
    pub fn held_from(&self) -> usize {
        self.stored
    }

    /// What one lane holds in each of `cycles`.
    pub fn of_lane(cycles: &[&[Lanes]], lane: usize) -> Self {
        Self::new(cycles.len(), cycles.first().map_or(0, |inputs| inputs.len()), |row, column| {
            cycles[row][column].get(lane)
        })
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn get(&self, row: usize, column: usize) -> bool {
        self.bits.contains(row.min(self.stored - 1) * self.width + column)
    }

    /// Puts a row into one lane of `inputs`, if there is such a row.
    pub fn write(&self, row: usize, lane: usize, inputs: &mut [Lanes]) {
        if row < self.len {
            inputs.iter_mut().enumerate().for_each(|(column, input)| input.set(lane, self.get(row, column)));
        }
    }
}

pub fn pack(len: usize, bits: impl Iterator<Item = bool>) -> FixedBitSet {
    let mut blocks: Vec<usize> = vec![0; len.div_ceil(usize::BITS as usize)];
    for (index, bit) in bits.enumerate() {
        blocks[index / usize::BITS as usize] |= usize::from(bit) << (index % usize::BITS as usize);
    }
    FixedBitSet::with_capacity_and_blocks(len, blocks)
}

/// What one lane holds in each word.
pub fn read_lane(words: &[Lanes], lane: usize) -> FixedBitSet {
    pack(words.len(), words.iter().map(|word| word.get(lane)))
}

/// Puts `bits` into the given lanes of `words`.
pub fn write_lanes(bits: &FixedBitSet, lanes: Lanes, words: &mut [Lanes]) {
    for (index, word) in words.iter_mut().enumerate() {
        *word = lanes.select(Lanes::splat(bits.contains(index)), *word);
    }
}

/// Up to 512 states, one to a lane.
pub fn states_in_lanes<'a>(flop_count: usize, states: impl Iterator<Item = &'a FixedBitSet>) -> Vec<Lanes> {
    let mut words: Vec<Lanes> = vec![Lanes::ZERO; flop_count];
    for (lane, state) in states.enumerate() {
        state.ones().for_each(|flop| words[flop].set(lane, true));
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn held_inputs_take_the_room_of_one_row() {
        let bit = |row: usize, column: usize| (row.min(2) + column).is_multiple_of(3);
        let rows = Rows::new(1_000, 5, bit).held_until(1 << 40);
        assert_eq!((rows.held_from(), rows.bits.len(), rows.len()), (3, 15, 1 << 40));
        assert!(
            [0, 1, 2, 3, 1 << 39].iter().all(|&row| (0..5).all(|column| rows.get(row, column) == bit(row, column)))
        );
    }
}
