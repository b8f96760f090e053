//! Any function in the terms that formats have: one primitive, a sum of products, or small gates.

use rustc_hash::FxHashMap;

use super::names::Pool;
use crate::netlist::{Algebra, Function, Primitive};

/// For each pin, the value that it must have, if any.
pub(super) type Cube = Vec<Option<bool>>;

/// A function that is `value` in the `cubes`, and the opposite elsewhere.
#[derive(Clone)]
pub(super) struct Cover {
    pub(super) cubes: Vec<Cube>,
    pub(super) value: bool,
}

/// A primitive with named nets. Without pins, `And` is 1 and `Or` is 0.
pub(super) struct Gate {
    pub(super) kind: Primitive,
    pub(super) output: String,
    pub(super) pins: Vec<String>,
}

/// What is known about each function, since a design has few.
#[derive(Default)]
pub(super) struct Forms {
    primitives: FxHashMap<u128, Option<Primitive>>,
    covers: FxHashMap<u128, Option<Cover>>,
}

impl Forms {
    pub(super) fn primitive(&mut self, function: &Function) -> Option<Primitive> {
        use Primitive::*;
        let kinds: &[Primitive] = match function.arity() {
            0 => &[],
            1 => &[Buf, Not],
            _ => &[And, Nand, Or, Nor, Xor, Xnor],
        };
        let find = || kinds.iter().copied().find(|&kind| Function::primitive(kind, function.arity()) == *function);
        *self.primitives.entry(function.fingerprint()).or_insert_with(find)
    }

    /// The shorter of its two irredundant covers, unless that is long.
    pub(super) fn cover(&mut self, function: &Function) -> Option<&Cover> {
        const MOST_CUBES: usize = 256;
        let single = self.primitive(function).and_then(|kind| match kind {
            Primitive::And | Primitive::Nand => Some((true, kind == Primitive::And)),
            Primitive::Or | Primitive::Nor => Some((false, kind == Primitive::Nor)),
            _ => None,
        });
        let find = || {
            if let Some((level, value)) = single {
                return Some(Cover { cubes: vec![vec![Some(level); function.arity()]], value });
            }
            let words: Vec<u64> = function.truth_table()?;
            let covers = [true, false].map(|value| {
                let table: Vec<bool> =
                    (0..1 << function.arity()).map(|row| (words[row / 64] >> (row % 64) & 1 == 1) == value).collect();
                Cover { cubes: irredundant(&table, &table).0, value }
            });
            covers
                .into_iter()
                .filter(|cover| (1..=MOST_CUBES).contains(&cover.cubes.len()))
                .min_by_key(|cover| cover.cubes.len())
        };
        self.covers.entry(function.fingerprint()).or_insert_with(find).as_ref()
    }
}

/// Minato and Morreale's recursion: cubes that cover all of `lower` and stay within `upper`, and what they cover.
fn irredundant(lower: &[bool], upper: &[bool]) -> (Vec<Cube>, Vec<bool>) {
    if !lower.contains(&true) {
        return (Vec::new(), vec![false; lower.len()]);
    }
    if !upper.contains(&false) {
        return (vec![vec![None; lower.len().ilog2() as usize]], upper.to_vec());
    }
    let zip = |a: &[bool], b: &[bool], join: fn(bool, bool) -> bool| -> Vec<bool> {
        a.iter().zip(b).map(|(&a, &b)| join(a, b)).collect()
    };
    let without = |a: &[bool], b: &[bool]| zip(a, b, |a, b| a && !b);
    let either = |a: &[bool], b: &[bool]| zip(a, b, |a, b| a || b);
    let ((lower_0, lower_1), (upper_0, upper_1)) = (lower.split_at(lower.len() / 2), upper.split_at(upper.len() / 2));
    let (cubes_0, done_0) = irredundant(&without(lower_0, upper_1), upper_0);
    let (cubes_1, done_1) = irredundant(&without(lower_1, upper_0), upper_1);
    let rest: Vec<bool> = either(&without(lower_0, &done_0), &without(lower_1, &done_1));
    let (cubes_both, done_both) = irredundant(&rest, &zip(upper_0, upper_1, |a, b| a && b));
    let mut cubes: Vec<Cube> = Vec::new();
    for (part, level) in [(cubes_0, Some(false)), (cubes_1, Some(true)), (cubes_both, None)] {
        cubes.extend(part.into_iter().map(|cube| cube.into_iter().chain([level]).collect()));
    }
    (cubes, [either(&done_0, &done_both), either(&done_1, &done_both)].concat())
}

