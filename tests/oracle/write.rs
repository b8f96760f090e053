//! A circuit as the files that the library reads.

use std::collections::BTreeSet;

use faultlens_queries::Session;
use faultlens_queries::netlist::ModelSettings;
use faultlens_queries::robustness::RobustnessSettings;

use crate::circuit::{Circuit, Driver, Form, Group, Net, Op};

/// Names and contents: the netlist, and then its library if it has one.
pub fn files(circuit: &Circuit) -> Vec<(&'static str, String)> {
    match circuit.form {
        Form::Bench => vec![("circuit.bench", bench(circuit))],
        Form::Blif => vec![("circuit.blif", blif(circuit))],
        Form::Cells => vec![("circuit.v", verilog(circuit)), ("cells.lib", liberty(circuit))],
        Form::Modules => vec![("circuit.v", verilog(circuit) + &modules(circuit))],
    }
}

pub fn open(circuit: &Circuit, session: &mut Session) {
    let files: Vec<_> = files(circuit).iter().map(|(name, text)| session.set_file(name, text.as_bytes())).collect();
    session.open(&files[..1], &files[1..]);
    session.set_model_settings(model(circuit));
}

pub fn model(circuit: &Circuit) -> ModelSettings {
    let modules = circuit.groups.iter().filter(|_| circuit.form == Form::Modules);
    let mut model = ModelSettings::default();
    model.assume = circuit.assumed.iter().map(|&net| circuit.name(net).to_owned()).collect();
    model.input_faults = circuit.input_faults;
    model.component_modules = modules.map(type_name).collect();
    model.clock_ratios = circuit.slow_clocks.iter().map(|clock| (clock.name(), clock.ratio as u32)).collect();
    model
}

/// `question` with the alarms and the conditions of `circuit`.
pub fn settings(circuit: &Circuit, alarm_delay: u32, question: &RobustnessSettings) -> RobustnessSettings {
    let alarm = |&(net, level): &(usize, bool)| format!("{}={}", circuit.name(net), u8::from(level));
    let condition = |(&output, condition)| (output_name(circuit, output), alarm(condition));
    let mut settings = question.clone();
    settings.alarms = circuit.alarms.iter().map(alarm).collect();
    settings.observe_when = circuit.conditions.iter().map(condition).collect();
    settings.alarm_delay = alarm_delay;
    settings
}

pub fn type_name(group: &Group) -> String {
    group.name().to_uppercase()
}

pub fn output_name(circuit: &Circuit, net: Net) -> String {
    format!("{}{}", if matches!(circuit.form, Form::Cells | Form::Modules) { "o_" } else { "" }, circuit.name(net))
}

fn list(circuit: &Circuit, nets: &[Net], separator: &str) -> String {
    each(circuit, nets, |name| name.to_owned()).join(separator)
}

fn each(circuit: &Circuit, nets: &[Net], text: impl Fn(&str) -> String) -> Vec<String> {
    nets.iter().map(|&net| text(circuit.name(net))).collect()
}

fn bench(circuit: &Circuit) -> String {
    let mut lines = each(circuit, &circuit.inputs(), |name| format!("INPUT({name})\n"));
    lines.extend(each(circuit, &circuit.outputs, |name| format!("OUTPUT({name})\n")));
    lines.extend(circuit.nets.iter().map(|(name, driver)| match driver {
        Driver::Input => String::new(),
        Driver::Flop { next, .. } => format!("{name} = DFF({})\n", circuit.name(*next)),
        Driver::Gate(op, pins) => {
            format!("{name} = {}({})\n", format!("{op:?}").to_uppercase(), list(circuit, pins, ", "))
        }
    }));
    lines.concat()
}

fn blif(circuit: &Circuit) -> String {
    let [inputs, outputs] = [&circuit.inputs(), &circuit.outputs].map(|nets| list(circuit, nets, " "));
    let lines = circuit.nets.iter().map(|(name, driver)| match driver {
        Driver::Input => String::new(),
        Driver::Flop { next, init } => format!(".latch {} {name} {}\n", circuit.name(*next), init.map_or(3, u8::from)),
        Driver::Gate(op, pins) => {
            let places: Vec<_> = (0..pins.len()).collect();
            let rows = (0..1u64 << pins.len()).map(|row| places.iter().map(|pin| row >> pin & 1).collect::<Vec<_>>());
            let ones = rows.filter(|row| op.apply(&places, row) & 1 == 1);
            let cover: String = ones.map(|row| row.iter().map(u64::to_string).collect::<String>() + " 1\n").collect();
            format!(".names {} {name}\n{cover}", list(circuit, pins, " "))
        }
    });
    format!(".model top\n.inputs {inputs}\n.outputs {outputs}\n{}.end\n", lines.collect::<String>())
}

