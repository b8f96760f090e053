//! The cells that need no library: Yosys's internal gates, ABC's constants, and the flip-flop that benchmarks leave undefined.

use crate::netlist::library::builtin_expression;
use crate::netlist::read::{PortName, Reference};
use crate::netlist::{Algebra, CellOutput, CellPin, CellType, Function, PinRole, Storage, Trigger};

/// A pin of this name is on the global clock.
pub(super) const GLOBAL_CLOCK_PIN: &str = "$clock";

/// Yosys's cells that only check, print, or state delays.
pub(super) const CHECKERS: [&str; 10] =
    ["$assert", "$assume", "$cover", "$live", "$fair", "$check", "$print", "$specify2", "$specify3", "$specrule"];

/// A cell such as `$_MUX_` or `$_SDFFE_PP0P_`, or what ABC writes for a constant that its library lacks.
pub(super) fn cell(name: &str) -> Option<CellType> {
    if let "_const0_" | "_const1_" = name {
        let constant = CellType::gate_with(name, Function::build(0, |formula, _| formula.constant(name == "_const1_")));
        return Some(CellType { pins: vec![CellPin::new("z", PinRole::Output)], ..constant });
    }
    let kind: &str = name.strip_prefix("$_")?.strip_suffix('_')?;
    match kind.split_once('_') {
        Some((family, polarities)) => register(name, family, polarities),
        None if kind == "FF" => Some(flip_flop(name, &["D", "Q", GLOBAL_CLOCK_PIN], 2, 0, 1)),
        None => gate(name, kind),
    }
}

/// The pins of one of Yosys's cells that pass on `z` as `?:` does, each with the condition for it.
pub(super) fn passed_pins(cell: &CellType) -> &'static [(usize, &'static str)] {
    match cell.name.as_str() {
        _ if cell.from_library || cell.outputs.is_empty() => &[],
        "$_MUX_" => &[(0, "!S"), (1, "S")],
        "$_TBUF_" => &[(0, "E")],
        "$_BUF_" => &[(0, "1")],
        _ => &[],
    }
}

fn gate(name: &str, kind: &str) -> Option<CellType> {
    let (inputs, function): (&str, String) = match kind {
        "BUF" => ("A", "A".into()),
        "NOT" => ("A", "!A".into()),
        "AND" => ("A B", "A&B".into()),
        "NAND" => ("A B", "!(A&B)".into()),
        "OR" => ("A B", "A|B".into()),
        "NOR" => ("A B", "!(A|B)".into()),
        "XOR" => ("A B", "A^B".into()),
        "XNOR" => ("A B", "!(A^B)".into()),
        "ANDNOT" => ("A B", "A&!B".into()),
        "ORNOT" => ("A B", "A|!B".into()),
        "AOI3" => ("A B C", "!(A&B|C)".into()),
        "OAI3" => ("A B C", "!((A|B)&C)".into()),
        "AOI4" => ("A B C D", "!(A&B|C&D)".into()),
        "OAI4" => ("A B C D", "!((A|B)&(C|D))".into()),
        "TBUF" => ("A E", "A".into()),
        "MUX" => ("A B S", multiplexer("AB", "S")),
        "NMUX" => ("A B S", format!("!{}", multiplexer("AB", "S"))),
        "MUX4" => ("A B C D S T", multiplexer("ABCD", "ST")),
        "MUX8" => ("A B C D E F G H S T U", multiplexer("ABCDEFGH", "STU")),
        "MUX16" => ("A B C D E F G H I J K L M N O P S T U V", multiplexer("ABCDEFGHIJKLMNOP", "STUV")),
        _ => return None,
    };
    let inputs: Vec<&str> = inputs.split(' ').collect();
    let floats = (kind == "TBUF").then(|| builtin_expression("!E", &inputs));
    Some(CellType {
        name: name.to_owned(),
        pins: inputs
            .iter()
            .map(|pin| CellPin::new(pin, PinRole::Input))
            .chain([CellPin::new("Y", PinRole::Output)])
            .collect(),
        outputs: vec![CellOutput { pin: inputs.len(), value: builtin_expression(&function, &inputs), floats }],
        ..CellType::default()
    })
}

/// Each letter is a pin. The last select is the most significant.
fn multiplexer(data: &str, selects: &str) -> String {
    if selects.is_empty() {
        return data.to_owned();
    }
    let ((low, high), (rest, select)) = (data.split_at(data.len() / 2), selects.split_at(selects.len() - 1));
    format!("(!{select}&{}|{select}&{})", multiplexer(low, rest), multiplexer(high, rest))
}

