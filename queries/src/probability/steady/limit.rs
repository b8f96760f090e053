//! The long-run distribution of a Markov chain, by eliminating one state after another.
//!
//! This is the method of Grassmann, Taksar and Heyman. It never subtracts, so slow chains lose no digits.
//! One state of each closed class is left at the end, and the initial distribution has drained into those.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use super::scaled::Scaled;
use crate::budget::Budget;

/// Other states in ascending order, each with a weight.
type Row = Vec<(u32, Scaled)>;

/// Transitions that elimination may add before memory matters.
const MAX_ENTRIES: usize = 1 << 23;

/// The share of time spent in each state, when the first `starts` states are equally likely at the start.
///
/// `rows` has each state's transitions. `None` if `work`, in entries merged, or the budget runs out.
pub(super) fn long_run(
    rows: impl Iterator<Item = impl Iterator<Item = (u32, Scaled)>>,
    starts: usize,
    mut work: u64,
    budget: &Budget,
) -> Option<Vec<f64>> {
    let mut chain = Reduction::new(rows, starts);
    let count: usize = chain.rows.len();
    let mut queue: BinaryHeap<Reverse<(usize, usize)>> =
        (0..count).map(|state| Reverse((chain.fill(state), state))).collect();
    let mut eliminated: Vec<(usize, Row)> = Vec::new();
    let mut visits: Vec<Scaled> = vec![Scaled::default(); count];
    let mut classes: Vec<usize> = (0..count).collect();
    while let Some(Reverse((fill, state))) = queue.pop() {
        if chain.fill(state) > fill {
            queue.push(Reverse((chain.fill(state), state)));
        } else if chain.rows[state].is_empty() {
            visits[state] = Scaled::from(1.0);
        } else {
            let (sources, merged) = chain.eliminate(state);
            let left: u64 = work.checked_sub(merged).filter(|_| chain.added < MAX_ENTRIES)?;
            if left >> 16 != work >> 16 && budget.is_spent() {
                return None;
            }
            work = left;
            eliminated.push((state, sources));
        }
    }
    // A state's visits, for each visit to the state that is left of its class. Transient states get none.
    for (state, sources) in eliminated.into_iter().rev() {
        for (source, weight) in sources {
            let source: usize = source as usize;
            if !visits[source].is_zero() {
                visits[state] = visits[state] + visits[source] * weight;
                classes[state] = classes[source];
            }
        }
    }
    let mut totals: Vec<Scaled> = vec![Scaled::default(); count];
    classes.iter().zip(&visits).for_each(|(&class, &visits)| totals[class] = totals[class] + visits);
    let share = |(class, visits): (usize, Scaled)| {
        if visits.is_zero() { 0.0 } else { (visits / totals[class]).to_f64() * chain.mass[class] }
    };
    Some(classes.into_iter().zip(visits).map(share).collect())
}

/// The chain as seen only in the states that are left.
struct Reduction {
    /// Without the transitions of a state to itself.
    rows: Vec<Row>,
    /// The states with a transition to each, eliminated ones included.
    sources: Vec<Vec<u32>>,
    source_counts: Vec<usize>,
    /// The probability that a run is first seen in each state.
    mass: Vec<f64>,
    added: usize,
}

impl Reduction {
    fn new(rows: impl Iterator<Item = impl Iterator<Item = (u32, Scaled)>>, starts: usize) -> Self {
        let mut rows: Vec<Row> =
            (rows.zip(0..)).map(|(row, from)| row.filter(|&(to, p)| to != from && !p.is_zero()).collect()).collect();
        let mut sources: Vec<Vec<u32>> = vec![Vec::new(); rows.len()];
        for (row, from) in rows.iter_mut().zip(0..) {
            row.sort_unstable_by_key(|&(to, _)| to);
            row.iter().for_each(|&(to, _)| sources[to as usize].push(from));
        }
        let mass: Vec<f64> = (0..rows.len()).map(|state| f64::from(u8::from(state < starts)) / starts as f64).collect();
        Self { rows, source_counts: sources.iter().map(Vec::len).collect(), sources, mass, added: 0 }
    }

    /// The most transitions that eliminating `state` can add.
    fn fill(&self, state: usize) -> usize {
        self.rows[state].len() * self.source_counts[state]
    }

    /// Returns how often `state` is visited for each visit to each of its sources, and the work done.
    fn eliminate(&mut self, state: usize) -> (Row, u64) {
        let exits: Row = std::mem::take(&mut self.rows[state]);
        let total: Scaled = exits.iter().fold(Scaled::default(), |total, &(_, weight)| total + weight);
        for &(to, weight) in &exits {
            self.mass[to as usize] += self.mass[state] * (weight / total).to_f64();
            self.source_counts[to as usize] -= 1;
        }
        let (mut visits, mut merged): (Row, usize) = (Vec::new(), 1);
        for source in std::mem::take(&mut self.sources[state]) {
            let mut old: Row = std::mem::take(&mut self.rows[source as usize]);
            let Ok(position) = old.binary_search_by_key(&(state as u32), |&(to, _)| to) else { continue };
            let factor: Scaled = old.remove(position).1 / total;
            visits.push((source, factor));
            merged += old.len() + exits.len();
            let mut row: Row = Vec::with_capacity(old.len().max(exits.len()));
            let mut old = old.into_iter().peekable();
            for &(to, weight) in exits.iter().filter(|&&(to, _)| to != source) {
                loop {
                    match old.peek().map_or(Ordering::Greater, |entry| entry.0.cmp(&to)) {
                        Ordering::Less => row.extend(old.next()),
                        Ordering::Equal => break row.extend(old.next().map(|(_, own)| (to, own + factor * weight))),
                        Ordering::Greater => {
                            self.sources[to as usize].push(source);
                            self.source_counts[to as usize] += 1;
                            self.added += 1;
                            break row.push((to, factor * weight));
                        }
                    }
                }
            }
            row.extend(old);
            self.rows[source as usize] = row;
        }
        (visits, merged as u64)
    }
}
