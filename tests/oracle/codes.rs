//! Random linear codes: on a bus, and in registers that are whole or have a planted weakness.

use crate::circuit::{Circuit, Driver, Form, Net, Op};
use crate::counters::{self, LOCK_BITS};
use crate::generate::{Random, add_block};

/// A bank of at most `most_flops` flip-flops, with a write enable and a decoder on its read port.
pub fn bank(random: &mut Random, most_flops: usize) -> Circuit {
    let fits = |shape: &Shape| (most_flops / 2..=most_flops).contains(&shape.flops());
    let shape = std::iter::repeat_with(|| Shape::random(random)).find(fits).unwrap();
    let mut circuit = Circuit { form: Form::Blif, ..Circuit::default() };
    let inputs: Vec<_> = (0..shape.code.data_bits + shape.words).map(|_| circuit.input()).collect();
    let lock = shape.is_rare.then(|| counters::lock(&mut circuit, random, &inputs));
    let weak_bit = random.below(shape.code.columns.len());
    let mut builder = Builder { shape, circuit, lock, weak_bit };
    builder.build(&inputs, random);
    builder.circuit
}

/// Random logic behind inputs with check bits. Any other word raises the alarm, perhaps late or only while it is valid.
pub fn bus(random: &mut Random) -> Circuit {
    // The enumeration takes every input vector in every state.
    const MOST_BITS: usize = 10;
    let draw = |random: &mut Random| {
        let code = Code::random(random);
        let mut circuit = Circuit { input_faults: random.one_in(3), ..Circuit::default() };
        let mut word: Vec<_> = code.columns.iter().map(|_| circuit.input()).collect();
        let valid = random.one_in(3).then(|| circuit.input());
        if random.one_in(3) {
            word = word.iter().map(|&bit| circuit.register(bit)).collect();
        }
        let mut syndrome = code.parities(&mut circuit, &word);
        // With a check left out, or with all needed at once, some words outside the code are quiet too.
        syndrome.truncate(syndrome.len().saturating_sub(usize::from(random.one_in(5))).max(1));
        let is_wrong = circuit.chain(random.pick(&[Op::Or, Op::Or, Op::Or, Op::And]), &syndrome);
        let alarm = valid.map_or(is_wrong, |valid| circuit.gate(Op::And, &[is_wrong, valid]));
        circuit.latency = random.below(3) as u32;
        let alarm = (0..circuit.latency).fold(alarm, |alarm, _| circuit.register(alarm));
        circuit.alarms.push((alarm, true));
        let (flops, gates) = (random.below(3), random.between(3, 8));
        add_block(&mut circuit, random, &word, flops, gates);
        circuit
    };
    let fits = |circuit: &Circuit| {
        (3..=6).contains(&circuit.inputs().len()) && circuit.inputs().len() + circuit.flops().len() <= MOST_BITS
    };
    std::iter::repeat_with(|| draw(random)).find(fits).unwrap()
}

/// A systematic code: the data bits, and then the check bits.
struct Code {
    data_bits: usize,
    /// The syndrome of an error in each bit.
    columns: Vec<usize>,
    /// The check bits that are stored inverted, which makes the code affine.
    inverted: usize,
    corrects: bool,
}

impl Code {
    fn random(random: &mut Random) -> Code {
        let (corrects, is_hsiao) = (!random.one_in(3), random.one_in(3));
        let checks = if corrects { random.between(2 + usize::from(is_hsiao), 4) } else { random.between(1, 2) };
        let is_usable =
            |column: &usize| !corrects || column.count_ones() > 1 && (!is_hsiao || column.count_ones() == 3);
        let mut usable: Vec<_> = (1..1 << checks).filter(is_usable).collect();
        let data_bits = random.between(1, if corrects { usable.len().min(4) } else { 3 });
        let draw = |_| if corrects { usable.swap_remove(random.below(usable.len())) } else { random.pick(&usable) };
        let columns = (0..data_bits).map(draw).chain((0..checks).map(|check| 1 << check)).collect();
        Code { data_bits, columns, inverted: if random.one_in(3) { random.below(1 << checks) } else { 0 }, corrects }
    }

    fn checks(&self) -> usize {
        self.columns.len() - self.data_bits
    }

    /// For each check, the parity of those of `bits` that it covers.
    fn parities(&self, circuit: &mut Circuit, bits: &[Net]) -> Vec<Net> {
        let parity = |check: usize| {
            let covered = bits.iter().zip(&self.columns).filter(|&(_, column)| column >> check & 1 == 1);
            let covered: Vec<_> = covered.map(|(&bit, _)| bit).collect();
            // A check that covers no data bit is 0.
            let sum = circuit.chain(Op::Xor, &if covered.is_empty() { vec![bits[0]; 2] } else { covered });
            if self.inverted >> check & 1 == 1 { circuit.gate(Op::Not, &[sum]) } else { sum }
        };
        (0..self.checks()).map(parity).collect()
    }
}

