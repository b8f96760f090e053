//! After each of a random sequence of edits, the answers are those of a fresh database.

use std::time::Duration;

use faultlens_queries::Budget;
use faultlens_queries::probability::Method;
use faultlens_queries::robustness::{Order, States, Technique};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use crate::Bench;

const INPUTS: usize = 4;
const FUNCTIONS: [&str; 8] = ["AND", "OR", "NAND", "NOR", "XOR", "XNOR", "NOT", "DFF"];

#[test]
fn an_edited_session_answers_as_a_fresh_one() {
    let seeds = std::env::var("FAULTLENS_SEEDS").map_or(16, |count| count.parse().unwrap());
    let (mut compared, mut changed) = (0, 0);
    for seed in 0..seeds {
        let mut random = Random(Xoshiro256PlusPlus::seed_from_u64(seed));
        let mut circuit = Circuit::random(&mut random);
        let mut bench = Bench::new("random.bench", &circuit.text(), random.pick(&crate::BOTH_STATES));
        bench.robustness.window = 3;
        let (mut history, mut last) = (vec![circuit.clone()], None);
        for step in 0..25 {
            let edit = apply_random_edit(&mut random, &mut circuit, &mut bench, &history);
            let text = circuit.text();
            bench.write(&text);
            history.push(circuit.clone());
            if random.below(4) == 0 {
                let _ = bench.ask_within(&Budget::unlimited().within(Duration::from_micros(random.below(600) as u64)));
            }
            let [fresh, edited] = [&mut bench.fresh(&text), &mut bench].map(|bench| {
                let answers = bench.ask_within(&Budget::unlimited()).map(|(answers, _)| answers);
                answers.map_err(|errors| errors.into_iter().map(|error| error.message).collect::<Vec<_>>())
            });
            assert!(
                edited == fresh,
                "seed {seed}, step {step}, after {edit}:\n{text}{:?}\n{}",
                bench.robustness,
                differences(&format!("{edited:?}"), &format!("{fresh:?}"))
            );
            compared += usize::from(fresh.is_ok());
            changed += usize::from(last.as_ref() != Some(&fresh));
            last = Some(fresh);
        }
    }
    assert!(compared > 20 * seeds as usize && changed > 10 * seeds as usize, "{compared} compared, {changed} changed");
}

fn differences(edited: &str, fresh: &str) -> String {
    let entries = edited.split(", \"").zip(fresh.split(", \"")).filter(|(edited, fresh)| edited != fresh);
    entries.map(|(edited, fresh)| format!("edited: {edited}\nfresh:  {fresh}\n")).collect()
}

fn apply_random_edit(
    random: &mut Random,
    circuit: &mut Circuit,
    bench: &mut Bench,
    history: &[Circuit],
) -> &'static str {
    let net = INPUTS + random.below(circuit.gates.len());
    let options = &mut bench.robustness;
    match random.below(16) {
        0 | 1 => {
            circuit.gates[net - INPUTS].function = random.pick(&FUNCTIONS);
            circuit.gates[net - INPUTS].pins.iter_mut().for_each(|pin| *pin %= net);
            "a new function"
        }
        2 | 3 => {
            circuit.gates[net - INPUTS].pins[random.below(2)] = random.below(net);
            "new wiring"
        }
        4 => {
            let count = circuit.names.len();
            circuit.gates.push(Gate::random(random, count, count));
            circuit.names.push(format!("n{count}"));
            circuit.outputs.push(count);
            "a new gate"
        }
        5 => {
            circuit.outputs[0] = net;
            "another output"
        }
        6 => {
            circuit.names.swap(net, INPUTS + random.below(circuit.gates.len()));
            "two names swapped"
        }
        7 => {
            circuit.order = random.0.next_u64();
            "lines shuffled"
        }
        8 => {
            *circuit = history[random.below(history.len())].clone();
            "an undo"
        }
        9 => {
            bench.write(&(circuit.text() + "oops = AND("));
            assert!(bench.ask_within(&Budget::unlimited()).is_err());
            "an error and its repair"
        }
        10 => {
            options.window = 1 + random.below(6) as u32;
            "another window"
        }
        11 => {
            (options.reset_depth, options.alarm_delay) = (random.below(4) as u32, random.below(2) as u32);
            options.states = random.pick(&[States::Bounds, States::Reachable]);
            "other start sets"
        }
        12 => {
            options.alarms = random.pick(&[None, Some("FLT"), Some("FLT=0")]).map(String::from).into_iter().collect();
            "another alarm"
        }
        13 => {
            options.order = random.pick(&[Order::UnderFirst, Order::OverFirst]);
            options.without = Technique::ALL.into_iter().filter(|_| random.below(3) == 0).collect();
            options.sites.flip_flops = random.below(4) > 0;
            "other techniques and sites"
        }
        14 => {
            bench.probability.inputs.insert(format!("n{}", random.below(INPUTS)), random.below(9) as f64 / 8.0);
            "an input probability"
        }
        _ => {
            bench.probability.method =
                random.pick(&[Method::Auto, Method::Bdd, Method::Conditional, Method::Exhaustive]);
            "another method"
        }
    }
}

/// Nets are numbered inputs first. A gate reads lower numbers only, unless it is a flip-flop.
#[derive(Clone)]
struct Circuit {
    names: Vec<String>,
    gates: Vec<Gate>,
    outputs: Vec<usize>,
    compared: [usize; 2],
    order: u64,
}

#[derive(Clone)]
struct Gate {
    function: &'static str,
    pins: [usize; 2],
}

impl Gate {
    fn random(random: &mut Random, net: usize, count: usize) -> Self {
        let function = if random.below(5) == 0 { "DFF" } else { random.pick(&FUNCTIONS[..7]) };
        let mut pin = || if function == "DFF" { random.below(count) } else { net - 1 - random.below(net.min(8)) };
        Self { function, pins: [pin(), pin()] }
    }
}

impl Circuit {
    fn random(random: &mut Random) -> Self {
        let count = INPUTS + 10 + random.below(16);
        let mut gate = || INPUTS + random.below(count - INPUTS);
        Self {
            names: (0..count).map(|net| format!("n{net}")).collect(),
            outputs: vec![gate(), count - 1],
            compared: [gate(), gate()],
            gates: (INPUTS..count).map(|net| Gate::random(random, net, count)).collect(),
            order: 0,
        }
    }

    fn text(&self) -> String {
        let name = |net: usize| &self.names[net];
        let mut lines = vec![format!("OUTPUT(FLT)\nFLT = AND({}, {})", name(self.compared[0]), name(self.compared[1]))];
        lines.extend((0..INPUTS).map(|net| format!("INPUT({})", name(net))));
        lines.extend(self.outputs.iter().map(|&net| format!("OUTPUT({})", name(net))));
        for (net, Gate { function, pins }) in (INPUTS..).zip(&self.gates) {
            lines.push(match *function {
                "NOT" | "DFF" => format!("{} = {function}({})", name(net), name(pins[0])),
                _ => format!("{} = {function}({}, {})", name(net), name(pins[0]), name(pins[1])),
            });
        }
        let mut random = Random(Xoshiro256PlusPlus::seed_from_u64(self.order));
        lines.sort_by_cached_key(|_| random.below(1000));
        lines.join("\n") + "\n"
    }
}

struct Random(Xoshiro256PlusPlus);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        (self.0.next_u64() % bound as u64) as usize
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}
