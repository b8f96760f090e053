//! Seeded circuits of every shape that has tripped a robustness analysis.

use crate::circuit::{Circuit, Driver, Form, Group, Net, Op, SlowClock};
pub use crate::codes::bus;
use crate::{codes, protect};

/// SplitMix64, so that a seed names the same circuit whatever the dependencies do.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((z ^ (z >> 31)) % bound as u64) as usize
    }

    pub fn between(&mut self, low: usize, high: usize) -> usize {
        low + self.below(high - low + 1)
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    /// One of `nets`, more often a late one, which makes logic deep.
    fn pick_late(&mut self, nets: &[Net]) -> Net {
        let from = if self.one_in(2) { nets.len().saturating_sub(4) } else { 0 };
        self.pick(&nets[from..])
    }
}

pub type Family = fn(&mut Random) -> Circuit;

pub const FAMILIES: [Family; 16] = [
    sequential,
    combinational,
    trees,
    blocks,
    counter,
    assuming,
    protected,
    broken,
    initialised,
    cells,
    modules,
    conditional,
    slowed,
    coded,
    lockstep,
    bus,
];

/// Stems, one net on two pins, dead logic, and outputs and alarms on any kind of net.
pub fn sequential(random: &mut Random) -> Circuit {
    let mut circuit = Circuit { input_faults: random.one_in(4), ..Circuit::default() };
    let inputs = add_inputs(&mut circuit, random.between(1, 3));
    let (flops, gates) = (random.between(1, 5), random.between(4, 22));
    let nets = add_block(&mut circuit, random, &inputs, flops, gates);
    for _ in 0..random.below(3) {
        add_alarm(&mut circuit, random, &nets);
    }
    circuit
}

pub fn combinational(random: &mut Random) -> Circuit {
    let mut circuit = Circuit { input_faults: random.one_in(2), ..Circuit::default() };
    let inputs = add_inputs(&mut circuit, random.between(1, 6));
    let gates = random.between(1, 25);
    let nets = add_block(&mut circuit, random, &inputs, 0, gates);
    if random.one_in(2) {
        add_alarm(&mut circuit, random, &nets);
    }
    circuit
}

/// Long fan-out-free chains, where implication and dominators apply, with a few taps where they must not.
pub fn trees(random: &mut Random) -> Circuit {
    fn tree(circuit: &mut Circuit, random: &mut Random, leaves: &[Net], depth: usize) -> Net {
        if depth == 0 || random.one_in(5) {
            return random.pick(leaves);
        }
        let (op, arity) = random_op(random);
        let mut pins: Vec<_> = (0..arity.min(2)).map(|_| tree(circuit, random, leaves, depth - 1)).collect();
        if arity > 2 {
            pins.push(pins[0]);
        }
        circuit.gate(op, &pins)
    }
    let mut circuit = Circuit { input_faults: random.one_in(4), ..Circuit::default() };
    let mut leaves = add_inputs(&mut circuit, random.between(2, 4));
    let flops: Vec<_> = (0..random.between(1, 3)).map(|_| circuit.flop()).collect();
    leaves.extend(&flops);
    for &flop in &flops {
        let next = tree(&mut circuit, random, &leaves, 3);
        circuit.connect(flop, next);
    }
    let root = tree(&mut circuit, random, &leaves, 3);
    circuit.output(root);
    let nets: Vec<_> = (0..circuit.nets.len()).collect();
    for _ in 0..random.below(3) {
        match random.below(3) {
            0 => circuit.output(random.pick(&nets)),
            1 => circuit.connect(random.pick(&flops), random.pick(&nets)),
            _ => add_alarm(&mut circuit, random, &nets),
        }
    }
    circuit
}

/// Blocks that share only inputs. One block's alarm or assumption still ends runs for the others.
pub fn blocks(random: &mut Random) -> Circuit {
    let mut circuit = Circuit { input_faults: random.one_in(4), ..Circuit::default() };
    let inputs = add_inputs(&mut circuit, random.between(1, 3));
    for _ in 0..random.between(2, 3) {
        let own = &inputs[random.below(inputs.len())..];
        let (flops, gates) = (random.below(3), random.between(3, 8));
        let nets = add_block(&mut circuit, random, own, flops, gates);
        if !random.one_in(3) {
            add_alarm(&mut circuit, random, &nets);
        }
        if random.one_in(8) {
            add_assumption(&mut circuit, random, &nets);
        }
    }
    circuit
}

