//! An elaborated design: its logic, and everything about it that the analyses must not see.

use std::sync::Arc;

use super::{CellType, ComponentId, Logic, NetId, Netlist};
use crate::pattern::bus_of;
use crate::syntax::Span;

/// The analysed model of a netlist.
#[derive(Clone, Debug, Default)]
pub struct Design {
    pub logic: Arc<Logic>,
    pub map: SourceMap,
    /// What the model takes for granted, as sentences that every result carries.
    pub assumptions: Vec<String>,
    /// The clock inputs, each with its level in the first half of a cycle.
    pub clocks: Vec<HeldInput>,
    /// The reset inputs, each with the level at which it is active.
    pub resets: Vec<HeldInput>,
    /// The inputs that are tied to a level.
    pub ties: Vec<HeldInput>,
    /// The ports that are supplies.
    pub power: Vec<String>,
    /// The netlist that the model was made from.
    pub netlist: Arc<Netlist>,
}

impl Design {
    /// Whether it is a flip-flop or a latch.
    pub(crate) fn is_register(&self, id: ComponentId) -> bool {
        self.map.component(id).kind == ComponentKind::FlipFlop
    }
}

/// An input that is no data.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HeldInput {
    pub name: String,
    pub level: bool,
}

/// Names and places for the ids of a [`Logic`].
#[derive(Clone, Debug, Default)]
pub struct SourceMap {
    pub top: String,
    /// Indexed by [`ComponentId`].
    pub components: Vec<ComponentInfo>,
    /// Every name of a net, in source order. A net may have several names, or none.
    pub nets: Vec<NetName>,
    /// The data ports of the top module, a bit each, in source order.
    pub ports: Vec<Port>,
    /// Cells that are no components, such as those that feed only clock pins.
    pub not_analysed: Vec<String>,
    /// The modules that the files define.
    pub modules: Vec<ModuleInfo>,
    /// The instances of modules, and the black boxes.
    pub instances: Vec<InstanceInfo>,
}

impl SourceMap {
    pub fn component(&self, id: ComponentId) -> &ComponentInfo {
        &self.components[id.index()]
    }

    pub fn find_component(&self, name: &str) -> Option<ComponentId> {
        self.components.iter().position(|component| component.name == name).map(ComponentId::new)
    }

    /// The net of this name, or else the bits of the bus of this name.
    pub fn find_nets(&self, name: &str) -> Vec<NetId> {
        if let Some(found) = self.nets.iter().find(|net| net.name == name) {
            return vec![found.net];
        }
        self.nets.iter().filter(|net| bus_of(&net.name) == Some(name)).map(|net| net.net).collect()
    }
}

#[derive(Clone, Debug)]
pub struct ComponentInfo {
    /// The hierarchy path, joined by `/`, with the component's own name last.
    pub name: String,
    /// How many bytes of `name` are the path of the enclosing instance; 0 in the top module.
    pub block_len: usize,
    pub kind: ComponentKind,
    pub cell: Arc<CellType>,
    pub pins: Vec<Pin>,
    /// Its name in the source.
    pub span: Option<Span>,
    /// The name of its cell, where the source instantiates it.
    pub cell_span: Option<Span>,
    /// Its index in [`Netlist::instances`], if it is one of them.
    pub instance: Option<usize>,
}

impl ComponentInfo {
    /// The path of the enclosing instance, empty in the top module.
    pub fn block(&self) -> &str {
        &self.name[..self.block_len]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ComponentKind {
    Gate,
    /// A flip-flop or a latch.
    FlipFlop,
    Input,
    /// A whole instance of a module.
    Module,
}

#[derive(Clone, Debug)]
pub struct Pin {
    pub name: Arc<str>,
    pub direction: Direction,
    /// `None` for a clock pin, or an input that is left open.
    pub net: Option<NetId>,
    /// The net's name where the source connects it to this pin.
    pub span: Option<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Input,
    Output,
}

#[derive(Clone, Debug)]
pub struct NetName {
    pub name: String,
    pub net: NetId,
    pub driver: Option<ComponentId>,
    /// Where the name is declared.
    pub span: Option<Span>,
}

#[derive(Clone, Debug)]
pub struct Port {
    pub name: String,
    pub direction: Direction,
    pub net: NetId,
}

#[derive(Clone, Debug)]
pub struct ModuleInfo {
    pub name: String,
    /// Its name in its definition.
    pub span: Option<Span>,
}

#[derive(Clone, Debug)]
pub struct InstanceInfo {
    /// The hierarchy path, joined by `/`.
    pub name: String,
    pub module: String,
    /// Its name in the source.
    pub span: Option<Span>,
    /// The name of its module, where the source instantiates it.
    pub module_span: Option<Span>,
    /// The name of its module in the definition.
    pub definition: Option<Span>,
}
