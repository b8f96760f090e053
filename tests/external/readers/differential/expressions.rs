//! Widths and signs in operators, parameters and ports.

use std::fmt::Write;

use super::{INPUTS, Sample, Undefined, compare};
use crate::readers::harness::Random;

const WIDTH: usize = 10;

#[test]
fn widths_and_signs_are_those_of_icarus() {
    // Division by zero gives `x`, which is refused in arithmetic.
    let refusals = ["tools differ", "arithmetic or comparison", "this power", "no integer that can be computed"];
    let share = compare(400, sample, Undefined::Anything, &refusals);
    assert!(share > 0.6, "only {share} were read");
}

/// The nets and the parameters of a module, each with the bounds of its range if it has one.
#[derive(Default)]
struct Names {
    nets: Vec<(String, Option<(i32, i32)>)>,
    parameters: Vec<(String, Option<(i32, i32)>)>,
}

fn sample(random: &mut Random) -> Sample {
    let (mut inner, mut outer) = (Names::default(), Names::default());
    let parameters: Vec<String> = (0..3).map(|index| parameter(random, &mut inner, &format!("P{index}"))).collect();
    let ports: Vec<String> =
        (0..2).map(|index| format!("input {}", net(random, &mut inner, &format!("a{index}")))).collect();
    let mut text = format!(
        "module leaf@ #({}) ({}, output {} [{}:0] y, output [{}:0] p);\n  assign y = {};\n",
        parameters.join(", "),
        ports.join(", "),
        random.pick(&["", "signed"]),
        random.below(WIDTH),
        3 * WIDTH - 1,
        signal(random, &inner, 3),
    );
    for index in 0..3 {
        writeln!(text, "  assign p[{} +: {WIDTH}] = P{index};", index * WIDTH).unwrap();
    }
    writeln!(text, "endmodule\nmodule top@(input [{}:0] i, output [{}:0] o);", INPUTS - 1, 7 * WIDTH - 1).unwrap();
    for index in 0..2 {
        writeln!(text, "  {};", parameter(random, &mut outer, &format!("Q{index}"))).unwrap();
    }
    for index in 0..3 {
        writeln!(text, "  wire {} = i >> {};", net(random, &mut outer, &format!("n{index}")), 2 * index).unwrap();
    }
    for index in 0..3 {
        let value = if index == 0 { constant(random, &outer, 3) } else { signal(random, &outer, 3) };
        writeln!(text, "  assign o[{} +: {WIDTH}] = {value};", index * WIDTH).unwrap();
    }
    let values: Vec<String> = (0..1 + random.below(3)).map(|_| parameter_value(random, &outer)).collect();
    let named = || values.iter().enumerate().map(|(index, value)| (2 - index, value));
    let (overrides, defparams): (Vec<String>, String) = match random.below(3) {
        0 => (values.clone(), String::new()),
        1 => (named().map(|(index, value)| format!(".P{index}({value})")).collect(), String::new()),
        _ => (Vec::new(), named().map(|(index, value)| format!("defparam u.P{index} = {value}; ")).collect()),
    };
    let overrides = if overrides.is_empty() { String::new() } else { format!("#({})", overrides.join(", ")) };
    // On a port, Icarus 11 ignores a cast, and that a select of a whole signed net is unsigned.
    outer.nets.iter_mut().for_each(|(_, range)| *range = None);
    let first = std::iter::repeat_with(|| signal(random, &outer, 1)).find(|text| !text.contains("signed(")).unwrap();
    let second = random.pick(&outer.nets).0;
    writeln!(
        text,
        "  wire [{}:0] y; wire [{}:0] p; assign o[{}:{}] = {{p, y}};",
        WIDTH - 1,
        3 * WIDTH - 1,
        7 * WIDTH - 1,
        3 * WIDTH
    )
    .unwrap();
    writeln!(text, "  leaf@ {overrides} u ({first}, {second}, y, p); {defparams}\nendmodule").unwrap();
    Sample { text, outputs: 7 * WIDTH }
}

fn range(random: &mut Random) -> (i32, i32) {
    let (low, width) = (random.below(3) as i32 - 1, random.below(6) as i32);
    if random.below(3) == 0 { (low, low + width) } else { (low + width, low) }
}

fn net(random: &mut Random, names: &mut Names, name: &str) -> String {
    let (left, right) = range(random);
    names.nets.push((name.to_owned(), Some((left, right))));
    format!("{} [{left}:{right}] {name}", random.pick(&["", "signed"]))
}

