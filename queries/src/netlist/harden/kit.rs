//! The cells that new gates and registers are made of: primitives, or the library's, found by function.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::CELL_MISSING;
use super::registers::PlainRegister;
use crate::netlist::{Algebra, Behaviour, CellType, Function, Netlist, Operand, PinRole, Primitive};
use crate::syntax::Diagnostic;

pub(super) struct Kit {
    gates: FxHashMap<(Primitive, usize), Arc<CellType>>,
    pub(super) majority: Option<Arc<CellType>>,
    register: Option<PlainRegister>,
    pub(super) is_mapped: bool,
}

const GATES: [(Primitive, usize); 9] = [
    (Primitive::Buf, 1),
    (Primitive::Not, 1),
    (Primitive::And, 2),
    (Primitive::Nand, 2),
    (Primitive::Or, 2),
    (Primitive::Or, 3),
    (Primitive::Nor, 2),
    (Primitive::Xor, 2),
    (Primitive::Xnor, 2),
];

impl Kit {
    pub(super) fn new(netlist: &Netlist, library: &[Arc<CellType>]) -> Result<Self, Diagnostic> {
        let cells = netlist.instances.iter().map(|instance| &instance.cell);
        let used: FxHashSet<&str> = cells.filter(|cell| cell.from_library).map(|cell| cell.name.as_str()).collect();
        if used.is_empty() {
            return Ok(Self {
                gates: GATES
                    .map(|(gate, arity)| ((gate, arity), Arc::new(CellType::primitive(gate, arity))))
                    .into_iter()
                    .collect(),
                majority: None,
                register: PlainRegister::of(&Arc::new(CellType::flip_flop())),
                is_mapped: false,
            });
        }
        // A cell that the design uses has passed its flow. Of equal others, special ones have longer names.
        let mut usable: Vec<&Arc<CellType>> = library
            .iter()
            .filter(|cell| cell.behaviour == Behaviour::Logic && (!cell.dont_use || used.contains(cell.name.as_str())))
            .filter(|cell| cell.pins.iter().all(|pin| pin.role != PinRole::Inout))
            .collect();
        usable.sort_by(|a, b| {
            let area = |cell: &CellType| cell.area.unwrap_or(f64::MAX);
            let rank = |cell: &CellType| (!used.contains(cell.name.as_str()), cell.name.len());
            area(a).total_cmp(&area(b)).then(rank(a).cmp(&rank(b))).then(a.name.cmp(&b.name))
        });
        let find =
            |function: Function| usable.iter().find(|cell| computes(cell, &function)).map(|&cell| Arc::clone(cell));
        let gate = |(gate, arity): (Primitive, usize)| Some(((gate, arity), find(Function::primitive(gate, arity))?));
        let kit = Self {
            gates: GATES.into_iter().filter_map(gate).collect(),
            majority: find(Function::build(3, |formula, pins| {
                let differ = formula.xor(pins[0], pins[1]);
                formula.mux(differ, pins[2], pins[0])
            })),
            register: usable.iter().find_map(|cell| PlainRegister::of(cell)),
            is_mapped: true,
        };
        if kit.gate(Primitive::Nand, 2).or(kit.gate(Primitive::Nor, 2)).is_none() {
            return Err(missing("two-input NAND or NOR gate"));
        }
        Ok(kit)
    }

    pub(super) fn gate(&self, gate: Primitive, arity: usize) -> Option<&Arc<CellType>> {
        self.gates.get(&(gate, arity))
    }

    pub(super) fn register(&self) -> Result<&PlainRegister, Diagnostic> {
        self.register.as_ref().ok_or_else(|| missing("rising-edge flip-flop"))
    }
}

/// `function` is symmetric, so the order of the pins does not matter.
fn computes(cell: &CellType, function: &Function) -> bool {
    let inputs: usize = cell.pins.iter().filter(|pin| pin.role == PinRole::Input).count();
    cell.gate().is_some_and(|output| {
        inputs == function.arity()
            && output.value.function == *function
            && output.value.reads.iter().all(|operand| matches!(operand, Operand::Pin(_)))
    })
}

fn missing(cell: &str) -> Diagnostic {
    Diagnostic::new(CELL_MISSING, format!("the libraries have no usable {cell} to build the protection from"))
        .help("add the library that has one with --lib")
}