/// What a word takes while it is not written.
#[derive(Clone, Copy, PartialEq)]
enum Scrubbing {
    None,
    /// Its own bits, corrected.
    InPlace,
    /// What the read port gives, encoded anew, if the address is its own.
    OnRead,
    /// The same, where a pointer chooses the word.
    Roving,
}

/// Each breaks a fact that a proof about a sound bank rests on.
#[derive(Clone, Copy, PartialEq)]
enum Weakness {
    /// The encoder gets one bit wrong, so that no code word is stored.
    WrongEncoder,
    /// One bit ignores the write enable.
    PartialWrite,
    /// One bit starts wrong.
    WrongStart,
    /// An error in one bit is neither corrected nor reported.
    Overlooked,
    /// An error in one bit is taken for one in the next.
    Miscorrected,
    /// An error in one bit spreads to the next while the word is held.
    Spreading,
    /// An error in one bit spreads to the same bit of the other word.
    Crosstalk,
    /// The scrubber encodes the data without correcting it.
    Laundering,
}

struct Shape {
    code: Code,
    words: usize,
    scrubbing: Scrubbing,
    weakness: Option<Weakness>,
    /// Whether the weakness shows only while a lock is open.
    is_rare: bool,
    has_late_alarm: bool,
}

impl Shape {
    fn random(random: &mut Random) -> Shape {
        use Weakness::*;
        let code = Code::random(random);
        // The enumeration follows every value of the data in the bank.
        let words = random.between(1, if code.data_bits > 2 { 1 } else { 2 });
        let scrubbers = [Scrubbing::None, Scrubbing::InPlace, Scrubbing::OnRead, Scrubbing::Roving];
        let scrubbing = random.pick(&scrubbers[..2 + words]);
        let applies = |weakness: &Weakness| match weakness {
            Miscorrected => code.corrects,
            Crosstalk => words > 1,
            Laundering => matches!(scrubbing, Scrubbing::OnRead | Scrubbing::Roving),
            _ => true,
        };
        let all = [WrongEncoder, PartialWrite, WrongStart, Overlooked, Miscorrected, Spreading, Crosstalk, Laundering];
        let weaknesses: Vec<_> = all.into_iter().filter(applies).collect();
        let weakness = random.one_in(2).then(|| random.pick(&weaknesses));
        let is_rare = weakness.is_some_and(|weakness| weakness != WrongStart) && random.one_in(2);
        Shape { code, words, scrubbing, weakness, is_rare, has_late_alarm: random.one_in(4) }
    }

    fn flops(&self) -> usize {
        let others = usize::from(self.scrubbing == Scrubbing::Roving) + usize::from(self.has_late_alarm);
        self.words * self.code.columns.len() + others + usize::from(self.is_rare) * LOCK_BITS
    }
}

struct Builder {
    shape: Shape,
    circuit: Circuit,
    lock: Option<Net>,
    weak_bit: usize,
}

/// What a decoder makes of a word.
struct Decoded {
    corrected: Vec<Net>,
    is_beyond_repair: Net,
}

impl Builder {
    /// The inputs are the data, the write enable, and the address if there are two words.
    fn build(&mut self, inputs: &[Net], random: &mut Random) {
        let Shape { code: Code { data_bits, .. }, scrubbing, .. } = self.shape;
        let (write, address) = (inputs[data_bits], inputs.get(data_bits + 1).copied());
        let words: Vec<_> = (0..self.shape.words).map(|_| self.new_word()).collect();
        let pointer = (scrubbing == Scrubbing::Roving).then(|| {
            let pointer = self.circuit.flop();
            let next = self.circuit.gate(Op::Xnor, &[pointer, write]);
            self.circuit.connect(pointer, next);
            pointer
        });
        let read = self.select(&words, address);
        let Decoded { corrected, is_beyond_repair } = self.decode(&read);
        let mut errors = vec![is_beyond_repair];
        corrected[..data_bits].iter().for_each(|&net| self.circuit.output(net));
        if random.one_in(4) {
            self.circuit.conditions = corrected[..data_bits].iter().map(|&net| (net, (write, false))).collect();
        }

        let mut written = self.encode(&inputs[..data_bits]);
        written[self.weak_bit] = self.weak(Weakness::WrongEncoder, written[self.weak_bit], |_| write);
        let rewritten = matches!(scrubbing, Scrubbing::OnRead | Scrubbing::Roving).then(|| {
            let raw = if pointer.is_some() { self.select(&words, pointer) } else { read };
            let corrected = if pointer.is_some() { self.checked(&raw, &mut errors) } else { corrected };
            let data: Vec<_> =
                (0..data_bits).map(|bit| self.weak(Weakness::Laundering, corrected[bit], |_| raw[bit])).collect();
            self.encode(&data)
        });
        for (index, word) in words.iter().enumerate() {
            let mut kept = if scrubbing == Scrubbing::InPlace { self.checked(word, &mut errors) } else { word.clone() };
            if let Some(rewritten) = &rewritten {
                let choices = [kept, rewritten.clone()];
                let is_chosen = pointer.or(address).map(|select| self.circuit.spells(&[select], index));
                kept = if is_chosen.is_some() { self.select(&choices, is_chosen) } else { rewritten.clone() };
            }
            let (next, other) = ((self.weak_bit + 1) % word.len(), &words[words.len() - 1 - index]);
            kept[next] = self.weak(Weakness::Spreading, kept[next], |own| own.infected(kept[next], word));
            let bit = self.weak_bit;
            kept[bit] = self.weak(Weakness::Crosstalk, kept[bit], |own| own.infected(kept[bit], other));
            let enable = address.map_or(write, |address| self.circuit.spells(&[write, address], 1 + 2 * index));
            let mut stored = self.select(&[kept.clone(), written.clone()], Some(enable));
            stored[bit] = self.weak(Weakness::PartialWrite, stored[bit], |_| kept[bit]);
            word.iter().zip(stored).for_each(|(&flop, next)| self.circuit.connect(flop, next));
        }
        let mut alarm = self.circuit.chain(Op::Or, &errors);
        if self.shape.has_late_alarm {
            (alarm, self.circuit.latency) = (self.circuit.register(alarm), 1);
        }
        if !self.shape.code.corrects || !random.one_in(4) {
            self.circuit.alarms.push((alarm, true));
        }
    }