fn parameter(random: &mut Random, names: &mut Names, name: &str) -> String {
    let (value, width) = (parameter_value(random, names), random.below(9) as i32);
    let (kind, range) = match random.below(6) {
        0 => (random.pick(&["", "signed", "integer"]).to_owned(), None),
        1 => (String::new(), None),
        _ => (format!("{} [{width}:0]", random.pick(&["", "signed"])), Some((width, 0))),
    };
    names.parameters.push((name.to_owned(), range));
    format!("parameter {kind} {name} = {value}")
}

fn parameter_value(random: &mut Random, names: &Names) -> String {
    if random.below(8) == 0 { random.pick(&["'1", "'0", "\"a\""]).to_owned() } else { constant(random, names, 2) }
}

fn sized(random: &mut Random) -> String {
    let width = 1 + random.below(6);
    format!("{width}'{}d{}", random.pick(&["", "s"]), random.below(1 << width))
}

/// A name, or some of its bits.
fn selection(random: &mut Random, (name, range): (String, Option<(i32, i32)>)) -> String {
    let Some((left, right)) = range.filter(|_| random.below(3) == 0) else { return name };
    let index = left.min(right) + random.below(left.abs_diff(right) as usize + 1) as i32;
    match random.below(4) {
        0 => format!("{name}[{index}]"),
        1 => format!("{name}[{left}:{index}]"),
        2 => format!("{name}[{index} +: {}]", left.max(right) - index + 1),
        _ => format!("{name}[{index} -: {}]", index - left.min(right) + 1),
    }
}

fn constant(random: &mut Random, names: &Names, depth: usize) -> String {
    let operand = |random: &mut Random| constant(random, names, depth - 1);
    match random.below(if depth == 0 { 4 } else { 14 }) {
        0 => random.pick(&["0", "1", "5", "'d3", "'sh7", "'sd9"]).to_owned(),
        1 if !names.parameters.is_empty() => {
            let parameter = random.pick(&names.parameters);
            selection(random, parameter)
        }
        1..=3 => sized(random),
        4..=7 => {
            let operator = random.pick(&["+", "-", "*", "/", "%", "<", "<=", ">", ">=", "===", "!=="]);
            format!("({} {operator} {})", operand(random), operand(random))
        }
        8 => format!("({} ** {})", operand(random), random.pick(&["2'd2", "2'sd1", "3'd3", "0", "2"])),
        9 => format!("(-{})", operand(random)),
        _ => operation(random, &operand, &|random| sized(random)),
    }
}

fn signal(random: &mut Random, names: &Names, depth: usize) -> String {
    let leaf = |random: &mut Random| {
        let net = random.pick(&names.nets);
        selection(random, net)
    };
    match random.below(if depth == 0 { 4 } else { 12 }) {
        0 => constant(random, names, depth.min(1)),
        1..=3 => leaf(random),
        4 => format!("({} {} $unsigned({}))", sized(random), random.pick(&[">>", "<<", ">>>"]), leaf(random)),
        _ => operation(random, &|random| signal(random, names, depth - 1), &leaf),
    }
}

/// An operator that gates stand for. `part` gives what a concatenation may hold.
fn operation(
    random: &mut Random,
    operand: &dyn Fn(&mut Random) -> String,
    part: &dyn Fn(&mut Random) -> String,
) -> String {
    match random.below(9) {
        0 => format!("({}{})", random.pick(&["~", "~", "!", "&", "|", "^", "~&", "~|", "~^", "+"]), operand(random)),
        1 => format!("({} ? {} : {})", operand(random), operand(random), operand(random)),
        2 => format!("({} {} {})", operand(random), random.pick(&["<<", ">>", "<<<", ">>>"]), random.below(4)),
        3 => format!("{}({})", random.pick(&["$signed", "$unsigned"]), operand(random)),
        4 => format!("{{{}, {{{}{{~{}}}}}}}", part(random), 1 + random.below(2), part(random)),
        _ => {
            let operators = ["&", "|", "^", "~^", "==", "!=", "&&", "||"];
            let mut text = operand(random);
            for _ in 0..1 + random.below(2) {
                text = format!("{text} {} {}", random.pick(&operators), operand(random));
            }
            format!("({text})")
        }
    }
}
