//! The way of an error through the components.

use faultlens_queries::netlist::{ComponentKind, Driver, Function, NetId, Primitive};
use serde::Serialize;

use super::names::NetNames;

/// A net that the error passes.
#[derive(Clone, Debug, Serialize)]
pub struct Step {
    pub cycle: usize,
    pub net: String,
    /// Its value without the fault.
    pub good: u8,
    pub component: Option<String>,
    pub cell: Option<String>,
    pub flip_flop: bool,
    /// The plain gate that it works as, such as `nand`.
    pub gate: Option<&'static str>,
    /// The gate's other inputs with their values in the faulty copy, which let the error through.
    pub side_inputs: Vec<(String, u8)>,
    #[serde(skip)]
    pub id: NetId,
}

impl Step {
    pub(super) fn new(
        names: &NetNames,
        (cycle, net): (usize, NetId),
        from: Option<NetId>,
        good: &[bool],
        faulty: &[bool],
    ) -> Self {
        let (logic, owner) = (&names.design.logic, names.owner(net));
        let flip_flop: bool = owner.is_some_and(|owner| owner.kind == ComponentKind::FlipFlop);
        let sides = logic.pins(net).iter().filter(|&&pin| !flip_flop && Some(pin) != from && names.is_known(pin));
        Self {
            cycle,
            net: names.name(net).into_owned(),
            good: good[net.index()].into(),
            component: owner.map(|owner| owner.name.clone()),
            cell: owner.map(|owner| owner.cell.name.clone()),
            flip_flop,
            gate: plain_gate(logic.driver(net)),
            side_inputs: sides.map(|&pin| (names.name(pin).into_owned(), faulty[pin.index()].into())).collect(),
            id: net,
        }
    }
}

/// Adds a step. One cell can be several nets of the model, and a register can hold the error for long.
pub(super) fn extend(path: &mut Vec<Step>, step: Step) {
    match path.last_mut() {
        Some(last) if step.component.is_some() && last.component == step.component && last.cycle == step.cycle => {
            *last = Step { gate: None, side_inputs: std::mem::take(&mut last.side_inputs), ..step };
        }
        _ => path.push(step),
    }
}

fn plain_gate(driver: Driver) -> Option<&'static str> {
    use Primitive::{And, Buf, Nand, Nor, Not, Or, Xnor, Xor};
    let Driver::Gate { function, pins } = driver else { return None };
    let gates: &[(Primitive, &str)] = match pins.len() {
        1 => &[(Buf, "buf"), (Not, "not")],
        2..=8 => &[(And, "and"), (Nand, "nand"), (Or, "or"), (Nor, "nor"), (Xor, "xor"), (Xnor, "xnor")],
        _ => return None,
    };
    let table: Option<Vec<u64>> = function.truth_table();
    gates.iter().find(|&&(gate, _)| Function::primitive(gate, pins.len()).truth_table() == table).map(|&(_, name)| name)
}