fn register(name: &str, family: &str, polarities: &str) -> Option<CellType> {
    // Which pin each letter of the name is about. `V` is the value that `R` resets to.
    let layout: &str = match (family, polarities.len()) {
        ("DFF", 1) => "C",
        ("DFF" | "SDFF", 3) => "CRV",
        ("DFFE", 2) => "CE",
        ("DFFE" | "SDFFE" | "SDFFCE", 4) => "CRVE",
        ("DFFSR", 3) => "CSR",
        ("DFFSRE", 4) => "CSRE",
        ("ALDFF", 2) => "CL",
        ("ALDFFE", 3) => "CLE",
        ("DLATCH", 1) => "E",
        ("DLATCH", 3) => "ERV",
        ("DLATCHSR", 3) => "ESR",
        ("SR", 2) => "SR",
        _ => return None,
    };
    let is_valid = |(pin, letter): (char, char)| if pin == 'V' { "01" } else { "PN" }.contains(letter);
    layout.chars().zip(polarities.chars()).all(is_valid).then_some(())?;
    let letter = |pin: char| layout.find(pin).map(|at| polarities.as_bytes()[at]);
    let active = |pin: char| letter(pin).map(|letter| if letter == b'P' { pin.to_string() } else { format!("!{pin}") });
    let choose = |pin: char, then: &str, otherwise: &str| match active(pin) {
        Some(active) => format!("({active}&{then}|!{active}&{otherwise})"),
        None => then.to_owned(),
    };
    let value: &str = if letter('V') == Some(b'1') { "1" } else { "0" };
    let (trigger, clock, data): (Trigger, Option<String>, String) = match family {
        "SR" => (Trigger::Level, None, "0".to_owned()),
        "DLATCH" | "DLATCHSR" => (Trigger::Level, active('E'), "D".to_owned()),
        "SDFF" | "SDFFE" => (Trigger::Edge, active('C'), choose('R', value, &choose('E', "D", "Q"))),
        "SDFFCE" => (Trigger::Edge, active('C'), choose('E', &choose('R', value, "D"), "Q")),
        _ => (Trigger::Edge, active('C'), choose('E', "D", "Q")),
    };
    let (clear, preset): (Option<String>, Option<String>) = match active('L') {
        Some(load) => (Some(format!("{load}&!AD")), Some(format!("{load}&AD"))),
        None if family.starts_with("SDFF") => (None, None),
        None if value == "1" => (None, active('R')),
        None => (active('R'), active('S')),
    };
    let has = |pin: &&str| match *pin {
        "D" => family != "SR",
        "AD" => layout.contains('L'),
        _ => layout.contains(pin),
    };
    let pins: Vec<&str> = ["C", "S", "R", "L", "E", "AD", "D"].into_iter().filter(has).collect();
    let compile = |text: String| builtin_expression(&text, &pins);
    let plain = Storage::new(trigger, compile(clock.unwrap_or("0".to_owned())), compile(data));
    Some(CellType::storing(name, &pins, Storage { clear: clear.map(compile), preset: preset.map(compile), ..plain }))
}

/// The ISCAS'89 netlists use a `dff` that many copies do not define. Returns the cell and the list of its pins.
pub(super) fn conventional_flip_flop(reference: &Reference) -> Option<(CellType, String)> {
    ["dff", "ff"].iter().any(|name| reference.target.eq_ignore_ascii_case(name)).then_some(())?;
    let named: Option<Vec<&str>> = (reference.arguments.iter())
        .map(|argument| if let PortName::Named(name) = &argument.port { Some(&**name) } else { None })
        .collect();
    let pins: Vec<&str> = match (named, reference.arguments.len()) {
        (Some(names), 3) => names,
        (None, 3) => vec!["CK", "Q", "D"],
        (None, 2) => vec!["Q", "D", GLOBAL_CLOCK_PIN],
        _ => return None,
    };
    let find = |names: &[&str]| pins.iter().position(|pin| names.iter().any(|name| pin.eq_ignore_ascii_case(name)));
    let clock: usize = find(&["CK", "CLK", "C", "CP", "CLOCK", GLOBAL_CLOCK_PIN])?;
    let cell: CellType = flip_flop(&reference.target, &pins, clock, find(&["D"])?, find(&["Q"])?);
    Some((cell, pins[..reference.arguments.len()].join(", ")))
}

/// A rising-edge flip-flop whose three pins come in the given order.
fn flip_flop(name: &str, pins: &[&str], clock: usize, data: usize, output: usize) -> CellType {
    let read = |pin: usize| builtin_expression(pins[pin], pins);
    let role = |pin: usize| if pin == output { PinRole::Output } else { PinRole::Input };
    let mut cell = CellType::storing(name, [""; 0], Storage::new(Trigger::Edge, read(clock), read(data)));
    cell.pins = pins.iter().enumerate().map(|(pin, name)| CellPin::new(name, role(pin))).collect();
    cell.outputs[0].pin = output;
    cell
}
