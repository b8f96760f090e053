//! Names for the cells that Yosys has made up, which are the same in every run.

use std::collections::{HashMap, HashSet};

use serde_json::Value;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::modules::{Cell, Module, REGISTER};

impl Module {
    /// This module of gates with names for people: `q_reg[3]` for a bit of `q`, and `_12_` for a gate.
    /// It gets back from `words` what Yosys does not read from JSON.
    pub(super) fn named_after(mut self, words: &Self) -> Self {
        self.parameter_default_values = words.parameter_default_values.clone();
        for (name, port) in &mut self.ports {
            port.extend(
                words
                    .ports
                    .get(name)
                    .and_then(|port| port.get_key_value("signed"))
                    .map(|(key, value)| (key.clone(), value.clone())),
            );
        }
        let mut registers: HashMap<u64, String> = HashMap::new();
        for (name, net) in
            self.netnames.iter().filter(|(name, net)| net.attributes.contains_key(REGISTER) && !name.starts_with('$'))
        {
            let (stem, word): (&str, &str) =
                name.split_at(name.strip_suffix(']').and_then(|name| name.rfind('[')).unwrap_or(name.len()));
            for (position, bit) in net.bits.iter().enumerate() {
                let index: i64 =
                    net.offset + if net.upto == 0 { position } else { net.bits.len() - 1 - position } as i64;
                let index: String =
                    if net.bits.len() == 1 && index == 0 { String::new() } else { format!("[{index}]") };
                if let Some(bit) = bit.as_u64() {
                    registers.entry(bit).or_insert_with(|| format!("{stem}_reg{word}{index}"));
                }
            }
        }
        let register = |cell: &Cell| registers.get(&cell.connections.get("Q")?.first()?.as_u64()?).cloned();
        self.sort_cells();
        self.rename(register, |number| format!("_{number}_"));
        self
    }

    /// Puts the cells in an order that follows from their surroundings. That of Yosys depends on which other modules it
    /// lowered in the same run, and a gate must have one number in `watch` and in a later `explain`.
    fn sort_cells(&mut self) {
        let hash = |parts: [u64; 2]| xxh3_64_with_seed(&parts[0].to_le_bytes(), parts[1]);
        let places = |name: &str, bits: &[Value]| -> Vec<(u64, u64)> {
            let numbered =
                (0..).zip(bits).filter_map(|(at, bit)| Some((bit.as_u64()?, xxh3_64_with_seed(name.as_bytes(), at))));
            numbered.collect()
        };
        let pins = |cell: &Cell| cell.connections.iter().flat_map(|(pin, bits)| places(pin, bits)).collect();
        let pins: Vec<Vec<(u64, u64)>> = self.cells.values().map(pins).collect();
        let mut nets: HashMap<u64, u64> = HashMap::new();
        let named = self.netnames.iter().filter(|(name, _)| !name.starts_with('$'));
        named
            .flat_map(|(name, net)| places(name, &net.bits))
            .for_each(|(bit, name)| *nets.entry(bit).or_default() ^= name);
        let mut colours: Vec<u64> =
            self.cells.values().map(|cell| xxh3_64_with_seed(cell.kind.as_bytes(), 0)).collect();
        let mut distinct: usize = 0;
        loop {
            for (pins, &colour) in pins.iter().zip(&colours) {
                for &(bit, pin) in pins {
                    let net: &mut u64 = nets.entry(bit).or_default();
                    *net = net.wrapping_add(hash([pin, colour]));
                }
            }
            for (pins, colour) in pins.iter().zip(&mut colours) {
                *colour = pins.iter().fold(*colour, |sum, (bit, pin)| sum.wrapping_add(hash([*pin, nets[bit]])));
            }
            if std::mem::replace(&mut distinct, colours.iter().collect::<HashSet<&u64>>().len()) >= distinct {
                break;
            }
        }
        let mut cells: Vec<(u64, (String, Cell))> = colours.into_iter().zip(std::mem::take(&mut self.cells)).collect();
        cells.sort_by_key(|&(colour, _)| colour);
        self.cells = cells.into_iter().map(|(_, cell)| cell).collect();
    }

    /// Gives what Yosys has named its `own` name, or else a `numbered` one. Such nets go, unless they have an initial
    /// value.
    pub(super) fn rename(&mut self, own: impl Fn(&Cell) -> Option<String>, numbered: impl Fn(usize) -> String) {
        self.netnames.retain(|name, net| !name.starts_with('$') || net.attributes.contains_key("init"));
        let given = self.cells.keys().chain(self.netnames.keys()).filter(|name| !name.starts_with('$'));
        let (mut taken, mut numbers): (HashSet<String>, _) = (given.cloned().collect(), 0..);
        let mut name = |former: String, own: Option<String>| -> String {
            let mut candidates = own.into_iter().chain(numbers.by_ref().map(&numbered));
            let is_made_up: bool = former.starts_with('$');
            is_made_up.then(|| candidates.find(|name| taken.insert(name.clone()))).flatten().unwrap_or(former)
        };
        self.cells = std::mem::take(&mut self.cells)
            .into_iter()
            .map(|(former, cell)| (name(former, own(&cell)), cell))
            .collect();
        self.netnames =
            std::mem::take(&mut self.netnames).into_iter().map(|(former, net)| (name(former, None), net)).collect();
    }
}
