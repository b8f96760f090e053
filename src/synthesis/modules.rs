//! The modules in Yosys's JSON, as far as they are chosen, compared and named here. The library reads the rest.

use std::collections::{HashMap, HashSet};

use faultlens_queries::netlist::is_module_called;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::sources::Staged;

/// The attribute of a net that the RTL assigns as a register.
pub(super) const REGISTER: &str = "faultlens_register";

type Attributes = IndexMap<String, Value>;

#[derive(Serialize, Deserialize)]
pub(super) struct Modules {
    #[serde(default)]
    pub(super) creator: String,
    pub(super) modules: IndexMap<String, Module>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Module {
    attributes: Attributes,
    parameter_default_values: Attributes,
    ports: IndexMap<String, Attributes>,
    cells: IndexMap<String, Cell>,
    netnames: IndexMap<String, Net>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
struct Cell {
    #[serde(rename = "type")]
    kind: String,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    parameters: Attributes,
    attributes: Attributes,
    connections: IndexMap<String, Vec<Value>>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
struct Net {
    bits: Vec<Value>,
    offset: i64,
    upto: u8,
    attributes: Attributes,
}

impl Modules {
    pub(super) fn with(&self, modules: impl Iterator<Item = (String, Module)>) -> Self {
        Self { creator: self.creator.clone(), modules: modules.collect() }
    }

    /// Those that nothing instantiates, with whatever parameters.
    pub(super) fn tops(&self) -> Vec<String> {
        let kinds: HashSet<&str> = self.modules.values().flat_map(Module::kinds).collect();
        let is_top = |&(name, module): &(&String, &Module)| {
            !module.attributes.contains_key("blackbox")
                && !name.starts_with('$')
                && !kinds.iter().any(|kind| is_module_called(kind, name))
        };
        self.modules.iter().filter(is_top).map(|(name, _)| name.clone()).collect()
    }

    /// Just `tops`, or else [`Self::tops`], and the modules below them. None has a name that Yosys numbered, since
    /// those change with edits elsewhere.
    pub(super) fn used_by(mut self, tops: &[String]) -> Self {
        let (mut pending, mut used) =
            (if tops.is_empty() { self.tops() } else { tops.to_vec() }, HashSet::<String>::new());
        while let Some(name) = pending.pop() {
            if let Some(module) = self.modules.get(&name).filter(|_| used.insert(name)) {
                pending.extend(module.kinds().map(str::to_owned));
            }
        }
        self.modules.retain(|name, _| used.contains(name));
        for module in self.modules.values_mut() {
            module.attributes.shift_remove("top");
            module.rename(|_| None, |number| format!("${number:08}"));
        }
        self
    }

    pub(super) fn json(&self) -> String {
        serde_json::to_string(self).expect("it was read from JSON")
    }

    /// With the names and the lines of the original sources.
    pub(super) fn into_json(mut self, staged: &Staged<'_>) -> String {
        for Module { attributes, cells, netnames, .. } in self.modules.values_mut() {
            let of_cells = cells.values_mut().map(|cell| &mut cell.attributes);
            for attributes in of_cells.chain(netnames.values_mut().map(|net| &mut net.attributes)).chain([attributes]) {
                if let Some(Value::String(places)) = attributes.get_mut("src") {
                    *places = staged.restore(places);
                }
            }
        }
        self.json()
    }
}

impl Module {
    pub(super) fn json(&self) -> String {
        serde_json::to_string(self).expect("it was read from JSON")
    }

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
        self.rename(register, |number| format!("_{number}_"));
        self
    }

    fn kinds(&self) -> impl Iterator<Item = &str> {
        self.cells.values().map(|cell| cell.kind.as_str())
    }

    /// Gives what Yosys has named its `own` name, or else a `numbered` one. Such nets go, unless they have an initial
    /// value.
    fn rename(&mut self, own: impl Fn(&Cell) -> Option<String>, numbered: impl Fn(usize) -> String) {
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
