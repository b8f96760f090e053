//! The model as `.bench`.

use super::gates::{Forms, Gate, decompose};
use super::names::{Names, Pool, Syntax};
use super::{Written, constraint_note, heading, needed_nets, push_line};
use crate::netlist::{Design, Driver, Init, Primitive};

/// Every flip-flop of this format starts at 0, so other starts take extra gates.
pub fn bench(design: &Design) -> Written {
    let mut pool = Pool::new(Syntax::Bench);
    let names = Names::new(design, &mut pool);
    let mut writer =
        Writer { pool, ports: heading(design, "#"), gates: String::new(), is_first: None, has_inverted: false };
    for &net in &names.input_order {
        push_line!(writer.ports, "INPUT({})", names.net(net));
    }
    let mut forms = Forms::default();
    for net in needed_nets(&design.logic) {
        let name: &str = names.net(net);
        match design.logic.driver(net) {
            Driver::Input => {}
            Driver::Constant(value) => writer.gate(if value { Primitive::And } else { Primitive::Or }, name, &[]),
            Driver::Flop { next, init } => writer.flop(name, names.net(next), init),
            Driver::Gate { function, pins } => {
                let pins: Vec<&str> = pins.iter().map(|&pin| names.net(pin)).collect();
                // Not every reader takes a wider XOR.
                match forms
                    .primitive(function)
                    .filter(|kind| pins.len() <= 2 || !matches!(kind, Primitive::Xor | Primitive::Xnor))
                {
                    Some(kind) => writer.gate(kind, name, &pins),
                    None => {
                        for Gate { kind, output, pins } in decompose(function, &pins, name, &mut writer.pool) {
                            writer.gate(kind, &output, &pins.iter().map(String::as_str).collect::<Vec<&str>>());
                        }
                    }
                }
            }
        }
    }
    for (name, net) in names.all_outputs() {
        push_line!(writer.ports, "OUTPUT({name})");
        if name != names.net(*net) {
            writer.gate(Primitive::Buf, name, &[names.net(*net)]);
        }
    }
    let mut notes: Vec<String> = constraint_note(&names).into_iter().collect();
    notes.extend(
        writer
            .has_inverted
            .then(|| "a flip-flop that starts at 1 stores its inverse, between two inverters".to_owned()),
    );
    notes.extend(
        writer
            .is_first
            .is_some()
            .then(|| "a flip-flop that starts at any value shows a new input in the first cycle".to_owned()),
    );
    Written { text: format!("{}\n{}", writer.ports, writer.gates), notes, names }
}

struct Writer {
    pool: Pool,
    ports: String,
    gates: String,
    /// A net that is 1 in the first cycle only.
    is_first: Option<String>,
    has_inverted: bool,
}

impl Writer {
    fn gate(&mut self, kind: Primitive, output: &str, pins: &[&str]) {
        match (kind, pins) {
            (Primitive::And, []) => push_line!(self.gates, "{output} = vdd"),
            (_, []) => push_line!(self.gates, "{output} = gnd"),
            (Primitive::Buf, _) => push_line!(self.gates, "{output} = BUFF({})", pins[0]),
            _ => push_line!(self.gates, "{output} = {}({})", format!("{kind:?}").to_uppercase(), pins.join(", ")),
        }
    }

    fn flop(&mut self, state: &str, next: &str, init: Init) {
        let mut fresh = |suffix: &str| self.pool.claim(&format!("{state}_{suffix}"));
        match init {
            Init::Zero => push_line!(self.gates, "{state} = DFF({next})"),
            Init::One => {
                let (data, stored): (String, String) = (fresh("d"), fresh("n"));
                push_line!(self.gates, "{data} = NOT({next})\n{stored} = DFF({data})\n{state} = NOT({stored})");
                self.has_inverted = true;
            }
            Init::Any => {
                let (start, chosen, stored): (String, String, String) = (fresh("start"), fresh("first"), fresh("q"));
                let is_first: &str = self.is_first.get_or_insert_with(|| {
                    let [one, started, is_first]: [String; 3] =
                        ["one", "started", "first_cycle"].map(|name| self.pool.claim(name));
                    push_line!(self.gates, "{one} = vdd\n{started} = DFF({one})\n{is_first} = NOT({started})");
                    is_first
                });
                push_line!(self.ports, "INPUT({start})");
                push_line!(
                    self.gates,
                    "{chosen} = AND({is_first}, {start})\n{stored} = DFF({next})\n{state} = OR({chosen}, {stored})"
                );
            }
        }
    }
}
