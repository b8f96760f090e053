//! The modules in Yosys's JSON, as far as they are chosen and compared here. The library reads the rest.

use std::collections::HashSet;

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
    pub(super) attributes: Attributes,
    pub(super) parameter_default_values: Attributes,
    pub(super) ports: IndexMap<String, Attributes>,
    pub(super) cells: IndexMap<String, Cell>,
    pub(super) netnames: IndexMap<String, Net>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Cell {
    #[serde(rename = "type")]
    pub(super) kind: String,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub(super) parameters: Attributes,
    pub(super) attributes: Attributes,
    pub(super) connections: IndexMap<String, Vec<Value>>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Net {
    pub(super) bits: Vec<Value>,
    pub(super) offset: i64,
    pub(super) upto: u8,
    pub(super) attributes: Attributes,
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

    fn kinds(&self) -> impl Iterator<Item = &str> {
        self.cells.values().map(|cell| cell.kind.as_str())
    }
}