fn verilog(circuit: &Circuit) -> String {
    let mut ports = each(circuit, &circuit.inputs(), |name| format!("input {name}"));
    ports.extend(each(circuit, &circuit.outputs, |name| format!("output o_{name}")));
    let clocks: BTreeSet<_> = circuit.flops().into_iter().map(|flop| circuit.clock_of(flop)).collect();
    ports.extend(clocks.iter().map(|clock| format!("input {clock}")));
    let (mut declarations, mut body) =
        (String::new(), each(circuit, &circuit.outputs, |name| format!("assign o_{name} = {name};\n")));
    for (net, (name, driver)) in circuit.nets.iter().enumerate() {
        let group = circuit.groups.iter().find(|group| group.gates.contains(&net));
        match driver {
            Driver::Input => {}
            Driver::Flop { next, init } if circuit.form == Form::Modules => {
                declarations += &format!("reg {name} = 1'b{};\n", u8::from(init.unwrap()));
                body.push(format!("always @(posedge {}) {name} <= {};\n", circuit.clock_of(net), circuit.name(*next)));
            }
            Driver::Flop { next, .. } => {
                let is_its_inverse =
                    |one: &&Net| matches!(circuit.driver(**one), Driver::Gate(_, pins) if *pins == [net]);
                let inverse = circuit.inverses.iter().find(is_its_inverse).map_or("", |&one| circuit.name(one));
                declarations += &format!("wire {name};\n");
                let pins =
                    format!(".CK({}), .D({}), .Q({name}), .QN({inverse})", circuit.clock_of(net), circuit.name(*next));
                body.push(format!("FLOP {} ({pins});\n", circuit.component_name(net)));
            }
            Driver::Gate(..) if group.is_some_and(|group| !group.outputs.contains(&net)) => {}
            Driver::Gate(..) => {
                declarations += &format!("wire {name};\n");
                body.extend((group.is_none() && !circuit.inverses.contains(&net)).then(|| primitive(circuit, net)));
            }
        }
    }
    for group in &circuit.groups {
        let pins = each(circuit, &[inputs_of(circuit, group), group.outputs.clone()].concat(), |name| {
            format!(".{name}({name})")
        });
        body.push(format!("{} {} ({});\n", type_name(group), group.name(), pins.join(", ")));
    }
    format!("module top ({});\n{declarations}{}endmodule\n", ports.join(", "), body.concat())
}

fn primitive(circuit: &Circuit, net: Net) -> String {
    let Driver::Gate(op, pins) = circuit.driver(net) else { panic!("{net} is no gate") };
    format!("{} ({}, {});\n", format!("{op:?}").to_lowercase(), circuit.name(net), list(circuit, pins, ", "))
}

fn modules(circuit: &Circuit) -> String {
    let module = |group: &Group| {
        let mut ports = each(circuit, &inputs_of(circuit, group), |name| format!("input {name}"));
        ports.extend(each(circuit, &group.outputs, |name| format!("output {name}")));
        let gates: String = group.gates.clone().map(|net| primitive(circuit, net)).collect();
        format!("module {} ({});\n{gates}endmodule\n", type_name(group), ports.join(", "))
    };
    circuit.groups.iter().map(module).collect()
}

fn liberty(circuit: &Circuit) -> String {
    const FLOP: &str = r#"cell (FLOP) { ff (S, SN) { clocked_on : "CK"; next_state : "D"; }
pin (CK) { direction : input; } pin (D) { direction : input; }
pin (Q) { direction : output; function : "S"; } pin (QN) { direction : output; function : "SN"; } }"#;
    let cell = |group: &Group| {
        let mut pins =
            each(circuit, &inputs_of(circuit, group), |name| format!("pin ({name}) {{ direction : input; }}\n"));
        for &net in &group.outputs {
            let function = formula(circuit, group, net);
            pins.push(format!("pin ({}) {{ direction : output; function : \"{function}\"; }}\n", circuit.name(net)));
        }
        format!("cell ({}) {{\n{}}}\n", type_name(group), pins.concat())
    };
    format!("library (cells) {{\n{FLOP}\n{}}}\n", circuit.groups.iter().map(cell).collect::<String>())
}

fn formula(circuit: &Circuit, group: &Group, net: Net) -> String {
    let (Driver::Gate(op, pins), true) = (circuit.driver(net), group.gates.contains(&net)) else {
        return circuit.name(net).to_owned();
    };
    let operator = match op {
        Op::And | Op::Nand => " & ",
        Op::Or | Op::Nor => " | ",
        _ => " ^ ",
    };
    let operands: Vec<_> = pins.iter().map(|&pin| formula(circuit, group, pin)).collect();
    format!("{}({})", if op.inverts() { "!" } else { "" }, operands.join(operator))
}

pub fn inputs_of(circuit: &Circuit, group: &Group) -> Vec<Net> {
    (0..group.gates.start).filter(|net| group.gates.clone().any(|gate| circuit.reads(gate).contains(net))).collect()
}