/// A counter whose late states open a gate to the output, with some states perhaps out of reach.
pub fn counter(random: &mut Random) -> Circuit {
    let mut circuit = Circuit::default();
    let inputs = add_inputs(&mut circuit, 2);
    let bits: Vec<_> = (0..random.between(3, 5)).map(|_| circuit.flop()).collect();
    let late = |random: &mut Random| random.between(1 << (bits.len() - 1), (1 << bits.len()) - 1);
    let running = random.one_in(2).then(|| {
        let last = circuit.spells(&bits, late(random));
        circuit.gate(Op::Not, &[last])
    });
    let carry = if random.one_in(3) { circuit.gate(Op::Xnor, &[inputs[0], inputs[0]]) } else { inputs[0] };
    for (&bit, sum) in bits.iter().zip(circuit.counted(&bits, carry, false)) {
        let next = running.map_or(sum, |running| circuit.gate(Op::And, &[sum, running]));
        circuit.connect(bit, next);
    }
    let mut payload = circuit.gate(Op::Not, &[inputs[1]]);
    if random.one_in(2) {
        let held = circuit.flop();
        let next = circuit.gate(random.pick(&[Op::Xor, Op::Or, Op::And]), &[held, payload]);
        circuit.connect(held, next);
        payload = held;
    }
    let open = circuit.spells(&bits, late(random));
    let output = circuit.gate(Op::And, &[open, payload]);
    circuit.output(output);
    if random.one_in(3) {
        let alarm = circuit.spells(&bits, late(random));
        circuit.alarms.push((alarm, true));
    }
    circuit
}

/// Assumptions on inputs and on state, so that some runs end early and some never start.
pub fn assuming(random: &mut Random) -> Circuit {
    let mut circuit = if random.one_in(4) { protected(random) } else { sequential(random) };
    let nets: Vec<_> = (0..circuit.nets.len()).collect();
    for _ in 0..random.between(1, 2) {
        add_assumption(&mut circuit, random, &nets);
    }
    circuit
}

pub fn protected(random: &mut Random) -> Circuit {
    protect::any_scheme(random, false)
}

pub fn broken(random: &mut Random) -> Circuit {
    protect::any_scheme(random, true)
}

/// Flip-flops that start at 1, or at any value.
pub fn initialised(random: &mut Random) -> Circuit {
    let mut circuit = Circuit { form: Form::Blif, ..any_shape(random) };
    draw_initial_values(&mut circuit, random, &[Some(false), Some(false), Some(true), None]);
    circuit
}

/// Library cells with several outputs, and flip-flops with an inverted one.
pub fn cells(random: &mut Random) -> Circuit {
    let mut circuit = Circuit { form: Form::Cells, ..any_shape(random) };
    let is_inverse = |flop, net: &Net| matches!(circuit.driver(*net), Driver::Gate(Op::Not, pins) if *pins == [flop]);
    circuit.inverses = circuit
        .flops()
        .into_iter()
        .filter_map(|flop| (0..circuit.nets.len()).find(|net| is_inverse(flop, net)))
        .collect();
    draw_groups(&mut circuit, random);
    circuit
}

/// Instances whose outputs fail together.
pub fn modules(random: &mut Random) -> Circuit {
    let mut circuit = Circuit { form: Form::Modules, ..any_shape(random) };
    draw_initial_values(&mut circuit, random, &[Some(false), Some(false), Some(true)]);
    draw_groups(&mut circuit, random);
    circuit
}

/// Outputs that count only while some net says so: an input, an alarm, another output or the output itself.
pub fn conditional(random: &mut Random) -> Circuit {
    let mut circuit = random.pick(&FAMILIES[..11])(random);
    let is_hidden = |net: &Net| circuit.groups.iter().any(|one| one.gates.contains(net) && !one.outputs.contains(net));
    let nets: Vec<_> = (0..circuit.nets.len()).filter(|net| !is_hidden(net)).collect();
    let shared = (random.pick(&nets), true);
    for output in circuit.data() {
        let own = (random.pick(&nets), random.one_in(2));
        circuit.conditions.extend(random.pick(&[Some(shared), Some(own), Some(own), None]).map(|one| (output, one)));
    }
    circuit
}

/// Some flip-flops on one or two slower clocks.
pub fn slowed(random: &mut Random) -> Circuit {
    let is_fit = |circuit: &Circuit| (1..=7).contains(&circuit.flops().len());
    let draw = |random: &mut Random| random.pick(&[cells, modules, modules])(random);
    let mut circuit = std::iter::repeat_with(|| draw(random)).find(is_fit).unwrap();
    let mut fast = circuit.flops();
    for ratio in random.pick::<&[usize]>(&[&[1], &[2], &[3], &[4], &[5], &[7], &[2, 2], &[2, 3]]) {
        // The last flip-flop is often that of an alarm.
        let flops: Vec<_> = fast.pop().into_iter().chain(fast.extract_if(.., |_| random.one_in(3))).collect();
        circuit.slow_clocks.extend((!flops.is_empty()).then_some(SlowClock { ratio: *ratio, flops }));
    }
    circuit
}

pub fn coded(random: &mut Random) -> Circuit {
    codes::bank(random, 7)
}

pub fn lockstep(random: &mut Random) -> Circuit {
    protect::delayed_lockstep(random, 8)
}

fn any_shape(random: &mut Random) -> Circuit {
    random.pick(&FAMILIES[..8])(random)
}

fn draw_initial_values(circuit: &mut Circuit, random: &mut Random, values: &[Option<bool>]) {
    for (_, driver) in &mut circuit.nets {
        if let Driver::Flop { init, .. } = driver {
            *init = random.pick(values);
        }
    }
}

