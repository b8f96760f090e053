//! Protection schemes around a random circuit, whole or broken on purpose.

use crate::circuit::{Circuit, Driver, Net, Op};
use crate::counters;
use crate::generate::{Random, plain};

pub fn any_scheme(random: &mut Random, is_broken: bool) -> Circuit {
    let scheme = random.below(5);
    let flops = random.between(1, if scheme < 3 { 2 } else { 3 });
    let source = plain(random, flops);
    let mut circuit = Circuit::default();
    let inputs = source.inputs().iter().map(|_| circuit.input()).collect();
    let flaw = is_broken.then(|| random.pick(&[Flaw::SharedNet, Flaw::SharedNet, Flaw::MissedCheck, Flaw::Miswired]));
    let mut builder = Builder { source: &source, circuit, inputs, flaw, random };
    match scheme {
        0 => builder.triplicate(false, false),
        1 => builder.triplicate(true, false),
        2 => builder.triplicate(false, true),
        3 => builder.duplicate(),
        _ => builder.parity(),
    }
    builder.circuit
}

/// A shadow copy that runs some cycles late, of which only outputs are compared, and not always all.
/// Half of them have a flaw.
pub fn delayed_lockstep(random: &mut Random, most_flops: usize) -> Circuit {
    let draw = |random: &mut Random| {
        let flops = random.between(1, 3);
        (plain(random, flops), random.between(1, 3), random.one_in(4))
    };
    let size = |(source, delay, is_rare): &(Circuit, usize, bool)| {
        let line = source.inputs().len() + source.outputs.len() + 1;
        2 * source.flops().len() + delay * line + 1 + usize::from(*is_rare) * counters::LOCK_BITS
    };
    let fits = |drawn: &_| (most_flops / 2..=most_flops).contains(&size(drawn));
    let (source, delay, is_rare) = std::iter::repeat_with(|| draw(random)).find(fits).unwrap();
    let mut circuit = Circuit { latency: delay as u32, ..Circuit::default() };
    let inputs = source.inputs().iter().map(|_| circuit.input()).collect();
    let flaw = random.pick(&[None, None, None, Some(Flaw::SharedNet), Some(Flaw::MissedCheck), Some(Flaw::Miswired)]);
    let mut builder = Builder { source: &source, circuit, inputs, flaw, random };
    builder.lockstep(delay, is_rare);
    builder.circuit
}

#[derive(Clone, Copy, PartialEq)]
enum Flaw {
    /// Two copies share a gate or a flip-flop, as after synthesis has merged redundancy.
    SharedNet,
    /// The checker leaves something out.
    MissedCheck,
    /// A voter or a comparator reads one copy twice.
    Miswired,
}

struct Builder<'a> {
    source: &'a Circuit,
    circuit: Circuit,
    inputs: Vec<Net>,
    flaw: Option<Flaw>,
    random: &'a mut Random,
}

