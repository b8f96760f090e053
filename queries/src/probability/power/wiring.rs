//! A design's logic, extended by what its cells' leakage depends on.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::model::Model;
use crate::netlist::{CellType, Design, Driver, Function, Logic, LogicBuilder, NetId, Operand, Pin};
use crate::syntax::{Code, Diagnostic};

const NO_LEAKAGE: Code = Code("E0411");

pub(crate) struct Wiring {
    pub(crate) logic: Arc<Logic>,
    /// Where each net of the design is in `logic`.
    pub(super) nets: Vec<NetId>,
    pub(super) cells: Vec<Cell>,
}

/// An instance of a cell that has leakage data.
pub(super) struct Cell {
    /// Its index among the netlist's instances.
    pub(super) instance: usize,
    pub(super) model: Arc<Model>,
    /// The net of each of the model's pins. A pin that the design has no net for, such as a clock, has a new input.
    pub(super) pins: Vec<NetId>,
    /// A gate for each of the model's terms, if they were asked for.
    pub(super) conditions: Vec<NetId>,
}

/// Whether the libraries give any leakage for the design's cells.
pub fn has_leakage_data(design: &Design) -> bool {
    design.netlist.instances.iter().any(|instance| has_data(&instance.cell))
}

fn has_data(cell: &CellType) -> bool {
    cell.leakage.is_some() || !cell.conditional_leakage.is_empty()
}

impl Wiring {
    pub(crate) fn of(design: &Design) -> Result<Self, Diagnostic> {
        Self::build(design, false)
    }

    pub(crate) fn with_conditions(design: &Design) -> Result<Self, Diagnostic> {
        Self::build(design, true)
    }

    /// A probability for each net, from those of the design. The new inputs get `other`.
    pub(crate) fn inputs<P: Copy>(&self, of_design: &[P], other: P) -> Vec<P> {
        let mut inputs: Vec<P> = vec![other; self.logic.net_count()];
        self.nets.iter().zip(of_design).for_each(|(net, &p)| inputs[net.index()] = p);
        inputs
    }

    pub(crate) fn design_net(&self, net: NetId) -> Option<NetId> {
        self.nets.iter().position(|&own| own == net).map(NetId::new)
    }

    fn build(design: &Design, has_conditions: bool) -> Result<Self, Diagnostic> {
        if !has_leakage_data(design) {
            return Err(Diagnostic::new(NO_LEAKAGE, "no cell of this design has leakage data")
                .help("use a netlist of library cells, and give its Liberty file with --lib"));
        }
        let mut builder: LogicBuilder = copy(&design.logic);
        let mut connected: Vec<&[Pin]> = vec![&[]; design.netlist.instances.len()];
        for component in &design.map.components {
            component.instance.into_iter().for_each(|instance| connected[instance] = &component.pins);
        }
        let mut models: FxHashMap<*const CellType, Arc<Model>> = FxHashMap::default();
        let mut cells: Vec<Cell> = Vec::new();
        for (instance, own) in design.netlist.instances.iter().enumerate().filter(|(_, own)| has_data(&own.cell)) {
            let model: &Arc<Model> =
                models.entry(Arc::as_ptr(&own.cell)).or_insert_with(|| Arc::new(Model::of(&own.cell)));
            let mut known: Vec<(&str, NetId)> =
                connected[instance].iter().filter_map(|pin| Some((&*pin.name, pin.net?))).collect();
            let pins: Vec<NetId> =
                model.pins.iter().map(|name| net_of(&mut builder, &own.cell, name, &mut known, true)).collect();
            let terms = model.terms.iter().filter(|_| has_conditions);
            let conditions: Vec<NetId> = terms.map(|(when, _)| gate(&mut builder, when, &pins)).collect();
            cells.push(Cell { instance, model: Arc::clone(model), pins, conditions });
        }
        let built = builder.finish(|net| net).expect("only gates without loads were added");
        for net in cells.iter_mut().flat_map(|cell| cell.pins.iter_mut().chain(&mut cell.conditions)) {
            *net = built.nets[net.index()];
        }
        Ok(Self { logic: Arc::new(built.logic), nets: built.nets[..design.logic.net_count()].to_vec(), cells })
    }
}

/// A builder whose first nets are those of `logic`.
fn copy(logic: &Logic) -> LogicBuilder {
    let mut builder = LogicBuilder::default();
    for net in logic.nets() {
        match logic.driver(net) {
            Driver::Gate { function, pins } => _ = gate(&mut builder, function, pins),
            Driver::Input => _ = builder.net(),
            Driver::Constant(value) => {
                builder.net();
                builder.constant(net, value);
            }
            Driver::Flop { next, init } => {
                builder.net();
                builder.flop(net, next, init);
            }
        }
    }
    builder
}

fn gate(builder: &mut LogicBuilder, function: &Function, pins: &[NetId]) -> NetId {
    let (net, function) = (builder.net(), builder.function(function));
    builder.gate(net, function, pins.iter().copied());
    net
}

/// The net at a pin. An output that has none, as in a clock tree, follows from the cell's inputs.
fn net_of<'a>(
    builder: &mut LogicBuilder,
    cell: &'a CellType,
    name: &'a str,
    known: &mut Vec<(&'a str, NetId)>,
    may_derive: bool,
) -> NetId {
    if let Some(&(_, net)) = known.iter().find(|(own, _)| *own == name) {
        return net;
    }
    let output = cell.outputs.iter().find(|output| may_derive && &*cell.pins[output.pin].name == name);
    let derived: Option<NetId> = output.and_then(|output| {
        let read = |operand: &Operand| match *operand {
            Operand::Pin(pin) => Some(net_of(builder, cell, &cell.pins[pin].name, known, false)),
            _ => None,
        };
        let pins: Vec<NetId> = output.value.reads.iter().map(read).collect::<Option<_>>()?;
        Some(gate(builder, &output.value.function, &pins))
    });
    let net: NetId = derived.unwrap_or_else(|| builder.net());
    known.push((name, net));
    net
}