/// Makes components of runs of neighbouring gates, with all that is seen from outside as their outputs.
fn draw_groups(circuit: &mut Circuit, random: &mut Random) {
    let mut first = 0;
    while first < circuit.nets.len() {
        let gates = first..circuit.nets.len().min(first + random.between(2, 4));
        let is_free = |net| matches!(circuit.driver(net), Driver::Gate(..)) && !circuit.inverses.contains(&net);
        let is_seen = |net: &Net| {
            *net + 1 == gates.end
                || circuit.outputs.contains(net)
                || circuit.assumed.contains(net)
                || circuit.alarms.iter().any(|(alarm, _)| alarm == net)
                || (0..circuit.nets.len()).any(|reader| !gates.contains(&reader) && circuit.reads(reader).contains(net))
        };
        let outputs: Vec<_> = gates.clone().filter(is_seen).collect();
        if gates.clone().all(is_free) && outputs.len() <= 3 && !random.one_in(4) {
            first = gates.end;
            circuit.groups.push(Group { gates, outputs });
        } else {
            first += 1;
        }
    }
}

/// A small circuit without alarms, for a protection scheme to copy.
pub fn plain(random: &mut Random, flops: usize) -> Circuit {
    let mut circuit = Circuit::default();
    let inputs = add_inputs(&mut circuit, random.between(1, 2));
    let gates = random.between(2, 7);
    add_block(&mut circuit, random, &inputs, flops, gates);
    circuit.outputs.truncate(2);
    circuit
}

fn add_inputs(circuit: &mut Circuit, count: usize) -> Vec<Net> {
    (0..count).map(|_| circuit.input()).collect()
}

/// Adds random logic with its outputs, and returns its nets, `inputs` included.
pub fn add_block(circuit: &mut Circuit, random: &mut Random, inputs: &[Net], flops: usize, gates: usize) -> Vec<Net> {
    let flops: Vec<_> = (0..flops).map(|_| circuit.flop()).collect();
    let mut nets = [inputs, &flops].concat();
    for _ in 0..gates {
        let (op, arity) = random_op(random);
        let pins: Vec<_> = (0..arity).map(|_| random.pick_late(&nets)).collect();
        nets.push(circuit.gate(op, &pins));
    }
    for &flop in &flops {
        circuit.connect(flop, random.pick_late(&nets));
    }
    circuit.output(random.pick_late(&nets[inputs.len()..]));
    for _ in 0..random.below(3) {
        circuit.output(random.pick(&nets));
    }
    nets
}

fn random_op(random: &mut Random) -> (Op, usize) {
    use Op::*;
    let op = random.pick(&[And, And, Nand, Nand, Or, Or, Nor, Nor, Xor, Xor, Xnor, Buf, Not]);
    (op, if matches!(op, Buf | Not) { 1 } else { random.pick(&[2, 2, 2, 2, 3, 3, 4]) })
}

/// An alarm on a net that is there, or on a new gate that raises it less often.
fn add_alarm(circuit: &mut Circuit, random: &mut Random, nets: &[Net]) {
    let level = random.one_in(2);
    let net = if random.one_in(3) {
        random.pick(nets)
    } else {
        let pins: Vec<_> = (0..random.between(2, 3)).map(|_| random.pick(nets)).collect();
        circuit.gate(if level { Op::And } else { Op::Nand }, &pins)
    };
    if circuit.alarms.iter().all(|&(alarm, _)| alarm != net) {
        circuit.alarms.push((net, level));
    }
    if random.one_in(2) && !matches!(circuit.driver(net), Driver::Input) {
        circuit.output(net);
    }
}

fn add_assumption(circuit: &mut Circuit, random: &mut Random, nets: &[Net]) {
    let pins = [random.pick(nets), random.pick(nets)];
    let net = if random.one_in(3) { pins[0] } else { circuit.gate(random.pick(&[Op::Nand, Op::Or]), &pins) };
    circuit.assumed.push(net);
}

/// Gives one gate another function or another pin.
pub fn edit(circuit: &mut Circuit, random: &mut Random) {
    let is_grouped = |net: Net| circuit.groups.iter().any(|group| group.gates.contains(&net));
    let is_gate = |&net: &Net| matches!(circuit.nets[net].1, Driver::Gate(..)) && !circuit.inverses.contains(&net);
    let gates: Vec<Net> = (0..circuit.nets.len()).filter(is_gate).collect();
    if gates.is_empty() {
        return;
    }
    let net = random.pick(&gates);
    let may_rewire = !is_grouped(net);
    let drivers: Vec<Net> = (0..net).filter(|&driver| !is_grouped(driver)).collect();
    let Driver::Gate(op, pins) = &mut circuit.nets[net].1 else { unreachable!() };
    match (random.below(3), pins.len()) {
        (0, count) if may_rewire => pins[random.below(count)] = random.pick(&drivers),
        (_, 1) => *op = if op.inverts() { Op::Buf } else { Op::Not },
        _ => *op = random.pick(&[Op::And, Op::Nand, Op::Or, Op::Nor, Op::Xor, Op::Xnor]),
    }
}