    /// Flip-flops that start at the code word for 0.
    fn new_word(&mut self) -> Vec<Net> {
        let Code { data_bits, inverted, .. } = self.shape.code;
        let wrong = usize::from(self.shape.weakness == Some(Weakness::WrongStart)) << self.weak_bit;
        let new_bit = |bit: usize| {
            let flop = self.circuit.flop();
            let init = Some(((inverted << data_bits) ^ wrong) >> bit & 1 == 1);
            self.circuit.nets[flop].1 = Driver::Flop { next: flop, init };
            flop
        };
        (0..self.shape.code.columns.len()).map(new_bit).collect()
    }

    fn select(&mut self, words: &[Vec<Net>], select: Option<Net>) -> Vec<Net> {
        let Some(select) = select else { return words[0].clone() };
        words[0].iter().zip(&words[1]).map(|(&low, &high)| self.circuit.mux(select, low, high)).collect()
    }

    fn encode(&mut self, data: &[Net]) -> Vec<Net> {
        [data, &self.shape.code.parities(&mut self.circuit, data)].concat()
    }

    fn decode(&mut self, word: &[Net]) -> Decoded {
        let (syndrome, columns, bit) =
            (self.shape.code.parities(&mut self.circuit, word), self.shape.code.columns.clone(), self.weak_bit);
        let is_wrong = self.circuit.chain(Op::Or, &syndrome);
        if !self.shape.code.corrects {
            let is_beyond_repair = self.weak(Weakness::Overlooked, is_wrong, |own| {
                let hit = own.circuit.spells(&syndrome, columns[bit]);
                own.circuit.gate(Op::Xor, &[is_wrong, hit])
            });
            return Decoded { corrected: word.to_vec(), is_beyond_repair };
        }
        let hits: Vec<_> = columns.iter().map(|&column| self.circuit.spells(&syndrome, column)).collect();
        let mut flips = hits.clone();
        let next = (bit + 1) % hits.len();
        flips[next] =
            self.weak(Weakness::Miscorrected, hits[next], |own| own.circuit.chain(Op::Or, &[hits[next], hits[bit]]));
        let mut corrected: Vec<_> =
            word.iter().zip(flips).map(|(&bit, flip)| self.circuit.gate(Op::Xor, &[bit, flip])).collect();
        corrected[bit] = self.weak(Weakness::Overlooked, corrected[bit], |_| word[bit]);
        let is_unexplained = self.circuit.gate(Op::Nor, &hits);
        Decoded { corrected, is_beyond_repair: self.circuit.gate(Op::And, &[is_wrong, is_unexplained]) }
    }

    /// `word` through a decoder of its own, which reports to `errors`.
    fn checked(&mut self, word: &[Net], errors: &mut Vec<Net>) -> Vec<Net> {
        let Decoded { corrected, is_beyond_repair } = self.decode(word);
        errors.push(is_beyond_repair);
        corrected
    }

    /// `net`, inverted while `word` has an error in its weak bit alone.
    fn infected(&mut self, net: Net, word: &[Net]) -> Net {
        let syndrome = self.shape.code.parities(&mut self.circuit, word);
        let hit = self.circuit.spells(&syndrome, self.shape.code.columns[self.weak_bit]);
        self.circuit.gate(Op::Xor, &[net, hit])
    }

    /// `right`, or what `wrong` builds while this weakness shows.
    fn weak(&mut self, weakness: Weakness, right: Net, wrong: impl FnOnce(&mut Self) -> Net) -> Net {
        if self.shape.weakness != Some(weakness) {
            return right;
        }
        let wrong = wrong(self);
        self.lock.map_or(wrong, |open| self.circuit.mux(open, right, wrong))
    }
}
