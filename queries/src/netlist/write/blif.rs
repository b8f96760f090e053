//! The model as BLIF.

use super::gates::{Cover, Forms, Gate, decompose};
use super::names::{Names, Pool, Syntax};
use super::{Written, constraint_note, heading, needed_nets, push_line};
use crate::netlist::{Algebra, Design, Driver, Function, Init, Primitive};

pub fn blif(design: &Design) -> Written {
    let mut pool = Pool::new(Syntax::Blif);
    let names = Names::new(design, &mut pool);
    let mut writer = Writer { text: heading(design, "#"), forms: Forms::default(), pool };
    push_line!(writer.text, ".model {}", names.module);
    writer.list(".inputs", names.input_order.iter().map(|&net| names.net(net)).collect());
    writer.list(".outputs", names.all_outputs().map(|(name, _)| name.as_str()).collect());
    for net in needed_nets(&design.logic) {
        let name: &str = names.net(net);
        match design.logic.driver(net) {
            Driver::Input => {}
            Driver::Constant(value) => {
                writer.gate(&Function::build(0, |formula, _| formula.constant(value)), &[], name)
            }
            Driver::Flop { next, init } => {
                let init: u8 = if init == Init::Any { 3 } else { u8::from(init == Init::One) };
                push_line!(writer.text, ".latch {} {name} {init}", names.net(next));
            }
            Driver::Gate { function, pins } => {
                writer.gate(function, &pins.iter().map(|&pin| names.net(pin)).collect::<Vec<&str>>(), name)
            }
        }
    }
    for (name, net) in names.all_outputs().filter(|(name, net)| name != names.net(*net)) {
        writer.gate(&Function::primitive(Primitive::Buf, 1), &[names.net(*net)], name);
    }
    Written { text: writer.text + ".end\n", notes: constraint_note(&names).into_iter().collect(), names }
}

struct Writer {
    text: String,
    forms: Forms,
    pool: Pool,
}

impl Writer {
    fn list(&mut self, directive: &str, names: Vec<&str>) {
        const NAMES_TO_A_LINE: usize = 8;
        if !names.is_empty() {
            let lines: Vec<String> = names.chunks(NAMES_TO_A_LINE).map(|line| line.join(" ")).collect();
            push_line!(self.text, "{directive} {}", lines.join(" \\\n "));
        }
    }

    fn gate(&mut self, function: &Function, pins: &[&str], output: &str) {
        let Some(Cover { cubes, value }) = self.forms.cover(function) else {
            for Gate { kind, output, pins } in decompose(function, pins, output, &mut self.pool) {
                self.gate(
                    &Function::primitive(kind, pins.len()),
                    &pins.iter().map(String::as_str).collect::<Vec<&str>>(),
                    &output,
                );
            }
            return;
        };
        push_line!(self.text, ".names {}", [pins, &[output]].concat().join(" "));
        for cube in cubes.iter().filter(|_| *value || !pins.is_empty()) {
            let row: String =
                cube.iter().map(|level| level.map_or('-', |level| if level { '1' } else { '0' })).collect();
            push_line!(self.text, "{}", format!("{row} {}", u8::from(*value)).trim_start());
        }
    }
}
