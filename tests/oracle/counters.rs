//! Counters whose late states random inputs seldom reach.

use crate::circuit::{Circuit, Net, Op};
use crate::generate::Random;

pub const LOCK_BITS: usize = 3;

/// A net that is 1 only in the cycle after `inputs` have had one value several times in a row.
pub fn lock(circuit: &mut Circuit, random: &mut Random, inputs: &[Net]) -> Net {
    let bits: Vec<_> = (0..LOCK_BITS).map(|_| circuit.flop()).collect();
    let fits = circuit.spells(inputs, random.below(1 << inputs.len()));
    for (&bit, sum) in bits.iter().zip(circuit.counted(&bits, fits, false)) {
        let next = circuit.gate(Op::And, &[sum, fits]);
        circuit.connect(bit, next);
    }
    circuit.spells(&bits, random.between(4, (1 << LOCK_BITS) - 1))
}

/// A watchdog that a kick restarts. It counts up or down, and wraps, stops or restarts at its limit.
/// It may have a prescaler, a twin that is compared with it, a register that its timeout shows, or a range check.
pub fn timer(random: &mut Random) -> Circuit {
    let mut circuit = Circuit::default();
    let [kick, data] = [(); 2].map(|()| circuit.input());
    let (has_twin, is_down, at_limit) = (random.one_in(3), random.one_in(3), random.below(3));
    let width = if has_twin { random.between(3, 5) } else { random.between(7, 8) };
    let steps = random.between(1 << (width - 1), (1 << width) - 2);
    let after = |steps: usize| if is_down { (1 << width) - steps } else { steps };
    let mut tick = if random.one_in(2) { data } else { circuit.gate(Op::Xnor, &[data, data]) };
    if random.one_in(4) {
        let prescaler = circuit.flop();
        let next = circuit.gate(Op::Xor, &[prescaler, tick]);
        circuit.connect(prescaler, next);
        tick = circuit.gate(Op::And, &[prescaler, tick]);
    }
    let count = |circuit: &mut Circuit| {
        let bits: Vec<_> = (0..width).map(|_| circuit.flop()).collect();
        let timeout = circuit.spells(&bits, after(steps));
        let waiting = circuit.gate(Op::Not, &[timeout]);
        let carry = if at_limit == 0 { circuit.gate(Op::And, &[tick, waiting]) } else { tick };
        let running = circuit.gate(Op::Nor, &[kick, if at_limit == 1 { timeout } else { kick }]);
        for (&bit, sum) in bits.iter().zip(circuit.counted(&bits, carry, is_down)) {
            let next = circuit.gate(Op::And, &[sum, running]);
            circuit.connect(bit, next);
        }
        (bits, timeout)
    };
    let (bits, timeout) = count(&mut circuit);
    circuit.output(timeout);
    if has_twin {
        let (twin, other) = count(&mut circuit);
        let compared = random.pick(&[0, width - 1, width]);
        let pairs = bits.iter().zip(&twin).take(compared).chain((compared < width).then_some((&timeout, &other)));
        let differences: Vec<_> = pairs.map(|(&a, &b)| circuit.gate(Op::Xor, &[a, b])).collect();
        let alarm = circuit.chain(Op::Or, &differences);
        circuit.alarms.push((alarm, true));
    }
    // One step to either side of the limit decides whether this state is ever reached.
    let near = circuit.spells(&bits, after(random.between(steps - 1, steps + 1)));
    if random.one_in(4) {
        circuit.alarms.push((near, true));
    } else {
        let gate = circuit.gate(Op::Not, &[data]);
        let payload = if !has_twin && random.one_in(2) { circuit.register(gate) } else { gate };
        let output = circuit.gate(Op::And, &[near, payload]);
        circuit.output(output);
    }
    circuit
}