impl Builder<'_> {
    fn triplicate(&mut self, has_alarm: bool, votes_on_state: bool) {
        let flops = [(); 3].map(|()| self.new_flops());
        let mut copies: Vec<Vec<Net>> = Vec::new();
        for own in &flops {
            let voted = |bit: usize| self.vote(flops.each_ref().map(|copy| copy[bit]));
            let state = if votes_on_state { (0..own.len()).map(voted).collect() } else { own.clone() };
            let copy = self.copy(&state, copies.last().filter(|_| copies.len() == 1));
            self.store(own, &copy);
            copies.push(copy);
        }
        for &output in &self.source.outputs {
            let voted = self.vote([0, 1, 2].map(|copy| copies[copy][output]));
            self.circuit.output(voted);
        }
        if has_alarm {
            let differences = [self.compare(&copies[0], &copies[1]), self.compare(&copies[0], &copies[2])].concat();
            self.report(&differences);
        }
    }

    fn duplicate(&mut self) {
        let flops = [(); 2].map(|()| self.new_flops());
        let first = self.copy(&flops[0], None);
        let second = self.copy(&flops[1], Some(&first));
        self.store(&flops[0], &first);
        self.store(&flops[1], &second);
        self.source.outputs.iter().for_each(|&output| self.circuit.output(first[output]));
        let differences = self.compare(&first, &second);
        self.report(&differences);
    }

    fn parity(&mut self) {
        let mut registers = self.new_flops();
        let first = self.copy(&registers, None);
        let twin = self.copy(&registers, Some(&first));
        self.store(&registers, &first);
        let mut predicted: Vec<_> = self.source.flops().iter().map(|&flop| twin[self.source.next(flop)]).collect();
        for &output in &self.source.outputs {
            let register = self.circuit.register(first[output]);
            self.circuit.output(register);
            registers.push(register);
            predicted.push(if self.strikes(Flaw::Miswired) { first[output] } else { twin[output] });
        }
        if self.flaw == Some(Flaw::MissedCheck) {
            let missed = self.random.below(registers.len());
            registers.remove(missed);
            predicted.remove(missed);
        }
        let prediction = self.circuit.chain(Op::Xor, &predicted);
        registers.push(self.circuit.register(prediction));
        let wrong = self.circuit.chain(Op::Xor, &registers);
        self.report(&[wrong]);
    }

    /// With `is_rare`, the comparison is off while a lock is open.
    fn lockstep(&mut self, delay: usize, is_rare: bool) {
        let late = |circuit: &mut Circuit, net: Net| (0..delay).fold(net, |net, _| circuit.register(net));
        let lock = is_rare.then(|| counters::lock(&mut self.circuit, self.random, &self.inputs));
        let flops = [(); 2].map(|()| self.new_flops());
        let main = self.copy(&flops[0], None);
        self.store(&flops[0], &main);
        let one = self.circuit.gate(Op::Xnor, &[self.inputs[0], self.inputs[0]]);
        let running = late(&mut self.circuit, one);
        self.inputs = self.inputs.iter().map(|&input| late(&mut self.circuit, input)).collect();
        let shadow = self.copy(&flops[1], None);
        for (&flop, original) in flops[1].iter().zip(self.source.flops()) {
            let next = self.circuit.gate(Op::And, &[shadow[self.source.next(original)], running]);
            self.circuit.connect(flop, next);
        }
        let mut differences = Vec::new();
        for &output in &self.source.outputs {
            // The comparator may tap the output before its last gate.
            let port = self.circuit.gate(Op::Buf, &[main[output]]);
            self.circuit.output(port);
            if !differences.is_empty() && self.random.one_in(3) {
                continue;
            }
            let tap = if self.strikes(Flaw::SharedNet) { main[output] } else { port };
            let tap = late(&mut self.circuit, tap);
            let other = if self.strikes(Flaw::Miswired) { tap } else { shadow[output] };
            let missed = self.strikes(Flaw::MissedCheck).then_some(tap);
            let differs = self.circuit.gate(Op::Xor, &[tap, other]);
            let closed = lock.map(|open| self.circuit.gate(Op::Not, &[open]));
            let pins: Vec<_> = [differs, running].into_iter().chain(missed).chain(closed).collect();
            differences.push(self.circuit.gate(Op::And, &pins));
        }
        self.report(&differences);
    }

    fn new_flops(&mut self) -> Vec<Net> {
        self.source.flops().iter().map(|_| self.circuit.flop()).collect()
    }

    /// Copies the source's gates onto `state`, and returns the copy of each net.
    fn copy(&mut self, state: &[Net], sibling: Option<&Vec<Net>>) -> Vec<Net> {
        let shared = (self.flaw == Some(Flaw::SharedNet))
            .then(|| self.random.between(self.inputs.len(), self.source.nets.len() - 1));
        let (mut inputs, mut state, mut copy) = (self.inputs.iter(), state.iter(), Vec::new());
        for (net, (_, driver)) in self.source.nets.iter().enumerate() {
            let own = match driver {
                Driver::Input => *inputs.next().unwrap(),
                Driver::Flop { .. } => *state.next().unwrap(),
                Driver::Gate(op, pins) => {
                    self.circuit.gate(*op, &pins.iter().map(|&pin| copy[pin]).collect::<Vec<_>>())
                }
            };
            copy.push(sibling.filter(|_| shared == Some(net)).map_or(own, |sibling| sibling[net]));
        }
        copy
    }

    fn store(&mut self, flops: &[Net], copy: &[Net]) {
        for (&flop, original) in flops.iter().zip(self.source.flops()) {
            self.circuit.connect(flop, copy[self.source.next(original)]);
        }
    }

    fn vote(&mut self, [a, b, c]: [Net; 3]) -> Net {
        let b = if self.strikes(Flaw::Miswired) { a } else { b };
        let pairs = [[a, b], [a, c], [b, c]].map(|pins| self.circuit.gate(Op::And, &pins));
        let kept = if self.strikes(Flaw::MissedCheck) { 2 } else { 3 };
        self.circuit.gate(Op::Or, &pairs[..kept])
    }

    /// Compares the state and the outputs of two copies.
    fn compare(&mut self, first: &[Net], second: &[Net]) -> Vec<Net> {
        let mut checked = [self.source.flops(), self.source.outputs.clone()].concat();
        if self.flaw == Some(Flaw::MissedCheck) {
            checked.remove(self.random.below(checked.len()));
        }
        let compare = |&net: &Net| {
            let other = if self.strikes(Flaw::Miswired) { first[net] } else { second[net] };
            self.circuit.gate(Op::Xor, &[first[net], other])
        };
        checked.iter().map(compare).collect()
    }

    /// Makes alarms of `errors`: one each, or one for all that may be late, sticky or active low.
    fn report(&mut self, errors: &[Net]) {
        if self.random.one_in(5) {
            return self.circuit.alarms.extend(errors.iter().map(|&error| (error, true)));
        }
        let mut alarm = self.circuit.chain(Op::Or, errors);
        match self.random.below(5) {
            0 => alarm = self.circuit.register(alarm),
            1 => {
                let sticky = self.circuit.flop();
                alarm = self.circuit.gate(Op::Or, &[sticky, alarm]);
                self.circuit.connect(sticky, alarm);
            }
            _ => {}
        }
        let level = !self.random.one_in(3);
        let alarm = self.circuit.gate(if level { Op::Buf } else { Op::Not }, &[alarm]);
        self.circuit.alarms.push((alarm, level));
        self.circuit.output(alarm);
    }

    fn strikes(&mut self, flaw: Flaw) -> bool {
        self.flaw == Some(flaw) && self.random.one_in(2)
    }
}
