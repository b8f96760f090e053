//! `.bench` lines to a module.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Cells, FileText, Module, NamedWires};
use crate::netlist::wording::{counted, suggestion};
use crate::netlist::{Algebra, CellType, Connection, Function, Init, Instance, PortDirection, Primitive, Trigger};
use crate::syntax::bench::{File, Line};
use crate::syntax::{Code, Diagnostic, Problems, Span};

const UNKNOWN_GATE: Code = Code("E0102");
const BAD_GATE: Code = Code("E0108");

const GATES: [(&str, Primitive); 10] = [
    ("AND", Primitive::And),
    ("NAND", Primitive::Nand),
    ("OR", Primitive::Or),
    ("NOR", Primitive::Nor),
    ("XOR", Primitive::Xor),
    ("XNOR", Primitive::Xnor),
    ("BUF", Primitive::Buf),
    ("BUFF", Primitive::Buf),
    ("NOT", Primitive::Not),
    ("INV", Primitive::Not),
];
const MAX_LUT_INPUTS: usize = 16;

pub(super) fn read(source: FileText<'_>, file: &File, problems: &mut Problems) -> Module {
    let mut reader = Reader { wires: NamedWires::new(source), cells: Cells::default() };
    // Declaring the nets first puts each name where its net is defined.
    for line in &file.lines {
        if let Line::Input(net) | Line::Gate { net, .. } | Line::Bare { net, .. } = line {
            reader.wires.wire(*net);
        }
    }
    for line in &file.lines {
        let outcome: Result<(), Diagnostic> = match line {
            Line::Input(net) | Line::Output(net) => {
                reader.wires.port(
                    *net,
                    if matches!(line, Line::Input(_)) { PortDirection::Input } else { PortDirection::Output },
                );
                Ok(())
            }
            Line::Gate { net, operator, table, pins } => reader.gate(*net, *operator, *table, &file.pins[pins.clone()]),
            Line::Bare { net, value } => reader.gate(*net, *value, None, &[]),
        };
        if let Err(error) = outcome {
            problems.push(error);
        }
    }
    reader.wires.module
}

struct Reader<'a> {
    wires: NamedWires<'a>,
    cells: Cells,
}

impl Reader<'_> {
    fn gate(&mut self, net: Span, operator: Span, table: Option<Span>, mut pins: &[Span]) -> Result<(), Diagnostic> {
        let source: FileText<'_> = self.wires.source;
        let name: String = source.at(operator).to_ascii_uppercase();
        let bad = |takes: &str, pins: &[Span]| {
            Diagnostic::new(BAD_GATE, format!("`{name}` takes {takes}, and here has {}", counted(pins.len(), "input")))
                .at(operator)
                .help("correct the list of inputs, or use another gate")
        };
        let mut inputs: SmallVec<[Connection; 4]> = SmallVec::new();
        let cell: Arc<CellType> = match (name.as_str(), table) {
            ("LUT", Some(table)) => self.cells.function(
                "LUT",
                lookup_table(source.at(table), pins.len()).ok_or_else(|| {
                    Diagnostic::new(BAD_GATE, format!("this is no truth table for {}", counted(pins.len(), "input")))
                        .at(table)
                        .help(format!(
                            "write it in hexadecimal, as in `y = LUT 0x8 (a, b)`, for up to {MAX_LUT_INPUTS} inputs"
                        ))
                })?,
            ),
            (_, Some(table)) => {
                return Err(Diagnostic::new(BAD_GATE, "only `LUT` takes a truth table")
                    .at(table)
                    .help("remove this word"));
            }
            ("DFF" | "DFF0" | "DFF1" | "DFFRSE", _) => {
                // ABC writes four unused controls.
                if name == "DFFRSE" && pins.len() == 5 && pins[1..].iter().all(|&pin| source.at(pin) == "gnd") {
                    pins = &pins[..1];
                }
                if pins.len() != 1 {
                    return Err(bad("one input", pins));
                }
                inputs.push(self.wires.global_clock());
                self.cells.register(Trigger::Edge, true)
            }
            ("VDD" | "GND", _) if pins.is_empty() => {
                self.cells.function(&name, Function::build(0, |formula, _| formula.constant(name == "VDD")))
            }
            _ => match GATES.iter().find(|(known, _)| *known == name) {
                Some((_, Primitive::Buf | Primitive::Not)) if pins.len() != 1 => return Err(bad("one input", pins)),
                Some(_) if pins.is_empty() => return Err(bad("at least one input", pins)),
                Some(&(_, gate)) => self.cells.primitive(gate, pins.len()),
                None => return Err(unknown_gate(source.at(operator), operator)),
            },
        };
        inputs.extend(pins.iter().map(|&pin| self.wires.connection(pin)));
        let instance: &mut Instance = self.wires.instance(cell, inputs, net);
        instance.cell_span = Some(operator);
        instance.init = match name.as_str() {
            "DFF0" => Some(Init::Zero),
            "DFF1" => Some(Init::One),
            _ => None,
        };
        Ok(())
    }
}

fn unknown_gate(name: &str, span: Span) -> Diagnostic {
    let nearest: String = suggestion(name, GATES.iter().map(|(name, _)| *name).chain(["DFF"]), "");
    Diagnostic::new(UNKNOWN_GATE, format!("unknown gate `{name}`"))
        .at(span)
        .help(format!("{nearest} The gates are AND, NAND, OR, NOR, XOR, XNOR, NOT, BUF, DFF, LUT, vdd and gnd"))
}

/// The first input is the lowest bit of the row number.
fn lookup_table(text: &str, arity: usize) -> Option<Function> {
    let digits: &str = text.strip_prefix("0x").or(text.strip_prefix("0X")).filter(|digits| !digits.is_empty())?;
    let digits: Vec<u32> = digits.chars().rev().map(|digit| digit.to_digit(16)).collect::<Option<_>>()?;
    let bit = |row: usize| digits.get(row / 4).is_some_and(|digit| digit >> (row % 4) & 1 == 1);
    let rows: usize = (arity <= MAX_LUT_INPUTS).then(|| 1 << arity)?;
    // A table shorter than a digit may repeat to fill it.
    let fits: bool = (rows..4 * digits.len()).all(|row| !bit(row) || (row < 4 && bit(row % rows)));
    fits.then(|| Function::from_table(&(0..rows).map(bit).collect::<Vec<bool>>()))
}
