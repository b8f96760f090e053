//! The counts of earlier samplings, by all that decides a count. They are hints: a lost one is counted again.

use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_128;

use crate::netlist::{Driver, Logic, NetId};

/// A count outlasts this many samplings that do not need it, so that undo is free.
const LIFETIME: u64 = 8;

/// A hash of a net's cone, with the patterns of its leaves.
pub(super) type Key = u128;

#[derive(Default)]
pub(in crate::probability) struct Tallies(Mutex<Store>);

#[derive(Default)]
struct Store {
    /// The number of ones, and when it was last needed.
    counts: FxHashMap<Key, (u64, u64)>,
    now: u64,
}

impl Tallies {
    /// The number of ones for each key, where it is known.
    pub(super) fn recall(&self, keys: impl Iterator<Item = Key>) -> Vec<Option<u64>> {
        let Store { counts, now } = &mut *self.0.lock();
        *now += 1;
        counts.retain(|_, (_, needed)| *now - *needed <= LIFETIME);
        let recall = |key: Key| -> Option<u64> {
            let (ones, needed) = counts.get_mut(&key)?;
            *needed = *now;
            Some(*ones)
        };
        keys.map(recall).collect()
    }

    pub(super) fn keep(&self, found: impl Iterator<Item = (Key, u64)>) {
        let Store { counts, now } = &mut *self.0.lock();
        counts.extend(found.map(|(key, ones)| (key, (ones, *now))));
    }
}

/// The key of each net, given the seed of each leaf and the probability of each net that is one.
pub(super) fn keys(logic: &Logic, seeds: &[(NetId, u64)], inputs: &[f64], blocks: usize) -> Vec<Key> {
    let mut keys: Vec<Key> = vec![0; logic.net_count()];
    for &(net, seed) in seeds {
        keys[net.index()] =
            xxh3_128([seed, inputs[net.index()].to_bits(), blocks as u64].map(u64::to_le_bytes).as_flattened());
    }
    let mut parts: Vec<[u8; 16]> = Vec::new();
    for net in logic.nets() {
        match logic.driver(net) {
            Driver::Input | Driver::Flop { .. } => {}
            Driver::Constant(value) => keys[net.index()] = Key::from(value),
            Driver::Gate { function, pins } => {
                parts.clear();
                parts.push(function.fingerprint().to_le_bytes());
                parts.extend(pins.iter().map(|pin| keys[pin.index()].to_le_bytes()));
                keys[net.index()] = xxh3_128(parts.as_flattened());
            }
        }
    }
    keys
}