/// Gates of at most two pins that drive `output` with `function` of `pins`. The nets between them come from `pool`.
pub(super) fn decompose(function: &Function, pins: &[&str], output: &str, pool: &mut Pool) -> Vec<Gate> {
    let names: Vec<String> = pins.iter().map(|&pin| pin.to_owned()).collect();
    let mut builder = Decomposer { names, inverses: FxHashMap::default(), gates: Vec::new(), pool, output };
    let (kind, pins): (Primitive, Vec<String>) = match function.apply(&mut builder, |pin| Value::Net(pin, false)) {
        Value::Constant(value) => (if value { Primitive::And } else { Primitive::Or }, Vec::new()),
        Value::Net(net, is_inverted) => match builder.gates.pop_if(|last| last.output == builder.names[net]) {
            Some(last) => (if is_inverted { inverse(last.kind) } else { last.kind }, last.pins),
            None => (if is_inverted { Primitive::Not } else { Primitive::Buf }, vec![builder.names[net].clone()]),
        },
    };
    builder.gates.push(Gate { kind, output: output.to_owned(), pins });
    builder.gates
}

fn inverse(kind: Primitive) -> Primitive {
    use Primitive::*;
    match kind {
        And => Nand,
        Nand => And,
        Or => Nor,
        Nor => Or,
        Xor => Xnor,
        Xnor => Xor,
        Buf => Not,
        Not => Buf,
    }
}

#[derive(Clone, Copy)]
enum Value {
    Constant(bool),
    /// An index into the names, and whether it is inverted.
    Net(usize, bool),
}

struct Decomposer<'a> {
    names: Vec<String>,
    inverses: FxHashMap<usize, usize>,
    gates: Vec<Gate>,
    pool: &'a mut Pool,
    output: &'a str,
}

impl Decomposer<'_> {
    fn gate(&mut self, kind: Primitive, pins: &[usize]) -> usize {
        let output: String = self.pool.claim(&format!("{}_t", self.output));
        self.gates.push(Gate {
            kind,
            output: output.clone(),
            pins: pins.iter().map(|&pin| self.names[pin].clone()).collect(),
        });
        self.names.push(output);
        self.names.len() - 1
    }

    fn plain(&mut self, net: usize, is_inverted: bool) -> usize {
        if !is_inverted {
            return net;
        }
        let inverse: usize = self.inverses.get(&net).copied().unwrap_or_else(|| self.gate(Primitive::Not, &[net]));
        self.inverses.insert(net, inverse);
        inverse
    }
}

impl Algebra for Decomposer<'_> {
    type Value = Value;

    fn constant(&mut self, value: bool) -> Value {
        Value::Constant(value)
    }

    fn not(&mut self, a: Value) -> Value {
        match a {
            Value::Constant(value) => Value::Constant(!value),
            Value::Net(net, is_inverted) => Value::Net(net, !is_inverted),
        }
    }

    fn and(&mut self, a: Value, b: Value) -> Value {
        match (a, b) {
            (Value::Constant(value), other) | (other, Value::Constant(value)) => {
                if value {
                    other
                } else {
                    Value::Constant(false)
                }
            }
            (Value::Net(a, true), Value::Net(b, true)) => Value::Net(self.gate(Primitive::Or, &[a, b]), true),
            (Value::Net(a, a_inverted), Value::Net(b, b_inverted)) => {
                let pins: [usize; 2] = [self.plain(a, a_inverted), self.plain(b, b_inverted)];
                Value::Net(self.gate(Primitive::And, &pins), false)
            }
        }
    }

    fn xor(&mut self, a: Value, b: Value) -> Value {
        match (a, b) {
            (Value::Constant(value), other) | (other, Value::Constant(value)) => {
                if value {
                    self.not(other)
                } else {
                    other
                }
            }
            (Value::Net(a, a_inverted), Value::Net(b, b_inverted)) => {
                Value::Net(self.gate(Primitive::Xor, &[a, b]), a_inverted != b_inverted)
            }
        }
    }
}
